//! EPAR's metadata is kept as it was written, and costs linear time.

use std::cell::Cell;
use std::collections::BTreeMap;

use derive_tests::assert_error;
use plainform::epar::{Document, Section};
use plainform::{ErrorKind, Result};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize, Serializer};
use serde_json::{Value, json};

fn archive(metadata: &str) -> String {
    format!("#EPAR: 0.1\n\n--- a\n{metadata}\n...\n\ntext\n")
}

fn read<T: DeserializeOwned>(metadata: &str) -> Result<T> {
    archive(metadata).parse::<Document>()?.get("a").unwrap().metadata()
}

fn written(metadata: &impl Serialize) -> Section {
    let (mut document, mut section) = (Document::new(), Section::new("a", "text\n").unwrap());
    section.set_metadata(metadata).unwrap();
    document.push(section);
    document.to_string().parse::<Document>().unwrap().remove("a").unwrap()
}

#[test]
fn an_anchor_that_is_given_twice_is_never_mistaken() {
    assert_error(read::<Value>("a: &x 1\nb: &x 2\nc: &y 3\nd: *x"), 7, "`&x`");
    assert_eq!(read::<Value>("a: &x 1\nb: &x 2\nd: *x").unwrap()["d"], 2);
}

#[test]
fn brackets_in_text_are_no_levels() {
    for item in ["range: \"[0, 5)\"", "\"see [#12](url)\"", "it's [", "a # ["] {
        let list: Value = read(&format!("list:{}", format!("\n- {item}").repeat(300))).unwrap();
        assert_eq!(list["list"].as_array().unwrap().len(), 300);
    }
    let deep = format!("a: {}", "[']', ".repeat(300));
    assert_eq!(read::<Value>(&deep).unwrap_err().kind(), ErrorKind::Limit);
}

/// Each would take from seconds to minutes if its cost were quadratic.
#[test]
fn what_repeats_is_read_or_refused() {
    let keys: String = (0..40_000).map(|key| format!("{key}.5: 1\n")).collect();
    assert_eq!(read::<BTreeMap<String, u8>>(keys.trim_end()).unwrap().len(), 40_000);

    let tags: String = (0..60_000).map(|tag| format!("%TAG !{tag}! x\n")).collect();
    let refused = [
        format!("{tags}---\na: 1"),
        format!("a: &a 0.{}\nb: [{}]", "1".repeat(100_000), "*a,".repeat(20_000)),
        format!("%TAG !t! {}\n---\na: [{}]", "x".repeat(100_000), "!t!a 1,".repeat(10_000)),
    ];
    for metadata in refused {
        assert_eq!(read::<Value>(&metadata).unwrap_err().kind(), ErrorKind::Limit);
    }
}

#[test]
fn numbers_keep_their_spelling() {
    let metadata = "version: 1.10 # the last\nsha: 123456e7\nid: 123456789012345678901234";
    let texts: BTreeMap<String, String> = read(metadata).unwrap();
    assert_eq!(Vec::from_iter(texts.values()), ["123456789012345678901234", "123456e7", "1.10"]);

    let mut document: Document = archive(metadata).parse().unwrap();
    document.get_mut("a").unwrap().set_content("other\n");
    assert!(document.to_string().contains(metadata), "{document}");
}

#[test]
fn metadata_reads_back_as_it_was_set() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    enum Origin {
        Copy(String),
        Mix { parts: u8 },
    }
    struct Once(Cell<std::ops::Range<u8>>);
    impl Serialize for Once {
        fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
            serializer.collect_seq(self.0.take())
        }
    }
    let section = written(&BTreeMap::from([("rate", 0.1_f32)]));
    assert_eq!(section.metadata::<Value>().unwrap(), json!({"rate": 0.1}));

    let section = written(&BTreeMap::from([("list", Once(Cell::new(1..3)))]));
    assert_eq!(section.metadata::<Value>().unwrap(), json!({"list": [1, 2]}));

    let origins = [Origin::Copy("b".to_owned()), Origin::Mix { parts: 2 }];
    let origins = BTreeMap::from([("from".to_owned(), origins)]);
    assert_eq!(written(&origins).metadata::<BTreeMap<_, _>>().ok(), Some(origins));
}

#[test]
fn a_comment_may_follow_the_end() {
    let document: Document = archive("a: 1").replace("...", "... # end").parse().unwrap();
    assert_eq!(document.get("a").unwrap().content(), "text\n");
}

#[test]
fn a_merge_key_in_metadata_is_data() {
    let metadata = json!({"<<": {"a": 1, "b": 2}, "a": 3});
    let files = BTreeMap::from([("a".to_owned(), plainform::epar::File::new("text\n", metadata))]);
    let text = plainform::epar::to_string(&files).unwrap();
    assert_eq!(
        plainform::epar::from_str::<BTreeMap<String, plainform::epar::File<Value>>>(&text).unwrap(),
        files
    );
}

#[test]
fn a_yaml_end_marker_in_another_line_break_is_not_written_back() {
    let document: Document = archive("key: 1\r\n...\r").parse().unwrap();
    let again: Document = document.to_string().parse().unwrap();
    assert_eq!(again.get("a").unwrap().metadata::<Value>().unwrap(), json!({"key": 1}));
}
