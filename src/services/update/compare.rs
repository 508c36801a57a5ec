//! Helpers that compare a [`Place`] with the value that was read from it, or with a place in
//! another file.
//!
//! The two need not look alike. The file may say `1e3` where the value is `1000.0`, or have a
//! single struct where the value has a list of one. These helpers decide what still counts as the
//! same.

use std::borrow::Cow;

use foldhash::{HashMap, HashSet};

use super::place::{Form, Place};
use crate::core::ser::Scalar;
use crate::services::value::{Kind, Value};

/// A scalar in a form that does not depend on how it was written. `1e3`, `1000` and `1000.0` are
/// all `Integer(1000)`.
#[derive(PartialEq, Eq, Hash)]
pub enum Normalized<'a> {
    Integer(i128),
    /// The bits of the number as an `f32`, because a field of that type keeps no more precision.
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

    /// Returns `None` unless `value` is a scalar.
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
    /// Item by item. One of the two may be a single value that represents a list of one, as under
    /// `OneOrMany`.
    Items,
    /// Only as a whole. That applies to a scalar, and to a type that is read in one shape and
    /// written in another.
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

/// How the parts of an old value relate to the parts of the new value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChangeKind {
    /// Entries are matched by name.
    Entries,
    /// Items are matched by a pairing. This includes a single value that becomes an item of a list,
    /// and the reverse.
    Items,
    /// Nothing is matched, because the value has no parts or has become another kind of value.
    Whole,
}

impl ChangeKind {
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

/// Returns the places of a list's items. Any other place counts as a list of one.
pub fn item_places(place: &Place) -> &[Place] {
    if place.form == Form::List { &place.parts } else { std::slice::from_ref(place) }
}

/// Returns each entry at `place`, with the part of `value` that it was read into. That part is
/// `None` if the type ignores the entry or does not serialize it.
pub fn entries<'p, 'a>(
    place: &'p Place,
    value: Value<'a>,
) -> impl Iterator<Item = (&'p Place, Option<Value<'a>>)> {
    // Most files have their entries in the same order as the type, so the lookup table is built
    // only when needed.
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

/// Returns whether `place` holds nothing, like an empty cell.
pub fn is_blank(place: &Place, text: &str) -> bool {
    match &place.content_or_self().form {
        Form::Null => true,
        Form::Single(value) => {
            value.is_empty() && (place.content_or_self().is_string || place.span.is_empty())
        }
        Form::List | Form::Entries => place.content_or_self().parts.is_empty(),
        _ => text.get(place.span.clone()).is_some_and(|text| text.trim().is_empty()),
    }
}

/// Returns whether every scalar at or below `place` appears somewhere in `value`. If one does not,
/// writing `value` would lose it.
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
            Form::Ignored | Form::Rejected | Form::Untraced => false,
            Form::Single(text) => text.is_empty() || all.contains(&Normalized::of(text)),
            _ => place.parts.iter().all(|part| is_among(part, all)),
        }
    }
    match (&place.form, Normalized::of_value(value)) {
        // A format has its own way to write bytes, and reads them all.
        _ if matches!(value.kind(), Kind::Bytes) => true,
        // Most rows of a long table are untraced, so do not collect their values for nothing.
        (Form::Untraced, _) => false,
        (Form::Single(text), Some(single)) => text.is_empty() || single.is_read_from(text),
        _ => {
            let mut all = HashSet::default();
            gather(value, &mut all);
            is_among(place, &all)
        }
    }
}

/// Returns whether two places hold the same values. They may be in different files and be written
/// differently, and `other` may have additional entries. An untraced place never matches.
pub fn hold_the_same(own: &Place, other: &Place) -> bool {
    let (own, other) = (own.content_or_self(), other.content_or_self());
    let is_null = |place: &&Place| {
        matches!(&place.content_or_self().form, Form::Null)
            || place.content_or_self().form == Form::Single(String::new())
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
        // Without a type, EVA reads a lone cell as a scalar or as a list, depending on where it is.
        (Form::List, Form::Single(_), [only], _) => hold_the_same(only, other),
        (Form::Single(_), Form::List, _, [only]) => hold_the_same(own, only),
        _ => false,
    }
}
