//! Packs a directory into a temporary archive, lists it, and unpacks it again.
//!
//! `cargo run --example archive --features archive -- examples/config`

use std::error::Error;
use std::io::Seek;

use plainform::epar;

fn main() -> Result<(), Box<dyn Error>> {
    let directory = std::env::args().nth(1).ok_or("give a directory to pack")?;
    let mut archive = tempfile::tempfile()?;
    for skipped in epar::pack(directory, &archive)? {
        eprintln!("{skipped}");
    }

    archive.rewind()?;
    for entry in epar::list(&archive)? {
        let entry = entry?;
        println!("{:>8} {}", entry.size(), entry.name());
    }

    archive.rewind()?;
    let copy = tempfile::tempdir()?;
    epar::unpack(&archive, copy.path())?;
    println!(
        "unpacked into a temporary directory, which has {} entries",
        copy.path().read_dir()?.count()
    );
    Ok(())
}
