//! Finds out whether a list or a map goes to a collection, whose children all have one type.
//!
//! Only then can a [harness](super::harness) leave out the other children while it solves one.

use std::borrow::Cow;

use super::Solver;
use crate::services::retry::probe::{INVENTED_KEY, Stoppable, expected};
use crate::services::retry::recording::{Children, Node, Shape, number_of_probe};

/// More items than any tuple or array that serde supports. A list that accepts this many is treated as a
/// collection.
const LONGER_THAN_A_TUPLE: usize = 65;

/// The probe numbers that [`entries_of_structs`] uses: that of the entry that it adds, and that of the
/// first real entry.
const ADDED_ENTRY: usize = 1;
const FIRST_ENTRY: usize = 2;

/// Whether all items of the list at `path` have one type.
pub fn is_collection(solver: &mut Solver<'_, '_>, path: &[usize]) -> Stoppable<bool> {
    // Only a yes is remembered. A no can be due to a first item that has not been solved yet.
    if !solver.plan_at(path).is_collection {
        solver.plan_at(path).is_collection = probe_for_collection(solver, path)?;
    }
    Ok(solver.plan_at(path).is_collection)
}

fn probe_for_collection(solver: &mut Solver<'_, '_>, path: &[usize]) -> Stoppable<bool> {
    let all = solver.recording().at(path).map_or(&[][..], Node::children);
    let length = all.len();
    let mut items = all[..length.min(LONGER_THAN_A_TUPLE)].to_vec();
    let Some(first) = items.first() else { return Ok(false) };
    // A collection accepts its first item in every position.
    if accepts_items(solver, path, vec![first.clone(); items.len()])? {
        return Ok(true);
    }
    if length < LONGER_THAN_A_TUPLE {
        // An array does not ask for another item after its last, but it says what it is.
        let outcome = solver.probes_at(path).replay_as(Shape::Probe)?;
        return Ok(expected::is_array(&outcome.expected_at_probe(), length));
    }
    // A set may reject duplicates. It still accepts each item in its neighbour's position.
    items.rotate_left(1);
    accepts_items(solver, path, items)
}

/// Whether the type of the list at `path` accepts these `items`, and then asks for another.
pub fn accepts_items<'de>(
    solver: &mut Solver<'_, 'de>,
    path: &[usize],
    mut items: Vec<Node<'de>>,
) -> Stoppable<bool> {
    let end = solver.session().new_probe_number();
    items.push(Node::item(Shape::NumberedProbe(end)));
    let outcome = solver.probes_at(path).replay_as(Shape::List(Children::of(items)))?;
    Ok(outcome.reached_number(end).is_some())
}

/// A key whose value goes to a map, if the current value with these `entries` has such a map.
pub fn key_for_map<'de>(
    solver: &mut Solver<'_, 'de>,
    entries: &[Node<'de>],
) -> Stoppable<Option<Cow<'de, str>>> {
    let probe = |key| Node::entry(key, Shape::NumberedProbe(ADDED_ENTRY));
    let mut reaches_probe = |first: &[Node<'de>], rest: &[Node<'de>]| {
        let outcome =
            solver.probes().replay_as(Shape::Entries(Children::of([first, rest].concat())))?;
        Ok(outcome.reached_number(ADDED_ENTRY).is_some())
    };
    if reaches_probe(&[probe(INVENTED_KEY.into())], entries)? {
        return Ok(Some(INVENTED_KEY.into()));
    }
    // A map whose keys are addresses, for example, rejects the invented key. So repeat a real one. A
    // struct would report a duplicate field, while a map looks at the value. A `Visitor` that is written
    // by hand may not check for duplicates, so this is not done for as few entries as a struct has.
    if entries.len() < LONGER_THAN_A_TUPLE {
        return Ok(None);
    }
    // The fields of flattened structs come before or after the map's entries, so take the middle one.
    let mut rest = entries.to_vec();
    let middle = rest.remove(entries.len() / 2);
    let Some(key) = middle.key.clone() else { return Ok(None) };
    Ok(reaches_probe(&[middle, probe(key.clone())], &rest)?.then_some(key))
}

/// Sorts out the `entries` of the current value. With `flatten`, some can go to structs and all the others
/// to a map, which accepts `key`.
///
/// Returns the indices of those that structs take before the map has its turn. These stay in the harness.
/// Returns `None` if the map is not the only one that looks at the others.
pub fn entries_of_structs<'de>(
    solver: &mut Solver<'_, 'de>,
    entries: &[Node<'de>],
    key: Cow<'de, str>,
) -> Stoppable<Option<Vec<usize>>> {
    let mut map = vec![Node::entry(key, Shape::NumberedProbe(ADDED_ENTRY))];
    map.extend_from_slice(entries);
    // The outer struct reads its own fields directly. Every other entry becomes a numbered probe.
    let is_own = |entry: &Node<'_>| entry.is_typed() || !entry.is_in_buffer;
    let mut kept: Vec<usize> =
        (0..entries.len()).filter(|index| is_own(&entries[*index])).collect();
    for (index, entry) in entries.iter().enumerate().filter(|(_, entry)| !is_own(entry)) {
        map[index + 1] = entry.replaced_by(Shape::NumberedProbe(FIRST_ENTRY + index));
    }
    // The map would reject the added entry first. So a probe that is rejected before that one belongs
    // to a struct's field. Give it its real value back, and repeat.
    loop {
        let outcome = solver.probes().replay_as(Shape::Entries(Children::of(map.clone())))?;
        let numbers: Vec<usize> = (outcome.rejections.iter())
            .filter_map(|rejection| number_of_probe(rejection.found()))
            .filter(|number| (ADDED_ENTRY..FIRST_ENTRY + entries.len()).contains(number))
            .collect();
        let fields: Vec<usize> =
            numbers.iter().map_while(|number| number.checked_sub(FIRST_ENTRY)).collect();
        if fields.is_empty() {
            kept.sort_unstable();
            kept.dedup();
            // A map either stops at the added entry, or skips what it rejects and meets every probe.
            let is_map =
                |later: &[usize]| later.is_empty() || later.len() == entries.len() - kept.len();
            let only_maps = numbers.split(|number| *number == ADDED_ENTRY).all(is_map);
            return Ok((!numbers.is_empty() && only_maps).then_some(kept));
        }
        for index in fields {
            map[index + 1] = entries[index].clone();
            kept.push(index);
        }
    }
}
