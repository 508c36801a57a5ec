//! Keeping two writers of one file apart.
//!
//! On Unix the lock is `flock` on the file itself, which is also what an `Appender` holds. On Windows
//! that would keep readers out. There it is a file in the same directory that only one can have open.

use std::fs::{self, File, Metadata, TryLockError};
use std::io;
use std::path::Path;
use std::time::{Duration, Instant};

/// How long one writer waits for another.
const PATIENCE: Duration = Duration::from_secs(5);

/// The right to replace a file, until it is dropped.
#[derive(Debug)]
pub struct Lock(Option<File>);

impl Lock {
    /// Waits for the file at `path`, which need not exist. A pipe or a device needs no lock.
    #[cfg(not(windows))]
    pub fn on(path: &Path) -> io::Result<Self> {
        let find = || fs::metadata(path).ok();
        loop {
            let found = find();
            let file = match &found {
                Some(found) if !found.is_file() => None,
                // Some network file systems lock only what is open for writing.
                Some(_) => {
                    File::options().write(true).open(path).or_else(|_| File::open(path)).ok()
                }
                // Whoever creates the file holds its directory.
                None => std::path::absolute(path)?.parent().and_then(|it| File::open(it).ok()),
            };
            // What is wrong with the file shows when it is read or written.
            let Some(file) = file else { return Ok(Self(None)) };
            let is_current = || match (&found, find()) {
                (Some(_), Some(_)) => is_at(&file, path),
                (before, now) => before.is_none() && now.is_none(),
            };
            wait(|| try_lock(&file) || !is_current())?;
            // The writer that was waited for has put another file in its place.
            if is_current() && try_lock(&file) {
                return Ok(Self(Some(file)));
            }
        }
    }

    #[cfg(windows)]
    pub fn on(path: &Path) -> io::Result<Self> {
        /// How often in a row the lock is denied before the directory counts as read-only.
        const MOST_DENIALS: u32 = 50;
        if fs::metadata(path).is_ok_and(|found| !found.is_file()) {
            return Ok(Self(None));
        }
        let mut options = alone_and_then_removed();
        options.create(true);
        let lock = path
            .canonicalize()
            .unwrap_or_else(|_| path.to_owned())
            .with_file_name(".plainform-lock");
        let mut file = None;
        // One that is being deleted is refused as if access were denied, as it is in a read-only directory.
        let mut denials = 0;
        wait(|| match options.open(&lock) {
            Ok(opened) => file.replace(opened).is_none(),
            Err(error) if error.kind() == io::ErrorKind::PermissionDenied => {
                denials += 1;
                denials > MOST_DENIALS
            }
            Err(error) => {
                denials = 0;
                !is_open_elsewhere(&error)
            }
        })?;
        Ok(Self(file))
    }

    /// Waits for a `file` that is open. On Windows, an `Appender` would have kept it from being opened.
    pub fn on_open(file: &File) -> io::Result<Self> {
        if cfg!(windows) {
            return Ok(Self(None));
        }
        wait(|| try_lock(file))?;
        file.try_clone().map(|file| Self(Some(file)))
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        // A child process that has not yet started its program has the handle too.
        let _ = self.0.as_ref().map(File::unlock);
    }
}

/// Opens a file only if nobody else has it open, keeps all others out, and removes it on closing.
#[cfg(windows)]
pub fn alone_and_then_removed() -> fs::OpenOptions {
    use std::os::windows::fs::OpenOptionsExt;
    const FILE_FLAG_DELETE_ON_CLOSE: u32 = 0x0400_0000;
    let mut options = File::options();
    options.write(true).share_mode(0).custom_flags(FILE_FLAG_DELETE_ON_CLOSE);
    options
}

/// Whether `error` is how Windows says that another handle keeps this one out.
pub fn is_open_elsewhere(error: &io::Error) -> bool {
    const ERROR_SHARING_VIOLATION: i32 = 32;
    cfg!(windows) && error.raw_os_error() == Some(ERROR_SHARING_VIOLATION)
}

/// Calls `rename` until nobody has its target open.
///
/// Windows may deny a rename over a file that is open, if only for a look at its size, as by a reader, a
/// virus scanner or a writer on its way to the lock.
pub fn rename_when_closed(mut rename: impl FnMut() -> io::Result<()>) -> io::Result<()> {
    let is_denied = |error: &io::Error| {
        is_open_elsewhere(error)
            || (cfg!(windows) && error.kind() == io::ErrorKind::PermissionDenied)
    };
    let mut outcome = Ok(());
    // When patience ends, the system's last answer is the error.
    let _ = wait(|| {
        outcome = rename();
        !outcome.as_ref().is_err_and(is_denied)
    });
    outcome
}

/// Locks `file`, unless another holds it. A file system without locks lets everyone in.
pub fn try_lock(file: &File) -> bool {
    !matches!(file.try_lock(), Err(TryLockError::WouldBlock))
}

fn wait(mut is_over: impl FnMut() -> bool) -> io::Result<()> {
    let mut start = None;
    while !is_over() {
        if start.get_or_insert_with(Instant::now).elapsed() > PATIENCE {
            return Err(in_use());
        }
        std::thread::sleep(Duration::from_millis(2));
    }
    Ok(())
}

pub fn in_use() -> io::Error {
    let message = "another program holds a lock on this file, as an appender does on its log, so it is not replaced";
    io::Error::new(io::ErrorKind::WouldBlock, message)
}

/// Whether `path` still leads to `file`.
pub fn is_at(file: &File, path: &Path) -> bool {
    matches!((file.metadata(), fs::metadata(path)), (Ok(own), Ok(found)) if is_same(&own, &found))
}

#[cfg(unix)]
fn is_same(own: &Metadata, other: &Metadata) -> bool {
    use std::os::unix::fs::MetadataExt;
    (own.dev(), own.ino()) == (other.dev(), other.ino())
}

/// Elsewhere `std` does not give a file's number.
#[cfg(not(unix))]
fn is_same(own: &Metadata, other: &Metadata) -> bool {
    own.created().ok() == other.created().ok()
}
