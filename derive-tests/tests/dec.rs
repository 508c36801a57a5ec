//! DEC as people write it, into derived types.

use std::collections::BTreeMap;

use derive_tests::{Field, Format, assert_error, assert_round_trip};
use plainform::ErrorKind;
use plainform::dec::{self, Options};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

fn read<T: DeserializeOwned>(entries: &str) -> T {
    dec::from_str::<Field<T>>(&format!("[ {entries} ]")).unwrap().value
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Widget {
    Gap,
    Point(u8, u8),
    Label { text: String },
    Panel(Panel),
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Panel {
    title: Option<String>,
    #[serde(rename = "$items")]
    children: Vec<Widget>,
}

#[test]
fn the_root_is_one_literal_or_the_declarations() {
    assert_eq!(dec::from_str::<Vec<u8>>("[ 1 2 ]").unwrap(), [1, 2]);
    assert_eq!(dec::from_str::<Vec<Vec<u8>>>("[ 1 ] [ 2 ]").unwrap(), [[1], [2]]);
    assert_eq!(dec::from_str::<Value>("[ 1 ] @a 2 3").unwrap(), json!({"0": [1], "a": 2, "1": 3}));
    assert_eq!(Format::Dec.read_seed("1 2", std::marker::PhantomData::<Vec<u8>>).unwrap(), [1, 2]);
    assert_eq!(dec::from_str::<Value>("").unwrap(), json!({}));
}

#[test]
fn a_key_fills_a_vec_however_often_it_stands() {
    assert_eq!(read::<Vec<u8>>("value: 1 other: 9 value: 2"), [1, 2]);
    assert_eq!(read::<Vec<u8>>("value: 1"), [1]);
    assert_eq!(read::<Vec<u8>>("value: list [ 1 2 ]"), [1, 2]);
    assert_eq!(read::<Vec<(u8, u8)>>("value: [ 1 2 ]"), [(1, 2)]);
    assert_eq!(read::<Vec<Vec<u8>>>("value: [ 1 ] value: []"), [vec![1], vec![]]);
    assert_eq!(read::<Vec<Field<u8>>>("value: [ value: 1 ]"), [Field { value: 1 }]);
    assert_eq!(read::<Vec<Widget>>("value: point [ 1 2 ]"), [Widget::Point(1, 2)]);
    assert_eq!(
        read::<Vec<Widget>>("value: [ first: point [ 1 2 ] gap ]"),
        [Widget::Point(1, 2), Widget::Gap]
    );
}

#[test]
fn the_type_picks_the_variant() {
    let label = || Widget::Label { text: "x".into() };
    assert_eq!(read::<Widget>("value: label [ text: \"x\" ]"), label());
    assert_eq!(read::<Widget>("value: [ label: [ text: 'x' ] ]"), label());
    assert_eq!(
        [read::<Widget>("value: gap"), read("value: \"gap\""), read("value: gap []")],
        [Widget::Gap, Widget::Gap, Widget::Gap]
    );
    let panel =
        Widget::Panel(Panel { title: Some("t".into()), children: vec![Widget::Gap, label()] });
    assert_eq!(read::<Widget>("value: panel [ gap title: \"t\" label [ text: \"x\" ] ]"), panel);
    assert_eq!(
        dec::to_string(&panel).unwrap(),
        "panel [ title: \"t\" gap label [ text: \"x\" ] ]\n"
    );
    assert_round_trip(&[Format::Dec], &Widget::Panel(Panel { title: None, children: vec![] }));
}

#[test]
fn references_resolve_forwards_backwards_and_at_any_depth() {
    assert_eq!(read::<[u8; 2]>("x: [ [ @a.b 1 ] ] value: [ a.b later ] y: @later a.b"), [1, 1]);
    assert_eq!(read::<u8>("value: true x: @true 5"), 5);
    assert_eq!(read::<Option<u8>>("value: none x: @ none 5"), Some(5));
    // A cycle that nothing follows is no error.
    assert_eq!(read::<u8>("value: 1 x: @loop [ loop ]"), 1);
    let error = dec::from_str::<Value>("@a [ b ] @b c @c a").unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Reference);
    assert!(error.message().contains("b -> c -> a -> b"), "{error}");
}

#[test]
fn numbers() {
    assert_eq!(read::<[f64; 4]>("value: [ -1.5 '-2' \"3\" 1e-7 ]"), [-1.5, -2.0, 3.0, 1e-7]);
    let huge = "9".repeat(50);
    assert_eq!(read::<String>(&format!("value: {huge}")), huge);
    assert_eq!(
        dec::to_string(&(-5, 1e21, 1e-7)).unwrap(),
        "[ '-5' 1000000000000000000000.0 0.0000001 ]\n"
    );
}

#[test]
fn odd_keys_and_empty_maps() {
    let map = BTreeMap::from([("any key".to_owned(), BTreeMap::<String, u8>::new())]);
    assert_eq!(dec::to_string(&map).unwrap(), "[ entry [ \"any key\" map [] ] ]\n");
    assert_round_trip(&[Format::Dec], &map);
}

#[test]
fn without_a_type() {
    let text = "[ a: size [ w: 1 ] b: point [ 1 2 ] b: word c: '-5' d: [ 1 k: none ] ]";
    let expected =
        |a| json!({"a": a, "b": [{"point": [1, 2]}, "word"], "c": -5, "d": {"0": 1, "k": null}});
    assert_eq!(dec::from_str::<Value>(text).unwrap(), expected(json!({"w": 1})));
    assert_eq!(
        Options::new().struct_names(false).from_str::<Value>(text).unwrap(),
        expected(json!({"size": {"w": 1}}))
    );
}

#[test]
fn pretty_text_is_indented() {
    let text = dec::to_string_pretty(&json!({"a": [1, 2], "b": [{"c": true}]})).unwrap();
    assert_eq!(text, "[\n  a: [ 1 2 ]\n  b: [\n    [\n      c: true\n    ]\n  ]\n]\n");
}

#[test]
fn an_empty_struct_without_its_name_reads_back_though_a_field_is_called_map() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Level {
        map: Option<BTreeMap<String, u8>>,
    }
    let text = dec::Options::new().struct_names(false).to_string(&Level { map: None }).unwrap();
    assert_eq!(text, "map []\n");
    assert_eq!(dec::from_str::<Level>(&text).unwrap(), Level { map: None });
    assert_error(dec::from_str::<Level>("map [ width: 1 ]"), 1, "lacks its `@`");
}
