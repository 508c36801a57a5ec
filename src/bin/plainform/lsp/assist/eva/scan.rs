//! Splits EVA into lines and cells. It accepts any text, including a line that is half typed.

use std::ops::Range;

use crate::lsp::assist::target::Word;
use crate::lsp::position;

const BLANKS: [char; 2] = [' ', '\t'];

pub enum Line {
    /// `#name#`
    Unit(Name),
    /// `<name>`, and the span of the row that follows on the same line, if there is one.
    Eva(Name, Option<Range<usize>>),
    Row(Range<usize>),
    /// An empty line or a comment.
    Null,
}

pub struct Name {
    pub word: Word,
    /// Whether the closing `#` or `>` has been typed.
    pub is_closed: bool,
}

/// Returns the lines up to the file's logical end, and the index of the one that has the `cursor`.
pub fn lines(text: &str, cursor: usize) -> Option<(Vec<Line>, usize)> {
    let mut lines = Vec::new();
    let mut current = None;
    for span in position::lines(text) {
        let has_cursor = span.start <= cursor && cursor <= span.end;
        let line = classify(text, span, has_cursor);
        if matches!(&line, Line::Unit(name) if name.word.text.starts_with("**")) {
            break;
        }
        if has_cursor {
            current = Some(lines.len());
        }
        lines.push(line);
    }
    Some((lines, current?))
}

/// Classifies a line. The line with the cursor is still being typed, so it has two special rules:
/// an unclosed name is a name rather than a comment, and a blank line is a row.
fn classify(text: &str, span: Range<usize>, has_cursor: bool) -> Line {
    let line = text[span.clone()].trim_start_matches([' ', '\t', '\u{feff}']);
    let close = match line.as_bytes() {
        [] if !has_cursor => return Line::Null,
        [b'<' | b'#', b'!', ..] => return Line::Null,
        [b'<', ..] => '>',
        [b'#', ..] => '#',
        _ => return Line::Row(span),
    };
    let (start, rest) = (span.end - line.len() + 1, &line[1..]);
    let (length, is_closed) = match rest.find(close) {
        Some(length) => (length, true),
        None if has_cursor => (rest.find(BLANKS).unwrap_or(rest.len()), false),
        None => return Line::Null,
    };
    let word = Word { span: start..start + length, text: rest[..length].to_owned() };
    let row = word.span.end + usize::from(is_closed)..span.end;
    let name = Name { word, is_closed };
    if close == '#' {
        let is_comment = !is_closed && !text[row].trim_matches(BLANKS).is_empty();
        return if is_comment { Line::Null } else { Line::Unit(name) };
    }
    let is_row = match text[row.clone()].trim_start_matches(BLANKS).as_bytes() {
        [] => has_cursor,
        [b'<' | b'#', b'!', ..] => false,
        _ => true,
    };
    Line::Eva(name, (is_closed && is_row).then_some(row))
}

/// The cells of a row.
pub struct Row {
    pub cells: Vec<Word>,
    /// The index of the cell that has the cursor, if the cursor is in this row.
    pub current: Option<usize>,
}

/// Splits the row at `span` into cells. There is always at least one, and a comma at the end of the
/// row is followed by an empty cell.
pub fn row(text: &str, span: Range<usize>, cursor: usize) -> Row {
    let mut row = Row { cells: Vec::new(), current: None };
    let mut start = span.start;
    loop {
        let rest = text[start..span.end].trim_start_matches(BLANKS);
        let (length, content) = cell(rest, cursor.checked_sub(span.end - rest.len()));
        let first = span.end - rest.len();
        let last = first + rest[..length].trim_end_matches(BLANKS).len();
        let mut word = Word { span: first..last, text: content };
        if start <= cursor && cursor <= first + length {
            row.current = Some(row.cells.len());
            // A completion must replace a span that contains the cursor.
            word.span =
                if first == last { cursor..cursor } else { first.min(cursor)..last.max(cursor) };
        }
        row.cells.push(word);
        if length == rest.len() {
            return row;
        }
        start = first + length + 1;
    }
}

/// Returns the length of the cell that `rest` starts with, up to its comma, and its content.
/// `cursor` is the cursor's offset in `rest`.
fn cell(rest: &str, cursor: Option<usize>) -> (usize, String) {
    if let Some(last_string) = rest.strip_prefix("//").or_else(|| rest.strip_prefix('\'')) {
        return (rest.len(), last_string.trim_end_matches(BLANKS).to_owned());
    }
    let comma_from = |start: usize| rest[start..].find(',').map_or(rest.len(), |at| start + at);
    let Some(quoted) = rest.strip_prefix('"') else {
        let length = comma_from(0);
        return (length, rest[..length].trim_end_matches(BLANKS).to_owned());
    };
    // A doubled quote closes the string and opens it again, so the cell ends at the first comma
    // after an even number of quotes.
    let mut is_open = true;
    let comma = quoted.find(|c| {
        is_open ^= c == '"';
        c == ',' && !is_open
    });
    let length = match comma {
        Some(at) => at + 1,
        // The closing quote is not typed yet, so end this cell at the first comma after the cursor.
        None if is_open => comma_from(cursor.unwrap_or(0).min(rest.len())),
        None => rest.len(),
    };
    let content = rest[1..length].trim_end_matches(BLANKS);
    (length, content.strip_suffix('"').unwrap_or(content).replace("\"\"", "\""))
}
