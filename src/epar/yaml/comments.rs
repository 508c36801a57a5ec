//! Finds the comments in YAML, which neither of the YAML parsers reports.
//!
//! The command-line tool includes this file too, so it must not use anything else in the library.

use std::ops::Range;

use saphyr_parser::{Event, Parser};

/// A private-use character that surrounds each inserted number, to distinguish it from the input's
/// own digits.
const TAG: char = '\u{e000}';

/// Returns the span of each comment in `text`, from its `#` to the end of its line.
///
/// A `#` can also be part of a scalar, as the first one in `a: "x # y" # z` is, and only a parser
/// can tell. So this inserts a unique number after each `#`, and parses the result. A number that
/// turns up in no scalar belongs to a comment.
pub fn comment_spans(text: &str) -> Vec<Range<usize>> {
    let mut signs: Vec<Option<usize>> = text.match_indices('#').map(|(at, _)| Some(at)).collect();
    if signs.is_empty() {
        return Vec::new();
    }
    let mut tagged = String::new();
    for (number, piece) in text.replace(TAG, "?").replace('\r', "\n").split('#').enumerate() {
        if let Some(number) = number.checked_sub(1) {
            tagged += &format!("#{TAG}{number}{TAG}");
        }
        tagged += piece;
    }
    for (event, _) in Parser::new_from_str(&tagged).map_while(Result::ok) {
        let Event::Scalar(string, ..) = event else { continue };
        for number in string.split(TAG).skip(1).step_by(2) {
            number.parse().ok().and_then(|number: usize| signs.get_mut(number)?.take());
        }
    }
    let mut spans: Vec<Range<usize>> = Vec::new();
    for start in signs.into_iter().flatten() {
        if spans.last().is_none_or(|last| last.end <= start) {
            spans.push(
                start..text[start..].find(['\n', '\r']).map_or(text.len(), |len| start + len),
            );
        }
    }
    spans
}

/// Counts the lines of `text` that have a comment, except those for which `is_left_out` returns
/// `true`.
pub fn comment_lines(text: &str, is_left_out: impl Fn(&str) -> bool) -> usize {
    let line = |comment: &Range<usize>| {
        let start = text[..comment.start].rfind(['\n', '\r']).map_or(0, |end| end + 1);
        text[start..comment.end].trim_ascii_end()
    };
    comment_spans(text).iter().filter(|comment| !is_left_out(line(comment))).count()
}
