//! Looking into, building and changing each format's `Document`.

use std::collections::BTreeMap;

use plainform::dec::{Declaration, Literal, Map};
use plainform::{ErrorKind, Warning, ddf, dec, epar, eva};
use serde_json::{Value, json};

fn places(warnings: &[Warning]) -> Vec<(usize, usize)> {
    warnings.iter().map(|warning| (warning.line(), warning.column())).collect()
}

#[test]
fn eva_warns_of_what_it_skips() {
    let document: eva::Document =
        "<early> 1\n#u#\n<e> 1\n #ff0000\n <e> 2\n<*x>\n<q> “a, b”\n\u{a0}<h>\n#u#\n#'v#\n"
            .parse()
            .unwrap();
    assert_eq!(
        places(document.warnings()),
        [(1, 1), (4, 2), (5, 2), (6, 1), (7, 5), (8, 1), (9, 1), (10, 1)]
    );
    assert_eq!(
        serde_json::to_value(&document).unwrap(),
        json!({"u": {"e": [["1"]], "q": [["“a", "b”"], ["\u{a0}<h>"]]}})
    );
}

#[test]
fn eva_changes_are_checked() {
    let mut rows = eva::Eva::from_rows([vec!["a", ""], vec!["#b"], vec!["c"]]).unwrap();
    assert_eq!(rows.replace(2, [" d"]).unwrap(), ["c"]);
    assert_eq!(rows.remove(9), None);
    assert!(
        rows.push(["x\ny"]).is_err()
            && rows.push([""; 0]).is_err()
            && rows.replace(3, ["x"]).is_err()
    );
    let (mut unit, mut document) = (eva::Unit::new(), eva::Document::new());
    assert!(
        unit.insert("a>b", eva::Eva::new()).is_err()
            && document.insert("*u", eva::Unit::new()).is_err()
    );
    unit.insert("e", rows).unwrap();
    document.insert("u", unit).unwrap();
    assert_eq!(document.to_string(), "#u#\n  <e>\n    a, \"\"\n    \"#b\"\n    \" d\"\n");
    assert_eq!(document.remove("u").map(|unit| unit.len()), Some(1));
    assert!(serde_json::from_str::<eva::Document>(r#"{"u": {}, "u": {}}"#).is_err());
}

#[test]
fn ddf_keeps_order_version_digits_and_blocks() {
    let text = "#VERSION 1.0\n\nd z 170141183460469231731687303715884105727\n\n#VERTICAL\nm<d> m<b>\nb    a\n1    true\n2\n#VERTICAL\n";
    let mut document: ddf::Document = text.parse().unwrap();
    assert_eq!(document.to_string(), text);
    assert_eq!(document.get("z").unwrap().value(), &ddf::Number::from(i128::MAX).into());
    document.get_mut("b").unwrap().set_value(f64::NEG_INFINITY);
    document.get_mut("a").unwrap().set_description(Some("why?")).unwrap();
    document.remove("z");
    assert_eq!(document.to_string(), "#VERSION 1.0\n\nd b -Inf\nm<b> a [true] ?why?\n");
}

#[test]
fn ddf_changes_are_checked() {
    let mut document = ddf::Document::new();
    assert!(
        document.insert("1a", ddf::Variable::new(1)).is_err()
            && document.set_header(Some("#header")).is_err()
    );
    assert!(ddf::Variable::new(1).set_description(Some("a // b")).is_err());
    assert!(ddf::Matrix::<bool>::from_rows([[]]).is_err());
    for (kind, value) in
        [("d", json!("1")), ("m<d>", json!([1, [2]])), ("m<d>", json!([[[1]]])), ("i", json!(1))]
    {
        let exact =
            json!({"version": "2.0", "variables": [{"name": "a", "type": kind, "value": value}]});
        assert!(serde_json::from_value::<ddf::Document>(exact).is_err(), "{kind}");
    }
}

#[test]
fn dec_holds_cycles_and_warns_of_a_minus() {
    let document: dec::Document = "@a b\n@b a\nt[k: @deep -1.5 7 ]".parse().unwrap();
    assert_eq!(places(document.warnings()), [(3, 12)]);
    assert_eq!(document.resolve("deep").unwrap(), &Literal::Real("-1.5".into()));
    assert!(document.resolve("a").unwrap_err().message().ends_with("a -> b -> a"));
    assert_eq!(document.resolve("c").unwrap_err().kind(), ErrorKind::Reference);
    assert!(document.to_string().contains("@deep '-1.5'"));
    let Literal::Map(map) = document.into_iter().last().unwrap().literal() else {
        panic!("the last is a map")
    };
    assert_eq!((map.get("0"), map.get("1")), (Some(&Literal::Number("7".into())), None));
}

#[test]
fn dec_changes_are_checked_and_keep_the_names() {
    let mut document: dec::Document = "@a x 1 [ @b 2 ]".parse().unwrap();
    let before = document.clone();
    let number = |text: &str| Declaration::new(Literal::Number(text.into()));
    for refused in [
        number("1.5"),
        number("1").with_key("k"),
        number("1").with_name("b"),
        Declaration::new(Literal::Map(Map::typed("5"))),
    ] {
        assert!(document.push(refused).is_err());
    }
    assert!(
        document.remove(1).is_err()
            && document.remove(3).is_err()
            && document.join(before.clone()).is_err()
    );
    assert_eq!(document, before);
    document.remove(0).unwrap();
    document.replace(0, number("3").with_name("a")).unwrap();
    assert_eq!(document, "@a 3 [ @b 2 ]".parse().unwrap());
    assert_eq!(document.get("b"), Some(&Literal::Number("2".into())));
    for exact in [
        json!([{"number": "1", "real": "1.5"}]),
        json!([{"type": "t", "ref": "a"}]),
        json!([{"ref": "a"}, {"map": []}]),
    ] {
        assert!(serde_json::from_value::<dec::Document>(exact).is_err());
    }
}

#[test]
fn epar_keeps_repeats_and_unknown_keys() {
    let text =
        "#EPAR: 0.1\nmetadata: {n: 1}\nother: 2\n...\n\n--- a\n\nx\n \n--- b\n\n--- a\n\ny\n";
    let mut document: epar::Document = text.parse().unwrap();
    assert_eq!(places(document.warnings()), [(10, 1), (12, 5)]);
    assert_eq!(document.metadata::<BTreeMap<String, u8>>().unwrap()["n"], 1);
    document.set_metadata(&json!({"n": 3})).unwrap();
    assert_eq!(document.header::<Value>().unwrap(), json!({"metadata": {"n": 3}, "other": 2}));
    document.remove("a").unwrap();
    assert_eq!(document.get("a").unwrap().content(), "y\n");
    assert_eq!(document.to_string().parse::<epar::Document>().unwrap(), document);
}

#[test]
fn epar_changes_are_checked() {
    assert!(epar::Section::new("../a", "").is_err());
    let mut section = epar::Section::new("a", "/9g=\n").unwrap();
    assert!(
        section.set_metadata(&json!({"line-break": "cr"})).is_err()
            && section.set_metadata(&1).is_err()
    );
    section.set_metadata(&json!({"content-encoding": "base64"})).unwrap();
    section.set_metadata(&json!({"owner": "ops"})).unwrap();
    assert_eq!(*section.bytes(), [0xff, 0xd8]);
    section.set_content("!");
    assert_eq!(
        (&*section.bytes(), section.metadata::<Value>().unwrap()),
        (&b"!"[..], json!({"owner": "ops"}))
    );
    assert!(section.set_metadata(&json!({"content-encoding": "base64"})).is_err());
}
