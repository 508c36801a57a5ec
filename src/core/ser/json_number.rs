//! A number of `serde_json` under its feature `arbitrary_precision`, which any crate in a build can
//! turn on. It then comes as a struct whose one field has its digits.

use super::Scalar;
use crate::Error;
use crate::core::number::Number;

pub const NAME: &str = "$serde_json::private::Number";

/// The number that has these `digits`, if any type here holds it.
pub fn scalar(digits: &str) -> Option<Scalar<'static>> {
    Some(match Number::parse(digits)? {
        Number::Unsigned(value) => {
            u64::try_from(value).map_or(Scalar::Unsigned128(value), Scalar::Unsigned)
        }
        Number::Negative(value) => {
            i64::try_from(value).map_or(Scalar::Signed128(value), Scalar::Signed)
        }
        Number::Float(value) if value.is_finite() && digits.contains(['.', 'e', 'E']) => {
            Scalar::Float(value)
        }
        Number::Float(_) => return None,
    })
}

pub fn too_large() -> Error {
    Error::unsupported("this number fits neither 128 bits nor a double").help("make it a string")
}
