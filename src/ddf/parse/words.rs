//! The words of a valid line, for whoever lines them up or changes one.

use super::{Cells, Kind, Step, Tokens, description};
use crate::core::error::Span;
use crate::core::text::BLANKS;

/// The words of the line at `tokens`, which is this `step`, and what follows them: a comment, or
/// after a statement's value also its description.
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

/// Passes over the value of a statement of this `kind`, and over a `;` that touches it.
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
