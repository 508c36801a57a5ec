//! Writing the rows of a table in any format.

use std::borrow::Cow;
use std::collections::HashSet;
use std::io::{self, Write};

use plainform::table::{Column, Kind, Row, Table};
use plainform::{ddf, eva};

use super::{Rows, cells};
use crate::args::{Convert, Decimal, Sheet};
use crate::convert::{self, ROWS};
use crate::data::Data;
use crate::format::Format;
use crate::input::Source;
use crate::output::Output;
use crate::report::{Failure, Problem, Reporter, cut};

/// The rows on their way out.
struct Job<'a, 'r> {
    source: &'a Source<'a>,
    rows: &'r mut dyn Rows,
    to: Format,
    reporter: &'a Reporter,
    output: &'a Output,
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
    fn each(
        &mut self,
        mut write: impl FnMut(&Row) -> plainform::Result<()>,
    ) -> Result<(), Failure> {
        let mut row = Row::new();
        while self.rows.next(&mut row)? {
            write(&row).map_err(|error| self.failure(&error))?;
        }
        Ok(self.rows.finish(self.to == Format::Ddf, self.reporter)?)
    }

    fn failure(&self, error: &plainform::Error) -> Failure {
        match (error.kind(), self.rows.line()) {
            (plainform::ErrorKind::Io, _) => Failure::of(&self.output.name, error),
            (_, Some(line)) => self.source.problem(error).on_line(line).into(),
            _ => self.source.problem(error).into(),
        }
    }

    fn warn(&self, message: String) {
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

    fn sheet(&mut self, table: &Table, sheet: &Sheet, out: &mut dyn Write) -> Result<(), Failure> {
        // The flags are for reading where the input is a sheet too.
        let is_ours = !matches!(self.source.format, Format::Csv | Format::Tsv);
        let has_commas = is_ours && sheet.decimal == Some(Decimal::Comma);
        let usual = if self.to == Format::Tsv {
            b'\t'
        } else if has_commas {
            b';'
        } else {
            b','
        };
        let mut writer = csv::WriterBuilder::new()
            .delimiter(sheet.delimiter.filter(|_| is_ours).unwrap_or(usual))
            .from_writer(out);
        let mut record = csv::ByteRecord::new();
        let mut formulas = (0_u64, String::new());
        let width = table.columns().len();
        let mut write = |row: &Row| {
            record.clear();
            for (kind, text) in row.iter() {
                if kind == Kind::Text && !sheet.allow_formulas && is_formula(text) {
                    formulas = (
                        formulas.0 + 1,
                        if formulas.0 == 0 {
                            text.to_owned()
                        } else {
                            std::mem::take(&mut formulas.1)
                        },
                    );
                    record.push_field(format!("'{text}").as_bytes());
                } else if kind == Kind::Number && has_commas {
                    record.push_field(text.replace('.', ",").as_bytes());
                } else {
                    record.push_field(text.as_bytes());
                }
            }
            (record.len()..width).for_each(|_| record.push_field(b""));
            Ok(writer.write_byte_record(&record).map_err(io_error)?)
        };
        let mut header = Row::new();
        table.columns().iter().for_each(|column| header.push(Kind::Text, cells::heading(column)));
        let written =
            write(&header).map_err(|error| self.failure(&error)).and_then(|()| self.each(write));
        written.and_then(|()| writer.flush().map_err(|error| self.output.failure(&error)))?;

        if let (count @ 1.., first) = formulas {
            let others =
                if count > 1 { format!(", as do {} more cells", count - 1) } else { String::new() };
            self.warn(format!("a spreadsheet would run `{}` as a formula, so it gets a `'` before it{others}; `--allow-formulas` turns that off", cut(&first, 40)));
        }
        Ok(())
    }

    /// Writes JSON Lines, or a list in JSON. A cell that is missing is null.
    fn json(&mut self, table: &Table, out: &mut dyn Write) -> Result<(), Failure> {
        let is_list = self.to == Format::Json;
        let key = |(index, column): (usize, &Column)| {
            let comma = if index == 0 { "{" } else { "," };
            let name = serde_json::Value::from(cells::heading(column));
            if is_list { format!("{comma}\n    {name}: ") } else { format!("{comma}{name}:") }
        };
        let keys: Vec<String> = table.columns().iter().enumerate().map(key).collect();
        let mut line = Vec::new();
        let mut is_first = true;
        let mut has_non_finite = false;
        self.each(|row| {
            line.clear();
            line.extend_from_slice(if !is_list {
                b""
            } else if std::mem::take(&mut is_first) {
                b"[\n  "
            } else {
                b",\n  "
            });
            for (key, (kind, text)) in
                keys.iter().zip(row.iter().chain(std::iter::repeat((Kind::Missing, ""))))
            {
                line.extend_from_slice(key.as_bytes());
                let number = (kind == Kind::Number).then(|| json_number(text));
                has_non_finite |= matches!(number, Some(None));
                match (kind, number.flatten()) {
                    (Kind::Text, _) => {
                        serde_json::to_writer(&mut line, text).map_err(io::Error::from)?
                    }
                    (Kind::Bool, _) => line.extend_from_slice(text.as_bytes()),
                    (_, number) => {
                        line.extend_from_slice(number.as_deref().unwrap_or("null").as_bytes())
                    }
                }
            }
            line.extend_from_slice(if is_list { b"\n  }" } else { b"}\n" });
            Ok(out.write_all(&line)?)
        })?;
        if has_non_finite {
            self.reporter.dropped(self.source.name, "NaN and infinity, which become null", "");
        }
        let end: &[u8] = if !is_list {
            b""
        } else if is_first {
            b"[]\n"
        } else {
            b"\n]\n"
        };
        out.write_all(end).map_err(|error| self.output.failure(&error))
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
        respelled.into_iter().for_each(|message| self.warn(message));
        let is_named = is_named || self.to == Format::Toml;
        let text = convert::write(
            self.source,
            Data::List(rows).under(if is_named { table.path() } else { &[] }),
            self.to,
            self.reporter,
        )?;
        out.write_all(text.as_bytes()).map_err(|error| self.output.failure(&error))
    }
}

fn io_error(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    }
}

/// Whether a spreadsheet would run `text`. It passes over blanks to find the first sign.
fn is_formula(text: &str) -> bool {
    let text = text.trim_ascii_start();
    matches!(text.as_bytes(), [b'=' | b'+' | b'-' | b'@', ..])
        && !text.parse().is_ok_and(f64::is_finite)
}

/// A `number` with the same digits in the only way that JSON spells it. `None` if it is not finite.
fn json_number(number: &str) -> Option<Cow<'_, str>> {
    let (sign, rest) =
        number.strip_prefix('-').map_or(("", number.trim_start_matches('+')), |rest| ("-", rest));
    let (whole, rest) = rest.split_at(rest.bytes().take_while(u8::is_ascii_digit).count());
    let has_bare_point = matches!(rest.as_bytes(), [b'.'] | [b'.', b'e' | b'E', ..]);
    match whole.as_bytes() {
        [] if !rest.starts_with('.') => None,
        [_] | [b'1'..=b'9', ..] if !has_bare_point && !number.starts_with('+') => {
            Some(number.into())
        }
        _ => Some(
            format!(
                "{sign}{:0>1}{}",
                whole.trim_start_matches('0'),
                &rest[usize::from(has_bare_point)..]
            )
            .into(),
        ),
    }
}
