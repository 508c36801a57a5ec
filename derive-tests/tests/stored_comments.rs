//! Files with comments from a type, as version 3 wrote them, still read, and their comments are
//! recognized.
//!
//! They were written by `to_string` with `Comments::of` at commit 6845fa7, which started an EVA comment
//! with `#!` and copied doc comments with their Markdown. They must not be written anew. EPAR cannot
//! hold the list of `bakery`.

use derive_tests::Format::{Ddf, Dec, Eva};
use derive_tests::{ALL, Format, in_format};
use plainform::Comments;
use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

/// Settings of the shop.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Shop {
    /// Where to listen. See #12.
    port: u16,
    /// A gate, within the [`Limits`](plainform::Limits).
    proxy: Option<String>,
    level: Level,
    log: Log,
    tls: Option<Tls>,
}

/// How much is logged.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
enum Level {
    /// Only errors.
    #[default]
    Quiet,
    Loud,
}

/// The log.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Log {
    /// Where it goes,
    /// as a path.
    file: String,
    /// Days to keep it.
    days: Option<u8>,
}

/// Encryption.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Tls {
    /// A PEM file.
    cert: String,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
struct Bakery {
    /// What is baked.
    loaves: Vec<Loaf>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
struct Loaf {
    /// As on the label.
    name: String,
    /// In cents, as a [`u32`].
    price: u32,
}

fn shop() -> Shop {
    Shop { port: 80, log: Log { file: "shop.log".into(), days: None }, ..Shop::default() }
}

fn bakery() -> Bakery {
    let loaf = |name: &str, price| Loaf { name: name.to_owned(), price };
    Bakery { loaves: vec![loaf("rye", 380), loaf("bun", 90)] }
}

fn stored(format: Format, name: &str) -> String {
    let extension = format!("{format:?}").to_lowercase();
    let path = format!("{}/tests/version-3/{name}.{extension}", env!("CARGO_MANIFEST_DIR"));
    std::fs::read_to_string(path).unwrap()
}

fn complete<T: Serialize + DeserializeOwned + JsonSchema>(
    format: Format,
    text: &str,
    value: &T,
) -> String {
    in_format!(format, module => module::Options::new().comments(Comments::of::<T>()).complete(text, value).unwrap())
}

#[test]
fn each_file_reads_as_its_value() {
    for format in ALL {
        assert_eq!(format.read_strictly::<Shop>(&stored(format, "shop")).unwrap(), shop());
    }
    for format in [Eva, Ddf, Dec] {
        assert_eq!(format.read_strictly::<Bakery>(&stored(format, "bakery")).unwrap(), bakery());
    }
}

#[test]
fn completing_a_whole_file_changes_nothing() {
    for format in ALL {
        let text = stored(format, "shop");
        assert_eq!(complete(format, &text, &shop()), text);
    }
    for format in [Eva, Ddf, Dec] {
        let text = stored(format, "bakery");
        assert_eq!(complete(format, &text, &bakery()), text);
    }
}

#[test]
fn a_field_that_gets_a_value_repeats_no_comment() {
    let mut value = Shop { proxy: Some("p".into()), tls: Some(Tls::default()), ..shop() };
    value.log.days = Some(7);
    for format in ALL {
        let text = complete(format, &stored(format, "shop"), &value);
        assert_eq!(format.read_strictly::<Shop>(&text).unwrap(), value);
        for words in
            ["of the shop", "A gate", "Days to", "Encryption", "A PEM", "proxy", "days", "tls"]
        {
            assert_eq!(text.matches(words).count(), 1, "{words} in\n{text}");
        }
    }
}

#[test]
fn a_setting_that_was_commented_out_returns_under_its_comment() {
    let text = stored(Eva, "shop").replace("<port> 80", "#! <port> 80");
    assert_eq!(
        complete(Eva, &text, &Eva.read::<Shop>(&text).unwrap()),
        text.replace("<port> 80\n", "<port> 80\n  <port> 0\n")
    );
}
