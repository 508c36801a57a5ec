//! What has changed in the rows of a table, cell by cell.

use foldhash::HashMap;

use super::editor::At;
use super::place::Place;
use super::plan::Item;
use crate::services::value::{Kind, Value};

/// The old rows of a table, and the new.
pub struct TableChange<'a> {
    old: Value<'a>,
    old_len: usize,
    /// The rows as the text is to have them.
    pub rows: Vec<Item<'a>>,
    /// Whether a field has a column for each of its parts, with a dot in the name.
    nests: fn(Value<'_>) -> bool,
    /// The names in the text of the columns that have others in their type.
    aliases: HashMap<String, String>,
}

impl<'a> TableChange<'a> {
    /// The change at `at`. `None` if it cannot be told which item each row was read as.
    pub fn new(at: &At<'a>, nests: fn(Value<'_>) -> bool) -> Option<Self> {
        let rows = at.plan.items(at.old, at.new)?;
        let mut aliases = HashMap::default();
        for row in &at.place.parts {
            find_aliases(row, ("", ""), &mut aliases);
        }
        Some(Self { old: at.old, old_len: at.place.parts.len(), rows, nests, aliases })
    }

    /// Whether each row is where it was.
    pub fn is_in_place(&self) -> bool {
        self.rows.iter().map(|row| row.from).eq((0..self.old_len).map(Some))
    }

    /// The cells of `row`, by the names of their columns. Those of a tuple go by their indices.
    pub fn cells(&self, row: Value<'a>) -> Vec<(String, Value<'a>)> {
        let mut cells = Vec::new();
        self.flatten(row, "", &mut cells);
        cells
    }

    /// The cells of `row` that differ from those that it had.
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

    /// The values that rows have without a column, as far as the first shows them.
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
