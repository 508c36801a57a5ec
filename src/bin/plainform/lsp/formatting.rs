//! Turns a formatted text into edits that replace only white space.
//!
//! One edit that replaces the whole text would be simpler. But editors convert the line breaks in
//! an edit to those of the file, which would turn a CR inside a DEC string into an LF.

use lsp_types::TextEdit;

use super::position::Positions;

/// Returns the edits that turn `old` into `new`, or `None` if they differ in more than white space.
pub fn edits(old: &str, new: &str) -> Option<Vec<TextEdit>> {
    let end = first_ambiguous_line_break(old).unwrap_or(old.len());
    let mut positions = Positions::new(old);
    let mut edits = Vec::new();
    let (mut old_rest, mut new_rest) = (old, new);
    loop {
        let start = old.len() - old_rest.len();
        let old_space = take_while(&mut old_rest, char::is_whitespace);
        let new_space = take_while(&mut new_rest, char::is_whitespace);
        if start + old_space.len() > end {
            return Some(edits);
        }
        if old_space != new_space {
            let kept = common_lines(old_space, new_space);
            let range = positions.range(start + kept..start + old_space.len());
            edits.push(TextEdit::new(range, new_space[kept..].to_owned()));
        }
        // White space may be added anywhere, as in `[1]` to `[ 1 ]`, so compare character by
        // character.
        match (old_rest.chars().next(), new_rest.chars().next()) {
            (None, None) => return Some(edits),
            (Some(a), Some(b)) if a == b => {
                old_rest = &old_rest[a.len_utf8()..];
                new_rest = &new_rest[b.len_utf8()..];
            }
            _ => return None,
        }
    }
}

/// Removes the characters that match from the start of `text`, and returns them.
fn take_while<'a>(text: &mut &'a str, matches: fn(char) -> bool) -> &'a str {
    let taken;
    (taken, *text) = text.split_at(text.len() - text.trim_start_matches(matches).len());
    taken
}

/// Returns the length of the whole lines that both strings start with.
fn common_lines(a: &str, b: &str) -> usize {
    let pairs = a.split_inclusive('\n').zip(b.split_inclusive('\n'));
    pairs.take_while(|(a, b)| a == b).map(|(line, _)| line.len()).sum()
}

/// Returns the offset of the first CR without an LF, in a text whose other lines end in LF.
///
/// The protocol says that such a CR ends a line, but Neovim does not count it. An edit after it
/// would land on the wrong line in one editor or another, and delete text there.
fn first_ambiguous_line_break(text: &str) -> Option<usize> {
    let mut offsets = text.match_indices('\r').map(|(offset, _)| offset);
    offsets.find(|offset| !text[offset + 1..].starts_with('\n')).filter(|_| text.contains('\n'))
}
