//! The [`Editor`] trait, which each format implements so that its files can be updated.
//!
//! The shared code finds out *what* has changed, and the editor knows *how* to write that change in
//! its syntax. If `port` goes from 80 to 81, the editor gets a call to `replace`. If a field is new
//! or gone, it gets `change_entries` for the struct around the field. If list items are added,
//! removed or moved, it gets `change_items`.

use std::ops::Deref;

use serde::ser::{SerializeMap, SerializeStruct};
use serde::{Serialize, Serializer};

use super::columns::Block;
use super::comments::Comment;
use super::edits::Edits;
use super::place::Place;
use super::plan::Plan;
use super::splice::{Fate, NewItem};
use crate::Result;
use crate::core::ser::{Key, RecordKind};
use crate::services::value::{Kind, Value};

/// A value that has changed: where it is written, what it was, and what it is to become.
#[derive(Clone, Copy)]
pub struct ChangeSite<'a> {
    pub place: &'a Place,
    pub old: Value<'a>,
    pub new: Value<'a>,
    /// The list, struct or map that contains this value. The root has none.
    pub outer: Option<&'a ChangeSite<'a>>,
    pub plan: &'a Plan,
}

impl<'a> ChangeSite<'a> {
    /// Returns the site of an item or entry of this value.
    pub fn part(&'a self, place: &'a Place, old: Value<'a>, new: Value<'a>) -> Self {
        Self { place, old, new, outer: Some(self), plan: self.plan }
    }

    /// Returns the keys from the root to this value, as they are written in the file.
    pub fn keys(&self) -> Vec<&'a str> {
        let Some(outer) = self.outer else { return Vec::new() };
        let mut keys = outer.keys();
        keys.push(self.place.written_key());
        keys
    }

    /// Returns what happens to this value's comments if the whole value is rewritten.
    pub fn fate(&self) -> Fate {
        self.plan.fate(self.old, self.new)
    }
}

/// Makes changes to one file in one format.
///
/// The methods record [`Edits`], and [`finish`](Self::finish) applies them all at once. So every
/// offset refers to the unedited text.
///
/// A method returns `Ok(false)` if it cannot make its change in place. That is not an error: the
/// caller falls back to a larger change, by removing the value and adding it again, or by replacing
/// the value around it.
pub trait Editor<'t> {
    /// Returns the edits that have been recorded so far.
    fn edits(&mut self) -> &mut Edits<'t>;

    /// Returns the comments in the file, in order.
    fn comments(&self) -> Vec<Comment>;

    /// Returns the tables whose columns can also be read as separate lists. Only DDF has these.
    fn blocks(&self) -> Vec<Block<'t>> {
        Vec::new()
    }

    /// Returns the cells, as written, of the column called `name` in one of the
    /// [`blocks`](Self::blocks).
    fn cells_of(&self, _name: &str) -> Vec<&'t str> {
        Vec::new()
    }

    /// Returns whether the editor handles this value as a whole. If so, [`replace`](Self::replace)
    /// is called for the value, and nothing is called for its parts. Tables are handled this way,
    /// because a change to one cell can add a column.
    fn edits_as_whole(&self, _at: &ChangeSite<'_>) -> bool {
        false
    }

    /// Replaces the old value with the new one.
    fn replace(&mut self, at: &ChangeSite<'_>) -> Result<bool>;

    /// Adds entries to the struct or map at `at`, and removes entries from it.
    fn change_entries(
        &mut self,
        _at: &ChangeSite<'_>,
        _added: &[Added<'_>],
        _removed: &[Removed<'_>],
    ) -> Result<bool> {
        Ok(false)
    }

    /// Changes the key of an `entry` of the map at `at` to the key of `new`, which has the same
    /// value.
    fn rename(&mut self, _at: &ChangeSite<'_>, _entry: &Place, _new: Value<'_>) -> Result<bool> {
        Ok(false)
    }

    /// Reorders the `entries` of the map at `at`, each with its comments. `order` lists indices
    /// into `entries`, in the new order.
    fn reorder_entries(
        &mut self,
        _at: &ChangeSite<'_>,
        _entries: &[&Place],
        _order: &[usize],
    ) -> Result<bool> {
        Ok(false)
    }

    /// Adds, removes and moves items so that the list at `at` consists of `items`.
    ///
    /// Their `from` indices refer to `at.place.parts`. `values` has the new value of each item, or
    /// `None` for an item that the type skipped when it read the file.
    fn change_items(
        &mut self,
        _at: &ChangeSite<'_>,
        _items: &[NewItem],
        _values: &[Option<Value<'_>>],
    ) -> Result<bool> {
        Ok(false)
    }

    /// Applies the recorded edits.
    fn finish(self: Box<Self>) -> Result<Outcome>;
}

/// The result of [`Editor::finish`].
pub enum Outcome {
    /// The edited text.
    Done(String),
    /// A text that still reads as the *old* value, but is easier to edit. The caller starts again
    /// from this text.
    ///
    /// To change `a` in `[ a: @port 80 b: port ]` without changing `b`, DEC's editor first replaces
    /// the reference in `b` with `80`. EPAR's editor first changes the archive's delimiter if new
    /// content would collide with it.
    Prepared(String),
}

/// An entry to remove from the file, and what happens to its comments.
#[derive(Clone, Copy)]
pub struct Removed<'a> {
    pub place: &'a Place,
    pub fate: Fate,
}

impl Deref for Removed<'_> {
    type Target = Place;

    fn deref(&self) -> &Place {
        self.place
    }
}

/// An entry to add to the file.
#[derive(Clone, Copy)]
pub struct Added<'a> {
    pub value: Value<'a>,
    /// The value that this entry had while the file left it out. If set, the fields that still have
    /// these default values are not written.
    pub default: Option<Value<'a>>,
    /// The sibling after which to write the entry. With `None`, it goes first.
    pub after: Option<&'a Place>,
    /// The old entry that this one replaces. That entry is also in the list of removed entries.
    pub replaces: Option<&'a Place>,
}

impl Added<'_> {
    /// Returns the value to write, without the fields that equal their `default`.
    pub fn content(&self) -> impl Serialize {
        Differing(self.value, self.default)
    }
}

/// Serializes the first value without the struct fields that are equal in the second.
struct Differing<'a>(Value<'a>, Option<Value<'a>>);

impl Serialize for Differing<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self(value, default) = *self;
        let (Kind::Record(kind), Some(default)) =
            (value.kind(), default.filter(|_| !value.is_wrapper()))
        else {
            return value.serialize(serializer);
        };
        let defaults = default.by_name();
        let parts = value
            .entries()
            .map(|part| (part.key(), Differing(part, defaults.get(part.name()).copied())));
        let parts = parts.filter(|(_, Differing(part, default))| *default != Some(*part));
        match kind {
            RecordKind::Struct(name) => {
                let mut fields = serializer.serialize_struct(name, 0)?;
                for (key, part) in parts {
                    if let Key::Field(name) = key {
                        fields.serialize_field(name, &part)?;
                    }
                }
                fields.end()
            }
            RecordKind::Flattened => {
                let mut map = serializer.serialize_map(None)?;
                parts
                    .into_iter()
                    .try_for_each(|(key, part)| map.serialize_entry(key.as_str(), &part))?;
                map.end()
            }
            RecordKind::Map => value.serialize(serializer),
        }
    }
}
