//! What other programs and crates make of our texts, and hand to our writers.

use std::collections::BTreeMap as Map;

use derive_tests::Format::Epar;
use derive_tests::{ALL, Field};
use plainform::{ErrorKind, epar, eva};
use serde::ser::{Serialize, SerializeStruct, Serializer};
use serde_json::{Value as Json, json};

fn files(contents: &[&str]) -> Map<String, String> {
    ('a'..).zip(contents).map(|(name, content)| (name.to_string(), (*content).to_owned())).collect()
}

#[test]
fn two_blank_lines_follow_an_empty_file_and_one_still_reads() {
    let (full, emptied) = (files(&["x\n", "y\n"]), files(&["", "y\n"]));
    let text = Epar.write(&emptied).unwrap();
    assert!(text.ends_with("line-breaks-at-end: 0\n...\n\n\n--- b\n\ny\n"), "{text}");
    for old in [full, files(&[""])] {
        assert_eq!(Epar.update(&Epar.write(&old).unwrap(), &emptied).unwrap(), text);
    }
    let tight = text.replace("\n\n\n", "\n\n");
    assert_eq!(Epar.update(&tight, &files(&["", "z\n"])).unwrap(), tight.replace("y\n", "z\n"));
}

#[test]
fn the_delimiter_changes_for_a_bare_line_of_it() {
    let updated =
        Epar.update(&Epar.write(&files(&["x\n"])).unwrap(), &files(&["x\n\n---\ny\n"])).unwrap();
    assert!(updated.contains("\n\n---- a\n"), "{updated}");
}

#[test]
fn a_json_number_of_arbitrary_precision_is_a_number() {
    /// What `serde_json::Number` does under that feature.
    struct Digits(&'static str);
    impl Serialize for Digits {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            let mut fields = serializer.serialize_struct("$serde_json::private::Number", 1)?;
            fields.serialize_field("$serde_json::private::Number", self.0)?;
            fields.end()
        }
    }
    for format in ALL {
        for (digits, value) in [("80", json!(80)), ("-5", json!(-5)), ("1.5", json!(1.5))] {
            assert_eq!(
                format.write(&Field { value: Digits(digits) }).unwrap(),
                format.write(&Field { value }).unwrap()
            );
        }
        assert_eq!(
            format.write(&Field { value: Digits("1e999") }).unwrap_err().path(),
            Some("value")
        );
    }
}

#[test]
fn yaml_means_the_same_in_both_of_its_versions() {
    let yaml = |value: &Json| epar::Options::new().to_yaml(value).unwrap();
    let value =
        json!({"on": ["1e999", "no", "12:30:00", "2026-01-01", "1_000", "note", 1e22, 1.5e-7]});
    assert_eq!(
        yaml(&value),
        "'on':\n- '1e999'\n- 'no'\n- '12:30:00'\n- '2026-01-01'\n- '1_000'\n- note\n- 1.0e+22\n- 1.5e-7\n"
    );
    assert_eq!(yaml(&json!({"a": ["x\u{2028}y", 1e22]})), "\"a\": [\"x\\u2028y\", 1.0e+22]\n");

    let file =
        |open: &str| Map::from([("a".to_owned(), epar::File::new("x\n", json!({"open": open})))]);
    assert!(Epar.write(&file("no")).unwrap().contains("open: 'no'\n"));
    assert!(
        Epar.update(&Epar.write(&file("late")).unwrap(), &file("no"))
            .unwrap()
            .contains("open: \"no\"\n")
    );
}

#[test]
fn many_brackets_do_not_change_what_yaml_reads() {
    let text = format!("a: [1,\n2]\nb: [{}]\n", "[],".repeat(200));
    assert_eq!(epar::Options::new().from_yaml::<Json>(&text).unwrap().0["a"], json!([1, 2]));
}

#[test]
fn a_file_is_saved_under_any_label_and_only_with_the_characters_of_that() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.eva");
    let save = |label: &str, value: &str| {
        eva::Options::new().encoding(label).update_path(&path, &Field { value: value.to_owned() })
    };
    let wide = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
    std::fs::write(&path, wide("##\n<value> a\n")).unwrap();
    save("ucs-2", "é").unwrap();
    assert_eq!(std::fs::read(&path).unwrap(), wide("##\n<value> é\n"));

    std::fs::write(&path, "##\n<value> a\n").unwrap();
    for (label, value) in [("us-ascii", "é"), ("latin1", "€")] {
        assert_eq!(save(label, value).unwrap_err().kind(), ErrorKind::Encoding);
    }
    save("latin1", "é").unwrap();
}
