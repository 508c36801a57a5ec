//! `Options::check`, and the [`Report`] that it returns.

use std::path::Path;

use super::Schema;
use super::reader::{MAX_ERRORS, Reader};
use super::shape::Shapes;
use crate::core::de::notes::{NotesGuard, collect_warnings};
use crate::services::api::{Format, Whole};
use crate::{Error, ErrorKind, Result, Warning, WarningKind};

/// Everything that `Options::check` has found in a file.
#[derive(Debug, Default)]
pub struct Report {
    errors: Vec<Error>,
    warnings: Vec<Warning>,
}

impl Report {
    /// The errors, in the order of their positions. The file is valid if there are none.
    ///
    /// Nothing after a syntax error is checked. After 100 errors, one more says that the rest are left out.
    #[must_use]
    pub fn errors(&self) -> &[Error] {
        &self.errors
    }

    /// The warnings, such as those for misspelled names, in the order of their positions.
    #[must_use]
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    fn of(error: Error) -> Self {
        Self { errors: vec![error], warnings: Vec::new() }
    }
}

pub fn check(format: &impl Format, text: &str, schema: &Schema) -> Report {
    check_text(format, text, schema, None).unwrap_or_else(Report::of)
}

pub fn check_path(format: &impl Format, path: &Path, schema: &Schema) -> Report {
    let check = |text: &str| check_text(format, text, schema, Some(path));
    format.common().with_file(path, check).unwrap_or_else(Report::of)
}

fn check_text(
    format: &impl Format,
    text: &str,
    schema: &Schema,
    file: Option<&Path>,
) -> Result<Report> {
    let shapes = Shapes::new(schema.graph()?);
    let mut reader = Reader::new(&shapes);
    let _notes = NotesGuard::open(false, 0);
    let (result, typed) = collect_warnings(|| reader.read(&mut Whole { format, text }).map(drop));

    let mut findings = format.lint(text);
    findings.append(typed);
    for name in reader.unknown_names {
        let (span, path) = (name.span().unwrap_or_default(), name.path().unwrap_or_default());
        findings.push_at(span, path, WarningKind::UnknownName, name.message());
    }
    let mut warnings = findings.locate(text);
    file.into_iter().for_each(|file| warnings.name_file(file));

    let mut errors = reader.errors;
    if errors.len() > MAX_ERRORS {
        let span = errors.pop().and_then(|last| last.span()).unwrap_or_default();
        errors.push(Error::new(ErrorKind::Limit, "the errors from here on are left out").at(span));
    }
    errors.extend(result.err());
    let locate =
        |error: Error| file.iter().fold(error.locate(text), |error, file| error.in_file(file));
    let mut report =
        Report { errors: errors.into_iter().map(locate).collect(), warnings: warnings.into_vec() };
    if format.common().strict {
        report.errors.extend(report.warnings.drain(..).map(Error::from));
    }
    report.errors.sort_by_key(|error| error.span().map(|span| span.start));
    Ok(report)
}
