//! Writing the rows of a table in any format.

use std::collections::HashSet;
use std::io::Write;

use plainform::table::{Column, Kind, Row, Table};
use plainform::{ddf, eva};

use super::cells;
use super::rows::Rows;
use crate::args::Convert;
use crate::data::Data;
use crate::format::Format;
use crate::input::Source;
use crate::output::Output;
use crate::report::{Failure, Problem, Reporter, cut};
use crate::spell::{self, ROWS};

/// The rows on their way out.
pub struct Job<'a, 'r> {
    pub source: &'a Source<'a>,
    rows: &'r mut dyn Rows,
    pub to: Format,
    pub reporter: &'a Reporter,
    pub output: &'a Output,
}

/// Writes all `rows`. In JSON and its like they are the whole file, unless the table `is_named`.
pub fn all(
    source: &Source<'_>,
    rows: &mut dyn Rows,
    is_named: bool,
    to: Format,
    arguments: &Convert,
    reporter: &Reporter,
) -> Result<(), Failure> {
    let table = rows.table().clone();
    let output = Output::open(arguments.output.as_deref())?;
    let mut out = output.writer();
    let mut job = Job { source, rows, to, reporter, output: &output };
    let written = match to {
        Format::Csv | Format::Tsv => job.sheet(&table, &arguments.sheet, &mut out),
        Format::Jsonl => job.json(&table, &mut out),
        Format::Json if !is_named => job.json(&table, &mut out),
        Format::Eva => job.eva(&table, &mut out),
        Format::Ddf => job.ddf(&table, &mut out),
        _ => job.tree(&table, is_named, &mut out),
    };
    let written = written.and_then(|()| out.flush().map_err(|error| output.failure(&error)));
    // After an error, what the buffer holds is not written.
    drop(out.into_parts());
    written.and_then(|()| output.commit())
}

impl Job<'_, '_> {
    /// Gives `write` each row, and then lets the source check its rest.
    pub fn each(
        &mut self,
        mut write: impl FnMut(&Row) -> plainform::Result<()>,
    ) -> Result<(), Failure> {
        let mut row = Row::new();
        while self.rows.next(&mut row)? {
            write(&row).map_err(|error| self.failure(&error))?;
        }
        Ok(self.rows.finish(self.to == Format::Ddf, self.reporter)?)
    }

    pub fn failure(&self, error: &plainform::Error) -> Failure {
        match (error.kind(), self.rows.line()) {
            (plainform::ErrorKind::Io, _) => Failure::of(&self.output.name, error),
            (_, Some(line)) => self.source.problem(error).on_line(line).into(),
            _ => self.source.problem(error).into(),
        }
    }

    pub fn warn(&self, message: String) {
        self.reporter.warning(&Problem::new(self.source.name, message), None);
    }

    fn eva(&mut self, table: &Table, out: &mut dyn Write) -> Result<(), Failure> {
        let path =
            if table.path().is_empty() { vec![ROWS.to_owned()] } else { table.path().to_vec() };
        let columns =
            table.columns().iter().map(|column| Column::new(cells::heading(column), None, None));
        let table = Table::new(path, columns.collect());
        let mut writer = eva::Options::new()
            .table_writer(out, &table)
            .map_err(|error| self.source.problem(&error))?;
        self.each(|row| writer.write(row))?;
        writer.finish().map(drop).map_err(|error| self.failure(&error))
    }

    fn ddf(&mut self, table: &Table, out: &mut dyn Write) -> Result<(), Failure> {
        let mut taken = HashSet::new();
        let column = |(index, column): (usize, &Column)| {
            let mut name = if self.source.format == Format::Ddf {
                column.name().to_owned()
            } else {
                cells::ddf_name(column.name())
            };
            while !taken.insert(name.clone()) {
                name = format!("{name}_{}", index + 1);
            }
            if name == column.name() {
                return column.clone();
            }
            self.warn(format!(
                "the heading `{}` is no name in DDF, so it describes the column `{}`",
                cut(column.name(), 40),
                cut(&name, 50)
            ));
            let words = column.name().replace('?', "").replace("//", "/ /");
            let description = words.split_whitespace().collect::<Vec<_>>().join(" ");
            Column::new(name, column.kind(), Some(description).filter(|text| !text.is_empty()))
        };
        let table = Table::new(
            table.path().to_vec(),
            table.columns().iter().enumerate().map(column).collect(),
        );
        let options = ddf::Options::new().limits(self.source.limits);
        let mut writer =
            options.table_writer(out, &table).map_err(|error| self.source.problem(&error))?;
        self.each(|row| writer.write(row))?;
        writer.finish().map(drop).map_err(|error| self.failure(&error))
    }

    /// Gathers the rows for a format that is written whole.
    fn tree(&mut self, table: &Table, is_named: bool, out: &mut dyn Write) -> Result<(), Failure> {
        let mut rows = Vec::new();
        let mut respelled = None;
        self.each(|row| {
            let cells =
                row.iter().zip(table.columns()).filter(|((kind, _), _)| *kind != Kind::Missing);
            let entries = cells.map(|((kind, text), column)| {
                let value = match (kind, Data::number(text)) {
                    (Kind::Number, Some(number)) => number,
                    (Kind::Bool, _) => Data::Bool(text == "true"),
                    _ => Data::String(text.to_owned()),
                };
                if let Some(new) = value.to_text().filter(|new| new != text) {
                    respelled.get_or_insert_with(|| {
                        format!("numbers are respelled, as `{}` is as `{new}`", cut(text, 40))
                    });
                }
                (Data::String(cells::heading(column).to_owned()), value)
            });
            rows.push(Data::Map(entries.collect()));
            Ok(())
        })?;
        if let Some(message) = respelled {
            self.warn(message);
        }
        let is_named = is_named || self.to == Format::Toml;
        let text = spell::write(
            self.source,
            Data::List(rows).under(if is_named { table.path() } else { &[] }),
            self.to,
            self.reporter,
        )?;
        out.write_all(text.as_bytes()).map_err(|error| self.output.failure(&error))
    }
}
