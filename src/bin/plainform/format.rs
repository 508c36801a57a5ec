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
    Toml,
    Csv,
    Tsv,
    Jsonl,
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
            "ndjson" => Some(Self::Jsonl),
            other => Self::from_str(other, false).ok(),
        }
    }

    /// Whether this is one of the library's own four.
    pub fn has_document(self) -> bool {
        matches!(self, Self::Eva | Self::Ddf | Self::Dec | Self::Epar)
    }

    /// This format, for a command that takes only those four.
    pub fn own(self) -> Result<Self, Failure> {
        let refusal =
            || Failure::Usage(format!("this command takes EVA, DDF, DEC and EPAR, and not {self}"));
        self.has_document().then_some(self).ok_or_else(refusal)
    }

    /// Whether a table in it keeps the units of its columns. A sheet does if they are `wanted`.
    pub fn keeps_units(self, wanted: bool) -> bool {
        matches!(self, Self::Ddf | Self::Eva) || (wanted && matches!(self, Self::Csv | Self::Tsv))
    }

    /// Whether `--exact` takes a file of it `to` this format.
    pub fn is_exact_in(self, to: Self) -> bool {
        self.has_document() && (self == to || !(to.has_document() || to.is_rows()))
    }

    /// Whether a file of it is nothing but rows.
    pub fn is_rows(self) -> bool {
        matches!(self, Self::Csv | Self::Tsv | Self::Jsonl)
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_uppercase())
    }
}

/// Evaluates `$body` with `$options` as the library's options for a [`Source`](crate::input::Source).
/// For a format that is not the library's, it evaluates `$other`.
macro_rules! in_format {
    ($source:expr, |$options:ident| $body:expr, $other:expr) => {
        match $source.format {
            $crate::format::Format::Eva => {
                let $options = $source.eva();
                $body
            }
            $crate::format::Format::Ddf => {
                let $options = $source.ddf();
                $body
            }
            $crate::format::Format::Dec => {
                let $options = $source.dec();
                $body
            }
            $crate::format::Format::Epar => {
                let $options = $source.epar();
                $body
            }
            _ => $other,
        }
    };
}

pub(crate) use in_format;
