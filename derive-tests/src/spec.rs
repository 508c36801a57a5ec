//! Checks the writers' output against each format's specification.
//!
//! Reading the output back is not enough for that, because this crate's readers are more lenient
//! than the specifications.

use plainform::{ddf, dec, epar, eva};

use crate::Format;

/// Asserts that `text` parses without warnings, and follows the rules that apply only to writers.
pub fn assert_valid(format: Format, text: &str) {
    let warnings = match format {
        Format::Eva => text.parse::<eva::Document>().map(|document| document.warnings().to_vec()),
        Format::Ddf => text.parse::<ddf::Document>().map(|document| document.warnings().to_vec()),
        Format::Dec => text.parse::<dec::Document>().map(|document| document.warnings().to_vec()),
        Format::Epar => text.parse::<epar::Document>().map(|document| document.warnings().to_vec()),
    };
    let warnings = warnings.unwrap_or_else(|error| panic!("{format:?}: {error}\n{text}"));
    assert_eq!(warnings, [], "{format:?}:\n{text}");
    let is_valid = match format {
        Format::Eva => text.split('\n').all(is_eva_line),
        Format::Ddf => text.starts_with("#VERSION 2.0\n") && !text.contains('\r'),
        Format::Dec => is_dec(text),
        Format::Epar => is_epar(text),
    };
    assert!(is_valid, "{format:?} breaks its specification:\n{text}");
}

/// Checks that every cell which contains a quote is itself quoted.
fn is_eva_line(line: &str) -> bool {
    let line = line.trim_start_matches(' ');
    let row = match line.as_bytes() {
        [b'#', ..] | [b'<', b'!', ..] => "",
        [b'<', ..] => line.split_once('>').map_or(line, |(_, row)| row),
        _ => line,
    };
    let outside: Vec<&str> = row.split('"').step_by(2).collect();
    let ends_cell = |text: &str| {
        text.is_empty()
            || text.trim_end_matches(' ').ends_with(',')
            || text.trim_matches(' ').is_empty()
    };
    !row.contains('\r')
        && outside[..outside.len() - 1].iter().all(|before_quote| ends_cell(before_quote))
}

/// Checks that outside strings and comments, no word starts with a sign and no number has an
/// exponent.
fn is_dec(text: &str) -> bool {
    let (mut outside, mut chars) = (String::new(), text.chars());
    while let Some(c) = chars.next() {
        if c == '#' {
            outside.extend(chars.find(|c| *c == '\n'));
            continue;
        }
        if c != '"' && c != '\'' {
            outside.push(c);
            continue;
        }
        while let Some(inner) = chars.next().filter(|inner| *inner != c) {
            if inner == '\\' {
                chars.next();
            }
        }
    }
    let has_exponent = |word: &str| word.contains('e') && word.parse::<f64>().is_ok();
    !outside.split_whitespace().any(|word| word.starts_with(['-', '+']) || has_exponent(word))
}

/// Checks that two line breaks followed by the delimiter appear only at the start of a section.
fn is_epar(text: &str) -> bool {
    let first_key = text
        .lines()
        .find(|line| !line.starts_with('#'))
        .filter(|_| text.starts_with("#EPAR: 0.1\n"));
    let delimiter =
        first_key.and_then(|line| line.strip_prefix("delimiter: \"")?.strip_suffix('"'));
    let sections = text.parse::<epar::Document>().map_or(0, |document| document.len());
    delimiter.is_some_and(|delimiter| text.matches(&format!("\n\n{delimiter}")).count() == sections)
}
