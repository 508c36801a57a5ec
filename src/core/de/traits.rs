//! The traits that a format implements to be deserialized, and the two that it calls.
//!
//! A format implements [`Source`], [`Items`] and [`Entries`]. It passes the values that it has read
//! to a [`SourceVisitor`], and the source of each item or entry to a [`SourceSeed`]. Those two
//! mirror serde's `Visitor` and `DeserializeSeed`.

use std::borrow::Cow;
use std::marker::PhantomData;

use serde::de::Expected;

use super::{Ambiguity, FieldId, KeyRead, Names, Next, Target, Text, Variant, WrittenName};
use crate::core::error::Span;
use crate::core::number::{Plain, Primitive, Type};
use crate::core::type_names::TypeName;
use crate::speed::{Direct, DynSeed};
use crate::{Error, Result};

/// One value in the input.
///
/// Only the first four methods are required. By default, every other request fails with the error
/// from [`mismatch`](Self::mismatch), so a source implements only what makes sense in its position.
pub trait Source<'de>: Sized {
    /// Builds the error for a request that this value cannot satisfy, such as "expected a number,
    /// found a table". It describes the value in the format's own terms.
    fn mismatch(self, expected: &dyn Expected) -> Error;

    /// Reads the value as its inferred type, for `deserialize_any`: `80` is a number, and `abc` a
    /// string.
    fn any<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value>;

    /// Skips the value, but still checks its syntax.
    fn skip(self) -> Result<()>;

    /// Lets `seed` read the value, and also returns its span. The span is known only afterwards,
    /// because how much text a value covers can depend on the type that is requested.
    fn locate<T: SourceSeed<'de>>(self, seed: T) -> Result<(T::Value, Span)>;

    /// Says why [`any`](Self::any) could produce something that a type accepts, although the author
    /// meant something else. `None` if there is no such risk.
    #[inline]
    fn ambiguity(&self) -> Option<Ambiguity> {
        None
    }

    /// The keys of an ambiguous value. For rows, these are the keys that a struct would get. For
    /// [`Ambiguity::Nesting`], they are the keys that a map would get.
    fn keys(&self) -> Vec<String> {
        Vec::new()
    }

    /// Whether [`note_variant_id`](Self::note_variant_id) is to be called.
    const WANTS_VARIANT_ID: bool = false;

    /// Is called on the data of a variant, before the enum reads the variant's name. Only layers use
    /// this, to merge a variant with its alias.
    fn note_variant_id(&self, _: FieldId) {}

    /// Lets `seed` read the value. If `seed` returns an error, the source rewinds, so that the
    /// value can be read again.
    ///
    /// Returns `None` without reading anything if this source cannot rewind. A retry then reads the
    /// surrounding value again instead. The result is the same, but it is slow for one item among
    /// many.
    fn attempt(&mut self, _seed: DynSeed<'_, 'de>) -> Option<Result<()>> {
        None
    }

    /// Reads a number, a boolean or a character of the `wanted` type.
    fn primitive(self, wanted: Type) -> Result<Plain> {
        Err(self.mismatch(&wanted.expected().as_str()))
    }

    fn string<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        Err(self.mismatch(&visitor))
    }

    /// Reads the name of a field or a variant, such as an enum's tag.
    #[inline]
    fn identifier<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.string(visitor)
    }

    /// Reads bytes. By default, they are a list of numbers.
    fn bytes<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_bytes(Cow::Owned(Typed(PhantomData).read(self)?))
    }

    /// If the value means `None`, consumes it and returns `true`. Otherwise leaves it unread.
    #[inline]
    fn take_none(&mut self) -> Result<bool> {
        Ok(false)
    }

    fn unit(mut self) -> Result<()> {
        if self.take_none()? { Ok(()) } else { Err(self.mismatch(&"no value")) }
    }

    /// Reads a sequence, or a tuple if `arity` gives its length.
    fn list<V: SourceVisitor<'de>>(self, _arity: Option<usize>, visitor: V) -> Result<V::Value> {
        Err(self.mismatch(&visitor))
    }

    /// Reads a struct or a map.
    fn record<V: SourceVisitor<'de>>(self, _target: Target, visitor: V) -> Result<V::Value> {
        Err(self.mismatch(&visitor))
    }

    /// Reads an enum that has these variants.
    fn variant<V: SourceVisitor<'de>>(self, _variants: Names, visitor: V) -> Result<V::Value> {
        Err(self.mismatch(&visitor))
    }

    // The remaining items only affect speed, and a format can leave them as they are. See `speed`.

    /// Which requests call this source directly, so that its code is compiled again for each of the
    /// user's types. All others go through `dyn`.
    const DIRECT: Direct = Direct::NONE;

    /// Like [`primitive`](Self::primitive), with the type known at compile time.
    #[inline]
    fn direct_primitive<P: Primitive>(self) -> Result<P> {
        P::of(self.primitive(P::TYPE))
    }

    /// Is called instead of [`list`](Self::list) if `DIRECT.list` is set. It can handle the common
    /// case itself, and send the rare ones through `dyn`.
    #[inline]
    fn direct_list<V: SourceVisitor<'de>>(
        self,
        arity: Option<usize>,
        visitor: V,
    ) -> Result<V::Value> {
        self.list(arity, visitor)
    }

    /// Is called instead of [`record`](Self::record) if `DIRECT.record` is set.
    #[inline]
    fn direct_record<V: SourceVisitor<'de>>(self, target: Target, visitor: V) -> Result<V::Value> {
        self.record(target, visitor)
    }
}

/// The items of a list.
pub trait Items<'de> {
    /// See [`Entries::IS_INLINED`].
    const IS_INLINED: bool = false;

    /// Lets `seed` read the next item, or returns `None` at the end. An error must get the item's
    /// span.
    fn next<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>>;
}

/// The entries of a struct or map.
pub trait Entries<'de> {
    /// Whether this code is inlined into each type that reads it. That is worth it for the cells of
    /// a table, which are read thousands of times. Otherwise it only costs compile time.
    const IS_INLINED: bool = false;

    /// Moves to the next entry. `together` is true if the caller asks for the key and the value in
    /// one call, as real maps do and structs do not.
    fn advance(&mut self, together: bool) -> Result<Next>;

    fn key(&self) -> Text<'de, '_>;

    /// The key as a number or a boolean, in a format whose keys have types.
    #[inline]
    fn plain_key(&self) -> Option<Plain> {
        None
    }

    /// The span for an error about the key.
    fn key_span(&self) -> Span;

    /// Lets `seed` read the current value. An error must get the value's span.
    fn value<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<T::Value>;

    /// The entry's name as it is written in the file, for the warning that no field has this name.
    /// It is `None` if the entry needs no field, like a DEC declaration that is only there to be
    /// referred to.
    fn written_name(&self) -> Option<WrittenName> {
        Some(WrittenName { text: self.key().as_str().to_owned(), span: self.key_span() })
    }

    /// The total number of entries, if that is known without reading ahead.
    #[inline]
    fn count(&self) -> Option<usize> {
        None
    }

    /// Whether the value is an empty cell, which can mean that the field is left out.
    fn is_blank(&self) -> bool {
        false
    }

    /// Is called after the last entry. If the entry with this `key` was left out because it is
    /// empty, moves to it and returns `true`.
    fn advance_to_blank(&mut self, _key: &str) -> bool {
        false
    }

    /// Is called when the current key is read as something other than a plain string. See
    /// [`KeyRead`].
    #[inline]
    fn note_key(&self, _: KeyRead) {}

    /// Whether [`note_field_id`](Self::note_field_id) and [`note_tag_id`](Self::note_tag_id) are to
    /// be called.
    const WANTS_FIELD_ID: bool = false;

    /// Is called before a struct asks for a key. Only layers use this, to merge a field with its alias.
    fn note_field_id(&self, _: FieldId) {}

    /// Is called before the current value is read as what may be the tag of an internally tagged
    /// enum. Only layers use this, to merge a variant with its alias.
    fn note_tag_id(&self, _: FieldId) {}

    /// Whether [`advance`](Self::advance) skips a value that has not been read. If not, each value
    /// must be read before the next key.
    #[inline]
    fn passes_values(&self) -> bool {
        false
    }

    /// Whether the keys belong in an error's path. The private fields of a wrapper such as
    /// `Spanned` do not.
    fn is_in_path(&self) -> bool {
        true
    }
}

/// Wraps a serde `DeserializeSeed` as a [`SourceSeed`], or a serde `Visitor` as a
/// [`SourceVisitor`].
pub struct Typed<T>(pub T);

/// The [`SourceSeed`] for a type that is requested without a seed, as a `Vec` requests its items.
/// It has no state, so it can be used any number of times.
pub struct Stateless<T>(pub PhantomData<T>);

/// Reads one value. It is like serde's `DeserializeSeed`, except that it receives the [`Source`]
/// itself, and so can use the methods that a `Deserializer` lacks.
pub trait SourceSeed<'de>: Sized {
    type Value;

    /// Returns a second seed for the same type, if this one has no state. The value can then be
    /// retried on its own.
    #[inline]
    fn duplicate(&self) -> Option<Self> {
        None
    }

    fn read(self, source: impl Source<'de>) -> Result<Self::Value>;
}

/// Receives the value that a [`Source`] has read. It is like serde's `Visitor`, with fewer methods.
pub trait SourceVisitor<'de>: Expected + Sized {
    type Value;

    /// The name of the type that it produces.
    fn type_name(&self) -> TypeName;

    fn visit_primitive(self, value: impl Primitive) -> Result<Self::Value>;

    fn visit_text(self, text: Text<'de, '_>) -> Result<Self::Value>;

    /// Like [`visit_text`](Self::visit_text), but the visitor can keep an owned string without
    /// copying it.
    fn visit_string(self, text: Cow<'de, str>) -> Result<Self::Value>;

    fn visit_bytes(self, bytes: Cow<'de, [u8]>) -> Result<Self::Value>;

    fn visit_unit(self) -> Result<Self::Value>;

    fn visit_newtype(self, inner: impl Source<'de>) -> Result<Self::Value>;

    fn visit_list(self, items: impl Items<'de>) -> Result<Self::Value>;

    fn visit_entries(self, entries: impl Entries<'de>) -> Result<Self::Value>;

    fn visit_variant(self, variant: Variant<'de, '_, impl Source<'de>>) -> Result<Self::Value>;
}

impl<'de, I: Items<'de>> Items<'de> for &mut I {
    const IS_INLINED: bool = I::IS_INLINED;

    #[inline]
    fn next<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        I::next(self, seed)
    }
}

impl<'de, E: Entries<'de>> Entries<'de> for &mut E {
    const IS_INLINED: bool = E::IS_INLINED;

    #[inline(always)]
    fn advance(&mut self, together: bool) -> Result<Next> {
        E::advance(self, together)
    }

    #[inline]
    fn key(&self) -> Text<'de, '_> {
        E::key(self)
    }

    #[inline]
    fn plain_key(&self) -> Option<Plain> {
        E::plain_key(self)
    }

    fn key_span(&self) -> Span {
        E::key_span(self)
    }

    #[inline(always)]
    fn value<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<T::Value> {
        E::value(self, seed)
    }

    fn written_name(&self) -> Option<WrittenName> {
        E::written_name(self)
    }

    #[inline]
    fn count(&self) -> Option<usize> {
        E::count(self)
    }

    fn is_blank(&self) -> bool {
        E::is_blank(self)
    }

    fn advance_to_blank(&mut self, key: &str) -> bool {
        E::advance_to_blank(self, key)
    }

    #[inline]
    fn note_key(&self, read: KeyRead) {
        E::note_key(self, read);
    }

    #[inline]
    fn passes_values(&self) -> bool {
        E::passes_values(self)
    }

    fn is_in_path(&self) -> bool {
        E::is_in_path(self)
    }
}
