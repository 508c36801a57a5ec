//! Finds the comments in an archive, and the positions where new ones can go.
//!
//! A save needs the first, to keep each comment with its value. `Options::comments` needs the
//! second. Comments exist only in YAML, so they are in the metadata of a file or of the header.

use std::collections::BTreeMap;

use super::Editor;
use crate::Result;
use crate::core::error::Span;
use crate::core::text::Cursor;
use crate::epar::yaml::comment_spans;
use crate::epar::{marks, name};
use crate::services::comments::{Annotator, Paragraphs, Path, Sample, Slot, Suggestion};
use crate::services::update::{Comment, Edits};

/// The offset that identifies the header's slot. A file's slot is identified by the start of its
/// section.
const HEADER: usize = 0;

impl Editor<'_> {
    /// Returns the comments in all metadata. Each is about the value on its line, or on the next
    /// line that is not a comment.
    pub(super) fn find_comments(&self) -> Vec<Comment> {
        let text = self.archive.edits.text;
        let in_block = |block: Span| {
            let spans = comment_spans(&text[block.clone()]).into_iter();
            spans.map(move |span| block.start + span.start..block.start + span.end)
        };
        let header = self.archive.block(None).map_or(0..0, |header| header.span);
        let mut comments: Vec<Comment> = in_block(header).map(Comment::loose).collect();
        for block in self.archive.sections.iter().filter_map(|section| section.block) {
            let end = block.start + block.text.len();
            // The offset of the value below the previous comment. Continuing from there avoids
            // scanning a long run of comments once for each of its lines.
            let mut below = 0;
            for span in in_block(block.start..end) {
                let mut cursor =
                    Cursor::new(&text[..end], self.archive.edits.line_start(span.start).max(below));
                while cursor.line().trim_start().starts_with('#') {
                    cursor.skip_line();
                }
                below = cursor.pos;
                let value = cursor.line().trim_start_matches([' ', '\t', '-', '[', '{']);
                let at = cursor.line_end() - value.len();
                comments.push(if value.is_empty() {
                    Comment::loose(span)
                } else {
                    Comment::about(span, at)
                });
            }
        }
        let is_mark =
            |comment: &str| marks::is_header_mark(comment) || comment == marks::WORD.trim();
        comments.retain(|comment| !is_mark(comment.text(text)));
        comments
    }
}

/// Adds the quoted names of the files that hold `sample` at `path`. Returns `None` if it has a
/// variant with data, which an archive cannot hold.
fn file_names(path: String, sample: &Sample, names: &mut Vec<String>) -> Option<()> {
    match sample {
        Sample::Record(fields) => {
            for (key, field) in fields {
                file_names(format!("{path}/{key}"), field, names)?;
            }
        }
        Sample::Variant(..) => return None,
        _ => names.push(format!("`{path}`")),
    }
    Some(())
}

impl<'t> Annotator<'t> for Editor<'t> {
    fn edits(&mut self) -> &mut Edits<'t> {
        &mut self.archive.edits
    }

    fn text(&self) -> &'t str {
        self.archive.edits.text
    }

    fn prefix(&self) -> &'static str {
        "#"
    }

    fn is_mark(&self, line: &str) -> bool {
        marks::is_header_mark(line)
    }

    fn top(&self) -> Slot {
        Slot::new(HEADER, "")
    }

    /// A directory has no section, so its comment goes into the metadata of its first file.
    fn above(&self, path: &Path<'_>) -> Option<Slot> {
        let first = self.sections(&path.join(None, "/")).into_iter().min()?;
        Some(Slot::new(self.archive.sections[first].span.start, ""))
    }

    /// A comment is inside metadata, where a file cannot start. So there is no line that could be
    /// uncommented, and a sentence names the files instead.
    fn absent(&self, path: &Path<'_>, key: &str, sample: &Sample) -> Option<(Slot, Suggestion)> {
        let own = path.join(Some(key), "/");
        let mut start = self.archive.delimiter();
        name::write(&mut start, &own);
        let mut files = Vec::new();
        file_names(own, sample, &mut files)?;
        let advice = match &files[..] {
            [] => return None,
            [file] => format!("To set it, add the file {file}."),
            files => format!("To set it, add the files {}.", files.join(", ")),
        };
        let end = if matches!(sample, Sample::Record(_)) { "/" } else { "" };
        Some((self.top(), Suggestion::new(start + end, advice)))
    }

    fn room(&self, slot: &Slot) -> Option<Span> {
        let index = self.archive.sections.binary_search_by_key(&slot.at, |it| it.span.start).ok();
        self.archive.block(index).ok().map(|block| block.span)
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
