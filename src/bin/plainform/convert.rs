//! `plainform convert`.

use plainform::{Extra, Limits};

use crate::args::Convert;
use crate::data::Data;
use crate::document::Document;
use crate::format::Format;
use crate::input::Source;
use crate::report::{Failure, Problem, Reporter};
use crate::{changes, output, path, peers, spell, table};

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
    if arguments.exact
        && let Some(converted) = exact(&source, &text, to, reporter)?
    {
        return output::write(arguments.output.as_deref(), converted.as_bytes());
    }
    plain(&source, &text, name.as_deref().unwrap_or_default(), (to, arguments), reporter)
}

/// Converts `text` by way of a document, if it or the format `to` has one.
fn exact(
    source: &Source<'_>,
    text: &str,
    to: Format,
    reporter: &Reporter,
) -> Result<Option<String>, Problem> {
    let Some(document) = Document::read(source, text)? else {
        return Ok(Document::from_exact(source, text, to, reporter)?.map(|it| it.to_string()));
    };
    let (warnings, extras) = document.notes();
    reporter.warnings(source.name, warnings);
    if to != source.format {
        return peers::write(&document, to, source.name).map(Some);
    }
    if extras.contains(&Extra::Comments) {
        reporter.dropped(source.name, Extra::Comments, "; `plainform fmt` keeps them");
    }
    Ok(Some(document.to_string()))
}

/// Converts the plain data of `text`, and warns of what it has beside that.
fn plain(
    source: &Source<'_>,
    text: &str,
    name: &[String],
    (to, arguments): (Format, &Convert),
    reporter: &Reporter,
) -> Result<(), Failure> {
    let data = Data::read(source, text, reporter)?.under(name);
    let extras = changes::extras(source, text, reporter);
    let respelled = changes::respelled(source, text, &data);
    let converted = match (source.format, to) {
        (Format::Toml, Format::Toml) => peers::rewrite_toml(source, text),
        _ => spell::write(source, &data, to, reporter),
    };
    let is_rows =
        matches!(&data, Data::List(rows) if rows.iter().all(|row| matches!(row, Data::Map(_))));
    match converted {
        // As a table, rows may have gaps, and headings that are no names.
        Err(_) if is_rows && to == Format::Ddf => {
            table::convert_rows(source, data, to, arguments, reporter)?
        }
        converted => output::write(arguments.output.as_deref(), converted?.as_bytes())?,
    }

    if let Some(problem) = &respelled {
        reporter.warning(problem, None);
    }
    for extra in extras {
        let help = match extra {
            Extra::Comments if to == source.format && to.has_document() => {
                "; `plainform fmt` keeps them"
            }
            Extra::Comments => "",
            _ => "; `--exact` keeps all data",
        };
        reporter.dropped(source.name, extra, help);
    }
    Ok(())
}
