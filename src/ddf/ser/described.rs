//! Serializes a [`Described`](crate::ddf::Described), as in `d gain 2.5 ?dB`.
//!
//! Serde presents it as a struct with two fields. The `description` comes first and is captured as
//! a string. The `value` is then written to the original sink, which has been told the description.

use serde::Serialize;

use crate::core::ser::{Key, Nested, Never, Record, Scalar, Shape, Sink};
use crate::{Error, Result};

/// A sink whose value can have a description.
pub trait Describable: Sink {
    /// Returns this sink with the description that its value is to be written with.
    fn describe(self, description: Option<String>) -> Result<Self>;
}

/// Creates the error for a `Described` around a value that cannot have a description.
pub fn misplaced() -> Error {
    Error::unsupported("only a single value or a matrix can have a description")
        .help("put `Described` around each field")
}

/// Receives the two fields of a `Described`, and forwards them to `sink`.
pub struct DescribedFields<S> {
    sink: Option<S>,
    description: Option<String>,
}

impl<S> DescribedFields<S> {
    pub fn new(sink: S) -> Self {
        Self { sink: Some(sink), description: None }
    }
}

impl<S: Describable> DescribedFields<S> {
    #[inline(never)]
    fn described(&mut self) -> Result<S> {
        self.sink.take().ok_or_else(misplaced)?.describe(self.description.take())
    }
}

impl<S: Describable> Record for DescribedFields<S> {
    #[inline(never)]
    fn field<T: Serialize + ?Sized>(&mut self, key: Key<'_>, value: Nested<'_, T>) -> Result<()> {
        match key.as_str() {
            "description" => value.write(Description(&mut self.description)),
            _ => value.write(self.described()?),
        }
    }

    fn end(self) -> Result<()> {
        Ok(())
    }
}

/// The sink that captures the field `description`.
struct Description<'a>(&'a mut Option<String>);

impl Sink for Description<'_> {
    type List = Never;
    type Record = Never;
    type Payload = Never;

    fn refuse(&self, shape: Shape) -> Error {
        Error::unsupported(format_args!("{shape} cannot be a description"))
    }

    fn scalar(self, value: Scalar<'_>) -> Result<()> {
        value.write(self.0.insert(String::new()));
        Ok(())
    }

    fn null(self, _: Shape) -> Result<()> {
        Ok(())
    }
}
