//! Serde's `Deserializer`, written once.

use serde::de::{Deserializer, Visitor};

use super::{Doubt, Names, Source, Target, Typed, again, erased, spanned};
use crate::number::Primitive;
use crate::{Error, Result};

/// A [`Source`] as a serde `Deserializer`.
pub struct De<S>(pub S);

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
        let visitor = Typed(visitor);
        again::allow();
        if let Some(doubt) = self.0.doubt()
            && let Some(target) = again::raise(doubt, &visitor)?
        {
            return erased::record(self.0, target, visitor);
        }
        self.0.any(visitor)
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
        self.0.direct_list(None, Typed(visitor))
    }

    #[inline]
    fn deserialize_tuple<V: Visitor<'de>>(self, arity: usize, visitor: V) -> Result<V::Value> {
        self.0.direct_list(Some(arity), Typed(visitor))
    }

    #[inline]
    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        arity: usize,
        visitor: V,
    ) -> Result<V::Value> {
        self.0.direct_list(Some(arity), Typed(visitor))
    }

    #[inline]
    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let visitor = Typed(visitor);
        // This is how a struct with a flattened field asks.
        if self.0.doubt() == Some(Doubt::Nesting) {
            again::raise(Doubt::Nesting, &visitor)?;
        }
        self.0.direct_record(Target::MAP, visitor)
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
        self.0.direct_record(Target { name: Some(name), fields }, Typed(visitor))
    }

    #[inline]
    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        variants: Names,
        visitor: V,
    ) -> Result<V::Value> {
        self.0.direct_variant(variants, Typed(visitor))
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.0.skip()?;
        visitor.visit_unit()
    }
}

/// Makes a format's public `Deserializer` a serde one.
///
/// The type is an [`Input`](super::again::Input), and has a method `run`, which calls a closure with
/// the source of the whole file.
macro_rules! impl_deserializer {
    ($type:ident) => {
        impl<'de> serde::Deserializer<'de> for &mut $type<'de> {
            type Error = $crate::Error;

            $crate::de::impl_deserializer! { @
                deserialize_any() deserialize_ignored_any() deserialize_bool() deserialize_char()
                deserialize_i8() deserialize_i16() deserialize_i32() deserialize_i64()
                deserialize_u8() deserialize_u16() deserialize_u32() deserialize_u64()
                deserialize_i128() deserialize_u128() deserialize_f32() deserialize_f64()
                deserialize_str() deserialize_string() deserialize_identifier()
                deserialize_bytes() deserialize_byte_buf() deserialize_option() deserialize_unit()
                deserialize_seq() deserialize_tuple(len: usize) deserialize_map()
                deserialize_unit_struct(name: &'static str)
                deserialize_newtype_struct(name: &'static str)
                deserialize_tuple_struct(name: &'static str, len: usize)
                deserialize_struct(name: &'static str, fields: &'static [&'static str])
                deserialize_enum(name: &'static str, variants: &'static [&'static str])
            }
        }
    };
    (@ $($method:ident($($argument:ident: $type:ty),*))*) => {$(
        fn $method<V: serde::de::Visitor<'de>>(self, $($argument: $type,)* visitor: V) -> $crate::Result<V::Value> {
            if self.options.common.strict {
                return $crate::de::again::strictly_once(self, |root| root.$method($($argument,)* visitor));
            }
            let (value, doubts) = $crate::de::again::once(self.text, || {
                self.run(|root| $crate::de::De(root).$method($($argument,)* visitor))
            });
            self.doubts = doubts;
            value
        }
    )*};
}
pub(crate) use impl_deserializer;
