//! The locks that keep two writers of one file apart.
//!
//! A lock on the file itself is not enough, because a save must close the file before it renames
//! another file over it. (An SMB server refuses to rename over an open file. Linux then deletes
//! that file and tries again, which also fails.) So there are two locks, which are always taken in
//! this order:
//!
//! - A [`LockFile`] next to the file is held until the rename is done. A writer that waits for it
//!   does not have the file itself open.
//! - A [`Locked`] handle is an `flock` on the file itself. It keeps a save away from a log that an
//!   `Appender` has open, and from a writer that reaches the file through another hard link or
//!   mount. Windows does without it, because a lock there would also keep readers out.
//!
//! On a file system without locks, a slow writer looks the same as a crashed one, so the next
//! writer goes ahead.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io;
use std::ops::Deref;
use std::time::{Duration, Instant};

#[cfg(not(windows))]
use super::Access;
use super::FilePath;
use super::system::{Call, call};

/// How long one writer waits for another. It is short in unit tests, which reach it many times.
pub const TIMEOUT: Duration = Duration::from_millis(if cfg!(test) { 100 } else { 5000 });

const SUFFIX: &str = ".plainform-lock";

/// An open file with an exclusive lock, where the system has locks.
///
/// On SMB the lock is mandatory: no other handle can read or write the file, even in this process.
#[derive(Debug)]
pub struct Locked(File);

impl Locked {
    /// Locks `file`. Returns `None` if another handle holds the lock. If the file system has no
    /// locks, this succeeds without one.
    pub fn new(file: File) -> Option<Self> {
        (cfg!(windows) || try_lock(&file).unwrap_or(true)).then(|| Self(file))
    }
}

impl Deref for Locked {
    type Target = File;

    fn deref(&self) -> &File {
        &self.0
    }
}

impl Drop for Locked {
    fn drop(&mut self) {
        // Closing the file is not enough: a child process that has forked but not yet started its
        // program shares the handle, and would keep the lock alive.
        let _ = self.0.unlock();
    }
}

/// Tries to lock `file`, and returns whether that worked. An error means that its file system has
/// no locks.
pub fn try_lock(file: &File) -> io::Result<bool> {
    match call(Call::Lock, || Ok(file.try_lock()?)) {
        Ok(()) => Ok(true),
        Err(error) => match error.kind() {
            // Linux reports a lock on an SMB share as `EACCES`.
            io::ErrorKind::WouldBlock | io::ErrorKind::PermissionDenied => Ok(false),
            _ => Err(error),
        },
    }
}

/// The exclusive right to replace a file, until this is dropped.
///
/// For `app.eva`, it is a lock on the empty file `.app.eva.plainform-lock`, which the holder
/// removes at the end. A lock file that a crash has left behind is not locked, so the next writer
/// takes it over.
#[derive(Debug)]
pub struct LockFile {
    #[cfg(not(windows))]
    path: FilePath,
    file: Locked,
}

impl LockFile {
    pub fn file(&self) -> &File {
        &self.file
    }

    /// Waits for the lock of `target`.
    ///
    /// The error is `WouldBlock` if a single holder keeps the lock for longer than `timeout`. The
    /// time starts again with each new holder. Any other error means that no file can be created in
    /// the directory.
    #[cfg(not(windows))]
    pub fn take(target: &FilePath, timeout: Duration) -> io::Result<Self> {
        // The name is used as it is, and not hashed, so that `App.eva` and `app.eva` share a lock
        // on a file system that ignores case.
        let path = target.sibling(format!(".{}{SUFFIX}", target.short_name()));

        // Each holder creates the file again, so a new modification time means a new holder.
        let created = || fs::symlink_metadata(path.as_path()).and_then(|it| it.modified()).ok();
        loop {
            let holder = created();
            let mut last_check = Instant::now();
            let outcome = wait(timeout, || {
                // The only way to see whether the holder is alive is to open the file and try its
                // lock. That is put off until the holder seems slow, because SMB copes badly with a
                // file that is opened while it is being removed: the name stays blocked for a
                // second, and Samba may never answer the call.
                let file = match create_lock_file(&path)? {
                    None if last_check.elapsed() > timeout * 2 / 5 => {
                        last_check = Instant::now();
                        open_to_lock(&path)
                    }
                    file => file,
                };
                Ok(match file.and_then(Locked::new) {
                    // The previous holder may have removed the file since it was opened.
                    Some(file) if path.leads_to(&file).unwrap_or(false) => Some(Turn::Ours(file)),
                    _ => (created() != holder).then_some(Turn::NextHolder),
                })
            });
            if let Turn::Ours(file) = outcome? {
                return Ok(Self { path, file });
            }
        }
    }

    /// Waits for the lock of `target`. On Windows there is one lock file for the whole directory,
    /// which only one handle can have open.
    #[cfg(windows)]
    pub fn take(target: &FilePath, timeout: Duration) -> io::Result<Self> {
        /// How many times in a row access may be denied before the directory counts as read-only.
        const MAX_DENIALS: u32 = 50;
        let path = target.directory().join(SUFFIX);
        let mut denials = 0;
        let file = wait(timeout, || match exclusive_delete_on_close().create(true).open(&path) {
            Ok(file) => Ok(Locked::new(file)),
            Err(error) if super::system::is_open_elsewhere(&error) => {
                denials = 0;
                Ok(None)
            }
            // A file that is being deleted gives the same error as a read-only directory.
            Err(error) if error.kind() == io::ErrorKind::PermissionDenied => {
                denials += 1;
                if denials > MAX_DENIALS { Err(error) } else { Ok(None) }
            }
            Err(error) => Err(error),
        })?;
        Ok(Self { file })
    }
}

#[cfg(not(windows))]
impl Drop for LockFile {
    fn drop(&mut self) {
        // Remove the file while it is still locked. After unlocking, the name might already belong
        // to the next writer.
        let _ = self.path.remove();
    }
}

/// How the wait for one holder of a lock file ends.
#[cfg(not(windows))]
enum Turn {
    Ours(Locked),
    NextHolder,
}

/// Creates the lock file at `path`. Returns `None` if the name is in use.
#[cfg(not(windows))]
fn create_lock_file(path: &FilePath) -> io::Result<Option<File>> {
    match path.create(Access::Write, 0o666) {
        Ok(file) => {
            // Other users must be able to wait for this lock, and NFS can only lock a file that is
            // open for writing.
            super::identity::set_mode(&file, 0o666);
            Ok(Some(file))
        }
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => Ok(None),
        // On SMB, the name of a removed file cannot be used until its last handle is closed.
        Err(error) if error.kind() == io::ErrorKind::NotFound && path.directory().is_dir() => {
            Ok(None)
        }
        Err(error) => Err(error),
    }
}

/// Opens a file that another save has made, in order to lock it. A link or a pipe is not opened.
#[cfg(not(windows))]
pub fn open_to_lock(path: &FilePath) -> Option<File> {
    fs::symlink_metadata(path.as_path()).ok().filter(fs::Metadata::is_file)?;
    path.open(Access::Write).or_else(|_| path.open(Access::Read)).ok()
}

/// Returns whether `name` is the name of a [`LockFile`].
pub fn is_lock_file(name: &OsStr) -> bool {
    name.to_str().is_some_and(|name| name.starts_with('.') && name.ends_with(SUFFIX))
}

/// Returns options that open a file only if nobody else has it open, keep everyone else out, and
/// delete it when it is closed.
#[cfg(windows)]
pub fn exclusive_delete_on_close() -> fs::OpenOptions {
    use std::os::windows::fs::OpenOptionsExt;
    const FILE_FLAG_DELETE_ON_CLOSE: u32 = 0x0400_0000;
    let mut options = File::options();
    options.write(true).share_mode(0).custom_flags(FILE_FLAG_DELETE_ON_CLOSE);
    options
}

/// Repeats `attempt` until it returns a value or an error. After `timeout`, returns [`in_use`].
pub fn wait<T>(
    timeout: Duration,
    mut attempt: impl FnMut() -> io::Result<Option<T>>,
) -> io::Result<T> {
    let mut start = None;
    loop {
        if let Some(value) = attempt()? {
            return Ok(value);
        }
        let waited = start.get_or_insert_with(Instant::now).elapsed();
        if waited > timeout {
            return Err(in_use());
        }
        // The pauses get longer, because on a network each attempt slows down the writer that holds
        // the lock.
        std::thread::sleep(
            (waited / 10).clamp(Duration::from_millis(2), Duration::from_millis(100)),
        );
    }
}

pub fn in_use() -> io::Error {
    let message = "another program holds a lock on this file, as an appender does on its log, so it is not replaced";
    io::Error::new(io::ErrorKind::WouldBlock, message)
}
