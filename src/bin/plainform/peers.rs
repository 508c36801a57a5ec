//! JSON and YAML, within the same limits as the library's formats.

use std::path::Path;

use serde::Serialize;
use serde::de::{DeserializeOwned, DeserializeSeed};

use crate::format::Format;
use crate::guard::{self, Excess, Scale};
use crate::input::Input;
use crate::report::{Problem, cut};

/// Reads JSON or YAML that nests at most `depth` levels.
pub fn read<T: DeserializeOwned>(input: &Input<'_>, depth: usize) -> Result<T, Problem> {
    let (whole, is_malformed) = input.text();
    let text = whole.trim_start_matches('\u{feff}');
    let problem = |message: &str, offset: usize| {
        Problem::new(input.name, message).at(&whole, whole.len() - text.len() + offset)
    };
    if is_malformed {
        let message = "this is not valid in the file's encoding; name it with `--encoding`";
        return Err(problem(message, text.find(char::REPLACEMENT_CHARACTER).unwrap_or(0)));
    }
    let too_deep = format!(
        "the values nest deeper than the depth limit of {}; `--max-depth` raises it",
        input.limits.depth()
    );
    let scale = Scale::new(
        depth,
        input.limits.expansion(text.len()).saturating_add(Scale::without_aliases(text)),
    );
    let explain = |error: &dyn ToString, offset| match (scale.excess.get(), error.to_string()) {
        (Some(Excess::Depth), _) => problem(&too_deep, offset),
        (Some(Excess::Size), _) => {
            problem("the aliases exceed the expansion limit; `--max-expansion` raises it", offset)
        }
        (None, message) => {
            problem(&cut(message.split(" at line ").next().unwrap_or_default(), 200), offset)
        }
    };
    if input.format == Format::Yaml {
        if let Some(offset) = guard::too_many_brackets(text, depth) {
            return Err(problem(&too_deep, offset));
        }
        let read = scale
            .deserialize(serde_yaml::Deserializer::from_str(text))
            .and_then(|()| serde_yaml::from_str(text));
        return read.map_err(|error| {
            explain(&error, error.location().map_or(0, |location| location.index()))
        });
    }
    let json = || {
        let mut deserializer = serde_json::Deserializer::from_str(text);
        deserializer.disable_recursion_limit();
        deserializer
    };
    let mut first = json();
    scale
        .deserialize(&mut first)
        .and_then(|()| first.end())
        .and_then(|()| T::deserialize(&mut json()))
        .map_err(|error| {
            let lines_before: usize =
                text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
            explain(&error, lines_before + error.column().saturating_sub(1))
        })
}

/// Writes JSON or YAML. `source` is the file that an error is about.
pub fn write<T: Serialize>(value: &T, format: Format, source: &Path) -> Result<String, Problem> {
    let text = match format {
        Format::Yaml => serde_yaml::to_string(value).map_err(|error| error.to_string()),
        _ => serde_json::to_string_pretty(value)
            .map(|text| text + "\n")
            .map_err(|error| error.to_string()),
    };
    text.map_err(|error| Problem::new(source, format!("{format} cannot hold this: {error}")))
}
