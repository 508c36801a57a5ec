//! The first tier: what each format's `parse`, `write`, `de` and `ser` stand on.
//!
//! It imports nothing from [`crate::services`].

pub mod common;
pub mod de;
pub mod error;
pub mod limits;
pub mod names;
pub mod number;
pub mod ser;
pub mod text;
pub mod type_names;
