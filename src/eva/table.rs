//! Streaming evas as [tables](crate::table).

use std::fmt;
use std::io::{BufRead, Write};

use super::lines::{Lines, Reached, RowStart};
use super::marks::{self, Layout};
use super::{Options, write};
use crate::core::number::is_json_number;
use crate::core::ser::Output;
use crate::table::{self, Column, Kind, Row, Table};
use crate::{Error, Extra, Result, Warning};

/// Reads each eva as a [table](crate::table) under its first row, holding one line at a time.
///
/// An eva without rows is none, and nor is one that is marked as keys, text or variants.
pub struct TableReader<R> {
    lines: Lines<R>,
    /// The number of the current table's columns, once it has its header.
    width: Option<usize>,
    /// Where the cells of a row on the current line begin, until they are read.
    waiting: Option<RowStart>,
}

impl Options {
    /// A [`TableReader`] at the start of `reader`.
    ///
    /// # Errors
    /// If the encoding is unknown.
    pub fn table_reader<R: BufRead>(&self, reader: R) -> Result<TableReader<R>> {
        Ok(TableReader {
            lines: Lines::new(reader, self)?.with_warnings(),
            width: None,
            waiting: None,
        })
    }

    /// A [`TableWriter`] that has the head of `table`.
    ///
    /// # Errors
    /// If its path is not an eva or a unit and an eva, it has no column, or EVA cannot write a name.
    pub fn table_writer<W: Write>(&self, writer: W, table: &Table) -> Result<TableWriter<W>> {
        let (unit, eva) = match table.path() {
            [eva] => ("", eva),
            [unit, eva] => (unit.as_str(), eva),
            _ => {
                return Err(Error::unsupported("a table in EVA is an eva")
                    .help("name it `eva` or `unit.eva`"));
            }
        };
        write::check_unit_name(unit).and_then(|()| write::check_eva_name(eva))?;
        let mut out = Output::new();
        write::unit_line(&mut out.text, unit, false);
        out.text.extend(["<", eva, ">\n", Layout::Header.mark(), "\n"]);
        for (index, column) in table.columns().iter().enumerate() {
            out.text.push_str(if index == 0 { "" } else { ", " });
            write::cell(&mut out.text, column.name(), column.name().is_empty())?;
        }
        out.text.push('\n');
        let width =
            Some(table.columns().len()).filter(|width| *width > 0).ok_or_else(write::empty_row)?;
        Ok(TableWriter { out, target: writer, width, is_sparse: false })
    }
}

impl<R: BufRead> TableReader<R> {
    /// Passes over what is left of the current table, and reads the header of the next.
    ///
    /// # Errors
    /// If the reader fails, or the header is not valid.
    pub fn next_table(&mut self) -> Result<Option<Table>> {
        loop {
            let Some(start) = self.next_cells()? else { return Ok(None) };
            self.waiting = None;
            if self.width.is_some() {
                continue;
            }
            let mut header = Row::new();
            self.read_cells(start, usize::MAX, &mut header)?;
            self.width = Some(header.iter().len());
            if !matches!(start.marks.layout, Some(Layout::Keys | Layout::Text | Layout::Variants)) {
                let walk = &self.lines.walk;
                let path = walk.unit.iter().filter(|unit| !unit.is_empty()).chain(&walk.eva);
                let mut table = Table::new(
                    path.map(|name| name.to_string()).collect(),
                    header.iter().map(|(_, name)| Column::new(name, None, None)).collect(),
                );
                table.is_marked = start.marks.layout == Some(Layout::Header);
                return Ok(Some(table));
            }
            self.lines.warnings.extras.add(Extra::OtherValues, 1);
        }
    }

    /// Reads the next row of the current table into `row`, and tells whether there was one.
    ///
    /// # Errors
    /// If the reader fails, or the row is not valid or is longer than the header.
    pub fn next_row(&mut self, row: &mut Row) -> Result<bool> {
        let (Some(start), Some(width)) = (self.next_cells()?, self.width) else { return Ok(false) };
        self.waiting = None;
        self.read_cells(start, width, row).map(|()| true)
    }

    /// Moves to the next row of any eva, and gives where its cells begin.
    fn next_cells(&mut self) -> Result<Option<RowStart>> {
        while self.waiting.is_none() {
            match self.lines.next()? {
                Some(Reached::Unit) => {}
                Some(Reached::Eva(row)) => (self.width, self.waiting) = (None, row),
                Some(Reached::Row(row)) => self.waiting = Some(row),
                None => break,
            }
        }
        Ok(self.waiting)
    }

    fn read_cells(&self, start: RowStart, most: usize, row: &mut Row) -> Result<()> {
        let mut parser = self.lines.parser(start);
        row.clear();
        while !parser.at_row_end() {
            if row.iter().len() == most {
                let error = table::too_long(most).help("quote a cell that holds a comma");
                return Err(self.lines.stream.locate(error.at(parser.cursor.line_span())));
            }
            let cell = parser.cell().map_err(|error| self.lines.stream.locate(error))?;
            let kind = match cell.text.as_bytes() {
                _ if !cell.bare => Kind::Text,
                [] => Kind::Missing,
                b"true" | b"false" => Kind::Bool,
                [b'-' | b'0'..=b'9', ..] if is_json_number(&cell.text) => Kind::Number,
                _ => Kind::Text,
            };
            row.push(kind, &cell.text);
        }
        Ok(())
    }

    /// The number of the line that was last read.
    pub fn line(&self) -> usize {
        self.lines.stream.line_location().line
    }

    /// What is odd about the lines so far.
    pub fn warnings(&self) -> &[Warning] {
        self.lines.warnings.as_slice()
    }

    /// What they have beside their tables.
    pub fn extras(&self) -> &[Extra] {
        self.lines.warnings.extras.kinds()
    }

    /// How many they have of one `extra`. Comments count by their lines.
    pub fn extra_count(&self, extra: Extra) -> usize {
        self.lines.warnings.extras.count(extra)
    }

    /// Reads on after the last table, so that any text behind a logical end counts as [`Extra::Comments`].
    /// Nothing else reads past that end.
    pub fn read_past_end(&mut self) {
        self.lines.note_text_after_end();
    }
}

/// Writes an EVA file of one [table](crate::table), a row at a time. It needs no buffer.
pub struct TableWriter<W> {
    out: Output,
    target: W,
    width: usize,
    is_sparse: bool,
}

impl<W: Write> TableWriter<W> {
    /// Writes one row. A cell that is missing reads back as a field that is left out.
    ///
    /// # Errors
    /// If it is longer than the header, a cell has a line break or is not of its kind, or the writer fails.
    pub fn write(&mut self, row: &Row) -> Result<()> {
        let out = &mut self.out.text;
        let mut has_gap = row.iter().len() < self.width;
        let start = out.len();
        let mut write = || {
            if row.iter().len() > self.width {
                return Err(table::too_long(self.width));
            }
            for (index, (kind, text)) in row.iter().enumerate() {
                out.push_str(if index == 0 { "" } else { ", " });
                match kind {
                    Kind::Missing => has_gap = true,
                    Kind::Text => write::cell(out, text, write::looks_typed(text))?,
                    _ => table::check_word(kind, text).map(|()| out.push_str(text))?,
                }
            }
            Ok(())
        };
        if let Err(error) = write() {
            out.truncate(start);
            return Err(error);
        }
        if has_gap {
            out.truncate(start + out[start..].trim_end_matches([',', ' ']).len());
            out.push_str(if out.len() == start { "," } else { "" });
            if !std::mem::replace(&mut self.is_sparse, true) {
                out.insert_str(start, &format!("{}\n", marks::SPARSE));
            }
        }
        out.push('\n');
        self.out.spill(&mut self.target)
    }

    /// Writes what is left, flushes the writer and gives it back.
    ///
    /// # Errors
    /// If the writer fails.
    pub fn finish(mut self) -> Result<W> {
        self.out.finish(&mut self.target)?;
        self.target.flush()?;
        Ok(self.target)
    }
}

impl<R> fmt::Debug for TableReader<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TableReader").finish_non_exhaustive()
    }
}

impl<W> fmt::Debug for TableWriter<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TableWriter").finish_non_exhaustive()
    }
}
