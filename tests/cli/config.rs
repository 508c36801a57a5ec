//! The config type that the tests of schemas share.

#![allow(dead_code)]

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Deserialize;

use crate::Sandbox;

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Config {
    /// How many requests are served at once.
    #[serde(default = "four")]
    #[schemars(range(min = 1, max = 64))]
    pub workers: u8,
    /// How much is logged.
    level: Option<Level>,
    zip: Option<String>,
    verbose: Option<bool>,
    levels: Option<Vec<Level>>,
    figure: Option<Figure>,
    figures: Option<Vec<Figure>>,
    servers: Option<Vec<Server>>,
    net: Option<Net>,
    store: Option<Store>,
    job: Option<Job>,
    hosts: Option<BTreeMap<String, Server>>,
}

fn four() -> u8 {
    4
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Level {
    /// Everything.
    Debug,
    /// What is worth knowing.
    Info,
    /// Nothing.
    None,
}

#[derive(Deserialize, JsonSchema)]
enum Figure {
    Dot,
    /// A box.
    Rect {
        /// From left to right.
        width: u8,
        shade: Option<Level>,
    },
    Lamp(Level),
}

#[derive(Deserialize, JsonSchema)]
struct Server {
    /// The server's name.
    host: String,
    log: Option<Level>,
}

/// The network.
#[derive(Deserialize, JsonSchema)]
struct Net {
    proxy: Option<Server>,
    limit: Option<Limit>,
    #[serde(flatten)]
    timing: Timing,
}

#[derive(Deserialize, JsonSchema)]
struct Timing {
    /// Seconds to wait.
    timeout: Option<u32>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(untagged)]
enum Limit {
    Level(Level),
    Exact { bytes: u64 },
}

#[derive(Deserialize, JsonSchema)]
#[serde(tag = "kind")]
enum Store {
    /// In files.
    Disk { path: String },
    /// Until the program ends.
    Memory { size: u32 },
}

#[derive(Deserialize, JsonSchema)]
#[serde(tag = "t", content = "c")]
enum Job {
    Copy { from: String },
    Sleep { seconds: u32 },
}

/// A directory that has the schema of [`Config`] as `schema.json`.
pub fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("schema.json", serde_json::to_string(&schemars::schema_for!(Config)).unwrap());
    sandbox
}
