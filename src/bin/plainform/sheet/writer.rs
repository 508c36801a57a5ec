//! Writing a sheet so that it reads back to the same rows.

use std::borrow::Cow;
use std::io::{self, Write};

use plainform::table::{Kind, Row};

use super::look::{Look, is_like_a_gap, is_number, is_ordinary, json_number, look};
use super::read_back::ReadBack;
use super::records::Cell;
use super::terms::{Delimiter, Respelled, Style, USUAL, short};

/// How many rows are held, to see whether the first could be taken for units.
const HELD: usize = 100;

pub struct Writer<'a> {
    out: &'a mut dyn Write,
    style: Style,
    /// What is written between two cells.
    delimiter: u8,
    /// Whether numbers keep their points, and cannot have the delimiter in them.
    keeps_numbers: bool,
    width: usize,
    line: Vec<u8>,
    /// The first rows, until it is known whether an empty line must set them off from the header.
    held: Option<Vec<Row>>,
    read_back: ReadBack,
    /// The first text that has got a `'` before it, and how many have.
    first_formula: Option<String>,
    formulas: u64,
    respelled: Respelled,
}

/// What a line of a sheet is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    Header,
    Units,
    Data,
}

impl<'a> Writer<'a> {
    /// Writes the `header`, and any `units` under it.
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
        // A line of nothing but delimiters holds the place of the units, and is no row to any reader.
        let can_be_empty = width > 1 && style.delimiter != Delimiter::Blanks;
        let shown = units.filter(|it| !can_be_empty || it.iter().any(|(_, unit)| !unit.is_empty()));
        let mut writer = Self {
            out,
            style,
            delimiter,
            keeps_numbers: !style.has_decimal_commas && USUAL.contains(&delimiter),
            width,
            line: Vec::new(),
            held: Some(Vec::new()),
            read_back: ReadBack::new(header.clone(), shown.cloned()),
            first_formula: None,
            formulas: 0,
            respelled: Respelled::default(),
        };
        writer.write_line(header, Part::Header)?;
        if let Some(units) = shown {
            writer.write_line(units, Part::Units)?;
        } else if units.is_some() {
            writer.out.write_all(&[vec![delimiter; width - 1], vec![b'\n']].concat())?;
        }
        Ok(writer)
    }

    pub fn write(&mut self, row: &Row) -> io::Result<()> {
        match &mut self.held {
            Some(held) if held.len() < HELD => held.push(row.clone()),
            Some(_) => self.release().and_then(|()| self.write_line(row, Part::Data))?,
            None => self.write_line(row, Part::Data)?,
        }
        Ok(())
    }

    /// Writes what is held, and tells what will not read back as it was given.
    pub fn finish(mut self) -> io::Result<Vec<String>> {
        self.release()?;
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
        let changes = formulas.into_iter().chain(self.respelled.warning());
        Ok(changes.chain(self.read_back.warnings(self.style)).collect())
    }

    fn release(&mut self) -> io::Result<()> {
        let held = self.held.take().unwrap_or_default();
        if may_start_with_units(&held, self.width) {
            self.out.write_all(b"\n")?;
        }
        held.iter().try_for_each(|row| self.write_line(row, Part::Data))
    }

    fn write_line(&mut self, row: &Row, part: Part) -> io::Result<()> {
        self.line.clear();
        let mut cells = row.iter();
        for index in 0..self.width {
            let (kind, text) = cells.next().unwrap_or((Kind::Missing, ""));
            // Most cells are such numbers, and a closer look at each would take a fifth more time.
            if kind == Kind::Number && self.keeps_numbers && is_ordinary(text) {
                self.line.extend_from_slice(text.as_bytes());
                self.read_back.add_ordinary_number(index);
            } else {
                self.write_cell(index, (kind, text), part);
            }
            self.line.push(self.delimiter);
        }
        // The header of one column shows by a last delimiter that the commas below it are none.
        let is_lone_heading = part == Part::Header && self.width == 1;
        if !(is_lone_heading && self.style.has_decimal_commas && self.delimiter == b';') {
            self.line.pop();
        }
        if self.line.len() < self.width.max(1) {
            self.line.splice(..0, *b"\"\"");
        }
        self.line.push(b'\n');
        self.out.write_all(&self.line)
    }

    fn write_cell(&mut self, index: usize, (kind, text): (Kind, &str), part: Part) {
        let text = self.spell(kind, text);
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

    /// What stands in the sheet for a value, but for any quotes.
    fn spell<'t>(&mut self, kind: Kind, text: &'t str) -> Cow<'t, str> {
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

    /// A `number` as a reader takes it for one, which it does not with DDF's `007`, `+2` or `5.`.
    fn number<'t>(&mut self, number: &'t str) -> Cow<'t, str> {
        match json_number(number) {
            Some(Cow::Owned(plain)) if !is_number(number) => {
                self.respelled.add(number, &plain);
                plain.into()
            }
            _ => number.into(),
        }
    }

    /// In a text any usual delimiter needs them, since a spreadsheet may split at all of those.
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

/// Whether a bare `heading` would be taken for data, for a byte-order mark or for a line `sep=;`.
fn would_mislead_in_header(heading: &str) -> bool {
    is_number(heading) || heading.starts_with('\u{feff}') || heading.starts_with("sep=")
}

/// Whether a reader might take the first one or two of these `rows` for units, whatever follows them.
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
                    .all(|text| !matches!(look(text), Look::Text | Look::Bool))
                && (rows.len() == HELD || column(*index).any(is_number))
        };
        let columns: Vec<usize> = (0..width).filter(is_under_words).collect();
        // With a `'` before it, `-` is like a gap no more.
        let is_gap = |text: &str| is_like_a_gap(text) && !is_formula(text);
        columns.len() >= 2 && !columns.iter().flat_map(|index| column(*index).next()).all(is_gap)
    })
}

/// Whether a spreadsheet would run `text`. It passes over blanks to find the first sign.
fn is_formula(text: &str) -> bool {
    let text = text.trim_ascii_start();
    matches!(text.as_bytes(), [b'=' | b'+' | b'-' | b'@', ..])
        && !text.parse().is_ok_and(f64::is_finite)
}
