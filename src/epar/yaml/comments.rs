//! The comments of a YAML text, of which no parser tells.
//!
//! The command includes this file too, so it uses nothing of the library.

use std::ops::Range;

use saphyr_parser::{Event, Parser};

/// Stands around a number, to tell that from the text's own.
const TAG: char = '\u{e000}';

/// Where the comments of `text` stand, each from its `#` to the end of its line.
///
/// A `#` may also stand in a string. So each one gets a number, and those whose numbers turn up in no
/// string are in comments.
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

/// How many lines of `text` have a comment, but for those that `is_left_out` names.
pub fn comment_lines(text: &str, is_left_out: impl Fn(&str) -> bool) -> usize {
    let line = |comment: &Range<usize>| {
        let start = text[..comment.start].rfind(['\n', '\r']).map_or(0, |end| end + 1);
        text[start..comment.end].trim_ascii_end()
    };
    comment_spans(text).iter().filter(|comment| !is_left_out(line(comment))).count()
}
