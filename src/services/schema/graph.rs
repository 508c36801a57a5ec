//! A schema as a graph, with one [`Node`] for each subschema that describes a value of the file.
//!
//! The keywords of a node fall into two groups. Those that lead to other nodes, such as `properties` and
//! `anyOf`, are followed by our own reader, because it has to know a value's type before it can read the value.
//! All others are [constraints](super::constraints), and are left to the validator.

use foldhash::HashMap;
use serde_json::{Map, Value as Json, json};

use super::constraints::{Constraint, Validator};
use super::shape::{self, Types};
use crate::core::error::hint::quote;
use crate::services::static_names::name;

/// The index of a node. The root is 0.
pub type Id = usize;

/// How deeply references and alternatives can be nested without a value in between.
const MAX_NESTING: usize = 64;

/// The keywords that lead to other nodes or describe the value, as opposed to constraining it.
const NOT_CONSTRAINTS: [&str; 26] = [
    "$ref",
    "allOf",
    "anyOf",
    "oneOf",
    "properties",
    "patternProperties",
    "additionalProperties",
    "unevaluatedProperties",
    "items",
    "prefixItems",
    "additionalItems",
    "unevaluatedItems",
    "type",
    "required",
    "$defs",
    "definitions",
    "$schema",
    "$id",
    "id",
    "$anchor",
    "$dynamicAnchor",
    "$comment",
    "title",
    "description",
    "default",
    "examples",
];

pub struct Graph {
    pub nodes: Vec<Node>,
    pub validator: Validator,
}

#[derive(Default)]
pub struct Node {
    /// The keywords as they are written, without the subschemas that have nodes of their own.
    pub keywords: Map<String, Json>,
    pub types: Types,
    /// The nodes that apply to the same value: those of `$ref` and `allOf`.
    pub also: Vec<Id>,
    /// The nodes of `anyOf`, and those of `oneOf`. One of each list has to apply.
    pub any_of: Vec<Id>,
    pub one_of: Vec<Id>,
    pub properties: Vec<(&'static str, Id)>,
    pub required: Vec<&'static str>,
    /// A constraint for keys, and the node for the values whose keys meet it.
    pub patterns: Vec<(Constraint, Id)>,
    /// The node for the values of all other keys.
    pub other_entries: Option<Id>,
    /// The nodes for the first items, as in a tuple.
    pub first_items: Vec<Id>,
    pub other_items: Option<Id>,
    pub constraint: Option<Constraint>,
}

impl Graph {
    /// Builds the graph, or returns the message for a schema that cannot be used.
    pub fn of(root: &Json) -> Result<Self, String> {
        if !root.is_object() && !root.is_boolean() {
            return Err("this is not a JSON Schema, which is an object".to_owned());
        }
        check_references(root)?;
        let mut builder = Builder {
            root,
            schemas: vec![root],
            ids: [(std::ptr::from_ref(root), 0)].into_iter().collect(),
            constraints: Vec::new(),
            known_constraints: HashMap::default(),
        };
        // Each node adds its subschemas to the list, so this visits all that can be reached.
        let mut nodes = Vec::new();
        while let Some(schema) = builder.schemas.get(nodes.len()).copied() {
            nodes.push(builder.node(schema)?);
        }
        let graph = Self { nodes, validator: Validator::new(root, builder.constraints)? };
        let mut counts = vec![None; graph.nodes.len()];
        for id in 0..graph.nodes.len() {
            graph.count_shapes(id, 0, &mut counts)?;
        }
        Ok(graph)
    }

    /// Counts the alternatives of a node. Returns an error if there are too many, or if the node's
    /// references form a cycle.
    fn count_shapes(
        &self,
        id: Id,
        depth: usize,
        counts: &mut [Option<usize>],
    ) -> Result<usize, String> {
        if let Some(count) = counts[id] {
            return Ok(count);
        }
        if depth > MAX_NESTING {
            return Err(
                "the schema's references go in a circle, or are nested too deeply".to_owned()
            );
        }
        let node = &self.nodes[id];
        let mut count = 1_usize;
        for &other in &node.also {
            count = count.saturating_mul(self.count_shapes(other, depth + 1, counts)?);
        }
        for choices in [&node.any_of, &node.one_of].into_iter().filter(|it| !it.is_empty()) {
            let mut each = choices.iter().map(|other| self.count_shapes(*other, depth + 1, counts));
            count = count.saturating_mul(each.try_fold(0, |sum, it| it.map(|it| sum + it))?);
        }
        if count > shape::MAX_SHAPES {
            return Err(shape::TOO_MANY.to_owned());
        }
        Ok(*counts[id].insert(count))
    }
}

/// Returns an error if any reference in `json` leads out of the document.
fn check_references<'a>(json: &'a Json) -> Result<(), String> {
    if let Some(target) = json.get("$ref").and_then(Json::as_str)
        && !(target == "#" || target.starts_with("#/"))
    {
        let target = quote(target);
        return Err(format!(
            "the schema refers to {target}, but only references that start with `#/` are followed; copy that schema into `$defs`"
        ));
    }
    let check = |(key, value): (&'a String, &'a Json)| match &**key {
        // These hold data, in which `$ref` is an ordinary key.
        "default" | "examples" | "const" | "enum" => Ok(()),
        // These hold names, which can be anything.
        "properties" | "$defs" | "definitions" if value.is_object() => {
            value.as_object().into_iter().flatten().try_for_each(|(_, it)| check_references(it))
        }
        _ => check_references(value),
    };
    json.as_object().into_iter().flatten().try_for_each(check)?;
    json.as_array().into_iter().flatten().try_for_each(check_references)
}

struct Builder<'s> {
    root: &'s Json,
    /// The subschema of each node.
    schemas: Vec<&'s Json>,
    ids: HashMap<*const Json, Id>,
    constraints: Vec<Json>,
    known_constraints: HashMap<String, Constraint>,
}

impl<'s> Builder<'s> {
    fn id(&mut self, schema: &'s Json) -> Id {
        *self.ids.entry(schema).or_insert_with(|| {
            self.schemas.push(schema);
            self.schemas.len() - 1
        })
    }

    fn ids(&mut self, schemas: &'s Json) -> Vec<Id> {
        schemas.as_array().into_iter().flatten().map(|schema| self.id(schema)).collect()
    }

    fn constraint(&mut self, keywords: Json) -> Constraint {
        *self.known_constraints.entry(keywords.to_string()).or_insert_with(|| {
            self.constraints.push(keywords);
            Constraint(self.constraints.len() - 1)
        })
    }

    fn node(&mut self, schema: &'s Json) -> Result<Node, String> {
        let Some(keywords) = schema.as_object() else {
            return Ok(Node {
                types: if schema == false { Types::NONE } else { Types::ALL },
                ..Node::default()
            });
        };
        let mut node = Node { types: Types::of(schema), ..Node::default() };
        if let Some(reference) = schema["$ref"].as_str() {
            let pointer = percent_encoding::percent_decode_str(&reference[1..]).decode_utf8_lossy();
            let missing =
                || format!("the schema refers to {}, which it does not have", quote(reference));
            node.also.push(self.id(self.root.pointer(&pointer).ok_or_else(missing)?));
        }
        node.also.extend(self.ids(&schema["allOf"]));
        (node.any_of, node.one_of) = (self.ids(&schema["anyOf"]), self.ids(&schema["oneOf"]));

        let entries = |keyword: &str| schema[keyword].as_object().into_iter().flatten();
        node.properties = entries("properties").map(|(key, it)| (name(key), self.id(it))).collect();
        let required = schema["required"].as_array().into_iter().flatten();
        node.required = required.filter_map(Json::as_str).map(name).collect();
        for (pattern, value) in entries("patternProperties") {
            node.patterns.push((self.constraint(json!({"pattern": pattern})), self.id(value)));
        }
        let first =
            |all: &[&str]| all.iter().filter_map(|it| schema.get(it)).find(|it| !it.is_array());
        node.other_entries =
            first(&["additionalProperties", "unevaluatedProperties"]).map(|it| self.id(it));
        // Older drafts write a tuple as `items` with a list.
        node.first_items = self.ids(schema.get("prefixItems").unwrap_or(&schema["items"]));
        node.other_items =
            first(&["items", "additionalItems", "unevaluatedItems"]).map(|it| self.id(it));

        let select = |is_wanted: &dyn Fn(&str) -> bool| -> Map<String, Json> {
            let wanted = keywords.iter().filter(|(key, _)| is_wanted(key));
            wanted.map(|(key, value)| (key.clone(), value.clone())).collect()
        };
        let constraints = select(&|key| !NOT_CONSTRAINTS.contains(&key));
        node.keywords = select(&|key| {
            constraints.contains_key(key)
                || matches!(key, "title" | "description" | "default" | "examples")
        });
        node.constraint = (!constraints.is_empty()).then(|| self.constraint(constraints.into()));
        Ok(node)
    }
}
