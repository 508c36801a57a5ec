//! Cutting a tape down to the way to one value, for a [bench](super::bench).
//!
//! The type must come to the value as it does in the whole unit, and should stop right after it. So what
//! comes later is replaced by marks, which it rejects. What comes earlier must stay acceptable, and is left
//! out or made small. Nothing tells in advance what a type needs, so the caller tries each [`Pruning`] and
//! takes the first after which the type still comes to the value.

use super::bench::SMALL;
use super::takers::INVENTED;
use super::tape::{Node, Parts, Shape};
use super::unit::{Unit, Work};

/// More items than any tuple or array of serde's has.
const LONGER_THAN_A_TUPLE: usize = 65;

/// How much of the value's surroundings is cut away.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pruning {
    /// All later entries, and the large earlier ones.
    Most,
    /// Only large entries. A tag may stand after the value.
    Large,
    /// Only what comes later and is large.
    Later,
}

impl Pruning {
    pub const ALL: [Self; 3] = [Self::Most, Self::Large, Self::Later];
}

impl<'de> Unit<'_, 'de> {
    /// `tape` without most of what is around the value in hand, and the new way to that value. What is cut
    /// away after it becomes the mark of the number `end`.
    pub fn pruned(
        &mut self,
        mut tape: Node<'de>,
        pruning: Pruning,
        end: usize,
    ) -> Work<(Node<'de>, Vec<usize>)> {
        let mut path = self.path.clone();
        // From the inside out, so that the way to each container is still the old one.
        for depth in (0..path.len()).rev() {
            let (outer, index) = (path[..depth].to_vec(), path[depth]);
            let Some(container) = tape.at(&outer).cloned() else { break };
            let (shape, new_index) = match container.shape {
                Shape::List(ref list) => {
                    let (items, index) =
                        self.pruned_items((&outer, &list.nodes), index, pruning, end)?;
                    (Shape::List(Parts::of(items)), index)
                }
                Shape::Entries(ref map) => {
                    let (entries, index) = pruned_entries(&map.nodes, index, pruning, end);
                    (Shape::Entries(Parts::of(entries)), index)
                }
                Shape::Variant(ref data) => (Shape::Variant(Parts::of(data.nodes.clone())), index),
                _ => break,
            };
            tape = tape.with_shape(&outer, shape);
            path[depth] = new_index;
        }
        Ok((tape, path))
    }

    /// What is left of the `items` of the list at `path` around the one at `index`, and its new index.
    fn pruned_items(
        &mut self,
        (path, items): (&[usize], &[Node<'de>]),
        index: usize,
        pruning: Pruning,
        end: usize,
    ) -> Work<(Vec<Node<'de>>, usize)> {
        let is_last = index + 1 == items.len();
        let is_small = items[..index].iter().map(Node::size).sum::<usize>() <= SMALL;
        // Without earlier items, nothing shows that it is a tuple, which takes the mark for one item too many.
        let is_collection = index == 0 || ((is_last || !is_small) && self.is_collection(path)?);
        let mut kept = match pruning {
            Pruning::Most | Pruning::Large if is_collection => Vec::new(),
            Pruning::Most | Pruning::Large if !is_small => self.smaller_items(path, index)?,
            _ => items[..index].to_vec(),
        };
        let index_now = kept.len();
        kept.push(items[index].clone());
        kept.extend((is_collection || !is_last).then(|| Node::item(Shape::Mark(end))));
        Ok((kept, index_now))
    }

    /// Whether the list at `path` has one type for all its items: it takes more of its first item than it
    /// has items, or than any tuple has.
    pub fn is_collection(&mut self, path: &[usize]) -> Work<bool> {
        if self.plan.at(path).is_collection {
            return Ok(true);
        }
        let items = self.tape.at(path).map_or(&[][..], Node::parts);
        let Some(first) = items.first() else { return Ok(false) };
        let copies = vec![first.clone(); items.len().min(LONGER_THAN_A_TUPLE)];
        let is_collection = self.takes_items(path, copies)?;
        // A no is not kept, since the first item may still get another reading.
        self.plan.at(path).is_collection = is_collection;
        Ok(is_collection)
    }

    /// Small items that the tuple at `path` takes in the stead of those before `index`, or else those.
    ///
    /// In a recursive type, such as `Add(Box<Self>, Box<Self>)`, a value near the leaves of a branch has the
    /// type of the whole branch.
    fn smaller_items(&mut self, path: &[usize], index: usize) -> Work<Vec<Node<'de>>> {
        let items = self.tape.at(path).map_or(Vec::new(), |list| list.parts()[..index].to_vec());
        for height in 0..4 {
            let smaller = |item: &Node<'de>| {
                let way_down: Vec<&Node<'de>> = std::iter::successors(Some(item), |&node| {
                    node.parts().iter().max_by_key(|part| part.size())
                })
                .collect();
                let small = way_down.into_iter().rev().nth(height).filter(|_| item.size() > SMALL);
                Node { key: None, ..small.unwrap_or(item).clone() }
            };
            let smaller: Vec<Node<'de>> = items.iter().map(smaller).collect();
            if self.takes_items(path, smaller.clone())? {
                return Ok(smaller);
            }
        }
        Ok(items)
    }

    /// Whether the list at `path` takes these `items`, and then asks for another.
    fn takes_items(&mut self, path: &[usize], mut items: Vec<Node<'de>>) -> Work<bool> {
        let end = self.session.new_mark();
        items.push(Node::item(Shape::Mark(end)));
        let tape = self.tape.clone().with_shape(path, Shape::List(Parts::of(items)));
        Ok(self.play(&tape)?.mark(end).is_some())
    }
}

/// What is left of `entries` around the one at `index`, and its new index.
fn pruned_entries<'de>(
    entries: &[Node<'de>],
    index: usize,
    pruning: Pruning,
    end: usize,
) -> (Vec<Node<'de>>, usize) {
    // A map with so many entries is no struct, and does without them.
    let is_wide = pruning == Pruning::Most && entries.len() > 4 * SMALL;
    let (mut kept, mut marks, mut index_now) = (Vec::new(), Vec::new(), 0);
    for (at, entry) in entries.iter().enumerate() {
        let is_cut = match pruning {
            _ if at == index || entry.is_typed() || matches!(entry.shape, Shape::Absent) => false,
            Pruning::Most => at > index || entry.size() > SMALL || is_wide,
            Pruning::Large => entry.size() > SMALL,
            Pruning::Later => at > index && entry.size() > SMALL,
        };
        index_now = if at == index { kept.len() } else { index_now };
        match is_cut {
            true if is_wide => {}
            true => marks.push(entry.hidden(Shape::Mark(end))),
            false => kept.push(entry.clone()),
        }
    }
    // A map must not come to its end without all its entries, and takes any key. A struct ignores this one.
    marks.extend(is_wide.then(|| Node::entry(INVENTED, Shape::Mark(end))));
    kept.splice(index_now + 1..index_now + 1, marks);
    (kept, index_now)
}
