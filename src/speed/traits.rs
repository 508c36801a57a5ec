//! The twins of the core's traits, which can stand behind `dyn`.

use std::borrow::Cow;

use serde::de::Expected;

use crate::Result;
use crate::core::de::{Ambiguity, KeyRead, Names, Next, Target, Text, Variant, WrittenName};
use crate::core::error::Span;
use crate::core::number::{Plain, Type};
use crate::core::type_names::TypeName;

/// Which methods of a [`Source`](crate::core::de::Source) do not go behind `dyn`.
pub struct Direct {
    pub list: bool,
    pub record: bool,
    pub variant: bool,
}

impl Direct {
    pub const NONE: Self = Self { list: false, record: false, variant: false };
    pub const ALL: Self = Self { list: true, record: true, variant: true };
}

/// A call of a [`Source`](crate::core::de::Source)'s method.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Request {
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

/// A call of a [`SourceVisitor`](crate::core::de::SourceVisitor)'s method.
pub enum Visit<'a, 'de> {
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
    fn respond(&mut self, request: Request, visitor: &mut dyn DynVisitor<'de>) -> Result<()>;
    fn take_none(&mut self) -> Result<bool>;
    fn locate(&mut self, seed: DynSeed<'_, 'de>) -> Result<Span>;
    fn ambiguity(&self) -> Option<Ambiguity>;

    fn keys(&self) -> Vec<String> {
        Vec::new()
    }

    fn attempt(&mut self, _seed: DynSeed<'_, 'de>) -> Option<Result<()>> {
        None
    }
}

pub trait DynVisitor<'de>: Expected {
    fn type_name(&self) -> TypeName;
    fn visit(&mut self, visit: Visit<'_, 'de>) -> Result<()>;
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
