//! Plain data between two formats. It keeps the order of keys, 128-bit integers, NaN and bytes.

use std::collections::HashSet;
use std::fmt;

use serde::de::{Error as _, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::value::RawValue;

use crate::format::{Format, in_format};
use crate::input::Source;
use crate::path::Step;
use crate::peers;
use crate::report::{Problem, Reporter};
use crate::sheet::short;

#[derive(Clone, Debug)]
pub enum Data {
    Null,
    Bool(bool),
    Signed(i128),
    Unsigned(u128),
    Float(f64),
    /// A number as JSON spells it, which only JSON can write.
    Digits(String),
    String(String),
    Bytes(Vec<u8>),
    List(Vec<Data>),
    Map(Vec<(Data, Data)>),
}

impl Data {
    pub fn read(source: &Source<'_>, text: &str, reporter: &Reporter) -> Result<Self, Problem> {
        in_format!(
            source,
            // It takes each value as it looks, so one reading is enough.
            |options| Self::deserialize(&mut options.deserializer(text))
                .map_err(|error| source.problem(&error)),
            match source.format {
                Format::Jsonl => peers::read_lines(source, text).map(Self::List),
                _ => peers::read(source, text, source.limits.depth(), reporter),
            }
        )
    }

    /// This value under the fields that `path` names.
    pub fn under(self, path: &[String]) -> Self {
        path.iter()
            .rev()
            .fold(self, |inner, key| Self::Map(vec![(Self::String(key.clone()), inner)]))
    }

    /// The text of a single value.
    pub fn to_text(&self) -> Option<String> {
        match self {
            Self::Bool(value) => Some(value.to_string()),
            Self::Signed(value) => Some(value.to_string()),
            Self::Unsigned(value) => Some(value.to_string()),
            Self::Float(value) => Some(format!("{value:?}")),
            Self::String(text) | Self::Digits(text) => Some(text.clone()),
            _ => None,
        }
    }

    /// The number that `text` spells.
    pub fn number(text: &str) -> Option<Self> {
        let is_word = !text.contains(|c: char| c.is_ascii_digit());
        let float = || {
            text.parse().ok().filter(|value: &f64| value.is_finite() || is_word).map(Self::Float)
        };
        text.parse()
            .map(Self::Unsigned)
            .or_else(|_| text.parse().map(Self::Signed))
            .ok()
            .or_else(float)
    }

    /// The part that one `step` of a path leads to.
    pub fn get(&self, step: &Step) -> Option<&Self> {
        match (self, step) {
            (Self::List(items), Step::Index(index)) => items.get(*index),
            (Self::Map(entries), Step::Key(name)) => entries
                .iter()
                .find(|(key, _)| key.to_text().as_ref() == Some(name))
                .map(|(_, value)| value),
            _ => None,
        }
    }

    /// How many of its numbers are NaN or an infinity, which JSON lacks.
    pub fn count_non_finite(&self) -> usize {
        let mut count = 0;
        self.each_single(&mut |number| {
            count += usize::from(matches!(number, Self::Float(it) if !it.is_finite()))
        });
        count
    }

    /// Calls `each` with every key and every value in it that has no parts.
    pub fn each_single<'a>(&'a self, each: &mut impl FnMut(&'a Self)) {
        match self {
            Self::List(items) => items.iter().for_each(|item| item.each_single(each)),
            Self::Map(entries) => entries
                .iter()
                .flat_map(|(key, value)| [key, value])
                .for_each(|it| it.each_single(each)),
            single => each(single),
        }
    }

    /// The path to its first null, as it would follow another.
    pub fn path_of_null(&self) -> Option<String> {
        match self {
            Self::Null => Some(String::new()),
            Self::List(items) => items
                .iter()
                .enumerate()
                .find_map(|(index, item)| Some(format!("[{index}]{}", item.path_of_null()?))),
            Self::Map(entries) => entries.iter().find_map(|(key, value)| {
                let rest = value.path_of_null()?;
                Some(format!(".{}{rest}", key.to_text()?))
            }),
            _ => None,
        }
    }
}

impl Serialize for Data {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Null => serializer.serialize_unit(),
            Self::Bool(value) => serializer.serialize_bool(*value),
            Self::Signed(value) => match i64::try_from(*value) {
                Ok(value) => serializer.serialize_i64(value),
                Err(_) => serializer.serialize_i128(*value),
            },
            Self::Unsigned(value) => match u64::try_from(*value) {
                Ok(value) => serializer.serialize_u64(value),
                Err(_) => serializer.serialize_u128(*value),
            },
            Self::Float(value) => serializer.serialize_f64(*value),
            Self::Digits(digits) => RawValue::from_string(digits.clone())
                .map_err(serde::ser::Error::custom)?
                .serialize(serializer),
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

pub struct DataVisitor;

const FEW: usize = 16;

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
        let mut entries = Vec::new();
        let mut seen = HashSet::new();
        while let Some(key) = map.next_key()? {
            // Most maps are rows of a few keys, for which a search is faster than a set.
            let is_same = |(other, _): &(Data, Data), name: &str| matches!(other, Data::String(other) if other == name);
            if let Data::String(name) = &key
                && (entries.iter().take(FEW).any(|entry| is_same(entry, name))
                    || (entries.len() >= FEW && !seen.insert(name.clone())))
            {
                return Err(A::Error::custom(format_args!(
                    "the key `{}` stands twice",
                    short(name)
                )));
            }
            entries.push((key, map.next_value()?));
        }
        // This is how `toml` gives a date.
        if let [(Data::String(key), date)] = &entries[..]
            && key == "$__toml_private_datetime"
        {
            return Ok(date.clone());
        }
        Ok(Data::Map(entries))
    }
}
