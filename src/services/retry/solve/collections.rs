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

/// The probe numbers that [`entries_of_structs`] uses: those of the two entries that it adds, and that of
/// the first real entry.
const ADDED: [usize; 2] = [1, 2];
const FIRST_ENTRY: usize = 3;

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

/// What a harness needs to know about entries that go to a map.
pub struct MapEntries<'de> {
    /// A key that the map accepts.
    pub key: Cow<'de, str>,
    /// The indices of the entries that structs take before the map has its turn, under `flatten`.
    pub of_structs: Vec<usize>,
}

/// Finds the map that the current value, which has these `entries`, goes to. Returns `None` if there is none.
pub fn find_map<'de>(
    solver: &mut Solver<'_, 'de>,
    entries: &[Node<'de>],
) -> Stoppable<Option<MapEntries<'de>>> {
    // A map looks at the value of an invented key, and a struct does not.
    if let Some(map) = try_key(solver, entries, INVENTED_KEY.into(), None)? {
        return Ok(Some(map));
    }
    // A map whose keys are addresses, for example, rejects the invented key. So repeat a real one. A
    // struct would report a duplicate field, while a map looks at the value. A `Visitor` that is written
    // by hand may not check for duplicates, so this is not done for as few entries as a struct has.
    if entries.len() < LONGER_THAN_A_TUPLE {
        return Ok(None);
    }
    // An entry can belong to a flattened struct, or have a value that is not solved yet. So try several.
    for index in (0..=entries.len().ilog2()).map(|power| (1 << power) - 1) {
        let Some(key) = entries[index].key.clone() else { continue };
        if let Some(map) = try_key(solver, entries, key, Some(index))? {
            return Ok(Some(map));
        }
    }
    Ok(None)
}

/// Probes whether an added entry with this `key` goes to a map. If it repeats the key of the entry at the
/// index `original`, it is put after that one.
fn try_key<'de>(
    solver: &mut Solver<'_, 'de>,
    entries: &[Node<'de>],
    key: Cow<'de, str>,
    original: Option<usize>,
) -> Stoppable<Option<MapEntries<'de>>> {
    let mut map = entries.to_vec();
    let original = original.map(|index| map.remove(index));
    let probe = Node::entry(key.clone(), Shape::NumberedProbe(ADDED[0]));
    map.splice(..0, original.into_iter().chain([probe]));
    let outcome = solver.probes().replay_as(Shape::Entries(Children::of(map)))?;
    if outcome.reached_number(ADDED[0]).is_none() {
        return Ok(None);
    }
    let of_structs = entries_of_structs(solver, entries, key.clone())?;
    Ok(of_structs.map(|of_structs| MapEntries { key, of_structs }))
}

/// Sorts out the `entries` of the current value. With `flatten`, some can go to structs and all the others
/// to a map, which looks at the value of `key`.
///
/// Returns the indices of those that structs take before the map has its turn. Returns `None` if the map is
/// not the only one that looks at the others, or if it rejects `key` and goes on.
fn entries_of_structs<'de>(
    solver: &mut Solver<'_, 'de>,
    entries: &[Node<'de>],
    key: Cow<'de, str>,
) -> Stoppable<Option<Vec<usize>>> {
    // The outer struct reads its own fields directly. Every other entry becomes a numbered probe.
    let is_own = |entry: &Node<'_>| entry.is_typed() || !entry.is_in_buffer;
    let mut kept: Vec<usize> =
        (0..entries.len()).filter(|index| is_own(&entries[*index])).collect();
    let mut map = ADDED.map(|it| Node::entry(key.clone(), Shape::NumberedProbe(it))).to_vec();
    map.extend(entries.iter().zip(FIRST_ENTRY..).map(|(entry, number)| match is_own(entry) {
        true => entry.clone(),
        false => entry.replaced_by(Shape::NumberedProbe(number)),
    }));
    // The map would reject the added entries first. So a probe that is rejected before those belongs
    // to a struct's field. Give it its real value back, and repeat.
    loop {
        let outcome = solver.probes().replay_as(Shape::Entries(Children::of(map.clone())))?;
        let mut rejected: Vec<RejectedProbe> = (outcome.rejections.iter().enumerate())
            .filter_map(|(at, it)| Some(RejectedProbe { at, number: number_of_probe(it.found())? }))
            .filter(|it| (ADDED[0]..FIRST_ENTRY + entries.len()).contains(&it.number))
            .collect();
        rejected.dedup_by_key(|it| it.number);
        let fields: Vec<usize> =
            rejected.iter().map_while(|it| it.number.checked_sub(FIRST_ENTRY)).collect();
        if fields.is_empty() {
            kept.sort_unstable();
            kept.dedup();
            let probes = ADDED.len() + entries.len() - kept.len();
            // Each variant of an untagged enum that is a map starts again at the first probe.
            let mut variants = rejected.chunk_by(|_, next| next.number != ADDED[0]);
            let is_map = |rejected: &[RejectedProbe]| {
                rejected.len() == 1 || (rejected.len() == probes && accepts_key(rejected))
            };
            return Ok((!rejected.is_empty() && variants.all(is_map)).then_some(kept));
        }
        for index in fields {
            map[ADDED.len() + index] = entries[index].clone();
            kept.push(index);
        }
    }
}

/// A numbered probe that the type has rejected, and how many rejections came before that.
struct RejectedProbe {
    number: usize,
    at: usize,
}

/// Whether a map that skips what it rejects, and so has `rejected` every probe, accepts the key of the added
/// entries.
///
/// If it does not, there are more rejections before the second added entry than before a real one. A
/// harness with that key would miscount the rejections, and overlook those of the child that it solves.
fn accepts_key(rejected: &[RejectedProbe]) -> bool {
    let mut distances = rejected.windows(2).map(|two| two[1].at - two[0].at);
    distances.next().is_some_and(|added| distances.all(|real| added <= real))
}
