//! A list of structs or maps as a vertical block.

use std::io::Write;

use super::Writer;
use super::row::Row;
use crate::ddf::parse::Tokens;
use crate::ddf::write::{self, Column, Head};
use crate::error::hint::quote;
use crate::ser::{Columns, Key, RecordKind};
use crate::{Error, Result};

/// Stands in a held row for a column that has ended, until the columns are sorted.
const GAP: &str = "_";

/// A block that is being written.
///
/// Its columns must fall in length, which only the last row can show. So the rows are held, and
/// the head is put before them at the end. Only a long run of full structs is trusted to go on so.
#[derive(Debug, Default)]
pub struct Table {
    /// Where the head belongs, until it is written.
    start: Option<usize>,
    pub(super) columns: Columns,
    pub(super) heads: Vec<Head>,
    pub(super) ended: Vec<bool>,
    /// One past the last column that has not ended.
    pub(super) live: usize,
    pub(super) has_rows: bool,
    /// The dotted name of the current field within its row, while that is a nested one.
    pub(super) path: String,
    pub(super) cells: usize,
    has_gaps: bool,
    pub(super) has_maps: bool,
    pub(super) has_flatten: bool,
    /// The first column that is an `Option`, and so may end before those after it.
    pub(super) first_optional: Option<usize>,
}

impl Table {
    /// Opens a block for the value that has the writer's current name.
    pub fn new<W: Write>(writer: &mut Writer<W>) -> Self {
        writer.blank_line();
        writer.written += 1;
        write::open_block(&mut writer.out.text, Some(&writer.name));
        Self::headless(writer)
    }

    /// A block that is open, and whose first row will give it its head.
    pub fn headless<W: Write>(writer: &Writer<W>) -> Self {
        Self { start: Some(writer.out.text.len()), ..Self::default() }
    }

    /// A block whose head is written, and of whose columns `live` go on.
    pub fn resumed(heads: Vec<Head>, key_start: usize, live: usize) -> Self {
        let mut columns = Columns::default();
        heads.iter().for_each(|head| {
            _ = columns.add(Key::Entry(head.name.get(key_start..).unwrap_or_default()))
        });
        Self {
            columns,
            ended: (0..heads.len()).map(|index| index >= live).collect(),
            heads,
            live,
            has_rows: true,
            ..Self::default()
        }
    }

    /// Takes note of a record in a row.
    #[inline(always)]
    pub(super) fn note(&mut self, kind: RecordKind) {
        self.has_maps |= !matches!(kind, RecordKind::Struct(_));
        self.has_flatten |= matches!(kind, RecordKind::Flattened);
    }

    pub fn has_head(&self) -> bool {
        self.start.is_none()
    }

    /// How many columns have not ended.
    pub fn live(&self) -> usize {
        self.live
    }

    #[inline(always)]
    pub fn row<'a, W>(&'a mut self, writer: &'a mut Writer<W>) -> Row<'a, W> {
        self.columns.start_row();
        self.path.clear();
        Row { writer, table: self }
    }

    #[inline(always)]
    pub fn end_row<W: Write>(&mut self, writer: &mut Writer<W>) -> Result<()> {
        self.close_row(&mut writer.out.text)?;
        let Some(start) = self.start else { return writer.out.spill() };
        if !writer.out.held && !writer.pretty && writer.out.text.len() - start > Columns::HELD {
            let may_reorder = self.has_gaps
                || self.has_maps
                || self.first_optional.is_some_and(|first| first + 1 < self.live);
            if !may_reorder {
                self.write_head(&mut writer.out.text);
            }
        }
        Ok(())
    }

    #[inline(always)]
    pub fn close_row(&mut self, out: &mut String) -> Result<()> {
        if !self.columns.is_in_order() || self.columns.placed != self.live {
            self.fill_in(out)?;
        }
        out.push('\n');
        self.has_rows = true;
        Ok(())
    }

    /// Writes the values that were put aside, and notes the columns that end with this row.
    fn fill_in(&mut self, out: &mut String) -> Result<()> {
        for (column, value) in self.columns.take_late()? {
            for gap in self.columns.placed..column {
                if self.has_head() {
                    return Err(Error::unsupported(format_args!(
                        "the column {} ends before those after it, whose order is fixed",
                        quote(&self.heads[gap].name)
                    ))
                    .help("put fields that can be `None` last, or use NaN"));
                }
                (self.ended[gap], self.has_gaps) = (true, true);
                out.extend([if gap == 0 { "" } else { " " }, GAP]);
            }
            out.extend([if column == 0 { "" } else { " " }, &value]);
            self.columns.placed = column + 1;
        }
        self.ended[self.columns.placed..self.live].fill(true);
        self.live = self.columns.placed;
        Ok(())
    }

    pub fn write_head(&mut self, out: &mut String) {
        if let Some(start) = self.start.take().filter(|_| !self.heads.is_empty()) {
            let mut head = String::new();
            write::block_head(&mut head, &self.heads);
            out.insert_str(start, &head);
        }
    }

    pub fn end<W: Write>(mut self, writer: &mut Writer<W>) {
        let out = &mut writer.out.text;
        match self.start.filter(|_| self.has_rows && (self.has_gaps || writer.pretty)) {
            Some(start) => {
                let mut columns: Vec<Column> = self
                    .heads
                    .into_iter()
                    .map(|head| Column { head, values: String::new() })
                    .collect();
                for row in out.split_off(start).lines() {
                    let mut tokens = Tokens::new(row, 0, false);
                    let values = std::iter::from_fn(|| {
                        (!tokens.at_line_end_after_blanks()).then(|| tokens.raw())
                    });
                    values
                        .zip(&mut columns)
                        .filter(|(value, _)| *value != GAP)
                        .for_each(|(value, column)| column.values.extend([value, "\n"]));
                }
                write::columns(out, columns, writer.pretty);
            }
            None => self.write_head(out),
        }
        write::close_block(out);
    }
}
