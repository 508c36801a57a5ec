//! Sheets as people and instruments save them.

use serde_json::{Value, json};

use crate::{Run, Sandbox};

pub fn convert(name: &str, text: &str, flags: &str) -> Run {
    Sandbox::new().write(name, text).run(&format!("convert {name} {flags}"))
}

/// Asserts that the sheet has these `rows`, the first of which are its headings, and one warning with
/// these `words`, or none.
#[track_caller]
pub fn assert_rows(text: &str, flags: &str, rows: &Value, words: &str) {
    let name = if flags == "tsv" { "a.tsv" } else { "a.csv" };
    let run = convert(name, text, &format!("--to json {}", flags.trim_start_matches("tsv")));
    let (headings, rows) = rows.as_array().unwrap().split_first().unwrap();
    let record = |row: &Value| {
        let headings =
            headings.as_array().unwrap().iter().map(|it| it.as_str().unwrap().to_owned());
        Value::Object(headings.zip(row.as_array().unwrap().clone()).collect())
    };
    run.assert(0, words);
    assert_eq!(
        serde_json::from_str::<Value>(&run.out).unwrap(),
        Value::from_iter(rows.iter().map(record)),
        "{text}"
    );
    assert_eq!(run.err.lines().count(), usize::from(!words.is_empty()), "{text}{}", run.err);
}

#[test]
fn a_sheet_that_is_valid_as_it_stands_reads_that_way() {
    for (text, rows, words) in [
        ("tag\nred\nblue\ngreen;teal", json!([["tag"], ["red"], ["blue"], ["green;teal"]]), ""),
        ("a,\"b;c\"\n1,\"x;y\"", json!([["a", "b;c"], [1, "x;y"]]), ""),
        ("id,note\n1,a;b", json!([["id", "note"], [1, "a;b"]]), ""),
        (
            "id,tags,ok\n1,\"a;b\"\n2,\"c;d\"",
            json!([["id", "tags", "ok"], [1, "a;b", null], [2, "c;d", null]]),
            "",
        ),
        (
            "a,b,\nx,y,z\nu,v,w",
            json!([["a", "b", "column3"], ["x", "y", "z"], ["u", "v", "w"]]),
            "",
        ),
        ("a,b\nx,y\n,\np,q\n1,2", json!([["a", "b"], ["x", "y"], ["p", "q"], ["1", "2"]]), ""),
        ("id, note\n1, \"a, b\"", json!([["id", "note"], [1, "a, b"]]), ""),
        (
            "\"a\",\"b\"\n\"r1\",1,2\n\"r2\",3,4",
            json!([["column1", "a", "b"], ["r1", 1, 2], ["r2", 3, 4]]),
            "one cell short",
        ),
        ("10:00,21.5\n10:05,21.6", json!([["10:00", "21.5"], ["10:05", 21.6]]), "--no-header"),
        ("a|b\n1|2", json!([["a|b"], ["1|2"]]), "--delimiter"),
        ("t v\n1 2", json!([["t v"], ["1 2"]]), "--delimiter"),
        ("tag\nred\n\na;b\nc;d", json!([["tag"], ["red"], ["a;b"], ["c;d"]]), "--delimiter"),
        ("a|b\n1|2\nend", json!([["a|b"], ["1|2"], ["end"]]), "--delimiter"),
        ("Title\na;b\n1;2", json!([["Title"], ["a;b"], ["1;2"]]), "--skip"),
        ("id,note\n1,\"ok\n\"\n", json!([["id", "note"], [1, "ok\n"]]), ""),
        ("a\n1\n\"\"\n3", json!([["a"], [1], [null], [3]]), ""),
        ("Name;Price, net\nrye;1,5", json!([["Name", "Price, net"], ["rye", 1.5]]), ""),
    ] {
        assert_rows(text, "", &rows, words);
    }
}

#[test]
fn lines_above_the_header_are_titles_or_an_error() {
    let rows = json!([["name", "n"], ["rye", 1.5]]);
    for text in [
        "Title\nname,n\nrye,1.5",
        "Title,\n,\nname,n\nrye,1.5",
        "A\nB\nname;n\nrye;1,5",
        "Shop, May\n\nname;n\nrye;1.5",
    ] {
        assert_rows(text, "", &rows, "--skip");
    }
    for text in [
        "a,b\nx,y\np,q,r\ns,t,u",
        "a,b\n1,2\nx,y,z\n3,4,5",
        "tag\nred\nblue\ngreen,teal",
        "id,note\nx,a,b\ny,c,d",
        "name\nSmith, John\nDoe, Jane",
    ] {
        convert("a.csv", text, "--to json").assert(1, "--skip");
    }
    let late = format!("a,b\r\n{}5,6,7\r\n", "1,2\r\n".repeat(50_000));
    convert("a.csv", &late, "--to json").assert(1, "a.csv:50002:");
}

#[test]
fn a_stray_quote_is_an_error_at_its_line_and_text_among_tabs() {
    for text in ["id,size\n1,\"12 inch\n2,\"small\"\n3,big", "a,b\n1,\"x", "a,b\n\"Big\" box,1"] {
        convert("a.csv", text, "--to json").assert(1, "a.csv:2:");
    }
    assert_rows("a\tb\n\"Big\" box\t\"\n", "tsv", &json!([["a", "b"], ["\"Big\" box", "\""]]), "");
    assert_rows("a\tb\nx\t\"\ny\t\"\n", "tsv", &json!([["a", "b"], ["x", "\ny\t"]]), "a.tsv:2:");
    convert("a.csv", "a,b\r\n1,2\r\n3,4\r\n5,\"x\r\ny\"\r\n", "--to eva").assert(1, "a.csv:4:");
}

#[test]
fn no_cell_decides_the_decimal_sign() {
    for (text, flags, rows, words) in [
        (
            "id,rooms\n1,\"1,2\"\n2,\"3,14\"",
            "",
            json!([["id", "rooms"], [1, "1,2"], [2, "3,14"]]),
            "--decimal",
        ),
        ("a,b\n\"1,250\",\"2,3\"", "", json!([["a", "b"], ["1,250", "2,3"]]), "--decimal"),
        ("a,b\n\"1,250\",\"2,3\"", "--decimal comma", json!([["a", "b"], [1.25, 2.3]]), ""),
        (
            "item;qty\nA;1.200\nB;850",
            "",
            json!([["item", "qty"], ["A", 1.2], ["B", 850]]),
            "--decimal",
        ),
        ("\"a\";\"b\"\n\"x\";\"1,5\"", "", json!([["a", "b"], ["x", 1.5]]), ""),
        ("a;b\nx;1.234,56", "--decimal comma", json!([["a", "b"], ["x", "1.234,56"]]), "thousands"),
        ("a\n−1.5", "", json!([["a"], ["−1.5"]]), "minus"),
        ("a\n+1\n+2\n-3", "", json!([["a"], ["+1"], ["+2"], ["-3"]]), "written as `5`"),
        ("a\n5.\n(6)\n7", "", json!([["a"], ["5."], ["(6)"], ["7"]]), "written as `5`"),
        ("a\n+1\n+2", "", json!([["a"], ["+1"], ["+2"]]), "written as `5`"),
        ("a\n5.\n6.", "", json!([["a"], ["5."], ["6."]]), "written as `5`"),
        ("a\n1.5D+03", "", json!([["a"], ["1.5D+03"]]), "`5e3`"),
        ("a\n$5\n-$1.5", "", json!([["a"], ["$5"], ["-$1.5"]]), "no `$`"),
        ("a;b\n12 %;1", "", json!([["a", "b"], ["12 %", 1]]), "or `%`"),
        ("a\n1\nNA", "", json!([["a"], ["1"], ["NA"]]), "--na"),
        ("a\n1\nNA\n-", "--na NA --na -", json!([["a"], [1], [null], [null]]), ""),
        ("  t   v\n  1\t 2.5 \n", "--delimiter blanks", json!([["t", "v"], [1, 2.5]]), ""),
    ] {
        assert_rows(text, flags, &rows, words);
    }
    convert("a.csv", "v\n1,5\n2,5", "--to json").assert(1, "--decimal");
    assert!(convert("a.csv", "on\nTRUE", "--to eva").out.ends_with("\n    TRUE\n"));
    assert_rows("on\nTRUE", "", &json!([["on"], [true]]), "");
}

#[test]
fn a_row_of_units_describes_its_columns() {
    let sheet = "time,ch1\ns,V\n0,1.5\n1,2.5\n";
    assert_rows(sheet, "", &json!([["time", "ch1"], [0, 1.5], [1, 2.5]]), "--no-units");
    let ddf = convert("a.csv", sheet, "--to ddf").out;
    assert!(ddf.contains("m<d> m<d>\ntime ch1\n?s ?V\n0 1.5\n"), "{ddf}");
    assert_eq!(convert("a.ddf", &ddf, "--to csv --units").out, sheet);
    convert("a.ddf", &ddf, "--to csv").assert(0, "--units");
    assert!(convert("a.csv", sheet, "--to eva").out.starts_with("<! time: s\n<! ch1: V\n##\n"));
    assert_eq!(convert("a.csv", sheet, "--to jsonl --no-units").out.lines().count(), 3);

    assert_rows("a,b\nNA,-\n1,2", "--na NA --na -", &json!([["a", "b"], [null, null], [1, 2]]), "");
    assert_rows("a,b\n,kg\nx,1", "--units", &json!([["a", "b"], ["x", 1]]), "--no-units");
    let logger = "at,t,rh\nTS,°C,%\n,Avg,Smp\n\"2026-01-01\",1.5,80\n";
    assert!(convert("a.csv", logger, "--to ddf").out.contains("\n?TS ?°C, Avg ?%, Smp\n"));
}

#[test]
fn the_settings_of_an_instrument_go_into_the_header() {
    let beside = "X,CH1,Start,Step,\r\nIndex,Volt,-1e-3,5e-6,\r\n0,0.25,\r\n1,0.5,\r\n";
    let above = "Points =,2,\nInput,A,B\nGain =,10,1\nFlipped =,no,no\nTime (s),U (V),U (V)\n0,1.5,2\n1,2.5,3\n";
    for (text, header, block) in [
        (beside, "Start: -1e-3\nStep: 5e-6", "m<d> m<d>\nX CH1\n?Index ?Volt\n0 0.25\n"),
        (
            above,
            "Points =, 2\nInput, A, B\nGain =, 10, 1\nFlipped =, no, no",
            "m<d> m<d> m<d>\nTime_s U_V U_V__3\n",
        ),
    ] {
        let ddf = convert("a.csv", text, "--to ddf").out;
        assert!(
            ddf.contains(&format!("#HEADER\n{header}\n#HEADER\n")) && ddf.contains(block),
            "{ddf}"
        );
    }
    convert("a.csv", beside, "--to json").assert(0, "drops the settings");
}

#[test]
fn a_sweep_is_one_table_and_what_it_loses_is_told() {
    let sweep = "#VERSION 2.0\n#HEADER\nx\n#HEADER\nd temp 4.2\nm<d> t [1,2] ?s\nm<d> v [4,5] ?V\n";
    let run = convert("a.ddf", sweep, "--to csv");
    ["`temp`", "the header", "the descriptions"].into_iter().for_each(|words| run.assert(0, words));
    assert_eq!(run.out, "t,v\n1,4\n2,5\n");
    assert_eq!(
        convert("a.ddf", sweep, "--to csv --units --bom").out,
        "\u{feff}t,v\ns,V\n1,4\n2,5\n"
    );
    convert("a.ddf", "#VERSION 2.0\n#VERTICAL\nm<d>\na\n1\n2;\n3\n4\n#VERTICAL\n", "--to csv")
        .assert(0, "2D");
}

#[test]
fn rows_become_ddf_whatever_their_gaps_and_headings() {
    for (name, text, words) in [
        ("a.json", r#"[{"a":1,"b":null}]"#, "1 NaN // missing: b"),
        ("a.json", r#"[{"Mass (g)":1}]"#, "Mass_g\n?Mass (g)"),
        ("a.csv", "temp,temp.max\n1,2", "temp temp_max\n? ?temp.max"),
    ] {
        assert!(convert(name, text, "--to ddf").out.contains(words), "{text}");
    }
    let headings: Vec<String> = (0..700).map(|index| format!("a {index}")).collect();
    let run = convert("a.csv", &headings.join(","), "--to ddf");
    assert!(run.err.lines().count() == 1 && run.err.contains("699 more"), "{}", run.err);
}

#[test]
fn a_row_of_values_or_gaps_is_never_taken_for_units() {
    for first in ["007,008", "+1,+2", "$5,$6", "<0.1,<0.2", "true,false", "n.d.,ND", "#DIV/0!,?"] {
        let run = convert("a.csv", &format!("a,b\n{first}\n1,2\n3,4\n"), "--to jsonl");
        assert_eq!(run.out.lines().count(), 3, "{first}: {}", run.err);
    }
    assert_rows("a,b\nnA,nA\n1,2", "", &json!([["a", "b"], [1, 2]]), "--no-units");
    // The first row could be units alone, as the second has a gap above one column.
    let two = convert("a.csv", "a,b,c,d\nV,V,A,A\n,,Avg,Max\n1,2,3,4\n", "--to ddf").out;
    assert!(two.contains("\n?V ?V ?A, Avg ?A, Max\n1 2 3 4\n"), "{two}");
}

#[test]
fn a_second_way_to_read_a_sheet_is_named() {
    for (text, flags, rows, words) in [
        ("a,,\nx,y,z", "", json!([["a", "column2", "column3"], ["x", "y", "z"]]), "--skip 1"),
        ("a,b;c\n1,2;3", "", json!([["a,b", "c"], [1.2, 3]]), "commas could separate"),
        ("a,b\nx,y", "tsv", json!([["a,b"], ["x,y"]]), "--delimiter"),
        (
            "a b c\n1 \"\" 3\n4 5",
            "--delimiter blanks",
            json!([["a", "b", "c"], [1, null, 3], [4, 5, null]]),
            "a.csv:3:",
        ),
    ] {
        assert_rows(text, flags, &rows, words);
    }
}

#[test]
fn skipped_lines_are_titles_too() {
    let sheet = "sep=;\nRun 7;;\n1;2\n\na;b\n3;4\n";
    let ddf = convert("a.csv", sheet, "--to ddf --skip 4");
    assert!(ddf.out.contains("#HEADER\nRun 7\n1;2\n#HEADER\n") && ddf.err.is_empty(), "{ddf:?}");
    assert!(convert("a.csv", sheet, "--to eva --skip 4").out.starts_with("<! Run 7\n<! 1;2\n"));
    let long = format!("{}a,b\n3,4\n", "x\n".repeat(201));
    convert("a.csv", &long, "--to ddf --skip 201").assert(0, "drops the 201 lines");
}

#[test]
fn a_title_in_the_words_of_a_mark_stays_a_comment() {
    let converted = convert("a.csv", "header>\nx,y\n1,2\n", "--to eva --skip 1");
    assert!(converted.out.starts_with("<!  header>\n##\n"));
}

#[test]
fn a_fraction_that_is_padded_with_zeros_is_a_number() {
    let rows = json!([["t", "v", "id"], [0.5, 1, "007"], [-0.25, 2, "01e3"]]);
    assert_rows("t,v,id\n00.5,1,007\n-00.25,2,01e3\n", "", &rows, "");
    assert_rows("t;v;id\n00,5;1;007\n-00,25;2;01e3\n", "", &rows, "");
    assert!(convert("a.csv", "t,v\n00.50,1\n", "--to eva").out.ends_with("\n    0.50, 1\n"));
    convert("a.jsonl", "{\"t\":1}\n{\"t\":00.5}\n", "--to csv").assert(1, "a.jsonl:2");
}

#[test]
fn a_title_loses_only_the_empty_cells_at_its_end() {
    for (name, table) in [("a.tsv", "t\tv\n1\t2\n"), ("a.csv", "t,v\n1,2\n")] {
        let run = convert(name, &format!("Decimal_Separator\t,\n{table}"), "--to ddf --skip 1");
        assert!(run.out.contains("\nDecimal_Separator\t,\n"), "{run:?}");
    }
    let run = convert("a.csv", "Sign;,;;\nt;v\n1;2\n", "--to ddf --skip 1");
    assert!(run.out.contains("\nSign;,\n"), "{run:?}");
}

#[test]
fn last_rows_of_empty_cells_are_rows_of_gaps() {
    assert_rows("a,b\n1,2\n,\n\n", "", &json!([["a", "b"], [1, 2], [null, null]]), "");
    assert_rows("a\tb\n\t\n\t", "tsv", &json!([["a", "b"], [null, null], [null, null]]), "");
    assert_rows("a,b\n,\n", "--units", &json!([["a", "b"]]), "");
    // So an empty row of units is not written last, where it would read back as a row.
    assert_eq!(convert("a.csv", "a,b\n", "--to csv --units").out, "a,b\n");
}
