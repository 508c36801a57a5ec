//! Supports `serde_json::Number` when `serde_json`'s feature `arbitrary_precision` is on.
//!
//! Any crate in a build can turn that feature on. A number then serializes as a struct called
//! [`NAME`], whose only field is a string with the digits. It must still be written as a number.

use super::Scalar;
use crate::Error;
use crate::core::number::Number;

pub const NAME: &str = "$serde_json::private::Number";

/// Parses `digits`. Returns `None` for an integer beyond 128 bits, or a float that overflows.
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
        Number::Float(value) if digits == "-0" => Scalar::Float(value),
        Number::Float(_) => return None,
    })
}

pub fn too_large() -> Error {
    Error::unsupported("this number fits neither 128 bits nor a double").help("make it a string")
}

#[cfg(test)]
mod tests {
    use super::{Scalar, scalar};

    #[test]
    fn negative_zero_keeps_its_sign() {
        assert!(matches!(scalar("-0"), Some(Scalar::Float(zero)) if zero.is_sign_negative()));
    }
}
