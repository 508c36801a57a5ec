//! `plainform check`.

use plainform::{Limits, Warning};
use serde::Deserialize;
use serde::de::IgnoredAny;

use crate::args::Check;
use crate::data::Data;
use crate::document::Document;
use crate::format::Format;
use crate::input::{self, Progress, Source};
use crate::report::{Failure, Problem, Reporter};
use crate::table;

/// A DDF file of more bytes is checked a line at a time.
const LONG: u64 = 1 << 20;

pub fn run(arguments: &Check, limits: Limits, reporter: &mut Reporter) -> Result<(), Failure> {
    for (path, format) in input::files(&arguments.files, arguments.reading.from, reporter)? {
        let source = Source::new(&path, format, &arguments.reading, limits);
        let is_long =
            input::is_standard(&path) || path.metadata().is_ok_and(|file| file.len() > LONG);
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
                    reporter
                        .warning(&Problem::warning(source.name, warning).shown(), text.as_deref());
                }
            }
            Err(problem) => reporter.error(&problem.shown(), text.as_deref()),
        }
        if arguments.strict && reporter.warning_count() > warned {
            reporter.fail();
        }
    }
    Ok(())
}

/// The warnings of all the `text` of a `source`, or its error.
pub fn text(source: &Source<'_>, text: &str, reporter: &Reporter) -> Result<Vec<Warning>, Problem> {
    // Skipping the values takes no memory. It refuses more than the grammar does, so an error is not final.
    if source.format == Format::Eva {
        let mut deserializer = source.eva().deserializer(text);
        if IgnoredAny::deserialize(&mut deserializer).is_ok() {
            return Ok(deserializer.warnings());
        }
    }
    let warnings = Document::read(source, text)?.map(|document| document.notes().0.to_vec());
    // A DEC document holds any references. Only following them shows a cycle, or one too many.
    if warnings.is_none() || source.format == Format::Dec {
        Data::read(source, text, reporter)?;
    }
    Ok(warnings.unwrap_or_default())
}

fn check_log(source: &Source<'_>) -> Result<Vec<Warning>, Problem> {
    let file = source.open()?;
    let check = || {
        let mut reader = source.ddf().table_reader(Progress::new(&file)?)?;
        while reader.next_table()?.is_some() {}
        Ok(reader.warnings().to_vec())
    };
    check().map_err(|error| source.problem(&error))
}
