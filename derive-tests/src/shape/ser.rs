//! Serializes a generated [`Value`] with the same calls that a derived type would make.

use serde::ser::{SerializeStruct, SerializeStructVariant, SerializeTuple, SerializeTupleVariant};
use serde::{Serialize, Serializer};

use super::Value;

/// Returns whether to skip a field. Every second field behaves as if it had
/// `skip_serializing_if = "Option::is_none"`.
fn is_skipped(index: usize, value: &Value) -> bool {
    index % 2 == 1 && *value == Value::None
}

macro_rules! write_fields {
    ($record:expr, $fields:ident) => {{
        let mut record = $record;
        for (index, (name, value)) in $fields.iter().enumerate() {
            if is_skipped(index, value) {
                record.skip_field(name)?
            } else {
                record.serialize_field(name, value)?
            }
        }
        record.end()
    }};
}

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Bool(value) => value.serialize(serializer),
            Self::U8(value) => value.serialize(serializer),
            Self::I64(value) => value.serialize(serializer),
            Self::I128(value) => value.serialize(serializer),
            Self::U128(value) => value.serialize(serializer),
            Self::F32(bits) => f32::from_bits(*bits).serialize(serializer),
            Self::F64(bits) => f64::from_bits(*bits).serialize(serializer),
            Self::Char(value) => value.serialize(serializer),
            Self::String(value) => value.serialize(serializer),
            Self::Bytes(bytes) => serializer.serialize_bytes(bytes),
            Self::Unit => serializer.serialize_unit(),
            Self::None => serializer.serialize_none(),
            Self::Some(value) => serializer.serialize_some(value),
            Self::Newtype(value) => serializer.serialize_newtype_struct("Newtype", value),
            Self::List(items) => serializer.collect_seq(items),
            Self::Tuple(items) => {
                let mut tuple = serializer.serialize_tuple(items.len())?;
                items.iter().try_for_each(|item| tuple.serialize_element(item))?;
                tuple.end()
            }
            Self::Map(entries) => {
                serializer.collect_map(entries.iter().map(|(key, value)| (key, value)))
            }
            Self::Struct(name, fields) => {
                write_fields!(serializer.serialize_struct(name, fields.len())?, fields)
            }
            Self::Variant(name, data) => match data.as_deref() {
                None => serializer.serialize_unit_variant("Enum", 0, name),
                Some(Self::Tuple(items)) => {
                    let mut tuple =
                        serializer.serialize_tuple_variant("Enum", 0, name, items.len())?;
                    items.iter().try_for_each(|item| tuple.serialize_field(item))?;
                    tuple.end()
                }
                Some(Self::Struct(_, fields)) => write_fields!(
                    serializer.serialize_struct_variant("Enum", 0, name, fields.len())?,
                    fields
                ),
                Some(newtype) => serializer.serialize_newtype_variant("Enum", 0, name, newtype),
            },
        }
    }
}
