//! A DDF row keeps its place when a reading is missing.

use derive_tests::Format::Ddf;
use derive_tests::{Field, assert_round_trip};
use plainform::Result;
use plainform::ddf::{self, Appender, RowReader, RowWriter};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Reading {
    volts: Option<f64>,
    probe: Option<String>,
    is_on: Option<bool>,
}

/// A row that has the values of the `bits` that are set.
fn reading(bits: u8) -> Reading {
    Reading {
        volts: (bits & 1 != 0).then_some(1.5),
        probe: (bits & 2 != 0).then(String::new),
        is_on: (bits & 4 != 0).then_some(false),
    }
}

#[test]
fn any_gaps_read_back_however_they_are_written() {
    let folder = tempfile::tempdir().unwrap();
    for bits in 0..512_u16 {
        let rows = [0, 3, 6].map(|shift| reading((bits >> shift) as u8 & 7)).to_vec();
        assert_round_trip(&[Ddf], &rows);
        assert_round_trip(&[Ddf], &Field { value: rows.clone() });

        let mut writer = RowWriter::new(Vec::new()).unwrap();
        rows.iter().for_each(|row| writer.write(row).unwrap());
        let bytes = writer.finish().unwrap();
        let streamed: Result<Vec<Reading>> = RowReader::new(&bytes[..]).unwrap().collect();
        assert_eq!(streamed.unwrap(), rows);

        let path = folder.path().join(bits.to_string());
        rows.iter().for_each(|row| Appender::open(&path).unwrap().append(row).unwrap());
        let read: Vec<Reading> = ddf::Options::new().open_block(true).from_path(&path).unwrap();
        assert_eq!(read, rows);
    }
}

#[test]
fn a_gap_is_a_stand_in_and_a_comment() {
    let text = ddf::to_string(&[7, 0, 7].map(reading)).unwrap();
    assert!(text.contains("\nNaN \"\" false // missing: volts probe is_on\n"), "{text}");

    // A value that is typed over its stand-in counts, and a plain NaN is one.
    let rows: Vec<Reading> = ddf::from_str(&text.replace("NaN", "2")).unwrap();
    assert_eq!(rows[1], Reading { volts: Some(2.0), ..reading(0) });
    let rows: Vec<Reading> = ddf::from_str(&text.replace("missing: volts", "missing:")).unwrap();
    assert!(rows[1].volts.unwrap().is_nan());
}

#[test]
fn columns_that_only_end_need_no_stand_in() {
    assert!(
        ddf::to_string(&[7, 3, 1].map(reading)).unwrap().ends_with("\n1.5 \"\"\n1.5\n#VERTICAL\n")
    );
}

#[test]
fn a_column_of_an_unknown_type_says_how_to_give_it() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    enum State {
        Idle,
    }
    let mut writer = RowWriter::new(Vec::new()).unwrap();
    let error = writer.write(&Field { value: None }).unwrap_err();
    assert!(error.message().contains("set_columns"), "{error}");

    let rows = [None, Some(State::Idle)].map(|value| Field { value });
    writer.set_columns(&rows[1]).unwrap();
    rows.iter().for_each(|row| writer.write(row).unwrap());
    assert_eq!(ddf::from_slice::<[_; 2]>(&writer.finish().unwrap()).ok(), Some(rows));
}

#[test]
fn a_column_that_is_also_a_struct_is_refused_with_its_path() {
    #[derive(Serialize)]
    enum Mode {
        Off,
        On(bool),
    }

    let rows = [Field { value: Mode::Off }, Field { value: Mode::On(true) }];
    assert_eq!(ddf::to_string(&rows).unwrap_err().path(), Some("value"));
    assert_eq!(ddf::to_string(&Field { value: rows }).unwrap_err().path(), Some("value.value"));
}

#[test]
fn a_row_of_nothing_but_gaps_may_follow_one_of_another_type() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    enum Event {
        Start(u8),
    }
    let map = std::collections::BTreeMap::from([("k".to_owned(), 1)]);
    assert_round_trip(&[Ddf], &Field { value: (Event::Start(1), reading(0)) });
    assert_round_trip(&[Ddf], &Field { value: (map, reading(0)) });
    assert_round_trip(&[Ddf], &Field { value: (Field { value: 1 }, reading(0)) });
}
