//! Builds a [`Tree`], by serializing a value or by copying parts of other trees.
//!
//! To serialize, this implements [`Sink`] as a format's writer does, but it accepts every kind of
//! value and appends nodes instead of text.

use std::ptr;

use foldhash::HashMap;
use serde::Serialize;

use super::{Data, Label, LabelIndex, Node, Pieces, TextRange, Tree, Value};
use crate::core::ser::{
    Key, List, Nested, Record, RecordKind, RecursionBudget, Scalar, Shape, Sink, VariantKind,
};
use crate::core::type_names::TypeName;
use crate::{Error, ErrorKind, Limits, Result};

/// The number of nodes to allocate at first, which is enough for a typical config.
const INITIAL_CAPACITY: usize = 32;

impl Tree {
    /// Serializes `value`, once.
    pub fn of<T: Serialize + ?Sized>(value: &T, limits: &Limits) -> Result<Self> {
        Self::record(&|slot| Nested::new(value, RecursionBudget::new(limits)).write(slot))
    }

    pub fn of_pieces(pieces: &Pieces<'_>) -> Result<Self> {
        Self::record(&|slot| {
            slot.recorder.copy(pieces);
            Ok(())
        })
    }

    fn record(write: &dyn Fn(NodeSink<'_>) -> Result<()>) -> Result<Self> {
        let mut labels = Vec::with_capacity(INITIAL_CAPACITY);
        labels.push(Label::None);
        let tree = Self {
            nodes: Vec::with_capacity(INITIAL_CAPACITY),
            text: String::with_capacity(8 * INITIAL_CAPACITY),
            labels,
            ..Self::default()
        };
        let indices = HashMap::with_capacity_and_hasher(INITIAL_CAPACITY / 2, Default::default());
        let mut recorder = Recorder { tree, indices, next: 0 };
        write(NodeSink::new(&mut recorder, 0))?;

        let tree = recorder.tree;
        // Indices were cast to `u32` without a check while recording. This one check covers them
        // all.
        if u32::try_from((2 * tree.labels.len()).max(tree.nodes.len()).max(tree.text.len()))
            .is_err()
        {
            return Err(Error::new(ErrorKind::Limit, "the value has more than 4 GiB of text"));
        }
        Ok(tree)
    }
}

/// A tree that is being built.
struct Recorder {
    tree: Tree,
    /// The label index of each `&'static str` so far, by its address and length, so that a field
    /// name is stored only once.
    indices: HashMap<(usize, usize), LabelIndex>,
    /// The likely index of the next name. The rows of a table repeat their field names in order, so
    /// this avoids most hash lookups.
    next: LabelIndex,
}

impl Recorder {
    #[inline]
    fn name(&mut self, name: &'static str) -> LabelIndex {
        let is_next = matches!(self.tree.labels.get(self.next as usize), Some(Label::Field(next)) if ptr::eq(*next, name));
        let index = if is_next { self.next } else { self.find_name(name) };
        self.next = index + 1;
        index
    }

    fn find_name(&mut self, name: &'static str) -> LabelIndex {
        *self.indices.entry((name.as_ptr().addr(), name.len())).or_insert_with(|| {
            self.tree.labels.push(Label::Field(name));
            (self.tree.labels.len() - 1) as LabelIndex
        })
    }

    fn piece(&mut self, write: impl FnOnce(&mut String)) -> TextRange {
        let start = self.tree.text.len() as u32;
        write(&mut self.tree.text);
        start..self.tree.text.len() as u32
    }

    #[inline]
    fn label(&mut self, key: Key<'_>) -> LabelIndex {
        let label = match key {
            Key::Field(name) => return self.name(name),
            Key::Flattened(key) => Label::Flattened(self.piece(|text| text.push_str(key))),
            Key::Entry(key) => Label::Entry(self.piece(|text| text.push_str(key))),
        };
        self.tree.labels.push(label);
        (self.tree.labels.len() - 1) as LabelIndex
    }

    fn copy(&mut self, pieces: &Pieces<'_>) {
        let index = self.tree.nodes.len();
        match *pieces {
            Pieces::Whole(value) => {
                if value.is_default() {
                    self.tree.defaults.insert(index);
                }
                self.copy_whole(value, value);
            }
            Pieces::LeftOut(field) => {
                self.copy_node(field, field);
                self.tree.nodes[index].data = Data::Skipped;
                self.tree.defaults.insert(index);
            }
            Pieces::Replaced(old, new) => self.copy_whole(old, new),
            Pieces::Parts(value, ref parts) => {
                self.copy_node(value, value);
                parts.iter().for_each(|part| self.copy(part));
            }
        }
        self.close(index, index);
    }

    fn copy_whole(&mut self, keyed: Value<'_>, value: Value<'_>) {
        self.copy_node(keyed, value);
        value.parts().for_each(|part| self.copy(&Pieces::Whole(part)));
    }

    /// Adds the node of a `value` from another tree, without its parts, under the key of `keyed`.
    fn copy_node(&mut self, keyed: Value<'_>, value: Value<'_>) {
        let (other, node) = (value.tree, value.node());
        let mut data = node.data.clone();
        match &mut data {
            Data::Wide(piece)
            | Data::Str(piece)
            | Data::Tag(piece)
            | Data::Char(piece)
            | Data::Bytes(piece) => {
                *piece = self.piece(|text| text.push_str(other.piece(piece)));
            }
            Data::UnitVariant(name)
            | Data::VariantTag(name)
            | Data::Struct(name)
            | Data::NewtypeVariant(name)
            | Data::TupleVariant(name)
            | Data::StructVariant(name) => *name = self.name(other.name(*name)),
            _ => {}
        }
        let is_item = matches!(keyed.tree.label(keyed.node()), Label::None);
        let label = if is_item { 0 } else { self.label(keyed.key()) };
        let label = label.wrapping_mul(2) + u32::from(keyed.node().is_some());
        self.tree.nodes.push(Node { data, label, end: 0 });
    }

    /// Ends the nodes from `first` to `last`, each of which contains the next.
    fn close(&mut self, first: usize, last: usize) {
        let end = self.tree.nodes.len() as u32;
        for node in &mut self.tree.nodes[first..=last] {
            node.end = end;
        }
    }
}

/// The sink for the next node.
struct NodeSink<'a> {
    recorder: &'a mut Recorder,
    label: LabelIndex,
    is_some: bool,
    /// The kind of list to record, if the value turns out to be a list.
    list: Data,
    /// Whether to record a hash map, if the value turns out to be a map.
    is_hash_map: bool,
    /// Whether the value is the tag of an internally or adjacently tagged enum.
    is_tag: bool,
    /// The index of the outermost variant that this value is the data of, or its own index if there
    /// is none. Those variants end when this value ends.
    first: usize,
}

impl<'a> NodeSink<'a> {
    #[inline]
    fn new(recorder: &'a mut Recorder, label: LabelIndex) -> Self {
        Self {
            first: recorder.tree.nodes.len(),
            recorder,
            label,
            is_some: false,
            list: Data::List,
            is_hash_map: false,
            is_tag: false,
        }
    }

    #[inline]
    fn open(self, data: Data) -> OpenNode<'a> {
        let Self { recorder, label, is_some, first, .. } = self;
        let index = recorder.tree.nodes.len();
        recorder.tree.nodes.push(Node {
            data,
            label: label.wrapping_mul(2) + u32::from(is_some),
            end: 0,
        });
        OpenNode { recorder, first, index }
    }

    #[inline]
    fn leaf(self, data: Data) -> Result<()> {
        List::end(self.open(data))
    }
}

impl<'a> Sink for NodeSink<'a> {
    type List = OpenNode<'a>;
    type Record = OpenNode<'a>;
    type Payload = Self;

    fn refuse(&self, shape: Shape) -> Error {
        Error::unsupported(shape)
    }

    fn scalar(self, value: Scalar<'_>) -> Result<()> {
        let mut piece = || self.recorder.piece(|text| value.write(text));
        let data = match value {
            Scalar::Bool(value) => Data::Bool(value),
            Scalar::Signed(value) => Data::Signed(value),
            Scalar::Unsigned(value) => Data::Unsigned(value),
            Scalar::Signed128(_) | Scalar::Unsigned128(_) => Data::Wide(piece()),
            Scalar::Float32(value) => Data::Float32(value),
            Scalar::Float(value) => Data::Float(value),
            Scalar::Str(_) if self.is_tag => Data::Tag(piece()),
            Scalar::Str(_) => Data::Str(piece()),
            Scalar::Char(_) => Data::Char(piece()),
            Scalar::Variant(name) if self.is_tag => Data::VariantTag(self.recorder.name(name)),
            Scalar::Variant(name) => Data::UnitVariant(self.recorder.name(name)),
        };
        self.leaf(data)
    }

    fn null(self, shape: Shape) -> Result<()> {
        self.leaf(Data::Null(shape))
    }

    fn some(&mut self) {
        self.is_some = true;
    }

    fn collection(&mut self, name: TypeName) {
        if name.is_unordered() {
            self.list = Data::Set;
        } else if name.is_sorted_set() {
            self.list = Data::SortedSet;
        }
        self.is_hash_map = name.is_hash_map();
    }

    fn tuple(&mut self) {
        self.list = Data::Tuple;
    }

    fn bytes(self, bytes: &[u8], _: RecursionBudget) -> Result<()> {
        let piece = self.recorder.piece(|text| text.extend(bytes.iter().copied().map(char::from)));
        self.leaf(Data::Bytes(piece))
    }

    fn list(self) -> Result<OpenNode<'a>> {
        let data = self.list.clone();
        Ok(self.open(data))
    }

    fn record(self, kind: RecordKind) -> Result<OpenNode<'a>> {
        let data = match kind {
            RecordKind::Struct(name) => Data::Struct(self.recorder.name(name)),
            RecordKind::Map if self.is_hash_map => Data::HashMap,
            RecordKind::Map => Data::Map,
            RecordKind::Flattened => Data::Flattened,
        };
        Ok(self.open(data))
    }

    fn variant(self, name: &'static str, kind: VariantKind) -> Result<Self> {
        let index = self.recorder.name(name);
        let OpenNode { recorder, first, .. } = self.open(match kind {
            VariantKind::Newtype => Data::NewtypeVariant(index),
            VariantKind::Tuple(_) => Data::TupleVariant(index),
            VariantKind::Struct => Data::StructVariant(index),
        });
        let label = recorder.label(Key::Entry(name));
        let list = if let VariantKind::Tuple(_) = kind { Data::Tuple } else { Data::List };
        Ok(Self { first, list, ..Self::new(recorder, label) })
    }
}

/// A list, struct or map whose parts are still being recorded.
struct OpenNode<'a> {
    recorder: &'a mut Recorder,
    first: usize,
    index: usize,
}

impl List for OpenNode<'_> {
    fn item<T: Serialize + ?Sized>(&mut self, value: Nested<'_, T>) -> Result<()> {
        value.write(NodeSink::new(self.recorder, 0))
    }

    fn end(self) -> Result<()> {
        self.recorder.close(self.first, self.index);
        Ok(())
    }
}

impl Record for OpenNode<'_> {
    fn field<T: Serialize + ?Sized>(&mut self, key: Key<'_>, value: Nested<'_, T>) -> Result<()> {
        // Serde writes a tag as a bare `str`, which no field of a derived type can be. It comes
        // before the variant's fields, so it is the first field unless the enum is flattened.
        let is_tag = TypeName::of::<T>().is_str()
            && (self.recorder.tree.nodes.len() == self.index + 1
                || matches!(key, Key::Flattened(_)));
        let is_tag = is_tag || TypeName::of::<T>().is_adjacent_tag();
        let label = self.recorder.label(key);
        value.write(NodeSink { is_tag, ..NodeSink::new(self.recorder, label) })
    }

    fn skip(&mut self, name: &'static str) -> Result<()> {
        let label = self.recorder.label(Key::Field(name));
        NodeSink::new(self.recorder, label).leaf(Data::Skipped)
    }

    fn end(self) -> Result<()> {
        List::end(self)
    }
}
