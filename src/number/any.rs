//! Reading a number when no type is asked for.

use super::{Primitive, decimal, whole_digits};
use crate::Result;
use crate::de::Visitor;

/// The value of any [`Primitive`].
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

impl Plain {
    pub fn visit<'de, V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self {
            Self::Bool(value) => visitor.visit_primitive(value),
            Self::Char(value) => visitor.visit_primitive(value),
            Self::Signed(value) => visitor.visit_primitive(value),
            Self::Unsigned(value) => visitor.visit_primitive(value),
            Self::Signed128(value) => visitor.visit_primitive(value),
            Self::Unsigned128(value) => visitor.visit_primitive(value),
            Self::Float32(value) => visitor.visit_primitive(value),
            Self::Float(value) => visitor.visit_primitive(value),
        }
    }
}

/// A number of any of serde's types.
#[derive(Clone, Copy, Debug)]
pub enum Number {
    Unsigned(u128),
    /// Always below zero.
    Negative(i128),
    Float(f64),
}

impl Number {
    pub fn signed(value: i128) -> Self {
        u128::try_from(value).map_or(Self::Negative(value), Self::Unsigned)
    }

    /// Digits as an integer, and any other number as a float. `None` where a float would lose
    /// digits of an integer, or overflow.
    pub fn parse(text: &str) -> Option<Self> {
        let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
        if !digits.bytes().all(|byte| byte.is_ascii_digit()) || text == "-0" {
            return f64::parse(text).map(Self::Float);
        }
        if let Ok(small) = text.parse::<i64>() {
            return Some(Self::signed(small.into()));
        }
        let integer = text.parse().map(Self::Unsigned).or_else(|_| text.parse().map(Self::signed));
        integer.ok().or_else(|| float_with_digits(text).map(Self::Float))
    }

    /// Gives the number to `visitor`, in 64 bits where it fits. Few visitors take 128, so a float
    /// serves where it spells the same digits.
    pub fn visit<'de, V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self {
            Self::Unsigned(value) => match u64::try_from(value) {
                Ok(value) => visitor.visit_primitive(value),
                Err(_) => match float_with_digits(&value.to_string()) {
                    Some(float) => visitor.visit_primitive(float),
                    None => visitor.visit_primitive(value),
                },
            },
            Self::Negative(value) => match i64::try_from(value) {
                Ok(value) => visitor.visit_primitive(value),
                Err(_) => match float_with_digits(&value.to_string()) {
                    Some(float) => visitor.visit_primitive(float),
                    None => visitor.visit_primitive(value),
                },
            },
            Self::Float(value) => visitor.visit_primitive(value),
        }
    }
}

/// The float whose shortest form is the same whole number as `integer`, as `1e20` is.
fn float_with_digits(integer: &str) -> Option<f64> {
    let float = f64::parse(integer)?;
    let digits = whole_digits(integer)?;
    (whole_digits(ryu::Buffer::new().format(float))? == digits).then_some(float)
}

/// Whether JSON would read `text` as a number.
pub fn is_json_number(text: &str) -> bool {
    let bytes = text.strip_prefix('-').unwrap_or(text).as_bytes();
    let digits = |from: usize| Some(decimal::end_of_digits(bytes, from)).filter(|end| *end > from);
    let end = || {
        let mut end = if bytes.first()? == &b'0' { 1 } else { digits(0)? };
        if bytes.get(end) == Some(&b'.') {
            end = digits(end + 1)?;
        }
        match bytes[end..] {
            [b'e' | b'E', b'+' | b'-', ..] => digits(end + 2),
            [b'e' | b'E', ..] => digits(end + 1),
            _ => Some(end),
        }
    };
    end() == Some(bytes.len())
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
