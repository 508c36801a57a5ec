//! The columns of a table: matching fields to them, and lining them up.

use std::borrow::Cow;
use std::ptr;

use foldhash::HashMap;
use unicode_width::UnicodeWidthStr;

use super::Key;
use crate::{Error, Result};

/// The names of a table's columns, and where the current row stands in them.
///
/// Cells that come in column order are written in place. From the first that does not, they are
/// put aside, and come back in order when the row ends.
#[derive(Clone, Debug, Default)]
pub struct Columns {
    names: Vec<Cow<'static, str>>,
    indices: HashMap<String, usize>,
    /// How many cells of this row are in place.
    pub placed: usize,
    late: Vec<(usize, String)>,
}

impl Columns {
    /// How much of a table `to_writer` holds in case a later row changes its head.
    pub const HELD: usize = 256 << 10;

    pub fn names(&self) -> &[Cow<'static, str>] {
        &self.names
    }

    #[inline]
    pub fn start_row(&mut self) {
        self.placed = 0;
        if !self.late.is_empty() {
            self.forget_late();
        }
    }

    /// Clears up after a row that was refused.
    #[cold]
    fn forget_late(&mut self) {
        self.late.clear();
    }

    /// Whether the column whose turn it is has this very `name`, as it has for a struct's field.
    #[inline]
    pub fn is_next(&self, name: &str) -> bool {
        self.names.get(self.placed).is_some_and(|next| ptr::eq(&**next, name))
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        if self.names.get(self.placed).is_some_and(|next| next == name) {
            Some(self.placed)
        } else {
            self.indices.get(name).copied()
        }
    }

    pub fn add(&mut self, key: Key<'_>) -> usize {
        self.indices.insert(key.as_str().to_owned(), self.names.len());
        self.names.push(key.to_cow());
        self.names.len() - 1
    }

    pub fn put_aside(&mut self, column: usize, cell: String) {
        self.late.push((column, cell));
    }

    #[inline]
    pub fn is_in_order(&self) -> bool {
        self.late.is_empty()
    }

    /// The cells that were put aside, in column order.
    pub fn take_late(&mut self) -> Result<Vec<(usize, String)>> {
        let mut late = std::mem::take(&mut self.late);
        late.sort_unstable_by_key(|(column, _)| *column);
        let mut free = self.placed;
        for (column, _) in &late {
            if *column < free {
                return Err(Error::duplicate("key", &self.names[*column]));
            }
            free = column + 1;
        }
        Ok(late)
    }
}

/// Appends a line for each of `rows`, with a space between cells and the columns lined up.
pub fn align<C: AsRef<str>>(out: &mut String, indent: &str, rows: &[Vec<C>]) {
    for line in aligned(rows) {
        out.extend([indent, &line, "\n"]);
    }
}

/// Each of `rows` as a line, with the columns lined up.
pub fn aligned<C: AsRef<str>>(rows: &[Vec<C>]) -> impl Iterator<Item = String> {
    let mut widths = Widths::default();
    rows.iter().for_each(|row| widths.fit(row));
    rows.iter().map(move |row| widths.line(row))
}

/// How wide each column of some rows is on a screen.
#[derive(Debug, Default)]
pub struct Widths(Vec<usize>);

impl Widths {
    /// One long cell must not pad every row.
    const WIDEST: usize = 40;

    /// Makes room for the cells of `row`. Its last needs none.
    pub fn fit(&mut self, row: &[impl AsRef<str>]) {
        self.0.resize(self.0.len().max(row.len()), 0);
        for (widest, cell) in self.0.iter_mut().zip(&row[..row.len().saturating_sub(1)]) {
            *widest = cell.as_ref().width().min(Self::WIDEST).max(*widest);
        }
    }

    /// A `row` for which there is room, as a line.
    pub fn line(&self, row: &[impl AsRef<str>]) -> String {
        let mut line = String::new();
        let mut padding = 0;
        for (cell, widest) in row.iter().zip(&self.0) {
            line.extend(std::iter::repeat_n(' ', padding));
            line.push_str(cell.as_ref());
            padding = widest.saturating_sub(cell.as_ref().width()) + 1;
        }
        line
    }
}
