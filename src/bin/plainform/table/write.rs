//! Writes the rows of a table in any format.
//!
//! [`all`] picks a method of [`Job`] for the target format. CSV, TSV, JSON Lines, EVA, DDF and a
//! top-level JSON list are written a row at a time. For anything else, the rows are first collected
//! into [`Data`]. The longer methods are in the `write_*` modules next to this one.

use std::io::Write;
use std::path::PathBuf;

use plainform::eva;
use plainform::table::{Column, Kind, Row, Table};

use super::gaps::Gaps;
use super::headings;
use super::rows::Rows;
use crate::args::Convert;
use crate::data::Data;
use crate::format::Format;
use crate::input::SourceFile;
use crate::output::Output;
use crate::report::{Failure, Problem, Reporter};
use crate::schema;
use crate::serialize::{self, ROWS};
use crate::sheet::{ChangedNumbers, distinct};

/// The rows of an EVA table go to a temporary file once they are larger than this.
const MAX_BYTES_IN_MEMORY: usize = 1 << 20;

/// The state of one table conversion: where the rows come from, and where they go.
pub struct Job<'a, 'r> {
    pub source: &'a SourceFile<'a>,
    pub rows: &'r mut dyn Rows,
    pub to: Format,
    pub reporter: &'a Reporter,
    pub output: &'a Output,
    /// Where the rows are being written, for the message of an I/O error.
    target: PathBuf,
    keeps_descriptions: bool,
    gaps: Gaps<'a>,
}

/// Writes all of `rows` in the format `to`. In formats such as JSON, the list of rows is the root
/// of the file, unless `is_named` is true, which nests it under the table's name.
pub fn all(
    source: &SourceFile<'_>,
    (rows, gaps): (&mut dyn Rows, Gaps<'_>),
    is_named: bool,
    to: Format,
    arguments: &Convert,
    reporter: &Reporter,
) -> Result<(), Failure> {
    let table = rows.table().clone();
    let output = Output::open(arguments.output.as_deref())?;
    let mut out = output.writer();
    let keeps_descriptions = to.keeps_units(arguments.sheet.units);
    let target = output.name.clone();
    let mut job =
        Job { source, rows, to, reporter, output: &output, target, keeps_descriptions, gaps };
    let written = match to {
        Format::Csv | Format::Tsv => job.sheet(&table, &arguments.sheet, &mut out),
        Format::Jsonl => job.json(&table, &mut out),
        Format::Json if !is_named => job.json(&table, &mut out),
        Format::Eva => job.eva(&table, &mut out),
        Format::Ddf => job.ddf(&table, &mut out),
        _ => job.tree(&table, is_named, &mut out),
    };
    let written = written.and_then(|()| out.flush().map_err(|error| output.failure(&error)));
    // Dropping a `BufWriter` would flush it. After an error, discard the buffered output instead.
    drop(out.into_parts());
    written.and_then(|()| output.commit())
}

impl Job<'_, '_> {
    /// Calls `write` for each row, and then checks the rest of the input.
    pub fn each(
        &mut self,
        mut write: impl FnMut(&Row) -> plainform::Result<()>,
    ) -> Result<(), Failure> {
        let mut row = Row::new();
        while self.rows.next(&mut row)? {
            let mut kinds = row.iter().map(|(kind, _)| kind);
            for column in self.rows.table().columns() {
                if kinds.next().is_none_or(|kind| kind == Kind::Missing) {
                    self.gaps.add(1, column.name().len())?;
                }
            }
            write(&row).map_err(|error| self.failure(&error))?;
        }
        Ok(self.rows.finish(self.keeps_descriptions, self.reporter)?)
    }

    /// Converts an error from a writer. An I/O error is about the output, and any other error is
    /// about the current row of the input.
    pub fn failure(&self, error: &plainform::Error) -> Failure {
        match (error.kind(), self.rows.line()) {
            (plainform::ErrorKind::Io, _) => Failure::of(&self.target, error),
            (_, Some(line)) => self.source.problem(error).on_line(line).into(),
            _ => self.source.problem(error).into(),
        }
    }

    pub fn warn(&self, message: String) {
        self.reporter.warning(&Problem::new(self.source.name, message), None);
    }

    /// Returns a unique key for each column of `table`. The key is the column's heading, and a
    /// duplicate is renamed with a warning.
    pub fn keys(&self, table: &Table) -> Vec<String> {
        let (keys, renamed) =
            distinct(table.columns().iter().map(|it| headings::heading(it).to_owned()), 0);
        renamed.into_iter().for_each(|note| self.warn(note.message));
        keys
    }

    /// Writes an EVA table. EVA has no syntax for titles and units, so they become comments above
    /// it.
    fn eva(&mut self, table: &Table, out: &mut dyn Write) -> Result<(), Failure> {
        let path =
            if table.path().is_empty() { vec![ROWS.to_owned()] } else { table.path().to_vec() };
        let unit =
            |column| Some(format!("{}: {}", headings::heading(column), headings::unit(column)?));
        for note in
            self.rows.titles().iter().cloned().chain(table.columns().iter().filter_map(unit))
        {
            let lines: String =
                note.replace('\0', " ").split(['\n', '\r']).map(eva_comment).collect();
            out.write_all(lines.as_bytes()).map_err(|error| self.output.failure(&error))?;
        }
        let columns =
            table.columns().iter().map(|column| Column::new(headings::heading(column), None, None));
        let table = Table::new(path, columns.collect());
        // The rows wait here until the widths of the columns are known.
        let waiting = tempfile::spooled_tempfile(MAX_BYTES_IN_MEMORY);
        let mut writer = eva::Options::new()
            .table_writer(waiting, &table)
            .map_err(|error| self.source.problem(&error))?;
        self.target = tempfile::env::temp_dir();
        self.each(|row| writer.write(row))?;
        self.target.clone_from(&self.output.name);
        writer.finish_laid_out(out).map(drop).map_err(|error| self.failure(&error))
    }

    /// Collects all the rows into [`Data`], for a format that cannot be written a row at a time.
    fn tree(&mut self, table: &Table, is_named: bool, out: &mut dyn Write) -> Result<(), Failure> {
        let keys = self.keys(table);
        let mut rows = Vec::new();
        let mut changed_numbers = ChangedNumbers::default();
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
                    && let Some(new) =
                        serialize::number(source, &value, to).filter(|new| new != text)
                {
                    changed_numbers.add(text, &new);
                }
                (Data::String(key.clone()), value)
            });
            rows.push(Data::Map(entries.collect()));
            Ok(())
        })?;
        changed_numbers.warning().into_iter().for_each(|warning| self.warn(warning));
        let is_named = is_named || self.to == Format::Toml;
        let text = serialize::write(
            self.source,
            &Data::List(rows).under(if is_named { table.path() } else { &[] }),
            self.to,
            self.reporter,
        )?;
        out.write_all(text.as_bytes()).map_err(|error| self.output.failure(&error))
    }
}

/// Returns a `line` of the user's text as an EVA comment that has no special meaning.
fn eva_comment(line: &str) -> String {
    let comment = format!("<! {line}\n");
    if schema::comment::find(Format::Eva, &comment).is_some() {
        format!("<! \"{line}\"\n")
    } else if line.trim_end().ends_with('>') {
        // A second space keeps a title such as `header>` from becoming one of EVA's marks.
        format!("<!  {line}\n")
    } else {
        comment
    }
}
