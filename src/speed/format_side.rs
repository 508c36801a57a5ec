//! Implements the `dyn` traits for a format's sources, lists and entries. This code is compiled
//! once for each kind of source, and not for each of the user's types.

use std::borrow::Cow;
use std::fmt;

use serde::de::Expected;

use super::{DynEntries, DynItems, DynSeed, DynSource, DynVisitor, Entry, Request, Visit};
use crate::core::de::{
    Ambiguity, Entries, Items, KeyRead, Name, Next, Source, SourceSeed, SourceVisitor, Text,
    Variant, WrittenName,
};
use crate::core::error::Span;
use crate::core::number::{Plain, Primitive};
use crate::core::type_names::TypeName;
use crate::{Error, Result};

/// Adapts between the generic traits and the `dyn` ones: it wraps a format's items or entries, or a
/// `dyn` visitor.
struct Adapter<T>(T);

/// Calls the method of `source` that `request` names.
#[inline]
fn respond<'de>(
    source: impl Source<'de>,
    request: Request,
    visitor: &mut dyn DynVisitor<'de>,
) -> Result<()> {
    let visitor = Adapter(visitor);
    match request {
        Request::Any => source.any(visitor),
        Request::Mismatch => Err(source.mismatch(&visitor)),
        Request::Skip => source.skip(),
        Request::Primitive(wanted) => visitor.0.visit(Visit::Primitive(source.primitive(wanted)?)),
        Request::String => source.string(visitor),
        Request::Identifier => source.identifier(visitor),
        Request::Bytes => source.bytes(visitor),
        Request::Unit => source.unit().and_then(|()| visitor.visit_unit()),
        Request::List(arity) => source.list(arity, visitor),
        Request::Record(target) => source.record(target, visitor),
        Request::Variant(variants) => source.variant(variants, visitor),
    }
}

// A source's methods consume it, so it is kept in an `Option`. The methods are not inlined, so that
// they are compiled in this crate and not in the user's.
impl<'de, S: Source<'de>> DynSource<'de> for Option<S> {
    #[inline(never)]
    fn respond(&mut self, request: Request, visitor: &mut dyn DynVisitor<'de>) -> Result<()> {
        respond(self.take().ok_or_else(Error::read_twice)?, request, visitor)
    }

    #[inline(never)]
    fn take_none(&mut self) -> Result<bool> {
        self.as_mut().ok_or_else(Error::read_twice)?.take_none()
    }

    #[inline(never)]
    fn locate(&mut self, seed: DynSeed<'_, 'de>) -> Result<Span> {
        Ok(self.take().ok_or_else(Error::read_twice)?.locate(seed)?.1)
    }

    #[inline(never)]
    fn ambiguity(&self) -> Option<Ambiguity> {
        self.as_ref()?.ambiguity()
    }

    fn keys(&self) -> Vec<String> {
        self.as_ref().map_or_else(Vec::new, S::keys)
    }

    fn attempt(&mut self, seed: DynSeed<'_, 'de>) -> Option<Result<()>> {
        self.as_mut()?.attempt(seed)
    }
}

impl<'de> SourceSeed<'de> for DynSeed<'_, 'de> {
    type Value = ();

    fn read(self, source: impl Source<'de>) -> Result<()> {
        self(&mut Some(source))
    }
}

impl<'de> Expected for Adapter<&mut (dyn DynVisitor<'de> + '_)> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Expected::fmt(&*self.0, f)
    }
}

impl<'de> SourceVisitor<'de> for Adapter<&mut (dyn DynVisitor<'de> + '_)> {
    type Value = ();

    fn type_name(&self) -> TypeName {
        self.0.type_name()
    }

    fn visit_primitive(self, value: impl Primitive) -> Result<()> {
        self.0.visit(Visit::Primitive(value.into_plain()))
    }

    fn visit_text(self, text: Text<'de, '_>) -> Result<()> {
        self.0.visit(Visit::Text(text))
    }

    fn visit_string(self, text: Cow<'de, str>) -> Result<()> {
        self.visit_text(text.text())
    }

    fn visit_bytes(self, bytes: Cow<'de, [u8]>) -> Result<()> {
        self.0.visit(Visit::Bytes(bytes))
    }

    fn visit_unit(self) -> Result<()> {
        self.0.visit(Visit::Unit)
    }

    fn visit_newtype(self, inner: impl Source<'de>) -> Result<()> {
        self.0.visit(Visit::Newtype(&mut Some(inner)))
    }

    fn visit_list(self, items: impl Items<'de>) -> Result<()> {
        self.0.visit(Visit::List(&mut Adapter(items)))
    }

    fn visit_entries(self, entries: impl Entries<'de>) -> Result<()> {
        self.0.visit(Visit::Entries(&mut hide_entries(entries)))
    }

    fn visit_variant(self, variant: Variant<'de, '_, impl Source<'de>>) -> Result<()> {
        let Variant { name, span, variants, payload } = variant;
        self.0.visit(Visit::Variant(Variant { name, span, variants, payload: &mut Some(payload) }))
    }
}

impl<'de, I: Items<'de>> DynItems<'de> for Adapter<I> {
    fn next(&mut self, seed: DynSeed<'_, 'de>, _: bool) -> Result<bool> {
        Ok(self.0.next(seed)?.is_some())
    }
}

pub fn hide_entries<'de>(entries: impl Entries<'de>) -> impl DynEntries<'de> {
    Adapter(entries)
}

impl<'de, E: Entries<'de>> DynEntries<'de> for Adapter<E> {
    fn advance(&mut self, together: bool) -> Result<Next> {
        self.0.advance(together)
    }

    fn advance_to_blank(&mut self, key: &str) -> bool {
        self.0.advance_to_blank(key)
    }

    fn value(&mut self, seed: DynSeed<'_, 'de>, _: bool) -> Result<()> {
        self.0.value(seed)
    }

    fn key(&self) -> Text<'de, '_> {
        self.0.key()
    }

    fn current(&self) -> &dyn Entry {
        self
    }
}

impl<'de, E: Entries<'de>> Entry for Adapter<E> {
    fn key_span(&self) -> Span {
        self.0.key_span()
    }

    fn plain_key(&self) -> Option<Plain> {
        self.0.plain_key()
    }

    fn written_name(&self) -> Option<WrittenName> {
        self.0.written_name()
    }

    fn count(&self) -> Option<usize> {
        self.0.count()
    }

    fn is_blank(&self) -> bool {
        self.0.is_blank()
    }

    fn note_key(&self, read: KeyRead) {
        self.0.note_key(read);
    }

    fn passes_values(&self) -> bool {
        self.0.passes_values()
    }

    fn is_in_path(&self) -> bool {
        self.0.is_in_path()
    }
}
