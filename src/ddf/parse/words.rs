//! Splits a valid line into its words, for the code that aligns columns or edits a value.
//!
//! A word is a type, a name, a whole value, or one description in a block's head. The line
//! `m<d> taps [1, 2] ?dB` has the three words `m<d>`, `taps` and `[1, 2]`, and the rest is `?dB`.

use super::{Cells, Kind, Step, Tokens, description};
use crate::core::error::Span;
use crate::core::text::BLANKS;

/// Returns the words of the line at `tokens`, whose kind is `step`, and the rest of the line. The
/// rest is a comment, and in a statement also the description.
pub fn words(step: Step, mut tokens: Tokens<'_>) -> (Vec<Span>, Span) {
    let text = tokens.cursor.text;
    let mut words: Vec<Span> = Vec::new();
    while !tokens.at_line_end_after_blanks() {
        let start = tokens.cursor.pos;
        match (step, &words[..]) {
            (Step::Row, _) => tokens.skip_checked(),
            (Step::Descriptions, _) => skip_description(&mut tokens),
            (Step::Types | Step::Names, _) | (Step::Statement, [] | [_]) => _ = tokens.field(),
            (Step::Statement, [kind, _]) => skip_value(&mut tokens, &text[kind.clone()]),
            _ => break,
        }
        if tokens.cursor.pos == start {
            break;
        }
        words.push(start..text[..tokens.cursor.pos].trim_end_matches(BLANKS).len());
    }
    (words, tokens.cursor.line_span())
}

fn skip_description(tokens: &mut Tokens<'_>) {
    tokens.cursor.eat(b'?');
    let piece = tokens.cursor.line().split('?').next().unwrap_or_default();
    let text = description(piece).0.unwrap_or_default();
    tokens.cursor.pos += piece.find(text).unwrap_or(0) + text.len();
}

/// Skips the value of a statement whose type is `kind`, and a `;` directly after it.
fn skip_value(tokens: &mut Tokens<'_>, kind: &str) {
    let start = tokens.cursor.pos;
    tokens.cursor.pos = match Kind::parse(kind) {
        Some((kind, true)) => {
            Cells::inline(*tokens, kind).and_then(|mut all| all.end()).unwrap_or(start)
        }
        _ => tokens.span(start).end,
    };
    tokens.cursor.eat(b';');
}
