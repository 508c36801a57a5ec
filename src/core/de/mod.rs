//! What the deserializers of all formats share.
//!
//! Serde's `Deserializer` has about thirty methods, and a format treats most of them alike. So a
//! format does not implement that trait itself. It implements the smaller [`Source`], once for each
//! position where a value can appear, such as a whole file, a row or a cell. It implements
//! [`Items`] and [`Entries`] for the contents of its lists and maps. [`De`] then turns any source
//! into a `Deserializer`.
//!
//! The calls go back and forth like this, for a struct with a `u16` field:
//!
//! 1. The struct calls `deserialize_struct`, which [`De`] turns into [`Source::record`].
//! 2. The source calls [`SourceVisitor::visit_entries`] with its [`Entries`]. These are wrapped in
//!    a `MapAccess`, and passed to the struct's visitor.
//! 3. The struct asks for a value, which becomes [`Entries::value`] with a [`SourceSeed`].
//! 4. The entries pass the source of that value to the seed. The `u16` calls `deserialize_u16`,
//!    which becomes [`Source::primitive`].
//!
//! `src/ini/de.rs` is a complete small example.

mod access;
mod adapter;
mod input;
pub mod notes;
mod number;
mod scalar;
pub mod spanned;
mod terms;
mod text;
mod traits;

pub use access::{Empty, OneEntry};
pub use adapter::De;
pub use input::Input;
pub use scalar::FIRST_FIELD_KEY;
pub use terms::{Ambiguity, FieldId, KeyRead, Names, Next, Stray, Target, Variant, WrittenName};
pub use text::{Name, Text};
pub use traits::{Entries, Items, Source, SourceSeed, SourceVisitor, Typed};

pub use crate::speed::{Direct, DynSeed, Erased};

/// Implements the listed methods of [`Source`] by forwarding them to another source.
///
/// `$pass` is a method that takes `self` and a closure, and calls the closure with that other
/// source.
macro_rules! delegate {
    ($pass:ident: $($method:ident)*) => { $($crate::core::de::delegate!(@$method $pass);)* };
    (@any $pass:ident) => { $crate::core::de::delegate!(@visit $pass any()); };
    (@string $pass:ident) => { $crate::core::de::delegate!(@visit $pass string()); };
    (@identifier $pass:ident) => { $crate::core::de::delegate!(@visit $pass identifier()); };
    (@bytes $pass:ident) => { $crate::core::de::delegate!(@visit $pass bytes()); };
    (@list $pass:ident) => { $crate::core::de::delegate!(@visit $pass list(arity: Option<usize>)); };
    (@record $pass:ident) => { $crate::core::de::delegate!(@visit $pass record(target: $crate::core::de::Target)); };
    (@variant $pass:ident) => { $crate::core::de::delegate!(@visit $pass variant(variants: $crate::core::de::Names)); };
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
        fn primitive(self, wanted: $crate::core::number::Type) -> $crate::Result<$crate::core::number::Plain> {
            self.$pass(|inner| inner.primitive(wanted))
        }
    };
    (@visit $pass:ident $method:ident($($argument:ident: $type:ty)?)) => {
        #[inline]
        fn $method<V: $crate::core::de::SourceVisitor<'de>>(self, $($argument: $type,)? visitor: V) -> $crate::Result<V::Value> {
            self.$pass(|inner| inner.$method($($argument,)? visitor))
        }
    };
}

pub(crate) use delegate;
