//! Races each format against its peers on the same Rust value, and prints a table of ratios.
//!
//! An argument picks the benchmarks whose names match it, as in `-- 'records|matrix'`.

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::hint::black_box;
use std::time::{Duration, Instant};

use criterion::{Criterion, SamplingMode};
use plainform::{ddf, dec, epar, eva};
use plainform_benches::{Config, Flattened, Matrix, Record, Records};
use serde::Serialize;
use serde::de::DeserializeOwned;

const OURS: [&str; 4] = ["EVA", "DDF", "DEC", "EPAR"];
const PEERS: [&str; 3] = ["serde_json", "sonic-rs", "csv"];

struct Contestant<T> {
    name: &'static str,
    write: fn(&T) -> String,
    read: fn(&str) -> T,
}

macro_rules! contestants {
    ($($name:literal $module:ident),*) => {
        vec![$(Contestant { name: $name, write: |value| $module::to_string(value).unwrap(), read: |text| $module::from_str(text).unwrap() }),*]
    };
}

/// These four formats as far as `ours` names them, and the peers that take any value.
fn field<T: Serialize + DeserializeOwned>(ours: &[&str]) -> Vec<Contestant<T>> {
    let mut all = contestants!("EVA" eva, "DDF" ddf, "DEC" dec, "EPAR" epar, "serde_json" serde_json, "sonic-rs" sonic_rs, "toml" toml, "ron" ron, "serde_yaml" serde_yaml);
    all.retain(|contestant| ours.contains(&contestant.name) || !OURS.contains(&contestant.name));
    all
}

fn csv() -> Contestant<Records<String>> {
    Contestant {
        name: "csv",
        write: |value| {
            let mut writer = csv::Writer::from_writer(Vec::new());
            value.records.iter().for_each(|record| writer.serialize(record).unwrap());
            String::from_utf8(writer.into_inner().unwrap()).unwrap()
        },
        read: |text| Records {
            records: csv::Reader::from_reader(text.as_bytes())
                .deserialize()
                .collect::<Result<Vec<Record<String>>, _>>()
                .unwrap(),
        },
    }
}

/// Runs benchmarks under criterion, and keeps the time of every call for the table.
struct Track {
    criterion: Criterion,
    round: usize,
    times: BTreeMap<(String, &'static str), Vec<Duration>>,
}

impl Track {
    fn time<T>(&mut self, work: &str, name: &'static str, run: impl Fn() -> T) {
        // The peers that are only for scale are slow, and one round of them is enough.
        if self.round > 0
            && !work.starts_with("config")
            && ["toml", "ron", "serde_yaml"].contains(&name)
        {
            return;
        }
        let mut times = Vec::new();
        let mut group = self.criterion.benchmark_group(format!("{work} #{}", self.round));
        group.sampling_mode(SamplingMode::Flat).bench_function(name, |bencher| {
            bencher.iter_custom(|calls| {
                let first = times.len();
                for _ in 0..calls {
                    let start = Instant::now();
                    let _result = black_box(run());
                    times.push(start.elapsed());
                }
                times[first..].iter().sum()
            });
        });
        self.times.entry((work.to_owned(), name)).or_default().extend(times);
    }

    fn race<T: PartialEq + Debug>(&mut self, work: &str, value: &T, contestants: &[Contestant<T>]) {
        for Contestant { name, write, read } in contestants {
            let text = write(value);
            assert!(read(&text) == *value, "{name} does not read {work} back equal");
            self.time(&format!("{work}, read"), name, || read(black_box(&text)));
            self.time(&format!("{work}, write"), name, || write(black_box(value)));
        }
    }

    fn print(self) {
        // Other load on the machine only ever adds time, so the table takes the fastest tenth.
        let decile = |(key, mut times): (_, Vec<Duration>)| {
            times.sort();
            Some((key, *times.get(times.len() / 10)?))
        };
        let times: BTreeMap<_, _> = self.times.into_iter().filter_map(decile).collect();
        println!(
            "\n| work | format | ours | peer | its time | ratio | for scale |\n|---|---|--:|---|--:|--:|---|"
        );
        for ((work, name), ours) in times.iter().filter(|((_, name), _)| OURS.contains(name)) {
            let mut others: Vec<_> = times
                .iter()
                .filter(|((other, name), _)| other == work && !OURS.contains(name))
                .map(|((_, name), time)| (*name, *time))
                .collect();
            // The peer is the fastest, unless the work has a yardstick of its own.
            let is_yardstick =
                |peer: &str| peer == "bare ryu" || (peer == "toml" && work.starts_with("config"));
            others.sort_by_key(|(peer, time)| (!is_yardstick(peer), !PEERS.contains(peer), *time));
            let Some(((peer, time), rest)) = others.split_first() else { continue };
            let ratio = |time: &Duration| time.div_duration_f64(*ours);
            // Beside our own plain reading, what counts is how many times as long the work takes.
            let ratio = |time: &Duration| {
                if peer.starts_with("a ") { 1.0 / ratio(time) } else { ratio(time) }
            };
            let rest: Vec<String> =
                rest.iter().map(|(peer, time)| format!("{peer} {:.1}", ratio(time))).collect();
            println!(
                "| {work} | {name} | {ours:.1?} | {peer} | {time:.1?} | **{:.2}** | {} |",
                ratio(time),
                rest.join(", ")
            );
        }
    }
}

fn bare_ryu(matrix: &Matrix) -> String {
    let (mut text, mut buffer) = (String::new(), ryu::Buffer::new());
    for value in matrix.values.iter().flatten() {
        text.push_str(buffer.format_finite(*value));
        text.push(',');
    }
    text
}

/// Reading in other ways than into owned, derived types.
fn other_readings(track: &mut Track, records: &Records<String>, files: &BTreeMap<String, String>) {
    macro_rules! read {
        ($work:literal, $value:expr, $($name:literal $module:ident $type:ty),*) => {$(
            let text = $module::to_string($value).unwrap();
            assert_eq!(serde_json::to_value($module::from_str::<$type>(&text).unwrap()).unwrap(), serde_json::to_value($value).unwrap());
            track.time($work, $name, || $module::from_str::<$type>(black_box(&text)).unwrap());
        )*};
    }
    macro_rules! document {
        ($work:literal, $value:expr, $($name:literal $module:ident),*) => {
            $(
                let text = $module::to_string($value).unwrap();
                track.time($work, $name, || black_box(&text).parse::<$module::Document>().unwrap());
            )*
            read!($work, $value, "serde_json" serde_json serde_json::Value);
        };
    }
    type Borrowed<'a> = Records<&'a str>;
    read!("records, borrowed", records, "EVA" eva Borrowed, "DDF" ddf Borrowed, "DEC" dec Borrowed, "serde_json" serde_json Borrowed, "sonic-rs" sonic_rs Borrowed);
    read!("files, borrowed", files, "EPAR" epar BTreeMap<&str, &str>, "serde_json" serde_json BTreeMap<&str, String>, "sonic-rs" sonic_rs BTreeMap<&str, String>);
    document!("records, Document", records, "EVA" eva, "DDF" ddf, "DEC" dec);
    document!("files, Document", files, "EPAR" epar);

    let text = plainform_benches::records_with_references(records);
    assert!(dec::from_str::<Records<String>>(&text).unwrap() == *records);
    track.time("records, references", "DEC", || {
        dec::from_str::<Records<String>>(black_box(&text)).unwrap()
    });
    read!("records, references", records, "serde_json" serde_json Records<String>, "sonic-rs" sonic_rs Records<String>);
}

/// A table under `flatten` and into the plain struct: as it is written, without its mark, and with
/// bare digits in a column of strings. That is slow, and a tenth of the rows shows it.
fn flattened(track: &mut Track, records: &Records<String>) {
    let marked = eva::to_string(records).unwrap();
    let unmarked = marked.replace("<! header>\n", "");
    let mut coded = Records { records: records.records[..10_000].to_vec() };
    for record in &mut coded.records {
        record.name = record.id.to_string();
    }
    let digits = eva::to_string(&coded).unwrap().replace('"', "");
    let tables = [
        ("records, flattened", marked, records),
        ("records, flattened, no mark", unmarked, records),
        ("records, flattened, digits as text", digits, &coded),
    ];
    for (work, text, records) in tables {
        let read = || eva::from_str::<Flattened<Records<String>>>(black_box(&text)).unwrap();
        assert!(read().inner == *records);
        track.time(work, "EVA", read);
        track.time(work, "a plain struct", || {
            eva::from_str::<Records<String>>(black_box(&text)).unwrap()
        });
    }
}

/// Saving one changed value of a config, beside `toml_edit`, which is told what has changed.
fn updating_a_config(track: &mut Track) {
    let (old, mut new) = (plainform_benches::config(), plainform_benches::config());
    new.cache.port = 7000;
    macro_rules! update {
        ($($name:literal $module:ident),*) => {$(
            let text = $module::to_string_pretty(&old).unwrap();
            assert_eq!($module::update(&text, &new).unwrap(), text.replace("6379", "7000"));
            track.time("config, update", $name, || $module::update(black_box(&text), &new).unwrap());
        )*};
    }
    update!("EVA" eva, "DDF" ddf, "DEC" dec, "EPAR" epar);
    let text = toml::to_string(&old).unwrap();
    track.time("config, update", "toml_edit", || {
        let mut document: toml_edit::DocumentMut = black_box(&text).parse().unwrap();
        document["cache"]["port"] = toml_edit::value(7000);
        document.to_string()
    });
}

/// Saving a table, beside reading it. A tenth of the rows shows how the time grows.
fn updating_records(track: &mut Track, all: &Records<String>) {
    type Change = fn(&mut [Record<String>]);
    let changes: [(&str, Change); 3] = [
        ("one cell", |rows| rows[rows.len() / 2].price += 1.0),
        ("every row", |rows| rows.iter_mut().for_each(|row| row.price += 1.0)),
        ("reversed", <[_]>::reverse),
    ];
    for (count, (what, change)) in
        [10_000, 100_000].into_iter().flat_map(|count| changes.map(|change| (count, change)))
    {
        let old = Records { records: all.records[..count].to_vec() };
        let mut new = old.clone();
        change(&mut new.records);
        macro_rules! update {
            ($($name:literal $module:ident),*) => {$(
                let (text, work) = ($module::to_string(&old).unwrap(), format!("update {}, {what} of {count}", $name));
                track.time(&work, $name, || $module::update(black_box(&text), &new).unwrap());
                track.time(&work, "a read", || $module::from_str::<Records<String>>(black_box(&text)).unwrap());
            )*};
        }
        update!("EVA" eva, "DDF" ddf, "DEC" dec);
    }
}

fn main() {
    let criterion = Criterion::default()
        .sample_size(10)
        .nresamples(1001)
        .warm_up_time(Duration::from_millis(40))
        .measurement_time(Duration::from_millis(200));
    let mut track =
        Track { criterion: criterion.configure_from_args(), round: 0, times: BTreeMap::new() };
    let (records, matrix, files) =
        (plainform_benches::records(), plainform_benches::matrix(), plainform_benches::files());
    let mut tables = field(&["EVA", "DDF", "DEC"]);
    tables.push(csv());

    // Several short rounds give every contestant its share of the machine's good and bad moments.
    for round in 0..5 {
        track.round = round;
        track.race("records", &records, &tables);
        track.race("matrix", &matrix, &field(&["DDF"]));
        track.time("matrix, write", "bare ryu", || bare_ryu(black_box(&matrix)));
        track.race("files", &files, &field(&["EPAR"]));
        track.race::<Config>("config", &plainform_benches::config(), &field(&OURS));
        updating_a_config(&mut track);
    }
    for round in 0..2 {
        track.round = round;
        other_readings(&mut track, &records, &files);
        flattened(&mut track, &records);
    }
    updating_records(&mut track, &records);
    track.print();
}
