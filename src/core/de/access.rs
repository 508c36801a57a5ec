//! Implements serde's `SeqAccess`, `MapAccess` and `EnumAccess` on top of a format's items, entries
//! and variants.
//!
//! These wrappers do two things for every format. They add an index or a key to the path of each
//! error that passes through them. And they return an error if a visitor leaves items or entries
//! unread, so that `1, 2, 3` does not silently become the tuple `(1, 2)`.

use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;

use serde::Deserialize;
use serde::de::{self, DeserializeSeed, EnumAccess, Expected, MapAccess, SeqAccess, VariantAccess};

use super::scalar::{Key, KeyDetails, field_id};
use super::traits::Stateless;
use super::{
    Entries, Items, KeyRead, Names, Next, Source, SourceSeed, SourceVisitor, Target, Text, Typed,
    Variant,
};
use crate::core::error::hint::{count, quote};
use crate::core::error::{Reason, Span};
use crate::core::number::{Plain, Primitive};
use crate::core::type_names::TypeName;
use crate::{Error, ErrorKind, Result, speed};

impl<V: Expected> Expected for Typed<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl<'de, V: de::Visitor<'de>> SourceVisitor<'de> for Typed<V> {
    type Value = V::Value;

    #[inline]
    fn type_name(&self) -> TypeName {
        TypeName::of::<V::Value>()
    }

    #[inline]
    fn visit_primitive(self, value: impl Primitive) -> Result<V::Value> {
        value.visit(self.0)
    }

    #[inline]
    fn visit_text(self, text: Text<'de, '_>) -> Result<V::Value> {
        match text {
            Text::Borrowed(text) => self.0.visit_borrowed_str(text),
            Text::Copied(text) => self.0.visit_str(text),
        }
    }

    #[inline]
    fn visit_string(self, text: Cow<'de, str>) -> Result<V::Value> {
        match text {
            Cow::Borrowed(text) => self.0.visit_borrowed_str(text),
            Cow::Owned(text) => self.0.visit_string(text),
        }
    }

    fn visit_bytes(self, bytes: Cow<'de, [u8]>) -> Result<V::Value> {
        match bytes {
            Cow::Borrowed(bytes) => self.0.visit_borrowed_bytes(bytes),
            Cow::Owned(bytes) => self.0.visit_byte_buf(bytes),
        }
    }

    fn visit_unit(self) -> Result<V::Value> {
        self.0.visit_unit()
    }

    fn visit_newtype(self, inner: impl Source<'de>) -> Result<V::Value> {
        Typed(Newtype(self.0)).read(inner)
    }

    #[inline]
    fn visit_list(self, items: impl Items<'de>) -> Result<V::Value> {
        let mut access = ItemAccess { items, taken: 0, ended: false };
        match self.0.visit_seq(&mut access) {
            Ok(value) if access.ended => Ok(value),
            Ok(value) => access.reject_surplus().and(Ok(value)),
            failed => failed,
        }
    }

    #[inline]
    fn visit_entries(self, entries: impl Entries<'de>) -> Result<V::Value> {
        let mut access = EntryAccess { entries, due: Due::Key };
        match self.0.visit_map(&mut access) {
            Ok(value) if access.due == Due::Nothing => Ok(value),
            Ok(value) => access.reject_surplus().and(Ok(value)),
            Err(error) => Err(access.explain(error)),
        }
    }

    fn visit_variant(self, variant: Variant<'de, '_, impl Source<'de>>) -> Result<V::Value> {
        self.0.visit_enum(variant)
    }
}

/// A seed that passes its value to a visitor as the content of a newtype struct.
struct Newtype<V>(V);

impl<'de, V: de::Visitor<'de>> DeserializeSeed<'de> for Newtype<V> {
    type Value = V::Value;

    fn deserialize<D: de::Deserializer<'de>>(
        self,
        inner: D,
    ) -> std::result::Result<V::Value, D::Error> {
        self.0.visit_newtype_struct(inner)
    }
}

/// [`Items`] as a `SeqAccess`.
struct ItemAccess<I> {
    items: I,
    taken: usize,
    ended: bool,
}

impl<'de, I: Items<'de>> ItemAccess<I> {
    #[inline]
    fn item<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        if self.ended {
            return Ok(None);
        }
        match self.items.next(seed) {
            Ok(item) => {
                self.ended = item.is_none();
                self.taken += 1;
                Ok(item)
            }
            Err(error) => Err(error.in_item(self.taken)),
        }
    }

    #[inline(never)]
    /// The same as `item`, but not inlined. See [`Items::IS_INLINED`].
    fn shared_item<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        self.item(seed)
    }

    /// Returns an error if the visitor has left items unread.
    #[cold]
    #[inline(never)]
    fn reject_surplus(&mut self) -> Result<()> {
        // The format attaches an item's span to any error from that item's seed. So we read the
        // first surplus item with a seed that always fails.
        self.items.next(Surplus(self.taken)).map(drop)
    }
}

impl<'de, I: Items<'de>> SeqAccess<'de> for ItemAccess<I> {
    type Error = Error;

    #[inline]
    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        if I::IS_INLINED { self.item(Typed(seed)) } else { self.shared_item(Typed(seed)) }
    }

    #[inline]
    fn next_element<T: Deserialize<'de>>(&mut self) -> Result<Option<T>> {
        let seed = Stateless(PhantomData);
        if I::IS_INLINED { self.item(seed) } else { self.shared_item(seed) }
    }
}

/// A seed that always fails, with the message that only this many items were expected.
struct Surplus(usize);

impl<'de> SourceSeed<'de> for Surplus {
    type Value = ();

    fn read(self, _: impl Source<'de>) -> Result<()> {
        Err(Error::mismatch(count(self.0, "value"), "more"))
    }
}

/// [`Entries`] as a `MapAccess`.
struct EntryAccess<E> {
    entries: E,
    due: Due,
}

/// What the visitor must ask for next.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Due {
    Key,
    Value,
    Nothing,
}

impl<'de, E: Entries<'de>> EntryAccess<E> {
    #[inline(always)]
    fn advance(&mut self, together: bool) -> Result<Next> {
        match self.due {
            Due::Key => {}
            Due::Value if self.entries.passes_values() => {}
            Due::Value => return Err(out_of_order("a key was asked for before the last value")),
            Due::Nothing => return Ok(Next::End),
        }
        let next = self.entries.advance(together)?;
        self.due = if next == Next::End { Due::Nothing } else { Due::Value };
        Ok(next)
    }

    #[inline(never)]
    fn shared_advance(&mut self, together: bool) -> Result<Next> {
        self.advance(together)
    }

    #[inline(always)]
    fn key<K: DeserializeSeed<'de>>(&self, seed: K) -> Result<K::Value> {
        match Typed(seed).read(Key { text: self.entries.key(), details: self }) {
            Ok(key) => Ok(key),
            Err(error) => Err(self.at_key(error)),
        }
    }

    #[inline(always)]
    fn value<V: SourceSeed<'de>>(&mut self, seed: V) -> Result<V::Value> {
        if self.due != Due::Value {
            return Err(out_of_order("a value was asked for before its key"));
        }
        self.due = Due::Key;
        match self.entries.value(seed) {
            Ok(value) => Ok(value),
            Err(error) => Err(self.in_path(error)),
        }
    }

    #[inline(never)]
    fn shared_value<V: SourceSeed<'de>>(&mut self, seed: V) -> Result<V::Value> {
        self.value(seed)
    }

    #[inline(always)]
    fn any_value<V: SourceSeed<'de>>(&mut self, seed: V) -> Result<V::Value> {
        if E::IS_INLINED { self.value(seed) } else { self.shared_value(seed) }
    }

    fn entry<K, V>(&mut self, key: K, value: V) -> Result<Option<(K::Value, V::Value)>>
    where
        K: DeserializeSeed<'de>,
        V: SourceSeed<'de>,
    {
        Ok(match self.advance_together()? {
            Next::End => None,
            Next::Key => Some((self.entry_key(key)?, self.any_value(value)?)),
            Next::Value => {
                let value = self.any_value(value)?;
                Some((self.entry_key(key)?, value))
            }
        })
    }

    // `entry` is on the stack once for each level of nesting in the input. If it called `advance`
    // and `key` directly, they would be inlined into its frame even in a debug build, and deep
    // input would overflow the stack sooner.
    #[inline]
    fn advance_together(&mut self) -> Result<Next> {
        self.advance(true)
    }

    #[inline]
    fn entry_key<K: DeserializeSeed<'de>>(&self, seed: K) -> Result<K::Value> {
        self.key(seed)
    }

    #[cold]
    #[inline(never)]
    fn at_key(&self, error: Error) -> Error {
        self.in_path(error.at(self.entries.key_span()))
    }

    #[cold]
    #[inline(never)]
    fn in_path(&self, error: Error) -> Error {
        if self.entries.is_in_path() { error.in_field(self.entries.key().as_str()) } else { error }
    }

    /// Improves serde's error for a duplicate field. A struct returns that right after it has read
    /// the second key, so we can point to that key, and can see whether it is an alias.
    #[cold]
    #[inline(never)]
    fn explain(&self, error: Error) -> Error {
        let (&Reason::Twice(field), Due::Value) = (error.reason(), self.due) else { return error };
        let key = self.entries.key().as_str();
        let error = if key == field {
            error.help("leave one out")
        } else {
            let key = quote(key);
            let field = quote(field);
            error.reword(format_args!("{key} is another name of {field}, which is already given"))
        };
        self.at_key(error).with_reason(Reason::Twice(field))
    }

    /// Returns an error if the visitor has left entries unread.
    #[cold]
    #[inline(never)]
    fn reject_surplus(&mut self) -> Result<()> {
        if self.due == Due::Key && self.shared_advance(false)? == Next::End {
            return Ok(());
        }
        Err(self.at_key(Error::mismatch("no more entries", "another")))
    }
}

impl<'de, E: Entries<'de>> KeyDetails for EntryAccess<E> {
    fn plain(&self) -> Option<Plain> {
        self.entries.plain_key()
    }

    fn span(&self) -> Span {
        self.entries.written_name().map_or_else(|| self.entries.key_span(), |name| name.span)
    }

    fn note_key(&self, read: KeyRead) {
        self.entries.note_key(read);
    }
}

// This is implemented on the reference. Serde's blanket implementation for `&mut` would work too,
// but it is not inlined, and costs a call for each key and value.
impl<'de, E: Entries<'de>> MapAccess<'de> for &mut EntryAccess<E> {
    type Error = Error;

    #[inline(always)]
    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>> {
        let next = if E::IS_INLINED { self.advance(false) } else { self.shared_advance(false) };
        if next? == Next::End { Ok(None) } else { self.key(seed).map(Some) }
    }

    #[inline]
    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value> {
        self.any_value(Typed(seed))
    }

    fn next_entry_seed<K, V>(&mut self, key: K, value: V) -> Result<Option<(K::Value, V::Value)>>
    where
        K: DeserializeSeed<'de>,
        V: DeserializeSeed<'de>,
    {
        self.entry(key, Typed(value))
    }

    fn next_entry<K: Deserialize<'de>, V: Deserialize<'de>>(&mut self) -> Result<Option<(K, V)>> {
        self.entry(PhantomData, Stateless(PhantomData))
    }

    fn size_hint(&self) -> Option<usize> {
        self.entries.count()
    }

    // Serde's defaults for these are not inlined, which slows down every cell of a table. A plain
    // `#[inline]` is enough only in a small program: in `benches/speed.rs`, reading takes a fifth longer.
    #[inline(always)]
    fn next_key<K: Deserialize<'de>>(&mut self) -> Result<Option<K>> {
        if E::WANTS_FIELD_ID {
            self.entries.note_field_id(field_id::<K>);
        }
        self.next_key_seed(PhantomData)
    }

    #[inline(always)]
    fn next_value<V: Deserialize<'de>>(&mut self) -> Result<V> {
        // A tag is read into an enum of one byte. Checking the size at compile time keeps `field_id`
        // from being compiled for all the other types.
        if const { E::WANTS_FIELD_ID && size_of::<V>() == 1 } {
            self.entries.note_tag_id(field_id::<V>);
        }
        self.any_value(Stateless(PhantomData))
    }
}

/// The error for a visitor that does not alternate between keys and values.
#[cold]
#[inline(never)]
fn out_of_order(message: &str) -> Error {
    Error::new(ErrorKind::Custom, message)
}

impl<'de, S: Source<'de>> EnumAccess<'de> for Variant<'de, '_, S> {
    type Error = Error;
    type Variant = Self;

    fn variant_seed<T: DeserializeSeed<'de>>(self, seed: T) -> Result<(T::Value, Self)> {
        match (Typed(seed).read(self.name), &self.span) {
            (Err(error), Some(span)) => Err(error.at(span.clone())),
            (name, _) => Ok((name?, self)),
        }
    }

    fn variant<V: Deserialize<'de>>(self) -> Result<(V, Self)> {
        if const { S::WANTS_VARIANT_ID } {
            self.payload.note_variant_id(field_id::<V>);
        }
        self.variant_seed(PhantomData)
    }
}

impl<'de, S: Source<'de>> VariantAccess<'de> for Variant<'de, '_, S> {
    type Error = Error;

    fn unit_variant(self) -> Result<()> {
        // `#[serde(other)]` treats any unknown variant as a unit variant, so its data has to be
        // skipped.
        if self.variants.contains(&self.name.as_str()) {
            self.payload.unit()
        } else {
            self.payload.skip()
        }
    }

    fn newtype_variant_seed<T: DeserializeSeed<'de>>(self, seed: T) -> Result<T::Value> {
        Typed(seed).read(self.payload).map_err(|error| error.in_field(self.name.as_str()))
    }

    fn tuple_variant<V: de::Visitor<'de>>(self, arity: usize, visitor: V) -> Result<V::Value> {
        let value = speed::list(self.payload, Some(arity), Typed(visitor));
        value.map_err(|error| error.in_field(self.name.as_str()))
    }

    fn struct_variant<V: de::Visitor<'de>>(self, fields: Names, visitor: V) -> Result<V::Value> {
        let value = speed::record(self.payload, Target { name: Some(""), fields }, Typed(visitor));
        value.map_err(|error| error.in_field(self.name.as_str()))
    }
}

/// A map with one entry, from a variant's name to its data. This is how a variant is passed to a
/// type that has not asked for an enum.
pub struct OneEntry<'de, 'a, S> {
    name: Text<'de, 'a>,
    span: Span,
    payload: Option<S>,
}

impl<'de, 'a, S> OneEntry<'de, 'a, S> {
    /// `span` is that of the name.
    pub fn new(name: Text<'de, 'a>, span: Span, payload: S) -> Self {
        Self { name, span, payload: Some(payload) }
    }
}

impl<'de, S: Source<'de>> Entries<'de> for OneEntry<'de, '_, S> {
    fn advance(&mut self, _: bool) -> Result<Next> {
        Ok(Next::key_if(self.payload.is_some()))
    }

    fn key(&self) -> Text<'de, '_> {
        self.name
    }

    fn key_span(&self) -> Span {
        self.span.clone()
    }

    fn value<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<T::Value> {
        seed.read(self.payload.take().ok_or_else(Error::read_twice)?)
    }
}

/// A list or a map with nothing in it.
pub struct Empty;

impl<'de> Items<'de> for Empty {
    fn next<T: SourceSeed<'de>>(&mut self, _: T) -> Result<Option<T::Value>> {
        Ok(None)
    }
}

impl<'de> Entries<'de> for Empty {
    fn advance(&mut self, _: bool) -> Result<Next> {
        Ok(Next::End)
    }

    fn key(&self) -> Text<'de, '_> {
        Text::Borrowed("")
    }

    fn key_span(&self) -> Span {
        0..0
    }

    fn value<T: SourceSeed<'de>>(&mut self, _: T) -> Result<T::Value> {
        Err(Error::read_twice())
    }
}
