// The page `docs/ddf.md` is this module's documentation. To read the code, start with `parse`,
// which explains the format and its terms. `de` and `ser` connect it to serde, `log` streams
// blocks a row at a time, and `format.rs` joins these parts to functions such as `from_str`.

#![doc = page!("ddf")]

mod de;
mod described;
mod document;
mod edit;
mod exact;
mod format;
mod lint;
mod log;
mod matrix;
mod options;
mod parse;
mod ser;
#[cfg(feature = "schema")]
mod template;
mod value;
mod write;

pub use described::Described;
pub use document::{Document, Variable};
pub use log::{Appender, Follower, RowReader, RowWriter, TableReader, TableWriter};
pub use matrix::Matrix;
pub use options::Options;
use ser::Root;
pub use value::{Number, Value};

use crate::services::api::format_api;

format_api!(
    r###"use plainform::ddf::*;

#[derive(serde::Serialize, serde::Deserialize)]
struct Server {
    port: u16,
}

let text = "#VERSION 2.0\nd port 80\n";"###
);

#[cfg(any(feature = "figment", feature = "config"))]
crate::services::bridge::bridge_api!("DDF", "ddf");
