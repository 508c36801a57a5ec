//! A piece of text as a value: a key, a cell or a one-line file.

use std::borrow::Cow;

use serde::de::value::{BorrowedStrDeserializer, StrDeserializer};
use serde::de::{DeserializeSeed, Expected, Visitor};

use super::{De, Names, Source};
use crate::error::hint::quote;
use crate::number::Primitive;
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

    pub fn slice(self, range: std::ops::Range<usize>) -> Self {
        match self {
            Self::Borrowed(text) => Self::Borrowed(&text[range]),
            Self::Copied(text) => Self::Copied(&text[range]),
        }
    }

    /// Reads the text as the key of a struct or map.
    #[inline(always)]
    pub fn key<K: DeserializeSeed<'de>>(self, seed: K) -> Result<Option<K::Value>> {
        seed.deserialize(De(self)).map(Some)
    }
}

/// A way to keep a name. The readers of a whole text borrow theirs, and streaming ones own them.
pub trait Name<'de>: AsRef<str> {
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

    fn primitive<P: Primitive>(self) -> Result<P> {
        P::read(self.as_str())
    }

    #[inline(always)]
    fn string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self {
            Self::Borrowed(text) => visitor.visit_borrowed_str(text),
            Self::Copied(text) => visitor.visit_str(text),
        }
    }

    fn bytes<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self {
            Self::Borrowed(text) => visitor.visit_borrowed_bytes(text.as_bytes()),
            Self::Copied(text) => visitor.visit_bytes(text.as_bytes()),
        }
    }

    fn variant<V: Visitor<'de>>(self, _: Names, visitor: V) -> Result<V::Value> {
        match self {
            Self::Borrowed(text) => visitor.visit_enum(BorrowedStrDeserializer::new(text)),
            Self::Copied(text) => visitor.visit_enum(StrDeserializer::new(text)),
        }
    }
}
