//! Giving a new file the owner, the permissions and the attributes of the one that it replaces.

use std::fs::{File, Permissions};
use std::io;

use super::system::{self, Call, call};

/// The attribute through which Linux shows a file's ACL on an SMB server. `listxattr` leaves it out,
/// and the mode says nothing there: it is the same for all files of the mount.
#[cfg(unix)]
const SMB_ACL: &str = "system.cifs_acl";

/// Whether `file` is on an SMB share that Linux has mounted.
#[cfg(unix)]
pub fn is_on_smb(file: &File) -> bool {
    matches!(call(Call::Attributes, || xattr::FileExt::get_xattr(file, SMB_ACL)), Ok(Some(_)))
}

#[cfg(not(unix))]
pub fn is_on_smb(_: &File) -> bool {
    false
}

/// Makes `new` like `old`, but with these `permissions`, and tells whether a rename would then lose
/// nothing. Otherwise the content must be copied into `old`, which keeps all that it has.
pub fn make_like(new: &File, old: &File, permissions: &Permissions) -> bool {
    let attempt = || {
        if !copy_owner_and_attributes(new, old)? {
            return Ok(false);
        }
        // After the owner, whose change clears the set-id bits. FAT refuses this call, but gives all
        // files the same mode, and so nothing is lost there.
        io::Result::Ok(
            system::set_permissions(new, permissions.clone()).is_ok()
                || system::metadata(new)?.permissions() == system::metadata(old)?.permissions(),
        )
    };
    attempt().unwrap_or(false)
}

/// Gives `new` what limits the readers of `old` where a mode cannot, before it gets any content.
#[cfg(unix)]
pub fn restrict_like(new: &File, old: &File) {
    // `make_like` tries again, and acts on a failure.
    let _ = copy_smb_acl(new, old);
}

#[cfg(not(unix))]
pub fn restrict_like(_: &File, _: &File) {}

/// Gives a file that was created with `mode` those bits of it that the umask has taken away.
///
/// Where the file system has no modes, the file stays as it is.
#[cfg(unix)]
pub fn set_mode(file: &File, mode: u32) {
    let _ = system::set_permissions(file, std::os::unix::fs::PermissionsExt::from_mode(mode));
}

#[cfg(not(unix))]
pub fn set_mode(_: &File, _: u32) {}

/// It is `false` if `old` has other hard links, which no new file can take over.
#[cfg(unix)]
fn copy_owner_and_attributes(new: &File, old: &File) -> io::Result<bool> {
    use std::os::unix::fs::{MetadataExt, fchown};
    let (own, wanted) = (system::metadata(new)?, system::metadata(old)?);
    if wanted.nlink() > 1 {
        return Ok(false);
    }
    if (own.uid(), own.gid()) != (wanted.uid(), wanted.gid()) {
        call(Call::SetOwner, || fchown(new, Some(wanted.uid()), Some(wanted.gid())))?;
    }
    copy_attributes(new, old)?;
    copy_smb_acl(new, old)
}

#[cfg(windows)]
fn copy_owner_and_attributes(_: &File, old: &File) -> io::Result<bool> {
    Ok(call(Call::Metadata, || winapi_util::file::information(old))?.number_of_links() == 1)
}

#[cfg(not(any(unix, windows)))]
fn copy_owner_and_attributes(_: &File, _: &File) -> io::Result<bool> {
    Ok(true)
}

/// Gives `new` just the extended attributes of `old`, of which on Linux its ACL is one.
#[cfg(unix)]
fn copy_attributes(new: &File, old: &File) -> io::Result<()> {
    use xattr::FileExt;
    let names = match call(Call::Attributes, || old.list_xattr()) {
        // A file system without attributes has none to keep. Any other error may hide an ACL.
        Err(error) if system::is_unsupported(&error) => return Ok(()),
        names => names?,
    };
    // Those of `new` count too, since a new file gets the default ACL of its directory.
    for name in call(Call::Attributes, || new.list_xattr())?.chain(names) {
        copy_attribute(new, old, &name)?;
    }
    Ok(())
}

#[cfg(unix)]
fn copy_attribute(new: &File, old: &File, name: &std::ffi::OsStr) -> io::Result<()> {
    use xattr::FileExt;
    call(Call::Attributes, || match old.get_xattr(name)? {
        value if value == new.get_xattr(name)? => Ok(()),
        Some(value) => new.set_xattr(name, &value),
        None => new.remove_xattr(name),
    })
}

/// Tells whether both files then have the same owner and ACL on their SMB server, or are on none.
#[cfg(unix)]
fn copy_smb_acl(new: &File, old: &File) -> io::Result<bool> {
    use xattr::FileExt;
    let acl = |file: &File| call(Call::Attributes, || file.get_xattr(SMB_ACL));
    let wanted = match acl(old) {
        Ok(None) => return Ok(true),
        Err(error) if system::is_unsupported(&error) || !cfg!(target_os = "linux") => {
            return Ok(true);
        }
        wanted => wanted?,
    };
    copy_attribute(new, old, SMB_ACL.as_ref())?;
    // The value names the owner too, but setting it does not change the owner.
    Ok(acl(new)? == wanted)
}
