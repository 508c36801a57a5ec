//! Reads and writes *sheets*: CSV and TSV files, as people, spreadsheets and instruments save them.
//!
//! Such a file does not say how it is laid out, so the reader has to work that out. This one has a
//! title, a header, a row of units, semicolons as delimiters, and decimal commas:
//!
//! ```text
//! Run 7
//! Freq;Gain
//! MHz;dB
//! 1,5;3
//! 2,5;4
//! ```
//!
//! Reading takes these steps:
//!
//! 1. [`records`] splits the input into rows of cells, for a given delimiter.
//! 2. [`survey`] makes a first pass over all the rows, and collects statistics about each column.
//! 3. [`delimiter`] and [`header`] use the survey to decide on the delimiter, and on which rows are
//!    titles, the header and units.
//! 4. [`columns`] and [`decimal`] decide on each column's name and type.
//! 5. [`Reader::next`] makes a second pass, which produces the rows.
//!
//! [`Writer`] writes a sheet that these steps read back as the same rows. In both directions, a
//! *gap* is a cell that has no value.
//!
//! This module does not depend on the rest of the command, so that a fuzz target can include it on
//! its own.

mod columns;
mod common;
mod decimal;
mod delimiter;
mod header;
pub mod infer;
mod read_back;
mod records;
mod survey;
mod writer;

use plainform::table::{Column, Kind, Row};

use self::columns::Columns;
pub use self::columns::{distinct, unique_names};
pub use self::common::{
    ChangedNumbers, Delimiter, Flags, Note, Opener, Style, and_more, cut, short,
};
use self::infer::{has_padding, json_number};
use self::records::{Record, Records};
pub use self::survey::HEAD_ROWS as MAX_TITLES;
pub use self::writer::Writer;

/// A sheet whose layout and columns have been detected, and whose rows can now be read.
pub struct Reader<'a> {
    /// The columns. A column's unit, if it has one, is stored as its description.
    pub columns: Vec<Column>,
    /// The lines above the header, followed by any [settings](Columns::settings).
    pub titles: Vec<String>,
    pub has_settings: bool,
    /// The line number of the header, if titles were detected above it.
    pub header_line: Option<usize>,
    /// The line number of the first row of units, if there is one.
    pub units_line: Option<usize>,
    pub warnings: Vec<Note>,
    records: Records<'a>,
    /// For each column, the index of its cell in a record, and its kind.
    cells: Vec<(usize, Kind)>,
    has_decimal_commas: bool,
    /// Whether the header has a space after each delimiter, as in `a, b, c`. If so, the spaces
    /// around text cells are padding, and are trimmed.
    is_padded: bool,
    /// The values of `--na`.
    gaps: Vec<String>,
    /// Whether `--units` has announced a row of units, and no row has come since the header. A row
    /// of empty cells is then that row.
    may_be_units: bool,
}

impl<'a> Reader<'a> {
    /// Detects the sheet's layout and columns. This reads the whole input once for each delimiter
    /// that has to be tried.
    pub fn open(open: &Opener<'a>, flags: &Flags) -> Result<Self, Note> {
        let (survey, layout, mut warnings) = delimiter::find(open, flags)?;
        let columns = Columns::of(&survey, &layout, flags, &mut warnings)?;
        let mut records = Records::new(open()?, survey.delimiter, flags.longest);
        let skipped = skipped_titles(&mut records, survey.skipped, survey.delimiter)?;
        for _ in 0..layout.first_row {
            records.next()?;
        }
        let header = layout.header.map(|index| &survey.head[index]);
        let above = &survey.head[..layout.header.unwrap_or(0)];
        Ok(Self {
            columns: columns.all,
            has_settings: !columns.settings.is_empty(),
            titles: [skipped, above.iter().map(Record::joined).collect(), columns.settings]
                .concat(),
            header_line: header.map(|header| header.line).filter(|_| !above.is_empty()),
            units_line: layout.units(&survey).first().map(|units| units.line),
            warnings,
            records,
            cells: columns.cells,
            has_decimal_commas: columns.has_decimal_commas,
            is_padded: header.is_some_and(Record::is_padded),
            gaps: flags.gaps.clone(),
            may_be_units: flags.units == Some(true) && layout.units(&survey).is_empty(),
        })
    }

    /// Reads the next row into `row`, and returns whether there was one. Decimal commas become
    /// points and `00.5` becomes `0.5`, but a boolean such as `TRUE` keeps its case.
    pub fn next(&mut self, row: &mut Row) -> Result<bool, Note> {
        row.clear();
        let may_be_units = std::mem::take(&mut self.may_be_units);
        if !self.records.next()? {
            // Rows of empty cells at the end separate nothing, so they are rows of gaps.
            if may_be_units {
                self.records.take_row_of_empty_cells();
            }
            self.cells.iter().for_each(|_| row.push(Kind::Missing, ""));
            return Ok(self.records.take_row_of_empty_cells());
        }
        for &(index, kind) in &self.cells {
            let cell = self.records.record.get(index);
            match (kind, cell.trimmed()) {
                (_, text) if self.gaps.iter().any(|gap| gap == text) => row.push(Kind::Missing, ""),
                (Kind::Text, _) if !cell.text.is_empty() && !self.is_padded => {
                    row.push(kind, cell.text)
                }
                (_, "") => row.push(Kind::Missing, ""),
                (Kind::Number, number) if has_padding(number) => {
                    row.push(kind, &json_number(&number.replace(',', ".")).unwrap_or_default())
                }
                (Kind::Number, number) if self.has_decimal_commas => {
                    row.push(kind, &number.replace(',', "."))
                }
                (_, text) => row.push(kind, text),
            }
        }
        Ok(true)
    }

    /// Returns the line on which the most recently read row begins.
    pub fn line(&self) -> usize {
        self.records.record.line
    }
}

/// Skips `count` lines and returns them as titles, except for empty lines and a `sep=` line. If
/// `count` exceeds [`MAX_TITLES`], they are all dropped.
fn skipped_titles(
    records: &mut Records<'_>,
    count: usize,
    delimiter: Delimiter,
) -> Result<Vec<String>, Note> {
    if count > MAX_TITLES {
        return records.skip_lines(count).map(|()| Vec::new());
    }
    let mut titles = Vec::new();
    for _ in 0..count {
        let line = records.raw_line()?.filter(|line| delimiter::parse_sep_line(line).is_none());
        let title = without_empty_cells(line.as_deref().unwrap_or_default(), delimiter);
        if !title.is_empty() {
            titles.push(title.to_owned());
        }
    }
    Ok(titles)
}

/// Removes the empty cells with which a spreadsheet pads a title, as in `Run 7,,`.
///
/// Only the sheet's own delimiter is padding, and not directly after a tab: in
/// `Decimal_Separator<tab>,` the comma is the value of a setting.
fn without_empty_cells(title: &str, delimiter: Delimiter) -> &str {
    let mut title = title.trim_end_matches([' ', '\t']);
    while let Delimiter::Char(sign) = delimiter
        && let Some(rest) = title.strip_suffix(char::from(sign)).filter(|it| !it.ends_with('\t'))
    {
        title = rest.trim_end_matches(' ');
    }
    title
}
