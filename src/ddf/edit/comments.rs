//! Where DDF has room for comments: above a variable, and above a block for all its columns.

use super::Editor;
use crate::core::error::Span;
use crate::core::text::{BLANKS, Cursor};
use crate::ddf::parse::{self, Placement};
use crate::services::comments::{Annotator, Path, Slot};
use crate::services::update::Edits;

impl Editor<'_> {
    /// The indices of the first and the last variable of the value at `path`.
    fn extent(&self, path: &Path<'_>) -> Option<(usize, usize)> {
        let name = path.join(None, ".");
        match self.indices.get(&*name) {
            Some(index) => Some((*index, *index)),
            None => self.under(&name).min().zip(self.under(&name).max()),
        }
    }

    /// The lines of the variable at `index`, or of its block with the mark above that.
    fn lines_of(&self, index: usize) -> Span {
        let variable = &self.outline.variables[index];
        let Placement::Column { block, .. } = variable.placement else {
            return self.edits.line_start(variable.name_start)
                ..self.edits.next_line(variable.name_start);
        };
        let block = &self.outline.blocks[block];
        let opening = self.edits.line_start(block.start);
        let mut above = std::iter::successors(self.edits.line_before(opening), |it| {
            self.edits.line_before(it.start)
        });
        let mark = block
            .rows_of
            .and_then(|_| above.find(|it| !self.edits.text[it.clone()].trim().is_empty()));
        let end =
            block.closing.map_or(self.edits.text.len(), |closing| self.edits.next_line(closing));
        mark.map_or(opening, |mark| mark.start)..end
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
        "//"
    }

    fn is_mark(&self, line: &str) -> bool {
        parse::is_own_comment(line)
    }

    /// Above the first variable. The author's readers want `#VERSION` first.
    fn top(&self) -> Slot {
        let first = self.outline.variables.first().map(|_| self.lines_of(0).start);
        Slot::new(first.unwrap_or(self.edits.text.len()), "")
    }

    fn above(&self, path: &Path<'_>) -> Option<Slot> {
        if path.is_in_list() {
            return None;
        }
        let (first, _) = self.extent(path)?;
        let at = self.lines_of(first).start;
        let variable = &self.outline.variables[first];
        let is_column = matches!(variable.placement, Placement::Column { .. })
            && variable.name == path.join(None, ".");
        let label = if is_column { variable.name } else { "" };
        let line = Cursor::new(self.edits.text, at).line();
        let indent = &line[..line.len() - line.trim_start_matches(BLANKS).len()];
        Some(Slot { label: label.to_owned(), ..Slot::new(at, indent) })
    }

    fn absent(&self, path: &Path<'_>, key: &str, _: bool) -> Option<(Slot, String)> {
        if path.is_in_list() {
            return None;
        }
        let end =
            self.extent(path).map_or(self.edits.text.len(), |(_, last)| self.lines_of(last).end);
        Some((Slot::new(end, ""), path.join(Some(key), ".")))
    }

    fn lines(&self, path: &Path<'_>) -> Option<Span> {
        let (first, last) = self.extent(path)?;
        Some(self.lines_of(first).start..self.lines_of(last).end)
    }

    fn scope(&self, _: &Path<'_>) -> Span {
        0..self.edits.text.len()
    }
}
