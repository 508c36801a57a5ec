//! Files of each format version, with every kind of mark, read as the values that they were written from.
//!
//! Those of version 1 were written by `to_string` at commit 0eb6d59, and those of version 2 at commit
//! ef16559. They must not be written anew.

use std::collections::BTreeMap;
use std::fmt::Debug;

use derive_tests::Field;
use derive_tests::Format::{self, Ddf, Dec, Epar, Eva};
use derive_tests::trees::Menu;
use plainform::ddf::Described;
use plainform::epar::File;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Part {
    name: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    count: Option<i32>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Shape {
    Dot,
    Line(u8, u8),
    Rect { width: f64 },
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Common {
    zip: String,
    text: String,
    letter: char,
    shape: Shape,
    part: Part,
    nothing: BTreeMap<String, u8>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Lists {
    parts: Vec<Part>,
    none: Vec<u8>,
    matrix: Vec<Vec<f64>>,
    line: Shape,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Mixed {
    shapes: Vec<Shape>,
    gaps: Vec<Option<bool>>,
    pair: (bool, Vec<u8>),
}

/// A value behind serde's buffer, which is what the marks are for.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Flat<T> {
    #[serde(flatten)]
    inner: T,
}

fn parts() -> Vec<Part> {
    vec![
        Part { name: "a, \"b\"".into(), count: Some(-5) },
        Part { name: "007".into(), count: None },
    ]
}

/// Checks the files called `name` of every version.
#[track_caller]
fn check<T: Serialize + DeserializeOwned + PartialEq + Debug>(
    formats: &[Format],
    name: &str,
    value: &T,
) {
    (1..=2).for_each(|version| check_in(version, formats, name, value));
}

#[track_caller]
fn check_in<T: Serialize + DeserializeOwned + PartialEq + Debug>(
    version: u8,
    formats: &[Format],
    name: &str,
    value: &T,
) {
    for format in formats {
        let extension = format!("{format:?}").to_lowercase();
        let path =
            format!("{}/tests/version-{version}/{name}.{extension}", env!("CARGO_MANIFEST_DIR"));
        assert_eq!(
            &format.read::<T>(&std::fs::read_to_string(&path).unwrap()).unwrap(),
            value,
            "{path}"
        );
    }
}

#[test]
fn single_values_and_structs() {
    let common = || Common {
        zip: "90210\n".into(),
        text: "one\n\n--- two".into(),
        letter: '7',
        shape: Shape::Dot,
        part: parts().remove(0),
        nothing: BTreeMap::new(),
    };
    check(&[Eva, Ddf, Dec, Epar], "common", &Field { value: common() });
    check(&[Eva, Ddf, Dec, Epar], "flattened", &Flat { inner: common() });
}

#[test]
fn lists() {
    let matrix = vec![vec![1.0, -2.5], vec![1e-7]];
    let inner = Lists { parts: parts(), none: Vec::new(), matrix, line: Shape::Line(1, 2) };
    check(&[Eva, Ddf, Dec], "lists", &Flat { inner });
    check(&[Ddf], "rows", &parts());
}

#[test]
fn variants_and_gaps() {
    let shapes = vec![Shape::Dot, Shape::Rect { width: 0.5 }];
    let mixed = Mixed { shapes, gaps: vec![None, Some(true)], pair: (true, vec![1]) };
    check(&[Dec], "mixed", &mixed);
    check(&[Eva], "shapes", &Flat { inner: Field { value: mixed.shapes } });
    check(&[Eva], "gaps", &Flat { inner: Field { value: mixed.gaps } });
}

#[test]
fn odd_names() {
    let under =
        |key: &str| BTreeMap::from([(key.to_owned(), BTreeMap::from([("a b/c".to_owned(), 1)]))]);
    check(&[Eva, Dec], "nameless", &under(""));
    check(&[Epar], "slashed", &under("a"));
}

#[test]
fn descriptions_and_metadata() {
    check(&[Ddf], "described", &[Field { value: Described::new(1.5, "V") }]);
    let file = File::new("a\r\n", parts().remove(0));
    check(&[Epar], "metadata", &Field { value: file });
}

#[test]
fn gaps_in_a_block_and_after_an_empty_file() {
    let rows = || parts().into_iter().rev().collect::<Vec<_>>();
    check_in(2, &[Ddf], "missing", &rows());
    check_in(2, &[Ddf], "missing-flattened", &Flat { inner: Field { value: rows() } });
    let files = [("a", ""), ("b", "x\n")].map(|(name, text)| (name.to_owned(), text.to_owned()));
    check_in(2, &[Epar], "empty", &BTreeMap::from(files));
}

#[test]
fn a_tree_of_an_untagged_enum() {
    fn menu(depth: u8, label: String) -> Menu<String> {
        let item = |index| menu(depth - 1, format!("{label}.{index}"));
        match depth {
            0 => Menu::Item { label, action: "open".into() },
            _ => Menu::Sub { items: (0..3).map(item).collect(), label },
        }
    }
    check_in(2, &[Dec], "menu", &menu(6, "m".into()));
}
