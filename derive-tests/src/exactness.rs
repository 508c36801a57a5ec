//! Checks that a value reads the same when serde buffers it, as it does for `flatten` and for
//! tagged and untagged enums. The property tests and the fuzz targets both run these checks.
//!
//! Each public function returns whether its input produced a case that the check applies to.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::fmt::Debug;

use arbitrary::Unstructured;
use plainform::WarningKind;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::{Value as Json, json};
use serde_with::{DefaultOnError, serde_as};

use crate::seeded::{SEED, Seeded};
use crate::shape::{Generator, Type, WORDS};
use crate::{Field, Format};

/// Misleading texts for a visitor's `expecting`, which a deserializer must not rely on.
///
/// The exact texts of serde's primitives, such as `u8`, are not included, because the deserializer
/// does trust those.
const MISLEADING_EXPECTING: [&str; 8] = [
    "",
    "",
    "a thing",
    "a sequence of digits",
    "any valid code",
    "a map",
    "struct Other",
    "a spanned value",
];

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(expecting = "a map")]
struct Flat<T> {
    #[serde(flatten)]
    rest: T,
}

#[serde_as]
#[derive(Debug, Deserialize)]
struct Forgiving {
    #[serde_as(as = "DefaultOnError")]
    #[serde(default)]
    value: Option<Seeded>,
}

#[derive(Debug, Deserialize)]
#[serde(untagged)]
enum OrNothing {
    Value { value: Seeded },
    Nothing {},
}

/// Generates a value from `bytes`, and writes it as a person would: without unnecessary quotes, and
/// without the comments that the writer adds as hints, such as EVA's `<! header>`.
///
/// If the plain type reads that input, it must read the same value when it is buffered. That has to
/// hold whatever its `expecting` says, and even if an outer type would swallow its rejection.
pub fn buffered(format: Format, bytes: &[u8]) -> bool {
    let Ok((root, value)) = Generator::new(bytes, true).root() else { return false };
    let Ok(text) = format.write(&Field { value: &value }) else { return false };
    // These names only have their special meaning among a struct's fields, and the buffer hides
    // which fields there are.
    let is_exception = |name: &str| match format {
        Format::Ddf => name.contains('.'),
        Format::Dec => name == "$items" || root.has_variant(name),
        Format::Epar => name.contains('/'),
        Format::Eva => false,
    };
    if root.has_field(&is_exception) {
        return false;
    }
    let text = crate::plain::without_marks(format, &text);
    // The buffer of `DefaultOnError` passes an empty tuple as `()`, in any format.
    let has_empty_tuple = root.has(&|part| matches!(part, Type::Tuple(items) if items.is_empty()));
    SEED.set(root);
    if !format.read::<Field<Seeded>>(&text).is_ok_and(|plain| plain.value.0 == value) {
        return false;
    }
    WORDS.set(MISLEADING_EXPECTING[bytes.len() % MISLEADING_EXPECTING.len()]);
    let readings = [
        format.read(&text).map(|flat: Flat<Field<Seeded>>| Some(flat.rest.value)),
        format.read(&text).map(|flat: Flat<Option<Field<Seeded>>>| flat.rest.map(|it| it.value)),
        format.read(&text).map(|forgiving: Forgiving| forgiving.value),
        format.read(&text).map(|either| match either {
            OrNothing::Value { value } => Some(value),
            OrNothing::Nothing {} => None,
        }),
    ];
    let words = WORDS.replace("");
    for (index, read) in
        readings.into_iter().enumerate().filter(|(index, _)| !(*index == 2 && has_empty_tuple))
    {
        let read = read.map(|read| read.map(|it| it.0)).map_err(|error| error.to_string());
        assert_eq!(
            read,
            Ok(Some(value.clone())),
            "{format:?}, reading {index}, {words:?}:\n{text}"
        );
    }
    true
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
enum Port {
    Number(u16),
    Name(String),
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
enum Loose {
    Text(String),
    Small(u8),
    Flag(bool),
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind")]
enum Step {
    Tag { value: String },
    Set { value: Json },
    Open { value: Port },
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
enum Rule {
    Counted { kind: String, value: u8 },
    Named { kind: String, value: String },
}

thread_local! {
    /// How many elements each [`Whole`] must have.
    static LENGTH: Cell<usize> = const { Cell::new(0) };
}

/// A list or a map that asserts that it has all its elements, as a validating type would.
#[derive(Debug, PartialEq, Serialize)]
struct Whole<C>(C);

impl<'de, C: Deserialize<'de>> Deserialize<'de> for Whole<C>
where
    for<'a> &'a C: IntoIterator,
{
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let parts = C::deserialize(deserializer)?;
        assert_eq!(parts.into_iter().count(), LENGTH.get(), "a list or map is cut short");
        Ok(Self(parts))
    }
}

/// Builds a list and a map of values that look alike but need different interpretations.
///
/// Each value must read as it does on its own, and as its inferred type if the Rust type accepts
/// that. The type must never see a partial list or map, whether during deserialization, while
/// warnings are collected, or in `update`.
pub fn among_others(format: Format, bytes: &[u8]) -> bool {
    let mut bytes = Unstructured::new(bytes);
    let Ok([choice, length]) = bytes.arbitrary::<[u8; 2]>() else { return false };
    let count = if length < 4 { 280 + usize::from(length) } else { 1 + usize::from(length % 7) };
    // In DEC, `true` cannot be read as a string.
    let word = if format == Format::Eva { "true" } else { "0" };
    let cells = ["80", "7", "7", "80800", "300", "1.10", word, "\"7\"", "\"x\""];
    let kinds = ["\"Tag\"", "\"Set\"", "\"Open\""];
    let picks = bytes.take_rest().iter().cycle().take(count).map(|pick| usize::from(*pick));
    let items: Vec<(&str, &str)> =
        picks.map(|pick| (kinds[pick / 9 % 3], cells[pick % 9])).collect();
    if items.is_empty() || !matches!(format, Format::Eva | Format::Dec) {
        return false;
    }
    match choice % 5 {
        0 => compare::<Port>(format, &items, false),
        1 => compare::<Loose>(format, &items, false),
        2 => compare::<String>(format, &items, false),
        3 => compare::<Step>(format, &items, true),
        _ => compare::<Rule>(format, &items, true),
    }
}

/// Returns an input whose field `value` is a list or a map of `items`. Each item is written as a
/// record of its kind and value, or as the value alone.
fn spell(format: Format, items: &[(&str, &str)], are_records: bool, is_map: bool) -> String {
    let item = |(index, (kind, value))| match (format, are_records, is_map) {
        (Format::Eva, true, true) => format!("<k{index:03}>\nkind, {kind}\nvalue, {value}\n"),
        (Format::Eva, true, false) => format!("{kind}, {value}\n"),
        (Format::Eva, false, true) => format!("<k{index:03}> {value}\n"),
        (Format::Eva, false, false) => format!("{value}\n"),
        (_, true, true) => format!("k{index:03}: [ kind: {kind} value: {value} ]\n"),
        (_, true, false) => format!("[ kind: {kind} value: {value} ]\n"),
        (_, false, true) => format!("k{index:03}: {value}\n"),
        (_, false, false) => format!("{value}\n"),
    };
    let body: String = items.iter().copied().enumerate().map(item).collect();
    match (format, are_records, is_map) {
        (Format::Eva, _, true) => format!("#value#\n{body}"),
        (Format::Eva, true, false) => format!("##\n<value>\nkind, value\n{body}"),
        (Format::Eva, false, false) => format!("##\n<value>\n{body}"),
        _ => format!("[ value: [\n{body}] ]\n"),
    }
}

fn compare<T>(format: Format, items: &[(&str, &str)], are_records: bool) -> bool
where
    T: Serialize + DeserializeOwned + Debug + PartialEq,
{
    let mut expected = Vec::new();
    for item in items {
        let text = spell(format, &[*item], are_records, true);
        let read = format.read::<Field<BTreeMap<String, T>>>(&text);
        let alone =
            read.unwrap_or_else(|error| panic!("{error}\n{text}")).value.pop_first().unwrap().1;
        let [kind, value] =
            [item.0, item.1].map(|cell| serde_json::from_str::<Json>(cell).unwrap());
        let look = if are_records { json!({"kind": kind, "value": value}) } else { value };
        if let Ok(as_it_looks) = T::deserialize(look) {
            assert_eq!(alone, as_it_looks, "{text}");
        }
        expected.push(alone);
    }
    LENGTH.set(items.len());
    let text = spell(format, items, are_records, false);
    assert_whole(format, &text, &expected, |list: Vec<T>| list);
    let text = spell(format, items, are_records, true);
    assert_whole(format, &text, &expected, |map: BTreeMap<String, T>| map.into_values().collect());
    true
}

fn assert_whole<C, T>(format: Format, text: &str, expected: &[T], items: fn(C) -> Vec<T>)
where
    C: Serialize + DeserializeOwned,
    for<'a> &'a C: IntoIterator,
    T: Debug + PartialEq,
{
    #[derive(Serialize, Deserialize)]
    struct Noted<R> {
        #[serde(flatten)]
        rest: R,
        note: Option<u8>,
    }

    let fail = |error| -> ! { panic!("{error}\n{text}") };
    let plain: Field<Whole<C>> = format.read(text).unwrap_or_else(|error| fail(error));
    assert_eq!(items(plain.value.0), expected, "{text}");
    let mut flat: Noted<Field<Whole<C>>> =
        format.read_strictly(text).unwrap_or_else(|error| fail(error));
    flat.note = Some(1);
    let updated = format.update(text, &flat).unwrap_or_else(|error| fail(error));
    assert!(updated.contains("note"), "{updated}");
    assert_eq!(items(flat.rest.value.0), expected, "{text}");
}

/// Puts one unknown field among many known ones, and checks that exactly that field gets a warning.
pub fn ignored_name(format: Format, bytes: &[u8]) -> bool {
    #[derive(Deserialize)]
    #[serde(tag = "kind")]
    #[allow(dead_code, reason = "only read")]
    enum Service {
        Web { port: u16 },
        Db {},
    }

    let [count, wrong, ..] = *bytes else { return false };
    let wrong = usize::from(wrong) % (usize::from(count) + 1);
    let service = |index| {
        let kind = if index == wrong { "Db" } else { "Web" };
        (format!("s{index:03}"), json!({"kind": kind, "port": 80}))
    };
    let services: BTreeMap<String, Json> = (0..=count.into()).map(service).collect();
    let text = format.write(&services).unwrap();
    let warnings = [
        format.read_with_warnings::<BTreeMap<String, Service>>(&text).unwrap().1,
        format.read_with_warnings::<Flat<BTreeMap<String, Service>>>(&text).unwrap().1,
    ];
    for warnings in warnings {
        let found: Vec<_> = warnings.iter().map(|it| (it.kind(), it.path())).collect();
        assert_eq!(
            found,
            [(WarningKind::UnknownName, Some(&*format!("s{wrong:03}.port")))],
            "{text}"
        );
    }
    true
}
