//! The documentation of a type and of all types inside it, as a graph.
//!
//! It is a graph and not a tree because a type can contain itself. `schema` builds it from a JSON
//! Schema, and [`topic`](super::topic) looks comments up in it.

use crate::services::update::{Form, Place};

/// The types in a config. The first node, if there is one, is the root type.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Outline(pub Vec<Node>);

/// An index into an [`Outline`].
pub type Id = usize;

/// A type, or one use of it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Node {
    /// The doc comment.
    pub text: String,
    /// The names of an enum's variants, each with its doc comment.
    pub choices: Vec<(String, String)>,
    /// A struct's fields, or a tuple's items by their indices.
    pub parts: Vec<(String, Id)>,
    /// The type of a list's items or of a map's values.
    pub any: Option<Id>,
    /// The type that this node refers to. A field and an `Option` each have their own node, which
    /// refers to the node of their type.
    pub refers_to: Option<Id>,
    /// The types that are flattened into it.
    pub flattened: Vec<Id>,
    /// The variants of an enum.
    pub variants: Vec<Id>,
    /// For a variant of a tagged enum, the key of the tag and the variant's name.
    pub tag: Option<(String, String)>,
}

impl Outline {
    /// Returns the node `id`, followed by the types that it refers to, one after another.
    pub fn chain(&self, id: Id) -> impl Iterator<Item = &Node> {
        let chain = std::iter::successors(Some(&self.0[id]), |node| Some(&self.0[node.refers_to?]));
        // The limit ends a cycle of references.
        chain.take(self.0.len())
    }

    /// Returns all nodes that can contribute parts to a value of the type `id`: the type itself,
    /// what it refers to, what is flattened into it, and its variants. With a `place`, the variants
    /// that do not match the file are left out.
    pub fn part_sources(&self, id: Id, place: Option<&Place>) -> Vec<&Node> {
        let mut ids = vec![id];
        let mut done = 0;
        while let Some(node) = ids.get(done).map(|id| &self.0[*id]) {
            let fits = |id: &&Id| place.is_none_or(|place| self.fits(**id, &node.variants, place));
            for id in node
                .refers_to
                .iter()
                .chain(&node.flattened)
                .chain(node.variants.iter().filter(fits))
            {
                if !ids.contains(id) {
                    ids.push(*id);
                }
            }
            done += 1;
        }
        ids.into_iter().map(|id| &self.0[id]).collect()
    }

    /// Returns whether the value at `place` can be this `variant` out of `all`. A tagged variant
    /// matches by its tag. An untagged one matches unless the value has a key that only other
    /// variants have.
    fn fits(&self, variant: Id, all: &[Id], place: &Place) -> bool {
        if let Some((key, name)) = &self.0[variant].tag {
            let is_name = |tag: &Place| matches!(&tag.form, Form::Single(text) if text == name);
            return place.parts.iter().any(|part| part.key == *key && is_name(part));
        }
        let has = |id: Id, key: &str| {
            self.part_sources(id, None)
                .iter()
                .flat_map(|node| &node.parts)
                .any(|(own, _)| own == key)
        };
        let is_foreign = |key: &str| !has(variant, key) && all.iter().any(|other| has(*other, key));
        !place.parts.iter().any(|part| is_foreign(&part.key))
    }
}
