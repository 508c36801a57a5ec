//! The ways into a save: for content that comes piece by piece, all at once, or from the old content.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use super::target::{self, Target};
use super::temporary::{self, Temporary};
use super::{Access, FilePath, system};

/// The new content of a file, which takes the old one's place on [`commit`](Self::commit).
///
/// It is written beside the file, synced, and renamed over it. The file keeps its mode, its owner and
/// its extended attributes, and a symbolic link is written through. One that nobody may write is
/// refused, and so is a log that an `Appender` holds.
///
/// A rename would lose the file's other hard links, or an owner that this user cannot give, and it
/// fails on a mount point. Such a file is copied over once the new content is whole on the disk;
/// should that be interrupted, the new content is still beside it, as `.plainform-….whole`. A pipe or
/// a device is written directly. [Saving files](crate::manual::files) has the details.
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
    Stream(File),
    File { target: FilePath, new: Temporary },
}

impl Replacement {
    /// Starts to replace the file at `path`, which need not exist.
    ///
    /// # Errors
    /// If the file is read-only, or no file can be made beside it.
    pub fn open(path: impl AsRef<Path>) -> io::Result<Self> {
        let path = path.as_ref();
        let Some(target) = FilePath::resolve(path)? else {
            return Ok(Self(Destination::Stream(open_stream(path)?)));
        };
        // The file is not locked before the commit, since writing the content may take long.
        let new = match target::open(&target, Access::Write)? {
            Some((old, write_error)) => {
                target::check_writable(&old, write_error.as_ref())?;
                Temporary::to_replace(&target, &old)?
            }
            None => Temporary::to_create(&target, None)?,
        };
        Ok(Self(Destination::File { target, new }))
    }

    /// The file that takes the new content.
    #[must_use]
    pub fn as_file(&self) -> &File {
        match &self.0 {
            Destination::Stream(file) => file,
            Destination::File { new, .. } => new.file(),
        }
    }

    /// Puts the new content in its place. Without this call, the old stays.
    ///
    /// # Errors
    /// If the disk is full, another program keeps the file locked for five seconds, or the file cannot
    /// be replaced. Should the old content be lost by then, the error names the file that has the new.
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

/// As [`write()`], with the bytes that `edit` makes of the file's first `limit`. No other writer gets in
/// between.
///
/// `edit` gets `None` if the file does not exist, and returns `None` to leave it alone. The result
/// tells whether the file was written.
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
    // While the lock is held, the next writer of this file has no files yet that this would open.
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
