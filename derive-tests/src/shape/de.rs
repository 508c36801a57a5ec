//! Deserializes a generated [`Type`] with the same calls that a derived type would make.

use std::cell::Cell;
use std::fmt;

use serde::de::{
    DeserializeSeed, EnumAccess, Error, MapAccess, SeqAccess, Unexpected, VariantAccess, Visitor,
};
use serde::{Deserialize, Deserializer};
use serde_bytes::ByteBuf;

use super::{Names, Type, Value};

thread_local! {
    /// Overrides the `expecting` text of every list, map and struct, like `#[serde(expecting)]`. If
    /// it is empty, they use serde's usual texts.
    pub static WORDS: Cell<&'static str> = const { Cell::new("") };
}

impl<'de> DeserializeSeed<'de> for &Type {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Value, D::Error> {
        match self {
            Type::Bool => bool::deserialize(deserializer).map(Value::Bool),
            Type::U8 => u8::deserialize(deserializer).map(Value::U8),
            Type::I64 => i64::deserialize(deserializer).map(Value::I64),
            Type::I128 => i128::deserialize(deserializer).map(Value::I128),
            Type::U128 => u128::deserialize(deserializer).map(Value::U128),
            Type::F32 => f32::deserialize(deserializer).map(Value::f32),
            Type::F64 => f64::deserialize(deserializer).map(Value::f64),
            Type::Char => char::deserialize(deserializer).map(Value::Char),
            Type::String => String::deserialize(deserializer).map(Value::String),
            Type::Bytes => {
                ByteBuf::deserialize(deserializer).map(|bytes| Value::Bytes(bytes.into_vec()))
            }
            Type::Unit => <()>::deserialize(deserializer).map(|()| Value::Unit),
            Type::Option(_) => deserializer.deserialize_option(self),
            Type::Newtype(_) => deserializer.deserialize_newtype_struct("Newtype", self),
            Type::List(_) => deserializer.deserialize_seq(self),
            Type::Tuple(items) => deserializer.deserialize_tuple(items.len(), self),
            Type::Map(..) => deserializer.deserialize_map(self),
            Type::Struct(name, fields, _) => deserializer.deserialize_struct(name, fields, self),
            Type::Enum(variants, _) => deserializer.deserialize_enum("Enum", variants, self),
        }
    }
}

impl Type {
    fn inner<E: Error>(&self) -> Result<&Self, E> {
        match self {
            Self::Option(inner) | Self::Newtype(inner) | Self::List(inner) => Ok(inner),
            _ => Err(E::custom("the value has another shape than the type")),
        }
    }

    fn is_option(&self) -> bool {
        matches!(self, Self::Option(_))
    }
}

impl<'de> Visitor<'de> for &Type {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            _ if !WORDS.get().is_empty() => f.write_str(WORDS.get()),
            Type::List(_) => f.write_str("a sequence"),
            Type::Tuple(items) => write!(f, "a tuple of size {}", items.len()),
            Type::Map(..) => f.write_str("a map"),
            Type::Struct(name, ..) => write!(f, "struct {name}"),
            other => write!(f, "{other:?}"),
        }
    }

    fn visit_none<E>(self) -> Result<Value, E> {
        Ok(Value::None)
    }

    fn visit_unit<E: Error>(self) -> Result<Value, E> {
        if self.is_option() {
            Ok(Value::None)
        } else {
            Err(E::invalid_type(Unexpected::Unit, &self))
        }
    }

    fn visit_some<D: Deserializer<'de>>(self, deserializer: D) -> Result<Value, D::Error> {
        Ok(Value::Some(Box::new(self.inner()?.deserialize(deserializer)?)))
    }

    fn visit_newtype_struct<D: Deserializer<'de>>(
        self,
        deserializer: D,
    ) -> Result<Value, D::Error> {
        let Type::Newtype(inner) = self else {
            return Err(Error::invalid_type(Unexpected::NewtypeStruct, &self));
        };
        Ok(Value::Newtype(Box::new(inner.deserialize(deserializer)?)))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut seq: A) -> Result<Value, A::Error> {
        let Type::Tuple(types) = self else {
            let item = self.inner()?;
            return std::iter::from_fn(|| seq.next_element_seed(item).transpose())
                .collect::<Result<_, _>>()
                .map(Value::List);
        };
        let items = types.iter().enumerate().map(|(index, item)| {
            seq.next_element_seed(item)?.ok_or_else(|| Error::invalid_length(index, &self))
        });
        items.collect::<Result<_, _>>().map(Value::Tuple)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Value, A::Error> {
        match self {
            Type::Map(key, value) => {
                std::iter::from_fn(|| map.next_entry_seed(&**key, &**value).transpose())
                    .collect::<Result<_, _>>()
                    .map(Value::map)
            }
            Type::Struct(name, names, types) => {
                let mut values = vec![None; names.len()];
                while let Some(index) = map.next_key_seed(Identifier(names))? {
                    if values[index].replace(map.next_value_seed(&types[index])?).is_some() {
                        return Err(Error::duplicate_field(names[index]));
                    }
                }
                let fields = names.iter().zip(types).zip(values).map(|((name, field), value)| {
                    Ok((
                        *name,
                        value
                            .or(field.is_option().then_some(Value::None))
                            .ok_or_else(|| Error::missing_field(name))?,
                    ))
                });
                Ok(Value::Struct(name, fields.collect::<Result<_, _>>()?))
            }
            _ => Err(Error::custom("the value is a map, and the type is not")),
        }
    }

    fn visit_enum<A: EnumAccess<'de>>(self, access: A) -> Result<Value, A::Error> {
        let Type::Enum(names, types) = self else {
            return Err(Error::custom("the value is a variant, and the type no enum"));
        };
        let (index, variant) = access.variant_seed(Identifier(names))?;
        let data = match &types[index] {
            None => variant.unit_variant().map(|()| None)?,
            Some(data @ Type::Tuple(items)) => Some(variant.tuple_variant(items.len(), data)?),
            Some(data @ Type::Struct(_, fields, _)) => Some(variant.struct_variant(fields, data)?),
            Some(data) => Some(variant.newtype_variant_seed(data)?),
        };
        Ok(Value::Variant(names[index], data.map(Box::new)))
    }
}

/// The seed that reads the name of a field or a variant as its index. An unknown name is an error.
struct Identifier(Names);

impl<'de> DeserializeSeed<'de> for Identifier {
    type Value = usize;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<usize, D::Error> {
        deserializer.deserialize_identifier(self)
    }
}

impl Visitor<'_> for Identifier {
    type Value = usize;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a name")
    }

    fn visit_str<E: Error>(self, name: &str) -> Result<usize, E> {
        self.0.iter().position(|known| *known == name).ok_or_else(|| E::unknown_field(name, self.0))
    }
}
