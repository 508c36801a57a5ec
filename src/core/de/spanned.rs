//! `serde_spanned::Spanned`: a value, and where it stands.

use serde::de::Expected;

use super::{Entries, Erased, Names, Next, Source, SourceSeed, SourceVisitor, Text, notes};
use crate::core::error::Span;
use crate::core::number::{Plain, Type};
use crate::speed::{DynEntries, DynSource, hide_entries};
use crate::{Error, Result};

/// Whether the struct of this `name` is a `Spanned`. For any other, the compiler knows at once.
#[inline]
pub fn is_spanned(name: &'static str) -> bool {
    name.as_bytes().first() == Some(&b'$') && serde_spanned::de::is_spanned(name)
}

/// Gives `source` as the `fields` of a `Spanned`.
pub fn visit<'de, V: SourceVisitor<'de>>(
    source: &mut dyn DynSource<'de>,
    fields: Names,
    visitor: V,
) -> Result<V::Value> {
    visitor.visit_entries(Erased::<dyn DynEntries<'de>>(&mut parts(source, fields)))
}

/// The value in `source` and the two ends of its span, under the names in `fields`.
pub fn parts<'de>(source: &mut dyn DynSource<'de>, fields: Names) -> impl DynEntries<'de> {
    hide_entries(Parts { source, fields, taken: 0, span: 0..0 })
}

/// The ends of the fields' names. The value comes first, since reading it shows where it ends.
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
