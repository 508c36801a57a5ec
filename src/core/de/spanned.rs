//! Support for `serde_spanned::Spanned`, which holds a value together with its byte range in the
//! input. It deserializes as a struct with three private fields.

use serde::de::Expected;

use super::{Entries, Erased, Names, Next, Source, SourceSeed, SourceVisitor, Text, notes};
use crate::core::error::Span;
use crate::core::number::{Plain, Type};
use crate::speed::{DynEntries, DynSource, hide_entries};
use crate::{Error, Result};

/// Whether the struct with this `name` is a `Spanned`. The check of the first byte lets the
/// compiler answer that for ordinary structs at compile time.
#[inline]
pub fn is_spanned(name: &'static str) -> bool {
    name.as_bytes().first() == Some(&b'$') && serde_spanned::de::is_spanned(name)
}

/// Passes the value in `source` to the visitor of a `Spanned`, which has these `fields`.
pub fn visit<'de, V: SourceVisitor<'de>>(
    source: &mut dyn DynSource<'de>,
    fields: Names,
    visitor: V,
) -> Result<V::Value> {
    visitor.visit_entries(Erased::<dyn DynEntries<'de>>(&mut parts(source, fields)))
}

/// Three entries under the names in `fields`: the value in `source`, and the start and the end of
/// its span.
pub fn parts<'de>(source: &mut dyn DynSource<'de>, fields: Names) -> impl DynEntries<'de> {
    hide_entries(Parts { source, fields, taken: 0, span: 0..0 })
}

/// How the three field names end. The value comes first, because its span is known only after it
/// has been read.
const ORDER: [&str; 3] = ["value", "start", "end"];

struct Parts<'a, 'de> {
    source: &'a mut dyn DynSource<'de>,
    fields: Names,
    taken: usize,
    span: Span,
}

impl<'de> Entries<'de> for Parts<'_, 'de> {
    fn advance(&mut self, _: bool) -> Result<Next> {
        self.taken += 1;
        Ok(Next::key_if(self.taken <= ORDER.len()))
    }

    fn key(&self) -> Text<'de, '_> {
        let part = ORDER[self.taken - 1];
        Text::Borrowed(self.fields.iter().find(|field| field.ends_with(part)).unwrap_or(&part))
    }

    fn key_span(&self) -> Span {
        self.span.clone()
    }

    fn value<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<T::Value> {
        match self.taken {
            1 => {
                let (value, span) = Erased(&mut *self.source).locate(seed)?;
                self.span = span;
                Ok(value)
            }
            2 => seed.read(Offset(notes::start_of_text() + self.span.start)),
            _ => seed.read(Offset(notes::start_of_text() + self.span.end)),
        }
    }

    fn is_in_path(&self) -> bool {
        false
    }
}

struct Offset(usize);

impl<'de> Source<'de> for Offset {
    fn mismatch(self, expected: &dyn Expected) -> Error {
        Error::mismatch(expected, "an offset")
    }

    fn any<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_primitive(self.0 as u64)
    }

    fn skip(self) -> Result<()> {
        Ok(())
    }

    fn locate<T: SourceSeed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        Ok((seed.read(self)?, 0..0))
    }

    fn primitive(self, wanted: Type) -> Result<Plain> {
        wanted.read(itoa::Buffer::new().format(self.0))
    }
}
