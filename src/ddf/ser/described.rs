//! Taking [`Described`](crate::ddf::Described) apart into a description and a value.

use serde::Serialize;

use crate::core::ser::{Key, Nested, Never, Record, Scalar, Shape, Sink};
use crate::{Error, Result};

/// A sink whose value can have a description.
pub trait Describable: Sink {
    fn describe(self, description: Option<String>) -> Result<Self>;
}

pub fn misplaced() -> Error {
    Error::unsupported("only a single value or a matrix can have a description")
        .help("put `Described` around each field")
}

/// The two fields of a `Described`, on their way to `sink`.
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
