//! [`Scalar`], which lets a sink handle all of serde's numbers, strings and other simple values in
//! one method.

use crate::core::number::write;

/// A value that every format writes as a single token or string.
#[derive(Clone, Copy, Debug)]
pub enum Scalar<'a> {
    Bool(bool),
    Signed(i64),
    Unsigned(u64),
    Signed128(i128),
    Unsigned128(u128),
    Float32(f32),
    Float(f64),
    Str(&'a str),
    Char(&'a str),
    /// The name of a unit variant.
    Variant(&'static str),
}

/// The five types that most table cells have: `bool`, `i64`, `u64`, `f64` and `&str`.
///
/// A function that is generic over this trait is compiled once for each of them. In each copy the
/// compiler knows the variant of the [`Scalar`], so it can remove any `match` on it.
pub trait CommonScalar<'a>: Copy {
    fn scalar(self) -> Scalar<'a>;
}

macro_rules! common_scalar {
    ($($variant:ident($type:ty))*) => {$(
        impl<'a> CommonScalar<'a> for $type {
            #[inline]
            fn scalar(self) -> Scalar<'a> {
                Scalar::$variant(self)
            }
        }
    )*};
}

common_scalar!(Bool(bool) Signed(i64) Unsigned(u64) Float(f64) Str(&'a str));

impl<'a> Scalar<'a> {
    /// Returns the text of a string, a character or a unit variant.
    #[inline]
    pub fn text(self) -> Option<&'a str> {
        match self {
            Self::Str(text) | Self::Char(text) => Some(text),
            Self::Variant(name) => Some(name),
            _ => None,
        }
    }

    /// Returns the value of an `f32` or an `f64`.
    #[inline]
    pub fn float(self) -> Option<f64> {
        match self {
            Self::Float32(value) => Some(value.into()),
            Self::Float(value) => Some(value),
            _ => None,
        }
    }

    /// Appends the value, without any quoting.
    #[inline(always)]
    pub fn write(self, out: &mut String) {
        match self {
            Self::Bool(value) => out.push_str(["false", "true"][usize::from(value)]),
            Self::Signed(value) => write::integer(out, value),
            Self::Unsigned(value) => write::integer(out, value),
            Self::Signed128(value) => write::integer(out, value),
            Self::Unsigned128(value) => write::integer(out, value),
            Self::Float32(value) => write::float32(out, value),
            Self::Float(value) => write::float(out, value),
            Self::Str(text) | Self::Char(text) => out.push_str(text),
            Self::Variant(name) => out.push_str(name),
        }
    }
}
