//! Writing a table as CSV or TSV.

use std::io::Write;

use plainform::table::{Column, Kind, Row, Table};

use super::headings;
use super::write::Job;
use crate::args::{Decimal, Sheet};
use crate::format::Format;
use crate::report::Failure;
use crate::sheet::{Delimiter, Style, Writer};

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
        let delimiter = match sheet.delimiter.filter(|_| takes_flags) {
            Some(Delimiter::Char(delimiter)) => delimiter,
            Some(Delimiter::Blanks) => b' ',
            None if self.to == Format::Tsv => b'\t',
            None if has_decimal_commas => b';',
            None => b',',
        };
        let style = Style { delimiter, has_decimal_commas, allows_formulas: sheet.allow_formulas };
        let row_of = |text: fn(&Column) -> &str| {
            let mut row = Row::new();
            table.columns().iter().for_each(|column| row.push(Kind::Text, text(column)));
            row
        };
        let units =
            sheet.units.then(|| row_of(|column| headings::unit(column).unwrap_or_default()));

        if let Some(index) = table.columns().iter().position(|it| headings::heading(it).is_empty())
        {
            self.warn(format!(
                "a column has no name, so it will read back as `column{}`",
                index + 1
            ));
        }

        let output = self.output;
        let failure = |error| output.failure(&error);
        out.write_all(if sheet.bom { "\u{feff}".as_bytes() } else { b"" }).map_err(failure)?;
        let mut writer =
            Writer::new(out, style, &row_of(headings::heading), units.as_ref()).map_err(failure)?;
        self.each(|row| Ok(writer.write(row)?))?;
        writer.finish().map_err(failure)?.into_iter().for_each(|warning| self.warn(warning));
        Ok(())
    }
}
