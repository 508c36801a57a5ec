//! Splits valid DEC into comments, punctuation and everything else.
//!
//! A [`Walk`](super::Walk) skips white space and comments, so code that changes the layout or
//! preserves comments uses this instead. For example, `a: [ 1 ] # one` has the pieces `a`, `:`,
//! `[`, `1`, `]` and `# one`.
//!
//! This module does not know the grammar. It only asks the [`Parser`] where strings and comments
//! end.

use super::Parser;
use crate::core::error::Span;
use crate::core::text::Cursor;

/// The kind of a piece of the input. The white space between pieces belongs to none of them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Piece {
    Comment,
    /// A bracket or a colon.
    Sign(u8),
    /// A string, a word, or a name with its `@`.
    Other,
}

/// Returns the pieces of `text[span]`, which must be valid DEC.
pub fn pieces(text: &str, span: Span) -> impl Iterator<Item = (Piece, Span)> {
    let mut parser = Parser { cursor: Cursor::new(&text[..span.end], span.start) };
    std::iter::from_fn(move || {
        let rest = parser.cursor.rest().trim_start();
        let start = span.end - rest.len();
        parser.cursor.pos = start;
        let (piece, length) = match rest.as_bytes() {
            [] => return None,
            [b'#', ..] => (Piece::Comment, parser.cursor.line().len()),
            [b'/', ..] => (Piece::Comment, parser.comment_or_space_end().ok()? - start),
            [quote @ (b'"' | b'\''), ..] => {
                (Piece::Other, parser.string(*quote).map(|_| parser.cursor.pos - start).ok()?)
            }
            [sign @ (b'[' | b']' | b':'), ..] => (Piece::Sign(*sign), 1),
            _ => (
                Piece::Other,
                rest.find(|c: char| c.is_whitespace() || "#/\"'[]:".contains(c))
                    .unwrap_or(rest.len()),
            ),
        };
        parser.cursor.pos = start + length;
        Some((piece, start..start + length))
    })
}
