//! Splits DEC into maps and their entries. It accepts any text: a bracket or a quote may be
//! unclosed, and a key may have no value yet.

use std::ops::Range;

use crate::lsp::assist::target::Word;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// An identifier or a number.
    Bare,
    String,
    /// `@name`
    Name,
    /// A bracket or a colon.
    Sign(char),
}

/// One declaration, such as `key: @name type [ … ]`. Any of its parts may be missing.
#[derive(Default)]
pub struct Declaration {
    pub key: Option<Word>,
    pub name: Option<Word>,
    /// The literal, or the type if there is a `map`.
    pub value: Option<Word>,
    /// The index of its map in [`Outline::maps`].
    pub map: Option<usize>,
}

/// A declaration, as the index of its map and its index in that map.
pub type Address = (usize, usize);

pub struct Outline {
    /// The declarations of each map. The first map is the file's top level. The list is flat, so
    /// that deep nesting needs no recursion.
    pub maps: Vec<Vec<Declaration>>,
    /// The declarations that contain the cursor, from the outermost to the innermost.
    pub path: Vec<Address>,
    /// The word under the cursor.
    pub word: Word,
}

/// Returns the outline of `text`, or `None` if the `cursor` is in a comment.
pub fn outline(text: &str, cursor: usize) -> Option<Outline> {
    let mut tokens = tokens(text, cursor)?;
    let is_current = |(kind, span): &(Kind, Range<usize>)| {
        !matches!(kind, Kind::Sign(_)) && span.start <= cursor && cursor <= span.end
    };
    // If nothing is typed at the cursor yet, an empty word marks its position.
    let current = tokens.iter().position(is_current).unwrap_or_else(|| {
        let index = tokens.partition_point(|(_, span)| span.end <= cursor);
        tokens.insert(index, (Kind::Bare, cursor..cursor));
        index
    });

    let mut maps: Vec<Vec<Declaration>> = vec![Vec::new()];
    // The declarations whose brackets are open, and the map that the last of them has.
    let (mut open, mut map): (Vec<Address>, usize) = (Vec::new(), 0);
    let mut found = None;
    for (index, (kind, span)) in tokens.iter().enumerate() {
        let is_key = matches!(tokens.get(index + 1), Some((Kind::Sign(':'), _)));
        let is_waiting = |it: &Declaration| it.value.is_none() && it.map.is_none();
        let continues = match kind {
            Kind::Sign(']') => {
                map = open.pop().map_or(0, |(outer, _)| outer);
                continue;
            }
            Kind::Sign(':') => continue,
            Kind::Sign(_) if index > 0 && can_be_type(text, &tokens[index - 1]) => true,
            Kind::Sign(_) => maps[map].last().is_some_and(is_waiting),
            _ => !is_key && maps[map].last().is_some_and(is_waiting),
        };
        if !continues {
            maps[map].push(Declaration::default());
        }
        let address = (map, maps[map].len() - 1);
        let new_map = maps.len();
        let declaration = &mut maps[map][address.1];
        let slot = match kind {
            Kind::Sign(_) => {
                declaration.map = Some(new_map);
                maps.push(Vec::new());
                open.push(address);
                map = new_map;
                continue;
            }
            _ if is_key => &mut declaration.key,
            Kind::Name => &mut declaration.name,
            _ => &mut declaration.value,
        };
        let word = slot.insert(word(text, *kind, span.clone()));
        if index == current {
            found = Some(([&open[..], &[address]].concat(), word.clone()));
        }
    }
    found.map(|(path, word)| Outline { maps, path, word })
}

/// Returns whether `token` is the type of a map that follows it. A number or a dotted name is not,
/// so `@port 80 [ … ]` is two declarations.
fn can_be_type(text: &str, (kind, span): &(Kind, Range<usize>)) -> bool {
    let word = &text[span.clone()];
    let is_number =
        !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_digit() || byte == b'-');
    *kind == Kind::Bare && !is_number && !word.contains('.')
}

fn word(text: &str, kind: Kind, mut span: Range<usize>) -> Word {
    if kind == Kind::Name {
        span.start += 1;
    }
    let written = &text[span.clone()];
    let text = match kind {
        Kind::String => {
            let (quote, content) = written.split_at(1);
            let content = content.strip_suffix(quote).unwrap_or(content);
            content.replace(&format!("\\{quote}"), quote).replace("\\\\", "\\")
        }
        _ => written.to_owned(),
    };
    Word { span, text }
}

/// Returns the tokens without the comments, or `None` if the `cursor` is in a comment or directly
/// before the `@` of a name.
fn tokens(text: &str, cursor: usize) -> Option<Vec<(Kind, Range<usize>)>> {
    let mut tokens = Vec::new();
    let mut rest = text.trim_start_matches('\u{feff}').trim_start();
    while let Some(first) = rest.chars().next() {
        let start = text.len() - rest.len();
        let (kind, length) = match first {
            '#' => (None, rest.find(['\n', '\r']).unwrap_or(rest.len())),
            '/' if rest.starts_with("/*") => (None, block_comment_length(rest)),
            '[' | ']' | ':' => (Some(Kind::Sign(first)), 1),
            '"' | '\'' => (Some(Kind::String), string_length(rest, cursor.checked_sub(start))),
            '@' if start == cursor => return None,
            '@' => (Some(Kind::Name), word_end(rest, 1)),
            _ => (Some(Kind::Bare), word_end(rest, first.len_utf8())),
        };
        match kind {
            Some(kind) => tokens.push((kind, start..start + length)),
            None if start < cursor && cursor <= start + length => return None,
            None => {}
        }
        rest = rest[length..].trim_start();
    }
    Some(tokens)
}

/// Returns the end of the word that continues at `start`.
fn word_end(text: &str, start: usize) -> usize {
    let length = text[start..].find(|c: char| c.is_whitespace() || "#/\"'[]:@".contains(c));
    length.map_or(text.len(), |length| start + length)
}

fn block_comment_length(text: &str) -> usize {
    let mut ends = text[2..].match_indices("*/").map(|(offset, _)| offset + 2);
    ends.find(|end| !text[..*end].ends_with('\\')).map_or(text.len(), |end| end + 2)
}

/// Returns the length of the string that `text` starts with. `cursor` is the cursor's offset in
/// `text`.
fn string_length(text: &str, cursor: Option<usize>) -> usize {
    let (quote, content) = (char::from(text.as_bytes()[0]), &text[1..]);
    let mut is_escaped = false;
    let closing = content.find(|c| {
        let is_end = c == quote && !is_escaped;
        is_escaped = c == '\\' && !is_escaped;
        is_end
    });
    let length = closing.map_or(text.len(), |offset| offset + 2);
    // If a string is opened on the cursor's line and is not closed there, its closing quote has
    // probably not been typed yet. The next quote in the file belongs to another string.
    let line_end = text[..length].find(['\n', '\r']).or(closing.is_none().then_some(length));
    match (cursor, line_end) {
        (Some(cursor @ 1..), Some(line_end)) if cursor <= line_end => word_end(text, cursor),
        _ => length,
    }
}
