//! Preserves the way that numbers are written, for `get` and `set`.
//!
//! Parsing `1.10` as a float and formatting it again produces `1.1`. So `get` copies the digits
//! from the file into its output, and `set` copies them from its argument into the file.

use std::ops::Range;

use serde::de::IgnoredAny;

use crate::data::Data;
use crate::digits;
use crate::format::Format;

fn is_json_number(text: &str) -> bool {
    text.parse::<f64>().is_ok() && serde_json::from_str::<IgnoredAny>(text).is_ok()
}

/// Replaces each float in `value` with its digits in `text`, if those are a valid JSON number.
/// `spans` must produce the span of each float, in order.
pub fn keep_written_digits(
    value: &mut Data,
    text: &str,
    spans: &mut impl Iterator<Item = Range<usize>>,
) {
    match value {
        Data::Float(float) => {
            let written = spans.next().map_or("", |span| text[span].trim_matches(['\'', ' ', ',']));
            if is_json_number(written) && written.parse() == Ok(*float) {
                *value = Data::Digits(written.to_owned());
            }
        }
        Data::List(items) => {
            items.iter_mut().for_each(|item| keep_written_digits(item, text, spans))
        }
        Data::Map(entries) => {
            entries.iter_mut().for_each(|(_, value)| keep_written_digits(value, text, spans))
        }
        _ => {}
    }
}

/// Returns `text` with each float at `spans` replaced by the equal number in `typed`, if `format`
/// allows that way of writing it. DEC, for example, has no exponents.
pub fn restore_typed_digits(
    text: &str,
    spans: &[Range<usize>],
    typed: &str,
    format: Format,
) -> String {
    let can_write =
        |word: &&str| is_json_number(word) && !(format == Format::Dec && word.contains(['e', 'E']));
    let is_float = |word: &&str| word.parse::<u128>().is_err();
    let mut typed: Vec<&str> =
        digits::words(typed).map(|(_, word)| word).filter(can_write).filter(is_float).collect();
    let change = |span: &Range<usize>| {
        let (offset, written) = digits::words(&text[span.clone()]).next()?;
        let value = written.parse::<f64>().ok()?;
        let word = typed.remove(typed.iter().position(|word| word.parse() == Ok(value))?);
        Some((span.start + offset..span.start + offset + written.len(), word))
    };
    replace(text, spans.iter().filter_map(change).collect())
}

/// Applies `changes` to `text`. Where possible, whatever is aligned after a change stays in its
/// column.
pub fn replace(text: &str, mut changes: Vec<(Range<usize>, &str)>) -> String {
    changes.sort_by_key(|(span, _)| span.start);
    changes.dedup_by_key(|(span, _)| span.start);
    let mut out = String::new();
    let mut done = 0;
    for (span, new) in changes {
        let rest = &text[span.end..];
        // The padding may come after a separator or a closing quote.
        let sign = usize::from(rest.starts_with([',', ';', '\'']));
        let blanks = rest[sign..].len() - rest[sign..].trim_start_matches(' ').len();
        // A run of several spaces is alignment, so it absorbs the difference in length.
        let kept = if blanks > 1 {
            (blanks + span.len()).saturating_sub(new.len()).max(1)
        } else {
            blanks
        };
        out.extend([&text[done..span.start], new, &rest[..sign], &" ".repeat(kept)]);
        done = span.end + sign + blanks;
    }
    out + &text[done..]
}
