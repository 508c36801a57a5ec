//! Serializes a [`Value`], by repeating the calls that the original type made.
//!
//! This lets an editor pass any part of a recorded value to the format's ordinary writer. Variant
//! indices and the names of enums are not recorded, because no format here uses them.

use serde::ser::{SerializeMap, SerializeStruct, SerializeStructVariant, SerializeTupleVariant};
use serde::{Serialize, Serializer};

use super::{Data, Kind, Value};
use crate::core::ser::{Key, RecordKind, Scalar, Shape, VariantKind};

impl Serialize for Value<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.node().is_some() && !matches!(self.node().data, Data::Skipped) {
            true => serializer.serialize_some(&Bare(*self)),
            false => Bare(*self).serialize(serializer),
        }
    }
}

/// A value without the `Some` around it.
struct Bare<'a>(Value<'a>);

impl Serialize for Bare<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let value = self.0;
        match value.kind() {
            Kind::Scalar(scalar) => write_scalar(scalar, serializer),
            Kind::Bytes => serializer.serialize_bytes(&value.bytes()),
            Kind::Null(Shape::Unit) => serializer.serialize_unit(),
            Kind::Null(Shape::InnerNone) => serializer.serialize_newtype_struct("", &None::<()>),
            Kind::Null(_) => serializer.serialize_none(),
            Kind::List => serializer.collect_seq(value.parts()),
            Kind::Record(RecordKind::Struct(name)) => {
                let mut fields = serializer.serialize_struct(name, value.parts().count())?;
                for (name, field) in value.fields() {
                    match field.node().data {
                        Data::Skipped => fields.skip_field(name)?,
                        _ => fields.serialize_field(name, &field)?,
                    }
                }
                fields.end()
            }
            Kind::Record(kind) => {
                let len = (kind == RecordKind::Map).then(|| value.parts().count());
                let mut map = serializer.serialize_map(len)?;
                for entry in value.parts().filter(|it| !matches!(it.node().data, Data::Skipped)) {
                    match entry.key() {
                        Key::Flattened(name) => map.serialize_entry(name, &entry)?,
                        key => map.serialize_entry(&key.as_str(), &entry)?,
                    }
                }
                map.end()
            }
            Kind::Variant(name, kind) => {
                write_variant(name, kind, Value { index: value.index + 1, ..value }, serializer)
            }
        }
    }
}

impl Value<'_> {
    /// The bytes of [`Kind::Bytes`].
    pub fn bytes(self) -> Vec<u8> {
        let Data::Bytes(piece) = &self.node().data else { return Vec::new() };
        self.tree.piece(piece).chars().map(|byte| byte as u8).collect()
    }

    fn fields(self) -> impl Iterator<Item = (&'static str, Self)> {
        self.parts().filter_map(|part| match part.key() {
            Key::Field(name) => Some((name, part)),
            _ => None,
        })
    }
}

fn write_scalar<S: Serializer>(scalar: Scalar<'_>, serializer: S) -> Result<S::Ok, S::Error> {
    match scalar {
        Scalar::Bool(value) => serializer.serialize_bool(value),
        Scalar::Signed(value) => serializer.serialize_i64(value),
        Scalar::Unsigned(value) => serializer.serialize_u64(value),
        Scalar::Signed128(value) => serializer.serialize_i128(value),
        Scalar::Unsigned128(value) => serializer.serialize_u128(value),
        Scalar::Float32(value) => serializer.serialize_f32(value),
        Scalar::Float(value) => serializer.serialize_f64(value),
        Scalar::Str(text) => serializer.serialize_str(text),
        Scalar::Char(text) => serializer.serialize_char(text.chars().next().unwrap_or_default()),
        Scalar::Variant(name) => serializer.serialize_unit_variant("", 0, name),
    }
}

fn write_variant<S: Serializer>(
    name: &'static str,
    kind: VariantKind,
    data: Value<'_>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    match kind {
        VariantKind::Newtype => serializer.serialize_newtype_variant("", 0, name, &data),
        VariantKind::Tuple(len) => {
            let mut items = serializer.serialize_tuple_variant("", 0, name, len)?;
            data.parts().try_for_each(|item| items.serialize_field(&item))?;
            items.end()
        }
        VariantKind::Struct => {
            let mut fields =
                serializer.serialize_struct_variant("", 0, name, data.parts().count())?;
            for (name, field) in data.fields() {
                match field.node().data {
                    Data::Skipped => fields.skip_field(name)?,
                    _ => fields.serialize_field(name, &field)?,
                }
            }
            fields.end()
        }
    }
}

/// Serializes a value nested in maps of one entry each. The keys go from the outside in, so
/// `NestedUnder(&["a", "b"], &1)` is `{ a: { b: 1 } }`.
pub struct NestedUnder<'a, T>(pub &'a [&'a str], pub &'a T);

impl<T: Serialize> Serialize for NestedUnder<'_, T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0.split_first() {
            Some((key, inner)) => serializer.collect_map([(key, NestedUnder(inner, self.1))]),
            None => self.1.serialize(serializer),
        }
    }
}
