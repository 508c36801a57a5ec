//! The rows of an EVA table or a DDF block.

use std::fs::File;
use std::io::BufReader;

use plainform::table::{Column, Kind, Row, Table};
use plainform::{Extra, Warning, ddf, eva};

use super::headings;
use super::rows::{Rows, fitting, help, join, no_single_table};
use crate::format::Format;
use crate::input::{Progress, Source};
use crate::report::{Problem, Reporter};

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

    /// The line that has been reached, and the warnings up to there.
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

pub struct Native<'a> {
    source: Source<'a>,
    reader: Reader,
    table: Table,
    /// The row that showed an eva to be a table, or its error.
    first: Option<plainform::Result<Row>>,
    /// The names of the tables so far, of which there must be just one unless one `is_picked`.
    names: Vec<Vec<String>>,
    is_picked: bool,
    /// How many evas or blocks have been no table.
    other_values: usize,
}

impl<'a> Native<'a> {
    /// Reads up to the rows of the table that is `wanted`, or of the first. `None` if a DDF file has no such block.
    pub fn find(
        source: &Source<'a>,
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

        let mut kinds = vec![Kind::Missing; native.table.columns().len()];
        let mut row = Row::new();
        while native.next(&mut row)? {
            for (known, (kind, text)) in kinds.iter_mut().zip(row.iter()) {
                *known = join(*known, fitting(kind, text));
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

    fn open(source: &Source<'a>, file: &File, is_picked: bool) -> plainform::Result<Self> {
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

    /// The next eva or block, and whether it is the one that is `wanted`, or else is a table at all.
    fn next_table(
        &mut self,
        wanted: Option<&[String]>,
    ) -> plainform::Result<Option<(Table, bool)>> {
        let Some(table) = self.reader.next_table()? else { return Ok(None) };
        let mut row = Row::new();
        let has_row = if table.is_marked() { Ok(false) } else { self.reader.next_row(&mut row) };
        self.first = has_row.map(|has_row| has_row.then_some(row)).transpose();
        let is_table = table.is_marked() || (self.first.is_some() && table.columns().len() > 1);

        // A block without a name goes by that of any of its columns.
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

impl Rows for Native<'_> {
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
