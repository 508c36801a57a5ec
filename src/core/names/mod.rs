//! Names with parts, such as `server.port` in DDF and `src/main.rs` in EPAR.

mod claims;
mod seen;
mod tree;

pub use claims::{Claims, Siblings};
pub use seen::Seen;
pub use tree::{Node, Tree, Walk};

/// Whether two names are equal. Most that differ do so in length or at the end, which saves a call.
#[inline]
fn same(a: &[u8], b: &[u8]) -> bool {
    a.len() == b.len() && a.last() == b.last() && a == b
}
