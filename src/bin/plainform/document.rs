//! The `Document` of whichever format a file has.

use std::fmt;

use plainform::{Extra, Warning, ddf, dec, epar, eva};
use serde::Serialize;

use crate::format::Format;
use crate::input::Source;
use crate::peers;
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
    /// Reads `text`, if it is of one of the library's formats.
    pub fn read(source: &Source<'_>, text: &str) -> Result<Option<Self>, Problem> {
        let document = match source.format {
            Format::Eva => source.eva().document_from_str(text).map(Self::Eva),
            Format::Ddf => source.ddf().document_from_str(text).map(Self::Ddf),
            Format::Dec => source.dec().document_from_str(text).map(Self::Dec),
            Format::Epar => source.epar().document_from_str(text).map(Self::Epar),
            _ => return Ok(None),
        };
        document.map(Some).map_err(|error| source.problem(&error))
    }

    /// Reads `text` as the exact JSON of `format`, if that has one.
    pub fn from_exact(
        source: &Source<'_>,
        text: &str,
        format: Format,
        reporter: &Reporter,
    ) -> Result<Option<Self>, Problem> {
        // A DEC map is an object and a list there.
        let depth = 2 * source.limits.depth() + 4;
        Ok(Some(match format {
            Format::Eva => Self::Eva(peers::read(source, text, depth, reporter)?),
            Format::Ddf => Self::Ddf(peers::read(source, text, depth, reporter)?),
            Format::Dec => Self::Dec(peers::read(source, text, depth, reporter)?),
            Format::Epar => Self::Epar(peers::read(source, text, depth, reporter)?),
            _ => return Ok(None),
        }))
    }

    /// The warnings of its text, and how many lines of that have comments.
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
