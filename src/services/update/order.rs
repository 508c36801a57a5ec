//! Giving the entries of a map the order of the new value, where its type keeps an order.
//!
//! Reversing an `IndexMap` is a change, but two `HashMap`s differ in their order by chance, and a
//! `BTreeMap` sorts whatever it reads. Serde writes them all alike. So the type is tried out: it keeps
//! an order if it gives its entries in the order of the text, each time that it reads that.

use foldhash::{HashMap, HashSet};

use super::Loader;
use super::alignment::{ReadAs, align};
use super::attempt::Attempt;
use super::change::Original;
use super::compare::{Structure, entries, item_places};
use super::editor::{At, Editor, Outcome};
use super::pairing::items_of;
use super::place::Detail;
use super::plan::Plan;
use crate::Result;
use crate::services::value::{Id, Tree, Value};

/// How unlikely it must be that a hash map has given the same order each time, in bits.
const CERTAINTY: f64 = 40.0;

/// `text`, which reads as `read`, with its maps in the order that they have in `new`. Apart from that
/// order, both are the same value. A map stays as it is if its format cannot have that order.
pub fn follow(loader: &dyn Loader, mut text: String, read: &Tree, new: &Tree) -> Result<String> {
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

/// Whether two values are equal, and have the entries of each map in the same order too.
pub fn are_identical(own: Value<'_>, other: Value<'_>) -> bool {
    own == other && maps_in_another_order(own, other).is_empty()
}

/// The keys of a map, in their order. The fields of a struct around a flattened map are not among them.
fn keys(map: Value<'_>) -> impl Iterator<Item = &str> {
    map.entries().filter(|entry| entry.is_map_entry()).map(Value::name)
}

/// The maps in `own` whose entries have another order in `other`, each with its number of entries.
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

/// `text` with the entries of some of the `differing` maps moved, if any of those keeps an order.
fn reordered(
    loader: &dyn Loader,
    text: &str,
    (read, new): (Value<'_>, Value<'_>),
    differing: &HashMap<Id, usize>,
) -> Result<Option<String>> {
    let mut maps = differing.clone();
    let mut readings = 0;
    // A map of n entries has n! orders, so the longer it is, the fewer readings tell.
    let bits = |len: usize| (2..=len.min(20)).map(|n| (n as f64).log2()).sum::<f64>().max(1.0);
    while maps.values().any(|len| f64::from(readings) * bits(*len) < CERTAINTY) {
        let by_chance = maps_in_another_order(read, loader.value(text)?.root());
        maps.retain(|map, _| !by_chance.contains_key(map));
        readings += 1;
    }
    if maps.is_empty() {
        return Ok(None);
    }
    let place = loader.places(text, read, Detail::Known)?;
    let mut editor = loader.editor(text, Attempt::MINIMAL)?;
    let at = At { place: &place, old: read, new, outer: None, plan: &Plan::default() };
    if !move_entries(&mut *editor, &at, &maps.into_keys().collect())? {
        return Ok(None);
    }
    Ok(if let Outcome::Done(moved) = editor.finish()? { Some(moved) } else { None })
}

/// Moves the entries of the outermost of these `maps` at or under `at`, and tells whether it has moved any.
fn move_entries(editor: &mut dyn Editor<'_>, at: &At<'_>, maps: &HashSet<Id>) -> Result<bool> {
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
