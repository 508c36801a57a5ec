//! Builds an [`Outline`] from the JSON Schema that `schemars` generates for a type.
//!
//! Serde has no access to doc comments, but `schemars` puts them into the schema as `title` and
//! `description`.

use foldhash::HashMap;
use serde_json::Value as Json;

use super::outline::{Id, Node, Outline};
use super::{Sample, as_rendered};
use crate::services::static_names;

/// Returns the outline of the schema `root`, which describes a type called `name`.
pub fn outline(root: &Json, name: &str) -> Outline {
    let mut reader = Reader { root, nodes: Vec::new(), named: HashMap::from_iter([("#", 0)]) };
    reader.add(root);
    // If the doc comment has no heading, `schemars` uses the type's Rust name as the title. That is
    // of no use in a config file.
    if root["title"] == name {
        reader.nodes[0].text = as_rendered(root["description"].as_str().unwrap_or_default());
    }
    Outline(reader.nodes)
}

struct Reader<'s> {
    root: &'s Json,
    nodes: Vec<Node>,
    /// The node that each `$ref` so far leads to.
    named: HashMap<&'s str, Id>,
}

impl<'s> Reader<'s> {
    fn add(&mut self, schema: &'s Json) -> Id {
        let id = self.nodes.len();
        self.nodes.push(Node::default());
        self.nodes[id] = self.node(schema);
        id
    }

    fn node(&mut self, schema: &'s Json) -> Node {
        let mut node = Node { text: text(schema), sample: sample(schema), ..Node::default() };
        node.markdown =
            schema["description"].as_str().filter(|it| *it != node.text).map(str::to_owned);
        node.required =
            items(&schema["required"]).filter_map(Json::as_str).map(str::to_owned).collect();
        // `schemars` describes integer keys by a pattern.
        node.key = entries(&schema["patternProperties"]).next().map(|_| "1".to_owned());
        node.choices = names(schema).map(|name| (name.to_owned(), String::new())).collect();
        for (key, field) in entries(&schema["properties"]) {
            node.parts.push((key.clone(), self.add(field)));
        }
        for (index, item) in items(&schema["prefixItems"]).enumerate() {
            node.parts.push((index.to_string(), self.add(item)));
        }
        let patterns = entries(&schema["patternProperties"]).map(|(_, value)| value);
        let others =
            ["items", "additionalProperties", "unevaluatedProperties"].map(|key| &schema[key]);
        node.any = patterns.chain(others).find(|any| any.is_object()).map(|any| self.add(any));
        node.flattened = items(&schema["allOf"]).map(|flattened| self.add(flattened)).collect();
        node.refers_to = schema["$ref"].as_str().and_then(|pointer| self.follow(pointer));

        // An `Option<T>` is `anyOf` `T` and null. Any other `anyOf` is an untagged enum.
        let is_value = |schema: &&Json| schema["type"] != "null";
        match &items(&schema["anyOf"]).filter(is_value).collect::<Vec<_>>()[..] {
            [some] => node.refers_to = Some(self.add(some)),
            // If only some variants are untagged, the others are still choices.
            mixed if mixed.iter().any(|variant| names(variant).next().is_some()) => {
                self.add_variants(&mut node, mixed);
            }
            untagged => node.variants = untagged.iter().map(|variant| self.add(variant)).collect(),
        }
        self.add_variants(&mut node, &items(&schema["oneOf"]).collect::<Vec<_>>());
        node
    }

    fn follow(&mut self, pointer: &'s str) -> Option<Id> {
        if let Some(id) = self.named.get(pointer) {
            return Some(*id);
        }
        let schema = self.root.pointer(&unescape(pointer.strip_prefix('#')?))?;
        self.named.insert(pointer, self.nodes.len());
        Some(self.add(schema))
    }

    /// Returns the schema that `schema` refers to, or `schema` itself.
    fn resolve(&self, schema: &'s Json) -> &'s Json {
        let pointer = schema["$ref"].as_str().and_then(|pointer| pointer.strip_prefix('#'));
        pointer.and_then(|pointer| self.root.pointer(&unescape(pointer))).unwrap_or(schema)
    }

    /// Returns the names of the fields in a variant's `data`. The content of an adjacently tagged
    /// variant is written out in its schema, and has names such as `content.path`.
    fn field_names(&self, data: &'s Json) -> Vec<String> {
        let referred = data.get("$ref").map(|_| &self.resolve(data)["properties"]);
        let mut names = Vec::new();
        for (key, field) in [&data["properties"]].into_iter().chain(referred).flat_map(entries) {
            match field["properties"].as_object().filter(|inner| !inner.is_empty()) {
                Some(inner) => names.extend(inner.keys().map(|inner| format!("{key}.{inner}"))),
                None => names.push(key.clone()),
            }
        }
        names
    }

    /// Adds the `variants` to the `node` of an enum. Their names are listed in the comment on the
    /// tag field if the enum has one, and otherwise in the comment on the enum.
    fn add_variants(&mut self, node: &mut Node, variants: &[&'s Json]) {
        let tag_of = |variant: &'s Json, key: &str| variant["properties"][key]["const"].as_str();
        let keys = variants.first().into_iter().flat_map(|first| entries(&first["properties"]));
        let mut keys = keys.map(|(key, _)| key);
        let tag = keys.find(|key| variants.iter().all(|variant| tag_of(variant, key).is_some()));
        let mut choices = Vec::new();
        for &variant in variants {
            let id = self.add(variant);
            let own: Vec<&str> = match tag {
                Some(key) => tag_of(variant, key).into_iter().collect(),
                None => names(variant)
                    .chain(entries(&variant["properties"]).map(|(key, _)| &**key))
                    .collect(),
            };
            self.nodes[id].tag = tag.cloned().zip(own.first().map(|name| (*name).to_owned()));
            let data = entries(&variant["properties"]).next().filter(|_| tag.is_none());
            let is_closed = variant["additionalProperties"] == false;
            self.nodes[id].data_variant =
                data.filter(|_| is_closed).map(|(name, _)| static_names::name(name));
            if own.is_empty() {
                choices.push((kind(self.resolve(variant)).to_owned(), text(variant)));
            }
            for name in own {
                let data = if tag.is_some() { variant } else { &variant["properties"][name] };
                let mut fields = self.field_names(data);
                fields.retain(|field| Some(field) != tag);
                let choice = match fields.is_empty() {
                    true => name.to_owned(),
                    false => format!("{name} ({})", fields.join(", ")),
                };
                choices.push((choice, text(variant)));
            }
            node.variants.push(id);
        }
        match tag {
            Some(key) => {
                node.parts.push((key.clone(), self.nodes.len()));
                self.nodes.push(Node { choices, ..Node::default() });
            }
            None => node.choices.extend(choices),
        }
    }
}

fn text(schema: &Json) -> String {
    let parts: Vec<String> = ["title", "description"]
        .iter()
        .filter_map(|key| schema[key].as_str())
        .map(as_rendered)
        .collect();
    parts.join("\n\n")
}

/// Returns the first type that `schema` allows, other than null.
fn type_of(schema: &Json) -> Option<&str> {
    let types = items(&schema["type"]).chain([&schema["type"]]);
    types.filter_map(Json::as_str).find(|name| *name != "null")
}

/// Names the values of an untagged variant, which has no name of its own in a file.
fn kind(schema: &Json) -> &'static str {
    match type_of(schema) {
        Some("boolean") => "true or false",
        Some("integer") => "an integer",
        Some("number") => "a number",
        Some("string") => "a string",
        Some("array") => "a list",
        Some("object") => "a struct or map",
        _ => "another value",
    }
}

/// Returns the value for [`Node::sample`]: one that `schema` names, or else a plain one of its type.
fn sample(schema: &Json) -> Option<Sample> {
    let scalar = |value: &Json| match value {
        Json::Bool(value) => Some(Sample::Bool(*value)),
        Json::String(text) => Some(Sample::Text(text.clone())),
        _ => value
            .as_i64()
            .map(Sample::Integer)
            .or(value.as_f64().map(|it| Sample::Float(it.to_bits()))),
    };
    let named = [&schema["const"], &schema["default"]].into_iter();
    let mut named = named.chain(items(&schema["examples"])).chain(items(&schema["enum"]));
    let bound = |key: &str| schema[key].as_f64();
    let number =
        0f64.max(bound("minimum").unwrap_or(0.0)).min(bound("maximum").unwrap_or(f64::MAX));
    named.find_map(scalar).or_else(|| {
        Some(match type_of(schema)? {
            "boolean" => Sample::Bool(false),
            // The schema of a signed `NonZero` excludes the zero with `not`.
            "integer" => Sample::Integer(number as i64 + i64::from(schema["not"]["const"] == 0)),
            "number" => Sample::Float(number.to_bits()),
            "array" => Sample::List(Vec::new()),
            "object" => Sample::Record(Vec::new()),
            _ => Sample::Text(match schema["format"].as_str() {
                Some("ip" | "ipv4") => "127.0.0.1".to_owned(),
                Some("ipv6") => "::1".to_owned(),
                Some("uri") => "https://example.org".to_owned(),
                Some("date") => "2000-01-01".to_owned(),
                Some("date-time") => "2000-01-01T00:00:00Z".to_owned(),
                _ => "x".repeat(schema["minLength"].as_u64().unwrap_or(0).min(100) as usize),
            }),
        })
    })
}

/// Returns the strings that `schema` allows through `enum` or `const`.
fn names(schema: &Json) -> impl Iterator<Item = &str> {
    items(&schema["enum"]).chain([&schema["const"]]).filter_map(Json::as_str)
}

fn items(list: &Json) -> impl Iterator<Item = &Json> {
    list.as_array().into_iter().flatten()
}

fn entries(object: &Json) -> impl Iterator<Item = (&String, &Json)> {
    object.as_object().into_iter().flatten()
}

/// Decodes percent escapes. A `$ref` is a URI, in which `Größe` is written `Gr%C3%B6%C3%9Fe`.
fn unescape(uri: &str) -> String {
    let mut pieces = uri.split('%');
    let mut bytes = pieces.next().unwrap_or_default().as_bytes().to_vec();
    for (digits, rest) in pieces.filter_map(|piece| piece.split_at_checked(2)) {
        bytes.extend(u8::from_str_radix(digits, 16).ok().into_iter().chain(rest.bytes()));
    }
    String::from_utf8_lossy(&bytes).into_owned()
}
