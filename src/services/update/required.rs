//! Finding the fields that a type can do without.
//!
//! `patch` writes only what has changed. Where the file lacks a whole struct, or is missing, the unchanged
//! fields must stay out too: one may be a password from the environment. But the type may not read without
//! some of them. Serde does not say which, so each is left out on trial.

use std::hash::BuildHasher;

use foldhash::quality::FixedState;
use foldhash::{HashMap, HashSet};

use super::{Loader, Write};
use crate::services::value::{Id, Tree, Value};

/// Fields that have not changed. Those at the same path in different entries of a map have one type, so
/// they make one group and are tried together.
#[derive(Default)]
pub struct Unchanged {
    /// Each group comes before those of the fields inside it.
    groups: Vec<Vec<Id>>,
    /// The index of each group, by the hash of its path.
    indices: HashMap<u64, usize>,
}

impl Unchanged {
    /// Adds the fields inside `after` that `before` has too. Both are at the `path` with this hash.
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

    /// Those of these fields without which the `whole` value can still be written and read.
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
