//! Comparing what stands in a text with the value that was read from it, or with another text.

use std::borrow::Cow;

use foldhash::{HashMap, HashSet};

use super::place::{Form, Place};
use crate::core::ser::Scalar;
use crate::services::value::{Kind, Value};

/// A single value, without the differences in spelling that reading and writing make.
#[derive(PartialEq, Eq, Hash)]
pub enum Normalized<'a> {
    Integer(i128),
    /// The bits of an `f32`, since a field of that type keeps no more of a number.
    Float(u32),
    Text(Cow<'a, str>),
}

impl<'a> Normalized<'a> {
    pub fn of(text: &'a str) -> Self {
        // A file in an archive ends in a line break, which most types do not keep.
        let text = text.trim_end_matches(['\n', '\r']);
        let may_be_number = text.starts_with(|c: char| c.is_ascii_digit() || "+-.iN".contains(c));
        if !may_be_number {
            return Self::Text(text.into());
        }
        let float = |_| text.parse().map(Self::of_float);
        text.parse().map(Self::Integer).or_else(float).unwrap_or(Self::Text(text.into()))
    }

    fn of_float(value: f64) -> Self {
        match value.fract() == 0.0 && value.abs() < 1e38 {
            true => Self::Integer(value as i128),
            false => Self::Float(if value.is_nan() { f32::NAN } else { value as f32 }.to_bits()),
        }
    }

    /// `None` unless `value` is a scalar.
    pub fn of_value(value: Value<'a>) -> Option<Self> {
        Some(match value.scalar()? {
            Scalar::Str(text) | Scalar::Char(text) => Self::of(text),
            Scalar::Variant(name) => Self::of(name),
            Scalar::Bool(value) => Self::of(if value { "true" } else { "false" }),
            Scalar::Signed(value) => Self::Integer(value.into()),
            Scalar::Unsigned(value) => Self::Integer(value.into()),
            Scalar::Float(value) => Self::of_float(value),
            _ => match Normalized::of(&value.to_text()?) {
                Normalized::Integer(value) => Self::Integer(value),
                Normalized::Float(bits) => Self::Float(bits),
                Normalized::Text(text) => Self::Text(text.into_owned().into()),
            },
        })
    }

    pub fn is_read_from(&self, text: &str) -> bool {
        *self == Normalized::of(text)
    }

    pub fn is_empty(&self) -> bool {
        matches!(self, Self::Text(text) if text.is_empty())
    }
}

/// How a place and the value that was read from it correspond.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Structure {
    /// Entry by entry.
    Entries,
    /// Item by item. One of the two may be a single value that stands for a list of one, as under
    /// `OneOrMany`.
    Items,
    /// Only as a whole, as a scalar does, or a type that is read in one shape and written in another.
    Whole,
}

impl Structure {
    pub fn of(place: &Place, value: Value<'_>) -> Self {
        let is_list_of_one = |is_wanted: fn(Value<'_>) -> bool| {
            let mut items = value.parts();
            items.next().is_some_and(is_wanted) && items.next().is_none()
        };
        match (&place.form, value.kind(), &place.parts[..]) {
            (Form::Entries | Form::Variant, Kind::Record(_) | Kind::Variant(..), _) => {
                Self::Entries
            }
            (Form::List, Kind::List, _) => Self::Items,
            (Form::Entries, Kind::List, _) if is_list_of_one(|it| it.is_record()) => Self::Items,
            (Form::Single(_), Kind::List, _) if is_list_of_one(|it| it.scalar().is_some()) => {
                Self::Items
            }
            (Form::List, Kind::Record(_), [only]) if only.form == Form::Entries => Self::Items,
            _ => Self::Whole,
        }
    }
}

/// How a value has changed, as far as that decides which of its parts live on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    /// Its entries live on under their names.
    Entries,
    /// Its items live on as they are paired. A single value that becomes an item of a list counts too,
    /// and so does the reverse.
    Items,
    /// It has no parts that could be followed, or has become another kind of value.
    Whole,
}

impl Change {
    pub fn of(place: &Place, old: Value<'_>, new: Value<'_>) -> Self {
        let may_be_item_of = |single: Value<'_>, list: Value<'_>| {
            list.is_list()
                && list.parts().any(|it| it == single || (it.is_record() && single.is_record()))
        };
        match (Structure::of(place, old), old.kind(), new.kind()) {
            (Structure::Entries, Kind::Record(_), Kind::Record(_)) => Self::Entries,
            (Structure::Entries, Kind::Variant(old, _), Kind::Variant(new, _)) if old == new => {
                Self::Entries
            }
            (Structure::Items, _, Kind::List)
            | (Structure::Items, Kind::Record(_), Kind::Record(_)) => Self::Items,
            (Structure::Items, ..) if may_be_item_of(new, old) => Self::Items,
            _ if place.form != Form::List && !old.is_list() && may_be_item_of(old, new) => {
                Self::Items
            }
            _ => Self::Whole,
        }
    }
}

/// The places of the items of a list. Any other place is its own only item.
pub fn item_places(place: &Place) -> &[Place] {
    if place.form == Form::List { &place.parts } else { std::slice::from_ref(place) }
}

/// Each entry at `place`, with the part of `value` that it was read into. An entry has none if its type
/// ignores it, or does not serialize it.
pub fn entries<'p, 'a>(
    place: &'p Place,
    value: Value<'a>,
) -> impl Iterator<Item = (&'p Place, Option<Value<'a>>)> {
    // Most texts have their entries in the order of their type, which needs no table of names.
    let mut in_order = value.parts().peekable();
    let mut by_name: Option<HashMap<&str, Value<'a>>> = None;
    place.parts.iter().map(move |entry| {
        if entry.form == Form::Ignored {
            return (entry, None);
        }
        let part = in_order.next_if(|part| part.name() == entry.key).or_else(|| {
            let all = || value.parts().map(|part| (part.name(), part)).collect();
            by_name.get_or_insert_with(all).get(&*entry.key).copied()
        });
        // A field that `skip_serializing_if` leaves out does not show its value.
        (entry, part.filter(|part| part.is_none() || !part.is_left_out()))
    })
}

/// Whether `place` holds nothing, as an empty cell does.
pub fn is_blank(place: &Place, text: &str) -> bool {
    match &place.held().form {
        Form::Null => true,
        Form::Single(value) => {
            value.is_empty() && (place.held().is_string || place.span.is_empty())
        }
        Form::List | Form::Entries => place.held().parts.is_empty(),
        _ => text[place.span.clone()].trim().is_empty(),
    }
}

/// Whether `value` shows every single value of `place`, in whatever shape.
pub fn is_fully_read(place: &Place, value: Value<'_>) -> bool {
    fn gather<'a>(value: Value<'a>, all: &mut HashSet<Normalized<'a>>) {
        all.extend(Normalized::of_value(value));
        if let Kind::Variant(name, _) = value.kind() {
            all.insert(Normalized::of(name));
        }
        for part in value.parts() {
            all.insert(Normalized::of(part.name()));
            gather(part, all);
        }
    }
    fn is_among(place: &Place, all: &HashSet<Normalized<'_>>) -> bool {
        match &place.form {
            Form::Ignored | Form::Rejected | Form::Unseen => false,
            Form::Single(text) => text.is_empty() || all.contains(&Normalized::of(text)),
            _ => place.parts.iter().all(|part| is_among(part, all)),
        }
    }
    match (&place.form, Normalized::of_value(value)) {
        // A format has its own way to write bytes, and reads them all.
        _ if matches!(value.kind(), Kind::Bytes) => true,
        (Form::Single(text), Some(single)) => text.is_empty() || single.is_read_from(text),
        _ => {
            let mut all = HashSet::default();
            gather(value, &mut all);
            is_among(place, &all)
        }
    }
}

/// Whether two places hold the same values, though they may be in different texts and be spelled
/// differently. It is `false` where one has not been looked into.
pub fn hold_the_same(own: &Place, other: &Place) -> bool {
    let (own, other) = (own.held(), other.held());
    let is_null = |place: &&Place| {
        matches!(&place.held().form, Form::Null) || place.held().form == Form::Single(String::new())
    };
    match (&own.form, &other.form, &own.parts[..], &other.parts[..]) {
        (Form::Single(own), Form::Single(other), ..) => {
            own == other || Normalized::of(own) == Normalized::of(other)
        }
        (Form::Null, Form::Null, ..) => true,
        (Form::List, Form::List, own, other) => {
            own.len() == other.len() && own.iter().zip(other).all(|(a, b)| hold_the_same(a, b))
        }
        (Form::Entries | Form::Variant, Form::Entries | Form::Variant, own, other) => {
            let others: HashMap<&str, &Place> =
                other.iter().map(|entry| (entry.written_key(), entry)).collect();
            own.iter().filter(|entry| !is_null(entry)).all(|entry| {
                others.get(entry.written_key()).is_some_and(|other| hold_the_same(entry, other))
            })
        }
        // Without a type, EVA reads one cell as a value or as a list, by where it stands.
        (Form::List, Form::Single(_), [only], _) => hold_the_same(only, other),
        (Form::Single(_), Form::List, _, [only]) => hold_the_same(own, only),
        _ => false,
    }
}
