//! Deserializes a Rust type from a tree of YAML [`Node`]s.
//!
//! A node keeps both the meaning and the text of a scalar, so the type can choose: `1.10` is `1.1`
//! for an `f64`, and `"1.10"` for a `String`. A variant can be written as `Name`, as `{Name: data}`
//! or as `!Name data`.

use std::borrow::Cow;

use serde::de::{DeserializeOwned, Expected};

use super::load::load;
use super::node::{Node, Yaml};
use crate::core::de::{
    De, DynSeed, Empty, Entries, Items, Names, Next, OneEntry, Source, SourceSeed, SourceVisitor,
    Target, Text, Variant, WrittenName, notes,
};
use crate::core::error::Alternatives;
use crate::core::error::hint::quote;
use crate::core::error::{Findings, Span, WarningKind, Warnings};
use crate::core::limits::Budget;
use crate::core::number::{Class, Plain, Type};
use crate::core::type_names::TypeName;
use crate::epar::keys::{CONTENT_ENCODING, EXECUTABLE};
use crate::{Error, Limits, Result};

/// Reads a standalone YAML document. Unlike in metadata, `<<` merges entries, and each tag gets a
/// warning.
pub fn from_yaml<T: DeserializeOwned>(text: &str, limits: &Limits) -> Result<(T, Warnings)> {
    fn find_tags(node: &Node, around: &Span, findings: &mut Findings) {
        let mut span = node.start().unwrap_or_else(|| around.clone());
        if let Yaml::Tagged(tag, _) = &node.yaml {
            let message = format!(
                "the tag {} has no meaning here, so it reads as a variant or a key",
                quote(&format!("!{tag}"))
            );
            findings.push(span.clone(), WarningKind::Suspicious, message);
        }
        for part in node.parts() {
            find_tags(part, &span, findings);
            span = part.span.clone().unwrap_or(span);
        }
    }
    let start = crate::core::text::bom_len(text);
    let node = load(&text[start..], start, limits, &mut Budget::new(limits, text.len()));
    let mut node = node.map_err(|error| error.shift(start))?;
    super::load::merge_keys(&mut node);
    let mut findings = Findings::default();
    find_tags(&node, &(0..0), &mut findings);
    Ok((node.read()?, findings.locate(text)))
}

impl Node {
    pub fn read<T: DeserializeOwned>(&self) -> Result<T> {
        T::deserialize(De(self))
    }

    /// Locates an error at this node, unless the error already has a location.
    fn locate_error(&self, error: Error) -> Error {
        match self.start() {
            Some(span) => error.at(span),
            None => error,
        }
    }
}

impl<'de> Source<'de> for &Node {
    fn mismatch(self, expected: &dyn Expected) -> Error {
        Error::mismatch(
            expected,
            match &self.untagged().yaml {
                Yaml::Plain(_, text) => quote(text),
                Yaml::Text(text) => format!("the string {}", quote(text)),
                Yaml::List(_) => "a list".to_owned(),
                Yaml::Map(_) => "a map".to_owned(),
                Yaml::Null | Yaml::Tagged(..) => "no value".to_owned(),
            },
        )
    }

    fn any<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match &self.yaml {
            Yaml::Null => visitor.visit_unit(),
            // Pass a huge integer as a string if the type cannot hold it. A float would lose
            // digits.
            Yaml::Plain(Plain::Signed128(_) | Plain::Unsigned128(_), _)
                if visitor.type_name().rejects_128_bit_integers(&visitor) =>
            {
                self.string(visitor)
            }
            Yaml::Plain(value, _) => value.visit(visitor),
            Yaml::Text(_) => self.string(visitor),
            Yaml::List(_) => self.list(None, visitor),
            Yaml::Map(_) => self.record(Target::MAP, visitor),
            Yaml::Tagged(..) if TypeName::accepts_yaml_tags(&visitor) => self.variant(&[], visitor),
            Yaml::Tagged(tag, inner) => {
                notes::add_alternatives(Alternatives::ENTRIES);
                visitor.visit_entries(OneEntry::new(
                    Text::Copied(tag),
                    self.start().unwrap_or(0..0),
                    &**inner,
                ))
            }
        }
    }

    fn skip(self) -> Result<()> {
        Ok(())
    }

    fn attempt(&mut self, seed: DynSeed<'_, 'de>) -> Option<Result<()>> {
        Some(seed.read(*self))
    }

    fn locate<T: SourceSeed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        Ok((seed.read(self)?, self.start().unwrap_or(0..0)))
    }

    fn primitive(self, wanted: Type) -> Result<Plain> {
        match (&self.untagged().yaml, wanted.class()) {
            (Yaml::Plain(_, text) | Yaml::Text(text), Class::Char) => wanted.read(text),
            // YAML has notations of its own, such as `0x1f` and `.inf`. If the text does not parse,
            // use the value that `serde_yaml` found.
            (Yaml::Plain(value, text), _) => wanted
                .parse(text)
                .or_else(|| wanted.parse(&value.to_string()))
                .ok_or_else(|| wanted.reject(text)),
            _ => Err(self.mismatch(&wanted.expected().as_str())),
        }
    }

    fn string<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.text() {
            Some(text) => visitor.visit_text(Text::Copied(text)),
            None => Err(self.mismatch(&visitor)),
        }
    }

    fn bytes<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let bytes = self.text().map_or_else(|| self.read(), |text| Ok(text.into()))?;
        visitor.visit_bytes(Cow::Owned(bytes))
    }

    fn take_none(&mut self) -> Result<bool> {
        Ok(matches!(self.yaml, Yaml::Null))
    }

    fn list<V: SourceVisitor<'de>>(self, _: Option<usize>, visitor: V) -> Result<V::Value> {
        match &self.untagged().yaml {
            Yaml::List(items) => visitor.visit_list(Sequence(items.iter())),
            Yaml::Null => visitor.visit_list(Empty),
            _ => Err(self.mismatch(&visitor)),
        }
    }

    fn record<V: SourceVisitor<'de>>(self, target: Target, visitor: V) -> Result<V::Value> {
        let pairs = match &self.untagged().yaml {
            Yaml::Map(pairs) => pairs.as_slice(),
            Yaml::Null => &[],
            _ => return Err(self.mismatch(&visitor)),
        };
        let value = visitor.visit_entries(Pairs {
            pairs: pairs.iter(),
            name: "".into(),
            key: self,
            value: self,
        });
        value.map_err(|error| {
            error.suggest(target.fields, pairs.iter().filter_map(|(key, _)| key.text()))
        })
    }

    fn variant<V: SourceVisitor<'de>>(self, variants: Names, visitor: V) -> Result<V::Value> {
        let (name, payload) = match &self.yaml {
            Yaml::Text(name) | Yaml::Plain(_, name) => {
                return Text::Copied(name).variant(variants, visitor);
            }
            Yaml::Tagged(tag, inner) => (Some(tag.as_str()), &**inner),
            Yaml::Map(pairs) if pairs.len() == 1 => (pairs[0].0.text(), &pairs[0].1),
            _ => (None, self),
        };
        match name {
            Some(name) => visitor.visit_variant(Variant {
                name: Text::Copied(name),
                span: None,
                variants,
                payload,
            }),
            None => Err(self.mismatch(&visitor)),
        }
    }
}

struct Sequence<'a>(std::slice::Iter<'a, Node>);

impl<'de> Items<'de> for Sequence<'_> {
    fn next<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        self.0
            .next()
            .map(|item| seed.read(item).map_err(|error| item.locate_error(error)))
            .transpose()
    }
}

struct Pairs<'a> {
    pairs: std::slice::Iter<'a, (Node, Node)>,
    name: Cow<'a, str>,
    key: &'a Node,
    value: &'a Node,
}

impl<'de> Entries<'de> for Pairs<'_> {
    fn advance(&mut self, _: bool) -> Result<Next> {
        let Some((key, value)) = self.pairs.next() else { return Ok(Next::End) };
        self.name = key.text().map_or_else(|| key.flow().into(), Cow::Borrowed);
        self.key = key;
        self.value = value;
        Ok(Next::Key)
    }

    fn key(&self) -> Text<'de, '_> {
        Text::Copied(&self.name)
    }

    fn plain_key(&self) -> Option<Plain> {
        if let Yaml::Plain(value, _) = self.key.yaml { Some(value) } else { None }
    }

    fn key_span(&self) -> Span {
        self.key.start().unwrap_or(0..0)
    }

    fn value<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<T::Value> {
        seed.read(self.value).map_err(|error| self.key.locate_error(self.value.locate_error(error)))
    }

    /// The keys that this crate interprets have an effect even if no field matches them, so they
    /// get no warning.
    fn written_name(&self) -> Option<WrittenName> {
        let is_own = [EXECUTABLE, CONTENT_ENCODING].contains(&&*self.name);
        self.key
            .start()
            .filter(|_| !is_own)
            .map(|span| WrittenName { text: self.name.to_string(), span })
    }

    fn passes_values(&self) -> bool {
        true
    }
}
