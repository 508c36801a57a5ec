//! Looks up what a JSON Schema says about one position in a file, for the language server and for
//! `set`.
//!
//! Several parts of a schema can apply to one value. Schemars writes an `Option` as an `anyOf`, an
//! enum as a `oneOf`, and a named type as a `$ref`. A [`Shape`] is the flat list of all the parts
//! that these keywords and `allOf` lead to. That is too lenient for validation, which the library
//! does, but it is enough to list what a person could write.
//!
//! For example, the shape of an `Option<Level>` has the field's own schema, the two branches of its
//! `anyOf`, the definition of `Level`, and a branch for each variant.

use std::cell::Cell;
use std::collections::HashSet;
use std::ptr;

use percent_encoding::percent_decode_str;
use plainform::Schema;
use serde_json::Value as Json;

use crate::path::Step;

/// The most work that one request may do. Visiting a part of the schema costs one step, and so does
/// every 16 bytes of text in the response. Once the steps are used up, every lookup finds nothing.
const MAX_STEPS: usize = 1 << 20;

/// A schema, and the work that is left for the current request.
pub struct Lookup {
    schema: Json,
    steps_left: Cell<usize>,
}

impl Lookup {
    /// Returns `None` if the schema is nested too deeply for `serde_json`.
    pub fn new(schema: &Schema) -> Option<Self> {
        let schema = serde_json::from_str(&schema.to_json()).ok()?;
        Some(Self { schema, steps_left: Cell::new(MAX_STEPS) })
    }

    pub fn root(&self) -> Shape<'_> {
        Shape::new(self, vec![Part::new(&self.schema)], &[])
    }

    /// Counts one step, and the bytes of `text`. Returns whether the request may go on.
    fn step(&self, text: &str) -> bool {
        self.steps_left.set(self.steps_left.get().saturating_sub(1 + text.len() / 16));
        self.steps_left.get() > 0
    }

    /// Returns the parts that always apply along with `schema`: its `$ref` and its `allOf`.
    fn included<'s>(&'s self, schema: &'s Json) -> impl Iterator<Item = &'s Json> {
        let target = schema["$ref"].as_str().filter(|text| self.step(text)).and_then(|reference| {
            let pointer = percent_decode_str(reference.strip_prefix('#')?).decode_utf8().ok()?;
            self.schema.pointer(&pointer)
        });
        target.into_iter().chain(self.items(&schema["allOf"]))
    }

    /// Returns the items of `list`, or none if it is not a list.
    fn items<'s>(&'s self, list: &'s Json) -> impl Iterator<Item = &'s Json> {
        list.as_array().into_iter().flatten().take_while(|_| self.step(""))
    }

    /// Returns the values that the `const` and the `enum` of `schema` list.
    fn constants<'s>(&'s self, schema: &'s Json) -> impl Iterator<Item = (&'s Json, String)> {
        let values = schema.get("const").into_iter().chain(self.items(&schema["enum"]));
        values.map(|value| (value, text_of(value))).take_while(|(_, text)| self.step(text))
    }

    /// Returns whether `branch` is for another variant than the one that `entries` select.
    fn contradicts(&self, branch: &Json, entries: &[Entry<'_>]) -> bool {
        let mut pending = vec![branch];
        let mut seen = HashSet::new();
        while let Some(schema) = pending.pop() {
            for (key, value) in entries.iter().take_while(|_| self.step("")) {
                let mut allowed = self.constants(&schema["properties"][key]).peekable();
                if allowed.peek().is_some() && !allowed.any(|(_, text)| text == *value) {
                    return true;
                }
            }
            pending.extend(self.included(schema).filter(|it| seen.insert(ptr::from_ref(*it))));
        }
        false
    }
}

/// A key in the file, and the text of its value.
pub type Entry<'a> = (&'a str, &'a str);

/// One part of the schema, and how it was reached.
#[derive(Clone, Copy)]
struct Part<'s> {
    schema: &'s Json,
    /// Whether it is listed directly in an `anyOf` or a `oneOf`.
    is_branch: bool,
    /// Whether it describes only one variant of an enum, and not the whole setting.
    is_of_one_variant: bool,
    /// Whether it is the tag of an internally or adjacently tagged enum.
    is_tag: bool,
    /// The documentation of the variant that it belongs to.
    variant_description: Option<&'s str>,
}

impl<'s> Part<'s> {
    fn new(schema: &'s Json) -> Self {
        Self {
            schema,
            is_branch: false,
            is_of_one_variant: false,
            is_tag: false,
            variant_description: None,
        }
    }

    /// Returns the variant's name if this is an externally tagged variant with data, which is a
    /// branch with exactly one key.
    fn variant_name(&self) -> Option<&'s str> {
        let properties = self.schema["properties"].as_object()?;
        let name = properties.keys().next()?;
        let is_variant = self.is_branch
            && properties.len() == 1
            && self.schema["required"][0] == **name
            && self.schema["additionalProperties"] == false
            && properties[name].get("const").is_none();
        is_variant.then_some(name)
    }
}

/// A value that the schema names.
pub struct Choice<'s> {
    pub text: String,
    pub kind: ChoiceKind,
    pub description: Option<&'s str>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ChoiceKind {
    /// A number or a boolean.
    Literal,
    UnitVariant,
    /// The name of a variant, which its data must follow.
    VariantWithData,
    /// The value of the field that selects the variant of a tagged enum.
    Tag,
}

/// Everything that the schema says about one position. It is empty if the schema does not know the
/// position.
#[derive(Clone)]
pub struct Shape<'s> {
    lookup: &'s Lookup,
    /// The parts that the others were reached from.
    starts: Vec<Part<'s>>,
    parts: Vec<Part<'s>>,
    /// Whether this is a field that its struct requires.
    pub is_required: bool,
}

impl<'s> Shape<'s> {
    /// Collects the parts that `starts` lead to, in the schema's order. Each is visited only once,
    /// so circular references do no harm.
    fn new(lookup: &'s Lookup, starts: Vec<Part<'s>>, entries: &[Entry<'_>]) -> Self {
        let mut parts = Vec::new();
        let mut seen = HashSet::new();
        let mut pending: Vec<Part<'s>> = starts.iter().rev().copied().collect();
        while let Some(part) = pending.pop().filter(|_| lookup.step("")) {
            if !part.schema.is_object() || !seen.insert(ptr::from_ref(part.schema)) {
                continue;
            }
            parts.push(part);
            let mut next: Vec<Part<'s>> = lookup
                .included(part.schema)
                .map(|schema| Part { schema, is_branch: false, ..part })
                .collect();
            for keyword in ["oneOf", "anyOf"] {
                let all: Vec<&Json> =
                    lookup.items(&part.schema[keyword]).filter(|it| it["type"] != "null").collect();
                // An `Option` has one branch besides `null`, which describes the whole setting.
                let is_enum = keyword == "oneOf" || all.len() > 1;
                let mut matching = all.clone();
                matching.retain(|branch| !is_enum || !lookup.contradicts(branch, entries));
                // A tag that selects no variant is misspelled, so any variant may be meant.
                let branches = if matching.is_empty() { all } else { matching };
                next.extend(branches.into_iter().map(|schema| Part {
                    schema,
                    is_branch: true,
                    is_of_one_variant: is_enum || part.is_of_one_variant,
                    variant_description:
                        schema["description"].as_str().or(part.variant_description),
                    ..part
                }));
            }
            pending.extend(next.into_iter().rev());
        }
        Self { lookup, starts, parts, is_required: false }
    }

    fn parts(&self) -> impl Iterator<Item = &Part<'s>> {
        self.parts.iter().take_while(|_| self.lookup.step(""))
    }

    /// Drops the variants that a tag among `entries` rules out. With `kind: "Disk"`, only the
    /// fields of the variant `Disk` are left.
    pub fn narrowed(&self, entries: &[Entry<'_>]) -> Self {
        Self::new(self.lookup, self.starts.clone(), entries)
    }

    /// Returns the shape of a struct's field, a map's value or a variant's data.
    pub fn field(&self, name: &str) -> Self {
        let mut starts = Vec::new();
        let mut is_required = false;
        for part in self.parts() {
            let Some(schema) = part.schema["properties"].get(name) else { continue };
            let is_variant = part.variant_name().is_some();
            let is_tag = part.is_of_one_variant
                && !is_variant
                && self.lookup.constants(schema).take(2).count() == 1;
            let variant_description = part.variant_description.filter(|_| is_tag || is_variant);
            starts.push(Part { is_tag, variant_description, ..Part::new(schema) });
            is_required |=
                !is_variant && self.lookup.items(&part.schema["required"]).any(|it| it == name);
        }
        if starts.is_empty() {
            // The patterns are not matched. Schemars uses one only for a map with integer keys.
            for part in self.parts() {
                let patterns = part.schema["patternProperties"].as_object().into_iter().flatten();
                let values = patterns.map(|(_, schema)| schema);
                let values = values.chain(part.schema.get("additionalProperties"));
                starts.extend(values.take_while(|_| self.lookup.step("")).map(Part::new));
            }
        }
        Self { is_required, ..Self::new(self.lookup, starts, &[]) }
    }

    /// Returns the shape of an item of a list or a tuple.
    pub fn item(&self, index: usize) -> Self {
        let item = |schema: &'s Json| match schema.get("items") {
            // Before draft 2020-12, a tuple is a list in `items`.
            Some(Json::Array(items)) => items.get(index),
            items => schema["prefixItems"].get(index).or(items),
        };
        let starts = self.parts().filter_map(|part| item(part.schema)).map(Part::new).collect();
        Self::new(self.lookup, starts, &[])
    }

    /// Returns the shape of the value that `steps` lead to.
    pub fn at(self, steps: &[Step]) -> Self {
        steps.iter().fold(self, |shape, step| match step {
            Step::Key(key) => shape.field(key),
            Step::Index(index) => shape.item(*index),
        })
    }

    pub fn is_empty(&self) -> bool {
        self.parts.is_empty()
    }

    /// Returns the JSON types that the value can have, without `null`.
    pub fn types(&self) -> Vec<&'s str> {
        let types = self.parts().flat_map(|part| {
            let types = &part.schema["type"];
            std::iter::once(types).chain(self.lookup.items(types)).filter_map(Json::as_str)
        });
        unique(types.filter(|name| *name != "null"))
    }

    pub fn is_list(&self) -> bool {
        self.types().contains(&"array")
            || self.parts().any(|part| part.schema.get("items").is_some())
    }

    pub fn is_tuple(&self) -> bool {
        self.parts()
            .any(|part| part.schema["prefixItems"].is_array() || part.schema["items"].is_array())
    }

    /// Returns whether the value can be a struct or a map.
    pub fn has_keys(&self) -> bool {
        self.parts().any(|part| {
            (part.schema["type"] == "object"
                || self.lookup.items(&part.schema["type"]).any(|name| name == "object")
                || part.schema.get("properties").is_some())
                && part.variant_name().is_none()
        })
    }

    /// Returns whether `name` is an externally tagged variant with data.
    pub fn has_variant(&self, name: &str) -> bool {
        self.parts().any(|part| part.variant_name() == Some(name))
    }

    pub fn field_names(&self) -> Vec<&'s str> {
        let structs = self.parts().filter(|part| part.variant_name().is_none());
        let names = structs.filter_map(|part| part.schema["properties"].as_object()).flatten();
        unique(names.map(|(name, _)| &**name).take_while(|name| self.lookup.step(name)))
    }

    /// Returns the values that the schema lists, in its order.
    pub fn choices(&self) -> Vec<Choice<'s>> {
        let mut choices = Vec::new();
        for part in self.parts() {
            let description = || part.variant_description.filter(|text| self.lookup.step(text));
            for (value, text) in self.lookup.constants(part.schema) {
                let kind = match value {
                    Json::String(_) if part.is_tag => ChoiceKind::Tag,
                    Json::String(_) => ChoiceKind::UnitVariant,
                    Json::Bool(_) | Json::Number(_) => ChoiceKind::Literal,
                    _ => continue,
                };
                choices.push(Choice { text, kind, description: description() });
            }
            if let Some(name) = part.variant_name().filter(|name| self.lookup.step(name)) {
                let kind = ChoiceKind::VariantWithData;
                choices.push(Choice { text: name.to_owned(), kind, description: description() });
            }
        }
        let has_literals = choices.iter().any(|choice| choice.kind == ChoiceKind::Literal);
        if !has_literals && self.types().contains(&"boolean") {
            choices.extend(["true", "false"].map(|text| Choice {
                text: text.to_owned(),
                kind: ChoiceKind::Literal,
                description: None,
            }));
        }
        let mut seen = HashSet::new();
        choices.retain(|choice| seen.insert(choice.text.clone()));
        choices
    }

    /// Returns the field's documentation, or that of its type if the field has none.
    pub fn description(&self) -> Option<&'s str> {
        let of_whole_setting = |part: &&Part<'s>| !part.is_of_one_variant;
        let description = self.parts().filter(of_whole_setting).find_map(|part| {
            part.schema["description"]
                .as_str()
                .or(part.variant_description.filter(|_| !part.is_tag))
        });
        description.filter(|text| self.lookup.step(text))
    }

    /// Returns the values that the parts have for a keyword such as `minimum`, as JSON.
    pub fn keyword(&self, name: &str) -> impl Iterator<Item = String> {
        let values = self.parts().filter_map(move |part| part.schema.get(name));
        let values = values.filter(|value| !value.is_null()).map(Json::to_string);
        values.take_while(|text| self.lookup.step(text))
    }
}

/// Returns a string without its quotes, and any other value as JSON.
fn text_of(value: &Json) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

fn unique<'s>(names: impl Iterator<Item = &'s str>) -> Vec<&'s str> {
    let mut seen = HashSet::new();
    names.filter(|name| seen.insert(*name)).collect()
}
