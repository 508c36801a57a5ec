//! What is odd about a file that reads all the same.

use std::fmt::{self, Display};
use std::path::{Path, PathBuf};

use super::{Error, ErrorKind, Excerpt, Extra, Extras, Location, Result, Span, write_line};

/// Something in a file that is legal but probably not meant, such as a name that no field takes.
///
/// Each format's `from_str_with_warnings` gives them beside the value, and its `Document` carries
/// those that need no type. Under `Options::strict` the first is an error. It displays as an
/// [`Error`] does.
///
/// ```
/// # #[cfg(feature = "eva")] {
/// #[derive(serde::Deserialize)]
/// struct Config {
///     port: Option<u16>,
/// }
///
/// let (_, warnings) = plainform::eva::from_str_with_warnings::<Config>("##\n<prot> 80\n").unwrap();
/// assert_eq!(
///     warnings[0].render(),
///     "\
/// 2:1: prot: no field has this name, so it is ignored; did you mean `port`?
///   |
/// 2 | <prot> 80
///   | ^^^^^^
/// ",
/// );
/// # }
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Warning {
    kind: WarningKind,
    message: String,
    path: String,
    span: Span,
    location: Location,
    excerpt: Excerpt,
    file: Option<PathBuf>,
}

/// The class of a [`Warning`], by what a program would do about it.
///
/// This program refuses a misspelled name, and takes DEC's `-5`:
///
/// ```
/// # #[cfg(feature = "dec")] {
/// use plainform::WarningKind;
///
/// #[derive(serde::Deserialize)]
/// struct Config {
///     offset: Option<i8>,
/// }
///
/// fn load(text: &str) -> plainform::Result<Config> {
///     let (config, warnings) = plainform::dec::from_str_with_warnings(text)?;
///     match warnings.into_iter().find(|warning| warning.kind() != WarningKind::BeyondSpec) {
///         Some(warning) => Err(warning.into()),
///         None => Ok(config),
///     }
/// }
///
/// assert_eq!(load("[ offset: -5 ]").unwrap().offset, Some(-5));
/// assert!(load("[ ofset: -5 ]").is_err());
/// # }
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum WarningKind {
    /// A name that no field takes, or that the file does not declare. It is most often a typo.
    UnknownName,
    /// A name stands twice, and only one of its values counts.
    Duplicate,
    /// Text that looks like data is passed over.
    Skipped,
    /// A value reads as the specification says, which is likely not how it was meant.
    Suspicious,
    /// The text reads as it was meant, but other readers may refuse it.
    BeyondSpec,
    /// Something could not be checked, or more warnings are left out, so any other kind may hide behind it.
    Unchecked,
}

impl Warning {
    /// The class of this warning.
    #[must_use]
    pub fn kind(&self) -> WarningKind {
        self.kind
    }

    /// What is odd, without the place and the path.
    #[must_use]
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The line, from 1.
    #[must_use]
    pub fn line(&self) -> usize {
        self.location.line
    }

    /// The column in characters, from 1.
    #[must_use]
    pub fn column(&self) -> usize {
        self.location.column
    }

    /// The bytes that the warning is about.
    #[must_use]
    pub fn span(&self) -> std::ops::Range<usize> {
        self.span.clone()
    }

    /// The way from the root to a name that the type ignores, such as `servers[2].prot`.
    #[must_use]
    pub fn path(&self) -> Option<&str> {
        Some(self.path.as_str()).filter(|path| !path.is_empty())
    }

    /// The file, if the call named one.
    #[must_use]
    pub fn file(&self) -> Option<&Path> {
        self.file.as_deref()
    }

    /// The warning as it displays, and under that its line with a caret.
    #[must_use]
    pub fn render(&self) -> String {
        format!("{self}\n{}", self.excerpt)
    }
}

impl Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_line(f, self.file(), Some(self.location), self.path(), &self.message)
    }
}

/// The error that `Options::strict` makes of a warning.
impl From<Warning> for Error {
    fn from(warning: Warning) -> Self {
        let mut error = Self::new(ErrorKind::Strict, warning.message).at(warning.span);
        error.0.path = warning.path;
        error.0.location = Some(warning.location);
        error.0.excerpts = vec![warning.excerpt];
        error.0.file = warning.file;
        error
    }
}

/// Warnings as they are found, in any order and before any line is counted.
#[derive(Clone, Debug, Default)]
pub(crate) struct Findings {
    found: Vec<Finding>,
    pub extras: Extras,
}

#[derive(Clone, Debug)]
struct Finding {
    kind: WarningKind,
    span: Span,
    path: String,
    message: String,
}

impl Findings {
    pub fn push(&mut self, span: Span, kind: WarningKind, message: impl Display) {
        self.push_at(span, "", kind, message);
    }

    /// Adds a warning about the value at `path`, unless its `span` has one.
    pub fn push_at(&mut self, span: Span, path: &str, kind: WarningKind, message: impl Display) {
        if !self.is_full() && !self.has(&span) {
            self.found.push(Finding {
                kind,
                span,
                path: path.to_owned(),
                message: message.to_string(),
            });
        }
    }

    /// Notes one `extra`, if the text `has` it.
    #[inline]
    pub fn note(&mut self, extra: Extra, has: bool) {
        self.extras.add(extra, usize::from(has));
    }

    fn has(&self, span: &Span) -> bool {
        self.found.iter().any(|finding| finding.span == *span)
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.found.is_empty() && self.extras.kinds().is_empty()
    }

    /// Whether more would be left out. One beyond the bound shows that there are more.
    pub fn is_full(&self) -> bool {
        self.found.len() > Warnings::MOST
    }

    /// Adds the findings of another pass over the same text.
    pub fn append(&mut self, mut other: Self) {
        other.found.retain(|finding| !self.has(&finding.span));
        self.found.append(&mut other.found);
    }

    /// Puts them in file order, and works out their lines in the whole `text`.
    pub fn locate(self, text: &str) -> Warnings {
        self.locate_in(text, Location::START)
    }

    /// As [`locate`](Self::locate), for spans that count in `piece`, which begins at `start`.
    pub fn locate_in(mut self, piece: &str, start: Location) -> Warnings {
        self.found.sort_by_key(|finding| finding.span.start);
        let mut warnings = Warnings { kept: Vec::new(), extras: self.extras };
        let mut location = start;
        for Finding { kind, span, path, message } in self.found {
            location = location.after(&piece[location.offset - start.offset..span.start]);
            let excerpt = Excerpt::new(piece, &span, location.line);
            let span = start.offset + span.start..start.offset + span.end;
            warnings.push(Warning { kind, message, path, span, location, excerpt, file: None });
        }
        warnings
    }
}

/// The warnings of one text. They take no part in comparing documents.
#[derive(Clone, Debug, Default)]
pub(crate) struct Warnings {
    kept: Vec<Warning>,
    pub extras: Extras,
}

impl Warnings {
    /// How many are kept. The one after them only says that there are more.
    const MOST: usize = 100;

    fn push(&mut self, mut warning: Warning) {
        if self.kept.len() == Self::MOST {
            warning.message = "the warnings from here on are left out".to_owned();
            warning.kind = WarningKind::Unchecked;
            warning.path.clear();
        }
        if self.kept.len() <= Self::MOST {
            self.kept.push(warning);
        }
    }

    pub fn append(&mut self, other: Self) {
        self.extras.append(&other.extras);
        for warning in other.kept {
            self.push(warning);
        }
    }

    pub fn name_file(&mut self, file: &Path) {
        for warning in &mut self.kept {
            warning.file = Some(file.to_owned());
        }
    }

    /// Makes the first an error, if reading is `strict`.
    pub fn check(&self, strict: bool) -> Result<()> {
        match self.kept.first() {
            Some(first) if strict => Err(first.clone().into()),
            _ => Ok(()),
        }
    }

    pub fn as_slice(&self) -> &[Warning] {
        &self.kept
    }

    pub fn into_vec(self) -> Vec<Warning> {
        self.kept
    }
}

impl PartialEq for Warnings {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Warnings {}
