//! Streams evas as untyped [tables](crate::table), for tools that do not know the columns in
//! advance.
//!
//! ```text
//! #menu#
//! <loaves>
//! name, price
//! rye,  3.8
//! ```
//!
//! [`TableReader`] reads this as the table `menu.loaves`, with the columns `name` and `price` and
//! one row. [`TableWriter`] writes such a file. Neither uses serde: cells are passed on as text.

use std::fmt;
use std::io::{BufRead, BufReader, Read, Seek, Write};

use super::lines::{Lines, Reached, RowStart};
use super::marks::{self, Layout};
use super::{Options, write};
use crate::core::number::is_json_number;
use crate::core::ser::{Output, Widths};
use crate::table::{self, Column, Kind, Row, Table};
use crate::{Error, Extra, Result, Warning};

/// Reads each eva as a [table](crate::table) whose header is the eva's first row. It holds only one
/// line in memory at a time.
///
/// It skips evas that have no rows, and those marked `<! keys>`, `<! text>` or `<! variants>`.
pub struct TableReader<R> {
    lines: Lines<R>,
    /// The number of columns in the current eva, or `None` until its header has been read.
    width: Option<usize>,
    /// A row that has been found but not yet read. `next_row` only learns that a table has ended by
    /// reaching the next table's header, which it leaves here for `next_table`.
    pending_row: Option<RowStart>,
}

impl Options {
    /// Creates a [`TableReader`] at the start of `reader`.
    ///
    /// # Errors
    /// If the encoding is unknown.
    pub fn table_reader<R: BufRead>(&self, reader: R) -> Result<TableReader<R>> {
        Ok(TableReader {
            lines: Lines::new(reader, self)?.with_warnings(),
            width: None,
            pending_row: None,
        })
    }

    /// Creates a [`TableWriter`] that starts with the name and the header of `table`.
    ///
    /// # Errors
    /// If the table's path is neither `eva` nor `unit.eva`, if it has no column, or if EVA cannot
    /// write one of its names.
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
        let width = table.columns().len();
        if width == 0 {
            return Err(Error::unsupported("a table in EVA needs at least one column"));
        }
        Ok(TableWriter { out, target: writer, width, is_sparse: false })
    }
}

impl<R: BufRead> TableReader<R> {
    /// Skips the rest of the current table, and reads the header of the next one.
    ///
    /// # Errors
    /// If the reader fails, or the header is not valid.
    pub fn next_table(&mut self) -> Result<Option<Table>> {
        loop {
            let Some(start) = self.next_cells()? else { return Ok(None) };
            self.pending_row = None;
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

    /// Reads the next row of the current table into `row`, and returns whether there was one.
    ///
    /// # Errors
    /// If the reader fails, or the row is not valid or is longer than the header.
    pub fn next_row(&mut self, row: &mut Row) -> Result<bool> {
        let (Some(start), Some(width)) = (self.next_cells()?, self.width) else { return Ok(false) };
        self.pending_row = None;
        self.read_cells(start, width, row).map(|()| true)
    }

    /// Moves to the next row of any eva, and returns where its cells begin.
    fn next_cells(&mut self) -> Result<Option<RowStart>> {
        while self.pending_row.is_none() {
            match self.lines.next()? {
                Some(Reached::Unit) => {}
                Some(Reached::Eva(row)) => (self.width, self.pending_row) = (None, row),
                Some(Reached::Row(row)) => self.pending_row = Some(row),
                None => break,
            }
        }
        Ok(self.pending_row)
    }

    fn read_cells(&self, start: RowStart, max_cells: usize, row: &mut Row) -> Result<()> {
        let mut parser = self.lines.parser(start);
        row.clear();
        while !parser.at_row_end() {
            if row.iter().len() == max_cells {
                let error = table::too_long(max_cells).help("quote a cell that holds a comma");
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

    /// The warnings for the lines read so far.
    pub fn warnings(&self) -> &[Warning] {
        self.lines.warnings.as_slice()
    }

    /// The kinds of content other than tables, such as comments, in the lines read so far.
    pub fn extras(&self) -> &[Extra] {
        self.lines.warnings.extras.kinds()
    }

    /// How often `extra` occurs in the lines read so far. Comments are counted in lines.
    pub fn extra_count(&self, extra: Extra) -> usize {
        self.lines.warnings.extras.count(extra)
    }

    /// Continues reading after the last table, so that any text after a logical end (`#**…#`) is
    /// counted as [`Extra::Comments`]. No other method reads past that end.
    pub fn read_past_end(&mut self) {
        self.lines.note_text_after_end();
    }
}

/// Writes an EVA file that holds one [table](crate::table), a row at a time. It buffers its output,
/// so the writer need not be a `BufWriter`.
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
    /// If the row is longer than the header, a cell has a line break or does not match its kind, or
    /// the writer fails.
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
            // Missing cells at the end of the row are dropped. A row with no cell left would be an
            // empty line, which is not a row, so it is written as a lone comma.
            out.truncate(start + out[start..].trim_end_matches([',', ' ']).len());
            out.push_str(if out.len() == start { "," } else { "" });
            if !std::mem::replace(&mut self.is_sparse, true) {
                out.insert_str(start, &format!("{}\n", marks::SPARSE));
            }
        }
        out.push('\n');
        self.out.spill(&mut self.target)
    }

    /// Writes any buffered rows, flushes the writer and returns it.
    ///
    /// # Errors
    /// If the writer fails.
    pub fn finish(mut self) -> Result<W> {
        self.out.finish(&mut self.target)?;
        self.target.flush()?;
        Ok(self.target)
    }
}

impl<W: Read + Write + Seek> TableWriter<W> {
    /// Finishes the table, and copies it to `target` with its rows indented and its columns aligned,
    /// as by [`Options::lay_out`].
    ///
    /// The widths of the columns are known only after the last row. So the rows are first stored in
    /// the writer that you gave to [`Options::table_writer`], which must have been empty and must be
    /// open for reading too. With a temporary file as that writer, the table does not have to fit in
    /// memory.
    ///
    /// ```
    /// use plainform::eva;
    /// use plainform::table::{Column, Kind, Row, Table};
    ///
    /// let columns = ["name", "price"].map(|name| Column::new(name, None, None));
    /// let table = Table::new(vec!["loaves".to_owned()], columns.into());
    /// let mut writer = eva::Options::new().table_writer(tempfile::tempfile()?, &table)?;
    /// let mut row = Row::new();
    /// row.push(Kind::Text, "sourdough");
    /// row.push(Kind::Number, "4.5");
    /// writer.write(&row)?;
    ///
    /// let text = writer.finish_laid_out(Vec::new())?;
    /// assert!(text.ends_with(b"    name,      price\n    sourdough, 4.5\n"));
    /// # Ok::<(), plainform::Error>(())
    /// ```
    ///
    /// # Errors
    /// If either writer fails.
    pub fn finish_laid_out<T: Write>(self, mut target: T) -> Result<T> {
        // The table is read twice: first for the widths of its columns, and then to pad the cells.
        let mut table = BufReader::new(self.finish()?);
        let mut widths = Widths::default();
        table.rewind()?;
        for line in table.by_ref().lines() {
            let line = line?;
            if is_row(&line) {
                widths.fit(&write::cells_of_row(&line)?);
            }
        }
        let mut out = Output::new();
        table.rewind()?;
        for line in table.lines() {
            let line = line?;
            if is_row(&line) {
                out.text.extend(["    ", &widths.line(&write::cells_of_row(&line)?), "\n"]);
            } else {
                let indent = match line.as_bytes() {
                    [b'<', b'!', ..] => "    ",
                    [b'<', ..] => "  ",
                    _ => "",
                };
                out.text.extend([indent, &line, "\n"]);
            }
            out.spill(&mut target)?;
        }
        out.finish(&mut target)?;
        target.flush()?;
        Ok(target)
    }
}

/// Returns whether a `line` from the writer is a row, and not a name, a mark or a blank line. The
/// writer quotes any cell that starts like one of those.
fn is_row(line: &str) -> bool {
    !line.is_empty() && !line.starts_with(['#', '<'])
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
