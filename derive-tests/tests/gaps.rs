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

fn block_with(row: &str) -> String {
    format!("#VERSION 2.0\n#VERTICAL\nm<d> m<b>\ntime door\n{row}\n#VERTICAL\n")
}

#[test]
fn a_mark_that_names_no_column_or_nearly_parses_gets_a_warning() {
    type Row = (f64, Option<bool>);
    for comment in [
        "// missing: door, cable was loose",
        "// missing: gate",
        "// missing:",
        "// Missing: door",
        "// MISSING: gate",
        "//missing: door",
        "// missing door",
        "// mising: door",
        "// cable was loose // missing: door",
    ] {
        let text = block_with(&format!("1 false {comment}"));
        let (_, warnings) = ddf::from_str_with_warnings::<Vec<Row>>(&text).unwrap();
        assert_eq!(warnings.len(), 1, "{comment}");
        assert_eq!((warnings[0].line(), warnings[0].column()), (5, 9));
        assert!(warnings[0].message().contains("`// missing: door`"), "{}", warnings[0]);

        let strict = ddf::Options::new().strict(true);
        assert!(strict.from_str::<Vec<Row>>(&text).is_err());
        assert!(strict.row_reader::<_, Row>(text.as_bytes(), None).is_err());
    }
}

#[test]
fn a_working_mark_and_an_ordinary_comment_get_no_warning() {
    for row in [
        "1 false // missing: door",
        "NaN false // missing: door // cable was loose",
        "1 true // missing: door",
        "1 true // missing: the second probe",
        "1 false // the door is missing a screw",
        "1 false // missing screw",
    ] {
        assert_eq!(block_with(row).parse::<ddf::Document>().unwrap().warnings().len(), 0, "{row}");
    }
}

fn through_exact_json(text: &str) -> String {
    let json = serde_json::to_string(&text.parse::<ddf::Document>().unwrap()).unwrap();
    serde_json::from_str::<ddf::Document>(&json).unwrap().to_string()
}

#[test]
fn any_gaps_survive_the_exact_json() {
    for bits in 0..512_u16 {
        let rows = [0, 3, 6].map(|shift| reading((bits >> shift) as u8 & 7)).to_vec();
        let text = through_exact_json(&ddf::to_string(&rows).unwrap());
        assert_eq!(ddf::from_str::<Vec<Reading>>(&text).unwrap(), rows, "{text}");
        let field = Field { value: rows };
        let text = through_exact_json(&ddf::to_string(&field).unwrap());
        assert_eq!(ddf::from_str(&text).ok(), Some(field), "{text}");
    }
}

#[test]
fn update_document_gives_the_file_the_gaps_of_the_document() {
    // The last row is full, so that no column ends early.
    let rows = |bits: u8, count: usize| {
        let all = [bits & 7, bits >> 3, 7].map(reading);
        Field { value: all[3 - count..].to_vec() }
    };
    for (old, new) in (0..64).flat_map(|old| (0..64).map(move |new| (old, new))).step_by(3) {
        let text = ddf::to_string(&rows(old, 3)).unwrap();
        let new = rows(new, 2 + usize::from(old % 2));
        let document: ddf::Document = ddf::to_string(&new).unwrap().parse().unwrap();
        let updated = ddf::Options::new().update_document(&text, &document).unwrap();
        assert_eq!(ddf::from_str(&updated).ok(), Some(new), "{text}\n{updated}");
    }
}

#[test]
fn update_document_does_not_write_a_new_columns_gaps_as_values() {
    let document: ddf::Document = block_with("1 false // missing: door\n2 true").parse().unwrap();
    let error = ddf::Options::new().update_document("#VERSION 2.0\n", &document).unwrap_err();
    assert!(error.to_string().starts_with("door"), "{error}");
}

#[test]
fn a_gap_stays_with_its_row_if_a_document_gets_new_values() {
    let text = block_with("1 true\n2 false // missing: door\n3 false");
    let mut document: ddf::Document = text.parse().unwrap();
    let later: ddf::Document = block_with("2 false\n3 false").parse().unwrap();
    for (name, variable) in later.iter() {
        document.get_mut(name).unwrap().set_value(variable.value().clone());
    }
    let updated = ddf::Options::new().update_document(&text, &document).unwrap();
    assert_eq!(updated, text.replace("1 true\n", ""));
}

#[test]
fn the_gaps_of_a_document_can_be_moved_with_its_values() {
    let text = block_with("1 true\n2 false // missing: door\n3 false");
    let expected = text.replace("1 true\n", "");
    let (mut document, later): (ddf::Document, ddf::Document) =
        (text.parse().unwrap(), expected.parse().unwrap());
    for (name, variable) in later.iter() {
        let own = document.get_mut(name).unwrap();
        own.set_value(variable.value().clone());
        own.set_missing(variable.missing().iter().copied()).unwrap();
    }
    let written: ddf::Document = document.to_string().parse().unwrap();
    assert_eq!(written.get("door").unwrap().missing(), [0]);
    assert_eq!(ddf::Options::new().update_document(&text, &document).unwrap(), expected);

    let error = document.get_mut("time").unwrap().set_missing([1]).unwrap_err();
    assert!(error.message().contains("no placeholder at index 1"), "{error}");
    let error = ddf::Variable::new(ddf::Matrix::from_iter([false])).set_missing([0]).unwrap_err();
    assert!(error.message().contains("vertical block"), "{error}");
}

#[test]
fn a_column_keeps_its_gaps_under_a_new_name_and_in_another_document() {
    let text = block_with("1 true\n2 false // missing: door\n3 false");
    let mut document: ddf::Document = text.parse().unwrap();
    let mut door = document.remove("door").unwrap();
    assert!(door.set_description(Some("open?")).is_err());
    let mut other = ddf::Document::new();
    other.insert("gate", door.clone()).unwrap();
    document.insert("gate", door).unwrap();

    let updated = ddf::Options::new().update_document(&text, &document).unwrap();
    let json = serde_json::to_string(&other).unwrap();
    let from_json = serde_json::from_str::<ddf::Document>(&json).unwrap();
    for text in [document.to_string(), other.to_string(), from_json.to_string(), updated] {
        let read: ddf::Document = text.parse().unwrap();
        assert_eq!(read.get("gate").unwrap().missing(), [1], "{text}");
    }
}

#[test]
fn a_column_of_only_gaps_can_change_its_type() {
    let text = block_with("1 false // missing: door");
    let numbers = text.replace("m<b>", "m<d>").replace("false", "NaN");
    let updated = ddf::Options::new().update_document(&text, &numbers.parse().unwrap());
    assert_eq!(updated.unwrap(), numbers);
}

#[test]
fn the_warning_for_a_mistyped_mark_names_the_column_that_was_meant() {
    let text = block_with("NaN false // missing: door, loose");
    let (_, warnings) = ddf::from_str_with_warnings::<serde_json::Value>(&text).unwrap();
    assert!(warnings[0].message().contains("so `door` is read as a value"), "{warnings:?}");
}

#[test]
fn only_a_file_with_gaps_has_blocks_in_its_exact_json() {
    let json = |row| serde_json::to_string(&block_with(row).parse::<ddf::Document>().unwrap());
    let plain = r#"{"version":"2.0","header":null,"variables":[{"name":"time","type":"m<d>","value":[1],"description":null},{"name":"door","type":"m<b>","value":[false],"description":null}]}"#;
    assert_eq!(json("1 false").unwrap(), plain);
    let with_gap = json("1 false // missing: door").unwrap();
    assert!(with_gap.ends_with(r#"null,"block":0,"missing":[0]}],"blocks":[{"rows_of":null}]}"#));

    for (old, new, words) in [
        (r#""missing":[0]"#, r#""missing":[1]"#, "does not have"),
        (r#""block":0,"missing""#, r#""missing""#, "only a column"),
        (r#""block":0"#, r#""block":1"#, "no item 1"),
        (r#""rows_of":null"#, r#""rows_of":"a\nd b 1""#, "line break"),
    ] {
        let error = serde_json::from_str::<ddf::Document>(&with_gap.replace(old, new)).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
}

#[test]
fn a_single_variable_without_a_value_is_told_where_its_option_goes() {
    for value in [ddf::Described::new(None::<u8>, "V"), None.into()] {
        let error = ddf::to_string(&Field { value }).unwrap_err();
        assert!(error.message().contains("use `Option<Described<T>>`"), "{error}");
    }
}

#[test]
fn an_update_keeps_the_other_words_in_the_mark_of_a_gap() {
    let log = |rows: &str| {
        format!(
            "#VERSION 2.0\n// rows\n#VERTICAL\nm<d> m<s> m<b>\nvolts probe is_on\n{rows}#VERTICAL\n"
        )
    };
    let text = log("NaN \"a\" true // missing: volts cable loose\n1 \"b\" true\n2 \"c\"\n");
    let mut rows: Vec<Reading> = ddf::from_str(&text).unwrap();
    rows[1].volts = Some(3.0);
    assert!(ddf::update(&text, &rows).unwrap().contains("true // missing: volts cable loose\n"));
    (rows[0].volts, rows[0].probe) = (Some(1.5), None);
    assert!(ddf::update(&text, &rows).unwrap().contains("true // missing: probe cable loose\n"));
}

#[test]
fn a_gap_in_a_column_is_none_or_gets_a_warning() {
    let column = |cells: &str| Ddf.file(&format!("#VERTICAL\nm<b>\nvalue\n{cells}#VERTICAL\n"));
    let flat = column("true\nfalse // missing: value\n");
    assert_eq!(Ddf.read::<Field<Vec<bool>>>(&flat).unwrap().value, [true, false]);
    let error = Ddf.read_strictly::<Field<Vec<bool>>>(&flat).unwrap_err();
    assert!(error.message().contains("is missing") && error.line() == Some(6), "{error}");

    let rows = column("false; // missing: value\ntrue\nfalse // missing: value\n");
    let read = Ddf.read_strictly::<Field<Vec<Vec<Option<bool>>>>>(&rows).unwrap();
    assert_eq!(read.value, [vec![None], vec![Some(true), None]]);
    let inferred = Ddf.read::<serde_json::Value>(&rows).unwrap();
    assert_eq!(inferred, serde_json::json!({"value": [[null], [true, null]]}));
}
