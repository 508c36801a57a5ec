//! One type for the `Document` of any native format.
//!
//! A document is the library's lossless model of a file's data. `convert --exact` and `check` use
//! it. Serializing a document produces its *exact JSON*, and displaying it produces the native
//! format.

use std::fmt;

use plainform::{Extra, Warning, ddf, dec, epar, eva};
use serde::Serialize;

use crate::format::Format;
use crate::input::SourceFile;
use crate::other_formats;
use crate::report::{Problem, Reporter};

#[derive(Serialize)]
#[serde(untagged)]
pub enum Document {
    Eva(eva::Document),
    Ddf(ddf::Document),
    Dec(dec::Document),
    Epar(epar::Document),
}

impl Document {
    /// Parses `text`. Returns `None` if its format is not native.
    pub fn read(source: &SourceFile<'_>, text: &str) -> Result<Option<Self>, Problem> {
        let document = match source.format {
            Format::Eva => source.eva().document_from_str(text).map(Self::Eva),
            Format::Ddf => source.ddf().document_from_str(text).map(Self::Ddf),
            Format::Dec => source.dec().document_from_str(text).map(Self::Dec),
            Format::Epar => source.epar().document_from_str(text).map(Self::Epar),
            _ => return Ok(None),
        };
        document.map(Some).map_err(|error| source.problem(&error))
    }

    /// Deserializes `text` as the exact JSON of `format`. Returns `None` if `format` is not native.
    pub fn from_exact(
        source: &SourceFile<'_>,
        text: &str,
        format: Format,
        reporter: &Reporter,
    ) -> Result<Option<Self>, Problem> {
        // Exact JSON nests more deeply than the file that it describes: each DEC map takes two
        // levels, an object and a list.
        let depth = 2 * source.limits.depth() + 4;
        Ok(Some(match format {
            Format::Eva => Self::Eva(other_formats::read(source, text, depth, reporter)?),
            Format::Ddf => Self::Ddf(other_formats::read(source, text, depth, reporter)?),
            Format::Dec => Self::Dec(other_formats::read(source, text, depth, reporter)?),
            Format::Epar => Self::Epar(other_formats::read(source, text, depth, reporter)?),
            _ => return Ok(None),
        }))
    }

    /// Returns the warnings about the parsed file, and the number of its lines that have comments.
    pub fn notes(&self) -> (&[Warning], usize) {
        match self {
            Self::Eva(document) => (document.warnings(), document.extra_count(Extra::Comments)),
            Self::Ddf(document) => (document.warnings(), document.extra_count(Extra::Comments)),
            Self::Dec(document) => (document.warnings(), document.extra_count(Extra::Comments)),
            Self::Epar(document) => (document.warnings(), document.extra_count(Extra::Comments)),
        }
    }
}

impl fmt::Display for Document {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Eva(document) => document.fmt(f),
            Self::Ddf(document) => document.fmt(f),
            Self::Dec(document) => document.fmt(f),
            Self::Epar(document) => document.fmt(f),
        }
    }
}
