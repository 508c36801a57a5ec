//! Writes a sheet so that the reader, without any flags, reads the same rows back.
//!
//! The reader detects the layout, so the writer has to avoid output that would mislead it. For
//! example, it quotes a heading that is a number, and it puts an empty line above a first row that
//! could be mistaken for units. Where a change cannot be avoided, [`ReadBack`] produces a warning.

use std::borrow::Cow;
use std::io::{self, Write};

use plainform::table::{Kind, Row};

use super::common::{ChangedNumbers, Delimiter, Style, USUAL_DELIMITERS, short};
use super::infer::{Inferred, infer, is_missing_placeholder, is_number, is_ordinary, json_number};
use super::read_back::ReadBack;
use super::records::Cell;

/// How many rows are buffered at the start, to see whether the first could be mistaken for units.
const BUFFERED_ROWS: usize = 100;

pub struct Writer<'a> {
    out: &'a mut dyn Write,
    style: Style,
    /// The byte that is written between two cells.
    delimiter: u8,
    /// Whether ordinary numbers can be copied unchanged: they keep their decimal point, and cannot
    /// contain the delimiter.
    keeps_numbers: bool,
    width: usize,
    /// Whether a row of units without any unit has to be written above the first row.
    has_empty_units: bool,
    line: Vec<u8>,
    /// The first rows, which are buffered until it is known whether an empty line has to separate
    /// them from the header. `None` once they have been written.
    buffered: Option<Vec<Row>>,
    read_back: ReadBack,
    /// The first cell that was prefixed with `'` to stop a spreadsheet from running it.
    first_formula: Option<String>,
    /// How many cells were prefixed in that way.
    formulas: u64,
    changed_numbers: ChangedNumbers,
}

/// The kind of line that is being written.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    Header,
    Units,
    Data,
}

impl<'a> Writer<'a> {
    /// Creates a writer, and writes `header` and any `units`.
    pub fn new(
        out: &'a mut dyn Write,
        style: Style,
        header: &Row,
        units: Option<&Row>,
    ) -> io::Result<Self> {
        let width = header.iter().len();
        let delimiter = match style.delimiter {
            Delimiter::Char(delimiter) => delimiter,
            Delimiter::Blanks => b' ',
        };
        // If no column has a unit, the row of units is written as delimiters only, such as `,,`. A
        // reader skips that line, with or without `--units`, provided that a row follows it.
        let can_be_empty = width > 1 && style.delimiter != Delimiter::Blanks;
        let shown = units.filter(|it| !can_be_empty || it.iter().any(|(_, unit)| !unit.is_empty()));
        let mut writer = Self {
            out,
            style,
            delimiter,
            keeps_numbers: !style.has_decimal_commas && USUAL_DELIMITERS.contains(&delimiter),
            width,
            has_empty_units: units.is_some() && shown.is_none(),
            line: Vec::new(),
            buffered: Some(Vec::new()),
            read_back: ReadBack::new(header.clone(), shown.cloned()),
            first_formula: None,
            formulas: 0,
            changed_numbers: ChangedNumbers::default(),
        };
        writer.write_line(header, Part::Header)?;
        if let Some(units) = shown {
            writer.write_line(units, Part::Units)?;
        }
        Ok(writer)
    }

    pub fn write(&mut self, row: &Row) -> io::Result<()> {
        match &mut self.buffered {
            Some(buffered) if buffered.len() < BUFFERED_ROWS => buffered.push(row.clone()),
            Some(_) => self.flush_buffered().and_then(|()| self.write_line(row, Part::Data))?,
            None => self.write_line(row, Part::Data)?,
        }
        Ok(())
    }

    /// Writes any buffered rows, and returns warnings about everything that will read back
    /// differently.
    pub fn finish(mut self) -> io::Result<Vec<String>> {
        self.flush_buffered()?;
        let others = match self.formulas {
            ..2 => String::new(),
            count => format!(", as do {} more cells", count - 1),
        };
        let formulas = self.first_formula.map(|first| {
            format!(
                "a spreadsheet would run `{}` as a formula, so it gets a `'` before it{others}; `--allow-formulas` turns that off",
                short(&first)
            )
        });
        let changes = formulas.into_iter().chain(self.changed_numbers.warning());
        Ok(changes.chain(self.read_back.warnings(self.style)).collect())
    }

    /// Writes the buffered rows, after an empty line if they could be mistaken for units.
    fn flush_buffered(&mut self) -> io::Result<()> {
        let buffered = self.buffered.take().unwrap_or_default();
        if std::mem::take(&mut self.has_empty_units) && !buffered.is_empty() {
            self.out.write_all(&[vec![self.delimiter; self.width - 1], vec![b'\n']].concat())?;
        }
        if may_start_with_units(&buffered, self.width) {
            self.out.write_all(b"\n")?;
        }
        buffered.iter().try_for_each(|row| self.write_line(row, Part::Data))
    }

    fn write_line(&mut self, row: &Row, part: Part) -> io::Result<()> {
        self.line.clear();
        let mut cells = row.iter();
        for index in 0..self.width {
            let (kind, text) = cells.next().unwrap_or((Kind::Missing, ""));
            // Fast path: most cells are ordinary numbers, and passing them through `write_cell`
            // would take a fifth more time.
            if kind == Kind::Number && self.keeps_numbers && is_ordinary(text) {
                self.line.extend_from_slice(text.as_bytes());
                self.read_back.add_ordinary_number(index);
            } else {
                self.write_cell(index, (kind, text), part);
            }
            self.line.push(self.delimiter);
        }
        // Remove the trailing delimiter, except after the heading of a single column with decimal
        // commas. In `a;⏎1,5`, the semicolon shows the reader that the comma is not the delimiter.
        let is_lone_heading = part == Part::Header && self.width == 1;
        if !(is_lone_heading && self.style.has_decimal_commas && self.delimiter == b';') {
            self.line.pop();
        }
        // A line of only delimiters would be skipped as empty, so quote its first cell: `"",,`.
        if self.line.len() < self.width.max(1) {
            self.line.splice(..0, *b"\"\"");
        }
        self.line.push(b'\n');
        self.out.write_all(&self.line)
    }

    fn write_cell(&mut self, index: usize, (kind, text): (Kind, &str), part: Part) {
        let text = self.cell_text(kind, text);
        let is_quoted = self.needs_quotes(kind, &text)
            || (part == Part::Header && would_mislead_in_header(&text));
        match is_quoted {
            true => self.line.extend(["\"", &text.replace('"', "\"\""), "\""].concat().bytes()),
            false => self.line.extend_from_slice(text.as_bytes()),
        }
        if part == Part::Data {
            self.read_back.add(index, kind, Cell { text: &text, is_quoted });
        }
    }

    /// Returns the text to write for a value, before any quoting.
    fn cell_text<'t>(&mut self, kind: Kind, text: &'t str) -> Cow<'t, str> {
        match kind {
            Kind::Text if !self.style.allows_formulas && is_formula(text) => {
                self.first_formula.get_or_insert_with(|| text.to_owned());
                self.formulas += 1;
                format!("'{text}").into()
            }
            Kind::Number if self.style.has_decimal_commas => {
                self.number(text).replace('.', ",").into()
            }
            Kind::Number => self.number(text),
            _ => text.into(),
        }
    }

    /// Rewrites a `number` that the reader would treat as text. DDF allows `007`, `+2` and `5.`,
    /// which become `7`, `2` and `5`.
    fn number<'t>(&mut self, number: &'t str) -> Cow<'t, str> {
        match json_number(number) {
            Some(Cow::Owned(plain)) if !is_number(number) => {
                self.changed_numbers.add(number, &plain);
                plain.into()
            }
            _ => number.into(),
        }
    }

    /// Returns whether a cell has to be quoted. Text is quoted if it contains any of the usual
    /// delimiters, not just the one in use, because a spreadsheet may split at all of them.
    fn needs_quotes(&self, kind: Kind, text: &str) -> bool {
        let is_special = |byte| {
            matches!(byte, b'"' | b',' | b';' | b'\t' | b'\n' | b'\r') || byte == self.delimiter
        };
        match kind {
            _ if text.is_empty() => self.style.delimiter == Delimiter::Blanks,
            Kind::Text => text.bytes().any(is_special) || text.trim_ascii().len() < text.len(),
            _ => text.bytes().any(|byte| byte == self.delimiter),
        }
    }
}

/// Returns whether an unquoted `heading` would be mistaken for data, for a byte-order mark, or for
/// a `sep=;` line.
fn would_mislead_in_header(heading: &str) -> bool {
    is_number(heading) || heading.starts_with('\u{feff}') || heading.starts_with("sep=")
}

/// Returns whether a reader might mistake the first one or two of `rows` for units.
///
/// Only the buffered rows are known, so this errs on the side of `true`. If the buffer is full, a
/// column that is empty so far could still turn out to be numeric.
fn may_start_with_units(rows: &[Row], width: usize) -> bool {
    let cells: Vec<Vec<&str>> =
        rows.iter().map(|row| row.iter().map(|(_, text)| text).collect()).collect();
    (1..rows.len().min(3)).any(|count| {
        let column =
            |index: usize| cells.iter().map(move |row| row.get(index).copied().unwrap_or_default());
        let is_under_words = |index: &usize| {
            !column(*index).take(count).any(is_number)
                && column(*index)
                    .skip(count)
                    .all(|text| !matches!(infer(text), Inferred::Text | Inferred::Bool))
                && (rows.len() == BUFFERED_ROWS || column(*index).any(is_number))
        };
        let columns: Vec<usize> = (0..width).filter(is_under_words).collect();
        // `-` is a placeholder for a missing value, but it is written as `'-`, which is not.
        let is_gap = |text: &str| is_missing_placeholder(text) && !is_formula(text);
        columns.len() >= 2 && !columns.iter().flat_map(|index| column(*index).next()).all(is_gap)
    })
}

/// Returns whether a spreadsheet would run `text` as a formula. Spreadsheets ignore leading white
/// space when they decide that.
fn is_formula(text: &str) -> bool {
    let text = text.trim_ascii_start();
    matches!(text.as_bytes(), [b'=' | b'+' | b'-' | b'@', ..])
        && !text.parse().is_ok_and(f64::is_finite)
}
