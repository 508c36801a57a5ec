//! Where the settings of a template go in an EVA file, and how they are written.
//!
//! In EVA, a line belongs to the name above it. So a suggested eva (`<name>`) has to be inside its
//! unit (`#name#`), a suggested key row has to be directly under its eva, and a suggested unit has
//! to come after everything else.

use super::Options;
use super::marks::Marks;
use super::parse::{Line, Parser};
use crate::core::error::Span;
use crate::core::text::{BLANKS, bom_len};
use crate::services::comments::Slot;
use crate::services::schema::Sample;
use crate::services::schema::suggest::{Room, Section, Suggest, Suggestion};
use crate::services::update::Edits;
use crate::{Limits, Result};

/// The lines from `start` on, each with its span.
fn lines_from(text: &str, start: usize) -> impl Iterator<Item = (Line<'_>, Span)> {
    let parser = Parser::start(text, &Limits::new()).ok().map(Parser::lenient);
    parser.into_iter().flat_map(move |mut parser| {
        parser.cursor.pos = start;
        parser.lines().map(|(line, parser)| (line, parser.cursor.line_span()))
    })
}

/// The start of the line `##`, if the file has one.
fn nameless_unit(text: &str) -> Option<usize> {
    let is_it = |line: &Line<'_>| matches!(line, Line::Unit(name) if name.text.is_empty());
    lines_from(text, bom_len(text)).find(|(line, _)| is_it(line)).map(|(_, span)| span.start)
}

/// Where the lines of the file end. Anything after a logical end is not part of it.
fn end_of_file(text: &str) -> usize {
    let end = lines_from(text, bom_len(text)).find(|(line, _)| matches!(line, Line::End));
    end.map_or(text.len(), |(_, span)| Edits::new(text).line_start(span.start))
}

/// The slot for new lines in the unit or the eva whose name is at `start`, and the span of that unit or eva.
fn end_of(text: &str, start: usize, is_unit: bool) -> Room {
    let edits = Edits::new(text);
    let start = edits.line_start(start);
    let deeper = [edits.indent(start), "  "].concat();
    let mut slot = Slot { is_first: true, ..Slot::new(edits.next_line(start), &deeper) };
    // `is_past` is whether a commented-out unit has started since the last line of data.
    // `comment_end` is the end of the last comment.
    let (mut is_past, mut comment_end, mut end) = (false, None, text.len());
    for (line, span) in lines_from(text, start).skip(1) {
        let (written, next) = (&text[span.clone()], edits.next_line(span.start));
        match line {
            Line::End | Line::Unit(_) | Line::Eva(_)
                if !(is_unit && matches!(line, Line::Eva(_))) =>
            {
                // The comments directly above a name are about that name.
                (end, comment_end) = (span.start, None);
                break;
            }
            Line::Null if written.is_empty() => slot.at = comment_end.take().unwrap_or(slot.at),
            Line::Null if Marks::default().note(written) => (slot.at, comment_end) = (next, None),
            // A new eva goes after the comments, because those can be suggested rows of the eva above them.
            Line::Null => {
                is_past |= written
                    .get(2..)
                    .and_then(|it| Options::name_in(it.trim_start()))
                    .is_some_and(|it| it.starts_with('#'));
                comment_end = (is_unit && !is_past).then_some(next);
                slot.is_first = false;
            }
            _ => {
                let is_sibling = !is_unit || matches!(line, Line::Eva(_));
                let indent = if is_sibling { edits.indent(span.start) } else { &slot.indent };
                (slot, is_past, comment_end) = (Slot::new(next, indent), false, None);
            }
        }
    }
    slot.at = comment_end.unwrap_or(slot.at);
    (slot, std::iter::once(start..end).collect())
}

impl Options {
    /// Writes `entries` nested under the keys in `path`, and removes the `first_lines` lines that
    /// only name those keys.
    fn lines_under(&self, entries: &Sample, path: &[&str], first_lines: usize) -> Result<String> {
        let text = Self::new()
            .limits(self.common.limits)
            .to_string_pretty(&entries.clone().under(path))?;
        let indent = " ".repeat(2 * path.len());
        let lines = text.lines().skip(first_lines).filter(|line| !line.is_empty());
        Ok(lines.flat_map(|line| [line.strip_prefix(&indent).unwrap_or(line), "\n"]).collect())
    }
}

impl Suggest for Options {
    const SECTION_DEPTH: usize = 2;

    const HOW_TO: &'static str =
        "The settings are commented out. To use one, remove the first `<!` from each of its lines.";

    fn skeleton(&self, sections: &Sample) -> Result<String> {
        let units = Self::new().to_string_pretty(sections)?;
        Ok(match sections {
            Sample::Struct(_) if units.is_empty() => "##\n".to_owned(),
            Sample::Struct(_) => format!("##\n\n{units}"),
            _ => units,
        })
    }

    fn suggestion(
        &self,
        text: &str,
        section: &Section<'_, '_>,
        entries: &Sample,
        is_only_form: bool,
    ) -> Option<Result<Suggestion>> {
        let suggestion = |lines: Result<String>, (slot, scope): Room| {
            Some(lines.map(|lines| Suggestion { slot, lines, scope, goes_last: false }))
        };
        let as_evas = || self.lines_under(entries, &["unit"], 1);
        let start = section.key_span.start;
        match (section.path.len(), text[start..].chars().next()) {
            (0, _) => {
                let is_struct = matches!(entries, Sample::Struct(all) if all.len() == 1 && all[0].1.has_entries());
                // The forms of one setting have to stay together, so a struct among them is written as key rows.
                if !is_struct || (!is_only_form && as_evas().is_ok()) {
                    return suggestion(
                        as_evas(),
                        section.room(|| Some(end_of(text, nameless_unit(text)?, true)))?,
                    );
                }
                let at_end =
                    (Slot::new(end_of_file(text), ""), std::iter::once(0..text.len()).collect());
                let unit = suggestion(self.lines_under(entries, &[], 0), at_end)?;
                Some(unit.map(|unit| Suggestion { goes_last: true, ..unit }))
            }
            (1, Some('#')) => {
                suggestion(as_evas(), section.room(|| Some(end_of(text, start, true)))?)
            }
            (1 | 2, Some('<')) if !section.value?.is_variant => suggestion(
                self.lines_under(entries, &["unit", "eva"], 3),
                section.room(|| Some(end_of(text, start, false)))?,
            ),
            _ => None,
        }
    }

    fn name_in(line: &str) -> Option<&str> {
        let end = match line.as_bytes() {
            [b'<', b'!', ..] => return None,
            [b'<', ..] => line.find('>')?,
            [b'#', ..] => 1 + line[1..].find('#')?,
            _ => line.find(',').filter(|end| !line[..*end].contains(BLANKS))?,
        };
        Some(&line[..=end])
    }

    /// Adds the line `##`, under which the root's own fields go.
    fn with_room_at_root(&self, text: &str) -> Option<String> {
        let mut edits = Edits::new(text);
        // Keep the comments that are directly above the first unit with it, unless they start the file.
        let (mut at, mut comments) = (end_of_file(text), None);
        for (line, span) in lines_from(text, bom_len(text)) {
            let start = edits.line_start(span.start);
            match line {
                Line::Unit(_) => {
                    at = comments.filter(|first| *first > bom_len(text)).unwrap_or(start);
                    break;
                }
                Line::Null if !span.is_empty() => comments = comments.or(Some(start)),
                _ => comments = None,
            }
        }
        let gap = if at < text.len() { edits.line_break } else { "" };
        edits.insert_lines(at, &["##", edits.line_break, gap].concat());
        Some(edits.apply())
    }
}
