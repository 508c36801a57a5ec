//! Finding the fields that a text leaves to their defaults.

use foldhash::HashMap;

use super::place::{Form, Place};
use crate::core::ser::{Key, RecordKind};
use crate::services::value::{Kind, Pieces, Value};

/// `value`, with only those fields that the text at `place` spells out.
pub fn spelled_out<'a>(value: Value<'a>, place: &Place) -> Pieces<'a> {
    let parts = match (value.kind(), &place.form) {
        // This crate's own wrappers, such as `Described`, are one value in a text.
        (Kind::Record(RecordKind::Struct(name)), _) if name.starts_with('$') => None,
        (Kind::Record(_) | Kind::Variant(..), Form::Entries | Form::Variant) => {
            Some(entries(value, place))
        }
        // Under `flatten`, DEC's `[]` looks like a list.
        (Kind::Record(_), Form::List) if place.parts.is_empty() => Some(entries(value, place)),
        (Kind::List, Form::List)
            if !value.has_no_order() && value.parts().count() == place.parts.len() =>
        {
            Some(
                value
                    .parts()
                    .zip(&place.parts)
                    .map(|(item, place)| spelled_out(item, place))
                    .collect(),
            )
        }
        _ => None,
    };
    parts.map_or(Pieces::Whole(value), |parts| Pieces::Parts(value, parts))
}

fn entries<'a>(value: Value<'a>, place: &Place) -> Vec<Pieces<'a>> {
    let places: HashMap<&str, &Place> = place.parts.iter().map(|part| (&*part.key, part)).collect();
    let is_record = matches!(value.kind(), Kind::Record(_));
    let entry = |entry: Value<'a>| match (places.get(entry.name()), entry.key()) {
        (Some(place), _) => Some(spelled_out(entry, place)),
        // DEC's `$items` has no name in the text.
        (None, Key::Field(name) | Key::Flattened(name))
            if is_record && !entry.is_left_out() && !name.starts_with('$') =>
        {
            None
        }
        (None, _) => Some(Pieces::Whole(entry)),
    };
    value.parts().filter_map(entry).collect()
}
