//! Loads settings from defaults, a system file, a user's file, the environment and flags, and then saves a
//! change into the user's file.
//!
//! `SHOP_LOG__LEVEL=debug cargo run --example layers -- port=9090`

use plainform::eva;
use serde::{Deserialize, Serialize};

#[derive(Debug, Serialize, Deserialize)]
struct Config {
    host: String,
    port: u16,
    workers: u8,
    log: Log,
}

#[derive(Debug, Serialize, Deserialize)]
struct Log {
    level: String,
    keep_days: u16,
}

const DEFAULTS: &str = "\
##
  <host> localhost
  <port> 80
  <workers> 1

#log#
  <level> info
  <keep_days> 7
";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let [system_file, user_file] = ["system.eva", "user.eva"].map(|name| folder.path().join(name));
    std::fs::write(&system_file, "##\n  <host> example.org\n  <prot> 8080\n")?;
    std::fs::write(&user_file, "#log#\n  <! The disk is large.\n  <keep_days> 30\n")?;

    let mut layers = eva::Layers::new()
        .text("defaults", DEFAULTS)
        .file(system_file)
        .file(&user_file)
        .env("SHOP_");
    for flag in std::env::args().skip(1) {
        let (path, text) = flag.split_once('=').ok_or("write each flag as PATH=VALUE")?;
        layers = layers.set(path, text);
    }
    let mut settings = layers.load::<Config>()?;
    for warning in settings.warnings() {
        eprint!("warning: {}", warning.render());
    }

    println!("{:#?}", *settings);
    for path in ["host", "port", "log.level", "log.keep_days"] {
        if let Some(origin) = settings.origin(path) {
            println!("{path} comes from {origin}");
        }
    }

    settings.change(|config| config.workers = 4)?;
    print!("\nThe user's file is now:\n{}", std::fs::read_to_string(&user_file)?);
    Ok(())
}
