//! The values of a [`Document`](super::Document)'s variables.
//!
//! [`Value`] has one variant for each of DDF's six types. [`Number`] keeps integers apart from
//! floats, although DDF has only the type `d`, so that `9007199254740993` is not rounded.

use std::fmt::{self, Display};

use serde::{Serialize, Serializer};

use super::parse::Kind;
use super::{Matrix, write};
use crate::Result;
use crate::core::number;
use crate::core::ser::Scalar;

/// The value of a variable.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Value {
    /// `d`
    Number(Number),
    /// `b`
    Bool(bool),
    /// `s`
    String(String),
    /// `m<d>`
    Numbers(Matrix<Number>),
    /// `m<b>`
    Bools(Matrix<bool>),
    /// `m<s>`
    Strings(Matrix<String>),
}

impl Value {
    /// The type of the values, and whether this is a matrix of them.
    pub(super) fn kind(&self) -> (Kind, bool) {
        match self {
            Self::Number(_) => (Kind::Number, false),
            Self::Bool(_) => (Kind::Bool, false),
            Self::String(_) => (Kind::String, false),
            Self::Numbers(_) => (Kind::Number, true),
            Self::Bools(_) => (Kind::Bool, true),
            Self::Strings(_) => (Kind::String, true),
        }
    }

    /// How many single values this has.
    pub(super) fn count(&self) -> usize {
        match self {
            Self::Numbers(matrix) => matrix.values.len(),
            Self::Bools(matrix) => matrix.values.len(),
            Self::Strings(matrix) => matrix.values.len(),
            _ => 1,
        }
    }

    /// Whether this is a matrix whose value at `index` is the placeholder for a missing value.
    pub(super) fn is_placeholder(&self, index: usize) -> bool {
        match self {
            Self::Numbers(matrix) => {
                matrix.values.get(index).is_some_and(|value| value.as_f64().is_nan())
            }
            Self::Bools(matrix) => matrix.values.get(index) == Some(&false),
            Self::Strings(matrix) => matrix.values.get(index).is_some_and(String::is_empty),
            _ => false,
        }
    }
}

macro_rules! value_from {
    ($($type:ty => $variant:ident,)*) => {$(
        impl From<$type> for Value {
            fn from(value: $type) -> Self {
                Self::$variant(value.into())
            }
        }
    )*};
}

value_from! {
    Number => Number, f64 => Number, i32 => Number, i64 => Number, u64 => Number,
    bool => Bool, String => String, &str => String,
    Matrix<Number> => Numbers, Matrix<bool> => Bools, Matrix<String> => Strings,
}

/// A number. An integer keeps all its digits, up to 128 bits.
///
/// Two numbers are equal if they are written the same way, so NaN equals NaN, and `1` does not
/// equal `1.0`.
#[derive(Clone, Copy, Debug)]
pub struct Number(pub(super) number::Number);

impl Number {
    /// The nearest `f64`.
    #[must_use]
    pub fn as_f64(self) -> f64 {
        match self.0 {
            number::Number::Unsigned(value) => value as f64,
            number::Number::Negative(value) => value as f64,
            number::Number::Float(value) => value,
        }
    }

    /// The value, if it is an integer that fits.
    #[must_use]
    pub fn as_i128(self) -> Option<i128> {
        match self.0 {
            number::Number::Unsigned(value) => value.try_into().ok(),
            number::Number::Negative(value) => Some(value),
            number::Number::Float(_) => None,
        }
    }

    pub(super) fn scalar(self) -> Scalar<'static> {
        match self.0 {
            number::Number::Unsigned(value) => {
                u64::try_from(value).map_or(Scalar::Unsigned128(value), Scalar::Unsigned)
            }
            number::Number::Negative(value) => {
                i64::try_from(value).map_or(Scalar::Signed128(value), Scalar::Signed)
            }
            number::Number::Float(value) => Scalar::Float(value),
        }
    }
}

macro_rules! number_from {
    ($($type:ty => $make:path,)*) => {$(
        impl From<$type> for Number {
            fn from(value: $type) -> Self {
                Self($make(value.into()))
            }
        }
    )*};
}

number_from! {
    f64 => number::Number::Float,
    i32 => number::Number::signed, i64 => number::Number::signed, i128 => number::Number::signed,
    u64 => number::Number::Unsigned, u128 => number::Number::Unsigned,
}

impl PartialEq for Number {
    fn eq(&self, other: &Self) -> bool {
        use number::Number::{Float, Negative, Unsigned};
        match (self.0, other.0) {
            (Unsigned(a), Unsigned(b)) => a == b,
            (Negative(a), Negative(b)) => a == b,
            (Float(a), Float(b)) => a.to_bits() == b.to_bits() || (a.is_nan() && b.is_nan()),
            _ => false,
        }
    }
}

impl Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = String::new();
        write::value(&mut text, self.scalar(), false).map_err(|_| fmt::Error)?;
        f.pad(&text)
    }
}

impl Serialize for Number {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.scalar() {
            Scalar::Unsigned(value) => serializer.serialize_u64(value),
            Scalar::Signed(value) => serializer.serialize_i64(value),
            Scalar::Unsigned128(value) => serializer.serialize_u128(value),
            Scalar::Signed128(value) => serializer.serialize_i128(value),
            Scalar::Float(value) if value.is_finite() => serializer.serialize_f64(value),
            _ => serializer.collect_str(self),
        }
    }
}
