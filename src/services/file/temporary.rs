//! The files that hold new content until it takes its place.
//!
//! Each is held while its writer lives: by a lock, or on Windows by being open. So one that nobody holds
//! has been left by a crash or by Ctrl-C, and the next save in that directory removes it.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io;
use std::path::Path;
use std::sync::atomic::{AtomicU32, Ordering};

const PREFIX: &str = ".plainform-";

/// Added to the name of one that is the only whole copy of its content, which keeps it from being removed.
pub const WHOLE: &str = ".whole";

/// How many entries of a directory are searched, so that saving each file of a huge one stays linear.
const MOST_ENTRIES: usize = 4096;

/// Whether `name` is one that [`create`] gives.
pub fn is_temporary(name: &OsStr) -> bool {
    let rest = name.to_str().and_then(|name| name.strip_prefix(PREFIX));
    rest.is_some_and(|rest| {
        !rest.is_empty() && rest.bytes().all(|byte| byte.is_ascii_alphanumeric())
    })
}

/// Calls `open` with new names until one is free, and holds the file that it creates.
pub fn create(open: impl Fn(&str) -> io::Result<File>) -> io::Result<(String, File)> {
    static COUNT: AtomicU32 = AtomicU32::new(0);
    loop {
        let name = format!(
            "{PREFIX}{:06x}{:x}",
            std::process::id(),
            COUNT.fetch_add(1, Ordering::Relaxed)
        );
        let file = match open(&name) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => continue,
            opened => opened?,
        };
        if hold(&file)? {
            return Ok((name, file));
        }
    }
}

/// Locks a new `file`, unless another save has been quicker and taken it for one that is left over.
#[cfg(unix)]
fn hold(file: &File) -> io::Result<bool> {
    Ok(super::lock::try_lock(file) && std::os::unix::fs::MetadataExt::nlink(&file.metadata()?) > 0)
}

/// On Windows a lock would keep readers out once the file has been renamed.
#[cfg(not(unix))]
fn hold(_: &File) -> io::Result<bool> {
    Ok(true)
}

/// Removes those in `directory` that are left over. One that cannot be removed does no harm.
pub fn remove_left_over(directory: &Path) {
    for entry in fs::read_dir(directory).into_iter().flatten().flatten().take(MOST_ENTRIES) {
        if is_temporary(&entry.file_name()) && entry.file_type().is_ok_and(|kind| kind.is_file()) {
            let _ = remove_unless_held(&entry.path());
        }
    }
}

#[cfg(not(windows))]
fn remove_unless_held(path: &Path) -> io::Result<()> {
    let file = File::open(path)?;
    file.try_lock()?;
    fs::remove_file(path)
}

#[cfg(windows)]
fn remove_unless_held(path: &Path) -> io::Result<()> {
    super::lock::alone_and_then_removed().open(path).map(drop)
}
