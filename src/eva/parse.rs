//! EVA's grammar: lines, names and cells. It reads on demand and keeps nothing.

use std::borrow::Cow;

use foldhash::HashSet;

use super::marks::{self, Marks};
use crate::error::hint::{lookalike, quote};
use crate::error::{Span, Warnings};
use crate::number::Primitive;
use crate::text::sniff::{self, Format};
use crate::text::{BLANKS, Cursor, scan};
use crate::{Error, Limits, Result};

/// The name of a unit or an eva, with the span of it and its brackets.
#[derive(Clone, Debug)]
pub struct Name<'a> {
    pub text: &'a str,
    pub span: Span,
}

/// What a line is, by its first characters.
pub enum Line<'a> {
    Null,
    Row,
    Eva(Name<'a>),
    Unit(Name<'a>),
    /// The logical or the physical end of the file.
    End,
}

/// One string of a row.
pub struct Cell<'a> {
    pub text: Cow<'a, str>,
    /// Whether it has neither quotes nor the mark of a last string.
    pub bare: bool,
}

/// The names that a file or a unit has had, of which the first wins.
pub type Seen<'a> = HashSet<&'a str>;

pub fn is_reserved_unit(name: &str) -> bool {
    name.starts_with(['*', '\'', '!'])
}

pub fn is_reserved_eva(name: &str) -> bool {
    name.starts_with(['*', '!'])
}

/// Whether `line` would start a unit or an eva, were it not indented with no-break spaces.
fn hides_name(line: &str) -> bool {
    let line = line.trim_start_matches(['\u{a0}', ' ', '\t']);
    [('<', '>'), ('#', '#')]
        .iter()
        .any(|&(open, close)| line.strip_prefix(open).is_some_and(|rest| rest.contains(close)))
}

pub struct Parser<'a> {
    pub cursor: Cursor<'a>,
    pub marks: Marks,
    /// Whether the cursor is in a row, and not at what follows the eva.
    pub in_row: bool,
    pub on_name_line: bool,
    /// Whether a comma followed the last cell.
    pub comma: bool,
    /// The one limit that a whole text can exceed, through variants within variants.
    depth_limit: usize,
    /// Only a `Document` gathers these.
    pub warnings: Option<Warnings>,
}

impl<'a> Parser<'a> {
    /// A parser at the start of a whole file.
    pub fn start(text: &'a str, limits: &Limits) -> Result<Self> {
        sniff::check(text, Format::Eva)?;
        Ok(Self::new(Cursor::start(text), Marks::default(), limits))
    }

    pub fn new(cursor: Cursor<'a>, marks: Marks, limits: &Limits) -> Self {
        Self {
            cursor,
            marks,
            depth_limit: limits.depth(),
            in_row: false,
            on_name_line: false,
            comma: false,
            warnings: None,
        }
    }

    pub fn limits(&self) -> Limits {
        Limits::new().with_depth(self.depth_limit)
    }

    /// A parser at the same place, for looking ahead.
    pub fn fork(&self) -> Self {
        Self { warnings: None, ..*self }
    }

    /// Tells what the line at the cursor is. It passes over the indentation only.
    #[inline]
    pub fn line(&mut self) -> Result<Line<'a>> {
        self.cursor.skip_blanks();
        match self.cursor.peek() {
            b'#' | b'<' | b'\n' | b'\r' | 0xc2 => self.marked_line(),
            _ => Ok(Line::Row),
        }
    }

    fn marked_line(&mut self) -> Result<Line<'a>> {
        if self.cursor.at_end() {
            return Ok(Line::End);
        }
        let (line, start) = (self.cursor.line(), self.cursor.pos);
        let name = |close: char| {
            let (text, _) = line[1..].split_once(close).filter(|_| !line[1..].starts_with('!'))?;
            Some(Name { text, span: start..start + text.len() + 2 })
        };
        Ok(match line.as_bytes() {
            [] => Line::Null,
            [b'<', ..] => name('>').map_or(Line::Null, Line::Eva),
            [b'#', ..] => match name('#') {
                Some(name) if name.text.starts_with("**") => Line::End,
                name => name.map_or(Line::Null, Line::Unit),
            },
            _ => {
                if hides_name(line) {
                    let message = "a no-break space hides this name, so the line is a row; type a plain space";
                    if self.warnings.is_none() {
                        return Err(Error::syntax(start..start, message));
                    }
                    self.warn(start..start + 2, message);
                }
                Line::Row
            }
        })
    }

    /// Passes over a null line.
    pub fn skip_null_line(&mut self) {
        let line = self.cursor.line();
        match line.as_bytes() {
            [b'<', b'!', ..] => self.marks.note(line),
            [b'#' | b'<', next, ..] if self.in_row && !b"! \t".contains(next) => {
                self.warn(
                    self.cursor.line_span(),
                    "this line is a comment; if it is a row, quote its first cell",
                );
            }
            _ => {}
        }
        self.cursor.skip_line();
    }

    /// Moves from the end of a row to the next row of this eva, if there is one.
    #[inline]
    pub fn next_row(&mut self) -> Result<bool> {
        if self.in_row {
            self.marks.end_row();
            self.on_name_line = false;
            match self.cursor.next() {
                Some([b'\n', b'0'..=b'9' | b'A'..=b'z']) => self.cursor.pos += 1,
                _ => self.next_row_slowly()?,
            }
        }
        Ok(self.in_row)
    }

    fn next_row_slowly(&mut self) -> Result<()> {
        self.cursor.skip_break();
        self.in_row = loop {
            match self.line()? {
                Line::Null => self.skip_null_line(),
                line => break matches!(line, Line::Row),
            }
        };
        Ok(())
    }

    /// Moves past an eva's `name`, and tells whether a row follows on its line.
    pub fn enter_eva(&mut self, name: &Name<'_>) -> bool {
        self.marks.end_eva();
        self.cursor.pos = name.span.end;
        self.cursor.skip_blanks();
        if let [b'<' | b'#', b'!', ..] = self.cursor.rest_bytes() {
            self.cursor.pos = self.cursor.line_end();
        }
        self.in_row = true;
        self.on_name_line = !self.cursor.at_line_end();
        self.on_name_line
    }

    /// Moves to the first row of the next eva of this unit.
    pub fn next_eva(&mut self, seen: &mut Seen<'a>) -> Result<Option<Name<'a>>> {
        loop {
            match self.line()? {
                Line::Unit(_) | Line::End => return Ok(None),
                Line::Eva(name) if self.admits(&name, "eva", is_reserved_eva, seen) => {
                    if !self.enter_eva(&name) {
                        self.next_row()?;
                    }
                    return Ok(Some(name));
                }
                Line::Null => self.skip_null_line(),
                Line::Row | Line::Eva(_) => {
                    self.marks.end_row();
                    self.cursor.skip_line();
                }
            }
        }
    }

    /// Moves into the next unit, and tells whether its line has the mark [`marks::UNIT`].
    pub fn next_unit(&mut self, seen: &mut Seen<'a>) -> Result<Option<(Name<'a>, bool)>> {
        loop {
            match self.line()? {
                // Any text is valid EVA, so a file of another format would read as an empty one.
                Line::End if seen.is_empty() => {
                    return sniff::diagnose(self.cursor.text, Format::Eva).map_or(Ok(None), Err);
                }
                Line::End => return Ok(None),
                Line::Unit(name) if self.admits(&name, "unit", is_reserved_unit, seen) => {
                    self.cursor.pos = name.span.end;
                    let marked = self.cursor.line().trim_start() == marks::UNIT;
                    self.cursor.skip_line();
                    self.marks.end_row();
                    return Ok(Some((name, marked)));
                }
                Line::Eva(name) if seen.is_empty() => {
                    self.warn(
                        name.span,
                        "this eva is in no unit, and is skipped; put a line `##` before it",
                    );
                }
                _ => {}
            }
            self.cursor.skip_line();
        }
    }

    fn admits(
        &mut self,
        name: &Name<'a>,
        what: &str,
        is_reserved: fn(&str) -> bool,
        seen: &mut Seen<'a>,
    ) -> bool {
        let reason = match name.text {
            text if is_reserved(text) => "the first character of its name is reserved",
            text if !seen.insert(text) => "an earlier one has the same name",
            _ => return true,
        };
        if self.warnings.is_some() {
            self.warn(
                name.span.clone(),
                &format!("the {what} {} is skipped: {reason}", quote(name.text)),
            );
        }
        false
    }

    fn warn(&mut self, span: Span, message: &str) {
        if let Some(warnings) = &mut self.warnings {
            warnings.push(self.cursor.text, span, message);
        }
    }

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

    /// Reads a cell and its comma. Past the end of the row, cells are empty.
    #[inline(always)]
    pub fn cell(&mut self) -> Result<Cell<'a>> {
        match self.bare_cell() {
            Some(text) => Ok(Cell { text: Cow::Borrowed(text), bare: true }),
            None => self.quoted_cell(),
        }
    }

    /// Reads the next cell, if it is bare.
    #[inline(always)]
    pub fn bare_cell(&mut self) -> Option<&'a str> {
        let (bytes, start) = (self.cursor.bytes(), self.cursor.pos);
        if let [b'"' | b'\'', ..] | [b'/', b'/', ..] = bytes[start..] {
            return None;
        }
        self.cursor.pos = scan::find(bytes, start, [b',', b'\n', b'\r']);
        let mut end = self.cursor.pos;
        while let [.., b' ' | b'\t'] = bytes[start..end] {
            end -= 1;
        }
        self.end_cell();
        Some(&self.cursor.text[start..end])
    }

    fn quoted_cell(&mut self) -> Result<Cell<'a>> {
        let (bytes, start) = (self.cursor.bytes(), self.cursor.pos);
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
            } else if self.cursor.peek() != b'"' {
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
        self.end_cell();
        let text = &self.cursor.text[start + 1..end];
        Ok(Cell {
            text: if doubled { text.replace("\"\"", "\"").into() } else { text.into() },
            bare: false,
        })
    }

    #[inline(always)]
    fn end_cell(&mut self) {
        match self.cursor.next() {
            Some([b',', b' ', b'!'..=0xff]) => {
                (self.comma, self.cursor.pos) = (true, self.cursor.pos + 2);
            }
            Some([b'\n', ..]) => self.comma = false,
            _ => self.end_cell_slowly(),
        }
    }

    fn end_cell_slowly(&mut self) {
        self.comma = self.cursor.eat(b',');
        self.cursor.skip_blanks();
    }

    /// Reads a cell as a number or boolean, in place if it can.
    #[inline(always)]
    pub fn primitive<P: Primitive>(&mut self) -> Result<P> {
        if let Some((value, length)) = P::prefix(self.cursor.rest_bytes())
            && matches!(self.cursor.peek_at(length), b',' | b'\n' | b'\r')
        {
            self.cursor.pos += length;
            self.end_cell();
            return Ok(value);
        }
        self.whole_cell_primitive()
    }

    fn whole_cell_primitive<P: Primitive>(&mut self) -> Result<P> {
        P::read(&self.cell()?.text)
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

    /// Checks the rest of the eva.
    pub fn skip_rows(&mut self) -> Result<()> {
        while self.in_row {
            self.skip_cells()?;
            self.next_row()?;
        }
        Ok(())
    }

    /// Warns of a bare cell at `start` that opens a typographic quote which its comma cuts in two,
    /// or that a no-break space pads.
    pub fn check_typography(&mut self, start: usize, text: &str) {
        let is_cut = || self.comma && text.chars().skip(1).all(|c| !"“”‘’".contains(c));
        if (text.starts_with(['“', '„', '‘']) && is_cut())
            || (text.starts_with('\u{a0}') && !hides_name(text))
        {
            self.warn(start..start + text.len(), lookalike(text).unwrap_or_default());
        }
    }

    /// The span of the cell at `start`.
    #[cold]
    pub fn cell_span(&self, start: usize) -> Span {
        let mut parser =
            Self { cursor: Cursor::new(self.cursor.text, start), comma: false, ..self.fork() };
        // A broken cell spans as far as it was read.
        let _ = parser.cell();
        let text = self.cursor.text[start..parser.cursor.pos].trim_end_matches(BLANKS);
        let text =
            if parser.comma { text[..text.len() - 1].trim_end_matches(BLANKS) } else { text };
        start..start + text.len()
    }

    /// The span from `start` to the end of its row.
    #[cold]
    pub fn row_span(&self, start: usize) -> Span {
        Cursor::new(self.cursor.text, start).line_span()
    }
}
