//! Breaks a list item down into its scalars, by which [`pairing`](super::pairing) recognizes the
//! item after a change.
//!
//! Nesting is flattened, so `{ name: "ann", address: { city: "Oslo" } }` has the two fields `name`
//! and `address.city`. Paths and values are kept as hashes, because they are only ever compared.

use std::hash::BuildHasher;

use foldhash::quality::RandomState;
use foldhash::{HashMap, HashSet};

use crate::core::ser::Scalar;
use crate::services::value::{Kind, Value};

/// The hash of a field's path inside its item, such as `address.city`.
pub type FieldName = u64;

/// One scalar inside an item.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Field {
    pub name: FieldName,
    /// The hash of its value.
    pub value: u64,
    pub kind: FieldKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum FieldKind {
    Text,
    Number,
    /// A boolean, a variant, the tag of an enum, or a value in a list inside the item. None of
    /// these can be a key.
    Other,
    /// An empty string, or an empty cell. Two items that both have this do not count as sharing a
    /// value.
    Empty,
}

/// Extracts the fields of items. Two hashes are comparable only if the same `Fields` made them.
#[derive(Default)]
pub struct Fields {
    pub hasher: RandomState,
}

impl Fields {
    /// Returns the fields of `item` that are not empty, sorted.
    pub fn of(&self, item: Value<'_>) -> Vec<Field> {
        let mut fields = self.in_order(item);
        fields.retain(|field| field.kind != FieldKind::Empty);
        fields.sort_unstable();
        fields
    }

    /// Returns all fields of `item`, in the order in which its type serializes them.
    pub fn in_order(&self, item: Value<'_>) -> Vec<Field> {
        let mut fields = Vec::new();
        self.visit(item, &mut |field| {
            fields.push(field);
            true
        });
        fields
    }

    /// Returns the field of `item` that is called `name`.
    pub fn get(&self, item: Value<'_>, name: FieldName) -> Option<Field> {
        let mut found = None;
        self.visit(item, &mut |field| {
            found = Some(field).filter(|field| field.name == name);
            found.is_none()
        });
        found
    }

    /// Returns the `names` that could serve as a key: every item of both `lists` has a value for
    /// the field, and no two items of one list have the same value.
    pub fn distinct(
        &self,
        lists: [&[Value<'_>]; 2],
        names: impl IntoIterator<Item = FieldName>,
    ) -> HashSet<FieldName> {
        let mut left: HashSet<FieldName> = names.into_iter().collect();
        for list in lists {
            let mut seen = HashSet::default();
            let mut counts = HashMap::<FieldName, usize>::default();
            for item in list {
                let mut wanted = left.len();
                if wanted == 0 {
                    return left;
                }
                self.visit(*item, &mut |field| {
                    if left.contains(&field.name) {
                        wanted = wanted.saturating_sub(1);
                        *counts.entry(field.name).or_default() += 1;
                        if field.kind == FieldKind::Empty || !seen.insert((field.name, field.value))
                        {
                            left.remove(&field.name);
                        }
                    }
                    wanted > 0
                });
            }
            left.retain(|name| counts.get(name).copied().unwrap_or(0) == list.len());
        }
        left
    }

    /// Calls `see` with each field of `item`, for as long as that returns `true`.
    fn visit(&self, item: Value<'_>, see: &mut dyn FnMut(Field) -> bool) {
        self.visit_part(item, Position { name: 0, is_item: true, is_in_list: false }, see);
    }

    fn visit_part(
        &self,
        value: Value<'_>,
        at: Position,
        see: &mut dyn FnMut(Field) -> bool,
    ) -> bool {
        let kind = match value.kind() {
            // A default can differ on every read, as a generated ID does, so it says nothing about
            // which item this is.
            _ if value.is_default() || value.is_left_out() => return true,
            Kind::Null(_) | Kind::Scalar(Scalar::Str("")) => FieldKind::Empty,
            Kind::List | Kind::Record(_) | Kind::Variant(..) => {
                return self.visit_parts(value, at, see);
            }
            _ if at.is_in_list || value.is_tag() => FieldKind::Other,
            Kind::Scalar(Scalar::Str(_) | Scalar::Char(_)) | Kind::Bytes => FieldKind::Text,
            Kind::Scalar(Scalar::Bool(_) | Scalar::Variant(_)) => FieldKind::Other,
            Kind::Scalar(_) => FieldKind::Number,
        };
        see(Field { name: at.name, value: value.digest(&self.hasher), kind })
    }

    fn visit_parts(
        &self,
        value: Value<'_>,
        at: Position,
        see: &mut dyn FnMut(Field) -> bool,
    ) -> bool {
        let inside = |step: u64| Position {
            name: self.hasher.hash_one((at.name, step)),
            is_item: false,
            ..at
        };
        match value.kind() {
            // The variant's name counts as one field, and is not part of the path of its data. So
            // `host` is the same field in `Local { host }` and in `Remote { host }`.
            Kind::Variant(variant, _) => {
                let variant = self.hasher.hash_one(variant);
                see(Field { name: at.name, value: variant, kind: FieldKind::Other })
                    && value.parts().all(|data| self.visit_part(data, inside(0), see))
            }
            // The cells of a row and the parts of a tuple are fields, whose names are their
            // indices.
            Kind::List if (at.is_item || value.is_tuple()) && !value.has_no_order() => value
                .parts()
                .zip(0..)
                .all(|(cell, index)| self.visit_part(cell, inside(index), see)),
            // The items of any other list may shift, so they all have one name.
            Kind::List => {
                let inside = Position { is_in_list: true, ..inside(0) };
                value.parts().all(|item| self.visit_part(item, inside, see))
            }
            _ => {
                let mut visit = |part: Value<'_>| {
                    // All cells of a DDF column have the same description.
                    (value.is_wrapper() && part.name() == "description")
                        || self.visit_part(part, inside(self.hasher.hash_one(part.name())), see)
                };
                if !value.is_hash_map() {
                    return value.parts().all(visit);
                }
                // The first field may become the key, so it must not depend on a `HashMap`'s order.
                let mut parts: Vec<Value<'_>> = value.parts().collect();
                parts.sort_unstable_by_key(|part| part.name());
                parts.into_iter().all(&mut visit)
            }
        }
    }
}

/// Where a value is inside its item.
#[derive(Clone, Copy)]
struct Position {
    name: FieldName,
    is_item: bool,
    is_in_list: bool,
}

/// Returns how many fields two sorted lists have in common.
pub fn shared(own: &[Field], other: &[Field]) -> usize {
    own.iter().filter(|field| other.binary_search(field).is_ok()).count()
}

/// Returns the field of `item` at the dotted `path` that was passed to `Options::key`. The empty
/// path is the item itself.
pub fn field_at<'a>(item: Value<'a>, path: &str) -> Option<Value<'a>> {
    if path.is_empty() {
        return Some(item);
    }
    if let Kind::Variant(..) = item.kind() {
        return field_at(item.parts().next()?, path);
    }
    item.parts().enumerate().find_map(|(index, part)| {
        let rest = match item.is_list() {
            true => after_step(path, itoa::Buffer::new().format(index)),
            false => after_step(path, part.name()),
        };
        field_at(part, rest?)
    })
}

/// Strips `step` and the dot after it from the start of a dotted `path`. Returns `None` if the path
/// does not start with that step. A step may itself contain dots, as `a.txt` does.
pub fn after_step<'p>(path: &'p str, step: &str) -> Option<&'p str> {
    let rest = path.strip_prefix(step).filter(|_| !path.is_empty())?;
    if rest.is_empty() { Some(rest) } else { rest.strip_prefix('.') }
}
