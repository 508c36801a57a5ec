//! Helpers for writing a list of structs or maps as a table.
//!
//! [`Columns`] finds the column for each field of a row. [`align`] and [`Widths`] pad cells so that
//! the columns line up.

use std::borrow::Cow;
use std::ptr;

use foldhash::HashMap;
use unicode_width::UnicodeWidthStr;

use super::Key;
use crate::{Error, Result};

/// The names of a table's columns, and the progress of the current row.
///
/// As long as a row's fields arrive in column order, as a struct's do, its cells are written
/// directly to the output. A map's keys may arrive in any order. From the first cell that is out of
/// order, the cells are stored here instead, and are sorted when the row ends.
#[derive(Clone, Debug, Default)]
pub struct Columns {
    names: Vec<Cow<'static, str>>,
    indices: HashMap<String, usize>,
    /// How many cells of the current row have been written directly to the output.
    pub placed: usize,
    /// The cells that arrived out of order, each with the index of its column.
    out_of_order: Vec<(usize, String)>,
}

impl Columns {
    /// How many bytes of a table `to_writer` holds back in case a later row changes the header, for
    /// example by adding a column.
    pub const MAX_HELD_BYTES: usize = 256 << 10;

    pub fn names(&self) -> &[Cow<'static, str>] {
        &self.names
    }

    #[inline]
    pub fn start_row(&mut self) {
        self.placed = 0;
        if !self.out_of_order.is_empty() {
            self.discard_out_of_order();
        }
    }

    /// Discards the cells that remain from a row that failed with an error.
    #[cold]
    fn discard_out_of_order(&mut self) {
        self.out_of_order.clear();
    }

    /// Returns whether `name` is the name of the next column, by comparing only addresses and
    /// lengths.
    ///
    /// A struct passes the same `&'static str` for every row, so this is the fast path. If it
    /// returns `false`, the names may still be equal, which [`find`](Self::find) checks.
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

    /// Appends a column, and returns its index.
    pub fn add(&mut self, key: Key<'_>) -> usize {
        self.indices.insert(key.as_str().to_owned(), self.names.len());
        self.names.push(key.to_cow());
        self.names.len() - 1
    }

    /// Stores a cell that arrived out of order, until [`take_out_of_order`](Self::take_out_of_order).
    pub fn put_aside(&mut self, column: usize, cell: String) {
        self.out_of_order.push((column, cell));
    }

    #[inline]
    pub fn is_in_order(&self) -> bool {
        self.out_of_order.is_empty()
    }

    /// Removes the stored cells and returns them in column order. Fails if a column has two cells.
    pub fn take_out_of_order(&mut self) -> Result<Vec<(usize, String)>> {
        let mut out_of_order = std::mem::take(&mut self.out_of_order);
        out_of_order.sort_unstable_by_key(|(column, _)| *column);
        let mut free = self.placed;
        for (column, _) in &out_of_order {
            if *column < free {
                return Err(Error::duplicate("key", &self.names[*column]));
            }
            free = column + 1;
        }
        Ok(out_of_order)
    }
}

/// Appends a line for each of `rows`, with a space between cells and the columns lined up.
pub fn align<C: AsRef<str>>(out: &mut String, indent: &str, rows: &[Vec<C>]) {
    for line in aligned(rows) {
        out.extend([indent, &line, "\n"]);
    }
}

/// Formats each of `rows` as a line, with the columns lined up.
pub fn aligned<C: AsRef<str>>(rows: &[Vec<C>]) -> impl Iterator<Item = String> {
    let mut widths = Widths::default();
    rows.iter().for_each(|row| widths.fit(row));
    rows.iter().map(move |row| widths.line(row))
}

/// The display width of each column of a table.
#[derive(Debug, Default)]
pub struct Widths(Vec<usize>);

impl Widths {
    /// The maximum width of a column, so that one long cell does not add padding to every other
    /// row.
    const MAX_WIDTH: usize = 40;

    /// Widens the columns to fit the cells of `row`. The last cell is ignored, since nothing is
    /// lined up after it.
    pub fn fit(&mut self, row: &[impl AsRef<str>]) {
        self.0.resize(self.0.len().max(row.len()), 0);
        for (widest, cell) in self.0.iter_mut().zip(&row[..row.len().saturating_sub(1)]) {
            *widest = cell.as_ref().width().min(Self::MAX_WIDTH).max(*widest);
        }
    }

    /// Formats `row` as a padded line. It must have been passed to [`fit`](Self::fit) before.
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
