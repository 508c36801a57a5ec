//! Finds the spans of the numbers and strings in a file.
//!
//! Deserializing into [`Leaves`] visits every value through `Spanned`, and keeps only the spans.
//! The command uses them to see how a number was written, which the parsed value does not show.

use std::fmt;
use std::ops::Range;

use serde::de::{MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_spanned::Spanned;

/// The spans of the numbers and strings inside a value, in the order in which they are
/// deserialized.
#[derive(Clone, Debug, Default)]
pub struct Leaves {
    /// All integers and floats, including those that are keys of a map.
    pub numbers: Vec<Range<usize>>,
    pub floats: Vec<Range<usize>>,
    pub strings: Vec<Range<usize>>,
}

impl Leaves {
    fn append(&mut self, other: Self) {
        self.numbers.extend(other.numbers);
        self.floats.extend(other.floats);
        self.strings.extend(other.strings);
    }
}

/// The kind of one value. For a list or a map, `Other` holds the spans found inside it.
enum Node {
    Integer,
    Float,
    String,
    Other(Leaves),
}

impl<'de> Deserialize<'de> for Leaves {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let node = Spanned::<Node>::deserialize(deserializer)?;
        let span = node.span();
        let own = || vec![span.clone()];
        Ok(match node.into_inner() {
            Node::Integer => Self { numbers: own(), ..Self::default() },
            Node::Float => Self { numbers: own(), floats: own(), ..Self::default() },
            Node::String => Self { strings: own(), ..Self::default() },
            Node::Other(inside) => inside,
        })
    }
}

impl<'de> Deserialize<'de> for Node {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(NodeVisitor)
    }
}

struct NodeVisitor;

macro_rules! visit {
    ($($node:expr => $($method:ident($($type:ty)?))*;)*) => {$($(
        fn $method<E>(self $(, _: $type)?) -> Result<Node, E> {
            Ok($node)
        }
    )*)*};
}

impl<'de> Visitor<'de> for NodeVisitor {
    type Value = Node;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("any value")
    }

    visit! {
        Node::Integer => visit_i64(i64) visit_u64(u64) visit_i128(i128) visit_u128(u128);
        Node::Float => visit_f64(f64);
        Node::String => visit_str(&str);
        Node::Other(Leaves::default()) => visit_unit() visit_none() visit_bool(bool) visit_bytes(&[u8]);
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut seq: A) -> Result<Node, A::Error> {
        let mut all = Leaves::default();
        while let Some(item) = seq.next_element()? {
            all.append(item);
        }
        Ok(Node::Other(all))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Node, A::Error> {
        let mut all = Leaves::default();
        while let Some((key, value)) = map.next_entry::<Leaves, _>()? {
            all.numbers.extend(key.numbers);
            all.append(value);
        }
        Ok(Node::Other(all))
    }
}
