//! Reads a CSV or TSV file as a table.
//!
//! [`crate::sheet`] does the parsing. This module passes the command's flags to it, reports its
//! warnings, and tells the user which lines were treated as titles and units.

use std::fs::File;
use std::io::Read;

use plainform::table::{Kind, Row, Table};

use super::rows::Rows;
use crate::args::{Decimal, Sheet};
use crate::format::Format;
use crate::input::SourceFile;
use crate::report::{Problem, Reporter};
use crate::sheet::{Flags, MAX_TITLES, Note, Reader};

pub struct SheetRows<'a> {
    source: SourceFile<'a>,
    reader: Reader<'a>,
    table: Table,
    /// Whether booleans such as `TRUE` have to be converted to lower case, because the target
    /// format only allows `true` and `false`.
    lowers_bools: bool,
}

fn problem(source: &SourceFile<'_>, note: Note) -> Problem {
    Problem::new(source.name, note.message).on_line(note.line)
}

impl<'a> SheetRows<'a> {
    /// Makes the first pass over `file`, and reports what will happen to its titles and units in
    /// the format `to`. For `plainform check`, `to` is `None`.
    pub fn open(
        source: &SourceFile<'a>,
        file: &'a File,
        name: Option<&[String]>,
        (sheet, to): (&Sheet, Option<Format>),
        reporter: &Reporter,
    ) -> Result<Self, Problem> {
        let flags = Flags {
            delimiter: sheet.delimiter,
            is_tsv: source.format == Format::Tsv,
            decimal: sheet.decimal.map(|sign| if sign == Decimal::Comma { b',' } else { b'.' }),
            skip: sheet.skip.map(|lines| usize::try_from(lines).unwrap_or(usize::MAX)),
            no_header: sheet.no_header,
            units: (sheet.units || sheet.no_units).then_some(sheet.units),
            gaps: sheet.na.clone(),
            longest: source.limits.line(),
        };
        let source = *source;
        let open = move || match source.stream(file) {
            Ok(text) => Ok(Box::new(text) as Box<dyn Read>),
            Err(problem) => Err(Note { line: 1, message: problem.message().to_owned() }),
        };
        let mut reader = Reader::open(&open, &flags).map_err(|note| problem(&source, note))?;

        let notes =
            layout_warnings(&reader, sheet, to).into_iter().chain(reader.warnings.drain(..));
        notes.for_each(|note| reporter.warning(&problem(&source, note), None));
        let has_bools = reader.columns.iter().any(|column| column.kind() == Some(Kind::Bool));
        Ok(Self {
            source,
            table: Table::new(name.unwrap_or_default().to_vec(), reader.columns.clone()),
            lowers_bools: has_bools && !matches!(to, Some(Format::Eva | Format::Csv | Format::Tsv)),
            reader,
        })
    }
}

/// Returns warnings that say which lines were treated as titles, units or settings, and what
/// becomes of them in the format `to`.
fn layout_warnings(reader: &Reader<'_>, sheet: &Sheet, to: Option<Format>) -> Vec<Note> {
    let fate = |in_ddf: &str| match to {
        Some(Format::Ddf) => format!(", which become {in_ddf}"),
        Some(Format::Eva) => ", which become comments".to_owned(),
        Some(_) => ", which the conversion drops".to_owned(),
        None => String::new(),
    };
    let keeps_titles = matches!(to, Some(Format::Ddf | Format::Eva));
    let mut notes = Vec::new();
    if let Some(lines) = sheet.skip.filter(|lines| keeps_titles && *lines > MAX_TITLES as u64) {
        let message = format!(
            "the conversion drops the {lines} lines that are skipped, since titles are at most {MAX_TITLES}"
        );
        notes.push(Note::new(1, message));
    }
    if let Some(line) = reader.header_line {
        let message = format!(
            "this line is taken as the header, and those above it as titles{}; `--skip` names another",
            fate("the file's header")
        );
        notes.push(Note::new(line, message));
    }
    let Some(line) = reader.units_line else { return notes };
    if !(sheet.units && to.is_some_and(|to| to.keeps_units(true))) {
        let message = format!(
            "this line is taken as units{}; `--no-units` makes it data, and `--skip {}` the header",
            fate("descriptions"),
            line - 1
        );
        notes.push(Note::new(line, message));
    }
    if reader.has_settings && to.is_some() && !keeps_titles {
        let message = "the conversion drops the settings in this line, which stand above no data";
        notes.push(Note::new(line, message));
    }
    notes
}

impl Rows for SheetRows<'_> {
    fn table(&self) -> &Table {
        &self.table
    }

    fn titles(&self) -> &[String] {
        &self.reader.titles
    }

    fn next(&mut self, row: &mut Row) -> Result<bool, Problem> {
        let has_row = self.reader.next(row).map_err(|note| problem(&self.source, note))?;
        let is_upper =
            |(kind, text): (Kind, &str)| kind == Kind::Bool && !matches!(text, "true" | "false");
        if self.lowers_bools && row.iter().any(is_upper) {
            for (kind, text) in std::mem::take(row).iter() {
                row.push(
                    kind,
                    &if kind == Kind::Bool { text.to_ascii_lowercase() } else { text.to_owned() },
                );
            }
        }
        Ok(has_row)
    }

    fn line(&self) -> Option<usize> {
        Some(self.reader.line())
    }
}
