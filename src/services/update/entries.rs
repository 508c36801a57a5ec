//! Finding which new entry of a map is which old one.
//!
//! An entry is the one with the same key. It has been renamed if its key is gone, and exactly one new
//! key has exactly its value.

use foldhash::quality::RandomState;
use foldhash::{HashMap, HashSet};

use super::fields::{Field, FieldKind, Fields};
use super::pairing::staying;
use crate::services::value::Value;

/// The entries of a map whose keys are gone or new.
#[derive(Default)]
pub struct KeyChanges<'a> {
    /// Each as it was, and as it is.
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
            // Where the order counts, an entry that is renamed stays where it is.
            let (olds, news) = (gaps(old, new), gaps(new, old));
            renamed.retain(|(old, new)| olds.get(old.name()) == news.get(new.name()));
        }
        renamed.sort_by_key(|(old, _)| old.name());
        let names: HashSet<&str> = renamed.iter().flat_map(|(a, b)| [a.name(), b.name()]).collect();
        removed.retain(|entry| !names.contains(entry.name()));
        added.retain(|entry| !names.contains(entry.name()));
        Self { renamed, removed, added }
    }

    /// The removed entries that may have been renamed and edited at once, in the `old` map. An added
    /// entry has a text or a number of theirs which none of the entries that stay has.
    pub fn ambiguous(&self, old: Value<'a>) -> Vec<Value<'a>> {
        if self.removed.is_empty() || self.added.is_empty() {
            return Vec::new();
        }
        let fields = Fields::default();
        let added = self.added.iter().flat_map(|entry| fields.of(*entry));
        let mut telling: HashSet<Field> = added.filter(|it| it.kind != FieldKind::Other).collect();
        let removed: HashSet<&str> = self.removed.iter().map(|entry| entry.name()).collect();
        for staying in old.entries().filter(|entry| !removed.contains(entry.name())) {
            fields.of(staying).iter().for_each(|field| _ = telling.remove(field));
        }
        let is_ambiguous =
            |entry: &Value<'_>| fields.of(*entry).iter().any(|field| telling.contains(field));
        self.removed.iter().copied().filter(is_ambiguous).collect()
    }
}

/// For each key of `map`, the last one before it that the `other` map has too.
fn gaps<'a>(map: Value<'a>, other: Value<'a>) -> HashMap<&'a str, Option<&'a str>> {
    let others = other.by_name();
    let mut last = None;
    let with_last = |name: &'a str| {
        let before = last;
        last = others.contains_key(name).then_some(name).or(last);
        (name, before)
    };
    map.entries().map(Value::name).map(with_last).collect()
}

/// The names of the entries that have changed places, where their order counts.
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
