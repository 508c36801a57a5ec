//! Finds the comments in an EVA file, and the positions where new ones can go.
//!
//! A save needs the first, to keep each comment with its value. `Options::comments` needs the
//! second. A new comment can go above a unit, an eva or a key row.

use super::{Editor, is_comment};
use crate::core::error::Span;
use crate::core::text::{BLANKS, bom_len};
use crate::eva::Options;
use crate::eva::marks::{self, Layout, Marks};
use crate::eva::parse::Line;
use crate::services::comments::{Annotator, Path, Sample, Slot, Suggestion};
use crate::services::update::{Comment, CommentLines, Edits, Place};
use crate::services::value::NestedUnder;

impl Editor<'_> {
    /// Returns the comments in the file. Each is about the line below it, or about the name that it
    /// follows on the same line.
    pub(super) fn find_comments(&self) -> Vec<Comment> {
        let text = self.edits.text;
        let mut comments = CommentLines::default();
        // The start of each unit, and its last line that is not a comment.
        let mut units: Vec<(usize, Span)> = Vec::new();
        for (line, parser) in self.parser(bom_len(text)).lines() {
            let own = parser.cursor.line_span();
            match (&line, units.last_mut()) {
                (Line::Unit(_), _) => units.push((own.start, own.clone())),
                (Line::Eva(_) | Line::Row, Some((_, last))) => *last = own.clone(),
                _ => {}
            }
            match line {
                Line::Null if own.is_empty() => comments.gap(),
                Line::Null if is_comment(&text[own.clone()]) => comments.comment(own),
                // These marks belong to the row below them, as the comments above them do.
                Line::Null if [marks::LIST, marks::VARIANT].contains(&&text[own.clone()]) => {}
                // Any other mark says what kind of rows the eva above it has.
                Line::Null => match units.last() {
                    Some((_, last)) if Marks::default().note(&text[own]) => {
                        comments.shared(last.start, None)
                    }
                    _ => comments.gap(),
                },
                Line::Row => comments.value(own.start, None),
                Line::Eva(name) | Line::Unit(name) => {
                    let rest =
                        text[name.span.end..own.end.max(name.span.end)].trim_start_matches(BLANKS);
                    let has_comment =
                        rest.get(1..2) == Some("!") && is_comment(rest) && rest != marks::UNIT;
                    comments.value(own.start, has_comment.then(|| own.end - rest.len()..own.end));
                }
                Line::End => break,
            }
        }
        let mut comments = comments.finish();
        // Assign the comments at the end of a unit to that unit, so that they may go when it is
        // removed.
        for (start, last) in if comments.is_empty() { Vec::new() } else { units } {
            let first = comments.partition_point(|comment| comment.span.start < last.end);
            let end = self.after_unit(&Place { span: last, ..Place::default() });
            for comment in comments[first..].iter_mut().take_while(|it| it.span.start < end) {
                (comment.at, comment.is_attached) = (start, false);
            }
        }
        comments
    }

    /// Returns the start of the line that has the name at `place`, or of the marks above it.
    /// Returns `None` if the name does not start its line.
    fn own_line(&self, place: &Place) -> Option<usize> {
        let name = &place.key_span;
        let is_alone = !name.is_empty() && self.edits.starts_line(name.start);
        let is_row = !self.edits.text[name.clone()].starts_with(['#', '<']);
        is_alone.then(|| {
            self.edits.line_start(if is_row { self.row(name.start).start } else { name.start })
        })
    }

    /// Returns the slot before the line at `at`, indented like the value at `model`.
    fn slot(&self, at: usize, model: &Place) -> Slot {
        let is_opening = |line: &str| {
            let is_name = |open: char, close: char| {
                line.starts_with(open) && line.ends_with(close) && !is_comment(line)
            };
            let is_row = !self.edits.text[model.key_span.clone()].starts_with(['#', '<']);
            let opens_unit = is_name('#', '#') && !self.is_unit(model);
            opens_unit || (is_row && (line == Layout::Keys.mark() || is_name('<', '>')))
        };
        let before =
            self.edits.line_before(at).map(|line| self.edits.text[line].trim_matches(BLANKS));
        Slot {
            is_first: before.is_some_and(is_opening),
            ..Slot::new(at, self.edits.indent(model.key_span.start))
        }
    }

    /// Returns the slot below the value at `place`, indented like it.
    fn below(&self, place: &Place) -> Slot {
        Slot::new(self.after(place), self.edits.indent(place.key_span.start))
    }

    /// Returns what the writer produces for `sample` under these `keys`, after the first `skipped`
    /// lines. It is indented relative to its first line.
    fn written(&self, keys: &[&str], sample: &Sample, skipped: usize) -> Option<String> {
        let options = Options { comments: None, ..self.options.clone() };
        let text = options.to_string_pretty(&NestedUnder(keys, sample)).ok()?;
        let lines: Vec<&str> = text.lines().skip(skipped).collect();
        let indent = lines.first()?.len() - lines.first()?.trim_start().len();
        let lines: Option<Vec<&str>> = lines.iter().map(|line| line.get(indent..)).collect();
        Some(lines?.join("\n"))
    }

    /// Suggests the eva `key`.
    fn suggested_eva(&self, key: &str, sample: &Sample) -> Option<Suggestion> {
        Some(Suggestion::new(format!("<{key}>"), self.written(&["unit", key], sample, 1)?))
    }

    /// Suggests the field `key` of the `root`. A struct or a map is a unit at the end of the file,
    /// and any other value is an eva in the unit `##`.
    fn suggested_in_root(
        &self,
        root: &Place,
        key: &str,
        sample: &Sample,
    ) -> Option<(Slot, Suggestion)> {
        let text = self.edits.text;
        let find = |is_wanted: fn(&Line<'_>) -> bool| {
            let found = self.parser(bom_len(text)).lines().find(|(line, _)| is_wanted(line));
            found.map(|(_, parser)| self.edits.line_start(parser.cursor.pos))
        };
        let end = || find(|line| matches!(line, Line::End)).unwrap_or(text.len());
        if let Sample::Record(_) = sample {
            let unit = Suggestion::new(format!("#{key}#"), self.written(&[key], sample, 0)?);
            return Some((Slot::new(end(), ""), Suggestion { is_last: true, ..unit }));
        }
        let eva = self.suggested_eva(key, sample)?;
        if let Some(last) = root.parts.iter().rfind(|part| !self.is_unit(part)) {
            return Some((self.below(last), eva));
        }
        match find(|line| matches!(line, Line::Unit(name) if name.text.is_empty())) {
            // The root has a field for the unit `##`, so it cannot have evas of its own.
            Some(_) if root.parts.iter().any(|part| part.key.is_empty()) => None,
            Some(at) => {
                Some((Slot { is_first: true, ..Slot::new(self.edits.next_line(at), "  ") }, eva))
            }
            None => Some((Slot::new(end(), "  "), Suggestion { opening: Some("##"), ..eva })),
        }
    }
}

impl<'t> Annotator<'t> for Editor<'t> {
    fn edits(&mut self) -> &mut Edits<'t> {
        &mut self.edits
    }

    fn text(&self) -> &'t str {
        self.edits.text
    }

    fn prefix(&self) -> &'static str {
        "<!"
    }

    fn earlier_prefix(&self) -> Option<&'static str> {
        Some("#!")
    }

    fn comment_text<'l>(&self, line: &'l str) -> Option<&'l str> {
        let text = is_comment(line).then(|| &line[1..])?;
        Some(text.strip_prefix('!').unwrap_or(text).trim())
    }

    fn is_mark(&self, line: &str) -> bool {
        line == marks::UNIT || Marks::default().note(line)
    }

    fn above(&self, path: &Path<'_>) -> Option<Slot> {
        let at = self.own_line(path.place).filter(|_| !path.is_in_list())?;
        Some(self.slot(at, path.place))
    }

    fn absent(&self, path: &Path<'_>, key: &str, sample: &Sample) -> Option<(Slot, Suggestion)> {
        let place = path.place;
        let first = |indent| Slot { is_first: true, ..Slot::new(self.after(place), indent) };
        match path.outer {
            None => self.suggested_in_root(place, key, sample),
            Some(_) if path.is_in_list() => None,
            Some(_) if self.is_unit(place) => {
                let slot = place.parts.last().map_or_else(|| first("  "), |last| self.below(last));
                Some((slot, self.suggested_eva(key, sample)?))
            }
            Some(_) => {
                let is_eva = self.edits.text[place.key_span.clone()].starts_with('<');
                let slot = match place.parts.last() {
                    Some(last) => self.own_line(last).map(|_| self.below(last))?,
                    None => is_eva.then(|| first("    "))?,
                };
                // The row follows the unit's name, the eva's name and the mark `<! keys>`.
                let row = self.written(&["unit", "eva", key], sample, 3)?;
                Some((slot, Suggestion::new(format!("{key},"), row)))
            }
        }
    }

    fn lines(&self, path: &Path<'_>) -> Option<Span> {
        Some(self.own_line(path.place)?..self.after(path.place))
    }

    fn scope(&self, path: &Path<'_>) -> Span {
        let next = path.outer.and_then(|outer| {
            let siblings = &outer.place.parts;
            let later =
                siblings.partition_point(|it| it.key_span.start <= path.place.key_span.start);
            siblings.get(later).map(|next| next.key_span.start)
        });
        path.place.key_span.start..next.unwrap_or(self.edits.text.len())
    }
}
