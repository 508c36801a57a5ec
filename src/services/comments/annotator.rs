//! What a format does for comments, and what it is told.

use std::collections::BTreeMap;

use crate::Result;
use crate::core::error::Span;
use crate::core::text::bom_len;
use crate::services::update::{Edits, Form, Place};

/// A value in a text, with those around it.
#[derive(Clone, Copy)]
pub struct Path<'a> {
    pub place: &'a Place,
    pub outer: Option<&'a Path<'a>>,
}

impl Path<'_> {
    /// The keys that lead to it in the text, and then any `last`, with `separator` between them.
    pub fn join(&self, last: Option<&str>, separator: &str) -> String {
        let inner = self.and_outer().filter(|path| path.outer.is_some());
        let mut keys: Vec<&str> =
            last.into_iter().chain(inner.map(|it| it.place.written_key())).collect();
        keys.reverse();
        keys.join(separator)
    }

    /// Whether it is an item of a list, or inside one.
    pub fn is_in_list(&self) -> bool {
        self.and_outer().skip(1).any(|path| path.place.form == Form::List)
    }

    fn and_outer(&self) -> impl Iterator<Item = &Path<'_>> {
        std::iter::successors(Some(self), |path| path.outer)
    }
}

/// Where a comment can go.
#[derive(Clone, Debug, Default)]
pub struct Slot {
    /// The start of the line that it goes before. Anywhere else, the line is broken there.
    pub at: usize,
    pub indent: String,
    /// The name to put before it, where it is not plain from its place what it is about.
    pub label: String,
    /// Whether it follows what opens a group, and so needs no blank line above it.
    pub is_first: bool,
}

impl Slot {
    pub fn new(at: usize, indent: &str) -> Self {
        Self { at, indent: indent.to_owned(), ..Self::default() }
    }
}

/// Where a format has room for comments, and how it spells them.
pub trait Annotator<'t> {
    fn edits(&mut self) -> &mut Edits<'t>;

    fn text(&self) -> &'t str;

    /// What a comment starts with.
    fn sign(&self) -> &'static str;

    /// Whether `line` would be one of the writer's marks, and not just a comment.
    fn is_mark(&self, _line: &str) -> bool {
        false
    }

    /// The slot of the comment on the whole file.
    fn top(&self) -> Slot {
        Slot::new(bom_len(self.text()), "")
    }

    /// The slot above the value at `path`, unless it has no line of its own, as a cell has none.
    fn above(&self, path: &Path<'_>) -> Option<Slot>;

    /// Whether the value at `path` only names another, which has the parts and their comments.
    fn is_reference(&self, _path: &Path<'_>) -> bool {
        false
    }

    /// The slot at the end of the struct at `path`, and how a field called `key` would begin there.
    fn absent(&self, path: &Path<'_>, key: &str, is_struct: bool) -> Option<(Slot, String)>;

    /// The lines of the value at `path`, if they can move among those of its siblings.
    fn lines(&self, _path: &Path<'_>) -> Option<Span> {
        None
    }

    /// The part of the text in which a comment on a field of the struct at `path` can stand.
    fn scope(&self, path: &Path<'_>) -> Span;

    /// Puts in the paragraphs of comments for each slot. A line of theirs ends in LF.
    fn write(&mut self, slots: BTreeMap<usize, Paragraphs>) -> Result<()> {
        slots.values().for_each(|paragraphs| paragraphs.insert(self.edits()));
        Ok(())
    }
}

/// The comments that go into one slot.
pub struct Paragraphs {
    pub slot: Slot,
    /// Each with its indentation.
    pub texts: Vec<(String, String)>,
    /// Whether the last is about the value that follows.
    pub is_attached: bool,
}

impl Paragraphs {
    /// Puts them into the text, with a blank line before each.
    fn insert(&self, edits: &mut Edits<'_>) {
        let Slot { at, indent, is_first, .. } = &self.slot;
        let (before, after) = edits.text.split_at(*at);
        let next = after.trim_start_matches([' ', '\t']);
        let is_closing = next.starts_with(']');
        let starts_line = edits.starts_line(*at);
        let is_after_blank = starts_line
            && edits.line_before(*at).is_none_or(|line| edits.text[line].trim().is_empty());
        let is_before_blank = next.is_empty() || next.starts_with(['\n', '\r']);

        let gap = |is_wanted: bool| if is_wanted { edits.line_break } else { "" };
        let texts: Vec<String> =
            self.texts.iter().map(|(text, indent)| edits.indented(text, indent)).collect();
        let lines = [
            gap(!is_first && !is_after_blank),
            &texts.join(edits.line_break),
            gap(!self.is_attached && !is_closing && !is_before_blank),
        ]
        .concat();
        if starts_line || after.is_empty() {
            return edits.insert_lines(*at, &lines);
        }
        let rest = if is_closing { edits.indent(*at) } else { indent };
        let end = before.trim_end_matches([' ', '\t']).len();
        edits.replace(end..*at, [edits.line_break, &lines, rest].concat());
    }
}
