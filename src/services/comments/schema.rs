//! Builds an [`Outline`] from the JSON Schema that `schemars` generates for a type.
//!
//! Serde has no access to doc comments, but `schemars` puts them into the schema as `title` and
//! `description`.

use foldhash::HashMap;
use serde_json::Value as Json;

use super::as_rendered;
use super::outline::{Id, Node, Outline};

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
        let mut node = Node { text: text(schema), ..Node::default() };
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
            choices.extend(own.into_iter().map(|name| (name.to_owned(), text(variant))));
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
