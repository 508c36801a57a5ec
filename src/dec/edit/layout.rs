//! Indenting a DEC text. Its line breaks stay where they are.

use crate::core::text::bom_len;
use crate::dec::parse::{Piece, pieces};

pub fn lay_out(text: &str) -> String {
    let mut out = text[..bom_len(text)].to_owned();
    let mut done = bom_len(text);
    // How deep the line is on which each open map began.
    let (mut open, mut level, mut last): (Vec<usize>, _, _) = (Vec::new(), 0, None);
    let breaks = |gap: &str| gap.replace(|c| !matches!(c, '\n' | '\r'), "");
    for (piece, span) in pieces(text, done..text.len()) {
        let gap = &text[done..span.start];
        if last.is_none() || gap.contains(['\n', '\r']) {
            level = open.last().map_or(0, |level| level + usize::from(piece != Piece::Sign(b']')));
            out.extend([breaks(gap), "  ".repeat(level)]);
        } else {
            out.push_str(match (last, piece) {
                // A comment may have been lined up with others.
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
