//! Checks what happens when retries reach their limit, `Limits::with_rereading`. The property tests
//! and a fuzz target run these checks.
//!
//! Each public function returns whether its input reached the limit.

use std::fmt;

use plainform::{ErrorKind, Limits, WarningKind};
use serde::de::{Error as _, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

use crate::{Field, Format, in_format};

/// A flattened list whose items swallow their own rejections. While the list is short, resolving
/// each item takes a pass over the whole list.
#[derive(Debug, Deserialize)]
struct Unstoppable<T> {
    #[serde(flatten)]
    rest: Field<Vec<Swallowing<T>>>,
}

#[derive(Debug)]
struct Swallowing<T>(Option<T>);

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Swallowing<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Self(T::deserialize(deserializer).ok()))
    }
}

/// A list whose items must be numbered consecutively from 0, so that no item can be read without
/// all the items before it.
#[derive(Debug)]
struct Numbered;

impl<'de> Deserialize<'de> for Numbered {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(Self)
    }
}

impl<'de> Visitor<'de> for Numbered {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("numbered items")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Self, A::Error> {
        let mut index = 0;
        while let Some(Field::<usize> { value }) = items.next_element()? {
            if value != index {
                return Err(A::Error::custom("an item is out of order"));
            }
            index += 1;
        }
        Ok(self)
    }
}

#[derive(Debug, Deserialize)]
struct FlatNumbered {
    #[serde(flatten)]
    _rest: Field<Numbered>,
}

/// Picks a low limit, and a number of items that may be enough to reach it.
fn limits_and_count(bytes: &[u8]) -> Option<(Limits, usize)> {
    let [values, count, ..] = *bytes else { return None };
    Some((Limits::new().with_rereading(usize::from(values) * 40), 2 + usize::from(count)))
}

/// Reads unquoted numbers as strings. Either they all read correctly, or the error points into the
/// list and suggests quoting them.
pub fn values(format: Format, bytes: &[u8]) -> bool {
    let Some((limits, count)) = limits_and_count(bytes) else { return false };
    let (start, between, end) = match format {
        Format::Eva => ("##\n<value> ", ", ", "\n"),
        Format::Dec => ("[ value: [\n", "\n", " ] ]"),
        _ => return false,
    };
    let spell = |quote| {
        let items: Vec<_> = (0..count).map(|item| format!("{quote}{item}{quote}")).collect();
        [start, &items.join(between), end].concat()
    };
    let read = |quote| {
        let text = spell(quote);
        let read: plainform::Result<Unstoppable<String>> =
            in_format!(format, module => module::Options::new().limits(limits).from_str(&text));
        read.map(|read| read.rest.value.into_iter().map(|item| item.0).collect::<Vec<_>>())
    };
    let expected: Vec<_> = (0..count).map(|item| Some(item.to_string())).collect();
    assert_eq!(read("\"").unwrap(), expected);
    let Err(error) = read("").map(|items| assert_eq!(items, expected)) else { return false };
    // The error is at the current value. That is an item or, during the search for the next item to
    // probe, the whole list.
    let at = &spell("")[error.span().unwrap()];
    let path = at.parse().map_or("value".to_owned(), |item: usize| format!("value[{item}]"));
    assert_eq!((error.kind(), error.path()), (ErrorKind::Limit, Some(&*path)));
    assert!(error.message().contains("quote text that looks like a number"), "{error}");
    true
}

/// Puts an unknown field into the last of many records. There must be a warning about that field,
/// or a warning that the check for unknown fields was cut short. Either one is an error under
/// `strict`.
pub fn names(format: Format, bytes: &[u8]) -> bool {
    let Some((limits, count)) = limits_and_count(bytes).filter(|_| format == Format::Dec) else {
        return false;
    };
    let last = 400 + count;
    let items: String = (0..last).map(|index| format!("[ value: {index} ]\n")).collect();
    let text = format!("[ value: [\n{items}[ value: {last} odd: 2 ] ] ]");
    let options = plainform::dec::Options::new().limits(limits);
    let (_, warnings) = options.from_str_with_warnings::<FlatNumbered>(&text).unwrap();
    let kinds: Vec<_> = warnings.iter().map(|warning| warning.kind()).collect();
    assert!(matches!(kinds[..], [WarningKind::UnknownName | WarningKind::Unchecked]), "{kinds:?}");
    let error = options.strict(true).from_str::<FlatNumbered>(&text).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Strict);
    kinds == [WarningKind::Unchecked]
}
