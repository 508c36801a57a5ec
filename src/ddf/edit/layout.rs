//! Lays out a DDF file for `plainform fmt`, by aligning the words of consecutive variables and of
//! each block.
//!
//! ```text
//! d volts 5              d volts 5
//! s id "a"         =>    s id    "a"
//! ```
//!
//! There are two passes: the first measures the columns of each group of lines, and the second
//! writes them.

use crate::core::ser::Widths;
use crate::core::text::Cursor;
use crate::ddf::Options;
use crate::ddf::lint::Grid;
use crate::ddf::parse::{self, Step, Tokens};

/// Lines that are aligned together: consecutive inline variables, or one block.
#[derive(Default)]
struct Group {
    widths: Widths,
    /// Whether a row has a value typed under a later column than the one that it is read for. Only
    /// the blanks show what the author meant, so the group is left as it is.
    has_gap: bool,
}

/// Returns `text` laid out. The header stays as it is, and so does the inside of an inline matrix.
pub fn lay_out(text: &str, options: &Options) -> String {
    let mut groups = vec![Group::default()];
    let mut grid = Grid::default();
    for (group, step, tokens) in grouped(text, options) {
        groups.resize_with(groups.len().max(group + 1), Group::default);
        groups[group].widths.fit(&words(step, tokens));
        groups[group].has_gap |= grid.misaligned_value(step, tokens.cursor).is_some();
    }

    let mut out = text[..Cursor::start(text).pos].to_owned();
    for (group, step, tokens) in grouped(text, options) {
        let Tokens { mut cursor, .. } = tokens;
        let end = cursor.line_end();
        match step == Step::HeaderText || groups[group].has_gap {
            true => out.push_str(&text[cursor.pos..end]),
            false => out.push_str(&groups[group].widths.line(&words(step, tokens))),
        }
        cursor.skip_line();
        out.push_str(&text[end..cursor.pos]);
    }
    out
}

/// Returns the kind and the words of each line. Two files that differ only in layout have the same
/// result.
pub fn lines<'a>(text: &'a str, options: &Options) -> impl Iterator<Item = (Step, Vec<&'a str>)> {
    parse::walk(text, options).map(|(step, tokens)| (step, words(step, tokens)))
}

/// Returns the lines of `text`, each with the index of its group.
fn grouped<'a>(
    text: &'a str,
    options: &Options,
) -> impl Iterator<Item = (usize, Step, Tokens<'a>)> {
    let (mut group, mut last) = (0, Step::Blank);
    parse::walk(text, options).map(move |(step, tokens)| {
        let starts_statements = step == Step::Statement && last != Step::Statement;
        group += usize::from(starts_statements || matches!(step, Step::Types | Step::CloseBlock));
        last = step;
        (group, step, tokens)
    })
}

/// Returns the words of a line. Whatever follows them, such as a comment, counts as one more word.
fn words(step: Step, tokens: Tokens<'_>) -> Vec<&str> {
    let (words, rest) = parse::words(step, tokens);
    let all = words.into_iter().chain([rest]).map(|word| &tokens.cursor.text[word]);
    all.filter(|word| !word.is_empty()).collect()
}
