//! Converts byte offsets to lines and columns.
//!
//! The parsers of whole inputs track only offsets. Lines are counted when an error or a warning
//! needs them.

use std::fmt;

use memchr::memchr2_iter;

/// A range of bytes in the input.
pub(crate) type Span = std::ops::Range<usize>;

/// A position in the input. `offset` counts bytes from 0. `line` and `column` start at 1, and
/// `column` counts characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Location {
    pub offset: usize,
    pub line: usize,
    pub column: usize,
}

impl Location {
    pub const START: Self = Self { offset: 0, line: 1, column: 1 };

    pub fn of(text: &str, offset: usize) -> Self {
        Self::START.after(&text[..offset])
    }

    /// Returns the position at the end of `text`, if `text` begins at this position. LF, CRLF and
    /// CR each end a line, and a byte-order mark does not count as a column.
    pub fn after(self, text: &str) -> Self {
        let offset = self.offset + text.len();
        let text = if self.offset == 0 { &text[crate::core::text::bom_len(text)..] } else { text };
        let bytes = text.as_bytes();
        let mut line = self.line;
        let mut column = self.column;
        let mut line_start = 0;
        for at in memchr2_iter(b'\n', b'\r', bytes) {
            line += usize::from(!bytes[..=at].ends_with(b"\r\n"));
            column = 1;
            line_start = at + 1;
        }
        Self { offset, line, column: column + text[line_start..].chars().count() }
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.line, self.column)
    }
}
