//! Replacing a file, so that a crash or a full disk leaves the old or the new.

pub mod identity;
mod lock;
pub mod temporary;

use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

pub use self::lock::{Lock, is_at, rename_when_closed};

/// The new content of a file, which takes the old one's place on [`commit`](Self::commit).
///
/// It is written beside the file, synced, and renamed over it. The file keeps its mode, its owner and
/// its extended attributes, and a symbolic link is written through. One that nobody may write is
/// refused, and so is a log that an `Appender` holds.
///
/// A rename would lose the file's other hard links, or an owner that this user cannot give, and it
/// fails on a mount point. Such a file is copied over once the new content is whole on the disk;
/// should that be interrupted, the new content is still beside it, as `.plainform-….whole`. A pipe or
/// a device is written directly.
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
pub struct Replacement {
    file: File,
    /// `None` where `file` is the target itself.
    pending: Option<Pending>,
}

#[derive(Debug)]
struct Pending {
    target: PathBuf,
    /// It is removed on drop, unless it has been taken.
    temporary: Option<PathBuf>,
}

impl Replacement {
    /// Starts to replace the file at `path`, which need not exist.
    ///
    /// # Errors
    /// If the file is read-only, or no file can be made beside it.
    pub fn open(path: impl AsRef<Path>) -> io::Result<Self> {
        let path = path.as_ref();
        let old = match fs::metadata(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            found => Some(found?),
        };
        let target = follow_links(path)?.filter(|_| old.as_ref().is_none_or(Metadata::is_file));
        let Some(target) = target else {
            return Ok(Self { file: File::options().append(true).open(path)?, pending: None });
        };
        if let Some(old) = &old {
            check_writable(old.permissions().readonly())?;
            open_old(&target)?;
        }

        let mut options = File::options();
        options.read(true).write(true).create_new(true);
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(
            &mut options,
            if old.is_some() { 0o600 } else { 0o666 },
        );
        let created = temporary::create(|name| options.open(target.with_file_name(name)));
        let (name, file) = created.map_err(|error| in_directory(&error, &target))?;
        let temporary = Some(target.with_file_name(name));
        Ok(Self { file, pending: Some(Pending { target, temporary }) })
    }

    /// The file that takes the new content.
    #[must_use]
    pub fn as_file(&self) -> &File {
        &self.file
    }

    /// Puts the new content in its place. Without this call, the old stays.
    ///
    /// # Errors
    /// If the disk is full, another program keeps the file locked for five seconds, or the file cannot
    /// be replaced.
    pub fn commit(self) -> io::Result<()> {
        self.commit_under(None)
    }

    /// Commits under the file's `lock`, which it takes unless the caller has it.
    fn commit_under(self, lock: Option<Lock>) -> io::Result<()> {
        let Self { mut file, pending: Some(mut pending) } = self else { return Ok(()) };
        let _lock = lock.map_or_else(|| Lock::on(&pending.target), Ok)?;
        pending.target.parent().into_iter().for_each(temporary::remove_left_over);
        match open_old(&pending.target) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {}
            old => {
                let mut old = old?;
                let mode = old.metadata()?.permissions();
                if !identity::stands_in(&mut file, &mut old, mode)? {
                    return pending.copy_over(&mut file, &mut old);
                }
            }
        }
        file.sync_all()?;
        let rename = |new| rename_when_closed(|| fs::rename(new, &pending.target));
        match pending.temporary.iter().try_for_each(rename) {
            Err(error) if identity::is_mount_point(&error) => {
                let mut old = open_old(&pending.target)?;
                identity::prepare_copy(&file, &mut old)?;
                return pending.copy_over(&mut file, &mut old);
            }
            renamed => renamed?,
        }
        pending.temporary = None;
        // A child process that has not yet started its program has the handle too.
        let _ = file.unlock();
        pending.target.parent().map_or(Ok(()), sync_directory)
    }
}

impl Pending {
    fn copy_over(&mut self, new: &mut File, old: &mut File) -> io::Result<()> {
        let Some(temporary) = &self.temporary else { return Ok(()) };
        let mut whole = temporary.clone().into_os_string();
        whole.push(temporary::WHOLE);
        fs::rename(temporary, &whole)?;
        self.temporary = None;
        identity::copy_over(new, old)?;
        self.temporary = Some(whole.into());
        Ok(())
    }
}

/// Opens the file that is to be replaced, which shows that this user may write it.
fn open_old(path: &Path) -> io::Result<File> {
    let opened = File::options().write(true).open(path);
    opened.map_err(|error| if lock::is_open_elsewhere(&error) { lock::in_use() } else { error })
}

/// The `error` of making a file beside `target`, in words that blame the directory.
fn in_directory(error: &io::Error, target: &Path) -> io::Error {
    let directory = target.parent().unwrap_or(target).display();
    let message = format!(
        "the directory `{directory}` does not take the new content, which is written beside the file first: {error}"
    );
    io::Error::new(error.kind(), message)
}

impl Write for Replacement {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Drop for Pending {
    fn drop(&mut self) {
        if let Some(temporary) = &self.temporary {
            let _ = fs::remove_file(temporary);
        }
    }
}

/// Replaces the file at `path` with `bytes`, under its `lock` if the caller has that.
pub(crate) fn replace(path: &Path, bytes: &[u8], lock: Option<Lock>) -> io::Result<()> {
    let mut file = Replacement::open(path)?;
    file.write_all(bytes)?;
    file.commit_under(lock)
}

/// The file that `path` leads to, which need not exist. `None` for one that a process has open, as
/// `/dev/stdout` is: that is a stream, wherever it goes.
fn follow_links(path: &Path) -> io::Result<Option<PathBuf>> {
    let mut path = std::path::absolute(path)?;
    // The system has followed them before, so they are no cycle.
    while let Ok(target) = fs::read_link(&path) {
        let directory = path.parent().unwrap_or(&path).canonicalize()?;
        if directory.starts_with("/proc") || directory == Path::new("/dev/fd") {
            return Ok(None);
        }
        path = directory.join(target);
    }
    Ok(Some(path))
}

fn check_writable(is_read_only: bool) -> io::Result<()> {
    match is_read_only {
        true => Err(io::Error::new(
            io::ErrorKind::PermissionDenied,
            "the file is read-only, so it is not replaced",
        )),
        false => Ok(()),
    }
}

/// Waits until the names in `directory` are on the disk. Only Unix has a way to.
pub(crate) fn sync_directory(directory: &Path) -> io::Result<()> {
    let directory =
        Some(directory).filter(|_| cfg!(unix)).and_then(|directory| File::open(directory).ok());
    match directory.map_or(Ok(()), |directory| directory.sync_all()) {
        Err(error)
            if matches!(error.kind(), io::ErrorKind::InvalidInput | io::ErrorKind::Unsupported) =>
        {
            Ok(())
        }
        synced => synced,
    }
}
