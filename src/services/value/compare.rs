//! Equality and hashing for [`Value`].
//!
//! Two values are equal if they would mean the same in a file. So the width of an integer does not
//! matter, a struct equals a map with the same entries, and a field that is `None` equals a missing
//! field. The order of a set never matters, and the order of entries only matters in a tree that
//! `is_ordered`.

use std::hash::BuildHasher;
use std::ptr;

use foldhash::HashMap;
use foldhash::quality::RandomState;

use super::{Data, Kind, Label, Node, Value};
use crate::Error;
use crate::core::ser::Scalar;

/// The part of one node that matters for equality, without its children. NaN equals NaN.
#[derive(PartialEq, Eq, Hash)]
enum Comparable<'a> {
    Bool(bool),
    Integer(bool, u128),
    Float(u64),
    Text(&'a str),
    Bytes(&'a str),
    Null,
    List,
    Record,
    Variant,
}

impl<'a> Value<'a> {
    fn comparable(self) -> Comparable<'a> {
        let float =
            |value: f64| Comparable::Float(if value.is_nan() { f64::NAN } else { value }.to_bits());
        if let (Data::Bytes(bytes), false) = (&self.node().data, self.is_emptied) {
            return Comparable::Bytes(self.tree.piece(bytes));
        }
        match self.kind() {
            Kind::Scalar(Scalar::Bool(value)) => Comparable::Bool(value),
            Kind::Scalar(Scalar::Signed(value)) => {
                Comparable::Integer(value < 0, value.unsigned_abs().into())
            }
            Kind::Scalar(Scalar::Unsigned(value)) => Comparable::Integer(false, value.into()),
            Kind::Scalar(Scalar::Signed128(value)) => {
                Comparable::Integer(value < 0, value.unsigned_abs())
            }
            Kind::Scalar(Scalar::Unsigned128(value)) => Comparable::Integer(false, value),
            Kind::Scalar(Scalar::Float32(value)) => float(value.into()),
            Kind::Scalar(Scalar::Float(value)) => float(value),
            Kind::Scalar(Scalar::Str(text) | Scalar::Char(text)) => Comparable::Text(text),
            Kind::Scalar(Scalar::Variant(name)) => Comparable::Text(name),
            Kind::Null(_) => Comparable::Null,
            Kind::List | Kind::Bytes => Comparable::List,
            Kind::Record(_) => Comparable::Record,
            Kind::Variant(..) => Comparable::Variant,
        }
    }

    /// Returns a hash that is the same for equal values.
    pub fn digest(self, hasher: &RandomState) -> u64 {
        let is_hash_set = self.has_no_order();
        // The hashes of the parts are added up, so their order has no effect. Only the items of an
        // ordered list include their index.
        let parts = self.entries().enumerate().map(|(index, part)| {
            let index = if matches!(part.tree.label(part.node()), Label::None) && !is_hash_set {
                index
            } else {
                0
            };
            hasher.hash_one((index, part.name(), part.digest(hasher)))
        });
        hasher.hash_one((self.comparable(), parts.fold(0, u64::wrapping_add)))
    }

    /// Returns the entries by their names.
    pub fn by_name(self) -> HashMap<&'a str, Self> {
        let mut by_name =
            HashMap::with_capacity_and_hasher(self.parts().count(), Default::default());
        by_name.extend(self.entries().map(|entry| (entry.name(), entry)));
        by_name
    }

    /// Returns whether `read` equals this value, ignoring the fields that are [left to their
    /// defaults](Self::is_default). Such a default can differ on every read, as a generated ID
    /// does.
    pub fn matches(self, read: Value<'_>) -> bool {
        if self == read {
            return true;
        }
        if self.tree.defaults.is_empty() || self.comparable() != read.comparable() {
            return false;
        }
        if self.is_list() {
            return self.parts().count() == read.parts().count()
                && self.parts().zip(read.parts()).all(|(own, read)| own.matches(read));
        }
        let mut others = read.by_name();
        let is_matched = |own: Value<'_>| match others.remove(own.name()) {
            _ if own.is_default() => true,
            Some(read) => own.matches(read),
            None => own.is_left_out(),
        };
        self.parts().all(is_matched) && others.is_empty()
    }

    /// Finds the first part in which `other` differs, and returns `error` for it, with the path
    /// added. `error` gets this value's version of the part, or `None` if only `other` has it.
    pub fn at_difference(
        self,
        other: Value<'_>,
        error: &dyn Fn(Option<Value<'_>>) -> Error,
    ) -> Error {
        match (self.comparable(), other.comparable()) {
            (Comparable::List, Comparable::List) if !self.has_no_order() => {
                let mut pairs = self.parts().zip(other.parts()).enumerate();
                match pairs.find(|(_, (a, b))| !a.matches(*b)) {
                    Some((index, (a, b))) => a.at_difference(b, error).in_item(index),
                    None => error(Some(self)),
                }
            }
            (Comparable::Record, Comparable::Record)
            | (Comparable::Variant, Comparable::Variant) => {
                let own = self.by_name();
                let others = other.by_name();
                let mut names =
                    self.entries().map(Value::name).chain(other.entries().map(Value::name));
                let differs = |name: &&str| match (own.get(name), others.get(name)) {
                    (Some(own), Some(other)) => !own.is_default() && !own.matches(*other),
                    _ => true,
                };
                let Some(name) = names.find(differs) else {
                    return error(Some(self));
                };
                match own.get(name).zip(others.get(name)) {
                    Some((a, b)) => a.at_difference(*b, error).in_field(name),
                    None => error(own.get(name).copied()).in_field(name),
                }
            }
            _ => error(Some(self)),
        }
    }

    /// The fast path of `==`: returns whether both values were recorded from the same calls, in one
    /// pass over their nodes. `false` does not mean that they are unequal.
    fn is_identical(self, other: Value<'_>) -> bool {
        let own = self.tree;
        let others = other.tree;
        let same_name = |a, b| ptr::eq(own.name(a), others.name(b));
        let same_data = |a: &Node, b: &Node| match (&a.data, &b.data) {
            (Data::Bool(a), Data::Bool(b)) => a == b,
            (Data::Signed(a), Data::Signed(b)) => a == b,
            (Data::Unsigned(a), Data::Unsigned(b)) => a == b,
            (Data::Float(a), Data::Float(b)) => a.to_bits() == b.to_bits(),
            (Data::Str(a) | Data::Tag(a), Data::Str(b) | Data::Tag(b)) => {
                own.bytes(a) == others.bytes(b)
            }
            (Data::Null(a), Data::Null(b)) => a == b,
            (Data::UnitVariant(a), Data::UnitVariant(b))
            | (Data::VariantTag(a), Data::VariantTag(b)) => same_name(*a, *b),
            (Data::Struct(_), Data::Struct(_))
            | (Data::List, Data::List)
            | (Data::Tuple, Data::Tuple)
            | (Data::HashMap, Data::HashMap)
            | (Data::Map, Data::Map) => a.end as usize - self.index == b.end as usize - other.index,
            _ => false,
        };
        let same_label = |a: &Node, b: &Node| match (own.label(a), others.label(b)) {
            (Label::None, Label::None) => true,
            (Label::Field(a), Label::Field(b)) => ptr::eq(*a, *b),
            (Label::Entry(a), Label::Entry(b)) => own.bytes(a) == others.bytes(b),
            _ => false,
        };
        let pairs = own.nodes[self.index..self.node().end as usize]
            .iter()
            .zip(&others.nodes[other.index..]);
        pairs.enumerate().all(|(index, (a, b))| (index == 0 || same_label(a, b)) && same_data(a, b))
    }

    fn has_same_entries(self, other: Value<'_>) -> bool {
        let mut own = self.entries();
        let mut others = other.entries();
        // Entries are usually in the same order, so a lookup table is built only from the first key
        // that differs.
        loop {
            match (own.next(), others.next()) {
                (Some(a), Some(b)) if a.name() != b.name() => {
                    let by_name: HashMap<_, _> = others.chain([b]).map(|b| (b.name(), b)).collect();
                    return !self.is_ordered()
                        && own.clone().count() + 1 == by_name.len()
                        && own.chain([a]).all(|a| by_name.get(a.name()).is_some_and(|b| a == *b));
                }
                (Some(a), Some(b)) if a == b => {}
                (a, b) => return a.is_none() && b.is_none(),
            }
        }
    }
}

impl PartialEq<Value<'_>> for Value<'_> {
    fn eq(&self, other: &Value<'_>) -> bool {
        // Use the fast path only for small values. For a large value that differs, it would be
        // repeated at every level of nesting.
        let is_small = self.node().end as usize - self.index <= 64;
        if is_small && !self.is_emptied && !other.is_emptied && self.is_identical(*other) {
            return true;
        }
        let comparable = self.comparable();
        comparable == other.comparable()
            && match comparable {
                Comparable::List if self.has_no_order() && other.has_no_order() => {
                    let hasher = RandomState::default();
                    self.digest(&hasher) == other.digest(&hasher)
                }
                Comparable::List => self.parts().eq(other.parts()),
                Comparable::Record | Comparable::Variant => self.has_same_entries(*other),
                _ => true,
            }
    }
}
