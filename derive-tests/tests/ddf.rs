//! DDF as people and instruments write it, into derived types.

use derive_tests::{Field, Format, assert_refused, assert_round_trip};
use plainform::ErrorKind;
use plainform::ddf::{self, Described, Options};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

fn read<T: DeserializeOwned>(statements: &str) -> plainform::Result<T> {
    ddf::from_str::<Field<T>>(&format!("#VERSION 2.0\n{statements}\n")).map(|field| field.value)
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Run {
    note: Option<String>,
    volts: Described<f64>,
}

#[test]
fn integers_are_read_digit_for_digit() {
    assert_eq!(read::<u64>("d value 9007199254740993").unwrap(), 9_007_199_254_740_993);
    assert_eq!(read::<u64>("d value 9.007199254740993e15").unwrap(), 9_007_199_254_740_993);
    assert_eq!(read::<Vec<i16>>("m<d> value [1e3, +2, 5.000, -0.0]").unwrap(), [1000, 2, 5, 0]);
    for number in ["1.5", "1e-1", "1.0000000000000000001", "NaN", "1e30"] {
        assert!(read::<u64>(&format!("d value {number}")).is_err(), "{number}");
    }
}

#[test]
fn a_round_integer_beyond_64_bits_reads_alike_however_it_is_spelled() {
    let round = 5 * 10_i128.pow(25);
    for number in [format!("{round}"), format!("+{round}"), format!("00{round}")] {
        let document: ddf::Document = format!("#VERSION 2.0\nd v {number}").parse().unwrap();
        assert_eq!(document.get("v").unwrap().value(), &ddf::Number::from(round).into());
        assert_eq!(document.to_string().parse::<ddf::Document>().unwrap(), document);
        assert_eq!(read::<Value>(&format!("d value {number}")).unwrap(), json!(5e25));
    }
    assert_eq!(plainform::dec::from_str::<Value>(&format!("00{round}")).unwrap(), json!(5e25));
}

#[test]
fn a_matrix_of_one_row_or_column_is_a_list_and_a_list_is_a_row() {
    assert_eq!(read::<Vec<u8>>("m<d> value [1, 2;]").unwrap(), [1, 2]);
    assert_eq!(read::<Vec<u8>>("m<d> value [1; 2]").unwrap(), [1, 2]);
    assert_eq!(read::<Vec<Vec<u8>>>("m<d> value [1, 2]").unwrap(), [[1, 2]]);
    assert_eq!(
        read::<Vec<u8>>("m<d> value [1, 2; 3, 4]").unwrap_err().kind(),
        ErrorKind::InvalidType
    );
    assert_eq!(read::<Vec<Run>>("m<s> value []").unwrap(), []);
}

#[test]
fn a_block_reads_as_rows_or_as_columns() {
    let block = "#VERTICAL\nm<d> m<s>\nvalue.volts value.note\n?V ?\n1.5 \"a\"\n2\n#VERTICAL";
    let run = |note: Option<&str>, volts| Run {
        note: note.map(str::to_owned),
        volts: Described::new(volts, "V"),
    };
    let runs = vec![run(Some("a"), 1.5), run(None, 2.0)];
    assert_eq!(read::<Vec<Run>>(block).unwrap(), runs);
    assert_eq!(read::<Value>(block).unwrap(), json!({"volts": [1.5, 2], "note": ["a"]}));
    assert_round_trip(&[Format::Ddf], &runs);
}

#[test]
fn a_wide_block_reads_as_columns() {
    let line = |cell: fn(usize) -> String| (0..40).map(cell).collect::<Vec<_>>().join(" ");
    let block = [
        line(|_| "m<d>".into()),
        line(|n| format!("value.c{n}")),
        line(|n| n.to_string()),
        "7; 8\n9".into(),
    ]
    .join("\n");
    let columns = read::<Value>(&format!("#VERTICAL\n{block}\n#VERTICAL")).unwrap();
    assert_eq!(
        [&columns["c0"], &columns["c1"], &columns["c39"]],
        [&json!([[0, 7], [9]]), &json!([1, 8]), &json!([39])]
    );
}

#[test]
fn a_row_break_is_not_dropped_from_rows() {
    let error = read::<Vec<Run>>("#VERTICAL\nm<d>\nvalue.volts\n1;\n2\n#VERTICAL").unwrap_err();
    assert_eq!((error.kind(), error.line()), (ErrorKind::InvalidType, Some(5)));
}

#[test]
fn a_name_can_be_a_value_and_start_others() {
    let value: Value =
        ddf::from_str("#VERSION 2.0\nd v 1e3\nd w.x 2.0\nd v.error 0.5\nd w.y 3\n").unwrap();
    assert_eq!(value, json!({"v": 1000, "v.error": 0.5, "w": {"x": 2.0, "y": 3}}));
}

#[test]
fn descriptions_that_would_not_read_back_are_refused() {
    assert_round_trip(
        &[Format::Ddf],
        &Field { value: Described::new(vec![1], "why? see \"http://example.org\"") },
    );
    for description in [" padded", "a // b", "two\nlines"] {
        assert_refused(
            &[Format::Ddf],
            &Field { value: Described::new(1, description) },
            "value.value",
        );
    }
    assert_refused(
        &[Format::Ddf],
        &[Field { value: Described::new(1, "why?") }],
        "[0].value.value",
    );
}

#[test]
fn raw_strings() {
    let raw = Options::new().raw_strings(true);
    let text = "#VERSION 2.0\ns value \"\\theta \\\"x\\\"\"\n";
    assert_eq!(ddf::from_str::<Field<String>>(text).unwrap().value, "\theta \"x\"");
    assert_eq!(raw.from_str::<Field<String>>(text).unwrap().value, "\\theta \"x\"");
    assert_eq!(raw.to_string(&Field { value: "\\theta \"x\"" }).unwrap(), text);
    assert_eq!(
        raw.to_string(&Field { value: "end\\" }).unwrap_err().kind(),
        ErrorKind::Unsupported
    );
}

#[test]
fn vertical_matrices_come_longest_first() {
    let value = json!({"a": ["x"], "b": [[1, 2], [3]], "c": 4, "d": []});
    let text = Options::new().vertical(true).to_string(&value).unwrap();
    assert_eq!(
        text,
        "#VERSION 2.0\nd c 4\nm<d> d []\n#VERTICAL\nm<d> m<s>\nb a\n1 \"x\"\n2;\n3\n#VERTICAL\n"
    );
    assert_eq!(ddf::from_str::<Value>(&text).unwrap(), value);
}

#[test]
fn an_open_block_needs_the_option() {
    let text = "#VERSION 2.0\n#VERTICAL\nm<d>\nvalue\n1\n";
    let error = ddf::from_str::<Vec<Field<u8>>>(text).unwrap_err();
    assert_eq!((error.kind(), error.line()), (ErrorKind::Unclosed, Some(2)));
    assert_eq!(
        Options::new().open_block(true).from_str::<Vec<Field<u8>>>(text).unwrap(),
        [Field { value: 1 }]
    );
}

#[test]
fn a_dotted_field_is_refused_under_flatten() {
    #[derive(Debug, Serialize)]
    struct Dotted {
        #[serde(rename = "a.b")]
        dotted: u8,
    }
    #[derive(Debug, Serialize)]
    struct Flat {
        #[serde(flatten)]
        field: Field<Dotted>,
    }
    assert_refused(
        &[Format::Ddf],
        &Flat { field: Field { value: Dotted { dotted: 1 } } },
        "value.a.b",
    );
}

#[test]
fn a_root_variants_refused_name_is_the_path() {
    #[derive(Debug, Serialize)]
    enum Root {
        #[serde(rename = "!y")]
        Odd(u8),
    }
    assert_refused(&[Format::Ddf], &Root::Odd(1), "!y");
}

#[test]
fn a_field_that_starts_a_dotted_one_is_refused_in_a_row_too() {
    #[derive(Serialize)]
    struct Clash<T> {
        a: T,
        #[serde(rename = "a.b")]
        dotted: u8,
    }
    fn refused<T: Serialize>(a: T) {
        let clash = Clash { a, dotted: 1 };
        for error in [ddf::to_string(&clash).unwrap_err(), ddf::to_string(&[clash]).unwrap_err()] {
            assert_eq!(error.kind(), ErrorKind::Duplicate, "{error}");
        }
    }
    refused(None::<u8>);
    refused(1);
    refused(json!({"c": 2}));
}

#[test]
fn a_dotted_field_of_a_row_is_refused_under_flatten_whatever_it_holds() {
    #[derive(Serialize)]
    struct Row {
        #[serde(rename = "a.b")]
        dotted: Value,
    }
    #[derive(Serialize)]
    struct Outer {
        #[serde(flatten)]
        inner: Field<[Row; 1]>,
    }
    for dotted in [json!(1), json!({"c": 1})] {
        let error =
            ddf::to_string(&Outer { inner: Field { value: [Row { dotted }] } }).unwrap_err();
        assert_eq!((error.kind(), error.path()), (ErrorKind::Unsupported, Some("value[0].a.b")));
    }
}
