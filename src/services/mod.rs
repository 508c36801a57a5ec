//! The third tier: what all formats get from the core, such as reading again and saving.

pub mod api;
pub mod comments;
pub mod file;
#[cfg(any(feature = "figment", feature = "config"))]
pub mod layer;
pub mod retry;
#[cfg(any(feature = "eva", feature = "ddf"))]
pub mod table;
pub mod update;
pub mod value;
