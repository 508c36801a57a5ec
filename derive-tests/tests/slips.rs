//! Slips of the hand that are valid text. Each gets an error or a warning that says what to type.

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::net::IpAddr;

use derive_tests::Format::{Dec, Eva};
use derive_tests::{Field, Format, assert_error};
use plainform::{Limits, WarningKind, dec};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value as Json;

type Map<T> = BTreeMap<String, T>;

#[derive(Debug, Deserialize)]
struct Flat<T> {
    #[serde(flatten)]
    _rest: T,
}

/// The value of `text`, whose first warning is on `line` and has these `words`.
#[track_caller]
fn warned<T: DeserializeOwned>(format: Format, text: &str, line: usize, words: &str) -> T {
    let (value, warnings) = format.read_with_warnings(text).unwrap();
    let first = warnings.first().expect("a warning");
    assert!(first.line() == line && first.message().contains(words), "{first}");
    assert_eq!(first.kind(), WarningKind::Suspicious);
    value
}

#[test]
fn a_dec_map_warns_of_a_value_without_a_key() {
    let text = "[ web [ image: \"a\" ]\ndb [ image: \"b\" ] ]";
    let services: Map<Map<String>> = warned(Dec, text, 1, "colon");
    assert_eq!(services.keys().collect::<Vec<_>>(), ["0", "1"]);
    assert_eq!(warned::<Map<String>>(Dec, "[ @TZ \"UTC\" ]", 1, "colon")["0"], "UTC");
    assert_eq!(warned::<Map<String>>(Dec, "[ A: \"1\" \"2\" ]", 1, "colon")["0"], "2");
    warned::<Flat<Field<Map<String>>>>(Dec, "[ value: [ @TZ \"UTC\" ] ]", 1, "colon");
    warned::<Flat<Field<Map<String>>>>(Dec, "[ value: [ A: '1' '2' ] ]", 1, "colon");
    warned::<Flat<Map<String>>>(Dec, "[ A: '1' '2' ]", 1, "colon");

    Dec.read_strictly::<Flat<Field<Json>>>("[ value: [ a: 1 b [ c: 2 ] ] ]").unwrap();
    Dec.read_strictly::<BTreeMap<u8, String>>("[ \"a\" \"b\" ]").unwrap();
    Dec.read_strictly::<Json>("[ a: 1 b [ c: 2 ] ]").unwrap();
}

#[test]
fn a_forgotten_colon_is_an_error_behind_a_buffer_too() {
    #[derive(Debug, Default, Deserialize)]
    #[serde(default)]
    #[allow(dead_code, reason = "only read")]
    struct Post {
        title: String,
        tags: Vec<String>,
    }
    #[derive(Debug, Deserialize)]
    #[allow(dead_code, reason = "only read")]
    struct Own {
        #[serde(default)]
        tags: Vec<String>,
        #[serde(flatten)]
        rest: Field<Option<u8>>,
    }
    #[derive(Debug, Deserialize)]
    #[serde(untagged)]
    #[allow(dead_code, reason = "only read")]
    enum Either {
        Name(String),
        Post(Post),
    }

    for text in ["[ tags [ \"a\" ] ]", "[ title: \"x\" tags [ \"a\" ] ]"] {
        let plain = Dec.read::<Post>(text).unwrap_err();
        let errors = [
            Dec.read::<Flat<Post>>(text).unwrap_err(),
            Dec.read::<Own>(text).unwrap_err(),
            Dec.read::<Either>(text).unwrap_err(),
        ];
        for error in errors {
            assert_eq!(error.to_string(), plain.to_string());
        }
    }
}

#[test]
fn a_dec_field_that_is_written_as_a_type_or_a_name() {
    #[derive(Debug, Default, Deserialize)]
    #[serde(default)]
    struct Config {
        log: Log,
    }
    #[derive(Debug, Default, Deserialize)]
    #[serde(default)]
    struct Log {
        level: String,
    }

    assert_error(Dec.read::<Config>("log [ level: \"debug\" ]"), 1, "write `@log`");
    assert_error(Dec.read::<Config>("@log [ @level \"debug\" ]"), 1, "write `level:`");
    assert_error(Dec.read::<Flat<Config>>("@log [ @level \"debug\" ]"), 1, "write `level:`");
    let config: Config = Dec.read_strictly("@log [ @level \"debug\" level: level ]").unwrap();
    assert_eq!(config.log.level, "debug");
}

#[test]
fn dec_warns_of_the_escapes_of_other_formats() {
    for written in [r"\t", r"line\n", r"\u001b"] {
        assert_eq!(warned::<String>(Dec, &format!("\"{written}\""), 1, "backslash stays"), written);
    }
    for written in [r"C:\temp\new", r"\d+\t", r"..\new"] {
        assert_eq!(Dec.read_strictly::<String>(&format!("\"{written}\"")).unwrap(), written);
    }
    assert_eq!(Dec.read_strictly::<String>(&Dec.write(r"a\n").unwrap()).unwrap(), r"a\n");
}

#[test]
fn eva_warns_of_a_remark_in_a_row() {
    let remark = "http://a  #! primary";
    let text = format!("##\n<value>\nname, url\na, {remark}\n");
    assert_eq!(warned::<Field<Vec<Map<String>>>>(Eva, &text, 4, "own").value[0]["url"], remark);
    let text = format!("##\n<value>\n{remark}\nhttp://b\n");
    assert_eq!(warned::<Field<Vec<String>>>(Eva, &text, 3, "own").value[0], remark);
    let text = format!("##\n<value>\n<! keys>\na, {remark}\n");
    assert_eq!(warned::<Field<Map<String>>>(Eva, &text, 4, "own").value["a"], remark);

    let rows = Field { value: vec![vec![remark.to_owned()]] };
    assert_eq!(Eva.read_strictly(&Eva.write(&rows).unwrap()).ok(), Some(rows));
}

#[test]
fn eva_warns_of_a_key_row_with_an_equals_sign() {
    let map: Field<Map<String>> = warned(Eva, "##\n<value>\nA = 1\n", 3, "`A, value`");
    assert_eq!(map.value["A = 1"], "");
    Eva.read_strictly::<Field<Vec<String>>>("##\n<value>\nA = 1\n").unwrap();
}

#[test]
fn eva_warns_of_a_fields_name_among_a_variants_values() {
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(rename_all = "lowercase")]
    enum Store {
        S3 { bucket: String, region: String },
    }

    let text = "##\n<value> s3, bucket, b\n";
    let store = Store::S3 { bucket: "bucket".to_owned(), region: "b".to_owned() };
    assert_eq!(warned::<Field<Store>>(Eva, text, 2, ", :, bucket, value").value, store);
    Eva.read_strictly::<Field<Store>>("##\n<value> s3, b, eu\n").unwrap();
}

#[test]
fn a_value_as_other_formats_spell_it_gets_what_to_type() {
    let cases = [
        ("80 # default", "a comment has a line of its own"),
        ("8_080", "write `8080`"),
        ("0o755", "write `493`"),
        ("0x1F", "write `31`"),
        ("null", "leave it out"),
    ];
    for (value, words) in cases {
        let text = format!("##\n<value> {value}\n");
        assert_error(Eva.read::<Field<Option<u16>>>(&text), 2, words);
        assert_error(Eva.read::<Flat<Field<u16>>>(&text), 2, words);
    }
    for (value, words) in
        [("8_080", "write `8080`"), ("0o755", "write `493`"), ("null", "write `none`")]
    {
        assert_error(Dec.read::<Field<Option<u16>>>(&format!("[ value: {value} ]")), 1, words);
    }
    warned::<Field<String>>(Eva, "##\n<value> [::1]\n", 2, "double quotes");
    assert_error(Eva.read::<Field<IpAddr>>("##\n<value> [::1]\n"), 2, "without the brackets");
    assert_error(Dec.read::<Json>("[ a.b: 1 ]"), 1, "`a: [ b: 1 ]`");
    assert_error(Dec.read::<Map<String>>("[ TERM \"xterm\" ]"), 1, "put a colon after it");
}

#[test]
fn a_deep_document_keeps_the_limit_that_it_was_read_under() {
    let options = dec::Options::new().limits(Limits::new().with_depth(300));
    let deep =
        options.document_from_str(&format!("{}{}", "[".repeat(200), "]".repeat(200))).unwrap();
    let declaration = deep.iter().next().unwrap().clone();
    let mut document = deep.clone();
    document.push(declaration.clone()).unwrap();
    document.replace(0, declaration).unwrap();
    let mut joined = dec::Document::new();
    joined.join(document).unwrap();
    assert_eq!(joined.len(), 2);
}
