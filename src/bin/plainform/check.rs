//! `plainform check`, which reads each file completely and reports its errors and warnings.
//!
//! The language server uses [`text`] to run the same checks on a file that is open in an editor.

use plainform::{Limits, Warning};
use serde::Deserialize;
use serde::de::IgnoredAny;

use crate::args::Check;
use crate::data::Data;
use crate::document::Document;
use crate::format::Format;
use crate::input::{self, Progress, SourceFile};
use crate::report::{Failure, Problem, Reporter};
use crate::table;

/// A DDF file that is larger than this is checked a line at a time, instead of being loaded whole.
const MAX_LOADED_BYTES: u64 = 1 << 20;

pub fn run(arguments: &Check, limits: Limits, reporter: &mut Reporter) -> Result<(), Failure> {
    for (path, format) in input::files(&arguments.files, arguments.input_options.from, reporter)? {
        let source = SourceFile::new(&path, format, &arguments.input_options, limits);
        let is_long = input::is_standard_stream(&path)
            || path.metadata().is_ok_and(|file| file.len() > MAX_LOADED_BYTES);
        let mut text = None;
        let warned = reporter.warning_count();
        let checked = match format {
            Format::Ddf if is_long => check_log(&source),
            Format::Csv | Format::Tsv => table::check(&source, reporter).map(|()| Vec::new()),
            _ => source.text().and_then(|whole| self::text(&source, text.insert(whole), reporter)),
        };
        match checked {
            Ok(warnings) => {
                for warning in &warnings {
                    reporter.warning(
                        &Problem::warning(source.name, warning).with_excerpt(),
                        text.as_deref(),
                    );
                }
            }
            Err(problem) => reporter.error(&problem.with_excerpt(), text.as_deref()),
        }
        if arguments.strict && reporter.warning_count() > warned {
            reporter.fail();
        }
    }
    Ok(())
}

/// Checks `text`, which is the whole contents of `source`. Returns its warnings, or its first
/// error.
pub fn text(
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
fn check_log(source: &SourceFile<'_>) -> Result<Vec<Warning>, Problem> {
    let file = source.open()?;
    let check = || {
        let mut reader = source.ddf().table_reader(Progress::new(&file)?)?;
        while reader.next_table()?.is_some() {}
        Ok(reader.warnings().to_vec())
    };
    check().map_err(|error| source.problem(&error))
}
