//! The pages of the manual that belong to no one format. This module exists only in the docs.

#[doc = page!("architecture")]
pub mod architecture {}

#[doc = page!("cli")]
pub mod cli {}

#[doc = page!("comments")]
pub mod comments {}

#[doc = page!("editing")]
pub mod editing {}

#[doc = page!("files")]
pub mod files {}

#[cfg(any(all(feature = "eva", feature = "ddf", feature = "epar"), not(doctest)))]
#[doc = page!("guide")]
pub mod guide {}

#[doc = page!("layers")]
pub mod layers {}

#[doc = page!("limits")]
pub mod limits {}

#[doc = page!("schema")]
pub mod schema {}

#[doc = page!("speed")]
pub mod speed {}

#[doc = page!("streaming")]
pub mod streaming {}

#[doc = page!("types")]
pub mod types {}

#[doc = page!("warnings")]
pub mod warnings {}

#[cfg(all(doctest, feature = "eva", feature = "ddf", feature = "dec", feature = "epar"))]
#[cfg(feature = "schemars")]
#[doc = include_str!("../README.md")]
mod readme {}
