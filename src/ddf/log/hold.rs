//! Opens and locks a log, so that other writers are kept out but readers are not.
//!
//! How that is done depends on the system:
//!
//! - On Unix, a lock on the log itself is normally advisory, so readers can ignore it.
//! - On an SMB share that lock is mandatory, so a separate lock file is held instead.
//! - On Windows, the log is opened in a mode that shares it only for reading.

use std::fs::File;
use std::io;
use std::path::Path;

use crate::services::file::lock::{LockFile, Locked};
#[cfg(not(windows))]
use crate::services::file::{Access, identity, is_at};
use crate::services::file::{FilePath, system};

/// An open log. Until this is dropped, no save can replace it and no other appender can open it.
#[derive(Debug)]
pub struct LockedLog {
    file: Locked,
    /// Replaces the lock on the log itself, on file systems where that lock would keep readers out.
    _lock_file: Option<LockFile>,
}

impl LockedLog {
    pub fn file(&self) -> &File {
        &self.file
    }
}

#[cfg(not(windows))]
impl LockedLog {
    /// Opens the log for reading and appending. If it does not exist, it is created with `mode`.
    pub fn open(path: &Path, mode: Option<u32>) -> io::Result<Self> {
        /// Long enough to wait for a save that is about to finish, and short enough that a second
        /// appender fails promptly.
        const TIMEOUT: std::time::Duration = std::time::Duration::from_millis(250);

        let resolved = FilePath::resolve(path)?;
        // A save closes its target just before it renames the new file over it. At that moment only
        // its lock file shows that it is in progress.
        let lock_file = match resolved.as_ref().map(|log| LockFile::take(log, TIMEOUT)) {
            Some(Err(error)) if error.kind() == io::ErrorKind::WouldBlock => return Err(in_use()),
            // Other errors are ignored, because a log may be writable although its directory is
            // not.
            taken => taken.and_then(Result::ok),
        };
        let log = resolved.unwrap_or_else(|| FilePath::new(path.to_owned()));
        let file = Locked::new(open_or_create(&log, mode)?).ok_or_else(in_use)?;
        // The file may have been replaced between opening and locking it.
        if !is_at(&file, path) {
            return Err(in_use());
        }

        // On SMB a lock is mandatory, so no `Follower` could read the log.
        let lock_file = lock_file.filter(|_| keeps_readers_out(&file, &log));
        if lock_file.is_some() {
            file.unlock()?;
        }
        Ok(Self { file, _lock_file: lock_file })
    }

    /// Returns a handle that can overwrite bytes in the middle of the log. The main handle is in
    /// append mode, so that it never overwrites what another program has just added.
    pub fn for_overwriting(&self, path: &Path) -> io::Result<File> {
        let file = FilePath::new(path.to_owned()).open(Access::Write)?;
        if is_at(&self.file, path) { Ok(file) } else { Err(in_use()) }
    }
}

#[cfg(not(windows))]
fn open_or_create(log: &FilePath, mode: Option<u32>) -> io::Result<File> {
    match log.create(Access::ReadAppend, mode.unwrap_or(0o666)) {
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => log.open(Access::ReadAppend),
        Err(error) => Err(log.missing_directory().unwrap_or(error)),
        Ok(file) => {
            if let Some(mode) = mode {
                identity::set_mode(&file, mode);
            }
            Ok(file)
        }
    }
}

/// Whether the lock on `file`, which is open from `log`, keeps other handles from reading.
#[cfg(not(windows))]
fn keeps_readers_out(file: &File, log: &FilePath) -> bool {
    // A test read is not enough on Linux, which sends a lock to an SMB server only once another
    // machine opens the file.
    let read = || log.open(Access::Read).and_then(|reader| system::read(&reader, 1));
    identity::is_on_smb(file)
        || read().is_err_and(|error| error.kind() == io::ErrorKind::PermissionDenied)
}

#[cfg(windows)]
impl LockedLog {
    /// On Windows a file lock keeps readers out too. So the log is instead opened in a mode that
    /// lets others only read it.
    pub fn open(path: &Path, _mode: Option<u32>) -> io::Result<Self> {
        use std::os::windows::fs::OpenOptionsExt;
        const FILE_SHARE_READ: u32 = 1;
        let mut options = File::options();
        options.read(true).write(true).create(true).truncate(false).share_mode(FILE_SHARE_READ);
        match options.open(path) {
            Ok(file) => Ok(Self { file: Locked::new(file).ok_or_else(in_use)?, _lock_file: None }),
            Err(error) if system::is_open_elsewhere(&error) => Err(in_use()),
            Err(error) => {
                Err(FilePath::new(std::path::absolute(path)?).missing_directory().unwrap_or(error))
            }
        }
    }

    /// Returns a handle that can overwrite bytes in the middle of the log. On Windows the main
    /// handle can do that, so this is a clone of it.
    pub fn for_overwriting(&self, _: &Path) -> io::Result<File> {
        self.file.try_clone()
    }
}

fn in_use() -> io::Error {
    io::Error::new(
        io::ErrorKind::WouldBlock,
        "another appender has this log open, or a program is saving it",
    )
}
