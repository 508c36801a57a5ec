//! The difference between two values, as a tree of the keys that lead to it.

use std::collections::BTreeMap;

use crate::core::ser::RecordKind;
use crate::services::value::{Kind, Value};

/// How a value has changed.
#[derive(Clone, PartialEq, Eq)]
pub enum Change {
    /// It is new, or has been replaced as a whole. A list always changes as a whole.
    Replaced,
    /// It is gone, or has become `None`.
    Removed,
    /// It is a struct, a map or a variant, and these entries have changed.
    Entries(BTreeMap<String, Change>),
}

impl Change {
    /// Compares two versions of a value. Returns `None` if they are equal.
    pub fn between(before: Option<Value<'_>>, after: Option<Value<'_>>) -> Option<Self> {
        let (before, after) = match (before, after) {
            _ if before == after => return None,
            (_, None) => return Some(Self::Removed),
            (Some(before), Some(after)) if is_same_container(before, after) => (before, after),
            _ => return Some(Self::Replaced),
        };
        // Two structs with different fields are variants of a tagged or untagged enum. The new one inherits
        // nothing, so all its fields have to be written.
        let is_other_variant = after.has_other_fields(before);
        let (old, new) = (before.by_name(), after.by_name());
        let names = before.parts().chain(after.parts()).map(Value::name);
        let changes = names.filter_map(|name| {
            let (old, new) = (old.get(name).copied(), new.get(name).copied());
            let change = match is_other_variant {
                true => new.map_or(Self::Removed, |_| Self::Replaced),
                false => Self::between(old, new)?,
            };
            Some((name.to_owned(), change))
        });
        Some(Self::Entries(changes.collect()))
    }

    pub fn get(&self, key: &str) -> Option<&Self> {
        if let Self::Entries(entries) = self { entries.get(key) } else { None }
    }

    /// Whether something at or below this value has been removed.
    pub fn removes(&self) -> bool {
        match self {
            Self::Replaced => false,
            Self::Removed => true,
            Self::Entries(entries) => entries.values().any(Self::removes),
        }
    }

    /// Marks the entry `key` of the changed container at `path` as replaced, even if its value has
    /// not changed.
    pub fn add(&mut self, path: &[String], key: &str) {
        let Self::Entries(entries) = self else { return };
        match path.split_first() {
            Some((first, rest)) => {
                entries.get_mut(first).into_iter().for_each(|it| it.add(rest, key))
            }
            None => drop(entries.entry(key.to_owned()).or_insert(Self::Replaced)),
        }
    }

    /// Makes the changed container at `path` count as replaced.
    pub fn replace(&mut self, path: &[&str]) {
        match (self, path.split_first()) {
            (Self::Entries(entries), Some((first, rest))) => {
                entries.get_mut(*first).into_iter().for_each(|it| it.replace(rest));
            }
            (change, None) => *change = Self::Replaced,
            _ => {}
        }
    }

    /// Keeps only the structs and maps that lead to a removed value.
    pub fn without_values(&self) -> Self {
        let Self::Entries(entries) = self else { return self.clone() };
        let containers =
            entries.iter().filter(|(_, it)| matches!(it, Self::Entries(_)) && it.removes());
        Self::Entries(containers.map(|(key, it)| (key.clone(), it.without_values())).collect())
    }

    /// The path of each value that has been replaced or removed.
    pub fn paths(&self) -> Vec<Vec<&str>> {
        let Self::Entries(entries) = self else { return vec![Vec::new()] };
        let mut all = Vec::new();
        for (key, change) in entries {
            all.extend(change.paths().iter().map(|path| [&[key.as_str()], &path[..]].concat()));
        }
        all
    }
}

/// Returns the path of a map that has the same keys in `before` and `after`, but in another order.
/// The entries of a list's items do not count, because a list is written as a whole.
pub fn reordered_map<'a>(before: Value<'a>, after: Value<'a>) -> Option<Vec<&'a str>> {
    if !has_entries(before) || !has_entries(after) {
        return None;
    }
    let old = before.by_name();
    let names = |version: Value<'a>| version.parts().map(Value::name);
    if matches!(after.kind(), Kind::Record(RecordKind::Map))
        && !after.is_hash_map()
        && !names(before).eq(names(after))
        && names(after).count() == old.len()
        && names(after).all(|name| old.contains_key(name))
    {
        return Some(Vec::new());
    }
    after.parts().find_map(|new| {
        let inner = reordered_map(*old.get(new.name())?, new)?;
        Some([&[new.name()], &inner[..]].concat())
    })
}

/// Whether layers merge this value entry by entry.
pub fn has_entries(value: Value<'_>) -> bool {
    matches!(value.kind(), Kind::Record(_) | Kind::Variant(..)) && !value.is_wrapper()
}

fn is_same_container(before: Value<'_>, after: Value<'_>) -> bool {
    match (before.kind(), after.kind()) {
        (Kind::Variant(before, _), Kind::Variant(after, _)) => before == after,
        (Kind::Record(_), Kind::Record(_)) => has_entries(before) && has_entries(after),
        _ => false,
    }
}

/// The value at `path` inside `value`.
pub fn value_at<'a>(value: Value<'a>, path: &[&str]) -> Option<Value<'a>> {
    path.iter().try_fold(value, |value, key| value.get(key))
}
