//! Errors and warnings.
//!
//! An error starts as a bare message. As it unwinds, the innermost value gives it a span and
//! each container adds a step to its path. Only the entry point works out a line and a column.

mod excerpt;
pub(crate) mod hint;
mod place;
mod refusal;
mod serde_impls;
mod warning;

use std::fmt::{self, Display};
use std::io;
use std::path::{Path, PathBuf};

use excerpt::Excerpt;
pub(crate) use place::{Place, Span};
pub(crate) use refusal::{Given, Listener, Refusal, Said};
pub use warning::{Extra, Warning};
pub(crate) use warning::{Findings, Warnings};

/// The result of reading or writing any of the formats.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, where, and what to do about it.
///
/// It displays as one line, `FILE:LINE:COLUMN: PATH: MESSAGE`, less the parts that it lacks.
/// [`render`](Self::render) adds the line of the file, with a caret.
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
    ends_stream: bool,
    span: Option<Span>,
    related: Option<Span>,
    place: Option<Place>,
    file: Option<PathBuf>,
    /// The lines of `span` and `related`.
    excerpts: Vec<Excerpt>,
    /// What serde said, until the error leaves the value that it is about.
    said: Said,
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
    /// A [`Warning`], which `Options::strict` has made an error.
    Strict,
}

impl Error {
    /// An error of your own about the bytes `span` of `text`, which shows itself as ours do.
    ///
    /// A `serde_spanned::Spanned` value has such a span. One that reaches beyond the text is cut
    /// to fit.
    ///
    /// ```
    /// # #[cfg(feature = "eva")] {
    /// #[derive(serde::Deserialize)]
    /// struct Config {
    ///     port: serde_spanned::Spanned<u16>,
    /// }
    ///
    /// let text = "##\n<port> 80\n";
    /// let config: Config = plainform::eva::from_str(text).unwrap();
    /// let error = plainform::Error::at_span(text, config.port.span(), "this port is in use");
    /// assert_eq!(
    ///     error.with_file("app.eva").render(),
    ///     "\
    /// app.eva:2:8: this port is in use
    ///   |
    /// 2 | <port> 80
    ///   |        ^^
    /// ",
    /// );
    /// # }
    /// ```
    #[must_use]
    pub fn at_span(text: &str, span: std::ops::Range<usize>, message: impl Display) -> Self {
        let fit = |at: usize| (0..=at.min(text.len())).rfind(|at| text.is_char_boundary(*at));
        let [start, end] = [span.start, span.end].map(|at| fit(at).unwrap_or(0));
        let message = hint::shorten(&message.to_string(), usize::MAX);
        Self::new(ErrorKind::Custom, message).at(start..end.max(start)).locate(text)
    }

    /// Names the file that the text came from.
    #[must_use]
    pub fn with_file(mut self, file: impl Into<PathBuf>) -> Self {
        self.0.file = Some(file.into());
        self
    }

    /// The error as it displays, and under that the line at fault with a caret.
    ///
    /// The error holds that line itself, so the text may be gone by now.
    ///
    /// ```
    /// # #[cfg(feature = "dec")] {
    /// let error = plainform::dec::from_str::<Vec<u8>>("[ 1 300 ]").unwrap_err();
    /// assert_eq!(
    ///     error.render(),
    ///     "\
    /// 1:5: [1]: expected a whole number from 0 to 255, found `300`
    ///   |
    /// 1 | [ 1 300 ]
    ///   |     ^^^
    /// ",
    /// );
    /// # }
    /// ```
    #[must_use]
    pub fn render(&self) -> String {
        let excerpts: String = self.0.excerpts.iter().map(Excerpt::to_string).collect();
        format!("{self}\n{excerpts}")
    }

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
        Self::of(kind, &message)
    }

    #[cold]
    fn of(kind: ErrorKind, message: &dyn Display) -> Self {
        Self(Box::new(Details {
            kind,
            message: message.to_string(),
            path: String::new(),
            path_is_fixed: false,
            ends_stream: false,
            span: None,
            related: None,
            place: None,
            file: None,
            excerpts: Vec::new(),
            said: Said::Nothing,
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
        self.0.said = Said::Nothing;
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
        if let Said::Missing(name) = self.0.said { Some(name) } else { None }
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
        self.locate_in(text, Place::START)
    }

    /// Works out the place of an error whose span counts in `piece`, which begins at `start`.
    #[cold]
    pub(crate) fn locate_in(mut self, piece: &str, start: Place) -> Self {
        if self.0.place.is_some() {
            return self;
        }
        let span = self.0.span.take().unwrap_or(0..0);
        let place = start.after(&piece[..span.start]);
        self.0.place = Some(place);
        if !piece.is_empty() {
            self.0.excerpts.push(Excerpt::new(piece, &span, place.line));
        }
        // A stream has passed the line of a second place.
        let related = self.0.related.as_ref().filter(|_| start.offset == 0);
        if let Some(related) = related.filter(|related| piece.get((*related).clone()).is_some()) {
            let line = Place::of(piece, related.start).line;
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

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_line(f, self.file(), self.0.place, self.path(), self.message())
    }
}

/// Writes `FILE:LINE:COLUMN: PATH: MESSAGE`, less the parts that are missing.
fn write_line(
    f: &mut fmt::Formatter<'_>,
    file: Option<&Path>,
    place: Option<Place>,
    path: Option<&str>,
    message: &str,
) -> fmt::Result {
    let file = file.map(|file| hint::shorten(&file.to_string_lossy(), usize::MAX));
    match (file, place) {
        (Some(file), Some(place)) => write!(f, "{file}:{place}: ")?,
        (Some(file), None) => write!(f, "{file}: ")?,
        (None, Some(place)) => write!(f, "{place}: ")?,
        (None, None) => {}
    }
    if let Some(path) = path {
        write!(f, "{}: ", hint::shorten(path, 200))?;
    }
    f.write_str(message)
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
