//! The alternatives that a value has under a schema.
//!
//! `Option<Level>` is "`Level` or null", and `Level` could be "this string or that struct".
//! Expanding the nested alternatives gives a flat list of three. Each is a [`Shape`]: the nodes
//! that all apply to the value if it is that alternative.

use std::cell::RefCell;
use std::rc::Rc;

use foldhash::HashMap;
use serde_json::Value as Json;

use super::graph::{Graph, Id, Node};
use crate::core::de::Names;
use crate::services::static_names;
use crate::{Error, ErrorKind, Result};

/// The most alternatives that one value can have. Three flattened enums of ten variants make a thousand.
pub const MAX_SHAPES: usize = 2048;

pub const TOO_MANY: &str =
    "the schema has too many combinations of alternatives to check a file against it";

/// A set of JSON's types.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Types(u8);

impl Default for Types {
    fn default() -> Self {
        Self::ALL
    }
}

impl Types {
    pub const NONE: Self = Self(0);
    pub const NULL: Self = Self(1);
    pub const BOOL: Self = Self(2);
    pub const INTEGER: Self = Self(4);
    /// A number that is not an integer. The type `number` is this together with `INTEGER`.
    pub const FRACTION: Self = Self(8);
    pub const STRING: Self = Self(16);
    pub const LIST: Self = Self(32);
    pub const OBJECT: Self = Self(64);
    pub const ALL: Self = Self(127);

    /// The types that `schema` allows by its `type`, or else by its `const` or `enum`.
    pub fn of(schema: &Json) -> Self {
        let named = |name: &Json| match name.as_str().unwrap_or_default() {
            "null" => Self::NULL.0,
            "boolean" => Self::BOOL.0,
            "integer" => Self::INTEGER.0,
            "number" => Self::INTEGER.0 | Self::FRACTION.0,
            "string" => Self::STRING.0,
            "array" => Self::LIST.0,
            _ => Self::OBJECT.0,
        };
        Self(match (schema.get("type"), schema.get("const"), schema["enum"].as_array()) {
            (Some(Json::Array(names)), ..) => names.iter().fold(0, |all, name| all | named(name)),
            (Some(name), ..) => named(name),
            (_, Some(value), _) => Self::of_value(value).0,
            (.., Some(values)) => values.iter().fold(0, |all, value| all | Self::of_value(value).0),
            _ => Self::ALL.0,
        })
    }

    pub fn of_value(value: &Json) -> Self {
        match value {
            Json::Null => Self::NULL,
            Json::Bool(_) => Self::BOOL,
            Json::Number(number) if number.is_f64() => Self::FRACTION,
            Json::Number(_) => Self::INTEGER,
            Json::String(_) => Self::STRING,
            Json::Array(_) => Self::LIST,
            Json::Object(_) => Self::OBJECT,
        }
    }

    pub fn has(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

/// One alternative for a value.
pub struct Shape<'g> {
    /// The nodes that apply, with the outermost first. So a field's description comes before its type's.
    pub nodes: Vec<&'g Node>,
    pub types: Types,
    /// The names of the properties: the required ones in the type's order, and then the others.
    pub fields: Names,
    /// Whether it comes from a `oneOf`, which is how schemars writes a tagged enum.
    pub is_of_enum: bool,
    /// The index in `nodes` of the first node that belongs to the most recently chosen branch of an
    /// `anyOf` or a `oneOf`.
    pub own_start: usize,
}

/// What a schema says about the entry with a certain key.
pub enum EntrySchema {
    /// These nodes apply to its value. If there are none, it can be any value.
    Known(Vec<Id>),
    /// It is not a property. Serde ignores such an entry.
    Unknown,
    Forbidden,
}

impl<'g> Shape<'g> {
    /// The first value of this `keyword` in any of the nodes.
    pub fn get(&self, keyword: &str) -> Option<&'g Json> {
        self.nodes.iter().find_map(|node| node.keywords.get(keyword))
    }

    pub fn is_required(&self, key: &str) -> bool {
        self.nodes.iter().any(|node| node.required.contains(&key))
    }

    pub fn required(&self) -> impl Iterator<Item = &'static str> {
        self.fields.iter().copied().filter(|field| self.is_required(field))
    }

    /// The nodes that apply to the property `key`.
    pub fn property(&self, key: &str) -> Vec<Id> {
        let all = self.nodes.iter().flat_map(|node| &node.properties);
        all.filter(|(name, _)| *name == key).map(|(_, id)| *id).collect()
    }

    pub fn entry(&self, graph: &Graph, key: &str) -> EntrySchema {
        let mut ids = self.property(key);
        let patterns = self.nodes.iter().flat_map(|node| &node.patterns);
        let matching =
            patterns.filter(|(pattern, _)| graph.validator.allows(*pattern, &key.into()));
        ids.extend(matching.map(|(_, id)| *id));
        if !ids.is_empty() || self.is_required(key) {
            return EntrySchema::Known(ids);
        }
        let others: Vec<Id> = self.nodes.iter().filter_map(|node| node.other_entries).collect();
        match others.iter().any(|id| graph.nodes[*id].types == Types::NONE) {
            true => EntrySchema::Forbidden,
            false if others.is_empty() && !self.fields.is_empty() => EntrySchema::Unknown,
            false => EntrySchema::Known(others),
        }
    }

    /// The nodes that apply to the values of a map, apart from those that allow no value at all.
    pub fn map_values(&self, graph: &Graph) -> Vec<Id> {
        let of_node =
            |node: &&Node| node.patterns.first().map(|(_, id)| *id).or(node.other_entries);
        let ids = self.nodes.iter().filter_map(of_node);
        ids.filter(|id| graph.nodes[*id].types != Types::NONE).collect()
    }

    /// The nodes that apply to the item at `index`.
    pub fn item(&self, index: usize) -> Vec<Id> {
        let of_node = |node: &&Node| node.first_items.get(index).copied().or(node.other_items);
        self.nodes.iter().filter_map(of_node).collect()
    }

    /// The number of items, if it is a tuple or an array of a fixed length.
    pub fn arity(&self) -> Option<usize> {
        let length = self.get("minItems").filter(|min| self.get("maxItems") == Some(min))?;
        usize::try_from(length.as_u64()?).ok()
    }

    /// The values that its `const` or `enum` allows. It is empty if it has neither.
    pub fn choices(&self) -> Vec<&'g Json> {
        let listed = self.get("enum").and_then(Json::as_array).into_iter().flatten();
        self.get("const").map_or_else(|| listed.collect(), |only| vec![only])
    }

    /// If it could be a variant with data of an externally tagged enum, the name of that variant.
    pub fn variant_name(&self, graph: &Graph) -> Option<&'static str> {
        let [name] = self.fields else { return None };
        let is_closed = matches!(self.entry(graph, "\0"), EntrySchema::Forbidden);
        (is_closed && self.own_start > 0 && self.is_required(name)).then_some(name)
    }

    /// The properties that can have only one string, such as the tag of an internally tagged enum.
    pub fn tags(&self, graph: &'g Graph) -> Vec<(&'static str, &'g str)> {
        let word = |(name, id): &(&'static str, Id)| {
            let keywords = &graph.nodes[*id].keywords;
            let only = keywords.get("enum").and_then(Json::as_array).filter(|all| all.len() == 1);
            Some((*name, keywords.get("const").or(only.map(|all| &all[0]))?.as_str()?))
        };
        self.nodes.iter().flat_map(|node| &node.properties).filter_map(word).collect()
    }
}

/// A list of alternatives.
pub type Alternatives<'g> = Rc<[Rc<Shape<'g>>]>;

/// Expands nested alternatives into flat lists, and caches the results.
pub struct Shapes<'g> {
    pub graph: &'g Graph,
    known: RefCell<HashMap<Vec<Id>, Alternatives<'g>>>,
}

/// A shape that is being put together.
#[derive(Clone, Default)]
struct Partial {
    ids: Vec<Id>,
    is_of_enum: bool,
    own_start: usize,
}

impl<'g> Shapes<'g> {
    pub fn new(graph: &'g Graph) -> Self {
        Self { graph, known: RefCell::default() }
    }

    /// The alternatives for a value to which all the nodes with these `ids` apply.
    pub fn of(&self, ids: &[Id]) -> Result<Alternatives<'g>> {
        if let Some(known) = self.known.borrow().get(ids) {
            return Ok(Rc::clone(known));
        }
        let all = ids.iter().try_fold(vec![Partial::default()], |all, id| self.add(all, *id))?;
        let shapes = all.into_iter().map(|partial| self.finish(partial));
        let shapes: Alternatives<'g> =
            shapes.filter(|it| it.types != Types::NONE).map(Rc::new).collect();
        self.known.borrow_mut().insert(ids.to_vec(), Rc::clone(&shapes));
        Ok(shapes)
    }

    /// Adds the node `id` to each of the `partials`, which splits them if the node has alternatives.
    fn add(&self, partials: Vec<Partial>, id: Id) -> Result<Vec<Partial>> {
        let node = &self.graph.nodes[id];
        let mut all = Vec::new();
        for mut partial in partials {
            if partial.ids.contains(&id) {
                all.push(partial);
                continue;
            }
            partial.ids.push(id);
            let mut own = node.also.iter().try_fold(vec![partial], |own, id| self.add(own, *id))?;
            for (choices, is_of_enum) in [(&node.any_of, false), (&node.one_of, true)] {
                for partial in
                    if choices.is_empty() { Vec::new() } else { std::mem::take(&mut own) }
                {
                    let chosen = Partial { is_of_enum, own_start: partial.ids.len(), ..partial };
                    for choice in choices {
                        own.extend(self.add(vec![chosen.clone()], *choice)?);
                    }
                }
            }
            all.append(&mut own);
            if all.len() > MAX_SHAPES {
                return Err(Error::new(ErrorKind::Limit, TOO_MANY));
            }
        }
        Ok(all)
    }

    fn finish(&self, Partial { ids, is_of_enum, own_start }: Partial) -> Shape<'g> {
        let nodes: Vec<&Node> = ids.iter().map(|id| &self.graph.nodes[*id]).collect();
        let types = Types(nodes.iter().fold(Types::ALL.0, |all, node| all & node.types.0));
        let required = nodes.iter().flat_map(|node| node.required.iter().copied());
        let others = nodes.iter().flat_map(|node| node.properties.iter().map(|(name, _)| *name));
        let mut seen = foldhash::HashSet::default();
        let fields =
            static_names::names(required.chain(others).filter(|name| seen.insert(*name)).collect());
        Shape { nodes, types, fields, is_of_enum, own_start }
    }
}
