//! Reads and writes the formats that are neither native nor sheets: JSON, JSON Lines, YAML and
//! TOML.
//!
//! JSON goes through `serde_json`, TOML through `toml`, and YAML through the code that the library
//! has for EPAR's metadata. This module applies the same limits to them as to the native formats,
//! and turns their errors into [`Problem`]s.

use std::ops::Range;
use std::path::Path;

use plainform::epar;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_spanned::Spanned;
use toml::de::{DeTable, DeValue};
use toml_parser::lexer::TokenKind;

use crate::format::Format;
use crate::input::SourceFile;
use crate::report::{Problem, Reporter};
use crate::sheet::cut;
use crate::yaml_comments;

/// Deserializes JSON, YAML or TOML. JSON and YAML may nest at most `depth` levels deep.
pub fn read<T: DeserializeOwned>(
    source: &SourceFile<'_>,
    text: &str,
    depth: usize,
    reporter: &Reporter,
) -> Result<T, Problem> {
    match source.format {
        Format::Yaml => {
            let read = source.epar().limits(source.limits.with_depth(depth)).from_yaml(text);
            let (value, warnings) = read.map_err(|error| source.problem(&error))?;
            reporter.warnings(source.name, &warnings);
            Ok(value)
        }
        Format::Toml => toml::from_str(text).map_err(|error: toml::de::Error| {
            Problem::new(source.name, cut(error.message(), 200))
                .at(text, error.span().map_or(0, |span| span.start))
        }),
        _ => read_json(source, text, 0..text.len(), depth),
    }
}

/// Deserializes each non-empty line of `text` as JSON.
pub fn read_lines<T: DeserializeOwned>(
    source: &SourceFile<'_>,
    text: &str,
) -> Result<Vec<T>, Problem> {
    let lines = text.lines().filter(|line| !line.trim_start_matches('\u{feff}').trim().is_empty());
    let start = |line: &str| line.as_ptr().addr() - text.as_ptr().addr();
    lines
        .map(|line| {
            read_json(source, text, start(line)..start(line) + line.len(), source.limits.depth())
        })
        .collect()
}

/// Deserializes the JSON at `span` of `whole`. The location of an error is relative to `whole`.
fn read_json<T: DeserializeOwned>(
    source: &SourceFile<'_>,
    whole: &str,
    span: Range<usize>,
    depth: usize,
) -> Result<T, Problem> {
    let text = whole[span.clone()].trim_start_matches('\u{feff}');
    let problem = |message: &str, offset| {
        Problem::new(source.name, message).at(whole, span.end - text.len() + offset)
    };
    if let Some(offset) = too_deep(text, depth) {
        let limit = source.limits.depth();
        let message = format!(
            "the values nest deeper than the depth limit of {limit}; `--max-depth` raises it"
        );
        return Err(problem(&message, offset));
    }
    let mut json = serde_json::Deserializer::from_str(text);
    // `serde_json` has a fixed limit of 128 levels, which `--max-depth` could not raise. The check
    // above replaces it.
    json.disable_recursion_limit();
    T::deserialize(&mut json).and_then(|value| json.end().map(|()| value)).map_err(|error| {
        let lines_before: usize =
            text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
        problem(&json_message(&error, text), lines_before + error.column().saturating_sub(1))
    })
}

/// Returns the message of `error` without its line and column. Adds a hint if `json` has a NaN, an
/// infinity or a comment at that position, which `serde_json` does not explain.
pub fn json_message(error: &serde_json::Error, json: &str) -> String {
    let line = json.lines().nth(error.line().saturating_sub(1)).unwrap_or_default();
    let found = line
        .get(error.column().saturating_sub(1)..)
        .filter(|_| error.is_syntax())
        .unwrap_or_default();
    let starts = |words: &[&str]| words.iter().any(|word| found.starts_with(word));
    let help = match () {
        () if starts(&["NaN", "Infinity", "aN"]) => {
            "; JSON has no NaN and no infinity, so write `null` or a string"
        }
        () if starts(&["//", "/*", "#"]) => "; JSON has no comments",
        () => "",
    };
    cut(error.to_string().split(" at line ").next().unwrap_or_default(), 200) + help
}

/// Counts the lines of a YAML or TOML file that have a comment.
pub fn comment_lines(format: Format, text: &str) -> usize {
    match format {
        _ if !text.contains('#') => 0,
        Format::Toml => {
            let tokens = toml_parser::Source::new(text).lex();
            tokens.filter(|token| token.kind() == TokenKind::Comment).count()
        }
        Format::Yaml => yaml_comments::comment_lines(text, |_| false),
        _ => 0,
    }
}

/// Returns the spans of the numbers in a TOML file, in the order in which they are deserialized.
pub fn toml_numbers(text: &str) -> Vec<Range<usize>> {
    fn within(value: &Spanned<DeValue<'_>>) -> Vec<Range<usize>> {
        match value.get_ref() {
            DeValue::Integer(_) | DeValue::Float(_) => vec![value.span()],
            DeValue::Array(items) => items.iter().flat_map(within).collect(),
            DeValue::Table(table) => table.values().flat_map(within).collect(),
            _ => Vec::new(),
        }
    }
    let table = DeTable::parse(text).map(Spanned::into_inner).unwrap_or_default();
    table.values().flat_map(within).collect()
}

/// Returns the spans of the numbers in `json`, which must be valid.
pub fn json_numbers(json: &str) -> Vec<Range<usize>> {
    let mut numbers: Vec<Range<usize>> = Vec::new();
    for (offset, byte) in outside_strings(json) {
        match (numbers.last_mut(), byte) {
            (Some(last), b'0'..=b'9' | b'.' | b'e' | b'E' | b'+' | b'-') if last.end == offset => {
                last.end += 1
            }
            (_, b'0'..=b'9' | b'-') => numbers.push(offset..offset + 1),
            _ => {}
        }
    }
    numbers
}

/// Converts TOML to TOML. This goes through `toml::Table`, because `Data` would turn each date into
/// a string.
pub fn rewrite_toml(source: &SourceFile<'_>, text: &str) -> Result<String, Problem> {
    let table: toml::Table = text.parse().map_err(|error| Problem::new(source.name, error))?;
    write(&table, Format::Toml, source.name)
}

/// Returns the offset of the first bracket in `json` that is nested more than `limit` levels deep.
fn too_deep(json: &str, limit: usize) -> Option<usize> {
    let mut depth = 0_usize;
    outside_strings(json).find_map(|(offset, byte)| {
        match byte {
            b'[' | b'{' => depth += 1,
            b']' | b'}' => depth = depth.saturating_sub(1),
            _ => {}
        }
        (depth > limit).then_some(offset)
    })
}

/// Returns the bytes of `json` that are outside strings, with their offsets. The closing quote of
/// each string is included.
fn outside_strings(json: &str) -> impl Iterator<Item = (usize, u8)> {
    let (mut in_string, mut is_escaped) = (false, false);
    json.bytes().enumerate().filter(move |&(_, byte)| {
        in_string ^= byte == b'"' && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        !in_string
    })
}

/// Serializes `value` as JSON, one line of JSON Lines, YAML or TOML. `source` is the file to name
/// in an error.
pub fn write<T: Serialize>(value: &T, format: Format, source: &Path) -> Result<String, Problem> {
    let text = match format {
        Format::Yaml => epar::Options::new().to_yaml(value).map_err(|error| error.to_string()),
        Format::Toml => toml::to_string_pretty(value).map_err(|error| error.to_string()),
        Format::Jsonl => {
            serde_json::to_string(value).map(|text| text + "\n").map_err(|error| error.to_string())
        }
        _ => serde_json::to_string_pretty(value)
            .map(|text| text + "\n")
            .map_err(|error| error.to_string()),
    };
    text.map_err(|error| Problem::new(source, format!("{format} cannot hold this: {error}")))
}
