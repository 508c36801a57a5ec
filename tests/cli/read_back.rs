//! What the command writes as a sheet reads back to the same rows, or it says what will not.

use serde_json::{Value, json};

use crate::Sandbox;
use crate::sheet::{assert_rows, convert};

#[test]
#[cfg_attr(windows, ignore = "its thousand processes take minutes under Wine")]
fn whatever_is_written_reads_back_to_the_same_rows() {
    const TEXTS: [&str; 20] = [
        "a", "s", "1", "2.50", "1,2", "1,250", "007", "NA", "x;y", "x\ty", "x|y", "\"", "\"q\" r",
        " p ", " ", "l\n", "\r\n", "sep=;", "\u{feff}", "TRUE",
    ];
    let mut seed = 7_u64;
    let mut below = |bound: usize| {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (seed >> 33) as usize % bound
    };
    let sandbox = Sandbox::new();
    for _ in 0..120 {
        let first = below(TEXTS.len());
        let headings: Vec<&str> =
            TEXTS.into_iter().cycle().skip(first).take(1 + below(3)).collect();
        let mut lines = String::new();
        for row in 0..=below(4) {
            // Words above numbers could be taken for units.
            let mut cell = || match below(if row == 0 { 2 } else { 6 }) {
                0 if below(2) == 0 => Value::Null,
                0 | 1 => json!(TEXTS[below(TEXTS.len())]),
                _ => json!(below(40) as f64 / 8.0),
            };
            lines += &format!(
                "{}\n",
                Value::from_iter(headings.iter().map(|heading| (*heading, cell())))
            );
        }
        let wanted = sandbox.write("a.jsonl", &lines).output("convert a.jsonl --to csv");
        let values = sandbox.output("convert a.jsonl --to jsonl");
        for file in ["b.csv", "b.tsv", "b.jsonl"] {
            let written = sandbox.run(&format!("convert a.jsonl -o {file}"));
            // A kind changes if there is a warning, and only then.
            let is_same = sandbox.output(&format!("convert {file} --to jsonl")) == values;
            assert_eq!((written.code, written.err.is_empty()), (0, is_same), "{file} of\n{lines}");
            assert_eq!(
                sandbox.output(&format!("convert {file} --to csv")),
                wanted,
                "{file} of\n{lines}"
            );
        }
    }
}

#[test]
fn an_empty_key_stays_one_or_is_told_of() {
    let rows = r#"[{"":1,"value":2}]"#;
    assert_eq!(convert("a.json", rows, "--to jsonl").out, "{\"\":1,\"value\":2}\n");
    let sheet = convert("a.json", rows, "--to csv");
    sheet.assert(0, "`column1`");
    assert_rows(&sheet.out, "", &json!([["column1", "value"], [1, 2]]), "");
}

#[test]
fn a_value_that_will_read_back_as_another_kind_is_told_of() {
    for (rows, words) in [
        (
            r#"[{"a": "42"}, {"a": "1.5"}]"#,
            "text in the column `a` reads back as a number (and 1 more",
        ),
        (r#"[{"a": "true"}]"#, "text in the column `a` reads back as a boolean"),
        (r#"[{"a": 1}, {"a": "x"}]"#, "a number or a boolean in the column `a` reads back as text"),
        (r#"[{"a": ""}, {"a": "x"}]"#, "an empty text in the column `a` reads back as a gap"),
    ] {
        convert("a.json", rows, "--to csv").assert(0, words);
    }
    convert("a.jsonl", "{\"a\": 1}\n{\"a\": 1e400}\n", "--to csv").assert(0, "reads back as text");
    let kept = convert("a.json", r#"[{"a": "42", "b": "007"}, {"a": "x"}]"#, "--to csv");
    assert_eq!(kept.err, "");
    assert_rows(&kept.out, "", &json!([["a", "b"], ["42", "007"], ["x", null]]), "");
}

#[test]
fn a_flag_that_the_reader_will_need_is_named() {
    let ddf = "#VERSION 2.0\n#VERTICAL\nm<d> m<s>\na b\n?V ?\n1.250 \"x\"\n#VERTICAL\n";
    convert("a.ddf", ddf, "--to csv --units").assert(0, "only with `--units`");
    convert("a.ddf", ddf, "--to csv --delimiter |").assert(0, "only with `--delimiter`");
    convert("a.ddf", ddf, "--to tsv --decimal comma").assert(0, "only with `--decimal comma`");
}

#[test]
fn no_row_comes_or_goes_on_the_way() {
    let rows = r#"[{"a": 1, "b": null, "c": 3}, {}]"#;
    let wanted = json!([["a", "b", "c"], [1, null, 3], [null, null, null]]);
    assert_rows(&convert("a.json", rows, "--to csv --units").out, "", &wanted, "");
    assert_rows(&convert("a.json", rows, "--to csv --units").out, "--units", &wanted, "");
    let blanks = convert("a.json", rows, "--to csv --delimiter blanks").out;
    assert_rows(&blanks, "--delimiter blanks", &wanted, "");

    let dashes = convert("a.json", r#"[{"a": "-", "b": "-"}, {"a": 1, "b": 2}]"#, "--to csv").out;
    assert_eq!(convert("a.csv", &dashes, "--to jsonl").out.lines().count(), 2, "{dashes}");
}

#[test]
fn a_number_that_only_ddf_spells_so_stays_a_number() {
    let ddf = "#VERSION 2.0\n#VERTICAL\nm<d> m<d>\na b\n007 +2\n5. +1.50\n#VERTICAL\n";
    let sheet = convert("a.ddf", ddf, "--to csv");
    sheet.assert(0, "`007` is as `7` (and 2 more");
    assert_eq!(sheet.out, "a,b\n7,2\n5,+1.50\n");
}
