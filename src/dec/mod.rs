#![doc = page!("dec")]

mod de;
mod document;
mod edit;
mod exact;
mod format;
mod lint;
mod options;
mod parse;
mod reserved;
mod ser;
#[cfg(feature = "schema")]
mod template;
mod value;
mod write;

pub use document::Document;
pub use options::Options;
use reserved::{ENTRY, ITEMS, MAP, UNTYPED};
use ser::Root;
pub use value::{Declaration, Literal, Map};

use crate::services::api::format_api;

format_api!(
    r###"use plainform::dec::*;

#[derive(serde::Serialize, serde::Deserialize)]
struct Server {
    port: u16,
}

let text = "Server [ port: 80 ]\n";"###
);

#[cfg(any(feature = "figment", feature = "config"))]
crate::services::bridge::bridge_api!("DEC", "dec");
