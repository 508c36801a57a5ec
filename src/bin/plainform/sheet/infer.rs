//! Infers the type of a single cell from its text.
//!
//! [`infer`] is strict, because it decides what is converted to a number: `-1.5` is a number, but
//! `007`, `+49` and `$5` are text. The looser tests, such as [`is_value`] and [`NumberLike`],
//! recognize what a person would still read as a number. They are used to detect rows of units, and
//! to explain why a column became text.

use std::borrow::Cow;

/// The inferred type of a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Inferred {
    Empty,
    Bool,
    /// `NaN` or `Inf`. It only counts as a number in a column that has other numbers.
    NotFinite,
    Whole,
    /// A number that contains a point or a comma, which is its `sign`. `may_group` is true if that
    /// could also be a thousands separator, as in `1,234` but not in `1,23` or `0,234`.
    Fraction {
        sign: u8,
        may_group: bool,
    },
    Text,
}

/// Infers the type of `text`, which must already be trimmed.
///
/// An integer with a leading zero or a plus sign is text, because it is probably a code or a phone
/// number. But `00.5` is a number that an instrument has padded. A number that is too large for an
/// `f64` is text.
pub fn infer(text: &str) -> Inferred {
    let bytes = text.as_bytes();
    let digits =
        |from: usize| from + bytes[from..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    // `start` is the offset of the first digit. `whole`, `fraction` and `end` are the offsets where
    // the integer part, the fraction and the exponent end.
    let start = usize::from(matches!(bytes.first(), Some(b'-' | b'+')));
    let whole = digits(start);
    let sign = bytes.get(whole).copied().filter(|sign| b".,".contains(sign));
    let fraction = if sign.is_some() { digits(whole + 1) } else { whole };
    let end = match bytes[fraction..] {
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] | [b'e' | b'E', b'0'..=b'9', ..] => {
            digits(fraction + 2)
        }
        _ => fraction,
    };
    let has_digits = if sign.is_some() { fraction > whole + 1 } else { whole > start };
    if !has_digits || end < bytes.len() {
        return word(text);
    }
    let is_padded = whole > start + 1 && bytes[start] == b'0';
    let is_code = (is_padded && sign.is_none()) || (bytes[0] == b'+' && end == whole);
    // Only a number with an exponent or hundreds of digits can overflow, so the others are not
    // parsed.
    let overflows =
        (end > fraction || end > 300) && !text.replace(',', ".").parse().is_ok_and(f64::is_finite);
    match sign {
        _ if is_code || overflows => Inferred::Text,
        Some(sign) => {
            let may_group = end == whole + 4
                && end == fraction
                && (1..=3).contains(&(whole - start))
                && bytes[start] != b'0';
            Inferred::Fraction { sign, may_group }
        }
        None => Inferred::Whole,
    }
}

/// Infers the type of a cell that is not written as a number.
fn word(text: &str) -> Inferred {
    let is = |word: &&str| text.eq_ignore_ascii_case(word);
    match text.len() {
        0 => Inferred::Empty,
        3..=5 if ["true", "false"].iter().any(is) => Inferred::Bool,
        3..=5 if ["nan", "inf", "-inf", "+inf"].iter().any(is) => Inferred::NotFinite,
        _ => Inferred::Text,
    }
}

pub fn is_number(text: &str) -> bool {
    matches!(infer(text), Inferred::Whole | Inferred::Fraction { .. })
}

/// A quick test of whether `number`, which is a valid number in another format, is certain to be a
/// number in a sheet too.
///
/// It is true for `-1.5e-06`. It is false for `007`, `5.`, `NaN`, and anything that might overflow.
#[inline]
pub fn is_ordinary(number: &str) -> bool {
    let bytes = number.strip_prefix('-').unwrap_or(number).as_bytes();
    let (digits, exponent) =
        bytes.split_at(memchr::memchr2(b'e', b'E', bytes).unwrap_or(bytes.len()));
    matches!(digits, [b'0'] | [b'0', b'.', ..] | [b'1'..=b'9', ..])
        && !digits.ends_with(b".")
        && digits.len() < 200
        && matches!(exponent, [] | [_, _] | [_, _, _] | [_, b'+' | b'-', _, _])
}

/// Rewrites `number` in JSON's syntax, keeping its significant digits: `007` becomes `7`, `+2`
/// becomes `2`, `5.` becomes `5`, and `.50` becomes `0.50`.
///
/// The result is borrowed if nothing had to change. Returns `None` for NaN and infinity.
#[inline]
pub fn json_number(number: &str) -> Option<Cow<'_, str>> {
    let bytes = number.as_bytes();
    let start = usize::from(matches!(bytes.first(), Some(b'-' | b'+')));
    let point = start + bytes[start..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let has_bare_point = matches!(bytes[point..], [b'.'] | [b'.', b'e' | b'E', ..]);
    match bytes[start..point] {
        [] if bytes.get(point) != Some(&b'.') => None,
        [_] | [b'1'..=b'9', ..] if !has_bare_point && bytes[0] != b'+' => Some(number.into()),
        _ => {
            let sign = number[..start].trim_start_matches('+');
            let whole = number[start..point].trim_start_matches('0');
            let rest = &number[point + usize::from(has_bare_point)..];
            Some(format!("{sign}{whole:0>1}{rest}").into())
        }
    }
}

/// Returns whether `number` starts with a zero that is only padding, as in `-00.25`.
#[inline]
pub fn has_padding(number: &str) -> bool {
    matches!(number.as_bytes(), [b'0', b'0'..=b'9', ..] | [b'-' | b'+', b'0', b'0'..=b'9', ..])
}

/// Returns whether `text` is a common placeholder for a missing value, such as `NA`, `-` or
/// `#DIV/0!`. An empty string counts too.
pub fn is_missing_placeholder(text: &str) -> bool {
    const WORDS: [&str; 16] = [
        "na",
        "n/a",
        "#n/a",
        "n.a.",
        "nd",
        "n.d.",
        "nan",
        "null",
        "\\n",
        "nil",
        "none",
        "missing",
        "unknown",
        "undefined",
        "inf",
        "-inf",
    ];
    // The comparison ignores case, but `nA` is a unit.
    const NANOAMPERE: &str = "nA";
    let is_spreadsheet_error = text.starts_with('#') && text.ends_with(['!', '?']);
    text.chars().all(|c| "-–—?.*".contains(c))
        || is_spreadsheet_error
        || (text != NANOAMPERE && WORDS.iter().any(|word| text.eq_ignore_ascii_case(word)))
}

/// Returns whether a person would read `text` as a number or a boolean. This includes `007`, `$5`
/// and `<0.1`, which [`infer`] treats as text.
pub fn is_value(text: &str) -> bool {
    let text = text.trim_start_matches(['<', '>', '≤', '≥', ' ']);
    let is_digits = !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    is_digits || is_number(text) || infer(text) == Inferred::Bool || NumberLike::of(text).is_some()
}

/// The ways in which a text cell can still look like a number to a person.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NumberLike {
    /// A different notation: `+49`, `5.`, an accountant's `(5)` or Fortran's `1.5D+03`.
    Notation,
    /// Formatted for display: `$5`, `12 %`, `−1.5` or `1.234,56`.
    Formatted,
}

impl NumberLike {
    pub fn of(text: &str) -> Option<Self> {
        let in_brackets = text.strip_prefix('(').and_then(|text| text.strip_suffix(')'));
        let bare = in_brackets.or(text.strip_prefix('+')).or(text.strip_suffix('.'));
        let is_fortran =
            text.contains('.') && text.contains('D') && is_number(&text.replace('D', "E"));
        if bare.is_some_and(is_number) || is_fortran {
            return Some(Self::Notation);
        }
        let amount = text.replace(['$', '€', '£', '¥', '₹', '%'], "");
        let amount = amount.trim();
        let is_amount = amount.len() < text.len() && is_number(amount);
        (is_amount || is_typeset_number(amount)).then_some(Self::Formatted)
    }
}

/// Returns whether `text` would be a number if it did not have a typographic minus sign, as in
/// `−1.5`, or thousands separators, as in `1.234,56`.
fn is_typeset_number(text: &str) -> bool {
    let digits = text.trim_start_matches(['-', '−', '–']);
    let groups: Vec<&str> =
        digits.split(['.', ',', '\'', '’', ' ', '\u{a0}', '\u{202f}']).collect();
    let is_digits =
        |group: &&str| !group.is_empty() && group.bytes().all(|byte| byte.is_ascii_digit());
    let is_grouped = match &groups[..] {
        [first, middle @ .., last] => {
            first.len() <= 3
                && middle.iter().all(|group| group.len() == 3)
                && (!middle.is_empty() || last.len() == 3)
        }
        _ => false,
    };
    (text.starts_with(['−', '–']) && is_number(digits))
        || (is_grouped && groups.iter().all(is_digits))
}
