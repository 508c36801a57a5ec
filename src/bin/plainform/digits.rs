//! The numbers of a text, as they are spelled.

/// The words of `text` that start with a digit and stand in no double quotes, with their offsets.
pub fn words(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let is_gap = |c: char| !c.is_ascii_alphanumeric() && !".+-_\"".contains(c);
    let words = text.split(is_gap).map(|word| word.trim_start_matches('-'));
    let numbers = words.filter(|word| word.starts_with(|c: char| c.is_ascii_digit()));
    numbers.map(|word| (word.as_ptr().addr() - text.as_ptr().addr(), word))
}
