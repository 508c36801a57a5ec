//! Moves a newly saved value below the commented-out line for the same setting.
//!
//! A template has such a line for every setting, under its documentation. A save would put the value
//! somewhere else, away from that documentation. And a person who later uncomments the line would
//! not see that the setting is there already.

use crate::services::comments::{Annotator, Path};
use crate::services::update::{Edits, Form, Place};

/// Returns the text of `annotator` with the values moved that are among the `new` places but not the `old`
/// ones. The caller has to check that it still reads the same.
pub fn below_suggestions(annotator: &dyn Annotator<'_>, old: &Place, new: &Place) -> String {
    let mut edits = Edits::new(annotator.text());
    let mut suggestions = Vec::new();
    let mut lines = annotator.text().split_inclusive('\n').peekable();
    let mut end = 0;
    while let Some(line) = lines.next() {
        end += line.len();
        // If another comment follows, this line may be the first of a longer setting.
        let is_last = lines.peek().is_none_or(|it| annotator.comment_text(it.trim()).is_none());
        suggestions
            .extend(annotator.comment_text(line.trim()).filter(|_| is_last).map(|it| (it, end)));
    }
    move_parts(annotator, &suggestions, Some(old), &Path { place: new, outer: None }, &mut edits);
    edits.apply()
}

/// `suggestions` has the text of each comment that may be one, and the end of its line.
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
            if let Some(end) = nearest.filter(|end| *end != lines.start) {
                edits.move_lines(lines, end);
            }
        }
    }
}
