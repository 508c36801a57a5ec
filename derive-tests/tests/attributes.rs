//! Serde's attributes and enum representations, through all four formats.

use std::collections::BTreeMap;

use derive_tests::Format::{Ddf, Dec, Epar, Eva};
use derive_tests::{ALL, Field, assert_refused, assert_round_trip};
use plainform::ErrorKind;
use serde::{Deserialize, Serialize};
use serde_json::json;

#[test]
fn rename_and_rename_all() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    #[serde(rename_all = "kebab-case")]
    struct Names {
        max_size: u8,
        #[serde(rename = "notes.txt")]
        dotted: u8,
        #[serde(rename = "src/main")]
        slashed: u8,
    }
    let names = Names { max_size: 1, dotted: 2, slashed: 3 };
    assert_round_trip(&ALL, &names);
    for format in ALL {
        let text = format.write(&names).unwrap();
        assert!(
            ["max-size", "notes.txt", "src/main"].iter().all(|name| text.contains(name)),
            "{text}"
        );
    }
}

#[test]
fn alias_default_and_skip() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Config {
        #[serde(alias = "colour")]
        color: String,
        #[serde(default = "seven")]
        size: u8,
        #[serde(skip)]
        cache: u8,
    }
    fn seven() -> u8 {
        7
    }
    let expected = Config { color: "red".into(), size: 7, cache: 0 };
    for format in ALL {
        assert_eq!(
            format
                .read::<Config>(&format.write(&json!({"colour": "red", "cache": 9})).unwrap())
                .unwrap(),
            expected
        );
        assert!(!format.write(&expected).unwrap().contains("cache"));
    }
    for format in [Eva, Ddf, Dec] {
        let text = format.write(&json!({"value": [{"colour": "red"}]})).unwrap();
        assert_eq!(format.read::<Field<[Config; 1]>>(&text).unwrap().value[0], expected);
    }
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Sparse {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    note: Option<String>,
    #[serde(default, skip_serializing_if = "is_zero")]
    count: u8,
    id: u8,
}

fn is_zero(count: &u8) -> bool {
    *count == 0
}

fn sparse(note: Option<&str>, count: u8, id: u8) -> Sparse {
    Sparse { note: note.map(str::to_owned), count, id }
}

#[test]
fn skip_serializing_if() {
    assert_round_trip(&ALL, &sparse(None, 0, 1));
    assert_round_trip(&ALL, &sparse(Some(""), 2, 1));
}

#[test]
fn rows_that_leave_out_different_fields() {
    let falling =
        Field { value: vec![sparse(Some(""), 1, 1), sparse(None, 2, 2), sparse(None, 0, 3)] };
    assert_round_trip(&[Eva, Ddf, Dec], &falling);
    let with_gaps =
        Field { value: vec![sparse(None, 1, 1), sparse(Some("a"), 0, 2), sparse(None, 3, 3)] };
    assert_round_trip(&[Eva, Ddf, Dec], &with_gaps);
}

#[test]
fn deny_unknown_fields() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Strict {
        port: u8,
    }
    assert_round_trip(&ALL, &Strict { port: 1 });
    assert_round_trip(&[Eva, Ddf, Dec], &Field { value: vec![Strict { port: 1 }] });
    for format in ALL {
        let error = format
            .read::<Strict>(&format.write(&json!({"port": 1, "prot": 2})).unwrap())
            .unwrap_err();
        assert_eq!(
            (error.kind(), error.path()),
            (ErrorKind::UnknownField, Some("prot")),
            "{error}"
        );
        assert!(error.message().ends_with("did you mean `port`?"), "{error}");
    }
}

#[test]
fn flatten() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Outer {
        name: String,
        missing: Option<u8>,
        #[serde(flatten)]
        inner: Sparse,
        #[serde(flatten)]
        rest: BTreeMap<String, f64>,
    }
    let outer = |id| Outer {
        name: "n".into(),
        missing: None,
        inner: sparse(Some("x"), 0, id),
        rest: [("k".into(), 1.0)].into(),
    };
    assert_round_trip(&ALL, &outer(1));
    assert_round_trip(&ALL, &Field { value: outer(1) });
    assert_round_trip(&[Eva, Ddf, Dec], &Field { value: vec![outer(1), outer(2)] });
}

#[test]
fn a_key_that_flatten_repeats_is_refused() {
    #[derive(Serialize)]
    struct Twice {
        value: u8,
        #[serde(flatten)]
        inner: Field<u8>,
    }
    let twice = || Twice { value: 1, inner: Field { value: 2 } };
    for format in ALL {
        assert_eq!(format.write(&twice()).unwrap_err().kind(), ErrorKind::Duplicate, "{format:?}");
    }
    for format in [Eva, Ddf, Dec] {
        assert_eq!(
            format.write(&Field { value: [twice()] }).unwrap_err().kind(),
            ErrorKind::Duplicate,
            "{format:?}"
        );
    }
}

#[test]
fn transparent_and_with() {
    mod hex {
        use serde::{Deserialize, Deserializer, Serializer};

        pub fn serialize<S: Serializer>(value: &u16, serializer: S) -> Result<S::Ok, S::Error> {
            serializer.collect_str(&format_args!("{value:04x}"))
        }

        pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<u16, D::Error> {
            u16::from_str_radix(<&str>::deserialize(deserializer)?, 16)
                .map_err(serde::de::Error::custom)
        }
    }
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    #[serde(transparent)]
    struct Id {
        #[serde(with = "hex")]
        raw: u16,
    }
    for raw in [0x42, 0x1e10, 0xbeef] {
        assert_round_trip(&ALL, &Field { value: Id { raw } });
    }
}

#[test]
fn other() {
    #[derive(Debug, PartialEq, Deserialize)]
    enum Level {
        Low,
        #[serde(other)]
        Unknown,
    }
    for format in ALL {
        let read = |name| {
            format
                .read::<Field<Level>>(&format.write(&Field { value: name }).unwrap())
                .unwrap()
                .value
        };
        assert_eq!([read("Low"), read("High")], [Level::Low, Level::Unknown]);
    }
    for format in [Eva, Ddf, Dec] {
        let text = format.write(&Field { value: Ok::<u8, u8>(1) }).unwrap();
        assert_eq!(format.read::<Field<Level>>(&text).unwrap().value, Level::Unknown);
    }
}

macro_rules! representation {
    ($test:ident, $single:expr, $in_list:expr $(, $attribute:meta)?) => {
        #[test]
        fn $test() {
            #[derive(Debug, PartialEq, Serialize, Deserialize)]
            $(#[$attribute])?
            enum Event {
                Move { x: i8, label: String },
                Set(Field<bool>),
            }
            let events = || [Event::Move { x: -1, label: "7".into() }, Event::Set(Field { value: true })];
            events().into_iter().for_each(|value| assert_round_trip(&$single, &Field { value }));
            assert_round_trip(&$in_list, &Field { value: Vec::from(events()) });
        }
    };
}

representation!(externally_tagged, [Eva, Ddf, Dec], [Eva, Dec]);
representation!(internally_tagged, ALL, [Eva, Dec], serde(tag = "kind"));
representation!(adjacently_tagged, ALL, [Dec], serde(tag = "kind", content = "data"));
representation!(untagged, ALL, [Eva, Dec], serde(untagged));

#[test]
fn untagged_scalars_keep_their_variant() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    #[serde(untagged)]
    enum Any {
        Flag(bool),
        Whole(i64),
        Real(f64),
        Text(String),
    }
    for value in [
        Any::Flag(true),
        Any::Whole(-2),
        Any::Real(2.0),
        Any::Text("2".into()),
        Any::Text("2\n".into()),
    ] {
        assert_round_trip(&ALL, &Field { value });
    }
    assert_round_trip(&[Eva, Dec], &Field { value: vec![Any::Whole(1), Any::Text("true".into())] });
    assert_refused(&[Epar], &Field { value: [Any::Whole(1)] }, "value");
}

#[test]
fn a_skipped_field_clashes_with_the_name_that_starts_it() {
    #[derive(Serialize)]
    struct Clash {
        a: Field<u8>,
        #[serde(rename = "a.b", skip_serializing_if = "Option::is_none")]
        dotted: Option<u8>,
        #[serde(rename = "a/b", skip_serializing_if = "Option::is_none")]
        slashed: Option<u8>,
    }
    let clash = Clash { a: Field { value: 1 }, dotted: None, slashed: None };
    let ddf = derive_tests::Format::Ddf;
    for written in [ddf.write(&clash), ddf.write(&[&clash]), plainform::epar::to_string(&clash)] {
        assert_eq!(written.unwrap_err().kind(), plainform::ErrorKind::Duplicate);
    }
}
