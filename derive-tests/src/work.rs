//! What holds where the work of reading again runs out. The property tests and a fuzz target check it.
//!
//! Each function tells whether its input has made the work run out.

use std::fmt;

use plainform::{ErrorKind, Limits, WarningKind};
use serde::de::{Error as _, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

use crate::{Field, Format, in_format};

/// A list that swallows what its items refuse. While it is short, each item costs a reading of all.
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

/// A list whose items must be numbered from 0 on. No item can be read without all those before it.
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

/// A limit that is soon reached, and as many items as may reach it.
fn limits_and_count(bytes: &[u8]) -> Option<(Limits, usize)> {
    let [values, count, ..] = *bytes else { return None };
    Some((Limits::new().with_rereading(usize::from(values) * 40), 2 + usize::from(count)))
}

/// Reads bare digits as strings. They all read, or else the error stands at one of them and names its cure.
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
    // The value in hand is an item, or the list while the next item to ask about is sought.
    let at = &spell("")[error.span().unwrap()];
    let path = at.parse().map_or("value".to_owned(), |item: usize| format!("value[{item}]"));
    assert_eq!((error.kind(), error.path()), (ErrorKind::Limit, Some(&*path)));
    assert!(error.message().contains("quote text that looks like a number"), "{error}");
    true
}

/// Puts an unknown name into the last of many records. Its warning is given, or else one that says
/// that the check has stopped. Either fails `strict`.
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
