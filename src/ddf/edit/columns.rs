//! Writing a block whose columns have changed, each on its own.

use super::block::{Block, Cell, NewRow};
use crate::ddf::write::Head;
use crate::services::update::{Edits, Fate};

/// A block, and what its columns are to be.
pub struct Columns<'t> {
    block: Block<'t>,
    /// For each new row, the old one that it is. `None` if the rows stay where they are.
    pub rows: Option<Vec<Option<usize>>>,
    /// How many of the old rows the type reads.
    pub known_rows: usize,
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
        // A column cannot resume, so the longest comes first.
        columns.sort_by_key(|(_, column)| std::cmp::Reverse(column.cells.len()));
        let Some((_, longest)) = columns.first() else {
            return self.block.remove(edits, self.fate);
        };

        let row = |index| {
            columns.iter().map_while(|(_, column)| column.cells.get(index).cloned()).collect()
        };
        // Below the rows that the type reads, those of longer columns stay where they are.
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
