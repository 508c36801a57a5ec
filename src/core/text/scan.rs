//! Finding bytes in short runs of text, a word at a time.
//!
//! `memchr` wins on long runs, but a cell or a string mostly ends before its set-up has paid off.

const ONES: u64 = u64::from_le_bytes([0x01; 8]);
const HIGHS: u64 = u64::from_le_bytes([0x80; 8]);

/// A mask whose lowest set bit lies in the first byte of `word` that is one of `needles`.
#[inline(always)]
fn matches<const N: usize>(word: u64, needles: [u8; N]) -> u64 {
    let mut found = 0;
    for needle in needles {
        let difference = word ^ (ONES * u64::from(needle));
        found |= difference.wrapping_sub(ONES) & !difference;
    }
    found & HIGHS
}

/// The offset of the first of `needles` at or after `from`, or else the length of `bytes`.
#[inline(always)]
pub fn find<const N: usize>(bytes: &[u8], mut from: usize, needles: [u8; N]) -> usize {
    while let Some(chunk) = bytes[from..].first_chunk::<16>() {
        // The compiler makes vector operations of this, and no branch depends on a short string's length.
        let mut hits = [0; 16];
        for needle in needles {
            for (hit, byte) in hits.iter_mut().zip(chunk) {
                *hit |= if *byte == needle { 0xff } else { 0 };
            }
        }
        let hits = u128::from_le_bytes(hits);
        if hits != 0 {
            return from + hits.trailing_zeros() as usize / 8;
        }
        from += 16;
    }
    while bytes.get(from).is_some_and(|byte| needles.iter().all(|needle| needle != byte)) {
        from += 1;
    }
    from
}

/// Whether `text` holds one of `needles`.
#[inline(always)]
pub fn contains<const N: usize>(text: &str, needles: [u8; N]) -> bool {
    let bytes = text.as_bytes();
    // Words that overlap cover any length without a loop over single bytes.
    if let Some(last) = bytes.last_chunk() {
        let has = |word: &[u8; 8]| matches(u64::from_le_bytes(*word), needles);
        let first = bytes.first_chunk().unwrap_or(last);
        let middle = &bytes[8..bytes.len().max(9) - 1];
        middle.as_chunks().0.iter().fold(has(first) | has(last), |found, word| found | has(word))
            != 0
    } else if let (Some(first), Some(last)) = (bytes.first_chunk(), bytes.last_chunk()) {
        let word =
            u64::from(u32::from_le_bytes(*first)) << 32 | u64::from(u32::from_le_bytes(*last));
        matches(word, needles) != 0
    } else {
        bytes.iter().any(|byte| needles.contains(byte))
    }
}

/// Whether all of `text` is printable ASCII, and none of it a blank or one of `others`.
#[inline(always)]
pub fn is_graphic<const N: usize>(text: &str, others: [u8; N]) -> bool {
    // Adding 0x5f sets the top bit of a byte from `!` on, and adding 1 that of one past `~`.
    let is_odd = |word: u64| {
        (!word.wrapping_add(0x5f * ONES) | word.wrapping_add(ONES) | word) & HIGHS
            | matches(word, others)
            != 0
    };
    let bytes = text.as_bytes();
    match bytes.last_chunk() {
        Some(last) => {
            !is_odd(u64::from_le_bytes(*last))
                && !bytes.as_chunks().0.iter().any(|word| is_odd(u64::from_le_bytes(*word)))
        }
        None => bytes.iter().all(|byte| byte.is_ascii_graphic() && !others.contains(byte)),
    }
}

/// As [`find`], for the members of a [`table`]. It is the faster for a word of a few bytes.
#[inline]
pub fn find_among(bytes: &[u8], mut from: usize, members: &[bool; 256]) -> usize {
    while bytes.get(from).is_some_and(|byte| !members[usize::from(*byte)]) {
        from += 1;
    }
    from
}

/// A table of which bytes are among `members`.
pub const fn table(mut members: &[u8]) -> [bool; 256] {
    let mut table = [false; 256];
    while let [member, rest @ ..] = members {
        table[*member as usize] = true;
        members = rest;
    }
    table
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_printable_ascii_is_graphic() {
        for (c, length) in ('\0'..='\u{ff}').flat_map(|c| (0..20).map(move |length| (c, length))) {
            let text = format!("{}{c}{}", "a".repeat(length / 2), "~".repeat(length - length / 2));
            assert_eq!(is_graphic(&text, [b'/']), c.is_ascii_graphic() && c != '/', "{text:?}");
        }
    }

    #[test]
    fn a_needle_is_found_at_every_offset_of_every_length() {
        for length in 0..40 {
            let clean = "-".repeat(length);
            assert_eq!(find(clean.as_bytes(), 0, [b',', b'\n']), length);
            assert!(!contains(&clean, [b',', b'\n']));
            for at in 0..length {
                let text = format!("{},{}", &clean[..at], &clean[at + 1..]);
                assert_eq!(find(text.as_bytes(), at / 2, [b'\n', b',']), at);
                assert!(contains(&text, [b'\n', b',']));
            }
        }
    }
}
