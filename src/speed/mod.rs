//! The second tier: the traits of [`crate::core::de`] behind `dyn`, and the direct way around that.
//!
//! Serde compiles a type anew for each `Deserializer` that it meets, and a format has one for each
//! place where a value can stand. So a type reads most places as an [`Erased`], and is compiled once.
//! That costs a call for each value, so the places on the way to a table opt out with [`direct!`]:
//! without it, records take three to five times as long. Code that is not generic can also stand
//! between an `Erased` and the format, which is how a text is read again and traced.

mod format_side;
mod type_side;

use std::borrow::Cow;

use serde::de::Expected;

pub use self::format_side::{answer, hide_entries};
pub use self::type_side::{Erased, Expecting, list, read, record, variant, with_seed};
use crate::Result;
use crate::core::de::{Doubt, KeyRead, Names, Next, Target, Text, Variant, WrittenName};
use crate::core::error::Span;
use crate::core::number::{Plain, Type};
use crate::core::type_names::TypeName;

/// A call of a [`Source`](crate::core::de::Source)'s method.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ask {
    Any,
    Mismatch,
    Skip,
    Primitive(Type),
    String,
    Identifier,
    Bytes,
    Unit,
    List(Option<usize>),
    Record(Target),
    Variant(Names),
}

/// A call of a [`Visitor`](crate::core::de::Visitor)'s method.
pub enum Offer<'a, 'de> {
    Primitive(Plain),
    Text(Text<'de, 'a>),
    Bytes(Cow<'de, [u8]>),
    Unit,
    Newtype(&'a mut dyn DynSource<'de>),
    List(&'a mut dyn DynItems<'de>),
    Entries(&'a mut dyn DynEntries<'de>),
    Variant(Variant<'de, 'a, &'a mut dyn DynSource<'de>>),
}

pub trait DynSource<'de> {
    fn answer(&mut self, ask: Ask, taker: &mut dyn Taker<'de>) -> Result<()>;
    fn take_none(&mut self) -> Result<bool>;
    fn locate(&mut self, seed: DynSeed<'_, 'de>) -> Result<Span>;
    fn doubt(&self) -> Option<Doubt>;

    fn keys(&self) -> Vec<String> {
        Vec::new()
    }

    fn attempt(&mut self, _seed: DynSeed<'_, 'de>) -> Option<Result<()>> {
        None
    }
}

pub trait Taker<'de>: Expected {
    fn type_name(&self) -> TypeName;
    fn take(&mut self, offer: Offer<'_, 'de>) -> Result<()>;
}

pub type DynSeed<'a, 'de> = &'a mut dyn FnMut(&mut dyn DynSource<'de>) -> Result<()>;

pub trait DynItems<'de> {
    /// Whether there was an item. A seed that `can_repeat` may be called any number of times.
    fn next(&mut self, seed: DynSeed<'_, 'de>, can_repeat: bool) -> Result<bool>;
}

/// [`Entries`](crate::core::de::Entries), with the methods that describe an entry in one.
pub trait DynEntries<'de> {
    fn advance(&mut self, together: bool) -> Result<Next>;
    fn advance_to_blank(&mut self, key: &str) -> bool;
    fn value(&mut self, seed: DynSeed<'_, 'de>, can_repeat: bool) -> Result<()>;
    fn key(&self) -> Text<'de, '_>;
    fn current(&self) -> &dyn Entry;
}

/// What [`Entries`](crate::core::de::Entries) tell of their current one.
pub trait Entry {
    fn key_span(&self) -> Span;
    fn plain_key(&self) -> Option<Plain>;
    fn written_name(&self) -> Option<WrittenName>;
    fn count(&self) -> Option<usize>;
    fn is_blank(&self) -> bool;
    fn note_key(&self, read: KeyRead);
    fn passes_values(&self) -> bool;
    fn is_in_path(&self) -> bool;
}

/// Lets the listed methods of [`Source`](crate::core::de::Source) be compiled for each type that calls them.
macro_rules! direct {
    ($($method:ident)*) => { $($crate::speed::direct!(@$method);)* };
    (@list) => { $crate::speed::direct!(@call direct_list list(arity: Option<usize>)); };
    (@record) => { $crate::speed::direct!(@call direct_record record(target: $crate::core::de::Target)); };
    (@variant) => { $crate::speed::direct!(@call direct_variant variant(variants: $crate::core::de::Names)); };
    (@call $direct:ident $method:ident($argument:ident: $type:ty)) => {
        #[inline]
        fn $direct<V: $crate::core::de::Visitor<'de>>(self, $argument: $type, visitor: V) -> $crate::Result<V::Value> {
            self.$method($argument, visitor)
        }
    };
}

pub(crate) use direct;
