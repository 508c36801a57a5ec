//! Errors and warnings.
//!
//! An error starts as a bare message. As it unwinds, the innermost value gives it a span and
//! each container adds a step to its path. Only the entry point works out a line and a column.

mod alternatives;
mod build;
mod excerpt;
mod extra;
pub(crate) mod hint;
mod location;
mod rejection;
mod serde_impls;
mod warning;

use std::fmt::{self, Display};
use std::io;
use std::path::{Path, PathBuf};

pub(crate) use alternatives::Alternatives;
use excerpt::Excerpt;
pub use extra::Extra;
use extra::Extras;
pub(crate) use location::{Location, Span};
pub(crate) use rejection::{
    Found, Reason, Rejection, capture_rejections, replace_wanted, report_rejections,
    suppress_rejections, wanted,
};
pub(crate) use warning::{Findings, Warnings};
pub use warning::{Warning, WarningKind};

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
    is_rejection: bool,
    span: Option<Span>,
    related: Option<Span>,
    location: Option<Location>,
    file: Option<PathBuf>,
    /// The lines of `span` and `related`.
    excerpts: Vec<Excerpt>,
    /// What serde said, until the error leaves the value that it is about.
    reason: Reason,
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
    /// `patch` has found a value that the program and the file have both changed.
    Conflict,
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
        self.0.location.map(|location| location.line)
    }

    /// The column in characters, from 1.
    #[must_use]
    pub fn column(&self) -> Option<usize> {
        self.0.location.map(|location| location.column)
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

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_line(f, self.file(), self.0.location, self.path(), self.message())
    }
}

/// Writes `FILE:LINE:COLUMN: PATH: MESSAGE`, less the parts that are missing.
fn write_line(
    f: &mut fmt::Formatter<'_>,
    file: Option<&Path>,
    location: Option<Location>,
    path: Option<&str>,
    message: &str,
) -> fmt::Result {
    let file = file.map(|file| hint::shorten(&file.to_string_lossy(), usize::MAX));
    match (file, location) {
        (Some(file), Some(location)) => write!(f, "{file}:{location}: ")?,
        (Some(file), None) => write!(f, "{file}: ")?,
        (None, Some(location)) => write!(f, "{location}: ")?,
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
