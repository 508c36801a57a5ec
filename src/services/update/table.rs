//! What has changed in the rows of a table, cell by cell.

use foldhash::HashMap;

use super::merge::in_text_order;
use super::place::{At, Form, Place, check_pairing};
use crate::Result;
use crate::services::value::{Kind, Value};

/// The old rows of a table, and the new.
pub struct TableChange<'a> {
    old: Vec<Value<'a>>,
    places: &'a [Place],
    /// Each new row, and the index of the old one that it is.
    pub rows: Vec<(Value<'a>, Option<usize>)>,
    /// Whether a field has a column for each of its parts, with a dot in the name.
    nests: fn(Value<'_>) -> bool,
    /// The names in the text of the columns that have others in their type.
    aliases: HashMap<String, String>,
}

impl<'a> TableChange<'a> {
    /// The change at `at` in `text`. `None` if the old value does not have an item for each row.
    pub fn new(at: &At<'a>, text: &str, nests: fn(Value<'_>) -> bool) -> Result<Option<Self>> {
        let Some(old) = in_text_order(at.old, at.place) else { return Ok(None) };
        let new: Vec<Value<'a>> = at.new.parts().collect();
        let pairing = at.pair(&old, &new);
        check_pairing(&pairing, at.place, text)?;
        let rows = new.into_iter().zip(pairing.from).collect();
        let mut aliases = HashMap::default();
        for row in &at.place.parts {
            find_aliases(row, ("", ""), &mut aliases);
        }
        Ok(Some(Self { old, places: &at.place.parts, rows, nests, aliases }))
    }

    /// Whether each row is where it was.
    pub fn is_in_place(&self) -> bool {
        self.rows.iter().map(|(_, from)| *from).eq((0..self.old.len()).map(Some))
    }

    /// The cells of `row`, by the names of their columns. Those of a tuple go by their indices.
    pub fn cells(&self, row: Value<'a>) -> Vec<(String, Value<'a>)> {
        let mut cells = Vec::new();
        self.flatten(row, "", &mut cells);
        cells
    }

    /// The cells of `row` that differ from those of the old one that it is `from`.
    pub fn changes(&self, row: Value<'a>, from: Option<usize>) -> Vec<(String, Option<Value<'a>>)> {
        let old = from.map(|from| self.old[from]);
        if from.is_some_and(|from| self.places[from].form == Form::Unseen) || old == Some(row) {
            return Vec::new();
        }
        let mut old: HashMap<_, _> = old.into_iter().flat_map(|old| self.cells(old)).collect();
        let differing =
            self.cells(row).into_iter().filter(|(name, new)| old.remove(name) != Some(*new));
        let mut changes: Vec<_> = differing.map(|(name, new)| (name, Some(new))).collect();
        changes.extend(old.into_keys().map(|name| (name, None)));
        changes
    }

    /// The values that rows have without a column, as far as the first shows them.
    pub fn defaults(&self) -> HashMap<String, Value<'a>> {
        self.old.first().into_iter().flat_map(|first| self.cells(*first)).collect()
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
