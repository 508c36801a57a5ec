//! Faults that other serde formats are known for.

use std::collections::BTreeMap;

use derive_tests::Format::{Ddf, Dec, Epar, Eva};
use derive_tests::{ALL, Field, assert_refused, assert_round_trip};
use serde::{Deserialize, Serialize};

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Flat<T> {
    id: u8,
    #[serde(flatten)]
    inner: T,
}

fn flat<T>(value: T) -> Flat<Field<T>> {
    Flat { id: 1, inner: Field { value } }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Inner {
    first: Option<u8>,
    second: Option<String>,
}

fn inner() -> Inner {
    Inner { first: None, second: Some("x".into()) }
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
enum Mode {
    Fast,
    Limited { rate: u8 },
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind")]
enum Tagged {
    Plain,
    With { inner: Inner, mode: Mode, letter: char },
}

#[test]
fn strings_stay_strings_under_flatten() {
    for text in ["0042", "42", "true", "-5", "1.0", "none", "", "42\n", "two\nlines"] {
        assert_round_trip(&ALL, &flat(text.to_owned()));
    }
    for text in ["0042", "42", "true"] {
        assert_round_trip(&[Eva, Ddf, Dec], &Field { value: vec![flat(text.to_owned())] });
    }
}

#[test]
fn negative_numbers_stay_numbers_under_flatten() {
    assert_round_trip(&ALL, &flat(-42));
    assert_round_trip(&ALL, &flat(-0.5));
    assert_round_trip(&ALL, &flat(i64::MIN));
}

#[test]
fn a_struct_inside_a_tagged_or_untagged_enum() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    #[serde(untagged)]
    enum Untagged {
        Number(u8),
        With { inner: Inner },
    }
    let tagged = || Tagged::With { inner: inner(), mode: Mode::Fast, letter: 'x' };
    assert_round_trip(&ALL, &tagged());
    assert_round_trip(&ALL, &Field { value: tagged() });
    assert_round_trip(&ALL, &Untagged::With { inner: inner() });
    assert_round_trip(&ALL, &Field { value: Untagged::With { inner: inner() } });
}

#[test]
fn a_flattened_enum() {
    assert_round_trip(&ALL, &Flat { id: 1, inner: Tagged::Plain });
    assert_round_trip(
        &ALL,
        &Flat { id: 1, inner: Tagged::With { inner: inner(), mode: Mode::Fast, letter: '7' } },
    );
    assert_round_trip(&ALL, &Flat { id: 1, inner: Mode::Limited { rate: 2 } });
    assert_round_trip(&[Eva, Ddf, Dec], &flat(Mode::Limited { rate: 2 }));
}

#[test]
fn collections_under_flatten() {
    assert_round_trip(&ALL, &flat(BTreeMap::<String, u8>::new()));
    assert_round_trip(&ALL, &Flat { id: 1, inner: BTreeMap::<String, u8>::new() });
    assert_refused(&[Epar], &flat(Vec::<u8>::new()), "value");
    let with_lists = [Eva, Ddf, Dec];
    assert_round_trip(&with_lists, &flat(Vec::<u8>::new()));
    assert_round_trip(&with_lists, &flat(vec![1]));
    assert_round_trip(&with_lists, &flat(vec![vec![1]]));
    assert_round_trip(&with_lists, &flat(vec![inner()]));
}

#[test]
fn a_scalar_after_a_nested_struct() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Mixed {
        before: Option<u8>,
        nested: Inner,
        after: u8,
        last: Inner,
    }
    for before in [None, Some(1)] {
        assert_round_trip(&ALL, &Mixed { before, nested: inner(), after: 2, last: inner() });
    }
}

#[test]
fn an_optional_struct_whose_first_field_is_none() {
    for value in [Some(inner()), Some(Inner { first: None, second: None }), None] {
        assert_round_trip(&ALL, &Field { value: value.clone() });
        assert_round_trip(&ALL, &Field { value: Field { value } });
    }
    assert_round_trip(&[Eva, Ddf, Dec], &Field { value: vec![Some(inner())] });
}

#[test]
fn none_inside_a_list() {
    for (value, path) in [
        (vec![None], "value[0]"),
        (vec![Some(1), None], "value[1]"),
        (vec![None, Some(1)], "value[0]"),
    ] {
        assert_round_trip(&[Eva, Dec], &flat(value.clone()));
        let field = Field { value };
        assert_round_trip(&[Eva, Dec], &field);
        assert_refused(&[Ddf], &field, path);
    }
    assert_refused(&[Eva, Ddf], &Field { value: [Some(inner()), None] }, "value[1]");
}

#[test]
fn a_header_row_is_no_data_row() {
    type Row = BTreeMap<String, String>;
    assert_eq!(Eva.read::<Field<Vec<Inner>>>("##\n<value>\nfirst, second\n").unwrap().value, []);
    assert_eq!(Eva.read::<Field<Vec<Row>>>("##\n<value> a\n").unwrap().value, []);
    assert_eq!(
        Eva.read::<Field<Vec<Flat<Row>>>>("##\n<value>\nid, a\n1, a\n").unwrap().value.len(),
        1
    );
    let rows = Field { value: vec![Row::from([("a".into(), "a".into())])] };
    assert_round_trip(&[Eva, Ddf, Dec], &rows);
    for format in [Eva, Ddf, Dec] {
        let value: serde_json::Value = format.read(&format.write(&rows).unwrap()).unwrap();
        assert_eq!(value, serde_json::json!({"value": [{"a": "a"}]}));
    }
}
