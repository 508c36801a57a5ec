//! Lays out a DEC file for `plainform fmt`.
//!
//! Line breaks stay where they are. Each line is indented two spaces more than the line on which
//! the map around it opens, and the spaces within a line are normalized: `[a:1  b : 2]` becomes
//! `[ a: 1 b: 2 ]`. This needs only the file's tokens, and no grammar.

use crate::core::text::bom_len;
use crate::dec::parse::{Piece, pieces};

pub fn lay_out(text: &str) -> String {
    let mut out = text[..bom_len(text)].to_owned();
    let mut done = bom_len(text);
    // `open` has, for each open map, the indentation level of the line on which it began.
    let (mut open, mut level, mut last): (Vec<usize>, _, _) = (Vec::new(), 0, None);
    let breaks = |gap: &str| gap.replace(|c| !matches!(c, '\n' | '\r'), "");
    for (piece, span) in pieces(text, done..text.len()) {
        let gap = &text[done..span.start];
        if last.is_none() || gap.contains(['\n', '\r']) {
            level = open.last().map_or(0, |level| level + usize::from(piece != Piece::Sign(b']')));
            out.extend([breaks(gap), "  ".repeat(level)]);
        } else {
            out.push_str(match (last, piece) {
                // Keep the spaces before a comment, which may be aligned with other comments.
                (_, Piece::Comment) if gap.starts_with(' ') => gap,
                (_, Piece::Sign(b':')) | (Some(Piece::Sign(b'[')), Piece::Sign(b']')) => "",
                _ => " ",
            });
        }
        match piece {
            Piece::Sign(b'[') => open.push(level),
            Piece::Sign(b']') => level = open.pop().unwrap_or(0),
            _ => {}
        }
        out.push_str(&text[span.clone()]);
        done = span.end;
        last = Some(piece);
    }
    out + &breaks(&text[done..])
}
