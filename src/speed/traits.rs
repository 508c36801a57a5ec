//! The object-safe counterparts of the traits in [`crate::core::de`], where their methods are
//! documented.

use std::borrow::Cow;

use serde::de::Expected;

use crate::Result;
use crate::core::de::{
    Ambiguity, FieldId, KeyRead, Names, Next, Target, Text, Variant, WrittenName,
};
use crate::core::error::Span;
use crate::core::number::{Plain, Type};
use crate::core::type_names::TypeName;

/// Which requests call a [`Source`](crate::core::de::Source) directly, without going through `dyn`.
pub struct Direct {
    pub list: bool,
    pub record: bool,
    pub variant: bool,
}

impl Direct {
    pub const NONE: Self = Self { list: false, record: false, variant: false };
    pub const ALL: Self = Self { list: true, record: true, variant: true };
}

/// What a type asks for. Each variant stands for one method of [`Source`](crate::core::de::Source).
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

/// What a source has read. Each variant stands for one method of
/// [`SourceVisitor`](crate::core::de::SourceVisitor).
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

/// The object-safe [`Source`](crate::core::de::Source).
pub trait DynSource<'de> {
    /// Reads the value as `request` says, and passes it to `visitor`.
    fn respond(&mut self, request: Request, visitor: &mut dyn DynVisitor<'de>) -> Result<()>;
    fn take_none(&mut self) -> Result<bool>;
    fn locate(&mut self, seed: DynSeed<'_, 'de>) -> Result<Span>;
    fn ambiguity(&self) -> Option<Ambiguity>;

    fn keys(&self) -> Vec<String> {
        Vec::new()
    }

    fn note_variant_id(&self, _: FieldId) {}

    fn attempt(&mut self, _seed: DynSeed<'_, 'de>) -> Option<Result<()>> {
        None
    }
}

/// The object-safe [`SourceVisitor`](crate::core::de::SourceVisitor). It stores its result itself.
pub trait DynVisitor<'de>: Expected {
    fn type_name(&self) -> TypeName;
    fn visit(&mut self, visit: Visit<'_, 'de>) -> Result<()>;
}

/// The object-safe [`SourceSeed`](crate::core::de::SourceSeed). It stores its result itself.
pub type DynSeed<'a, 'de> = &'a mut dyn FnMut(&mut dyn DynSource<'de>) -> Result<()>;

/// The object-safe [`Items`](crate::core::de::Items).
pub trait DynItems<'de> {
    /// Lets `seed` read the next item, and returns whether there was one. If the seed `can_repeat`,
    /// it has no state and may be called any number of times.
    fn next(&mut self, seed: DynSeed<'_, 'de>, can_repeat: bool) -> Result<bool>;
}

/// The object-safe [`Entries`](crate::core::de::Entries). The methods that only describe the
/// current entry are in [`Entry`], so that a wrapper can forward them all at once.
pub trait DynEntries<'de> {
    fn advance(&mut self, together: bool) -> Result<Next>;
    fn advance_to_blank(&mut self, key: &str) -> bool;
    fn value(&mut self, seed: DynSeed<'_, 'de>, can_repeat: bool) -> Result<()>;
    fn key(&self) -> Text<'de, '_>;
    fn current(&self) -> &dyn Entry;
}

/// The methods of [`Entries`](crate::core::de::Entries) that describe the current entry.
pub trait Entry {
    fn key_span(&self) -> Span;
    fn plain_key(&self) -> Option<Plain>;
    fn written_name(&self) -> Option<WrittenName>;
    fn count(&self) -> Option<usize>;
    fn is_blank(&self) -> bool;
    fn note_key(&self, read: KeyRead);
    fn note_field_id(&self, _: FieldId) {}
    fn note_tag_id(&self, _: FieldId) {}
    fn passes_values(&self) -> bool;
    fn is_in_path(&self) -> bool;
}
