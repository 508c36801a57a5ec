//! A YAML value that keeps the text of its scalars.

use serde::{Serialize, Serializer};

use super::quotes;
use crate::core::error::Span;
use crate::core::number::Plain;

#[derive(Clone, Debug)]
pub struct Node {
    pub yaml: Yaml,
    /// Where a scalar stands, if it stands on one line and has no escapes.
    pub span: Option<Span>,
}

#[derive(Clone, Debug)]
pub enum Yaml {
    Null,
    /// A boolean or a number, and its spelling.
    Plain(Plain, String),
    Text(String),
    List(Vec<Node>),
    Map(Vec<(Node, Node)>),
    /// A tag without its `!`, and the value.
    Tagged(String, Box<Node>),
}

impl From<Yaml> for Node {
    fn from(yaml: Yaml) -> Self {
        Self { yaml, span: None }
    }
}

impl Node {
    /// What a value weighs against the expansion limit, beside its text.
    pub const WEIGHT: usize = 32;

    /// The text of a scalar.
    pub fn text(&self) -> Option<&str> {
        match &self.untagged().yaml {
            Yaml::Plain(_, text) | Yaml::Text(text) => Some(text),
            _ => None,
        }
    }

    /// Whether it is a string that needs no quotes anywhere.
    pub fn is_plain_word(&self) -> bool {
        let Yaml::Text(text) = &self.yaml else { return false };
        text.starts_with(|c: char| c.is_ascii_alphabetic())
            && text.chars().all(|c| c.is_ascii_alphanumeric() || "-_./".contains(c))
            && !quotes::may_be_no_string(text)
    }

    pub fn untagged(&self) -> &Self {
        if let Yaml::Tagged(_, inner) = &self.yaml { inner.untagged() } else { self }
    }

    /// The values right inside it, with their keys.
    pub fn parts(&self) -> Box<dyn Iterator<Item = &Self> + '_> {
        match &self.yaml {
            Yaml::List(items) => Box::new(items.iter()),
            Yaml::Map(pairs) => Box::new(pairs.iter().flat_map(|(key, value)| [key, value])),
            Yaml::Tagged(_, inner) => Box::new([&**inner].into_iter()),
            _ => Box::new([].into_iter()),
        }
    }

    /// Where its first scalar stands.
    pub fn start(&self) -> Option<Span> {
        self.span.clone().or_else(|| self.parts().find_map(Self::start))
    }

    /// What a copy of it counts against the expansion limit.
    pub fn weight(&self) -> usize {
        Self::WEIGHT
            + self.text().map_or(0, str::len)
            + self.parts().map(Self::weight).sum::<usize>()
    }

    /// The value on one line, with each number as it was spelled.
    pub fn flow(&self) -> String {
        self.spell(&|_, text| text.to_owned(), false)
    }

    /// A text that two values share if they mean the same.
    pub fn meaning(&self) -> String {
        self.spell(&|value, _| format!("{value:?}"), true)
    }

    pub fn spell(&self, plain: &dyn Fn(Plain, &str) -> String, sorts: bool) -> String {
        let spell = |node: &Self| node.spell(plain, sorts);
        match &self.yaml {
            Yaml::Null => "null".to_owned(),
            Yaml::Plain(value, text) => plain(*value, text),
            Yaml::Text(text) => {
                let mut quoted = String::new();
                quotes::write_quoted(&mut quoted, text);
                quoted
            }
            Yaml::List(items) => {
                format!("[{}]", items.iter().map(spell).collect::<Vec<_>>().join(", "))
            }
            Yaml::Map(pairs) => {
                let mut pairs: Vec<_> = pairs
                    .iter()
                    .map(|(key, value)| pair(&spell(key), &spell(value), " "))
                    .collect();
                if sorts {
                    pairs.sort_unstable();
                }
                format!("{{{}}}", pairs.join(", "))
            }
            Yaml::Tagged(tag, inner) => {
                let escape = |byte: u8| match byte.is_ascii_alphanumeric() {
                    true => char::from(byte).to_string(),
                    false => format!("%{byte:02X}"),
                };
                format!("!{} {}", tag.bytes().map(escape).collect::<String>(), spell(inner))
            }
        }
    }
}

/// A key and its value. A long key must be announced, and is then followed by `space`.
pub fn pair(key: &str, value: &str, space: &str) -> String {
    if key.len() < 1000 { format!("{key}: {value}") } else { format!("? {key}{space}: {value}") }
}

impl Serialize for Node {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match &self.yaml {
            Yaml::Null => serializer.serialize_unit(),
            Yaml::Plain(Plain::Bool(value), _) => serializer.serialize_bool(*value),
            Yaml::Plain(Plain::Signed(value), _) => serializer.serialize_i64(*value),
            Yaml::Plain(Plain::Unsigned(value), _) => serializer.serialize_u64(*value),
            Yaml::Plain(Plain::Signed128(value), _) => serializer.serialize_i128(*value),
            Yaml::Plain(Plain::Unsigned128(value), _) => serializer.serialize_u128(*value),
            Yaml::Plain(Plain::Float(value), _) => serializer.serialize_f64(*value),
            Yaml::Plain(_, text) | Yaml::Text(text) => serializer.serialize_str(text),
            Yaml::List(items) => serializer.collect_seq(items),
            Yaml::Map(pairs) => {
                serializer.collect_map(pairs.iter().map(|(key, value)| (key, value)))
            }
            // The way in which `serde_yaml` hears of a tag.
            Yaml::Tagged(tag, inner) => serializer.collect_map([(format_args!("!{tag}"), inner)]),
        }
    }
}
