//! `check` and `set` with a schema, and `template`.

use crate::config::{Config, sandbox};
use crate::{Run, finish};

/// Returns the start of each error's first line, such as `a.eva:2`.
fn error_lines(run: &Run) -> Vec<&str> {
    let places = run.err.lines().filter_map(|line| line.split_once(": error: "));
    places.map(|(place, _)| place.rsplit_once(':').map_or(place, |(line, _)| line)).collect()
}

#[test]
fn check_reports_every_mistake_against_the_schema() {
    let sandbox = sandbox();
    sandbox.write("a.eva", "##\n<workers> 400\n<zip> 90210\n<level> inof\n<wrokers> 1\n");
    sandbox.write("b.dec", "Config [ workers: 8 store: Store [ kind: 'Disk' path: 'p' ] ]");
    sandbox.output("check a.eva --strict");
    sandbox.output("check b.dec --strict --schema schema.json");
    let run = sandbox.run("check a.eva b.dec --schema schema.json");
    assert_eq!((run.code, error_lines(&run)), (1, vec!["a.eva:2", "a.eva:4", "a.eva:5"]));
    sandbox.run("check schema.json --schema schema.json").assert(2, "not for JSON");
}

#[test]
fn a_comment_at_the_top_names_a_schema_relative_to_its_file() {
    let sandbox = sandbox();
    for (name, text) in [
        ("a.eva", "\u{feff}Free text\r\n<! schema: ../schema.json >\r\n##\r\n<workers> 99"),
        ("b.eva", "#! schema: ../schema.json\n##\n<workers> 99"),
        ("a.dec", "/* A\nlicence */\n\n# schema: ../schema.json\n[ workers: 99 ]"),
        ("a.ddf", "#VERSION 2.0\n// schema: ../schema.json\nd workers 99\n"),
        ("a.epar", "#EPAR: 0.1\n# schema: ../schema.json\n{}\n...\n\n--- workers\n\n99\n"),
    ] {
        let name = format!("etc/{name}");
        sandbox.write(&name, text).run(&format!("check {name}")).assert(1, "error: workers: ");
        sandbox.write("any.json", "{}").output(&format!("check {name} --schema any.json"));
    }
}

#[test]
fn a_ddf_file_that_would_be_streamed_is_checked_against_its_schema_too() {
    let sandbox = sandbox();
    let text = "#VERSION 2.0\n// schema: schema.json\nd workers 99\n";
    finish(sandbox.command("check - --from ddf"), text).assert(1, "<stdin>:3:");
    sandbox.write("long.ddf", format!("{text}{}", "// padding\n".repeat(100_000)));
    sandbox.run("check long.ddf").assert(1, "long.ddf:3:");
}

#[test]
fn a_comment_can_only_name_a_local_regular_file_of_a_limited_size() {
    let sandbox = sandbox();
    sandbox.write("big.json", " ".repeat((8 << 20) + 1)).write("folder/a", "").write("bad", "{");
    sandbox.write("remote.json", r#"{"$ref": "https://example.invalid/s.json"}"#);
    for (path, words) in [
        ("https://example.invalid/s.json", "not a local path"),
        (r"\\example.invalid\share\s.json", "not a local path"),
        ("./folder", "not a regular file"),
        ("big.json", "larger than 8 MiB"),
        ("missing.json", "`missing.json` cannot be used"),
        ("./bad", "`./bad` cannot be used"),
        ("remote.json", "`remote.json` cannot be used"),
    ] {
        let run = sandbox.write("a.dec", format!("# schema: {path}\n[ a: ")).run("check a.dec");
        run.assert(1, words);
        assert_eq!(error_lines(&run), ["a.dec:1", "a.dec:2"], "{path}");
    }
    sandbox.write("a.dec", "# schema: version 2\n[]").output("check a.dec");
}

#[test]
#[cfg(unix)]
fn a_comment_that_names_a_pipe_does_not_wait_for_it() {
    let sandbox = sandbox();
    let made = std::process::Command::new("mkfifo").arg(sandbox.path("pipe")).status();
    assert!(made.unwrap().success());
    sandbox
        .write("a.dec", "# schema: ./pipe\n[]")
        .run("check a.dec")
        .assert(1, "not a regular file");
}

#[test]
fn set_refuses_a_new_error_but_repairs_old_ones_one_at_a_time() {
    let sandbox = sandbox();
    let text = "<! schema: schema.json\n##\n<workers> 400\n<level> inof\n";
    sandbox.write("a.eva", text);
    for change in ["level wran", "wrokers 4", "verbose maybe"] {
        sandbox.run(&format!("set a.eva {change}")).assert(1, "the file is not changed");
        assert_eq!(sandbox.text("a.eva"), text);
    }
    sandbox.output("set a.eva workers 8");
    sandbox.output("set a.eva level info");
    sandbox.output("check a.eva --strict");

    sandbox.write("b.dec", "[ workers: 1 ]");
    sandbox.run("set b.dec workers 65 --schema schema.json").assert(1, "workers: ");
    sandbox.run("set b.dec workers 2 --schema missing.json").assert(1, "missing.json");
    assert_eq!(sandbox.text("b.dec"), "[ workers: 1 ]");
}

#[test]
fn set_refuses_a_file_with_so_many_errors_that_a_new_one_would_not_be_seen() {
    let sandbox = sandbox();
    let text = format!("##\n<levels> {}\n<workers> 1\n", "typo, ".repeat(150));
    let run = sandbox.write("a.eva", &text).run("set a.eva workers 99 --schema schema.json");
    run.assert(1, "cannot be checked to its end");
    assert_eq!(sandbox.text("a.eva"), text);
}

#[test]
fn a_template_passes_check_and_loads_as_the_defaults() {
    let sandbox = sandbox();
    for name in ["a.eva", "a.ddf", "a.dec"] {
        sandbox.output(&format!("template schema.json -o {name}"));
        assert!(sandbox.text(name).contains("How many requests are served at once."));
        sandbox.output(&format!("check {name} --strict --schema schema.json"));
    }
    assert_eq!(plainform::eva::from_str::<Config>(&sandbox.text("a.eva")).unwrap().workers, 4);
    let piped = finish(sandbox.command("template - --to dec"), &sandbox.text("schema.json"));
    assert_eq!(piped.out, sandbox.text("a.dec"));
}

#[test]
fn template_needs_a_native_format_and_a_valid_schema() {
    let sandbox = sandbox();
    sandbox.run("template schema.json").assert(2, "--to");
    sandbox.run("template schema.json --to toml").assert(2, "not TOML");
    sandbox.write("bad.json", "{").write("a.eva", "old");
    sandbox.run("template bad.json -o a.eva").assert(1, "bad.json");
    assert_eq!(sandbox.text("a.eva"), "old");
}

#[test]
fn a_template_does_not_replace_a_config() {
    let sandbox = sandbox();
    sandbox
        .write("a.eva", "##\n<workers> 3\n")
        .run("template schema.json -o a.eva")
        .assert(1, "--force");
    assert_eq!(sandbox.text("a.eva"), "##\n<workers> 3\n");
    sandbox.output("template schema.json -o a.eva --force");
    assert!(sandbox.text("a.eva").contains("<! <workers>"));
}

#[test]
fn set_warns_of_a_name_that_the_schema_does_not_have() {
    let sandbox = sandbox();
    let schema = r#"{"type": "object", "properties": {"workers": {"type": "integer"}}}"#;
    sandbox.write("open.json", schema).write("a.eva", "##\n<workers> 3\n");
    sandbox.run("set a.eva wrokers 9 --schema open.json").assert(0, "did you mean `workers`?");
}

#[test]
fn set_writes_digits_as_a_string_if_the_schema_wants_one() {
    let sandbox = sandbox();
    sandbox.write("zip.json", r#"{"properties": {"zip": {"type": "string"}}}"#);
    for (name, text) in [("a.ddf", "#VERSION 2.0\n"), ("a.dec", "[ a: 1 ]\n")] {
        sandbox
            .write(name, text)
            .run(&format!("set {name} zip 90210 --schema zip.json"))
            .assert(0, "added");
        sandbox.output(&format!("check {name} --schema zip.json"));
    }
}

#[test]
fn set_gives_a_value_the_type_that_the_schema_wants() {
    let sandbox = sandbox();
    let schema = r#"{"properties": {
        "n": {"type": "integer"},
        "s": {"type": "string"},
        "either": {"type": ["integer", "boolean"]},
        "tags": {"type": "array", "items": {"type": "string"}},
        "any": {"type": ["string", "array"]},
        "ratio": {"type": "number"},
        "choice": {"enum": ["1.0", "1.10"]},
        "small": {"type": ["integer", "string"], "maximum": 64},
        "db": {"anyOf": [{"type": "string"}, {"type": "object", "properties": {"port": {"maximum": 9}}}]},
        "long": {"type": "string", "minLength": 5}
    }}"#;
    sandbox.write("schema.json", schema);
    for (name, old, change, new) in [
        ("a.ddf", "#VERSION 2.0\ns n \"many\"\n", "n 3", "#VERSION 2.0\nd n 3\n"),
        ("a.ddf", "#VERSION 2.0\nd s 5\n", "s abc", "#VERSION 2.0\ns s \"abc\"\n"),
        ("a.ddf", "#VERSION 2.0\nd s 5\n", "s 6", "#VERSION 2.0\ns s \"6\"\n"),
        ("a.dec", "[ s: 5 ]", "s abc", "[ s: \"abc\" ]"),
        ("a.dec", "[ n: [ 1 ] ]", "n 2", "[ n: 2 ]"),
        ("a.dec", "[ s: 5 ]", "s 007", "[ s: \"007\" ]"),
        ("a.dec", "[ n: 'a' ]", "n 3", "[ n: 3 ]"),
        ("a.dec", "[ either: 'a' ]", "either true", "[ either: true ]"),
        ("a.eva", "##\n<s> 5\n", "s +49", "##\n<s> +49\n"),
        ("a.eva", "##\n<tags> a\n", r#"tags ["a","b"]"#, "##\n<tags> a, b\n"),
        ("a.eva", "##\n<s> Hello, world\n", "s Hi", "##\n<s> Hi\n"),
        ("a.eva", "##\n<any> a\n", "any [1]", "##\n<any> \"[1]\"\n"),
        ("a.eva", "##\n", "ratio inf", "##\n<ratio> \"inf\"\n"),
        ("a.ddf", "#VERSION 2.0\n", "choice 1.10", "#VERSION 2.0\ns choice \"1.10\"\n"),
        ("a.eva", "##\n<tags> a\n", "tags b", "##\n<tags> b\n"),
    ] {
        sandbox
            .write(name, old)
            .run(&format!("set {name} {change} --schema schema.json"))
            .assert(0, "");
        assert_eq!(sandbox.text(name), new);
    }
    // No other type is tried to get a value past the schema, or where the schema names no type.
    let dec = "[ n: 1 long: 'abcde' db: [ port: 1 ] port: 80 log: [ keep: 1 ] ]";
    let ddf = "#VERSION 2.0\n#VERTICAL\nm<d> m<d>\nlog.t log.v\n1 2\n#VERTICAL\n";
    for (name, old, change) in [
        ("a.dec", dec, "long 123"),
        ("a.dec", dec, "n abc"),
        ("a.ddf", "#VERSION 2.0\nd small 4\n", "small 99"),
        ("a.dec", dec, r#"db {"port":99}"#),
        ("a.dec", dec, r#"db {"port":2,}"#),
        ("a.dec", dec, "port high"),
        ("a.dec", dec, "log 5"),
        ("a.ddf", ddf, "log 5"),
        ("a.eva", "##\n<tags> a\n", r#"tags ["a","b""#),
        ("a.eva", "##\n<db>\nport, 1\nhost, a\n", "db oops"),
        ("a.epar", "#EPAR: 0.1\n\n--- src/a\n\n1\n\n--- src/b\n\n2\n", "src oops"),
    ] {
        let run =
            sandbox.write(name, old).run(&format!("set {name} {change} --schema schema.json"));
        assert_eq!(sandbox.text(name), old, "{change}");
        run.assert(1, "expected");
    }
}

#[test]
fn the_comment_can_be_below_the_line_that_opens_the_file() {
    let sandbox = sandbox();
    for (name, text) in [
        ("a.eva", "##\n  <! schema: schema.json\n  <workers> many\n"),
        ("a.dec", "[\n  # schema: schema.json\n  workers: \"many\"\n]\n"),
    ] {
        sandbox.write(name, text).run(&format!("check {name}")).assert(1, "workers");
    }
    sandbox.write("b.eva", "##\n<workers> many\n<! schema: schema.json\n");
    sandbox.output("check b.eva");
}
