//! Changes one row of a long DDF block by editing only an excerpt of the file.
//!
//! The library's `update` records the position of every item in a list, which for a million rows
//! takes many times the size of the file. But a path such as `v[7]` says which row is meant. So the
//! edit is made in a copy that has only that row, its two neighbours, and the first and the last
//! row. If it changes nothing outside the neighbours, it is transferred to the whole file.
//!
//! Any other edit, such as a new column, needs all the rows. The caller then edits the whole file.

use super::found::Found;
use crate::format::Format;
use crate::input::SourceFile;
use crate::path::Step;

/// Returns `text` with the change that `edit` makes at `steps`, or `None` if that cannot be done
/// in an excerpt. `edit` gets the excerpt, and the path to the same value in it.
pub fn edit_row(
    source: SourceFile<'_>,
    text: &str,
    steps: &[Step],
    edit: impl FnOnce(&str, &[Step]) -> Option<String>,
) -> Option<String> {
    let (depth, index) = steps.iter().enumerate().find_map(|(depth, step)| match step {
        Step::Index(index) if source.format == Format::Ddf => Some((depth, *index)),
        _ => None,
    })?;
    let starts = Found::item_starts(source, text, &steps[..depth])?;
    let last = starts.len().checked_sub(1).filter(|last| index <= last + 1)?;
    let line_of = |row: usize| text[..starts[row]].rfind(['\n', '\r']).map_or(0, |at| at + 1);
    // The values of an inline matrix share a line, so none of them can be left out.
    if last == 0 || line_of(0) == line_of(1) {
        return None;
    }

    // The excerpt leaves out the rows `1..first_near` and `after_near..last`.
    let first_near = index.saturating_sub(1).clamp(1, last);
    let after_near = (index + 2).clamp(first_near, last);
    let above = line_of(1)..line_of(first_near);
    let below = line_of(after_near)..line_of(last);
    if above.is_empty() && below.is_empty() {
        return None;
    }
    let (top, near, bottom) =
        (&text[..above.start], &text[above.end..below.start], &text[below.end..]);
    let mut steps = steps.to_vec();
    steps[depth] = Step::Index(index - (first_near - 1));
    let edited = edit(&[top, near, bottom].concat(), &steps)?;

    // Where rows were left out, the edit must not have changed the neighbouring row, or anything
    // between that row and the start or end of the excerpt.
    let (mut middle, mut changed) = (&edited[..], 0..text.len());
    if !above.is_empty() {
        changed.start = starts[first_near] + text[starts[first_near]..].find(['\n', '\r'])? + 1;
        middle = middle.strip_prefix(top)?.strip_prefix(&text[above.end..changed.start])?;
    }
    if !below.is_empty() {
        changed.end = line_of(after_near - 1);
        middle = middle.strip_suffix(bottom)?.strip_suffix(&text[changed.end..below.start])?;
    }
    let whole = [&text[..changed.start], middle, &text[changed.end..]].concat();
    Found::item_starts(source, &whole, &steps[..depth]).map(|_| whole)
}
