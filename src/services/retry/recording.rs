//! A recording of the values that a type received in one pass. It can be changed and replayed.
//!
//! A recording is a tree of [`Node`]s. A *path* is the list of child indices that lead from its root
//! to one node.

use std::borrow::Cow;
use std::ops::Range;
use std::rc::Rc;

use serde::de::Unexpected;

use crate::core::de::Ambiguity;
use crate::core::error::{Found, Span};
use crate::core::number::Plain;
use crate::speed::Request;

/// One recorded value. A clone shares its children, so changing one value in a clone copies only the
/// containers on the path to that value.
#[derive(Clone, Debug, Default)]
pub struct Node<'de> {
    /// The key of a map's entry, or the name of a variant. A list item has none.
    pub key: Option<Cow<'de, str>>,
    pub shape: Shape<'de>,
    pub requested: Requested,
    /// What the format has reported as ambiguous about the value.
    pub ambiguity: Option<Box<Ambiguity>>,
    /// The value's span, if it is a DEC identifier that the file does not declare.
    pub undeclared: Option<Box<Span>>,
    /// Whether it is an empty cell.
    pub is_blank: bool,
    /// Whether it went into serde's buffer.
    pub is_in_buffer: bool,
    /// Whether the error that ended the pass came from this value.
    pub has_failed: bool,
    /// Whether it has been solved on its own.
    pub is_solved: bool,
    /// Whether it is an entry that went into serde's buffer, where possibly no field picks it up.
    pub may_be_ignored: bool,
}

/// What the type has requested, in as much detail as the solver needs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Requested {
    /// `deserialize_any`, which leaves the choice to us.
    Any,
    /// `deserialize_ignored_any`.
    Skip,
    /// A string, in a format where a string's last line break may not belong to it.
    Line,
    /// A definite type, which leaves no choice.
    #[default]
    Other,
}

/// What the type received.
#[derive(Clone, Debug, Default)]
pub enum Shape<'de> {
    /// The type has not asked for the value.
    #[default]
    Unread,
    /// The format could not provide what was requested.
    Failed,
    /// The value was left out, and a replay passes over it.
    Absent,
    None,
    Unit,
    Primitive(Plain),
    Text(Cow<'de, str>),
    Bytes(Cow<'de, [u8]>),
    List(Rc<Children<'de>>),
    Entries(Rc<Children<'de>>),
    /// An enum's variant. It has one child: the variant's data, with the variant's name as its key.
    Variant(Rc<Children<'de>>),
    /// An ambiguous value that the type must not receive until the ambiguity is resolved, because it
    /// might accept the wrong interpretation. The type gets the numbered probe [`WITHHELD`] instead.
    /// This holds the keys that the value would have as a struct.
    Withheld(Rc<[String]>),

    // The remaining shapes are never recorded from a file. They are put into copies of a recording.
    /// A value that every type rejects as soon as it looks at it. It is passed as a newtype struct,
    /// which serde's buffer can store, and which no format produces.
    Probe,
    /// A probe that can be told from other probes. It is passed as bytes that hold its number, and
    /// these reappear in the rejection. Unlike with [`Probe`](Self::Probe), a type that wants bytes
    /// accepts it.
    NumberedProbe(usize),
    /// The position in a harness where a value from the input is put (see `solve::harness`).
    Placeholder,
}

/// The items of a list, or the entries of a map.
#[derive(Clone, Debug)]
pub struct Children<'de> {
    pub nodes: Vec<Node<'de>>,
    /// The request that the format received for the container.
    pub request: Request,
    /// The `expecting` text of a type that has requested a map. EVA orders a file's entries by it, so
    /// another walk through the input has to pass the same text.
    pub expected: Option<Box<str>>,
    /// Whether the type asked for each key together with its value, as maps do and structs do not.
    pub together: bool,
    /// Whether the pass reached the end of the container. If not, a replay fails at the same point.
    pub is_complete: bool,
    /// How many values the container holds, at any depth.
    pub size: usize,
}

impl<'de> Children<'de> {
    /// The children of a container that is made up for a probe.
    pub fn of(nodes: Vec<Node<'de>>) -> Rc<Self> {
        let size = nodes.iter().map(Node::size).sum();
        Rc::new(Self {
            nodes,
            request: Request::Any,
            expected: None,
            together: false,
            is_complete: true,
            size,
        })
    }
}

/// The number of the probe that replaces a withheld value.
pub const WITHHELD: usize = 0;

/// The bytes of the probe with this `number`. They are not valid UTF-8, so that no string accepts them.
pub const fn bytes_of_probe(number: usize) -> [u8; 8] {
    ((number as u64) << 8 | 0xff).to_le_bytes()
}

/// If a type has `found` a numbered probe, returns its number.
pub fn number_of_probe(found: Option<Found>) -> Option<usize> {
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

    /// A new node with the same key as this one, and with `shape` as its value.
    pub fn replaced_by(&self, shape: Shape<'de>) -> Self {
        Self { key: self.key.clone(), ..Self::item(shape) }
    }

    /// Clears the node before it is recorded again.
    pub fn reset(&mut self, is_solved: bool) {
        *self = Self { is_solved, ..Self::default() };
    }

    /// Whether the type has said what it wants here, instead of calling `deserialize_any`.
    pub fn is_typed(&self) -> bool {
        self.requested != Requested::Any
    }

    /// Whether it is a row of names that could be a table's header.
    pub fn may_be_header(&self) -> bool {
        matches!(self.ambiguity.as_deref(), Some(Ambiguity::Rows { .. }))
    }

    pub fn is_variant(&self) -> bool {
        matches!(self.shape, Shape::Variant(_))
    }

    /// What it holds, if it is a list, a map or a variant.
    pub fn container(&self) -> Option<&Children<'de>> {
        match &self.shape {
            Shape::List(inner) | Shape::Entries(inner) | Shape::Variant(inner) => Some(inner),
            _ => None,
        }
    }

    pub fn children(&self) -> &[Self] {
        self.container().map_or(&[], |children| &children.nodes)
    }

    /// Its children, to be changed without affecting other clones.
    pub fn children_mut(&mut self) -> Option<&mut Vec<Self>> {
        match &mut self.shape {
            Shape::List(inner) | Shape::Entries(inner) | Shape::Variant(inner) => {
                Some(&mut Rc::make_mut(inner).nodes)
            }
            _ => None,
        }
    }

    pub fn at(&self, path: &[usize]) -> Option<&Self> {
        path.iter().try_fold(self, |node, index| node.children().get(*index))
    }

    /// Applies `change` to the value at `path`, if there is one.
    pub fn with(mut self, path: &[usize], change: impl FnOnce(&mut Self)) -> Self {
        let node =
            path.iter().try_fold(&mut self, |node, index| node.children_mut()?.get_mut(*index));
        node.map(change);
        self
    }

    /// Replaces the shape of the value at `path`.
    pub fn with_shape(self, path: &[usize], shape: Shape<'de>) -> Self {
        self.with(path, |node| node.shape = shape)
    }

    /// Keeps only this `part` of the children of the container at `path`, and brings the sizes up to date.
    pub fn with_only(mut self, path: &[usize], part: Range<usize>) -> Self {
        if let Shape::List(inner) | Shape::Entries(inner) | Shape::Variant(inner) = &mut self.shape
        {
            let Children { nodes, size, .. } = Rc::make_mut(inner);
            match path.split_first() {
                Some((&index, rest)) => {
                    nodes[index] = std::mem::take(&mut nodes[index]).with_only(rest, part);
                }
                None => *nodes = nodes.drain(part).collect(),
            }
            *size = nodes.iter().map(Self::size).sum();
        }
        self
    }

    /// Puts a probe right after the value at `path`. The type reaches it only if it gets past that value.
    ///
    /// In a list, the probe replaces the next item. In a map it repeats the value's key, because we do
    /// not know which other keys a struct would look at. A struct reports that as a duplicate field.
    pub fn with_probe_after(self, path: &[usize]) -> Self {
        let Some((&index, outer)) = path.split_last() else { return self };
        self.with(outer, |outer| {
            let Some(nodes) = outer.children_mut().filter(|nodes| index < nodes.len()) else {
                return;
            };
            match nodes[index].key.clone() {
                Some(key) => nodes.insert(index + 1, Self::entry(key, Shape::Probe)),
                None if index + 1 < nodes.len() => nodes[index + 1].shape = Shape::Probe,
                None => nodes.push(Self::item(Shape::Probe)),
            }
        })
    }

    /// The number of values in it, including itself. This is the cost of replaying it.
    pub fn size(&self) -> usize {
        match &self.shape {
            Shape::Withheld(keys) => 1 + keys.len(),
            _ => 1 + self.container().map_or(0, |children| children.size),
        }
    }

    /// Whether it, or any value inside it, `matches`. Values that are solved do not count.
    pub fn contains(&self, matches: &dyn Fn(&Self) -> bool) -> bool {
        !self.is_solved
            && (matches(self) || self.children().iter().any(|child| child.contains(matches)))
    }

    /// How a type that rejects this value describes it: the "found" of "expected …, found …".
    pub fn as_found(&self) -> Option<Found> {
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

    /// Whether a type would receive the same values from both.
    pub fn has_same_values(&self, other: &Self) -> bool {
        let (own, others) = (self.children(), other.children());
        self.as_found() == other.as_found()
            && own.len() == others.len()
            && own.iter().zip(others).all(|(a, b)| a.key == b.key && a.has_same_values(b))
    }
}
