//! The values of a [`Document`](super::Document).

use std::fmt::{self, Display};

use serde::{Serialize, Serializer};

use super::parse::Kind;
use super::write;
use crate::Result;
use crate::number;
use crate::ser::Scalar;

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

/// A 1D matrix, or a 2D one whose rows may differ in length.
///
/// ```
/// use plainform::ddf::{Matrix, Number};
///
/// let list: Matrix<Number> = [1.5, 2.5].into_iter().map(Number::from).collect();
/// assert!(!list.is_2d());
///
/// let table = Matrix::from_rows([vec![true, false], vec![true]])?;
/// assert_eq!(table.rows().map(<[bool]>::len).collect::<Vec<_>>(), [2, 1]);
/// # Ok::<(), plainform::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Matrix<T> {
    pub(super) values: Vec<T>,
    /// Where each row ends in `values`. A 1D matrix has no rows.
    pub(super) row_ends: Vec<usize>,
}

impl<T> Matrix<T> {
    /// A 2D matrix.
    ///
    /// # Errors
    /// If a row is empty.
    pub fn from_rows(rows: impl IntoIterator<Item: IntoIterator<Item = T>>) -> Result<Self> {
        let mut matrix = Self::default();
        for (index, row) in rows.into_iter().enumerate() {
            let start = matrix.values.len();
            matrix.values.extend(row);
            if matrix.values.len() == start {
                return Err(write::empty_row().in_item(index));
            }
            matrix.row_ends.push(matrix.values.len());
        }
        Ok(matrix)
    }

    /// All values, row after row.
    #[must_use]
    pub fn values(&self) -> &[T] {
        &self.values
    }

    /// The rows. A 1D matrix is one row, unless it is empty.
    pub fn rows(&self) -> impl Iterator<Item = &[T]> {
        let whole = (!self.is_2d() && !self.values.is_empty()).then_some(self.values.len());
        self.row_ends
            .iter()
            .copied()
            .chain(whole)
            .scan(0, |start, end| Some(&self.values[std::mem::replace(start, end)..end]))
    }

    /// Whether it is written with semicolons.
    #[must_use]
    pub fn is_2d(&self) -> bool {
        !self.row_ends.is_empty()
    }
}

impl<T> Default for Matrix<T> {
    fn default() -> Self {
        Self::from_iter([])
    }
}

impl<T> FromIterator<T> for Matrix<T> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        Self { values: values.into_iter().collect(), row_ends: Vec::new() }
    }
}

impl<T: Serialize> Serialize for Matrix<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.is_2d() {
            serializer.collect_seq(self.rows().collect::<Vec<_>>())
        } else {
            serializer.collect_seq(&self.values)
        }
    }
}

/// A number. An integer keeps all its digits, up to 128 bits.
///
/// Two numbers are equal if they are written alike, so NaN equals NaN, and `1` is not `1.0`.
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
