//! Where EVA has room for comments: above a unit, an eva or a key row.

use super::Editor;
use crate::core::error::Span;
use crate::core::text::BLANKS;
use crate::eva::marks::Layout;
use crate::services::comments::{Annotator, Path, Slot};
use crate::services::update::{Edits, Place};

impl Editor<'_> {
    /// The start of the line of the name at `place`, or of the marks above it, if it has one to itself.
    fn own_line(&self, place: &Place) -> Option<usize> {
        let name = &place.key_span;
        let is_alone = !name.is_empty() && self.edits.starts_line(name.start);
        let is_row = !self.edits.text[name.clone()].starts_with(['#', '<']);
        is_alone.then(|| {
            self.edits.line_start(if is_row { self.row(name.start).start } else { name.start })
        })
    }

    /// The slot before the line at `at`, whose indentation is that of the value at `model`.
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

    fn sign(&self) -> &'static str {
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
