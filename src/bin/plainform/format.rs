//! The file formats that the command knows, and how it picks one from a flag or a file's extension.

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
    /// Returns the `named` format if there is one, and otherwise the format that the extension of
    /// `path` implies. If neither works, the error tells the user to pass `flag`.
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

    /// Returns the format that the extension of `path` implies, ignoring case.
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "gast" | "gasti" | "lsx" | "gastdoc" => Some(Self::Eva),
            "yml" => Some(Self::Yaml),
            "ndjson" => Some(Self::Jsonl),
            other => Self::from_str(other, false).ok(),
        }
    }

    /// Returns whether this is one of the four formats that the library implements.
    pub fn is_native(self) -> bool {
        matches!(self, Self::Eva | Self::Ddf | Self::Dec | Self::Epar)
    }

    /// Returns this format if it is native, and a usage error if it is not.
    pub fn require_native(self) -> Result<Self, Failure> {
        let error =
            || Failure::Usage(format!("this command takes EVA, DDF, DEC and EPAR, and not {self}"));
        self.is_native().then_some(self).ok_or_else(error)
    }

    /// Returns whether a table written in this format keeps the units of its columns. CSV and TSV
    /// keep them only if they are `wanted`, that is, with `--units`.
    pub fn keeps_units(self, wanted: bool) -> bool {
        matches!(self, Self::Ddf | Self::Eva) || (wanted && matches!(self, Self::Csv | Self::Tsv))
    }

    /// Returns whether `--exact` can convert this format to the format `to`.
    pub fn converts_exactly_to(self, to: Self) -> bool {
        self.is_native() && (self == to || !(to.is_native() || to.is_tabular()))
    }

    /// Returns whether a file of this format holds exactly one table and nothing else.
    pub fn is_tabular(self) -> bool {
        matches!(self, Self::Csv | Self::Tsv | Self::Jsonl)
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_uppercase())
    }
}

/// Evaluates `$body` with `$options` bound to the library's options for a
/// [`SourceFile`](crate::input::SourceFile), or evaluates `$other` if its format is not native.
///
/// This is a macro because each format has its own `Options` type.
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
