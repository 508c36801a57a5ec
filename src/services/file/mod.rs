//! Replacing a file, so that a crash, a full disk or a second writer leaves the old or the new.
//!
//! A save has four steps, which [`Target`] takes:
//!
//! 1. It takes a lock file beside the target, and then opens and locks the target ([`lock`]).
//! 2. It writes the new content to a file beside the target ([`temporary`]).
//! 3. It gives that file the target's owner and permissions ([`identity`]), and syncs it.
//! 4. It closes the target, and renames the new file over it. Where a rename would lose something,
//!    such as a hard link, it copies the new content into the target instead.
//!
//! Every call on the way goes through [`system`], where a test can make it fail.

pub mod identity;
pub mod lock;
mod path;
mod replacement;
pub mod system;
mod target;
pub mod temporary;
#[cfg(all(test, target_os = "linux"))]
mod tests;

pub use self::path::{Access, FilePath, is_at};
pub use self::replacement::{Replacement, change, write};
pub use self::target::Target;
