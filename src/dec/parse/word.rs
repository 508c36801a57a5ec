//! Symbols, identifiers and numbers, of which the longest wins.

use crate::core::number::end_of_digits;
use crate::core::text::scan;

/// The identifiers that have a meaning of their own, unless the file declares them.
pub const KEYWORDS: [&str; 5] = ["true", "false", "none", "nan", "inf"];

/// What a run of word characters is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Word {
    None,
    /// A number or a real.
    Number,
    /// An identifier of one symbol, which a `[` would make a type.
    Symbol,
    Dotted,
}

#[inline]
fn is_word_byte(byte: u8) -> bool {
    const WORD: [bool; 256] =
        scan::table(b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ_abcdefghijklmnopqrstuvwxyz");
    WORD[usize::from(byte)]
}

/// The end of the run of ASCII word characters from `end` on.
///
/// Keys and types recur, so the processor predicts this loop, which makes it beat a wider one.
#[inline]
pub fn ascii_end(bytes: &[u8], mut end: usize) -> usize {
    while bytes.get(end).is_some_and(|byte| is_word_byte(*byte)) {
        end += 1;
    }
    end
}

/// The grammar's `\w`: letters, digits, marks and connectors of any script.
pub fn is_word_char(c: char) -> bool {
    c.is_alphabetic()
        || (unicode_ident::is_xid_continue(c)
            && !matches!(
                c,
                '·' | '\u{387}' | '・' | '･' | '℘' | '℮' | '\u{1369}'..='\u{1371}' | '\u{19da}'
            ))
}

/// The end of the symbol at `start`, or `start` if none begins there.
#[inline]
pub fn symbol_end(text: &str, start: usize) -> usize {
    let end = ascii_end(text.as_bytes(), start);
    match text.as_bytes().get(end) {
        Some(b'-' | 0x80..) => rare_symbol_end(text, start, end),
        _ => end,
    }
}

fn rare_symbol_end(text: &str, start: usize, mut end: usize) -> usize {
    loop {
        end = ascii_end(text.as_bytes(), end);
        end = text.len() - text[end..].trim_start_matches(is_word_char).len();
        match text[end..].strip_prefix('-') {
            Some(rest) if end > start && rest.starts_with(is_word_char) => end += 1,
            _ => return end,
        }
    }
}

/// The end of the symbols, joined by dots, at `start`.
pub fn identifier_end(text: &str, start: usize) -> usize {
    let mut end = symbol_end(text, start);
    while end > start
        && text[end..].strip_prefix('.').is_some_and(|rest| rest.starts_with(is_word_char))
    {
        end = symbol_end(text, end + 1);
    }
    end
}

/// The end of the word at `start`, and what it is.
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

/// The end of the number or real at `start`, if a blank follows it.
#[inline]
fn plain_number_end(bytes: &[u8], start: usize) -> Option<usize> {
    let digits = |start| Some(end_of_digits(bytes, start)).filter(|end| *end > start);
    let point = digits(start)?;
    let end = if bytes.get(point) == Some(&b'.') { digits(point + 1)? } else { point };
    matches!(bytes.get(end), Some(b' ' | b'\n')).then_some(end)
}

/// The end of `1.5e+3`, if the word from `start` to `end` is its `1.5e`. Otherwise it is `end`.
///
/// `1.5e3` and `1.5e-3` are identifiers by the grammar, which has no plus sign at all.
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

/// What all of `text` is as one word.
#[inline]
pub fn classify(text: &str) -> Word {
    match scan(text, 0) {
        (end, word) if end == text.len() && !text.ends_with('.') => word,
        _ => Word::None,
    }
}

/// Whether `text` can be a key. Digits can.
#[inline]
pub fn is_symbol(text: &str) -> bool {
    // For a field's name, the compiler works the first test out.
    !text.is_empty() && (text.bytes().all(is_word_byte) || symbol_end(text, 0) == text.len())
}

/// Whether `text` is a negative number, which the grammar lacks.
pub fn is_negative(text: &str) -> bool {
    text.strip_prefix('-').is_some_and(|rest| {
        rest == "inf"
            || (rest.starts_with(|c: char| c.is_ascii_digit())
                && classify(rest) != Word::None
                && fast_float2::parse::<f64, _>(rest).is_ok())
    })
}
