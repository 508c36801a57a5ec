//! What a type's documentation says, as a graph: a type may hold itself.

use crate::services::update::{Form, Place};

/// The types in a config. The first, if there is any, is the root's.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Outline(pub Vec<Node>);

/// An index into an [`Outline`].
pub type Id = usize;

/// A type, or one use of it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Node {
    pub text: String,
    /// The names of an enum's variants, each with its own text.
    pub choices: Vec<(String, String)>,
    /// A struct's fields, or a tuple's items by their indices.
    pub parts: Vec<(String, Id)>,
    /// A list's items, or a map's values.
    pub any: Option<Id>,
    /// The type that this is a use of, as a field or an `Option` is.
    pub same: Option<Id>,
    /// The types that are flattened into it.
    pub merged: Vec<Id>,
    /// The types of which it is one.
    pub variants: Vec<Id>,
    /// For a variant of a tagged enum, the key of the tag and its own name.
    pub tag: Option<(String, String)>,
}

impl Outline {
    /// The node `id`, and then the types that it is a use of.
    pub fn chain(&self, id: Id) -> impl Iterator<Item = &Node> {
        let chain = std::iter::successors(Some(&self.0[id]), |node| Some(&self.0[node.same?]));
        chain.take(self.0.len())
    }

    /// The nodes that have the parts of a value of the type `id`. Of an enum's variants, those are
    /// left out that the value's `place` rules out.
    pub fn holders(&self, id: Id, place: Option<&Place>) -> Vec<&Node> {
        let mut ids = vec![id];
        let mut done = 0;
        while let Some(node) = ids.get(done).map(|id| &self.0[*id]) {
            let fits = |id: &&Id| place.is_none_or(|place| self.fits(**id, &node.variants, place));
            for id in node.same.iter().chain(&node.merged).chain(node.variants.iter().filter(fits))
            {
                if !ids.contains(id) {
                    ids.push(*id);
                }
            }
            done += 1;
        }
        ids.into_iter().map(|id| &self.0[id]).collect()
    }

    /// Whether the value at `place` can be this `variant` of `all`: it has the variant's tag, or else
    /// no key that only others have.
    fn fits(&self, variant: Id, all: &[Id], place: &Place) -> bool {
        if let Some((key, name)) = &self.0[variant].tag {
            let is_name = |tag: &Place| matches!(&tag.form, Form::Single(text) if text == name);
            return place.parts.iter().any(|part| part.key == *key && is_name(part));
        }
        let has = |id: Id, key: &str| {
            self.holders(id, None).iter().flat_map(|node| &node.parts).any(|(own, _)| own == key)
        };
        let is_foreign = |key: &str| !has(variant, key) && all.iter().any(|other| has(*other, key));
        !place.parts.iter().any(|part| is_foreign(&part.key))
    }
}
