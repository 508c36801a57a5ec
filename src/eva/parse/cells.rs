//! The cells of a row.

use std::borrow::Cow;

use memchr::{memchr3, memrchr2};

use super::Parser;
use crate::core::number::Primitive;
use crate::core::text::{BLANKS, Cursor, scan, trim_end};
use crate::{Error, Result};

/// One string of a row.
pub struct Cell<'a> {
    pub text: Cow<'a, str>,
    /// Whether it has neither quotes nor the mark of a last string.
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

    pub fn is_empty_cell_at(&self, start: usize) -> bool {
        matches!(Cursor::new(self.cursor.text, start).peek(), b',' | b'\n' | b'\r')
    }

    /// Reads a cell and its comma. Past the end of the row, cells are empty.
    #[inline]
    pub fn cell(&mut self) -> Result<Cell<'a>> {
        match self.bare_cell() {
            Some(text) => Ok(Cell { text: Cow::Borrowed(text), bare: true }),
            None => self.quoted_cell(),
        }
    }

    /// Reads the next cell, if it is bare.
    #[inline(always)]
    pub fn bare_cell(&mut self) -> Option<&'a str> {
        let bytes = self.cursor.bytes();
        let start = self.cursor.pos;
        if let [b'"' | b'\'', ..] | [b'/', b'/', ..] = bytes[start..] {
            return None;
        }
        let end = scan::find(bytes, start, [b',', b'\n', b'\r']);
        self.end_plain_cell(end);
        let text = &self.cursor.text[start..end];
        Some(if let [.., b' ' | b'\t'] = text.as_bytes() { trim_end(text) } else { text })
    }

    fn quoted_cell(&mut self) -> Result<Cell<'a>> {
        let bytes = self.cursor.bytes();
        let start = self.cursor.pos;
        if bytes[start] != b'"' {
            self.cursor.pos += if bytes[start] == b'/' { 2 } else { 1 };
            let text = self.cursor.line();
            self.cursor.pos = self.cursor.line_end();
            self.comma = false;
            return Ok(Cell { text: Cow::Borrowed(text), bare: false });
        }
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

    /// As [`end_cell`](Self::end_cell), and fast for the writer's spelling.
    #[inline(always)]
    fn end_plain_cell(&mut self, end: usize) -> bool {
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

    /// Moves past a cell that ends at `end`, if a comma or a line's end is there.
    fn end_cell(&mut self, end: usize) -> bool {
        let has_ended = self.is_empty_cell_at(end);
        if has_ended {
            self.cursor.pos = end;
            self.comma = self.cursor.eat(b',');
            self.cursor.skip_blanks();
        }
        has_ended
    }

    /// Reads a cell as a number or boolean in place, if it is spelled in the common way.
    #[inline(always)]
    pub fn prefix<P: Primitive>(&mut self) -> Option<P> {
        let (value, length) = P::prefix(self.cursor.rest_bytes())?;
        self.end_plain_cell(self.cursor.pos + length).then_some(value)
    }

    /// Checks the rest of the row, and counts its cells.
    pub fn skip_cells(&mut self) -> Result<usize> {
        let mut count = 0;
        while !self.at_row_end() {
            self.cell()?;
            count += 1;
        }
        Ok(count)
    }

    /// Checks the rest of the row. Only a quote can be a fault.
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

    /// Checks the rest of the eva.
    pub fn skip_rows(&mut self) -> Result<()> {
        while self.in_row() {
            self.skip_cells()?;
            self.skip_plain_lines();
            self.next_row()?;
        }
        Ok(())
    }

    /// Moves from the end of a row to the last line break before any character that could end the
    /// eva or be a fault. Only a quote can, and a name.
    fn skip_plain_lines(&mut self) {
        let rest = self.cursor.rest_bytes();
        let plain = &rest[..memchr3(b'"', b'<', b'#', rest).unwrap_or(rest.len())];
        self.cursor.pos += memrchr2(b'\n', b'\r', plain).unwrap_or(0);
    }
}
