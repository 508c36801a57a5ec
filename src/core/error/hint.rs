//! Helpers for writing error messages: quoting the input safely, and recognizing common mistakes
//! such as a misspelled name or a decimal comma.

/// Returns `text` with its control characters escaped. After `limit` characters, the rest is
/// replaced by `…`.
pub fn shorten(text: &str, limit: usize) -> String {
    if is_short_and_plain(text, limit) {
        return text.to_owned();
    }
    let mut short = String::new();
    for (index, c) in text.chars().enumerate() {
        match c {
            _ if index == limit => return short + "…",
            c if c.is_control() => short.extend(c.escape_debug()),
            c if is_unprintable(c) => short.extend(c.escape_unicode()),
            c => short.push(c),
        }
    }
    short
}

/// Returns whether `text` is printable ASCII of at most `limit` characters, which [`shorten`] would
/// not change.
pub fn is_short_and_plain(text: &str, limit: usize) -> bool {
    // Without an early exit, the compiler can check many bytes at a time.
    text.len() <= limit && text.bytes().fold(true, |all, byte| all & (b' '..=b'~').contains(&byte))
}

/// Returns whether `c` is unsafe to print, because it is invisible, controls a terminal, or
/// reorders the text around it.
pub fn is_unprintable(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{feff}')
}

/// Puts `text` in backticks for a message, shortened to 40 characters.
pub fn quote(text: &str) -> String {
    let mut quoted = String::new();
    push_quoted(&mut quoted, text);
    quoted
}

/// Appends what [`quote`] returns to `message`.
pub fn push_quoted(message: &mut String, text: &str) {
    const MAX_LEN: usize = 40;
    match is_short_and_plain(text, MAX_LEN) {
        true => message.extend(["`", text, "`"]),
        false => message.extend(["`", &shorten(text, MAX_LEN), "`"]),
    }
}

/// Formats a number with a singular or plural noun: `1 cell`, `2 cells`.
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// Returns the candidate that is most similar to `name`, in backticks, if it is similar enough for
/// one to be a misspelling of the other.
pub fn nearest<N: AsRef<str>>(
    name: &str,
    candidates: impl IntoIterator<Item = N>,
) -> Option<String> {
    let candidates: Vec<N> = candidates.into_iter().collect();
    nearest_among(name, &mut candidates.iter().map(N::as_ref))
}

#[cold]
fn nearest_among(name: &str, candidates: &mut dyn Iterator<Item = &str>) -> Option<String> {
    // An edit distance takes quadratic time, and nobody mistypes a name this long.
    if name.len() > 64 {
        return None;
    }
    let allowed = (name.len() / 3).max(1);
    let lower = name.to_lowercase();
    let near = candidates
        .filter(|other| *other != name && other.len().abs_diff(name.len()) <= allowed)
        .map(|other| (strsim::osa_distance(&lower, &other.to_lowercase()), other))
        .filter(|(distance, _)| *distance <= allowed && *distance < name.len())
        .min();
    near.map(|(_, other)| quote(other))
}

/// Returns advice if `text` contains a character that word processors substitute for ASCII, such as
/// a typographic quote.
pub fn lookalike(text: &str) -> Option<&'static str> {
    text.chars().take(200).find_map(|c| match c {
        '“' | '”' | '„' | '‘' | '’' | '«' | '»' => {
            Some("typographic quotes do not quote, so type a plain `\"`")
        }
        '\u{a0}' | '\u{2007}' | '\u{202f}' => {
            Some("a no-break space stands here, so type a plain space")
        }
        '−' | '–' => Some("a typographic dash is no minus, so type a plain `-`"),
        _ => None,
    })
}

/// What a comma in a number may mean.
#[derive(Clone, Copy)]
pub enum Comma {
    /// It can only be a decimal comma, as in `1,5`.
    Decimal,
    /// Exactly three digits follow it, as in `1,500`, so it may also be a thousands separator.
    DecimalOrThousands,
}

impl Comma {
    /// Classifies the comma in `text`. Returns `None` if `text` is not a number with a comma.
    pub fn of(text: &str) -> Option<Self> {
        let (whole, fraction) = text.trim_start_matches(['-', '+']).split_once(',')?;
        let is_number = whole.ends_with(|c: char| c.is_ascii_digit())
            && whole.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.')
            && fraction.starts_with(|c: char| c.is_ascii_digit());
        let may_be_thousands = fraction.bytes().take_while(u8::is_ascii_digit).count() == 3;
        is_number.then_some(if may_be_thousands { Self::DecimalOrThousands } else { Self::Decimal })
    }
}

/// Returns advice if `text` is a number with a decimal comma or a thousands separator.
pub fn decimal_comma(text: &str) -> Option<&'static str> {
    Some(match Comma::of(text)? {
        Comma::Decimal => "a decimal comma does not read, so write a point",
        Comma::DecimalOrThousands => {
            "neither a thousands separator nor a decimal comma reads, so leave out the one, or write the other as a point"
        }
    })
}

/// Returns advice if `text` is a number or a null in the syntax of another format, such as `0xff`,
/// `1_000` or `null`.
pub fn foreign_value(text: &str) -> Option<String> {
    let digits = text.replace('_', "");
    let radix = match digits.get(..2) {
        Some("0x" | "0X") => 16,
        Some("0o") => 8,
        Some("0b") => 2,
        _ if ["null", "nil", "none", "~"].contains(&&*text.to_lowercase()) => {
            return Some("for no value, leave it out".to_owned());
        }
        _ if digits != text && digits.parse::<f64>().is_ok() => {
            return Some(format!("a number has no `_`, so write {}", quote(&digits)));
        }
        _ => return None,
    };
    let value = u128::from_str_radix(&digits[2..], radix).ok()?;
    Some(format!("numbers are decimal, so write `{value}`"))
}
