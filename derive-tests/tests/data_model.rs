//! Every type of serde's data model, at its extremes, through all four formats.
//!
//! Each row of the table in `docs/types.md` has a test here.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fmt::Debug;
use std::marker::PhantomData;
use std::net::IpAddr;
use std::num::NonZeroU8;
use std::path::PathBuf;
use std::time::Duration;

use derive_tests::Format::{Ddf, Dec, Epar, Eva};
use derive_tests::{ALL, Field, Format, assert_refused, assert_round_trip};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

const WITH_LISTS: [Format; 3] = [Eva, Ddf, Dec];

#[track_caller]
fn holds<T: Serialize + DeserializeOwned + Debug + PartialEq>(formats: &[Format], value: T) {
    assert_round_trip(formats, &Field { value });
}

#[track_caller]
fn refuses<T: Serialize + Debug>(formats: &[Format], value: T, path: &str) {
    assert_refused(formats, &Field { value }, path);
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Point {
    x: i8,
    y: String,
}

fn point(x: i8) -> Point {
    Point { x, y: format!("at {x}") }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
enum Mode {
    Fast,
    Slow,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
enum Shape {
    Dot,
    Circle(f64),
    Line(u8, u8),
    Rect { width: u8, label: Option<String> },
    At(Point),
}

#[test]
fn integers() {
    macro_rules! extremes {
        ($($type:ty)*) => {$(
            [<$type>::MIN, 0, 1, <$type>::MAX].into_iter().for_each(|value| holds(&ALL, value));
        )*};
    }
    extremes!(i8 i16 i32 i64 i128 u8 u16 u32 u64 u128);
    holds(&ALL, (1_u64 << 53) + 1);
    holds(&ALL, NonZeroU8::MAX);
}

#[test]
fn floats_keep_their_bits() {
    for format in ALL {
        for value in [
            0.0,
            -0.0,
            0.1,
            -2.5,
            1e21,
            5e-324,
            f64::MAX,
            f64::MIN,
            f64::INFINITY,
            f64::NEG_INFINITY,
            f64::NAN,
        ] {
            let read: Field<f64> = format.read(&format.write(&Field { value }).unwrap()).unwrap();
            assert_eq!(read.value.to_bits(), value.to_bits(), "{format:?}");
        }
        for value in [-0.0, 1e-45, 7.038531e-26, f32::MAX, f32::NAN] {
            let read: Field<f32> = format.read(&format.write(&Field { value }).unwrap()).unwrap();
            assert_eq!(read.value.to_bits(), value.to_bits(), "{format:?}");
        }
    }
}

#[test]
fn an_f32_has_its_own_shortest_form() {
    for format in ALL {
        assert!(
            format
                .write(&Field { value: 0.1_f32 })
                .unwrap()
                .split_whitespace()
                .any(|word| word == "0.1"),
            "{format:?}"
        );
    }
}

#[test]
fn booleans_and_characters() {
    holds(&ALL, true);
    holds(&ALL, false);
    ['a', '7', ' ', '"', '\\', ',', '\n', '\0', '東', char::MAX]
        .into_iter()
        .for_each(|value| holds(&ALL, value));
    holds(&[Ddf, Dec, Epar], '\r');
}

#[test]
fn strings() {
    let strings = [
        "",
        " ",
        "a, b",
        "say \"hi\"",
        "C:\\new",
        "//",
        "'",
        "#x#",
        "<x>",
        "42",
        "true",
        "one\ntwo",
        "\n",
        "end\n\n",
        "\u{feff}",
        "--- a",
    ];
    strings.into_iter().for_each(|text| holds(&ALL, text.to_owned()));
    holds(&[Ddf, Dec, Epar], "a\r\nb\r".to_owned());
    refuses(&[Eva], "a\rb", "value");
    refuses(&[Eva], ["a\nb"], "value[0]");
}

#[test]
fn bytes() {
    [&b""[..], b"x", b"text\n"].into_iter().for_each(|bytes| holds(&ALL, ByteBuf::from(bytes)));
    holds(&WITH_LISTS, ByteBuf::from([0, 255]));
    refuses(&[Epar], ByteBuf::from([0, 255]), "value");
    let binary = plainform::epar::Options::new()
        .binary(true)
        .to_string(&Field { value: ByteBuf::from([255; 100]) })
        .unwrap();
    assert_eq!(Epar.read::<Field<Vec<u8>>>(&binary).unwrap().value, [255; 100]);
}

#[test]
fn options() {
    holds(&ALL, None::<u8>);
    holds(&ALL, Some(0));
    holds(&ALL, Some(String::new()));
    holds(&ALL, Some(BTreeMap::<String, u8>::new()));
    holds(&WITH_LISTS, Some(Vec::<u8>::new()));
}

#[test]
fn none_as_the_value_of_a_map() {
    let map = BTreeMap::from([("a".to_owned(), None), ("b".to_owned(), Some(1))]);
    holds(&[Eva, Dec], map.clone());
    assert_round_trip(&[Eva, Dec], &map);
    refuses(&[Ddf, Epar], map, "value.a");
}

#[test]
fn units() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Marker;
    holds(&[Eva, Dec], ());
    holds(&[Eva, Dec], Marker);
    holds(&[Eva, Dec], PhantomData::<u8>);
    refuses(&[Ddf, Epar], (), "value");
    refuses(&[Ddf, Epar], Marker, "value");
}

#[test]
fn newtypes() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Wrapper<T>(T);
    holds(&ALL, Wrapper(5));
    holds(&ALL, Wrapper(point(1)));
    assert_round_trip(&ALL, &Wrapper(point(1)));
    holds(&[Eva, Dec], Wrapper(None::<u8>));
    refuses(&[Ddf, Epar], Wrapper(None::<u8>), "value");
}

#[test]
fn lists() {
    [vec![], vec![1], vec![1, -2, 3]].into_iter().for_each(|list| holds(&WITH_LISTS, list));
    holds(&WITH_LISTS, vec![String::new()]);
    holds(&WITH_LISTS, BTreeSet::from([Mode::Fast, Mode::Slow]));
    refuses(&[Epar], [1], "value");
}

#[test]
fn tuples() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Pair(u8, f32);
    holds(&WITH_LISTS, (1,));
    holds(&WITH_LISTS, [true, false]);
    holds(&WITH_LISTS, Pair(1, 0.5));
    holds(&[Eva, Dec], (1, "a".to_owned(), true));
    refuses(&[Ddf], (1, "a"), "value[1]");
    holds(&[Dec], (true, vec![1]));
    refuses(&[Eva, Ddf], (true, vec![1]), "value[1]");
}

#[test]
fn lists_of_lists() {
    [vec![vec![1]], vec![vec![1, 2]], vec![vec![1], vec![2]], vec![vec![1], vec![2, 3]]]
        .into_iter()
        .for_each(|rows| holds(&WITH_LISTS, rows));
    holds(&[Dec], vec![vec![1], vec![]]);
    refuses(&[Eva, Ddf], vec![vec![1], vec![]], "value[1]");
    holds(&[Dec], vec![vec![vec![1]]]);
    refuses(&[Eva, Ddf], [[[1]]], "value[0][0]");
}

#[test]
fn lists_of_structs() {
    [vec![], vec![point(1)], vec![point(1), point(2)]]
        .into_iter()
        .for_each(|rows| holds(&WITH_LISTS, rows));
    holds(&[Ddf, Dec], vec![Field { value: point(1) }]);
    refuses(&[Eva], [Field { value: point(1) }], "value[0].value");
    holds(&[Dec], vec![Field { value: vec![1] }]);
    refuses(&[Eva, Ddf], [Field { value: [1] }], "value[0].value");
}

#[test]
fn lists_of_maps_in_any_order() {
    let row = |n: i32| {
        ('a'..='h').map(|key| (key.to_string(), n + key as i32)).collect::<HashMap<_, _>>()
    };
    holds(&WITH_LISTS, (0..5).map(row).collect::<Vec<_>>());
}

#[test]
fn maps() {
    holds(&ALL, BTreeMap::<String, u8>::new());
    holds(&ALL, BTreeMap::from([("a".to_owned(), 1)]));
    holds(&ALL, BTreeMap::from([(-1, 'a'), (i128::MAX, 'b')]));
    holds(&ALL, BTreeMap::from([(false, 0), (true, 1)]));
    holds(&ALL, BTreeMap::from([(Mode::Fast, point(1)), (Mode::Slow, point(2))]));
    holds(&[Eva, Dec, Epar], BTreeMap::from([("two words.x".to_owned(), 1)]));
    refuses(&[Ddf], BTreeMap::from([("a.b", 1)]), "value.a.b");
    refuses(&ALL, BTreeMap::from([((1, 2), 3)]), "value");
}

#[test]
fn nested_structs() {
    holds(&ALL, point(1));
    holds(&ALL, Field { value: point(1) });
    holds(&[Ddf, Dec, Epar], Field { value: Field { value: point(1) } });
    refuses(&[Eva], Field { value: Field { value: point(1) } }, "value.value.value");
}

#[test]
fn variants() {
    holds(&ALL, Shape::Dot);
    let with_data = || {
        [
            Shape::Circle(0.5),
            Shape::Line(1, 2),
            Shape::Rect { width: 1, label: None },
            Shape::At(point(3)),
        ]
    };
    with_data().into_iter().for_each(|shape| holds(&WITH_LISTS, shape));
    refuses(&[Epar], Shape::Circle(0.5), "value.Circle");
    holds(&[Eva, Dec], [Shape::Dot].into_iter().chain(with_data()).collect::<Vec<_>>());
    holds(&[Ddf], [Shape::Circle(0.5), Shape::At(point(3))]);
}

#[test]
fn types_of_the_standard_library() {
    holds(&ALL, Duration::MAX);
    holds(&ALL, "::1".parse::<IpAddr>().unwrap());
    holds(&ALL, "192.0.2.1".parse::<IpAddr>().unwrap());
    holds(&ALL, PathBuf::from("C:\\data\\new file.txt"));
}

#[test]
fn roots() {
    assert_round_trip(&ALL, &BTreeMap::<String, u8>::new());
    assert_round_trip(&ALL, &BTreeMap::from([("a".to_owned(), 1), ("b".to_owned(), 2)]));
    assert_round_trip(&[Ddf, Dec], &vec![point(1)]);
    assert_round_trip(&[Ddf, Dec], &Vec::<Point>::new());
    assert_round_trip(&[Ddf, Dec], &Shape::At(point(1)));
    assert_round_trip(&[Dec], &5);
    assert_refused(&[Eva, Ddf, Epar], &5, "");
    assert_refused(&[Eva, Epar], &[point(1)], "");
    assert_refused(&[Ddf], &BTreeMap::from([(1, 2)]), "1");
}
