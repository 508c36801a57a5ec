//! Names with parts, such as `server.port` in DDF and `src/main.rs` in EPAR.

mod claims;
mod tree;

pub use claims::Claims;
pub use tree::{Node, Tree, Walk};
