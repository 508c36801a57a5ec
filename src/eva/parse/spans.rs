//! Computes the byte ranges of cells and rows, for error messages and for `Spanned`.
//!
//! The parser does not store spans, because a successful read rarely needs one. Callers remember
//! only where a value starts, and these methods work out where it ends. In `rye , 3.8` the span of
//! the first cell covers `rye`, without the blanks and the comma.

use memchr::memrchr2;

use super::{Line, Parser};
use crate::core::error::Span;
use crate::core::text::{BLANKS, Cursor};

impl Parser<'_> {
    /// The span from `start` to the end of the last cell that was read.
    pub fn span_of_cells(&self, start: usize) -> Span {
        let text = self.cursor.text[start..self.cursor.pos].trim_end_matches(BLANKS);
        let text = text.strip_suffix(',').filter(|_| self.comma).unwrap_or(text);
        start..start + text.trim_end_matches(BLANKS).len()
    }

    /// The span from `start` to the cursor, without any null lines at its end.
    ///
    /// The parser only finds the end of an eva or a unit by reaching the next name, so the cursor
    /// is already past the comments above that name.
    pub fn span_to_here(&self, start: usize) -> Span {
        let mut end = self.cursor.pos;
        loop {
            end = start
                + self.cursor.text[start..end].trim_end_matches([' ', '\t', '\n', '\r']).len();
            let Some(at) = memrchr2(b'\n', b'\r', &self.cursor.bytes()[start..end]) else {
                return start..end;
            };
            let mut last =
                Self { cursor: Cursor::new(self.cursor.text, start + at + 1), ..self.fork() };
            if !matches!(last.line(), Ok(Line::Null)) {
                return start..end;
            }
            end = start + at;
        }
    }

    /// The span of the cell at `start`.
    #[cold]
    pub fn cell_span(&self, start: usize) -> Span {
        let mut parser =
            Self { cursor: Cursor::new(self.cursor.text, start), comma: false, ..self.fork() };
        // If the cell has a syntax error, the span covers as much of it as was read.
        let _ = parser.cell();
        parser.span_of_cells(start)
    }

    /// The span from `start` to the end of its row.
    #[cold]
    pub fn row_span(&self, start: usize) -> Span {
        Cursor::new(self.cursor.text, start).line_span()
    }
}
