//! Finds the spans of the items in a YAML list and of the entries in a YAML map.
//!
//! For `[a, {b: 1}]`, the parts are `a` and `{b: 1}`. `serde_yaml` reports the positions of only
//! some scalars, which is not enough to add or remove a part.
//!
//! This is not a YAML parser. The text is already known to be valid, so it only follows brackets,
//! quotes, comments and indentation. The caller compares the number of parts with the real
//! parser's, and does not edit a value in place if they differ.

use crate::core::error::Span;
use crate::core::text::{BLANKS, Cursor};

/// The parts of one list or map.
#[derive(Clone)]
pub struct Parts {
    /// Whether the parts are in brackets and separated by commas (YAML's flow style). Otherwise
    /// each has its own lines.
    pub is_flow: bool,
    /// The span of each entry including its key, or of each item including any dash.
    pub spans: Vec<Span>,
}

/// Returns the parts of the list or map at the span `value`.
pub fn parts(text: &str, value: Span) -> Parts {
    match text[value.clone()].starts_with(['[', '{']) {
        true => Parts { is_flow: true, spans: flow_parts(text, value).0 },
        false => Parts { is_flow: false, spans: block_parts(text, value) },
    }
}

/// Returns the span of an item without its dash.
pub fn item_value(text: &str, span: Span, is_flow: bool) -> Span {
    trimmed(text, span.start + usize::from(!is_flow)..span.end)
}

/// Splits the entry at `span` into its key and its value.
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

/// Returns whether `rest` is empty or starts with white space, as YAML requires after a dash or a
/// colon.
fn ends_word(rest: &str) -> bool {
    rest.chars().next().is_none_or(char::is_whitespace)
}

/// Trims white space and comments from the start of `span`. A value in brackets is also cut off at
/// its closing bracket.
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

/// Returns the end of the quoted string that begins at `start`, if there is one.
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

/// Returns the parts inside the brackets that open at the start of `span`, and the end of the
/// closing bracket.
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

/// Returns the parts of a list or map without brackets. Each begins in the same column as `span`.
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
            // A list that is the value of a map entry need not be indented further than its key.
            Some(last) if is_inside || has_dash(own) != is_list => last.end = line.end,
            _ => parts.push(line),
        }
        cursor.skip_line();
    }
    parts
}

/// Returns how many bytes come before `at` on its line.
pub fn column_of(text: &str, at: usize) -> usize {
    text[..at].rfind(['\n', '\r']).map_or(at, |end| at - end - 1)
}
