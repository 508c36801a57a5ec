//! Streams the rows of an EVA table or a DDF block, using the library's `TableReader`s.
//!
//! A reader returns every eva (a `<name>` and its rows) or block in the file in turn. This module
//! decides which of them are tables, picks the one to convert, and counts what is left out.

use std::fs::File;
use std::io::BufReader;

use plainform::table::{Column, Kind, Row, Table};
use plainform::{Extra, Warning, ddf, eva};

use super::headings;
use super::rows::{Rows, help, kind_for_f64, merge_kinds, no_single_table};
use crate::format::Format;
use crate::input::{Progress, SourceFile};
use crate::report::{Problem, Reporter};

/// The table reader of either format.
enum Reader {
    Eva(Box<eva::TableReader<BufReader<Progress>>>),
    Ddf(Box<ddf::TableReader<BufReader<Progress>>>),
}

impl Reader {
    fn next_table(&mut self) -> plainform::Result<Option<Table>> {
        match self {
            Self::Eva(reader) => reader.next_table(),
            Self::Ddf(reader) => reader.next_table(),
        }
    }

    fn next_row(&mut self, row: &mut Row) -> plainform::Result<bool> {
        match self {
            Self::Eva(reader) => reader.next_row(row),
            Self::Ddf(reader) => reader.next_row(row),
        }
    }

    /// Returns the current line, and the warnings so far.
    fn notes(&self) -> (usize, &[Warning]) {
        match self {
            Self::Eva(reader) => (reader.line(), reader.warnings()),
            Self::Ddf(reader) => (reader.line(), reader.warnings()),
        }
    }

    fn count(&self, extra: Extra) -> usize {
        match self {
            Self::Eva(reader) => reader.extra_count(extra),
            Self::Ddf(reader) => reader.extra_count(extra),
        }
    }
}

pub struct NativeRows<'a> {
    source: SourceFile<'a>,
    reader: Reader,
    table: Table,
    /// The first row, or its error, if it had to be read ahead to decide whether an eva is a table.
    first: Option<plainform::Result<Row>>,
    /// The names of the tables seen so far. Unless `is_picked` is true, there must be exactly one.
    names: Vec<Vec<String>>,
    /// Whether the user chose the table with `--table`.
    is_picked: bool,
    /// How many of the evas or blocks seen so far were not tables.
    other_values: usize,
}

impl<'a> NativeRows<'a> {
    /// Advances to the rows of the `wanted` table, or of the first table if none is named.
    ///
    /// Returns `None` for a DDF file that has no such block but has values outside blocks. Those
    /// may be lists that form a table, so the caller loads the whole file instead.
    ///
    /// If `needs_kinds` is true, the type of each column is determined as well.
    pub fn find(
        source: &SourceFile<'a>,
        file: &File,
        wanted: Option<&[String]>,
        needs_kinds: bool,
    ) -> Result<Option<Self>, Problem> {
        let mut native =
            Self::open(source, file, wanted.is_some()).map_err(|error| source.problem(&error))?;
        while native.table.columns().is_empty() {
            match native.next_table(wanted).map_err(|error| source.problem(&error))? {
                Some((table, true)) => native.table = table,
                Some(_) => {}
                None if source.format == Format::Ddf && native.has_inline_values() => {
                    return Ok(None);
                }
                None => return Err(no_single_table(source, wanted, &native.names)),
            }
        }
        if !needs_kinds || source.format == Format::Ddf {
            return Ok(Some(native));
        }

        // EVA does not declare the types of its columns. Read all the rows to infer them, and then
        // open the table again.
        let mut kinds = vec![Kind::Missing; native.table.columns().len()];
        let mut row = Row::new();
        while native.next(&mut row)? {
            for (known, (kind, text)) in kinds.iter_mut().zip(row.iter()) {
                *known = merge_kinds(*known, kind_for_f64(kind, text));
            }
        }
        let columns = native
            .table
            .columns()
            .iter()
            .zip(kinds)
            .map(|(column, kind)| Column::new(column.name(), Some(kind), None));
        let table = Table::new(native.table.path().to_vec(), columns.collect());
        Ok(Self::find(source, file, wanted, false)?.map(|again| Self { table, ..again }))
    }

    fn open(source: &SourceFile<'a>, file: &File, is_picked: bool) -> plainform::Result<Self> {
        let reader = match source.format {
            Format::Eva => Reader::Eva(source.eva().table_reader(Progress::new(file)?)?.into()),
            _ => Reader::Ddf(source.ddf().table_reader(Progress::new(file)?)?.into()),
        };
        Ok(Self {
            source: *source,
            reader,
            table: Table::default(),
            first: None,
            names: Vec::new(),
            is_picked,
            other_values: 0,
        })
    }

    fn has_inline_values(&self) -> bool {
        self.reader.count(Extra::OtherValues) > 0
    }

    /// Advances to the next eva or block. Also returns whether it is the `wanted` one or, if none
    /// is named, whether it is a table.
    fn next_table(
        &mut self,
        wanted: Option<&[String]>,
    ) -> plainform::Result<Option<(Table, bool)>> {
        let Some(table) = self.reader.next_table()? else { return Ok(None) };
        let mut row = Row::new();
        let has_row = if table.is_marked() { Ok(false) } else { self.reader.next_row(&mut row) };
        self.first = has_row.map(|has_row| has_row.then_some(row)).transpose();
        // If the file does not say that the first row is a header, as EVA's `<! header>` comment
        // does, a table needs at least two columns and a row under the header.
        let is_table = table.is_marked() || (self.first.is_some() && table.columns().len() > 1);

        // A DDF block that has no name can be selected by the name of any of its columns.
        let own_names = || {
            table.columns().iter().map(|column| column.name()).filter(|_| table.path().is_empty())
        };
        let is_wanted = wanted.map_or(is_table, |wanted| {
            let wanted = wanted.join(".");
            table.path().join(".") == wanted || own_names().any(|name| name == wanted)
        });
        if is_table {
            self.names.push(
                own_names()
                    .next()
                    .map_or_else(|| table.path().to_vec(), |name| vec![name.to_owned()]),
            );
        }
        self.other_values += usize::from(!is_table && !is_wanted);
        Ok(Some((table, is_wanted)))
    }
}

impl Rows for NativeRows<'_> {
    fn table(&self) -> &Table {
        &self.table
    }

    fn next(&mut self, row: &mut Row) -> Result<bool, Problem> {
        let read = match self.first.take() {
            Some(first) => first.map(|first| *row = first).map(|()| true),
            None => self.reader.next_row(row),
        };
        read.map_err(|error| self.source.problem(&error))
    }

    fn line(&self) -> Option<usize> {
        Some(self.reader.notes().0)
    }

    fn finish(&mut self, keeps_descriptions: bool, reporter: &Reporter) -> Result<(), Problem> {
        while self.next_table(None).map_err(|error| self.source.problem(&error))?.is_some() {}
        if !self.is_picked && self.names.len() > 1 {
            return Err(no_single_table(&self.source, None, &self.names));
        }
        if let Reader::Eva(reader) = &mut self.reader {
            reader.read_past_end();
        }
        reporter.warnings(self.source.name, self.reader.notes().1);
        let described = self.table.columns().iter().filter_map(headings::unit).count();
        let others = self.other_values + self.reader.count(Extra::OtherValues);
        let counted = |extra| (extra, self.reader.count(extra));
        for (extra, count) in [
            counted(Extra::Comments),
            counted(Extra::MatrixRows),
            counted(Extra::Header),
            (Extra::Descriptions, if keeps_descriptions { 0 } else { described }),
            (Extra::OtherValues, if self.is_picked { 0 } else { others }),
        ] {
            reporter.dropped(self.source.name, extra, count, help(extra));
        }
        Ok(())
    }
}
