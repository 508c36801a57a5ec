//! What a format implements to be read, and what it is given to read into.

use std::borrow::Cow;

use serde::de::Expected;

use super::{De, Text};
use crate::core::error::Span;
use crate::core::number::{Plain, Primitive, Type};
use crate::core::type_names::TypeName;
use crate::speed::{self, Ask, DynSeed, Taker};
use crate::{Error, Result};

/// The names of a struct's fields or of an enum's variants.
pub type Names = &'static [&'static str];

/// The struct or map that is asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Target {
    /// The struct's name. A map has none, and nor has a struct with a flattened field.
    pub name: Option<&'static str>,
    pub fields: Names,
}

impl Target {
    pub const MAP: Self = Self { name: None, fields: &[] };
    /// A struct behind serde's buffer, which does not tell its fields.
    pub const BUFFERED: Self = Self { name: Some("$buffered"), fields: &[] };

    /// `serde_spanned::Spanned`, by the names that its `Deserialize` has for its parts.
    pub const SPANNED: Self = Self {
        name: Some("$__serde_spanned_private_Spanned"),
        fields: &[
            "$__serde_spanned_private_start",
            "$__serde_spanned_private_end",
            "$__serde_spanned_private_value",
        ],
    };

    /// `ddf::Described`.
    pub const DESCRIBED: Self =
        Self { name: Some("$plainform::Described"), fields: &["description", "value"] };

    /// `epar::File`.
    pub const FILE: Self =
        Self { name: Some("$plainform::File"), fields: &["metadata", "content"] };

    pub fn is_map(self) -> bool {
        self.name.is_none()
    }

    /// Whether its fields are known, and none of `names` is among them.
    pub fn takes_none<N: AsRef<str>>(self, names: impl IntoIterator<Item = N>) -> bool {
        !self.fields.is_empty()
            && !names.into_iter().any(|name| self.fields.contains(&name.as_ref()))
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

    /// Lets `seed` read the value, and then tells where it stood. That can depend on what was asked.
    fn locate<T: Seed<'de>>(self, seed: T) -> Result<(T::Value, Span)>;

    /// Why [`any`](Self::any) might give what a type takes without an error, but wrongly.
    #[inline]
    fn doubt(&self) -> Option<Doubt> {
        None
    }

    /// The keys of a value in doubt: for rows, those that a struct would get, and for
    /// [`Doubt::Nesting`], those that a map would.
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

    fn string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        Err(self.mismatch(&visitor))
    }

    /// Reads the name of a field or a variant, such as an enum's tag.
    #[inline]
    fn identifier<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.string(visitor)
    }

    /// Bytes are a list of numbers, unless the format has a better way.
    fn bytes<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_bytes(Cow::Owned(serde::Deserialize::deserialize(De(self))?))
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

    // A user's type asks through the four methods below. They go behind `dyn`, so that the type is
    // compiled once for all places. Only the places that lead to many values take a direct way.

    #[inline]
    fn direct_primitive<P: Primitive>(self) -> Result<P> {
        P::of(self.primitive(P::TYPE))
    }

    #[inline]
    fn direct_list<V: Visitor<'de>>(self, arity: Option<usize>, visitor: V) -> Result<V::Value> {
        speed::list(self, arity, visitor)
    }

    #[inline]
    fn direct_record<V: Visitor<'de>>(self, target: Target, visitor: V) -> Result<V::Value> {
        speed::record(self, target, visitor)
    }

    #[inline]
    fn direct_variant<V: Visitor<'de>>(self, variants: Names, visitor: V) -> Result<V::Value> {
        speed::variant(self, variants, visitor)
    }

    /// Calls the method that `ask` names.
    #[inline]
    fn answer(self, ask: Ask, taker: &mut dyn Taker<'de>) -> Result<()> {
        speed::answer(self, ask, taker)
    }
}

/// A value that only its type can tell from another.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Doubt {
    /// Rows that may be records or keys. A struct would take them by position, header and all.
    Rows {
        span: Span,
        advice: &'static str,
    },
    /// A list that is most likely one, but may be a struct's entries, as the header `city, 2020` is.
    MayBeEntries,
    /// A row of one cell, which a struct would take by position though it is meant as a single value.
    OneCell,
    /// An empty cell, which is `""` or `None`, or a row that has no other.
    Blank,
    /// Entries that a struct would nest in another way than a map does.
    Nesting,
    Stray(Box<Stray>),
}

impl Doubt {
    /// Whether it is worth asking the type called `name`. Only an untagged enum, which reads into
    /// serde's buffer, could take a row of one cell in two ways.
    pub fn concerns(&self, name: TypeName) -> bool {
        if *self == Self::OneCell { name.is_serde_buffer() } else { !name.keeps_the_look() }
    }
}

/// An entry that is a mistake if the type ignores it, such as a DEC value without a key.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stray {
    pub span: Span,
    pub message: String,
    /// The key that it may have been meant to have. It is then a mistake only if that is a field.
    pub key: Option<String>,
    /// The warning for it, should a map take it.
    pub if_taken: Option<&'static str>,
}

/// The items of a list.
pub trait Items<'de> {
    /// As [`Entries::IS_INLINED`].
    const IS_INLINED: bool = false;

    /// Reads the next item, and gives its error the item's span.
    fn next<T: Seed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>>;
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
    fn value<T: Seed<'de>>(&mut self, seed: T) -> Result<T::Value>;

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

/// What a key is read as, where that tells a format more than the request for a map has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KeyRead {
    /// The name of a field, by a struct that has asked as a map does, for its flattened field.
    Field,
    /// A number, a boolean or a character.
    Primitive,
}

/// What [`Entries::advance`] has come to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Next {
    End,
    Key,
    /// An entry whose key depends on what its value is read as, so that the value comes first.
    Value,
}

impl Next {
    #[inline]
    pub fn key_if(has_entry: bool) -> Self {
        if has_entry { Self::Key } else { Self::End }
    }
}

/// A name in the text.
#[derive(Clone, Debug)]
pub struct WrittenName {
    pub text: String,
    pub span: Span,
}

/// An enum's variant: its name, and the source of its data.
pub struct Variant<'de, 'a, S> {
    pub name: Text<'de, 'a>,
    /// Where the name stands, unless it is the whole value.
    pub span: Option<Span>,
    pub variants: Names,
    pub payload: S,
}

/// Whoever is to read a value. Unlike serde's seed, it gets the [`Source`] itself.
pub trait Seed<'de>: Sized {
    type Value;

    /// Another seed that reads the same type, if this has no state. Its value can then be read anew.
    #[inline]
    fn twin(&self) -> Option<Self> {
        None
    }

    fn read(self, source: impl Source<'de>) -> Result<Self::Value>;
}

/// Whoever takes what a [`Source`] has read.
pub trait Visitor<'de>: Expected + Sized {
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
    fn next<T: Seed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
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
    fn value<T: Seed<'de>>(&mut self, seed: T) -> Result<T::Value> {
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
