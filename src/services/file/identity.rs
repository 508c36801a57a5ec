//! Gives a new file the owner, permissions and extended attributes of the file that it replaces.
//!
//! A rename replaces the whole file and not only its content. Without this step, a config with the
//! mode `0640` that belongs to `ann` would belong to whoever saved it last.

use std::fs::{File, Permissions};
use std::io;

use super::system::{self, Call, call};

/// The attribute through which Linux exposes a file's ACL on an SMB server. It needs special
/// handling, because `listxattr` leaves it out. The mode is no substitute, because it is the same
/// for all files of the mount.
#[cfg(unix)]
const SMB_ACL: &str = "system.cifs_acl";

/// Returns whether `file` is on an SMB share that Linux has mounted.
#[cfg(unix)]
pub fn is_on_smb(file: &File) -> bool {
    matches!(call(Call::Attributes, || xattr::FileExt::get_xattr(file, SMB_ACL)), Ok(Some(_)))
}

#[cfg(not(unix))]
pub fn is_on_smb(_: &File) -> bool {
    false
}

/// Gives `new` the owner and attributes of `old`, and these `permissions`.
///
/// Returns whether `new` can now be renamed over `old` without losing anything. If not, the caller
/// must copy the content into `old` instead.
pub fn make_like(new: &File, old: &File, permissions: &Permissions) -> bool {
    let attempt = || {
        if !copy_owner_and_attributes(new, old)? {
            return Ok(false);
        }
        // Set the mode after the owner, because changing the owner clears the set-id bits. This
        // call fails on FAT, but all files have the same mode there, so nothing is lost.
        io::Result::Ok(
            system::set_permissions(new, permissions.clone()).is_ok()
                || system::metadata(new)?.permissions() == system::metadata(old)?.permissions(),
        )
    };
    attempt().unwrap_or(false)
}

/// Gives `new` the SMB ACL of `old`. Call this before writing any content, because on SMB a private
/// mode does not keep readers out.
#[cfg(unix)]
pub fn restrict_like(new: &File, old: &File) {
    // An error can be ignored here, because `make_like` tries again and handles a failure.
    let _ = copy_smb_acl(new, old);
}

#[cfg(not(unix))]
pub fn restrict_like(_: &File, _: &File) {}

/// Sets the exact `mode` of a new file, including the bits that the umask removed.
///
/// If the file system has no modes, the file stays as it is.
#[cfg(unix)]
pub fn set_mode(file: &File, mode: u32) {
    let _ = system::set_permissions(file, std::os::unix::fs::PermissionsExt::from_mode(mode));
}

#[cfg(not(unix))]
pub fn set_mode(_: &File, _: u32) {}

/// Copies the owner and the attributes. Returns `false` if that cannot make `new` a full
/// replacement, as when `old` has other hard links.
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

/// Gives `new` exactly the extended attributes of `old`. On Linux, these include its ACL.
#[cfg(unix)]
fn copy_attributes(new: &File, old: &File) -> io::Result<()> {
    use xattr::FileExt;
    let names = match call(Call::Attributes, || old.list_xattr()) {
        // A file system without attributes has none to keep. Any other error may hide an ACL.
        Err(error) if system::is_unsupported(&error) => return Ok(()),
        names => names?,
    };
    // Go through the attributes of `new` too. It may have inherited its directory's default ACL,
    // which must be removed if `old` does not have it.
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

/// Copies the SMB ACL. Returns whether both files then have the same owner and ACL on the server,
/// or are not on SMB at all.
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
