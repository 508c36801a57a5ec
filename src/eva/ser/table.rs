//! Serializes a list of structs or maps as a table, with a header row that names the columns.
//!
//! ```text
//! <loaves>
//! <! header>
//! name, price
//! rye, 3.8
//! <! an empty cell is left out>
//! spelt, ,
//! ```
//!
//! The last row lacks a field, as it does with `skip_serializing_if`. The mark above it says that
//! from there on an empty cell is a missing field, and not a null.

use serde::Serialize;

use super::Shared;
use super::row::OneCell;
use crate::core::ser::{Columns, Key, Nested, Record, RecordKind};
use crate::eva::{marks, write};
use crate::{Error, Result};

/// The state of a table that is being written.
///
/// The header comes first, but any row may add a column. So the rows stay in the buffer, and the
/// header is inserted before them at the end. The exception is a long table of structs that all
/// have the same fields: after [`Columns::MAX_HELD_BYTES`] bytes its header is written, so that the rows can
/// be streamed. A new column after that is an error.
pub struct TableSink {
    /// The offset at which to insert the header, or `None` once it is written.
    start: Option<usize>,
    columns: Columns,
    has_rows: bool,
    /// Whether all rows so far are structs, and only the first one added columns.
    is_uniform: bool,
    /// Whether a later row added a column, which the rows before it lack.
    widened: bool,
    /// Whether empty cells now stand for fields that were left out.
    sparse: bool,
    /// Whether an empty cell was written for a null that must be read back as one, such as a map's
    /// `None` value. A table cannot have both these and `sparse` cells.
    has_null: bool,
    out_of_order: Option<OutOfOrderCell>,
}

/// A cell that is being written out of column order, with the row's state from before that cell.
struct OutOfOrderCell {
    column: usize,
    start: usize,
    row: write::OpenRow,
}

impl TableSink {
    pub fn new(start: usize) -> Self {
        let columns = Columns::default();
        Self {
            start: Some(start),
            columns,
            has_rows: false,
            is_uniform: true,
            widened: false,
            sparse: false,
            has_null: false,
            out_of_order: None,
        }
    }

    /// Whether the rows must stay in the buffer, because the header has not been inserted yet.
    #[inline]
    pub fn is_held(&self) -> bool {
        self.start.is_some()
    }

    #[inline]
    pub fn row<'a>(&'a mut self, writer: Shared<'a>, kind: RecordKind) -> TableRow<'a> {
        self.is_uniform &= kind != RecordKind::Map && kind != RecordKind::Flattened;
        self.columns.start_row();
        writer.open_row();
        TableRow { writer, table: self, has_gap: false, has_null: false }
    }

    fn end_row(&mut self, writer: Shared<'_>) -> Result<()> {
        writer.close_row();
        self.has_rows = true;
        let out = &mut writer.out;
        let may_stream = !out.held && !writer.pretty && self.is_uniform;
        if may_stream
            && self.start.is_some_and(|start| out.text.len() - start > Columns::MAX_HELD_BYTES)
        {
            self.write_header(&mut out.text)?;
        }
        Ok(())
    }

    pub fn end(mut self, writer: Shared<'_>) -> Result<()> {
        self.write_header(&mut writer.out.text)
    }

    fn write_header(&mut self, out: &mut String) -> Result<()> {
        let Some(start) = self.start.take() else { return Ok(()) };
        let mut header = String::new();
        for name in self.columns.names() {
            write::cell(&mut header, name, name.is_empty())?;
            header.push_str(", ");
        }
        let Some(end) = header.len().checked_sub(2) else {
            return Err(Error::unsupported("a table needs a column").help("give its rows a field"));
        };
        header.replace_range(end.., "\n");
        if self.widened {
            // The earlier rows lack the added column, so the mark has to go above all of them.
            header.extend([marks::SPARSE, "\n"]);
        }
        out.insert_str(start, &header);
        Ok(())
    }

    /// Returns the index of the column for `key`, and adds the column if it is new.
    fn column(&mut self, key: Key<'_>) -> Result<usize> {
        if let Some(column) = self.columns.find(key.as_str()) {
            return Ok(column);
        }
        write::check_cell(key.as_str())?;
        if !self.is_held() {
            let error =
                Error::unsupported("this field is new, and the table's header is already written");
            return Err(error.help("write a long table of differing rows with `to_string`"));
        }
        if self.has_rows {
            self.widened = true;
            self.sparse = true;
            self.is_uniform = false;
            if self.has_null {
                return Err(null_among_gaps());
            }
        }
        Ok(self.columns.add(key))
    }
}

fn null_among_gaps() -> Error {
    Error::unsupported("an empty cell cannot stand for both a null and a missing key in one table")
        .help("give every row the same keys, or leave the nulls out")
}

/// Writes one row of a table.
pub struct TableRow<'a> {
    writer: Shared<'a>,
    table: &'a mut TableSink,
    /// Whether a field of this row was skipped.
    has_gap: bool,
    has_null: bool,
}

// These are the slow paths of `TableRow`. They are methods of the table so that they do not borrow
// the row, which lets the compiler keep the row's fields in registers.
impl TableSink {
    /// Prepares to write a cell whose column has to be looked up by name.
    fn open_cell_by_name(&mut self, writer: Shared<'_>, key: Key<'_>) -> Result<()> {
        let column = self.column(key)?;
        if column == self.columns.placed {
            self.columns.placed += 1;
        } else {
            let row = std::mem::take(&mut writer.row);
            self.out_of_order = Some(OutOfOrderCell { column, start: writer.out.text.len(), row });
        }
        Ok(())
    }

    /// If the cell just written is out of column order, moves it from the output to a list for
    /// later.
    fn close_cell_by_name(&mut self, writer: Shared<'_>) {
        if let Some(OutOfOrderCell { column, start, row }) = self.out_of_order.take() {
            self.columns.put_aside(column, writer.out.text.split_off(start));
            writer.row = row;
        }
    }

    /// Appends the cells that came out of order, and inserts the mark for missing fields if this is
    /// the first row that needs it.
    fn complete_row(
        &mut self,
        writer: Shared<'_>,
        mut has_gap: bool,
        has_null: bool,
    ) -> Result<()> {
        for (column, cell) in self.columns.take_out_of_order()? {
            for _ in self.columns.placed..column {
                writer.empty_cell();
                has_gap = true;
            }
            writer.empty_cell();
            writer.out.text.push_str(&cell);
            writer.row.comma = cell.is_empty();
            self.columns.placed = column + 1;
        }
        // A row without any cell would be an empty line, which readers skip.
        if self.columns.placed == 0 {
            writer.empty_cell();
        }
        let has_gap = has_gap || self.columns.placed < self.columns.names().len();
        if has_gap && !std::mem::replace(&mut self.sparse, true) {
            writer.out.text.insert_str(writer.row.start(), &format!("{}\n", marks::SPARSE));
        }
        self.has_null |= has_null;
        if has_null && self.sparse { Err(null_among_gaps()) } else { Ok(()) }
    }
}

impl Record for TableRow<'_> {
    #[inline(always)]
    fn field<T: Serialize + ?Sized>(&mut self, key: Key<'_>, value: Nested<'_, T>) -> Result<()> {
        let is_next = self.table.columns.is_next(key.as_str());
        if is_next {
            self.table.columns.placed += 1;
        } else {
            self.table.open_cell_by_name(self.writer, key)?;
        }
        let mut null = None;
        value.write(OneCell { writer: self.writer, null: &mut null })?;
        match null {
            Some(shape) if key.omits(shape) => self.writer.out.leave_out(key.as_str()),
            Some(_) => self.has_null = true,
            None => {}
        }
        if !is_next {
            self.table.close_cell_by_name(self.writer);
        }
        Ok(())
    }

    fn skip(&mut self, name: &'static str) -> Result<()> {
        self.has_gap = true;
        self.writer.out.leave_out(name);
        self.table.open_cell_by_name(self.writer, Key::Field(name))?;
        self.writer.empty_cell();
        self.table.close_cell_by_name(self.writer);
        Ok(())
    }

    #[inline(always)]
    fn end(self) -> Result<()> {
        let columns = &self.table.columns;
        let is_full =
            columns.is_in_order() && columns.placed == columns.names().len() && columns.placed > 0;
        if !is_full || self.has_gap || self.has_null {
            self.table.complete_row(self.writer, self.has_gap, self.has_null)?;
        }
        self.table.end_row(self.writer)
    }
}
