//! Parses a number, a boolean or a character whose type the target has asked for.

use serde::de::Visitor;

use super::{Plain, Type, decimal};
use crate::{Error, Result};

/// A number type, `bool` or `char`: a type whose value is a single token of the input.
pub trait Primitive: Sized {
    const TYPE: Type;

    /// The fast path: parses a value at the start of `bytes`, and returns it with its length.
    ///
    /// The caller does not have to find the end of the token first, but must check that the token
    /// ends there: `12abc` returns 12. Only plain decimals and lower-case `true` and `false` are
    /// handled. After `None`, the caller falls back to [`parse`](Self::parse).
    fn prefix(bytes: &[u8]) -> Option<(Self, usize)>;

    /// Parses the whole of `text`.
    fn parse(text: &str) -> Option<Self>;

    /// Calls the visitor's method for this type, such as `visit_u16`.
    fn visit<'de, V: Visitor<'de>>(self, visitor: V) -> Result<V::Value>;

    fn into_plain(self) -> Plain;

    /// The inverse of [`into_plain`](Self::into_plain). Returns `None` for a value of another type.
    fn from_plain(plain: Plain) -> Option<Self>;

    /// Converts the result of reading a value as [`TYPE`](Self::TYPE) back to this type.
    #[inline]
    fn of(read: Result<Plain>) -> Result<Self> {
        Self::from_plain(read?).ok_or_else(Error::no_value)
    }
}

impl Type {
    /// Parses the whole of `text` as this type.
    pub fn parse(self, text: &str) -> Option<Plain> {
        match self {
            Self::Bool => bool::parse(text).map(Plain::Bool),
            Self::Char => char::parse(text).map(Plain::Char),
            Self::F32 => f32::parse(text).map(Plain::Float32),
            Self::F64 => f64::parse(text).map(Plain::Float),
            Self::Signed(128) => i128::parse(text).map(Plain::Signed128),
            Self::Unsigned(128) => u128::parse(text).map(Plain::Unsigned128),
            // A value fits if all the bits from the sign bit of the narrower type upwards are
            // equal.
            Self::Signed(bits) => i64::parse(text)
                .filter(|value| matches!(value >> (bits - 1), 0 | -1))
                .map(Plain::Signed),
            Self::Unsigned(bits) => {
                u64::parse(text).filter(|value| value >> (bits - 1) <= 1).map(Plain::Unsigned)
            }
        }
    }

    /// Like [`parse`](Self::parse), but returns an error that says what was expected.
    pub fn read(self, text: &str) -> Result<Plain> {
        self.parse(text).ok_or_else(|| self.reject(text))
    }
}

macro_rules! integers {
    ($class:ident $plain:ident: $($type:ident $visit:ident)*) => {$(
        impl Primitive for $type {
            const TYPE: Type = Type::$class(Self::BITS as u8);

            #[inline]
            fn into_plain(self) -> Plain {
                Plain::$plain(self.into())
            }

            #[inline]
            fn from_plain(plain: Plain) -> Option<Self> {
                if let Plain::$plain(value) = plain { value.try_into().ok() } else { None }
            }

            #[inline]
            fn prefix(bytes: &[u8]) -> Option<(Self, usize)> {
                let (value, end) = decimal::integer(bytes)?;
                Some((value.try_into().ok()?, end))
            }

            fn parse(text: &str) -> Option<Self> {
                if text == "-0" { Some(0) } else { text.parse().ok() }
            }

            #[inline]
            fn visit<'de, V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
                visitor.$visit(self)
            }
        }
    )*};
}

integers!(Signed Signed: i8 visit_i8 i16 visit_i16 i32 visit_i32 i64 visit_i64);
integers!(Unsigned Unsigned: u8 visit_u8 u16 visit_u16 u32 visit_u32 u64 visit_u64);
integers!(Signed Signed128: i128 visit_i128);
integers!(Unsigned Unsigned128: u128 visit_u128);

/// `f32` has no fast path. [`decimal::float`] rounds to an `f64`, and rounding that again to an
/// `f32` can differ from rounding the decimal once.
fn no_prefix(_: &[u8]) -> Option<(f32, usize)> {
    None
}

macro_rules! floats {
    ($($type:ident $class:ident $plain:ident $visit:ident $prefix:path),*) => {$(
        impl Primitive for $type {
            const TYPE: Type = Type::$class;

            #[inline]
            fn into_plain(self) -> Plain {
                Plain::$plain(self)
            }

            #[inline]
            fn from_plain(plain: Plain) -> Option<Self> {
                if let Plain::$plain(value) = plain { Some(value) } else { None }
            }

            #[inline(always)]
            fn prefix(bytes: &[u8]) -> Option<(Self, usize)> {
                $prefix(bytes)
            }

            fn parse(text: &str) -> Option<Self> {
                // Infinity is accepted if it is written as a word such as `inf`. If it comes from
                // digits, as in `1e999`, the number has overflowed.
                let is_word = || !text.bytes().any(|byte| byte.is_ascii_digit());
                fast_float2::parse::<Self, _>(text).ok().filter(|value| value.is_finite() || is_word())
            }

            #[inline]
            fn visit<'de, V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
                visitor.$visit(self)
            }
        }
    )*};
}

floats!(f32 F32 Float32 visit_f32 no_prefix, f64 F64 Float visit_f64 decimal::float);

impl Primitive for bool {
    const TYPE: Type = Type::Bool;

    #[inline]
    fn into_plain(self) -> Plain {
        Plain::Bool(self)
    }

    #[inline]
    fn from_plain(plain: Plain) -> Option<Self> {
        if let Plain::Bool(value) = plain { Some(value) } else { None }
    }

    #[inline]
    fn prefix(bytes: &[u8]) -> Option<(Self, usize)> {
        // The processor cannot predict whether a value is true or false, so this avoids branching
        // on it. Each shift discards the bytes after the word that it is compared with.
        let word = u64::from_le_bytes(*bytes.first_chunk()?);
        let is_true = word << 32 == u64::from_le_bytes(*b"\0\0\0\0true");
        let is_false = word << 24 == u64::from_le_bytes(*b"\0\0\0false");
        (u8::from(is_true) + u8::from(is_false) == 1)
            .then_some((is_true, 4 + usize::from(is_false)))
    }

    fn parse(text: &str) -> Option<Self> {
        let is_true = text.eq_ignore_ascii_case("true");
        (is_true || text.eq_ignore_ascii_case("false")).then_some(is_true)
    }

    #[inline]
    fn visit<'de, V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_bool(self)
    }
}

impl Primitive for char {
    const TYPE: Type = Type::Char;

    #[inline]
    fn into_plain(self) -> Plain {
        Plain::Char(self)
    }

    #[inline]
    fn from_plain(plain: Plain) -> Option<Self> {
        if let Plain::Char(value) = plain { Some(value) } else { None }
    }

    fn prefix(_: &[u8]) -> Option<(Self, usize)> {
        None
    }

    fn parse(text: &str) -> Option<Self> {
        text.parse().ok()
    }

    fn visit<'de, V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_char(self)
    }
}

/// Rewrites a decimal number as plain digits if it is a whole number: `1.0e3` becomes `1000`.
///
/// This works on the text, because converting to a float would round. It returns `None` if the
/// number has a fraction, or if the result would have more than 40 digits.
pub fn whole_digits(number: &str) -> Option<String> {
    let (mantissa, exponent) = number.split_once(['e', 'E']).unwrap_or((number, "0"));
    let sign = if mantissa.starts_with('-') { "-" } else { "" };
    let mantissa = mantissa.trim_start_matches(['-', '+']);
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let all = format!("{whole}{fraction}");
    let significant = all.trim_matches('0');
    if !all.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    if significant.is_empty() {
        return Some("0".to_owned());
    }
    let trailing = all.len() - all.trim_end_matches('0').len();
    let zeros = i64::from(exponent.parse::<i32>().ok()?) + trailing as i64 - fraction.len() as i64;
    let zeros = usize::try_from(zeros).ok().filter(|zeros| zeros + significant.len() <= 40)?;
    Some(format!("{sign}{significant}{}", "0".repeat(zeros)))
}
