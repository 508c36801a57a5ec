//! The value that makes a type say what it expects.

use serde::de::Expected;

use super::watch;
use crate::de::{Seed, Source, Visitor};
use crate::error::Span;
use crate::{Error, Result};

/// A value that no file holds, so that every type refuses it and says what it expects instead.
///
/// It is a newtype, around as many more as a user's own newtypes might take off.
pub struct StandIn(u8);

impl StandIn {
    pub fn new() -> Self {
        Self(8)
    }
}

impl<'de> Source<'de> for StandIn {
    fn mismatch(self, _: &dyn Expected) -> Error {
        watch::stop()
    }

    fn any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.0.checked_sub(1) {
            Some(left) => visitor.visit_newtype(Self(left)),
            None => visitor.visit_unit(),
        }
    }

    fn skip(self) -> Result<()> {
        Ok(())
    }

    fn locate<T: Seed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        Ok((seed.read(self)?, 0..0))
    }
}
