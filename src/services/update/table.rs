//! Turns the planned change of a list of structs into changes to table cells.
//!
//! EVA's and DDF's editors both use this. If a row goes from `{ name: "a", port: 80 }` to
//! `{ name: "a", port: 81 }`, its changes are `[("port", Some(81))]`, and the editor only has to
//! find the column with that name.

use foldhash::HashMap;

use super::editor::ChangeSite;
use super::place::Place;
use super::plan::Item;
use crate::services::value::{Kind, Value};

/// The old and the new rows of a table.
pub struct TableChange<'a> {
    old: Value<'a>,
    old_len: usize,
    /// The rows that the table will have after the edit.
    pub rows: Vec<Item<'a>>,
    /// Returns whether a field is spread over several columns with dotted names, such as `pos.x`
    /// and `pos.y`.
    nests: fn(Value<'_>) -> bool,
    /// Maps the type's name for a column to the name in the file, where they differ.
    aliases: HashMap<String, String>,
}

impl<'a> TableChange<'a> {
    /// Returns the change of the table at `at`, or `None` if the plan cannot edit it row by row.
    pub fn new(at: &ChangeSite<'a>, nests: fn(Value<'_>) -> bool) -> Option<Self> {
        let rows = at.plan.items(at.old, at.new)?;
        let mut aliases = HashMap::default();
        for row in &at.place.parts {
            find_aliases(row, ("", ""), &mut aliases);
        }
        Some(Self { old: at.old, old_len: at.place.parts.len(), rows, nests, aliases })
    }

    /// Returns whether no row is added, removed or moved.
    pub fn is_in_place(&self) -> bool {
        self.rows.iter().map(|row| row.from).eq((0..self.old_len).map(Some))
    }

    /// Returns the cells of `row` with the names of their columns. The cells of a tuple are named
    /// by their indices.
    pub fn cells(&self, row: Value<'a>) -> Vec<(String, Value<'a>)> {
        let mut cells = Vec::new();
        self.flatten(row, "", &mut cells);
        cells
    }

    /// Returns the cells of `row` that have changed. `None` is a cell that the row no longer has.
    pub fn changes(&self, row: &Item<'a>) -> Vec<(String, Option<Value<'a>>)> {
        let old = row.old;
        let Some(row) = row.new.filter(|new| old != Some(*new)) else { return Vec::new() };
        let mut old: HashMap<_, _> = old.into_iter().flat_map(|old| self.cells(old)).collect();
        let differing =
            self.cells(row).into_iter().filter(|(name, new)| old.remove(name) != Some(*new));
        let mut changes: Vec<_> = differing.map(|(name, new)| (name, Some(new))).collect();
        changes.extend(old.into_keys().map(|name| (name, None)));
        changes
    }

    /// Returns the cells of the first old row. For a field that has no column in the file, this
    /// shows the default that rows get.
    pub fn defaults(&self) -> HashMap<String, Value<'a>> {
        self.old.parts().take(1).flat_map(|first| self.cells(first)).collect()
    }

    fn flatten(&self, record: Value<'a>, start: &str, cells: &mut Vec<(String, Value<'a>)>) {
        for (index, entry) in record.entries().enumerate() {
            let name = match record.kind() {
                Kind::List => index.to_string(),
                _ => [start, entry.name()].concat(),
            };
            if (self.nests)(entry) {
                self.flatten(entry, &(name + "."), cells);
            } else {
                cells.push((self.aliases.get(&name).cloned().unwrap_or(name), entry));
            }
        }
    }
}

/// Collects the aliases below `place`. `real` and `written` are the dotted prefixes so far, in the
/// type and in the file.
fn find_aliases(
    place: &Place,
    (real, written): (&str, &str),
    aliases: &mut HashMap<String, String>,
) {
    for part in place
        .parts
        .iter()
        .filter(|part| part.alias.is_some() || !part.parts.is_empty() || real != written)
    {
        let names = ([real, &part.key].concat(), [written, part.written_key()].concat());
        find_aliases(part, (&format!("{}.", names.0), &format!("{}.", names.1)), aliases);
        if names.0 != names.1 {
            aliases.insert(names.0, names.1);
        }
    }
}
