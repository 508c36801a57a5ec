//! Passing a number to a visitor.

use super::SourceVisitor;
use crate::Result;
use crate::core::number::{Number, Plain, float_with_digits};

impl Plain {
    pub fn visit<'de, V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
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

impl Number {
    /// Passes the number to `visitor`, as a 64-bit type if it fits. Few visitors accept 128-bit
    /// integers, so a larger one is passed as a float if that float prints with the same digits.
    pub fn visit<'de, V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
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
