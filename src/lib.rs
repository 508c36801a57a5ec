#![doc = include_str!("../docs/crate.md")]
#![forbid(unsafe_code)]
// Each format uses a part of the shared ground; only all of them together use all of it.
#![cfg_attr(
    not(all(feature = "eva", feature = "ddf", feature = "dec", feature = "archive")),
    allow(dead_code, unused_imports, unused_macros)
)]

mod api;
mod de;
mod error;
mod limits;
mod names;
mod number;
mod ser;
mod text;

#[cfg(feature = "ddf")]
pub mod ddf;
#[cfg(feature = "dec")]
pub mod dec;
#[cfg(feature = "epar")]
pub mod epar;
#[cfg(feature = "eva")]
pub mod eva;

pub use error::{Error, ErrorKind, Result, Warning};
pub use limits::Limits;
