//! Converts between byte offsets and the protocol's positions.
//!
//! A position is a line and a column, which both count from 0. The column counts UTF-16 code units.
//! LF, CR and CRLF each end a line.

use std::iter;
use std::ops::Range;

use lsp_types::Position;

/// Converts offsets to positions. It continues from the previous offset, so converting many offsets
/// in ascending order takes only one pass over the text.
#[derive(Clone, Copy)]
pub struct Positions<'a> {
    text: &'a str,
    offset: usize,
    position: Position,
}

impl<'a> Positions<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, offset: 0, position: Position::default() }
    }

    pub fn range(&mut self, span: Range<usize>) -> lsp_types::Range {
        let start = self.move_to(span.start);
        // The next span may start before this one ends, so only a copy advances to this span's end.
        let mut copy = *self;
        lsp_types::Range::new(start, copy.move_to(span.end))
    }

    fn move_to(&mut self, offset: usize) -> Position {
        if offset < self.offset {
            *self = Self::new(self.text);
        }
        for c in self.text[self.offset..].chars() {
            if self.offset >= offset {
                break;
            }
            self.offset += c.len_utf8();
            match c {
                '\r' if self.text[self.offset..].starts_with('\n') => {}
                '\r' | '\n' => self.position = Position::new(self.position.line + 1, 0),
                _ => self.position.character += c.len_utf16() as u32,
            }
        }
        self.position
    }
}

/// Returns the span of each line, without its line break.
pub fn lines(text: &str) -> impl Iterator<Item = Range<usize>> {
    let mut next = Some(0);
    iter::from_fn(move || {
        let start = next?;
        let end = text[start..].find(['\n', '\r']).map(|length| start + length);
        next = end.map(|end| end + if text[end..].starts_with("\r\n") { 2 } else { 1 });
        Some(start..end.unwrap_or(text.len()))
    })
}

/// Returns the byte offset of `position`. A position past the end of its line or of the text means
/// that end.
pub fn offset(text: &str, position: Position) -> usize {
    let Some(line) = lines(text).nth(position.line as usize) else { return text.len() };
    let mut column = 0;
    for (index, c) in text[line.clone()].char_indices() {
        column += c.len_utf16();
        if column > position.character as usize {
            return line.start + index;
        }
    }
    line.end
}
