//! One number, boolean or string, and the pair of a value and its description.

use std::borrow::Cow;

use serde::de::{DeserializeSeed, Expected, IntoDeserializer, MapAccess, Visitor};

use crate::ddf::described;
use crate::ddf::parse::{Kind, Tokens, Variable};
use crate::de::{De, Name, Names, Source, Target, Text, delegate, value_before_key};
use crate::error::hint::quote;
use crate::number::Primitive;
use crate::{Error, Result};

/// The value at the tokens. At two words, it is passed in registers, which is much faster.
pub struct Value<'a, 'de> {
    pub tokens: &'a mut Tokens<'de>,
    pub kind: Kind,
}

impl<'de> Source<'de> for Value<'_, 'de> {
    fn mismatch(self, expected: &dyn Expected) -> Error {
        let start = self.tokens.cursor.pos;
        self.tokens.skip(self.kind).err().unwrap_or_else(|| {
            let text = &self.tokens.cursor.text[start..self.tokens.cursor.pos];
            Error::mismatch(expected, format_args!("the {} {}", self.kind.noun(), quote(text)))
        })
    }

    fn any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.kind {
            Kind::Number => self.tokens.number()?.visit(visitor),
            Kind::Bool => visitor.visit_bool(self.primitive()?),
            Kind::String => self.string(visitor),
        }
    }

    /// Whoever holds the tokens checks a value that was not read.
    fn skip(self) -> Result<()> {
        Ok(())
    }

    #[inline(always)]
    fn primitive<P: Primitive>(self) -> Result<P> {
        if self.kind != Kind::of::<P>() {
            return Err(self.mismatch(&P::expected().as_str()));
        }
        self.tokens.prefix().map_or_else(|| self.tokens.primitive(), Ok)
    }

    #[inline(always)]
    fn string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if self.kind != Kind::String {
            return Err(self.mismatch(&visitor));
        } else if let Some(text) = self.tokens.plain_string() {
            return visitor.visit_borrowed_str(text);
        }
        match self.tokens.string()? {
            Cow::Borrowed(text) => visitor.visit_borrowed_str(text),
            Cow::Owned(text) => visitor.visit_string(text),
        }
    }

    fn bytes<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if self.kind == Kind::String {
            self.tokens.string()?.text().bytes(visitor)
        } else {
            Err(self.mismatch(&visitor))
        }
    }

    fn variant<V: Visitor<'de>>(self, variants: Names, visitor: V) -> Result<V::Value> {
        if self.kind == Kind::String {
            self.tokens.string()?.text().variant(variants, visitor)
        } else {
            Err(self.mismatch(&visitor))
        }
    }
}

/// The value at the tokens, in this column of a row.
pub struct Field<'a, 'de, N> {
    pub tokens: &'a mut Tokens<'de>,
    pub column: &'a Variable<N>,
}

impl<'de, N> Field<'_, 'de, N> {
    #[inline(always)]
    fn value<T>(self, read: impl FnOnce(Value<'_, 'de>) -> Result<T>) -> Result<T> {
        read(Value { tokens: self.tokens, kind: self.column.kind })
    }
}

impl<'de, N: AsRef<str>> Source<'de> for Field<'_, 'de, N> {
    delegate!(value: mismatch any skip primitive string bytes variant);

    fn record<V: Visitor<'de>>(self, target: Target, visitor: V) -> Result<V::Value> {
        if target.name == Some(described::NAME) {
            return visit_described(self.column.description.as_ref().map(N::as_ref), self, visitor);
        }
        Err(self.mismatch(&visitor))
    }
}

/// Gives a value and its description as the fields of [`Described`](crate::ddf::Described).
pub fn visit_described<'de, V: Visitor<'de>>(
    description: Option<&str>,
    value: impl Source<'de>,
    visitor: V,
) -> Result<V::Value> {
    visitor.visit_map(Fields { description, value: Some(value) })
}

struct Fields<'a, S> {
    description: Option<&'a str>,
    value: Option<S>,
}

impl<'de, S: Source<'de>> MapAccess<'de> for Fields<'_, S> {
    type Error = Error;

    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>> {
        let key = self.description.map(|_| "description").or(self.value.as_ref().map(|_| "value"));
        key.map(|key| seed.deserialize(key.into_deserializer())).transpose()
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value> {
        match self.description.take() {
            Some(text) => seed.deserialize(De(Text::Copied(text))),
            None => seed.deserialize(De(self.value.take().ok_or_else(value_before_key)?)),
        }
    }
}
