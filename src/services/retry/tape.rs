//! A record of what a type was given in one reading, which can be changed and given again.

use std::borrow::Cow;
use std::rc::Rc;

use serde::de::Unexpected;

use crate::core::de::Ambiguity;
use crate::core::error::Found;
use crate::core::number::Plain;
use crate::speed::Request;

/// One value. A copy shares its parts, so a changed copy costs only the way to the change.
#[derive(Clone, Debug, Default)]
pub struct Node<'de> {
    /// An item has none.
    pub key: Option<Cow<'de, str>>,
    pub shape: Shape<'de>,
    pub asked: Asked,
    pub ambiguity: Option<Box<Ambiguity>>,
    /// Where it stands, if it is a word that refers to nothing.
    pub undeclared: Option<Box<crate::core::error::Span>>,
    pub is_blank: bool,
    /// Whether a buffer has taken it.
    pub is_in_buffer: bool,
    /// Whether the error that ended the reading came out of it.
    pub has_failed: bool,
    /// Whether it has been solved on its own.
    pub is_solved: bool,
    /// Whether it is an entry that went to serde's buffer, so that no field may take it.
    pub may_be_ignored: bool,
}

/// What the type has asked for, as far as that leaves a choice.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Asked {
    Any,
    Skip,
    /// A string, in a format where that may lose its line break.
    Line,
    #[default]
    Other,
}

/// What a value was given as.
#[derive(Clone, Debug, Default)]
pub enum Shape<'de> {
    /// The type has not asked for it.
    #[default]
    Unread,
    /// The format could not give what was asked for.
    Failed,
    /// It is left out.
    Absent,
    None,
    Unit,
    Primitive(Plain),
    Text(Cow<'de, str>),
    Bytes(Cow<'de, [u8]>),
    List(Rc<Parts<'de>>),
    Entries(Rc<Parts<'de>>),
    /// One part, whose key is the variant's name.
    Variant(Rc<Parts<'de>>),
    /// A value in doubt, with the keys that it would have as a struct. It plays as a [`Mark`](Self::Mark).
    Undecided(Rc<[String]>),

    /// A value that no file holds, so that every type refuses it: a newtype.
    StandIn,
    /// A stand-in that can be told from others, by the bytes of its number. Types of bytes take it.
    Mark(usize),
    /// The place of the item that is on the bench.
    Hole,
}

/// The items of a list, or the entries of a map.
#[derive(Clone, Debug)]
pub struct Parts<'de> {
    pub nodes: Vec<Node<'de>>,
    /// What the format was asked for.
    pub request: Request,
    /// The words of a type that has asked for a map, by which EVA orders a file's entries.
    pub expected: Option<Box<str>>,
    /// Whether keys and values were asked for at once.
    pub together: bool,
    /// Whether the reading came to their end. If not, playing them fails there too.
    pub is_whole: bool,
    /// How many values there are in them, at any depth.
    pub size: usize,
}

impl<'de> Parts<'de> {
    pub fn of(nodes: Vec<Node<'de>>) -> Rc<Self> {
        let size = nodes.iter().map(Node::size).sum();
        Rc::new(Self {
            nodes,
            request: Request::Any,
            expected: None,
            together: false,
            is_whole: true,
            size,
        })
    }
}

/// The number of the mark that an undecided value plays as.
pub const UNDECIDED: usize = 0;

/// The bytes of the mark with this `number`. They are not UTF-8, so no string takes them.
pub const fn bytes_of_mark(number: usize) -> [u8; 8] {
    ((number as u64) << 8 | 0xff).to_le_bytes()
}

/// The number of the mark that a type was `found`.
pub fn mark_of(found: Option<Found>) -> Option<usize> {
    match found? {
        Found::Bytes(bytes @ [0xff, ..]) => usize::try_from(u64::from_le_bytes(bytes) >> 8).ok(),
        _ => None,
    }
}

impl<'de> Node<'de> {
    pub fn item(shape: Shape<'de>) -> Self {
        Self { shape, ..Self::default() }
    }

    pub fn entry(key: impl Into<Cow<'de, str>>, shape: Shape<'de>) -> Self {
        Self { key: Some(key.into()), shape, ..Self::default() }
    }

    /// What has its key, and a made-up `shape` in the place of its own.
    pub fn hidden(&self, shape: Shape<'de>) -> Self {
        Self { key: self.key.clone(), ..Self::item(shape) }
    }

    /// Forgets what it was, for a new reading.
    pub fn reset(&mut self, is_solved: bool) {
        *self = Self { is_solved, ..Self::default() };
    }

    /// Whether the type has had it at once, and has said what it wants.
    pub fn is_typed(&self) -> bool {
        self.asked != Asked::Any
    }

    /// Whether it is a row of names that may be a table's header.
    pub fn may_be_header(&self) -> bool {
        matches!(self.ambiguity.as_deref(), Some(Ambiguity::Rows { .. }))
    }

    pub fn is_variant(&self) -> bool {
        matches!(self.shape, Shape::Variant(_))
    }

    pub fn inside(&self) -> Option<&Parts<'de>> {
        match &self.shape {
            Shape::List(parts) | Shape::Entries(parts) | Shape::Variant(parts) => Some(parts),
            _ => None,
        }
    }

    pub fn parts(&self) -> &[Self] {
        self.inside().map_or(&[], |parts| &parts.nodes)
    }

    /// Its parts, to change in this copy alone.
    pub fn parts_mut(&mut self) -> Option<&mut Vec<Self>> {
        match &mut self.shape {
            Shape::List(parts) | Shape::Entries(parts) | Shape::Variant(parts) => {
                Some(&mut Rc::make_mut(parts).nodes)
            }
            _ => None,
        }
    }

    pub fn at(&self, path: &[usize]) -> Option<&Self> {
        path.iter().try_fold(self, |node, index| node.parts().get(*index))
    }

    /// Lets `change` have the value at `path`, if there is one.
    pub fn with(mut self, path: &[usize], change: impl FnOnce(&mut Self)) -> Self {
        let node = path.iter().try_fold(&mut self, |node, index| node.parts_mut()?.get_mut(*index));
        node.map(change);
        self
    }

    /// Gives the value at `path` another `shape`.
    pub fn with_shape(self, path: &[usize], shape: Shape<'de>) -> Self {
        self.with(path, |node| node.shape = shape)
    }

    /// Puts a stand-in right after the value at `path`, which the type comes to only past that.
    ///
    /// In a list it takes the next item's place. In a map it has the same key, which a struct
    /// refuses as a field that stands twice.
    pub fn with_follower(self, path: &[usize]) -> Self {
        let Some((&index, outer)) = path.split_last() else { return self };
        self.with(outer, |outer| {
            let Some(parts) = outer.parts_mut().filter(|parts| index < parts.len()) else { return };
            match parts[index].key.clone() {
                Some(key) => parts.insert(index + 1, Self::entry(key, Shape::StandIn)),
                None if index + 1 < parts.len() => parts[index + 1].shape = Shape::StandIn,
                None => parts.push(Self::item(Shape::StandIn)),
            }
        })
    }

    /// How many values it is, with those inside it.
    pub fn size(&self) -> usize {
        match &self.shape {
            Shape::Undecided(keys) => 1 + keys.len(),
            _ => 1 + self.inside().map_or(0, |parts| parts.size),
        }
    }

    /// Whether it or a value inside it `is_wanted`, apart from those that are solved.
    pub fn has(&self, is_wanted: &dyn Fn(&Self) -> bool) -> bool {
        !self.is_solved && (is_wanted(self) || self.parts().iter().any(|part| part.has(is_wanted)))
    }

    /// What a type that refuses it says that it was given.
    pub fn look(&self) -> Option<Found> {
        Some(Found::from(match &self.shape {
            Shape::Unit => Unexpected::Unit,
            Shape::Primitive(Plain::Bool(value)) => Unexpected::Bool(*value),
            Shape::Primitive(Plain::Unsigned(value)) => Unexpected::Unsigned(*value),
            Shape::Primitive(Plain::Signed(value)) => Unexpected::Signed(*value),
            Shape::Primitive(Plain::Float(value)) => Unexpected::Float(*value),
            Shape::Text(text) => Unexpected::Str(text),
            Shape::List(_) => Unexpected::Seq,
            Shape::Entries(_) => Unexpected::Map,
            _ => return None,
        }))
    }

    /// Whether a type gets the same from both.
    pub fn is_like(&self, other: &Self) -> bool {
        let (own, others) = (self.parts(), other.parts());
        self.look() == other.look()
            && own.len() == others.len()
            && own.iter().zip(others).all(|(a, b)| a.key == b.key && a.is_like(b))
    }
}
