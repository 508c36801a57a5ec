//! The `Document` of whichever format a file has.

use std::collections::BTreeMap;
use std::fmt;

use plainform::{Warning, ddf, dec, epar, eva};
use serde::Serialize;
use serde::de::IgnoredAny;

use crate::data::Data;
use crate::format::Format;
use crate::input::Input;
use crate::peers;
use crate::report::Problem;

#[derive(Serialize)]
#[serde(untagged)]
pub enum Document {
    Eva(eva::Document),
    Ddf(ddf::Document),
    Dec(dec::Document),
    Epar(epar::Document),
}

impl Document {
    /// Reads `input`, unless it is JSON or YAML.
    pub fn read(input: &Input<'_>) -> Result<Option<Self>, Problem> {
        let bytes = input.bytes.as_slice();
        let document = match input.format {
            Format::Eva => input.eva().document_from_reader(bytes).map(Self::Eva),
            Format::Ddf => input.ddf().document_from_reader(bytes).map(Self::Ddf),
            Format::Dec => input.dec().document_from_reader(bytes).map(Self::Dec),
            Format::Epar => input.epar().document_from_reader(bytes).map(Self::Epar),
            Format::Json | Format::Yaml => return Ok(None),
        };
        document.map(Some).map_err(|error| Problem::of(input.name, &error))
    }

    /// Reads `input` as the exact JSON of `format`, if that has one.
    pub fn from_exact(input: &Input<'_>, format: Format) -> Result<Option<Self>, Problem> {
        // A DEC map is an object and a list there.
        let depth = 2 * input.limits.depth() + 4;
        Ok(Some(match format {
            Format::Eva => Self::Eva(peers::read(input, depth)?),
            Format::Ddf => Self::Ddf(peers::read(input, depth)?),
            Format::Dec => Self::Dec(peers::read(input, depth)?),
            Format::Epar => Self::Epar(peers::read(input, depth)?),
            Format::Json | Format::Yaml => return Ok(None),
        }))
    }

    pub fn warnings(&self) -> &[Warning] {
        match self {
            Self::Eva(document) => document.warnings(),
            Self::Ddf(document) => document.warnings(),
            Self::Dec(document) => document.warnings(),
            Self::Epar(document) => document.warnings(),
        }
    }

    pub fn has_comments(&self) -> bool {
        match self {
            Self::Eva(document) => document.has_comments(),
            Self::Ddf(document) => document.has_comments(),
            Self::Dec(document) => document.has_comments(),
            Self::Epar(document) => document.has_comments(),
        }
    }

    /// What the file has beside its plain data.
    pub fn extras(&self) -> Vec<&'static str> {
        fn has_name(declaration: &dec::Declaration) -> bool {
            matches!(declaration.literal(), dec::Literal::Map(map) if map.iter().any(|entry| entry.name().is_some() || has_name(entry)))
        }
        let has_metadata = |section: &epar::Section| {
            !section.metadata::<BTreeMap<String, IgnoredAny>>().is_ok_and(|keys| keys.is_empty())
        };
        let extras: &[_] = match self {
            Self::Eva(_) => &[],
            Self::Ddf(document) => &[
                ("the header", document.header().is_some()),
                (
                    "the descriptions",
                    document.iter().any(|(_, variable)| variable.description().is_some()),
                ),
            ],
            Self::Dec(document) => {
                &[("the names declared inside maps", document.iter().any(has_name))]
            }
            Self::Epar(document) => &[
                ("the header's metadata", has_header_keys(document)),
                ("the files' metadata", document.iter().any(has_metadata)),
            ],
        };
        extras.iter().filter(|(_, is_there)| *is_there).map(|(what, _)| *what).collect()
    }
}

fn has_header_keys(document: &epar::Document) -> bool {
    !matches!(document.header::<Data>(), Ok(Data::Map(keys)) if keys.is_empty())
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
