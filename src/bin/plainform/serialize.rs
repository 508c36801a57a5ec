//! Serializes [`Data`] to a string, in any format except CSV and TSV.
//!
//! Not every format can hold every value, so [`write`] first adapts the data, or explains why it
//! cannot be written.

use plainform::{ddf, dec, epar, eva};

use crate::data::Data;
use crate::format::Format;
use crate::input::SourceFile;
use crate::report::{Problem, Reporter};
use crate::sheet::cut;
use crate::{digits, other_formats};

/// The key that a top-level list is put under, in a format whose root cannot be a list.
pub const ROWS: &str = "rows";

/// The description of what a conversion to JSON drops, for the warning about it.
pub const NON_FINITE: &str = "NaN and infinity, which become null";

/// The hint that is added to a warning if `--exact` would avoid the loss.
pub const EXACT: &str = "; `--exact` keeps all data";

/// Serializes `data` in the format `to`.
pub fn write(
    source: &SourceFile<'_>,
    data: &Data,
    to: Format,
    reporter: &Reporter,
) -> Result<String, Problem> {
    if matches!((data, to), (Data::List(_), Format::Eva | Format::Toml)) {
        return write(source, &data.clone().under(&[ROWS.to_owned()]), to, reporter);
    }
    if let Some(path) = (to == Format::Toml).then(|| data.path_of_null()).flatten() {
        let path = cut(path.trim_start_matches('.'), 80);
        let colon = if path.is_empty() { "" } else { ": " };
        return Err(Problem::new(
            source.name,
            format!("{path}{colon}TOML has no null; leave it out"),
        ));
    }
    if to == Format::Toml && !matches!(data, Data::Map(_)) {
        let message = "a TOML file cannot be a single value; make it the value of a key";
        return Err(Problem::new(source.name, message));
    }
    if matches!(to, Format::Json | Format::Jsonl) {
        let help = if source.format.converts_exactly_to(to) { EXACT } else { "" };
        reporter.dropped(source.name, NON_FINITE, data.count_non_finite(), help);
    }
    serialize_unchanged(source, data, to)
}

/// Returns the text that [`write`] produces for `number` in the format `to`.
pub fn number(source: &SourceFile<'_>, number: &Data, to: Format) -> Option<String> {
    let plain = number.to_text()?;
    // The serializers differ only in when they use an exponent and in how they write it. For a
    // number that may have one, serialize a small map and pick the number out of the result.
    if !plain.contains('e') {
        return Some(plain);
    }
    let text = serialize_unchanged(source, &number.clone().under(&["n".to_owned()]), to).ok()?;
    let sign = if plain.starts_with('-') { "-" } else { "" };
    digits::words(&text).last().map(|(_, digits)| [sign, digits].concat())
}

/// Calls the serializer of the format `to`, without adapting or checking `data`.
fn serialize_unchanged(
    source: &SourceFile<'_>,
    data: &Data,
    to: Format,
) -> Result<String, Problem> {
    let limits = source.limits;
    let text = match (to, data) {
        (Format::Eva, _) => eva::Options::new().limits(limits).to_string_pretty(data),
        (Format::Ddf, _) => ddf::Options::new().limits(limits).to_string_pretty(data),
        (Format::Dec, _) => dec::Options::new().limits(limits).to_string_pretty(data),
        // Allow base64. Only `Data::Bytes` can be invalid UTF-8, and such bytes come from a file
        // that was already stored as base64.
        (Format::Epar, _) => {
            epar::Options::new().limits(limits).binary(true).to_string_pretty(data)
        }
        (Format::Jsonl, Data::List(items)) => {
            return items.iter().map(|item| other_formats::write(item, to, source.name)).collect();
        }
        _ => return other_formats::write(data, to, source.name),
    };
    text.map_err(|error| source.problem(&error))
}
