//! Errors and warnings.
//!
//! An error starts as a bare message. As it unwinds, the innermost value gives it a span and
//! each container adds a step to its path. Only the entry point works out a line and a column.

pub(crate) mod hint;
mod place;
mod serde_impls;
mod warning;

use std::fmt::{self, Display};
use std::io;
use std::path::{Path, PathBuf};

pub(crate) use place::{Place, Span};
pub use warning::Warning;
pub(crate) use warning::Warnings;

/// The result of reading or writing any of the formats.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, where, and what to do about it.
///
/// It displays as one line, `FILE:LINE:COLUMN: PATH: MESSAGE`, less the parts that it lacks.
///
/// ```
/// # #[cfg(feature = "eva")] {
/// #[derive(Debug, serde::Deserialize)]
/// struct Config {
///     port: u16,
/// }
///
/// let error = plainform::eva::from_str::<Config>("##\n<port> 80800\n").unwrap_err();
/// assert_eq!(error.kind(), plainform::ErrorKind::OutOfRange);
/// assert_eq!(
///     error.to_string(),
///     "2:8: port: expected a whole number from 0 to 65535, found `80800`",
/// );
/// # }
/// ```
pub struct Error(Box<Details>);

struct Details {
    kind: ErrorKind,
    message: String,
    path: String,
    path_is_fixed: bool,
    span: Option<Span>,
    related: Option<Span>,
    place: Option<Place>,
    file: Option<PathBuf>,
    /// The field that serde missed, until the error leaves the struct that lacks it.
    missing: Option<&'static str>,
    source: Option<io::Error>,
}

/// The class of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A reader, a writer or the file system failed.
    Io,
    /// The bytes are not text in the expected encoding.
    Encoding,
    /// The text breaks the format's grammar.
    Syntax,
    /// A DDF vertical block is still open at the end of the input.
    Unclosed,
    /// The last line of an open DDF block has no line break, so it may be cut short.
    Torn,
    /// A value is of another type or length than the target takes.
    InvalidType,
    /// A value is of the right type, but the target does not take it.
    OutOfRange,
    /// A field, unit or eva that is needed is not there.
    MissingField,
    /// The target has no field or variant of this name.
    UnknownField,
    /// A name stands twice.
    Duplicate,
    /// A DEC identifier is undefined, or part of a cycle.
    Reference,
    /// One of the [`Limits`](crate::Limits) is exceeded.
    Limit,
    /// The format cannot hold this value, or an archive operation refuses a file.
    Unsupported,
    /// A `Serialize` or `Deserialize` implementation gave an error of its own.
    Custom,
}

impl Error {
    /// The class of this error.
    #[must_use]
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What went wrong, without the place and the path.
    #[must_use]
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The line, from 1. An error in writing has none.
    #[must_use]
    pub fn line(&self) -> Option<usize> {
        self.0.place.map(|place| place.line)
    }

    /// The column in characters, from 1.
    #[must_use]
    pub fn column(&self) -> Option<usize> {
        self.0.place.map(|place| place.column)
    }

    /// The bytes at fault. For input that is not UTF-8, they count in the decoded text.
    #[must_use]
    pub fn span(&self) -> Option<std::ops::Range<usize>> {
        self.0.span.clone()
    }

    /// A second place that the message speaks of, such as the use of a DEC name.
    #[must_use]
    pub fn related_span(&self) -> Option<std::ops::Range<usize>> {
        self.0.related.clone()
    }

    /// The way from the root to the value at fault, such as `servers[2].port`.
    #[must_use]
    pub fn path(&self) -> Option<&str> {
        Some(self.0.path.as_str()).filter(|path| !path.is_empty())
    }

    /// The file at fault, if the call named one.
    #[must_use]
    pub fn file(&self) -> Option<&Path> {
        self.0.file.as_deref()
    }
}

impl Error {
    #[cold]
    pub(crate) fn new(kind: ErrorKind, message: impl Display) -> Self {
        Self(Box::new(Details {
            kind,
            message: message.to_string(),
            path: String::new(),
            path_is_fixed: false,
            span: None,
            related: None,
            place: None,
            file: None,
            missing: None,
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
    pub(crate) fn help(mut self, help: impl Display) -> Self {
        self.0.message = format!("{}; {help}", self.0.message);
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
        self.0.missing = None;
        self
    }

    #[cold]
    pub(crate) fn in_file(mut self, file: &Path) -> Self {
        self.0.file.get_or_insert_with(|| file.to_owned());
        self
    }

    /// Whether the input is sound and only a value did not fit, so that a stream can go on.
    pub(crate) fn is_of_one_value(&self) -> bool {
        use ErrorKind::{Custom, InvalidType, MissingField, OutOfRange, UnknownField};
        matches!(self.kind(), InvalidType | OutOfRange | MissingField | UnknownField | Custom)
    }

    /// The name of the field that the struct at hand lacks, if that is the error.
    pub(crate) fn missing_field_name(&self) -> Option<&'static str> {
        self.0.missing
    }

    /// For a missing field, points to the most similar of the `names` that no field takes.
    #[cold]
    pub(crate) fn suggest<N: AsRef<str>>(
        self,
        fields: &[&str],
        names: impl IntoIterator<Item = N>,
    ) -> Self {
        let Some(missing) = self.0.missing else { return self };
        let spare = names.into_iter().filter(|name| !fields.contains(&name.as_ref()));
        let near = hint::nearest(missing, spare);
        self.maybe_help(near.map(|near| format!("the file has {near}, is that a misspelling?")))
    }

    /// Works out the line and the column in the whole `text`.
    #[cold]
    pub(crate) fn locate(self, text: &str) -> Self {
        self.locate_in(text, Place::START)
    }

    /// Works out the place of an error whose span counts in `piece`, which begins at `start`.
    #[cold]
    pub(crate) fn locate_in(mut self, piece: &str, start: Place) -> Self {
        if self.0.place.is_some() {
            return self;
        }
        let span = self.0.span.take().unwrap_or(0..0);
        self.0.place = Some(start.after(&piece[..span.start]));
        self = self.at(span.clone()).shift(start.offset);
        match self.0.kind {
            ErrorKind::Syntax | ErrorKind::InvalidType | ErrorKind::UnknownField => {
                self.maybe_help(hint::lookalike(&piece[span]))
            }
            _ => self,
        }
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let file = self.file().map(|file| hint::shorten(&file.to_string_lossy(), usize::MAX));
        match (file, self.0.place) {
            (Some(file), Some(place)) => write!(f, "{file}:{place}: ")?,
            (Some(file), None) => write!(f, "{file}: ")?,
            (None, Some(place)) => write!(f, "{place}: ")?,
            (None, None) => {}
        }
        if let Some(path) = self.path() {
            write!(f, "{}: ", hint::shorten(path, 200))?;
        }
        f.write_str(self.message())
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Error({:?}, {:?})", self.kind(), self.to_string())
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.source.as_ref().map(|source| source as _)
    }
}

impl From<io::Error> for Error {
    #[cold]
    fn from(source: io::Error) -> Self {
        let mut error = Self::new(ErrorKind::Io, &source);
        error.0.source = Some(source);
        error
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        let kind = error.0.source.as_ref().map_or(io::ErrorKind::InvalidData, io::Error::kind);
        Self::new(kind, error)
    }
}
