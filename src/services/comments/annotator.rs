//! The [`Annotator`] trait, through which a format says where comments can go and how they are
//! written.
//!
//! Not every value has a line of its own. A table cell has none, so the comment on a column goes
//! above the table, with a label: `port: Where to listen.`

use std::collections::BTreeMap;

use super::Sample;
use crate::Result;
use crate::core::error::Span;
use crate::core::text::bom_len;
use crate::services::update::{Edits, Form, Place};

/// The place of a value, linked to the places around it.
#[derive(Clone, Copy)]
pub struct Path<'a> {
    pub place: &'a Place,
    pub outer: Option<&'a Path<'a>>,
}

impl Path<'_> {
    /// Joins the keys from the root to this value, as they are written, followed by `last` if there
    /// is one.
    pub fn join(&self, last: Option<&str>, separator: &str) -> String {
        let inner = self.and_outer().filter(|path| path.outer.is_some());
        let mut keys: Vec<&str> =
            last.into_iter().chain(inner.map(|it| it.place.written_key())).collect();
        keys.reverse();
        keys.join(separator)
    }

    /// Returns whether this value is a list item or is inside one.
    pub fn is_in_list(&self) -> bool {
        self.outermost_list().is_some()
    }

    /// Returns the outermost list that this value is inside, if there is one.
    pub fn outermost_list(&self) -> Option<&Path<'_>> {
        self.and_outer().skip(1).filter(|path| path.place.form == Form::List).last()
    }

    fn and_outer(&self) -> impl Iterator<Item = &Path<'_>> {
        std::iter::successors(Some(self), |path| path.outer)
    }
}

/// Where a comment can go.
#[derive(Clone, Debug, Default)]
pub struct Slot {
    /// The offset at which to insert. It is usually the start of a line. If not, the line is broken
    /// there.
    pub at: usize,
    pub indent: String,
    /// The name to put before the comment, if its position does not show which value it is about.
    pub label: String,
    /// Whether the slot directly follows the opening of a group, and so needs no blank line above
    /// it.
    pub is_first: bool,
}

impl Slot {
    pub fn new(at: usize, indent: &str) -> Self {
        Self { at, indent: indent.to_owned(), ..Self::default() }
    }
}

/// The lines that would set a field which the file leaves out. They are written as a comment, and
/// work once they are uncommented.
#[derive(Clone, Debug, Default)]
pub struct Suggestion {
    /// The field's name as a line would have it, such as `<port>`.
    pub name: String,
    pub lines: String,
    /// A line that is no comment, and that the file needs once above all such suggestions.
    pub opening: Option<&'static str>,
    /// Whether the lines open a group without an end, as an EVA unit is. They then go below the
    /// other suggestions in their slot, which would otherwise become part of that group.
    pub is_last: bool,
}

impl Suggestion {
    pub fn new(name: String, lines: String) -> Self {
        Self { name, lines, ..Self::default() }
    }
}

/// Says where one file has room for comments, and how its format writes them.
pub trait Annotator<'t> {
    fn edits(&mut self) -> &mut Edits<'t>;

    fn text(&self) -> &'t str;

    /// Returns the characters that start a comment, such as `//`.
    fn prefix(&self) -> &'static str;

    /// Returns the prefix that earlier versions of this crate wrote, if that was another.
    fn earlier_prefix(&self) -> Option<&'static str> {
        None
    }

    /// If `line` is a comment and not a mark, returns its text. The line has no indentation.
    fn comment_text<'l>(&self, line: &'l str) -> Option<&'l str> {
        line.strip_prefix(self.prefix()).filter(|_| !self.is_mark(line)).map(str::trim)
    }

    /// Returns whether `line` would be a mark: a comment that the writer adds to tell the reader
    /// something, such as DDF's `// rows`.
    fn is_mark(&self, _line: &str) -> bool {
        false
    }

    /// Returns the slot for the comment on the whole file.
    fn top(&self) -> Slot {
        Slot::new(bom_len(self.text()), "")
    }

    /// Returns the slot above the value at `path`, or `None` if the value has no line of its own,
    /// like a table cell.
    fn above(&self, path: &Path<'_>) -> Option<Slot>;

    /// Returns whether the value at `path` is a reference to another value. The comments on its
    /// parts belong with that other value.
    fn is_reference(&self, _path: &Path<'_>) -> bool {
        false
    }

    /// For a field called `key` that the struct at `path` leaves out, returns the slot at the end
    /// of the struct and the lines that would set the field to `sample` there.
    fn absent(&self, path: &Path<'_>, key: &str, sample: &Sample) -> Option<(Slot, Suggestion)>;

    /// Returns the part of the file that has the comments of `slot`, unless they are directly above
    /// it.
    fn room(&self, _slot: &Slot) -> Option<Span> {
        None
    }

    /// Returns the lines of the value at `path`, if they can be moved among those of its siblings.
    fn lines(&self, _path: &Path<'_>) -> Option<Span> {
        None
    }

    /// Returns the part of the file in which a comment on a field of the struct at `path`, or of
    /// an item of the list at `path`, can appear.
    fn scope(&self, path: &Path<'_>) -> Span;

    /// Inserts the comments for each slot. Their lines end in LF, whatever the file uses.
    fn write(&mut self, slots: BTreeMap<usize, Paragraphs>) -> Result<()> {
        slots.values().for_each(|paragraphs| paragraphs.insert(self.edits()));
        Ok(())
    }
}

/// The comments that go into one slot.
pub struct Paragraphs {
    pub slot: Slot,
    /// The lines of each paragraph, and its indentation.
    pub texts: Vec<(String, String)>,
    /// Whether the last paragraph is about the value that follows, so that no blank line may
    /// separate them.
    pub is_attached: bool,
}

impl Paragraphs {
    /// Inserts the paragraphs, with a blank line before each.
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
