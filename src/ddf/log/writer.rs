//! Writing a vertical block a row at a time.

use std::fmt;
use std::io::{self, Write};
use std::marker::PhantomData;

use serde::Serialize;

use crate::Result;
use crate::core::names::Claims;
use crate::core::ser::{Fuel, Nested};
use crate::ddf::ser::{TableSink, Writer};
use crate::ddf::{Options, write};

/// Writes a DDF file of one vertical block, a row at a time.
///
/// The first row gives the block its columns. Each row goes to the writer whole and at once, so
/// put a `BufWriter` around a file. A row that is refused leaves no trace.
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
    /// The names that the file had before this block.
    taken: Claims,
    fuel: Fuel,
    index: usize,
    /// Whether the next row has a say in the head.
    is_fresh: bool,
    /// Whether a write has failed, which may have left half a row.
    broken: bool,
    item: PhantomData<fn(&T)>,
}

impl Options {
    /// [`RowWriter::new`] with these options, of which [`header`](Self::header) matters most.
    ///
    /// # Errors
    /// As [`RowWriter::new`], and if the header cannot be written.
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

    /// A writer for a block that is open, and has its head if there is a `table`.
    pub(super) fn resume(
        writer: W,
        options: &Options,
        table: Option<TableSink>,
        taken: Claims,
    ) -> Self {
        let writer = Writer::new(writer, options, false);
        let table = table.unwrap_or_else(TableSink::headless);
        Self {
            writer,
            is_fresh: table.is_fresh(),
            table,
            taken,
            fuel: Fuel::new(&options.common.limits),
            index: 0,
            broken: false,
            item: PhantomData,
        }
    }

    /// Writes one row: a struct or map of numbers, booleans and strings.
    ///
    /// A field that is `None` gets a stand-in and a comment, and reads back as `None`. In the first
    /// row it needs [`set_columns`](Self::set_columns), unless it is an `Option` of a number, a
    /// `bool` or a `String`.
    ///
    /// # Errors
    /// If the row does not fit the columns, or the writer fails. After the writer has failed,
    /// every call does.
    pub fn write(&mut self, row: &T) -> Result<()> {
        self.spell(row, true).map_err(|error| error.in_item(self.index))?;
        self.index += 1;
        self.send()
    }

    /// Gives the block the columns of `example`, a row with a value in every field, which is not
    /// written. If the block has its columns, this only checks that they fit.
    ///
    /// # Errors
    /// As [`write`](Self::write).
    pub fn set_columns(&mut self, example: &T) -> Result<()> {
        self.spell(example, false)?;
        self.send()
    }

    /// Leaves what is due of the head in the buffer, and `row` if it `is_kept`.
    fn spell(&mut self, row: &T, is_kept: bool) -> Result<()> {
        // A first row that is refused must not leave its columns.
        let before = self.is_fresh.then(|| self.table.clone());
        if self.is_fresh {
            self.writer.claims = self.taken.clone();
        }
        let written = Nested::new(row, self.fuel).write(self.table.row(&mut self.writer));
        let out = &mut self.writer.out.text;
        let written = written.and_then(|()| self.table.close_row(out)).and_then(|()| {
            out.truncate(if is_kept { out.len() } else { 0 });
            self.table.pass_on(out, self.is_fresh)
        });
        if written.is_ok() {
            self.is_fresh = false;
        } else {
            out.clear();
            if let Some(before) = before {
                self.table = before;
            }
        }
        written
    }

    /// Flushes the writer.
    ///
    /// # Errors
    /// If the writer fails.
    pub fn flush(&mut self) -> Result<()> {
        Ok(self.writer.target.flush()?)
    }

    /// Closes the block, flushes the writer and gives it back. Without this call the block stays open.
    ///
    /// # Errors
    /// If the writer fails.
    pub fn finish(mut self) -> Result<W> {
        write::close_block(&mut self.writer.out.text);
        self.send()?;
        self.flush()?;
        Ok(self.writer.target)
    }

    /// The writer.
    pub fn get_ref(&self) -> &W {
        &self.writer.target
    }

    pub(super) fn get_mut(&mut self) -> &mut W {
        &mut self.writer.target
    }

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

impl<W, T: ?Sized> fmt::Debug for RowWriter<W, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RowWriter").field("index", &self.index).finish_non_exhaustive()
    }
}
