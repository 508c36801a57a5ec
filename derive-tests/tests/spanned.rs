//! `serde_spanned::Spanned` for values, keys, rows and items.

use std::collections::BTreeMap;

use derive_tests::Format::{Ddf, Dec, Epar, Eva};
use derive_tests::{ALL, Field};
use plainform::{Error, ddf, eva};
use serde::Deserialize;
use serde_json::json;
use serde_spanned::Spanned;

#[derive(Debug, Deserialize)]
struct Point {
    y: Spanned<u8>,
}

fn at<'a, T>(text: &'a str, value: &Spanned<T>) -> &'a str {
    &text[value.span()]
}

#[test]
fn values_and_keys() {
    for format in ALL {
        let text = format.write(&json!({"port": 8080, "size": 12})).unwrap();
        let read: BTreeMap<Spanned<String>, Spanned<u16>> = format.read(&text).unwrap();
        for (key, value) in &read {
            assert_eq!(at(&text, key).trim_matches(['<', '>']), key.get_ref());
            assert_eq!(at(&text, value), value.get_ref().to_string());
        }
        assert_eq!(read.len(), 2);
    }
}

#[test]
fn under_flatten() {
    #[derive(Deserialize)]
    struct Flat {
        #[serde(flatten)]
        field: Field<Spanned<Point>>,
    }
    for format in ALL {
        let text = format.write(&json!({"value": {"y": 47}})).unwrap();
        let point = format.read::<Flat>(&text).unwrap().field.value;
        assert_eq!(at(&text, &point.get_ref().y), "47");
        assert!(at(&text, &point).contains("47"));
    }
}

#[test]
fn items_of_a_list() {
    for format in [Eva, Ddf, Dec] {
        let text = format.write(&json!({"value": [10, 20, 30]})).unwrap();
        let list = format.read::<Field<Spanned<Vec<Spanned<u8>>>>>(&text).unwrap().value;
        let items: Vec<&str> = list.get_ref().iter().map(|item| at(&text, item)).collect();
        assert_eq!(items, ["10", "20", "30"]);
        assert!(at(&text, &list).trim_matches(['[', ']', ' ']).starts_with("10"));
        assert!(at(&text, &list).trim_matches(['[', ']', ' ']).ends_with("30"));
    }
}

#[test]
fn rows_of_a_table() {
    let table = json!({"value": [{"x": 1, "y": 2}, {"x": 3, "y": 4}]});
    let rows =
        [(Eva, ["1, 2", "3, 4"]), (Ddf, ["1 2", "3 4"]), (Dec, ["[ x: 1 y: 2 ]", "[ x: 3 y: 4 ]"])];
    for (format, rows) in rows {
        let text = format.write(&table).unwrap();
        let read = format.read::<Field<Vec<Spanned<Point>>>>(&text).unwrap().value;
        assert_eq!([at(&text, &read[0]), at(&text, &read[1])], rows);
        assert_eq!(at(&text, &read[1].get_ref().y), "4");
    }
}

#[test]
fn rows_of_a_stream() {
    let table = json!({"value": [{"y": 21}, {"y": 42}]});
    let text = Eva.write(&table).unwrap();
    let last: Point =
        eva::RowReader::new(text.as_bytes(), "", "value").unwrap().last().unwrap().unwrap();
    assert_eq!(at(&text, &last.y), "42");
    let text = Ddf.write(&table).unwrap();
    let last: Point = ddf::RowReader::new(text.as_bytes()).unwrap().last().unwrap().unwrap();
    assert_eq!(at(&text, &last.y), "42");
}

#[test]
fn an_error_of_a_programs_own() {
    let text = Epar.file("--- value\n\n8080\n");
    let port = Epar.read::<Field<Spanned<u16>>>(&text).unwrap().value;
    let error = Error::at_span(&text, port.span(), "this port is in use").with_file("a.epar");
    assert_eq!(error.render(), "a.epar:5:1: this port is in use\n  |\n5 | 8080\n  | ^^^^\n");
    assert_eq!(Error::at_span("é", 1..99, "cut to fit").span(), Some(0..2));
}
