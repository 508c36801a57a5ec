//! Copies hidden data into a value that has to be rewritten in a different shape.
//!
//! `OneOrMany` writes one item as a struct, and two items as a list. When a second item is added,
//! the text of the first cannot stay as it is: in EVA, a `#name#` unit becomes a table. Writing the
//! new value would drop the first item's unknown fields. So the editor gets a value that includes
//! those fields, as the file has them.

use foldhash::HashMap;
use serde::ser::{Error as _, SerializeMap};
use serde::{Serialize, Serializer};

use super::compare::{ChangeKind, entries, is_blank, item_places};
use super::hidden::hidden_in;
use super::place::{Form, Place};
use super::plan::{Item, Plan};
use crate::core::number::Number;
use crate::core::ser::RecordKind;
use crate::services::value::{Kind, Tree, Value};
use crate::{Limits, Result};

/// Returns the `new` value, plus the hidden data that the `old` value has at `place` in `text`.
pub fn carried(
    plan: &Plan,
    place: &Place,
    (old, new): (Value<'_>, Value<'_>),
    text: &str,
) -> Result<Tree> {
    // Both values are within the caller's limits already.
    Tree::of(&Carried { plan, place, old, new, text }, &Limits::new().with_depth(usize::MAX))
}

/// Serializes as `new`, with the hidden data at `place` added.
#[derive(Clone, Copy)]
struct Carried<'a> {
    plan: &'a Plan,
    place: &'a Place,
    old: Value<'a>,
    new: Value<'a>,
    text: &'a str,
}

/// One part of a [`Carried`] value.
enum Part<'a> {
    /// A part that only the new value has.
    New(Value<'a>),
    /// A part that both values have, and that may contain hidden data.
    Changed(Carried<'a>),
    /// A part that is serialized from what the file has.
    Hidden(&'a Place),
}

impl Serialize for Carried<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self { plan, place, old, new, text } = *self;
        if hidden_in(place, old, text).is_empty() {
            return new.serialize(serializer);
        }
        match (plan.lists.get(&old.id()), ChangeKind::of(place, old, new)) {
            (Some(list), ChangeKind::Items) => {
                let mut items = list.items(old, new).into_iter().map(|item| self.item(item));
                match new.is_list() {
                    true => serializer.collect_seq(items),
                    false => self.only_item(items.next()).serialize(serializer),
                }
            }
            (_, ChangeKind::Entries) if new.is_record() && !new.is_wrapper() => {
                self.entries(serializer)
            }
            _ if old == new => Part::Hidden(place).serialize(serializer),
            _ => new.serialize(serializer),
        }
    }
}

impl<'a> Carried<'a> {
    fn item(&self, item: Item<'a>) -> Part<'a> {
        match (item.from.map(|from| &item_places(self.place)[from]), item.old, item.new) {
            (Some(place), Some(old), Some(new)) => Part::Changed(Self { place, old, new, ..*self }),
            (Some(place), ..) => Part::Hidden(place),
            (None, _, new) => Part::New(new.unwrap_or(self.new)),
        }
    }

    fn only_item(&self, first: Option<Part<'a>>) -> Part<'a> {
        first.filter(|it| !matches!(it, Part::Hidden(_))).unwrap_or(Part::New(self.new))
    }

    fn entries<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let known = entries(self.place, self.old).filter_map(|(place, old)| Some((place, old?)));
        let known: HashMap<&str, _> =
            known.map(|(place, old)| (old.name(), (place, old))).collect();
        let mut all: Vec<(&str, Part<'_>)> = Vec::new();
        for new in self.new.entries() {
            let changed = |&(place, old): &_| Part::Changed(Self { place, old, new, ..*self });
            all.push((new.name(), known.get(new.name()).map_or(Part::New(new), changed)));
        }
        let news = self.new.by_name();
        for (place, old) in entries(self.place, self.old) {
            if old.is_none() && !news.contains_key(&*place.key) && !is_blank(place, self.text) {
                all.push((place.written_key(), Part::Hidden(place)));
            }
        }
        // The writers treat a map of unknown length as a struct with a flattened field, so only a
        // real map gets a length.
        let is_map = matches!(self.new.kind(), Kind::Record(RecordKind::Map));
        let mut map = serializer.serialize_map(is_map.then_some(all.len()))?;
        all.iter().try_for_each(|(key, part)| map.serialize_entry(*key, part))?;
        map.end()
    }
}

impl Serialize for Part<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let place = match self {
            Self::New(value) => return value.serialize(serializer),
            Self::Changed(carried) => return carried.serialize(serializer),
            Self::Hidden(place) => place.content_or_self(),
        };
        match &place.form {
            Form::Null => serializer.serialize_none(),
            Form::Single(text) => match (text.parse(), Number::parse(text)) {
                (Ok(boolean), _) if !place.is_string => serializer.serialize_bool(boolean),
                (_, Some(number)) if !place.is_string => write_number(number, serializer),
                _ => serializer.serialize_str(text),
            },
            Form::List => serializer.collect_seq(place.parts.iter().map(Part::Hidden)),
            Form::Entries | Form::Variant => serializer
                .collect_map(place.parts.iter().map(|it| (it.written_key(), Part::Hidden(it)))),
            Form::Untraced | Form::Ignored | Form::Rejected => Err(S::Error::custom(
                "this holds what its type does not take, and cannot be written anew",
            )),
        }
    }
}

fn write_number<S: Serializer>(number: Number, serializer: S) -> Result<S::Ok, S::Error> {
    match number {
        Number::Negative(value) => serializer.serialize_i128(value),
        Number::Unsigned(value) => serializer.serialize_u128(value),
        Number::Float(value) => serializer.serialize_f64(value),
    }
}
