//! What a format does for `update`, and what it is told.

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

/// A value that has changed, with those around it.
#[derive(Clone, Copy)]
pub struct At<'a> {
    pub place: &'a Place,
    pub old: Value<'a>,
    pub new: Value<'a>,
    pub outer: Option<&'a At<'a>>,
    pub plan: &'a Plan,
}

impl<'a> At<'a> {
    /// A part of this value.
    pub fn part(&'a self, place: &'a Place, old: Value<'a>, new: Value<'a>) -> Self {
        Self { place, old, new, outer: Some(self), plan: self.plan }
    }

    /// The keys that lead to it in the text.
    pub fn keys(&self) -> Vec<&'a str> {
        let Some(outer) = self.outer else { return Vec::new() };
        let mut keys = outer.keys();
        keys.push(self.place.written_key());
        keys
    }

    /// What becomes of its comments if it is written anew.
    pub fn fate(&self) -> Fate {
        self.plan.fate(self.old, self.new)
    }
}

/// What a format says of where things stand and how they are spelled.
///
/// A method that gives `false` cannot make its change. The value is then removed and added anew, or
/// else the one around it is replaced.
pub trait Editor<'t> {
    fn edits(&mut self) -> &mut Edits<'t>;

    /// The comments of the text, in their order.
    fn comments(&self) -> Vec<Comment>;

    /// The tables whose columns can also be read as lists of their own. Only DDF has such.
    fn blocks(&self) -> Vec<Block<'t>> {
        Vec::new()
    }

    /// The cells of the column called `name` of one of the [`blocks`](Self::blocks), as they are written.
    fn cells_of(&self, _name: &str) -> Vec<&'t str> {
        Vec::new()
    }

    /// Whether [`replace`](Self::replace) is to get the value at once, and none of its parts.
    fn takes_whole(&self, _at: &At<'_>) -> bool {
        false
    }

    /// Puts the new value in the place of the old.
    fn replace(&mut self, at: &At<'_>) -> Result<bool>;

    fn change_entries(
        &mut self,
        _at: &At<'_>,
        _added: &[Added<'_>],
        _removed: &[Removed<'_>],
    ) -> Result<bool> {
        Ok(false)
    }

    /// Gives an `entry` of the map at `at` the key of the `new` one, which has the same value.
    fn rename(&mut self, _at: &At<'_>, _entry: &Place, _new: Value<'_>) -> Result<bool> {
        Ok(false)
    }

    /// Moves the `entries` of the map at `at`, each with its comments. The one at each index of `order`
    /// comes next.
    fn reorder_entries(
        &mut self,
        _at: &At<'_>,
        _entries: &[&Place],
        _order: &[usize],
    ) -> Result<bool> {
        Ok(false)
    }

    /// Makes a list the `items`, whose old ones stand at the indices of `at.place.parts`. An item that
    /// the type has skipped has no value.
    fn change_items(
        &mut self,
        _at: &At<'_>,
        _items: &[NewItem],
        _values: &[Option<Value<'_>>],
    ) -> Result<bool> {
        Ok(false)
    }

    fn finish(self: Box<Self>) -> Result<Outcome>;
}

pub enum Outcome {
    Done(String),
    /// The old value in a text that is easier to change, from which to start again.
    Prepared(String),
}

/// An entry that is taken out of the text.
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

/// An entry that the text is to get.
#[derive(Clone, Copy)]
pub struct Added<'a> {
    pub value: Value<'a>,
    /// What the text gives without it, if the parts that it shares with that are to stay out.
    pub default: Option<Value<'a>>,
    /// The sibling that it follows.
    pub after: Option<&'a Place>,
    /// The entry that it is written in the stead of, which is among the removed.
    pub stead: Option<&'a Place>,
}

impl Added<'_> {
    /// Its value, to write.
    pub fn content(&self) -> impl Serialize {
        Differing(self.value, self.default)
    }
}

/// A value without the fields that it shares with another.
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
