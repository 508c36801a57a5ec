//! Finds the fields that a type can be deserialized without.
//!
//! `patch` writes only what has changed. If the file lacks a whole struct, or does not exist, the
//! unchanged fields must stay out too, because one of them may be a password that came from the
//! environment. But the type may require some of them. Serde does not say which, so this finds out
//! by trial: it leaves fields out, writes the rest, and checks whether that can be read.

use std::hash::BuildHasher;

use foldhash::quality::FixedState;
use foldhash::{HashMap, HashSet};

use super::{Loader, Write};
use crate::services::value::{Id, Tree, Value};

/// The fields that have not changed. Fields at the same path in different entries of a map have the
/// same type, so they form one group and are tried together.
#[derive(Default)]
pub struct Unchanged {
    /// The group of a struct comes before the groups of the fields inside it.
    groups: Vec<Vec<Id>>,
    /// The index of each group, by the hash of its path.
    indices: HashMap<u64, usize>,
}

impl Unchanged {
    /// Adds the fields inside `after` that are equal in `before`. `path` is the hash of the path to
    /// both.
    pub fn gather(&mut self, before: Value<'_>, after: Value<'_>, path: u64) {
        if !before.is_record() || !after.is_record() || after.is_wrapper() {
            return;
        }
        let olds: HashMap<&str, Value<'_>> = before.parts().map(|it| (it.name(), it)).collect();
        for new in after.parts() {
            let Some(&old) = olds.get(new.name()) else { continue };
            let name = new.is_field().then(|| new.name());
            let path = FixedState::default().hash_one((path, name, after.struct_name()));
            if old == new {
                let index = *self.indices.entry(path).or_insert(self.groups.len());
                self.groups.resize_with(self.groups.len().max(index + 1), Vec::new);
                self.groups[index].push(new.id());
            }
            self.gather(old, new, path);
        }
    }

    /// Returns the collected fields that are not among these `fields`.
    pub fn other_than(&self, fields: &HashSet<Id>) -> HashSet<Id> {
        self.groups.iter().flatten().copied().filter(|field| !fields.contains(field)).collect()
    }

    /// Returns the collected fields that can be left out of `whole` while it can still be written
    /// and read.
    pub fn not_required(
        &self,
        loader: &dyn Loader,
        write: Write<'_>,
        whole: Value<'_>,
    ) -> HashSet<Id> {
        let reads_without = |fields: &HashSet<Id>| {
            let rest = Tree::of_pieces(&whole.without(fields));
            rest.and_then(|rest| loader.value(&write(rest.root())?)).is_ok()
        };
        let all: HashSet<Id> = self.groups.iter().flatten().copied().collect();
        if all.is_empty() || reads_without(&all) {
            return all;
        }
        let mut omitted = HashSet::default();
        for group in &self.groups {
            omitted.extend(group);
            if !reads_without(&omitted) {
                group.iter().for_each(|field| _ = omitted.remove(field));
            }
        }
        omitted
    }
}
