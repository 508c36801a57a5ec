//! Each limit refuses what it should, names itself, and can be raised.

use std::collections::BTreeMap;
use std::io;

use derive_tests::Format::{Ddf, Dec, Epar, Eva};
use derive_tests::{ALL, Field, Format, in_format};
use plainform::{ErrorKind, Limits, Result, dec};
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

fn read(format: Format, limits: Limits, text: &str) -> Result<Value> {
    in_format!(format, module => module::Options::new().limits(limits).from_str(text))
}

#[track_caller]
fn assert_exceeds<T>(result: Result<T>, limit: &str) {
    let error = result.map(drop).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit, "{error}");
    assert!(
        error.message().contains(&format!("`Limits::with_{limit}`"))
            && error.to_string().len() < 400,
        "{error}"
    );
}

/// Refused at the defaults, as a value and as a document.
#[track_caller]
fn assert_refused(format: Format, text: &str, limit: &str) {
    assert_exceeds(read(format, Limits::new(), text), limit);
    assert_exceeds(format.rewrite(text), limit);
}

fn on_small_stack(run: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(2 << 20).spawn(run).unwrap().join().unwrap();
}

fn with_header(yaml: &str) -> String {
    format!("#EPAR: 0.1\n{yaml}\n...\n")
}

#[test]
fn nested_brackets() {
    let text = "[".repeat(1_000_000);
    assert_refused(Dec, &text, "depth");
    assert_exceeds(dec::from_str::<IgnoredAny>(&text), "depth");
    assert_exceeds(dec::from_str::<Field<u8>>(&format!("[ other: {text}")), "depth");
}

#[test]
fn a_chain_of_references() {
    let chain = |len: usize| {
        (0..len).map(|n| format!("@a{n} a{}\n", n + 1)).collect::<String>() + &format!("@a{len} 1")
    };
    assert_exceeds(read(Dec, Limits::new(), &chain(100_000)), "depth");
    assert_exceeds(chain(129).parse::<dec::Document>().unwrap().resolve("a0"), "depth");
    assert_eq!(read(Dec, Limits::new(), &chain(128)).unwrap()["a0"], 1);
    assert_eq!(read(Dec, Limits::new().with_depth(200), &chain(200)).unwrap()["a0"], 1);
}

#[test]
fn doubling_references() {
    let doubling = |len: usize| {
        (0..len).map(|n| format!("@a{} [ a{n} a{n} ]\n", n + 1)).collect::<String>() + "@a0 1"
    };
    assert_exceeds(read(Dec, Limits::new(), &doubling(60)), "expansion");
    assert_exceeds(read(Dec, Limits::new().with_expansion(100), &doubling(3)), "expansion");
    assert_eq!(read(Dec, Limits::new(), &doubling(3)).unwrap()["a3"][1][1], json!([1, 1]));
}

#[test]
fn names_with_many_parts() {
    assert_refused(Ddf, &format!("#VERSION 2.0\nd a{} 1\n", ".".repeat(1_000_000)), "depth");
    assert_refused(Epar, &format!("#EPAR: 0.1\n\n--- {}a\n", "a/".repeat(1_000_000)), "depth");
    assert_exceeds(
        read(
            Eva,
            Limits::new(),
            &format!("##\n{0}<e> {1}", "<! variant>\n".repeat(9999), "a,".repeat(9999)),
        ),
        "depth",
    );
}

#[test]
fn line_breaks_and_defaults() {
    let sections = |count: usize| (0..count).map(|n| format!("\n--- f{n}\n")).collect::<String>();
    assert_refused(
        Epar,
        "#EPAR: 0.1\n\n--- a\nline-breaks-at-end: 99999999999\n...\n",
        "expansion",
    );
    let modest = with_header("defaults: {line-breaks-at-end: 100000}");
    assert_refused(Epar, &(modest.clone() + &sections(1000)), "expansion");
    assert_eq!(
        read(Epar, Limits::new(), &(modest + &sections(2))).unwrap()["f1"],
        "\n".repeat(100_000)
    );
    assert_refused(
        Epar,
        &(with_header(&format!("defaults: {{note: {}}}", "x".repeat(100_000))) + &sections(1000)),
        "expansion",
    );
}

#[test]
fn yaml() {
    for opening in ["[", "{a: ", "[\"]\", ", "[ # ]\n", "[ &x ']', ", "- "] {
        assert_refused(
            Epar,
            &with_header(&format!(
                "a:\n  {}",
                opening.replace('\n', "\n  ").repeat(if opening == "[" { 200_000 } else { 20_000 })
            )),
            "depth",
        );
    }
    let doubling: String =
        (0..60).map(|n| format!("a{0}: &a{0} [*a{n}, *a{n}]\n", n + 1)).collect();
    assert_refused(Epar, &with_header(&format!("a0: &a0 x\n{doubling}")), "expansion");
    assert_refused(
        Epar,
        &with_header(&format!("a: &a {}\nb: [{}]", "x".repeat(100_000), "*a, ".repeat(1000))),
        "expansion",
    );
    let large = with_header(&format!("a: {}", "x".repeat(1 << 20)));
    assert_refused(Epar, &large, "metadata");
    assert_eq!(read(Epar, Limits::new().with_metadata(2 << 20), &large).unwrap(), json!({}));
}

#[test]
fn many_shallow_brackets_in_yaml_are_fine() {
    let lines: String = (0..500)
        .map(|n| format!("k{n}: [\"a.\", {{b: 'it''s ]'}}] # don't\nq{n}: \"x\"\n"))
        .collect();
    assert_eq!(read(Epar, Limits::new(), &with_header(&lines)).unwrap(), json!({}));
}

#[test]
fn the_size_of_the_input() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len((1 << 30) + 1).unwrap();
    for format in ALL {
        in_format!(format, module => {
            assert_exceeds(module::from_path::<Value>(file.path()), "input");
            assert_exceeds(module::Options::new().limits(Limits::new().with_input(99)).from_reader::<_, Value>(io::repeat(b' ')), "input");
        });
    }
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Node {
    next: Option<Box<Node>>,
    value: u8,
}

fn nodes(depth: usize) -> Node {
    (1..depth).fold(Node { next: None, value: 0 }, |next, _| Node {
        next: Some(Box::new(next)),
        value: 1,
    })
}

#[test]
fn the_deepest_value_fits_a_small_stack() {
    on_small_stack(|| {
        for format in [Ddf, Dec, Epar] {
            let text = format.write_pretty(&nodes(128)).unwrap();
            assert!(format.read::<Node>(&text).unwrap() == nodes(128));
            assert_eq!(format.read::<Value>(&text).unwrap()["value"], 1);
            assert_exceeds(format.write(&nodes(129)), "depth");
        }
        let references: String =
            (0..127).map(|n| format!("@a{n} [ value: 1 next: a{} ]\n", n + 1)).collect();
        assert!(
            dec::from_str::<BTreeMap<String, Node>>(&(references + "@a127 [ value: 0 ]")).unwrap()
                ["a0"]
                == nodes(128)
        );
    });
}

#[test]
fn a_value_without_end_is_refused_on_a_small_stack() {
    #[derive(Clone, Copy)]
    enum Endless {
        Wrappers,
        Lists,
        Variants,
    }
    impl Serialize for Endless {
        fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            match self {
                Self::Wrappers => serializer.serialize_some(self),
                Self::Lists => serializer.collect_seq([self]),
                Self::Variants => serializer.serialize_newtype_variant("Endless", 0, "a", self),
            }
        }
    }
    on_small_stack(|| {
        ALL.into_iter().for_each(|format| {
            assert_exceeds(format.write(&Field { value: Endless::Wrappers }), "depth")
        });
        [Eva, Ddf, Dec].into_iter().for_each(|format| {
            assert_exceeds(format.write(&Field { value: Endless::Variants }), "depth")
        });
        assert_exceeds(Ddf.write(&[Endless::Variants]), "depth");
        assert_exceeds(Dec.write(&Endless::Lists), "depth");
        assert_exceeds(
            Epar.write(&Field {
                value: plainform::epar::File::new("", Field { value: Endless::Lists }),
            }),
            "depth",
        );
    });
}

#[test]
fn the_deepest_document_fits_a_small_stack() {
    macro_rules! exercise {
        ($module:ident, $text:expr) => {
            let document: plainform::$module::Document = $text.parse().unwrap();
            assert!(document.clone() == document.to_string().parse().unwrap());
            assert!(format!("{document:?}").len() > 500);
            let json = serde_json::to_value(&document).unwrap();
            assert!(plainform::$module::Document::deserialize(json).unwrap() == document);
        };
    }
    on_small_stack(|| {
        exercise!(dec, "[".repeat(128) + &"]".repeat(128));
        exercise!(epar, with_header(&format!("a: {}{}", "[".repeat(127), "]".repeat(127))));
    });
}
