//! Finding which new item of a list is which old one, in linear time.
//!
//! Two are the same item by the first of these rules that applies:
//!
//! 1. They are equal.
//! 2. They hold a text that no other item does, such as a name; or most of their values are the same.
//! 3. The new one stands in the old one's place, and either is a single value, or they share a value
//!    and nothing speaks against it.

use std::cmp::Reverse;
use std::collections::VecDeque;

use foldhash::HashMap;
use foldhash::quality::RandomState;

use super::facts::{Comparable, Fact, Facts, Sort};

/// A value that more changed items than this hold points to none of them.
const CROWD: usize = 16;

pub struct Pairing {
    /// For each new item, the index of the old one that it is.
    pub from: Vec<Option<usize>>,
    /// Each choice that could as well have been another: the old items among which it lay. `None`
    /// stands for no old item at all.
    pub doubts: Vec<Vec<Option<usize>>>,
    is_taken: Vec<bool>,
}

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

pub fn pair<T: Comparable>(old: &[T], new: &[T]) -> Pairing {
    let hasher = RandomState::default();
    let mut pairing = Pairing::of_equal(old, new, &hasher);
    let facts = |items: &[T], index: usize| (index, items[index].facts(&hasher));
    let olds = (0..old.len()).filter(|index| !pairing.is_taken[*index]);
    let news = (0..new.len()).filter(|index| pairing.from[*index].is_none());
    if olds.clone().next().is_none() || news.clone().next().is_none() {
        return pairing;
    }
    let changed = Changed {
        old: olds.map(|index| facts(old, index)).collect(),
        new: news.map(|index| facts(new, index)).collect(),
    };
    // The usual change, to one value of one item, needs no look at the others.
    if let ([(old, old_facts)], [(new, new_facts)]) = (&changed.old[..], &changed.new[..])
        && is_most(shared(old_facts, new_facts).count(), old_facts, new_facts)
    {
        pairing.take(*new, *old);
        return pairing;
    }
    let unchanged = (0..old.len()).filter(|index| pairing.is_taken[*index]);
    let holders = changed.holders(unchanged.map(|index| old[index].facts(&hasher)));
    pairing.pair_alike(&changed, &holders);
    pairing.pair_in_place(&changed, &holders);
    pairing
}

/// The items that have no equal on the other side, with their indices.
struct Changed {
    old: Vec<(usize, Facts)>,
    new: Vec<(usize, Facts)>,
}

/// Who holds one value.
#[derive(Default)]
struct Holders {
    /// Positions in [`Changed::old`].
    old: Vec<usize>,
    new: usize,
    is_in_unchanged: bool,
}

impl Holders {
    /// Whether at most one item on each side holds it.
    fn is_own(&self) -> bool {
        self.old.len() <= 1 && self.new <= 1 && !self.is_in_unchanged
    }
}

impl Changed {
    fn holders(&self, unchanged: impl Iterator<Item = Facts>) -> HashMap<Fact, Holders> {
        let mut holders = HashMap::<Fact, Holders>::default();
        for (position, (_, facts)) in self.old.iter().enumerate() {
            facts.all.iter().for_each(|fact| holders.entry(*fact).or_default().old.push(position));
        }
        for fact in self.new.iter().flat_map(|(_, facts)| &facts.all) {
            holders.entry(*fact).or_default().new += 1;
        }
        for fact in unchanged.flat_map(|facts| facts.all) {
            holders.entry(fact).and_modify(|holders| holders.is_in_unchanged = true);
        }
        holders
    }

    /// The facts of the old item at `index`, if that has changed.
    fn old_facts(&self, index: usize) -> Option<&Facts> {
        self.old.binary_search_by_key(&index, |(index, _)| *index).ok().map(|at| &self.old[at].1)
    }
}

fn shared<'a>(old: &'a Facts, new: &'a Facts) -> impl Iterator<Item = &'a Fact> + Clone {
    new.all.iter().filter(|fact| old.has(fact))
}

fn is_most(shared: usize, old: &Facts, new: &Facts) -> bool {
    2 * shared > old.all.len().max(new.all.len())
}

/// What an old and a new item have in common. Of two, the greater is the stronger evidence.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Common {
    /// The texts that only they hold.
    own_texts: usize,
    values: usize,
}

/// An old item that a new one may be.
struct Candidate {
    common: Common,
    old: usize,
    new: usize,
    /// Whether one of a crowd, which was not looked at, may have as much in common.
    has_unseen_rival: bool,
}

/// The old items that the second rule allows for the `new` one, which has these `facts`.
fn candidates(
    (new, facts): &(usize, Facts),
    changed: &Changed,
    holders: &HashMap<Fact, Holders>,
) -> Vec<Candidate> {
    let (crowded, rare): (Vec<&Fact>, Vec<&Fact>) =
        facts.all.iter().partition(|fact| holders[*fact].old.len() > CROWD);
    let mut found = HashMap::<usize, Common>::default();
    for fact in rare {
        let holders = &holders[fact];
        for position in &holders.old {
            let common = found.entry(*position).or_default();
            common.own_texts += usize::from(fact.sort == Sort::Text && holders.is_own());
            common.values += 1;
        }
    }
    if !crowded.is_empty() {
        let nearest = changed.old.partition_point(|(old, _)| old < new);
        found.entry(nearest.min(changed.old.len() - 1)).or_default();
    }
    let candidate =
        |(position, mut common): (usize, Common)| {
            let (old, old_facts) = &changed.old[position];
            common.values += crowded.iter().filter(|fact| old_facts.has(fact)).count();
            let has_unseen_rival = common.own_texts == 0 && common.values <= crowded.len();
            (common.own_texts > 0 || is_most(common.values, old_facts, facts))
                .then_some(Candidate { common, old: *old, new: *new, has_unseen_rival })
        };
    found.into_iter().filter_map(candidate).collect()
}

impl Pairing {
    /// Each of `len` items is the one that stood in its place.
    pub fn in_place(len: usize) -> Self {
        Self { from: (0..len).map(Some).collect(), doubts: Vec::new(), is_taken: vec![true; len] }
    }

    fn take(&mut self, new: usize, old: usize) {
        self.from[new] = Some(old);
        self.is_taken[old] = true;
    }

    /// The first rule. Of equal items, the first is the first.
    fn of_equal<T: Comparable>(old: &[T], new: &[T], hasher: &RandomState) -> Self {
        let mut pairing = Self {
            from: vec![None; new.len()],
            doubts: Vec::new(),
            is_taken: vec![false; old.len()],
        };
        let (first, last) = same_ends(old, new);
        (0..first).for_each(|index| pairing.take(index, index));
        (1..=last).for_each(|back| pairing.take(new.len() - back, old.len() - back));

        let end = old.len() - last;
        let mut equals = HashMap::<u64, (VecDeque<usize>, Vec<usize>)>::default();
        for (index, item) in old.iter().enumerate().take(end).skip(first) {
            equals.entry(item.digest(hasher)).or_default().0.push_back(index);
        }
        for (index, item) in new.iter().enumerate().take(new.len() - last).skip(first) {
            if let Some((left, taken)) = equals.get_mut(&item.digest(hasher))
                && let Some(old) = left.pop_front()
            {
                pairing.take(index, old);
                taken.push(old);
            }
        }
        // Where one of several equal items is gone, it may have been any of them. Where the list is
        // as long as it was, the one that is left over has changed in its place.
        for (left, mut taken) in equals.into_values().filter(|_| new.len() < old.len()) {
            let Some(&gone) = left.front() else { continue };
            taken.extend((0..first).rev().take_while(|index| old[*index] == old[gone]));
            taken.extend((end..old.len()).take_while(|index| old[*index] == old[gone]));
            if !taken.is_empty() {
                pairing.doubts.push(taken.into_iter().chain(left).map(Some).collect());
            }
        }
        pairing
    }

    /// The second rule, with the strongest evidence first.
    fn pair_alike(&mut self, changed: &Changed, holders: &HashMap<Fact, Holders>) {
        let mut all: Vec<Candidate> =
            changed.new.iter().flat_map(|new| candidates(new, changed, holders)).collect();
        all.sort_unstable_by_key(|it| {
            (Reverse(it.common), it.old.abs_diff(it.new), it.new, it.old)
        });
        for equally_good in all.chunk_by(|a, b| a.common == b.common) {
            self.note_ties(equally_good);
            for candidate in equally_good {
                if self.is_free(candidate) {
                    self.take(candidate.new, candidate.old);
                }
            }
        }
    }

    fn is_free(&self, candidate: &Candidate) -> bool {
        self.from[candidate.new].is_none() && !self.is_taken[candidate.old]
    }

    /// Notes a doubt for each item that is in more than one of these `candidates`.
    fn note_ties(&mut self, candidates: &[Candidate]) {
        let mut olds_of_new = HashMap::<usize, Vec<Option<usize>>>::default();
        let mut news_of_old = HashMap::<usize, usize>::default();
        for candidate in candidates.iter().filter(|candidate| self.is_free(candidate)) {
            let olds = olds_of_new.entry(candidate.new).or_default();
            olds.push(Some(candidate.old));
            olds.extend(candidate.has_unseen_rival.then_some(None));
            *news_of_old.entry(candidate.old).or_default() += 1;
        }
        self.doubts.extend(olds_of_new.into_values().filter(|olds| olds.len() > 1));
        let wanted_twice = news_of_old.into_iter().filter(|(_, count)| *count > 1);
        self.doubts.extend(wanted_twice.map(|(old, _)| vec![Some(old), None]));
    }

    /// The third rule.
    fn pair_in_place(&mut self, changed: &Changed, holders: &HashMap<Fact, Holders>) {
        let is_own = |fact: &Fact, sort| fact.sort == sort && holders[fact].is_own();
        let has_name = |facts: &Facts| facts.all.iter().any(|fact| is_own(fact, Sort::Text));
        let has_rivals = self.is_taken.iter().filter(|is_taken| !**is_taken).count() > 1;
        let mut old = 0;
        for (new, facts) in &changed.new {
            // The place of an item is the one after that of the item before it.
            old = new.checked_sub(1).map_or(0, |before| self.from[before].unwrap_or(old) + 1);
            let Some(old_facts) = changed.old_facts(old) else { continue };
            if self.from[*new].is_some() || self.is_taken[old] {
                continue;
            }
            let mut shared = shared(old_facts, facts);
            let is_single = facts.size.max(old_facts.size) <= 1;
            if is_single || shared.clone().any(|fact| is_own(fact, Sort::Number)) {
                self.take(*new, old);
            } else if shared.next().is_some() && !(has_name(old_facts) && has_name(facts)) {
                self.take(*new, old);
                self.doubts.extend(has_rivals.then(|| vec![Some(old), None]));
            }
        }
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
