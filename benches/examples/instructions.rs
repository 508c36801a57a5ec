//! Runs one workload in the function `measured`, so that callgrind can count its instructions.
//!
//! The usage is `instructions FORMAT WORK`, as in `instructions eva 'read records'`.
//! `benches/instructions.sh` runs every combination and prints a table. Unlike a time, an
//! instruction count hardly depends on the machine's load, so it shows a change of one percent.

use std::hint::black_box;

use plainform::{ddf, dec, epar, eva};

/// The only function whose instructions are counted. Preparing the data happens outside it.
#[inline(never)]
fn measured(repeats: usize, work: &dyn Fn()) {
    for _ in 0..black_box(repeats) {
        black_box(work)();
    }
}

/// Reads or writes `value` as its own type, or parses its text into the format's `Document`.
macro_rules! run {
    ($format:ident, $action:expr, $value:expr, $repeats:expr) => {{
        let value = $value;
        let text = $format::to_string(&value).unwrap();
        match $action {
            "read" => measured($repeats, &|| keep_as(&value, $format::from_str(&text).unwrap())),
            "write" => measured($repeats, &|| keep($format::to_string(&value).unwrap())),
            "parse" => measured($repeats, &|| keep(text.parse::<$format::Document>().unwrap())),
            other => return Err(format!("unknown action `{other}`")),
        }
    }};
}

/// Keeps the optimizer from removing `result`, and leaves the cost of dropping it out of the count.
fn keep<T>(result: T) {
    std::mem::forget(black_box(result));
}

/// Like [`keep`], for a `result` whose type is inferred from the first argument.
fn keep_as<T>(_: &T, result: T) {
    keep(result);
}

fn main() -> Result<(), String> {
    const USAGE: &str = "usage: instructions FORMAT 'read|write|parse records|matrix|config|files'";
    let [_, format, work] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err(USAGE.into());
    };
    let (action, data) = work.split_once(' ').ok_or(USAGE)?;

    // A tenth of the data of the timed benchmarks is enough, and callgrind is slow.
    let records = || {
        let mut all = plainform_benches::records();
        all.records.truncate(10_000);
        all
    };
    let matrix = || {
        let mut all = plainform_benches::matrix();
        all.values.truncate(100);
        all
    };
    let files = || {
        let all = plainform_benches::files();
        all.into_iter().take(200).collect::<std::collections::BTreeMap<_, _>>()
    };
    let config = plainform_benches::config;

    match (format.as_str(), data) {
        ("eva", "records") => run!(eva, action, records(), 1),
        ("ddf", "records") => run!(ddf, action, records(), 1),
        ("dec", "records") => run!(dec, action, records(), 1),
        ("ddf", "matrix") => run!(ddf, action, matrix(), 1),
        ("epar", "files") => run!(epar, action, files(), 1),
        ("eva", "config") => run!(eva, action, config(), 100),
        ("ddf", "config") => run!(ddf, action, config(), 100),
        ("dec", "config") => run!(dec, action, config(), 100),
        ("epar", "config") => run!(epar, action, config(), 100),
        _ => return Err(format!("there is no benchmark of {data} in {format}")),
    }
    Ok(())
}
