//! `plainform convert`.

use plainform::{Extra, Limits};

use crate::args::Convert;
use crate::data::Data;
use crate::document::Document;
use crate::format::{Format, in_format};
use crate::input::Source;
use crate::report::{Failure, Problem, Reporter};
use crate::{digits, output, path, peers, spell, table};

pub fn run(arguments: &Convert, limits: Limits, reporter: &Reporter) -> Result<(), Failure> {
    let from = Format::choose(arguments.reading.from, Some(&arguments.file), "--from")?;
    let to = Format::choose(arguments.to, arguments.output.as_deref(), "--to")?;
    if arguments.exact
        && from != to
        && ((from.has_document() && to.has_document()) || from.is_rows() || to.is_rows())
    {
        return Err(Failure::Usage(format!(
            "--exact converts {from} only to itself, JSON or YAML, since {to} cannot hold all of it"
        )));
    }
    let source = Source::new(&arguments.file, from, &arguments.reading, limits);
    let name = arguments.table.as_deref().map(path::keys).transpose()?;
    // Only where a table's cells are wanted must JSON Lines be flat.
    let is_tree = from == Format::Jsonl
        && !matches!(to, Format::Eva | Format::Ddf | Format::Csv | Format::Tsv);
    if !is_tree && (from.is_rows() || to.is_rows() || name.is_some()) {
        return table::convert(&source, name, to, arguments, reporter);
    }

    let text = source.text()?;
    let converted = match arguments.exact {
        true => exact(&source, &text, to, reporter)?,
        false => plain(&source, &text, name.as_deref().unwrap_or_default(), to, reporter)?,
    };
    output::write(arguments.output.as_deref(), converted.as_bytes())
}

fn exact(
    source: &Source<'_>,
    text: &str,
    to: Format,
    reporter: &Reporter,
) -> Result<String, Problem> {
    let Some(document) = Document::read(source, text)? else {
        return match Document::from_exact(source, text, to, reporter)? {
            Some(document) => Ok(document.to_string()),
            None => plain(source, text, &[], to, reporter),
        };
    };
    let (warnings, extras) = document.notes();
    reporter.warnings(source.name, warnings);
    if to != source.format {
        return peers::write(&document, to, source.name);
    }
    if extras.contains(&Extra::Comments) {
        reporter.dropped(source.name, Extra::Comments, "; `plainform fmt` keeps them");
    }
    Ok(document.to_string())
}

/// Converts the plain data of `text`, and warns of what it has beside that.
fn plain(
    source: &Source<'_>,
    text: &str,
    name: &[String],
    to: Format,
    reporter: &Reporter,
) -> Result<String, Problem> {
    let data = Data::read(source, text, reporter)?.under(name);
    let extras = in_format!(
        source,
        |options| {
            let deserializer = options.deserializer(text);
            reporter.warnings(source.name, &deserializer.warnings());
            deserializer.extras().to_vec()
        },
        Vec::new()
    );
    let respelled = digits::respelled(source, text, &data);
    let converted = spell::write(source, data, to, reporter)?;

    if let Some(problem) = &respelled {
        reporter.warning(problem, None);
    }
    for extra in extras {
        match extra {
            Extra::Comments if to == source.format => {
                reporter.dropped(source.name, extra, "; `plainform fmt` keeps them")
            }
            Extra::Comments => {}
            _ => reporter.dropped(source.name, extra, "; `--exact` keeps all data"),
        }
    }
    Ok(converted)
}
