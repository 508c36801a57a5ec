//! Walks the places of a file's values, and collects a [`Note`] for each comment that the file
//! should have.
//!
//! A value with its own line gets its comment above that line. A value without one is described in
//! the comment of the nearest value around it that has a line. The items of a list are described
//! only once.

use foldhash::HashSet;

use super::annotator::{Annotator, Path, Slot, Suggestion};
use super::topic::{Parts, Topic};
use crate::core::error::Span;
use crate::services::update::{Form, Place};

/// One comment, and where it goes.
pub struct Note {
    /// The path of the value, with `*` for each index, so that all items of a list share one note.
    pub keys: Vec<String>,
    /// The comment. It is empty for a value that has none.
    pub text: String,
    pub slot: Slot,
    pub subject: Subject,
    /// Whether it is about a field that the file leaves out.
    pub is_absent: bool,
    /// The part of the file in which the comment can be, if it is not in its slot.
    pub scope: Span,
}

/// What identifies a note in different versions of a file: its keys, its text and `is_absent`.
pub type NoteId<'n> = (&'n [String], &'n str, bool);

impl Note {
    pub fn id(&self) -> NoteId<'_> {
        (&self.keys, &self.text, self.is_absent)
    }

    /// Returns whether there is nothing to write.
    pub fn is_blank(&self) -> bool {
        self.text.is_empty() && !matches!(self.subject, Subject::Absent { .. })
    }
}

/// What a comment is about.
pub enum Subject {
    File,
    /// The value right below it.
    Value {
        /// The value's lines, if they can move.
        lines: Option<Span>,
    },
    /// A part of the value below it. The slot's label names the part.
    Part,
    /// A field that is `None` or skipped.
    Absent {
        suggestion: Suggestion,
        /// A line for each documented field of its type, each with its line break.
        fields: String,
    },
}

/// Returns the notes for the values under `root`, in the order in which they are to appear. A field
/// that is missing from the file gets a note only if its name is in `left_out`.
pub fn notes<'t>(
    annotator: &dyn Annotator<'t>,
    topic: &Topic<'_>,
    root: &Path<'_>,
    left_out: &[String],
) -> Vec<Note> {
    let mut walk =
        Walk { annotator, left_out, keys: Vec::new(), seen: HashSet::default(), notes: Vec::new() };
    let top = annotator.top();
    walk.push(topic.text(), None, || (top.clone(), Subject::File));
    walk.parts(topic, root, &top);
    walk.notes
}

struct Walk<'a, 't> {
    annotator: &'a dyn Annotator<'t>,
    left_out: &'a [String],
    keys: Vec<String>,
    seen: HashSet<(Vec<String>, String)>,
    notes: Vec<Note>,
}

/// Returns the `outer` slot with a label for its part called `key`.
fn labelled(outer: &Slot, key: &str) -> Slot {
    let dot = if outer.label.is_empty() || key.is_empty() { "" } else { "." };
    Slot { label: [&outer.label, dot, key].concat(), ..outer.clone() }
}

/// Returns `text` after the `label` that says which value it is about.
pub fn with_label(label: &str, text: &str) -> String {
    format!("{label}: {}", text.replace('\n', "\n  "))
}

/// Returns `text` without the line breaks around it. A text of only white space becomes empty.
fn trimmed(text: &str) -> &str {
    if text.trim().is_empty() { "" } else { text.trim_matches(['\n', '\r']) }
}

impl Walk<'_, '_> {
    /// Adds a note for the current path and returns it, unless the same note exists already.
    /// `record` is the value around the one that it is about.
    fn push(
        &mut self,
        text: String,
        record: Option<&Path<'_>>,
        place: impl FnOnce() -> (Slot, Subject),
    ) -> Option<&mut Note> {
        let (keys, text) = (self.keys.clone(), trimmed(&text).to_owned());
        self.seen.insert((keys.clone(), text.clone())).then_some(())?;
        let (slot, subject) = place();
        // The comment on a field of a list's items can be in any of them.
        let record = record.map(|it| it.outermost_list().unwrap_or(it));
        let record = record.filter(|_| !matches!(subject, Subject::Part));
        let scope = record.map_or(0..self.annotator.text().len(), |it| self.annotator.scope(it));
        self.notes.push(Note { keys, text, slot, subject, is_absent: false, scope });
        self.notes.last_mut()
    }

    fn under(&mut self, key: &str, walk: impl FnOnce(&mut Self)) {
        self.keys.push(key.to_owned());
        walk(self);
        self.keys.pop();
    }

    /// Adds the notes for the value at `path`. If it has no line of its own, it is described in the
    /// `outer` slot.
    fn value(&mut self, topic: &Topic<'_>, path: &Path<'_>, outer: &Slot) {
        let annotator = self.annotator;
        let key = path.place.written_key();
        let own = annotator.above(path);
        let is_own = own.as_ref().is_some_and(|own| own.label.is_empty());
        let slot = own.unwrap_or_else(|| labelled(outer, key));
        self.push(topic.text(), path.outer, || match is_own {
            true => (slot.clone(), Subject::Value { lines: annotator.lines(path) }),
            false => (slot.clone(), Subject::Part),
        });
        if !annotator.is_reference(path) {
            self.parts(topic, path, &slot);
        }
    }

    /// Adds the notes for the parts of the value at `path`, whose own comment goes into `slot`.
    fn parts(&mut self, topic: &Topic<'_>, path: &Path<'_>, slot: &Slot) {
        let place = path.place;
        let parts = topic.parts(Some(place));
        let is_list = place.form == Form::List;
        for (index, part) in place.parts.iter().enumerate() {
            let topic = if is_list { parts.get(&index.to_string()) } else { parts.get(&part.key) };
            if !topic.is_empty() && part.form != Form::Ignored {
                let path = Path { place: part, outer: Some(path) };
                self.under(if is_list { "*" } else { &part.key }, |it| {
                    it.value(&topic, &path, slot)
                });
            }
        }
        // For an empty list or map, describe an item, so that whoever types the first one knows its
        // fields.
        if place.parts.is_empty() && !place.is_single() {
            self.under("*", |walk| walk.unwritten(&parts.get("*"), slot));
        }
        // Without a type, DEC's `[]` is inferred as a list even if it is a struct.
        if place.form == Form::Entries || (is_list && place.parts.is_empty()) {
            self.absent_fields(&parts, path, slot);
        }
    }

    /// Describes in `slot` a value that the file does not have, and its fields.
    fn unwritten(&mut self, topic: &Topic<'_>, slot: &Slot) {
        self.push(topic.text(), None, || (slot.clone(), Subject::Part));
        let parts = topic.parts(None);
        let keys = if parts.has_fields(topic) { parts.keys() } else { Vec::new() };
        // A field without a comment would not appear at all.
        if keys.iter().any(|key| parts.get(key).is_undocumented()) {
            let text = format!("Each item has: {}", keys.join(", "));
            self.push(text, None, || (slot.clone(), Subject::Part));
        }
        for key in keys {
            let place = || (labelled(slot, key), Subject::Part);
            self.under(key, |walk| _ = walk.push(parts.get(key).text(), None, place));
        }
    }

    /// Adds the notes for the `None` fields of the struct at `path`, whose own comment goes into
    /// `slot`.
    fn absent_fields(&mut self, parts: &Parts<'_>, path: &Path<'_>, slot: &Slot) {
        let is_there = |key: &str| path.place.parts.iter().any(|part: &Place| part.key == key);
        for key in self.left_out.iter().filter(|key| parts.has(key) && !is_there(key)) {
            let topic = parts.get(key);
            if trimmed(&topic.text()).is_empty() && !topic.is_undocumented() {
                continue;
            }
            let annotator = self.annotator;
            let place = || match topic.sample().and_then(|it| annotator.absent(path, key, &it)) {
                Some((slot, suggestion)) => {
                    (slot, Subject::Absent { suggestion, fields: fields(&topic) })
                }
                None => (labelled(slot, key), Subject::Part),
            };
            self.under(key, |walk| {
                if let Some(note) = walk.push(topic.text(), Some(path), place) {
                    note.is_absent = true;
                }
            });
        }
    }
}

/// Returns a line for each documented field of a struct, or of the items of a list or a map.
fn fields(topic: &Topic<'_>) -> String {
    let item = topic.parts(None).get("*");
    let Some(record) = [topic, &item].into_iter().find(|it| it.parts(None).has_fields(it)) else {
        return String::new();
    };
    let parts = record.parts(None);
    let line = |key| match trimmed(&parts.get(key).text()) {
        "" => String::new(),
        text => with_label(key, text) + "\n",
    };
    parts.keys().into_iter().map(line).collect()
}
