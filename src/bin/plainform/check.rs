//! `plainform check`, which reads each file completely and reports its errors and warnings.
//!
//! The language server uses [`Findings`] to run the same checks on a file that is open in an
//! editor.

use std::fs::File;
use std::path::Path;

use plainform::{Limits, Schema, Warning};
use serde::Deserialize;
use serde::de::IgnoredAny;

use crate::args::Check;
use crate::data::Data;
use crate::document::Document;
use crate::format::Format;
use crate::input::{self, Progress, SourceFile};
use crate::report::{Failure, Problem, Reporter};
use crate::schema::{self, Schemas};
use crate::table;

/// A DDF file that is larger than this is checked a line at a time, instead of being loaded whole.
const MAX_LOADED_BYTES: u64 = 1 << 20;

pub fn run(arguments: &Check, limits: Limits, reporter: &mut Reporter) -> Result<(), Failure> {
    let files = input::files(&arguments.files, arguments.input_options.from, reporter)?;
    if let (Some(_), Some((_, format))) =
        (&arguments.schema.path, files.iter().find(|(_, format)| !format.is_native()))
    {
        let message = format!("`--schema` is for EVA, DDF, DEC and EPAR, and not for {format}");
        return Err(Failure::Usage(message));
    }
    let mut schemas = Schemas::new(arguments.schema.path.as_deref())?;
    for (path, format) in files {
        let source = SourceFile::new(&path, format, &arguments.input_options, limits);
        let warned = reporter.warning_count();
        let (findings, text) = check_file(&source, &path, &mut schemas, reporter)
            .unwrap_or_else(|problem| (Findings::from(Err(problem)), None));
        for error in findings.errors {
            reporter.error(&error.with_excerpt(), text.as_deref());
        }
        for warning in findings.warnings {
            reporter.warning(&warning.with_excerpt(), text.as_deref());
        }
        if arguments.strict && reporter.warning_count() > warned {
            reporter.fail();
        }
    }
    Ok(())
}

/// Checks the file at `path`. Also returns its contents, unless the file was streamed.
fn check_file(
    source: &SourceFile<'_>,
    path: &Path,
    schemas: &mut Schemas,
    reporter: &Reporter,
) -> Result<(Findings, Option<String>), Problem> {
    let is_long = input::is_standard_stream(path)
        || path.metadata().is_ok_and(|file| file.len() > MAX_LOADED_BYTES);
    let text = match source.format {
        Format::Csv | Format::Tsv => {
            return table::check(source, reporter).map(|()| (Findings::default(), None));
        }
        Format::Ddf if is_long => {
            let file = source.open()?;
            // Only a text that is loaded whole can be checked against a schema.
            if !schemas.applies_to(source.format, source.stream(&file)?) {
                return Ok((Findings::from(check_log(source, &file)), None));
            }
            source.text_of(&file)?
        }
        _ => source.text()?,
    };
    // The parent of `-` is the empty path, so a comment in standard input is relative to the
    // current directory.
    let schema = schemas.find(source, Some(path), &text);
    Ok((Findings::of(source, &text, schema, reporter), Some(text)))
}

/// The errors and warnings of one file.
#[derive(Default)]
pub struct Findings {
    pub errors: Vec<Problem>,
    pub warnings: Vec<Problem>,
}

impl Findings {
    /// Checks `text`, which is the whole contents of `source`. `schema` is the outcome of looking
    /// for its schema. If that failed, the syntax is still checked.
    pub fn of(
        source: &SourceFile<'_>,
        text: &str,
        schema: Result<Option<&Schema>, Problem>,
        reporter: &Reporter,
    ) -> Self {
        if let Ok(Some(schema)) = schema
            && let Some(report) = schema::check(source, text, schema)
        {
            let errors = report.errors().iter().map(|error| source.problem(error)).collect();
            return Self { errors, warnings: problems(source, report.warnings()) };
        }
        let checked = check_syntax(source, text, reporter);
        let mut findings = Self::from(checked.map(|warnings| problems(source, &warnings)));
        findings.errors.splice(..0, schema.err());
        findings
    }
}

/// Converts the result of a check that returns either its warnings or its first error.
impl From<Result<Vec<Problem>, Problem>> for Findings {
    fn from(checked: Result<Vec<Problem>, Problem>) -> Self {
        match checked {
            Ok(warnings) => Self { errors: Vec::new(), warnings },
            Err(error) => Self { errors: vec![error], warnings: Vec::new() },
        }
    }
}

fn problems(source: &SourceFile<'_>, warnings: &[Warning]) -> Vec<Problem> {
    warnings.iter().map(|warning| Problem::warning(source.name, warning)).collect()
}

/// Checks `text` without a schema. Returns its warnings, or its first error.
fn check_syntax(
    source: &SourceFile<'_>,
    text: &str,
    reporter: &Reporter,
) -> Result<Vec<Warning>, Problem> {
    // Try `IgnoredAny` first, because it needs no memory for the values. It fails on some files
    // that the grammar allows, so after an error the `Document` below decides.
    if source.format == Format::Eva {
        let mut deserializer = source.eva().deserializer(text);
        if IgnoredAny::deserialize(&mut deserializer).is_ok() {
            return Ok(deserializer.warnings());
        }
    }
    let warnings = Document::read(source, text)?.map(|document| document.notes().0.to_vec());
    // A format that is not native has no `Document`, so it is checked by reading it as `Data`. DEC
    // needs that as well: its document stores references without following them, so it does not
    // notice a cycle, or references that exceed a limit.
    if warnings.is_none() || source.format == Format::Dec {
        Data::read(source, text, reporter)?;
    }
    Ok(warnings.unwrap_or_default())
}

/// Checks a DDF file by streaming it.
fn check_log(source: &SourceFile<'_>, file: &File) -> Result<Vec<Problem>, Problem> {
    let check = || {
        let mut reader = source.ddf().table_reader(Progress::new(file)?)?;
        while reader.next_table()?.is_some() {}
        Ok(problems(source, reader.warnings()))
    };
    check().map_err(|error| source.problem(&error))
}
