//! The names of one struct or map so far.

use std::borrow::Borrow;
use std::hash::Hash;

use foldhash::HashSet;

/// A set of names. The few of a struct are found faster in a list than by their hashes.
#[derive(Clone, Debug)]
pub struct Seen<N> {
    few: Vec<N>,
    more: Option<HashSet<N>>,
}

const FEW: usize = 16;

impl<N> Default for Seen<N> {
    fn default() -> Self {
        Self { few: Vec::new(), more: None }
    }
}

impl<N: Borrow<str> + Eq + Hash> Seen<N> {
    /// Adds `name`, and tells whether it is new.
    pub fn insert(&mut self, name: N) -> bool {
        if self.is_among_few(name.borrow()) {
            return false;
        }
        if self.few.len() == FEW {
            return self.more.get_or_insert_default().insert(name);
        }
        self.few.reserve_exact(FEW - self.few.len());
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
