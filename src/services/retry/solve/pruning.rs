//! Cuts a recording down to the path to one value, to make a [harness](super::harness).
//!
//! The type must still arrive at the value as it does in the whole recording, and should stop right after
//! it. So what comes later is replaced by numbered probes, which the type rejects. What comes earlier must
//! stay acceptable, and is left out or replaced by something smaller.
//!
//! We cannot know in advance what a type needs on its way. So the caller tries each [`Pruning`] in turn,
//! and takes the first after which the type still arrives at the value.

use super::Solver;
use super::collections::{accepts_items, is_collection};
use super::harness::TINY_SIZE;
use crate::services::retry::probe::Stoppable;
use crate::services::retry::recording::{Children, Node, Shape};

/// How much of the value's surroundings is cut away.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pruning {
    /// All later entries, and the large earlier ones.
    Most,
    /// Only large entries. This keeps an enum's tag that is written after the value.
    Large,
    /// Only the entries that come later and are large.
    Later,
}

impl Pruning {
    /// From the one that cuts most to the one that cuts least.
    pub const ALL: [Self; 3] = [Self::Most, Self::Large, Self::Later];
}

/// Returns `recording` without most of what surrounds the current value, and that value's new path. What
/// is cut away after the value becomes the probe with the number `end`.
pub fn prune<'de>(
    solver: &mut Solver<'_, 'de>,
    mut recording: Node<'de>,
    pruning: Pruning,
    end: usize,
) -> Stoppable<(Node<'de>, Vec<usize>)> {
    let mut path = solver.path().to_vec();
    // Going from the inside out, the path to each container is still the original one.
    for depth in (0..path.len()).rev() {
        let (outer, index) = (path[..depth].to_vec(), path[depth]);
        let Some(container) = recording.at(&outer).cloned() else { break };
        let (shape, new_index) = match container.shape {
            Shape::List(ref list) => {
                let (items, index) = prune_items(solver, &outer, &list.nodes, index, pruning, end)?;
                (Shape::List(Children::of(items)), index)
            }
            Shape::Entries(ref map) => {
                let (entries, index) = prune_entries(&map.nodes, index, pruning, end);
                (Shape::Entries(Children::of(entries)), index)
            }
            // This only brings the variant's size up to date.
            Shape::Variant(ref data) => (Shape::Variant(Children::of(data.nodes.clone())), index),
            _ => break,
        };
        recording = recording.with_shape(&outer, shape);
        path[depth] = new_index;
    }
    Ok((recording, path))
}

/// Prunes the `items` of the list at `path` around the one at `index`. Returns the remaining items, and the
/// new index of that one.
fn prune_items<'de>(
    solver: &mut Solver<'_, 'de>,
    path: &[usize],
    items: &[Node<'de>],
    index: usize,
    pruning: Pruning,
    end: usize,
) -> Stoppable<(Vec<Node<'de>>, usize)> {
    let is_last = index + 1 == items.len();
    let earlier_are_tiny = items[..index].iter().map(Node::size).sum::<usize>() <= TINY_SIZE;
    // Earlier items can be dropped from a collection, but not from a tuple. For the first item the
    // difference does not matter, since there are no earlier ones.
    let is_collection =
        index == 0 || ((is_last || !earlier_are_tiny) && is_collection(solver, path)?);
    let mut kept = match pruning {
        Pruning::Most | Pruning::Large if is_collection => Vec::new(),
        Pruning::Most | Pruning::Large if !earlier_are_tiny => smaller_items(solver, path, index)?,
        _ => items[..index].to_vec(),
    };
    let new_index = kept.len();
    kept.push(items[index].clone());
    // A tuple would reject a probe after its last item as one item too many.
    kept.extend((is_collection || !is_last).then(|| Node::item(Shape::NumberedProbe(end))));
    Ok((kept, new_index))
}

/// Looks for small values that the tuple at `path` accepts instead of its items before `index`. Returns
/// the original items if there are none.
///
/// In a recursive type such as `Add(Box<Self>, Box<Self>)`, a value near the leaves of an item has the same
/// type as the whole item. So this tries a leaf, then the leaf's parent, and so on.
fn smaller_items<'de>(
    solver: &mut Solver<'_, 'de>,
    path: &[usize],
    index: usize,
) -> Stoppable<Vec<Node<'de>>> {
    let list = solver.recording().at(path);
    let items = list.map_or(Vec::new(), |list| list.children()[..index].to_vec());
    for height in 0..4 {
        let smaller = |item: &Node<'de>| {
            let down_to_leaf: Vec<&Node<'de>> = std::iter::successors(Some(item), |&node| {
                node.children().iter().max_by_key(|child| child.size())
            })
            .collect();
            let small = down_to_leaf.into_iter().rev().nth(height);
            Node { key: None, ..small.filter(|_| item.size() > TINY_SIZE).unwrap_or(item).clone() }
        };
        let smaller: Vec<Node<'de>> = items.iter().map(smaller).collect();
        if accepts_items(solver, path, smaller.clone())? {
            return Ok(smaller);
        }
    }
    Ok(items)
}

/// Prunes `entries` around the one at `index`. Returns the remaining entries, and the new index of that one.
fn prune_entries<'de>(
    entries: &[Node<'de>],
    index: usize,
    pruning: Pruning,
    end: usize,
) -> (Vec<Node<'de>>, usize) {
    // With this many entries it is probably a real map, which does not need the others. If it is a struct
    // after all, the type will not arrive at the value, and the caller tries the next pruning.
    let is_wide = pruning == Pruning::Most && entries.len() > 4 * TINY_SIZE;
    let (mut kept, mut probes, mut new_index) = (Vec::new(), Vec::new(), 0);
    for (at, entry) in entries.iter().enumerate() {
        let is_cut = match pruning {
            _ if at == index || entry.is_typed() || matches!(entry.shape, Shape::Absent) => false,
            Pruning::Most => at > index || entry.size() > TINY_SIZE || is_wide,
            Pruning::Large => entry.size() > TINY_SIZE,
            Pruning::Later => at > index && entry.size() > TINY_SIZE,
        };
        new_index = if at == index { kept.len() } else { new_index };
        match is_cut {
            // A map must not reach its end with entries missing, so one probe stays. Its key is that
            // of the nearest entry, since the keys may have a type that rejects an invented one.
            true if is_wide && at > index + 1 && !probes.is_empty() => {}
            true if is_wide => probes = vec![entry.replaced_by(Shape::NumberedProbe(end))],
            true => probes.push(entry.replaced_by(Shape::NumberedProbe(end))),
            false => kept.push(entry.clone()),
        }
    }
    kept.splice(new_index + 1..new_index + 1, probes);
    (kept, new_index)
}
