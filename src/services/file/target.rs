//! [`Target`], the file that a save replaces, from taking its locks to putting the new content in
//! place.
//!
//! A caller locks the target, optionally reads it, writes the new content next to it, and calls
//! [`Target::replace`].

use std::fs::{File, Permissions};
use std::io::{self, Read, Seek};

use super::lock::{self, LockFile, Locked};
use super::temporary::Temporary;
use super::{Access, FilePath, identity, is_at, system};

/// A locked file, which no other writer can change until this is dropped. The file need not exist.
#[derive(Debug)]
pub struct Target {
    path: FilePath,
    old: Option<Old>,
    /// The old content, if the caller has read it. It shows whether someone else changed the file
    /// while it was briefly unlocked.
    content: Option<Vec<u8>>,
    /// The lock file, or the error from creating it. That error is reported only if the file has to
    /// be replaced, so that a save which changes nothing also works in a read-only directory.
    lock: io::Result<LockFile>,
}

/// The existing file, open and locked.
#[derive(Debug)]
struct Old {
    file: Locked,
    access: Access,
    /// The error from opening the file for writing, if it could only be opened for reading.
    write_error: Option<io::Error>,
}

impl Target {
    /// Waits for both locks of the file at `path`. Pass `ReadWrite` to read the file later, and
    /// otherwise `Write`.
    pub fn lock(path: FilePath, access: Access) -> io::Result<Self> {
        let lock = match LockFile::take(&path, lock::TIMEOUT) {
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => return Err(error),
            lock => lock,
        };
        if lock.as_ref().is_ok_and(|lock| identity::is_on_smb(lock.file())) {
            path.refresh();
        }
        Ok(Self { old: Old::lock(&path, access)?, path, content: None, lock })
    }

    /// Reads the first `limit` bytes of the file, if it exists.
    pub fn read(&mut self, limit: u64) -> io::Result<Option<&[u8]>> {
        self.content = self.old.as_ref().map(|old| system::read(&old.file, limit)).transpose()?;
        Ok(self.content.as_deref())
    }

    /// The file's permissions, if it exists.
    pub fn permissions(&self) -> io::Result<Option<Permissions>> {
        self.old.as_ref().map(|old| Ok(system::metadata(&old.file)?.permissions())).transpose()
    }

    /// Writes `bytes` to a temporary file next to the target. `mode` applies only if the target
    /// does not exist.
    pub fn write_beside(&self, bytes: &[u8], mode: Option<u32>) -> io::Result<Temporary> {
        self.check_replaceable()?;
        let new = match &self.old {
            Some(old) => Temporary::to_replace(&self.path, &old.file)?,
            None => Temporary::to_create(&self.path, mode)?,
        };
        system::write(new.file(), bytes)?;
        Ok(new)
    }

    /// Replaces the file with `new`. If the file exists, its permissions are passed through
    /// `adjust` and kept. The caller must sync the directory afterwards.
    pub fn replace(
        mut self,
        mut new: Temporary,
        adjust: impl FnOnce(Permissions) -> Permissions,
    ) -> io::Result<()> {
        self.check_replaceable()?;
        let (Some(permissions), Some(old)) = (self.permissions()?.map(adjust), self.old.take())
        else {
            system::sync(new.file())?;
            return rename_when_closed(|| new.rename(&self.path));
        };
        let can_rename = identity::make_like(new.file(), &old.file, &permissions);
        system::sync(new.file())?;
        if !can_rename {
            return self.copy_into(&old, new, permissions);
        }

        // The target must be closed during the rename, for the reason given in the `lock` module.
        // The lock file still keeps other writers out.
        let access = old.access;
        drop(old);
        let renamed = rename_when_closed(|| {
            // On SMB, a failed rename may have removed the target. From then on the new content
            // must survive even if this process is killed while it waits to try again.
            new.rename(&self.path).inspect_err(|_| drop(new.keep()))
        });
        let Err(error) = renamed else { return Ok(()) };
        if self.path.open(access).is_err() {
            return Err(content_is_in(&new, "the file is gone", &error));
        }
        let relocked = if is_mount_point(&error) { self.lock_again(access) } else { Err(error) };
        match relocked {
            Ok(old) => self.copy_into(&old, new, permissions),
            Err(error) => {
                new.discard();
                Err(error)
            }
        }
    }

    fn check_replaceable(&self) -> io::Result<()> {
        if let Some(old) = &self.old {
            check_writable(&old.file, old.write_error.as_ref())?;
        }
        self.lock.as_ref().map(drop).map_err(|error| self.path.blame_directory(error))
    }

    /// Locks the file again after a rename has failed, and checks that its content is unchanged.
    ///
    /// A writer that has the file mounted in another directory uses a different lock file, and may
    /// have changed the file while it was closed.
    fn lock_again(&self, access: Access) -> io::Result<Old> {
        let old = Old::lock(&self.path, access)?.ok_or(io::ErrorKind::NotFound)?;
        match &self.content {
            Some(content) if system::read(&old.file, content.len() as u64 + 1)? != *content => {
                let message = "another program has changed this file during the save; try again";
                Err(io::Error::new(io::ErrorKind::WouldBlock, message))
            }
            _ => Ok(old),
        }
    }

    /// Overwrites `old` with the content of `new`. This is not atomic, so `new`, which is already
    /// synced, is kept as a `.whole` file until the copy is complete.
    fn copy_into(&self, old: &Old, mut new: Temporary, permissions: Permissions) -> io::Result<()> {
        let mut prepare = || {
            if let Some(error) = &old.write_error {
                return Err(io::Error::new(error.kind(), error.to_string()));
            }
            new.keep()?;
            system::sync_directory(self.path.directory())?;
            make_room(&old.file, system::metadata(new.file())?.len())
        };
        if let Err(error) = prepare() {
            new.discard();
            return Err(error);
        }
        overwrite(&old.file, new.file())
            .map_err(|error| content_is_in(&new, "the file may be half written", &error))?;
        new.discard();

        if system::metadata(&old.file)?.permissions() == permissions {
            return Ok(());
        }
        match system::set_permissions(&old.file, permissions) {
            Err(error) if system::is_unsupported(&error) => Ok(()),
            changed => changed,
        }
    }
}

impl Old {
    /// Waits for the lock on the file itself. Returns `None` if the file does not exist.
    fn lock(path: &FilePath, wanted: Access) -> io::Result<Option<Self>> {
        // Open the file again for each try, because whoever holds the lock may be about to rename
        // another file over it.
        lock::wait(lock::TIMEOUT, || {
            let Some((file, write_error)) = open(path, wanted)? else { return Ok(Some(None)) };
            let access = if write_error.is_some() { Access::Read } else { wanted };
            match Locked::new(file) {
                Some(file) if is_at(&file, path.as_path()) => {
                    Ok(Some(Some(Self { file, access, write_error })))
                }
                _ => Ok(None),
            }
        })
    }
}

/// Opens the file at `path` with `access`, or returns `None` if it does not exist. If it can only
/// be opened for reading, returns that handle together with the first error.
pub fn open(path: &FilePath, access: Access) -> io::Result<Option<(File, Option<io::Error>)>> {
    match path.open(access) {
        Ok(file) => Ok(Some((file, None))),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        Err(error) => Ok(Some((path.open(Access::Read)?, Some(error)))),
    }
}

/// Checks that this user may write `file`. A rename does not need that permission, but a save
/// should respect it.
pub fn check_writable(file: &File, write_error: Option<&io::Error>) -> io::Result<()> {
    if system::metadata(file)?.permissions().readonly() {
        let message = "the file is read-only, so it is not replaced";
        return Err(io::Error::new(io::ErrorKind::PermissionDenied, message));
    }
    match write_error {
        None => Ok(()),
        // A program that is running cannot be written to, but can be renamed over.
        Some(error) if error.kind() == io::ErrorKind::ExecutableFileBusy => Ok(()),
        Some(error) if system::is_open_elsewhere(error) => Err(lock::in_use()),
        Some(error) => Err(io::Error::new(error.kind(), error.to_string())),
    }
}

/// Repeats `rename` for as long as it may be failing because another program has its target open.
///
/// Windows and SMB servers deny such a rename, even if it is only a reader or a virus scanner.
fn rename_when_closed(mut rename: impl FnMut() -> io::Result<()>) -> io::Result<()> {
    let is_denied = |error: &io::Error| {
        error.kind() == io::ErrorKind::PermissionDenied || system::is_open_elsewhere(error)
    };
    let mut outcome = Ok(());
    // On a timeout, report the last error from the rename and not the one from `wait`.
    let _ = lock::wait(lock::TIMEOUT, || {
        outcome = rename();
        Ok((!outcome.as_ref().is_err_and(is_denied)).then_some(()))
    });
    outcome
}

/// Returns whether a rename failed because its target is a mount point, as a config file in a
/// container often is.
fn is_mount_point(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::ResourceBusy | io::ErrorKind::CrossesDevices)
}

/// Grows `file` to `len`, so that a full disk is noticed before any old content is overwritten.
fn make_room(mut file: &File, len: u64) -> io::Result<()> {
    let before = file.seek(io::SeekFrom::End(0))?;
    let grown = system::copy(io::repeat(b'\n').take(len.saturating_sub(before)), file);
    grown.map(drop).inspect_err(|_| drop(system::set_len(file, before)))
}

fn overwrite(mut old: &File, mut new: &File) -> io::Result<()> {
    new.rewind()?;
    old.rewind()?;
    let len = system::copy(new, old)?;
    system::set_len(old, len)?;
    system::sync(old)
}

/// Returns the error for a save that has damaged the file. `harmed` describes the damage, and the
/// message says where the `new` content is.
fn content_is_in(new: &Temporary, harmed: &str, error: &io::Error) -> io::Error {
    let path = new.path().display();
    let message = format!(
        "the save has failed, and {harmed}: {error}; the new content is in `{path}`, so move that to its place"
    );
    io::Error::new(error.kind(), message)
}
