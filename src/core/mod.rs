//! The building blocks that every format's parser, writer, deserializer and serializer use.
//!
//! | module | purpose |
//! |---|---|
//! | [`de`] | turns a format's `Source`s into a serde `Deserializer` |
//! | [`ser`] | turns a format's `Sink`s into a serde `Serializer` |
//! | [`text`] | decodes bytes, and moves through the text |
//! | [`number`] | parses and formats numbers and booleans |
//! | [`names`] | handles names with several parts, such as `server.port` |
//! | [`error`] | errors and warnings, with their positions and paths |
//! | [`limits`], [`common`] | the options that all formats have |
//! | [`type_names`] | what can be learned about a type only from its name |
//!
//! This is the lowest of the crate's three tiers, so it imports nothing from [`crate::services`].
//! `src/ini` is a small, complete format that uses nothing else, and is a good place to start.

pub mod common;
pub mod de;
pub mod error;
pub mod limits;
pub mod names;
pub mod number;
pub mod ser;
pub mod text;
pub mod type_names;
