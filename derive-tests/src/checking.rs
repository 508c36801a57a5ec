//! Checks that `check` agrees with the type. The property tests and a fuzz target both run this.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use arbitrary::{Arbitrary, Unstructured};
use plainform::{ErrorKind, Report, Schema, WarningKind};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Format, in_format, plain};

/// A config with most of what serde can derive, and with no constraint that only its schema has.
#[derive(Debug, Default, PartialEq, Arbitrary, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Config {
    workers: u8,
    name: Word,
    offset: Option<i64>,
    debug: bool,
    level: Level,
    server: Server,
    tls: Option<Server>,
    tags: Vec<Word>,
    size: (u16, Word),
    users: Vec<Server>,
    limits: BTreeMap<Word, u32>,
    store: Option<Store>,
    job: Option<Job>,
    port: Option<Port>,
    #[serde(flatten)]
    more: More,
}

/// A string that is likely to be mistaken for something else.
#[derive(Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
struct Word(String);

impl Arbitrary<'_> for Word {
    fn arbitrary(bytes: &mut Unstructured<'_>) -> arbitrary::Result<Self> {
        Ok(Self((*bytes.choose(&["a", "b c", "90210", "1.10", "x-1", "Info", "007"])?).to_owned()))
    }
}

#[derive(Debug, Default, PartialEq, Arbitrary, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct More {
    zip: Word,
    retries: Option<u8>,
}

#[derive(Debug, Default, PartialEq, Arbitrary, Serialize, Deserialize, JsonSchema)]
enum Level {
    Debug,
    #[default]
    Info,
}

#[derive(Debug, Default, PartialEq, Arbitrary, Serialize, Deserialize, JsonSchema)]
struct Server {
    host: Word,
    #[serde(default)]
    port: u16,
}

#[derive(Debug, PartialEq, Arbitrary, Serialize, Deserialize, JsonSchema)]
enum Store {
    Memory,
    Disk(Word),
    Remote { host: Word, port: u16 },
}

#[derive(Debug, PartialEq, Arbitrary, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "kind")]
enum Job {
    Sleep { seconds: u8 },
    Run { command: Word, level: Level },
}

#[derive(Debug, PartialEq, Arbitrary, Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
enum Port {
    Number(u16),
    Name(Word),
}

static SCHEMA: LazyLock<Schema> = LazyLock::new(Schema::of::<Config>);

/// Writes a config that is made from `bytes`, and then makes up to three mistakes in the text. `check` must report an
/// error exactly if the type rejects the text. Returns whether the format can hold the config.
pub fn agrees_with_the_type(format: Format, bytes: &[u8]) -> bool {
    let (mistakes, rest) = bytes.split_at(bytes.len().min(8));
    let Ok(mut config) = Config::arbitrary(&mut Unstructured::new(rest)) else { return false };
    config.tags.truncate(3);
    config.users.truncate(3);
    let without = |keys: &[&str]| {
        let mut json = serde_json::to_value(&config).unwrap();
        json.as_object_mut()
            .unwrap()
            .retain(|key, value| !keys.contains(&&**key) && !value.is_null());
        format.write(&json)
    };
    let written = match format {
        // An archive has no lists and no variants with data, and DDF has no list of mixed types.
        Format::Epar => without(&["tags", "size", "users", "store"]),
        Format::Ddf => without(&["size"]),
        _ => format.write(&config),
    };
    let Ok(mut text) = written else { return false };
    if bytes.len().is_multiple_of(2) {
        text = plain::without_marks(format, &text);
    }
    for pair in mistakes.chunks_exact(2).take(bytes.len() % 4) {
        text = with_mistake(&text, pair[0].into(), pair[1].into());
    }
    let (read, report) = (format.read::<Config>(&text), check(format, &text));
    match read {
        // Serde's buffer takes a DEC word without quotes as a string, and a schema does not show where it is used.
        Ok(_)
            if report.errors().iter().any(|it| it.message().contains("undeclared identifier")) =>
        {
            assert!(format.read_strictly::<Config>(&text).is_err(), "{text}");
        }
        Ok(_) => assert!(report.errors().is_empty(), "{format:?}: {:#?}\n{text}", report.errors()),
        // Under `flatten`, serde reads the value of an unknown name too. A schema does not show that either.
        Err(error) if error.path().is_some_and(|path| is_under_unknown_name(path, &report)) => {}
        Err(error) => assert!(!report.errors().is_empty(), "{format:?} misses {error}\n{text}"),
    }
    true
}

/// Whether `path` leads into an entry whose name the `report` warns of as unknown.
fn is_under_unknown_name(path: &str, report: &Report) -> bool {
    let unknown = report.warnings().iter().filter(|it| it.kind() == WarningKind::UnknownName);
    let mut rests = unknown.filter_map(|it| path.strip_prefix(it.path()?));
    rests.any(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
}

fn check(format: Format, text: &str) -> Report {
    let report = in_format!(format, module => module::Options::new().check(text, &SCHEMA));
    for error in report.errors() {
        assert!(error.line().is_some() && error.kind() != ErrorKind::Custom, "{error}\n{text}");
    }
    report
}

/// Replaces one word or number of `text` with another, or removes its line.
fn with_mistake(text: &str, position: usize, choice: usize) -> String {
    let is_in_word = |c: char| c.is_ascii_alphanumeric();
    let starts =
        text.char_indices().filter(|&(at, c)| is_in_word(c) && !text[..at].ends_with(is_in_word));
    // An EPAR file with many line breaks after a word is a variant, but not a tag. No schema shows that difference.
    let is_data = |at: &usize| !text[..*at].ends_with("line-breaks-at-end: ");
    let starts: Vec<usize> = starts.map(|(at, _)| at).filter(is_data).collect();
    let Some(&start) = starts.get(position % starts.len().max(1)) else { return text.to_owned() };
    let end = text[start..].find(|c| !is_in_word(c)).map_or(text.len(), |length| start + length);
    match ["many", "300", "70000", "true", "2.5", "Debug", "port", "Run"].get(choice % 10) {
        Some(word) => [&text[..start], word, &text[end..]].concat(),
        None => {
            let line = text[..start].rfind('\n').map_or(0, |at| at + 1);
            [&text[..line], text[start..].split_once('\n').map_or("", |(_, rest)| rest)].concat()
        }
    }
}

/// Runs `check` and `annotate` on any text. Neither may panic. `annotate` must keep the value, and must change nothing
/// the second time.
pub fn any_text(format: Format, text: &str) {
    check(format, text);
    let annotate =
        |text: &str| in_format!(format, module => module::Options::new().annotate(text, &SCHEMA));
    let (Ok(value), Ok(once)) = (format.read::<Config>(text), annotate(text)) else { return };
    assert_eq!(format.read::<Config>(&once).ok(), Some(value), "{text}\n~~~~\n{once}");
    assert_eq!(annotate(&once).unwrap(), once, "{text}");
}
