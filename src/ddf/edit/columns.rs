//! Collects the changes to the single columns of a DDF block, and then writes the block once.
//!
//! `column` records the changes here. [`Columns::write`] turns the columns back into rows, and
//! passes those to [`Block::write`].

use super::block::{Block, Cell, NewRow};
use crate::ddf::write::Head;
use crate::services::update::{Edits, Fate};

/// A block, and the columns that it will have after the edit.
pub struct Columns<'t> {
    block: Block<'t>,
    /// For each new row, the index that it had. `None` if the rows stay where they are.
    pub rows: Option<Vec<Option<usize>>>,
    /// How many of the old rows the type reads.
    pub known_rows: usize,
    /// The columns, in their old order. A removed column is `None`.
    pub columns: Vec<Option<Column<'t>>>,
    /// What happens to the block's comments if no column is left.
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
            rows: None,
            known_rows: 0,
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
        // A row can leave out only its last cells, so the longest column must come first.
        columns.sort_by_key(|(_, column)| std::cmp::Reverse(column.cells.len()));
        let Some((_, longest)) = columns.first() else {
            return self.block.remove(edits, self.fate);
        };

        let row = |index| {
            columns.iter().map_while(|(_, column)| column.cells.get(index).cloned()).collect()
        };
        // Longer columns may have rows below those that the type reads. These stay where they are.
        let paired = self.rows.unwrap_or_default();
        let mut is_taken = vec![false; self.block.rows.len()];
        paired.iter().flatten().for_each(|from| is_taken[*from] = true);
        let from = |index: usize| {
            let in_place = Some(index).filter(|_| is_taken.get(index) == Some(&false));
            paired
                .get(index)
                .map_or(in_place, |from| from.or(in_place.filter(|_| index >= self.known_rows)))
        };
        let rows: Vec<NewRow<'t>> = (0..longest.cells.len())
            .map(|index| NewRow { from: from(index), cells: Some(row(index)) })
            .collect();
        let heads: Vec<Head> = columns.into_iter().map(|(_, column)| column.head).collect();
        self.block.write(edits, &heads, &rows);
    }
}
