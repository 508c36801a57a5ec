//! The temporary files that hold new content until it replaces the old.
//!
//! A writer holds its temporary file for as long as it lives: with a lock, or on Windows by keeping
//! it open. So a temporary file that nobody holds was left behind by a crash or by Ctrl-C, and the
//! next save in that directory removes it.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::path::Path;

use super::lock::{self, Locked};
use super::{Access, FilePath, identity};

/// The start of a temporary file's name, which is followed by hexadecimal digits. The zeros
/// distinguish it from a name that a person might choose, such as `.plainform-20240131`.
const PREFIX: &str = ".plainform-00";

/// Appended to the name of a temporary file that may be the only complete copy of the content, so
/// that no later save removes it.
const WHOLE: &str = ".whole";

/// The most directory entries that one cleanup looks at. Without a cap, saving every file in a huge
/// directory would take quadratic time.
const MAX_ENTRIES: usize = 4096;

/// A file with new content. It is removed on drop, unless it has been kept or renamed over its
/// target.
#[derive(Debug)]
pub struct Temporary {
    file: Locked,
    path: FilePath,
    remove_on_drop: bool,
    /// The name that [`keep`](Self::keep) gives the file, if it is not to be a random one.
    name_if_kept: Option<FilePath>,
}

impl Temporary {
    /// Creates a temporary file to replace `old`, the open file at `target`. Only its owner can
    /// read it for now.
    pub fn to_replace(target: &FilePath, old: &File) -> io::Result<Self> {
        let new = Self::create(target, 0o600)?;
        identity::restrict_like(new.file(), old);
        Ok(new)
    }

    /// Creates a temporary file for a `target` that does not exist yet. If there is a `mode`, the
    /// file gets exactly that.
    pub fn to_create(target: &FilePath, mode: Option<u32>) -> io::Result<Self> {
        let new = Self::create(target, mode.unwrap_or(0o666))?;
        if let Some(mode) = mode {
            identity::set_mode(new.file(), mode);
        }
        Ok(new)
    }

    fn create(target: &FilePath, mode: u32) -> io::Result<Self> {
        lock::wait(lock::TIMEOUT, || {
            // The name is random, so that it does not collide with a `.whole` file from an earlier
            // run.
            let path = target.sibling(format!("{PREFIX}{:016x}", RandomState::new().hash_one(())));
            let file = match path.create(Access::ReadWrite, mode) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => return Ok(None),
                created => created.map_err(|error| target.blame_directory(&error))?,
            };
            // Until the file is locked, another save may mistake it for a leftover and remove it.
            // In that case, try again with a new name.
            let Some(file) = Locked::new(file) else { return Ok(None) };
            let new = Self { file, path, remove_on_drop: true, name_if_kept: None };
            Ok(super::is_at(new.file(), new.path()).then_some(new))
        })
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    pub fn path(&self) -> &Path {
        self.path.as_path()
    }

    /// Renames the file over `target`.
    pub fn rename(&mut self, target: &FilePath) -> io::Result<()> {
        self.path.rename(target)?;
        self.remove_on_drop = false;
        Ok(())
    }

    /// Keeps the file when this is dropped, and renames it to end in `.whole` so that later saves
    /// keep it too. If this returns an error, only the renaming has failed.
    pub fn keep(&mut self) -> io::Result<()> {
        self.remove_on_drop = false;
        if is_temporary(self.path.name()) {
            let mut name = self.path.name().to_owned();
            name.push(WHOLE);
            let whole = self.name_if_kept.clone().unwrap_or_else(|| self.path.sibling(name));
            self.path.rename(&whole)?;
            self.path = whole;
        }
        Ok(())
    }

    /// Makes [`keep`](Self::keep) rename the file to [`whole_copy_of`] `target`, where a later run
    /// can look for it. The caller must have checked that there is no such file.
    #[cfg(feature = "ddf")]
    pub fn keep_as_copy_of(&mut self, target: &FilePath) {
        self.name_if_kept = Some(whole_copy_of(target));
    }

    /// Removes the file, even if [`keep`](Self::keep) was called.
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

/// The path of the complete copy that a crash leaves if it interrupts the replacing of the log at
/// `target`, such as `.plainform-run.ddf.whole`.
#[cfg(feature = "ddf")]
pub fn whole_copy_of(target: &FilePath) -> FilePath {
    target.sibling(format!(".plainform-{}{WHOLE}", target.short_name()))
}

/// Returns whether `name` is that of a temporary file or a lock file, which a save needs only while
/// it runs.
pub fn is_temporary(name: &OsStr) -> bool {
    let is_digit = |byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f');
    let digits = name.to_str().and_then(|name| name.strip_prefix(PREFIX));
    digits.is_some_and(|digits| digits.len() >= 5 && digits.bytes().all(is_digit))
        || lock::is_lock_file(name)
}

/// Removes the temporary files and lock files in `directory` that nobody holds. Errors are ignored,
/// because a leftover does no harm.
pub fn remove_left_over(directory: &Path) {
    for entry in fs::read_dir(directory).into_iter().flatten().flatten().take(MAX_ENTRIES) {
        if is_temporary(&entry.file_name()) && entry.file_type().is_ok_and(|kind| kind.is_file()) {
            let _ = remove_unless_held(&FilePath::new(entry.path()));
        }
    }
}

/// Removes the file unless it is locked. On a file system without locks, that cannot be determined,
/// so the file stays.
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
    lock::exclusive_delete_on_close().open(path.as_path()).map(drop)
}
