//! Writing the rows of a table in any format.

use std::io::Write;

use plainform::eva;
use plainform::table::{Column, Kind, Row, Table};

use super::headings;
use super::rows::Rows;
use crate::args::Convert;
use crate::data::Data;
use crate::format::Format;
use crate::input::Source;
use crate::output::Output;
use crate::report::{Failure, Problem, Reporter};
use crate::sheet::{Respelled, distinct};
use crate::spell::{self, ROWS};

/// The rows on their way out.
pub struct Job<'a, 'r> {
    pub source: &'a Source<'a>,
    pub rows: &'r mut dyn Rows,
    pub to: Format,
    pub reporter: &'a Reporter,
    pub output: &'a Output,
    keeps_descriptions: bool,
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
    let keeps_descriptions = to.keeps_units(arguments.sheet.units);
    let mut job = Job { source, rows, to, reporter, output: &output, keeps_descriptions };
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
        Ok(self.rows.finish(self.keeps_descriptions, self.reporter)?)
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

    /// A key for each column of `table`: its heading, or with a warning another if that stands twice.
    pub fn keys(&self, table: &Table) -> Vec<String> {
        let (keys, renamed) =
            distinct(table.columns().iter().map(|it| headings::heading(it).to_owned()), 0);
        renamed.into_iter().for_each(|note| self.warn(note.message));
        keys
    }

    fn eva(&mut self, table: &Table, out: &mut dyn Write) -> Result<(), Failure> {
        let path =
            if table.path().is_empty() { vec![ROWS.to_owned()] } else { table.path().to_vec() };
        let unit =
            |column| Some(format!("{}: {}", headings::heading(column), headings::unit(column)?));
        for note in
            self.rows.titles().iter().cloned().chain(table.columns().iter().filter_map(unit))
        {
            let lines: String =
                note.split(['\n', '\r']).map(|line| format!("#! {line}\n")).collect();
            out.write_all(lines.replace('\0', " ").as_bytes())
                .map_err(|error| self.output.failure(&error))?;
        }
        let columns =
            table.columns().iter().map(|column| Column::new(headings::heading(column), None, None));
        let table = Table::new(path, columns.collect());
        let mut writer = eva::Options::new()
            .table_writer(out, &table)
            .map_err(|error| self.source.problem(&error))?;
        self.each(|row| writer.write(row))?;
        writer.finish().map(drop).map_err(|error| self.failure(&error))
    }

    /// Gathers the rows for a format that is written whole.
    fn tree(&mut self, table: &Table, is_named: bool, out: &mut dyn Write) -> Result<(), Failure> {
        let keys = self.keys(table);
        let mut rows = Vec::new();
        let mut respelled = Respelled::default();
        let (source, to) = (self.source, self.to);
        self.each(|row| {
            let cells = row.iter().zip(&keys).filter(|((kind, _), _)| *kind != Kind::Missing);
            let entries = cells.map(|((kind, text), key)| {
                let value = match (kind, Data::number(text)) {
                    (Kind::Number, Some(number)) => number,
                    (Kind::Bool, _) => Data::Bool(text == "true"),
                    _ => Data::String(text.to_owned()),
                };
                if kind == Kind::Number
                    && let Some(new) = spell::number(source, &value, to).filter(|new| new != text)
                {
                    respelled.add(text, &new);
                }
                (Data::String(key.clone()), value)
            });
            rows.push(Data::Map(entries.collect()));
            Ok(())
        })?;
        respelled.warning().into_iter().for_each(|warning| self.warn(warning));
        let is_named = is_named || self.to == Format::Toml;
        let text = spell::write(
            self.source,
            &Data::List(rows).under(if is_named { table.path() } else { &[] }),
            self.to,
            self.reporter,
        )?;
        out.write_all(text.as_bytes()).map_err(|error| self.output.failure(&error))
    }
}
