//! Plain data as a text of any format.

use plainform::{ddf, dec, epar, eva};

use crate::data::Data;
use crate::format::Format;
use crate::input::Source;
use crate::peers;
use crate::report::{Problem, Reporter};
use crate::sheet::cut;

/// What a list is called where the root of a file cannot be one.
pub const ROWS: &str = "rows";

/// `data` as a text of the format `to`.
pub fn write(
    source: &Source<'_>,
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
    if matches!(to, Format::Json | Format::Jsonl) && data.has_non_finite() {
        reporter.dropped(
            source.name,
            "NaN and infinity, which become null",
            "; `--exact` keeps all data",
        );
    }
    let limits = source.limits;
    let text = match (to, data) {
        (Format::Eva, _) => eva::Options::new().limits(limits).to_string_pretty(data),
        (Format::Ddf, _) => ddf::Options::new().limits(limits).to_string_pretty(data),
        (Format::Dec, _) => dec::Options::new().limits(limits).to_string_pretty(data),
        // Only bytes are not UTF-8, and they come from a file that was base64 before.
        (Format::Epar, _) => {
            epar::Options::new().limits(limits).binary(true).to_string_pretty(data)
        }
        (Format::Jsonl, Data::List(items)) => {
            return items.iter().map(|item| peers::write(item, to, source.name)).collect();
        }
        _ => return peers::write(data, to, source.name),
    };
    text.map_err(|error| source.problem(&error))
}
