//! The ways in which a value could be read under its schema.
//!
//! A format has to be asked for one definite type. For the untagged `enum { Port(u16), Name(String) }`, there
//! are two [`Choice`]s: ask for an integer, or ask for a string. The reader tries them in order.

use std::rc::Rc;

use foldhash::HashMap;
use serde::de::Error as _;
use serde_json::Value as Json;

use super::graph::Graph;
use super::shape::{Alternatives, EntrySchema, Shape, Types};
use crate::core::de::{Names, Target};
use crate::core::error::hint::quote;
use crate::core::number::Type;
use crate::services::static_names;
use crate::speed::Request;
use crate::{Error, ErrorKind};

/// One way to read a value.
#[derive(Clone)]
pub struct Choice<'g> {
    pub request: Request,
    /// The alternatives that this request can read. There are several only for the variants of an enum.
    pub shapes: Vec<Rc<Shape<'g>>>,
}

/// The keys of a struct in the file, each with its value if that is a single word.
pub type Keys = HashMap<String, Option<String>>;

/// Lists the ways to read a value that has these `alternatives`. `None` is not among them, since a source has a
/// separate method for that.
pub fn all<'g>(graph: &'g Graph, alternatives: &Alternatives<'g>) -> Vec<Choice<'g>> {
    let mut choices = Vec::new();
    let (mut variants, mut variant_shapes, mut variants_at) = (Vec::new(), Vec::new(), None);
    for shape in alternatives.iter() {
        let words: Vec<&str> = shape.choices().into_iter().filter_map(Json::as_str).collect();
        let with_data = shape.variant_name(graph);
        if !words.is_empty() || with_data.is_some() {
            variants.extend(words.iter().map(|word| static_names::name(word)).chain(with_data));
            variant_shapes.push(Rc::clone(shape));
            variants_at.get_or_insert(choices.len());
        }
        let has_fields = !shape.fields.is_empty();
        let record = match has_fields {
            true => Target { name: Some(""), fields: shape.fields },
            false => Target::MAP,
        };
        // In an `anyOf`, a struct with one field and `deny_unknown_fields` looks the same as a variant.
        let is_object =
            shape.types.has(Types::OBJECT) && !(with_data.is_some() && shape.is_of_enum);
        let requests = match shape.types {
            Types::ALL if has_fields => vec![Request::Record(record), Request::Any],
            Types::ALL => vec![Request::Any],
            Types::NULL if alternatives.len() == 1 => vec![Request::Unit],
            types => [
                types.has(Types::BOOL).then_some(Request::Primitive(Type::Bool)),
                number_type(shape).map(Request::Primitive),
                (types.has(Types::STRING) && words.is_empty()).then(|| text_request(shape)),
                types.has(Types::LIST).then_some(Request::List(shape.arity())),
                is_object.then_some(Request::Record(record)),
            ]
            .into_iter()
            .flatten()
            .collect(),
        };
        choices.extend(
            requests.into_iter().map(|request| Choice { request, shapes: vec![Rc::clone(shape)] }),
        );
    }
    if let Some(index) = variants_at {
        let request = Request::Variant(static_names::names(variants));
        choices.insert(index, Choice { request, shapes: variant_shapes });
    }
    choices
}

/// schemars describes a `char` as a string of exactly one character.
fn text_request(shape: &Shape<'_>) -> Request {
    let is_one = |keyword| shape.get(keyword).is_some_and(|length| length == 1);
    if is_one("minLength") && is_one("maxLength") {
        Request::Primitive(Type::Char)
    } else {
        Request::String
    }
}

/// The Rust type of a number, which schemars puts into its `format`.
pub fn number_type(shape: &Shape<'_>) -> Option<Type> {
    let format = shape.get("format").and_then(Json::as_str).unwrap_or_default();
    if shape.types.has(Types::FRACTION) {
        return Some(if format == "float" { Type::F32 } else { Type::F64 });
    }
    let name = match format {
        "int" => "isize".to_owned(),
        "uint" => "usize".to_owned(),
        other => other.replacen("uint", "u", 1).replacen("int", "i", 1),
    };
    shape.types.has(Types::INTEGER).then(|| Type::of_number(&name).unwrap_or(Type::Signed(128)))
}

impl Choice<'_> {
    pub fn is_struct(&self) -> bool {
        matches!(self.request, Request::Record(target) if !target.is_map())
    }

    /// Whether a struct with these `keys` has the tags that this choice needs.
    pub fn matches_tags(&self, graph: &Graph, keys: &Keys) -> bool {
        let has = |(key, word): &(&str, &str)| match keys.get(*key) {
            Some(Some(written)) => written == word,
            // The tag's value could not be read in advance, so it may still match.
            Some(None) => true,
            None => !self.shapes[0].is_required(key),
        };
        self.shapes[0].tags(graph).iter().all(has)
    }

    /// Whether `keys` has every key that this choice requires, and none that it forbids.
    pub fn matches_keys(&self, graph: &Graph, keys: &Keys) -> bool {
        let shape = &self.shapes[0];
        shape.required().all(|key| keys.contains_key(key))
            && !keys.keys().any(|key| matches!(shape.entry(graph, key), EntrySchema::Forbidden))
    }

    /// The format's `error` for a wrong number names the range of the Rust type. If the schema has
    /// a narrower range, this returns an error that names the schema's range instead.
    pub fn with_own_range(&self, error: Error) -> Error {
        let (Request::Primitive(wanted), shape) = (self.request, &self.shapes[0]) else {
            return error;
        };
        let (Some(min), Some(max)) = (shape.get("minimum"), shape.get("maximum")) else {
            return error;
        };
        if !matches!(wanted, Type::Signed(_) | Type::Unsigned(_)) {
            return error;
        }
        let range = format!("a whole number from {min} to {max}");
        let message = error.message().replacen(&wanted.expected(), &range, 1);
        error.reword(message)
    }

    /// What this choice expects, for an error message.
    pub fn expected(&self) -> String {
        match self.request {
            Request::Primitive(wanted) => wanted.expected(),
            Request::String => "a string".to_owned(),
            Request::List(Some(arity)) => format!("a list of {arity} values"),
            Request::List(None) => "a list".to_owned(),
            Request::Record(Target::MAP) => "a map".to_owned(),
            Request::Record(_) => "a struct".to_owned(),
            Request::Variant(names) => {
                let names: Vec<String> = names.iter().take(12).map(|name| quote(name)).collect();
                format!("one of {}", names.join(", "))
            }
            Request::Unit => "no value".to_owned(),
            _ => "any value".to_owned(),
        }
    }
}

/// The fields of all structs among `choices`.
pub fn all_fields(choices: &[Choice<'_>]) -> Names {
    let mut fields: Vec<&str> =
        choices.iter().flat_map(|choice| choice.shapes[0].fields).copied().collect();
    fields.sort_unstable();
    fields.dedup();
    static_names::names(fields)
}

/// If the `structs` are the variants of a tagged enum, and the tag is missing or has an unknown
/// value, returns the tag's key and the error.
pub fn wrong_tag(
    graph: &Graph,
    structs: &[&Choice<'_>],
    keys: &Keys,
) -> Option<(&'static str, Error)> {
    let tags: Vec<_> = structs.iter().map(|choice| choice.shapes[0].tags(graph)).collect();
    tags.first()?.iter().find_map(|&(key, _)| {
        let word_in = |tags: &Vec<(&str, &str)>| {
            Some(static_names::name(tags.iter().find(|it| it.0 == key)?.1))
        };
        let mut words: Vec<&str> = tags.iter().map(word_in).collect::<Option<_>>()?;
        let mut seen = foldhash::HashSet::default();
        words.retain(|word| seen.insert(*word));
        match keys.get(key) {
            None => Some((key, Error::missing_field(key))),
            Some(Some(word)) if !words.contains(&&**word) => {
                Some((key, Error::unknown_variant(word, static_names::names(words))))
            }
            Some(_) => None,
        }
    })
}

/// The error for a value that none of the `choices` can read.
pub fn none_matches(choices: &[Choice<'_>]) -> Error {
    let mut expected: Vec<String> = Vec::new();
    for text in choices.iter().map(Choice::expected) {
        if !expected.contains(&text) {
            expected.push(text);
        }
    }
    let message = match expected.is_empty() {
        true => "the schema allows no value here".to_owned(),
        false => format!("expected {}", expected.join(", or ")),
    };
    Error::new(ErrorKind::InvalidType, message)
}
