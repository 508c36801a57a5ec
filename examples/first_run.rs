//! Follows a config file through its life. The first run creates it from a template, a person makes
//! three mistakes and then corrects them, an upgrade adds a setting, and the program saves a change.
//!
//! ```sh
//! cargo run --example first_run --features schema -- eva
//! ```
//!
//! The argument is the format: `eva`, `ddf` or `dec`.

use std::error::Error;
use std::fs;
use std::path::Path;

use plainform::{Schema, ddf, dec, eva};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Settings of the shop.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Config {
    /// How many orders are taken at once.
    #[schemars(range(min = 1, max = 64))]
    workers: u8,
    /// How much to log.
    level: Level,
    server: Server,
}

impl Default for Config {
    fn default() -> Self {
        Self { workers: 4, level: Level::Info, server: Server::default() }
    }
}

/// Settings of the shop.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct NewerConfig {
    #[serde(flatten)]
    older: Config,
    /// Whether the shop is closed for a holiday.
    closed: bool,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Level {
    Debug,
    Info,
    Warn,
}

/// The web server.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Server {
    /// Where to listen.
    port: u16,
    /// A host that all requests go through.
    #[schemars(example = &"gate.example.org")]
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

/// Does what a person does in an editor: uncomments the line that has `old`, and replaces that with `new`.
fn edit(path: &Path, comment_sign: &str, old: &str, new: &str) -> std::io::Result<()> {
    let edit_line = |line: &str| match line.ends_with(old) {
        true => line.replacen(comment_sign, "", 1).replace(old, new) + "\n",
        false => format!("{line}\n"),
    };
    fs::write(path, fs::read_to_string(path)?.lines().map(edit_line).collect::<String>())
}

/// Runs all the steps with one format. This is a macro only so that the example can use any of the
/// modules, which have the same functions. Your program would call one of them directly.
macro_rules! live {
    ($format:ident, $path:expr, $comment_sign:literal, $quote:literal) => {{
        let (path, options) = ($path, $format::Options::new());
        let schema = Schema::of::<Config>();
        options.annotate_path(path, &schema)?;
        show("The first run writes a template.", path)?;

        let word = |word: &str| format!(" {0}{word}{0}", $quote);
        edit(path, $comment_sign, " 4", " 400")?;
        edit(path, $comment_sign, &word("info"), &word("inof"))?;
        edit(path, $comment_sign, " 8080", " 80800")?;
        println!("======== A person makes three mistakes, which are reported together.");
        for error in options.check_path(path, &schema).errors() {
            println!("{}", error.render());
        }
        edit(path, $comment_sign, " 400", " 40")?;
        edit(path, $comment_sign, &word("inof"), &word("warn"))?;
        edit(path, $comment_sign, " 80800", " 80")?;

        options.annotate_path(path, &Schema::of::<NewerConfig>())?;
        show("The person has corrected them, and an upgrade adds `closed`.", path)?;

        let mut settings = $format::Layers::new().file(path).env("SHOP_").load::<NewerConfig>()?;
        settings.change(|config| config.closed = true)?;
        show("The program saves a change.", path)?;
    }};
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let format = std::env::args().nth(1).unwrap_or_else(|| "eva".to_owned());
    let path = &folder.path().join("shop").with_extension(&format);
    match &*format {
        "eva" => live!(eva, path, "<! ", ""),
        "ddf" => live!(ddf, path, "// ", "\""),
        "dec" => live!(dec, path, "# ", ""),
        _ => return Err("the format is one of eva, ddf and dec".into()),
    }
    Ok(())
}
