//! Finds the comments in an EVA file, and the positions where new ones can go.
//!
//! A save needs the first, to keep each comment with its value. `Options::comments` needs the
//! second. A new comment can go above a unit, an eva or a key row.

use super::{Editor, is_comment};
use crate::core::error::Span;
use crate::core::text::{BLANKS, bom_len};
use crate::eva::marks::{self, Layout, Marks};
use crate::eva::parse::Line;
use crate::services::comments::{Annotator, Path, Slot};
use crate::services::update::{Comment, CommentLines, Edits, Place};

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
            let is_name = |open: char, close: char| line.starts_with(open) && line.ends_with(close);
            let is_row = !self.edits.text[model.key_span.clone()].starts_with(['#', '<']);
            let opens_unit = is_name('#', '#') && !line.starts_with("#!") && !self.is_unit(model);
            opens_unit || (is_row && (line == Layout::Keys.mark() || is_name('<', '>')))
        };
        let before =
            self.edits.line_before(at).map(|line| self.edits.text[line].trim_matches(BLANKS));
        Slot {
            is_first: before.is_some_and(is_opening),
            ..Slot::new(at, self.edits.indent(model.key_span.start))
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
        "#!"
    }

    fn above(&self, path: &Path<'_>) -> Option<Slot> {
        let at = self.own_line(path.place).filter(|_| !path.is_in_list())?;
        Some(self.slot(at, path.place))
    }

    fn absent(&self, path: &Path<'_>, key: &str, is_struct: bool) -> Option<(Slot, String)> {
        let place = path.place;
        let after =
            |last: &Place| Slot::new(self.after(last), self.edits.indent(last.key_span.start));
        let eva = format!("<{key}>");
        match path.outer {
            None if is_struct => Some((Slot::new(self.edits.text.len(), ""), format!("#{key}#"))),
            None => Some(match place.parts.iter().rfind(|part| !self.is_unit(part)) {
                Some(last) => (after(last), eva),
                None => (Slot::new(self.edits.text.len(), ""), format!("##\n{eva}")),
            }),
            Some(_) if path.is_in_list() => None,
            Some(_) if self.is_unit(place) => {
                let empty = Slot { is_first: true, ..Slot::new(self.after(place), "  ") };
                Some((place.parts.last().map_or(empty, after), eva))
            }
            Some(_) => {
                let last = place.parts.last().filter(|last| self.own_line(last).is_some())?;
                Some((after(last), format!("{key},")))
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
