//! What the writers write always loads, and the work grows in step with the text.
//!
//! Work is counted, and not timed: it is how often a string's `Deserialize` runs.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::fmt::Debug;

use derive_tests::Format::{self, Ddf, Dec, Epar, Eva};
use derive_tests::trees::{Json, Maker, ODD_WORDS, PLAIN_WORDS, Sum};
use derive_tests::{ALL, Field, assert_round_trip};
use plainform::{ErrorKind, WarningKind};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize};

thread_local! {
    static RUNS: Cell<usize> = const { Cell::new(0) };
}

/// A value that counts how often it is deserialized.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(transparent)]
struct Counted<T = String>(T);

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Counted<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        RUNS.set(RUNS.get() + 1);
        T::deserialize(deserializer).map(Self)
    }
}

fn runs(read: impl FnOnce()) -> usize {
    RUNS.set(0);
    read();
    RUNS.get()
}

/// The work of reading what `format` writes for a `value`, as a multiple of `serde_json`'s.
fn work<T>(format: Format, is_strict: bool, value: T) -> f64
where
    T: Serialize + DeserializeOwned + PartialEq + Debug,
{
    let value = Field { value };
    let (text, json) = (format.write(&value).unwrap(), serde_json::to_string(&value).unwrap());
    let ours = runs(|| {
        let read = if is_strict { format.read_strictly(&text) } else { format.read(&text) };
        let read: Field<T> = read.unwrap_or_else(|error| panic!("{format:?}: {error}"));
        let again = format.write(&read).unwrap();
        let difference = text.lines().zip(again.lines()).find(|(old, new)| old != new);
        assert!(read == value, "{format:?}: {difference:?}");
    });
    ours as f64 / runs(|| drop(serde_json::from_str::<Field<T>>(&json).unwrap())) as f64
}

type Make<T> = fn(&mut Maker<Counted>, usize) -> T;

/// Asserts that the values of `make` take at most `times` the work of `serde_json`.
#[track_caller]
fn assert_cheap<T>(formats: &[Format], times: f64, make: Make<T>)
where
    T: Serialize + DeserializeOwned + PartialEq + Debug,
{
    for &format in formats {
        let work = work(format, false, make(&mut Maker::new(1, PLAIN_WORDS, Counted), 2048));
        assert!(work <= times, "{format:?}: {work} times");
    }
}

/// Asserts that eight times the leaves take less than twice the work for each leaf, whatever they look like.
#[track_caller]
fn assert_linear<T>(formats: &[Format], make: Make<T>)
where
    T: Serialize + DeserializeOwned + PartialEq + Debug,
{
    for &format in formats {
        for (words, is_strict) in [(ODD_WORDS, false), (PLAIN_WORDS, true)] {
            let work =
                |leaves| work(format, is_strict, make(&mut Maker::new(1, words, Counted), leaves));
            let (small, large) = (work(256), work(2048));
            assert!(large < 2.0 * small, "{format:?}, strict: {is_strict}: {small}, then {large}");
        }
    }
}

#[test]
fn an_untagged_tree_of_structs() {
    assert_cheap(&[Dec], 1.0, Maker::menu);
    assert_linear(&[Dec], Maker::menu);
}

#[test]
fn an_untagged_tree_of_lists() {
    assert_linear(&[Dec], Maker::nested);
}

#[test]
fn an_untagged_tree_like_json() {
    assert_linear(&[Dec], Maker::json);
}

#[test]
fn tagged_trees() {
    assert_cheap(&[Ddf, Dec], 1.0, Maker::sum);
    assert_linear(&[Ddf, Dec], Maker::sum);
    assert_linear(&[Dec], Maker::product);
}

#[test]
fn lenient_rows_under_flatten() {
    assert_cheap(&[Eva, Dec], 1.0, Maker::lenient);
    assert_linear(&[Eva, Dec], Maker::lenient);
}

#[test]
fn strings_or_structs_and_numbers_or_strings() {
    assert_cheap(&[Eva, Ddf, Dec], 1.0, Maker::dependencies);
    assert_cheap(&[Eva, Dec], 1.0, Maker::ports);
    assert_linear(&[Eva, Ddf, Dec], Maker::dependencies);
    assert_linear(&[Eva, Dec], Maker::ports);
}

#[test]
fn a_plain_struct_is_deserialized_once() {
    for format in ALL {
        let text = |keys: &[&str]| {
            format.write(&keys.iter().map(|key| (key, 80)).collect::<BTreeMap<_, _>>()).unwrap()
        };
        #[derive(Debug, Deserialize)]
        #[allow(dead_code)]
        struct Ports {
            http: u16,
            https: u16,
        }
        let with_unknown_name = runs(|| {
            let text = text(&["http", "https", "odd"]);
            let (_, warnings) = format.read_with_warnings::<Counted<Ports>>(&text).unwrap();
            let kinds: Vec<_> = warnings.iter().map(|warning| warning.kind()).collect();
            assert_eq!(kinds, [WarningKind::UnknownName]);
        });
        let with_missing_field = runs(|| {
            let error = format.read_with_warnings::<Counted<Ports>>(&text(&["http"])).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::MissingField);
        });
        assert_eq!((with_unknown_name, with_missing_field), (1, 1), "{format:?}");
    }
}

#[test]
fn a_field_beside_a_flattened_map_is_not_read_again_for_each_entry() {
    #[derive(Deserialize)]
    struct Codes {
        title: Counted,
        #[serde(flatten)]
        codes: BTreeMap<String, String>,
    }
    let entries: String = (0..1000).map(|code| format!("<c{code}> {code}\n")).collect();
    let runs = runs(|| {
        let read: Codes = Eva.read(&format!("##\n<title> all\n{entries}")).unwrap();
        assert_eq!((&*read.title.0, read.codes.len(), &*read.codes["c7"]), ("all", 1000, "7"));
    });
    assert!(runs < 100, "{runs}");
}

#[test]
fn infinity_and_its_name_stay_apart_in_an_untagged_enum() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    #[serde(untagged)]
    enum Limit {
        Number(f64),
        Name(String),
    }
    let limits = || {
        let names = ["inf", "-inf", "NaN"].map(|name| Limit::Name(name.to_owned()));
        [f64::INFINITY, f64::NEG_INFINITY].map(Limit::Number).into_iter().chain(names)
    };
    for value in limits() {
        assert_round_trip(&ALL, &Field { value });
    }
    assert_round_trip(&[Eva, Dec], &Field { value: limits().collect::<Vec<_>>() });
    let rows: Vec<_> = limits().map(|value| Field { value }).collect();
    assert_round_trip(&[Eva, Dec], &Field { value: rows });
    let keys: BTreeMap<_, _> =
        limits().enumerate().map(|(at, it)| (format!("k{at}"), it)).collect();
    assert_round_trip(&ALL, &Field { value: Field { value: keys } });
    for format in [Eva, Epar] {
        let text = format.write(&Field { value: f64::NAN }).unwrap();
        let read: Field<Limit> = format.read(&text).unwrap();
        assert!(matches!(read.value, Limit::Number(number) if number.is_nan()), "{format:?}");
    }
}

#[test]
fn infinity_is_a_float_in_an_untagged_enum_inside_another_buffer() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Flat<T> {
        #[serde(flatten)]
        rest: Field<T>,
    }
    for value in [Json::Float(f64::INFINITY), Json::Text("inf".to_owned())] {
        assert_round_trip(&ALL, &Flat { rest: Field { value: value.clone() } });
        assert_round_trip(&[Eva, Dec], &Field { value: Json::List(vec![value, Json::Integer(1)]) });
    }
}

#[test]
fn a_mistake_in_a_tree_has_its_path_and_takes_little_work() {
    let error =
        Dec.read::<Sum<String>>(r#"[ op: "Add" l: [ op: "Lit" ] r: [ op: "Lit" v: "a" ] ]"#);
    let error = error.unwrap_err();
    assert_eq!((error.kind(), error.path()), (ErrorKind::MissingField, Some("l")), "{error}");

    let text = Dec.write(&Maker::new(1, &["a"], String::from).sum(128)).unwrap();
    let (before, after) = text.rsplit_once(r#""a""#).unwrap();
    let runs = runs(|| {
        let error = Dec.read::<Sum<Counted>>(&format!("{before}true{after}")).unwrap_err();
        assert_eq!(error.path(), Some("r.r.r.r.r.r.r.v"), "{error}");
    });
    assert!(runs < 128 * 1000, "{runs}");
}

#[test]
fn a_dec_variant_under_flatten_is_found_when_its_first_key_is_an_entry() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    enum Query {
        Match {
            #[serde(rename = "?")]
            pattern: String,
        },
    }
    #[derive(Debug, Deserialize)]
    struct Flat {
        #[serde(flatten)]
        rest: Option<Field<Query>>,
    }
    let read: Flat = Dec.read(r#"Flat [ value: Match [ entry [ "?" "a" ] ] ]"#).unwrap();
    assert_eq!(read.rest.unwrap().value, Query::Match { pattern: "a".to_owned() });
}
