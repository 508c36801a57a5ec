//! Reorders the entries of a map to match the new value, if the map's type keeps an order.
//!
//! Reversing an `IndexMap` is a change that should be saved. But two `HashMap`s differ in order by
//! chance, and a `BTreeMap` sorts whatever it reads, so their order in the file should be left
//! alone. Serde serializes all three in the same way, so the difference is found by experiment: a
//! type keeps an order if it returns its entries in the file's order every time the file is read.
//!
//! Values compare equal regardless of map order, so this runs as a separate, final step of a save.

use foldhash::{HashMap, HashSet};

use super::Loader;
use super::alignment::{ReadAs, align};
use super::attempt::Attempt;
use super::change::Original;
use super::compare::{Structure, entries, item_places};
use super::editor::{ChangeSite, Editor, Outcome};
use super::pairing::items_of;
use super::place::Detail;
use super::plan::Plan;
use crate::Result;
use crate::services::value::{Id, Tree, Value};

/// A file is read until the chance that a hash map has repeated its order by luck is below one in 2
/// to this power.
const CERTAINTY_BITS: f64 = 40.0;

/// Returns `text`, which reads as `read`, with the entries of its maps in the order that they have
/// in `new`.
///
/// The two values must be equal apart from that order. A map stays as it is if the format cannot
/// represent the new order.
pub fn match_order(
    loader: &dyn Loader,
    mut text: String,
    read: &Tree,
    new: &Tree,
) -> Result<String> {
    let mut latest = None;
    // Each round moves the entries of the outermost maps that differ.
    loop {
        let read = latest.as_ref().unwrap_or(read).root();
        let differing = maps_in_another_order(read, new.root());
        let Some(moved) = reordered(loader, &text, (read, new.root()), &differing)? else {
            return Ok(text);
        };
        let original = Original::new(loader, &text, read, new.root())?;
        let is_better =
            |it: &Tree| maps_in_another_order(it.root(), new.root()).len() < differing.len();
        let Some(after) = original.read_back(&moved).ok().filter(is_better) else {
            drop(original);
            return Ok(text);
        };
        original.verify(&Plan::default(), &moved)?;
        drop(original);
        (text, latest) = (moved, Some(after));
    }
}

/// Returns whether two values are equal and also have the entries of each map in the same order.
pub fn are_identical(own: Value<'_>, other: Value<'_>) -> bool {
    own == other && maps_in_another_order(own, other).is_empty()
}

/// Returns the keys of a map in order, without the fields of a struct that the map is flattened
/// into.
fn keys(map: Value<'_>) -> impl Iterator<Item = &str> {
    map.entries().filter(|entry| entry.is_map_entry()).map(Value::name)
}

/// Finds the maps in `own` whose entries are in a different order in `other`. Returns the number of
/// entries of each, by its ID.
fn maps_in_another_order(own: Value<'_>, other: Value<'_>) -> HashMap<Id, usize> {
    fn find(own: Value<'_>, other: Value<'_>, found: &mut HashMap<Id, usize>) {
        let names = |value| Value::entries(value).map(Value::name);
        if own.has_no_order() {
            return;
        }
        if own.is_list() || names(own).eq(names(other)) {
            return own
                .entries()
                .zip(other.entries())
                .for_each(|(own, other)| find(own, other, found));
        }
        if !own.is_hash_map() && !keys(own).eq(keys(other)) {
            found.insert(own.id(), keys(own).count());
        }
        let others = other.by_name();
        for part in own.entries() {
            others.get(part.name()).into_iter().for_each(|other| find(part, *other, found));
        }
    }
    let mut found = HashMap::default();
    if own.has_maps() {
        find(own, other, &mut found);
    }
    found
}

/// Returns `text` with the outermost of the `differing` maps reordered, or `None` if no map keeps
/// an order or can be reordered.
fn reordered(
    loader: &dyn Loader,
    text: &str,
    (read, new): (Value<'_>, Value<'_>),
    differing: &HashMap<Id, usize>,
) -> Result<Option<String>> {
    let mut maps = differing.clone();
    let mut reads = 0;
    // A map of n entries has n! possible orders, so a longer map needs fewer reads to rule out
    // luck.
    let bits = |len: usize| (2..=len.min(20)).map(|n| (n as f64).log2()).sum::<f64>().max(1.0);
    while maps.values().any(|len| f64::from(reads) * bits(*len) < CERTAINTY_BITS) {
        let by_chance = maps_in_another_order(read, loader.value(text)?.root());
        maps.retain(|map, _| !by_chance.contains_key(map));
        reads += 1;
    }
    if maps.is_empty() {
        return Ok(None);
    }
    let place = loader.places(text, read, Detail::Known)?;
    let mut editor = loader.editor(text, Attempt::MINIMAL)?;
    let at = ChangeSite { place: &place, old: read, new, outer: None, plan: &Plan::default() };
    if !move_entries(&mut *editor, &at, &maps.into_keys().collect())? {
        return Ok(None);
    }
    Ok(if let Outcome::Done(moved) = editor.finish()? { Some(moved) } else { None })
}

/// Reorders the outermost of these `maps` at or below `at`. Returns whether anything was moved.
fn move_entries(
    editor: &mut dyn Editor<'_>,
    at: &ChangeSite<'_>,
    maps: &HashSet<Id>,
) -> Result<bool> {
    let mut parts = Vec::new();
    match Structure::of(at.place, at.old) {
        Structure::Entries => {
            let news = at.new.by_name();
            for (place, old) in entries(at.place, at.old) {
                parts.extend(old.and_then(|old| Some((place, old, *news.get(old.name())?))));
            }
        }
        Structure::Items if !at.old.has_no_order() => {
            let (olds, news) = (items_of(at.old), items_of(at.new));
            let read = align(at.place, at.old).unwrap_or_default();
            for (place, read) in item_places(at.place).iter().zip(read) {
                if let ReadAs::Item(index) = read {
                    parts.push((place, olds[index], news[index]));
                }
            }
        }
        _ => {}
    }
    if maps.contains(&at.old.id()) {
        let own = parts.iter().filter(|(_, old, _)| old.is_map_entry());
        let places: Vec<_> = own.map(|(place, ..)| *place).collect();
        let indices: HashMap<&str, usize> = places.iter().map(|it| &*it.key).zip(0..).collect();
        let order: Vec<usize> = keys(at.new).filter_map(|key| indices.get(key).copied()).collect();
        // A `BTreeMap` has the same order on every read too, but that order is not the file's.
        let has_order_of_text = keys(at.old).eq(places.iter().map(|place| &*place.key));
        if has_order_of_text && editor.reorder_entries(at, &places, &order)? {
            return Ok(true);
        }
    }
    let mut has_moved = false;
    for (place, old, new) in parts {
        has_moved |= move_entries(editor, &at.part(place, old, new), maps)?;
    }
    Ok(has_moved)
}
