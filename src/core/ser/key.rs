//! The keys of the structs and maps that are being written, and a check for duplicate keys.

use std::borrow::Cow;

use super::Shape;
use crate::core::names::Seen;
use crate::{Error, Result};

/// The name of a value in a struct or a map.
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

    /// Returns the name in a form that can be stored. A struct's field name is not copied.
    pub fn to_cow(self) -> Cow<'static, str> {
        match self {
            Self::Field(name) => Cow::Borrowed(name),
            other => Cow::Owned(other.as_str().to_owned()),
        }
    }

    /// Returns whether a value of this shape can be written by leaving it out. That is true for a
    /// struct's `None`, because a missing field is read back as `None`. A map would lose the key.
    #[inline]
    pub fn omits(self, shape: Shape) -> bool {
        shape == Shape::None && !matches!(self, Self::Entry(_))
    }
}

/// The keys that have been written for one struct or map.
#[derive(Debug, Default)]
pub struct Keys(Seen<Cow<'static, str>>);

impl Keys {
    /// Records `key`, or returns an error if it has been written before.
    #[inline]
    pub fn claim(&mut self, key: Key<'_>) -> Result<()> {
        if self.0.insert(key.to_cow()) {
            Ok(())
        } else {
            Err(Error::duplicate("key", key.as_str()))
        }
    }
}
