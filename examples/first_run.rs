//! Follows a config file through its life: the first run creates it, a person edits it, an upgrade
//! adds a field, and the program saves a change.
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

/// Runs all the steps with one format. This is a macro only so that the example can use any of the
/// four modules, which have the same functions. Your program would call one of them directly.
macro_rules! live {
    ($format:ident, $path:expr) => {{
        let path: &Path = $path;
        // The first run writes the defaults, with the doc comments above as the file's comments.
        let options = $format::Options::new().comments(Comments::of::<Config>());
        let config: Config =
            if path.exists() { options.from_path(path)? } else { Config::default() };
        options.complete_path(path, &config)?;
        show("The first run writes it all.", path)?;

        // A person changes the port.
        fs::write(path, fs::read_to_string(path)?.replace("8080", "80"))?;

        // A newer version of the program adds the field that the file does not have yet.
        let options = $format::Options::new().comments(Comments::of::<NewerConfig>());
        let loaded: NewerConfig = options.from_path(path)?;
        options.complete_path(path, &loaded)?;
        show("A person has changed the port, and an upgrade adds `closed`.", path)?;

        // `patch_path` saves only what differs between `loaded` and `config`.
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
