//! The files that hold new content until it takes its place.
//!
//! Each is locked while its writer lives. So one that is not locked has been left by a crash or by
//! Ctrl-C, and the next save in that directory removes it.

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

/// Calls `open` with new names until one is free, and locks the file that it creates.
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
        // Another save may have taken it for one that is left over, before it was locked.
        if super::lock::try_lock(&file) && !is_removed(&file)? {
            return Ok((name, file));
        }
    }
}

#[cfg(unix)]
fn is_removed(file: &File) -> io::Result<bool> {
    Ok(std::os::unix::fs::MetadataExt::nlink(&file.metadata()?) == 0)
}

#[cfg(not(unix))]
fn is_removed(_: &File) -> io::Result<bool> {
    Ok(false)
}

/// Removes those in `directory` that are left over. One that cannot be removed does no harm.
pub fn remove_left_over(directory: &Path) {
    for entry in fs::read_dir(directory).into_iter().flatten().flatten().take(MOST_ENTRIES) {
        if is_temporary(&entry.file_name())
            && entry.file_type().is_ok_and(|kind| kind.is_file())
            && let Ok(file) = File::open(entry.path())
            && file.try_lock().is_ok()
        {
            let _ = fs::remove_file(entry.path());
        }
    }
}
