//! A `DeserializeSeed` that reads only the value at one path.
//!
//! The path takes the place of a Rust type. For `servers[2].port`, the seed asks for a struct and
//! reads its key `servers`, asks for a list there, and reads the key `port` of the third item. All
//! other keys are skipped. The result is a [`Selection`].
//!
//! The library's `update` preserves whatever a seed skips. So writing a changed selection back
//! changes nothing else in the file.

use std::fmt;

use serde::de::{DeserializeSeed, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_spanned::Spanned;

use crate::data::Data;
use crate::format::Format;
use crate::leaves::Leaves;
use crate::path::Step;

/// The path to read, and how to read it. A `&Query` is the seed.
#[derive(Clone, Debug)]
pub struct Query {
    pub steps: Vec<Step>,
    pub format: Format,
    pub read_as: ReadAs,
    pub extract: Extract,
    /// Whether to read the items of the last list in the path as maps. In a table, this makes the
    /// first row a header rather than an item.
    pub ends_in_record: bool,
}

/// Which `deserialize_*` method to call when the next step of the path is a key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ReadAs {
    Struct,
    /// A map also accepts entries without a key, which a struct rejects.
    Map,
    /// Use `deserialize_any`, as `convert` does. The type identifier of a DEC map is then a key.
    Inferred,
}

/// What to produce for the value at the end of the path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extract {
    /// The value, as its inferred type.
    Inferred,
    /// The value as a string.
    Text,
    /// The spans of the numbers and strings inside the value.
    Spans,
    /// The offset at which each item of the list begins.
    ItemStarts,
}

/// The part of a file that a [`Query`] has read.
#[derive(Clone, Debug)]
pub enum Selection {
    Value(Data),
    Spans(Box<Leaves>),
    ItemStarts(Vec<usize>),
    /// A map, reduced to the one entry that the path leads through. `None` if it has no such entry.
    Entry(Option<Box<Entry>>),
    /// A list. It has an element for every item, so that the indices stay the same.
    Items(Vec<Selection>),
}

#[derive(Clone, Debug)]
pub struct Entry {
    key: String,
    /// The rest of the path after this key. One key can consume several steps, or only part of one;
    /// see [`PathSeed::rest_after`].
    rest: Vec<Step>,
    value: Selection,
}

impl Selection {
    /// Follows `steps` as far as the selection goes. Returns the part that was reached, and the
    /// steps that remain.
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

    /// Counts the levels of maps and lists that `steps` lead into before the selection ends.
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

    /// Stores `value` at the path of `query`, and returns whether that was possible. Missing keys
    /// are added, and an index just past the end of a list appends an item.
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

    /// Removes the value at `steps`, and returns whether there was one.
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

/// Wraps `value` in new maps and lists, so that `steps` lead to it. Returns `None` if an index is
/// not 0, since a new list has only one item.
fn under(steps: &[Step], value: Data, format: Format) -> Option<Data> {
    let keys = leading_keys(steps);
    // In an archive, the path `b.txt` creates a file of that name, not a file `txt` in a directory
    // `b`. But if a key was quoted to protect its dot, as in `docs."b.txt"`, the other dots do
    // separate names.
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
            Self::Spans(_) | Self::ItemStarts(_) => serializer.serialize_unit(),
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
        PathSeed { steps: &self.steps, read_as: self.read_as, query: self }
            .deserialize(deserializer)
    }
}

/// The seed and visitor for the remaining steps of a query's path.
#[derive(Clone, Copy)]
struct PathSeed<'a> {
    steps: &'a [Step],
    read_as: ReadAs,
    query: &'a Query,
}

impl PathSeed<'_> {
    /// Returns the rest of the path after `key`, or `None` if the path does not lead through `key`.
    ///
    /// Keys and steps do not always match one to one:
    ///
    /// - An error prints the single key `a.b` without quotes, so the two steps `a` and `b` match
    ///   it.
    /// - The single step `a/b` matches the two nested keys `a` and `b` in EPAR, and so does the
    ///   step `"a.b"` in DDF.
    fn rest_after(&self, key: &str) -> Option<Vec<Step>> {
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

impl<'de> DeserializeSeed<'de> for PathSeed<'_> {
    type Value = Selection;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Selection, D::Error> {
        match (self.steps.first(), self.read_as) {
            (None, _) => match self.query.extract {
                Extract::Inferred => Data::deserialize(deserializer).map(Selection::Value),
                Extract::Text => {
                    String::deserialize(deserializer).map(Data::String).map(Selection::Value)
                }
                Extract::Spans => Box::deserialize(deserializer).map(Selection::Spans),
                Extract::ItemStarts => {
                    let items = Vec::<Spanned<IgnoredAny>>::deserialize(deserializer)?;
                    Ok(Selection::ItemStarts(items.iter().map(|it| it.span().start).collect()))
                }
            },
            (_, ReadAs::Inferred) => deserializer.deserialize_any(self),
            (Some(Step::Index(_)), _) => deserializer.deserialize_seq(self),
            (_, ReadAs::Struct) => deserializer.deserialize_struct("", &[], self),
            (_, ReadAs::Map) => deserializer.deserialize_map(self),
        }
    }
}

impl<'de> Visitor<'de> for PathSeed<'_> {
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
            match self.rest_after(&key).filter(|_| found.is_none()) {
                Some(rest) => {
                    let value = map.next_value_seed(PathSeed {
                        steps: &rest,
                        read_as: self.query.read_as,
                        ..self
                    })?;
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
        // If a key follows the index, the list may be a table. Every row is then requested as a
        // map, starting with the first, because that is what makes the format treat its first row
        // as a header.
        let read_as =
            if self.query.read_as == ReadAs::Struct { ReadAs::Map } else { self.query.read_as };
        let mut items = Vec::new();
        loop {
            let item = match rest.first() {
                None if self.query.ends_in_record => seq.next_element_seed(WholeRecord)?,
                _ if items.len() == *wanted => {
                    seq.next_element_seed(Self { steps: rest, read_as, ..self })?
                }
                Some(Step::Key(_)) if self.query.read_as == ReadAs::Struct => {
                    seq.next_element_seed(SkippedRecord)?
                }
                _ => seq.next_element()?.map(Selection::Value),
            };
            let Some(item) = item else { return Ok(Selection::Items(items)) };
            items.push(item);
        }
    }
}

/// The seed for a row that the path does not lead through. It requests a map and discards it.
struct SkippedRecord;

impl<'de> DeserializeSeed<'de> for SkippedRecord {
    type Value = Selection;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Selection, D::Error> {
        deserializer.deserialize_map(IgnoredAny).map(|_| Selection::Entry(None))
    }
}

/// The seed that requests a row as a map and keeps all of it.
struct WholeRecord;

impl<'de> DeserializeSeed<'de> for WholeRecord {
    type Value = Selection;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Selection, D::Error> {
        deserializer.deserialize_map(crate::data::DataVisitor).map(Selection::Value)
    }
}
