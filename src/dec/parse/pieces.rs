//! A valid text as runs of characters, for whoever moves its white space or keeps its comments.
//!
//! A [`Walk`](super::Walk) passes over both. This knows no grammar, and takes the ends of strings and
//! comments from the [`Parser`].

use super::Parser;
use crate::core::error::Span;
use crate::core::text::Cursor;

/// A run of text that is no white space.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Piece {
    Comment,
    /// A bracket or a colon.
    Sign(u8),
    Other,
}

/// The pieces of the valid text at `span`.
pub fn pieces(text: &str, span: Span) -> impl Iterator<Item = (Piece, Span)> {
    let mut parser = Parser { cursor: Cursor::new(&text[..span.end], span.start) };
    std::iter::from_fn(move || {
        let rest = parser.cursor.rest().trim_start();
        let start = span.end - rest.len();
        parser.cursor.pos = start;
        let (piece, length) = match rest.as_bytes() {
            [] => return None,
            [b'#', ..] => (Piece::Comment, parser.cursor.line().len()),
            [b'/', ..] => (Piece::Comment, parser.after_rare_space().ok()? - start),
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
