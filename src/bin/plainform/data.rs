//! Plain data between two formats. It keeps the order of keys, 128-bit integers, NaN and bytes.

use std::fmt;

use serde::de::{EnumAccess, MapAccess, SeqAccess, VariantAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::format::Format;
use crate::input::Input;
use crate::peers;
use crate::report::Problem;

#[derive(Debug)]
pub enum Data {
    Null,
    Bool(bool),
    Signed(i128),
    Unsigned(u128),
    Float(f64),
    String(String),
    Bytes(Vec<u8>),
    List(Vec<Data>),
    Map(Vec<(Data, Data)>),
}

impl Data {
    pub fn read(input: &Input<'_>) -> Result<Self, Problem> {
        let bytes = input.bytes.as_slice();
        let data = match input.format {
            Format::Eva => input.eva().from_reader(bytes),
            Format::Ddf => input.ddf().from_reader(bytes),
            Format::Dec => input.dec().from_reader(bytes),
            Format::Epar => input.epar().from_reader(bytes),
            Format::Json | Format::Yaml => return peers::read(input, input.limits.depth()),
        };
        data.map_err(|error| Problem::of(input.name, &error))
    }

    /// Whether it holds NaN or an infinity, which JSON lacks.
    pub fn has_non_finite(&self) -> bool {
        let mut is_found = false;
        self.each_float(&mut |value| is_found |= !value.is_finite());
        is_found
    }

    pub fn each_float(&self, each: &mut impl FnMut(f64)) {
        match self {
            Self::Float(value) => each(*value),
            Self::List(items) => items.iter().for_each(|item| item.each_float(each)),
            Self::Map(entries) => entries.iter().for_each(|(_, value)| value.each_float(each)),
            _ => {}
        }
    }
}

impl Serialize for Data {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Null => serializer.serialize_unit(),
            Self::Bool(value) => serializer.serialize_bool(*value),
            Self::Signed(value) => serializer.serialize_i128(*value),
            Self::Unsigned(value) => serializer.serialize_u128(*value),
            Self::Float(value) => serializer.serialize_f64(*value),
            Self::String(text) => serializer.serialize_str(text),
            Self::Bytes(bytes) => serializer.serialize_bytes(bytes),
            Self::List(items) => serializer.collect_seq(items),
            Self::Map(entries) => {
                serializer.collect_map(entries.iter().map(|(key, value)| (key, value)))
            }
        }
    }
}

impl<'de> Deserialize<'de> for Data {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(DataVisitor)
    }
}

struct DataVisitor;

macro_rules! visit {
    ($($method:ident($type:ty) $variant:ident)*) => {$(
        fn $method<E>(self, value: $type) -> Result<Data, E> {
            Ok(Data::$variant(value.into()))
        }
    )*};
}

impl<'de> Visitor<'de> for DataVisitor {
    type Value = Data;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("any value")
    }

    visit! {
        visit_bool(bool) Bool visit_f64(f64) Float visit_str(&str) String visit_bytes(&[u8]) Bytes
        visit_i64(i64) Signed visit_i128(i128) Signed visit_u64(u64) Unsigned visit_u128(u128) Unsigned
    }

    fn visit_unit<E>(self) -> Result<Data, E> {
        Ok(Data::Null)
    }

    fn visit_none<E>(self) -> Result<Data, E> {
        Ok(Data::Null)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut seq: A) -> Result<Data, A::Error> {
        std::iter::from_fn(|| seq.next_element().transpose())
            .collect::<Result<_, _>>()
            .map(Data::List)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Data, A::Error> {
        std::iter::from_fn(|| map.next_entry().transpose()).collect::<Result<_, _>>().map(Data::Map)
    }

    /// A YAML tag, as `{tag: value}`.
    fn visit_enum<A: EnumAccess<'de>>(self, tagged: A) -> Result<Data, A::Error> {
        let (tag, value) = tagged.variant()?;
        Ok(Data::Map(vec![(tag, value.newtype_variant()?)]))
    }
}
