//! The three-way merge of a list for `patch`.
//!
//! The list that was loaded is [paired](super::pairing) twice: with the program's list and with the
//! file's. That gives up to three versions of each item, which are merged like any other value. The
//! items that either side added are then put back in between.
//!
//! ```text
//! before: [a, b]
//! after:  [a, b, c]    the program added `c`
//! file:   [b]          a person removed `a`
//! merged: [b, c]
//! ```
//!
//! In this file, `ours` is the program's side and `theirs` is the file's.

use foldhash::quality::RandomState;
use foldhash::{HashMap, HashSet};

use super::conflict::{Cause, Conflict, Step};
use super::fields::{FieldKind, Fields, field_at};
use super::pairing::{Lists, Pairing, pair};
use super::patch::{Author, Merger, Versions};
use crate::core::common::Identity;
use crate::services::value::{Kind, Pieces, Value};

/// One side's list, and its pairing with the list that was loaded.
struct Side<'a> {
    items: Vec<Value<'a>>,
    pairing: Pairing,
}

/// An item that one side has added.
struct Addition {
    /// Its index in that side's list.
    index: usize,
    /// The next loaded item that both sides still have. The addition goes before that item, or at
    /// the end if there is none.
    next: Option<usize>,
}

impl<'a> Side<'a> {
    /// Returns this side's version of the loaded item at an index, or `None` if this side removed
    /// it.
    fn get(&self, loaded: usize) -> Option<Value<'a>> {
        self.pairing.to[loaded].map(|index| self.items[index])
    }

    fn has_changed(&self, index: usize, loaded: &[Value<'a>]) -> bool {
        self.get(index).is_none_or(|item| !item.matches(loaded[index]))
    }

    /// Returns the indices of the loaded items that both sides still have, in this side's order.
    fn order(&self, other: &Self) -> Vec<usize> {
        let loaded = self.pairing.from.iter().flatten().copied();
        loaded.filter(|loaded| other.get(*loaded).is_some()).collect()
    }

    fn additions(&self, other: &Self) -> Vec<Addition> {
        let mut next = None;
        let mut additions = Vec::new();
        for (index, from) in self.pairing.from.iter().enumerate().rev() {
            match from {
                Some(from) if other.get(*from).is_some() => next = Some(*from),
                Some(_) => {}
                None => additions.push(Addition { index, next }),
            }
        }
        additions.reverse();
        additions
    }

    /// Finds a loaded item that the `other` side has changed, while this side has renamed it or its
    /// pairing is ambiguous. Returns its index and the cause of the conflict.
    fn ambiguous(
        &self,
        other: &Self,
        loaded: &[Value<'a>],
        is_strict: bool,
    ) -> Option<(usize, Cause)> {
        let is_at_stake = |old: &usize| {
            other.has_changed(*old, loaded)
                && (self.get(*old).is_none() || self.get(*old) != other.get(*old))
        };
        if let Some(old) = self.pairing.renamed.iter().copied().find(is_at_stake) {
            return Some((old, Cause::BothChanged));
        }
        // It makes no difference which of several equal numbers is meant.
        let are_same_scalar = |among: &&Vec<Option<usize>>| {
            let value =
                |old: &Option<usize>| old.map(|old| loaded[old]).filter(|it| it.scalar().is_some());
            among.iter().all(|old| value(old).is_some() && value(old) == value(&among[0]))
        };
        let ambiguous =
            self.pairing.ambiguities.iter().filter(|it| !are_same_scalar(it)).flatten().flatten();
        let assumed = self.pairing.assumed.iter().filter(|_| is_strict);
        ambiguous
            .chain(assumed)
            .copied()
            .filter(is_at_stake)
            .min()
            .map(|old| (old, Cause::Ambiguous))
    }
}

impl<'a> Merger<'a> {
    /// Merges three versions of a list, and records in `pairings` which item in the file each
    /// merged item is.
    pub fn items(&mut self, versions: Versions<'a>) -> Result<Pieces<'a>, Conflict> {
        let Versions { before, after, file } = versions;
        let identity =
            self.identities.current().or(is_tuple(versions).then_some(&Identity::Position));
        let side = |list: Value<'a>| match pair(before, list, identity) {
            Ok(pairing) => Ok(Side { items: list.parts().collect(), pairing }),
            Err(error) => Err(Conflict::from(Cause::Unpaired(error))),
        };
        let loaded: Vec<Value<'a>> = before.parts().collect();
        let (ours, theirs) = (side(after)?, side(file)?);
        let step = |index: usize| theirs.pairing.to[index].map_or(Step::Gone(index), Step::Index);
        let ambiguous =
            |a: &Side<'a>, b| a.ambiguous(b, &loaded, self.is_strict).filter(|_| after != file);
        if let Some((index, cause)) = ambiguous(&ours, &theirs).or(ambiguous(&theirs, &ours)) {
            return Err(Conflict::from(cause).under(step(index)));
        }
        let mut kept = Vec::with_capacity(loaded.len());
        for (index, item) in loaded.iter().enumerate() {
            self.identities.enter_item(index);
            let merged =
                self.part([Some(*item), ours.get(index), theirs.get(index)], Author::Person);
            self.identities.leave();
            kept.push(merged.map_err(|conflict| conflict.under(step(index)))?);
        }
        // The side that has changed the order decides it. If both have, they must agree.
        let order = match (ours.order(&theirs), theirs.order(&ours)) {
            (ours, theirs) if ours.is_sorted() || ours == theirs || file.has_no_order() => theirs,
            (ours, theirs) if theirs.is_sorted() => ours,
            _ => return Err(Conflict::default()),
        };

        let (mut our_new, their_new) = (ours.additions(&theirs), theirs.additions(&ours));
        for twice in added_twice(&loaded, (&ours, &mut our_new), &theirs) {
            kept[twice] = None;
        }
        if let Some(index) = same_key(identity, (&ours, &our_new), (&theirs, &their_new)) {
            return Err(Conflict::default().under(Step::Index(index)));
        }
        // Each merged item, and its index in the file's list if it has one.
        let mut added = HashMap::<Option<usize>, Vec<(Pieces<'a>, Option<usize>)>>::default();
        for Addition { index, next } in their_new {
            added.entry(next).or_default().push((Pieces::Whole(theirs.items[index]), Some(index)));
        }
        for Addition { index, next } in our_new {
            added.entry(next).or_default().push((Pieces::Whole(ours.items[index]), None));
        }
        let mut merged = Vec::new();
        for next in order.into_iter().map(Some).chain([None]) {
            merged.extend(added.remove(&next).unwrap_or_default());
            merged
                .extend(next.and_then(|next| Some((kept[next].take()?, theirs.pairing.to[next]))));
        }

        // Where the program's own changes are ambiguous, the planner sees whether hidden data is at
        // stake.
        let in_file = ours.pairing.for_other_olds(theirs.items.len(), |old| theirs.pairing.to[old]);
        let mut pairing = Pairing::new(theirs.items.len(), merged.len());
        (pairing.ambiguities, pairing.assumed) = (in_file.ambiguities, in_file.assumed);
        if !matches!(identity, Some(Identity::Position)) {
            pairing.ambiguities.extend(copies_in_file(&loaded, &ours, &theirs));
        }
        for (new, (_, from)) in merged.iter().enumerate() {
            from.iter().for_each(|from| pairing.join(*from, new));
        }
        self.pairings.insert(file.id(), pairing);
        Ok(Pieces::Parts(file, merged.into_iter().map(|(item, _)| item).collect()))
    }
}

/// Returns whether these are tuples, whose parts are matched by position. An array of structs is
/// treated as a list.
fn is_tuple(Versions { before, after, file }: Versions<'_>) -> bool {
    let has_length_of_file = |list: Value<'_>| list.parts().count() == file.parts().count();
    let has_structs =
        file.parts().all(|it| matches!(it.kind(), Kind::Record(_) | Kind::Variant(..)));
    file.is_tuple() && !has_structs && has_length_of_file(before) && has_length_of_file(after)
}

/// Finds the items that the program has changed or removed, and of which the file has gained a copy.
/// Either one may be the original, so this returns the indices of both in the file.
fn copies_in_file<'a>(
    loaded: &[Value<'a>],
    ours: &Side<'a>,
    theirs: &Side<'a>,
) -> Vec<Vec<Option<usize>>> {
    let hasher = RandomState::default();
    let changed = (0..loaded.len()).filter(|index| ours.has_changed(*index, loaded));
    let originals: HashMap<u64, usize> = changed
        .filter_map(|index| theirs.pairing.to[index])
        .map(|in_file| (theirs.items[in_file].digest(&hasher), in_file))
        .collect();
    let added = theirs.pairing.unpaired_news().into_iter();
    let with_original = |copy: usize| {
        let original = originals.get(&theirs.items[copy].digest(&hasher))?;
        Some(vec![Some(*original), Some(copy)])
    };
    added.filter_map(with_original).collect()
}

/// Removes duplicates where both sides have brought the same item into the list, either by adding
/// it or by changing another item into it.
///
/// Such items are taken out of the program's `additions`. If the program has changed an item into
/// one that the file has added, the index of the loaded item is returned, and the caller drops it.
fn added_twice<'a>(
    loaded: &[Value<'a>],
    (ours, additions): (&Side<'a>, &mut Vec<Addition>),
    theirs: &Side<'a>,
) -> Vec<usize> {
    let hasher = RandomState::default();
    // The file's new values, each with whether it is an addition.
    let mut new_in_file = HashMap::<u64, Vec<bool>>::default();
    for (item, from) in theirs.items.iter().zip(&theirs.pairing.from) {
        if from
            .is_none_or(|from| theirs.has_changed(from, loaded) && !ours.has_changed(from, loaded))
        {
            new_in_file.entry(item.digest(&hasher)).or_default().push(from.is_none());
        }
    }
    additions.retain(|it| {
        new_in_file.get_mut(&ours.items[it.index].digest(&hasher)).and_then(Vec::pop).is_none()
    });
    let mut is_added_in_file = |item: Value<'_>| {
        new_in_file
            .get_mut(&item.digest(&hasher))
            .and_then(|all| all.pop_if(|is_added| *is_added))
            .is_some()
    };
    let changed = (0..loaded.len())
        .filter(|it| ours.has_changed(*it, loaded) && !theirs.has_changed(*it, loaded));
    changed.filter(|index| ours.get(*index).is_some_and(&mut is_added_in_file)).collect()
}

/// Returns the index of an item that the file has added, if the program has added a different item
/// with the same key. Without an `identity`, only a string counts as a key here.
fn same_key<'a>(
    identity: Option<&Identity>,
    (ours, our_new): (&Side<'a>, &[Addition]),
    (theirs, their_new): (&Side<'a>, &[Addition]),
) -> Option<usize> {
    our_new.first().and(their_new.first())?;
    let lists =
        Lists { old: &ours.items, new: &theirs.items, has_order: true, fields: Fields::default() };
    let found =
        identity.is_none().then(|| lists.key()).flatten().filter(|it| it.kind == FieldKind::Text);
    let key = |item: Value<'_>| match identity {
        Some(Identity::Key(path)) => Some(field_at(item, path)?.digest(&lists.fields.hasher)),
        _ => Some(lists.fields.get(item, found?.name)?.value),
    };
    let keys: HashSet<u64> = our_new.iter().filter_map(|it| key(ours.items[it.index])).collect();
    let mut indices = their_new.iter().map(|it| it.index);
    indices.find(|index| key(theirs.items[*index]).is_some_and(|key| keys.contains(&key)))
}
