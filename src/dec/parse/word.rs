//! Scans and classifies the literals that have no quotes or brackets: numbers and identifiers.
//!
//! A symbol consists of letters, digits and `_`, with single hyphens inside. An identifier is one
//! or more symbols joined by dots. Since a symbol may start with a digit, the longest match
//! decides:
//!
//! | input | [`Word`] |
//! |---|---|
//! | `5`, `5.5` | `Number` |
//! | `width`, `5th`, `2012-08-12` | `Symbol` |
//! | `window.size`, `1.2.3` | `Dotted` |

use crate::core::number::end_of_digits;
use crate::core::text::scan;

/// The identifiers that have a built-in meaning, unless the file declares them as names.
pub const KEYWORDS: [&str; 5] = ["true", "false", "none", "nan", "inf"];

/// What a run of word characters is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Word {
    /// Not a word at all.
    None,
    /// A number or a real.
    Number,
    /// An identifier that is a single symbol. If a `[` follows, it is that map's type.
    Symbol,
    /// An identifier that contains a dot.
    Dotted,
}

#[inline]
fn is_word_byte(byte: u8) -> bool {
    const WORD: [bool; 256] =
        scan::table(b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ_abcdefghijklmnopqrstuvwxyz");
    WORD[usize::from(byte)]
}

/// Returns whether `byte` starts a string in double quotes, a number, an identifier or a map.
#[inline]
pub fn starts_plain_literal(byte: u8) -> bool {
    const STARTS: [bool; 256] =
        scan::table(b"\"[0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ_abcdefghijklmnopqrstuvwxyz");
    STARTS[usize::from(byte)]
}

/// Returns the end of the run of ASCII word characters that starts at `end`.
///
/// This goes byte by byte. The same keys and types recur throughout a file, so the processor
/// predicts the loop well, and it is faster than one that tests several bytes at a time.
#[inline]
pub fn ascii_end(bytes: &[u8], mut end: usize) -> usize {
    while bytes.get(end).is_some_and(|byte| is_word_byte(*byte)) {
        end += 1;
    }
    end
}

/// Returns whether `c` matches the grammar's `\w`: a letter, digit, combining mark or connector of
/// any script.
pub fn is_word_char(c: char) -> bool {
    c.is_alphabetic()
        || (unicode_ident::is_xid_continue(c)
            && !matches!(
                c,
                '·' | '\u{387}' | '・' | '･' | '℘' | '℮' | '\u{1369}'..='\u{1371}' | '\u{19da}'
            ))
}

/// Returns the end of the symbol at `start`, or `start` if no symbol begins there.
#[inline]
pub fn symbol_end(text: &str, start: usize) -> usize {
    let end = ascii_end(text.as_bytes(), start);
    match text.as_bytes().get(end) {
        Some(b'-' | 0x80..) => general_symbol_end(text, start, end),
        _ => end,
    }
}

/// Continues [`symbol_end`] from `end`, where there is a hyphen or a non-ASCII character.
fn general_symbol_end(text: &str, start: usize, mut end: usize) -> usize {
    loop {
        end = ascii_end(text.as_bytes(), end);
        end = text.len() - text[end..].trim_start_matches(is_word_char).len();
        match text[end..].strip_prefix('-') {
            Some(rest) if end > start && rest.starts_with(is_word_char) => end += 1,
            _ => return end,
        }
    }
}

/// Returns the end of the identifier at `start`, which is one or more symbols joined by dots.
pub fn identifier_end(text: &str, start: usize) -> usize {
    let mut end = symbol_end(text, start);
    while end > start
        && text[end..].strip_prefix('.').is_some_and(|rest| rest.starts_with(is_word_char))
    {
        end = symbol_end(text, end + 1);
    }
    end
}

/// Returns the end of the word at `start`, and its kind.
#[inline]
pub fn scan(text: &str, start: usize) -> (usize, Word) {
    let bytes = text.as_bytes();
    if let Some(end) = plain_number_end(bytes, start) {
        return (end, Word::Number);
    }
    let end = symbol_end(text, start);
    if end == start {
        (end, Word::None)
    } else if bytes.get(end) != Some(&b'.') {
        (end, if is_digits(&bytes[start..end]) { Word::Number } else { Word::Symbol })
    } else {
        let whole = identifier_end(text, start);
        let is_number =
            is_digits(&bytes[start..end]) && (whole == end || is_digits(&bytes[end + 1..whole]));
        (whole, if is_number { Word::Number } else { Word::Dotted })
    }
}

/// A fast path that returns the end of the number or real at `start`, if a space or a line feed
/// follows it.
#[inline]
fn plain_number_end(bytes: &[u8], start: usize) -> Option<usize> {
    let digits = |start| Some(end_of_digits(bytes, start)).filter(|end| *end > start);
    let point = digits(start)?;
    let end = if bytes.get(point) == Some(&b'.') { digits(point + 1)? } else { point };
    matches!(bytes.get(end), Some(b' ' | b'\n')).then_some(end)
}

/// Extends a word over an exponent with a plus sign. If `text[start..end]` is the `1.5e` of
/// `1.5e+3`, this returns the offset after the `3`. Otherwise it returns `end`.
///
/// `1.5e3` and `1.5e-3` need no such help, since the grammar reads them as identifiers. But the
/// grammar has no plus sign at all.
#[cold]
pub fn exponent_end(text: &str, start: usize, end: usize) -> usize {
    let mantissa = text[start..end].strip_suffix(['e', 'E']);
    if !text[end..].starts_with('+') || mantissa.is_none_or(|it| classify(it) != Word::Number) {
        return end;
    }
    let digits = &text[end + 1..identifier_end(text, end + 1)];
    if !digits.is_empty() && is_digits(digits.as_bytes()) { end + 1 + digits.len() } else { end }
}

#[inline]
pub fn is_digits(bytes: &[u8]) -> bool {
    bytes.iter().all(u8::is_ascii_digit)
}

/// Returns the kind of word that `text` is, or [`Word::None`] if it is not exactly one word.
#[inline]
pub fn classify(text: &str) -> Word {
    match scan(text, 0) {
        (end, word) if end == text.len() && !text.ends_with('.') => word,
        _ => Word::None,
    }
}

/// Returns whether `text` is one symbol, and so can be a key. A run of digits counts as one.
#[inline]
pub fn is_symbol(text: &str) -> bool {
    // For a field's name, which is a constant, the compiler can evaluate the byte test.
    !text.is_empty() && (text.bytes().all(is_word_byte) || symbol_end(text, 0) == text.len())
}

/// Returns whether `text` is a negative number or `-inf`. The grammar has no negative numbers.
pub fn is_negative(text: &str) -> bool {
    text.strip_prefix('-').is_some_and(|rest| {
        rest == "inf"
            || (rest.starts_with(|c: char| c.is_ascii_digit())
                && classify(rest) != Word::None
                && fast_float2::parse::<f64, _>(rest).is_ok())
    })
}
