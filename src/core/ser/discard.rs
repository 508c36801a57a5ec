//! Checks the depth of a value by serializing it to a sink that accepts everything and writes
//! nothing.

use serde::Serialize;

use super::{
    Key, List, Nested, Record, RecordKind, RecursionBudget, Scalar, Shape, Sink, VariantKind,
};
use crate::{Error, ErrorKind, Result};

/// Checks that `value` is shallow enough for another library's serializer to recurse through.
pub fn check_nesting<T: Serialize + ?Sized>(value: &T, budget: RecursionBudget) -> Result<()> {
    // Other errors are ignored here. The real serializer will run into them and report them itself.
    Nested::new(value, budget)
        .write(Discard)
        .or_else(|error| if error.kind() == ErrorKind::Limit { Err(error) } else { Ok(()) })
}

struct Discard;

impl Sink for Discard {
    type List = Self;
    type Record = Self;
    type Payload = Self;

    fn refuse(&self, shape: Shape) -> Error {
        Error::unsupported(shape)
    }

    fn scalar(self, _: Scalar<'_>) -> Result<()> {
        Ok(())
    }

    fn null(self, _: Shape) -> Result<()> {
        Ok(())
    }

    fn list(self) -> Result<Self> {
        Ok(self)
    }

    fn record(self, _: RecordKind) -> Result<Self> {
        Ok(self)
    }

    fn variant(self, _: &'static str, _: VariantKind) -> Result<Self> {
        Ok(self)
    }
}

impl List for Discard {
    fn item<T: Serialize + ?Sized>(&mut self, value: Nested<'_, T>) -> Result<()> {
        value.write(Self)
    }

    fn end(self) -> Result<()> {
        Ok(())
    }
}

impl Record for Discard {
    fn field<T: Serialize + ?Sized>(&mut self, _: Key<'_>, value: Nested<'_, T>) -> Result<()> {
        value.write(Self)
    }

    fn end(self) -> Result<()> {
        Ok(())
    }
}
