//! The file that a save replaces, from taking its locks to putting the new content in its place.

use std::fs::{File, Permissions};
use std::io::{self, Read, Seek};

use super::lock::{self, LockFile, Locked};
use super::temporary::Temporary;
use super::{Access, FilePath, identity, is_at, system};

/// A file that no other writer changes until this is dropped. It need not exist.
#[derive(Debug)]
pub struct Target {
    path: FilePath,
    old: Option<Old>,
    /// What the new content was made from, if it was made from the old.
    content: Option<Vec<u8>>,
    /// An error here is reported only if the file is to be replaced, so that a file in a read-only
    /// directory can still be found to need no change.
    lock: io::Result<LockFile>,
}

/// The file as it was found.
#[derive(Debug)]
struct Old {
    file: Locked,
    access: Access,
    /// Why it could only be opened for reading.
    write_error: Option<io::Error>,
}

impl Target {
    /// Waits for the file at `path`. `access` is `ReadWrite` if it is to be read, and else `Write`.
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

    /// The first `limit` bytes of the file, if it exists.
    pub fn read(&mut self, limit: u64) -> io::Result<Option<&[u8]>> {
        self.content = self.old.as_ref().map(|old| system::read(&old.file, limit)).transpose()?;
        Ok(self.content.as_deref())
    }

    /// The file's permissions, if it exists.
    pub fn permissions(&self) -> io::Result<Option<Permissions>> {
        self.old.as_ref().map(|old| Ok(system::metadata(&old.file)?.permissions())).transpose()
    }

    /// Writes `bytes` beside the file. `mode` counts only if the file does not exist.
    pub fn write_beside(&self, bytes: &[u8], mode: Option<u32>) -> io::Result<Temporary> {
        self.check_replaceable()?;
        let new = match &self.old {
            Some(old) => Temporary::to_replace(&self.path, &old.file)?,
            None => Temporary::to_create(&self.path, mode)?,
        };
        system::write(new.file(), bytes)?;
        Ok(new)
    }

    /// Puts `new` in the file's place. If the file exists, it gets the permissions that `adjust` makes
    /// of its own. The caller syncs the directory.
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

        // The target must not be open during the rename; `lock` says why. The lock file still holds
        // other writers off.
        let access = old.access;
        drop(old);
        let renamed = rename_when_closed(|| {
            // A rename that fails may have removed the target. From then on the new content must
            // outlive this process, which may be ended while it waits.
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

    /// Locks the file once more after a rename has failed.
    ///
    /// A writer that has it mounted in another directory has another lock file, and may have got in.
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

    /// Overwrites `old` with the content of `new`, which is on the disk and stays there until that is done.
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
    /// Waits for the lock on the file itself. It is `None` if the file does not exist.
    fn lock(path: &FilePath, wanted: Access) -> io::Result<Option<Self>> {
        // The file is opened anew for each try: whoever holds it may be about to rename another over it.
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

/// Opens the file at `path` with `access`, if it exists. If it can only be read, the error comes with it.
pub fn open(path: &FilePath, access: Access) -> io::Result<Option<(File, Option<io::Error>)>> {
    match path.open(access) {
        Ok(file) => Ok(Some((file, None))),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        Err(error) => Ok(Some((path.open(Access::Read)?, Some(error)))),
    }
}

/// Checks that this user may write `file`. A rename does not need that right, but should respect it.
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
    // When the time is up, the system's last answer is the error.
    let _ = lock::wait(lock::TIMEOUT, || {
        outcome = rename();
        Ok((!outcome.as_ref().is_err_and(is_denied)).then_some(()))
    });
    outcome
}

/// Whether a rename has failed because its target is a mount point, as a file often is in a container.
fn is_mount_point(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::ResourceBusy | io::ErrorKind::CrossesDevices)
}

/// Grows `file` to `len`, so that a full disk shows before any of it is overwritten.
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

/// The `error` of a save that has `harmed` the file, with where the `new` content has been kept.
fn content_is_in(new: &Temporary, harmed: &str, error: &io::Error) -> io::Error {
    let path = new.path().display();
    let message = format!(
        "the save has failed, and {harmed}: {error}; the new content is in `{path}`, so move that to its place"
    );
    io::Error::new(error.kind(), message)
}
