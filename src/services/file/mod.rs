//! Replaces a file so that it has either its old or its new content, even after a crash, a full
//! disk or a second writer.
//!
//! This module deals only in bytes, and knows nothing about the formats. `docs/files.md` describes
//! its behaviour for users. [`replacement`] has the entry points, which use a [`Target`] for four
//! steps:
//!
//! 1. Take a lock file next to the target, and then open and lock the target itself ([`lock`]).
//! 2. Write the new content to a temporary file next to the target ([`temporary`]).
//! 3. Give that file the target's owner and permissions ([`identity`]), and sync it to the disk.
//! 4. Close the target, and rename the temporary file over it. If a rename would lose something,
//!    such as a hard link, copy the new content into the target instead.
//!
//! While `app.eva` is being saved, its directory looks like this:
//!
//! ```text
//! app.eva                          the old content
//! .plainform-00f3a91c07d2be6458    the new content
//! .app.eva.plainform-lock          the lock file
//! ```
//!
//! The system calls go through [`system`], so that a test can make any of them fail.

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
