//! Describes the primitive types and their values with enums.
//!
//! A function that has a [`Type`] parameter and returns a [`Plain`] is compiled once. A generic
//! function would be compiled for each of the 14 primitive types.

use crate::core::error::hint::{decimal_comma, foreign_value, quote};
use crate::{Error, ErrorKind};

/// The kind of a [`Type`], without its size or sign.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Bool,
    Integer,
    Float,
    Char,
}

/// Identifies a [`Primitive`](super::Primitive) type at run time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    Bool,
    Char,
    F32,
    F64,
    /// A signed integer with this number of bits.
    Signed(u8),
    Unsigned(u8),
}

impl Type {
    /// Returns the number type whose name in Rust is `name`, such as `u16`. `usize` and `isize`
    /// count as 64 bits.
    pub fn of_number(name: &str) -> Option<Self> {
        let (letter, size) = name.split_at_checked(1)?;
        let bits = if size == "size" { 64 } else { size.parse().ok()? };
        match (letter, bits) {
            ("f", 32) => Some(Self::F32),
            ("f", 64) => Some(Self::F64),
            ("i", 8 | 16 | 32 | 64 | 128) => Some(Self::Signed(bits)),
            ("u", 8 | 16 | 32 | 64 | 128) => Some(Self::Unsigned(bits)),
            _ => None,
        }
    }

    #[inline]
    pub fn class(self) -> Class {
        match self {
            Self::Bool => Class::Bool,
            Self::Char => Class::Char,
            Self::F32 | Self::F64 => Class::Float,
            Self::Signed(_) | Self::Unsigned(_) => Class::Integer,
        }
    }

    /// Describes the values that this type accepts, for an error message.
    #[cold]
    pub fn expected(self) -> String {
        let range = |min: i64, max: i64| format!("a whole number from {min} to {max}");
        match self {
            Self::Bool => "`true` or `false`".to_owned(),
            Self::Char => "one character".to_owned(),
            Self::F32 | Self::F64 => "a number".to_owned(),
            Self::Signed(bits @ ..=32) => range(-1 << (bits - 1), (1 << (bits - 1)) - 1),
            Self::Unsigned(bits @ ..=32) => range(0, (1 << bits) - 1),
            Self::Signed(bits) => format!("a whole number that fits `i{bits}`"),
            Self::Unsigned(bits) => format!("a whole number that fits `u{bits}`"),
        }
    }

    /// Builds the error for a `text` that does not parse as this type.
    #[cold]
    pub fn reject(self, text: &str) -> Error {
        let is_number = fast_float2::parse::<f64, _>(text).is_ok();
        let (kind, range) = match self {
            Self::F32 if is_number => (ErrorKind::OutOfRange, " within the range of `f32`"),
            Self::F64 if is_number => (ErrorKind::OutOfRange, " within the range of `f64`"),
            Self::Signed(_) | Self::Unsigned(_) if is_number && !text.contains('.') => {
                (ErrorKind::OutOfRange, "")
            }
            _ => (ErrorKind::InvalidType, ""),
        };
        let found = if text.is_empty() { "nothing".to_owned() } else { quote(text) };
        Error::new(kind, format_args!("expected {}{range}, found {found}", self.expected()))
            .maybe_help(decimal_comma(text))
            .maybe_help(foreign_value(text).filter(|_| self != Self::Char))
    }
}

/// A value of any [`Type`].
#[derive(Clone, Copy, Debug)]
pub enum Plain {
    Bool(bool),
    Char(char),
    Signed(i64),
    Unsigned(u64),
    Signed128(i128),
    Unsigned128(u128),
    Float32(f32),
    Float(f64),
}

impl std::fmt::Display for Plain {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Bool(value) => value.fmt(f),
            Self::Char(value) => value.fmt(f),
            Self::Signed(value) => value.fmt(f),
            Self::Unsigned(value) => value.fmt(f),
            Self::Signed128(value) => value.fmt(f),
            Self::Unsigned128(value) => value.fmt(f),
            Self::Float32(value) => write!(f, "{value:?}"),
            Self::Float(value) => write!(f, "{value:?}"),
        }
    }
}
