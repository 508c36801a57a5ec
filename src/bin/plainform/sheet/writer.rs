//! Writing a sheet so that it reads back to the same rows.

use std::io::{self, Write};

use plainform::table::{Kind, Row};

use super::look::{Look, is_like_a_gap, is_number, look};
use super::terms::short;

/// How many rows are held, to see whether the first could be taken for units.
const HELD: usize = 100;

/// How a sheet is to be written.
#[derive(Clone, Copy, Debug)]
pub struct Style {
    pub delimiter: u8,
    pub has_decimal_commas: bool,
    pub allows_formulas: bool,
}

pub struct Writer<'a> {
    out: &'a mut dyn Write,
    style: Style,
    width: usize,
    line: Vec<u8>,
    /// The first rows, until it is known whether an empty line must set them off from the header.
    held: Option<Vec<Row>>,
    /// The first text that has got a `'` before it, and how many have.
    first_formula: Option<String>,
    formulas: u64,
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
        let held = units.is_none().then(Vec::new);
        let mut writer =
            Self { out, style, width, line: Vec::new(), held, first_formula: None, formulas: 0 };
        writer.write_line(header, true)?;
        units.iter().try_for_each(|units| writer.write_line(units, false))?;
        Ok(writer)
    }

    pub fn write(&mut self, row: &Row) -> io::Result<()> {
        match &mut self.held {
            Some(held) if held.len() < HELD => held.push(row.clone()),
            Some(_) => self.release().and_then(|()| self.write_line(row, false))?,
            None => self.write_line(row, false)?,
        }
        Ok(())
    }

    /// Writes what is held, and gives any warning.
    pub fn finish(mut self) -> io::Result<Option<String>> {
        self.release()?;
        let others = match self.formulas {
            ..2 => String::new(),
            count => format!(", as do {} more cells", count - 1),
        };
        Ok(self.first_formula.map(|first| {
            format!(
                "a spreadsheet would run `{}` as a formula, so it gets a `'` before it{others}; `--allow-formulas` turns that off",
                short(&first)
            )
        }))
    }

    fn release(&mut self) -> io::Result<()> {
        let held = self.held.take().unwrap_or_default();
        if may_start_with_units(&held, self.width) {
            self.out.write_all(b"\n")?;
        }
        held.iter().try_for_each(|row| self.write_line(row, false))
    }

    fn write_line(&mut self, row: &Row, is_header: bool) -> io::Result<()> {
        let delimiter = self.style.delimiter;
        self.line.clear();
        let mut cells = row.iter();
        for _ in 0..self.width {
            match cells.next().unwrap_or((Kind::Missing, "")) {
                (Kind::Text, text) if !self.style.allows_formulas && is_formula(text) => {
                    self.first_formula.get_or_insert_with(|| text.to_owned());
                    self.formulas += 1;
                    self.text(&format!("'{text}"), false);
                }
                (Kind::Text, text) => {
                    let would_mislead = is_header
                        && (is_number(text)
                            || text.starts_with('\u{feff}')
                            || text.starts_with("sep="));
                    self.text(text, would_mislead);
                }
                (Kind::Number, number) if self.style.has_decimal_commas => {
                    self.word(&number.replace('.', ","))
                }
                (_, word) => self.word(word),
            }
            self.line.push(delimiter);
        }
        // The header of one column shows by a last delimiter that the commas below it are none.
        if !(is_header && self.width == 1 && self.style.has_decimal_commas && delimiter == b';') {
            self.line.pop();
        }
        if self.line.len() < self.width.max(1) {
            self.line.splice(..0, *b"\"\"");
        }
        self.line.push(b'\n');
        self.out.write_all(&self.line)
    }

    fn word(&mut self, word: &str) {
        match word.bytes().any(|byte| byte == self.style.delimiter) {
            true => self.text(word, true),
            false => self.line.extend_from_slice(word.as_bytes()),
        }
    }

    /// Any usual delimiter needs quotes, since a spreadsheet may split at all of them.
    fn text(&mut self, text: &str, is_quoted: bool) {
        let is_special = |byte| {
            matches!(byte, b'"' | b',' | b';' | b'\t' | b'\n' | b'\r')
                || byte == self.style.delimiter
        };
        match is_quoted || text.bytes().any(is_special) || text.trim_ascii().len() < text.len() {
            true => self.line.extend(["\"", &text.replace('"', "\"\""), "\""].concat().bytes()),
            false => self.line.extend_from_slice(text.as_bytes()),
        }
    }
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
        columns.len() >= 2
            && !columns.iter().flat_map(|index| column(*index).next()).all(is_like_a_gap)
    })
}

/// Whether a spreadsheet would run `text`. It passes over blanks to find the first sign.
fn is_formula(text: &str) -> bool {
    let text = text.trim_ascii_start();
    matches!(text.as_bytes(), [b'=' | b'+' | b'-' | b'@', ..])
        && !text.parse().is_ok_and(f64::is_finite)
}
