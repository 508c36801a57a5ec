//! Derived types that together use every part of each format's serde mapping.
//!
//! Every field of [`Everything`] has a default, so that a fuzzer can reach each field on its own.

use std::collections::BTreeMap;

use plainform::ddf::Described;
use plainform::epar::File;
use serde::{Deserialize, Deserializer};
use serde_bytes::ByteBuf;
use serde_json::Value;

/// An enum with each kind of variant.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Shape {
    Dot,
    Circle(f32),
    Line(i8, i8),
    Rect {
        w: u8,
        h: Option<u8>,
    },
    Row(Row),
    Group(Vec<Shape>),
    Maybe(Option<Box<Shape>>),
    Any(Value),
    #[serde(other)]
    Other,
}

/// A row of a table.
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
pub struct Row {
    id: i32,
    name: Option<String>,
    #[serde(default, alias = "okay")]
    ok: bool,
    x: Option<f32>,
    at: Option<Point>,
    shape: Option<Box<Shape>>,
    note: Option<Described<char>>,
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
struct Point {
    x: u8,
    y: Option<u8>,
}

#[derive(Debug, Deserialize)]
#[serde(tag = "kind")]
#[allow(dead_code, reason = "only read")]
enum Tagged {
    A { n: i64 },
    B(Row),
}

#[derive(Debug, Deserialize)]
#[allow(dead_code, reason = "only read")]
struct Flattened {
    id: Option<u8>,
    #[serde(flatten)]
    rest: BTreeMap<String, Value>,
}

/// A struct with a field of every kind, which all the formats are tested with.
#[derive(Debug, Default, Deserialize)]
#[serde(default)]
#[allow(dead_code, reason = "only read")]
pub struct Everything<'a> {
    flag: bool,
    byte: u8,
    int: i64,
    huge: u128,
    float: f64,
    small: f32,
    letter: char,
    text: String,
    #[serde(borrow)]
    borrowed: &'a str,
    bytes: ByteBuf,
    unit: (),
    maybe: Option<u8>,
    list: Vec<i32>,
    words: Vec<Option<String>>,
    pair: (u8, String),
    grid: Vec<Vec<f64>>,
    points: Vec<(u8, u8)>,
    rows: Vec<Row>,
    maps: Vec<BTreeMap<String, Value>>,
    anys: Vec<Value>,
    row: Option<Row>,
    map: BTreeMap<String, String>,
    numbered: BTreeMap<i8, Vec<u8>>,
    nested: BTreeMap<String, BTreeMap<String, Option<u8>>>,
    shape: Option<Shape>,
    shapes: Vec<Shape>,
    tagged: Option<Tagged>,
    flat: Option<Flattened>,
    any: Value,
    described: Described<f64>,
    series: Described<Vec<u8>>,
    file: Option<File<Row>>,
    files: BTreeMap<String, File<Value>>,
    #[serde(rename = "a.b")]
    dotted: u8,
    #[serde(rename = "a/b")]
    slashed: String,
    #[serde(rename = "$items")]
    items: Option<Vec<Shape>>,
    #[serde(deserialize_with = "forgiving")]
    lenient: Option<Vec<Row>>,
    #[serde(borrow)]
    inner: Option<Box<Everything<'a>>>,
}

/// Swallows an error, as `serde_with::DefaultOnError` lets users do.
fn forgiving<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
    deserializer: D,
) -> Result<Option<T>, D::Error> {
    Ok(T::deserialize(deserializer).ok())
}
