//! Warnings about an input that can be read, but probably contains a mistake.
//!
//! While the input is checked, warnings are collected in [`Findings`] with only their spans.
//! [`Findings::locate`] then sorts them and computes all their lines in one pass, which produces
//! [`Warnings`].

use std::fmt::{self, Display};
use std::path::{Path, PathBuf};

use super::{Error, ErrorKind, Excerpt, Extra, Extras, Location, Result, Span, write_line};

/// Something in a file that is valid but probably unintended, such as a name that matches no field.
///
/// Each format's `from_str_with_warnings` returns warnings along with the value. Its `Document` has
/// the warnings that can be found without knowing the target type. With `Options::strict`, the
/// first warning becomes an error. A warning is displayed in the same way as an [`Error`].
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
    /// `None` for a warning about an environment variable.
    position: Option<(Location, Excerpt)>,
    file: Option<PathBuf>,
}

/// The category of a [`Warning`]. The categories group warnings that a program would handle alike.
///
/// This program treats a misspelled name as an error, but accepts `-5`, which goes beyond DEC's
/// specification:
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
    /// A name that matches no field, or that the file does not declare. This is usually a typo.
    UnknownName,
    /// A name appears twice, and only one of its values is used.
    Duplicate,
    /// Text that looks like data is ignored.
    Skipped,
    /// A value is read as the specification requires, but its author probably meant something else.
    Suspicious,
    /// The input is read as its author meant it, but other programs may not accept it.
    BeyondSpec,
    /// Something could not be checked, or further warnings were left out. The input may therefore
    /// have unreported problems of any other kind.
    Unchecked,
}

impl Warning {
    /// The category of this warning.
    #[must_use]
    pub fn kind(&self) -> WarningKind {
        self.kind
    }

    /// What the warning is about, without the position and the path.
    #[must_use]
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The line number, starting at 1. It is 0 for a warning about a variable in `Layers`.
    #[must_use]
    pub fn line(&self) -> usize {
        self.location().map_or(0, |location| location.line)
    }

    /// The column, counted in characters and starting at 1.
    #[must_use]
    pub fn column(&self) -> usize {
        self.location().map_or(0, |location| location.column)
    }

    fn location(&self) -> Option<Location> {
        self.position.as_ref().map(|(location, _)| *location)
    }

    /// The range of bytes that the warning is about.
    #[must_use]
    pub fn span(&self) -> std::ops::Range<usize> {
        self.span.clone()
    }

    /// The path from the root to a name that the type ignores, such as `servers[2].prot`.
    #[must_use]
    pub fn path(&self) -> Option<&str> {
        Some(self.path.as_str()).filter(|path| !path.is_empty())
    }

    /// The file, if the call named one. For a variable in `Layers`, it is the name of that variable.
    #[must_use]
    pub fn file(&self) -> Option<&Path> {
        self.file.as_deref()
    }

    /// Formats the warning as `Display` does, followed by its line of the input with a caret.
    #[must_use]
    pub fn render(&self) -> String {
        let excerpt = self.position.as_ref().map(|(_, excerpt)| excerpt.to_string());
        format!("{self}\n{}", excerpt.unwrap_or_default())
    }
}

impl Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_line(f, self.file(), self.location(), self.path(), &self.message)
    }
}

/// Converts a warning to the error that `Options::strict` would return for it.
impl From<Warning> for Error {
    fn from(warning: Warning) -> Self {
        let mut error = Self::new(ErrorKind::Strict, warning.message).at(warning.span);
        error.0.path = warning.path;
        if let Some((location, excerpt)) = warning.position {
            error.0.location = Some(location);
            error.0.excerpts = vec![excerpt];
        }
        error.0.file = warning.file;
        error
    }
}

/// Warnings in the order in which they were found, with spans but without lines and columns.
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

    /// Adds a warning about the value at `path`, unless there is already a warning with this
    /// `span`.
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

    /// Counts one `extra` if `has` is true.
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

    /// Returns whether further warnings would be dropped. One more than the maximum is collected,
    /// so that it can become the notice that warnings were left out.
    pub fn is_full(&self) -> bool {
        self.found.len() > Warnings::MAX_WARNINGS
    }

    /// Adds the findings of another pass over the same input, except those whose span has a
    /// warning.
    pub fn append(&mut self, mut other: Self) {
        other.found.retain(|finding| !self.has(&finding.span));
        self.found.append(&mut other.found);
    }

    /// If there is a finding at `span`, adds the same one at `other`.
    pub fn repeat_at(&mut self, span: &Span, other: Span) {
        if let Some(same) = self.found.iter().find(|finding| finding.span == *span).cloned() {
            self.push_at(other, &same.path, same.kind, same.message);
        }
    }

    /// The findings that start in `range`, with their spans counted from the start of that range.
    pub fn within(&self, range: Span) -> Self {
        let inside = self.found.iter().filter(|finding| range.contains(&finding.span.start));
        let moved = inside.map(|finding| Finding {
            span: finding.span.start - range.start..finding.span.end - range.start,
            ..finding.clone()
        });
        Self { found: moved.collect(), ..Self::default() }
    }

    /// Turns the findings into warnings that have no line, and that name what `source` returns for their span.
    pub fn without_positions<'a>(self, source: impl Fn(&Span) -> &'a Path) -> Warnings {
        let mut warnings = Warnings::default();
        for Finding { kind, span, path, message } in self.found {
            let file = Some(source(&span).to_owned());
            warnings.push(Warning { kind, message, path, span: 0..0, position: None, file });
        }
        warnings
    }

    /// Sorts the findings by position, and computes their lines. `text` is the whole input.
    pub fn locate(self, text: &str) -> Warnings {
        self.locate_in(text, Location::START)
    }

    /// Like [`locate`](Self::locate), for spans that are relative to `piece`, a part of the input
    /// that begins at `start`.
    pub fn locate_in(mut self, piece: &str, start: Location) -> Warnings {
        self.found.sort_by_key(|finding| finding.span.start);
        let mut warnings = Warnings { kept: Vec::new(), extras: self.extras };
        let mut location = start;
        for Finding { kind, span, path, message } in self.found {
            location = location.after(&piece[location.offset - start.offset..span.start]);
            let excerpt = Excerpt::new(piece, &span, location.line);
            let span = start.offset + span.start..start.offset + span.end;
            let position = Some((location, excerpt));
            warnings.push(Warning { kind, message, path, span, position, file: None });
        }
        warnings
    }
}

/// The warnings of one input. Any two of these compare equal, so that a `Document` can derive
/// `PartialEq` and ignore its warnings.
#[derive(Clone, Debug, Default)]
pub(crate) struct Warnings {
    kept: Vec<Warning>,
    pub extras: Extras,
}

impl Warnings {
    /// The maximum number of warnings. The next one is replaced by a notice that the rest are left
    /// out.
    const MAX_WARNINGS: usize = 100;

    fn push(&mut self, mut warning: Warning) {
        if self.kept.len() == Self::MAX_WARNINGS {
            warning.message = "the warnings from here on are left out".to_owned();
            warning.kind = WarningKind::Unchecked;
            warning.path.clear();
        }
        if self.kept.len() <= Self::MAX_WARNINGS {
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

    /// If `strict` is set, returns the first warning as an error.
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
