//! Names with parts, such as `server.port` in DDF and `src/main.rs` in EPAR.

mod claims;
mod seen;
mod tree;

pub use claims::{Claims, Siblings};
pub use seen::Seen;
pub use tree::{Node, Tree, Walk};
