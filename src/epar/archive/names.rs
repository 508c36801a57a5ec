//! The names that a file system can hold.

use crate::core::error::hint::quote;
use crate::core::names::Claims;
use crate::epar::name;
use crate::{Error, ErrorKind, Limits, Result};

/// Refuses a name that would mean another path, or none, on some system.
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
    Err(refusal(name, problem))
}

fn refusal(name: &str, problem: &str) -> Error {
    Error::unsupported(format_args!("the name {} has {problem}", quote(name)))
        .help("rename the file")
}

/// The rules of one system for the names that are unpacked on it.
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
        // A temporary file may need a longer name than the one that it replaces.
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
        Err(refusal(name, problem))
    }

    /// Claims `name`, in every case where the system does not tell those apart.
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
    fn each_system_refuses_only_what_it_cannot_hold() {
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
