//! Wrappers for the system calls of a save, which also handle file systems that lack some of them.
//!
//! A test cannot make a real disk fail at a chosen moment. So each system call goes through
//! [`call`], which first runs a hook in this crate's unit tests. In any other build it only makes
//! the call.

use std::fs::{File, Metadata, Permissions};
use std::io::{self, Read, Write};
use std::path::Path;

/// A kind of system call, with its file where a test needs to know that.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(not(all(test, target_os = "linux")), allow(dead_code))]
pub enum Call<'a> {
    Open,
    Metadata,
    Lock,
    Read(&'a File),
    Write(&'a File),
    SetOwner,
    SetMode,
    Attributes,
    Sync,
    Rename,
    Remove,
}

#[cfg(test)]
pub type Hook = Box<dyn FnMut(Call<'_>) -> io::Result<()>>;

#[cfg(test)]
thread_local! {
    /// Runs before each call of this thread. If it returns an error, so does the call.
    pub static HOOK: std::cell::RefCell<Option<Hook>> = const { std::cell::RefCell::new(None) };
}

/// Runs the system call `run`, unless a test's hook makes it fail first.
#[cfg_attr(not(test), allow(unused_variables))]
pub fn call<T>(kind: Call<'_>, run: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
    #[cfg(test)]
    HOOK.with_borrow_mut(|hook| hook.as_mut().map_or(Ok(()), |hook| hook(kind)))?;
    run()
}

pub fn metadata(file: &File) -> io::Result<Metadata> {
    call(Call::Metadata, || file.metadata())
}

/// Reads to the end of `file`, but no more than `limit` bytes.
pub fn read(file: &File, limit: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    call(Call::Read(file), || file.take(limit).read_to_end(&mut bytes))?;
    Ok(bytes)
}

pub fn write(mut file: &File, bytes: &[u8]) -> io::Result<()> {
    call(Call::Write(file), || file.write_all(bytes))
}

pub fn copy(mut from: impl Read, mut to: &File) -> io::Result<u64> {
    call(Call::Write(to), || io::copy(&mut from, &mut to))
}

pub fn set_len(file: &File, len: u64) -> io::Result<()> {
    call(Call::Write(file), || file.set_len(len))
}

pub fn set_permissions(file: &File, permissions: Permissions) -> io::Result<()> {
    call(Call::SetMode, || file.set_permissions(permissions))
}

/// Waits until `file` is on the disk. Does nothing if its file system cannot sync.
pub fn sync(file: &File) -> io::Result<()> {
    sync_with(file, File::sync_all)
}

/// Like [`sync`], but only for the content and not the metadata.
pub fn sync_data(file: &File) -> io::Result<()> {
    sync_with(file, File::sync_data)
}

fn sync_with(file: &File, sync: fn(&File) -> io::Result<()>) -> io::Result<()> {
    match call(Call::Sync, || sync(file)) {
        // `EINVAL` is how `fsync` says that this file cannot be synced.
        Err(error) if is_unsupported(&error) || error.kind() == io::ErrorKind::InvalidInput => {
            Ok(())
        }
        synced => synced,
    }
}

/// Waits until the entries of `directory` are on the disk, which makes a rename durable. This is
/// only possible on Unix, and only for a directory that this user may read.
pub fn sync_directory(directory: &Path) -> io::Result<()> {
    if !cfg!(unix) {
        return Ok(());
    }
    call(Call::Open, || File::open(directory)).map_or(Ok(()), |directory| sync(&directory))
}

/// Returns whether `error` means that the file system does not support the operation at all.
pub fn is_unsupported(error: &io::Error) -> bool {
    // On Apple's systems `ENOTSUP` is not `EOPNOTSUPP`, and `std` has no kind for it.
    const APPLE_ENOTSUP: i32 = 45;
    error.kind() == io::ErrorKind::Unsupported
        || (cfg!(target_vendor = "apple") && error.raw_os_error() == Some(APPLE_ENOTSUP))
}

/// Returns whether `error` is how Windows reports that another handle has the file open.
pub fn is_open_elsewhere(error: &io::Error) -> bool {
    const ERROR_SHARING_VIOLATION: i32 = 32;
    cfg!(windows) && error.raw_os_error() == Some(ERROR_SHARING_VIOLATION)
}
