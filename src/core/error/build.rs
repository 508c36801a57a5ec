//! The crate's own methods for creating an error, and for adding to it as it is returned.
//!
//! ```text
//! Error::mismatch("a number", "`x`")   // expected a number, found `x`
//!     .at(10..11)                      // the value adds its span
//!     .in_field("port")                // each struct or list adds to the path
//!     .locate(text)                    // 2:8: port: expected a number, found `x`
//! ```
//!
//! Nearly all of them are `#[cold]`, which keeps them out of the way of the code for valid input.
//! Several generic methods only forward to a `dyn` version, so that their body is compiled once.

use std::fmt::Display;
use std::path::Path;

use super::{Details, Error, ErrorKind, Excerpt, Location, Reason, Span, hint};

impl Error {
    #[cold]
    pub(crate) fn new(kind: ErrorKind, message: impl Display) -> Self {
        Self::of(kind, &message)
    }

    #[cold]
    fn of(kind: ErrorKind, message: &dyn Display) -> Self {
        Self::with_message(kind, message.to_string())
    }

    #[cold]
    pub(super) fn with_message(kind: ErrorKind, message: String) -> Self {
        Self(Box::new(Details {
            kind,
            message,
            path: String::new(),
            path_is_fixed: false,
            ends_stream: false,
            is_rejection: false,
            span: None,
            related: None,
            location: None,
            file: None,
            excerpts: Vec::new(),
            reason: Reason::Nothing,
            source: None,
        }))
    }

    #[cold]
    pub(crate) fn syntax(span: Span, message: impl Display) -> Self {
        Self::new(ErrorKind::Syntax, message).at(span)
    }

    #[cold]
    pub(crate) fn mismatch(expected: impl Display, found: impl Display) -> Self {
        Self::new(ErrorKind::InvalidType, format_args!("expected {expected}, found {found}"))
    }

    #[cold]
    pub(crate) fn unsupported(message: impl Display) -> Self {
        Self::new(ErrorKind::Unsupported, message)
    }

    /// The error for a `Deserialize` implementation that uses a value that it has already consumed.
    #[cold]
    pub(crate) fn read_twice() -> Self {
        Self::new(ErrorKind::Custom, "a value was asked for twice")
    }

    /// An internal error that abandons one attempt to read a value so that it can be retried. It
    /// never reaches the user.
    #[cold]
    pub(crate) fn interrupted() -> Self {
        Self::new(ErrorKind::Custom, "this value is to be read again")
    }

    /// An internal error for a line of a stream that turns out to contain no value. The streaming
    /// reader skips that line.
    #[cold]
    pub(crate) fn no_value() -> Self {
        Self::new(ErrorKind::Syntax, "this line holds no value")
    }

    /// The error for an `index` at which a document has no `what`.
    #[cold]
    pub(crate) fn no_index(what: &str, index: usize) -> Self {
        Self::new(ErrorKind::OutOfRange, format_args!("there is no {what} at index {index}"))
    }

    /// The error for a second `what`, such as a key, that is called `name`.
    #[cold]
    pub(crate) fn duplicate(what: &str, name: &str) -> Self {
        let name = hint::quote(name);
        Self::new(ErrorKind::Duplicate, format_args!("the {what} {name} stands twice"))
    }

    /// Adds the position of the first occurrence to an error about a duplicate name.
    #[cold]
    pub(crate) fn first_on(self, line: usize, span: Span) -> Self {
        self.related(span).help(format_args!("the first is on line {line}, so rename one of them"))
    }

    /// Sets the span, unless a more deeply nested value has already set it.
    #[cold]
    pub(crate) fn at(mut self, span: Span) -> Self {
        self.0.span.get_or_insert(span);
        self
    }

    /// Converts a span that is relative to a piece of the input, which starts at `offset`, to a
    /// span in the whole input.
    #[cold]
    pub(crate) fn shift(mut self, offset: usize) -> Self {
        self.0.span = self.0.span.take().map(|span| span.start + offset..span.end + offset);
        self
    }

    /// Returns a new error with the same kind, message, path and span as `other`.
    #[cfg(feature = "schema")]
    pub(crate) fn duplicate_of(other: &Self) -> Self {
        let mut error = Self::new(other.kind(), other.message()).with_path_of(other);
        error.0.span = other.span();
        error
    }

    /// Removes the span, the line and the file.
    #[cold]
    pub(crate) fn without_position(mut self) -> Self {
        (self.0.span, self.0.related, self.0.location, self.0.file) = (None, None, None, None);
        self.0.excerpts.clear();
        self
    }

    #[cold]
    pub(crate) fn related(mut self, span: Span) -> Self {
        self.0.related = Some(span);
        self
    }

    /// Appends advice on how to fix the problem to the message, after a semicolon.
    #[cold]
    pub(crate) fn help(self, help: impl Display) -> Self {
        self.with_help(&help)
    }

    #[cold]
    fn with_help(mut self, help: &dyn Display) -> Self {
        self.0.message = format!("{}; {help}", self.0.message);
        self
    }

    /// Replaces the message, and keeps the kind, the position and the path.
    #[cold]
    pub(crate) fn reword(mut self, message: impl Display) -> Self {
        self.0.message = message.to_string();
        self
    }

    /// Adds help, if there is any.
    #[cold]
    pub(crate) fn maybe_help(self, help: Option<impl Display>) -> Self {
        match help {
            Some(help) => self.help(help),
            None => self,
        }
    }

    /// Adds a field's name or a map's key to the front of the path.
    #[cold]
    pub(crate) fn in_field(self, name: &str) -> Self {
        self.prepend_to_path(if name.is_empty() {
            "\"\"".to_owned()
        } else {
            hint::shorten(name, 60)
        })
    }

    /// Adds several names or keys to the front of the path, the outermost first.
    #[cold]
    pub(crate) fn in_fields(self, names: &[impl AsRef<str>]) -> Self {
        names.iter().rev().fold(self, |error, name| error.in_field(name.as_ref()))
    }

    /// Adds a list's index to the front of the path.
    #[cold]
    pub(crate) fn in_item(self, index: usize) -> Self {
        self.prepend_to_path(format!("[{index}]"))
    }

    #[cold]
    pub(crate) fn with_path_of(mut self, other: &Self) -> Self {
        self.0.path.clone_from(&other.0.path);
        self
    }

    /// Prevents any further steps from being added to the path. This is for an error that is not
    /// about the current value, such as a syntax error found while searching the rest of the input.
    #[cold]
    pub(crate) fn freeze_path(mut self) -> Self {
        self.0.path_is_fixed = true;
        self
    }

    fn prepend_to_path(mut self, mut step: String) -> Self {
        if self.0.path_is_fixed {
            return self;
        }
        if !self.0.path.is_empty() && !self.0.path.starts_with('[') {
            step.push('.');
        }
        self.0.path.insert_str(0, &step);
        self.0.reason = Reason::Nothing;
        self
    }

    #[cold]
    pub(crate) fn in_file(mut self, file: &Path) -> Self {
        self.0.file.get_or_insert_with(|| file.to_owned());
        self
    }

    /// Marks an error that every later value of a stream would have too, such as a missing column.
    #[cold]
    pub(crate) fn ends_stream(mut self) -> Self {
        self.0.ends_stream = true;
        self
    }

    /// Returns whether a streaming reader can continue with the next value after this error.
    pub(crate) fn stream_can_continue(&self) -> bool {
        self.is_value_error() && !self.0.ends_stream
    }

    /// Returns whether the error only says that one value did not fit its type, and not that the
    /// input is malformed.
    pub(crate) fn is_value_error(&self) -> bool {
        use ErrorKind::{Custom, InvalidType, MissingField, OutOfRange, UnknownField};
        matches!(self.kind(), InvalidType | OutOfRange | MissingField | UnknownField | Custom)
    }

    /// Returns whether the error may depend on how the input was interpreted, so that a retry with
    /// another interpretation could succeed.
    pub(crate) fn may_depend_on_interpretation(&self) -> bool {
        self.is_value_error() || matches!(self.kind(), ErrorKind::Duplicate | ErrorKind::Reference)
    }

    /// If the error is that the current struct is missing a field, returns that field's name.
    pub(crate) fn missing_field_name(&self) -> Option<&'static str> {
        if let Reason::Missing(name) = self.0.reason { Some(name) } else { None }
    }

    /// If the error is that the current struct received a field twice, returns that field's name.
    pub(crate) fn repeated_field(&self) -> Option<&'static str> {
        if let Reason::Twice(name) = self.0.reason { Some(name) } else { None }
    }

    /// If the error is a missing field, looks for a likely misspelling of it and adds that as help.
    /// The candidates are the `names` in the input that are not among the struct's `fields`.
    #[cold]
    pub(crate) fn suggest<'a>(
        self,
        fields: &[&str],
        mut names: impl Iterator<Item = &'a str>,
    ) -> Self {
        self.suggest_among(fields, &mut names)
    }

    #[cold]
    fn suggest_among(self, fields: &[&str], names: &mut dyn Iterator<Item = &str>) -> Self {
        let Some(missing) = self.missing_field_name() else { return self };
        let near = hint::nearest(missing, names.filter(|name| !fields.contains(name)));
        self.maybe_help(near.map(|near| format!("the file has {near}, is that a misspelling?")))
    }

    /// Computes the line and the column from the span. `text` is the whole input.
    #[cold]
    pub(crate) fn locate(self, text: &str) -> Self {
        self.locate_in(text, Location::START)
    }

    /// Like [`locate`](Self::locate), for a span that is relative to `piece`, a part of the input
    /// that begins at `start`. An error that already has a line and a column is returned unchanged.
    #[cold]
    pub(crate) fn locate_in(mut self, piece: &str, start: Location) -> Self {
        if self.0.location.is_some() {
            return self;
        }
        let span = self.0.span.take().unwrap_or(0..0);
        let location = start.after(&piece[..span.start]);
        self.0.location = Some(location);
        if !piece.is_empty() {
            self.0.excerpts.push(Excerpt::new(piece, &span, location.line));
        }
        // The related span is shown only if `piece` is the start of the input. Otherwise this is a
        // stream, which has already discarded that line.
        let related = self.0.related.as_ref().filter(|_| start.offset == 0);
        if let Some(related) = related.filter(|related| piece.get((*related).clone()).is_some()) {
            let line = Location::of(piece, related.start).line;
            self.0.excerpts.push(Excerpt::new(piece, related, line));
        }
        self = self.at(span.clone()).shift(start.offset);
        match self.0.kind {
            ErrorKind::Syntax | ErrorKind::InvalidType | ErrorKind::UnknownField => {
                self.maybe_help(hint::lookalike(&piece[span]))
            }
            _ => self,
        }
    }
}
