//! YAML metadata. `serde_yaml` is no longer maintained, so the library uses it in this folder alone.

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
