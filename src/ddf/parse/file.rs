//! The values of a whole file, found on demand.

use std::cell::{Cell, OnceCell};

use super::{Cells, Outline, Placement, Tokens, check_inline};
use crate::{Error, Result};

/// A whole file, and which of its values have been checked by being read.
pub struct File<'de> {
    pub outline: Outline<&'de str>,
    pub tokens: Tokens<'de>,
    pub read_variables: Vec<Cell<bool>>,
    pub read_blocks: Vec<Cell<bool>>,
    surveys: Vec<OnceCell<Vec<Survey>>>,
    /// The most columns that a block may have for its values to be searched in their rows.
    narrow: usize,
}

/// Where a variable's value can be read.
pub enum Stored<'a, 'de> {
    Scalar(Tokens<'de>),
    Matrix(Cells<'a, 'de>),
}

/// What checking a block found out about one of its columns.
#[derive(Clone, Default)]
struct Survey {
    len: usize,
    /// Where its values are. Only a wide block keeps them, as there a search would be too slow.
    offsets: Vec<usize>,
    /// Where its missing values are.
    gaps: Vec<usize>,
}

impl<'de> File<'de> {
    pub fn new(outline: Outline<&'de str>, tokens: Tokens<'de>) -> Self {
        Self {
            read_variables: vec![Cell::new(false); outline.variables.len()],
            read_blocks: vec![Cell::new(false); outline.blocks.len()],
            surveys: vec![OnceCell::new(); outline.blocks.len()],
            outline,
            tokens,
            narrow: 16,
        }
    }

    /// This file for a reader of every column, to whom time matters more than memory.
    pub fn read_whole(self) -> Self {
        Self { narrow: 0, ..self }
    }

    pub fn stored(&self, index: usize) -> Result<Stored<'_, 'de>> {
        let variable = &self.outline.variables[index];
        Ok(Stored::Matrix(match variable.placement {
            Placement::Scalar { start } => return Ok(Stored::Scalar(self.tokens.at(start))),
            Placement::Matrix { start } => Cells::inline(self.tokens.at(start), variable.kind)?,
            Placement::Column { block, index } => {
                let Survey { len, offsets, gaps } = &self.survey(block)?[index];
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

    fn survey(&self, block: usize) -> Result<&[Survey]> {
        if let Some(survey) = self.surveys[block].get() {
            return Ok(survey);
        }
        let mut survey = vec![Survey::default(); self.outline.blocks[block].columns.len()];
        let is_wide = survey.len() > self.narrow;
        let checked = self.outline.check_block(self.tokens, block, |values| {
            for (column, value) in survey.iter_mut().zip(values) {
                column.len += 1;
                if is_wide {
                    column.offsets.push(value.start);
                }
                if value.is_missing {
                    column.gaps.push(value.start);
                }
            }
        });
        checked.map_err(Error::fix_path)?;
        self.read_blocks[block].set(true);
        Ok(self.surveys[block].get_or_init(|| survey))
    }

    /// Checks the values that nothing has read.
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
