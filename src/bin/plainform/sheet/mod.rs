//! CSV and TSV, as people and instruments save them.
//!
//! [`records`] splits a text into cells. A first pass [surveys](survey) all of it, from which
//! [`delimiter`] and [`header`] tell how it is laid out, and [`columns`] what each column holds. A second
//! pass gives the rows. Nothing here knows of the rest of the command, so that it can be fuzzed alone.

mod columns;
mod decimal;
mod delimiter;
mod header;
pub mod look;
mod read_back;
mod records;
mod survey;
mod terms;
mod writer;

use plainform::table::{Column, Kind, Row};

use self::columns::Columns;
pub use self::columns::{distinct, unique_names};
use self::records::{Record, Records};
pub use self::survey::HEAD as MOST_TITLES;
pub use self::terms::{Delimiter, Flags, Note, Opener, Respelled, Style, cut, likewise, short};
pub use self::writer::Writer;

/// A sheet whose columns are known, and whose rows are still to be read.
pub struct Reader<'a> {
    /// Each has its unit as its description.
    pub columns: Vec<Column>,
    /// The lines above the header, and the settings beside the units.
    pub titles: Vec<String>,
    pub has_settings: bool,
    /// The line of the header, if any above it are titles; and that of the units.
    pub header_line: Option<usize>,
    pub units_line: Option<usize>,
    pub warnings: Vec<Note>,
    records: Records<'a>,
    /// The index of each column's cell in a record, and its kind.
    cells: Vec<(usize, Kind)>,
    has_decimal_commas: bool,
    /// Whether a blank follows each delimiter of the header, so that blanks are no part of a text.
    is_padded: bool,
    gaps: Vec<String>,
}

impl<'a> Reader<'a> {
    /// Reads all of the sheet once, or once for each delimiter that it may have.
    pub fn open(open: &Opener<'a>, flags: &Flags) -> Result<Self, Note> {
        let (survey, layout, mut warnings) = delimiter::find(open, flags)?;
        let columns = Columns::of(&survey, &layout, flags, &mut warnings)?;
        let mut records = Records::new(open()?, survey.delimiter, flags.longest);
        let skipped = skipped_titles(&mut records, survey.skipped)?;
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
        })
    }

    /// Reads the next row into `row`, and tells whether there was one. A boolean keeps its case.
    pub fn next(&mut self, row: &mut Row) -> Result<bool, Note> {
        row.clear();
        if !self.records.next()? {
            return Ok(false);
        }
        for &(index, kind) in &self.cells {
            let cell = self.records.record.get(index);
            match (kind, cell.trimmed()) {
                (_, text) if self.gaps.iter().any(|gap| gap == text) => row.push(Kind::Missing, ""),
                (Kind::Text, _) if !cell.text.is_empty() && !self.is_padded => {
                    row.push(kind, cell.text)
                }
                (_, "") => row.push(Kind::Missing, ""),
                (Kind::Number, number) if self.has_decimal_commas => {
                    row.push(kind, &number.replace(',', "."))
                }
                (_, text) => row.push(kind, text),
            }
        }
        Ok(true)
    }

    /// The line on which the last row begins.
    pub fn line(&self) -> usize {
        self.records.record.line
    }
}

/// Passes over `count` lines, and gives them as titles unless they are more than titles can be.
fn skipped_titles(records: &mut Records<'_>, count: usize) -> Result<Vec<String>, Note> {
    if count > MOST_TITLES {
        return records.skip_lines(count).map(|()| Vec::new());
    }
    let mut titles = Vec::new();
    for _ in 0..count {
        let line = records.raw_line()?.filter(|line| delimiter::stated(line).is_none());
        let title = line.as_deref().unwrap_or_default().trim_end_matches([',', ';', '\t', ' ']);
        if !title.is_empty() {
            titles.push(title.to_owned());
        }
    }
    Ok(titles)
}
