//! What a format implements to be read, and what it is given to read into.

use std::borrow::Cow;
use std::marker::PhantomData;

use serde::de::Expected;

use super::{Ambiguity, KeyRead, Names, Next, Target, Text, Variant, WrittenName};
use crate::core::error::Span;
use crate::core::number::{Plain, Primitive, Type};
use crate::core::type_names::TypeName;
use crate::speed::{Direct, DynSeed};
use crate::{Error, Result};

/// One value in the input. What a source does not implement is a mismatch.
pub trait Source<'de>: Sized {
    /// The error for asking this value for what it is not, in the format's words.
    fn mismatch(self, expected: &dyn Expected) -> Error;

    /// Reads the value as what it looks like.
    fn any<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value>;

    /// Passes over the value, checking its syntax.
    fn skip(self) -> Result<()>;

    /// Lets `seed` read the value, and then tells where it stood. That can depend on what was asked.
    fn locate<T: SourceSeed<'de>>(self, seed: T) -> Result<(T::Value, Span)>;

    /// Why [`any`](Self::any) might give what a type takes without an error, but wrongly.
    #[inline]
    fn ambiguity(&self) -> Option<Ambiguity> {
        None
    }

    /// The keys of a value in doubt: for rows, those that a struct would get, and for
    /// [`Ambiguity::Nesting`], those that a map would.
    fn keys(&self) -> Vec<String> {
        Vec::new()
    }

    /// Lets `seed` read the value. If that fails, the value is left unread, for another attempt.
    ///
    /// `None` where the source cannot go back. The value around it is then read again as a whole,
    /// which is as right, and only slow for one of many items.
    fn attempt(&mut self, _seed: DynSeed<'_, 'de>) -> Option<Result<()>> {
        None
    }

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

    /// Bytes are a list of numbers, unless the format has a better way.
    fn bytes<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_bytes(Cow::Owned(Typed(PhantomData).read(self)?))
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
    fn list<V: SourceVisitor<'de>>(self, _arity: Option<usize>, visitor: V) -> Result<V::Value> {
        Err(self.mismatch(&visitor))
    }

    /// Reads a struct or a map.
    fn record<V: SourceVisitor<'de>>(self, _target: Target, visitor: V) -> Result<V::Value> {
        Err(self.mismatch(&visitor))
    }

    fn variant<V: SourceVisitor<'de>>(self, _variants: Names, visitor: V) -> Result<V::Value> {
        Err(self.mismatch(&visitor))
    }

    // The rest is for speed alone, and a format can do without it.

    /// What is compiled into each type that asks for it here. All else goes behind `dyn`.
    const DIRECT: Direct = Direct::NONE;

    /// [`primitive`](Self::primitive), where the compiler knows the type.
    #[inline]
    fn direct_primitive<P: Primitive>(self) -> Result<P> {
        P::of(self.primitive(P::TYPE))
    }

    /// The direct way to a [`list`](Self::list), which may leave its rare cases behind `dyn`.
    #[inline]
    fn direct_list<V: SourceVisitor<'de>>(
        self,
        arity: Option<usize>,
        visitor: V,
    ) -> Result<V::Value> {
        self.list(arity, visitor)
    }

    /// Likewise for a [`record`](Self::record).
    #[inline]
    fn direct_record<V: SourceVisitor<'de>>(self, target: Target, visitor: V) -> Result<V::Value> {
        self.record(target, visitor)
    }
}

/// The items of a list.
pub trait Items<'de> {
    /// As [`Entries::IS_INLINED`].
    const IS_INLINED: bool = false;

    /// Reads the next item, and gives its error the item's span.
    fn next<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>>;
}

/// The entries of a struct or map.
pub trait Entries<'de> {
    /// Whether these come by the thousand, as a table's rows do, and so are worth a copy of their
    /// code in each type. All types share the code of any others.
    const IS_INLINED: bool = false;

    /// Moves to the next entry. With `together`, its key and its value are asked for at once.
    fn advance(&mut self, together: bool) -> Result<Next>;

    fn key(&self) -> Text<'de, '_>;

    /// The key as a number or a boolean, in a format whose keys have types.
    #[inline]
    fn plain_key(&self) -> Option<Plain> {
        None
    }

    /// Where an error in the key belongs.
    fn key_span(&self) -> Span;

    /// Reads the value, and gives its error the value's span.
    fn value<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<T::Value>;

    /// The entry's name as a person wrote it, for the warning that no field takes it. `None` if it
    /// needs no field, as a DEC name that others refer to does not.
    fn written_name(&self) -> Option<WrittenName> {
        Some(WrittenName { text: self.key().as_str().to_owned(), span: self.key_span() })
    }

    /// How many entries there are in all, where that is known at once.
    #[inline]
    fn count(&self) -> Option<usize> {
        None
    }

    /// Whether the value is an empty cell, which may stand for a field that is left out.
    fn is_blank(&self) -> bool {
        false
    }

    /// After the last entry, moves to the one of this `key`, if that was left out for being blank.
    fn advance_to_blank(&mut self, _key: &str) -> bool {
        false
    }

    /// Called when the current key is `read` as a field's name or as a number, and not as a string.
    #[inline]
    fn note_key(&self, _: KeyRead) {}

    /// Whether [`advance`](Self::advance) passes over a value that was not read.
    #[inline]
    fn passes_values(&self) -> bool {
        false
    }

    /// Whether the keys are steps of a path, and not the parts of a wrapper such as `Spanned`.
    fn is_in_path(&self) -> bool {
        true
    }
}

/// A seed of serde's as a [`SourceSeed`], or a visitor of serde's as a [`SourceVisitor`].
pub struct Typed<T>(pub T);

/// The [`SourceSeed`] of a type that serde asks for without one, as a `Vec` does for its items.
pub struct Stateless<T>(pub PhantomData<T>);

/// Whoever is to read a value. Unlike serde's seed, it gets the [`Source`] itself.
pub trait SourceSeed<'de>: Sized {
    type Value;

    /// Another seed that reads the same type, if this has no state. Its value can then be read anew.
    #[inline]
    fn duplicate(&self) -> Option<Self> {
        None
    }

    fn read(self, source: impl Source<'de>) -> Result<Self::Value>;
}

/// Whoever takes what a [`Source`] has read.
pub trait SourceVisitor<'de>: Expected + Sized {
    type Value;

    /// The name of the type that it makes.
    fn type_name(&self) -> TypeName;

    fn visit_primitive(self, value: impl Primitive) -> Result<Self::Value>;

    fn visit_text(self, text: Text<'de, '_>) -> Result<Self::Value>;

    /// Takes a text that may be its own to keep.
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

    #[inline]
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
