//! The third tier: what every format gets on top of plain reading and writing, such as retries and saving.

pub mod api;
#[cfg(any(feature = "figment", feature = "config"))]
pub mod bridge;
pub mod comments;
pub mod field_names;
pub mod file;
pub mod layers;
pub mod retry;
#[cfg(feature = "schema")]
pub mod schema;
#[cfg(feature = "schemars")]
pub mod static_names;
pub mod stream;
#[cfg(any(feature = "eva", feature = "ddf"))]
pub mod table;
pub mod unknown_names;
pub mod update;
pub mod value;
