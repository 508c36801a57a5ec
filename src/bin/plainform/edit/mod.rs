//! `plainform get`, `set` and `remove`.

mod found;
mod select;
mod set;
mod spelling;

use plainform::Limits;

use self::found::Found;
use crate::args::{Get, Set};
use crate::data::Data;
use crate::format::Format;
use crate::input::{self, Source};
use crate::path::{self, Step};
use crate::report::{Failure, Problem, Reporter, printable};
use crate::{output, peers};

/// The file and the path that the `arguments` name.
fn open(arguments: &Get, limits: Limits) -> Result<(Source<'_>, Vec<Step>), Failure> {
    let format = Format::choose(arguments.reading.from, Some(&arguments.file), "--from")?.own()?;
    let source = Source::new(&arguments.file, format, &arguments.reading, limits);
    let steps = path::steps(&arguments.path)?;
    if steps.len() > limits.depth() {
        let limit = limits.depth();
        let message = format!(
            "the path nests deeper than the depth limit of {limit}; `--max-depth` raises it"
        );
        return Err(Problem::new(source.name, message).into());
    }
    Ok((source, steps))
}

/// As [`open`], for a `command` that changes the file.
fn open_in_place<'a>(
    arguments: &'a Get,
    command: &str,
    limits: Limits,
) -> Result<(Source<'a>, Vec<Step>), Failure> {
    if input::is_standard(&arguments.file) {
        let message = format!("`{command}` changes a file in place, so it takes no standard input");
        return Err(Failure::Usage(message));
    }
    open(arguments, limits)
}

pub fn get(arguments: &Get, limits: Limits, reporter: &Reporter) -> Result<(), Failure> {
    let (source, steps) = open(arguments, limits)?;
    let text = source.text()?;
    reporter.warnings(source.name, &source.warnings(&text));
    let mut found = Found::new(source, &text, &steps, false)?;
    found.take_as_text();
    let mut value = found.value().ok_or_else(|| source.missing(&arguments.path))?;
    spelling::take_digits(&mut value, &text, &mut found.leaves(&text).floats.into_iter());
    let mut shown = match value {
        Data::Bytes(bytes) => return output::write(None, &bytes),
        value => {
            value.to_text().map_or_else(|| peers::write(&value, Format::Json, source.name), Ok)?
        }
    };
    if !shown.ends_with(['\n', '\r']) {
        shown.push('\n');
    }
    output::write(None, shown.as_bytes())
}

pub fn set(arguments: &Set, limits: Limits, reporter: &Reporter) -> Result<(), Failure> {
    let Set { place, value, value_file } = arguments;
    let (source, steps) = open_in_place(place, "set", limits)?;
    let typed = match value_file {
        Some(file) => {
            let text = Source::new(file, source.format, &place.reading, limits).text()?;
            let text = text.trim_start_matches('\u{feff}');
            // Only in an archive is a file's last line break part of the value.
            if source.format == Format::Epar { text } else { text.trim_end_matches(['\n', '\r']) }
                .to_owned()
        }
        None => value.clone().unwrap_or_default(),
    };
    let is_record = matches!(serde_json::from_str(&typed), Ok(Data::Map(_)));
    let mut is_added = false;
    source.change(|text| {
        reporter.warnings(source.name, &source.warnings(text));
        let mut found = Found::new(source, text, &steps, is_record).or_else(|error| {
            if is_record { Found::new(source, text, &steps, false) } else { Err(error) }
        })?;
        is_added = matches!(found.selection.follow(&steps).1.first(), Some(Step::Key(_)));
        set::set(found, &place.path, &typed)
    })?;
    if is_added {
        let message = format!("`{}` was not there, so it is added", printable(&place.path));
        reporter.warning(&Problem::new(source.name, message), None);
    }
    Ok(())
}

pub fn remove(arguments: &Get, limits: Limits, reporter: &Reporter) -> Result<(), Failure> {
    let (source, steps) = open_in_place(arguments, "remove", limits)?;
    Ok(source.change(|text| {
        reporter.warnings(source.name, &source.warnings(text));
        let mut found = Found::new(source, text, &steps, false)?;
        let around = found.selection.depth(&steps).saturating_sub(1);
        let is_cell = source.format == Format::Ddf
            && matches!(steps.last(), Some(Step::Index(_)))
            && found.value().is_some_and(|value| value.to_text().is_some());
        if steps.is_empty() || !found.selection.remove(&steps) {
            return Err(source.missing(&arguments.path));
        }
        // Going by position in the struct around a column would shift that column without a word.
        let is_column = is_cell && matches!(steps[..], [.., Step::Key(_), _]);
        found.update(around.saturating_sub(usize::from(is_column))).or_else(|error| {
            // The path names one cell of a column, so the rest of its row is not to go.
            let shifted = if is_cell { found.update(around + 1)? } else { return Err(error) };
            let message =
                "only this column moves up; the other columns and the comments stay in their rows";
            reporter.warning(&Problem::new(source.name, message.to_owned()), None);
            Ok(shifted)
        })
    })?)
}
