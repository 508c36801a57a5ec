//! `plainform convert`.

use plainform::{Extra, Limits};

use crate::args::Convert;
use crate::data::Data;
use crate::document::Document;
use crate::format::Format;
use crate::input::Source;
use crate::report::{Failure, Problem, Reporter};
use crate::respelled::Numbers;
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
    let (document, mut comments) = match Document::read(source, text)? {
        Some(document) => {
            let (warnings, comments) = document.notes();
            reporter.warnings(source.name, warnings);
            (document, comments)
        }
        None => match Document::from_exact(source, text, to, reporter)? {
            Some(document) => (document, peers::comment_lines(source.format, text)),
            None => return Ok(None),
        },
    };
    let converted = match to.has_document() {
        true => document.to_string(),
        false => peers::write(&document, to, source.name)?,
    };
    let numbers = match (source.format, &document) {
        // These documents hold the digits of their numbers.
        (Format::Eva | Format::Dec, _) => None,
        // An archive keeps the lines of its metadata, with the comments among them.
        (Format::Epar, _) if to == Format::Epar => {
            if comments > 0 {
                let kept = source.epar().deserializer(&converted).extra_count(Extra::Comments);
                comments = comments.saturating_sub(kept);
            }
            None
        }
        (Format::Epar, Document::Epar(archive)) => {
            Some(Numbers::in_metadata(source, text, archive))
        }
        _ => Numbers::read(source, text),
    };
    if let Some(problem) = numbers.and_then(|numbers| numbers.respelled_in(to)) {
        reporter.warning(&problem, None);
    }
    reporter.dropped(source.name, Extra::Comments, comments, help(Extra::Comments, source, to));
    Ok(Some(converted))
}

/// Converts the plain data of `text`, and warns of what it has beside that.
fn plain(
    source: &Source<'_>,
    text: &str,
    name: &[String],
    (to, arguments): (Format, &Convert),
    reporter: &Reporter,
) -> Result<(), Failure> {
    let data = Data::read(source, text, reporter)?;
    let extras = changes::extras(source, text, reporter);
    let numbers = Numbers::of(source, text, &data);
    let data = data.under(name);
    let converted = match (source.format, to) {
        (Format::Toml, Format::Toml) => peers::rewrite_toml(source, text),
        _ => spell::write(source, &data, to, reporter),
    };
    let is_rows =
        matches!(&data, Data::List(rows) if rows.iter().all(|row| matches!(row, Data::Map(_))));
    let respelled = match converted {
        // As a table, rows may have gaps, and headings that are no names.
        Err(_) if is_rows && to == Format::Ddf => {
            table::convert_rows(source, &data, to, arguments, reporter)?;
            numbers.respelled_in_cells()
        }
        converted => {
            output::write(arguments.output.as_deref(), converted?.as_bytes())?;
            numbers.respelled_in(to)
        }
    };

    respelled.iter().for_each(|problem| reporter.warning(problem, None));
    for (extra, count) in extras {
        reporter.dropped(source.name, extra, count, help(extra, source, to));
    }
    Ok(())
}

/// How an `extra` of the `source` can be kept in the format `to`, if it can.
fn help(extra: Extra, source: &Source<'_>, to: Format) -> &'static str {
    match extra {
        Extra::Comments if to == source.format && to.has_document() => {
            "; `plainform fmt` keeps them"
        }
        Extra::Comments => "",
        _ if source.format.is_exact_in(to) => spell::EXACT,
        _ => "",
    }
}
