//! A piece of text as a source: a key, a cell or a one-line file.

use std::borrow::Cow;
use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use serde::de::{Deserialize, Expected};

use super::{
    De, Direct, KeyRead, Names, Source, SourceSeed, SourceVisitor, Text, Variant, delegate,
};
use crate::core::error::Span;
use crate::core::error::hint::quote;
use crate::core::number::{Plain, Type};
use crate::core::type_names::TypeName;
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

/// A key for probes, which is passed as the number 0 and not as a string. A derived struct takes
/// that for its first field. It is recognized by its address, so no key from a file can be mistaken
/// for it.
pub static FIRST_FIELD_KEY: &str = "\0first";

/// The details of a key that does not come from the input.
struct NoDetails;

impl KeyDetails for NoDetails {
    fn plain(&self) -> Option<Plain> {
        None
    }

    fn span(&self) -> Span {
        0..0
    }

    fn note_key(&self, _: KeyRead) {}
}

/// The [`FieldId`](super::FieldId) of a struct whose keys are deserialized as `K`.
///
/// Serde's derive generates an enum with one variant for each field, and maps a field's name and its aliases
/// to that variant. We cannot name the enum, but we can hash its discriminant.
pub fn field_id<'de, K: Deserialize<'de>>(name: &str) -> Option<u64> {
    if !TypeName::of::<K>().is_derived_identifier() {
        return None;
    }
    let field = K::deserialize(De(Key { text: Text::Copied(name), details: &NoDetails })).ok()?;
    Some(FixedState::default().hash_one(std::mem::discriminant(&field)))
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
            if std::ptr::eq(self.text.as_str(), FIRST_FIELD_KEY) {
                return visitor.visit_primitive(0_u64);
            }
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
