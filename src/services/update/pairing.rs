//! Matching the items of a list by their content.

use std::collections::VecDeque;
use std::hash::BuildHasher;

use foldhash::HashMap;
use foldhash::quality::RandomState;

use crate::services::value::Value;

/// How many items `old` and `new` share at their starts, and how many more at their ends.
pub fn same_ends<T: PartialEq>(old: &[T], new: &[T]) -> (usize, usize) {
    let first = old.iter().zip(new).take_while(|(a, b)| a == b).count();
    let last = old[first..]
        .iter()
        .rev()
        .zip(new[first..].iter().rev())
        .take_while(|(a, b)| a == b)
        .count();
    (first, last)
}

/// An item that can be found again.
pub trait Comparable: PartialEq {
    /// A hash of each of its parts with that part's name, or of itself if it has none.
    fn traits(&self, hasher: &RandomState) -> Vec<u64>;
}

impl Comparable for Value<'_> {
    fn traits(&self, hasher: &RandomState) -> Vec<u64> {
        let position = |index| if self.is_set() { 0 } else { index };
        let parts = self.entries().enumerate().map(|(index, part)| {
            hasher.hash_one((
                part.name(),
                position(index) * usize::from(part.name().is_empty()),
                part.digest(hasher),
            ))
        });
        let traits: Vec<u64> = parts.collect();
        if traits.is_empty() { vec![self.digest(hasher)] } else { traits }
    }
}

impl Comparable for Vec<&str> {
    fn traits(&self, hasher: &RandomState) -> Vec<u64> {
        self.iter().enumerate().map(|cell| hasher.hash_one(cell)).collect()
    }
}

/// For each `new` item, the `old` one that it is: an equal one, or else the one that is most like
/// it, or else the one in its place. It takes linear time.
pub fn pair<T: Comparable>(old: &[T], new: &[T]) -> Vec<Option<usize>> {
    let (first, last) = same_ends(old, new);
    let hasher = RandomState::default();
    let traits = |items: &[T]| {
        items[first..items.len() - last].iter().map(|item| item.traits(&hasher)).collect()
    };
    let mut middle = Pairing::new(traits(old), traits(new));
    middle.pair_equal();
    middle.pair_similar();
    middle.pair_in_place();

    let middle = middle.from.into_iter().map(|from| from.map(|from| first + from));
    (0..first).map(Some).chain(middle).chain((old.len() - last..old.len()).map(Some)).collect()
}

struct Pairing {
    old: Vec<Vec<u64>>,
    new: Vec<Vec<u64>>,
    from: Vec<Option<usize>>,
    is_taken: Vec<bool>,
}

impl Pairing {
    fn new(old: Vec<Vec<u64>>, new: Vec<Vec<u64>>) -> Self {
        Self { from: vec![None; new.len()], is_taken: vec![false; old.len()], old, new }
    }

    fn take(&mut self, new: usize, old: usize) {
        self.from[new] = Some(old);
        self.is_taken[old] = true;
    }

    fn pair_equal(&mut self) {
        let sum = |traits: &[u64]| traits.iter().copied().fold(0, u64::wrapping_add);
        let mut waiting: HashMap<u64, VecDeque<usize>> = HashMap::default();
        for (old, traits) in self.old.iter().enumerate() {
            waiting.entry(sum(traits)).or_default().push_back(old);
        }
        for new in 0..self.new.len() {
            if let Some(old) = waiting.get_mut(&sum(&self.new[new])).and_then(VecDeque::pop_front) {
                self.take(new, old);
            }
        }
    }

    /// A part that only one of the old items has, such as an id, points to that.
    fn pair_similar(&mut self) {
        let mut owners: HashMap<u64, Option<usize>> = HashMap::default();
        for (old, traits) in self.old.iter().enumerate().filter(|(old, _)| !self.is_taken[*old]) {
            for part in traits {
                owners.entry(*part).and_modify(|owner| *owner = None).or_insert(Some(old));
            }
        }
        for new in 0..self.new.len() {
            let next = self.next_in_place(new);
            let mut traits = self.new[new].clone();
            let pointed: Vec<usize> =
                traits.iter().filter_map(|part| *owners.get(part)?).take(8).collect();
            traits.sort_unstable();
            let shared = |old: usize| {
                self.old[old].iter().filter(|part| traits.binary_search(part).is_ok()).count()
            };
            let free = pointed.into_iter().chain(next).filter(|old| !self.is_taken[*old]);
            let best = free.map(|old| (shared(old), Some(old) == next, old)).max();
            if let (None, Some((shared, _, old))) = (self.from[new], best)
                && 2 * shared >= traits.len()
            {
                self.take(new, old);
            }
        }
    }

    fn pair_in_place(&mut self) {
        for new in 0..self.new.len() {
            if let (None, Some(old)) = (self.from[new], self.next_in_place(new)) {
                self.take(new, old);
            }
        }
    }

    /// The old item that follows the one which precedes `new`, if it is free.
    fn next_in_place(&self, new: usize) -> Option<usize> {
        let old = new.checked_sub(1).map_or(Some(0), |before| Some(self.from[before]? + 1))?;
        (self.is_taken.get(old) == Some(&false)).then_some(old)
    }
}

/// Which of the new items can stay where they are: the most whose old places are `from` in order.
pub fn staying(from: &[Option<usize>]) -> Vec<bool> {
    // The last item of the best run of each length, and the item before each in its run.
    let (mut ends, mut before): (Vec<usize>, _) = (Vec::new(), vec![None; from.len()]);
    for new in (0..from.len()).filter(|new| from[*new].is_some()) {
        let length = ends.partition_point(|end| from[*end] < from[new]);
        before[new] = length.checked_sub(1).map(|shorter| ends[shorter]);
        match ends.get_mut(length) {
            Some(end) => *end = new,
            None => ends.push(new),
        }
    }
    let mut stays = vec![false; from.len()];
    for new in std::iter::successors(ends.last().copied(), |new| before[*new]) {
        stays[new] = true;
    }
    stays
}
