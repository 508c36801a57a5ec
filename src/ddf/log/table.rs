//! Streams vertical blocks as untyped [tables](crate::table), for tools that do not know the
//! columns in advance.
//!
//! ```text
//! #VERTICAL
//! m<d>        m<d>
//! points.freq points.gain
//! 10          20.1
//! #VERTICAL
//! ```
//!
//! [`TableReader`] reads this as the table `points`, with the columns `freq` and `gain` and one
//! row. [`TableWriter`] writes such a file. Neither uses serde: cells are passed on as text.

use std::fmt;
use std::io::{BufRead, Write};

use super::lines::Lines;
use crate::core::names::Claims;
use crate::core::ser::{Output, Scalar};
use crate::ddf::parse::{Kind, RowValue, Step, split_row};
use crate::ddf::write::{self, Head};
use crate::ddf::{Options, parse};
use crate::table::{self, Column, Row, Table};
use crate::{Error, Extra, Result, Warning};

/// Reads each vertical block as a [table](crate::table), holding only one line in memory at a time.
///
/// It checks the syntax of everything that it skips. A `;` that ends a row of a 2D column is not
/// part of its cell.
pub struct TableReader<R> {
    lines: Lines<R>,
    /// A line that was read to find the end of a block's head, and is not yet processed.
    /// `Some(None)` is the end of the input.
    ahead: Option<Option<Step>>,
    is_in_table: bool,
    live_columns: usize,
    values: Vec<RowValue>,
}

impl Options {
    /// Creates a [`TableReader`] at the start of `reader`.
    ///
    /// # Errors
    /// If the encoding is unknown.
    pub fn table_reader<R: BufRead>(&self, reader: R) -> Result<TableReader<R>> {
        let lines = Lines::new(reader, self)?.with_warnings();
        Ok(TableReader {
            lines,
            ahead: None,
            is_in_table: false,
            live_columns: 0,
            values: Vec::new(),
        })
    }

    /// Creates a [`TableWriter`] that starts with the name and the columns of `table`. A column
    /// whose kind is not known holds strings.
    ///
    /// # Errors
    /// If the table has no column, DDF cannot write a name or a description, or two names clash.
    pub fn table_writer<W: Write>(&self, writer: W, table: &Table) -> Result<TableWriter<W>> {
        let start = table.path().join(".");
        let mut claims = Claims::default();
        let head = |column: &Column| {
            let name = if start.is_empty() {
                column.name().to_owned()
            } else {
                format!("{start}.{}", column.name())
            };
            write::check_name(&name, &self.common.limits)
                .and_then(|()| claims.claim(&name, 0, '.'))?;
            column.description().map_or(Ok(()), |text| write::check_description(text, true))?;
            let kind = match column.kind() {
                Some(table::Kind::Number | table::Kind::Missing) => Kind::Number,
                Some(table::Kind::Bool) => Kind::Bool,
                _ => Kind::String,
            };
            Ok(Head { name, kind, description: column.description().map(str::to_owned) })
        };
        let heads = table.columns().iter().map(head).collect::<Result<Vec<_>>>()?;
        heads.first().ok_or_else(|| Error::unsupported("a table needs a column"))?;

        let mut out = Output::new();
        self.header.as_deref().map_or(Ok(()), write::check_header)?;
        write::preamble(&mut out.text, "2.0", self.header.as_deref());
        write::open_block(&mut out.text, Some(&start));
        out.text.extend(write::head_rows(heads.iter()).iter().map(|row| row.join(" ") + "\n"));
        Ok(TableWriter { out, target: writer, heads, raw_strings: self.raw_strings })
    }
}

impl<R: BufRead> TableReader<R> {
    /// Skips the rest of the current table, and reads the column names and types of the next one.
    ///
    /// # Errors
    /// If the reader fails, or the text is not valid.
    pub fn next_table(&mut self) -> Result<Option<Table>> {
        while self.split_next_row()? {}
        loop {
            let was_in_block = self.lines.outline.in_block();
            let count = self.lines.outline.variables.len();
            let step = self.lines.next()?;
            if !was_in_block && self.lines.outline.variables.len() > count {
                self.lines.warnings.extras.add(Extra::OtherValues, 1);
            }
            let ends_head =
                was_in_block && matches!(step, Some(Step::Row | Step::CloseBlock) | None);
            if ends_head && !self.lines.outline.columns().is_empty() && self.ahead != Some(None) {
                self.ahead = Some(step);
                self.is_in_table = true;
                self.live_columns = self.lines.outline.columns().len();
                return Ok(Some(self.table()));
            }
            if step.is_none() {
                // The table is built only for its check that no two variables have the same name.
                return self.lines.table(None).map(|_| None);
            }
        }
    }

    /// Describes the current block. The table's path is a prefix that all column names share: the
    /// one in the block's `// rows of` comment, or without such a comment the longest.
    fn table(&self) -> Table {
        let columns = self.lines.outline.columns();
        let is_shared = |start: &&str| {
            columns.iter().all(|column| {
                column.name.strip_prefix(start).is_some_and(|rest| rest.starts_with('.'))
            })
        };
        let marked = self.lines.outline.blocks.last().and_then(|block| block.rows_of.as_deref());
        let mut starts = columns[0].name.rmatch_indices('.').map(|(at, _)| &columns[0].name[..at]);
        let start = marked.or_else(|| starts.find(is_shared)).filter(is_shared);
        let column = |column: &parse::Variable<String>| {
            let name = &column.name[start.map_or(0, |start| start.len() + 1)..];
            Column::new(name, Some(kind_of(column.kind)), column.description.clone())
        };
        Table::new(
            start.iter().flat_map(|start| start.split('.')).map(str::to_owned).collect(),
            columns.iter().map(column).collect(),
        )
    }

    /// Reads the next row of the current table into `row`, and returns whether there was one.
    ///
    /// # Errors
    /// If the reader fails, or the row is not valid.
    pub fn next_row(&mut self, row: &mut Row) -> Result<bool> {
        if !self.split_next_row()? {
            return Ok(false);
        }
        let ends = self.values.iter().filter(|value| value.ends_row).count();
        self.lines.warnings.extras.add(Extra::MatrixRows, ends);
        row.clear();
        for (value, column) in self.values.iter().zip(self.lines.outline.columns()) {
            let mut tokens = self.lines.tokens().at(value.start);
            match column.kind {
                _ if value.is_missing => row.push(table::Kind::Missing, ""),
                Kind::Number => row.push(table::Kind::Number, tokens.word()),
                Kind::Bool => row.push(
                    table::Kind::Bool,
                    if matches!(tokens.cursor.peek(), b't' | b'T') { "true" } else { "false" },
                ),
                Kind::String => match tokens.plain_string() {
                    Some(text) => row.push(table::Kind::Text, text),
                    None => row.push(table::Kind::Text, &tokens.string()?),
                },
            }
        }
        Ok(true)
    }

    /// Checks the current table's next row, stores its values, and returns whether there was one.
    fn split_next_row(&mut self) -> Result<bool> {
        while self.is_in_table {
            match self.ahead.take().map_or_else(|| self.lines.next(), Ok)? {
                Some(Step::Blank) => {}
                Some(Step::Row) => {
                    let split = split_row(
                        &mut self.lines.tokens(),
                        self.lines.outline.columns(),
                        &mut self.live_columns,
                        &mut self.values,
                    );
                    return split.map(|()| true).map_err(|error| self.lines.stream.locate(error));
                }
                step => {
                    self.is_in_table = false;
                    // `next_table` will reach the end of the input again. Remember it, so that an
                    // unclosed block is not returned a second time.
                    self.ahead = step.is_none().then_some(None);
                }
            }
        }
        Ok(false)
    }

    /// The number of the line that was last read.
    pub fn line(&self) -> usize {
        self.lines.stream.line_location().line
    }

    /// The warnings for the lines read so far.
    pub fn warnings(&self) -> &[Warning] {
        self.lines.warnings.as_slice()
    }

    /// The kinds of content other than the tables' cells, such as comments, in the lines read so
    /// far.
    pub fn extras(&self) -> &[Extra] {
        self.lines.warnings.extras.kinds()
    }

    /// How often `extra` occurs in the lines read so far. Comments are counted in lines.
    pub fn extra_count(&self, extra: Extra) -> usize {
        self.lines.warnings.extras.count(extra)
    }
}

fn kind_of(kind: Kind) -> table::Kind {
    match kind {
        Kind::Number => table::Kind::Number,
        Kind::Bool => table::Kind::Bool,
        Kind::String => table::Kind::Text,
    }
}

/// Writes a DDF file that holds one [table](crate::table), a row at a time. It buffers its output,
/// so the writer need not be a `BufWriter`.
pub struct TableWriter<W> {
    out: Output,
    target: W,
    heads: Vec<Head>,
    raw_strings: bool,
}

impl<W: Write> TableWriter<W> {
    /// Writes one row. A column of strings accepts a cell of any kind, and writes its text.
    ///
    /// # Errors
    /// If the row has more cells than there are columns, a cell is not of its column's kind, or the
    /// writer fails.
    pub fn write(&mut self, row: &Row) -> Result<()> {
        let start = self.out.text.len();
        if let Err(error) = self.format_row(row) {
            self.out.text.truncate(start);
            return Err(error);
        }
        self.out.spill(&mut self.target)
    }

    fn format_row(&mut self, row: &Row) -> Result<()> {
        if row.iter().len() > self.heads.len() {
            return Err(table::too_long(self.heads.len()));
        }
        let out = &mut self.out.text;
        let mut missing = Vec::new();
        for (head, (kind, text)) in
            self.heads.iter().zip(row.iter().chain(std::iter::repeat((table::Kind::Missing, ""))))
        {
            match head.kind {
                _ if kind == table::Kind::Missing => {
                    out.push_str(head.kind.placeholder());
                    missing.push(head.name.as_str());
                }
                Kind::String => write::value(out, Scalar::Str(text), self.raw_strings)?,
                own => table::check_word(kind_of(own), text)
                    .map(|()| out.push_str(text))
                    .map_err(|error| error.in_field(&head.name))?,
            }
            out.push(' ');
        }
        if missing.is_empty() {
            out.pop();
        } else {
            out.push_str(&write::missing_comment(missing));
        }
        out.push('\n');
        Ok(())
    }

    /// Closes the block, flushes the writer and returns it.
    ///
    /// # Errors
    /// If the writer fails.
    pub fn finish(mut self) -> Result<W> {
        write::close_block(&mut self.out.text);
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
