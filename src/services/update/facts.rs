//! The single values inside an item, by which it is recognized after a change.

use std::hash::BuildHasher;

use foldhash::quality::RandomState;

use crate::core::ser::Scalar;
use crate::services::value::{Kind, Value};

/// One single value of an item. Two are equal if they are the same value of the same field.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Fact {
    hash: u64,
    pub sort: Sort,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Sort {
    Text,
    Number,
    /// A boolean or a unit variant, which never names an item.
    Choice,
}

#[derive(Default)]
pub struct Facts {
    /// In order, and each once.
    pub all: Vec<Fact>,
    /// How many single values the item has, or fields that could hold one.
    pub size: usize,
}

impl Facts {
    pub fn has(&self, fact: &Fact) -> bool {
        self.all.binary_search(fact).is_ok()
    }

    fn add(&mut self, hash: u64, sort: Sort) {
        self.all.push(Fact { hash, sort });
        self.size += 1;
    }

    fn finish(mut self) -> Self {
        self.all.sort_unstable();
        self.all.dedup();
        self
    }

    /// Adds what is in `value`, whose field has the hash `path`.
    fn gather(&mut self, value: Value<'_>, path: u64, hasher: &RandomState) {
        let sort = match value.kind() {
            Kind::Scalar(Scalar::Str("")) => return,
            Kind::Null(_) => return self.size += 1,
            Kind::Scalar(Scalar::Str(_) | Scalar::Char(_)) | Kind::Bytes => Sort::Text,
            Kind::Scalar(Scalar::Bool(_) | Scalar::Variant(_)) => Sort::Choice,
            Kind::Scalar(_) => Sort::Number,
            Kind::List | Kind::Record(_) | Kind::Variant(..) => {
                for (index, part) in value.parts().enumerate() {
                    // The cells of a row have their columns, but the items of an inner list may shift.
                    let is_cell = path == 0 && part.name().is_empty() && !value.has_no_order();
                    let step = (path, part.name(), if is_cell { index } else { 0 });
                    self.gather(part, hasher.hash_one(step), hasher);
                }
                return;
            }
        };
        self.add(hasher.hash_one((path, value.digest(hasher))), sort);
    }
}

/// An item that can be found again.
pub trait Comparable: PartialEq {
    /// A hash that equal items share.
    fn digest(&self, hasher: &RandomState) -> u64;

    fn facts(&self, hasher: &RandomState) -> Facts;
}

impl Comparable for Value<'_> {
    fn digest(&self, hasher: &RandomState) -> u64 {
        Value::digest(*self, hasher)
    }

    fn facts(&self, hasher: &RandomState) -> Facts {
        let mut facts = Facts::default();
        facts.gather(*self, 0, hasher);
        facts.finish()
    }
}

/// The cells of a row as they are written, with text in quotes.
impl Comparable for Vec<&str> {
    fn digest(&self, hasher: &RandomState) -> u64 {
        hasher.hash_one(self)
    }

    fn facts(&self, hasher: &RandomState) -> Facts {
        let mut facts = Facts::default();
        for (column, cell) in self.iter().enumerate() {
            let sort = if cell.starts_with('"') { Sort::Text } else { Sort::Number };
            facts.add(hasher.hash_one((column, cell)), sort);
        }
        facts.finish()
    }
}
