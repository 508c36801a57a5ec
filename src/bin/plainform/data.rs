//! [`Data`], the untyped value that a conversion reads its input into and writes its output from.
//!
//! It plays the role of `serde_json::Value`, but also keeps the order of keys, 128-bit integers,
//! NaN and bytes.

use std::collections::HashSet;
use std::fmt;

use serde::de::{Error as _, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::value::RawValue;

use crate::format::{Format, in_format};
use crate::input::SourceFile;
use crate::other_formats;
use crate::path::Step;
use crate::report::{Problem, Reporter};
use crate::sheet::short;

#[derive(Clone, Debug)]
pub enum Data {
    Null,
    Bool(bool),
    Signed(i128),
    Unsigned(u128),
    Float(f64),
    /// A number in JSON's syntax, kept as text so that `1.10` keeps its last zero. Only
    /// `serde_json` can serialize this variant.
    Digits(String),
    String(String),
    Bytes(Vec<u8>),
    List(Vec<Data>),
    Map(Vec<(Data, Data)>),
}

impl Data {
    /// Deserializes `text`, which is the contents of `source`.
    pub fn read(source: &SourceFile<'_>, text: &str, reporter: &Reporter) -> Result<Self, Problem> {
        in_format!(
            source,
            // `Data` accepts every value as its inferred type, so it never needs the retries of
            // `from_str`.
            |options| Self::deserialize(&mut options.deserializer(text))
                .map_err(|error| source.problem(&error)),
            match source.format {
                Format::Jsonl => other_formats::read_lines(source, text).map(Self::List),
                _ => other_formats::read(source, text, source.limits.depth(), reporter),
            }
        )
    }

    /// Wraps this value in one map for each key of `path`. With the path `a.b`, `1` becomes
    /// `{"a": {"b": 1}}`.
    pub fn under(self, path: &[String]) -> Self {
        path.iter()
            .rev()
            .fold(self, |inner, key| Self::Map(vec![(Self::String(key.clone()), inner)]))
    }

    /// Returns a boolean, a number or a string as text, and `None` for anything else.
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

    /// Parses `text` as an integer or, failing that, as a float.
    pub fn number(text: &str) -> Option<Self> {
        // `inf` and `NaN` are accepted, but `1e999`, which overflows to infinity, is not.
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

    /// Returns the item or the entry's value that `step` selects.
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

    /// Counts the floats that are NaN or infinite, which JSON cannot represent.
    pub fn count_non_finite(&self) -> usize {
        let mut count = 0;
        self.for_each_scalar(&mut |number| {
            count += usize::from(matches!(number, Self::Float(it) if !it.is_finite()))
        });
        count
    }

    /// Calls `each` on every key and value, at any depth, that is not a list or a map.
    pub fn for_each_scalar<'a>(&'a self, each: &mut impl FnMut(&'a Self)) {
        match self {
            Self::List(items) => items.iter().for_each(|item| item.for_each_scalar(each)),
            Self::Map(entries) => entries
                .iter()
                .flat_map(|(key, value)| [key, value])
                .for_each(|it| it.for_each_scalar(each)),
            single => each(single),
        }
    }

    /// Returns the path to the first null, such as `.servers[2].port`. A leading key keeps its dot,
    /// so that the result can be appended to another path.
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

/// How many of a map's keys are checked for duplicates by a linear search. Any further keys go into
/// a hash set.
const MAX_LINEAR_KEYS: usize = 16;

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
            // Most maps are rows with only a few keys, for which a linear search is faster than a
            // set.
            let is_same = |(other, _): &(Data, Data), name: &str| matches!(other, Data::String(other) if other == name);
            if let Data::String(name) = &key
                && (entries.iter().take(MAX_LINEAR_KEYS).any(|entry| is_same(entry, name))
                    || (entries.len() >= MAX_LINEAR_KEYS && !seen.insert(name.clone())))
            {
                return Err(A::Error::custom(format_args!(
                    "the key `{}` stands twice",
                    short(name)
                )));
            }
            entries.push((key, map.next_value()?));
        }
        // The `toml` crate passes a date as a map with this one key. Keep only the date's text.
        if let [(Data::String(key), date)] = &entries[..]
            && key == "$__toml_private_datetime"
        {
            return Ok(date.clone());
        }
        Ok(Data::Map(entries))
    }
}
