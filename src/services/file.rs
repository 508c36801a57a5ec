//! Replacing a file, so that a crash or a full disk leaves the old or the new.

use std::ffi::OsStr;
use std::fs::{self, File, Metadata, Permissions};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU32, Ordering};

/// The new content of a file, which takes the old one's place on [`commit`](Self::commit).
///
/// It is written beside the file, synced, and renamed over it. The file keeps its mode and its owner,
/// and a symbolic link is written through. One that nobody may write is refused.
///
/// A rename would lose the file's other hard links, or an owner that this user cannot give. Such a
/// file is copied over once the new content is whole on the disk; should that be interrupted, the
/// new content is still beside it, in a file whose name starts with `.plainform-`. A pipe or a device
/// is written directly.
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
    replaces_a_file: bool,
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
            File::options().write(true).open(&target)?;
        }

        let mut options = File::options();
        options.read(true).write(true).create_new(true);
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(
            &mut options,
            if old.is_some() { 0o600 } else { 0o666 },
        );
        let (name, file) = create_temporary(|name| options.open(target.with_file_name(name)))?;
        let temporary = Some(target.with_file_name(name));
        Ok(Self {
            file,
            pending: Some(Pending { target, temporary, replaces_a_file: old.is_some() }),
        })
    }

    /// The file that takes the new content.
    #[must_use]
    pub fn as_file(&self) -> &File {
        &self.file
    }

    /// Puts the new content in its place. Without this call, the old stays.
    ///
    /// # Errors
    /// If the disk is full, or the file cannot be replaced.
    pub fn commit(self) -> io::Result<()> {
        let Self { mut file, pending: Some(mut pending) } = self else { return Ok(()) };
        if pending.replaces_a_file {
            let mut old = File::options().write(true).open(&pending.target)?;
            let mode = old.metadata()?.permissions();
            if !stands_in(&mut file, &mut old, mode)? {
                // From here on, it is the only whole copy.
                let temporary = pending.temporary.take();
                copy_over(&mut file, &mut old)?;
                pending.temporary = temporary;
                return Ok(());
            }
        }
        file.sync_all()?;
        // Windows renames no file that is open.
        drop(file);
        pending
            .temporary
            .iter()
            .try_for_each(|temporary| fs::rename(temporary, &pending.target))?;
        pending.temporary = None;
        sync_directory(&pending.target)
    }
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

/// Replaces the file at `path` with `bytes`.
pub(crate) fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut file = Replacement::open(path)?;
    file.write_all(bytes)?;
    file.commit()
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

const TEMPORARY: &str = ".plainform-";

/// Whether `name` is one that [`create_temporary`] gives.
pub(crate) fn is_temporary(name: &OsStr) -> bool {
    let rest = name.to_str().and_then(|name| name.strip_prefix(TEMPORARY));
    rest.is_some_and(|rest| {
        !rest.is_empty() && rest.bytes().all(|byte| byte.is_ascii_alphanumeric())
    })
}

/// Calls `create` with new names until one is free.
pub(crate) fn create_temporary<F>(
    create: impl Fn(&str) -> io::Result<F>,
) -> io::Result<(String, F)> {
    static COUNT: AtomicU32 = AtomicU32::new(0);
    loop {
        let name = format!(
            "{TEMPORARY}{:06x}{:x}",
            std::process::id(),
            COUNT.fetch_add(1, Ordering::Relaxed)
        );
        match create(&name) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            created => return Ok((name, created?)),
        }
    }
}

/// Gives `new` the owner of `old` and its `mode`, and tells whether a rename can then put it in that
/// one's place. If not, both are ready for [`copy_over`].
pub(crate) fn stands_in(new: &mut File, old: &mut File, mode: Permissions) -> io::Result<bool> {
    if take_identity(new, &old.metadata()?)? {
        // After the owner, whose change clears the set-id bits.
        return new.set_permissions(mode).map(|()| true);
    }
    new.sync_all()?;
    make_room(old, new.metadata()?.len()).map(|()| false)
}

/// Gives `new` the owner and the group of `old`, unless that has other names or this user cannot.
#[cfg(unix)]
fn take_identity(new: &File, old: &Metadata) -> io::Result<bool> {
    use std::os::unix::fs::{MetadataExt, fchown};
    let own = new.metadata()?;
    let is_same = (own.uid(), own.gid()) == (old.uid(), old.gid());
    Ok(old.nlink() == 1 && (is_same || fchown(new, Some(old.uid()), Some(old.gid())).is_ok()))
}

#[cfg(not(unix))]
fn take_identity(_: &File, _: &Metadata) -> io::Result<bool> {
    Ok(true)
}

/// Grows `file` to `len`, so that a full disk shows before any of it is overwritten.
fn make_room(file: &mut File, len: u64) -> io::Result<()> {
    let before = file.seek(io::SeekFrom::End(0))?;
    let grown = io::copy(&mut io::Read::take(io::repeat(b'\n'), len.saturating_sub(before)), file);
    grown.map(drop).or_else(|error| file.set_len(before).and(Err(error)))
}

pub(crate) fn copy_over(new: &mut File, old: &mut File) -> io::Result<()> {
    new.rewind()?;
    old.rewind()?;
    let len = io::copy(new, old)?;
    old.set_len(len)?;
    old.sync_all()
}

/// Waits until the directory of `file` has its name on the disk. Only Unix has a way to.
pub(crate) fn sync_directory(file: &Path) -> io::Result<()> {
    let directory =
        file.parent().filter(|_| cfg!(unix)).and_then(|directory| File::open(directory).ok());
    match directory.map_or(Ok(()), |directory| directory.sync_all()) {
        Err(error)
            if matches!(error.kind(), io::ErrorKind::InvalidInput | io::ErrorKind::Unsupported) =>
        {
            Ok(())
        }
        synced => synced,
    }
}
