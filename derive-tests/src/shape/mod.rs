//! Types and values of any shape, made at run time, that use serde as derived ones do.

mod de;
mod generate;
mod mapped;
mod ser;

pub use generate::Generator;
pub use mapped::is_mapped;

/// The names of a struct's fields or an enum's variants.
pub type Names = &'static [&'static str];

/// A Rust type.
#[derive(Clone, Debug)]
pub enum Type {
    Bool,
    U8,
    I64,
    I128,
    U128,
    F32,
    F64,
    Char,
    String,
    Bytes,
    Unit,
    Option(Box<Type>),
    Newtype(Box<Type>),
    List(Box<Type>),
    Tuple(Vec<Type>),
    Map(Box<Type>, Box<Type>),
    Struct(&'static str, Names, Vec<Type>),
    /// A variant's type is `None` for a unit variant, and else a newtype, a tuple or a struct.
    Enum(Names, Vec<Option<Type>>),
}

/// A value of a [`Type`]. Floats are kept as bits, so that `-0.0` and NaN compare exactly.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    Bool(bool),
    U8(u8),
    I64(i64),
    I128(i128),
    U128(u128),
    F32(u32),
    F64(u64),
    Char(char),
    String(String),
    Bytes(Vec<u8>),
    Unit,
    None,
    Some(Box<Value>),
    Newtype(Box<Value>),
    List(Vec<Value>),
    Tuple(Vec<Value>),
    /// Sorted by key, for comparing.
    Map(Vec<(Value, Value)>),
    Struct(&'static str, Vec<(&'static str, Value)>),
    Variant(&'static str, Option<Box<Value>>),
}

impl Value {
    fn f32(value: f32) -> Self {
        Self::F32(if value.is_nan() { f32::NAN } else { value }.to_bits())
    }

    fn f64(value: f64) -> Self {
        Self::F64(if value.is_nan() { f64::NAN } else { value }.to_bits())
    }

    fn map(mut entries: Vec<(Self, Self)>) -> Self {
        entries.sort_by_cached_key(|(key, _)| format!("{key:?}"));
        entries.dedup_by(|a, b| a.0 == b.0);
        Self::Map(entries)
    }
}
