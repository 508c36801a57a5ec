//! Warnings in each way of reading, and how they and errors show themselves.

use std::collections::BTreeMap;
use std::io::Cursor;

use derive_tests::Format::{Ddf, Dec, Epar, Eva};
use derive_tests::{ALL, Field, Format, assert_error, in_format};
use plainform::{ErrorKind, Extra, ddf, epar, eva};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value as Json, json};

#[derive(Debug, Default, Deserialize)]
#[serde(default)]
#[allow(dead_code, reason = "only read")]
struct Server {
    host: String,
    port: u16,
}

#[derive(Debug, Deserialize)]
#[allow(dead_code, reason = "only read")]
struct Flat {
    #[serde(flatten)]
    server: Server,
}

/// The path and the message of each warning.
fn warnings<T: DeserializeOwned>(format: Format, text: &str) -> Vec<String> {
    let (_, warnings) = format.read_with_warnings::<T>(text).unwrap();
    for warning in &warnings {
        let name = warning.path().unwrap().rsplit('.').next().unwrap();
        assert!(text.lines().nth(warning.line() - 1).unwrap().contains(name), "{warning}");
    }
    warnings.iter().map(|one| format!("{}: {}", one.path().unwrap(), one.message())).collect()
}

fn ignored(path: &str, near: &str) -> [String; 1] {
    [format!("{path}: no field has this name, so it is ignored; did you mean `{near}`?")]
}

#[test]
fn an_ignored_name_has_its_line_its_path_and_the_nearest_field() {
    for format in ALL {
        let write = |value: Json| format.write(&value).unwrap();
        let text = write(json!({"prot": 80}));
        assert_eq!(warnings::<Server>(format, &text), ignored("prot", "port"));
        assert_eq!(warnings::<Flat>(format, &text), ignored("prot", "port"));
        let text = write(json!({"value": {"prot": 80}}));
        assert_eq!(warnings::<Field<Server>>(format, &text), ignored("value.prot", "port"));
        let text = write(json!({"valeu": {"port": 80}}));
        assert_eq!(warnings::<Field<Option<Server>>>(format, &text), ignored("valeu", "value"));
    }
}

#[test]
fn an_ignored_column_is_one_warning() {
    let rows = json!({"value": [{"host": "a", "prot": 1}, {"host": "b", "prot": 2}]});
    for format in [Eva, Ddf, Dec] {
        let found = warnings::<Field<Vec<Server>>>(format, &format.write(&rows).unwrap());
        assert_eq!(found, ignored("value[0].prot", "port"));
    }
}

#[test]
fn a_warning_from_a_file_names_it() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("app");
    for format in ALL {
        std::fs::write(&path, format.write(&json!({"prot": 80})).unwrap()).unwrap();
        let read = in_format!(format, module => module::from_path_with_warnings::<Server>(&path));
        let warning = read.unwrap().1.remove(0);
        assert_eq!(warning.file(), Some(&*path));
        assert!(warning.render().starts_with(path.to_str().unwrap()));
        assert!(warning.render().ends_with("^^\n"));
    }
}

#[test]
fn strict_holds_for_a_deserializer_and_a_document() {
    let odd = [
        (Eva, "##\n<port> 1\n<port> 2\n"),
        (Ddf, "d port 1 ?see http://x.org\n"),
        (Dec, "[ port: -0 ]"),
        (Epar, "--- host\n\nx\n--- b\n\ny\n"),
    ];
    for (format, text) in odd {
        let (text, misspelled) = (format.file(text), format.write(&json!({"prot": 80})).unwrap());
        in_format!(format, module => {
            let strict = module::Options::new().strict(true);
            assert_eq!(strict.document_from_str(&text).unwrap_err().kind(), ErrorKind::Strict);
            for text in [&text, &misspelled] {
                Server::deserialize(&mut module::Deserializer::from_str(text)).unwrap();
                let error = Server::deserialize(&mut strict.deserializer(text)).unwrap_err();
                assert_eq!(error.kind(), ErrorKind::Strict, "{error}");
            }
        });
    }
}

#[test]
fn strict_holds_for_streams() {
    let strict = eva::Options::new().strict(true);
    let rows = |text: &str| -> plainform::Result<Vec<Server>> {
        strict.row_reader(text.as_bytes(), "", "t")?.collect()
    };
    assert_eq!(rows("##\n<t>\nport\n1\n2\n").unwrap().len(), 2);
    assert_error(rows("##\n<t>\nport\n1\n#2\n"), 5, "comment");
    assert_error(rows("##\n<t>\nhost, prot\na, 1\n"), 4, "did you mean `port`?");

    let strict = ddf::Options::new().strict(true);
    let rows = |body: &str| -> plainform::Result<Vec<Server>> {
        let text = Ddf.file(&format!("#VERTICAL\nm<s> m<d>\n{body}\n#VERTICAL\n"));
        strict.row_reader(text.as_bytes(), None)?.collect()
    };
    assert_eq!(rows("host port\n\"a\" 1\n\"b\" 2").unwrap().len(), 2);
    assert_error(rows("host port\n\"C:\\temp\" 1"), 5, "backslash");
    assert_error(rows("host prot\n\"a\" 1"), 5, "did you mean `port`?");

    let archiver = epar::Archiver::new().options(epar::Options::new().strict(true));
    let entries = archiver.list(Cursor::new(Epar.file("--- a\n\nx\n--- b\n\ny\n"))).unwrap();
    assert_error(entries.collect::<Result<Vec<_>, _>>(), 6, "starts no section");
}

#[test]
fn the_number_of_warnings_is_bounded() {
    let many: BTreeMap<String, u8> = (0..5000).map(|n| (format!("n{n}"), 1)).collect();
    for format in ALL {
        let text = format.write(&many).unwrap();
        let (_, warnings) = format.read_with_warnings::<Server>(&text).unwrap();
        assert_eq!(warnings.len(), 101);
        assert!(warnings[100].message().contains("left out"));
    }
}

#[test]
fn an_error_renders_after_its_text_is_gone() {
    let error = Eva.read::<Server>(&String::from("##\n<host> 東京\n\t<port> x\n")).unwrap_err();
    let line = "3:9: port: expected a whole number from 0 to 65535, found `x`";
    assert_eq!(error.to_string(), line);
    assert_eq!(error.render(), format!("{line}\n  |\n3 |     <port> x\n  |            ^\n"));
}

#[test]
fn comments_are_counted_by_their_lines() {
    for (format, text, count) in [
        (Eva, "##\n#! a\n<t> \"#! text\"\n#**#\nb\n\nc\n", 3),
        (Ddf, "#VERSION 2.0\n// a\ns t \"// text\" // b\n", 2),
        (Dec, "/* a\nb */ \"# text\" # c\n", 3),
        (Epar, "#EPAR: 0.1\na: 'x' # b\nc: |\n  # text\n...\n\n--- f\n# d\n... # e\n\n# text\n", 3),
        (Epar, "#EPAR: 0.1\na: |\n  x # text\n...\n", 0),
    ] {
        let counts = in_format!(format, module => {
            let document: module::Document = text.parse().unwrap();
            let deserializer = module::Deserializer::from_str(text);
            assert_eq!(document.extras().contains(&Extra::Comments), count > 0, "{text}");
            [document.extra_count(Extra::Comments), deserializer.extra_count(Extra::Comments)]
        });
        assert_eq!(counts, [count; 2], "{text}");
    }
}

#[test]
fn a_table_reader_counts_what_stands_beside_its_tables() {
    let text =
        "#VERSION 2.0\nd a 1 // x\nd b 2\n#VERTICAL\nm<d> m<d>\nt v\n?s ?V\n1 2\n#VERTICAL\n";
    let mut reader = ddf::Options::new().table_reader(text.as_bytes()).unwrap();
    while reader.next_table().unwrap().is_some() {}
    let extras = [Extra::Comments, Extra::OtherValues, Extra::Descriptions, Extra::Header];
    assert_eq!(extras.map(|extra| reader.extra_count(extra)), [1, 2, 2, 0]);
}

#[test]
fn text_after_a_logical_end_is_read_only_on_request() {
    let text = b"##\n<t>\na, b\n1, 2\n#**#\nnotes\n\n\xff";
    let mut reader = eva::Options::new().table_reader(&text[..]).unwrap();
    while reader.next_table().unwrap().is_some() {}
    assert_eq!(reader.extra_count(Extra::Comments), 0);
    reader.read_past_end();
    assert_eq!(reader.extra_count(Extra::Comments), 2);
}
