//! EPAR as people write it, into derived types.

use std::collections::BTreeMap;

use derive_tests::{Field, Format, assert_refused, assert_round_trip};
use plainform::ErrorKind;
use plainform::epar::{self, File};
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

type Files = BTreeMap<String, String>;

const TREE: &str = "#EPAR: 0.1\n\n--- value/a/b\n\n1\n\n--- value/c/d\n\n1.10\n";

#[test]
fn the_value_type_of_a_map_says_what_a_directory_is() {
    assert_eq!(
        epar::from_str::<Files>(TREE).unwrap().keys().collect::<Vec<_>>(),
        ["value/a/b", "value/c/d"]
    );
    assert_eq!(
        epar::from_str::<Field<Files>>(TREE).unwrap().value.keys().collect::<Vec<_>>(),
        ["a/b", "c/d"]
    );
    assert_eq!(
        epar::from_str::<Field<BTreeMap<char, BTreeMap<char, f32>>>>(TREE).unwrap().value[&'c']
            [&'d'],
        1.1
    );
    assert_eq!(
        epar::from_str::<Value>(TREE).unwrap(),
        json!({"value/a/b": 1, "value/c/d": "1.10\n"})
    );
}

#[test]
fn a_file_is_no_list_of_numbers() {
    assert_eq!(
        epar::from_str::<Field<Vec<u32>>>("#EPAR: 0.1\n\n--- value\n\n1\n").unwrap_err().kind(),
        ErrorKind::InvalidType
    );
}

#[test]
fn the_delimiter_avoids_the_content() {
    let delimiter = |content: &str| {
        let files = Files::from([("a".into(), content.into()), ("b".into(), "x\n".into())]);
        assert_round_trip(&[Format::Epar], &files);
        epar::to_string(&files).unwrap().lines().nth(1).unwrap().to_owned()
    };
    assert_eq!(delimiter("x\n--- a\n"), "delimiter: \"---\"");
    assert_eq!(delimiter("--- a\n"), "delimiter: \"----\"");
    assert_eq!(delimiter("x\r\n\r\n---- a\r\n"), "delimiter: \"-----\"");
    assert_eq!(delimiter("\n------------\n\n---1- a"), "delimiter: \"---2-\"");
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Owner {
    owner: String,
    level: Option<u8>,
}

#[test]
fn a_file_has_its_metadata_over_the_defaults() {
    let text = "#EPAR: 0.1\ndefaults:\n  owner: ops\n  level: 1\n...\n\n--- value\nline-break: crlf\nlevel: 2\n...\n\nx\n";
    let file = epar::from_str::<Field<File<Owner>>>(text).unwrap();
    assert_eq!(file.value, File::new("x\r\n", Owner { owner: "ops".into(), level: Some(2) }));
    assert_round_trip(&[Format::Epar], &file);
    assert_round_trip(&[Format::Epar], &Field { value: File::new("x", ()) });
    assert_round_trip(
        &[Format::Epar],
        &Field { value: File::new("x", json!({"a": "...\n\n--- b\n\n"})) },
    );

    let error =
        epar::from_str::<Field<File<Owner>>>(&text.replace("level: 2", "level: 300")).unwrap_err();
    assert_eq!(
        (error.kind(), error.line(), error.path()),
        (ErrorKind::OutOfRange, Some(9), Some("value.metadata.level"))
    );
}

#[test]
fn what_an_archive_cannot_hold_is_refused() {
    for name in ["../a", "/a", "a//b", "a/."] {
        assert_refused(&[Format::Epar], &BTreeMap::from([(name, "x")]), name);
    }
    assert_refused(
        &[Format::Epar],
        &Field { value: File::new("x", json!({"line-break": "cr"})) },
        "value.metadata",
    );
    assert_refused(&[Format::Epar], &Field { value: File::new("x", [1]) }, "value.metadata");
    assert_eq!(
        epar::to_string(&BTreeMap::from([("a", "x"), ("a/b", "y")])).unwrap_err().kind(),
        ErrorKind::Duplicate
    );
}

#[test]
fn bad_base64_is_an_error_even_if_nothing_reads_it() {
    let error =
        epar::from_str::<IgnoredAny>("#EPAR: 0.1\n\n--- d/a\ncontent-encoding: base64\n...\n\n!\n")
            .unwrap_err();
    assert_eq!((error.kind(), error.line()), (ErrorKind::Syntax, Some(7)));
}
