//! Reads and writes the YAML in an archive's metadata.
//!
//! The parser is `serde_yaml`. It is no longer maintained, so the library uses it only in this
//! directory. A block is first parsed into a tree of [`Node`]s, which keep the text and the
//! position of each scalar. A user's type then reads that tree like any other source. This is why
//! `version: 1.10` can be read into a `String` without losing its zero.
//!
//! Each file imports only from those above it in this table.
//!
//! | file | job |
//! |---|---|
//! | `comments` | finds the comments in YAML |
//! | `errors` | rewords the errors of `serde_yaml` |
//! | `quotes` | decides which strings need quotes, and reads and writes quoted strings |
//! | `node` | defines the tree |
//! | `guard` | rejects input that `serde_yaml` would be slow on, or would misread |
//! | `load` | parses text into the tree |
//! | `portable` | writes YAML that means the same in versions 1.1 and 1.2 |
//! | `source` | deserializes a Rust type from the tree |
//! | `metadata` | holds one block, and writes it back with its comments |

mod comments;
mod errors;
mod guard;
mod load;
mod metadata;
mod node;
mod portable;
pub mod quotes;
mod source;

pub use self::comments::{comment_lines, comment_spans};
pub use self::load::has_alias;
pub use self::metadata::{Entry, Metadata, too_large};
pub use self::node::{Node, Yaml};
pub use self::portable::to_yaml;
pub use self::source::from_yaml;
