//! EVA as people write it, into derived types.

use std::collections::BTreeMap;

use derive_tests::Field;
use plainform::{ErrorKind, eva};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

fn read<T: DeserializeOwned>(rows: &str) -> plainform::Result<T> {
    eva::from_str::<Field<T>>(&format!("##\n<value>{rows}")).map(|field| field.value)
}

#[derive(Debug, PartialEq, Deserialize)]
enum Shape {
    Dot,
    Circle(u8),
    Rect { width: u8, height: u8 },
}

#[test]
fn a_list_is_one_row_or_one_column() {
    assert_eq!(read::<Vec<u8>>(" 1, 2").unwrap(), [1, 2]);
    assert_eq!(read::<Vec<u8>>(" 1\n2\n").unwrap(), [1, 2]);
    assert_eq!(read::<Vec<u8>>("").unwrap(), [0; 0]);
    assert_eq!(read::<Vec<u8>>("\n1, 2\n3").unwrap_err().line(), Some(4));
    assert_eq!(read::<Vec<u8>>("\n1\n2, 3").unwrap_err().kind(), ErrorKind::InvalidType);
}

#[test]
fn an_unclosed_quote_after_a_comma_has_its_span() {
    assert_eq!(read::<Vec<String>>(" a, \"grö").unwrap_err().span(), Some(14..19));
}

#[test]
fn rows_join_into_a_string() {
    assert_eq!(read::<String>("\n//a, b\n'c\n").unwrap(), "a, b\nc");
    assert_eq!(read::<String>("").unwrap(), "");
    assert_eq!(read::<Option<String>>("").unwrap(), None);
    assert!(read::<bool>(" TRUE").unwrap());
    assert_eq!(read::<u8>(" 1\n2").unwrap_err().line(), Some(3));
}

#[test]
fn a_tables_columns_go_by_name_and_short_rows_are_empty() {
    #[derive(Debug, PartialEq, Deserialize)]
    struct Tool {
        name: String,
        path: String,
        size: Option<u8>,
    }
    let tool = |name: &str, path: &str, size| Tool { name: name.into(), path: path.into(), size };
    let tools: Vec<Tool> =
        read("\nsize, name, extra, path\n1, saw, x, /a\n<! a comment\n, awl,\n").unwrap();
    assert_eq!(tools, [tool("saw", "/a", Some(1)), tool("awl", "", None)]);
}

#[test]
fn a_row_starts_with_its_variant() {
    assert_eq!(read::<Vec<Shape>>(" Dot, Dot").unwrap(), [Shape::Dot, Shape::Dot]);
    let shapes = [Shape::Dot, Shape::Circle(1), Shape::Rect { width: 2, height: 3 }];
    assert_eq!(read::<Vec<Shape>>("\nDot\nCircle, 1\nRect, 2, 3").unwrap(), shapes);
    assert_eq!(read::<Shape>(" Dot, 1").unwrap_err().kind(), ErrorKind::InvalidType);
}

#[test]
fn without_a_type_the_layout_tells() {
    let any = |rows| read::<Value>(rows).unwrap();
    assert_eq!(
        [any(" 7"), any(" 007"), any(" \"7\""), any(" TRUE"), any(" -1.5e1")],
        [json!(7), json!("007"), json!("7"), json!("TRUE"), json!(-15.0)]
    );
    assert_eq!(
        [any(" 7,"), any(" a, , true"), any("\n7"), any(" 1\n2")],
        [json!([7]), json!(["a", "", true]), json!([[7]]), json!([[1], [2]])]
    );
}

#[test]
fn the_value_type_of_a_root_map_says_what_the_nameless_unit_is() {
    let text = "##\n<a> 1\n<b> 2\n";
    assert_eq!(eva::from_str::<BTreeMap<&str, u8>>(text).unwrap(), [("a", 1), ("b", 2)].into());
    assert_eq!(
        eva::from_str::<BTreeMap<&str, BTreeMap<&str, u8>>>(text).unwrap(),
        [("", [("a", 1), ("b", 2)].into())].into()
    );
}

#[test]
fn from_unit_stops_at_the_units_end() {
    let text = "#a#\n<value> \"broken\n#b#\n<value> 2\n#c#\n<value> \"broken\n";
    assert_eq!(eva::from_unit::<Field<u8>>(text, "b").unwrap().value, 2);
    assert_eq!(eva::from_unit::<Field<u8>>(text, "d").unwrap_err().kind(), ErrorKind::MissingField);
}

#[test]
fn pretty_text_has_aligned_columns() {
    let text = eva::to_string_pretty(
        &json!({"shop": {"parts": [{"a": "bolt", "b": 1}, {"a": "o", "b": 22}]}}),
    )
    .unwrap();
    assert_eq!(text, "#shop#\n  <parts>\n    <! header>\n    a,    b\n    bolt, 1\n    o,    22\n");
}

#[test]
fn a_root_field_with_the_empty_name_can_only_be_a_unit() {
    #[derive(serde::Serialize)]
    struct Root<T> {
        #[serde(rename = "")]
        nameless: Option<T>,
    }
    assert_eq!(
        eva::to_string(&Root::<u8> { nameless: None }).unwrap_err().kind(),
        ErrorKind::Unsupported
    );
    assert_eq!(
        eva::to_string(&Root { nameless: Some(Field { value: 1 }) }).unwrap(),
        "## <! unit>\n<value> 1\n"
    );
}
