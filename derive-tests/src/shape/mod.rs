//! Types and values of any shape that are generated at run time, and that call serde as derived
//! types do.
//!
//! A [`Generator`] turns arbitrary bytes into a [`Type`] and a [`Value`] of that type. The value
//! implements `Serialize`, and a reference to the type is the `DeserializeSeed` that reads it back.

mod change;
mod de;
mod generate;
mod mapped;
mod ser;

pub use de::WORDS;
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
    /// A variant's type is `None` for a unit variant. Otherwise it is a newtype, a tuple or a
    /// struct.
    Enum(Names, Vec<Option<Type>>),
}

impl Type {
    /// Returns whether any struct in this type has a field whose name satisfies `is_wanted`.
    pub fn has_field(&self, is_wanted: &dyn Fn(&str) -> bool) -> bool {
        self.has(&|part| matches!(part, Self::Struct(_, names, _) if names.iter().any(|name| is_wanted(name))))
    }

    /// Returns whether any enum in this type has a variant called `name`.
    pub fn has_variant(&self, name: &str) -> bool {
        self.has(&|part| matches!(part, Self::Enum(names, _) if names.contains(&name)))
    }

    /// Returns whether this type, or any type inside it, satisfies `is_wanted`.
    pub fn has(&self, is_wanted: &dyn Fn(&Self) -> bool) -> bool {
        let has = |inner: &Self| inner.has(is_wanted);
        is_wanted(self)
            || match self {
                Self::Option(inner)
                | Self::Newtype(inner)
                | Self::List(inner)
                | Self::Map(_, inner) => has(inner),
                Self::Tuple(types) | Self::Struct(_, _, types) => types.iter().any(has),
                Self::Enum(_, variants) => variants.iter().flatten().any(has),
                _ => false,
            }
    }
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
    /// The entries are sorted by key, so that maps compare equal whatever their order.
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
