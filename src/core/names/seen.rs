//! The names of one struct or map so far.

use std::borrow::Borrow;
use std::hash::Hash;

use foldhash::HashSet;

/// A set of names. The few of a struct are found faster in a list than by their hashes.
#[derive(Clone, Debug)]
pub struct Seen<N> {
    few: Vec<N>,
    /// The [`bit`] of each name. A new one mostly shows as such by this alone.
    bits: u64,
    more: Option<HashSet<N>>,
}

const FEW: usize = 16;

#[inline]
fn bit(name: &str) -> u64 {
    let bytes = name.as_bytes();
    let ends = bytes.first().zip(bytes.last()).map_or(0, |(first, last)| first ^ last << 1);
    1 << ((bytes.len() + usize::from(ends)) % 64)
}

impl<N> Default for Seen<N> {
    fn default() -> Self {
        Self { few: Vec::new(), bits: 0, more: None }
    }
}

impl<N: Borrow<str> + Eq + Hash> Seen<N> {
    /// Adds `name`, and tells whether it is new.
    #[inline]
    pub fn insert(&mut self, name: N) -> bool {
        let bit = bit(name.borrow());
        let is_surely_new = self.bits & bit == 0;
        self.bits |= bit;
        if is_surely_new && self.few.len() < self.few.capacity().min(FEW) {
            self.few.push(name);
            return true;
        }
        self.insert_slowly(name)
    }

    fn insert_slowly(&mut self, name: N) -> bool {
        if self.is_among_few(name.borrow()) {
            return false;
        }
        if self.few.len() == FEW {
            return self.more.get_or_insert_default().insert(name);
        }
        if self.few.is_empty() {
            self.few = Vec::with_capacity(FEW);
        }
        self.few.push(name);
        true
    }

    pub fn contains(&self, name: &str) -> bool {
        self.is_among_few(name) || self.more.as_ref().is_some_and(|more| more.contains(name))
    }

    #[inline]
    fn is_among_few(&self, name: &str) -> bool {
        self.few.iter().any(|own| super::same(own.borrow().as_bytes(), name.as_bytes()))
    }

    pub fn len(&self) -> usize {
        self.few.len() + self.more.as_ref().map_or(0, HashSet::len)
    }

    pub fn is_empty(&self) -> bool {
        self.few.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        self.few.iter().chain(self.more.iter().flatten()).map(N::borrow)
    }
}
