//! The comments of a YAML text, of which no parser tells.
//!
//! The command includes this file too, so it uses nothing of the library.

use saphyr_parser::{Event, Parser};

/// How many lines of `text` have a comment, but for those that `is_left_out` names.
///
/// A `#` may also stand in a string. So the last one of each line gets a tag, and the tags that no
/// string turns out to have are in comments.
pub fn comment_lines(text: &str, is_left_out: impl Fn(&str) -> bool) -> usize {
    const TAGGED: &str = "#\u{e000}";
    if !text.contains('#') {
        return 0;
    }
    let tag = |line: &str| match line.rsplit_once('#') {
        Some((before, after)) if !is_left_out(line.trim_ascii_end()) => {
            [before, TAGGED, after, "\n"].concat()
        }
        _ => [line, "\n"].concat(),
    };
    let tagged: String = text.lines().flat_map(|line| line.split('\r')).map(tag).collect();
    let all = tagged.matches(TAGGED).count();
    if all == 0 {
        return 0;
    }
    let events = Parser::new_from_str(&tagged).map_while(Result::ok);
    let in_strings = events.map(|(event, _)| match event {
        Event::Scalar(string, ..) => string.matches(TAGGED).count(),
        _ => 0,
    });
    all.saturating_sub(in_strings.sum())
}
