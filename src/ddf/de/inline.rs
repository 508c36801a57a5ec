//! Lines up inline matrices of the same length, so that they can be read as rows.
//!
//! ```text
//! m<d> freq [10, 100]
//! m<d> gain [20.1, 19.7]
//! ```
//!
//! These are the same two rows as in a block with the columns `freq` and `gain`. The values of a
//! row are on different lines, so this finds where each of them is, and `table.rs` then reads the
//! row like one that has been split.

use super::scope::no_block;
use crate::core::error::hint::{count, quote};
use crate::ddf::parse::{File, RowValue, Variable};
use crate::{Error, Result};

/// The positions of the values that have not been read yet, for each matrix.
#[derive(Debug)]
pub struct InlineColumns(Vec<std::vec::IntoIter<usize>>);

impl InlineColumns {
    /// Checks the inline matrices at these `indices` of `file`. Also returns them as columns, with
    /// their descriptions.
    pub fn of<'de>(
        file: &File<'de>,
        indices: impl Iterator<Item = usize>,
    ) -> Result<(Self, Vec<Variable<&'de str>>)> {
        let mut columns: Vec<Variable<&str>> = Vec::new();
        let mut all: Vec<std::vec::IntoIter<usize>> = Vec::new();
        for index in indices {
            let mut column = file.outline.variables[index].clone();
            let in_column = |error: Error| error.in_field(column.name).freeze_path();
            let Some(mut cells) = file.cells(index).map_err(in_column)? else {
                return Err(no_block());
            };
            if cells.is_empty_map() {
                continue;
            }
            let not_rows = |found: String| {
                let error = Error::mismatch("1D matrices of one length, to read as rows", found);
                error.help("read them as a struct of `Vec`s").at(column.span())
            };
            let mut starts = Vec::new();
            while cells.more {
                let start = cells.tokens.cursor.pos;
                starts.push(start);
                if cells.advance(start).map_err(in_column)? {
                    return Err(not_rows(format!("the 2D matrix {}", quote(column.name))));
                }
            }
            if let Some(first) = all.first().filter(|first| first.len() != starts.len()) {
                return Err(not_rows(format!(
                    "{} in {} and {} in {}",
                    count(first.len(), "value"),
                    quote(columns[0].name),
                    starts.len(),
                    quote(column.name)
                )));
            }
            column.description = cells.finish().map_err(in_column)?;
            columns.push(column);
            all.push(starts.into_iter());
        }
        if columns.is_empty() { Err(no_block()) } else { Ok((Self(all), columns)) }
    }

    /// Replaces `values` with those of the next row. After the last row it is empty.
    pub fn next_row(&mut self, values: &mut Vec<RowValue>) {
        let starts = self.0.iter_mut().filter_map(Iterator::next);
        values.clear();
        values.extend(starts.map(|start| RowValue { start, ends_row: false, is_missing: false }));
    }
}
