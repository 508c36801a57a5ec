//! Recursive enums and other types that serde deserializes through its internal buffer, with a
//! generator that builds them at any size.
//!
//! The tests, the fuzz targets and the benchmark `untagged` share this file.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_with::{VecSkipError, serde_as};

/// Generates values from a random seed. `S` is the type of their strings, so that a test can use a
/// type that counts how often it is deserialized.
pub struct Maker<S> {
    state: u64,
    words: &'static [&'static str],
    string: fn(String) -> S,
}

/// Strings that cannot be mistaken for another type.
pub const PLAIN_WORDS: &[&str] = &["open", "save", "quit", "Recent files", "zoom in"];

/// Strings that mostly look like another type, such as a number or a boolean.
pub const ODD_WORDS: &[&str] = &["open", "7", "true", "-1.5", "a, b", "007", "inf", "null", "x"];

/// An untagged enum of structs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
#[allow(missing_docs)]
pub enum Menu<S> {
    Item { label: S, action: S },
    Sub { label: S, items: Vec<Self> },
}

/// An untagged enum of a string and a list.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
#[allow(missing_docs)]
pub enum Nested<S> {
    Leaf(S),
    Node(Vec<Self>),
}

/// An untagged enum that is like `serde_json::Value`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
#[allow(missing_docs)]
pub enum Json<S> {
    Null,
    Bool(bool),
    Integer(i64),
    Float(f64),
    Text(S),
    List(Vec<Self>),
    Map(BTreeMap<String, Self>),
}

/// An internally tagged enum.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "op")]
#[allow(missing_docs)]
pub enum Sum<S> {
    Lit { v: S },
    Add { l: Box<Self>, r: Box<Self> },
}

/// An adjacently tagged enum, whose branches are tuples.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "op", content = "of")]
#[allow(missing_docs)]
pub enum Product<S> {
    Lit(S),
    Mul(Box<Self>, Box<Self>),
}

/// A number or a string.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
#[allow(missing_docs)]
pub enum Port<S> {
    Number(u16),
    Name(S),
}

/// A string or a struct.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
#[allow(missing_docs)]
pub enum Dependency<S> {
    Version(S),
    Detailed { version: S, optional: bool },
}

/// A row of [`Lenient`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct Service<S> {
    pub name: S,
    pub port: Port<S>,
}

/// A list that skips the rows which it cannot read.
#[serde_as]
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(bound(serialize = "S: Serialize", deserialize = "S: Deserialize<'de>"))]
#[allow(missing_docs)]
pub struct Services<S> {
    #[serde_as(as = "VecSkipError<_>")]
    pub services: Vec<Service<S>>,
}

/// [`Services`] under `flatten`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct Lenient<S> {
    #[serde(flatten)]
    pub rest: Services<S>,
}

impl<S> Maker<S> {
    /// Creates a generator that picks each string from `words`.
    pub fn new(seed: u64, words: &'static [&'static str], string: fn(String) -> S) -> Self {
        Self { state: seed, words, string }
    }

    fn below(&mut self, limit: usize) -> usize {
        self.state = self.state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (self.state >> 33) as usize % limit
    }

    fn word(&mut self) -> S {
        let index = self.below(self.words.len());
        (self.string)(self.words[index].to_owned())
    }

    /// Divides `leaves` among at most `count` branches, and calls `make` to build each branch.
    fn branches<T>(
        &mut self,
        leaves: usize,
        count: usize,
        make: fn(&mut Self, usize) -> T,
    ) -> Vec<T> {
        let count = count.min(leaves);
        (0..count).map(|index| make(self, (leaves + index) / count)).collect()
    }

    /// A menu with `leaves` items.
    pub fn menu(&mut self, leaves: usize) -> Menu<S> {
        match leaves {
            0 | 1 => Menu::Item { label: self.word(), action: self.word() },
            _ => Menu::Sub { label: self.word(), items: self.branches(leaves, 3, Self::menu) },
        }
    }

    /// A binary tree of lists.
    pub fn nested(&mut self, leaves: usize) -> Nested<S> {
        match leaves {
            0 | 1 => Nested::Leaf(self.word()),
            _ => Nested::Node(self.branches(leaves, 2, Self::nested)),
        }
    }

    /// A tree of lists and maps, with leaves of every kind.
    pub fn json(&mut self, leaves: usize) -> Json<S> {
        match (leaves, self.below(5)) {
            (0 | 1, 0) => Json::Null,
            (0 | 1, 1) => Json::Bool(self.below(2) == 0),
            (0 | 1, 2) => Json::Integer(self.below(2000) as i64 - 1000),
            (0 | 1, 3) => Json::Float(self.below(100) as f64 + 0.5),
            (0 | 1, _) => Json::Text(self.word()),
            (_, 0 | 1) => Json::List(self.branches(leaves, 3, Self::json)),
            _ => {
                let keys = ["a", "b", "c"].map(str::to_owned);
                Json::Map(keys.into_iter().zip(self.branches(leaves, 3, Self::json)).collect())
            }
        }
    }

    /// A balanced sum.
    pub fn sum(&mut self, leaves: usize) -> Sum<S> {
        match leaves {
            0 | 1 => Sum::Lit { v: self.word() },
            _ => {
                Sum::Add { l: self.sum(leaves / 2).into(), r: self.sum(leaves.div_ceil(2)).into() }
            }
        }
    }

    /// A balanced product.
    pub fn product(&mut self, leaves: usize) -> Product<S> {
        match leaves {
            0 | 1 => Product::Lit(self.word()),
            _ => Product::Mul(
                self.product(leaves / 2).into(),
                self.product(leaves.div_ceil(2)).into(),
            ),
        }
    }

    fn port(&mut self) -> Port<S> {
        if self.below(2) == 0 {
            Port::Number(self.below(9000) as u16)
        } else {
            Port::Name(self.word())
        }
    }

    /// A list of numbers and strings.
    pub fn ports(&mut self, count: usize) -> Vec<Port<S>> {
        (0..count).map(|_| self.port()).collect()
    }

    /// A map of strings and structs.
    pub fn dependencies(&mut self, count: usize) -> BTreeMap<String, Dependency<S>> {
        let mut dependency = || match self.below(2) {
            0 => Dependency::Version(self.word()),
            _ => Dependency::Detailed { version: self.word(), optional: self.below(2) == 0 },
        };
        (0..count).map(|index| (format!("crate{index}"), dependency())).collect()
    }

    /// A [`Lenient`] list of `count` rows.
    pub fn lenient(&mut self, count: usize) -> Lenient<S> {
        let services = (0..count).map(|_| Service { name: self.word(), port: self.port() });
        Lenient { rest: Services { services: services.collect() } }
    }
}
