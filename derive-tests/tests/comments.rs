//! Comments from a type, and completing a text with its defaults.

use std::collections::BTreeMap as Map;

use derive_tests::Format::{Ddf, Dec, Epar, Eva};
use derive_tests::{ALL, Field, Format, in_format};
use plainform::{Comments, ddf, dec, eva};
use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

fn write<T: Serialize + JsonSchema>(format: Format, value: &T) -> String {
    in_format!(format, module => module::Options::new().comments(Comments::of::<T>()).to_string(value).unwrap())
}

fn update<T: Serialize + DeserializeOwned + JsonSchema>(
    format: Format,
    text: &str,
    value: &T,
) -> String {
    in_format!(format, module => module::Options::new().comments(Comments::of::<T>()).update(text, value).unwrap())
}

/// `text`, completed with what it reads as. A second time changes nothing.
fn complete<T: Serialize + DeserializeOwned + JsonSchema>(format: Format, text: &str) -> String {
    let value: T = format.read(text).unwrap();
    in_format!(format, module => {
        let options = module::Options::new().comments(Comments::of::<T>());
        let completed = options.complete(text, &value).unwrap();
        assert_eq!(options.complete(&completed, &value).unwrap(), completed);
        completed
    })
}

/// The shop.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase")]
struct Shop {
    /// Who runs it.
    #[serde(skip_serializing_if = "Option::is_none")]
    owner_name: Option<String>,
    /// Where to listen.
    port: u16,
    /// What is baked.
    loaves: Vec<Loaf>,
    tls: Option<Tls>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Loaf {
    /// As on the label.
    name: String,
    /// In cents,
    /// with tax.
    price: u32,
}

/// Encryption.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Tls {
    /// A PEM file.
    cert: String,
}

fn shop() -> Shop {
    let loaf = |name: &str, price| Loaf { name: name.to_owned(), price };
    Shop { port: 80, loaves: vec![loaf("rye", 380), loaf("bun", 90)], ..Shop::default() }
}

#[test]
fn a_table_is_described_once_and_a_none_by_its_name() {
    let eva = "\
<! The shop.

##
  <! Where to listen.
  <port> 80

  <! What is baked.
  <! name: As on the label.
  <! price: In cents,
  <!   with tax.
  <loaves>
    <! header>
    name, price
    rye,  380
    bun,  90

  <! Who runs it.
  <! <ownerName> \"\"

<! Encryption.
<! cert: A PEM file.
<! #tls#
<!   <cert> \"\"
";
    let ddf = "\
#VERSION 2.0

// The shop.

// Where to listen.
d port 80

// What is baked.
// name: As on the label.
// price: In cents,
//   with tax.
// rows of loaves
#VERTICAL
m<s>        m<d>
loaves.name loaves.price
\"rye\"       380
\"bun\"       90
#VERTICAL

// Who runs it.
// s ownerName \"\"

// Encryption.
// cert: A PEM file.
// s tls.cert \"\"
";
    let dec = "\
# The shop.

[
  # Where to listen.
  port: 80

  # What is baked.
  loaves: [
    [
      # As on the label.
      name: \"rye\"

      # In cents,
      # with tax.
      price: 380
    ]
    [
      name: \"bun\"
      price: 90
    ]
  ]

  # Who runs it.
  # ownerName: \"\"

  # Encryption.
  # cert: A PEM file.
  # tls: [
  #   cert: \"\"
  # ]
]
";
    for (format, text) in [(Eva, eva), (Ddf, ddf), (Dec, dec)] {
        assert_eq!(write(format, &shop()), text);
        assert_eq!(format.read_strictly::<Shop>(text).unwrap(), shop());
    }
}

#[test]
fn an_empty_list_tells_what_its_items_have() {
    for format in [Eva, Ddf, Dec] {
        let text = write(format, &Shop::default());
        assert!(text.contains(" name: As on the label.\n"), "{text}");
        assert_eq!(update(format, &text, &shop()).matches("As on the label").count(), 1);
    }
}

#[test]
fn every_writer_gives_the_same_text() {
    let folder = tempfile::tempdir().unwrap();
    let value = Field { value: Map::from([("a", 1)]) };
    for format in ALL {
        in_format!(format, module => {
            let options = module::Options::new().comments(Comments::new().with("value.*", "Any."));
            let text = options.to_string(&value).unwrap();
            assert!(text.contains(" Any.\n"));
            let (mut written, mut serializer) = (Vec::new(), options.serializer(Vec::new()));
            options.to_writer(&mut written, &value).unwrap();
            value.serialize(&mut serializer).unwrap();
            options.to_path(folder.path().join("a"), &value).unwrap();
            let file = std::fs::read(folder.path().join("a")).unwrap();
            for other in [written, serializer.into_inner(), file, options.to_string_pretty(&value).unwrap().into_bytes()] {
                assert_eq!(String::from_utf8(other).unwrap(), text);
            }
        });
    }
    let options = eva::Options::new().comments(Comments::of::<Tls>());
    let unit = options.to_unit(&Tls { cert: "a".to_owned() }, "tls").unwrap();
    assert_eq!(unit, "<! Encryption.\n\n#tls#\n  <! A PEM file.\n  <cert> a\n");
}

#[test]
fn a_rule_replaces_a_doc_comment_and_the_more_exact_one_counts() {
    let comments =
        Comments::new().with("b.txt", "Exact.").with("*", "Old.").with("*", "Any.").with("c", "");
    let text = dec::Options::new().comments(comments).to_string(&Map::from([
        ("a", 1),
        ("b.txt", 2),
        ("c", 3),
    ]));
    assert_eq!(
        text.unwrap(),
        "[\n  # Any.\n  a: 1\n\n  # Exact.\n  entry [ \"b.txt\" 2 ]\n  c: 3\n]\n"
    );
    let comments = Comments::of::<Tls>().with("", "").with("cert", "Mine.");
    let text = dec::Options::new().comments(comments).to_string(&Tls::default());
    assert_eq!(text.unwrap(), "[\n  # Mine.\n  cert: \"\"\n]\n");
}

#[test]
fn doc_comments_come_through_flatten_maps_enums_and_recursion() {
    #[derive(Serialize, JsonSchema)]
    struct Größe {
        #[serde(flatten)]
        tls: Tls,
        stores: Map<u8, Store>,
        shapes: Vec<Shape>,
        source: Source,
        level: Option<Level>,
        /// The next one.
        next: Option<Box<Größe>>,
    }
    #[derive(Serialize, JsonSchema)]
    #[serde(tag = "kind")]
    enum Store {
        /// On this machine.
        Disk {
            /// A directory.
            path: u8,
        },
        Web {
            /// A URL.
            path: u8,
        },
    }
    #[derive(Serialize, JsonSchema)]
    enum Shape {
        Dot,
        Circle {
            /// In mm.
            radius: u8,
        },
    }
    #[derive(Serialize, JsonSchema)]
    #[serde(untagged)]
    #[expect(dead_code, reason = "it is there to be ruled out")]
    enum Source {
        Path {
            /// Of the folder.
            name: u8,
        },
        Git {
            /// Of the repository.
            name: u8,
            branch: u8,
        },
    }
    #[derive(Serialize, JsonSchema)]
    enum Level {
        Low,
    }
    let one = |next| Größe {
        tls: Tls::default(),
        stores: Map::from([(1, Store::Disk { path: 1 }), (2, Store::Web { path: 2 })]),
        shapes: vec![Shape::Dot, Shape::Circle { radius: 3 }],
        source: Source::Git { name: 4, branch: 5 },
        level: Some(Level::Low),
        next,
    };
    let text = write(Dec, &Field2 { value: one(Some(Box::new(one(None)))) });
    #[derive(Serialize, JsonSchema)]
    struct Field2 {
        value: Größe,
    }
    let lines: Vec<&str> = text.lines().map(str::trim).collect();
    for pair in [
        "# A PEM file.\ncert: \"\"",
        "# One of:\n# - Disk (path): On this machine.\n# - Web (path)\nkind: \"Disk\"",
        "# A directory.\npath: 1",
        "# A URL.\npath: 2",
        "# One of: Dot, Circle (radius)\nshapes: [",
        "# In mm.\nradius: 3",
        "# Of the repository.\nname: 4",
        "# One of: Low\nlevel: Low",
        "# The next one.\n",
    ] {
        assert_eq!(lines.join("\n").matches(pair).count(), 2, "{pair} in\n{text}");
    }
}

#[test]
fn a_comment_in_the_words_of_a_mark_is_none() {
    let value = Map::from([("a", [1, 2]), ("b", [3, 4])]);
    let options = ddf::Options::new()
        .vertical(true)
        .comments(Comments::new().with("", "rows").with("b", "Volts."));
    let text = options.to_string(&value).unwrap();
    assert!(text.starts_with("#VERSION 2.0\n\n//  rows\n\n// b: Volts.\n#VERTICAL\n"), "{text}");
    assert_eq!(Ddf.read::<serde_json::Value>(&text).unwrap(), serde_json::json!(value));
}

#[test]
fn a_value_that_was_none_goes_under_its_comment() {
    #[derive(Clone, Default, PartialEq, Debug, Serialize, Deserialize, JsonSchema)]
    struct Net {
        /// A gate.
        proxy: Option<u8>,
        /// A port.
        port: u8,
    }
    #[derive(Clone, Default, PartialEq, Debug, Serialize, Deserialize, JsonSchema)]
    struct Two {
        a: Net,
        b: Net,
    }
    let none = Two::default();
    let some = Two { b: Net { proxy: Some(7), port: 0 }, ..none.clone() };
    for format in ALL {
        for first in [&none, &some] {
            let mut text = write(format, first);
            for value in [&none, &some, &none, &some] {
                text = update(format, &text, value);
                assert_eq!(&format.read_strictly::<Two>(&text).unwrap(), value);
            }
            assert_eq!(
                [text.matches("A gate.").count(), text.matches("A port.").count()],
                [2, 2],
                "{text}"
            );
            let before = text.split('7').next().unwrap();
            assert!(format == Epar || before.rfind("A gate.") > before.rfind("A port."), "{text}");
        }
    }
}

#[test]
fn complete_adds_what_is_missing_with_its_comment_and_touches_nothing_else() {
    let text = "##\n#! Mine.\n<loaves>\nname, shelf\nrye,  top\nbun,  low\n\n#tls#\n";
    assert_eq!(
        complete::<Shop>(Eva, text),
        "##\n<! Where to listen.\n<port> 0\n#! Mine.\n<! price: In cents,\n<!   with tax.\n<loaves>\nname, shelf, price\nrye,  top, 0\nbun,  low, 0\n\n<! Who runs it.\n<! <ownerName> \"\"\n\n#tls#\n<! A PEM file.\n<cert> \"\"\n"
    );
    let text = "#VERSION 2.0\r\n// Mine.\r\ns ownerName \"Ann\"\r\nm<d> loaves []";
    assert_eq!(
        complete::<Shop>(Ddf, text),
        text.replace("m<d>", "\r\n// Where to listen.\r\nd port 0\r\nm<d>")
            + "\r\n\r\n// Encryption.\r\n// cert: A PEM file.\r\n// s tls.cert \"\""
    );
    assert_eq!(
        complete::<Shop>(Dec, "[ ownerName: 'Ann' loaves: [] ]"),
        "[ ownerName: 'Ann'\n\n  # Where to listen.\n  port: 0 loaves: []\n\n  # Encryption.\n  # cert: A PEM file.\n  # tls: [\n  #   cert: \"\"\n  # ]\n]"
    );
    assert_eq!(
        complete::<Tls>(Epar, "#EPAR: 0.1\n\n--- mine\n\nx\n"),
        "#EPAR: 0.1\n\n--- mine\n\nx\n\n--- cert\n# A PEM file.\nline-breaks-at-end: 0\n...\n"
    );
}

#[test]
fn complete_keeps_aliases_and_references() {
    #[derive(Default, Serialize, Deserialize, JsonSchema)]
    #[serde(default)]
    struct Pair {
        #[serde(alias = "base")]
        first: Loaf,
        second: Loaf,
    }
    assert_eq!(
        complete::<Pair>(Dec, "@base [\n  price: 1\n]\n@second base\n"),
        "@base [\n  # As on the label.\n  name: \"\"\n  price: 1\n]\n@second base\n"
    );
}

#[test]
fn complete_path_writes_all_of_a_missing_or_empty_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("app");
    for format in ALL {
        in_format!(format, module => {
            let options = module::Options::new().comments(Comments::of::<Tls>());
            options.complete_path(&path, &Tls::default()).unwrap();
            assert_eq!(std::fs::read_to_string(&path).unwrap(), write(format, &Tls::default()));
            std::fs::write(&path, "").unwrap();
        });
    }
}

#[test]
fn a_block_of_comments_stays_an_object_as_its_keys_come_and_go() {
    let mut text = write(Epar, &Tls { cert: "a\n".to_owned() });
    for (cert, block) in [("b", "line-breaks-at-end: 0\n"), ("c\n", "{}\n")] {
        text = update(Epar, &text, &Tls { cert: cert.to_owned() });
        assert!(text.contains(&format!("--- cert\n# A PEM file.\n{block}...\n")), "{text}");
    }
}

#[test]
fn dec_comments_a_struct_with_keyless_items_and_a_field_called_0() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Menu {
        #[serde(rename = "$items")]
        items: Vec<String>,
        #[serde(rename = "0")]
        zero: u8,
        width: u8,
    }
    let menu = Menu { items: vec!["Open".to_owned()], zero: 1, width: 2 };
    let options = dec::Options::new().comments(Comments::new().with("width", "In letters."));
    let text = options.to_string(&menu).unwrap();
    assert!(text.contains("# In letters.\n  width: 2"), "{text}");
    assert_eq!(dec::from_str::<Menu>(&text).unwrap(), menu);
}

#[test]
fn completing_a_new_file_adds_nothing_if_a_row_has_a_none() {
    #[derive(Serialize, Deserialize)]
    struct Row {
        id: u8,
        port: Option<u8>,
    }
    #[derive(Serialize, Deserialize)]
    struct Config {
        rows: Vec<Row>,
    }
    let config = Config { rows: vec![Row { id: 1, port: None }, Row { id: 2, port: None }] };
    // The first comment is for a field that `Config` does not have.
    let comments = Comments::new().with("port", "Gone.").with("rows.*.port", "Usually 80.");
    for format in [Eva, Ddf, Dec] {
        in_format!(format, module => {
            let options = module::Options::new().comments(comments.clone());
            let text = options.to_string(&config).unwrap();
            assert!(text.contains("Usually 80."), "{text}");
            assert_eq!(options.complete(&text, &config).unwrap(), text);
        });
    }
}

#[test]
fn the_comment_on_an_empty_file_of_an_archive_belongs_to_that_file() {
    let options = plainform::epar::Options::new().comments(Comments::new().with("*.*", "A page."));
    let site = |pages: &[(&str, &str)]| {
        let pages = pages.iter().map(|(name, text)| ((*name).to_owned(), (*text).to_owned()));
        Field { value: pages.collect::<Map<_, _>>() }
    };
    for (kept, removed) in [("", ""), ("x", ""), ("", "x")] {
        let text = options.to_string(&site(&[("a", kept), ("b", removed)])).unwrap();
        let new = site(&[("a", kept)]);
        let updated = plainform::epar::update(&text, &new).unwrap();
        assert_eq!(updated.matches("# A page.").count(), 1, "{updated}");
        assert_eq!(Epar.read::<Field<Map<String, String>>>(&updated).unwrap(), new);
    }
}

#[test]
fn the_items_of_a_list_do_not_take_the_suggestions_of_another_field() {
    #[derive(Serialize, Deserialize, JsonSchema)]
    struct Server {
        host: String,
        /// Its port.
        port: Option<u16>,
    }
    #[derive(Serialize, Deserialize, JsonSchema)]
    struct Config {
        list: Vec<Server>,
        named: Map<String, Server>,
    }
    let text = write(Dec, &Config { list: Vec::new(), named: Map::new() });
    let server = || Server { host: "a".to_owned(), port: None };
    let config = Config { list: vec![server()], named: Map::from([("a".to_owned(), server())]) };
    let options = dec::Options::new().comments(Comments::of::<Config>());
    let completed = options.complete(&text, &config).unwrap();
    assert_eq!(options.complete(&completed, &config).unwrap(), completed);
}

#[test]
fn the_empty_line_between_two_comments_in_an_archive_is_not_a_persons_comment() {
    let comments = Comments::new().with("*", "A part.").with("*.*", "A page.");
    let options = plainform::epar::Options::new().comments(comments);
    let site = |part: &str, text: &str| {
        Map::from([(part.to_owned(), Map::from([("index".to_owned(), text.to_owned())]))])
    };
    let text = options.to_string(&site("old", "a\n")).unwrap();
    let updated = options.update(&text, &site("new", "b\n")).unwrap();
    assert_eq!(Epar.read::<Map<_, _>>(&updated).unwrap(), site("new", "b\n"));
}

#[test]
fn a_unit_keeps_its_comment_when_it_loses_or_gains_its_name() {
    let units =
        |name: &str| Map::from([name, "z"].map(|it| (it.to_owned(), Field { value: it == "z" })));
    let named = "<! Ours.\n#a#\n<value> false\n#z#\n<value> true\n";
    let nameless = eva::update(named, &units("")).unwrap();
    assert_eq!(nameless, named.replace("#a#", "## <! unit>"));
    assert_eq!(eva::update(&nameless, &units("a")).unwrap(), named);
}

#[test]
fn a_persons_comment_does_not_make_the_generated_ones_stop_a_save() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    enum Step {
        Stop,
        Say((char,)),
        Wait((u8,)),
    }
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Plan {
        #[serde(flatten)]
        steps: Field<(Option<Vec<Step>>, u8)>,
    }
    let options = dec::Options::new().comments(Comments::new().with("*.*.*", "A step."));
    let plan = |steps| Plan { steps: Field { value: (Some(steps), 1) } };
    let old = plan(vec![Step::Say(('a',)), Step::Say(('z',)), Step::Wait((1,))]);
    let new = plan(vec![Step::Stop, Step::Say(('z',)), Step::Wait((2,)), Step::Wait((1,))]);
    let text = "# Mine.\n".to_owned() + &options.to_string(&old).unwrap();
    let updated = options.update(&text, &new).unwrap();
    assert!(updated.starts_with("# Mine.\n"), "{updated}");
    assert_eq!(dec::from_str::<Plan>(&updated).unwrap(), new);
}
