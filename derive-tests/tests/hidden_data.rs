//! A save keeps what the text holds and the serialized value does not, or fails and names it.

use std::collections::BTreeMap;

use derive_tests::Format::{Ddf, Dec, Epar, Eva};
use derive_tests::tables::{Told, edit, load, table};
use derive_tests::{ALL, Field, in_format};
use plainform::Result;
use plainform::ddf::Described;
use plainform::epar::File;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::{Value as Json, json};
use serde_with::{DefaultOnError, OneOrMany, VecSkipError, formats, serde_as};

#[track_caller]
fn assert_fails_with(result: Result<String>, words: &str) {
    let error = result.expect_err(words);
    assert!(error.message().contains(words) && error.line().is_some(), "{error}");
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Server {
    host: String,
    port: u16,
}

fn server(host: &str, port: u16) -> Server {
    Server { host: host.to_owned(), port }
}

#[test]
fn a_skipped_item_stays_where_it_is() {
    #[serde_as]
    #[derive(Serialize, Deserialize)]
    struct Lenient(#[serde_as(as = "VecSkipError<_>")] Vec<Server>);

    for format in ALL {
        let text = |rows: &[&str]| table(format, "host, port", rows);
        let old = text(&["a, 1", "Too large.|b, 99999", "c, 3"]);
        let saved = |change: fn(&mut Vec<Server>)| {
            edit(format, Told::Nothing, &old, |it: &mut Lenient| change(&mut it.0))
        };
        assert_eq!(
            saved(|all| all[1].port = 4).unwrap(),
            text(&["a, 1", "Too large.|b, 99999", "c, 4"])
        );
        assert_eq!(saved(|all| _ = all.remove(0)).unwrap(), text(&["Too large.|b, 99999", "c, 3"]));
        assert_eq!(saved(Vec::clear).unwrap(), text(&["Too large.|b, 99999"]));
        assert!(saved(|all| all.push(server("d", 4))).unwrap().contains("99999"));
    }
}

#[test]
fn a_list_that_failed_to_read_is_not_overwritten() {
    #[serde_as]
    #[derive(Serialize, Deserialize)]
    struct Buffered(#[serde_as(as = "DefaultOnError")] Vec<Server>);

    for format in ALL {
        let text = table(format, "host, port", &["a, 1", "b, 99999"]);
        let saved =
            edit(format, Told::Nothing, &text, |it: &mut Buffered| it.0.push(server("c", 3)));
        assert_fails_with(saved, "would lose");
    }

    #[derive(Serialize)]
    struct Direct(Vec<u16>);
    impl<'de> Deserialize<'de> for Direct {
        fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
            Ok(Self(Vec::deserialize(deserializer).unwrap_or_default()))
        }
    }
    let text = "#EPAR: 0.1\n\n--- value\nvalue: [80, 8o]\n...\n\ncontent\n";
    assert_fails_with(
        edit(Epar, Told::Nothing, text, |it: &mut Direct| it.0.push(1)),
        "would lose",
    );
    let saved = Eva.update("##\n<value> 8o\n", &Field { value: Buffered(vec![server("c", 3)]) });
    assert_fails_with(saved, "would lose");
}

#[test]
fn one_item_that_becomes_many_keeps_its_unknown_field() {
    #[serde_as]
    #[derive(Serialize, Deserialize)]
    struct PreferOne(#[serde_as(as = "OneOrMany<_, formats::PreferOne>")] Vec<Server>);
    #[serde_as]
    #[derive(Serialize, Deserialize)]
    struct PreferMany(#[serde_as(as = "OneOrMany<_, formats::PreferMany>")] Vec<Server>);

    let texts = [
        (Eva, "#! Ours.\n#value#\n<host> a\n<port> 1\n<rack> r7\n"),
        (Ddf, "// Ours.\ns value.host \"a\"\nd value.port 1\ns value.rack \"r7\"\n"),
        (Dec, "[\n  # Ours.\n  value: [ host: 'a' port: 1 rack: 'r7' ]\n]"),
        (Epar, "--- value\n# Ours.\nvalue:\n  host: a\n  port: 1\n  rack: r7\n...\n\ncontent\n"),
    ];
    for (format, text) in texts {
        let text = format.file(text);
        let one =
            edit(format, Told::Nothing, &text, |it: &mut PreferOne| it.0.push(server("b", 2)))
                .unwrap();
        let many =
            edit(format, Told::Nothing, &text, |it: &mut PreferMany| it.0.push(server("b", 2)))
                .unwrap();
        for saved in [&one, &many] {
            let rows: Vec<BTreeMap<String, Json>> = load(format, saved).unwrap();
            assert!(
                rows[0]["rack"] == "r7" && rows[1].get("rack").is_none_or(Json::is_null),
                "{saved}"
            );
            assert!(saved.contains("Ours."), "{saved}");
        }
        let back =
            edit(format, Told::Nothing, &one, |it: &mut PreferOne| it.0.truncate(1)).unwrap();
        assert!(back.contains("r7") && back.contains("Ours."), "{back}");
    }
}

#[derive(Clone, Debug, Default, Deserialize)]
struct Secret(#[allow(dead_code)] String);

impl Serialize for Secret {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str("***")
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
struct Login {
    host: String,
    token: Secret,
}

#[test]
fn a_redacted_cell_is_not_touched() {
    for format in ALL {
        let text = table(format, "host, token", &["a.org, t1", "b.org, t2"]);
        let saved = |change: fn(&mut Vec<Login>)| edit(format, Told::Nothing, &text, change);
        assert_eq!(
            saved(|all| all[0].host = "c.org".into()).unwrap(),
            text.replace("a.org", "c.org")
        );
        assert_eq!(
            saved(|all| all.reverse()).unwrap(),
            table(format, "host, token", &["b.org, t2", "a.org, t1"])
        );
        // Serde does not show that the secret itself has changed.
        assert_eq!(saved(|all| all[0].token = Secret("new".into())).unwrap(), text);
        let rename_and_move = |all: &mut Vec<Login>| {
            all.reverse();
            all[1].host = "c.org".into();
        };
        assert_fails_with(saved(rename_and_move), "`token`");
    }
}

#[test]
fn complete_does_not_write_a_redacted_field() {
    #[derive(Debug, Default, Serialize, Deserialize)]
    struct Required {
        token: Secret,
    }
    for format in ALL {
        let port = format.write(&json!({"port": 1})).unwrap();
        for text in ["", &port] {
            let login = Login { host: "a.org".to_owned(), ..Login::default() };
            let completed = in_format!(format, module => module::complete(text, &login)).unwrap();
            assert!(completed.contains("a.org") && !completed.contains("token"), "{completed}");
        }
        let error =
            in_format!(format, module => module::complete("", &Required::default())).unwrap_err();
        assert!(error.message().contains("`token`"), "{error}");
    }
}

#[test]
fn rows_that_differ_only_in_a_field_that_is_not_serialized_cannot_be_told_apart() {
    #[derive(Serialize, Deserialize)]
    struct Account {
        user: String,
        #[serde(skip_serializing)]
        password: String,
    }
    for format in ALL {
        let text = table(format, "user, password", &["ann, p1", "ann, p2", "bob, p3"]);
        let saved = |change: fn(&mut Vec<Account>)| edit(format, Told::Nothing, &text, change);
        assert_fails_with(saved(|all| _ = all.remove(0)), "`password`");
        assert_eq!(
            saved(|all| _ = all.remove(2)).unwrap(),
            table(format, "user, password", &["ann, p1", "ann, p2"])
        );
        assert_eq!(saved(|all| all[2].password.clear()).unwrap(), text);
    }
}

#[test]
fn an_expansion_is_not_written_out_under_a_new_key() {
    #[derive(Serialize, Deserialize)]
    #[serde(from = "String")]
    struct Expanded(String);
    impl From<String> for Expanded {
        fn from(text: String) -> Self {
            Self(text.replace("${KEY}", "hunter2"))
        }
    }
    #[derive(Serialize, Deserialize)]
    struct Database {
        port: u8,
        key: Expanded,
    }
    for format in ALL {
        let text = format.write(&json!({"main": {"port": 1, "key": "${KEY}"}})).unwrap();
        let renamed = |port| {
            let mut all: BTreeMap<String, Database> = format.read(&text).unwrap();
            let main = all.remove("main").unwrap();
            all.insert("primary".to_owned(), Database { port, ..main });
            format.update(&text, &all)
        };
        assert_eq!(renamed(1).unwrap(), text.replace("main", "primary"));
        assert_fails_with(renamed(2), "`key`");
    }
}

#[test]
fn an_entry_that_may_have_been_renamed_and_edited_keeps_its_comment_or_fails() {
    let text = "[\n  # Ask Ann.\n  main: [ host: 'a' port: 1 ]\n]";
    let saved = |host| Dec.update(text, &BTreeMap::from([("primary".to_owned(), server(host, 2))]));
    assert_fails_with(saved("a"), "Ask Ann.");
    assert!(!saved("b").unwrap().contains("Ann"));
}

#[test]
fn a_list_or_a_map_in_metadata_gets_only_the_addition() {
    #[derive(Serialize, Deserialize)]
    struct Meta {
        tags: Vec<String>,
        servers: Vec<Server>,
        names: BTreeMap<u8, String>,
        short: BTreeMap<u8, String>,
    }
    let text = "#EPAR: 0.1\n\n--- value
tags: [a, 'b'] # two
servers:
  # The first.
  - host: a # or b
    port: 1
    rack: r7
names:
  1: one # odd
short: {1: one}
...\n";
    let mut file: Field<File<Meta>> = Epar.read(text).unwrap();
    let meta = file.value.metadata_mut();
    meta.tags.push("c".to_owned());
    meta.servers.push(server("b", 2));
    meta.names.insert(2, "two".to_owned());
    meta.short.insert(2, "two".to_owned());
    let expected = text
        .replace("'b']", "'b', c]")
        .replace("r7\n", "r7\n  - host: b\n    port: 2\n")
        .replace("odd\n", "odd\n  2: two\n")
        .replace("one}", "one, 2: two}");
    assert_eq!(
        Epar.update(&expected, &Epar.read::<Field<File<Meta>>>(text).unwrap()).unwrap(),
        text
    );
    assert_eq!(Epar.update(text, &file).unwrap(), expected);
}

#[test]
fn a_comment_in_an_empty_list_outlives_an_item() {
    let texts = [(Dec, "[ value: [\n# none yet\n] ]\n"), (Eva, "##\n<value>\n#! none yet\n")];
    for (format, text) in texts {
        let filled = format.update(text, &Field { value: vec![1] }).unwrap();
        let emptied = format.update(&filled, &Field { value: Vec::<u8>::new() }).unwrap();
        assert!(emptied.contains("none yet"), "{filled}\n{emptied}");
    }
}

#[test]
fn the_comment_above_a_setting_stays_when_that_becomes_another_kind_of_value() {
    let texts = [
        (Eva, "#! Where.\n#db#\n<host> a\n<port> 1\n"),
        (Ddf, "// Where.\ns db.host \"a\"\nd db.port 1\n"),
        (Dec, "[\n  # Where.\n  db: [ host: 'a' port: 1 ]\n]"),
        (Epar, "--- db\n# Where.\n{}\n...\n\na\n"),
    ];
    for (format, text) in texts {
        let new = if format == Epar { json!({"db": {"port": 1}}) } else { json!({"db": "a:1"}) };
        let saved = format.update(&format.file(text), &new).unwrap();
        assert!(saved.contains("Where."), "{saved}");
    }
}

#[test]
fn a_field_that_is_skipped_while_it_has_its_default_keeps_what_the_text_has_in_it() {
    #[derive(Default, PartialEq, Serialize, Deserialize)]
    #[serde(default)]
    struct Look {
        dark: bool,
    }
    #[derive(Serialize, Deserialize)]
    struct App {
        #[serde(default, skip_serializing_if = "is_default")]
        look: Look,
    }
    fn is_default(look: &Look) -> bool {
        *look == Look::default()
    }
    for format in ALL {
        let text =
            |dark: bool| format.write(&json!({"look": {"dark": dark, "plugin": "K"}})).unwrap();
        assert_eq!(
            format.update(&text(false), &App { look: Look { dark: true } }).unwrap(),
            text(true)
        );
        let saved = format.update(&text(true), &App { look: Look::default() }).unwrap();
        assert!(saved.contains('K') && !saved.contains("true"), "{saved}");
    }

    #[serde_as]
    #[derive(Serialize, Deserialize)]
    struct Lenient {
        #[serde_as(as = "VecSkipError<_>")]
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        value: Vec<Server>,
    }
    for format in [Eva, Ddf, Dec] {
        let text = table(format, "host, port", &["b, 99999"]);
        let filled = format.update(&text, &Lenient { value: vec![server("a", 1)] }).unwrap();
        assert_eq!(format.update(&filled, &Lenient { value: Vec::new() }).unwrap(), text);
    }
}

#[test]
fn an_expansion_is_not_written_out_in_another_list_or_variant() {
    #[derive(Serialize, Deserialize)]
    #[serde(from = "String")]
    struct Expanded(String);
    impl From<String> for Expanded {
        fn from(text: String) -> Self {
            Self(text.replace("${KEY}", "hunter2"))
        }
    }
    #[derive(Serialize, Deserialize)]
    enum Database {
        Old { key: Expanded },
        New { key: Expanded },
    }
    let text = "[ a: [ '${KEY}' ] b: [ 'x' ] ]";
    let mut lists: BTreeMap<String, Vec<Expanded>> = Dec.read(text).unwrap();
    let moved = lists.get_mut("a").unwrap().remove(0);
    assert!(Dec.update(text, &lists).is_ok());
    lists.get_mut("b").unwrap().push(moved);
    assert_fails_with(Dec.update(text, &lists), "would lose");

    let value = Database::New { key: Expanded("hunter2".to_owned()) };
    assert_fails_with(Dec.update("[ value: Old [ key: '${KEY}' ] ]", &Field { value }), "`key`");
}

#[test]
fn a_described_value_changes_like_any_other() {
    #[derive(Serialize, Deserialize)]
    struct Row {
        t: Described<f64>,
        v: f64,
    }
    let saved = Ddf
        .update(&Ddf.file("d value 5.0 ?V // Ask.\n"), &Field { value: Described::new(5.0, "mV") });
    assert_eq!(saved.unwrap(), Ddf.file("d value 5.0 ?mV // Ask.\n"));
    let text = Ddf.file("#VERTICAL\nm<d> m<d>\nt v\n?s ?V\n0 1 // First.\n1 2\n#VERTICAL\n");
    let mut rows: Vec<Row> = Ddf.read(&text).unwrap();
    rows[0].v = 7.5;
    rows.remove(1);
    assert_eq!(
        Ddf.update(&text, &rows).unwrap(),
        text.replace("0 1", "0 7.5").replace("1 2\n", "")
    );
}

#[test]
fn a_comment_before_an_item_or_after_its_comma_moves_with_it() {
    let text = "[ value: [\n  /* one */ 1\n  /* two */ 2\n] ]";
    let saved = |value: &[u8]| Dec.update(text, &Field { value: value.to_vec() }).unwrap();
    assert_eq!(saved(&[2, 1]), "[ value: [\n  /* two */ 2\n  /* one */ 1\n] ]");
    assert_eq!(saved(&[2]), "[ value: [\n  /* two */ 2\n] ]");

    let text = |items| Epar.file(&format!("--- value\nvalue: [\n{items}  ]\n...\n\ncontent\n"));
    let saved = |new: &[u8]| {
        edit(Epar, Told::Nothing, &text("  1, # one\n  2 # two\n"), |all: &mut Vec<u8>| {
            *all = new.to_vec()
        })
    };
    assert_eq!(saved(&[2]).unwrap(), text("  2 # two\n"));
    assert_eq!(saved(&[2, 1]).unwrap(), text("  2, # two\n  1, # one\n"));
    assert_eq!(saved(&[1, 2, 3]).unwrap(), text("  1, # one\n  2, # two\n  3,\n"));
}

#[test]
fn the_comment_on_a_key_of_metadata_outlives_any_new_value() {
    let cases = [
        ("value: # Ask.", json!("T")),
        ("value: | # Ask.\n  old", json!("T")),
        ("value: # Ask.\n- a", json!([])),
        ("value:\n  a: 1\n  b: ~ # Ask.", json!({"a": 1, "b": "T"})),
    ];
    for (yaml, new) in cases {
        let text = Epar.file(&format!("--- value\n{yaml}\n...\n\ncontent\n"));
        let saved =
            edit(Epar, Told::Nothing, &text, |value: &mut Json| *value = new.clone()).unwrap();
        assert!(saved.contains("# Ask."), "{saved}");
    }
}

#[test]
fn ddf_variables_that_are_written_again_keep_their_descriptions() {
    #[derive(Serialize, Deserialize)]
    struct Point<V> {
        t: u8,
        v: V,
    }
    let description = |text: &str, name: &str| {
        let document: plainform::ddf::Document = text.parse().unwrap();
        document.get(name).unwrap().description().map(str::to_owned)
    };
    // The rows share their block with another variable, so they move to a block of their own.
    let text = Ddf.file(
        "#VERTICAL\nm<d> m<d> m<s>\nvalue.t value.v note\n?s ?V ?text\n1 5 \"p\"\n2 6 \"q\"\n#VERTICAL\n",
    );
    let remove_first = |it: &mut Vec<Point<u8>>| _ = it.remove(0);
    let saved = edit(Ddf, Told::Nothing, &text, remove_first).unwrap();
    for (name, unit) in [("value.t", "s"), ("value.v", "V"), ("note", "text")] {
        assert_eq!(description(&saved, name).as_deref(), Some(unit), "{saved}");
    }
    // A description that the type sees is the type's to remove.
    let without_unit = |it: &mut Vec<Point<Described<u8>>>| *it = vec![Point { t: 2, v: 6.into() }];
    let saved = edit(Ddf, Told::Position, &text, without_unit).unwrap();
    let descriptions = ["value.t", "value.v"].map(|name| description(&saved, name));
    assert_eq!(descriptions, [Some("s".to_owned()), None], "{saved}");
}
