//! Walks the places of a file's values, and collects a [`Note`] for each comment that the file
//! should have.
//!
//! A value with its own line gets its comment above that line. A value without one is described in
//! the comment of the nearest value around it that has a line. The items of a list are described
//! only once.

use foldhash::HashSet;

use super::annotator::{Annotator, Path, Slot};
use super::topic::{Parts, Topic};
use crate::core::error::Span;
use crate::services::update::{Form, Place};

/// One comment, and where it goes.
pub struct Note {
    /// The path of the value, with `*` for each index, so that all items of a list share one note.
    pub keys: Vec<String>,
    pub text: String,
    pub slot: Slot,
    pub subject: Subject,
}

/// What a comment is about.
pub enum Subject {
    File,
    /// The value right below it.
    Value {
        /// The value's lines, if they can move.
        lines: Option<Span>,
        /// The commented-out text that would represent this field if it were `None`, and the part
        /// of the file in which to look for it.
        absent: Option<(String, Span)>,
    },
    /// A part of the value below it. The slot's label names the part.
    Part,
    /// A field that is `None`. The string is the text that the field would start with if it were
    /// set.
    Absent(String),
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
    walk.push(topic.text(), || (top.clone(), Subject::File));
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

impl Walk<'_, '_> {
    /// Adds a note for the current path, unless `text` is blank or the same note exists already.
    fn push(&mut self, text: String, place: impl FnOnce() -> (Slot, Subject)) {
        if !text.trim().is_empty() && self.seen.insert((self.keys.clone(), text.clone())) {
            let (slot, subject) = place();
            self.notes.push(Note { keys: self.keys.clone(), text, slot, subject });
        }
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
        let absent = |record: &Path<'_>| {
            let is_struct = topic.parts(None).has_fields(topic);
            Some((annotator.absent(record, key, is_struct)?.1, annotator.scope(record)))
        };
        self.push(topic.text(), || match is_own {
            true => {
                let absent = path.outer.and_then(absent);
                (slot.clone(), Subject::Value { lines: annotator.lines(path), absent })
            }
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
        if place.form == Form::Entries {
            self.absent_fields(&parts, path, slot);
        }
    }

    /// Describes in `slot` a value that the file does not have, and its fields.
    fn unwritten(&mut self, topic: &Topic<'_>, slot: &Slot) {
        self.push(topic.text(), || (slot.clone(), Subject::Part));
        let parts = topic.parts(None);
        for key in parts.keys().into_iter().filter(|_| parts.has_fields(topic)) {
            let place = || (labelled(slot, key), Subject::Part);
            self.under(key, |walk| walk.push(parts.get(key).text(), place));
        }
    }

    /// Adds the notes for the `None` fields of the struct at `path`, whose own comment goes into
    /// `slot`.
    fn absent_fields(&mut self, parts: &Parts<'_>, path: &Path<'_>, slot: &Slot) {
        let is_there = |key: &str| path.place.parts.iter().any(|part: &Place| part.key == key);
        for key in self.left_out.iter().filter(|key| parts.has(key) && !is_there(key)) {
            let topic = parts.get(key);
            let is_struct = topic.parts(None).has_fields(&topic);
            let place = match self.annotator.absent(path, key, is_struct) {
                Some((slot, start)) => (slot, Subject::Absent(start)),
                None => (labelled(slot, key), Subject::Part),
            };
            self.under(key, |walk| walk.push(topic.text(), || place));
        }
    }
}
