//! Splits a row into its cells.
//!
//! Commas separate the cells, and blanks around a cell are not part of it. A cell can be written in
//! three ways, and this row has one of each:
//!
//! ```text
//! rye, "5"" tin, round", //baked daily, at six
//! ```
//!
//! - A *bare* cell runs up to the next comma: `rye`.
//! - A *quoted* cell may contain commas, and a doubled quote stands for one: `5" tin, round`.
//! - A *last string* starts with `//` or `'`, and runs to the end of the line:
//!   `baked daily, at six`.

use std::borrow::Cow;

use memchr::{memchr3, memrchr2};

use super::Parser;
use crate::core::number::Primitive;
use crate::core::text::{BLANKS, Cursor, scan, trim_end};
use crate::{Error, Result};

/// One cell of a row, without its quotes.
pub struct Cell<'a> {
    pub text: Cow<'a, str>,
    /// Whether the cell is written without quotes, and without the `//` or `'` of a last string.
    /// Only a bare cell can be inferred as a number or a boolean.
    pub bare: bool,
}

impl<'a> Parser<'a> {
    /// Whether the row has no more cells.
    #[inline]
    pub fn at_row_end(&self) -> bool {
        self.cursor.at_line_end()
    }

    /// Whether the next cell is bare and empty, or missing.
    #[inline]
    pub fn at_empty_cell(&self) -> bool {
        matches!(self.cursor.peek(), b',' | b'\n' | b'\r')
    }

    /// Like [`at_empty_cell`](Self::at_empty_cell), for the cell at the offset `start`.
    pub fn is_empty_cell_at(&self, start: usize) -> bool {
        matches!(Cursor::new(self.cursor.text, start).peek(), b',' | b'\n' | b'\r')
    }

    /// Reads a cell and its comma. Past the end of the row, cells are empty.
    #[inline]
    pub fn cell(&mut self) -> Result<Cell<'a>> {
        match self.bare_cell() {
            Some(text) => Ok(Cell { text: Cow::Borrowed(text), bare: true }),
            None => self.quoted_or_last_cell(),
        }
    }

    /// Reads the next cell if it is bare. Otherwise returns `None` and does not move.
    #[inline(always)]
    pub fn bare_cell(&mut self) -> Option<&'a str> {
        let bytes = self.cursor.bytes();
        let start = self.cursor.pos;
        if let [b'"' | b'\'', ..] | [b'/', b'/', ..] = bytes[start..] {
            return None;
        }
        let end = scan::find(bytes, start, [b',', b'\n', b'\r']);
        self.end_cell_fast(end);
        let text = &self.cursor.text[start..end];
        Some(if let [.., b' ' | b'\t'] = text.as_bytes() { trim_end(text) } else { text })
    }

    /// Reads a cell that is not bare, which is either a quoted cell or a last string.
    fn quoted_or_last_cell(&mut self) -> Result<Cell<'a>> {
        let bytes = self.cursor.bytes();
        let start = self.cursor.pos;
        if bytes[start] != b'"' {
            self.cursor.pos += if bytes[start] == b'/' { 2 } else { 1 };
            let text = self.cursor.line();
            self.cursor.pos = self.cursor.line_end();
            self.comma = false;
            return Ok(Cell { text: Cow::Borrowed(text), bare: false });
        }
        // The loop looks for the closing quote. Each search starts one byte after the cursor, which
        // steps over the opening quote at first, and over the second quote of a `""` later.
        let mut doubled = false;
        let end = loop {
            let at = scan::find(bytes, self.cursor.pos + 1, [b'"', b'\n', b'\r']);
            self.cursor.pos = at;
            if !self.cursor.eat(b'"') {
                return Err(Error::syntax(start..at, "this quote is not closed on its line")
                    .help("end it with `\"`, and write a quote inside quotes as `\"\"`"));
            }
            if self.cursor.peek() != b'"' {
                break at;
            }
            doubled = true;
        };
        self.cursor.skip_blanks();
        if !self.at_empty_cell() {
            let span = self.cursor.line_span();
            self.cursor.pos = self.cursor.line_end();
            return Err(Error::syntax(span, "text follows a closing quote")
                .help("put a comma between cells, and write a quote inside quotes as `\"\"`"));
        }
        self.end_cell(self.cursor.pos);
        let text = &self.cursor.text[start + 1..end];
        Ok(Cell {
            text: if doubled { text.replace("\"\"", "\"").into() } else { text.into() },
            bare: false,
        })
    }

    /// Like [`end_cell`](Self::end_cell), with a fast path for the two endings that this crate
    /// writes: `, ` before another cell, and a line feed.
    #[inline]
    fn end_cell_fast(&mut self, end: usize) -> bool {
        match Cursor::new(self.cursor.text, end).next() {
            Some([b',', b' ', b'!'..=0xff]) => {
                self.comma = true;
                self.cursor.pos = end + 2;
            }
            Some([b'\n', ..]) => {
                self.comma = false;
                self.cursor.pos = end;
            }
            _ => return self.end_cell(end),
        }
        true
    }

    /// If there is a comma or the end of a line at `end`, moves there, and past the comma and any
    /// blanks. Returns whether the cell did end there.
    fn end_cell(&mut self, end: usize) -> bool {
        let has_ended = self.is_empty_cell_at(end);
        if has_ended {
            self.cursor.pos = end;
            self.comma = self.cursor.eat(b',');
            self.cursor.skip_blanks();
        }
        has_ended
    }

    /// The fast path for a number or a boolean: parses it straight from the input, without first
    /// searching for the end of its cell.
    ///
    /// If the cell is not just such a value in its common form, as `80 px` and `"80"` are not, this
    /// returns `None` and does not move. The caller then reads the cell in the ordinary way.
    #[inline]
    pub fn try_primitive<P: Primitive>(&mut self) -> Option<P> {
        let (value, length) = P::prefix(self.cursor.rest_bytes())?;
        self.end_cell_fast(self.cursor.pos + length).then_some(value)
    }

    /// Skips the rest of the row while checking its syntax, and returns how many cells it skipped.
    pub fn skip_cells(&mut self) -> Result<usize> {
        let mut count = 0;
        while !self.at_row_end() {
            self.cell()?;
            count += 1;
        }
        Ok(count)
    }

    /// Skips the rest of the row while checking its syntax.
    ///
    /// Only a quoted cell can have a syntax error, so a row of bare cells is skipped in one search.
    pub fn skip_row(&mut self) -> Result<()> {
        let end =
            scan::find(self.cursor.bytes(), self.cursor.pos, [b'"', b'\'', b'/', b'\n', b'\r']);
        let is_plain = self.cursor.bytes().get(end).is_some_and(|byte| b"\n\r".contains(byte));
        if !is_plain || end == self.cursor.pos {
            return self.skip_cells().map(drop);
        }
        self.comma = self.cursor.text[..end].trim_end_matches(BLANKS).ends_with(',');
        self.cursor.pos = end;
        Ok(())
    }

    /// Skips the rest of the current eva while checking its syntax.
    pub fn skip_rows(&mut self) -> Result<()> {
        while self.in_row() {
            self.skip_cells()?;
            self.skip_plain_lines();
            self.next_row()?;
        }
        Ok(())
    }

    /// Starting at the end of a row, jumps over all following lines that need no closer inspection.
    ///
    /// A syntax error needs a `"`, and a line that ends the eva needs a `<` or a `#`. So this moves
    /// to the last line break before the first of those three characters.
    fn skip_plain_lines(&mut self) {
        let rest = self.cursor.rest_bytes();
        let plain = &rest[..memchr3(b'"', b'<', b'#', rest).unwrap_or(rest.len())];
        self.cursor.pos += memrchr2(b'\n', b'\r', plain).unwrap_or(0);
    }
}
