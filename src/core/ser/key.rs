//! The keys of structs and maps.

use std::borrow::Cow;

use super::Shape;
use crate::core::names::Seen;
use crate::{Error, Result};

/// The name of a value in a record.
#[derive(Clone, Copy, Debug)]
pub enum Key<'a> {
    /// A struct's field.
    Field(&'static str),
    /// A field of a struct that serde writes as a map, because of `flatten`.
    Flattened(&'a str),
    /// A map's key.
    Entry(&'a str),
}

impl<'a> Key<'a> {
    #[inline]
    pub fn as_str(self) -> &'a str {
        match self {
            Self::Field(name) => name,
            Self::Flattened(name) | Self::Entry(name) => name,
        }
    }

    /// The name, to keep.
    pub fn to_cow(self) -> Cow<'static, str> {
        match self {
            Self::Field(name) => Cow::Borrowed(name),
            other => Cow::Owned(other.as_str().to_owned()),
        }
    }

    /// Whether a value of this shape may be left out. A struct reads a missing field as `None`,
    /// but a map would lose its key.
    #[inline]
    pub fn omits(self, shape: Shape) -> bool {
        shape == Shape::None && !matches!(self, Self::Entry(_))
    }
}

/// The keys of one record so far, which must differ.
#[derive(Debug, Default)]
pub struct Keys(Seen<Cow<'static, str>>);

impl Keys {
    #[inline]
    pub fn claim(&mut self, key: Key<'_>) -> Result<()> {
        if self.0.insert(key.to_cow()) {
            Ok(())
        } else {
            Err(Error::duplicate("key", key.as_str()))
        }
    }
}
