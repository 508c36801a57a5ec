//! [`RowWriter`], which serializes a vertical block one row at a time.
//!
//! It uses the same [`TableSink`] as `to_string` does for a `Vec` of structs, but holds nothing
//! back. The head is written together with the first row, and a `None` always gets a placeholder
//! and a comment, because a later row may have a value in that column.

use std::fmt;
use std::io::{self, Write};
use std::marker::PhantomData;

use serde::Serialize;

use crate::core::error::hint::quote;
use crate::core::names::Claims;
use crate::core::ser::{Nested, RecursionBudget};
use crate::ddf::ser::{TableSink, Writer};
use crate::ddf::write::Head;
use crate::ddf::{Options, write};
use crate::{Error, Result};

/// Writes a DDF file of one vertical block, a row at a time.
///
/// The first row defines the block's columns. Each row is passed to the writer immediately and in
/// one piece, so wrap a file in a `BufWriter`. If a row cannot be serialized, nothing of it is
/// written.
///
/// ```
/// use plainform::ddf::RowWriter;
///
/// #[derive(serde::Serialize)]
/// struct Sample {
///     time: u32,
///     volts: f64,
/// }
///
/// let mut rows = RowWriter::new(Vec::new())?;
/// rows.write(&Sample { time: 0, volts: 1.5 })?;
/// rows.write(&Sample { time: 1, volts: 2.5 })?;
/// assert!(rows.finish()?.ends_with(b"time volts\n0 1.5\n1 2.5\n#VERTICAL\n"));
/// # Ok::<(), plainform::Error>(())
/// ```
pub struct RowWriter<W, T: ?Sized> {
    writer: Writer<W>,
    table: TableSink,
    /// The names of the variables before this block, which a column must not use.
    used_names: Claims,
    budget: RecursionBudget,
    pub(super) index: usize,
    /// Whether the next row can still define or change the head.
    is_head_open: bool,
    /// Whether a write has failed, which may have left half a row.
    broken: bool,
    item: PhantomData<fn(&T)>,
}

impl Options {
    /// [`RowWriter::new`] with these options, of which [`header`](Self::header) matters most.
    ///
    /// # Errors
    /// The same as for [`RowWriter::new`], and if the header cannot be written.
    pub fn row_writer<W: Write, T: Serialize + ?Sized>(
        &self,
        writer: W,
    ) -> Result<RowWriter<W, T>> {
        let mut rows = RowWriter::resume(writer, self, None, Claims::default());
        rows.writer.preamble()?;
        write::open_block(&mut rows.writer.out.text, Some(""));
        rows.send().map(|()| rows)
    }
}

impl<W: Write, T: Serialize + ?Sized> RowWriter<W, T> {
    /// Writes the version line, and opens the block.
    ///
    /// # Errors
    /// If the writer fails.
    pub fn new(writer: W) -> Result<Self> {
        Options::new().row_writer(writer)
    }

    /// Creates a writer for a block that is already open. `table` is its state if it has a head.
    pub(super) fn resume(
        writer: W,
        options: &Options,
        table: Option<TableSink>,
        used_names: Claims,
    ) -> Self {
        let writer = Writer::new(writer, options, false);
        let table = table.unwrap_or_else(TableSink::headless);
        Self {
            writer,
            is_head_open: table.is_head_open(),
            table,
            used_names,
            budget: RecursionBudget::new(&options.common.limits),
            index: 0,
            broken: false,
            item: PhantomData,
        }
    }

    /// Writes one row: a struct or map of numbers, booleans and strings.
    ///
    /// A field that is `None` is written as a placeholder with a comment, and reads back as `None`.
    /// If the first row has a `None`, call [`set_columns`](Self::set_columns) first, unless the
    /// field is an `Option` of a number, a `bool` or a `String`.
    ///
    /// # Errors
    /// If the row does not fit the columns, it is a first row that needs `set_columns`, or the
    /// writer fails. Once the writer has failed, every later call fails too.
    pub fn write(&mut self, row: &T) -> Result<()> {
        self.format_row(row, true).map_err(|error| error.in_item(self.index))?;
        self.index += 1;
        self.send()
    }

    /// Defines the block's columns from `example`, a row that has a value in every field. The
    /// example itself is not written. If the block already has its columns, this only checks that
    /// they fit.
    ///
    /// # Errors
    /// The same as for [`write`](Self::write).
    pub fn set_columns(&mut self, example: &T) -> Result<()> {
        self.format_row(example, false)?;
        self.send()
    }

    /// Serializes `row` into the buffer, after any part of the head that is still to be written.
    /// Unless `is_kept` is set, only the head stays in the buffer.
    fn format_row(&mut self, row: &T, is_kept: bool) -> Result<()> {
        // If the first row fails, the columns that it has added must be removed again.
        let before = self.is_head_open.then(|| self.table.clone());
        if self.is_head_open {
            self.writer.claims = self.used_names.clone();
        }
        let written = Nested::new(row, self.budget).write(self.table.row(&mut self.writer));
        // Without a column for that field, every later value of it would be an error.
        let written = match self.table.untyped.take().filter(|_| is_kept) {
            Some(name) => Err(untyped(&name)),
            None => written,
        };
        let out = &mut self.writer.out.text;
        let written = written.and_then(|()| self.table.close_row(out)).and_then(|()| {
            out.truncate(if is_kept { out.len() } else { 0 });
            self.table.complete_held_rows(out, self.is_head_open)
        });
        if written.is_ok() {
            self.is_head_open = false;
        } else {
            out.clear();
            if let Some(before) = before {
                self.table = before;
            }
        }
        written
    }

    /// Returns the columns that the block would need for `row`: its own, with any that the row adds.
    /// Returns `None` if the block has no head yet, or no head could hold the row.
    pub(super) fn heads_for(&mut self, row: &T) -> Option<Vec<Head>> {
        let mut table = self.table.has_head().then(|| self.table.growing())?;
        self.writer.claims = Claims::default();
        let written = Nested::new(row, self.budget).write(table.row(&mut self.writer));
        let written = written.and_then(|()| table.close_row(&mut self.writer.out.text));
        self.writer.out.text.clear();
        written.and_then(|()| table.grown_heads(&self.table)).ok()
    }

    /// Flushes the writer.
    ///
    /// # Errors
    /// If the writer fails.
    pub fn flush(&mut self) -> Result<()> {
        Ok(self.writer.target.flush()?)
    }

    /// Closes the block, flushes the writer and returns it. Without this call the block stays open.
    ///
    /// # Errors
    /// If the writer fails.
    pub fn finish(mut self) -> Result<W> {
        write::close_block(&mut self.writer.out.text);
        self.send()?;
        self.flush()?;
        Ok(self.writer.target)
    }

    /// Returns a reference to the underlying writer.
    pub fn get_ref(&self) -> &W {
        &self.writer.target
    }

    pub(super) fn get_mut(&mut self) -> &mut W {
        &mut self.writer.target
    }

    /// Passes the buffer to the writer, unless an earlier write has failed.
    fn send(&mut self) -> Result<()> {
        let sent = if self.broken {
            Err(io::Error::other("an earlier write failed").into())
        } else {
            self.writer.out.finish(&mut self.writer.target)
        };
        self.writer.out.text.clear();
        self.broken = sent.is_err();
        sent
    }
}

/// The error for a first row in which the field `name` is a `None` of an unknown type.
fn untyped(name: &str) -> Error {
    let message = format!("this first row does not show the type of the column {}", quote(name));
    Error::unsupported(message).help(
        "first call `set_columns` with a row that has a value in every field, or for a value with a unit use `Described<Option<T>>`",
    )
}

impl<W, T: ?Sized> fmt::Debug for RowWriter<W, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RowWriter").field("index", &self.index).finish_non_exhaustive()
    }
}
