//! What all four deserializers share.
//!
//! Serde's `Deserializer` has some thirty methods, of which a format tells only a few apart.
//! A format implements [`Source`] for each place where a value can stand, and [`De`] turns any
//! source into a `Deserializer`.

mod access;
mod adapter;
mod text;

use serde::de::{Expected, Visitor};

pub(crate) use access::inline_entries;
pub use access::{OneEntry, Variant, value_before_key, visit_list};
pub use adapter::De;
pub(crate) use adapter::impl_deserializer;
pub use text::{Name, Text};

use crate::number::Primitive;
use crate::{Error, Result};

/// The names of a struct's fields or of an enum's variants.
pub type Names = &'static [&'static str];

/// The struct or map that is asked for.
#[derive(Clone, Copy, Debug)]
pub struct Target {
    /// The struct's name. A map has none, and nor has a struct with a flattened field.
    pub name: Option<&'static str>,
    pub fields: Names,
}

impl Target {
    pub const MAP: Self = Self { name: None, fields: &[] };

    pub fn is_map(self) -> bool {
        self.name.is_none()
    }
}

/// One value in the input. What a source does not implement is a mismatch.
pub trait Source<'de>: Sized {
    /// The error for asking this value for what it is not, in the format's words.
    fn mismatch(self, expected: &dyn Expected) -> Error;

    /// Reads the value as what it looks like.
    fn any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value>;

    /// Passes over the value, checking its syntax.
    fn skip(self) -> Result<()>;

    fn primitive<P: Primitive>(self) -> Result<P> {
        Err(self.mismatch(&P::expected().as_str()))
    }

    fn string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        Err(self.mismatch(&visitor))
    }

    /// Bytes are a list of numbers, unless the format has a better way.
    fn bytes<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_byte_buf(serde::Deserialize::deserialize(De(self))?)
    }

    /// Consumes the value if it stands for `None`.
    #[inline]
    fn take_none(&mut self) -> Result<bool> {
        Ok(false)
    }

    fn unit(mut self) -> Result<()> {
        if self.take_none()? { Ok(()) } else { Err(self.mismatch(&"no value")) }
    }

    /// Reads a sequence, or a tuple of this `arity`.
    fn list<V: Visitor<'de>>(self, _arity: Option<usize>, visitor: V) -> Result<V::Value> {
        Err(self.mismatch(&visitor))
    }

    /// Reads a struct or a map.
    fn record<V: Visitor<'de>>(self, _target: Target, visitor: V) -> Result<V::Value> {
        Err(self.mismatch(&visitor))
    }

    fn variant<V: Visitor<'de>>(self, _variants: Names, visitor: V) -> Result<V::Value> {
        Err(self.mismatch(&visitor))
    }
}

/// Implements the listed methods of [`Source`] by handing them to another source.
///
/// `$pass` is a method that takes `self` and a closure, and calls it with that other source.
macro_rules! delegate {
    ($pass:ident: $($method:ident)*) => { $($crate::de::delegate!(@$method $pass);)* };
    (@any $pass:ident) => { $crate::de::delegate!(@visit $pass any()); };
    (@string $pass:ident) => { $crate::de::delegate!(@visit $pass string()); };
    (@bytes $pass:ident) => { $crate::de::delegate!(@visit $pass bytes()); };
    (@list $pass:ident) => { $crate::de::delegate!(@visit $pass list(arity: Option<usize>)); };
    (@record $pass:ident) => { $crate::de::delegate!(@visit $pass record(target: $crate::de::Target)); };
    (@variant $pass:ident) => { $crate::de::delegate!(@visit $pass variant(variants: $crate::de::Names)); };
    (@skip $pass:ident) => {
        fn skip(self) -> $crate::Result<()> {
            self.$pass(|inner| inner.skip())
        }
    };
    (@unit $pass:ident) => {
        fn unit(self) -> $crate::Result<()> {
            self.$pass(|inner| inner.unit())
        }
    };
    (@mismatch $pass:ident) => {
        fn mismatch(self, expected: &dyn serde::de::Expected) -> $crate::Error {
            let Err::<std::convert::Infallible, _>(error) = self.$pass(|inner| Err(inner.mismatch(expected)));
            error
        }
    };
    (@primitive $pass:ident) => {
        #[inline]
        fn primitive<P: $crate::number::Primitive>(self) -> $crate::Result<P> {
            self.$pass(|inner| inner.primitive())
        }
    };
    (@visit $pass:ident $method:ident($($argument:ident: $type:ty)?)) => {
        #[inline]
        fn $method<V: serde::de::Visitor<'de>>(self, $($argument: $type,)? visitor: V) -> $crate::Result<V::Value> {
            self.$pass(|inner| inner.$method($($argument,)? visitor))
        }
    };
}
pub(crate) use delegate;
