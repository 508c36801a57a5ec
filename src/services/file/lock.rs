//! Keeping two writers of one file apart.
//!
//! A lock on the file itself is not enough, because a save must close the file before it renames
//! another over it. An SMB server refuses to rename over an open file, and Linux then deletes that
//! file and tries again, in vain. So there are two locks, which are always taken in this order:
//!
//! - A [`LockFile`] beside the file is held until the rename is done. A writer that waits for it does
//!   not have the file open.
//! - A [`Locked`] handle is `flock` on the file itself. It keeps a save away from the log of an
//!   `Appender`, and from a writer that reaches the file by another hard link or mount. Windows does
//!   without it, since a lock would keep readers out there.
//!
//! On a file system without locks, a slow writer cannot be told from a crashed one, and the next goes ahead.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io;
use std::ops::Deref;
use std::time::{Duration, Instant};

#[cfg(not(windows))]
use super::Access;
use super::FilePath;
use super::system::{Call, call};

/// How long one writer waits for another. Unit tests run into this limit many times.
pub const TIMEOUT: Duration = Duration::from_millis(if cfg!(test) { 100 } else { 5000 });

const SUFFIX: &str = ".plainform-lock";

/// An open file with an exclusive lock, where the system has locks.
///
/// On SMB the lock is mandatory: no other handle can read or write the file, even in this process.
#[derive(Debug)]
pub struct Locked(File);

impl Locked {
    /// Locks `file`, unless another handle holds it.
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
        // Closing is not enough: a child process that has not yet started its program has the handle too.
        let _ = self.0.unlock();
    }
}

/// Whether `file` could be locked. An error means that its file system has no locks.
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

/// The right to replace a file, until it is dropped.
///
/// For `app.eva` it is a lock on the empty file `.app.eva.plainform-lock`. Its holder removes that file.
/// One that a crash has left is not locked, so the next writer takes it over.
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

    /// Waits for the lock of `target`. If one holder keeps it beyond `timeout`, the error is of the
    /// kind `WouldBlock`. Any other error means that the directory does not take a new file.
    #[cfg(not(windows))]
    pub fn take(target: &FilePath, timeout: Duration) -> io::Result<Self> {
        // The name is kept, and not hashed, so that a file system that ignores case gives `App.eva` and
        // `app.eva` one lock. It is cut, since most take no more than 255 bytes.
        let name = target.name().to_string_lossy();
        let name: String =
            name.char_indices().take_while(|(at, _)| *at < 200).map(|(_, c)| c).collect();
        let path = target.sibling(format!(".{name}{SUFFIX}"));

        // Each holder creates the file anew, so its time tells one holder from the next.
        let created = || fs::symlink_metadata(path.as_path()).and_then(|it| it.modified()).ok();
        loop {
            let holder = created();
            let mut last_check = Instant::now();
            let outcome = wait(timeout, || {
                // Only opening the file shows whether its holder is alive. That waits until the holder
                // seems slow, because SMB copes badly with a file that is opened while it is removed:
                // its name stays blocked for a second, and Samba may never answer the call.
                let file = match create_lock_file(&path)? {
                    None if last_check.elapsed() > timeout * 2 / 5 => {
                        last_check = Instant::now();
                        open_to_lock(&path)
                    }
                    file => file,
                };
                Ok(match file.and_then(Locked::new) {
                    // Its last holder may have removed it since it was opened.
                    Some(file) if path.leads_to(&file).unwrap_or(false) => Some(Turn::Ours(file)),
                    _ => (created() != holder).then_some(Turn::NextHolder),
                })
            });
            if let Turn::Ours(file) = outcome? {
                return Ok(Self { path, file });
            }
        }
    }

    /// On Windows it is one file for the directory, which only one handle can have open.
    #[cfg(windows)]
    pub fn take(target: &FilePath, timeout: Duration) -> io::Result<Self> {
        /// How often in a row the lock is denied before the directory counts as read-only.
        const MAX_DENIALS: u32 = 50;
        let path = target.directory().join(SUFFIX);
        let mut denials = 0;
        let file = wait(timeout, || match alone_and_then_removed().create(true).open(&path) {
            Ok(file) => Ok(Locked::new(file)),
            Err(error) if super::system::is_open_elsewhere(&error) => {
                denials = 0;
                Ok(None)
            }
            // One that is being deleted is denied, just as one in a read-only directory is.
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
        // It is still locked here. Afterwards, the name might belong to the next writer.
        let _ = self.path.remove();
    }
}

/// How the wait for one holder of a lock file ends.
#[cfg(not(windows))]
enum Turn {
    Ours(Locked),
    NextHolder,
}

/// Creates the lock file at `path`, unless its name is taken.
#[cfg(not(windows))]
fn create_lock_file(path: &FilePath) -> io::Result<Option<File>> {
    match path.create(Access::Write, 0o666) {
        Ok(file) => {
            // Other users must be able to wait for it, and NFS locks only what is open for writing.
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

/// Whether `name` is that of a [`LockFile`].
pub fn is_lock_file(name: &OsStr) -> bool {
    name.to_str().is_some_and(|name| name.starts_with('.') && name.ends_with(SUFFIX))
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

/// Repeats `attempt` until it gives a value or an error, or `timeout` has passed.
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
        // The pauses grow, since on a network each attempt slows down the writer that is waited for.
        std::thread::sleep(
            (waited / 10).clamp(Duration::from_millis(2), Duration::from_millis(100)),
        );
    }
}

pub fn in_use() -> io::Error {
    let message = "another program holds a lock on this file, as an appender does on its log, so it is not replaced";
    io::Error::new(io::ErrorKind::WouldBlock, message)
}
