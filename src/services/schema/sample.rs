//! Makes up a value for a setting, so that the format's own writer can show how it is written.
//!
//! The value is the setting's default if it has one, otherwise its first example, and otherwise the simplest
//! value that the schema allows.

use std::cell::Cell;
use std::rc::Rc;

use serde::ser::{SerializeStruct, SerializeStructVariant, SerializeTuple, SerializeTupleVariant};
use serde::{Serialize, Serializer};
use serde_json::Value as Json;

use super::choice::number_type;
use super::graph::Id;
use super::placeholder::{simplest_number, simplest_text};
use super::shape::{EntrySchema, Shape, Shapes, Types};
use crate::core::number::Type;
use crate::services::static_names;
use crate::{Error, ErrorKind, Result};

/// The most values that the samples for one file can have. Types that refer to each other in many ways would
/// otherwise multiply without end.
const MAX_VALUES: usize = 100_000;

/// A value that serializes as the program's own type would. A JSON value would not do, because it
/// does not distinguish a struct from a map or a variant.
#[derive(Clone, PartialEq)]
pub enum Sample {
    None,
    Unit,
    /// A boolean, a number or a string.
    Single(Json),
    Float32(f32),
    List(Vec<Sample>),
    Tuple(Vec<Sample>),
    Map(Vec<(String, Sample)>),
    Struct(Vec<(&'static str, Sample)>),
    Variant(&'static str, Option<Box<Sample>>),
}

impl Sample {
    /// `self` inside one struct for each of the keys in `path`.
    pub fn under(self, path: &[&str]) -> Self {
        path.iter()
            .rev()
            .fold(self, |inner, key| Self::Struct(vec![(static_names::name(key), inner)]))
    }

    /// Whether any string in it has a line break.
    pub fn has_line_break(&self) -> bool {
        match self {
            Self::Single(value) => value.as_str().is_some_and(|text| text.contains('\n')),
            Self::List(items) | Self::Tuple(items) => items.iter().any(Self::has_line_break),
            Self::Map(entries) => entries.iter().any(|(_, value)| value.has_line_break()),
            Self::Struct(fields) => fields.iter().any(|(_, value)| value.has_line_break()),
            Self::Variant(_, data) => data.as_ref().is_some_and(|data| data.has_line_break()),
            Self::None | Self::Unit | Self::Float32(_) => false,
        }
    }

    /// Whether it is a struct or a map.
    pub fn has_entries(&self) -> bool {
        matches!(self, Self::Struct(_) | Self::Map(_))
    }
}

impl Serialize for Sample {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        match self {
            Self::None => serializer.serialize_none(),
            Self::Unit => serializer.serialize_unit(),
            Self::Single(value) => value.serialize(serializer),
            Self::Float32(value) => value.serialize(serializer),
            Self::List(items) => serializer.collect_seq(items),
            Self::Tuple(items) => {
                let mut tuple = serializer.serialize_tuple(items.len())?;
                items.iter().try_for_each(|item| tuple.serialize_element(item))?;
                tuple.end()
            }
            Self::Map(entries) => {
                serializer.collect_map(entries.iter().map(|(key, value)| (key, value)))
            }
            Self::Struct(fields) => {
                let mut record = serializer.serialize_struct("Config", fields.len())?;
                fields.iter().try_for_each(|(name, value)| record.serialize_field(name, value))?;
                record.end()
            }
            Self::Variant(name, None) => serializer.serialize_unit_variant("Enum", 0, name),
            Self::Variant(name, Some(data)) => match &**data {
                Self::Struct(fields) => {
                    let mut record =
                        serializer.serialize_struct_variant("Enum", 0, name, fields.len())?;
                    fields
                        .iter()
                        .try_for_each(|(name, value)| record.serialize_field(name, value))?;
                    record.end()
                }
                Self::Tuple(items) => {
                    let mut tuple =
                        serializer.serialize_tuple_variant("Enum", 0, name, items.len())?;
                    items.iter().try_for_each(|item| tuple.serialize_field(item))?;
                    tuple.end()
                }
                other => serializer.serialize_newtype_variant("Enum", 0, name, other),
            },
        }
    }
}

/// Makes the samples for one file.
pub struct Sampler<'g> {
    shapes: &'g Shapes<'g>,
    made: Cell<usize>,
}

/// The structs that enclose the sample being built. They are tracked so that a recursive type does
/// not expand forever.
pub struct Outer<'a, 'g>(pub &'a Shape<'g>, pub Option<&'a Outer<'a, 'g>>);

impl<'g> Outer<'_, 'g> {
    /// Whether `shape` is one of these structs. The innermost node is the type's own, wherever it is used.
    pub fn contains(outer: Option<&Self>, shape: &Shape<'g>) -> bool {
        let own = shape.nodes.last().map(|node| std::ptr::from_ref(*node));
        std::iter::successors(outer, |outer| outer.1)
            .any(|outer| outer.0.nodes.last().map(|node| std::ptr::from_ref(*node)) == own)
    }
}

impl<'g> Sampler<'g> {
    pub fn new(shapes: &'g Shapes<'g>) -> Self {
        Self { shapes, made: Cell::new(0) }
    }

    /// Whether `value` is of this `shape`, as far as its type, its keys and its tags show.
    pub fn matches(&self, shape: &Shape<'g>, value: &Json) -> bool {
        let (graph, choices) = (self.shapes.graph, shape.choices());
        let has_keys = |entries: &serde_json::Map<String, Json>| {
            shape.required().all(|key| entries.contains_key(key))
                && shape
                    .tags(graph)
                    .iter()
                    .all(|(key, word)| entries.get(*key).is_none_or(|it| it == word))
                && !entries
                    .keys()
                    .any(|key| matches!(shape.entry(graph, key), EntrySchema::Forbidden))
        };
        shape.types.has(Types::of_value(value))
            && (choices.is_empty() || choices.contains(&value))
            && value.as_object().is_none_or(has_keys)
    }

    /// A sample for a value to which the nodes with these `ids` apply. `given` is its value in the default of the
    /// struct around it. Returns `None` if every alternative would be a struct inside itself.
    fn of_nodes(
        &self,
        ids: &[Id],
        given: Option<&Json>,
        outer: Option<&Outer<'_, 'g>>,
    ) -> Result<Option<Sample>> {
        let alternatives = self.shapes.of(ids)?;
        let own = alternatives.first().and_then(|shape| shape.get("default"));
        let value = given.or(own).filter(|value| !value.is_null());
        let matching =
            value.and_then(|value| alternatives.iter().find(|shape| self.matches(shape, value)));
        if let Some(shape) = matching {
            return self.of_shape(shape, value, outer).map(Some);
        }
        let is_usable = |shape: &&Rc<Shape<'g>>| {
            (shape.types != Types::NULL || alternatives.len() == 1)
                && !Outer::contains(outer, shape)
        };
        alternatives
            .iter()
            .find(is_usable)
            .map(|shape| self.of_shape(shape, None, outer))
            .transpose()
    }

    /// Builds a sample of this `shape`. Its contents come from the `given` value where that has
    /// them.
    pub fn of_shape(
        &self,
        shape: &Shape<'g>,
        given: Option<&Json>,
        outer: Option<&Outer<'_, 'g>>,
    ) -> Result<Sample> {
        if self.made.replace(self.made.get() + 1) > MAX_VALUES {
            return Err(Error::new(
                ErrorKind::Limit,
                "the schema has too many settings to write them all",
            ));
        }
        let examples = shape.get("examples").and_then(Json::as_array).into_iter().flatten();
        let example =
            examples.chain(shape.choices()).find(|it| !it.is_null() && self.matches(shape, it));
        // An empty list or map would not show what its items look like.
        let is_empty = |value: &&Json| {
            value.as_array().is_some_and(Vec::is_empty)
                || (shape.fields.is_empty() && value.as_object().is_some_and(|it| it.is_empty()))
        };
        let value = given.filter(|value| !is_empty(value)).or(example);
        let types = value.map_or(shape.types, Types::of_value);
        let inner = Outer(shape, outer);
        Ok(match (value, types) {
            (Some(Json::String(word)), _) if !shape.choices().is_empty() => {
                Sample::Variant(static_names::name(word), None)
            }
            (Some(Json::Number(number)), _) if number_type(shape) == Some(Type::F32) => {
                Sample::Float32(number.as_f64().unwrap_or_default() as f32)
            }
            (Some(single @ (Json::Bool(_) | Json::Number(_) | Json::String(_))), _) => {
                Sample::Single(single.clone())
            }
            (_, Types::NULL) => Sample::Unit,
            _ if types.has(Types::OBJECT) && (types != Types::ALL || !shape.fields.is_empty()) => {
                self.object(shape, value, given.is_some(), &inner)?
            }
            (_, Types::ALL) if shape.get("minimum").or(shape.get("maximum")).is_some() => {
                Sample::Single(simplest_number(shape))
            }
            _ if types.has(Types::STRING) => Sample::Single(simplest_text(shape).into()),
            _ if types.has(Types::INTEGER) => Sample::Single(simplest_number(shape)),
            _ if types.has(Types::BOOL) => Sample::Single(false.into()),
            _ => self.list(shape, value, given.is_some(), &inner)?,
        })
    }

    /// Whether the values with these `ids` have parts that a person needs to see an example of.
    fn has_parts(&self, ids: &[Id]) -> Result<bool> {
        let has_parts =
            |shape: &Rc<Shape<'g>>| !shape.fields.is_empty() || shape.types == Types::LIST;
        Ok(self.shapes.of(ids)?.iter().any(has_parts))
    }

    fn list(
        &self,
        shape: &Shape<'g>,
        value: Option<&Json>,
        has_default: bool,
        outer: &Outer<'_, 'g>,
    ) -> Result<Sample> {
        let given = value.and_then(Json::as_array).map_or(&[][..], Vec::as_slice);
        let least = shape.get("minItems").and_then(Json::as_u64).unwrap_or(0) as usize;
        let shows_item = !has_default || self.has_parts(&shape.item(0))?;
        let count = given.len().max(least).max(usize::from(shows_item && shape.arity().is_none()));
        let mut items = Vec::new();
        for index in 0..count {
            let item = match given.get(index) {
                Some(Json::Null) => Some(Sample::None),
                given => self.of_nodes(&shape.item(index), given, Some(outer))?,
            };
            items.extend(item);
        }
        Ok(if shape.arity().is_some() { Sample::Tuple(items) } else { Sample::List(items) })
    }

    fn object(
        &self,
        shape: &Shape<'g>,
        value: Option<&Json>,
        has_default: bool,
        outer: &Outer<'_, 'g>,
    ) -> Result<Sample> {
        let (graph, mut fields) = (self.shapes.graph, Vec::new());
        let tags = shape.tags(graph);
        // A tag comes first, as it does when the type is serialized.
        let mut names = shape.fields.to_vec();
        names.sort_by_key(|name| !tags.iter().any(|(tag, _)| tag == name));
        for name in names {
            let given = value.and_then(|value| value.get(name));
            let sample = self.of_nodes(&shape.property(name), given, Some(outer))?;
            // An internally tagged enum writes its tag as a string.
            let tag = tags
                .iter()
                .find(|(tag, _)| *tag == name)
                .map(|(_, word)| Sample::Single((*word).into()));
            fields.extend(tag.or(sample).map(|sample| (name, sample)));
        }
        if let Some(name) = shape.variant_name(graph).filter(|_| shape.is_of_enum) {
            return Ok(Sample::Variant(
                name,
                Some(Box::new(fields.pop().map_or(Sample::None, |it| it.1))),
            ));
        }
        if !shape.fields.is_empty() {
            return Ok(Sample::Struct(fields));
        }
        let values = shape.map_values(graph);
        let mut entries = Vec::new();
        for (key, given) in value.and_then(Json::as_object).into_iter().flatten() {
            entries.extend(
                self.of_nodes(&values, Some(given), Some(outer))?.map(|it| (key.clone(), it)),
            );
        }
        let is_allowed = |key: &&str| matches!(shape.entry(graph, key), EntrySchema::Known(ids) if !ids.is_empty());
        if let Some(key) = ["name", "1"].into_iter().find(is_allowed)
            && entries.is_empty()
            && (!has_default || self.has_parts(&values)?)
        {
            entries
                .extend(self.of_nodes(&values, None, Some(outer))?.map(|it| (key.to_owned(), it)));
        }
        Ok(Sample::Map(entries))
    }
}
