//! Writing a table as CSV or TSV.

use std::io::{self, Write};

use plainform::table::{Kind, Row, Table};

use super::cells;
use super::write::Job;
use crate::args::{Decimal, Sheet};
use crate::format::Format;
use crate::report::{Failure, cut};

struct SheetWriter<'a> {
    writer: csv::Writer<&'a mut dyn Write>,
    record: csv::ByteRecord,
    width: usize,
    has_decimal_commas: bool,
    allows_formulas: bool,
    /// The first text that has got a `'` before it, and how many have.
    first_formula: Option<String>,
    formulas: u64,
}

impl SheetWriter<'_> {
    fn write(&mut self, row: &Row) -> plainform::Result<()> {
        self.record.clear();
        for (kind, text) in row.iter() {
            if kind == Kind::Text && !self.allows_formulas && is_formula(text) {
                self.first_formula.get_or_insert_with(|| text.to_owned());
                self.formulas += 1;
                self.record.push_field(format!("'{text}").as_bytes());
            } else if kind == Kind::Number && self.has_decimal_commas {
                self.record.push_field(text.replace('.', ",").as_bytes());
            } else {
                self.record.push_field(text.as_bytes());
            }
        }
        while self.record.len() < self.width {
            self.record.push_field(b"");
        }
        Ok(self.writer.write_byte_record(&self.record).map_err(io_error)?)
    }

    fn warning(&self) -> Option<String> {
        let first = cut(self.first_formula.as_ref()?, 40);
        let others = match self.formulas - 1 {
            0 => String::new(),
            count => format!(", as do {count} more cells"),
        };
        Some(format!(
            "a spreadsheet would run `{first}` as a formula, so it gets a `'` before it{others}; `--allow-formulas` turns that off"
        ))
    }
}

impl Job<'_, '_> {
    pub fn sheet(
        &mut self,
        table: &Table,
        sheet: &Sheet,
        out: &mut dyn Write,
    ) -> Result<(), Failure> {
        // The flags are for reading where the input is a sheet too.
        let takes_flags = !matches!(self.source.format, Format::Csv | Format::Tsv);
        let has_decimal_commas = takes_flags && sheet.decimal == Some(Decimal::Comma);
        let delimiter = match sheet.delimiter {
            Some(delimiter) if takes_flags => delimiter,
            _ if self.to == Format::Tsv => b'\t',
            _ if has_decimal_commas => b';',
            _ => b',',
        };
        let mut writer = SheetWriter {
            writer: csv::WriterBuilder::new().delimiter(delimiter).from_writer(out),
            record: csv::ByteRecord::new(),
            width: table.columns().len(),
            has_decimal_commas,
            allows_formulas: sheet.allow_formulas,
            first_formula: None,
            formulas: 0,
        };

        let mut header = Row::new();
        for column in table.columns() {
            header.push(Kind::Text, cells::heading(column));
        }
        writer.write(&header).map_err(|error| self.failure(&error))?;
        self.each(|row| writer.write(row))?;
        writer.writer.flush().map_err(|error| self.output.failure(&error))?;
        if let Some(warning) = writer.warning() {
            self.warn(warning);
        }
        Ok(())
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
