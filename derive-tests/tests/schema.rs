//! Checking a file against a schema.
#![allow(dead_code, reason = "the types are only described")]

use std::collections::BTreeMap;

use derive_tests::Format::{self, Ddf, Dec, Epar, Eva};
use derive_tests::{Field, in_format};
use plainform::{ErrorKind, Report, Schema, dec, eva};
use schemars::JsonSchema;
use serde_json::json;

#[derive(JsonSchema)]
struct Config {
    #[schemars(range(min = 1, max = 64))]
    workers: u8,
    level: Level,
    #[schemars(regex(pattern = "^[0-9]{5}$"))]
    zip: String,
    #[serde(default)]
    users: Vec<User>,
    address: Option<std::net::IpAddr>,
}

#[derive(JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Level {
    Debug,
    Info,
}

#[derive(JsonSchema)]
struct User {
    name: String,
    #[serde(default)]
    quota: u16,
}

fn check<T: JsonSchema>(format: Format, text: &str) -> Report {
    in_format!(format, module => module::Options::new().check(&format.file(text), &Schema::of::<T>()))
}

fn errors(report: &Report) -> Vec<String> {
    report.errors().iter().map(ToString::to_string).collect()
}

fn paths(report: &Report) -> Vec<&str> {
    report.errors().iter().map(|error| error.path().unwrap_or_default()).collect()
}

#[derive(JsonSchema)]
struct Only<T> {
    value: T,
}

#[test]
fn every_mistake_is_reported_with_its_line_and_path() {
    let text = "##\n<wrokers> 4\n<level> inof\n<zip> 123\n<users>\nname, quota, rol\nann, lots, a\nbob, 70000, b\ncy, , c\n<address> 1.2.3\n";
    let report = check::<Config>(Eva, text);
    assert_eq!(
        errors(&report),
        [
            "1:1: missing field `workers`; the file has `wrokers`, is that a misspelling?",
            "3:9: level: unknown variant `inof`; did you mean `info`?",
            "4:7: zip: expected text that matches `^[0-9]{5}$`, found `123`",
            "7:6: users[0].quota: expected a whole number from 0 to 65535, found `lots`",
            "8:6: users[1].quota: expected a whole number from 0 to 65535, found `70000`",
            "10:11: address: expected text in the format `ip`, found `1.2.3`",
        ],
    );
    assert_eq!(
        report.warnings().iter().map(ToString::to_string).collect::<Vec<_>>(),
        [
            "2:1: wrokers: no field has this name, so it is ignored; did you mean `workers`?",
            "6:14: users[0].rol: no field has this name, so it is ignored",
        ],
    );
}

#[test]
fn each_format_goes_on_after_a_mistake() {
    for (format, text) in [
        (Ddf, "d workers 400\ns level \"inof\"\ns zip \"1\"\n"),
        (Dec, "[ workers: 400 level: inof zip: 1 ]"),
        (Epar, "--- workers\n\n400\n\n--- level\n\ninof\n\n--- zip\n\n1\n"),
    ] {
        assert_eq!(
            paths(&check::<Config>(format, text)),
            ["workers", "level", "zip"],
            "{format:?}"
        );
    }
}

#[test]
fn the_schema_says_what_the_text_means() {
    let report =
        check::<Config>(Eva, "##\n<workers> 1\n<level> info\n<zip> 90210\n<users>\nname\n007\n");
    assert!(report.errors().is_empty() && report.warnings().is_empty(), "{report:?}");
}

#[test]
fn the_errors_before_a_syntax_error_are_reported_with_it() {
    let report = check::<Config>(Dec, "[ workers: 0\nlevel: \"info ]");
    let kinds: Vec<_> = report.errors().iter().map(|error| error.kind()).collect();
    assert_eq!(kinds.last(), Some(&ErrorKind::Syntax), "{report:?}");
}

#[test]
fn a_tag_chooses_the_variant_whose_errors_are_reported() {
    #[derive(JsonSchema)]
    #[serde(tag = "kind")]
    enum Store {
        Disk { path: String, size: u8 },
        S3 { bucket: String },
    }
    #[derive(JsonSchema)]
    struct Named {
        copies: u8,
        #[serde(flatten)]
        store: Store,
    }
    let report = check::<Only<Store>>(Dec, "[ value: [ size: 300 kind: Disk bucket: \"b\" ] ]");
    assert_eq!(paths(&report), ["value", "value.size"]);
    assert_eq!(report.warnings()[0].path(), Some("value.bucket"));
    let report = check::<Named>(Eva, "##\n<copies> x\n<kind> Dsik\n<path> p\n");
    assert_eq!(paths(&report), ["copies", "kind"]);
    assert_eq!(errors(&report)[1], "3:8: kind: unknown variant `Dsik`; did you mean `Disk`?");
    assert_eq!(errors(&check::<Named>(Eva, "##\n<copies> 1\n")), ["1:1: missing field `kind`"]);
}

#[test]
fn an_untagged_enum_has_one_error_for_all_its_variants() {
    #[derive(JsonSchema)]
    #[serde(untagged)]
    enum Limit {
        Number(u8),
        Switch(bool),
        Detailed { soft: u8, hard: u8 },
    }
    let check = |value: &str| errors(&check::<Only<Limit>>(Dec, &format!("[ value: {value} ]")));
    assert!(
        check("7").is_empty()
            && check("true").is_empty()
            && check("[ soft: 1 hard: 2 ]").is_empty()
    );
    assert_eq!(
        check("300"),
        ["1:10: value: expected a whole number from 0 to 255, or `true` or `false`, or a struct"]
    );
    assert_eq!(
        check("[ soft: 1 hard: 300 ]"),
        ["1:26: value.hard: expected a whole number from 0 to 255, found `300`"]
    );
}

#[test]
fn an_unknown_name_is_an_error_where_the_type_denies_it() {
    #[derive(JsonSchema)]
    #[serde(deny_unknown_fields)]
    struct Closed {
        port: Option<u16>,
        by_id: Option<BTreeMap<u8, bool>>,
    }
    assert_eq!(
        errors(&check::<Closed>(Eva, "##\n<prot> 1\n#by_id#\n<1> true\n<x> true\n")),
        [
            "2:1: prot: unknown field `prot`; did you mean `port`?",
            "5:1: by_id.x: the key `x` is not allowed here"
        ],
    );
}

#[test]
fn strict_makes_errors_of_the_warnings_and_a_path_names_the_file() {
    let folder = tempfile::tempdir().unwrap();
    let (path, schema) = (folder.path().join("a.eva"), Schema::of::<Only<Option<u8>>>());
    let options = eva::Options::new().strict(true);
    assert_eq!(options.check_path(&path, &schema).errors()[0].kind(), ErrorKind::Io);
    std::fs::write(&path, "##\n<valeu> 1\n<value> x\n").unwrap();
    let report = options.check_path(&path, &schema);
    let found: Vec<_> = report.errors().iter().map(|it| (it.kind(), it.file().unwrap())).collect();
    assert_eq!(found, [(ErrorKind::Strict, &*path), (ErrorKind::InvalidType, &*path)]);
}

#[test]
fn a_schema_that_cannot_be_used_says_why() {
    let doubling = (0..20).map(|level| {
        let next = json!({"$ref": format!("#/$defs/{}", level + 1)});
        (level.to_string(), json!({"anyOf": [next, next]}))
    });
    let mut doubling: serde_json::Map<_, _> = doubling.collect();
    doubling.insert("20".to_owned(), json!({"type": "string"}));
    for (json, words) in [
        ("{\n  \"type\": }".to_owned(), "2:11: the schema is not JSON"),
        (json!([1]).to_string(), "not a JSON Schema"),
        (json!({"type": "strng"}).to_string(), "not a valid JSON Schema: at `#/type`"),
        (json!({"pattern": "("}).to_string(), "not a valid JSON Schema"),
        (
            json!({"not": {"$ref": "https://example.invalid/a.json"}}).to_string(),
            "only references that start with `#/`",
        ),
        (
            json!({"properties": {"default": {"$ref": "file:///a.json"}}}).to_string(),
            "only references that start with `#/`",
        ),
        (
            json!({"$schema": "https://example.invalid/meta"}).to_string(),
            "other documents are not loaded",
        ),
        (json!({"$ref": "#/$defs/a"}).to_string(), "which it does not have"),
        (json!({"anyOf": [{"$ref": "#"}]}).to_string(), "in a circle"),
        (json!({"$ref": "#/$defs/0", "$defs": doubling}).to_string(), "too many combinations"),
    ] {
        let error = Schema::from_json(&json).unwrap_err();
        assert!(error.to_string().contains(words), "{json}: {error}");
    }
    let schema = Schema::of::<Config>();
    assert_eq!(Schema::from_json(&schema.to_json()).unwrap().to_json(), schema.to_json());
}

#[test]
fn a_deep_tree_of_variants_is_checked_without_trying_them_all() {
    #[derive(JsonSchema)]
    #[serde(tag = "op")]
    enum Tagged {
        Neg { of: Box<Tagged> },
        Abs { of: Box<Tagged> },
        Lit { of: u8 },
    }
    #[derive(JsonSchema)]
    #[serde(untagged)]
    enum Twins {
        Left { of: Box<Twins>, x: Option<u8> },
        Right { of: Box<Twins>, y: Option<u8> },
        Leaf(u8),
    }
    let nested = |open: &str, leaf: &str, close: &str| open.repeat(30) + leaf + &close.repeat(30);
    let report = check::<Tagged>(Dec, &nested("[ of: ", "[ op: Lit of: 300 ]", " op: Abs ]"));
    assert_eq!(paths(&report), [["of"; 31].join(".")]);

    assert!(check::<Twins>(Dec, &nested("[ of: ", "1", " ]")).errors().is_empty());
    let options = dec::Options::new().limits(plainform::Limits::new().with_rereading(1000));
    let report = options.check(&nested("[ of: ", "300", " ]"), &Schema::of::<Twins>());
    assert_eq!(report.errors()[0].kind(), ErrorKind::Limit, "{report:?}");
}

#[test]
fn a_long_table_is_checked_to_its_end_and_its_errors_are_capped() {
    #[derive(serde::Serialize)]
    struct Row {
        name: &'static str,
        quota: u32,
    }
    for format in [Eva, Ddf, Dec] {
        let text = |quota: fn(u32) -> u32| {
            let value: Vec<Row> =
                (0..20_000).map(|row| Row { name: "a", quota: quota(row) }).collect();
            format.write(&Field { value }).unwrap()
        };
        let schema = Schema::of::<Only<Vec<User>>>();
        let check =
            |text: &str| in_format!(format, module => module::Options::new().check(text, &schema));
        assert_eq!(paths(&check(&text(|row| 45_537 + row))), ["value[19999].quota"]);
        let report = check(&text(|_| 70_000));
        assert_eq!((report.errors().len(), report.errors()[100].kind()), (101, ErrorKind::Limit));
    }
}

#[test]
fn an_address_in_an_archive_may_end_in_a_line_break() {
    let schema = Schema::of::<std::collections::BTreeMap<String, std::net::IpAddr>>();
    let errors = |content: &str| {
        let text = format!("#EPAR: 0.1\n\n--- ip\n\n{content}");
        plainform::epar::Options::new().check(&text, &schema).errors().len()
    };
    assert_eq!((errors("127.0.0.1\n"), errors("127.0.0\n")), (0, 1));
}

#[test]
fn a_table_without_rows_has_an_error_only_if_its_header_is_wrong() {
    #[derive(JsonSchema)]
    struct User {
        _host: String,
    }
    let schema = Schema::of::<std::collections::BTreeMap<String, Vec<User>>>();
    let errors = |rows: &str| {
        let text = format!("##\n<a>\n{rows}\n<b>\n_host\nx\n");
        plainform::eva::Options::new().check(&text, &schema).errors().len()
    };
    let cases = ["_host, port", "<! header>\n_host", "x, 1", "<! header>\nx, 1"];
    assert_eq!(cases.map(errors), [0, 0, 1, 1]);
}

#[test]
fn a_long_first_row_has_one_error_and_the_table_is_checked_on() {
    let text = "##\n<value>\nname, quota\na, 1, 2\nb, 2\nc, 99999\n";
    let report = check::<Only<Vec<User>>>(Eva, text);
    assert_eq!(paths(&report), ["value[0]", "value[2].quota"], "{:#?}", errors(&report));
}

#[test]
fn a_value_without_a_key_does_not_hide_the_errors_before_it() {
    let report = check::<Only<User>>(Dec, "[ value: [ quota: 99999 oops name: 'a' ] ]");
    assert_eq!(paths(&report), ["value.quota", "value"], "{:#?}", errors(&report));
    let report = check::<User>(Dec, "[ quota: 99999 oops name: 'a' ]");
    assert_eq!(paths(&report), ["quota", ""], "{:#?}", errors(&report));
}
