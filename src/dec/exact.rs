//! `Serialize` and `Deserialize` for a [`Document`], which produce and read its "exact JSON".
//!
//! That form shows the file's syntax instead of its meaning: references are not resolved, and
//! numbers stay text. For example, `@w 256 size [ width: w ]` becomes:
//!
//! ```json
//! [{"name": "w", "number": "256"}, {"type": "size", "map": [{"key": "width", "ref": "w"}]}]
//! ```

use std::fmt;

use serde::de::{DeserializeSeed, Error as _, MapAccess, SeqAccess, Visitor};
use serde::ser::SerializeMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Declaration, Document, Literal, Map};
use crate::Limits;

impl Serialize for Document {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.iter())
    }
}

impl Serialize for Declaration {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (field, text) = match &self.literal {
            Literal::String(text) => ("string", Some(text.as_str())),
            Literal::Number(text) => ("number", Some(text.as_str())),
            Literal::Real(text) => ("real", Some(text.as_str())),
            Literal::Reference(name) => ("ref", Some(name.as_str())),
            Literal::Map(map) => ("type", map.type_name.as_deref()),
        };
        let texts = [("key", self.key.as_deref()), ("name", self.name.as_deref()), (field, text)];
        let texts = texts.into_iter().filter_map(|(field, text)| Some((field, text?)));
        let is_map = matches!(self.literal, Literal::Map(_));
        let mut object =
            serializer.serialize_map(Some(texts.clone().count() + usize::from(is_map)))?;
        texts.into_iter().try_for_each(|(field, text)| object.serialize_entry(field, text))?;
        if is_map {
            object.serialize_entry("map", self.entries())?;
        }
        object.end()
    }
}

impl<'de> Deserialize<'de> for Document {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut document = Self::new();
        document
            .splice(0, 0, ListSeed { depth: 0 }.deserialize(deserializer)?)
            .map_err(D::Error::custom)?;
        Ok(document)
    }
}

/// The seed and visitor for a list of declarations that is nested inside `depth` maps. Counting the
/// depth keeps a deeply nested input from overflowing the stack.
#[derive(Clone, Copy)]
struct ListSeed {
    depth: usize,
}

impl<'de> DeserializeSeed<'de> for ListSeed {
    type Value = Vec<Declaration>;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Self::Value, D::Error> {
        Limits::new().check_depth(self.depth, "the maps").map_err(D::Error::custom)?;
        deserializer.deserialize_seq(self)
    }
}

impl<'de> Visitor<'de> for ListSeed {
    type Value = Vec<Declaration>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list of declarations")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut seq: A) -> Result<Self::Value, A::Error> {
        let mut declarations = Vec::new();
        while let Some(declaration) = seq.next_element_seed(DeclarationSeed(self))? {
            declarations.push(declaration);
        }
        Ok(declarations)
    }
}

/// The seed and visitor for one declaration of such a list.
struct DeclarationSeed(ListSeed);

impl<'de> DeserializeSeed<'de> for DeclarationSeed {
    type Value = Declaration;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Declaration, D::Error> {
        deserializer.deserialize_map(self)
    }
}

impl<'de> Visitor<'de> for DeclarationSeed {
    type Value = Declaration;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a declaration")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut object: A) -> Result<Declaration, A::Error> {
        const FIELDS: &[&str] = &["key", "name", "type", "string", "number", "real", "ref", "map"];
        let malformed = || {
            A::Error::custom(
                "a declaration has one of `string`, `number`, `real`, `ref` and `map`, `type` only with `map`, and no field twice",
            )
        };
        let mut key = None;
        let mut name = None;
        let mut type_name = None;
        let mut literal = None;
        while let Some(field) = object.next_key::<String>()? {
            let is_repeat = match field.as_str() {
                "key" => key.replace(object.next_value::<String>()?.into()).is_some(),
                "name" => name.replace(object.next_value()?).is_some(),
                "type" => type_name.replace(object.next_value::<String>()?.into()).is_some(),
                "string" => literal.replace(Literal::String(object.next_value()?)).is_some(),
                "number" => literal.replace(Literal::Number(object.next_value()?)).is_some(),
                "real" => literal.replace(Literal::Real(object.next_value()?)).is_some(),
                "ref" => literal.replace(Literal::Reference(object.next_value()?)).is_some(),
                "map" => {
                    let entries = object.next_value_seed(ListSeed { depth: self.0.depth + 1 })?;
                    literal.replace(Literal::Map(Map { type_name: None, entries })).is_some()
                }
                _ => return Err(A::Error::unknown_field(&field, FIELDS)),
            };
            if is_repeat {
                return Err(malformed());
            }
        }
        match (literal, type_name) {
            (Some(Literal::Map(map)), type_name) => {
                Ok(Declaration { key, name, literal: Literal::Map(Map { type_name, ..map }) })
            }
            (Some(literal), None) => Ok(Declaration { key, name, literal }),
            _ => Err(malformed()),
        }
    }
}
