//! Finds the numbers in a piece of text, exactly as they are written, whatever its format.

/// Returns each word of `text` that starts with a digit, with its byte offset. A minus sign is not
/// included, and a word that directly follows a double quote is skipped.
///
/// For `[1.10, -2e3, "7"]`, the words are `1.10` and `2e3`.
pub fn words(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let is_gap = |c: char| !c.is_ascii_alphanumeric() && !".+-_\"".contains(c);
    let words = text.split(is_gap).map(|word| word.trim_start_matches('-'));
    let numbers = words.filter(|word| word.starts_with(|c: char| c.is_ascii_digit()));
    numbers.map(|word| (word.as_ptr().addr() - text.as_ptr().addr(), word))
}
