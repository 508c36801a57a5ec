//! The life of a config: a first run, a person's edit, an upgrade with a new field, and a save.
//!
//! ```sh
//! cargo run --example first_run --features schemars -- eva
//! ```
//!
//! The argument is the format: `eva`, `ddf`, `dec` or `epar`.

use std::error::Error;
use std::fs;
use std::path::Path;

use plainform::{Comments, ddf, dec, epar, eva};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Settings of the shop.
#[derive(Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Config {
    /// How much to log.
    log: Level,
    server: Server,
}

/// Settings of the shop.
#[derive(Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct NewerConfig {
    #[serde(flatten)]
    older: Config,
    /// Whether the shop is closed for a holiday.
    closed: bool,
}

#[derive(Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Level {
    Debug,
    #[default]
    Info,
    Warn,
}

/// The web server.
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Server {
    /// Where to listen.
    port: u16,
    /// A host that all requests go through.
    proxy: Option<String>,
}

impl Default for Server {
    fn default() -> Self {
        Self { port: 8080, proxy: None }
    }
}

fn show(step: &str, path: &Path) -> std::io::Result<()> {
    println!("======== {step}\n{}", fs::read_to_string(path)?);
    Ok(())
}

/// All four modules have the same functions, and your program would name just one.
macro_rules! live {
    ($format:ident, $path:expr) => {{
        let path: &Path = $path;
        let options = $format::Options::new().comments(Comments::of::<Config>());
        let config: Config =
            if path.exists() { options.from_path(path)? } else { Config::default() };
        options.complete_path(path, &config)?;
        show("The first run writes it all.", path)?;

        fs::write(path, fs::read_to_string(path)?.replace("8080", "80"))?;

        let options = $format::Options::new().comments(Comments::of::<NewerConfig>());
        let loaded: NewerConfig = options.from_path(path)?;
        options.complete_path(path, &loaded)?;
        show("A person has changed the port, and an upgrade adds `closed`.", path)?;

        let mut config = loaded.clone();
        config.older.server.proxy = Some("gate.example.org".to_owned());
        options.patch_path(path, &loaded, &config)?;
        show("The program saves a proxy.", path)?;
    }};
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let format = std::env::args().nth(1).unwrap_or_else(|| "eva".to_owned());
    let path = folder.path().join("shop").with_extension(&format);
    match &*format {
        "eva" => live!(eva, &path),
        "ddf" => live!(ddf, &path),
        "dec" => live!(dec, &path),
        "epar" => live!(epar, &path),
        _ => return Err("the format is one of eva, ddf, dec and epar".into()),
    }
    Ok(())
}
