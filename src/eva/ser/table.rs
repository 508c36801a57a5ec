//! A list of structs or maps as a table under a header row.

use serde::Serialize;

use super::Shared;
use super::row::OneCell;
use crate::core::ser::{Columns, Key, Nested, Record, RecordKind};
use crate::eva::{marks, write};
use crate::{Error, Result};

/// A table that is being written.
///
/// Its header comes first, but any row may add a column. So the rows are held, and the header is
/// put before them at the end. Only a long run of equal structs is trusted to go on so.
pub struct TableSink {
    /// Where the header belongs, until it is written.
    start: Option<usize>,
    columns: Columns,
    has_rows: bool,
    is_uniform: bool,
    /// Whether a later row added a column, which the rows before it lack.
    widened: bool,
    /// Whether empty cells now stand for fields that were left out.
    sparse: bool,
    /// Whether an empty cell has stood for a value that must not be left out.
    has_null: bool,
    late: Option<Late>,
}

/// A cell that is being written out of its order, and the row as it was before.
struct Late {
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
            late: None,
        }
    }

    #[inline]
    pub fn is_held(&self) -> bool {
        self.start.is_some()
    }

    #[inline(always)]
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
        if may_stream && self.start.is_some_and(|start| out.text.len() - start > Columns::HELD) {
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
            header.extend([marks::SPARSE, "\n"]);
        }
        out.insert_str(start, &header);
        Ok(())
    }

    /// The index of the column for `key`, which is added if it is new.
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

/// One row of a table.
pub struct TableRow<'a> {
    writer: Shared<'a>,
    table: &'a mut TableSink,
    has_gap: bool,
    has_null: bool,
}

// These are the table's methods and not the row's, which can then stay in registers.
impl TableSink {
    /// Makes room for the cell of a field that is not the next column's.
    fn open_other(&mut self, writer: Shared<'_>, key: Key<'_>) -> Result<()> {
        let column = self.column(key)?;
        if column == self.columns.placed {
            self.columns.placed += 1;
        } else {
            let row = std::mem::take(&mut writer.row);
            self.late = Some(Late { column, start: writer.out.text.len(), row });
        }
        Ok(())
    }

    /// Puts the cell that has just been written aside, if it is out of its order.
    fn close_other(&mut self, writer: Shared<'_>) {
        if let Some(Late { column, start, row }) = self.late.take() {
            self.columns.put_aside(column, writer.out.text.split_off(start));
            writer.row = row;
        }
    }

    /// Writes the cells that were put aside, and marks a row that lacks some.
    fn fill_in(&mut self, writer: Shared<'_>, mut has_gap: bool, has_null: bool) -> Result<()> {
        for (column, cell) in self.columns.take_late()? {
            for _ in self.columns.placed..column {
                writer.empty_cell();
                has_gap = true;
            }
            writer.empty_cell();
            writer.out.text.push_str(&cell);
            writer.row.comma = cell.is_empty();
            self.columns.placed = column + 1;
        }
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
            self.table.open_other(self.writer, key)?;
        }
        let mut null = None;
        value.write(OneCell { writer: self.writer, null: &mut null })?;
        self.has_null |= null.is_some_and(|shape| !key.omits(shape));
        if !is_next {
            self.table.close_other(self.writer);
        }
        Ok(())
    }

    fn skip(&mut self, name: &'static str) -> Result<()> {
        self.has_gap = true;
        self.table.open_other(self.writer, Key::Field(name))?;
        self.writer.empty_cell();
        self.table.close_other(self.writer);
        Ok(())
    }

    #[inline(always)]
    fn end(self) -> Result<()> {
        let columns = &self.table.columns;
        let is_full =
            columns.is_in_order() && columns.placed == columns.names().len() && columns.placed > 0;
        if !is_full || self.has_gap || self.has_null {
            self.table.fill_in(self.writer, self.has_gap, self.has_null)?;
        }
        self.table.end_row(self.writer)
    }
}
