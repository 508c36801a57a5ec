//! The numbers of a text, as they are spelled.

use std::borrow::Cow;

/// The words of `text` that start with a digit and stand in no double quotes, with their offsets.
pub fn words(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let is_gap = |c: char| !c.is_ascii_alphanumeric() && !".+-_\"".contains(c);
    let words = text.split(is_gap).map(|word| word.trim_start_matches('-'));
    let numbers = words.filter(|word| word.starts_with(|c: char| c.is_ascii_digit()));
    numbers.map(|word| (word.as_ptr().addr() - text.as_ptr().addr(), word))
}

/// A `number` with the same digits in the only way that JSON spells it. `None` if it is not finite.
pub fn json_number(number: &str) -> Option<Cow<'_, str>> {
    let (sign, rest) =
        number.strip_prefix('-').map_or(("", number.trim_start_matches('+')), |rest| ("-", rest));
    let (whole, rest) = rest.split_at(rest.bytes().take_while(u8::is_ascii_digit).count());
    let has_bare_point = matches!(rest.as_bytes(), [b'.'] | [b'.', b'e' | b'E', ..]);
    match whole.as_bytes() {
        [] if !rest.starts_with('.') => None,
        [_] | [b'1'..=b'9', ..] if !has_bare_point && !number.starts_with('+') => {
            Some(number.into())
        }
        _ => Some(
            format!(
                "{sign}{:0>1}{}",
                whole.trim_start_matches('0'),
                &rest[usize::from(has_bare_point)..]
            )
            .into(),
        ),
    }
}
