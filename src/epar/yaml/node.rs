//! A tree of YAML values, which keeps the text and the position of each scalar.
//!
//! `serde_yaml::Value` keeps neither. It would turn `1.10` into `1.1`, and an error could not point
//! to a line.

use serde::{Serialize, Serializer};

use super::quotes;
use crate::core::error::Span;
use crate::core::number::Plain;

/// A YAML value and its position.
#[derive(Clone, Debug)]
pub struct Node {
    pub yaml: Yaml,
    /// The span of a scalar. It is known only if the scalar is on one line and has no escapes.
    pub span: Option<Span>,
}

#[derive(Clone, Debug)]
pub enum Yaml {
    Null,
    /// A boolean or a number, and its text as written.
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
    /// How much each value counts against the expansion limit, in addition to its text.
    pub const WEIGHT: usize = 32;

    /// The text of a scalar.
    pub fn text(&self) -> Option<&str> {
        match &self.untagged().yaml {
            Yaml::Plain(_, text) | Yaml::Text(text) => Some(text),
            _ => None,
        }
    }

    /// Returns whether this is a string that needs no quotes in any position.
    pub fn is_plain_word(&self) -> bool {
        let Yaml::Text(text) = &self.yaml else { return false };
        text.starts_with(|c: char| c.is_ascii_alphabetic())
            && text.chars().all(|c| c.is_ascii_alphanumeric() || "-_./".contains(c))
            && !quotes::is_ambiguous_unquoted(text)
    }

    pub fn untagged(&self) -> &Self {
        if let Yaml::Tagged(_, inner) = &self.yaml { inner.untagged() } else { self }
    }

    /// Returns the nodes directly inside this one, including keys.
    pub fn parts(&self) -> Box<dyn Iterator<Item = &Self> + '_> {
        match &self.yaml {
            Yaml::List(items) => Box::new(items.iter()),
            Yaml::Map(pairs) => Box::new(pairs.iter().flat_map(|(key, value)| [key, value])),
            Yaml::Tagged(_, inner) => Box::new([&**inner].into_iter()),
            _ => Box::new([].into_iter()),
        }
    }

    /// Returns the span of the first scalar in this node that has one.
    pub fn start(&self) -> Option<Span> {
        self.span.clone().or_else(|| self.parts().find_map(Self::start))
    }

    /// Returns how much a copy of this node counts against the expansion limit.
    pub fn weight(&self) -> usize {
        Self::WEIGHT
            + self.text().map_or(0, str::len)
            + self.parts().map(Self::weight).sum::<usize>()
    }

    /// Writes the value on one line, in YAML's flow style. Each number keeps its original text.
    pub fn flow(&self) -> String {
        self.spell(&|_, text| text.to_owned(), false)
    }

    /// Returns a canonical form for comparing and hashing. It is the same for `0x10` and `16`, and
    /// for maps that differ only in their order.
    pub fn meaning(&self) -> String {
        self.spell(&|value, _| format!("{value:?}"), true)
    }

    /// Writes the value in flow style. `plain` formats numbers and booleans, and `sorts` says
    /// whether to sort the entries of maps.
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

/// Writes a key and its value. YAML limits the length of an ordinary key, so a long one is written
/// in the explicit form `? key : value`, with `space` before the colon.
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
            // `serde_yaml` writes a map of one entry as a tag, if the key displays as `!tag`.
            Yaml::Tagged(tag, inner) => serializer.collect_map([(format_args!("!{tag}"), inner)]),
        }
    }
}
