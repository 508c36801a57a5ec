//! Metadata, and the values in it, as a source.

use std::borrow::Cow;

use serde::de::Expected;
use serde_yaml::Value;

use super::Metadata;
use crate::de::{
    Entries, Items, Names, Next, Seed, Source, Target, Text, Variant, Visitor, WrittenName,
};
use crate::error::Span;
use crate::number::Primitive;
use crate::{Error, Result};

impl<'de> Source<'de> for Metadata {
    fn mismatch(self, expected: &dyn Expected) -> Error {
        Error::mismatch(expected, "metadata").help("metadata reads as a struct or a map")
    }

    fn any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.record(Target::MAP, visitor)
    }

    fn skip(self) -> Result<()> {
        Ok(())
    }

    fn locate<T: Seed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        Ok((seed.read(self)?, 0..0))
    }

    fn take_none(&mut self) -> Result<bool> {
        Ok(self.is_empty())
    }

    fn unit(self) -> Result<()> {
        Ok(())
    }

    fn record<V: Visitor<'de>>(self, target: Target, visitor: V) -> Result<V::Value> {
        Node(&Value::Mapping(self.0)).record(target, visitor)
    }

    fn variant<V: Visitor<'de>>(self, variants: Names, visitor: V) -> Result<V::Value> {
        Node(&Value::Mapping(self.0)).variant(variants, visitor)
    }
}

struct Node<'a>(&'a Value);

fn text(value: &Value) -> Option<Cow<'_, str>> {
    match value {
        Value::String(text) => Some(text.into()),
        Value::Bool(value) => Some(value.to_string().into()),
        Value::Number(number) => Some(
            number
                .as_f64()
                .filter(|_| number.is_f64())
                .map_or(number.to_string(), |float| format!("{float:?}"))
                .into(),
        ),
        _ => None,
    }
}

impl<'de> Source<'de> for Node<'_> {
    fn mismatch(self, expected: &dyn Expected) -> Error {
        Error::mismatch(expected, "another kind of YAML value")
    }

    fn any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.0 {
            Value::Null => visitor.visit_unit(),
            Value::Bool(value) => visitor.visit_primitive(*value),
            Value::Number(number) => match (number.as_u64(), number.as_i64()) {
                (Some(value), _) => visitor.visit_primitive(value),
                (_, Some(value)) => visitor.visit_primitive(value),
                _ => visitor.visit_primitive(number.as_f64().unwrap_or(f64::NAN)),
            },
            Value::String(text) => visitor.visit_text(Text::Copied(text)),
            Value::Sequence(_) => self.list(None, visitor),
            Value::Mapping(_) => self.record(Target::MAP, visitor),
            Value::Tagged(tagged) => Node(&tagged.value).any(visitor),
        }
    }

    fn skip(self) -> Result<()> {
        Ok(())
    }

    fn locate<T: Seed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        Ok((seed.read(self)?, 0..0))
    }

    fn primitive<P: Primitive>(self) -> Result<P> {
        text(self.0).map_or_else(|| Err(Node(self.0).mismatch(&P::NAME)), |text| P::read(&text))
    }

    fn string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.any(visitor)
    }

    fn take_none(&mut self) -> Result<bool> {
        Ok(self.0.is_null())
    }

    fn list<V: Visitor<'de>>(self, _: Option<usize>, visitor: V) -> Result<V::Value> {
        match self.0.as_sequence() {
            Some(items) => visitor.visit_list(Sequence(items.iter())),
            None => Err(self.mismatch(&visitor)),
        }
    }

    fn record<V: Visitor<'de>>(self, target: Target, visitor: V) -> Result<V::Value> {
        let Some(mapping) = self.0.as_mapping() else { return Err(self.mismatch(&visitor)) };
        let value =
            visitor.visit_entries(Pairs { pairs: mapping.iter(), key: "".into(), value: self.0 });
        value
            .map_err(|error| error.suggest(target.fields, mapping.keys().filter_map(Value::as_str)))
    }

    fn variant<V: Visitor<'de>>(self, variants: Names, visitor: V) -> Result<V::Value> {
        match self.0 {
            Value::String(name) => Text::Copied(name).variant(variants, visitor),
            Value::Tagged(tagged) => {
                let tag = tagged.tag.to_string();
                let name = Text::Copied(tag.trim_start_matches('!'));
                visitor.visit_variant(Variant {
                    name,
                    span: None,
                    variants,
                    payload: Node(&tagged.value),
                })
            }
            _ => Err(self.mismatch(&visitor)),
        }
    }
}

struct Sequence<'a>(std::slice::Iter<'a, Value>);

impl<'de> Items<'de> for Sequence<'_> {
    fn next<T: Seed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        self.0.next().map(|item| seed.read(Node(item))).transpose()
    }
}

struct Pairs<'a> {
    pairs: serde_yaml::mapping::Iter<'a>,
    key: Cow<'a, str>,
    value: &'a Value,
}

impl<'de> Entries<'de> for Pairs<'_> {
    fn advance(&mut self, _: bool) -> Result<Next> {
        let Some((key, value)) = self.pairs.next() else { return Ok(Next::End) };
        self.key = text(key).ok_or_else(|| Node(key).mismatch(&"a key"))?;
        self.value = value;
        Ok(Next::Key)
    }

    fn key(&self) -> Text<'de, '_> {
        Text::Copied(&self.key)
    }

    fn key_span(&self) -> Span {
        0..0
    }

    fn value<T: Seed<'de>>(&mut self, seed: T) -> Result<T::Value> {
        seed.read(Node(self.value))
    }

    fn written_name(&self) -> Option<WrittenName> {
        None
    }

    fn passes_values(&self) -> bool {
        true
    }
}
