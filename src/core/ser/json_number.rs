//! A number of `serde_json` under its feature `arbitrary_precision`, which any crate in a build can
//! turn on. It then comes as a struct whose one field has its digits.

use super::Scalar;
use crate::core::number::Number;
use crate::{Error, Result};

pub const NAME: &str = "$serde_json::private::Number";

/// The number that has these `digits`.
pub fn scalar(digits: &str) -> Result<Scalar<'static>> {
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
