//! A piece of text as a source: a key, a cell or a one-line file.

use std::borrow::Cow;

use serde::de::Expected;

use super::{Direct, KeyRead, Names, Source, SourceSeed, SourceVisitor, Text, Variant, delegate};
use crate::core::error::Span;
use crate::core::error::hint::quote;
use crate::core::number::{Plain, Type};
use crate::{Error, Result};

impl<'de: 'a, 'a> Source<'de> for Text<'de, 'a> {
    const DIRECT: Direct = Direct { variant: true, ..Direct::NONE };

    fn mismatch(self, expected: &dyn Expected) -> Error {
        Error::mismatch(expected, quote(self.as_str()))
    }

    fn any<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.string(visitor)
    }

    fn skip(self) -> Result<()> {
        Ok(())
    }

    /// A bare `Text` does not know its span. A [`Key`] does.
    fn locate<T: SourceSeed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        Ok((seed.read(self)?, 0..0))
    }

    fn primitive(self, wanted: Type) -> Result<Plain> {
        wanted.read(self.as_str())
    }

    #[inline]
    fn string<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_text(self)
    }

    fn bytes<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_bytes(match self {
            Self::Borrowed(text) => Cow::Borrowed(text.as_bytes()),
            Self::Copied(text) => Cow::Owned(text.into()),
        })
    }

    fn variant<V: SourceVisitor<'de>>(self, variants: Names, visitor: V) -> Result<V::Value> {
        visitor.visit_variant(Variant { name: self, span: None, variants, payload: NoData })
    }
}

/// The key of an entry. All formats use this one type, so the code that matches a struct's field
/// names is compiled only once.
pub struct Key<'de, 'a> {
    pub text: Text<'de, 'a>,
    pub details: &'a dyn KeyDetails,
}

/// Details of a key that only a few types need. They are behind `dyn`, so that they cost the other
/// types nothing.
pub trait KeyDetails {
    fn plain(&self) -> Option<Plain>;
    fn span(&self) -> Span;
    fn note_key(&self, read: KeyRead);
}

impl<'de: 'a, 'a> Key<'de, 'a> {
    #[inline]
    fn text<T>(self, read: impl FnOnce(Text<'de, 'a>) -> Result<T>) -> Result<T> {
        read(self.text)
    }
}

impl<'de: 'a, 'a> Source<'de> for Key<'de, 'a> {
    const DIRECT: Direct = Direct { variant: true, ..Direct::NONE };

    delegate!(text: mismatch skip string bytes variant);

    fn primitive(self, wanted: Type) -> Result<Plain> {
        self.details.note_key(KeyRead::Primitive);
        self.text.primitive(wanted)
    }

    fn any<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.details.plain() {
            Some(plain) => plain.visit(visitor),
            None => self.string(visitor),
        }
    }

    fn locate<T: SourceSeed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        let span = self.details.span();
        Ok((seed.read(self)?, span))
    }

    #[inline]
    fn identifier<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        // This detects a struct with a flattened field. Only such a struct stores unknown names, so
        // only its field identifier needs a drop. For any other struct, the compiler removes this
        // branch.
        if std::mem::needs_drop::<V::Value>() {
            self.details.note_key(KeyRead::Field);
        }
        visitor.visit_text(self.text)
    }
}

/// The data of a variant that is written as just its name.
struct NoData;

impl<'de> Source<'de> for NoData {
    const DIRECT: Direct = Direct::ALL;

    fn mismatch(self, expected: &dyn Expected) -> Error {
        Error::mismatch(expected, "only the variant's name")
    }

    fn any<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_unit()
    }

    fn skip(self) -> Result<()> {
        Ok(())
    }

    fn locate<T: SourceSeed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        Ok((seed.read(self)?, 0..0))
    }

    fn unit(self) -> Result<()> {
        Ok(())
    }
}
