//! Access to the values of a file that is all in memory.
//!
//! The [`Outline`] knows where each variable is, but has not looked inside matrices or blocks.
//! [`File`] finds a variable's values when they are asked for, and checks a block the first time
//! that one of its columns is needed. It also tracks what has been read, so that
//! [`File::check_unread`] can report a syntax error such as `m<d> unused [1, oops]` in a variable
//! that the target type ignored, without parsing the others twice.

use std::cell::{Cell, OnceCell};

use super::{Cells, Outline, Placement, Tokens, check_inline};
use crate::{Error, Result};

/// In a block with up to this many columns, a column's values are found by scanning each row
/// again, which needs no memory. A wider block stores the offset of every value.
const MAX_SCANNED_COLUMNS: usize = 16;

/// A whole file, with a record of which values have been read and therefore checked.
pub struct File<'de> {
    pub outline: Outline<&'de str>,
    pub tokens: Tokens<'de>,
    pub read_variables: Vec<Cell<bool>>,
    pub read_blocks: Vec<Cell<bool>>,
    /// For each block, what is known about its columns once the block has been checked.
    column_infos: Vec<OnceCell<Vec<ColumnInfo>>>,
}

/// What checking a block found out about one of its columns.
#[derive(Clone, Default)]
struct ColumnInfo {
    len: usize,
    /// The offsets of the column's values. They are stored only for a wide block, where scanning
    /// every row once for each column would be too slow.
    offsets: Vec<usize>,
    /// The offsets of the column's missing values.
    gaps: Vec<usize>,
}

impl<'de> File<'de> {
    pub fn new(outline: Outline<&'de str>, tokens: Tokens<'de>) -> Self {
        Self {
            read_variables: vec![Cell::new(false); outline.variables.len()],
            read_blocks: vec![Cell::new(false); outline.blocks.len()],
            column_infos: vec![OnceCell::new(); outline.blocks.len()],
            outline,
            tokens,
        }
    }

    /// Returns a cursor at the values of the variable at `index`, or `None` if it is not a matrix.
    pub fn cells(&self, index: usize) -> Result<Option<Cells<'_, 'de>>> {
        let variable = &self.outline.variables[index];
        Ok(Some(match variable.placement {
            Placement::Scalar { .. } => return Ok(None),
            Placement::Matrix { start } => Cells::inline(self.tokens.at(start), variable.kind)?,
            Placement::Column { block, index } => {
                let ColumnInfo { len, offsets, gaps } = &self.column_info(block)?[index];
                let rows = self.tokens.at(self.outline.blocks[block].rows.start);
                let mut cells = match offsets.is_empty() {
                    true => Cells::scan(rows, variable.kind, index, *len),
                    false => Cells::offsets(rows, variable.kind, offsets),
                };
                cells.gaps = gaps;
                cells
            }
        }))
    }

    /// Checks a block, unless that was done already, and returns what is known about its columns.
    fn column_info(&self, block: usize) -> Result<&[ColumnInfo]> {
        if let Some(column_info) = self.column_infos[block].get() {
            return Ok(column_info);
        }
        let mut column_info = vec![ColumnInfo::default(); self.outline.blocks[block].columns.len()];
        let is_wide = column_info.len() > MAX_SCANNED_COLUMNS;
        let checked = self.outline.check_block(self.tokens, block, |values| {
            for (column, value) in column_info.iter_mut().zip(values) {
                column.len += 1;
                if is_wide {
                    column.offsets.push(value.start);
                }
                if value.is_missing {
                    column.gaps.push(value.start);
                }
            }
        });
        // The error may be in another column than the one being read, so it keeps its own path.
        checked.map_err(Error::freeze_path)?;
        self.read_blocks[block].set(true);
        Ok(self.column_infos[block].get_or_init(|| column_info))
    }

    /// Checks the syntax of the matrices and blocks that were not read.
    pub fn check_unread(&self) -> Result<()> {
        for (variable, _) in
            self.outline.variables.iter().zip(&self.read_variables).filter(|(_, read)| !read.get())
        {
            check_inline(self.tokens, variable)?;
        }
        (0..self.read_blocks.len())
            .filter(|block| !self.read_blocks[*block].get())
            .try_for_each(|block| self.outline.check_block(self.tokens, block, |_| ()))
    }
}
