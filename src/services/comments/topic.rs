//! Looks up the comment for a value, one path step at a time.
//!
//! A walk starts with [`Topic::root`], and calls `parts(..).get(key)` to step into a value. Each
//! step keeps only the rules that still match. After the step `servers`, the rule `servers.*.port`
//! has become `*.port`. After two more steps its path is empty, and it applies.

use super::outline::{Id, Node, Outline};
use super::{Comments, Sample};
use crate::services::update::{Place, after_step};

/// The rules and the documented types that match the path to a value.
///
/// Each is stored with the rest of its path, which is empty if it applies to this value itself. One
/// key can consume several dotted parts of a path, as `a.txt` does.
#[derive(Clone)]
pub struct Topic<'c> {
    outline: &'c Outline,
    rules: Vec<(&'c str, &'c str)>,
    types: Vec<(&'c str, Id)>,
}

impl<'c> Topic<'c> {
    pub fn root(comments: &'c Comments) -> Self {
        Self {
            outline: &comments.outline,
            rules: comments.rules.iter().map(|(path, text)| (&**path, &**text)).collect(),
            types: comments.outline.0.first().map(|_| ("", 0)).into_iter().collect(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.rules.is_empty() && self.types.is_empty()
    }

    fn own_types(&self) -> impl Iterator<Item = Id> {
        self.types.iter().filter(|(rest, _)| rest.is_empty()).map(|(_, id)| *id)
    }

    /// Returns the comment on the value, which may be empty. A rule wins over a doc comment.
    pub fn text(&self) -> String {
        if let Some((_, text)) = self.rules.iter().find(|(rest, _)| rest.is_empty()) {
            return (*text).to_owned();
        }
        let nodes = || self.own_types().flat_map(|id| self.outline.chain(id));
        let text = nodes().map(|node| &*node.text).find(|text| !text.is_empty());
        let choices = nodes().map(|node| &node.choices).find(|choices| !choices.is_empty());
        let lines = text.map(str::to_owned).into_iter().chain(choices.map(|it| list(it)));
        lines.collect::<Vec<_>>().join("\n")
    }

    /// Returns whether the value has a known type, but neither a doc comment nor a rule.
    pub fn is_undocumented(&self) -> bool {
        self.own_types().next().is_some()
            && !self.rules.iter().any(|(rest, _)| rest.is_empty())
            && self.text().is_empty()
    }

    /// Makes up a value. Without a type, it is a string, or a struct of the fields that rules name.
    pub fn sample(&self) -> Option<Sample> {
        if let Some(id) = self.own_types().next() {
            return self.outline.sample(id, &mut Vec::new());
        }
        let parts = self.parts(None);
        let field = |key: &str| (key.to_owned(), Sample::default());
        Some(match parts.has_fields(self) {
            true => Sample::Record(parts.keys().into_iter().map(field).collect()),
            false => Sample::default(),
        })
    }

    /// Returns the comments for the parts that the value at `place` can have.
    pub fn parts(&self, place: Option<&Place>) -> Parts<'c> {
        let part_sources: Vec<&Node> =
            self.own_types().flat_map(|id| self.outline.part_sources(id, place)).collect();
        let fields =
            part_sources.iter().flat_map(|node| &node.parts).map(|(key, id)| (&**key, *id));
        let under_way = self.types.iter().copied().filter(|(rest, _)| !rest.is_empty());
        Parts {
            named: Self { types: fields.chain(under_way).collect(), ..self.clone() },
            any: part_sources.iter().filter_map(|node| node.any).collect(),
        }
    }
}

/// Lists an enum's variants: on one line, or one to a line if any has a doc comment.
fn list(choices: &[(String, String)]) -> String {
    if choices.iter().all(|(_, text)| text.is_empty()) {
        let names: Vec<&str> = choices.iter().map(|(name, _)| &**name).collect();
        return format!("One of: {}", names.join(", "));
    }
    let line = |(name, text): &(String, String)| match text.is_empty() {
        true => format!("\n- {name}"),
        false => format!("\n- {name}: {}", text.replace('\n', "\n  ")),
    };
    "One of:".to_owned() + &choices.iter().map(line).collect::<String>()
}

/// The comments for the parts of one value.
pub struct Parts<'c> {
    /// The rules and types whose remaining paths start with the key of a part.
    named: Topic<'c>,
    /// The types of list items and map values, which apply to any key that is not a known field.
    any: Vec<Id>,
}

impl<'c> Parts<'c> {
    /// Returns the topic of the part with this `key`. The key of a list item is its index.
    pub fn get(&self, key: &str) -> Topic<'c> {
        let Topic { outline, rules, types } = &self.named;
        let rule = |&(path, text): &(&'c str, &'c str)| {
            Some((after_step(path, key).or(after_step(path, "*"))?, text))
        };
        let mut types: Vec<_> =
            types.iter().filter_map(|&(path, id)| Some((after_step(path, key)?, id))).collect();
        if types.is_empty() {
            types.extend(self.any.iter().map(|id| ("", *id)));
        }
        Topic { outline, rules: rules.iter().filter_map(rule).collect(), types }
    }

    /// Returns whether a rule or a type names the part with this `key`.
    pub fn has(&self, key: &str) -> bool {
        let Topic { rules, types, .. } = &self.named;
        rules.iter().any(|(path, _)| *path == key) || types.iter().any(|(path, _)| *path == key)
    }

    /// Returns the keys that the rules and types name, without duplicates.
    pub fn keys(&self) -> Vec<&'c str> {
        let of_types = self.named.types.iter().map(|(key, _)| *key);
        // Newer rules are stored first, so reverse them to get the order in which they were added.
        let of_rules = self.named.rules.iter().rev().filter_map(|(path, _)| path.split('.').next());
        let mut keys = Vec::new();
        for key in of_types.chain(of_rules) {
            if !matches!(key, "" | "*") && !keys.contains(&key) {
                keys.push(key);
            }
        }
        keys
    }

    /// Returns whether the value is a struct, as far as the comments show.
    pub fn has_fields(&self, topic: &Topic<'_>) -> bool {
        let is_enum = |id| topic.outline.chain(id).any(|node| !node.choices.is_empty());
        self.keys().iter().any(|key| key.parse::<usize>().is_err())
            && !topic.own_types().any(is_enum)
    }
}
