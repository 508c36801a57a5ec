//! Appends rows to a DDF log, as an instrument would, and then streams the whole log.
//!
//! Each run of `cargo run --release --example log -- FILE ROWS` appends ROWS more rows to FILE.

use std::error::Error;
use std::fs::File;
use std::io::BufReader;

use plainform::ddf::{Appender, RowReader};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
struct Sample {
    second: u32,
    probe: String,
    volts: f64,
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let path = arguments.next().ok_or("give a file, and a number of rows to add")?;
    let rows: u32 = arguments.next().map_or(Ok(10), |rows| rows.parse())?;

    let mut log = Appender::open(&path)?;
    if let Some(line) = log.torn_line() {
        eprintln!("the last run was cut short in the line {line:?}");
    }
    for second in 0..rows {
        log.append(&Sample {
            second,
            probe: format!("probe {}", second % 4),
            volts: f64::from(second).sin(),
        })?;
    }
    log.finish()?;

    let (mut count, mut peak) = (0_u64, 0.0_f64);
    for sample in RowReader::<_, Sample>::new(BufReader::new(File::open(&path)?))? {
        (count, peak) = (count + 1, peak.max(sample?.volts));
    }
    println!("{count} rows, with a peak of {peak:.3} V");
    Ok(())
}
