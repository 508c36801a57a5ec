//! How the time of `update` grows: ten times the items should take about ten times as long.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use plainform::{ddf, dec, epar, eva};
use plainform_benches::{Record, Records};
use serde::{Deserialize, Serialize};

const SIZES: [usize; 2] = [4_000, 40_000];

type Rows = Vec<Record<String>>;

/// The old rows and the new, out of twice as many as the file has.
type Change = fn(&[Record<String>]) -> (Rows, Rows);

const CHANGES: [(&str, Change); 3] = [
    ("append as many again", |rows| (rows[..rows.len() / 2].to_vec(), rows.to_vec())),
    ("remove every other", |rows| {
        let old = &rows[..rows.len() / 2];
        (old.to_vec(), old.iter().step_by(2).cloned().collect())
    }),
    ("shuffle", |rows| {
        let old = rows[..rows.len() / 2].to_vec();
        let mut new = old.clone();
        // The names are random.
        new.sort_by(|a, b| a.name.cmp(&b.name));
        (old, new)
    }),
];

fn least(run: impl Fn()) -> Duration {
    let time = |_| {
        let start = Instant::now();
        run();
        start.elapsed()
    };
    (0..3).map(time).min().unwrap()
}

fn print(work: &str, format: &str, [small, large]: [Duration; 2]) {
    let growth = large.div_duration_f64(small);
    println!("| {work} | {format} | {small:.0?} | {large:.0?} | {growth:.1} |");
}

/// EPAR has no lists. A file of it is named by its row's place, which is how a shuffle shows.
fn files(rows: &Rows) -> BTreeMap<String, String> {
    rows.iter().enumerate().map(|(index, row)| (format!("f{index}"), row.name.clone())).collect()
}

#[derive(Clone, Copy, Serialize, Deserialize)]
enum Switch {
    On,
    Off,
}

fn main() {
    let all = plainform_benches::records().records;
    println!("\n| work | format | {} items | {} items | growth |", SIZES[0], SIZES[1]);
    println!("|---|---|--:|--:|--:|");
    for (work, change) in CHANGES {
        macro_rules! grow {
            ($name:literal, $module:ident, $value:expr) => {
                let time = |size: usize| {
                    let (old, new) = change(&all[..2 * size]);
                    let (text, new) =
                        ($module::to_string_pretty(&$value(&old)).unwrap(), $value(&new));
                    least(|| drop($module::update(&text, &new).unwrap()))
                };
                print(work, $name, SIZES.map(time));
            };
        }
        let table = |rows: &Rows| Records { records: rows.clone() };
        grow!("EVA", eva, table);
        grow!("DDF", ddf, table);
        grow!("DEC", dec, table);
        grow!("EPAR", epar, files);
    }
    let switch_all = |size: usize| {
        let text = format!("@all [ {}]", "On ".repeat(size));
        let new = BTreeMap::from([("all".to_owned(), vec![Switch::Off; size])]);
        least(|| drop(dec::update(&text, &new).unwrap()))
    };
    print("change unit variants, in a text with a name", "DEC", SIZES.map(switch_all));
}
