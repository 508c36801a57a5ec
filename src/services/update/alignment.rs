//! Finds which item in the file became which item of the list that was read from it.
//!
//! For a `Vec`, it is the item at the same index. But a set has its own order, a type may sort its
//! items as it loads them, and `VecSkipError` leaves some out. If `b, a, b` is read into a
//! `BTreeSet`, the alignment is `[Item(1), Item(0), Repeat(1)]`.
//!
//! Serde does not say what became of an item, so the items are recognized by the scalars that both
//! the file and the list have.
//!
//! This relates the file to the *old* value. [`pairing`](super::pairing) then relates the old value
//! to the new one.

use std::hash::BuildHasher;

use foldhash::quality::RandomState;
use foldhash::{HashMap, HashSet};

use super::compare::{Normalized, entries, is_fully_read, item_places};
use super::pairing::items_of;
use super::place::{Form, Place};
use crate::services::value::Value;

/// What became of one item in the file when the list was read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ReadAs {
    /// It is the item at this index of the list.
    Item(usize),
    /// It is a duplicate of the item at this index, and the list kept only one of them, as a set
    /// does.
    Repeat(usize),
    /// The type dropped it while loading, as `VecSkipError` does.
    Skipped,
}

impl ReadAs {
    /// Returns the index in the list, unless the item was skipped.
    pub fn item(self) -> Option<usize> {
        if let Self::Item(index) | Self::Repeat(index) = self { Some(index) } else { None }
    }
}

/// Returns what each item at `place` became in `list`, or `None` if that cannot be determined.
pub fn align(place: &Place, list: Value<'_>) -> Option<Vec<ReadAs>> {
    let (places, items) = (item_places(place), items_of(list));
    // The bytes of a file in an archive are items, but have no spans of their own.
    if !places.is_empty() && places.iter().all(|item| item.span.end == 0 && item.parts.is_empty()) {
        return None;
    }
    let by_index = || (0..items.len()).map(ReadAs::Item).collect();
    let may_be_in_order = places.len() == items.len() && !list.is_hash_set();
    if may_be_in_order && places.iter().zip(&items).all(|(place, item)| agrees(place, *item)) {
        return Some(by_index());
    }
    if places.iter().any(|place| place.form == Form::Untraced) {
        return None;
    }
    let fingerprints = fingerprints(places, &items);
    let by_values = match may_be_in_order && fingerprints.0 == fingerprints.1 {
        true => None,
        false => align_by_values(places, &items, fingerprints, list.is_hash_set()),
    };
    by_values.or_else(|| may_be_in_order.then(by_index))
}

/// Gives each item of the list an item in the file with the same fingerprint. The file's remaining
/// items are duplicates or were skipped.
fn align_by_values(
    places: &[Place],
    items: &[Value<'_>],
    (of_places, of_items): (Vec<u64>, Vec<u64>),
    is_hash_set: bool,
) -> Option<Vec<ReadAs>> {
    let mut candidates = HashMap::<u64, Vec<usize>>::default();
    for (index, fingerprint) in of_places.iter().enumerate().rev() {
        candidates.entry(*fingerprint).or_default().push(index);
    }
    let mut read = vec![ReadAs::Skipped; places.len()];
    let mut first_items = HashMap::<u64, usize>::default();
    for (index, fingerprint) in of_items.iter().enumerate() {
        first_items.entry(*fingerprint).or_insert(index);
        let candidates = candidates.get_mut(fingerprint)?;
        let at = best_candidate(candidates, places, items[index], is_hash_set)?;
        read[candidates[at]] = ReadAs::Item(index);
        candidates.remove(at);
    }
    for (index, place) in places.iter().enumerate() {
        let repeated =
            first_items.get(&of_places[index]).filter(|it| is_fully_read(place, items[**it]));
        if let (ReadAs::Skipped, Some(item)) = (read[index], repeated) {
            read[index] = ReadAs::Repeat(*item);
        }
    }
    Some(read)
}

/// Chooses the candidate that was read as `item`, and returns its position in `candidates`. They
/// are in reverse file order.
///
/// Different items can share a fingerprint if they differ only in a field that some items in the
/// file leave out. The choice is then the first one that does not contradict `item`. The items of a
/// hash set come in arbitrary order, so there it is the one with the most fields written. A wrong
/// choice is detected when the result is read back.
fn best_candidate(
    candidates: &[usize],
    places: &[Place],
    item: Value<'_>,
    is_hash_set: bool,
) -> Option<usize> {
    /// The most candidates that one item is compared with, so that the time stays linear.
    const MAX_COMPARISONS: usize = 64;
    let nearest = (0..candidates.len()).rev().take(MAX_COMPARISONS);
    let mut agreeing = nearest.filter(|at| agrees(&places[candidates[*at]], item));
    let best = match is_hash_set {
        true => agreeing.min_by_key(|at| std::cmp::Reverse(places[candidates[*at]].parts.len())),
        false => agreeing.next(),
    };
    best.or(candidates.len().checked_sub(1))
}

/// Returns whether every scalar that both `place` and `value` have is the same in both.
fn agrees(place: &Place, value: Value<'_>) -> bool {
    match &place.form {
        Form::Single(text) => Normalized::of_value(value).is_none_or(|own| own.is_read_from(text)),
        Form::List if value.is_list() && !value.has_no_order() => {
            place.parts.iter().zip(value.parts()).all(|(place, value)| agrees(place, value))
        }
        Form::Entries | Form::Variant => entries(place, value)
            .all(|(place, value)| value.is_none_or(|value| agrees(place, value))),
        _ => true,
    }
}

/// A scalar inside an item: the hash of its path within the item, and the hash of its text.
type Leaf = (u64, u64);

/// Returns a hash for each item in the file, and one for each item of the list, such that matching
/// items have the same hash.
///
/// A field counts only if each of its values in the list is also found in the file. That leaves out
/// a field that is redacted, has its default in some rows, or is serialized differently from how it
/// was written.
fn fingerprints(places: &[Place], items: &[Value<'_>]) -> (Vec<u64>, Vec<u64>) {
    let hasher = RandomState::default();
    let gather = |add: &dyn Fn(&mut Vec<Leaf>)| {
        let mut leaves = Vec::new();
        add(&mut leaves);
        leaves
    };
    let of_places: Vec<Vec<Leaf>> =
        places.iter().map(|place| gather(&|all| place_leaves(place, 0, &hasher, all))).collect();
    let of_items: Vec<Vec<Leaf>> =
        items.iter().map(|item| gather(&|all| value_leaves(*item, 0, &hasher, all))).collect();

    let mut available = HashMap::<Leaf, usize>::default();
    of_places.iter().flatten().for_each(|leaf| *available.entry(*leaf).or_default() += 1);
    let mut usable: HashSet<u64> = of_items.iter().flatten().map(|(path, _)| *path).collect();
    for leaf in of_items.iter().flatten() {
        match available.get_mut(leaf).filter(|count| **count > 0) {
            Some(count) => *count -= 1,
            None => drop(usable.remove(&leaf.0)),
        }
    }
    let fingerprint = |leaves: &Vec<Leaf>| {
        let leaves = leaves.iter().filter(|(path, _)| usable.contains(path));
        leaves.map(|leaf| hasher.hash_one(leaf)).fold(0, u64::wrapping_add)
    };
    (of_places.iter().map(fingerprint).collect(), of_items.iter().map(fingerprint).collect())
}

fn place_leaves(place: &Place, path: u64, hasher: &RandomState, leaves: &mut Vec<Leaf>) {
    if let Form::Single(text) = &place.form {
        leaves.extend((!text.is_empty()).then(|| (path, hasher.hash_one(Normalized::of(text)))));
    }
    for part in &place.parts {
        place_leaves(part, hasher.hash_one((path, &*part.key)), hasher, leaves);
    }
}

fn value_leaves(value: Value<'_>, path: u64, hasher: &RandomState, leaves: &mut Vec<Leaf>) {
    let single = Normalized::of_value(value).filter(|single| !single.is_empty());
    leaves.extend(single.map(|single| (path, hasher.hash_one(single))));
    for part in value.entries() {
        value_leaves(part, hasher.hash_one((path, part.name())), hasher, leaves);
    }
}
