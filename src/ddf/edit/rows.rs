//! Edits a DDF block that the type reads as a list of rows.
//!
//! ```text
//! #VERTICAL
//! m<d>        m<d>
//! points.freq points.gain
//! 10          0.5
//! #VERTICAL
//! ```
//!
//! As `points: Vec<Point>`, each line is one `Point`. This file works out the new cells and any new
//! columns, and `block` writes them.
//!
//! DDF has no empty cells. A missing value is written as a placeholder, and a comment at the end of
//! the row names its column.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::Editor;
use super::block::{Block, Cell, NewRow};
use crate::ddf::described;
use crate::ddf::parse::Placement;
use crate::ddf::write::{self, Head};
use crate::services::update::{ChangeSite, Fate, Form, Item, TableChange};
use crate::services::value::{Kind, Value};
use crate::{Error, Result};

/// The changed cells, by the index of their row. Unchanged rows, which are most rows of a log, have
/// no entry.
type Changes<'a> = BTreeMap<usize, Vec<(String, Option<Value<'a>>)>>;

/// Returns whether `value` is spread over several columns with dotted names.
fn nests(value: Value<'_>) -> bool {
    matches!(value.kind(), Kind::Record(_) | Kind::Variant(..)) && !value.is_struct(described::NAME)
}

/// Returns the value of a cell without its description, or `None` if the value is missing.
fn bare(cell: Value<'_>) -> Option<Value<'_>> {
    let value = if cell.is_struct(described::NAME) { cell.get("value") } else { Some(cell) };
    value.filter(|value| !matches!(value.kind(), Kind::Null(_)))
}

/// The heads of the block's columns. More are added if a row needs them.
struct Heads {
    all: Vec<Head>,
    /// The index of each column, by its name without `start`.
    indices: HashMap<String, usize>,
    /// The prefix that the column names share, such as `points.`.
    start: String,
}

impl Heads {
    fn find(&self, row: Value<'_>, name: &str) -> Option<usize> {
        match row.kind() {
            Kind::List => name.parse().ok().filter(|index| *index < self.all.len()),
            _ => self.indices.get(name).copied(),
        }
    }
}

impl<'t> Editor<'t> {
    /// Edits the list of rows at `at`, whose dotted name is `name`.
    pub(super) fn change_rows(&mut self, at: &ChangeSite<'_>, name: &str) -> Result<bool> {
        let block =
            self.under(name).find_map(|index| match self.outline.variables[index].placement {
                Placement::Column { block, .. } => Some(block),
                _ => None,
            });
        // Rewriting inline matrices as a block would lose their descriptions and their layout.
        if block.is_none() && at.place.form == Form::List && self.under(name).next().is_some() {
            let error =
                Error::unsupported("these rows are inline matrices, which are not saved by rows");
            return Err(error.help("to change them, read them as a struct of `Vec`s, or use a path such as `volts[0]`").at(at.place.span.clone()));
        }
        let are_rows = matches!(at.new.kind(), Kind::List)
            && at.new.parts().all(|row| nests(row) || matches!(row.kind(), Kind::List));
        let table =
            TableChange::new(at, nests).filter(|_| are_rows && !self.attempt.rewrites_lists);
        let (Some(index), Some(table)) = (block, table) else {
            return self.replace_root(at, block);
        };

        let block = Block::new(&self.edits, &self.outline, index);
        let marked = self.outline.blocks[index]
            .rows_of
            .filter(|marked| !marked.is_empty() && self.under(marked).next().is_some());
        let start = Some(name)
            .filter(|name| !name.is_empty())
            .or(marked)
            .map(|name| format!("{name}."))
            .unwrap_or_default();
        let indices =
            block.heads.iter().zip(0..).filter_map(|(head, index)| {
                Some((head.name.strip_prefix(&start)?.to_owned(), index))
            });
        let mut heads = Heads { all: block.heads.clone(), indices: indices.collect(), start };
        let all = table.rows.iter().map(|row| table.changes(row));
        let mut changes: Changes<'_> =
            (0..).zip(all).filter(|(_, cells)| !cells.is_empty()).collect();
        self.add_columns(&mut heads, &table, &changes)?;

        // If a column ends early or is new, even an unchanged row may need a placeholder in it.
        let is_full = block
            .rows
            .len()
            .checked_sub(1)
            .is_none_or(|last| block.cells(last).len() == heads.all.len());
        let mut rows = Vec::with_capacity(table.rows.len());
        for (position, &Item { from, new, .. }) in table.rows.iter().enumerate() {
            let mut changes = changes.remove(&position).unwrap_or_default();
            if is_full && from.is_some() && changes.is_empty() {
                rows.push(NewRow { from, cells: None });
                continue;
            }
            let mut cells = from.map(|from| block.cells(from)).unwrap_or_default();
            // A row that the type has skipped keeps its cells.
            let Some(row) = new else {
                rows.push(NewRow { from, cells: Some(cells) });
                continue;
            };
            let is_new_column =
                |name: &str| heads.find(row, name).is_some_and(|index| index >= block.heads.len());
            changes.extend(
                table
                    .cells(row)
                    .into_iter()
                    .filter(|(name, _)| is_new_column(name))
                    .map(|(name, cell)| (name, Some(cell))),
            );
            if !self.change_cells(&mut cells, &mut heads, row, changes)? {
                return self.replace_root(at, Some(index));
            }
            rows.push(NewRow { from, cells: Some(cells) });
        }
        fill_short_rows(&mut rows, &heads.all, is_full);
        block.write(&mut self.edits, &heads.all, &rows);
        Ok(true)
    }

    /// Adds a column for each field that has none and now differs from its default.
    fn add_columns(
        &self,
        heads: &mut Heads,
        table: &TableChange<'_>,
        changes: &Changes<'_>,
    ) -> Result<()> {
        let defaults = table.defaults();
        for (position, changes) in changes {
            let Some(row) = table.rows[*position].new else { continue };
            for (name, cell) in changes {
                let scalar = cell
                    .filter(|cell| defaults.get(name) != Some(cell))
                    .and_then(bare)
                    .and_then(Value::scalar);
                if let (Some(scalar), None) = (scalar, heads.find(row, name)) {
                    let head = Head {
                        name: [&*heads.start, name].concat(),
                        kind: write::kind_of(scalar),
                        description: None,
                    };
                    write::check_name(&head.name, &self.options.common.limits)?;
                    heads.indices.insert(name.clone(), heads.all.len());
                    heads.all.push(head);
                }
            }
        }
        Ok(())
    }

    /// Applies the `changes` to the `cells` of one row. Returns `false` if a value does not fit the
    /// type of its column.
    fn change_cells(
        &self,
        cells: &mut Vec<Cell<'t>>,
        heads: &mut Heads,
        row: Value<'_>,
        changes: Vec<(String, Option<Value<'_>>)>,
    ) -> Result<bool> {
        for (name, cell) in changes {
            let Some(index) = heads.find(row, &name) else { continue };
            if let Some(described) = cell.filter(|cell| cell.is_struct(described::NAME)) {
                let description = described.get("description").and_then(Value::to_text);
                description
                    .as_deref()
                    .map_or(Ok(()), |text| write::check_description(text, true))?;
                heads.all[index].description = description;
            }
            let new = match cell.and_then(bare) {
                Some(value) => self
                    .scalar(value, heads.all[index].kind)?
                    .map(|text| Cell { text: text.into(), is_missing: false }),
                None => Some(Cell::missing(&heads.all[index])),
            };
            let Some(new) = new else { return Ok(false) };
            cells.extend(heads.all.iter().take(index + 1).skip(cells.len()).map(Cell::missing));
            cells[index] = new;
        }
        Ok(true)
    }

    /// Rewrites the rows if they are the root value. They replace `block`, or the file's first
    /// block if theirs has no columns to find it by.
    fn replace_root(&mut self, at: &ChangeSite<'_>, block: Option<usize>) -> Result<bool> {
        if at.outer.is_some() {
            return Ok(false);
        }
        let block = block
            .or((!self.outline.blocks.is_empty()).then_some(0))
            .map(|index| Block::new(&self.edits, &self.outline, index));
        let lines = self.edits.indented(&self.statements("", &at.new)?, "");
        self.keep_descriptions("", at.new);
        self.edits.insert_lines(
            block
                .as_ref()
                .map_or(self.edits.text.len(), |block| self.edits.line_start(block.opening)),
            &lines,
        );
        if let Some(block) = block {
            block.remove(&mut self.edits, Fate::Rewritten);
        }
        Ok(true)
    }
}

/// Pads each row with placeholders to the length of the longest row below it, because a column
/// cannot continue after a gap.
fn fill_short_rows(rows: &mut [NewRow<'_>], heads: &[Head], is_full: bool) {
    let mut length = if is_full { heads.len() } else { 1 };
    for cells in rows.iter_mut().rev().filter_map(|row| row.cells.as_mut()) {
        length = cells.len().max(length);
        cells.extend(heads[cells.len()..length].iter().map(Cell::missing));
    }
}
