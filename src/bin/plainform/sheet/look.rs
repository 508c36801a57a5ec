//! What the text of a cell is.

use std::borrow::Cow;

/// What a cell of a sheet looks like.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Look {
    Empty,
    Bool,
    /// `NaN` or `Inf`, which is a number only among others.
    NotFinite,
    Whole,
    /// A number with a point or a comma in it, which `may_group` its thousands.
    Fraction {
        sign: u8,
        may_group: bool,
    },
    Text,
}

/// What `text`, which is trimmed, looks like. Digits with a first zero or a plus, as codes and phone
/// numbers have, are text.
pub fn look(text: &str) -> Look {
    let bytes = text.as_bytes();
    let digits =
        |from: usize| from + bytes[from..].iter().take_while(|byte| byte.is_ascii_digit()).count();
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
    let is_code = (whole > start + 1 && bytes[start] == b'0') || (bytes[0] == b'+' && end == whole);
    let overflows =
        (end > fraction || end > 300) && !text.replace(',', ".").parse().is_ok_and(f64::is_finite);
    match sign {
        _ if is_code || overflows => Look::Text,
        Some(sign) => {
            let may_group = end == whole + 4
                && end == fraction
                && (1..=3).contains(&(whole - start))
                && bytes[start] != b'0';
            Look::Fraction { sign, may_group }
        }
        None => Look::Whole,
    }
}

fn word(text: &str) -> Look {
    let is = |word: &&str| text.eq_ignore_ascii_case(word);
    match text.len() {
        0 => Look::Empty,
        3..=5 if ["true", "false"].iter().any(is) => Look::Bool,
        3..=5 if ["nan", "inf", "-inf", "+inf"].iter().any(is) => Look::NotFinite,
        _ => Look::Text,
    }
}

pub fn is_number(text: &str) -> bool {
    matches!(look(text), Look::Whole | Look::Fraction { .. })
}

/// Whether a `number` of another format is one in a sheet at first sight, as `-1.5e-06` is. Not so `007`,
/// `5.`, `NaN`, or what may be too large.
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

/// A `number` with the same digits in the only way that JSON spells it. `None` if it is not finite.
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

/// Whether `text` is what programs and people put for a value that they lack.
pub fn is_like_a_gap(text: &str) -> bool {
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
    const NANOAMPERE: &str = "nA";
    let is_spreadsheet_error = text.starts_with('#') && text.ends_with(['!', '?']);
    text.chars().all(|c| "-–—?.*".contains(c))
        || is_spreadsheet_error
        || (text != NANOAMPERE && WORDS.iter().any(|word| text.eq_ignore_ascii_case(word)))
}

/// Whether `text` is a number or a boolean to a person, as `007`, `$5` and `<0.1` are too.
pub fn is_value(text: &str) -> bool {
    let text = text.trim_start_matches(['<', '>', '≤', '≥', ' ']);
    let is_digits = !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    is_digits || is_number(text) || look(text) == Look::Bool || Spelling::of(text).is_some()
}

/// How a cell that is text may be a number to a person.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spelling {
    /// In another notation: `+49`, `5.`, an accountant's `(5)` or Fortran's `1.5D+03`.
    Notation,
    /// As a program shows one: `$5`, `12 %`, `−1.5` or `1.234,56`.
    Shown,
}

impl Spelling {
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
        (is_amount || is_typeset_number(amount)).then_some(Self::Shown)
    }
}

/// Whether `text` is no number only for its minus sign, as `−1.5`, or for its thousands, as `1.234,56`.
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
