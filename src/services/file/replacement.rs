//! The three ways to replace a file.
//!
//! - [`Replacement`] is for content that is written piece by piece.
//! - [`write()`] is for content that is already in memory.
//! - [`change`] computes the new content from the old, and holds the lock throughout.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use super::target::{self, Target};
use super::temporary::{self, Temporary};
use super::{Access, FilePath, system};

/// The new content of a file, which replaces the old content on [`commit`](Self::commit).
///
/// The content is written to a temporary file in the same directory, synced, and renamed over the
/// file. The file keeps its mode, its owner and its extended attributes. If the path is a symbolic
/// link, the file that it points to is replaced. It is an error to replace a file that nobody may
/// write, or a log that an `Appender` has open.
///
/// A rename would lose the file's other hard links, or an owner that this user cannot assign, and
/// it fails on a mount point. In those cases the new content is copied into the file, once it is
/// completely on the disk. If that copy is interrupted, the new content is still next to the file,
/// as `.plainform-….whole`. A pipe or a device is written to directly. [Saving
/// files](crate::manual::files) has the details.
///
/// ```
/// use std::io::Write;
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("notes.txt");
/// let mut notes = plainform::Replacement::open(&path)?;
/// notes.write_all(b"all or nothing")?;
/// assert!(!path.exists());
/// notes.commit()?;
/// assert_eq!(std::fs::read(&path)?, b"all or nothing");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct Replacement(Destination);

#[derive(Debug)]
enum Destination {
    /// A pipe or a device, which cannot be replaced and is written to directly.
    Stream(File),
    File {
        target: FilePath,
        new: Temporary,
    },
}

impl Replacement {
    /// Starts to replace the file at `path`, which need not exist.
    ///
    /// # Errors
    /// If the file is read-only, or no file can be created in its directory.
    pub fn open(path: impl AsRef<Path>) -> io::Result<Self> {
        let path = path.as_ref();
        let Some(target) = FilePath::resolve(path)? else {
            return Ok(Self(Destination::Stream(open_stream(path)?)));
        };
        // The file is not locked until the commit, because writing the content may take a long
        // time.
        let new = match target::open(&target, Access::Write)? {
            Some((old, write_error)) => {
                target::check_writable(&old, write_error.as_ref())?;
                Temporary::to_replace(&target, &old)?
            }
            None => Temporary::to_create(&target, None)?,
        };
        Ok(Self(Destination::File { target, new }))
    }

    /// Returns the file to which the new content is written.
    #[must_use]
    pub fn as_file(&self) -> &File {
        match &self.0 {
            Destination::Stream(file) => file,
            Destination::File { new, .. } => new.file(),
        }
    }

    /// Replaces the file with the new content. Without this call, the file stays as it was.
    ///
    /// # Errors
    /// If the disk is full, another program keeps the file locked for five seconds, or the file
    /// cannot be replaced. If the old content is already lost at that point, the error names the
    /// file that has the new content.
    pub fn commit(self) -> io::Result<()> {
        let Destination::File { target, new } = self.0 else { return Ok(()) };
        commit(Target::lock(target.clone(), Access::Write)?, new, target.directory())
    }
}

impl Write for Replacement {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.as_file().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.as_file().flush()
    }
}

/// Replaces the file at `path` with `bytes`. If it does not exist, it is created with `mode`.
pub fn write(path: &Path, bytes: &[u8], mode: Option<u32>) -> io::Result<()> {
    let Some(file) = FilePath::resolve(path)? else { return open_stream(path)?.write_all(bytes) };
    let target = Target::lock(file.clone(), Access::Write)?;
    let new = target.write_beside(bytes, mode)?;
    commit(target, new, file.directory())
}

/// Replaces the file at `path` with what `edit` returns for its first `limit` bytes. The file is
/// locked from the read to the write, so no other writer can come between them.
///
/// `edit` gets `None` if the file does not exist, and returns `None` to leave the file alone.
/// Returns whether the file was written.
pub fn change(
    path: &Path,
    limit: u64,
    mode: Option<u32>,
    edit: impl FnOnce(Option<&[u8]>) -> crate::Result<Option<Vec<u8>>>,
) -> crate::Result<bool> {
    let Some(file) = FilePath::resolve(path)? else {
        let old = system::read(&File::open(path)?, limit)?;
        let Some(bytes) = edit(Some(&old))? else { return Ok(false) };
        open_stream(path)?.write_all(&bytes)?;
        return Ok(true);
    };
    let mut target = Target::lock(file.clone(), Access::ReadWrite)?;
    let Some(bytes) = edit(target.read(limit)?)? else { return Ok(false) };
    let new = target.write_beside(&bytes, mode)?;
    commit(target, new, file.directory())?;
    Ok(true)
}

fn commit(target: Target, new: Temporary, directory: &Path) -> io::Result<()> {
    // Cleaning up opens other saves' temporary files. Do it while the lock is held, when the next
    // writer of this file has not created any yet.
    temporary::remove_left_over(directory);
    target.replace(new, |permissions| permissions)?;
    system::sync_directory(directory).map_err(|error| {
        let message = format!("the file is saved, but may not be on the disk yet: {error}");
        io::Error::new(error.kind(), message)
    })
}

fn open_stream(path: &Path) -> io::Result<File> {
    File::options().append(true).open(path)
}
