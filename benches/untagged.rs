//! Reading types that serde puts through its buffer, as a multiple of `serde_json`'s time for the same value.
//!
//! Each text is what the format's own writer has written. An argument picks the rows whose names contain it.

use std::fmt::Debug;
use std::hint::black_box;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use plainform::{ddf, dec, eva};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

#[allow(dead_code)]
#[path = "../derive-tests/src/trees.rs"]
mod trees;

use trees::{Maker, PLAIN_WORDS};

const SIZES: [usize; 2] = [1_000, 10_000];

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Root<T> {
    value: T,
}

/// The least time of as many runs as fit into a quarter of a second, and at least two.
fn least(run: impl Fn()) -> Duration {
    let (first, mut times) = (Instant::now(), Vec::new());
    while times.len() < 2 || first.elapsed() < Duration::from_millis(250) {
        let start = Instant::now();
        run();
        times.push(start.elapsed());
    }
    times.into_iter().min().unwrap()
}

/// What the benchmark needs of a type.
trait Value: Serialize + DeserializeOwned + PartialEq {}

impl<T: Serialize + DeserializeOwned + PartialEq> Value for T {}

/// The time that it takes to `read` all these `values`, unless the format cannot `write` them.
fn time<T: Value, E: Debug>(
    values: &[T],
    write: fn(&T) -> Result<String, E>,
    read: fn(&str) -> Result<T, E>,
) -> Option<Duration> {
    let texts: Vec<String> = values.iter().map(write).collect::<Result<_, _>>().ok()?;
    for (text, value) in texts.iter().zip(values) {
        assert!(read(text).unwrap() == *value, "this does not read back equal: {text}");
    }
    Some(least(|| texts.iter().for_each(|text| drop(read(black_box(text))))))
}

/// The times of EVA and DDF, which cannot hold a tree.
fn flat_formats<T: Value>(values: &[T]) -> [Option<Duration>; 2] {
    [
        time(values, eva::to_string, |text| eva::from_str(text)),
        time(values, ddf::to_string, |text| ddf::from_str(text)),
    ]
}

/// Prints the row of the table for these `values`: DEC, and the `others` that can hold them.
fn race<T: Value>(work: &str, values: &[T], others: fn(&[T]) -> [Option<Duration>; 2]) {
    let mut arguments = std::env::args().skip(1).filter(|it| !it.starts_with('-'));
    if arguments.next().is_some_and(|filter| !work.contains(&filter)) {
        return;
    }
    let peer = time(values, serde_json::to_string, |text| serde_json::from_str(text)).unwrap();
    let plain = time(values, dec::to_string, |text| dec::from_str(text));
    let warned = time(values, dec::to_string, |text| Ok(dec::from_str_with_warnings(text)?.0));
    let ratio = |time: Duration| format!("{:.1}", time.div_duration_f64(peer));
    let ratios = [[plain, warned], others(values)].concat().into_iter();
    let ratios: Vec<String> = ratios.map(|time| time.map(ratio).unwrap_or_default()).collect();
    println!("| {work} | {peer:.1?} | {} |", ratios.join(" | "));
}

/// The folders into which Cargo has unpacked the packages that this benchmark depends on.
fn packages() -> Vec<PathBuf> {
    let arguments = ["metadata", "--format-version", "1", "--locked"];
    let output = Command::new(env!("CARGO")).args(arguments).output().unwrap();
    let metadata: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    let folder = |package: &serde_json::Value| {
        Path::new(package["manifest_path"].as_str().unwrap()).parent().unwrap().to_owned()
    };
    metadata["packages"].as_array().unwrap().iter().map(folder).collect()
}

/// The manifests of those packages, as their authors have typed them.
fn manifests(packages: &[PathBuf]) -> Vec<cargo_toml::Manifest> {
    let read = |folder: &PathBuf| std::fs::read_to_string(folder.join("Cargo.toml.orig")).ok();
    // Some do not survive even `serde_json`, since the type writes less than it reads.
    let survives = |manifest: &cargo_toml::Manifest| {
        let text = serde_json::to_string(manifest).unwrap();
        serde_json::from_str(&text).is_ok_and(|again: cargo_toml::Manifest| again == *manifest)
    };
    packages
        .iter()
        .filter_map(read)
        .filter_map(|text| toml::from_str(&text).ok())
        .filter(survives)
        .collect()
}

/// The documents that the package `openapiv3` ships for its tests, with their names.
fn api_documents(packages: &[PathBuf]) -> Vec<(String, openapiv3::OpenAPI)> {
    let is_own =
        |folder: &&PathBuf| folder.file_name().unwrap().to_string_lossy().starts_with("openapiv3-");
    let fixtures = packages.iter().find(is_own).unwrap().join("fixtures");
    let mut files: Vec<PathBuf> =
        fixtures.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    files.sort();
    let read = |file: &PathBuf| {
        let document = serde_yaml::from_str(&std::fs::read_to_string(file).unwrap()).ok()?;
        Some((file.file_name()?.to_string_lossy().into_owned(), document))
    };
    files.iter().filter_map(read).collect()
}

fn main() {
    println!(
        "\n| work | `serde_json` | DEC | DEC, with warnings | EVA | DDF |\n|---|--:|--:|--:|--:|--:|"
    );
    let mut maker = Maker::new(1, PLAIN_WORDS, String::from);
    macro_rules! rows {
        ($others:expr, $($work:literal $make:ident),*) => {$(
            for size in SIZES {
                race(&format!("{}, {size}", $work), &[Root { value: maker.$make(size) }], $others);
            }
        )*};
    }
    rows!(
        flat_formats,
        "lenient rows under `flatten`" lenient,
        "a map of strings or structs" dependencies,
        "a list of numbers or strings" ports
    );
    rows!(
        |_| [None; 2],
        "an untagged tree of structs" menu,
        "an untagged tree of lists" nested,
        "an internally tagged tree" sum,
        "an untagged tree like JSON's" json
    );
    let packages = packages();
    let manifests = manifests(&packages);
    race(&format!("{} manifests, as `cargo_toml::Manifest`", manifests.len()), &manifests, |_| {
        [None; 2]
    });
    for (name, document) in api_documents(&packages) {
        race(&format!("{name}, as `openapiv3::OpenAPI`"), &[document], |_| [None; 2]);
    }
}
