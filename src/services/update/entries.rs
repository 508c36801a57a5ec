//! Finds which entry of the new map is which entry of the old map.
//!
//! Entries with the same key are the same entry. An entry has been renamed if its key is gone and
//! exactly one new key has exactly its value. From `{ a: 1, b: 2 }` to `{ c: 1, b: 2 }`, `a` was
//! renamed to `c`, and so keeps its comments and hidden data.

use foldhash::quality::RandomState;
use foldhash::{HashMap, HashSet};

use super::fields::{Field, FieldKind, Fields};
use super::pairing::staying;
use crate::services::value::Value;

/// The entries of a map whose keys are gone or new.
#[derive(Default)]
pub struct KeyChanges<'a> {
    /// The old and the new entry of each rename.
    pub renamed: Vec<(Value<'a>, Value<'a>)>,
    pub removed: Vec<Value<'a>>,
    pub added: Vec<Value<'a>>,
}

impl<'a> KeyChanges<'a> {
    pub fn of(old: Value<'a>, new: Value<'a>) -> Self {
        let only_in = |own: Value<'a>, other: Value<'a>| -> Vec<Value<'a>> {
            let others: HashSet<&str> = other.parts().map(Value::name).collect();
            own.entries().filter(|it| it.is_map_entry() && !others.contains(it.name())).collect()
        };
        if !old.is_record() || !old.entries().any(Value::is_map_entry) {
            return Self::default();
        }
        let (mut removed, mut added) = (only_in(old, new), only_in(new, old));
        let hasher = RandomState::default();
        let mut by_value = HashMap::<u64, [Vec<Value<'a>>; 2]>::default();
        for (side, entries) in [&removed, &added].into_iter().enumerate() {
            for entry in entries {
                by_value.entry(entry.digest(&hasher)).or_default()[side].push(*entry);
            }
        }
        let only = |[olds, news]: [Vec<Value<'a>>; 2]| match (&olds[..], &news[..]) {
            ([old], [new]) => Some((*old, *new)),
            _ => None,
        };
        let mut renamed: Vec<_> = by_value.into_values().filter_map(only).collect();
        if new.is_ordered() {
            // If the order matters, an entry only counts as renamed if it has not also moved.
            let (olds, news) = (preceding_keys(old, new), preceding_keys(new, old));
            renamed.retain(|(old, new)| olds.get(old.name()) == news.get(new.name()));
        }
        renamed.sort_by_key(|(old, _)| old.name());
        let names: HashSet<&str> = renamed.iter().flat_map(|(a, b)| [a.name(), b.name()]).collect();
        removed.retain(|entry| !names.contains(entry.name()));
        added.retain(|entry| !names.contains(entry.name()));
        Self { renamed, removed, added }
    }

    /// Returns the removed entries of the `old` map that may really have been renamed and edited at
    /// once. That is suspected if an added entry shares a string or a number with the removed one,
    /// and none of the other old entries has that value.
    pub fn ambiguous(&self, old: Value<'a>) -> Vec<Value<'a>> {
        if self.removed.is_empty() || self.added.is_empty() {
            return Vec::new();
        }
        let fields = Fields::default();
        let added = self.added.iter().flat_map(|entry| fields.of(*entry));
        let mut distinctive: HashSet<Field> =
            added.filter(|it| it.kind != FieldKind::Other).collect();
        let removed: HashSet<&str> = self.removed.iter().map(|entry| entry.name()).collect();
        for staying in old.entries().filter(|entry| !removed.contains(entry.name())) {
            fields.of(staying).iter().for_each(|field| _ = distinctive.remove(field));
        }
        let is_ambiguous =
            |entry: &Value<'_>| fields.of(*entry).iter().any(|field| distinctive.contains(field));
        self.removed.iter().copied().filter(is_ambiguous).collect()
    }
}

/// Returns, for each key of `map`, the nearest key before it that `other` also has. That describes
/// its position in a way that can be compared between the two maps.
fn preceding_keys<'a>(map: Value<'a>, other: Value<'a>) -> HashMap<&'a str, Option<&'a str>> {
    let others = other.by_name();
    let mut last = None;
    let with_last = |name: &'a str| {
        let before = last;
        last = others.contains_key(name).then_some(name).or(last);
        (name, before)
    };
    map.entries().map(Value::name).map(with_last).collect()
}

/// Returns the keys of the entries that have to move. There are none unless the order matters, as
/// it does in a `Document`.
pub fn moved_entries<'a>(old: Value<'a>, new: Value<'a>) -> HashSet<&'a str> {
    if !new.is_ordered() {
        return HashSet::default();
    }
    let indices: HashMap<&str, usize> = old.entries().map(Value::name).zip(0..).collect();
    let from: Vec<_> = new.entries().map(|new| indices.get(new.name()).copied()).collect();
    let entries = new.entries().zip(&from).zip(staying(&from));
    entries
        .filter(|((_, from), stays)| from.is_some() && !stays)
        .map(|((new, _), _)| new.name())
        .collect()
}
