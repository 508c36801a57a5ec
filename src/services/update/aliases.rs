//! Matches the keys in a file with the names under which the type serializes them.
//!
//! With `#[serde(alias = "addr")] host`, the file can say `addr` while the serialized value says
//! `host`. The rest of a save looks entries up by name, so this step changes the [`Place`]'s `key`
//! to `host` and keeps `addr` as its `alias`.
//!
//! Serde does not say which field an alias belongs to. `field_names::use_of_entry` finds out by
//! passing the entry to the type twice: the "duplicate field" error names the field.

use foldhash::{HashMap, HashSet};

use super::alignment::align;
use super::place::{Form, Place};
use crate::core::number::Primitive;
use crate::core::ser::RecordKind;
use crate::services::field_names::EntryUse;
use crate::services::value::{Kind, Value};

/// Finds out which field an entry is. The argument has the index of each item or entry on the way
/// from the root.
pub type FindField<'a> = &'a mut dyn FnMut(&[usize]) -> EntryUse;

/// One step from a value to one inside it.
struct Step {
    index: usize,
    /// The key, if it determines the value's type, as a field name does. All items of a list have
    /// the same type, and so do all values of a map.
    field: Option<String>,
}

/// Walks a tree of places and resolves the aliases in it.
pub struct Aliases<'a> {
    find_field: FindField<'a>,
    path: Vec<Step>,
    /// The answers so far, by the field names that lead to the entry. Indices are not part of the
    /// key, so one answer serves a column in every row of a table.
    known: HashMap<Vec<String>, EntryUse>,
}

impl<'a> Aliases<'a> {
    pub fn new(find_field: FindField<'a>) -> Self {
        Self { find_field, path: Vec::new(), known: HashMap::default() }
    }

    /// Renames the entries at and under `place`, which has been read as `value`.
    pub fn resolve(&mut self, place: &mut Place, value: Value<'_>) {
        match (value.kind(), &place.form) {
            (Kind::List, Form::List) => {
                let items: Vec<Value<'_>> = value.parts().collect();
                let is_in_order = items.len() == place.parts.len() && !value.has_no_order();
                let read = if is_in_order { None } else { align(place, value) };
                for (index, item) in place.parts.iter_mut().enumerate() {
                    let own = read.as_ref().map_or(Some(index), |read| read[index].item());
                    if let Some(value) = own.and_then(|own| items.get(own)) {
                        self.resolve_part(Step { index, field: None }, item, *value);
                    }
                }
            }
            (Kind::Record(_) | Kind::Variant(..), Form::Entries | Form::Variant) => {
                self.resolve_entries(place, value)
            }
            _ => {}
        }
    }

    fn resolve_part(&mut self, step: Step, place: &mut Place, value: Value<'_>) {
        if !place.parts.is_empty() {
            self.path.push(step);
            self.resolve(place, value);
            self.path.pop();
        }
    }

    fn resolve_entries(&mut self, place: &mut Place, value: Value<'_>) {
        let mut parts = HashMap::with_capacity_and_hasher(place.parts.len(), Default::default());
        parts.extend(value.parts().map(|part| (part.name(), part)));
        let is_map = matches!(value.kind(), Kind::Record(RecordKind::Map));
        let has_fields = !is_map || place.is_untyped;
        let step = |index, key: &str| Step { index, field: has_fields.then(|| key.to_owned()) };
        let mut taken = HashSet::default();

        for (index, entry) in place.parts.iter_mut().enumerate() {
            if entry.form != Form::Ignored && !parts.contains_key(&*entry.key) {
                let name = match value.kind() {
                    Kind::Variant(name, _) => Some(name.to_owned()),
                    _ if is_map => serialized_key(&entry.key),
                    _ => self.field(step(index, &entry.key), entry),
                };
                if let Some(name) = name.filter(|name| taken.insert(name.clone())) {
                    entry.alias = Some(std::mem::replace(&mut entry.key, name));
                }
            }
            if let Some(value) = parts.get(&*entry.key).filter(|_| !entry.parts.is_empty()) {
                self.resolve_part(step(index, entry.written_key()), entry, *value);
            }
        }
    }

    /// Returns the name of the field that `entry` is read into. If the type makes no use of the
    /// entry, it is flagged as ignored.
    fn field(&mut self, step: Step, entry: &mut Place) -> Option<String> {
        self.path.push(step);
        let keys = self.path.iter().filter_map(|step| step.field.clone()).collect();
        let indices = || self.path.iter().map(|step| step.index).collect::<Vec<_>>();
        let answer = *self.known.entry(keys).or_insert_with(|| (self.find_field)(&indices()));
        self.path.pop();
        match answer {
            EntryUse::Field(name) => return Some(name.to_owned()),
            EntryUse::Ignored => entry.ignore(),
            EntryUse::Other => {}
        }
        None
    }
}

/// Returns a map's `key` as it serializes after being read as a number or a boolean. For example,
/// `007` becomes `7`.
fn serialized_key(key: &str) -> Option<String> {
    let integer = i128::parse(key).map(|value| value.to_string());
    integer
        .or_else(|| bool::parse(key).map(|value| value.to_string()))
        .or_else(|| f64::parse(key).map(|value| format!("{value:?}")))
}
