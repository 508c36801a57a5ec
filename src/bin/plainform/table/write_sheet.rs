//! Writes a table as CSV or TSV.
//!
//! This module chooses the style from the command's flags and builds the header. [`Writer`] does
//! the rest.

use std::io::Write;

use plainform::table::{Kind, Row, Table};

use super::headings;
use super::write::Job;
use crate::args::{Decimal, Sheet};
use crate::format::Format;
use crate::report::Failure;
use crate::sheet::{Delimiter, Style, Writer, and_more, short, unique_names};

impl Job<'_, '_> {
    pub fn sheet(
        &mut self,
        table: &Table,
        sheet: &Sheet,
        out: &mut dyn Write,
    ) -> Result<(), Failure> {
        // If the input is also a sheet, `--delimiter` and `--decimal` describe the input, not the
        // output.
        let flags_describe_output = !matches!(self.source.format, Format::Csv | Format::Tsv);
        let has_decimal_commas = flags_describe_output && sheet.decimal == Some(Decimal::Comma);
        let is_tsv = self.to == Format::Tsv;
        let delimiter = match sheet.delimiter.filter(|_| flags_describe_output) {
            Some(delimiter) => delimiter,
            None if is_tsv => Delimiter::Char(b'\t'),
            None if has_decimal_commas => Delimiter::Char(b';'),
            None => Delimiter::Char(b','),
        };
        let style =
            Style { delimiter, is_tsv, has_decimal_commas, allows_formulas: sheet.allow_formulas };
        let header = self.header(table);
        let units = sheet.units.then(|| {
            row_of(table.columns().iter().map(|it| headings::unit(it).unwrap_or_default()))
        });

        let output = self.output;
        let failure = |error| output.failure(&error);
        out.write_all(if sheet.bom { "\u{feff}".as_bytes() } else { b"" }).map_err(failure)?;
        let mut writer = Writer::new(out, style, &header, units.as_ref()).map_err(failure)?;
        self.each(|row| Ok(writer.write(row)?))?;
        writer.finish().map_err(failure)?.into_iter().for_each(|warning| self.warn(warning));
        Ok(())
    }

    /// Returns the header row for `table`. Warns if a reader will rename a column because its
    /// heading is empty or a duplicate.
    fn header(&self, table: &Table) -> Row {
        let mut own: Vec<&str> = table.columns().iter().map(headings::heading).collect();
        // A table without columns is written as one unnamed column of gaps.
        if own.is_empty() {
            own.push("");
        }
        let (names, _) = unique_names(&own, 0);
        let mut renamed = own.iter().zip(&names).filter(|(own, name)| own != name);
        if let Some((own, name)) = renamed.next() {
            let cause = match own.is_empty() {
                true => "a column has no name".to_owned(),
                false => format!("the heading `{}` stands twice", short(own)),
            };
            let more = and_more(1 + renamed.count());
            self.warn(format!("{cause}, so it will read back as `{}`{more}", short(name)));
        }
        // A header that ends in empty cells could be mistaken for a title. So an empty last heading
        // is replaced by the name that a reader would use for it.
        if let (Some(last @ &mut ""), Some(name)) = (own.last_mut(), names.last()) {
            *last = name;
        }
        row_of(own.into_iter())
    }
}

fn row_of<'a>(texts: impl Iterator<Item = &'a str>) -> Row {
    let mut row = Row::new();
    texts.for_each(|text| row.push(Kind::Text, text));
    row
}
