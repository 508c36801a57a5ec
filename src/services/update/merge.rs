//! The three-way merge of the old value, the new one, and the places of the old in its text.

use foldhash::{HashMap, HashSet};
use serde::ser::{SerializeMap, SerializeStruct};
use serde::{Serialize, Serializer};

use super::edits::Edits;
use super::pairing::{pair, staying};
use super::place::{At, Form, Place};
use super::splice::NewItem;
use crate::core::ser::{Key, RecordKind};
use crate::services::value::{Kind, Value};
use crate::{Error, Result};

/// How much is written where less might do. Reading back shows whether the least was enough.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Thoroughness {
    /// Of a struct that the text has left out, only what differs from its default.
    Least,
    /// Such a struct in full.
    Full,
    /// `None` too, where the format has a way.
    Nones,
    /// A list that has changed, anew.
    Lists,
}

/// What a format says of where things stand and how they are spelled.
///
/// A method that gives `false` cannot make its change. The value is then removed and added anew, or
/// else the one around it is replaced.
pub trait Editor<'t> {
    fn edits(&mut self) -> &mut Edits<'t>;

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
        _removed: &[&Place],
    ) -> Result<bool> {
        Ok(false)
    }

    /// Makes a list the `items`, whose old ones stand at the indices of `at.place.parts`.
    fn change_items(
        &mut self,
        _at: &At<'_>,
        _items: &[NewItem],
        _values: &[Value<'_>],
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
            (value.kind(), default.filter(|_| !is_wrapper(value)))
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

/// Whether `value` is one of this crate's own structs, which a format writes in a way of its own.
fn is_wrapper(value: Value<'_>) -> bool {
    matches!(value.kind(), Kind::Record(RecordKind::Struct(name)) if name.starts_with('$'))
}

pub struct Merge<'e, 't> {
    pub editor: &'e mut dyn Editor<'t>,
    pub thoroughness: Thoroughness,
}

impl Merge<'_, '_> {
    /// Changes the text at `at`, and tells whether that could be done there.
    pub fn value(&mut self, at: &At<'_>) -> Result<bool> {
        if at.old == at.new {
            return Ok(true);
        }
        let mark = self.editor.edits().mark();
        let is_whole = self.editor.takes_whole(at);
        let is_merged = match (at.old.kind(), at.new.kind(), &at.place.form) {
            (Kind::List, Kind::List, _) if is_whole => Some(self.editor.replace(at)?),
            _ if is_whole => return self.editor.replace(at),
            (Kind::Record(_), Kind::Record(_), Form::Entries) => Some(self.entries(at)?),
            (Kind::Variant(old, _), Kind::Variant(new, _), Form::Variant | Form::Entries)
                if old == new =>
            {
                Some(self.variant(at)?)
            }
            (Kind::List, Kind::List, Form::List) => {
                Some(self.thoroughness < Thoroughness::Lists && self.items(at)?)
            }
            _ => None,
        };
        if is_merged == Some(true) {
            return Ok(true);
        }
        if is_merged.is_some() && at.place.has_ignored() && at.new.entries().next().is_some() {
            let message =
                "this would have to be written anew, and lose names that its type does not take";
            return Err(Error::unsupported(message)
                .help("change it by hand, or take those names out")
                .at(at.place.span.clone()));
        }
        self.editor.edits().undo(mark);
        if is_whole { Ok(false) } else { self.editor.replace(at) }
    }

    fn variant(&mut self, at: &At<'_>) -> Result<bool> {
        let (Some((old, new)), [place]) =
            (at.old.parts().zip(at.new.parts()).next(), &at.place.parts[..])
        else {
            return Ok(false);
        };
        self.value(&At { place, old, new, outer: Some(at) })
            .map_err(|error| error.in_field(new.name()))
    }

    fn entries(&mut self, at: &At<'_>) -> Result<bool> {
        let known = at.place.parts.iter().filter(|place| place.form != Form::Ignored);
        let mut places: HashMap<&str, &Place> = known.map(|place| (&*place.key, place)).collect();
        let olds: HashMap<&str, Value<'_>> = at.old.parts().map(|old| (old.name(), old)).collect();
        let moved = moved_entries(at);
        let mut added = Vec::new();
        let mut removed = Vec::new();
        let mut after = None;

        for new in at.new.parts() {
            let old = olds.get(new.name()).copied();
            let place = places.remove(new.name());
            let is_same = old.map_or(new.is_left_out(), |old| old == new);
            let is_wanted =
                !new.is_left_out() || (new.is_none() && self.thoroughness >= Thoroughness::Nones);
            let is_moved = moved.contains(new.name());
            let is_kept = match (place, old) {
                _ if is_same && !is_moved => true,
                (Some(place), Some(old)) if is_wanted && !is_moved => self
                    .value(&At { place, old, new, outer: Some(at) })
                    .map_err(|error| error.in_field(new.name()))?,
                _ => false,
            };
            if !is_kept {
                let default =
                    old.filter(|_| place.is_none() && self.thoroughness == Thoroughness::Least);
                removed.extend(place);
                if is_wanted {
                    added.push(Added {
                        value: new,
                        default,
                        after,
                        stead: place.filter(|_| !is_moved),
                    });
                }
            }
            after = place.filter(|_| is_kept || (is_wanted && !is_moved)).or(after);
        }
        removed.extend(
            at.place
                .parts
                .iter()
                .filter(|place| places.contains_key(&*place.key) && olds.contains_key(&*place.key)),
        );
        if added.is_empty() && removed.is_empty() {
            return Ok(true);
        }
        // A new key of a map has no place among the others, nor has a field among unknown names.
        let is_map = matches!(at.new.kind(), Kind::Record(RecordKind::Map)) && !at.new.is_ordered();
        if is_map || at.place.parts.iter().all(|place| place.form == Form::Ignored) {
            let gone: HashSet<&str> = removed.iter().map(|place| &*place.key).collect();
            let last = at.place.parts.iter().rfind(|place| !gone.contains(&*place.key));
            for added in &mut added {
                added.after = last;
            }
        }
        if is_map {
            added.sort_by_key(|added| added.value.name());
        }
        self.editor.change_entries(at, &added, &removed)
    }

    fn items(&mut self, at: &At<'_>) -> Result<bool> {
        let Some(olds) = in_text_order(at.old, at.place) else { return Ok(false) };
        let mut news: Vec<Value<'_>> = at.new.parts().collect();
        let mut from = pair(&olds, &news);
        // The order of a set is the text's own.
        if at.new.is_set() || !at.old.parts().eq(olds.iter().copied()) {
            let mut paired: Vec<_> = from.into_iter().zip(news).collect();
            paired.sort_by_key(|(from, _)| from.unwrap_or(usize::MAX));
            (from, news) = paired.into_iter().unzip();
        }

        let mut items = Vec::with_capacity(news.len());
        for (index, (from, &new)) in from.into_iter().zip(&news).enumerate() {
            let mark = self.editor.edits().mark();
            let change = |from: usize| {
                if at.place.parts[from].form == Form::Unseen {
                    return Ok(true);
                }
                self.value(&At {
                    place: &at.place.parts[from],
                    old: olds[from],
                    new,
                    outer: Some(at),
                })
            };
            let is_kept = from.map(change).transpose().map_err(|error| error.in_item(index))?;
            items.push(NewItem {
                from: from.filter(|_| is_kept == Some(true)),
                changes: mark..self.editor.edits().mark(),
            });
        }
        if items.iter().map(|item| item.from).eq((0..olds.len()).map(Some)) {
            return Ok(true);
        }
        self.editor.change_items(at, &items, &news)
    }
}

/// The names of the entries that have changed places, where their order counts.
fn moved_entries<'a>(at: &At<'a>) -> HashSet<&'a str> {
    if !at.new.is_ordered() {
        return HashSet::default();
    }
    let indices: HashMap<&str, usize> = at.old.entries().map(Value::name).zip(0..).collect();
    let from: Vec<_> = at.new.entries().map(|new| indices.get(new.name()).copied()).collect();
    let entries = at.new.entries().zip(&from).zip(staying(&from));
    entries
        .filter(|((_, from), stays)| from.is_some() && !stays)
        .map(|((new, _), _)| new.name())
        .collect()
}

/// The item of `list` that each of its `place`'s parts was read as. A set has them in another order.
pub fn in_text_order<'a>(list: Value<'a>, place: &Place) -> Option<Vec<Value<'a>>> {
    let items: Vec<Value<'a>> = list.parts().collect();
    let by_text = || {
        let mut by_text: HashMap<String, Value<'a>> =
            items.iter().map(|item| Some((item.to_text()?, *item))).collect::<Option<_>>()?;
        let find = |part: &Place| {
            if let Form::Single(text) = &part.form { by_text.remove(text) } else { None }
        };
        place.parts.iter().map(find).collect::<Option<Vec<_>>>()
    };
    (items.len() == place.parts.len()).then(|| by_text().unwrap_or_else(|| items.clone()))
}
