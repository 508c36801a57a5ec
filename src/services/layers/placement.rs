//! Moves a newly saved value below the commented-out line for the same setting.
//!
//! A template has such a line for every setting, under its documentation. A save would put the value
//! somewhere else, away from that documentation. And a person who later uncomments the line would
//! not see that the setting is there already.

use crate::services::comments::{Annotator, Path};
use crate::services::update::{Edits, Form, Place};

/// Returns the text of `annotator` after moving each value that is in `new` but not in `old` below
/// its commented-out line. The caller has to check that the result still loads as the same value.
pub fn below_suggestions(annotator: &dyn Annotator<'_>, old: &Place, new: &Place) -> String {
    let mut edits = Edits::new(annotator.text());
    let (mut suggestions, mut paragraph, mut start) = (Vec::new(), Vec::new(), 0);
    for line in annotator.text().split_inclusive('\n').chain([""]) {
        if let Some(comment) = annotator.comment_text(line.trim()) {
            paragraph.push(comment);
        } else {
            // Comments directly above a value are about that value, except for a suggestion at their end.
            let is_attached = !matches!(line.trim(), "" | "]");
            let first = if is_attached { paragraph.len().saturating_sub(1) } else { 0 };
            suggestions.extend(paragraph.drain(..).skip(first).map(|comment| (comment, start)));
        }
        start += line.len();
    }
    move_parts(annotator, &suggestions, Some(old), &Path { place: new, outer: None }, &mut edits);
    edits.apply()
}

/// `suggestions` has the text of each comment that could be a commented-out setting, and the offset
/// at which its paragraph ends.
fn move_parts(
    annotator: &dyn Annotator<'_>,
    suggestions: &[(&str, usize)],
    old: Option<&Place>,
    path: &Path<'_>,
    edits: &mut Edits<'_>,
) {
    let scope = annotator.scope(path);
    for place in &path.place.parts {
        let inner = Path { place, outer: Some(path) };
        let old = old.and_then(|old| old.parts.iter().find(|it| it.key == place.key));
        if place.form == Form::Entries {
            move_parts(annotator, suggestions, old, &inner, edits);
        } else if old.is_none()
            && let Some(lines) = annotator.lines(&inner)
            && let Some(name) = annotator.text().get(lines.start..place.key_span.end)
        {
            let has_name = |text: &str| {
                let rest = text.strip_prefix(name.trim_start());
                rest.is_some_and(|rest| rest.is_empty() || rest.starts_with([' ', ':', '>']))
            };
            let matching = suggestions
                .iter()
                .filter(|(text, end)| has_name(text) && scope.contains(&(end - 1)));
            let nearest = matching.map(|(_, end)| *end).min_by_key(|end| end.abs_diff(lines.start));
            // A mark (a comment that the writer adds for the reader, such as EVA's `<! variant>`)
            // has to move with its value.
            let above = edits.line_before(lines.start);
            let mark =
                above.filter(|line| annotator.is_mark(annotator.text()[line.clone()].trim()));
            let lines = mark.map_or(lines.start, |mark| mark.start)..lines.end;
            if let Some(end) = nearest.filter(|end| *end != lines.start) {
                edits.move_lines(lines, end);
            }
        }
    }
}
