//! Streams one table out of an EVA file, and sums up a column.
//!
//! `cargo run --release --example table -- examples/config/bakery.eva`

use std::error::Error;
use std::fs::File;
use std::io::BufReader;

use plainform::eva::RowReader;
use serde::Deserialize;

#[derive(Deserialize)]
struct Loaf {
    grams: u64,
}

fn main() -> Result<(), Box<dyn Error>> {
    let path =
        std::env::args().nth(1).ok_or("give a file whose unit `menu` has a table `loaves`")?;
    let (mut count, mut grams) = (0_u64, 0);
    for loaf in RowReader::<_, Loaf>::new(BufReader::new(File::open(path)?), "menu", "loaves")? {
        (count, grams) = (count + 1, grams + loaf?.grams);
    }
    println!("{count} loaves weigh {grams} g");
    Ok(())
}
