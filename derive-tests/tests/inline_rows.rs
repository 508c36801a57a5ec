//! Inline DDF matrices of one length read as rows.

use derive_tests::Field;
use plainform::ddf::{self, Described};
use serde::{Deserialize, Serialize};

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Point {
    freq: u8,
    gain: Described<f64>,
}

const SWEEP: &str = "#VERSION 2.0\nd temp 4.2\nm<d> freq [1, 2]\nm<d> gain [0.5, 6] ?dB\n";

fn points() -> Vec<Point> {
    [(1, 0.5), (2, 6.0)].map(|(freq, gain)| Point { freq, gain: Described::new(gain, "dB") }).into()
}

#[test]
fn matrices_of_one_length_are_rows() {
    assert_eq!(ddf::from_str::<Vec<Point>>(SWEEP).unwrap(), points());
    assert_eq!(ddf::from_str::<Vec<(u8, f64)>>(SWEEP).unwrap(), [(1, 0.5), (2, 6.0)]);
    let named = SWEEP.replace("m<d> ", "m<d> value.");
    assert_eq!(ddf::from_str::<Field<Vec<Point>>>(&named).unwrap().value, points());
}

#[test]
fn such_rows_may_be_nested_or_flattened() {
    #[derive(Deserialize)]
    struct Flat {
        #[serde(flatten)]
        inner: Field<f64>,
    }
    let rows: Vec<Field<Point>> = ddf::from_str(&SWEEP.replace("m<d> ", "m<d> value.")).unwrap();
    assert_eq!(rows.into_iter().map(|row| row.value).collect::<Vec<_>>(), points());
    let rows: Vec<Flat> = ddf::from_str(&SWEEP.replace("gain", "value")).unwrap();
    assert_eq!(rows[1].inner.value, 6.0);
}

#[test]
fn matrices_that_do_not_line_up_are_an_error_with_its_place() {
    for (values, words, line) in [
        ("[1]", "1 value in `freq` and 2 in `gain`", 4),
        ("[1; 2]", "the 2D matrix `freq`", 3),
        ("[1, oops]", "oops", 3),
        ("[1, 300]", "300", 3),
    ] {
        let error = ddf::from_str::<Vec<Point>>(&SWEEP.replace("[1, 2]", values)).unwrap_err();
        assert!(error.message().contains(words) && error.line() == Some(line), "{error}");
    }
    let error = ddf::from_str::<Vec<Field<Option<u8>>>>(SWEEP).unwrap_err();
    assert!(error.message().contains("no column"), "{error}");
}

#[test]
fn the_matrices_above_an_empty_log_are_not_its_rows() {
    assert!(ddf::from_str::<Vec<Point>>(&format!("{SWEEP}#VERTICAL\n#VERTICAL\n")).is_err());
}

#[test]
fn saving_such_rows_changes_nothing_or_says_how_to() {
    assert_eq!(ddf::update(SWEEP, &points()).unwrap(), SWEEP);
    let mut value = points();
    value[1].freq = 3;
    let named = SWEEP.replace("m<d> ", "m<d> value.");
    let errors = [ddf::update(SWEEP, &value), ddf::update(&named, &Field { value })];
    for error in errors.map(Result::unwrap_err) {
        assert!(error.message().contains("struct of `Vec`s"), "{error}");
    }
}
