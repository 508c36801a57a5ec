//! The commented-out lines for fields that a file leaves out, and comments that stop applying.

use std::collections::BTreeMap as Map;
use std::fmt::Debug;
use std::net::IpAddr;
use std::num::NonZeroU8;

use derive_tests::Format::{Ddf, Dec, Epar, Eva};
use derive_tests::{ALL, Format, in_format};
use plainform::{Comments, eva};
use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

trait Config: Serialize + DeserializeOwned + JsonSchema + PartialEq + Debug {}
impl<T: Serialize + DeserializeOwned + JsonSchema + PartialEq + Debug> Config for T {}

fn write<T: Config>(format: Format, value: &T) -> String {
    let text = in_format!(format, module => module::Options::new().comments(Comments::of::<T>()).to_string(value).unwrap());
    assert_eq!(complete::<T>(format, &text), text);
    assert!(format != Eva || eva::Options::new().lay_out(&text).unwrap() == text, "{text}");
    text
}

fn update<T: Config>(format: Format, text: &str, value: &T) -> String {
    let text = in_format!(format, module => module::Options::new().comments(Comments::of::<T>()).update(text, value).unwrap());
    assert_eq!(&format.read_strictly::<T>(&text).unwrap(), value);
    text
}

/// `text`, completed with what it reads as. A second time changes nothing.
fn complete<T: Config>(format: Format, text: &str) -> String {
    let value: T = format.read(text).unwrap();
    in_format!(format, module => {
        let options = module::Options::new().comments(Comments::of::<T>());
        let completed = options.complete(text, &value).unwrap();
        assert_eq!(options.complete(&completed, &value).unwrap(), completed);
        assert_eq!(format.read_strictly::<T>(&completed).unwrap(), value);
        completed
    })
}

/// Checks that the file has `count` suggestions, and that each choice of them sets as many fields
/// once it is uncommented. The type must have no doc comments.
#[track_caller]
fn check_uncommented<T: Config>(format: Format, text: &str, count: usize) {
    fn nulls(value: &serde_json::Value) -> usize {
        value.as_object().map_or(usize::from(value.is_null()), |it| it.values().map(nulls).sum())
    }
    let nulls = |text: &str| {
        let value =
            format.read_strictly::<T>(text).unwrap_or_else(|error| panic!("{error}\n{text}"));
        nulls(&serde_json::to_value(value).unwrap())
    };
    let sign = match format {
        Eva => "<! ",
        Ddf => "// ",
        _ => "# ",
    };
    let is_suggested = |line: &str| {
        let is_mark = ["<! keys>", "<! variants>", "// an empty map"].contains(&line.trim());
        line.trim_start().starts_with(sign)
            && !line.contains("One of")
            && !line.contains(" - ")
            && !is_mark
    };
    let lines: Vec<&str> = text.split_inclusive('\n').collect();
    let runs: Vec<_> = lines.chunk_by(|a, b| is_suggested(a) == is_suggested(b)).collect();
    assert_eq!(runs.iter().filter(|run| is_suggested(run[0])).count(), count, "{text}");
    for chosen in 0..1usize << count {
        let (mut edited, mut rest) = (String::new(), chosen);
        for run in &runs {
            let is_chosen = is_suggested(run[0]) && rest & 1 == 1;
            rest >>= usize::from(is_suggested(run[0]));
            edited.extend(run.iter().map(|line| line.replacen(sign, "", usize::from(is_chosen))));
        }
        assert_eq!(nulls(&edited), count - chosen.count_ones() as usize, "{edited}");
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
struct Inner {
    size: u8,
    name: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
struct Outer {
    inner: Inner,
    ratio: Option<f64>,
}

#[test]
fn any_choice_of_suggestions_works_once_it_is_uncommented() {
    #[derive(Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
    struct Root {
        first: Option<Inner>,
        host: Option<IpAddr>,
        outer: Outer,
        count: Option<NonZeroU8>,
        rows: Option<Vec<Inner>>,
    }
    #[derive(Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
    struct OnlyOptions {
        ids: Option<Map<u8, bool>>,
        letter: Option<char>,
        pair: Option<(u8, i8)>,
        tags: Option<Vec<String>>,
    }
    #[derive(Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
    struct Group {
        options: OnlyOptions,
        port: u8,
    }
    for format in [Eva, Ddf, Dec] {
        check_uncommented::<Root>(format, &write(format, &Root::default()), 6);
        check_uncommented::<OnlyOptions>(format, &write(format, &OnlyOptions::default()), 4);
    }
    // DDF has a line that says that `options` is empty, and an error asks to delete it.
    for format in [Eva, Dec] {
        check_uncommented::<Group>(format, &write(format, &Group::default()), 4);
    }
    let named = complete::<Root>(Dec, "@outer [ inner: [ size: 1 ] ]");
    check_uncommented::<Root>(Dec, &named, 6);
    let ended = complete::<OnlyOptions>(Eva, "<! Mine.\n#**end#\n");
    check_uncommented::<OnlyOptions>(Eva, &ended.replace("<! Mine.\n", ""), 4);
}

#[test]
fn a_suggested_enum_or_recursive_type_works_too() {
    #[derive(Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
    enum Shape {
        Circle {
            radius: u8,
        },
        /// No data.
        Dot,
    }
    #[derive(Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
    #[serde(tag = "kind")]
    enum Store {
        Disk { path: String },
    }
    #[derive(Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
    enum Level {
        Low,
    }
    #[derive(Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
    struct Chain {
        size: u8,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        next: Option<Box<Chain>>,
    }
    #[derive(Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
    struct Root {
        shape: Option<Shape>,
        store: Option<Store>,
        level: Option<Level>,
        chain: Option<Chain>,
    }
    for format in [Eva, Ddf, Dec] {
        check_uncommented::<Root>(format, &write(format, &Root::default()), 4);
    }
}

#[test]
fn an_enum_whose_variants_all_have_data_is_suggested_as_its_first_variant() {
    #[derive(Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
    enum Store {
        S3 { bucket: String, port: u16 },
        Disk(String),
    }
    #[derive(Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
    enum Output {
        File(String),
    }
    #[derive(Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
    enum Size {
        Pixels(u8, u8),
    }
    #[derive(Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
    struct Backup {
        days: u8,
        #[serde(flatten)]
        output: Output,
    }
    #[derive(Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
    struct Root {
        store: Option<Store>,
        output: Option<Output>,
        size: Option<Size>,
        backup: Option<Backup>,
    }
    for format in [Eva, Ddf, Dec] {
        check_uncommented::<Root>(format, &write(format, &Root::default()), 4);
    }
    let archive = write(Epar, &Root::default());
    assert!(archive.contains("`backup/File`") && !archive.contains("`store"), "{archive}");
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Shop {
    /// Where to listen.
    port: u16,
    /// How many at once.
    workers: u8,
    /// A gate.
    proxy: Option<String>,
    tls: Option<Tls>,
}

/// Encryption.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Tls {
    /// A PEM file.
    cert: String,
}

#[test]
fn an_archive_names_the_files_to_add() {
    let text = write(Epar, &Shop::default());
    assert!(text.contains("# A gate.\n# To set it, add the file `proxy`.\n"), "{text}");
    assert!(
        text.contains("# cert: A PEM file.\n# To set it, add the file `tls/cert`.\n"),
        "{text}"
    );
}

#[test]
fn an_upgrade_shows_a_new_option_as_a_first_run_does() {
    #[derive(Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
    struct Before {
        /// Where to listen.
        port: u16,
    }
    #[derive(Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
    struct After {
        /// Where to listen.
        port: u16,
        /// Who may enter.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        allow: Vec<String>,
        tls: Option<Tls>,
    }
    for format in ALL {
        let old = write(format, &Before::default());
        assert_eq!(complete::<After>(format, &old), write(format, &After::default()));
        assert_eq!(update(format, &old, &After::default()), old);
    }
}

#[test]
fn a_setting_that_is_commented_out_keeps_its_one_comment() {
    let value = Shop { port: 80, tls: Some(Tls::default()), ..Shop::default() };
    let cases = [
        (Eva, "<! ", "<port>"),
        (Eva, "#", "<port>"),
        (Ddf, "// ", "d port"),
        (Dec, "# ", "port:"),
    ];
    for (format, sign, name) in cases {
        let text = write(format, &value).replace(name, &format!("{sign}{name}"));
        let indent = if format == Ddf { "" } else { "  " };
        let expected = text.replace(" 80\n", &format!(" 80\n{indent}{name} 0\n"));
        assert_eq!(complete::<Shop>(format, &text), expected);
    }
    let text = write(Eva, &value).replace("#tls#", "<! #tls#").replace("<cert>", "<! <cert>");
    assert_eq!(complete::<Shop>(Eva, &text), text);
    let text = update(Eva, &text, &value);
    assert_eq!(
        [text.matches("Encryption").count(), text.matches("A PEM").count()],
        [1, 1],
        "{text}"
    );
}

#[test]
fn a_value_replaces_its_suggestion() {
    let value = Shop { proxy: Some("p".into()), tls: Some(Tls::default()), ..Shop::default() };
    for format in ALL {
        let text = update(format, &write(format, &Shop::default()), &value);
        assert!(format == Epar || text == write(format, &value), "{text}");
        for words in ["A gate", "Encryption", "A PEM", "proxy", "tls"] {
            assert_eq!(text.matches(words).count(), 1, "{words} in\n{text}");
        }
        let inner = Inner { size: 0, name: Some("n".into()) };
        let set = Outer { inner, ratio: Some(0.5) };
        let text = update(format, &write(format, &Outer::default()), &set);
        assert_eq!([text.matches("name").count(), text.matches("ratio").count()], [1, 1], "{text}");
    }
}

#[test]
fn a_reworded_comment_stays_and_gets_the_value() {
    let text = write(Eva, &Shop::default()).replace("A gate.", "Ask Ann.");
    let value = Shop { proxy: Some("p".into()), ..Shop::default() };
    assert_eq!(update(Eva, &text, &value), text.replace("<! <proxy> \"\"", "<proxy> p"));
}

#[test]
fn the_comments_of_another_variant_go_and_a_persons_stay() {
    #[derive(Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
    #[serde(tag = "kind")]
    enum Store {
        Disk {
            /// A directory.
            path: String,
            /// In bytes.
            size: u8,
        },
        Web {
            /// A URL.
            path: String,
        },
    }
    #[derive(Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
    enum Shape {
        Circle {
            /// In mm.
            radius: u8,
        },
        Square {
            /// In cm.
            side: u8,
        },
    }
    #[derive(Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
    struct Root {
        shape: Shape,
        store: Store,
    }
    let old = Root {
        shape: Shape::Circle { radius: 1 },
        store: Store::Disk { path: "a".into(), size: 1 },
    };
    let new = Root { shape: Shape::Square { side: 1 }, store: Store::Web { path: "a".into() } };
    let text = update(Epar, &write(Epar, &old.store), &new.store);
    assert_eq!(["A directory", "In bytes", "A URL"].map(|it| text.matches(it).count()), [0, 0, 1]);
    for format in [Eva, Ddf, Dec] {
        let first = write(format, &old);
        let text = update(format, &first, &new);
        let counts = ["A directory", "In bytes", "In mm", "A URL", "In cm"]
            .map(|it| text.matches(it).count());
        assert_eq!(counts, [0, 0, 0, 1, 1], "{text}");
        let reworded = first.replace("A directory.", "Ann's directory.");
        assert!(update(format, &reworded, &new).contains("Ann's directory."));
    }
}

#[test]
fn the_choices_are_those_that_can_be_read_and_an_empty_table_names_its_fields() {
    #[derive(Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
    enum Threads {
        Auto,
        Off,
        #[serde(skip_deserializing)]
        #[expect(dead_code, reason = "it is there to be left out")]
        Unknown,
        #[serde(untagged)]
        Count(u32),
    }
    #[derive(Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
    struct Root {
        /**
         * Within the [`Limits`](plainform::Limits).
         */
        threads: Threads,
        rows: Vec<Inner>,
    }
    let text = write(Eva, &Root { threads: Threads::Auto, rows: Vec::new() });
    assert!(
        text.starts_with("##\n  <! Within the `Limits`.\n  <! One of: Auto, Off, an integer\n"),
        "{text}"
    );
    assert!(
        text.contains("<! Each item has: name, size\n")
            || text.contains("<! Each item has: size, name\n"),
        "{text}"
    );
}

#[test]
fn an_eva_comment_in_the_words_of_a_mark_is_none() {
    let value = Map::from([("a", vec![1, 2]), ("b", vec![3])]);
    for words in ["header>", "keys> ", "list>", "variant>", "text>", "an empty cell is left out>"] {
        let text = eva::Options::new()
            .comments(Comments::new().with("*", words))
            .to_string(&value)
            .unwrap();
        assert!(text.contains(&format!("<!  {}\n", words.trim())), "{text}");
        assert_eq!(Eva.read::<serde_json::Value>(&text).unwrap(), serde_json::json!(value));
    }
}

#[test]
fn the_values_of_one_serializer_open_the_nameless_unit_once() {
    let options = eva::Options::new().comments(Comments::of::<Outer>());
    let (outer, plain) = (Outer::default(), Map::from([("port", 1)]));
    let mut serializer = options.serializer(Vec::new());
    plain.serialize(&mut serializer).unwrap();
    outer.serialize(&mut serializer).unwrap();
    let text = String::from_utf8(serializer.into_inner()).unwrap();
    Eva.read_strictly::<serde_json::Value>(&text).unwrap();

    let mut serializer = options.serializer(Vec::new());
    outer.serialize(&mut serializer).unwrap();
    assert!(plain.serialize(&mut serializer).unwrap_err().message().contains("only once"));
}

#[test]
fn the_mark_of_an_empty_eva_is_laid_out_as_it_is_written() {
    let value = serde_json::json!({"list": [], "unit": {"a": [], "b": 1, "c": {}}, "z": {"y": []}});
    let text = Eva.write_pretty(&value).unwrap();
    assert_eq!(eva::Options::new().lay_out(&text).unwrap(), text);
}
