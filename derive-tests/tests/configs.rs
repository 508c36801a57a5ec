//! Realistic configs, with a token or a line dropped, doubled or swapped. What then reads without
//! an error or a warning has lost no setting whose text is still there.

use std::collections::BTreeMap;

use derive_tests::Format;
use derive_tests::Format::{Ddf, Dec, Epar, Eva};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
struct Web {
    host: String,
    port: u16,
    workers: Option<u8>,
    tls: Tls,
}

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
struct Tls {
    cert: Option<String>,
    days: u16,
}

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
struct Bench {
    operator: String,
    gain: Option<f32>,
    probes: Vec<Probe>,
}

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
struct Probe {
    name: String,
    ohms: Option<u32>,
}

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
struct Backup {
    target: String,
    keep: Option<u8>,
    hours: Vec<u8>,
    #[serde(flatten)]
    retry: Retry,
    limits: BTreeMap<String, u16>,
}

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
struct Retry {
    attempts: u8,
}

/// The data of a text that reads without a word, as JSON.
type Reader = fn(Format, &str) -> Option<String>;

fn read<T: Serialize + DeserializeOwned>(format: Format, text: &str) -> Option<String> {
    serde_json::to_string(&format.read_strictly::<T>(text).ok()?).ok()
}

const WEB: &[&str] = &["shop", "8080", "12", "pem", "90"];
const BENCH: &[&str] = &["ada", "2.5", "left", "470", "right", "330"];
const BACKUP: &[&str] = &["nas", "14", "21", "23", "77", "500"];

/// Each config, with the values of its settings.
const CONFIGS: [(Format, Reader, &[&str], &str); 12] = [
    (
        Eva,
        read::<Web>,
        WEB,
        "##\n<host> shop\n<port> 8080\n#! per core\n<workers> 12\n\n#tls#\n<cert> pem\n<days> 90\n",
    ),
    (
        Eva,
        read::<Bench>,
        BENCH,
        "##\n<operator> ada\n<gain> 2.5\n<probes>\n  name, ohms\n  left, 470\n  right, 330\n",
    ),
    (
        Eva,
        read::<Backup>,
        BACKUP,
        "##\n<target> nas\n<keep> 14\n<hours> 21, 23\n<attempts> 77\n<limits>\n  files, 500\n",
    ),
    (
        Ddf,
        read::<Web>,
        WEB,
        "#VERSION 2.0\ns host \"shop\"\nd port 8080 // public\nd workers 12\ns tls.cert \"pem\"\nd tls.days 90\n",
    ),
    (
        Ddf,
        read::<Bench>,
        BENCH,
        "#VERSION 2.0\ns operator \"ada\"\nd gain 2.5 ?dB\n#VERTICAL\nm<s> m<d>\nprobes.name probes.ohms\n\"left\" 470\n\"right\" 330\n#VERTICAL\n",
    ),
    (
        Ddf,
        read::<Backup>,
        BACKUP,
        "#VERSION 2.0\ns target \"nas\"\nd keep 14\nm<d> hours [21, 23]\nd attempts 77\nd limits.files 500\n",
    ),
    (
        Dec,
        read::<Web>,
        WEB,
        "Web [\n  host: \"shop\"\n  port: 8080\n  # per core\n  workers: 12\n  tls: [ cert: \"pem\" days: 90 ]\n]\n",
    ),
    (
        Dec,
        read::<Bench>,
        BENCH,
        "@operator \"ada\"\n@gain 2.5\n@probes [\n  probe [ name: \"left\" ohms: 470 ]\n  probe [ name: \"right\" ohms: 330 ]\n]\n",
    ),
    (
        Dec,
        read::<Backup>,
        BACKUP,
        "[\n  target: \"nas\"\n  keep: 14\n  hours: [ 21 23 ]\n  attempts: 77\n  limits: [ files: 500 ]\n]\n",
    ),
    (
        Epar,
        read::<Web>,
        WEB,
        "#EPAR: 0.1\n\n--- host\n\nshop\n\n--- port\n\n8080\n\n--- workers\n\n12\n\n--- tls/cert\n\npem\n\n--- tls/days\n\n90\n",
    ),
    (
        Epar,
        read::<Bench>,
        &["ada", "2.5"],
        "#EPAR: 0.1\n\n--- gain\n\n2.5\n\n--- operator\nline-breaks-at-end: 0\n...\n\nada\n",
    ),
    (
        Epar,
        read::<Backup>,
        &["nas", "14", "77", "500"],
        "#EPAR: 0.1\n\n--- keep\n\n14\n\n--- attempts\n\n77\n\n--- limits/files\n\n500\n\n--- target\n\nnas\n",
    ),
];

/// The words, signs and runs of space of `text`, or its lines.
fn pieces(text: &str, by_line: bool) -> Vec<&str> {
    if by_line {
        return text.split_inclusive('\n').collect();
    }
    let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || b".-".contains(byte);
    let runs = text.as_bytes().chunk_by(|a, b| (is_word(a) && is_word(b)) || [*a, *b] == *b"  ");
    runs.map(|run| str::from_utf8(run).unwrap()).collect()
}

/// Whether `value` still stands in `text` as data: in no comment, description or metadata.
fn is_still_there(format: Format, text: &str, value: &str) -> bool {
    text.lines().any(|line| {
        let data = match format {
            Eva if line.trim_start().starts_with("#!") => "",
            Ddf => line.split(['?', '/']).next().unwrap_or_default(),
            Dec => line.split('#').next().unwrap_or_default(),
            _ => line,
        };
        data.contains(value)
    })
}

#[test]
fn each_config_reads_whole() {
    for (format, read, values, text) in CONFIGS {
        let data = read(format, text).unwrap_or_else(|| panic!("{text}"));
        assert!(values.iter().all(|value| data.contains(value)), "{data}");
    }
}

proptest! {
    #![proptest_config(Config { cases: 6000, rng_seed: RngSeed::Fixed(7), failure_persistence: None, max_shrink_iters: 0, ..Config::default() })]

    #[test]
    fn a_slip_loses_no_setting_without_a_word(
        (format, read, values, text) in prop::sample::select(&CONFIGS[..]),
        by_line in prop::bool::weighted(0.3),
        at in any::<prop::sample::Index>(),
        slip in 0..4_usize,
    ) {
        let mut pieces = pieces(text, by_line);
        let at = at.index(pieces.len() - 2);
        match slip {
            0 => drop(pieces.remove(at)),
            1 => pieces.insert(at, pieces[at]),
            distance => pieces.swap(at, at + distance - 1),
        }
        let text = pieces.concat();
        if let Some(data) = read(format, &text) {
            for value in values.iter().filter(|value| is_still_there(format, &text, value)) {
                prop_assert!(data.contains(value), "{value} is lost:\n{text}\n{data}");
            }
        }
    }
}
