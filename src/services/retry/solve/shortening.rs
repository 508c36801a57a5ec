//! Shortens the lists and maps that [pruning](super::pruning) has had to leave in a
//! [harness](super::harness).
//!
//! To arrive at the second list of a `(Vec<A>, Vec<B>)`, the type has to read the first. So the first
//! list cannot be left out, but one item of it is enough. The same goes for the fields of a flattened
//! struct that is read before another.

use std::collections::BinaryHeap;
use std::ops::Range;

use super::Solver;
use super::harness::TINY_SIZE;
use crate::services::retry::probe::Stoppable;
use crate::services::retry::recording::Node;

/// A harness of up to this many values is left as it is.
const SHORT_ENOUGH: usize = 32;

/// The most replays that are spent on shortening one harness.
const MAX_REPLAYS: usize = 96;

/// Replays a harness. If the type arrives at the value as it should, returns how many rejections it has
/// made on its way.
type Arrival<'a, 'de> = &'a dyn Fn(&mut Solver<'_, 'de>, &Node<'de>) -> Stoppable<Option<usize>>;

/// Returns `recording` with fewer children in its lists and maps, and the result of `arrival` for it. The
/// containers that lead to `path` keep all their children. Returns `None` if the type does not arrive even
/// in the unchanged recording.
pub fn shorten<'de>(
    solver: &mut Solver<'_, 'de>,
    mut recording: Node<'de>,
    path: &[usize],
    arrival: Arrival<'_, 'de>,
) -> Stoppable<Option<(Node<'de>, usize)>> {
    let Some(mut rejections) = arrival(solver, &recording)? else { return Ok(None) };
    // A small value needs few probes, so a short harness would not save much.
    let mut replays_left = MAX_REPLAYS.min(solver.node().size() / 4);
    // The size and the path of each value that is still to be tried. The largest comes first.
    let mut queue = BinaryHeap::from([(recording.size(), Vec::new())]);
    while let Some((_, current)) = queue.pop().filter(|_| recording.size() > SHORT_ENOUGH) {
        let count = recording.at(&current).map_or(0, |node| node.children().len());
        let mut parts = if path.starts_with(&current) { Vec::new() } else { parts_to_keep(count) };
        while let Some(part) = parts.pop() {
            if replays_left == 0 {
                return Ok(Some((recording, rejections)));
            }
            replays_left -= 1;
            let shorter = recording.clone().with_only(&current, part.clone());
            if let Some(count) = arrival(solver, &shorter)? {
                (recording, rejections, parts) = (shorter, count, parts_to_keep(part.len()));
            }
        }
        let children = recording.at(&current).map_or(&[][..], Node::children).iter().enumerate();
        let large = children.filter(|(_, child)| child.size() > TINY_SIZE);
        queue.extend(large.map(|(index, child)| (child.size(), [&current[..], &[index]].concat())));
    }
    Ok(Some((recording, rejections)))
}

/// The parts of `count` children that may be enough, with the one to try first at the end.
///
/// The first child usually is enough. It is not if a later one is the reason why an earlier variant of
/// an untagged enum fails. Keeping one half after another finds that child.
fn parts_to_keep(count: usize) -> Vec<Range<usize>> {
    let mut parts = vec![count / 2..count, 0..count / 2, 0..1];
    parts.dedup();
    if count > 1 { parts } else { Vec::new() }
}
