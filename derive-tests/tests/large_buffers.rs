//! Large values inside serde's buffer: the writer's text loads under `strict`, and a mistake in it is found.
//!
//! The tests set `Limits::rereading` to zero. What is left of the budget then grows in step with the
//! input, so a value that passes here does not reach the default limit at a larger size.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Debug;
use std::net::Ipv4Addr;

use derive_tests::Format::{self, Ddf, Dec, Eva};
use derive_tests::{Field, in_format};
use plainform::{ErrorKind, Limits, WarningKind, dec};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_with::{DisplayFromStr, MapSkipError, serde_as};

trait Data: Serialize + DeserializeOwned + PartialEq + Debug {}
impl<T: Serialize + DeserializeOwned + PartialEq + Debug> Data for T {}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
enum Mode {
    Fast,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Row {
    id: u32,
    mode: Mode,
}

const ROW: Row = Row { id: 1, mode: Mode::Fast };

/// Accepts a [`Row`] with a small `id`, and ignores its `mode`.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct ShortRow {
    id: u8,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
enum Either<A, B> {
    First(A),
    Second(B),
}

/// Puts `value` into serde's buffer.
fn buffered<T>(value: T) -> Either<bool, T> {
    Either::Second(value)
}

fn no_rereading() -> Limits {
    Limits::new().with_rereading(0)
}

#[track_caller]
fn assert_loads<T: Data>(formats: &[Format], value: T) {
    let value = Field { value };
    for &format in formats {
        let text = format.write(&value).unwrap();
        for is_strict in [false, true] {
            let read: plainform::Result<Field<T>> = in_format!(format, module => {
                module::Options::new().limits(no_rereading()).strict(is_strict).from_str(&text)
            });
            let read = read.unwrap_or_else(|error| panic!("{format:?}: {error}"));
            assert!(read == value, "{format:?}, strict: {is_strict}");
        }
    }
}

/// Adds an unknown field to the last row of `value`, and asserts that this gives the only warning.
#[track_caller]
fn assert_finds_unknown_field<T: Data>(value: T, path: &str) {
    let mut text = dec::to_string(&value).unwrap();
    text.insert_str(text.rfind("id:").unwrap(), "odd: 2 ");
    let options = dec::Options::new().limits(no_rereading());
    let (_, warnings) = options.from_str_with_warnings::<T>(&text).unwrap();
    let found: Vec<_> = warnings.iter().map(|it| (it.kind(), it.path())).collect();
    assert_eq!(found, [(WarningKind::UnknownName, Some(path))]);
}

#[test]
fn arrays_of_a_fixed_size() {
    assert_loads(&[Dec], buffered([[[Mode::Fast; 8]; 32]; 32]));
    assert_loads(&[Dec], buffered([[[ROW; 2]; 32]; 32]));
    assert_loads(&[Dec], buffered([[[[[ROW; 4]; 4]; 4]; 4]; 4]));
    assert_finds_unknown_field(buffered([[ROW; 32]; 32]), "[31][31].odd");
}

#[test]
fn a_tuple_of_large_collections() {
    let rows = vec![ROW; 1000];
    let map: BTreeMap<_, _> = (0..1000).map(|index| (format!("k{index}"), ROW)).collect();
    let nested = Field { value: vec![vec![ROW; 30]; 30] };
    assert_loads(&[Dec], buffered((nested, map, rows.clone())));
    assert_finds_unknown_field(buffered((rows.clone(), rows)), "[1][999].odd");
}

#[test]
fn a_flattened_struct_with_a_long_list_before_another() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct More {
        more: Vec<Row>,
    }
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Both {
        #[serde(flatten)]
        first: Field<Vec<Row>>,
        #[serde(flatten)]
        second: More,
    }
    let rows = vec![ROW; 1000];
    let both =
        || Both { first: Field { value: rows.clone() }, second: More { more: rows.clone() } };
    assert_loads(&[Eva, Ddf, Dec], both());
    assert_finds_unknown_field(both(), "more[999].odd");
}

#[test]
fn a_map_whose_keys_are_parsed() {
    #[serde_as]
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct ByNumber(#[serde_as(as = "BTreeMap<DisplayFromStr, _>")] BTreeMap<u32, Row>);

    let by_address: BTreeMap<_, _> = (0..600).map(|it| (Ipv4Addr::from(it), ROW)).collect();
    assert_loads(&[Eva, Dec], buffered(by_address.clone()));
    assert_finds_unknown_field(buffered(by_address), "0.0.2.87.odd");
    assert_loads(&[Eva, Ddf, Dec], buffered(ByNumber((0..600).map(|it| (it, ROW)).collect())));
    let few: BTreeMap<_, _> =
        (0..40).map(|it| (Ipv4Addr::from(it), (ROW, ROW, ROW, ROW, ROW, ROW))).collect();
    assert_loads(&[Dec], buffered(few));
}

#[test]
fn a_map_that_skips_what_it_rejects() {
    #[serde_as]
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Lenient(#[serde_as(as = "MapSkipError<_, _>")] BTreeMap<String, Row>);

    let map = || buffered(Lenient((0..600).map(|it| (format!("k{it:03}"), ROW)).collect()));
    assert_loads(&[Eva, Ddf, Dec], map());
    assert_finds_unknown_field(map(), "k599.odd");
}

#[test]
fn every_value_of_a_map_with_parsed_keys_is_retried() {
    #[serde_as]
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    #[serde(bound = "T: Serialize + DeserializeOwned")]
    struct Lenient<T>(#[serde_as(as = "MapSkipError<_, _>")] BTreeMap<Ipv4Addr, T>);
    fn map<T: Clone>(value: T) -> BTreeMap<Ipv4Addr, T> {
        (0..600).map(|it| (Ipv4Addr::from(it), value.clone())).collect()
    }

    // EVA's `inf` is inferred as text, so each needs a retry.
    assert_loads(&[Eva], buffered(map(f64::INFINITY)));
    assert_loads(&[Eva], buffered(Lenient(map(f64::INFINITY))));
    assert_loads(&[Dec], buffered(Lenient(map(buffered(ROW)))));
    assert_finds_unknown_field(buffered(Lenient(map(ROW))), "0.0.2.87.odd");

    // The keys that the map skips are the first ones that a harness would try.
    let zips = buffered(Lenient(map("90210".to_owned())));
    let text = dec::to_string(&zips).unwrap().replace("\"90210\"", "90210");
    let text = text.replacen("[", "[ a: \"1\" b: \"2\" ", 1);
    let options = dec::Options::new().limits(no_rereading());
    assert!(options.from_str::<Either<bool, Lenient<String>>>(&text).unwrap() == zips);
}

#[test]
fn a_set_that_rejects_duplicates() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Set(#[serde(with = "serde_with::rust::sets_duplicate_value_is_error")] BTreeSet<Row>);

    let set = || buffered(Set((0..600).map(|id| Row { id, ..ROW }).collect()));
    assert_loads(&[Ddf, Dec], set());
    assert_finds_unknown_field(set(), "[599].odd");
}

#[test]
fn an_earlier_variant_that_fails_before_the_list() {
    let mut numbers = vec![1_u32; 2000];
    numbers[1501] = 999;
    let value = (numbers, vec![ROW; 1000]);
    assert_loads(&[Dec], Either::<(Vec<u8>, Vec<ShortRow>), _>::Second(value));
}

#[test]
fn an_earlier_variant_that_fails_inside_the_list() {
    let mut rows = vec![ROW; 300];
    assert_loads(&[Ddf, Dec], Either::<[ShortRow; 4], _>::Second(rows.clone()));
    rows[200].id = 999;
    assert_loads(&[Ddf, Dec], Either::<Vec<ShortRow>, _>::Second(rows.clone()));
    assert_finds_unknown_field(Either::<Vec<ShortRow>, _>::Second(rows), "[299].odd");
}

#[test]
fn an_earlier_variant_that_fails_after_the_list() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Table<T, End> {
        rows: Vec<T>,
        end: End,
    }
    fn second<A, B: Clone>(row: B) -> Either<Table<A, u8>, Table<B, String>> {
        Either::Second(Table { rows: vec![row; 300], end: "x".to_owned() })
    }
    assert_loads(&[Eva, Ddf, Dec], second::<ShortRow, _>(ROW));
    assert_finds_unknown_field(second::<ShortRow, _>(ROW), "rows[299].odd");
    // The first variant would accept these numbers as text, and so would the second.
    let number = Either::<u8, String>::First(5);
    assert_loads(&[Eva, Ddf, Dec], second::<String, _>(number.clone()));
    assert_loads(&[Eva, Ddf, Dec], second::<Field<String>, _>(Field { value: number }));
}

#[test]
fn a_long_collection_is_the_same_variant_as_a_short_one() {
    type Maps = Either<BTreeMap<String, String>, BTreeMap<String, f64>>;
    let number = |index| if index == 999 { f64::INFINITY } else { 1.5 };
    assert_loads(
        &[Eva],
        Maps::Second((0..1000).map(|it| (format!("k{it:03}"), number(it))).collect()),
    );

    type Tables = Either<Vec<Field<String>>, Vec<Field<u32>>>;
    // Only the last row shows that the numbers are text.
    for count in [5, 300] {
        let text = format!("##\n<value>\n<! header>\nvalue\n{}abc\n", "7\n".repeat(count));
        let read: Field<Tables> = Eva.read(&text).unwrap();
        let values = std::iter::repeat_n("7", count).chain(["abc"]);
        assert!(
            read.value == Either::First(values.map(|it| Field { value: it.to_owned() }).collect())
        );
    }
}

#[test]
fn a_wrong_item_in_a_long_list_of_an_untagged_enum_gets_its_own_error() {
    let text = format!("[ {} [] ]", "90210 ".repeat(1000));
    let options = dec::Options::new().limits(no_rereading());
    let error = options.from_str::<Either<bool, Vec<Either<u8, String>>>>(&text).unwrap_err();
    assert_eq!((error.kind(), error.path()), (ErrorKind::Custom, Some("[1000]")), "{error}");
}

#[test]
fn the_fields_that_the_winning_variant_ignores_get_a_warning() {
    let text = dec::to_string(&vec![ROW; 300]).unwrap();
    let (_, warnings) =
        dec::from_str_with_warnings::<Either<Vec<ShortRow>, Vec<Row>>>(&text).unwrap();
    let paths: Vec<_> = warnings.iter().map(|warning| warning.path()).collect();
    assert_eq!(paths, [Some("[0].mode")]);
}
