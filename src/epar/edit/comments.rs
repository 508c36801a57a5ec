//! Where EPAR has room for comments: in the metadata of a file, and in that of the header.

use std::collections::BTreeMap;

use super::Editor;
use crate::Result;
use crate::core::error::Span;
use crate::epar::{marks, name};
use crate::services::comments::{Annotator, Paragraphs, Path, Slot};
use crate::services::update::Edits;

/// The slot of the header. That of a file is where its section starts.
const HEADER: usize = 0;

impl<'t> Annotator<'t> for Editor<'t> {
    fn edits(&mut self) -> &mut Edits<'t> {
        &mut self.archive.edits
    }

    fn text(&self) -> &'t str {
        self.archive.edits.text
    }

    fn sign(&self) -> &'static str {
        "#"
    }

    fn is_mark(&self, line: &str) -> bool {
        marks::is_header_mark(line)
    }

    fn top(&self) -> Slot {
        Slot::new(HEADER, "")
    }

    /// A directory has no section, so its comment goes to its first file.
    fn above(&self, path: &Path<'_>) -> Option<Slot> {
        let first = self.sections(&path.join(None, "/")).into_iter().min()?;
        Some(Slot::new(self.archive.sections[first].span.start, ""))
    }

    fn absent(&self, path: &Path<'_>, key: &str, is_struct: bool) -> Option<(Slot, String)> {
        let mut start = self.archive.delimiter();
        name::write(&mut start, &path.join(Some(key), "/"));
        Some((self.top(), start + if is_struct { "/" } else { "" }))
    }

    fn scope(&self, _: &Path<'_>) -> Span {
        0..self.archive.sections.first().map_or(self.text().len(), |first| first.span.start)
    }

    fn write(&mut self, slots: BTreeMap<usize, Paragraphs>) -> Result<()> {
        for (at, paragraphs) in slots {
            let index = self.archive.sections.binary_search_by_key(&at, |it| it.span.start).ok();
            let texts: Vec<String> = paragraphs.texts.into_iter().map(|(text, _)| text).collect();
            self.archive.block(index)?.comment(&mut self.archive.edits, &texts.join("#\n"));
        }
        Ok(())
    }
}
