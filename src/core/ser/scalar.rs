//! The values that have no parts.

use crate::core::number::write;

/// A value that is one word or string in every format.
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

/// The types that a row is mostly made of. A writer that is generic in them is compiled once for each,
/// without asking again what the value is.
pub trait Usual<'a>: Copy {
    fn scalar(self) -> Scalar<'a>;
}

macro_rules! usual {
    ($($variant:ident($type:ty))*) => {$(
        impl<'a> Usual<'a> for $type {
            #[inline]
            fn scalar(self) -> Scalar<'a> {
                Scalar::$variant(self)
            }
        }
    )*};
}

usual!(Bool(bool) Signed(i64) Unsigned(u64) Float(f64) Str(&'a str));

impl<'a> Scalar<'a> {
    /// The text of a string, a character or a variant.
    #[inline]
    pub fn text(self) -> Option<&'a str> {
        match self {
            Self::Str(text) | Self::Char(text) => Some(text),
            Self::Variant(name) => Some(name),
            _ => None,
        }
    }

    /// The value of a float, in either width.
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
