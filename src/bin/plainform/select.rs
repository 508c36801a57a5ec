//! A type that takes only the value at one path, so that the path says what each level is.
//!
//! `update` keeps what a type does not take, so writing this type back changes nothing else.

use std::cell::RefCell;
use std::fmt;

use serde::de::{DeserializeSeed, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde::ser::SerializeStruct;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::data::Data;
use crate::path::Step;

/// What to take, and how.
#[derive(Clone, Debug, Default)]
pub struct Query {
    pub steps: Vec<Step>,
    /// Whether to ask for the value as a string, and not for what it looks like.
    pub as_text: bool,
    /// Whether to ask for a struct where a key follows, and not for a map.
    pub as_struct: bool,
}

thread_local! {
    /// `Deserialize` takes no argument, so the query waits here.
    static QUERY: RefCell<Query> = RefCell::default();
}

impl Query {
    /// Calls `read`, in which a [`Selection`] follows this query.
    pub fn run<T>(&self, read: impl FnOnce() -> T) -> T {
        QUERY.set(self.clone());
        read()
    }
}

#[derive(Clone, Debug)]
pub enum Selection {
    Value(Data),
    /// A word that DEC is to write without quotes.
    Identifier(&'static str),
    /// The one entry that the path leads through, if it is there, and how many steps its key is.
    Entry(Option<(&'static str, usize, Box<Selection>)>),
    Items(Vec<Selection>),
}

impl Selection {
    /// The value at `steps`. With `creates`, entries that are missing on the way are added.
    pub fn find(&mut self, steps: &[Step], creates: bool) -> Option<&mut Self> {
        match (self, steps) {
            (own, []) => Some(own),
            (Self::Items(items), [Step::Index(index), rest @ ..]) => {
                items.get_mut(*index)?.find(rest, creates)
            }
            (Self::Entry(entry), [Step::Key(key), ..]) => {
                let new = || (&*key.clone().leak(), 1, Box::new(Self::Entry(None)));
                let (_, length, inner) =
                    if creates { entry.get_or_insert_with(new) } else { entry.as_mut()? };
                inner.find(&steps[*length..], creates)
            }
            _ => None,
        }
    }
}

impl Serialize for Selection {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Value(value) => value.serialize(serializer),
            Self::Identifier(word) => serializer.serialize_unit_variant("", 0, word),
            Self::Items(items) => serializer.collect_seq(items),
            Self::Entry(entry) => {
                let mut fields = serializer.serialize_struct("", 1)?;
                entry.iter().try_for_each(|(key, _, inner)| fields.serialize_field(key, inner))?;
                fields.end()
            }
        }
    }
}

impl<'de> Deserialize<'de> for Selection {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let query = QUERY.with_borrow(Query::clone);
        Along { steps: &query.steps, as_struct: query.as_struct, query: &query }
            .deserialize(deserializer)
    }
}

#[derive(Clone, Copy)]
struct Along<'a> {
    steps: &'a [Step],
    as_struct: bool,
    query: &'a Query,
}

impl Along<'_> {
    /// The keys that the next steps may be. An error shows a key with a dot as two of them.
    fn keys(&self) -> Vec<&'static str> {
        let keys = self
            .steps
            .iter()
            .map_while(|step| if let Step::Key(key) = step { Some(key.as_str()) } else { None });
        let keys: Vec<&str> = keys.collect();
        (1..=keys.len()).map(|count| &*keys[..count].join(".").leak()).collect()
    }
}

impl<'de> DeserializeSeed<'de> for Along<'_> {
    type Value = Selection;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Selection, D::Error> {
        match self.steps.first() {
            None if self.query.as_text => {
                String::deserialize(deserializer).map(|text| Selection::Value(Data::String(text)))
            }
            None => Data::deserialize(deserializer).map(Selection::Value),
            Some(Step::Index(_)) => deserializer.deserialize_seq(self),
            Some(Step::Key(_)) if self.as_struct => {
                deserializer.deserialize_struct("", self.keys().leak(), self)
            }
            Some(Step::Key(_)) => deserializer.deserialize_map(self),
        }
    }
}

impl<'de> Visitor<'de> for Along<'_> {
    type Value = Selection;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if let Some(Step::Index(_)) = self.steps.first() {
            "a list, as the path says"
        } else {
            "keys, as the path says"
        })
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Selection, A::Error> {
        let keys = self.keys();
        let mut found = None;
        while let Some(key) = map.next_key::<String>()? {
            match keys.iter().position(|own| *own == key).filter(|_| found.is_none()) {
                Some(index) => {
                    let inner = Self {
                        steps: &self.steps[index + 1..],
                        as_struct: self.query.as_struct,
                        ..self
                    };
                    found = Some((keys[index], index + 1, Box::new(map.next_value_seed(inner)?)));
                }
                None => drop(map.next_value::<IgnoredAny>()?),
            }
        }
        Ok(Selection::Entry(found))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut seq: A) -> Result<Selection, A::Error> {
        let Some((Step::Index(wanted), rest)) = self.steps.split_first() else {
            return Err(serde::de::Error::invalid_type(serde::de::Unexpected::Seq, &self));
        };
        let mut items = Vec::new();
        loop {
            // Rows are asked for as records from the first on, so that a header is one.
            let item = match (items.len() == *wanted, rest.first()) {
                (true, _) => {
                    seq.next_element_seed(Self { steps: rest, as_struct: false, ..self })?
                }
                (false, Some(Step::Key(_))) if self.query.as_struct => {
                    seq.next_element_seed(Record)?
                }
                (false, _) => seq.next_element()?.map(Selection::Value),
            };
            let Some(item) = item else { return Ok(Selection::Items(items)) };
            items.push(item);
        }
    }
}

/// Another row than the one that is wanted.
struct Record;

impl<'de> DeserializeSeed<'de> for Record {
    type Value = Selection;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Selection, D::Error> {
        deserializer.deserialize_map(IgnoredAny).map(|_| Selection::Entry(None))
    }
}
