//! Loads settings in layers with `figment`: a file overrides the defaults, and the environment
//! overrides the file.
//!
//! `APP_PORT=9090 cargo run --example layers --features figment`

use figment::Figment;
use figment::providers::{Env, Format as _, Serialized};
use plainform::eva;
use serde::{Deserialize, Serialize};

#[derive(Debug, Serialize, Deserialize)]
struct Settings {
    host: String,
    port: u16,
    workers: u8,
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let file = folder.path().join("app.eva");
    std::fs::write(&file, "##\n<host> example.org\n<port> 8080\n")?;

    let defaults = Settings { host: "localhost".into(), port: 80, workers: 4 };
    let settings: Settings = Figment::from(Serialized::defaults(defaults))
        .merge(eva::Format::file(&file))
        .merge(Env::prefixed("APP_"))
        .extract()?;
    println!("{settings:#?}");
    Ok(())
}
