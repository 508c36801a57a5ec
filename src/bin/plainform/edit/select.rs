//! A seed that takes only the value at one path, so that the path says what each level is.
//!
//! `update` keeps what a seed does not take, so writing a [`Selection`] back changes nothing else.

use std::fmt;

use serde::de::{DeserializeSeed, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::data::Data;
use crate::format::Format;
use crate::leaves::Leaves;
use crate::path::Step;

/// What to take, and how.
#[derive(Clone, Debug)]
pub struct Query {
    pub steps: Vec<Step>,
    pub format: Format,
    pub way: Way,
    pub take: Take,
    /// Whether the list at the end of the path is one of records, so that its header is no item.
    pub ends_in_record: bool,
}

/// What to ask for where a key follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Way {
    Struct,
    /// A struct refuses values without a key beside its fields, which a map takes.
    Map,
    /// As `convert` reads, for which the type of a DEC map is a key.
    AsItLooks,
}

/// What to ask for at the end of the path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Take {
    AsItLooks,
    Text,
    Spans,
}

#[derive(Clone, Debug)]
pub enum Selection {
    Value(Data),
    Spans(Box<Leaves>),
    /// The one entry that the path leads through, if it is there.
    Entry(Option<Box<Entry>>),
    Items(Vec<Selection>),
}

#[derive(Clone, Debug)]
pub struct Entry {
    key: String,
    /// What is left of the path after the key, which may be more than one step or only part of one.
    rest: Vec<Step>,
    value: Selection,
}

impl Selection {
    /// The last part on the way along `steps` that is there, and the steps that are left from it.
    pub fn follow<'a>(&'a mut self, steps: &[Step]) -> (&'a mut Self, Vec<Step>) {
        match (self, steps) {
            (Self::Entry(Some(entry)), [_, ..]) => entry.value.follow(&entry.rest),
            (own, [Step::Index(index), rest @ ..]) if own.has_item(*index) => match own {
                Self::Items(items) => items[*index].follow(rest),
                _ => (own, steps.to_vec()),
            },
            (own, _) => (own, steps.to_vec()),
        }
    }

    /// How many keys and indices lead along `steps` to the last part that is there.
    pub fn depth(&self, steps: &[Step]) -> usize {
        match (self, steps) {
            (Self::Entry(Some(entry)), [_, ..]) => 1 + entry.value.depth(&entry.rest),
            (Self::Items(items), [Step::Index(index), rest @ ..]) => {
                1 + items.get(*index).map_or(0, |item| item.depth(rest))
            }
            _ => 0,
        }
    }

    fn has_item(&self, index: usize) -> bool {
        matches!(self, Self::Items(items) if index < items.len())
    }

    /// Puts `value` at the path of `query`, and tells whether it could. Entries that are missing are
    /// added, and so is an item right after the last.
    pub fn put(&mut self, query: &Query, value: Data) -> bool {
        let (last, rest) = self.follow(&query.steps);
        match (last, &rest[..]) {
            (Self::Items(items), [Step::Index(index), rest @ ..]) if *index == items.len() => {
                under(rest, value, query.format).map(|item| items.push(Self::Value(item))).is_some()
            }
            (last @ Self::Entry(_), [Step::Key(_), ..]) | (last, []) => {
                under(&rest, value, query.format).map(|new| *last = Self::Value(new)).is_some()
            }
            _ => false,
        }
    }

    /// Takes out the value at `steps`, and tells whether there was one.
    pub fn remove(&mut self, steps: &[Step]) -> bool {
        match (&mut *self, steps) {
            (Self::Entry(Some(entry)), _) if entry.rest.is_empty() => *self = Self::Entry(None),
            (Self::Entry(Some(entry)), _) => return entry.value.remove(&entry.rest),
            (Self::Items(items), [Step::Index(index)]) if *index < items.len() => {
                drop(items.remove(*index))
            }
            (Self::Items(items), [Step::Index(index), rest @ ..]) => {
                return items.get_mut(*index).is_some_and(|item| item.remove(rest));
            }
            _ => return false,
        }
        true
    }
}

/// `value` in new maps and lists, so that `steps` lead to it.
fn under(steps: &[Step], value: Data, format: Format) -> Option<Data> {
    let keys = leading_keys(steps);
    // A new file is called `b.txt`, unless quotes show that the path's dots part names.
    if format == Format::Epar && !keys.is_empty() && !keys.iter().any(|key| key.contains('.')) {
        return under(&steps[keys.len()..], value, format)
            .map(|inner| inner.under(&[keys.join(".")]));
    }
    steps.iter().rev().try_fold(value, |inner, step| match step {
        Step::Key(key) if format == Format::Ddf => {
            Some(inner.under(&key.split('.').map(str::to_owned).collect::<Vec<_>>()))
        }
        Step::Key(key) => Some(inner.under(std::slice::from_ref(key))),
        Step::Index(index) => (*index == 0).then(|| Data::List(vec![inner])),
    })
}

fn leading_keys(steps: &[Step]) -> Vec<&str> {
    steps
        .iter()
        .map_while(|step| if let Step::Key(key) = step { Some(&**key) } else { None })
        .collect()
}

impl Serialize for Selection {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Value(value) => value.serialize(serializer),
            Self::Spans(_) => serializer.serialize_unit(),
            Self::Items(items) => serializer.collect_seq(items),
            Self::Entry(entry) => {
                serializer.collect_map(entry.iter().map(|it| (&it.key, &it.value)))
            }
        }
    }
}

impl<'de> DeserializeSeed<'de> for &Query {
    type Value = Selection;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Selection, D::Error> {
        Along { steps: &self.steps, way: self.way, query: self }.deserialize(deserializer)
    }
}

/// The seed for what is left of a query's path.
#[derive(Clone, Copy)]
struct Along<'a> {
    steps: &'a [Step],
    way: Way,
    query: &'a Query,
}

impl Along<'_> {
    /// What is left of the path after `key`, if it leads through that.
    ///
    /// An error shows the key `a.b` as two steps. And the one step `a/b` is two keys in EPAR, as
    /// `"a.b"` is in DDF.
    fn after(&self, key: &str) -> Option<Vec<Step>> {
        let separator = match self.query.format {
            Format::Ddf => Some('.'),
            Format::Epar => Some('/'),
            _ => None,
        };
        let mut left = key;
        for (index, step) in leading_keys(self.steps).into_iter().enumerate() {
            let later = self.steps[index + 1..].iter().cloned();
            if left == step {
                return Some(later.collect());
            }
            if let Some(inner) =
                separator.and_then(|sign| step.strip_prefix(left)?.strip_prefix(sign))
            {
                return Some([Step::Key(inner.to_owned())].into_iter().chain(later).collect());
            }
            left = left.strip_prefix(step)?.strip_prefix('.')?;
        }
        None
    }
}

impl<'de> DeserializeSeed<'de> for Along<'_> {
    type Value = Selection;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Selection, D::Error> {
        match (self.steps.first(), self.way) {
            (None, _) => match self.query.take {
                Take::AsItLooks => Data::deserialize(deserializer).map(Selection::Value),
                Take::Text => {
                    String::deserialize(deserializer).map(Data::String).map(Selection::Value)
                }
                Take::Spans => Box::deserialize(deserializer).map(Selection::Spans),
            },
            (_, Way::AsItLooks) => deserializer.deserialize_any(self),
            (Some(Step::Index(_)), _) => deserializer.deserialize_seq(self),
            (_, Way::Struct) => deserializer.deserialize_struct("", &[], self),
            (_, Way::Map) => deserializer.deserialize_map(self),
        }
    }
}

impl<'de> Visitor<'de> for Along<'_> {
    type Value = Selection;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.steps.first() {
            Some(Step::Index(_)) => "a list, as the path says",
            _ => "keys, as the path says",
        })
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Selection, A::Error> {
        let mut found = None;
        while let Some(key) = map.next_key::<String>()? {
            match self.after(&key).filter(|_| found.is_none()) {
                Some(rest) => {
                    let value =
                        map.next_value_seed(Along { steps: &rest, way: self.query.way, ..self })?;
                    found = Some(Box::new(Entry { key, rest, value }));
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
        // Rows are asked for as records from the first on, so that a header is one.
        let way = if self.query.way == Way::Struct { Way::Map } else { self.query.way };
        let mut items = Vec::new();
        loop {
            let item = match rest.first() {
                None if self.query.ends_in_record => seq.next_element_seed(WholeRecord)?,
                _ if items.len() == *wanted => {
                    seq.next_element_seed(Self { steps: rest, way, ..self })?
                }
                Some(Step::Key(_)) if self.query.way == Way::Struct => {
                    seq.next_element_seed(SkippedRecord)?
                }
                _ => seq.next_element()?.map(Selection::Value),
            };
            let Some(item) = item else { return Ok(Selection::Items(items)) };
            items.push(item);
        }
    }
}

/// Another row than the one that is wanted.
struct SkippedRecord;

impl<'de> DeserializeSeed<'de> for SkippedRecord {
    type Value = Selection;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Selection, D::Error> {
        deserializer.deserialize_map(IgnoredAny).map(|_| Selection::Entry(None))
    }
}

struct WholeRecord;

impl<'de> DeserializeSeed<'de> for WholeRecord {
    type Value = Selection;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Selection, D::Error> {
        deserializer.deserialize_map(crate::data::DataVisitor).map(Selection::Value)
    }
}
