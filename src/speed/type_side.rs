//! What is behind `dyn`, as a source again for a type to read. This is compiled once for each type.

use std::{fmt, mem};

use serde::de::Expected;

use super::{Ask, Direct, DynEntries, DynItems, DynSeed, DynSource, Offer, Taker};
use crate::core::de::{
    Doubt, Entries, Items, KeyRead, Names, Next, Seed, Source, Target, Text, Variant, Visitor,
    WrittenName,
};
use crate::core::error::Span;
use crate::core::number::{Plain, Type};
use crate::core::type_names::TypeName;
use crate::{Error, Result};

/// A source, list or entries behind `dyn`, for a type to read.
pub struct Erased<'a, T: ?Sized>(pub &'a mut T);

#[inline]
fn erase<'a, 'de>(source: &'a mut dyn DynSource<'de>) -> Erased<'a, dyn DynSource<'de> + 'a> {
    Erased(source)
}

/// Lets `seed` read `source` behind `dyn`, for a place that is rare.
#[inline]
pub fn read<'de, T: Seed<'de>>(seed: T, source: impl Source<'de>) -> Result<T::Value> {
    seed.read(erase(&mut Some(source)))
}

/// Lets `read` have `seed` behind `dyn`, so that it is compiled once.
#[inline]
pub fn with_seed<'de, T: Seed<'de>>(
    seed: T,
    read: impl FnOnce(DynSeed<'_, 'de>) -> Result<()>,
) -> Result<T::Value> {
    let mut slot = Slot::new(seed);
    let outcome = read(&mut slot.seed());
    finish(outcome, slot.value)
}

/// A call behind `dyn` cannot return a generic value, so it takes the seed or the visitor from here
/// and leaves the value here.
struct Slot<T, R> {
    waiting: Option<T>,
    value: Option<R>,
}

impl<T, R> Slot<T, R> {
    #[inline]
    fn new(waiting: T) -> Self {
        Self { waiting: Some(waiting), value: None }
    }
}

/// Puts what has been read into a slot's `value`.
#[inline]
fn keep<R>(read: Result<R>, value: &mut Option<R>) -> Result<()> {
    match read {
        // The old value is `None`. Forgetting it saves compiling a drop for each type.
        Ok(read) => mem::forget(value.replace(read)),
        Err(error) => return Err(error),
    }
    Ok(())
}

/// A slot's `value`, once the call that was to fill it has this `outcome`.
#[inline]
fn finish<R>(outcome: Result<()>, value: Option<R>) -> Result<R> {
    match outcome {
        Ok(()) => value.ok_or_else(Error::read_twice),
        Err(error) => Err(error),
    }
}

impl<'de, T: Seed<'de>> Slot<T, T::Value> {
    /// This as a [`DynSeed`].
    #[inline]
    fn seed(&mut self) -> impl FnMut(&mut dyn DynSource<'de>) -> Result<()> {
        |source| {
            let Some(seed) = self.waiting.take() else { return Err(Error::read_twice()) };
            self.waiting = seed.twin();
            if self.waiting.is_some() {
                self.value = None;
            }
            keep(seed.read(Erased(source)), &mut self.value)
        }
    }
}

/// A generic visitor as a [`Taker`]. `take` calls only those of its methods that the ask can lead
/// to, so that the others are not compiled.
struct Taking<'de, V: Visitor<'de>, F> {
    slot: Slot<V, V::Value>,
    take: F,
}

impl<'de, V: Visitor<'de>, F> Expected for Taking<'de, V, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(visitor) = &self.slot.waiting { visitor.fmt(f) } else { Ok(()) }
    }
}

impl<'de, V, F> Taker<'de> for Taking<'de, V, F>
where
    V: Visitor<'de>,
    F: Fn(V, Offer<'_, 'de>) -> Result<V::Value>,
{
    fn type_name(&self) -> TypeName {
        self.slot.waiting.as_ref().map_or_else(TypeName::default, V::type_name)
    }

    fn take(&mut self, offer: Offer<'_, 'de>) -> Result<()> {
        match self.slot.waiting.take() {
            Some(visitor) => keep((self.take)(visitor, offer), &mut self.slot.value),
            None => Err(Error::read_twice()),
        }
    }
}

#[inline]
fn ask<'de, V: Visitor<'de>>(
    source: &mut dyn DynSource<'de>,
    ask: Ask,
    visitor: V,
    take: impl Fn(V, Offer<'_, 'de>) -> Result<V::Value>,
) -> Result<V::Value> {
    let mut taking = Taking { slot: Slot::new(visitor), take };
    let outcome = source.answer(ask, &mut taking);
    finish(outcome, taking.slot.value)
}

/// [`Source::list`], in the way that the source has chosen. Only that way is compiled.
#[inline]
pub fn list<'de, S: Source<'de>, V: Visitor<'de>>(
    source: S,
    arity: Option<usize>,
    visitor: V,
) -> Result<V::Value> {
    if const { S::DIRECT.list } {
        source.direct_list(arity, visitor)
    } else {
        erased_list(source, arity, visitor)
    }
}

/// As [`list`], for [`Source::record`].
#[inline]
pub fn record<'de, S: Source<'de>, V: Visitor<'de>>(
    source: S,
    target: Target,
    visitor: V,
) -> Result<V::Value> {
    if const { S::DIRECT.record } {
        source.direct_record(target, visitor)
    } else {
        erased_record(source, target, visitor)
    }
}

/// As [`list`], for [`Source::variant`].
#[inline]
pub fn variant<'de, S: Source<'de>, V: Visitor<'de>>(
    source: S,
    variants: Names,
    visitor: V,
) -> Result<V::Value> {
    if const { S::DIRECT.variant } {
        source.variant(variants, visitor)
    } else {
        erase(&mut Some(source)).variant(variants, visitor)
    }
}

/// [`Source::list`], behind `dyn`.
#[inline]
pub fn erased_list<'de, V: Visitor<'de>>(
    source: impl Source<'de>,
    arity: Option<usize>,
    visitor: V,
) -> Result<V::Value> {
    erase(&mut Some(source)).list(arity, visitor)
}

/// [`Source::record`], behind `dyn`.
#[inline]
pub fn erased_record<'de, V: Visitor<'de>>(
    source: impl Source<'de>,
    target: Target,
    visitor: V,
) -> Result<V::Value> {
    erase(&mut Some(source)).record(target, visitor)
}

fn take_any<'de, V: Visitor<'de>>(visitor: V, offer: Offer<'_, 'de>) -> Result<V::Value> {
    match offer {
        Offer::Primitive(value) => value.visit(visitor),
        Offer::Text(text) => visitor.visit_text(text),
        Offer::Bytes(bytes) => visitor.visit_bytes(bytes),
        Offer::Unit => visitor.visit_unit(),
        Offer::Newtype(inner) => visitor.visit_newtype(Erased(inner)),
        Offer::List(_) | Offer::Entries(_) => take_record(visitor, offer),
        Offer::Variant(_) => take_variant(visitor, offer),
    }
}

fn take_text<'de, V: Visitor<'de>>(visitor: V, offer: Offer<'_, 'de>) -> Result<V::Value> {
    let Offer::Text(text) = offer else { return Err(unasked(&visitor)) };
    visitor.visit_text(text)
}

fn take_bytes<'de, V: Visitor<'de>>(visitor: V, offer: Offer<'_, 'de>) -> Result<V::Value> {
    let Offer::Bytes(bytes) = offer else { return Err(unasked(&visitor)) };
    visitor.visit_bytes(bytes)
}

fn take_list<'de, V: Visitor<'de>>(visitor: V, offer: Offer<'_, 'de>) -> Result<V::Value> {
    let Offer::List(items) = offer else { return Err(unasked(&visitor)) };
    visitor.visit_list(Erased(items))
}

/// A source may offer a struct a list, whose items it takes as its fields in order.
fn take_record<'de, V: Visitor<'de>>(visitor: V, offer: Offer<'_, 'de>) -> Result<V::Value> {
    let Offer::Entries(entries) = offer else { return take_list(visitor, offer) };
    visitor.visit_entries(Erased(entries))
}

fn take_variant<'de, V: Visitor<'de>>(visitor: V, offer: Offer<'_, 'de>) -> Result<V::Value> {
    let Offer::Variant(Variant { name, span, variants, payload }) = offer else {
        return Err(unasked(&visitor));
    };
    visitor.visit_variant(Variant { name, span, variants, payload: Erased(payload) })
}

/// A taker that only says what it expects, and keeps a primitive.
pub struct Expecting<'a>(pub &'a dyn Expected, pub Option<Plain>);

impl Expected for Expecting<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl<'de> Taker<'de> for Expecting<'_> {
    fn type_name(&self) -> TypeName {
        TypeName::default()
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

impl<'de> Source<'de> for Erased<'_, dyn DynSource<'de> + '_> {
    const DIRECT: Direct = Direct::ALL;

    fn mismatch(self, expected: &dyn Expected) -> Error {
        let refused = self.0.answer(Ask::Mismatch, &mut Expecting(expected, None));
        refused.err().unwrap_or_else(|| unasked(expected))
    }

    fn any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        ask(self.0, Ask::Any, visitor, take_any)
    }

    fn skip(self) -> Result<()> {
        self.0.answer(Ask::Skip, &mut Expecting(&"", None))
    }

    fn locate<T: Seed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        let mut slot = Slot::new(seed);
        let span = self.0.locate(&mut slot.seed())?;
        Ok((finish(Ok(()), slot.value)?, span))
    }

    fn doubt(&self) -> Option<Doubt> {
        self.0.doubt()
    }

    fn keys(&self) -> Vec<String> {
        self.0.keys()
    }

    fn attempt(&mut self, seed: DynSeed<'_, 'de>) -> Option<Result<()>> {
        self.0.attempt(seed)
    }

    #[inline(never)]
    fn primitive(self, wanted: Type) -> Result<Plain> {
        let mut taker = Expecting(&"a single value", None);
        self.0.answer(Ask::Primitive(wanted), &mut taker)?;
        taker.1.ok_or_else(|| unasked(taker.0))
    }

    fn string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        ask(self.0, Ask::String, visitor, take_text)
    }

    fn identifier<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        ask(self.0, Ask::Identifier, visitor, take_text)
    }

    fn bytes<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        ask(self.0, Ask::Bytes, visitor, take_bytes)
    }

    fn take_none(&mut self) -> Result<bool> {
        self.0.take_none()
    }

    fn unit(self) -> Result<()> {
        self.0.answer(Ask::Unit, &mut Expecting(&"no value", None))
    }

    fn list<V: Visitor<'de>>(self, arity: Option<usize>, visitor: V) -> Result<V::Value> {
        ask(self.0, Ask::List(arity), visitor, take_list)
    }

    fn record<V: Visitor<'de>>(self, target: Target, visitor: V) -> Result<V::Value> {
        ask(self.0, Ask::Record(target), visitor, take_record)
    }

    fn variant<V: Visitor<'de>>(self, variants: Names, visitor: V) -> Result<V::Value> {
        ask(self.0, Ask::Variant(variants), visitor, take_variant)
    }
}

impl<'de> Items<'de> for Erased<'_, dyn DynItems<'de> + '_> {
    #[inline]
    fn next<T: Seed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        let can_repeat = seed.twin().is_some();
        let mut slot = Slot::new(seed);
        let has_item = self.0.next(&mut slot.seed(), can_repeat);
        has_item.map(|has_item| slot.value.filter(|_| has_item))
    }
}

impl<'de> Entries<'de> for Erased<'_, dyn DynEntries<'de> + '_> {
    fn advance(&mut self, together: bool) -> Result<Next> {
        self.0.advance(together)
    }

    fn key(&self) -> Text<'de, '_> {
        self.0.key()
    }

    fn plain_key(&self) -> Option<Plain> {
        self.0.current().plain_key()
    }

    fn key_span(&self) -> Span {
        self.0.current().key_span()
    }

    #[inline]
    fn value<T: Seed<'de>>(&mut self, seed: T) -> Result<T::Value> {
        let can_repeat = seed.twin().is_some();
        with_seed(seed, |seed| self.0.value(seed, can_repeat))
    }

    fn count(&self) -> Option<usize> {
        self.0.current().count()
    }

    fn written_name(&self) -> Option<WrittenName> {
        self.0.current().written_name()
    }

    fn is_blank(&self) -> bool {
        self.0.current().is_blank()
    }

    fn advance_to_blank(&mut self, key: &str) -> bool {
        self.0.advance_to_blank(key)
    }

    fn note_key(&self, read: KeyRead) {
        self.0.current().note_key(read);
    }

    fn passes_values(&self) -> bool {
        self.0.current().passes_values()
    }

    fn is_in_path(&self) -> bool {
        self.0.current().is_in_path()
    }
}
