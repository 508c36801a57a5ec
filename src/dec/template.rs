//! Where the settings of a template go in a DEC file, and how they are written.
//!
//! A suggestion goes before the closing bracket of its struct. In a file of declarations, it is a declaration at the
//! end.

use super::Options;
use super::parse::{Piece, pieces, word};
use crate::Result;
use crate::core::error::Span;
use crate::services::comments::Slot;
use crate::services::schema::suggest::{Room, Section, Suggest, Suggestion};
use crate::services::schema::{ReadValue, Sample};
use crate::services::update::Edits;

/// The offset of the bracket that closes the entries of `value`. It is `None` if they are not in brackets.
fn closing_bracket(text: &str, value: &ReadValue<'_>) -> Option<usize> {
    let Some(last) = value.entries.iter().map(|entry| entry.key_span.start).max() else {
        let written =
            pieces(text, value.span.clone()).filter(|(piece, _)| *piece != Piece::Comment);
        return written
            .filter(|(_, span)| &text[span.clone()] == "]")
            .last()
            .map(|(_, span)| span.start);
    };
    let mut depth = 0_usize;
    for (_, span) in pieces(text, last..value.span.end) {
        match (&text[span.clone()], depth) {
            ("]", 0) => return Some(span.start),
            ("]", _) => depth -= 1,
            ("[", _) => depth += 1,
            _ => {}
        }
    }
    None
}

/// The parts of `value` that are not inside any of its entries.
fn gaps(value: &ReadValue<'_>, end: usize) -> Vec<Span> {
    let mut inner: Vec<&Span> = value.entries.iter().map(|entry| &entry.value.span).collect();
    inner.sort_by_key(|span| span.start);
    let starts = [value.span.start].into_iter().chain(inner.iter().map(|span| span.end));
    starts
        .zip(inner.iter().map(|span| span.start).chain([end]))
        .map(|(start, end)| start..end)
        .collect()
}

/// Finds the position for suggestions in the struct `value`. They are indented, unless they are
/// top-level declarations.
fn room_in(text: &str, value: &ReadValue<'_>, is_root: bool) -> Option<Room> {
    // The entries of a reference are elsewhere, and may be shared.
    if value.entries.iter().any(|entry| !value.span.contains(&entry.key_span.start)) {
        return None;
    }
    let edits = Edits::new(text);
    Some(match closing_bracket(text, value) {
        Some(at) => {
            let indent = [edits.indent(at), "  "].concat();
            let slot =
                Slot::new(if edits.starts_line(at) { edits.line_start(at) } else { at }, &indent);
            (Slot { is_first: text[..at].trim_end().ends_with('['), ..slot }, gaps(value, at))
        }
        None if is_root => {
            let mut scope = gaps(value, text.len());
            scope.push(0..value.span.start);
            (Slot::new(text.len(), ""), scope)
        }
        None => return None,
    })
}

impl Options {
    fn write_sample(&self, sample: &Sample) -> Result<String> {
        Self::new().limits(self.common.limits).struct_names(false).to_string_pretty(sample)
    }
}

impl Suggest for Options {
    const SECTION_DEPTH: usize = 8;

    const HOW_TO: &'static str =
        "The settings are commented out. To use one, remove the first `#` from each of its lines.";

    // DEC has no escape for a line break, so the string goes on in the next line of the comment.
    const ABOUT_LINE_BREAKS: Option<&'static str> = Some(
        "Blanks at the start of a line inside the quotes are part of the text, so remove them too.",
    );

    fn skeleton(&self, sections: &Sample) -> Result<String> {
        // The writer's empty struct is `map []`. Put its brackets on lines of their own.
        let open = |line: &str| match line.strip_suffix("map []") {
            Some(key) => format!("{key}[\n{}]\n", &line[..line.len() - line.trim_start().len()]),
            None => format!("{line}\n"),
        };
        Ok(self.write_sample(sections)?.lines().map(open).collect())
    }

    fn suggestion(
        &self,
        text: &str,
        section: &Section<'_, '_>,
        entries: &Sample,
        _: bool,
    ) -> Option<Result<Suggestion>> {
        let value = section.value.filter(|value| !value.is_variant)?;
        let (slot, scope) = section.room(|| room_in(text, value, section.path.is_empty()))?;
        let is_declaration = slot.indent.is_empty();
        let lines = self.write_sample(entries).map(|written| {
            // Leave out the outer brackets. The later lines of a string have no indentation.
            let inside = written.lines().skip(1).take(written.lines().count().saturating_sub(2));
            let inside = inside.map(|line| line.strip_prefix("  ").unwrap_or(line));
            let line =
                |line: &str| match line.split_once(':').filter(|(key, _)| word::is_symbol(key)) {
                    Some((key, value)) if is_declaration => format!("@{key}{value}\n"),
                    _ => format!("{line}\n"),
                };
            inside.map(line).collect()
        });
        Some(lines.map(|lines| Suggestion { slot, lines, scope, goes_last: false }))
    }

    fn name_in(line: &str) -> Option<&str> {
        if let Some(name) = line.strip_prefix('@') {
            return name.split_whitespace().next();
        }
        if let Some(key) = line.strip_prefix("entry [ \"") {
            return key.split('"').next();
        }
        line.split_once(':').map(|(key, _)| key).filter(|key| word::is_symbol(key))
    }
}
