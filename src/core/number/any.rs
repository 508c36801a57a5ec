//! Parses a number when the target does not ask for a type, as with `deserialize_any`.

use super::{Primitive, decimal, whole_digits};

/// A number, in a type that is wide enough for all of serde's number types.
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

    /// Parses plain digits as an integer, and any other number as a float.
    ///
    /// `-0` is a float, which keeps its sign. An integer that does not fit 128 bits becomes a float
    /// only if that loses no digits. Otherwise, and for a float that overflows, this returns
    /// `None`.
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
}

/// Converts `integer` to a float if the float is written as the same number.
///
/// `100000000000000000000` converts, because it is written as `1e20`. With a 1 as its last digit it
/// does not, because that digit would be lost.
pub fn float_with_digits(integer: &str) -> Option<f64> {
    let float = f64::parse(integer)?;
    let digits = whole_digits(integer)?;
    (whole_digits(ryu::Buffer::new().format(float))? == digits).then_some(float)
}

/// Returns whether `text` is a number by JSON's grammar, which excludes `007`, `+1`, `.5` and `1.`.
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
