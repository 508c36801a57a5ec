//! Checks that the name of a section is safe to use as a path.
//!
//! [`check_portable`] applies on every system, to both packing and unpacking. It excludes names
//! such as `a\b` and `c:x`, which mean another path on Windows. [`System`] adds the rules of the
//! system that is unpacking, so `aux.c` can be unpacked on Linux but not on Windows.

use crate::core::error::hint::quote;
use crate::core::names::Claims;
use crate::epar::name;
use crate::{Error, ErrorKind, Limits, Result};

/// Returns an error for a name that would mean a different path, or no path, on some system.
pub fn check_portable(name: &str, limits: &Limits) -> Result<()> {
    name::check(name, ErrorKind::Unsupported, limits)?;
    let has_drive =
        |part: &str| matches!(part.as_bytes(), [letter, b':', ..] if letter.is_ascii_alphabetic());
    let problem = match name {
        _ if name.contains('\\') => "a backslash, which parts directories on Windows",
        _ if has_drive(name) => "a colon, which makes a drive letter on Windows",
        _ if name.contains('\0') => "a NUL",
        _ if name.split('/').any(|part| part.len() > 255) => "a part of more than 255 bytes",
        _ => return Ok(()),
    };
    Err(name_error(name, problem))
}

fn name_error(name: &str, problem: &str) -> Error {
    Error::unsupported(format_args!("the name {} has {problem}", quote(name)))
        .help("rename the file")
}

/// A kind of operating system, with its rules for file names. It is a value, and not only a `cfg`,
/// so that the rules of each can be tested anywhere.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum System {
    Windows,
    Apple,
    Other,
}

impl System {
    pub const THIS: Self = match (cfg!(windows), cfg!(target_vendor = "apple")) {
        (true, _) => Self::Windows,
        (_, true) => Self::Apple,
        _ => Self::Other,
    };

    pub fn check(self, name: &str) -> Result<()> {
        // Leave some room, because a temporary file may have a longer name than the file it
        // replaces.
        let longest = if self == Self::Apple { 1024 } else { 4096 } - 32;
        let is_device = |part: &str| {
            let stem = part.split('.').next().unwrap_or_default().trim_end().to_ascii_lowercase();
            let port = stem.strip_prefix("com").or(stem.strip_prefix("lpt"));
            ["con", "prn", "aux", "nul"].contains(&&*stem)
                || port
                    .is_some_and(|port| port.chars().count() == 1 && "0123456789¹²³".contains(port))
        };
        let problem = match self {
            _ if name.len() > longest => "more bytes than a path may have on this system",
            Self::Apple | Self::Other => return Ok(()),
            _ if name.contains(|c: char| c < ' ' || "<>:\"|?*".contains(c)) => {
                "a character that Windows does not allow"
            }
            _ if name.split('/').any(|part| part.ends_with(['.', ' '])) => {
                "a part that ends in a dot or a space"
            }
            _ if name.split('/').any(is_device) => "a part that names a device on Windows",
            Self::Windows => return Ok(()),
        };
        Err(name_error(name, problem))
    }

    /// Records `name`, and returns an error if it clashes with an earlier one. On Windows and Apple
    /// systems, names that differ only in case clash too.
    pub fn claim(self, claims: &mut Claims, name: &str) -> Result<()> {
        match self {
            Self::Other => claims.claim(name, 0, '/'),
            _ => claims
                .claim(&name.to_lowercase(), 0, '/')
                .map_err(|error| error.help("case does not count on this system")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Claims, System};

    #[test]
    fn each_system_rejects_only_what_it_cannot_hold() {
        for name in ["aux.c", "a/COM1", "c?d", "a./b", "a:b"] {
            assert!(
                System::Windows.check(name).is_err() && System::Other.check(name).is_ok(),
                "{name}"
            );
        }
        assert!(System::Windows.check("auxiliary/com10.c").is_ok());
        for (system, is_held) in
            [(System::Windows, false), (System::Apple, false), (System::Other, true)]
        {
            let mut claims = Claims::default();
            system.claim(&mut claims, "README").unwrap();
            assert_eq!(system.claim(&mut claims, "readme").is_ok(), is_held);
        }
    }
}
