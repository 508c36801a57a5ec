//! The formats, and telling them by extension.

use std::fmt;
use std::path::Path;

use clap::ValueEnum;

use crate::report::{Failure, printable};

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Eva,
    Ddf,
    Dec,
    Epar,
    Json,
    Yaml,
}

impl Format {
    /// The format that `flag` has named, or else that of the extension of `path`.
    pub fn choose(named: Option<Self>, path: Option<&Path>, flag: &str) -> Result<Self, Failure> {
        named.or_else(|| Self::of(path?)).ok_or_else(|| {
            Failure::Usage(match path {
                Some(path) => format!(
                    "the name `{}` does not tell its format; give it with {flag}",
                    printable(&path.to_string_lossy())
                ),
                None => format!("give the format with {flag}"),
            })
        })
    }

    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "gast" | "gasti" | "lsx" | "gastdoc" => Some(Self::Eva),
            "yml" => Some(Self::Yaml),
            other => Self::from_str(other, false).ok(),
        }
    }

    /// Whether this is one of the library's own four.
    pub fn has_document(self) -> bool {
        !matches!(self, Self::Json | Self::Yaml)
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_uppercase())
    }
}
