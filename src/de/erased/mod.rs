//! The traits of [`super::traits`] behind `dyn`.
//!
//! A type that reads an [`Erased`] is compiled once for all of a format's places, and code that is
//! not generic can stand between it and the format. All but the way to a format's tables goes through
//! here, and so does all of a second reading.

mod format_side;
mod type_side;

use std::borrow::Cow;

use serde::de::Expected;

pub use self::format_side::{answer, hide_entries};
pub use self::type_side::{Erased, Expecting, list, read, record, variant, with_seed};
use super::{Doubt, KeyRead, Names, Next, Target, Text, Variant, WrittenName};
use crate::Result;
use crate::error::Span;
use crate::number::{Plain, Type};
use crate::type_names::TypeName;

/// A call of a [`Source`](super::Source)'s method.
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

/// A call of a [`Visitor`](super::Visitor)'s method.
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

/// [`Entries`](super::Entries), with the methods that describe an entry in one.
pub trait DynEntries<'de> {
    fn advance(&mut self, together: bool) -> Result<Next>;
    fn advance_to_blank(&mut self, key: &str) -> bool;
    fn value(&mut self, seed: DynSeed<'_, 'de>, can_repeat: bool) -> Result<()>;
    fn key(&self) -> Text<'de, '_>;
    fn current(&self) -> &dyn Entry;
}

/// What [`Entries`](super::Entries) tell of their current one.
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
