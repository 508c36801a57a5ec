//! Making an error, and adding to it as it unwinds.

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

    /// A `Deserialize` went on with a value that it had used up.
    #[cold]
    pub(crate) fn read_twice() -> Self {
        Self::new(ErrorKind::Custom, "a value was asked for twice")
    }

    /// Ends a reading that another is to follow, so no caller gets it.
    #[cold]
    pub(crate) fn interrupted() -> Self {
        Self::new(ErrorKind::Custom, "this value is to be read again")
    }

    /// A stream's line has turned out to hold no value, which its reader passes over.
    #[cold]
    pub(crate) fn no_value() -> Self {
        Self::new(ErrorKind::Syntax, "this line holds no value")
    }

    /// A document has no `what` at `index`.
    #[cold]
    pub(crate) fn no_index(what: &str, index: usize) -> Self {
        Self::new(ErrorKind::OutOfRange, format_args!("there is no {what} at index {index}"))
    }

    /// A `what` called `name` stands a second time.
    #[cold]
    pub(crate) fn duplicate(what: &str, name: &str) -> Self {
        let name = hint::quote(name);
        Self::new(ErrorKind::Duplicate, format_args!("the {what} {name} stands twice"))
    }

    /// Adds the first of two places that hold one name.
    #[cold]
    pub(crate) fn first_on(self, line: usize, span: Span) -> Self {
        self.related(span).help(format_args!("the first is on line {line}, so rename one of them"))
    }

    /// Sets the span, unless a value further in has set it.
    #[cold]
    pub(crate) fn at(mut self, span: Span) -> Self {
        self.0.span.get_or_insert(span);
        self
    }

    /// Makes a span that counts in a piece at `offset` count in the whole.
    #[cold]
    pub(crate) fn shift(mut self, offset: usize) -> Self {
        self.0.span = self.0.span.take().map(|span| span.start + offset..span.end + offset);
        self
    }

    #[cold]
    pub(crate) fn related(mut self, span: Span) -> Self {
        self.0.related = Some(span);
        self
    }

    /// Adds the way out to the message.
    #[cold]
    pub(crate) fn help(self, help: impl Display) -> Self {
        self.with_help(&help)
    }

    #[cold]
    fn with_help(mut self, help: &dyn Display) -> Self {
        self.0.message = format!("{}; {help}", self.0.message);
        self
    }

    /// Says something else at the same place.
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

    #[cold]
    pub(crate) fn in_field(self, name: &str) -> Self {
        self.under(if name.is_empty() { "\"\"".to_owned() } else { hint::shorten(name, 60) })
    }

    #[cold]
    pub(crate) fn in_item(self, index: usize) -> Self {
        self.under(format!("[{index}]"))
    }

    #[cold]
    pub(crate) fn with_path_of(mut self, other: &Self) -> Self {
        self.0.path.clone_from(&other.0.path);
        self
    }

    /// Keeps the path as it is, for an error that lies outside the value that was being read.
    #[cold]
    pub(crate) fn fix_path(mut self) -> Self {
        self.0.path_is_fixed = true;
        self
    }

    fn under(mut self, mut step: String) -> Self {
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

    /// Marks an error as one that every later value of a stream would have, too.
    #[cold]
    pub(crate) fn ends_stream(mut self) -> Self {
        self.0.ends_stream = true;
        self
    }

    /// Whether a stream can go on after this.
    pub(crate) fn lets_stream_go_on(&self) -> bool {
        self.is_of_one_value() && !self.0.ends_stream
    }

    /// Whether the input is sound and only a value did not fit.
    pub(crate) fn is_of_one_value(&self) -> bool {
        use ErrorKind::{Custom, InvalidType, MissingField, OutOfRange, UnknownField};
        matches!(self.kind(), InvalidType | OutOfRange | MissingField | UnknownField | Custom)
    }

    /// Whether the input may be sound, so that another reading of it could do.
    pub(crate) fn is_of_type(&self) -> bool {
        self.is_of_one_value() || matches!(self.kind(), ErrorKind::Duplicate | ErrorKind::Reference)
    }

    /// The name of the field that the struct at hand lacks, if that is the error.
    pub(crate) fn missing_field_name(&self) -> Option<&'static str> {
        if let Reason::Missing(name) = self.0.reason { Some(name) } else { None }
    }

    /// The name of the field that the struct at hand has been given twice, if that is the error.
    pub(crate) fn repeated_field(&self) -> Option<&'static str> {
        if let Reason::Twice(name) = self.0.reason { Some(name) } else { None }
    }

    /// For a missing field, points to the most similar of the `names` that no field takes.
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

    /// Works out the line and the column in the whole `text`.
    #[cold]
    pub(crate) fn locate(self, text: &str) -> Self {
        self.locate_in(text, Location::START)
    }

    /// Works out the place of an error whose span counts in `piece`, which begins at `start`.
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
        // A stream has passed the line of a second place.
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
