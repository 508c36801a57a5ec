//! `convert`.

use std::process::Stdio;

use serde_json::{Value, json};

use crate::{Sandbox, finish};

#[test]
fn plain_data_goes_between_all_formats() {
    let data = json!({"name": "42", "on": true, "server": {"load": 0.5, "offset": -3}});
    let sandbox = Sandbox::new();
    sandbox.write("a.json", data.to_string());
    for pair in ["a.json", "b.eva", "c.DDF", "d.dec", "e.epar", "f.yml", "g.json"].windows(2) {
        sandbox.run(&format!("convert {} -o {}", pair[0], pair[1])).assert(0, "");
    }
    assert_eq!(serde_json::from_slice::<Value>(&sandbox.read("g.json")).unwrap(), data);
}

#[test]
fn standard_input_and_a_dec_type() {
    let run = finish(Sandbox::new().command("convert - --from dec --to yaml"), "size [ w: 1 ]");
    assert_eq!((run.code, &*run.out), (0, "size:\n  w: 1\n"));
    finish(Sandbox::new().command("convert - --from dec --to yaml"), "]").assert(1, "<stdin>:1:1");
}

#[test]
fn what_is_dropped_is_named() {
    let sandbox = Sandbox::new();
    let run = sandbox
        .write("a.ddf", "#VERSION 2.0\n#HEADER\nx\n#HEADER\nd a NaN ?V\n")
        .run("convert a.ddf --to json");
    ["the header", "the descriptions", "NaN"].into_iter().for_each(|what| run.assert(0, what));
    assert_eq!(sandbox.run("convert a.ddf --to json --exact").err, "");
    sandbox.write("a.dec", "[ @a 1 ]").run("convert a.dec --to json").assert(0, "the names");
    sandbox
        .write("a.epar", "#EPAR: 0.1\nx: 1\n...\n\n--- a\ny: 2\n...\n")
        .run("convert a.epar --to json")
        .assert(0, "the header's metadata");
    sandbox.run("convert a.epar --to json").assert(0, "the files' metadata");
}

#[test]
fn a_wrong_call_exits_2() {
    let sandbox = Sandbox::new();
    sandbox.write("a.dec", "1");
    for (call, words) in [
        ("a.dec", "--to"),
        ("a.txt --to json", "--from"),
        ("a.dec --to json --encoding klingon", "label"),
        ("a.dec --to eva --exact", "--exact"),
    ] {
        sandbox.run(&format!("convert {call}")).assert(2, words);
    }
}

#[test]
fn an_encoding_can_be_named() {
    let sandbox = Sandbox::new();
    sandbox.write("a.eva", b"##\n<a> caf\xe9").write("a.json", b"\"caf\xe9\"");
    for file in ["a.eva", "a.json"] {
        sandbox.run(&format!("convert {file} --to json")).assert(1, "--encoding");
        assert!(
            sandbox.output(&format!("convert {file} --to json --encoding latin1")).contains("café")
        );
    }
}

#[test]
fn limits_hold_for_every_input_and_can_be_raised() {
    let sandbox = Sandbox::new();
    for file in ["a.dec", "a.json", "a.yaml"] {
        sandbox
            .write(file, "[".repeat(200_000))
            .run(&format!("convert {file} --to json"))
            .assert(1, "--max-depth");
        sandbox.run(&format!("check {file} --max-input 9")).assert(1, "--max-input");
    }
    sandbox
        .write("a.json", "[".repeat(2000) + &"]".repeat(2000))
        .run("convert a.json --to dec --max-depth 2000")
        .assert(0, "");
    sandbox
        .write("a.yaml", format!("a: &a {}\nb: [{}]", "x".repeat(100_000), "*a,".repeat(1000)))
        .run("check a.yaml")
        .assert(1, "--max-expansion");
}

#[test]
fn a_refusal_leaves_the_output_as_it_was() {
    let sandbox = Sandbox::new();
    sandbox
        .write("a.json", r#"{"a": [[[1]]]}"#)
        .write("out.ddf", "old")
        .run("convert a.json -o out.ddf")
        .assert(1, "a[0][0]");
    assert_eq!(sandbox.read("out.ddf"), b"old");
}

// `ulimit` stands in for the full disk.
#[cfg(unix)]
#[test]
fn a_full_disk_leaves_the_output_as_it_was() {
    let sandbox = Sandbox::new();
    sandbox.write("a.json", json!({"a": "x".repeat(9999)}).to_string()).write("out.ddf", "old");
    sandbox.run_on_full_disk("convert a.json -o out.ddf").assert(1, "out.ddf: error");
    assert_eq!((sandbox.read("out.ddf"), sandbox.names("").len()), (b"old".to_vec(), 2));
}

#[test]
fn a_closed_pipe_is_no_error() {
    let sandbox = Sandbox::new();
    sandbox.write("tree/a.json", json!("x".repeat(999_999)).to_string());
    for call in ["convert tree/a.json --to dec", "pack tree"] {
        let mut child =
            crate::spawn(sandbox.command(call).stdout(Stdio::piped()).stderr(Stdio::piped()));
        drop(child.stdout.take());
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
    }
}

#[test]
fn respelled_digits_and_dropped_comments_get_a_warning() {
    let sandbox = Sandbox::new();
    for (name, text, words) in [
        ("a.eva", "##\n<v> 1.10\n", "`1.10` becomes `1.1`"),
        ("b.eva", "##\n<v> 1234e56\n", "`1234e56` becomes"),
        ("c.dec", "12345678901234567.89", "`12345678901234567.89` becomes"),
    ] {
        sandbox.write(name, text).run(&format!("convert {name} --to json")).assert(0, words);
    }
    for (name, text) in [
        ("a.eva", "##\n#! note\n<v> 1\n"),
        ("b.eva", "##\n<v> 1\n#**#\nnotes\n"),
        ("c.ddf", "#VERSION 2.0\nd v 1 // note\n"),
        ("d.dec", "1 # note\n"),
        ("e.epar", "#EPAR: 0.1\n# note\n...\n"),
    ] {
        let run = sandbox.write(name, text).run(&format!("convert {name} -o copy.{name}"));
        run.assert(0, "drops the comments");
    }
}

#[test]
fn a_key_that_yaml_would_merge_is_quoted() {
    let sandbox = Sandbox::new();
    let json = r#"{"é": "ü ü", "ö": "äää\n<<: x\n", "<<": {"a": 1}, "b": [{"<<": {"c": "<<"}}]}"#;
    let yaml = sandbox.write("a.json", json).run("convert a.json --to yaml").out;
    let back = sandbox.write("a.yaml", &yaml).run("convert a.yaml --to json").out;
    let parse = |json: &str| serde_json::from_str::<serde_json::Value>(json).unwrap();
    assert_eq!(parse(&back), parse(json), "{yaml}");
}

#[test]
fn json_and_yaml_lose_nothing_in_silence() {
    let sandbox = Sandbox::new();
    let convert = |name, text| sandbox.write(name, text).run(&format!("convert {name} --to dec"));
    convert("a.json", r#"{"a": 1, "a": 2}"#).assert(1, "`a` stands twice");
    convert("a.yaml", "a: !Ref x").assert(0, "!Ref");
    convert("a.yaml", "a: 1\n---\nb: 2\n").assert(1, "a.yaml:2:1");
    let merged = convert("a.yaml", "a: &base {x: 1, y: 2}\nb:\n  <<: *base\n  y: 3\n");
    assert!(merged.out.contains("b: [\n    x: 1\n    y: 3\n"), "{merged:?}");
}
