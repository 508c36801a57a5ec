//! The files that hold new content until it takes its place.
//!
//! Each is held while its writer lives: by a lock, or on Windows by being open. So one that nobody holds
//! has been left by a crash or by Ctrl-C, and the next save in that directory removes it.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::path::Path;

use super::lock::{self, Locked};
use super::{Access, FilePath, identity};

/// Hexadecimal digits follow it. The zeros set our names apart from one that a person might choose,
/// such as `.plainform-20240131`.
const PREFIX: &str = ".plainform-00";

/// Added to the name of one that may be the only whole copy of a file, so that no save removes it.
const WHOLE: &str = ".whole";

/// How many entries of a directory are searched, so that saving each file of a huge one stays linear.
const MAX_ENTRIES: usize = 4096;

/// A file with new content. It is removed on drop, unless it has been kept or has taken its place.
#[derive(Debug)]
pub struct Temporary {
    file: Locked,
    path: FilePath,
    remove_on_drop: bool,
}

impl Temporary {
    /// Creates one that is to replace `old`, which is open from `target`. Until then it is private.
    pub fn to_replace(target: &FilePath, old: &File) -> io::Result<Self> {
        let new = Self::create(target, 0o600)?;
        identity::restrict_like(new.file(), old);
        Ok(new)
    }

    /// Creates one that is to become the new file `target`, with exactly this `mode` if one is given.
    pub fn to_create(target: &FilePath, mode: Option<u32>) -> io::Result<Self> {
        let new = Self::create(target, mode.unwrap_or(0o666))?;
        if let Some(mode) = mode {
            identity::set_mode(new.file(), mode);
        }
        Ok(new)
    }

    fn create(target: &FilePath, mode: u32) -> io::Result<Self> {
        lock::wait(lock::TIMEOUT, || {
            // Random, so that it does not meet a `.whole` file of an earlier run.
            let path = target.sibling(format!("{PREFIX}{:016x}", RandomState::new().hash_one(())));
            let file = match path.create(Access::ReadWrite, mode) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => return Ok(None),
                created => created.map_err(|error| target.blame_directory(&error))?,
            };
            // Until it is locked, another save may take it for one that is left over, and remove it.
            let Some(file) = Locked::new(file) else { return Ok(None) };
            let new = Self { file, path, remove_on_drop: true };
            Ok(super::is_at(new.file(), new.path()).then_some(new))
        })
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    pub fn path(&self) -> &Path {
        self.path.as_path()
    }

    /// Renames it over `target`.
    pub fn rename(&mut self, target: &FilePath) -> io::Result<()> {
        self.path.rename(target)?;
        self.remove_on_drop = false;
        Ok(())
    }

    /// Keeps it from being removed: by a drop, and unless this fails, by a later save.
    pub fn keep(&mut self) -> io::Result<()> {
        self.remove_on_drop = false;
        if is_temporary(self.path.name()) {
            let mut name = self.path.name().to_owned();
            name.push(WHOLE);
            let whole = self.path.sibling(name);
            self.path.rename(&whole)?;
            self.path = whole;
        }
        Ok(())
    }

    /// Removes it, even if it has been kept.
    pub fn discard(mut self) {
        self.remove_on_drop = true;
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        if self.remove_on_drop {
            let _ = self.path.remove();
        }
    }
}

/// Whether `name` is that of a file which a save needs only while it runs: new content, or a lock.
pub fn is_temporary(name: &OsStr) -> bool {
    let is_digit = |byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f');
    let digits = name.to_str().and_then(|name| name.strip_prefix(PREFIX));
    digits.is_some_and(|digits| digits.len() >= 5 && digits.bytes().all(is_digit))
        || lock::is_lock_file(name)
}

/// Removes those in `directory` that are left over. One that cannot be removed does no harm.
pub fn remove_left_over(directory: &Path) {
    for entry in fs::read_dir(directory).into_iter().flatten().flatten().take(MAX_ENTRIES) {
        if is_temporary(&entry.file_name()) && entry.file_type().is_ok_and(|kind| kind.is_file()) {
            let _ = remove_unless_held(&FilePath::new(entry.path()));
        }
    }
}

/// Without locks there is no telling whether the file is in use, so it stays.
#[cfg(not(windows))]
fn remove_unless_held(path: &FilePath) -> io::Result<()> {
    let Some(file) = lock::open_to_lock(path) else { return Ok(()) };
    if lock::try_lock(&file)? && path.leads_to(&file)? {
        path.remove()?;
    }
    file.unlock()
}

#[cfg(windows)]
fn remove_unless_held(path: &FilePath) -> io::Result<()> {
    lock::alone_and_then_removed().open(path.as_path()).map(drop)
}
