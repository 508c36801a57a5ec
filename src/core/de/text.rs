//! A piece of text as a value: a key, a cell or a one-line file.

use std::borrow::Cow;

use serde::de::Expected;

use super::{KeyRead, Names, Seed, Source, Variant, Visitor, delegate, direct};
use crate::core::error::Span;
use crate::core::error::hint::quote;
use crate::core::number::{Plain, Type};
use crate::{Error, Result};

/// Text that reads as whichever scalar is asked for, and as a string when none is.
#[derive(Clone, Copy, Debug)]
pub enum Text<'de, 'a> {
    /// It stands in the input as it is, so the target may borrow it.
    Borrowed(&'de str),
    /// It was unescaped into a buffer.
    Copied(&'a str),
}

impl<'de: 'a, 'a> Text<'de, 'a> {
    #[inline]
    pub fn as_str(self) -> &'a str {
        match self {
            Self::Borrowed(text) => text,
            Self::Copied(text) => text,
        }
    }
}

impl<'de> Text<'de, '_> {
    #[inline]
    pub fn slice(self, range: std::ops::Range<usize>) -> Self {
        match self {
            Self::Borrowed(text) => Self::Borrowed(&text[range]),
            Self::Copied(text) => Self::Copied(&text[range]),
        }
    }

    /// The text, to keep.
    pub fn to_cow(self) -> Cow<'de, str> {
        match self {
            Self::Borrowed(text) => Cow::Borrowed(text),
            Self::Copied(text) => Cow::Owned(text.to_owned()),
        }
    }
}

/// A way to keep a name. The readers of a whole text borrow theirs, and streaming ones own them.
pub trait Name<'de>: AsRef<str> {
    /// Whether the line that had the name is gone when it is used.
    const IS_STREAMED: bool = false;

    fn text(&self) -> Text<'de, '_>;
}

impl<'de> Name<'de> for Cow<'de, str> {
    #[inline]
    fn text(&self) -> Text<'de, '_> {
        match self {
            Cow::Borrowed(text) => Text::Borrowed(text),
            Cow::Owned(text) => Text::Copied(text),
        }
    }
}

impl<'de> Name<'de> for &'de str {
    #[inline]
    fn text(&self) -> Text<'de, '_> {
        Text::Borrowed(self)
    }
}

impl<'de> Name<'de> for String {
    const IS_STREAMED: bool = true;

    #[inline]
    fn text(&self) -> Text<'de, '_> {
        Text::Copied(self)
    }
}

impl<'de: 'a, 'a> Source<'de> for Text<'de, 'a> {
    fn mismatch(self, expected: &dyn Expected) -> Error {
        Error::mismatch(expected, quote(self.as_str()))
    }

    fn any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.string(visitor)
    }

    fn skip(self) -> Result<()> {
        Ok(())
    }

    /// A bare text has no span. A [`Key`] has one.
    fn locate<T: Seed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        Ok((seed.read(self)?, 0..0))
    }

    fn primitive(self, wanted: Type) -> Result<Plain> {
        wanted.read(self.as_str())
    }

    #[inline]
    fn string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_text(self)
    }

    fn bytes<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_bytes(match self {
            Self::Borrowed(text) => Cow::Borrowed(text.as_bytes()),
            Self::Copied(text) => Cow::Owned(text.into()),
        })
    }

    fn variant<V: Visitor<'de>>(self, variants: Names, visitor: V) -> Result<V::Value> {
        visitor.visit_variant(Variant { name: self, span: None, variants, payload: NoData })
    }

    direct!(variant);
}

/// The key of an entry. It is one type for all entries, so a struct's names are compiled once.
pub struct Key<'de, 'a> {
    pub text: Text<'de, 'a>,
    pub details: &'a dyn KeyDetails,
}

/// What only a few types ask about a key. It stands behind `dyn`, so that the others pay nothing.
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
    delegate!(text: mismatch skip string bytes variant);
    direct!(variant);

    fn primitive(self, wanted: Type) -> Result<Plain> {
        self.details.note_key(KeyRead::Primitive);
        self.text.primitive(wanted)
    }

    fn any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.details.plain() {
            Some(plain) => plain.visit(visitor),
            None => self.string(visitor),
        }
    }

    fn locate<T: Seed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        let span = self.details.span();
        Ok((seed.read(self)?, span))
    }

    #[inline]
    fn identifier<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        // Only a struct with a flattened field keeps an unknown name, in a value that needs a drop. For
        // any other struct, the compiler drops this branch.
        if std::mem::needs_drop::<V::Value>() {
            self.details.note_key(KeyRead::Field);
        }
        visitor.visit_text(self.text)
    }
}

/// What follows a variant that is only a name.
struct NoData;

impl<'de> Source<'de> for NoData {
    direct!(list record variant);

    fn mismatch(self, expected: &dyn Expected) -> Error {
        Error::mismatch(expected, "only the variant's name")
    }

    fn any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_unit()
    }

    fn skip(self) -> Result<()> {
        Ok(())
    }

    fn locate<T: Seed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        Ok((seed.read(self)?, 0..0))
    }

    fn unit(self) -> Result<()> {
        Ok(())
    }
}
