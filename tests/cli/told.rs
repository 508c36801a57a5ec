//! What a conversion tells of the things that it changes or drops.

use crate::Sandbox;
use crate::sheet::convert;

/// Asserts that the conversion succeeds with one warning for each of these `words`, and no other.
#[track_caller]
fn assert_told(name: &str, text: &str, flags: &str, words: &[&str]) {
    let run = convert(name, text, flags);
    words.iter().for_each(|words| run.assert(0, words));
    assert_eq!((run.code, run.err.lines().count()), (0, words.len()), "{text}\n{}", run.err);
}

#[test]
fn a_conversion_tells_what_it_changes_in_its_own_words() {
    for (name, text, to, code, words) in [
        ("a.yaml", "python: 3.10", "json", 0, "`3.10` becomes `3.1`"),
        ("a.yaml", "mode: 0x1F", "json", 0, "`0x1F` becomes `31`"),
        ("a.json", "[18446744073709551617]", "dec", 0, "`18446744073709551617` becomes"),
        (
            "a.ddf",
            "#VERSION 2.0\nd a 20.10\nd b 1e3\n",
            "json",
            0,
            "`20.10` becomes `20.1`, and 1 more",
        ),
        ("a.yaml", "a: 'é#' # note", "json", 0, "the comments"),
        ("a.toml", "a = '#' # note", "json", 0, "the comments"),
        ("a.eva", "##\n#! note\n<t>\na, b\n1, 2\n", "csv", 0, "the comments"),
        ("a.json", "[NaN]", "dec", 1, "JSON has no NaN"),
        ("a.json", "[1 // one\n]", "dec", 1, "JSON has no comments"),
        ("a.json", r#"{"a": [{"b": null}]}"#, "toml", 1, "a[0].b: TOML has no null"),
        ("a.json", r#"{"a": {"b": {"c": {"d": {"e": {}}}}}}"#, "eva", 1, "nests no deeper"),
    ] {
        let run = convert(name, text, &format!("--to {to}"));
        run.assert(code, words);
        assert!(!run.err.contains("serde") && !run.err.contains("::"), "{}", run.err);
    }
    assert_eq!(convert("a.yaml", "a: 'é # 1.50'\nb: |\n  # x\n", "--to json").err, "");
    assert_eq!(convert("a.eva", "##\n<at> 10:05\n<n> 5\n", "--to json").err, "");
    assert_eq!(convert("a.ddf", "#VERSION 2.0\nd n 2\n", "--to json").err, "");
    assert_eq!(convert("a.toml", "at = 2026-01-01\n", "--to toml").out, "at = 2026-01-01\n");
    assert_eq!(convert("a.json", r#"[{"a": "a;=1+1;"}]"#, "--to csv").out, "a\n\"a;=1+1;\"\n");
    Sandbox::new()
        .write("t.epar.gz", b"\x1f\x8b\x08\x00")
        .run("list t.epar.gz")
        .assert(1, "not UTF-8 text");
    let long = format!("{{\"a\": \"{}\"}}\n", "x".repeat(64 << 20));
    convert("a.jsonl", &long, "--to csv").assert(1, "line limit");
}

#[test]
fn each_respelled_number_counts_once() {
    for (name, text, words) in [
        ("a.yaml", "a: +1\nb: .5", "a.yaml:1:4: warning: the number `+1` becomes `1`, and 1 more"),
        ("a.yaml", "a: &x 1.50\nb: *x", "`1.50` becomes `1.5`;"),
        ("a.yaml", "0x10: a", "`0x10` becomes `16`;"),
        (
            "a.json",
            r#"{"s": "1.10 \" 2.50", "e": [true, 1.10]}"#,
            "1:35: warning: the number `1.10` becomes `1.1`;",
        ),
        ("a.json", "[-0]", "`-0` becomes `-0.0`;"),
        ("a.jsonl", "{\"a\": [1]}\n{\"a\": [2.50]}\n", "a.jsonl:2:8:"),
        (
            "a.toml",
            "d = 2026-01-01\n[b.c]\nx = 1\n[a]\ny = 2\n[b]\nz = 1_000",
            "7:5: warning: the number `1_000` becomes `1000`;",
        ),
        (
            "a.eva",
            "##\n<t>\n<! header>\na, b\n\"1.10\", 1.10\n",
            "5:9: warning: the number `1.10` becomes `1.1`;",
        ),
        ("a.dec", "@a 1.50\n@b [ a '-2' ]", "`1.50` becomes `1.5`;"),
        ("a.ddf", "#VERSION 2.0\nm<d> a [1, +2, .5]\n", "`+2` becomes `2`, and 1 more"),
    ] {
        assert_told(name, text, "--to json", &[words]);
    }
}

#[test]
fn a_number_is_compared_with_what_its_target_writes() {
    for (name, text) in [("a.json", r#"{"a": 0.00001}"#), ("a.csv", "a\n0.00001")] {
        for to in ["json", "yaml", "toml", "eva", "ddf", "dec"] {
            assert_told(name, text, &format!("--to {to}"), &[]);
        }
    }
    for (name, text) in [("a.json", r#"{"a": -1e21}"#), ("a.csv", "a\n-1e21")] {
        assert_told(name, text, "--to ddf", &[]);
        assert_told(name, text, "--to toml", &["`-1000000000000000000000.0`"]);
    }
}

#[test]
fn only_the_numbers_of_the_table_count_in_a_table() {
    let text = r#"{"v": 1.10, "a": [{"x": 1.5}], "b": [{"x": 2.50}]}"#;
    assert_told("a.json", text, "--to csv --table a", &[]);
    assert_told("a.json", text, "--to csv --table b", &["`2.50` becomes `2.5`;"]);
    assert_told("a.json", text, "--to yaml --table b", &["`2.50` becomes `2.5`;"]);

    let sweep = "#VERSION 2.0\nd a.temp 4.20\nd a.k 1\nm<d> a.t [1,2]\nm<d> a.v [4,5]\n";
    assert_told("a.ddf", sweep, "--to csv --table a", &["(2 in all): `temp`, `k`"]);
    assert_eq!(convert("a.ddf", sweep, "--to csv --table a").out, "t,v\n1,4\n2,5\n");
}

#[test]
fn an_exact_conversion_tells_of_its_digits_and_comments() {
    let ddf = "#VERSION 2.0\nd a 1.10 // one\n";
    for to in ["--to json --exact", "--to ddf --exact"] {
        assert_told("a.ddf", ddf, to, &["`1.10` becomes `1.1`", "the comments"]);
    }
    let epar = "#EPAR: 0.1\ndefaults:\n  v: 1.10 # one\n...\n\n--- a\nw: 0x2\n...\n\n--- b\n\nx\n";
    assert_told("a.epar", epar, "--to json --exact", &["`1.1`, and 1 more", "the comments"]);
    assert_told("a.epar", "#EPAR: 0.1\nv: 1.10 # one\n...\n", "--to epar --exact", &[]);
    assert_told("a.dec", "1.10 # one", "--to json --exact", &["the comments"]);
    assert_told("a.yaml", "- real: '1.10' # one", "--to dec --exact", &["the comments"]);
}

#[test]
fn each_kind_is_told_once_with_its_count() {
    let comments = "the comments, and other text that is no data (3 in all)";
    for (name, text) in [
        ("a.eva", "##\n#! a\n<t>\nx, y\n1, 2\n#**#\nb\n\nc\n"),
        ("a.ddf", "#VERSION 2.0\n// a\n#VERTICAL\nm<d>\nx\n1 // b\n2 // c\n#VERTICAL\n"),
        ("a.dec", "/* a\nb */ [ [ x: \"#\" ] ] # c\n"),
        ("a.yaml", "# a\n- x: '#' # b\n- x: |\n    # text\n# c"),
        ("a.toml", "# a\n[[t]] # b\nx = '#' # c"),
    ] {
        assert_told(name, text, "--to json", &[comments]);
        assert_told(name, text, "--to csv", &[comments]);
    }
    let epar = "#EPAR: 0.1\n# a\n...\n\n--- f\n# b\n... # c\n\n# text\n";
    assert_told("a.epar", epar, "--to json", &[comments]);

    let ddf = "#VERSION 2.0\n#HEADER\na\nb\n#HEADER\nd x NaN ?V\nd y Inf ?A\n";
    let words = ["the header;", "the descriptions (2 in all)", "become null (2 in all)"];
    assert_told("a.ddf", ddf, "--to json", &words);
}

#[test]
fn a_picked_table_tells_of_its_comments_and_header() {
    let block = "#VERSION 2.0\n#HEADER\na\n#HEADER\n#VERTICAL\nm<d>\nx\n1 // b\n#VERTICAL\n";
    assert_told("a.ddf", block, "--to csv --table x", &["the header", "the comments"]);
    assert_told("a.yaml", "t: [{x: 1}] # a\nu: 1", "--to csv --table t", &["the comments"]);
}

#[test]
fn a_flag_is_named_only_where_it_can_be_given() {
    let ddf = "#VERSION 2.0\nd a 1 ?V\n";
    assert!(convert("a.ddf", ddf, "--to yaml").err.contains("--exact"));
    for (name, text, to) in [("a.ddf", ddf, "dec"), ("a.yaml", "a: .nan", "json")] {
        let run = convert(name, text, &format!("--to {to}"));
        assert!(run.err.contains("drops") && !run.err.contains("--exact"), "{run:?}");
    }
}

#[test]
fn what_ddf_and_json_make_of_a_column_is_told() {
    assert_told("a.jsonl", "{\"a\":1}\n{\"a\":\"x\"}\n", "--to ddf", &["`a` becomes a string"]);
    assert_told("a.csv", "a,b\nV?,A\n1,2\n", "--to ddf --units", &["`V?` becomes `V`"]);
    let twice = convert("a.eva", "##\n<t>\na, a\n1, 2\n", "--to jsonl");
    twice.assert(0, "stands twice");
    assert_eq!(twice.out, "{\"a\":1,\"a_2\":2}\n");
}
