//! The documentation of a type and of all types inside it, as a graph.
//!
//! It is a graph and not a tree because a type can contain itself. `schema` builds it from a JSON
//! Schema, and [`topic`](super::topic) looks comments up in it.

use super::Sample;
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
    /// The doc comment as it is in the source code, if that differs from `text`.
    pub markdown: Option<String>,
    /// A value of this type, if it is a scalar. For a list, a tuple, a struct or a map, it is an
    /// empty one.
    pub sample: Option<Sample>,
    /// Its name, if it is an externally tagged variant with data. That data is its only part.
    pub data_variant: Option<&'static str>,
    /// The keys of the fields that a value must have.
    pub required: Vec<String>,
    /// A key that this map accepts, if it does not accept all.
    pub key: Option<String>,
    /// An enum's variants: the name of each, with those of its fields, and its doc comment.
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

    /// Makes up a value of the type `id`. `outer` has the types of the values around it. Returns
    /// `None` if the type is one of those, because a value cannot contain itself without end.
    pub fn sample(&self, id: Id, outer: &mut Vec<Id>) -> Option<Sample> {
        if outer.contains(&id) {
            return None;
        }
        outer.push(id);
        let sample = self.sample_of(&self.0[id], outer);
        outer.pop();
        sample
    }

    fn sample_of(&self, node: &Node, outer: &mut Vec<Id>) -> Option<Sample> {
        // Below this depth a sample has only what is required, so that it stays small even if many
        // types refer to each other.
        const MAX_FULL_DEPTH: usize = 8;
        let is_full = outer.len() <= MAX_FULL_DEPTH;
        let mut sample = |id: &Id| self.sample(*id, outer);
        if let Some(name) = node.data_variant {
            return Some(Sample::Variant(name, Box::new(sample(&node.parts.first()?.1)?)));
        }
        let mut fields = Vec::new();
        match &node.sample {
            Some(Sample::List(_)) => {
                let tuple: Option<Vec<_>> = node.parts.iter().map(|(_, id)| sample(id)).collect();
                let item = node.any.filter(|_| is_full).and_then(|id| sample(&id));
                return Some(Sample::List(tuple?.into_iter().chain(item).collect()));
            }
            Some(Sample::Record(_)) | None => {}
            scalar => return scalar.clone(),
        }
        for (key, id) in &node.parts {
            // The tag of an enum has no type here. Its value comes from the variant.
            let is_tag = node
                .variants
                .iter()
                .any(|it| self.0[*it].tag.as_ref().is_some_and(|tag| tag.0 == *key));
            if node.required.contains(key) {
                fields.push((key.clone(), sample(id)?));
            } else if is_full && !is_tag {
                fields.extend(sample(id).map(|value| (key.clone(), value)));
            }
        }
        if let Some(id) = node.any.filter(|_| is_full && node.parts.is_empty()) {
            let key = node.key.as_deref().unwrap_or("name");
            fields.extend(sample(&id).map(|value| (key.to_owned(), value)));
        }
        let mut others = Vec::new();
        for id in node.refers_to.iter().chain(&node.flattened) {
            others.push(sample(id)?);
        }
        if !node.variants.is_empty() {
            // Prefer a variant without data, which every format can write in every position.
            let mut variants = node.variants.clone();
            variants.sort_by_key(|id| self.0[*id].data_variant.is_some());
            others.push(variants.iter().find_map(sample)?);
        }
        let is_record = node.sample.is_some() || !others.is_empty();
        for other in others {
            match other {
                Sample::Record(more) => fields.extend(more),
                other if fields.is_empty() => return Some(other),
                // Flattened into a struct, a variant is one more field.
                Sample::Variant(name, data) => fields.push((name.to_owned(), *data)),
                _ => {}
            }
        }
        Some(if is_record { Sample::Record(fields) } else { Sample::default() })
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
