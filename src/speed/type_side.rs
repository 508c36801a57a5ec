//! Implements the generic traits on top of the `dyn` ones, for a type to read from. This code is
//! compiled once for each of the user's types, so it is kept small.

use std::{fmt, mem};

use serde::de::Expected;

use super::{Direct, DynEntries, DynItems, DynSeed, DynSource, DynVisitor, Request, Visit};
use crate::core::de::{
    Ambiguity, Entries, FieldId, Items, KeyRead, Names, Next, Source, SourceSeed, SourceVisitor,
    Target, Text, Variant, WrittenName,
};
use crate::core::error::Span;
use crate::core::number::{Plain, Type};
use crate::core::type_names::TypeName;
use crate::{Error, Result};

/// A `dyn` source, list or map, wrapped so that it implements the generic trait again.
pub struct Erased<'a, T: ?Sized>(pub &'a mut T);

#[inline]
fn erase<'a, 'de>(source: &'a mut dyn DynSource<'de>) -> Erased<'a, dyn DynSource<'de> + 'a> {
    Erased(source)
}

/// Lets `seed` read `source` through `dyn`. Use it for a rare case that is not worth compiling for
/// each type.
#[inline]
pub fn read<'de, T: SourceSeed<'de>>(seed: T, source: impl Source<'de>) -> Result<T::Value> {
    seed.read(erase(&mut Some(source)))
}

/// Passes `seed` to `read` as a [`DynSeed`], so that `read` does not have to be generic.
#[inline]
pub fn with_seed<'de, T: SourceSeed<'de>>(
    seed: T,
    read: impl FnOnce(DynSeed<'_, 'de>) -> Result<()>,
) -> Result<T::Value> {
    let mut slot = Slot::new(seed);
    let outcome = read(&mut slot.seed());
    finish(outcome, slot.value)
}

/// A `dyn` call cannot take or return generic values. So it takes the seed or the visitor out of a
/// slot, and leaves its result there.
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

/// Stores a successful result in a slot's `value`.
#[inline]
fn keep<R>(read: Result<R>, value: &mut Option<R>) -> Result<()> {
    match read {
        // The old value is always `None`. Forgetting it avoids compiling drop code for each type.
        Ok(read) => mem::forget(value.replace(read)),
        Err(error) => return Err(error),
    }
    Ok(())
}

/// Returns a slot's `value`, after the call that should have filled it has ended with this
/// `outcome`.
#[inline]
fn finish<R>(outcome: Result<()>, value: Option<R>) -> Result<R> {
    match outcome {
        Ok(()) => value.ok_or_else(Error::read_twice),
        Err(error) => Err(error),
    }
}

impl<'de, T: SourceSeed<'de>> Slot<T, T::Value> {
    /// Returns a closure that can be used as a [`DynSeed`].
    #[inline]
    fn seed(&mut self) -> impl FnMut(&mut dyn DynSource<'de>) -> Result<()> {
        |source| {
            let Some(seed) = self.waiting.take() else { return Err(Error::read_twice()) };
            self.waiting = seed.duplicate();
            if self.waiting.is_some() {
                self.value = None;
            }
            keep(seed.read(Erased(source)), &mut self.value)
        }
    }
}

/// A generic visitor as a [`DynVisitor`]. `take` calls only those visitor methods that the request
/// can lead to, so that the others are never compiled.
struct TypedVisitor<'de, V: SourceVisitor<'de>, F> {
    slot: Slot<V, V::Value>,
    take: F,
}

impl<'de, V: SourceVisitor<'de>, F> Expected for TypedVisitor<'de, V, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(visitor) = &self.slot.waiting { visitor.fmt(f) } else { Ok(()) }
    }
}

impl<'de, V, F> DynVisitor<'de> for TypedVisitor<'de, V, F>
where
    V: SourceVisitor<'de>,
    F: Fn(V, Visit<'_, 'de>) -> Result<V::Value>,
{
    fn type_name(&self) -> TypeName {
        self.slot.waiting.as_ref().map_or_else(TypeName::default, V::type_name)
    }

    fn visit(&mut self, visit: Visit<'_, 'de>) -> Result<()> {
        match self.slot.waiting.take() {
            Some(visitor) => keep((self.take)(visitor, visit), &mut self.slot.value),
            None => Err(Error::read_twice()),
        }
    }
}

#[inline]
fn request<'de, V: SourceVisitor<'de>>(
    source: &mut dyn DynSource<'de>,
    request: Request,
    visitor: V,
    take: impl Fn(V, Visit<'_, 'de>) -> Result<V::Value>,
) -> Result<V::Value> {
    let mut taking = TypedVisitor { slot: Slot::new(visitor), take };
    let outcome = source.respond(request, &mut taking);
    finish(outcome, taking.slot.value)
}

/// Calls [`Source::list`], either directly or through `dyn` as the source's `DIRECT` says. The
/// condition is a constant, so only one of the two branches is compiled.
#[inline]
pub fn list<'de, S: Source<'de>, V: SourceVisitor<'de>>(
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

/// Like [`list`], for [`Source::record`].
#[inline]
pub fn record<'de, S: Source<'de>, V: SourceVisitor<'de>>(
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

/// Like [`list`], for [`Source::variant`].
#[inline]
pub fn variant<'de, S: Source<'de>, V: SourceVisitor<'de>>(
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

/// [`Source::list`], always through `dyn`.
#[inline]
pub fn erased_list<'de, V: SourceVisitor<'de>>(
    source: impl Source<'de>,
    arity: Option<usize>,
    visitor: V,
) -> Result<V::Value> {
    erase(&mut Some(source)).list(arity, visitor)
}

/// [`Source::record`], always through `dyn`.
#[inline]
pub fn erased_record<'de, V: SourceVisitor<'de>>(
    source: impl Source<'de>,
    target: Target,
    visitor: V,
) -> Result<V::Value> {
    erase(&mut Some(source)).record(target, visitor)
}

fn take_any<'de, V: SourceVisitor<'de>>(visitor: V, visit: Visit<'_, 'de>) -> Result<V::Value> {
    match visit {
        Visit::Primitive(value) => value.visit(visitor),
        Visit::Text(text) => visitor.visit_text(text),
        Visit::Bytes(bytes) => visitor.visit_bytes(bytes),
        Visit::Unit => visitor.visit_unit(),
        Visit::Newtype(inner) => visitor.visit_newtype(Erased(inner)),
        Visit::List(_) | Visit::Entries(_) => take_record(visitor, visit),
        Visit::Variant(_) => take_variant(visitor, visit),
    }
}

fn take_text<'de, V: SourceVisitor<'de>>(visitor: V, visit: Visit<'_, 'de>) -> Result<V::Value> {
    let Visit::Text(text) = visit else { return Err(unexpected_kind(&visitor)) };
    visitor.visit_text(text)
}

fn take_bytes<'de, V: SourceVisitor<'de>>(visitor: V, visit: Visit<'_, 'de>) -> Result<V::Value> {
    let Visit::Bytes(bytes) = visit else { return Err(unexpected_kind(&visitor)) };
    visitor.visit_bytes(bytes)
}

fn take_list<'de, V: SourceVisitor<'de>>(visitor: V, visit: Visit<'_, 'de>) -> Result<V::Value> {
    let Visit::List(items) = visit else { return Err(unexpected_kind(&visitor)) };
    visitor.visit_list(Erased(items))
}

/// A source may pass a list to a struct, which then takes the items as its fields in order.
fn take_record<'de, V: SourceVisitor<'de>>(visitor: V, visit: Visit<'_, 'de>) -> Result<V::Value> {
    let Visit::Entries(entries) = visit else { return take_list(visitor, visit) };
    visitor.visit_entries(Erased(entries))
}

fn take_variant<'de, V: SourceVisitor<'de>>(visitor: V, visit: Visit<'_, 'de>) -> Result<V::Value> {
    let Visit::Variant(Variant { name, span, variants, payload }) = visit else {
        return Err(unexpected_kind(&visitor));
    };
    visitor.visit_variant(Variant { name, span, variants, payload: Erased(payload) })
}

/// A visitor that has an `expecting` text, and that stores a primitive if it receives one.
struct Expecting<'a>(&'a dyn Expected, Option<Plain>);

impl Expected for Expecting<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl<'de> DynVisitor<'de> for Expecting<'_> {
    fn type_name(&self) -> TypeName {
        TypeName::default()
    }

    fn visit(&mut self, visit: Visit<'_, 'de>) -> Result<()> {
        if let Visit::Primitive(value) = visit {
            self.1 = Some(value);
        }
        Ok(())
    }
}

/// Skips the value in `source`.
pub fn skip(source: &mut dyn DynSource<'_>) -> Result<()> {
    source.respond(Request::Skip, &mut Expecting(&"", None))
}

#[cold]
fn unexpected_kind(expected: &dyn Expected) -> Error {
    Error::mismatch(expected, "another kind of value")
}

impl<'de> Source<'de> for Erased<'_, dyn DynSource<'de> + '_> {
    const DIRECT: Direct = Direct::ALL;

    fn mismatch(self, expected: &dyn Expected) -> Error {
        let result = self.0.respond(Request::Mismatch, &mut Expecting(expected, None));
        result.err().unwrap_or_else(|| unexpected_kind(expected))
    }

    fn any<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        request(self.0, Request::Any, visitor, take_any)
    }

    fn skip(self) -> Result<()> {
        self.0.respond(Request::Skip, &mut Expecting(&"", None))
    }

    fn locate<T: SourceSeed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        let mut slot = Slot::new(seed);
        let span = self.0.locate(&mut slot.seed())?;
        Ok((finish(Ok(()), slot.value)?, span))
    }

    fn ambiguity(&self) -> Option<Ambiguity> {
        self.0.ambiguity()
    }

    fn keys(&self) -> Vec<String> {
        self.0.keys()
    }

    const WANTS_VARIANT_ID: bool = true;

    fn note_variant_id(&self, variant_id: FieldId) {
        self.0.note_variant_id(variant_id);
    }

    fn attempt(&mut self, seed: DynSeed<'_, 'de>) -> Option<Result<()>> {
        self.0.attempt(seed)
    }

    #[inline(never)]
    fn primitive(self, wanted: Type) -> Result<Plain> {
        let mut visitor = Expecting(&"a single value", None);
        self.0.respond(Request::Primitive(wanted), &mut visitor)?;
        visitor.1.ok_or_else(|| unexpected_kind(visitor.0))
    }

    fn string<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        request(self.0, Request::String, visitor, take_text)
    }

    fn identifier<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        request(self.0, Request::Identifier, visitor, take_text)
    }

    fn bytes<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        request(self.0, Request::Bytes, visitor, take_bytes)
    }

    fn take_none(&mut self) -> Result<bool> {
        self.0.take_none()
    }

    fn unit(self) -> Result<()> {
        self.0.respond(Request::Unit, &mut Expecting(&"no value", None))
    }

    fn list<V: SourceVisitor<'de>>(self, arity: Option<usize>, visitor: V) -> Result<V::Value> {
        request(self.0, Request::List(arity), visitor, take_list)
    }

    fn record<V: SourceVisitor<'de>>(self, target: Target, visitor: V) -> Result<V::Value> {
        request(self.0, Request::Record(target), visitor, take_record)
    }

    fn variant<V: SourceVisitor<'de>>(self, variants: Names, visitor: V) -> Result<V::Value> {
        request(self.0, Request::Variant(variants), visitor, take_variant)
    }
}

impl<'de> Items<'de> for Erased<'_, dyn DynItems<'de> + '_> {
    #[inline]
    fn next<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        let can_repeat = seed.duplicate().is_some();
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
    fn value<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<T::Value> {
        let can_repeat = seed.duplicate().is_some();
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

    const WANTS_FIELD_ID: bool = true;

    fn note_field_id(&self, field_id: FieldId) {
        self.0.current().note_field_id(field_id);
    }

    fn note_tag_id(&self, tag_id: FieldId) {
        self.0.current().note_tag_id(tag_id);
    }

    fn passes_values(&self) -> bool {
        self.0.current().passes_values()
    }

    fn is_in_path(&self) -> bool {
        self.0.current().is_in_path()
    }
}
