//! Letting a new file stand in for an old one, or else copying it over that.

use std::fs::{File, Permissions};
use std::io::{self, Seek};

/// Gives `new` the owner and the attributes of `old`, and its `mode`, and tells whether a rename can then put it in that
/// one's place. If not, both are ready for [`copy_over`].
pub fn stands_in(new: &mut File, old: &mut File, mode: Permissions) -> io::Result<bool> {
    if take_identity(new, old)? {
        // After the owner, whose change clears the set-id bits.
        return new.set_permissions(mode).map(|()| true);
    }
    prepare_copy(new, old).map(|()| false)
}

pub fn prepare_copy(new: &File, old: &mut File) -> io::Result<()> {
    new.sync_all()?;
    make_room(old, new.metadata()?.len())
}

/// Gives `new` the owner, the group and the attributes of `old`, unless that has other names or this
/// user cannot.
#[cfg(unix)]
fn take_identity(new: &File, old: &File) -> io::Result<bool> {
    use std::os::unix::fs::{MetadataExt, fchown};
    let (own, wanted) = (new.metadata()?, old.metadata()?);
    let is_same = (own.uid(), own.gid()) == (wanted.uid(), wanted.gid());
    Ok(wanted.nlink() == 1
        && (is_same || fchown(new, Some(wanted.uid()), Some(wanted.gid())).is_ok())
        && take_attributes(new, old).is_ok())
}

/// Gives `new` just the extended attributes of `old`, of which on Linux its ACL is one.
#[cfg(unix)]
fn take_attributes(new: &File, old: &File) -> io::Result<()> {
    use xattr::FileExt;
    // A file system without attributes has none to keep.
    let Ok(names) = old.list_xattr() else { return Ok(()) };
    // A new file gets the default ACL of its directory.
    for name in new.list_xattr()? {
        if old.get_xattr(&name)?.is_none() {
            new.remove_xattr(&name)?;
        }
    }
    for name in names {
        let value = old.get_xattr(&name)?;
        if new.get_xattr(&name)? != value {
            new.set_xattr(&name, &value.unwrap_or_default())?;
        }
    }
    Ok(())
}

#[cfg(windows)]
fn take_identity(_: &File, old: &File) -> io::Result<bool> {
    Ok(winapi_util::file::information(old)?.number_of_links() == 1)
}

#[cfg(not(any(unix, windows)))]
fn take_identity(_: &File, _: &File) -> io::Result<bool> {
    Ok(true)
}

/// Grows `file` to `len`, so that a full disk shows before any of it is overwritten.
fn make_room(file: &mut File, len: u64) -> io::Result<()> {
    let before = file.seek(io::SeekFrom::End(0))?;
    let grown = io::copy(&mut io::Read::take(io::repeat(b'\n'), len.saturating_sub(before)), file);
    grown.map(drop).or_else(|error| file.set_len(before).and(Err(error)))
}

pub fn copy_over(new: &mut File, old: &mut File) -> io::Result<()> {
    new.rewind()?;
    old.rewind()?;
    let len = io::copy(new, old)?;
    old.set_len(len)?;
    old.sync_all()
}

/// Whether a rename has failed because its target is a mount point, as a file often is in a container.
pub fn is_mount_point(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::ResourceBusy | io::ErrorKind::CrossesDevices)
}
