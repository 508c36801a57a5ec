//! A serde value, kept so that it can be compared, taken apart and written again.
//!
//! A table of a million cells is one of these too, so the nodes stand in one flat list: each
//! container is followed by all that is inside it.

mod compare;
mod edit;
mod record;
mod replay;

use std::ops::Range;

pub use edit::Edit;
use foldhash::HashSet;
pub use replay::Under;

use crate::core::ser::{Key, RecordKind, Scalar, Shape, VariantKind};

/// What a `Serialize` has said.
#[derive(Debug, Default)]
pub struct Tree {
    nodes: Vec<Node>,
    /// The strings, and the keys of maps.
    text: String,
    /// The keys, and the names of structs and variants. The first is that of an item.
    labels: Vec<Label>,
    /// Whether the order of a map's entries counts.
    pub is_ordered: bool,
    /// Whether it is what a text reads as already, and only fields are to be spelled out.
    pub is_completion: bool,
    /// The fields that the text leaves out, so that they have their defaults. Only `patch` notes them.
    defaults: HashSet<usize>,
}

/// Tells one value from all others, in any [`Tree`], for as long as its tree lives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Id {
    /// The address of the tree's nodes.
    tree: usize,
    index: usize,
}

#[derive(Clone, Debug)]
struct Node {
    data: Data,
    /// Twice the index of its label, and one more if it is directly inside `Some`.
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
type Name = u32;

/// A range of [`Tree::text`].
type Piece = Range<u32>;

#[derive(Clone, Debug)]
enum Data {
    Bool(bool),
    Signed(i64),
    Unsigned(u64),
    /// The digits of an integer beyond 64 bits.
    Wide(Piece),
    Float32(f32),
    Float(f64),
    Str(Piece),
    Char(Piece),
    UnitVariant(Name),
    /// Each byte as the character of its number.
    Bytes(Piece),
    Null(Shape),
    /// A field that `skip_serializing_if` leaves out.
    Skipped,
    List,
    /// A list whose order is chance.
    Set,
    /// A list whose order follows from its items.
    SortedSet,
    Tuple,
    Struct(Name),
    Map,
    /// A map whose order is chance.
    HashMap,
    Flattened,
    NewtypeVariant(Name),
    TupleVariant(Name),
    StructVariant(Name),
}

#[derive(Clone, Debug)]
enum Label {
    None,
    Field(&'static str),
    Flattened(Piece),
    Entry(Piece),
}

/// One value in a [`Tree`].
#[derive(Clone, Copy, Debug)]
pub struct Value<'a> {
    tree: &'a Tree,
    index: usize,
    /// Whether it is seen without its parts.
    is_emptied: bool,
}

/// A value that is put together from those of other trees.
pub enum Pieces<'a> {
    Whole(Value<'a>),
    /// A list or a record with the kind and the key of this one, and with other parts.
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
    /// Its one part is its data.
    Variant(&'static str, VariantKind),
}

impl Tree {
    pub fn root(&self) -> Value<'_> {
        Value { tree: self, index: 0, is_emptied: false }
    }

    /// Notes that the text leaves this field out.
    pub fn mark_as_default(&mut self, field: Id) {
        self.defaults.insert(field.index);
    }

    /// Makes the tree look as if it lacked this field. All other values keep their [`Id`].
    pub fn leave_out(&mut self, field: Id) {
        self.nodes[field.index].data = Data::Skipped;
    }

    /// Whether any map has a key that `is_wanted`.
    pub fn has_key(&self, is_wanted: impl Fn(&str) -> bool) -> bool {
        self.labels
            .iter()
            .any(|label| matches!(label, Label::Entry(key) if is_wanted(self.piece(key))))
    }

    fn piece(&self, piece: &Piece) -> &str {
        &self.text[piece.start as usize..piece.end as usize]
    }

    #[inline]
    fn bytes(&self, piece: &Piece) -> &[u8] {
        &self.text.as_bytes()[piece.start as usize..piece.end as usize]
    }

    #[inline]
    fn name(&self, name: Name) -> &'static str {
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

    /// An empty value of this one's kind and key, which can stand for one that `skip_serializing_if` hides.
    pub fn emptied(self) -> Self {
        Self { is_emptied: true, ..self }
    }

    /// Whether it is a field that `skip_serializing_if` leaves out.
    pub fn is_skipped(self) -> bool {
        matches!(self.node().data, Data::Skipped)
    }

    /// Whether it is right inside `Some`.
    pub fn is_some(self) -> bool {
        self.node().is_some()
    }

    /// Whether it and `other` are structs with different fields, as two variants of a tagged enum are.
    pub fn has_other_fields(self, other: Value<'_>) -> bool {
        let are_structs = self.struct_name().is_some() && other.struct_name().is_some();
        are_structs && !self.parts().map(Value::name).eq(other.parts().map(Value::name))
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
            Data::Str(text) => Scalar::Str(tree.piece(text)),
            Data::Char(text) => Scalar::Char(tree.piece(text)),
            Data::UnitVariant(name) => Scalar::Variant(tree.name(*name)),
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

    /// The text of a scalar, without any quoting.
    pub fn to_text(self) -> Option<String> {
        let mut text = String::new();
        self.scalar()?.write(&mut text);
        Some(text)
    }

    /// Whether this is the struct called `name`.
    pub fn is_struct(self, name: &str) -> bool {
        self.struct_name() == Some(name)
    }

    /// Whether it is one of this crate's own structs, such as `Described`, which a format writes in a
    /// way of its own.
    pub fn is_wrapper(self) -> bool {
        self.struct_name().is_some_and(|name| name.starts_with('$'))
    }

    pub fn is_list(self) -> bool {
        matches!(self.kind(), Kind::List)
    }

    /// Whether it is a struct or a map.
    pub fn is_record(self) -> bool {
        matches!(self.kind(), Kind::Record(_))
    }

    /// Whether it is an entry of a map, and neither a field of a struct nor an item of a list.
    pub fn is_map_entry(self) -> bool {
        matches!(self.tree.label(self.node()), Label::Entry(_))
    }

    /// Whether it is a field of a struct.
    pub fn is_field(self) -> bool {
        matches!(self.tree.label(self.node()), Label::Field(_) | Label::Flattened(_))
    }

    /// The name of its type, if it is a struct.
    pub fn struct_name(self) -> Option<&'static str> {
        if let Kind::Record(RecordKind::Struct(name)) = self.kind() { Some(name) } else { None }
    }

    /// Whether it is a map or has one inside it.
    pub fn has_maps(self) -> bool {
        let nodes = &self.tree.nodes[self.index..self.node().end as usize];
        nodes.iter().any(|node| matches!(node.data, Data::Map | Data::HashMap | Data::Flattened))
    }

    /// Whether it is a field that has been [marked](Tree::mark_as_default) as left out of the text.
    pub fn is_default(self) -> bool {
        !self.tree.defaults.is_empty() && self.tree.defaults.contains(&self.index)
    }

    /// Whether this is a list whose order is chance.
    pub fn is_set(self) -> bool {
        matches!(self.node().data, Data::Set)
    }

    /// Whether this is a map whose type is known to give its entries in a chance order.
    pub fn is_hash_map(self) -> bool {
        matches!(self.node().data, Data::HashMap)
    }

    /// Whether this is a list that is the same in any order.
    pub fn has_no_order(self) -> bool {
        matches!(self.node().data, Data::Set | Data::SortedSet)
    }

    pub fn is_tuple(self) -> bool {
        matches!(self.node().data, Data::Tuple)
    }

    /// Whether the order of its entries counts.
    pub fn is_ordered(self) -> bool {
        self.tree.is_ordered
    }

    pub fn is_completion(self) -> bool {
        self.tree.is_completion
    }

    /// Its key in the record around it. A variant's data has the variant's name, and an item none.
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

    /// Whether it is a field that is `None`.
    pub fn is_none(self) -> bool {
        matches!(self.node().data, Data::Null(shape) if self.key().omits(shape))
    }

    /// Whether it is a field that a writer leaves out.
    pub fn is_left_out(self) -> bool {
        self.is_none() || matches!(self.node().data, Data::Skipped)
    }

    /// The values right inside it, in order.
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

    /// Its [`parts`](Self::parts) but those that are left out.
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
