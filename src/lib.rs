#![cfg_attr(
    all(feature = "eva", feature = "ddf", feature = "dec", feature = "epar"),
    doc = concat!(include_str!("links.md"), include_str!("../docs/crate.md"))
)]
#![cfg_attr(
    not(all(feature = "eva", feature = "ddf", feature = "dec", feature = "epar")),
    doc = "Serde support for plain-text formats. The manual renders with the default features."
)]
#![forbid(unsafe_code)]
// Each format uses only part of the shared code, so a build without all of them has unused items.
#![cfg_attr(
    not(all(feature = "eva", feature = "ddf", feature = "dec", feature = "archive")),
    allow(dead_code, unused_imports, unused_macros)
)]

/// Includes a page of `docs` as documentation. `links.md` comes first and points the page's links
/// to rustdoc's pages, which works because Markdown uses the first definition of a link.
macro_rules! page {
    ($name:literal) => {
        concat!(
            include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/src/links.md")),
            include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/", $name, ".md")),
        )
    };
}

mod core;
mod services;
mod speed;

#[cfg(test)]
mod ini;

#[cfg(feature = "ddf")]
pub mod ddf;
#[cfg(feature = "dec")]
pub mod dec;
#[cfg(feature = "epar")]
pub mod epar;
#[cfg(feature = "eva")]
pub mod eva;
#[cfg(doc)]
pub mod manual;

pub use self::core::error::{Error, ErrorKind, Extra, Result, Warning, WarningKind};
pub use self::core::limits::Limits;
pub use self::core::text::Decoded;
pub use self::services::comments::Comments;
pub use self::services::file::Replacement;
pub use self::services::layers::{Origin, Settings};
#[cfg(feature = "schema")]
pub use self::services::schema::{Report, Schema};
#[cfg(any(feature = "eva", feature = "ddf"))]
pub use self::services::table;
