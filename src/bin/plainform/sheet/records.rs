//! Splitting a sheet into rows of cells, with the quotes of RFC 4180.
//!
//! The `csv` crate never refuses a text: it merges the rows after a stray quote, and does not tell
//! whether a cell had quotes. Both matter here.

use std::io::Read;

use super::terms::{Delimiter, Note};

/// One row of a sheet.
#[derive(Clone, Debug, Default)]
pub struct Record {
    text: String,
    /// Where the text of each cell ends, and whether it had quotes. The next starts one byte later.
    cells: Vec<(usize, bool)>,
    pub line: usize,
    pub above: Above,
    pub spans_lines: bool,
}

/// What stands between a row and the one before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Above {
    /// Nothing.
    #[default]
    Row,
    EmptyLine,
    /// A line of nothing but delimiters.
    EmptyCells,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Cell<'a> {
    pub text: &'a str,
    pub is_quoted: bool,
}

impl<'a> Cell<'a> {
    /// Its text, without any blanks around it that quotes do not keep.
    pub fn trimmed(self) -> &'a str {
        if self.is_quoted { self.text } else { self.text.trim_ascii() }
    }
}

impl Record {
    pub fn len(&self) -> usize {
        self.cells.len()
    }

    /// The cell at `index`. Past the last it is empty.
    #[inline]
    pub fn get(&self, index: usize) -> Cell<'_> {
        let Some(&(end, is_quoted)) = self.cells.get(index) else { return Cell::default() };
        let start = index.checked_sub(1).map_or(0, |before| self.cells[before].0 + 1);
        Cell { text: &self.text[start..end], is_quoted }
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = Cell<'_>> + ExactSizeIterator {
        (0..self.len()).map(|index| self.get(index))
    }

    /// How many cells it has, up to the last that is not empty.
    pub fn width(&self) -> usize {
        self.iter().rposition(|cell| !cell.trimmed().is_empty()).map_or(0, |last| last + 1)
    }

    /// Its cells as one line.
    pub fn joined(&self) -> String {
        self.iter().take(self.width()).map(|cell| cell.text.trim()).collect::<Vec<_>>().join(", ")
    }

    /// Whether a blank follows each of its delimiters.
    pub fn is_padded(&self) -> bool {
        let starts_with_blank = |cell: Cell<'_>| !cell.is_quoted && cell.text.starts_with(' ');
        self.len() > 1 && self.iter().skip(1).all(starts_with_blank)
    }

    /// Whether an empty row stands above it.
    pub fn is_set_off(&self) -> bool {
        self.above != Above::Row
    }

    /// Whether it only sets others off. A row of nothing but gaps is written `"",,` to differ, and
    /// between blanks `"" "" ""`.
    fn is_empty(&self, delimiter: Delimiter) -> bool {
        let needs_quotes = |index: usize| index == 0 || delimiter == Delimiter::Blanks;
        self.width() == 0
            && !self.iter().enumerate().all(|(index, cell)| cell.is_quoted == needs_quotes(index))
    }
}

/// Why a row has not been split.
enum Stop {
    /// It may go on past what has been read.
    CutOff,
    /// The quote at this offset is not closed.
    Open(usize),
    /// Text follows the one that closes it.
    Followed(usize),
}

/// The rows that are not empty.
pub struct Records<'a> {
    reader: Box<dyn Read + 'a>,
    delimiter: Delimiter,
    longest: usize,
    /// What has been read, and how much of it is split.
    window: Vec<u8>,
    done: usize,
    is_at_end: bool,
    /// The line that starts at `done`.
    line: usize,
    pub record: Record,
}

fn count_breaks(bytes: &[u8]) -> usize {
    memchr::memchr2_iter(b'\n', b'\r', bytes)
        .filter(|at| !bytes[*at..].starts_with(b"\r\n"))
        .count()
}

impl<'a> Records<'a> {
    pub fn new(reader: Box<dyn Read + 'a>, delimiter: Delimiter, longest: usize) -> Self {
        let (window, record) = Default::default();
        Self { reader, delimiter, longest, window, done: 0, is_at_end: false, line: 1, record }
    }

    /// Reads as much again as is still to be split.
    fn fill(&mut self) -> Result<(), Note> {
        self.window.drain(..std::mem::take(&mut self.done));
        if self.window.len() > self.longest {
            let message = format!(
                "this row exceeds the line limit of {} bytes, or a quote in it is not closed",
                self.longest
            );
            return Err(Note::new(self.line, message));
        }
        let wanted = self.window.len().max(64 << 10);
        match (&mut self.reader).take(wanted as u64).read_to_end(&mut self.window) {
            Ok(read) => self.is_at_end = read < wanted,
            Err(error) => {
                return Err(Note::new(self.line + count_breaks(&self.window), error.to_string()));
            }
        }
        Ok(())
    }

    /// Reads one line as it stands. At the end there is none.
    pub fn raw_line(&mut self) -> Result<Option<String>, Note> {
        loop {
            let rest = &self.window[self.done..];
            let end = memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len());
            if let Ok(next) = self.after_break(rest, end) {
                let line = (next > 0).then(|| String::from_utf8_lossy(&rest[..end]).into_owned());
                (self.done, self.line) = (self.done + next, self.line + 1);
                return Ok(line);
            }
            self.fill()?;
        }
    }

    pub fn skip_lines(&mut self, count: usize) -> Result<(), Note> {
        while self.line <= count && self.raw_line()?.is_some() {}
        Ok(())
    }

    /// Reads the next row into `record`, and tells whether there was one.
    pub fn next(&mut self) -> Result<bool, Note> {
        self.record.above = Above::Row;
        while !(self.is_at_end && self.done == self.window.len()) {
            let mut text = std::mem::take(&mut self.record.text).into_bytes();
            let mut cells = std::mem::take(&mut self.record.cells);
            let rest = &self.window[self.done..];
            let line_of = |at: usize| self.line + count_breaks(&rest[..at]);
            let len = match self.split(rest, &mut text, &mut cells) {
                Ok(len) => len,
                Err(Stop::CutOff) => {
                    self.fill()?;
                    continue;
                }
                Err(Stop::Open(at)) => {
                    return Err(Note::new(line_of(at), "a quote in this line is not closed"));
                }
                Err(Stop::Followed(at)) => {
                    let message = "a cell of this line starts with a quote, and text follows the next one; put all of the cell in quotes, and double those inside it";
                    return Err(Note::new(line_of(at), message));
                }
            };
            let breaks = if cells.iter().any(|(_, is_quoted)| *is_quoted) {
                count_breaks(rest[..len].trim_ascii_end())
            } else {
                0
            };
            self.record.text =
                String::from_utf8(text).map_err(|error| Note::new(self.line, error.to_string()))?;
            self.record.cells = cells;
            (self.record.line, self.record.spans_lines) = (self.line, breaks > 0);
            (self.done, self.line) = (self.done + len, self.line + breaks + 1);
            if !self.record.is_empty(self.delimiter) {
                return Ok(true);
            }
            let empty = if self.record.len() > 1 { Above::EmptyCells } else { Above::EmptyLine };
            self.record.above = self.record.above.max(empty);
        }
        Ok(false)
    }

    /// Splits the row that `rest` starts with, and gives its length.
    fn split(
        &self,
        rest: &[u8],
        text: &mut Vec<u8>,
        cells: &mut Vec<(usize, bool)>,
    ) -> Result<usize, Stop> {
        text.clear();
        cells.clear();
        // Most lines have no quote, and are copied whole. That takes half the time.
        if let Delimiter::Char(delimiter) = self.delimiter
            && let Some(end) =
                memchr::memchr3(b'\n', b'\r', b'"', rest).filter(|end| rest[*end] != b'"')
        {
            text.extend_from_slice(&rest[..end]);
            for (at, _) in text.iter().enumerate().filter(|(_, byte)| **byte == delimiter) {
                cells.push((at, false));
            }
            cells.push((end, false));
            return self.after_break(rest, end);
        }
        let mut at =
            if self.delimiter == Delimiter::Blanks { self.after_padding(rest, 0) } else { 0 };
        loop {
            let (start, opening) = (text.len(), self.after_padding(rest, at));
            let quoted =
                (rest.get(opening) == Some(&b'"')).then(|| self.quoted(rest, opening, text));
            at = match quoted {
                Some(Ok(end)) => end,
                // Most who write tabs know of no quotes.
                Some(Err(stop))
                    if matches!(stop, Stop::CutOff) || self.delimiter != Delimiter::Char(b'\t') =>
                {
                    return Err(stop);
                }
                _ => {
                    let len = rest[at..]
                        .iter()
                        .position(|byte| self.ends_cell(*byte))
                        .unwrap_or(rest.len() - at);
                    text.truncate(start);
                    text.extend_from_slice(&rest[at..at + len]);
                    at + len
                }
            };
            cells.push((text.len(), matches!(quoted, Some(Ok(_)))));
            text.push(b' ');
            let next =
                if self.delimiter == Delimiter::Blanks { self.after_padding(rest, at) } else { at };
            if matches!(rest.get(next), None | Some(b'\n' | b'\r')) {
                return self.after_break(rest, next);
            }
            at = next.max(at + 1);
        }
    }

    /// Adds to `text` what stands between the quote at `opening` and its partner, and gives the cell's end.
    fn quoted(&self, rest: &[u8], opening: usize, text: &mut Vec<u8>) -> Result<usize, Stop> {
        let mut at = opening + 1;
        loop {
            let unclosed = if self.is_at_end { Stop::Open(opening) } else { Stop::CutOff };
            let quote = at + memchr::memchr(b'"', &rest[at..]).ok_or(unclosed)?;
            text.extend_from_slice(&rest[at..quote]);
            if rest.get(quote + 1) != Some(&b'"') {
                let end = if self.delimiter == Delimiter::Blanks {
                    quote + 1
                } else {
                    self.after_padding(rest, quote + 1)
                };
                let ends_cell = rest.get(end).is_none_or(|byte| self.ends_cell(*byte));
                return if ends_cell { Ok(end) } else { Err(Stop::Followed(opening)) };
            }
            text.push(b'"');
            at = quote + 2;
        }
    }

    #[inline]
    fn ends_cell(&self, byte: u8) -> bool {
        match self.delimiter {
            Delimiter::Char(delimiter) => byte == delimiter || byte == b'\n' || byte == b'\r',
            Delimiter::Blanks => matches!(byte, b' ' | b'\t' | b'\n' | b'\r'),
        }
    }

    /// The offset after the blanks at `at`, unless each is a delimiter.
    #[inline]
    fn after_padding(&self, rest: &[u8], at: usize) -> usize {
        let is_padding =
            |byte: &&u8| matches!(byte, b' ' | b'\t') && self.delimiter != Delimiter::Char(**byte);
        at + rest[at..].iter().take_while(is_padding).count()
    }

    /// The offset after the line break at `at`, or after the end of the sheet there.
    fn after_break(&self, rest: &[u8], at: usize) -> Result<usize, Stop> {
        match rest[at..] {
            [] | [b'\r'] if !self.is_at_end => Err(Stop::CutOff),
            [] => Ok(at),
            [b'\r', b'\n', ..] => Ok(at + 2),
            _ => Ok(at + 1),
        }
    }
}
