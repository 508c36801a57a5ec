//! Where the items of a YAML list and the entries of a YAML map stand.
//!
//! `serde_yaml` tells only where some scalars stand. The text has been parsed already, so this need not
//! check it, and knows only brackets, quotes, comments and indentation. A caller compares the number of
//! parts with the parser's, and leaves alone what it does not understand.

use crate::core::error::Span;
use crate::core::text::{BLANKS, Cursor};

/// The parts of one list or map.
#[derive(Clone)]
pub struct Parts {
    /// Whether they stand in brackets, with commas between them. Otherwise each has lines of its own.
    pub is_flow: bool,
    /// Each entry from its key on, or each item from its dash on if it has one.
    pub spans: Vec<Span>,
}

/// The parts of the list or map that `value` holds.
pub fn parts(text: &str, value: Span) -> Parts {
    match text[value.clone()].starts_with(['[', '{']) {
        true => Parts { is_flow: true, spans: flow_parts(text, value).0 },
        false => Parts { is_flow: false, spans: block_parts(text, value) },
    }
}

/// The value of the item at `span`, without its dash.
pub fn item_value(text: &str, span: Span, is_flow: bool) -> Span {
    trimmed(text, span.start + usize::from(!is_flow)..span.end)
}

/// The key and the value of the entry at `span`.
pub fn key_and_value(text: &str, span: Span) -> Option<(Span, Span)> {
    let is_colon = |at: &usize| text[*at..].starts_with(':') && ends_word(&text[at + 1..span.end]);
    let colon = match quoted_end(text, span.start) {
        Some(end) => end + text.get(end..span.end)?.find(':')?,
        None => {
            text[span.clone()].match_indices(':').map(|(at, _)| span.start + at).find(is_colon)?
        }
    };
    Some((span.start..colon, trimmed(text, colon + 1..span.end)))
}

/// Whether `rest` starts with white space or is empty, as it must after a dash or a colon.
fn ends_word(rest: &str) -> bool {
    rest.chars().next().is_none_or(char::is_whitespace)
}

/// `span`, without the white space and the comments before its value, and without those after a bracket.
fn trimmed(text: &str, span: Span) -> Span {
    let mut rest = text[span.clone()].trim_start();
    while rest.starts_with('#') {
        rest = rest[Cursor::new(rest, 0).line_end()..].trim_start();
    }
    let start = span.end - rest.len();
    if rest.starts_with(['[', '{']) {
        start..flow_parts(text, start..span.end).1
    } else {
        start..span.end
    }
}

/// The end of the string in quotes that begins at `start`, if one does.
fn quoted_end(text: &str, start: usize) -> Option<usize> {
    let bytes = text.as_bytes();
    let quote = *bytes.get(start).filter(|byte| b"\"'".contains(byte))?;
    let mut at = start + 1;
    loop {
        match (*bytes.get(at)?, bytes.get(at + 1)) {
            (b'\\', _) if quote == b'"' => at += 2,
            (b'\'', Some(b'\'')) if quote == b'\'' => at += 2,
            (byte, _) if byte == quote => return Some(at + 1),
            _ => at += 1,
        }
    }
}

/// The parts between the brackets that open at the start of `span`, and the end of those brackets.
fn flow_parts(text: &str, span: Span) -> (Vec<Span>, usize) {
    let bytes = text.as_bytes();
    let (mut parts, mut part): (Vec<Span>, Option<Span>) = (Vec::new(), None);
    let (mut at, mut depth) = (span.start + 1, 0);
    while at < span.end {
        let (start, follows_word) = (at, !b" \t\r\n[{,:".contains(&bytes[at - 1]));
        at = match bytes[at] {
            b'"' | b'\'' if !follows_word => quoted_end(text, at).unwrap_or(span.end),
            _ => at + 1,
        };
        match bytes[start] {
            b'#' if !follows_word => at = Cursor::new(text, start).line_end(),
            b',' if depth == 0 => parts.extend(part.take()),
            b']' | b'}' if depth == 0 => break,
            byte if byte.is_ascii_whitespace() => {}
            byte => {
                depth += i32::from(b"[{".contains(&byte)) - i32::from(b"]}".contains(&byte));
                part = Some(part.map_or(start, |part| part.start)..at);
            }
        }
    }
    parts.extend(part);
    (parts, at.min(span.end))
}

/// The parts that begin in the column where `span` does.
fn block_parts(text: &str, span: Span) -> Vec<Span> {
    let column = column_of(text, span.start);
    let has_dash = |line: &str| line.strip_prefix('-').is_some_and(ends_word);
    let is_list = has_dash(&text[span.clone()]);
    let mut parts: Vec<Span> = Vec::new();
    let mut cursor = Cursor::new(&text[..span.end], span.start);
    while !cursor.at_end() {
        cursor.skip_blanks();
        let (line, own) = (cursor.line_span(), cursor.line().trim_end_matches(BLANKS));
        let is_inside = column_of(text, line.start) > column;
        match parts.last_mut() {
            // A comment that is not indented further is about the next part.
            _ if own.is_empty() || (own.starts_with('#') && !is_inside) => {}
            // The list in an entry of a map need not be indented.
            Some(last) if is_inside || has_dash(own) != is_list => last.end = line.end,
            _ => parts.push(line),
        }
        cursor.skip_line();
    }
    parts
}

/// How many bytes stand before `at` on its line.
pub fn column_of(text: &str, at: usize) -> usize {
    text[..at].rfind(['\n', '\r']).map_or(at, |end| at - end - 1)
}
