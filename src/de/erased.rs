//! The traits of [`super::traits`] behind `dyn`.
//!
//! A type that reads an [`Erased`] is compiled once for all of a format's places, and code that is
//! not generic can stand between it and the format. `Spanned` and a second reading go this way.

use std::borrow::Cow;
use std::fmt;

use serde::de::Expected;

use super::{
    Doubt, Entries, Items, Names, Next, Seed, Source, Target, Text, Variant, Visitor, WrittenName,
};
use crate::error::Span;
use crate::number::{Plain, Primitive};
use crate::{Error, Result};

/// A call of a [`Source`]'s method.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ask {
    Any,
    Mismatch,
    Skip,
    SkipRest,
    /// The primitive of this [`Primitive::NAME`].
    Primitive(&'static str),
    String,
    Identifier,
    Bytes,
    Unit,
    List(Option<usize>),
    Record(Target),
    Variant(Names),
}

/// A call of a [`Visitor`]'s method.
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
    fn give(&mut self, ask: Ask, taker: &mut dyn Taker<'de>) -> Result<()>;
    fn give_none(&mut self) -> Result<bool>;
    fn give_located(&mut self, seed: DynSeed<'_, 'de>) -> Result<Span>;
    fn has_doubt(&self) -> Option<Doubt>;
}

pub trait Taker<'de>: Expected {
    fn is_buffer(&self) -> bool;
    fn take(&mut self, offer: Offer<'_, 'de>) -> Result<()>;
}

pub type DynSeed<'a, 'de> = &'a mut dyn FnMut(&mut dyn DynSource<'de>) -> Result<()>;

pub trait DynItems<'de> {
    /// Whether there was an item.
    fn give_next(&mut self, seed: DynSeed<'_, 'de>) -> Result<bool>;
}

/// [`Entries`], with the methods that describe an entry in one.
pub trait DynEntries<'de> {
    fn step(&mut self, together: bool) -> Result<Next>;
    fn give_value(&mut self, seed: DynSeed<'_, 'de>) -> Result<()>;
    fn current_key(&self) -> Text<'de, '_>;
    fn current(&self) -> &dyn Entry;
}

/// What [`Entries`] tell of their current one.
pub trait Entry {
    fn span(&self) -> Span;
    fn plain(&self) -> Option<Plain>;
    fn name(&self) -> Option<WrittenName>;
    fn blank(&self) -> bool;
    fn passes(&self) -> bool;
    fn in_path(&self) -> bool;
}

/// A format's source, list or entries, to stand behind `dyn`.
struct Hidden<T>(T);

impl<'de, S: Source<'de>> DynSource<'de> for Option<S> {
    fn give(&mut self, ask: Ask, taker: &mut dyn Taker<'de>) -> Result<()> {
        let source = self.take().ok_or_else(Error::read_twice)?;
        let visitor = Hidden(taker);
        match ask {
            Ask::Any => source.any(visitor),
            Ask::Mismatch => Err(source.mismatch(&visitor)),
            Ask::Skip => source.skip(),
            Ask::SkipRest => source.skip_rest(),
            Ask::Primitive(name) => visitor.0.take(Offer::Primitive(primitive(source, name)?)),
            Ask::String => source.string(visitor),
            Ask::Identifier => source.identifier(visitor),
            Ask::Bytes => source.bytes(visitor),
            Ask::Unit => source.unit().and_then(|()| visitor.visit_unit()),
            Ask::List(arity) => source.list(arity, visitor),
            Ask::Record(target) => source.record(target, visitor),
            Ask::Variant(variants) => source.variant(variants, visitor),
        }
    }

    fn give_none(&mut self) -> Result<bool> {
        self.as_mut().ok_or_else(Error::read_twice)?.take_none()
    }

    fn give_located(&mut self, seed: DynSeed<'_, 'de>) -> Result<Span> {
        Ok(self.take().ok_or_else(Error::read_twice)?.locate(seed)?.1)
    }

    fn has_doubt(&self) -> Option<Doubt> {
        self.as_ref()?.doubt()
    }
}

fn primitive<'de>(source: impl Source<'de>, name: &str) -> Result<Plain> {
    #[inline(never)]
    fn read<'de, P: Primitive>(source: impl Source<'de>) -> Result<Plain> {
        source.primitive().map(P::into_plain)
    }
    match name {
        bool::NAME => read::<bool>(source),
        char::NAME => read::<char>(source),
        f32::NAME => read::<f32>(source),
        f64::NAME => read::<f64>(source),
        i8::NAME => read::<i8>(source),
        i16::NAME => read::<i16>(source),
        i32::NAME => read::<i32>(source),
        i64::NAME => read::<i64>(source),
        i128::NAME => read::<i128>(source),
        u8::NAME => read::<u8>(source),
        u16::NAME => read::<u16>(source),
        u32::NAME => read::<u32>(source),
        u64::NAME => read::<u64>(source),
        _ => read::<u128>(source),
    }
}

impl<'de> Seed<'de> for DynSeed<'_, 'de> {
    type Value = ();

    fn read(self, source: impl Source<'de>) -> Result<()> {
        self(&mut Some(source))
    }
}

impl<'de> Expected for Hidden<&mut (dyn Taker<'de> + '_)> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Expected::fmt(&*self.0, f)
    }
}

impl<'de> Visitor<'de> for Hidden<&mut (dyn Taker<'de> + '_)> {
    type Value = ();

    fn is_buffer(&self) -> bool {
        self.0.is_buffer()
    }

    fn visit_primitive(self, value: impl Primitive) -> Result<()> {
        self.0.take(Offer::Primitive(value.into_plain()))
    }

    fn visit_text(self, text: Text<'de, '_>) -> Result<()> {
        self.0.take(Offer::Text(text))
    }

    fn visit_string(self, text: Cow<'de, str>) -> Result<()> {
        self.visit_text(super::Name::text(&text))
    }

    fn visit_bytes(self, bytes: Cow<'de, [u8]>) -> Result<()> {
        self.0.take(Offer::Bytes(bytes))
    }

    fn visit_unit(self) -> Result<()> {
        self.0.take(Offer::Unit)
    }

    fn visit_newtype(self, inner: impl Source<'de>) -> Result<()> {
        self.0.take(Offer::Newtype(&mut Some(inner)))
    }

    fn visit_list(self, items: impl Items<'de>) -> Result<()> {
        self.0.take(Offer::List(&mut Hidden(items)))
    }

    fn visit_entries(self, entries: impl Entries<'de>) -> Result<()> {
        self.0.take(Offer::Entries(&mut hide_entries(entries)))
    }

    fn visit_variant(self, variant: Variant<'de, '_, impl Source<'de>>) -> Result<()> {
        let Variant { name, span, variants, payload } = variant;
        self.0.take(Offer::Variant(Variant { name, span, variants, payload: &mut Some(payload) }))
    }
}

impl<'de, I: Items<'de>> DynItems<'de> for Hidden<I> {
    fn give_next(&mut self, seed: DynSeed<'_, 'de>) -> Result<bool> {
        Ok(self.0.next(seed)?.is_some())
    }
}

pub fn hide_entries<'de>(entries: impl Entries<'de>) -> impl DynEntries<'de> {
    Hidden(entries)
}

impl<'de, E: Entries<'de>> DynEntries<'de> for Hidden<E> {
    fn step(&mut self, together: bool) -> Result<Next> {
        self.0.advance(together)
    }

    fn give_value(&mut self, seed: DynSeed<'_, 'de>) -> Result<()> {
        self.0.value(seed)
    }

    fn current_key(&self) -> Text<'de, '_> {
        self.0.key()
    }

    fn current(&self) -> &dyn Entry {
        self
    }
}

impl<'de, E: Entries<'de>> Entry for Hidden<E> {
    fn span(&self) -> Span {
        self.0.key_span()
    }

    fn plain(&self) -> Option<Plain> {
        self.0.plain_key()
    }

    fn name(&self) -> Option<WrittenName> {
        self.0.written_name()
    }

    fn blank(&self) -> bool {
        self.0.is_blank()
    }

    fn passes(&self) -> bool {
        self.0.passes_values()
    }

    fn in_path(&self) -> bool {
        self.0.is_in_path()
    }
}

/// A source, list or entries behind `dyn`, for a type to read.
pub struct Erased<'a, T: ?Sized>(pub &'a mut T);

/// Runs a generic `seed` where only a [`DynSeed`] can go. `None` if it was not called, or failed
/// without failing the call.
fn with_seed<'de, T: Seed<'de>, R>(
    seed: T,
    call: impl FnOnce(DynSeed<'_, 'de>) -> Result<R>,
) -> Result<(Option<T::Value>, R)> {
    let (mut seed, mut value) = (Some(seed), None);
    let result = call(&mut |source| {
        value = Some(seed.take().ok_or_else(Error::read_twice)?.read(Erased(source))?);
        Ok(())
    })?;
    Ok((value, result))
}

/// A generic visitor as a [`Taker`]. `take` calls only those of its methods that the ask can lead
/// to, so that the others are not compiled.
struct Slot<'de, V: Visitor<'de>> {
    visitor: Option<V>,
    value: Option<V::Value>,
    take: fn(V, Offer<'_, 'de>) -> Result<V::Value>,
}

impl<'de, V: Visitor<'de>> Expected for Slot<'de, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.visitor.as_ref().map_or(Ok(()), |visitor| visitor.fmt(f))
    }
}

impl<'de, V: Visitor<'de>> Taker<'de> for Slot<'de, V> {
    fn is_buffer(&self) -> bool {
        self.visitor.as_ref().is_some_and(V::is_buffer)
    }

    fn take(&mut self, offer: Offer<'_, 'de>) -> Result<()> {
        self.value = Some((self.take)(self.visitor.take().ok_or_else(Error::read_twice)?, offer)?);
        Ok(())
    }
}

/// A taker that only says what it expects, and keeps a primitive.
pub struct Expecting<'a>(pub &'a dyn Expected, pub Option<Plain>);

impl Expected for Expecting<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl<'de> Taker<'de> for Expecting<'_> {
    fn is_buffer(&self) -> bool {
        false
    }

    fn take(&mut self, offer: Offer<'_, 'de>) -> Result<()> {
        if let Offer::Primitive(value) = offer {
            self.1 = Some(value);
        }
        Ok(())
    }
}

#[cold]
fn unasked(expected: &dyn Expected) -> Error {
    Error::mismatch(expected, "another kind of value")
}

impl<'de> Erased<'_, dyn DynSource<'de> + '_> {
    fn ask<V: Visitor<'de>>(
        self,
        ask: Ask,
        visitor: V,
        take: fn(V, Offer<'_, 'de>) -> Result<V::Value>,
    ) -> Result<V::Value> {
        let mut slot = Slot { visitor: Some(visitor), value: None, take };
        self.0.give(ask, &mut slot)?;
        slot.value.ok_or_else(Error::read_twice)
    }

    fn ask_text<V: Visitor<'de>>(self, ask: Ask, visitor: V) -> Result<V::Value> {
        self.ask(ask, visitor, |visitor, offer| match offer {
            Offer::Text(text) => visitor.visit_text(text),
            _ => Err(unasked(&visitor)),
        })
    }
}

impl<'de> Source<'de> for Erased<'_, dyn DynSource<'de> + '_> {
    fn mismatch(self, expected: &dyn Expected) -> Error {
        let refused = self.0.give(Ask::Mismatch, &mut Expecting(expected, None));
        refused.err().unwrap_or_else(|| unasked(expected))
    }

    fn any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.ask(Ask::Any, visitor, |visitor, offer| match offer {
            Offer::Primitive(value) => value.visit(visitor),
            Offer::Text(text) => visitor.visit_text(text),
            Offer::Bytes(bytes) => visitor.visit_bytes(bytes),
            Offer::Unit => visitor.visit_unit(),
            Offer::Newtype(inner) => visitor.visit_newtype(Erased(inner)),
            Offer::List(items) => visitor.visit_list(Erased(items)),
            Offer::Entries(entries) => visitor.visit_entries(Erased(entries)),
            Offer::Variant(Variant { name, span, variants, payload }) => {
                visitor.visit_variant(Variant { name, span, variants, payload: Erased(payload) })
            }
        })
    }

    fn skip(self) -> Result<()> {
        self.0.give(Ask::Skip, &mut Expecting(&"", None))
    }

    fn locate<T: Seed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        let (value, span) = with_seed(seed, |seed| self.0.give_located(seed))?;
        Ok((value.ok_or_else(Error::read_twice)?, span))
    }

    fn doubt(&self) -> Option<Doubt> {
        self.0.has_doubt()
    }

    fn skip_rest(self) -> Result<()> {
        self.0.give(Ask::SkipRest, &mut Expecting(&"", None))
    }

    fn primitive<P: Primitive>(self) -> Result<P> {
        let mut taker = Expecting(&P::NAME, None);
        self.0.give(Ask::Primitive(P::NAME), &mut taker)?;
        taker.1.and_then(P::from_plain).ok_or_else(|| unasked(&P::NAME))
    }

    fn string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.ask_text(Ask::String, visitor)
    }

    fn identifier<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.ask_text(Ask::Identifier, visitor)
    }

    fn bytes<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.ask(Ask::Bytes, visitor, |visitor, offer| match offer {
            Offer::Bytes(bytes) => visitor.visit_bytes(bytes),
            _ => Err(unasked(&visitor)),
        })
    }

    fn take_none(&mut self) -> Result<bool> {
        self.0.give_none()
    }

    fn unit(self) -> Result<()> {
        self.0.give(Ask::Unit, &mut Expecting(&"no value", None))
    }

    fn list<V: Visitor<'de>>(self, arity: Option<usize>, visitor: V) -> Result<V::Value> {
        self.ask(Ask::List(arity), visitor, |visitor, offer| match offer {
            Offer::List(items) => visitor.visit_list(Erased(items)),
            _ => Err(unasked(&visitor)),
        })
    }

    fn record<V: Visitor<'de>>(self, target: Target, visitor: V) -> Result<V::Value> {
        self.ask(Ask::Record(target), visitor, |visitor, offer| match offer {
            Offer::Entries(entries) => visitor.visit_entries(Erased(entries)),
            Offer::List(items) => visitor.visit_list(Erased(items)),
            _ => Err(unasked(&visitor)),
        })
    }

    fn variant<V: Visitor<'de>>(self, variants: Names, visitor: V) -> Result<V::Value> {
        self.ask(Ask::Variant(variants), visitor, |visitor, offer| match offer {
            Offer::Variant(Variant { name, span, variants, payload }) => {
                visitor.visit_variant(Variant { name, span, variants, payload: Erased(payload) })
            }
            _ => Err(unasked(&visitor)),
        })
    }
}

impl<'de> Items<'de> for Erased<'_, dyn DynItems<'de> + '_> {
    fn next<T: Seed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        let (item, has_item) = with_seed(seed, |seed| self.0.give_next(seed))?;
        Ok(item.filter(|_| has_item))
    }
}

impl<'de> Entries<'de> for Erased<'_, dyn DynEntries<'de> + '_> {
    fn advance(&mut self, together: bool) -> Result<Next> {
        self.0.step(together)
    }

    fn key(&self) -> Text<'de, '_> {
        self.0.current_key()
    }

    fn plain_key(&self) -> Option<Plain> {
        self.0.current().plain()
    }

    fn key_span(&self) -> Span {
        self.0.current().span()
    }

    fn value<T: Seed<'de>>(&mut self, seed: T) -> Result<T::Value> {
        with_seed(seed, |seed| self.0.give_value(seed))?.0.ok_or_else(Error::read_twice)
    }

    fn written_name(&self) -> Option<WrittenName> {
        self.0.current().name()
    }

    fn is_blank(&self) -> bool {
        self.0.current().blank()
    }

    fn passes_values(&self) -> bool {
        self.0.current().passes()
    }

    fn is_in_path(&self) -> bool {
        self.0.current().in_path()
    }
}
