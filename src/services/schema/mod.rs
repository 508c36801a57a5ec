//! Checks a file against a JSON Schema, and writes the schema's settings into a file as comments.
//!
//! A schema stands in for the program's type where that type is not available, as in an editor. It also
//! knows things that serde does not: documentation, defaults and ranges.
//!
//! | file | job |
//! |---|---|
//! | [`graph`] | the schema as a graph of nodes, with its references resolved |
//! | [`shape`] | the alternatives that a value has, with `allOf`, `anyOf` and `oneOf` multiplied out |
//! | [`constraints`] | ranges, patterns and other limits on one value, which the crate `boon` validates |
//! | [`choice`] | the ways in which a value could be read, and which of them are worth trying |
//! | [`reader`] | reads a file as the schema says, and collects all its errors |
//! | [`check`] | turns the result of that into a [`Report`] |
//! | [`sample`] | makes up a value for a setting, for the format's writer |
//! | [`placeholder`] | a string or a number that meets the constraints |
//! | [`describe`] | the text that explains a setting |
//! | [`suggest`] | `template` and `annotate` |

mod api;
pub(crate) mod check;
mod choice;
mod constraints;
mod describe;
mod graph;
mod placeholder;
mod reader;
mod sample;
mod shape;
pub(crate) mod suggest;

use std::fmt;
use std::sync::Arc;

use serde_json::Value as Json;

pub(crate) use self::api::schema_api;
pub use self::check::Report;
use self::graph::Graph;
pub(crate) use self::reader::ReadValue;
pub(crate) use self::sample::Sample;
use crate::core::error::hint;
use crate::{Error, ErrorKind, Result};

/// A JSON Schema that describes a config, for each format's `Options::check`, `template` and `annotate`.
///
/// See [Schemas](crate::manual::schema).
///
/// # Examples
/// ```
/// # #[cfg(feature = "eva")] {
/// #[derive(schemars::JsonSchema)]
/// struct Config {
///     #[schemars(range(max = 64))]
///     workers: u8,
/// }
///
/// let schema = plainform::Schema::of::<Config>();
/// let report = plainform::eva::Options::new().check("##\n<workers> 100\n", &schema);
/// assert_eq!(report.errors()[0].to_string(), "2:11: workers: expected at most 64, found `100`");
/// # }
/// ```
#[derive(Clone)]
pub struct Schema(Arc<Compiled>);

struct Compiled {
    json: Json,
    /// The error is the message for a schema that cannot be used.
    graph: std::result::Result<Graph, String>,
}

impl Schema {
    /// Returns the schema for deserializing a `T`.
    ///
    /// If that schema cannot be used, for example because it has an invalid pattern, then `check`, `template`
    /// and `annotate` return the error.
    #[must_use]
    pub fn of<T: schemars::JsonSchema>() -> Self {
        let generator = schemars::SchemaGenerator::default();
        Self::new(generator.into_root_schema_for::<T>().to_value())
    }

    /// Reads a schema from JSON, such as the output of [`to_json`](Self::to_json).
    ///
    /// # Errors
    /// If `json` is not JSON or not a valid schema. Also if the schema refers to another document,
    /// has a cycle of references that passes through no field or item, or has too many
    /// combinations of alternatives.
    pub fn from_json(json: &str) -> Result<Self> {
        let parsed = serde_json::from_str(json.trim_start_matches('\u{feff}'));
        let schema = Self::new(parsed.map_err(|error| not_json(json, &error))?);
        schema.graph()?;
        Ok(schema)
    }

    /// Returns the schema as indented JSON. Save it in a file for `plainform check --schema`, or for an editor.
    #[must_use]
    pub fn to_json(&self) -> String {
        format!("{:#}\n", self.0.json)
    }

    fn new(json: Json) -> Self {
        Self(Arc::new(Compiled { graph: Graph::of(&json), json }))
    }

    fn graph(&self) -> Result<&Graph> {
        self.0.graph.as_ref().map_err(|message| Error::unsupported(hint::shorten(message, 400)))
    }
}

impl fmt::Debug for Schema {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Schema({})", self.0.json)
    }
}

/// Converts serde_json's `error` about `json` into one of ours, with the same position.
fn not_json(json: &str, error: &serde_json::Error) -> Error {
    let lines_before = json.split_inclusive('\n').take(error.line().saturating_sub(1));
    let at = lines_before.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
    let at = (0..=at.min(json.len())).rfind(|at| json.is_char_boundary(*at)).unwrap_or(0);
    let message = error.to_string();
    let cause = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
    Error::new(ErrorKind::Syntax, format_args!("the schema is not JSON: {cause}"))
        .at(at..at)
        .locate(json)
}
