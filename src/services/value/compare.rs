//! Whether two values are the same. The order of entries does not count, nor that of a set.

use std::hash::BuildHasher;
use std::ptr;

use foldhash::HashMap;
use foldhash::quality::RandomState;

use super::{Data, Kind, Label, Node, Value};
use crate::Error;
use crate::core::ser::Scalar;

/// A scalar, as far as it counts. NaN equals NaN.
#[derive(PartialEq, Eq, Hash)]
enum Essence<'a> {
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
    fn essence(self) -> Essence<'a> {
        let float =
            |value: f64| Essence::Float(if value.is_nan() { f64::NAN } else { value }.to_bits());
        if let (Data::Bytes(bytes), false) = (&self.node().data, self.is_emptied) {
            return Essence::Bytes(self.tree.piece(bytes));
        }
        match self.kind() {
            Kind::Scalar(Scalar::Bool(value)) => Essence::Bool(value),
            Kind::Scalar(Scalar::Signed(value)) => {
                Essence::Integer(value < 0, value.unsigned_abs().into())
            }
            Kind::Scalar(Scalar::Unsigned(value)) => Essence::Integer(false, value.into()),
            Kind::Scalar(Scalar::Signed128(value)) => {
                Essence::Integer(value < 0, value.unsigned_abs())
            }
            Kind::Scalar(Scalar::Unsigned128(value)) => Essence::Integer(false, value),
            Kind::Scalar(Scalar::Float32(value)) => float(value.into()),
            Kind::Scalar(Scalar::Float(value)) => float(value),
            Kind::Scalar(Scalar::Str(text) | Scalar::Char(text)) => Essence::Text(text),
            Kind::Scalar(Scalar::Variant(name)) => Essence::Text(name),
            Kind::Null(_) => Essence::Null,
            Kind::List | Kind::Bytes => Essence::List,
            Kind::Record(_) => Essence::Record,
            Kind::Variant(..) => Essence::Variant,
        }
    }

    /// A hash that equal values share.
    pub fn digest(self, hasher: &RandomState) -> u64 {
        let is_set = self.has_no_order();
        let parts = self.entries().enumerate().map(|(index, part)| {
            let index = if matches!(part.tree.label(part.node()), Label::None) && !is_set {
                index
            } else {
                0
            };
            hasher.hash_one((index, part.name(), part.digest(hasher)))
        });
        hasher.hash_one((self.essence(), parts.fold(0, u64::wrapping_add)))
    }

    /// Its entries by their names.
    pub fn by_name(self) -> HashMap<&'a str, Self> {
        let mut by_name =
            HashMap::with_capacity_and_hasher(self.parts().count(), Default::default());
        by_name.extend(self.entries().map(|entry| (entry.name(), entry)));
        by_name
    }

    /// Whether `read` is this value, apart from the fields that are [left to their
    /// defaults](Self::is_default). Such a default may differ each time, as a fresh id does.
    pub fn matches(self, read: Value<'_>) -> bool {
        if self == read {
            return true;
        }
        if self.tree.defaults.is_empty() || self.essence() != read.essence() {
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

    /// The `error` for the first part in which `other` differs, if this has that part, with its path.
    pub fn at_difference(
        self,
        other: Value<'_>,
        error: &dyn Fn(Option<Value<'_>>) -> Error,
    ) -> Error {
        match (self.essence(), other.essence()) {
            (Essence::List, Essence::List) if !self.has_no_order() => {
                let mut pairs = self.parts().zip(other.parts()).enumerate();
                match pairs.find(|(_, (a, b))| !a.matches(*b)) {
                    Some((index, (a, b))) => a.at_difference(b, error).in_item(index),
                    None => error(Some(self)),
                }
            }
            (Essence::Record, Essence::Record) | (Essence::Variant, Essence::Variant) => {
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

    /// Whether both have been given by the same calls, which one run over their nodes shows.
    fn is_identical(self, other: Value<'_>) -> bool {
        let own = self.tree;
        let others = other.tree;
        let same_name = |a, b| ptr::eq(own.name(a), others.name(b));
        let same_data = |a: &Node, b: &Node| match (&a.data, &b.data) {
            (Data::Bool(a), Data::Bool(b)) => a == b,
            (Data::Signed(a), Data::Signed(b)) => a == b,
            (Data::Unsigned(a), Data::Unsigned(b)) => a == b,
            (Data::Float(a), Data::Float(b)) => a.to_bits() == b.to_bits(),
            (Data::Str(a), Data::Str(b)) => own.bytes(a) == others.bytes(b),
            (Data::Null(a), Data::Null(b)) => a == b,
            (Data::UnitVariant(a), Data::UnitVariant(b)) => same_name(*a, *b),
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
        // For a large value that differs, the run would be made again at each level.
        let is_small = self.node().end as usize - self.index <= 64;
        if is_small && !self.is_emptied && !other.is_emptied && self.is_identical(*other) {
            return true;
        }
        let essence = self.essence();
        essence == other.essence()
            && match essence {
                Essence::List if self.has_no_order() && other.has_no_order() => {
                    let hasher = RandomState::default();
                    self.digest(&hasher) == other.digest(&hasher)
                }
                Essence::List => self.parts().eq(other.parts()),
                Essence::Record | Essence::Variant => self.has_same_entries(*other),
                _ => true,
            }
    }
}
