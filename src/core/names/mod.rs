//! Names that have several parts, such as `server.port` in DDF and `src/main.rs` in EPAR.
//!
//! These formats store a flat list of names, whereas serde works with nested structs and maps. For
//! reading, [`Tree`] turns the list into a tree. For writing, [`Claims`] and [`Siblings`] check
//! that the names do not collide. [`Seen`] is a set of names for finding duplicates quickly.

mod claims;
mod seen;
mod tree;

pub use claims::{Claims, Siblings};
pub use seen::Seen;
pub use tree::{Node, Tree, Walk};

/// Compares two names. Most unequal names differ in their length or their last byte, and checking
/// those first avoids a call to `memcmp`.
#[inline]
fn same(a: &[u8], b: &[u8]) -> bool {
    a.len() == b.len() && a.last() == b.last() && a == b
}
