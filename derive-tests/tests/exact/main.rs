//! Each value is read exactly, wherever serde does not say its type: the same alone and among others.

mod headers;
mod lengths;
mod messages;
mod neighbours;
mod swallowed;
mod words;

use std::collections::BTreeMap;
use std::fmt::{self, Debug};

use derive_tests::Format::{Ddf, Dec, Epar, Eva};
use derive_tests::{ALL, Field, Format, assert_error};
use plainform::ErrorKind;
use serde::de::{DeserializeOwned, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::{Value as Json, json};
use serde_spanned::Spanned;
use serde_with::{DefaultOnError, VecSkipError, serde_as};

type Map<T> = BTreeMap<String, T>;

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Flat<T> {
    #[serde(flatten)]
    rest: T,
}

/// Asserts that `text` reads as `expected` without a warning, plainly and under `flatten`.
#[track_caller]
fn assert_reads<T: DeserializeOwned + Serialize>(format: Format, text: &str, expected: &Json) {
    let as_json = |value: T| serde_json::to_value(value).unwrap();
    assert_eq!(&as_json(format.read(text).unwrap()), expected);
    assert_eq!(&as_json(format.read_strictly(text).unwrap()), expected);
    assert_eq!(&as_json(format.read::<Flat<T>>(text).unwrap().rest), expected);
    assert_eq!(&as_json(format.read_strictly::<Flat<T>>(text).unwrap().rest), expected);
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|index| line(index) + "\n").collect()
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
enum Port {
    N(u16),
    S(String),
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind")]
enum Step {
    Tag { value: String },
    Set { value: Json },
}
