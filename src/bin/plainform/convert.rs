//! `plainform convert`, which takes one of three routes:
//!
//! 1. If either side is a tabular format (CSV, TSV or JSON Lines), or `--table` is given, [`table`]
//!    converts a single table.
//! 2. With `--exact`, [`exact`] goes through the native format's `Document`, which keeps everything
//!    except comments and layout.
//! 3. Otherwise [`plain`] reads the input into [`Data`] and writes that out.
//!
//! Each route warns about whatever it drops or changes.

use plainform::{Extra, Limits};

use crate::args::Convert;
use crate::changed_numbers::Numbers;
use crate::data::Data;
use crate::document::Document;
use crate::format::Format;
use crate::input::SourceFile;
use crate::report::{Failure, Problem, Reporter};
use crate::table::Gaps;
use crate::{extras, other_formats, output, path, serialize, table};

pub fn run(arguments: &Convert, limits: Limits, reporter: &Reporter) -> Result<(), Failure> {
    let from = Format::choose(arguments.input_options.from, Some(&arguments.file), "--from")?;
    let to = Format::choose(arguments.to, arguments.output.as_deref(), "--to")?;
    if arguments.exact
        && from != to
        && ((from.is_native() && to.is_native()) || from.is_tabular() || to.is_tabular())
    {
        return Err(Failure::Usage(format!(
            "--exact converts {from} only to itself, JSON or YAML, since {to} cannot hold all of it"
        )));
    }
    let source = SourceFile::new(&arguments.file, from, &arguments.input_options, limits);
    let name = arguments.table.as_deref().map(path::keys).transpose()?;
    // The lines of a JSON Lines file only have to be flat if they are to become the cells of a
    // table. For any other target, the file is read as an ordinary list of values.
    let is_tree = from == Format::Jsonl
        && !matches!(to, Format::Eva | Format::Ddf | Format::Csv | Format::Tsv);
    if !is_tree && (from.is_tabular() || to.is_tabular() || name.is_some()) {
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

/// Converts `text` through a `Document`. Returns `None` if neither the input's format nor `to` is
/// native, because there is no document then.
fn exact(
    source: &SourceFile<'_>,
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
            Some(document) => (document, other_formats::comment_lines(source.format, text)),
            None => return Ok(None),
        },
    };
    let converted = match to.is_native() {
        true => document.to_string(),
        false => other_formats::write(&document, to, source.name)?,
    };
    let numbers = match (source.format, &document) {
        // These documents store numbers as they are written, so no number can change.
        (Format::Eva | Format::Dec, _) => None,
        // An EPAR document keeps the original lines of its metadata, including the comments among
        // them. Only the other comments count as dropped.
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
    if let Some(problem) = numbers.and_then(|numbers| numbers.change_warning(to)) {
        reporter.warning(&problem, None);
    }
    reporter.dropped(source.name, Extra::Comments, comments, help(Extra::Comments, source, to));
    Ok(Some(converted))
}

/// Converts `text` through [`Data`], and warns about anything that `Data` does not hold, such as
/// comments. The result is nested under the keys in `name`, if there are any.
fn plain(
    source: &SourceFile<'_>,
    text: &str,
    name: &[String],
    (to, arguments): (Format, &Convert),
    reporter: &Reporter,
) -> Result<(), Failure> {
    let data = Data::read(source, text, reporter)?;
    let extras = extras::count(source, text, reporter);
    let numbers = Numbers::of(source, text, &data);
    let data = data.under(name);
    if matches!(to, Format::Eva | Format::Ddf) {
        Gaps::new(source, text.len()).add_tables(&data)?;
    }
    let converted = match (source.format, to) {
        (Format::Toml, Format::Toml) => other_formats::rewrite_toml(source, text),
        _ => serialize::write(source, &data, to, reporter),
    };
    let is_rows =
        matches!(&data, Data::List(rows) if rows.iter().all(|row| matches!(row, Data::Map(_))));
    let changed_numbers = match converted {
        // DDF's serializer could not write this list of maps. The table writer may still succeed,
        // because it allows missing cells and renames keys that are not valid names in DDF.
        Err(_) if is_rows && to == Format::Ddf => {
            table::convert_rows(
                source,
                (&data, Gaps::new(source, text.len())),
                to,
                arguments,
                reporter,
            )?;
            numbers.change_warning_for_cells()
        }
        converted => {
            output::write(arguments.output.as_deref(), converted?.as_bytes())?;
            numbers.change_warning(to)
        }
    };

    changed_numbers.iter().for_each(|problem| reporter.warning(problem, None));
    for (extra, count) in extras {
        reporter.dropped(source.name, extra, count, help(extra, source, to));
    }
    Ok(())
}

/// Returns a hint on how to keep `extra` when converting to the format `to`, or an empty string if
/// there is no way.
fn help(extra: Extra, source: &SourceFile<'_>, to: Format) -> &'static str {
    match extra {
        Extra::Comments if to == source.format && to.is_native() => "; `plainform fmt` keeps them",
        Extra::Comments => "",
        _ if source.format.converts_exactly_to(to) => serialize::EXACT,
        _ => "",
    }
}
