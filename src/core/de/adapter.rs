//! The one implementation of serde's `Deserializer` that all formats use.

use std::marker::PhantomData;

use serde::de::{Deserialize, DeserializeSeed, Deserializer, Visitor};

use super::traits::Stateless;
use super::{Ambiguity, Names, Source, SourceSeed, Target, Typed, notes, spanned};
use crate::core::error::Alternatives;
use crate::core::number::Primitive;
use crate::core::type_names::TypeName;
use crate::{Error, Result, speed};

/// A [`Source`] as a serde `Deserializer`.
pub struct De<S>(pub S);

impl<'de, T: DeserializeSeed<'de>> SourceSeed<'de> for Typed<T> {
    type Value = T::Value;

    #[inline]
    fn read(self, source: impl Source<'de>) -> Result<T::Value> {
        self.0.deserialize(De(source))
    }
}

impl<'de, T: Deserialize<'de>> SourceSeed<'de> for Stateless<T> {
    type Value = T;

    #[inline]
    fn duplicate(&self) -> Option<Self> {
        Some(Self(PhantomData))
    }

    #[inline]
    fn read(self, source: impl Source<'de>) -> Result<T> {
        T::deserialize(De(source))
    }
}

macro_rules! primitives {
    ($($method:ident $type:ty)*) => {$(
        #[inline]
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
            self.0.direct_primitive::<$type>()?.visit(visitor)
        }
    )*};
}

macro_rules! aliases {
    ($($method:ident $target:ident)*) => {$(
        #[inline]
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
            self.0.$target(Typed(visitor))
        }
    )*};
}

impl<'de, S: Source<'de>> Deserializer<'de> for De<S> {
    type Error = Error;

    primitives! {
        deserialize_bool bool deserialize_char char deserialize_f32 f32 deserialize_f64 f64
        deserialize_i8 i8 deserialize_i16 i16 deserialize_i32 i32 deserialize_i64 i64
        deserialize_u8 u8 deserialize_u16 u16 deserialize_u32 u32 deserialize_u64 u64
        deserialize_i128 i128 deserialize_u128 u128
    }

    aliases! {
        deserialize_bytes bytes deserialize_byte_buf bytes
        deserialize_str string deserialize_string string
    }

    #[inline]
    fn deserialize_identifier<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.0.identifier(Typed(visitor))
    }

    #[inline]
    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        notes::add_alternatives(Alternatives::UNTYPED);
        if let Some(ambiguity) = self.0.ambiguity() {
            notes::ambiguity(ambiguity, TypeName::of::<V::Value>())?;
        }
        self.0.any(Typed(visitor))
    }

    #[inline]
    fn deserialize_option<V: Visitor<'de>>(mut self, visitor: V) -> Result<V::Value> {
        if self.0.take_none()? { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_unit<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.0.unit()?;
        visitor.visit_unit()
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value> {
        self.deserialize_unit(visitor)
    }

    #[inline]
    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    #[inline]
    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        speed::list(self.0, None, Typed(visitor))
    }

    #[inline]
    fn deserialize_tuple<V: Visitor<'de>>(self, arity: usize, visitor: V) -> Result<V::Value> {
        speed::list(self.0, Some(arity), Typed(visitor))
    }

    #[inline]
    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        arity: usize,
        visitor: V,
    ) -> Result<V::Value> {
        speed::list(self.0, Some(arity), Typed(visitor))
    }

    #[inline]
    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        // A struct with a flattened field calls this method too, so the type is not necessarily a
        // map.
        if self.0.ambiguity() == Some(Ambiguity::Nesting) {
            notes::ambiguity(Ambiguity::Nesting, TypeName::of::<V::Value>())?;
        }
        speed::record(self.0, Target::MAP, Typed(visitor))
    }

    #[inline]
    fn deserialize_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        fields: Names,
        visitor: V,
    ) -> Result<V::Value> {
        if spanned::is_spanned(name) {
            return spanned::visit(&mut Some(self.0), fields, Typed(visitor));
        }
        speed::record(self.0, Target { name: Some(name), fields }, Typed(visitor))
    }

    #[inline]
    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        variants: Names,
        visitor: V,
    ) -> Result<V::Value> {
        speed::variant(self.0, variants, Typed(visitor))
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.0.skip()?;
        visitor.visit_unit()
    }
}
