//! [`Sample`], the made-up value in the line that suggests a setting.

use serde::{Serialize, Serializer};

/// A value of a field's type. The format's writer turns it into the suggested lines, so that they
/// work once they are uncommented.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(not(feature = "schemars"), expect(dead_code, reason = "only a schema has types"))]
pub enum Sample {
    Bool(bool),
    Integer(i64),
    /// The bits of an `f64`, which unlike the number are `Eq`.
    Float(u64),
    Text(String),
    List(Vec<Sample>),
    Record(Vec<(String, Sample)>),
    /// An externally tagged variant, and its data.
    Variant(&'static str, Box<Sample>),
}

impl Default for Sample {
    fn default() -> Self {
        Self::Text(String::new())
    }
}

impl Serialize for Sample {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Bool(value) => serializer.serialize_bool(*value),
            Self::Integer(value) => serializer.serialize_i64(*value),
            Self::Float(bits) => serializer.serialize_f64(f64::from_bits(*bits)),
            Self::Text(text) => serializer.serialize_str(text),
            Self::List(items) => serializer.collect_seq(items),
            Self::Record(fields) => serializer.collect_map(fields.iter().map(|(k, v)| (k, v))),
            Self::Variant(name, data) => {
                serializer.serialize_newtype_variant("Enum", 0, name, data)
            }
        }
    }
}
