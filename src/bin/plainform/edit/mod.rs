//! `plainform get`, `set` and `remove`, which work on the value at one path, such as
//! `servers[2].port`.
//!
//! 1. [`select`] deserializes only the part of the file that the path leads through.
//! 2. `get` prints the value at the end of the path. `set` and `remove` change it in memory.
//! 3. The library's `update_seed` writes the change back, and keeps the rest of the file as it is,
//!    including its comments and layout.
//!
//! [`Found`] holds the state between these steps. For one row of a long DDF block, they work on
//! an [`excerpt`] of the file.

mod as_written;
mod excerpt;
mod found;
mod guard;
mod select;
mod set;

use plainform::Limits;

use self::found::Found;
use crate::args::{Get, Set};
use crate::data::Data;
use crate::format::Format;
use crate::input::{self, SourceFile};
use crate::path::{self, Step};
use crate::report::{Failure, Problem, Reporter, printable};
use crate::schema::Schemas;
use crate::schema::shape::{Lookup, Shape};
use crate::serialize::NON_FINITE;
use crate::{other_formats, output};

/// Returns the file and the parsed path that `arguments` name.
fn open(arguments: &Get, limits: Limits) -> Result<(SourceFile<'_>, Vec<Step>), Failure> {
    let format = Format::choose(arguments.input_options.from, Some(&arguments.file), "--from")?
        .require_native()?;
    let source = SourceFile::new(&arguments.file, format, &arguments.input_options, limits);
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

/// Like [`open`], for a `command` that changes the file and therefore cannot read standard input.
fn open_in_place<'a>(
    arguments: &'a Get,
    command: &str,
    limits: Limits,
) -> Result<(SourceFile<'a>, Vec<Step>), Failure> {
    if input::is_standard_stream(&arguments.file) {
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
    found.reread_as_text();
    let mut value = found.value().ok_or_else(|| source.missing(&arguments.path))?;
    as_written::keep_written_digits(&mut value, &text, &mut found.leaves(&text).floats.into_iter());
    let mut shown = match value {
        Data::Bytes(bytes) => return output::write(None, &bytes),
        value => match value.to_text() {
            Some(text) => text,
            None => {
                reporter.dropped(source.name, NON_FINITE, value.count_non_finite(), "");
                other_formats::write(&value, Format::Json, source.name)?
            }
        },
    };
    if !shown.ends_with(['\n', '\r']) {
        shown.push('\n');
    }
    output::write(None, shown.as_bytes())
}

pub fn set(arguments: &Set, limits: Limits, reporter: &Reporter) -> Result<(), Failure> {
    let Set { target, value, value_file, schema } = arguments;
    let (source, steps) = open_in_place(target, "set", limits)?;
    let mut schemas = Schemas::new(schema.path.as_deref())?;
    let typed = match value_file {
        Some(file) => {
            let text =
                SourceFile::new(file, source.format, &target.input_options, limits).text()?;
            let text = text.trim_start_matches('\u{feff}');
            // In an archive the value is a whole file, so its final line break belongs to it. In
            // the other formats that line break is dropped.
            if source.format == Format::Epar { text } else { text.trim_end_matches(['\n', '\r']) }
                .to_owned()
        }
        None => value.clone().unwrap_or_default(),
    };
    let is_record = matches!(serde_json::from_str(&typed), Ok(Data::Map(_)));
    let mut is_added = false;
    let mut set_in = |text: &str, steps: &[Step], shape: Option<&Shape<'_>>| {
        // If the new value is a map and goes into a list, first try to read that list as the rows
        // of a table, so that the index does not count the header.
        let mut found = Found::new(source, text, steps, is_record).or_else(|error| {
            if is_record { Found::new(source, text, steps, false) } else { Err(error) }
        })?;
        is_added = matches!(found.selection.follow(steps).1.first(), Some(Step::Key(_)));
        set::set(found, &target.path, &typed, shape)
    };
    source.change(|text| {
        reporter.warnings(source.name, &source.warnings(text));
        let schema = schemas.find(&source, Some(&target.file), text)?;
        let lookup = schema.and_then(Lookup::new);
        let shape = lookup.as_ref().map(|lookup| lookup.root().at(&steps));
        let in_excerpt = |text: &str, steps: &[Step]| set_in(text, steps, shape.as_ref()).ok();
        let new = excerpt::edit_row(source, text, &steps, in_excerpt)
            .map_or_else(|| set_in(text, &steps, shape.as_ref()), Ok)?;
        let Some(schema) = schema else { return Ok(new) };
        let warnings = guard::no_new_errors(&source, schema, text, &new)?;
        warnings.iter().for_each(|warning| reporter.warning(warning, None));
        Ok(new)
    })?;
    if is_added {
        let message = format!("`{}` was not there, so it is added", printable(&target.path));
        reporter.warning(&Problem::new(source.name, message), None);
    }
    Ok(())
}

pub fn remove(arguments: &Get, limits: Limits, reporter: &Reporter) -> Result<(), Failure> {
    let (source, steps) = open_in_place(arguments, "remove", limits)?;
    Ok(source.change(|text| {
        reporter.warnings(source.name, &source.warnings(text));
        let in_excerpt = |text: &str, steps: &[Step]| {
            let (changed, is_shifted) = remove_in(source, text, steps, &arguments.path).ok()?;
            (!is_shifted).then_some(changed)
        };
        if let Some(changed) = excerpt::edit_row(source, text, &steps, in_excerpt) {
            return Ok(changed);
        }
        let (changed, is_shifted) = remove_in(source, text, &steps, &arguments.path)?;
        if is_shifted {
            let message =
                "only this column moves up; the other columns and the comments stay in their rows";
            reporter.warning(&Problem::new(source.name, message.to_owned()), None);
        }
        Ok(changed)
    })?)
}

/// Returns `text` without the value at `steps`, which the user wrote as `path`. Also returns whether
/// that was a cell whose column has moved up, while the rest of its rows have stayed.
fn remove_in(
    source: SourceFile<'_>,
    text: &str,
    steps: &[Step],
    path: &str,
) -> Result<(String, bool), Problem> {
    let mut found = Found::new(source, text, steps, false)?;
    // The lists on the way to the removed value keep all their items, so those can be matched
    // by position. That is not true of the list that loses an item.
    let around = found.selection.depth(steps).saturating_sub(1);
    let is_cell = source.format == Format::Ddf
        && matches!(steps.last(), Some(Step::Index(_)))
        && found
            .value()
            .is_some_and(|value| matches!(value, Data::Null) || value.to_text().is_some());
    if steps.is_empty() || !found.selection.remove(steps) {
        return Err(source.missing(path));
    }
    // For a cell of a DDF column, the struct around the column is not matched by position
    // either. Otherwise the first `update` would shift the column, and the caller's warning would
    // be skipped.
    let is_column = is_cell && matches!(steps, [.., Step::Key(_), _]);
    match found.update(around.saturating_sub(usize::from(is_column))) {
        // The path names one cell of a column, so the rest of its row must stay. Match the
        // column by position, which moves its later cells up.
        Err(_) if is_cell => Ok((found.update(around + 1)?, true)),
        changed => Ok((changed?, false)),
    }
}
