//! Tables to and from spreadsheets and other tools.

use serde_json::{Value, json};

use crate::Sandbox;

fn records(sandbox: &Sandbox, call: &str) -> Value {
    serde_json::from_str(&sandbox.output(&format!("convert {call} --to json"))).unwrap()
}

#[test]
fn a_sheet_reads_however_it_was_saved() {
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
    let sheets = [
        "name,volts\nä,1.5\nb,\n".into(),
        "\u{feff}name,volts\r\n\"ä\",1.5\r\n,\r\n\r\nb".into(),
        "name;volts;\nä;1,5;\nb;;\n".into(),
        "sep=;\nname;volts\nä;1,5\nb\n".into(),
        "Run 7\nby Ann\n\nname\tvolts\nä\t1.5\nb\n".into(),
        "name,volts\rä, 1.5\rb,\r".into(),
        "name , volts\nä    , 1.5\nb    ,\n".into(),
        utf16("\u{feff}name\tvolts\r\nä\t1,5\r\nb\t\r\n"),
    ];
    let (sandbox, rows) =
        (Sandbox::new(), json!([{"name": "ä", "volts": 1.5}, {"name": "b", "volts": null}]));
    for sheet in sheets {
        for format in ["eva", "ddf", "jsonl", "tsv"] {
            sandbox.write("a.csv", &sheet).output(&format!("convert a.csv -o a.{format}"));
            sandbox.output(&format!("convert a.{format} -o back.csv"));
            assert_eq!(
                records(&sandbox, "back.csv"),
                rows,
                "{}",
                sandbox.text(&format!("a.{format}"))
            );
        }
    }
}

#[test]
fn what_is_ambiguous_names_its_flag() {
    let sandbox = Sandbox::new();
    for (sheet, flag, wanted) in [
        (&b"a\tb\n1,000\t2\n"[..], "--decimal comma", json!([{"a": 1.0, "b": 2}])),
        (b"1,2\n", "--no-header", json!([{"column1": 1, "column2": 2}])),
        (b"a,b;c\nx,y;z\n", "--delimiter ;", json!([{"a,b": "x,y", "c": "z"}])),
        (b"a\ncaf\xe9\n", "--encoding windows-1252", json!([{"a": "café"}])),
    ] {
        let run = sandbox.write("a.csv", sheet).run("convert a.csv -o a.eva");
        run.assert(1, flag.split(' ').next().unwrap());
        assert!(!sandbox.path("a.eva").exists());
        assert_eq!(records(&sandbox, &format!("a.csv {flag}")), wanted);
    }
    sandbox
        .write("a.csv", "a,b\n1,2\n3,4\n5,6,7\n")
        .run("convert a.csv --to eva")
        .assert(1, "a.csv:4");
    sandbox.write("a.csv", "a,b\n1,\"2\n3,4\n5,6\n").run("check a.csv").assert(1, "a.csv:2");
}

#[test]
fn cells_keep_their_text() {
    let (sandbox, sheet) = (Sandbox::new(), "id,Freq (MHz),note\n007,1.10,#1\n008,,<0.1\n");
    sandbox.write("a.csv", sheet).run("convert a.csv -o a.ddf").assert(0, "`Freq (MHz)`");
    assert!(sandbox.text("a.ddf").ends_with(
        "m<s> m<d> m<s>\nid Freq_MHz note\n? ?Freq (MHz) ?\n\"007\" 1.10 \"#1\"\n\
         \"008\" NaN \"<0.1\" // missing: Freq_MHz\n#VERTICAL\n"
    ));
    sandbox.output("convert a.csv --table lab.run -o a.eva");
    let text = sandbox.text("a.eva");
    assert!(text.starts_with("#lab#\n  <run>\n"), "{text}");
    assert!(text.contains("007, 1.10,       \"#1\"\n"), "{text}");
    assert!(text.ends_with("008, ,           \"<0.1\"\n"), "{text}");
    for name in ["a.ddf", "a.eva"] {
        assert_eq!(sandbox.output(&format!("convert {name} --to csv")), sheet);
    }
}

#[test]
fn text_is_not_run_as_a_formula() {
    let sandbox = Sandbox::new();
    sandbox.write("a.eva", "##\n<t>\na, =b\n=1+1, -5\n@x, \"-2.5\"\n+ok, - a\n");
    let run = sandbox.run("convert a.eva --to csv");
    run.assert(0, "--allow-formulas");
    assert_eq!(run.out, "a,'=b\n'=1+1,-5\n'@x,-2.5\n'+ok,'- a\n");
    assert_eq!(
        sandbox.output("convert a.eva --to csv --allow-formulas"),
        run.out.replace('\'', "")
    );
}

#[test]
fn one_of_several_tables_is_picked() {
    let sandbox = Sandbox::new();
    sandbox.write("a.eva", "#shop#\n<loaves>\nname, n\nrye, 1\n<staff>\nwho, age\nann, 30\n");
    sandbox.write(
        "a.json",
        r#"{"shop": {"loaves": [{"name": "rye", "n": 1}], "staff": [{"who": "ann", "age": 30}]}}"#,
    );
    for format in ["ddf", "dec", "toml", "yaml"] {
        sandbox.output(&format!("convert a.json -o a.{format}"));
    }
    for format in ["eva", "ddf", "dec", "json", "toml", "yaml"] {
        sandbox
            .run(&format!("convert a.{format} -o b.csv"))
            .assert(1, "`shop.loaves`, `shop.staff`");
        assert_eq!(
            records(&sandbox, &format!("a.{format} --table shop.staff")),
            json!([{"who": "ann", "age": 30}])
        );
    }
    assert!(!sandbox.path("b.csv").exists());
}

#[test]
fn a_list_of_rows_needs_no_wrapping() {
    let sandbox = Sandbox::new();
    sandbox
        .write("a.json", r#"[{"a": 1, "b": "x"}]"#)
        .write("a.jsonl", "{\"a\": 1, \"b\": \"x\"}\n");
    for name in ["a.json", "a.jsonl"] {
        sandbox.output(&format!("convert {name} -o a.eva"));
        assert_eq!(records(&sandbox, "a.eva"), json!({"rows": [{"a": 1, "b": "x"}]}));
    }
}

#[test]
fn a_long_log_streams_past_the_input_limit() {
    let log = format!(
        "#VERSION 2.0\n#VERTICAL\nm<d> m<s>\nn s\n{}#VERTICAL\n",
        "1 \"row\"\n".repeat(150_000)
    );
    let sandbox = Sandbox::new();
    sandbox.write("a.ddf", &log).output("check a.ddf --max-input 99");
    for [from, to] in [["ddf", "csv"], ["csv", "eva"], ["eva", "jsonl"], ["jsonl", "tsv"]] {
        sandbox.output(&format!("convert a.{from} -o a.{to} --max-input 99"));
    }
    assert_eq!(sandbox.text("a.tsv").lines().count(), 150_001);
    sandbox
        .write("a.ddf", log.replace("\"\n#V", "\"\nx\n#V"))
        .run("check a.ddf")
        .assert(1, "a.ddf:150005");
}

#[test]
fn the_keys_of_json_lines_may_differ() {
    let lines = [
        r#"{"a":1,"b":"x"}"#,
        r#"{"a": 1.50, "b": "y"}"#,
        r#"{"b":"\"z\"","a":null}"#,
        r#"{"a":2 ,"c":{"d":true}}"#,
    ];
    let sandbox = Sandbox::new();
    let sheet = sandbox.write("a.jsonl", lines.join("\r\n")).output("convert a.jsonl --to csv");
    assert_eq!(sheet, "a,b,c.d\n1,x,\n1.50,y,\n,\"\"\"z\"\"\",\n2,,true\n");
    for wrong in [r#"{"a":01,"b":"x"}"#, r#"{"a":1.,"b":"x"}"#, r#"{"a":1,"b":"x"}}"#] {
        sandbox
            .write("a.jsonl", [lines[0], wrong].join("\n"))
            .run("convert a.jsonl --to csv")
            .assert(1, "a.jsonl:2");
    }
}

#[test]
fn what_stands_beside_the_table_is_not_dropped_in_silence() {
    let sandbox = Sandbox::new();
    sandbox.write("a.json", r#"{"shop": {"name": "x", "loaves": [{"n": 1}]}}"#);
    for format in ["eva", "ddf", "dec", "toml"] {
        sandbox.output(&format!("convert a.json -o a.{format}"));
        sandbox.run(&format!("convert a.{format} --to csv")).assert(0, "in no table");
        assert_eq!(
            sandbox.run(&format!("convert a.{format} --to csv --table shop.loaves")).err,
            ""
        );
    }
}

#[test]
fn the_gaps_of_a_sparse_table_count_against_the_expansion_limit() {
    let names: Vec<String> = (0..300).map(|index| format!("k{index}")).collect();
    let objects: Vec<String> = names.iter().map(|name| format!("{{\"{name}\":1}}")).collect();
    let rows = format!("{}\n{}", names.join(","), "1\n".repeat(300));
    let sandbox = Sandbox::new();
    sandbox
        .write("a.json", format!("[{}]", objects.join(",")))
        .write("a.jsonl", objects.join("\n"));
    sandbox.write("a.eva", format!("##\n<t>\n<! header>\n{rows}")).write("a.csv", rows);
    for file in ["a.json", "a.jsonl", "a.eva", "a.csv"] {
        for to in ["ddf", "tsv"] {
            let command = format!("convert {file} --table t -o out.{to}");
            sandbox.run(&format!("{command} --max-expansion 100000")).assert(1, "expansion limit");
            sandbox.run(&command).assert(0, "");
        }
    }
    sandbox.run("convert a.json --to ddf --max-expansion 100000").assert(1, "expansion limit");
    sandbox.run("convert a.json --to eva --max-expansion 100000").assert(1, "expansion limit");
    sandbox.run("convert a.eva --to json --max-expansion 100000").assert(1, "a.eva:");

    // Gaps that the input writes itself are no expansion.
    sandbox.write("a.csv", format!("a,b,c\n{}", "1,,\n".repeat(300)));
    sandbox.run("convert a.csv --to jsonl --max-expansion 0").assert(0, "");
}

#[test]
fn a_converted_eva_table_is_laid_out() {
    let sandbox = Sandbox::new();
    let odd = "name,n,note\n東京都,1,\"a, b\"\n#x,,<y>\n\"\"\"q\"\"\",22,\n,333,// z\n\"\",,\n";
    // This is too large to wait in memory, and its widest cell comes last.
    let long = format!("a,b\n{}a much wider cell,2\n", "some text,1\n".repeat(200_000));
    for sheet in [odd, "one\n1\n", &long] {
        sandbox.write("a.csv", sheet).run("convert a.csv --table lab.run -o a.eva").assert(0, "");
        sandbox.output("fmt --check a.eva");
        assert!(sandbox.output("convert a.eva --to csv") == sheet, "{}", &sheet[..6]);
    }
}

#[test]
fn a_title_does_not_become_a_schema_comment() {
    let sandbox = Sandbox::new();
    sandbox.write("a.csv", "schema: a.json\nt,v\n1,2\n").run("convert a.csv --skip 1 -o a.eva");
    assert!(sandbox.text("a.eva").starts_with("<! \"schema: a.json\"\n"));
    sandbox.output("check a.eva");
}

#[cfg(unix)]
#[test]
fn a_missing_temporary_folder_is_named() {
    let sandbox = Sandbox::new();
    sandbox.write("a.csv", format!("a,b\n{}", "some text,1\n".repeat(200_000)));
    let mut command = sandbox.command("convert a.csv -o a.eva");
    command.env("TMPDIR", "no-such-folder");
    crate::finish(command, "").assert(1, "no-such-folder: error");
}
