//! [`Tree`], a recording of any `Serialize` value that can be compared, taken apart and serialized
//! again.
//!
//! A save has to compare two values of a type that it knows nothing about. So it serializes both
//! into trees, and works with [`Value`], a cheap reference to one node of a tree. This is like
//! `serde_json::Value`, but it keeps what the formats' writers need and JSON would lose: struct
//! names, enum variants, `Some`, skipped fields, and whether a list is a set.
//!
//! A table of a million cells goes through here too, so the nodes are stored in one flat `Vec`.
//! Each container is followed by its contents, and knows the index at which they end. For
//! `Server { port: 80, tags: vec!["a"] }`:
//!
//! | index | label | data | end |
//! |---|---|---|---|
//! | 0 | | `Struct` | 4 |
//! | 1 | `port` | `Unsigned(80)` | 2 |
//! | 2 | `tags` | `List` | 4 |
//! | 3 | | `Str` | 4 |
//!
//! `record` builds a tree, `replay` serializes it, `compare` defines equality, and `edit` makes
//! changed copies.

mod compare;
mod edit;
mod record;
mod replay;

use std::ops::Range;

pub use edit::Edit;
use foldhash::HashSet;
pub use replay::NestedUnder;

use crate::core::ser::{Key, RecordKind, Scalar, Shape, VariantKind};

/// A recording of the calls that a value's `Serialize` made.
#[derive(Debug, Default)]
pub struct Tree {
    nodes: Vec<Node>,
    /// All strings and map keys, concatenated.
    text: String,
    /// The keys, and the names of structs and variants. Index 0 is `Label::None`, which all list
    /// items use.
    labels: Vec<Label>,
    /// Whether the order of entries matters when values are compared.
    pub is_ordered: bool,
    /// Whether this is the new value in a call to `complete`: the file already reads as it, and
    /// only missing fields are to be written.
    pub is_completion: bool,
    /// The node indices of the fields that the file leaves out, and that therefore have their
    /// defaults.
    defaults: HashSet<usize>,
}

/// Identifies one value among those of all [`Tree`]s, for as long as its tree is alive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Id {
    /// The address of the tree's nodes.
    tree: usize,
    index: usize,
}

#[derive(Clone, Debug)]
struct Node {
    data: Data,
    /// The index of the node's label times two, plus one if the value is directly inside `Some`.
    label: u32,
    /// The index after the last node inside it.
    end: u32,
}

impl Node {
    fn is_some(&self) -> bool {
        self.label & 1 == 1
    }
}

/// An index into [`Tree::labels`].
type LabelIndex = u32;

/// A range of [`Tree::text`].
type TextRange = Range<u32>;

/// The kind of a node, and its value if it is a scalar.
#[derive(Clone, Debug)]
enum Data {
    Bool(bool),
    Signed(i64),
    Unsigned(u64),
    /// The digits of an integer beyond 64 bits.
    Wide(TextRange),
    Float32(f32),
    Float(f64),
    Str(TextRange),
    /// A string that is the tag of an internally tagged enum.
    Tag(TextRange),
    Char(TextRange),
    UnitVariant(LabelIndex),
    /// A unit variant that is the tag of an adjacently tagged enum.
    VariantTag(LabelIndex),
    /// Bytes, each stored as the `char` with the same number, so that they fit in [`Tree::text`].
    Bytes(TextRange),
    Null(Shape),
    /// A field that `skip_serializing_if` leaves out.
    Skipped,
    List,
    /// A list in arbitrary order, such as a `HashSet`.
    Set,
    /// A list whose order follows from its items, such as a `BTreeSet`.
    SortedSet,
    Tuple,
    Struct(LabelIndex),
    Map,
    /// A map in arbitrary order.
    HashMap,
    Flattened,
    NewtypeVariant(LabelIndex),
    TupleVariant(LabelIndex),
    StructVariant(LabelIndex),
}

/// The key of a node. `Field` also stores the names of structs and variants.
#[derive(Clone, Debug)]
enum Label {
    None,
    Field(&'static str),
    Flattened(TextRange),
    Entry(TextRange),
}

/// One value in a [`Tree`].
#[derive(Clone, Copy, Debug)]
pub struct Value<'a> {
    tree: &'a Tree,
    index: usize,
    /// Whether this reference hides the node's contents. See [`emptied`](Self::emptied).
    is_emptied: bool,
}

/// A recipe for a new tree made of values from other trees. [`Tree::of_pieces`] builds it.
pub enum Pieces<'a> {
    /// A copy of this value, with its key.
    Whole(Value<'a>),
    /// A list, struct or map with the kind and the key of this value, but with other parts.
    Parts(Value<'a>, Vec<Pieces<'a>>),
    /// The second value, under the key of the first.
    Replaced(Value<'a>, Value<'a>),
    /// A field that is not to be written, so that it reads as its default, whatever that is.
    LeftOut(Value<'a>),
}

/// What a [`Value`] is.
#[derive(Clone, Copy, Debug)]
pub enum Kind<'a> {
    Scalar(Scalar<'a>),
    Bytes,
    Null(Shape),
    List,
    Record(RecordKind),
    /// A variant with data. The data is its only part.
    Variant(&'static str, VariantKind),
}

impl Tree {
    pub fn root(&self) -> Value<'_> {
        Value { tree: self, index: 0, is_emptied: false }
    }

    /// Records that the file leaves this field out.
    pub fn mark_as_default(&mut self, field: Id) {
        self.defaults.insert(field.index);
    }

    /// Makes the tree look as if it lacked this field. All other values keep their [`Id`].
    pub fn leave_out(&mut self, field: Id) {
        self.nodes[field.index].data = Data::Skipped;
    }

    /// Returns whether `is_wanted` is true for a key of any map in the tree.
    pub fn has_key(&self, is_wanted: impl Fn(&str) -> bool) -> bool {
        self.labels
            .iter()
            .any(|label| matches!(label, Label::Entry(key) if is_wanted(self.piece(key))))
    }

    fn piece(&self, piece: &TextRange) -> &str {
        &self.text[piece.start as usize..piece.end as usize]
    }

    #[inline]
    fn bytes(&self, piece: &TextRange) -> &[u8] {
        &self.text.as_bytes()[piece.start as usize..piece.end as usize]
    }

    #[inline]
    fn name(&self, name: LabelIndex) -> &'static str {
        if let Label::Field(name) = self.labels[name as usize] { name } else { "" }
    }

    #[inline]
    fn label(&self, node: &Node) -> &Label {
        &self.labels[node.label as usize / 2]
    }
}

impl<'a> Value<'a> {
    fn node(self) -> &'a Node {
        &self.tree.nodes[self.index]
    }

    pub fn id(self) -> Id {
        Id { tree: self.tree.nodes.as_ptr().addr(), index: self.index }
    }

    /// Returns an empty value with the same kind and key, to represent a value that
    /// `skip_serializing_if` hides. A scalar or a variant becomes `None`.
    pub fn emptied(self) -> Self {
        Self { is_emptied: true, ..self }
    }

    /// Returns whether this is a field that `skip_serializing_if` leaves out.
    pub fn is_skipped(self) -> bool {
        matches!(self.node().data, Data::Skipped)
    }

    /// Returns whether this value is directly inside `Some`.
    pub fn is_some(self) -> bool {
        self.node().is_some()
    }

    /// Returns whether this and `other` are structs with different fields, as two variants of a
    /// tagged enum are.
    pub fn has_other_fields(self, other: Value<'_>) -> bool {
        let are_structs = self.struct_name().is_some() && other.struct_name().is_some();
        are_structs && !self.parts().map(Value::name).eq(other.parts().map(Value::name))
    }

    /// Returns whether this is the field that names the variant of an enum with `#[serde(tag)]`.
    pub fn is_tag(self) -> bool {
        matches!(self.node().data, Data::Tag(_) | Data::VariantTag(_))
    }

    pub fn kind(self) -> Kind<'a> {
        match self.own_kind() {
            Kind::Scalar(_) | Kind::Bytes | Kind::Variant(..) if self.is_emptied => {
                Kind::Null(Shape::None)
            }
            kind => kind,
        }
    }

    fn own_kind(self) -> Kind<'a> {
        let tree = self.tree;
        Kind::Scalar(match &self.node().data {
            Data::Bool(value) => Scalar::Bool(*value),
            Data::Signed(value) => Scalar::Signed(*value),
            Data::Unsigned(value) => Scalar::Unsigned(*value),
            Data::Wide(digits) => wide(tree.piece(digits)),
            Data::Float32(value) => Scalar::Float32(*value),
            Data::Float(value) => Scalar::Float(*value),
            Data::Str(text) | Data::Tag(text) => Scalar::Str(tree.piece(text)),
            Data::Char(text) => Scalar::Char(tree.piece(text)),
            Data::UnitVariant(name) | Data::VariantTag(name) => Scalar::Variant(tree.name(*name)),
            Data::Bytes(_) => return Kind::Bytes,
            Data::Null(shape) => return Kind::Null(*shape),
            Data::Skipped => return Kind::Null(Shape::None),
            Data::List | Data::Set | Data::SortedSet | Data::Tuple => return Kind::List,
            Data::Struct(name) => return Kind::Record(RecordKind::Struct(tree.name(*name))),
            Data::Map | Data::HashMap => return Kind::Record(RecordKind::Map),
            Data::Flattened => return Kind::Record(RecordKind::Flattened),
            Data::NewtypeVariant(name) => {
                return Kind::Variant(tree.name(*name), VariantKind::Newtype);
            }
            Data::StructVariant(name) => {
                return Kind::Variant(tree.name(*name), VariantKind::Struct);
            }
            Data::TupleVariant(name) => {
                let count = self.parts().flat_map(Self::parts).count();
                return Kind::Variant(tree.name(*name), VariantKind::Tuple(count));
            }
        })
    }

    pub fn scalar(self) -> Option<Scalar<'a>> {
        if let Kind::Scalar(scalar) = self.kind() { Some(scalar) } else { None }
    }

    /// Returns the text of a scalar, without any quoting.
    pub fn to_text(self) -> Option<String> {
        let mut text = String::new();
        self.scalar()?.write(&mut text);
        Some(text)
    }

    /// Whether this is the struct called `name`.
    pub fn is_struct(self, name: &str) -> bool {
        self.struct_name() == Some(name)
    }

    /// Returns whether this is a *wrapper*: one of this crate's own structs, such as `Described`,
    /// which a format writes in a special way. Their serde names start with `$`.
    pub fn is_wrapper(self) -> bool {
        self.struct_name().is_some_and(|name| name.starts_with('$'))
    }

    pub fn is_list(self) -> bool {
        matches!(self.kind(), Kind::List)
    }

    /// Returns whether this is a struct or a map.
    pub fn is_record(self) -> bool {
        matches!(self.kind(), Kind::Record(_))
    }

    /// Returns whether this is an entry of a map, and not a struct field or a list item.
    pub fn is_map_entry(self) -> bool {
        matches!(self.tree.label(self.node()), Label::Entry(_))
    }

    /// Returns whether this is a field of a struct.
    pub fn is_field(self) -> bool {
        matches!(self.tree.label(self.node()), Label::Field(_) | Label::Flattened(_))
    }

    /// Returns the name of the type, if this is a struct.
    pub fn struct_name(self) -> Option<&'static str> {
        if let Kind::Record(RecordKind::Struct(name)) = self.kind() { Some(name) } else { None }
    }

    /// Returns whether this is a map or contains one.
    pub fn has_maps(self) -> bool {
        let nodes = &self.tree.nodes[self.index..self.node().end as usize];
        nodes.iter().any(|node| matches!(node.data, Data::Map | Data::HashMap | Data::Flattened))
    }

    /// Returns whether this is a field that the file [leaves out](Tree::mark_as_default).
    pub fn is_default(self) -> bool {
        !self.tree.defaults.is_empty() && self.tree.defaults.contains(&self.index)
    }

    /// Returns whether this is a list in arbitrary order, such as a `HashSet`. For any kind of set,
    /// use [`has_no_order`](Self::has_no_order).
    pub fn is_hash_set(self) -> bool {
        matches!(self.node().data, Data::Set)
    }

    /// Returns whether this is a map whose type is known to iterate in arbitrary order.
    pub fn is_hash_map(self) -> bool {
        matches!(self.node().data, Data::HashMap)
    }

    /// Returns whether this is a set, hashed or sorted, so that the positions of its items mean
    /// nothing.
    pub fn has_no_order(self) -> bool {
        matches!(self.node().data, Data::Set | Data::SortedSet)
    }

    pub fn is_tuple(self) -> bool {
        matches!(self.node().data, Data::Tuple)
    }

    /// Returns whether the order of entries matters in this value's tree.
    pub fn is_ordered(self) -> bool {
        self.tree.is_ordered
    }

    pub fn is_completion(self) -> bool {
        self.tree.is_completion
    }

    /// Returns this value's key in the struct or map around it. A variant's data has the variant's
    /// name, and a list item has an empty key.
    pub fn key(self) -> Key<'a> {
        match self.tree.label(self.node()) {
            Label::None => Key::Entry(""),
            Label::Field(name) => Key::Field(name),
            Label::Flattened(key) => Key::Flattened(self.tree.piece(key)),
            Label::Entry(key) => Key::Entry(self.tree.piece(key)),
        }
    }

    pub fn name(self) -> &'a str {
        self.key().as_str()
    }

    /// Returns whether this is a struct field that is `None`.
    pub fn is_none(self) -> bool {
        matches!(self.node().data, Data::Null(shape) if self.key().omits(shape))
    }

    /// Returns whether this is a field that a writer leaves out, because it is `None` or skipped.
    pub fn is_left_out(self) -> bool {
        self.is_none() || matches!(self.node().data, Data::Skipped)
    }

    /// Returns the direct children of this value, in order.
    pub fn parts(self) -> impl Iterator<Item = Self> + Clone {
        let tree = self.tree;
        let end = if self.is_emptied { 0 } else { self.node().end as usize };
        let mut index = self.index + 1;
        std::iter::from_fn(move || {
            let part = (index < end).then_some(Self { tree, index, is_emptied: false })?;
            index = part.node().end as usize;
            Some(part)
        })
    }

    /// Returns the [`parts`](Self::parts) that are not [left out](Self::is_left_out).
    pub fn entries(self) -> impl Iterator<Item = Self> + Clone {
        self.parts().filter(|part| !part.is_left_out())
    }

    /// The entry called `name`.
    pub fn get(self, name: &str) -> Option<Self> {
        self.entries().find(|entry| entry.name() == name)
    }
}

fn wide(digits: &str) -> Scalar<'static> {
    match digits.parse() {
        Ok(value) => Scalar::Unsigned128(value),
        Err(_) => Scalar::Signed128(digits.parse().unwrap_or_default()),
    }
}
