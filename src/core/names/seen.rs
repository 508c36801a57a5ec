//! [`Seen`], a set for detecting a repeated key in one struct or map.

use std::borrow::Borrow;
use std::hash::Hash;

use foldhash::HashSet;

/// A set of names that is optimized for the few fields of a typical struct.
///
/// The first [`MAX_LISTED`] names are kept in a list, which at that size is faster than hashing.
/// Any further names go into a hash set.
#[derive(Clone, Debug)]
pub struct Seen<N> {
    listed: Vec<N>,
    /// A one-word Bloom filter: the union of the [`bit`] of every name. If a name's bit is not set,
    /// the name is new and the list need not be searched.
    bits: u64,
    hashed: Option<HashSet<N>>,
}

const MAX_LISTED: usize = 16;

/// Picks one of 64 bits from the length, the first byte and the last byte of `name`.
#[inline]
fn bit(name: &str) -> u64 {
    let bytes = name.as_bytes();
    let ends = bytes.first().zip(bytes.last()).map_or(0, |(first, last)| first ^ last << 1);
    1 << ((bytes.len() + usize::from(ends)) % 64)
}

impl<N> Default for Seen<N> {
    fn default() -> Self {
        Self { listed: Vec::new(), bits: 0, hashed: None }
    }
}

impl<N: Borrow<str> + Eq + Hash> Seen<N> {
    /// Adds `name`, and returns whether it is new.
    #[inline]
    pub fn insert(&mut self, name: N) -> bool {
        let bit = bit(name.borrow());
        let is_surely_new = self.bits & bit == 0;
        self.bits |= bit;
        if is_surely_new && self.listed.len() < self.listed.capacity().min(MAX_LISTED) {
            self.listed.push(name);
            return true;
        }
        self.insert_slowly(name)
    }

    fn insert_slowly(&mut self, name: N) -> bool {
        if self.is_listed(name.borrow()) {
            return false;
        }
        if self.listed.len() == MAX_LISTED {
            return self.hashed.get_or_insert_default().insert(name);
        }
        if self.listed.is_empty() {
            self.listed = Vec::with_capacity(MAX_LISTED);
        }
        self.listed.push(name);
        true
    }

    pub fn contains(&self, name: &str) -> bool {
        self.is_listed(name) || self.hashed.as_ref().is_some_and(|hashed| hashed.contains(name))
    }

    #[inline]
    fn is_listed(&self, name: &str) -> bool {
        self.listed.iter().any(|own| super::same(own.borrow().as_bytes(), name.as_bytes()))
    }

    pub fn len(&self) -> usize {
        self.listed.len() + self.hashed.as_ref().map_or(0, HashSet::len)
    }

    pub fn is_empty(&self) -> bool {
        self.listed.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        self.listed.iter().chain(self.hashed.iter().flatten()).map(N::borrow)
    }
}
