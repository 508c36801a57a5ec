//! Errors and warnings.
//!
//! An error is built in stages, so that a successful read does not pay for tracking its position:
//!
//! 1. It starts as just a message, such as "expected a number, found `x`".
//! 2. As it is returned up the call stack, the innermost value adds its span, and each list, struct
//!    and map adds a step to its path, such as `servers[2].port`.
//! 3. The entry point, such as `from_str`, has the whole input. It converts the span to a line and
//!    a column, and copies that line for [`Error::render`].
//!
//! This file has the public API, and `build.rs` has the methods for these stages.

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
/// An error displays as one line, `FILE:LINE:COLUMN: PATH: MESSAGE`, leaving out any part that it
/// does not have. [`render`](Self::render) also shows the line of the input, with a caret.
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

/// The contents of an [`Error`]. They are boxed so that a `Result` stays small.
struct Details {
    kind: ErrorKind,
    message: String,
    path: String,
    /// Whether the path is complete, so that the enclosing values must not add to it.
    path_is_fixed: bool,
    /// Whether a streaming reader must stop, because every later value would fail in the same way.
    ends_stream: bool,
    /// Whether the type that is being deserialized created this error, and not the format.
    is_rejection: bool,
    span: Option<Span>,
    /// A second span that the message refers to.
    related: Option<Span>,
    /// The line and column of `span`, once they have been computed.
    location: Option<Location>,
    file: Option<PathBuf>,
    /// Copies of the lines that contain `span` and `related`.
    excerpts: Vec<Excerpt>,
    /// What serde reported, in structured form. It is cleared when a step is added to the path, so
    /// that an outer struct does not mistake an inner struct's missing field for its own.
    reason: Reason,
    source: Option<io::Error>,
}

/// The category of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A reader, a writer or the file system failed.
    Io,
    /// The bytes are not text in the expected encoding.
    Encoding,
    /// The input does not follow the format's grammar.
    Syntax,
    /// A DDF vertical block is still open at the end of the input.
    Unclosed,
    /// The last line of an open DDF block has no line break, so it may be incomplete.
    Torn,
    /// A value has a different type or length than the target accepts.
    InvalidType,
    /// A value has the right type, but the target does not accept it.
    OutOfRange,
    /// A required field is missing, or in EVA a required unit or eva.
    MissingField,
    /// The target has no field or variant of this name.
    UnknownField,
    /// A name appears twice.
    Duplicate,
    /// A DEC identifier is undefined, or part of a cycle.
    Reference,
    /// One of the [`Limits`](crate::Limits) is exceeded.
    Limit,
    /// The format cannot represent this value, or an archive operation cannot accept a file.
    Unsupported,
    /// A `Serialize` or `Deserialize` implementation returned an error of its own.
    Custom,
    /// A [`Warning`] that `Options::strict` turned into an error.
    Strict,
    /// `patch` has found a value that the program and the file have both changed.
    Conflict,
}

impl Error {
    /// Creates your own error about the byte range `span` of `text`. It is displayed and rendered
    /// like the errors of this crate.
    ///
    /// You can get a span from a `serde_spanned::Spanned` value. A span that extends beyond `text`
    /// is shortened to fit.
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

    /// Sets the name of the file that the input came from.
    #[must_use]
    pub fn with_file(mut self, file: impl Into<PathBuf>) -> Self {
        self.0.file = Some(file.into());
        self
    }

    /// Formats the error as `Display` does, followed by the offending line of the input with a
    /// caret.
    ///
    /// The error has its own copy of that line, so you do not need to keep the input.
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

    /// The category of this error.
    #[must_use]
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What went wrong, without the position and the path.
    #[must_use]
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The line number, starting at 1. An error from writing has no line.
    #[must_use]
    pub fn line(&self) -> Option<usize> {
        self.0.location.map(|location| location.line)
    }

    /// The column, counted in characters and starting at 1.
    #[must_use]
    pub fn column(&self) -> Option<usize> {
        self.0.location.map(|location| location.column)
    }

    /// The range of bytes that the error is about. If the input was not UTF-8, the offsets refer to
    /// the decoded text.
    #[must_use]
    pub fn span(&self) -> Option<std::ops::Range<usize>> {
        self.0.span.clone()
    }

    /// A second range of bytes that the message refers to, such as where a DEC name is used.
    #[must_use]
    pub fn related_span(&self) -> Option<std::ops::Range<usize>> {
        self.0.related.clone()
    }

    /// The path from the root to the offending value, such as `servers[2].port`.
    #[must_use]
    pub fn path(&self) -> Option<&str> {
        Some(self.0.path.as_str()).filter(|path| !path.is_empty())
    }

    /// The file that the error is about, if the call named a file. For a variable in `Layers`, it is
    /// the name of that variable.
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

/// Writes `FILE:LINE:COLUMN: PATH: MESSAGE`, leaving out the parts that are missing.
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
