//! Splits a sheet into rows of cells, following the quoting rules of RFC 4180.
//!
//! With a comma as the delimiter, the line `1,"a, ""b""",` has three cells: `1`, `a, "b"` and an
//! empty one. A quoted cell may contain line breaks. The input is read in chunks, so it does not
//! have to fit in memory.
//!
//! This does not use the `csv` crate, for two reasons. That crate accepts any input, so a stray
//! quote silently merges the rows after it. And it does not report whether a cell was quoted, which
//! the detection of headers and numbers depends on.

use std::io::Read;

use super::common::{Delimiter, Note};

/// One row of a sheet.
#[derive(Clone, Debug, Default)]
pub struct Record {
    /// The contents of all the cells, with one separator byte between each two.
    text: String,
    /// For each cell, the offset in `text` where it ends, and whether it was quoted. The next cell
    /// starts one byte later.
    cells: Vec<(usize, bool)>,
    /// The line on which the row begins.
    pub line: usize,
    pub above: Above,
    /// Whether a quoted cell contains a line break.
    pub spans_lines: bool,
}

/// What is directly above a row. Empty rows are skipped, but they help to tell titles from the
/// table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Above {
    /// The previous row, or the start of the input.
    #[default]
    Row,
    EmptyLine,
    /// A line that has only delimiters, such as `,,`.
    EmptyCells,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Cell<'a> {
    pub text: &'a str,
    pub is_quoted: bool,
}

impl<'a> Cell<'a> {
    /// Returns the cell's text, without surrounding white space unless the cell was quoted.
    pub fn trimmed(self) -> &'a str {
        if self.is_quoted { self.text } else { self.text.trim_ascii() }
    }
}

impl Record {
    pub fn len(&self) -> usize {
        self.cells.len()
    }

    /// Returns the cell at `index`, or an empty cell if the row is too short.
    #[inline]
    pub fn get(&self, index: usize) -> Cell<'_> {
        let Some(&(end, is_quoted)) = self.cells.get(index) else { return Cell::default() };
        let start = index.checked_sub(1).map_or(0, |before| self.cells[before].0 + 1);
        Cell { text: &self.text[start..end], is_quoted }
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = Cell<'_>> + ExactSizeIterator {
        (0..self.len()).map(|index| self.get(index))
    }

    /// Returns the number of cells, not counting empty ones at the end. For `a,,b,,` that is 3.
    pub fn width(&self) -> usize {
        self.iter().rposition(|cell| !cell.trimmed().is_empty()).map_or(0, |last| last + 1)
    }

    /// Joins the cells with `, `, for use as a title.
    pub fn joined(&self) -> String {
        self.iter().take(self.width()).map(|cell| cell.text.trim()).collect::<Vec<_>>().join(", ")
    }

    /// Returns whether every delimiter is followed by a space, as in `a, b, c`.
    pub fn is_padded(&self) -> bool {
        let starts_with_blank = |cell: Cell<'_>| !cell.is_quoted && cell.text.starts_with(' ');
        self.len() > 1 && self.iter().skip(1).all(starts_with_blank)
    }

    /// Returns whether there is an empty row directly above this one.
    pub fn follows_empty_row(&self) -> bool {
        self.above != Above::Row
    }

    /// Returns whether this row is only a separator, and should be skipped.
    ///
    /// A row of data in which every cell is a gap must not be skipped. To tell the two apart, the
    /// writer writes such a row as `"",,`, or as `"" "" ""` if the delimiter is blanks.
    fn is_empty(&self, delimiter: Delimiter) -> bool {
        let needs_quotes = |index: usize| index == 0 || delimiter == Delimiter::Blanks;
        self.width() == 0
            && !self.iter().enumerate().all(|(index, cell)| cell.is_quoted == needs_quotes(index))
    }
}

/// Why a row could not be split into cells.
enum SplitError {
    /// The row may continue beyond the input that has been read so far.
    Incomplete,
    /// The quote at this offset is never closed.
    UnclosedQuote(usize),
    /// The quote at this offset is closed, but more text follows in the same cell, as in `"a"b`.
    TextAfterQuote(usize),
}

/// Reads the non-empty rows of a sheet, one at a time.
pub struct Records<'a> {
    reader: Box<dyn Read + 'a>,
    delimiter: Delimiter,
    /// The maximum length of a row, in bytes.
    longest: usize,
    /// The input that is buffered.
    window: Vec<u8>,
    /// How many bytes of `window` have been consumed.
    done: usize,
    is_at_end: bool,
    /// The number of the line that starts at `done`.
    line: usize,
    /// How many rows of empty cells, such as `,,`, have been skipped since the current row.
    skipped_rows: usize,
    /// The current row. Its buffers are reused for the next one.
    pub record: Record,
}

/// Counts the line breaks in `bytes`. LF, CR and CRLF each count as one.
fn count_breaks(bytes: &[u8]) -> usize {
    memchr::memchr2_iter(b'\n', b'\r', bytes)
        .filter(|at| !bytes[*at..].starts_with(b"\r\n"))
        .count()
}

impl<'a> Records<'a> {
    pub fn new(reader: Box<dyn Read + 'a>, delimiter: Delimiter, longest: usize) -> Self {
        let (window, record) = Default::default();
        Self {
            reader,
            delimiter,
            longest,
            window,
            done: 0,
            is_at_end: false,
            line: 1,
            skipped_rows: 0,
            record,
        }
    }

    /// Discards the consumed input, and reads more.
    ///
    /// A row that was incomplete is split again from its start. The window at least doubles each
    /// time, so that a very long row still takes linear time.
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

    /// Reads one line without splitting it. Returns `None` at the end of the input.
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

    /// Skips to the end of line number `count`.
    pub fn skip_lines(&mut self, count: usize) -> Result<(), Note> {
        while self.line <= count && self.raw_line()?.is_some() {}
        Ok(())
    }

    /// Reads the next row into `record`, and returns whether there was one.
    pub fn next(&mut self) -> Result<bool, Note> {
        self.record.above = Above::Row;
        while !(self.is_at_end && self.done == self.window.len()) {
            let mut text = std::mem::take(&mut self.record.text).into_bytes();
            let mut cells = std::mem::take(&mut self.record.cells);
            let rest = &self.window[self.done..];
            let line_of = |at: usize| self.line + count_breaks(&rest[..at]);
            let len = match self.split(rest, &mut text, &mut cells) {
                Ok(len) => len,
                Err(SplitError::Incomplete) => {
                    self.fill()?;
                    continue;
                }
                Err(SplitError::UnclosedQuote(at)) => {
                    return Err(Note::new(line_of(at), "a quote in this line is not closed"));
                }
                Err(SplitError::TextAfterQuote(at)) => {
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
                self.skipped_rows = 0;
                return Ok(true);
            }
            self.skipped_rows += usize::from(self.record.len() > 1);
            let empty = if self.record.len() > 1 { Above::EmptyCells } else { Above::EmptyLine };
            self.record.above = self.record.above.max(empty);
        }
        Ok(false)
    }

    /// Counts off one of the rows of empty cells that were skipped after the last row. Returns
    /// whether there was one.
    pub fn take_row_of_empty_cells(&mut self) -> bool {
        self.skipped_rows.checked_sub(1).map(|left| self.skipped_rows = left).is_some()
    }

    /// Splits the row at the start of `rest` into `text` and `cells`. Returns the number of bytes
    /// that it occupies, including its line break.
    fn split(
        &self,
        rest: &[u8],
        text: &mut Vec<u8>,
        cells: &mut Vec<(usize, bool)>,
    ) -> Result<usize, SplitError> {
        text.clear();
        cells.clear();
        // Fast path: most lines contain no quotes and can be copied whole, which takes half the
        // time.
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
                // Most programs that write TSV do no quoting. So with tabs, a cell such as `"a"b`
                // is not an error, and the last arm reads it literally.
                Some(Err(stop))
                    if matches!(stop, SplitError::Incomplete)
                        || self.delimiter != Delimiter::Char(b'\t') =>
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

    /// Appends the contents of the quoted cell that starts at `opening` to `text`, turning each
    /// `""` into `"`. Returns the offset where the cell ends.
    fn quoted(&self, rest: &[u8], opening: usize, text: &mut Vec<u8>) -> Result<usize, SplitError> {
        let mut at = opening + 1;
        loop {
            let unclosed = if self.is_at_end {
                SplitError::UnclosedQuote(opening)
            } else {
                SplitError::Incomplete
            };
            let quote = at + memchr::memchr(b'"', &rest[at..]).ok_or(unclosed)?;
            text.extend_from_slice(&rest[at..quote]);
            if rest.get(quote + 1) != Some(&b'"') {
                let end = if self.delimiter == Delimiter::Blanks {
                    quote + 1
                } else {
                    self.after_padding(rest, quote + 1)
                };
                let ends_cell = rest.get(end).is_none_or(|byte| self.ends_cell(*byte));
                return if ends_cell { Ok(end) } else { Err(SplitError::TextAfterQuote(opening)) };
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

    /// Returns the offset after the spaces and tabs at `at`. A space or tab that is the delimiter
    /// character is not skipped.
    #[inline]
    fn after_padding(&self, rest: &[u8], at: usize) -> usize {
        let is_padding =
            |byte: &&u8| matches!(byte, b' ' | b'\t') && self.delimiter != Delimiter::Char(**byte);
        at + rest[at..].iter().take_while(is_padding).count()
    }

    /// Returns the offset after the line break at `at`, or `at` itself at the end of the input.
    fn after_break(&self, rest: &[u8], at: usize) -> Result<usize, SplitError> {
        match rest[at..] {
            // A CR at the end of the window may be the first half of a CRLF.
            [] | [b'\r'] if !self.is_at_end => Err(SplitError::Incomplete),
            [] => Ok(at),
            [b'\r', b'\n', ..] => Ok(at + 2),
            _ => Ok(at + 1),
        }
    }
}
