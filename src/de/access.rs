//! Lists and enums, as far as they are alike in every format.

use serde::de::{
    DeserializeSeed, Deserializer, EnumAccess, Error as _, MapAccess, SeqAccess, VariantAccess,
    Visitor,
};

use super::{De, Names, Source, Target, Text};
use crate::error::{Span, hint};
use crate::{Error, ErrorKind, Result};

/// Gives `items` to `visitor`. It puts the index on an error's path, and refuses items that the
/// visitor leaves, which would else be lost.
#[inline]
pub fn visit_list<'de, A, V>(items: A, visitor: V) -> Result<V::Value>
where
    A: SeqAccess<'de, Error = Error>,
    V: Visitor<'de>,
{
    let mut counted = Counted { items, taken: 0, ended: false };
    let value = visitor.visit_seq(&mut counted)?;
    if !counted.ended {
        counted.refuse_surplus()?;
    }
    Ok(value)
}

struct Counted<A> {
    items: A,
    taken: usize,
    ended: bool,
}

impl<'de, A: SeqAccess<'de, Error = Error>> Counted<A> {
    fn refuse_surplus(&mut self) -> Result<()> {
        // Failing as a seed gets the error the span of the first item too many.
        match self.items.next_element_seed(Surplus) {
            Err(error) if error.kind() == ErrorKind::Custom => {
                let surplus = Error::mismatch(hint::count(self.taken, "value"), "more");
                Err(error.span().into_iter().fold(surplus, Error::at))
            }
            other => other.map(drop),
        }
    }
}

impl<'de, A: SeqAccess<'de, Error = Error>> SeqAccess<'de> for Counted<A> {
    type Error = Error;

    #[inline(always)]
    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        if self.ended {
            return Ok(None);
        }
        match self.items.next_element_seed(seed) {
            Ok(item) => {
                self.ended = item.is_none();
                self.taken += 1;
                Ok(item)
            }
            Err(error) => Err(error.in_item(self.taken)),
        }
    }

    fn size_hint(&self) -> Option<usize> {
        self.items.size_hint()
    }
}

struct Surplus;

impl<'de> DeserializeSeed<'de> for Surplus {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, _: D) -> Result<(), D::Error> {
        Err(D::Error::custom("one too many"))
    }
}

/// An enum's variant: its name, and the source of its data.
pub struct Variant<'de, 'a, S> {
    pub name: Text<'de, 'a>,
    pub span: Span,
    pub variants: Names,
    pub payload: S,
}

impl<'de, S: Source<'de>> EnumAccess<'de> for Variant<'de, '_, S> {
    type Error = Error;
    type Variant = Self;

    fn variant_seed<T: DeserializeSeed<'de>>(self, seed: T) -> Result<(T::Value, Self)> {
        Ok((seed.deserialize(De(self.name)).map_err(|error| error.at(self.span.clone()))?, self))
    }
}

impl<'de, S: Source<'de>> VariantAccess<'de> for Variant<'de, '_, S> {
    type Error = Error;

    fn unit_variant(self) -> Result<()> {
        // An unknown name gets here through `#[serde(other)]`, which stands for any data too.
        if self.variants.contains(&self.name.as_str()) {
            self.payload.unit()
        } else {
            self.payload.skip()
        }
    }

    fn newtype_variant_seed<T: DeserializeSeed<'de>>(self, seed: T) -> Result<T::Value> {
        seed.deserialize(De(self.payload)).map_err(|error| error.in_field(self.name.as_str()))
    }

    fn tuple_variant<V: Visitor<'de>>(self, arity: usize, visitor: V) -> Result<V::Value> {
        self.payload.list(Some(arity), visitor).map_err(|error| error.in_field(self.name.as_str()))
    }

    fn struct_variant<V: Visitor<'de>>(self, fields: Names, visitor: V) -> Result<V::Value> {
        let target = Target { name: Some(""), fields };
        self.payload.record(target, visitor).map_err(|error| error.in_field(self.name.as_str()))
    }
}

/// A variant with data where no enum is asked for: a map from its name to the data.
pub struct OneEntry<'de, 'a, S> {
    name: Text<'de, 'a>,
    payload: Option<S>,
}

impl<'de, 'a, S> OneEntry<'de, 'a, S> {
    pub fn new(name: Text<'de, 'a>, payload: S) -> Self {
        Self { name, payload: Some(payload) }
    }
}

impl<'de, S: Source<'de>> MapAccess<'de> for OneEntry<'de, '_, S> {
    type Error = Error;

    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>> {
        if self.payload.is_some() { self.name.key(seed) } else { Ok(None) }
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value> {
        let payload = self.payload.take().ok_or_else(value_before_key)?;
        seed.deserialize(De(payload)).map_err(|error| error.in_field(self.name.as_str()))
    }
}

/// The error for a visitor that breaks the order of `MapAccess`.
#[cold]
pub fn value_before_key() -> Error {
    Error::custom("a value was asked for before its key")
}

/// Repeats two default methods of `MapAccess`, to have them inlined into a table's row: serde's
/// own are calls, which keep the place in the row out of registers.
macro_rules! inline_entries {
    () => {
        #[inline(always)]
        fn next_key<K: serde::Deserialize<'de>>(&mut self) -> $crate::Result<Option<K>> {
            self.next_key_seed(std::marker::PhantomData)
        }

        #[inline(always)]
        fn next_value<V: serde::Deserialize<'de>>(&mut self) -> $crate::Result<V> {
            self.next_value_seed(std::marker::PhantomData)
        }
    };
}

pub(crate) use inline_entries;
