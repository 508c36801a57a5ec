//! Plain data as a text of any format.

use plainform::{ddf, dec, epar, eva};

use crate::data::Data;
use crate::format::Format;
use crate::input::Source;
use crate::report::{Problem, Reporter};
use crate::sheet::cut;
use crate::{digits, peers};

/// What a list is called where the root of a file cannot be one.
pub const ROWS: &str = "rows";

/// What JSON drops.
pub const NON_FINITE: &str = "NaN and infinity, which become null";

/// The help for what only `--exact` keeps.
pub const EXACT: &str = "; `--exact` keeps all data";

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
    if to == Format::Toml && !matches!(data, Data::Map(_)) {
        let message = "a TOML file cannot be a single value; make it the value of a key";
        return Err(Problem::new(source.name, message));
    }
    if matches!(to, Format::Json | Format::Jsonl) {
        let help = if source.format.is_exact_in(to) { EXACT } else { "" };
        reporter.dropped(source.name, NON_FINITE, data.count_non_finite(), help);
    }
    as_it_is(source, data, to)
}

/// How [`write`] spells a `number` in the format `to`.
pub fn number(source: &Source<'_>, number: &Data, to: Format) -> Option<String> {
    let plain = number.to_text()?;
    // The writers differ only in when they use an exponent, and how they spell it.
    if !plain.contains('e') {
        return Some(plain);
    }
    let text = as_it_is(source, &number.clone().under(&["n".to_owned()]), to).ok()?;
    let sign = if plain.starts_with('-') { "-" } else { "" };
    digits::words(&text).last().map(|(_, digits)| [sign, digits].concat())
}

fn as_it_is(source: &Source<'_>, data: &Data, to: Format) -> Result<String, Problem> {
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
