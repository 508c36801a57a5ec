//! A number of `serde_json` under its feature `arbitrary_precision`, which any crate in a build can
//! turn on. It then comes as a struct whose one field has its digits.

use serde::Serialize;

use super::adapter::scalar_text;
use super::{Key, Nested, Record, Scalar, Sink};
use crate::core::number::Number;
use crate::{Error, Result};

pub const NAME: &str = "$serde_json::private::Number";

/// That struct, on the way to the place of its number.
pub struct JsonNumber<S>(pub Option<S>);

impl<S: Sink> Record for JsonNumber<S> {
    fn field<T: Serialize + ?Sized>(&mut self, _: Key<'_>, value: Nested<'_, T>) -> Result<()> {
        let mut digits = String::new();
        scalar_text(value, &mut digits)?;
        self.0.take().map_or(Ok(()), |sink| sink.scalar(scalar(&digits)?))
    }

    fn end(self) -> Result<()> {
        Ok(())
    }
}

fn scalar(digits: &str) -> Result<Scalar<'static>> {
    match Number::parse(digits) {
        Some(Number::Unsigned(value)) => {
            Ok(u64::try_from(value).map_or(Scalar::Unsigned128(value), Scalar::Unsigned))
        }
        Some(Number::Negative(value)) => {
            Ok(i64::try_from(value).map_or(Scalar::Signed128(value), Scalar::Signed))
        }
        Some(Number::Float(value)) if value.is_finite() && digits.contains(['.', 'e', 'E']) => {
            Ok(Scalar::Float(value))
        }
        _ => Err(Error::unsupported("this number fits neither 128 bits nor a double")
            .help("make it a string")),
    }
}
