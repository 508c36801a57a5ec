//! Writing a block whose columns have changed, each on its own.

use super::block::{Block, Cell, NewRow};
use crate::ddf::write::Head;
use crate::services::update::{Edits, Fate, pair};

/// A block, and what its columns are to be.
pub struct Columns<'t> {
    block: Block<'t>,
    old_rows: Vec<Vec<Cell<'t>>>,
    /// `None` for one that is removed.
    pub columns: Vec<Option<Column<'t>>>,
    /// What becomes of the block's comments if no column is left.
    pub fate: Fate,
}

pub struct Column<'t> {
    pub head: Head,
    pub cells: Vec<Cell<'t>>,
}

impl<'t> Columns<'t> {
    pub fn new(block: Block<'t>) -> Self {
        let old_rows: Vec<_> = (0..block.rows.len()).map(|row| block.cells(row)).collect();
        let column = |(index, head): (usize, &Head)| {
            Some(Column {
                head: head.clone(),
                cells: old_rows.iter().map_while(|row| row.get(index).cloned()).collect(),
            })
        };
        Self {
            columns: block.heads.iter().enumerate().map(column).collect(),
            old_rows,
            block,
            fate: Fate::Stay,
        }
    }

    pub fn write(self, edits: &mut Edits<'t>) {
        let mut columns: Vec<(usize, Column<'t>)> = self
            .columns
            .into_iter()
            .enumerate()
            .filter_map(|(index, column)| Some((index, column?)))
            .collect();
        // A column cannot resume, so the longest comes first.
        columns.sort_by_key(|(_, column)| std::cmp::Reverse(column.cells.len()));
        let Some((_, longest)) = columns.first() else {
            return self.block.remove(edits, self.fate);
        };

        let row = |index| {
            columns.iter().map_while(|(_, column)| column.cells.get(index).cloned()).collect()
        };
        let new_rows: Vec<Vec<Cell<'t>>> = (0..longest.cells.len()).map(row).collect();
        let old: Vec<Vec<&str>> = self
            .old_rows
            .iter()
            .map(|row| {
                columns.iter().map_while(|(index, _)| Some(&*row.get(*index)?.text)).collect()
            })
            .collect();
        let new: Vec<Vec<&str>> =
            new_rows.iter().map(|row| row.iter().map(Cell::as_ref).collect()).collect();
        let from = pair(&old, &new).from;
        let rows: Vec<NewRow<'t>> = from
            .into_iter()
            .zip(new_rows)
            .map(|(from, cells)| NewRow { from, cells: Some(cells) })
            .collect();
        let heads: Vec<Head> = columns.into_iter().map(|(_, column)| column.head).collect();
        self.block.write(edits, &heads, &rows);
    }
}
