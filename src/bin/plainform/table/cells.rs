//! What the text of a cell is, and what a heading is called in DDF.

use plainform::table::{Column, Kind};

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

/// The kind of a cell in a format whose numbers are doubles.
pub fn fitting(kind: Kind, text: &str) -> Kind {
    if kind == Kind::Number && look(text) == Look::Text { Kind::Text } else { kind }
}

/// `heading` as a name that every reader of DDF takes. A dot between two such parts stays.
pub fn ddf_name(heading: &str) -> String {
    let is_in_name = |c: char| c.is_alphanumeric() || c == '_';
    let is_name = |part: &str| {
        part.starts_with(|c: char| c.is_alphabetic() || c == '_')
            && part.chars().all(|c| is_in_name(c) || c == '-')
    };
    if heading.split('.').all(is_name) {
        return heading.to_owned();
    }
    let name = heading
        .split(|c| !is_in_name(c))
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join("_");
    if is_name(&name) { name } else { format!("column_{name}").trim_end_matches('_').to_owned() }
}

/// What stands above `column` in a sheet: the heading that its name was made from, or else that name.
pub fn heading(column: &Column) -> &str {
    column
        .description()
        .filter(|heading| ddf_name(heading) == column.name())
        .unwrap_or(column.name())
}
