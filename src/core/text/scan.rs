//! Searches short strings for bytes, 8 or 16 bytes at a time.
//!
//! `memchr` is faster on long strings, but it has a set-up cost, and most cells and strings end
//! before that cost is recovered. In this file, a word is eight bytes loaded as a little-endian
//! `u64`, so the first byte of the text is the lowest byte of the word.

const ONES: u64 = u64::from_le_bytes([0x01; 8]);
const HIGHS: u64 = u64::from_le_bytes([0x80; 8]);

/// Returns a mask that is zero if no byte of `word` is one of `needles`. Otherwise, its lowest set
/// bit is in the first byte that matches.
#[inline]
fn matches<const N: usize>(word: u64, needles: [u8; N]) -> u64 {
    let mut found = 0;
    for needle in needles {
        // The XOR turns each matching byte into zero. Subtracting 1 from a zero byte sets its top
        // bit, and `!difference` excludes the bytes whose top bit was set already.
        let difference = word ^ (ONES * u64::from(needle));
        found |= difference.wrapping_sub(ONES) & !difference;
    }
    found & HIGHS
}

/// Returns the offset of the first of `needles` at or after `from`, or the length of `bytes` if
/// there is no match.
#[inline(always)]
pub fn find<const N: usize>(bytes: &[u8], mut from: usize, needles: [u8; N]) -> usize {
    while let Some(chunk) = bytes[from..].first_chunk::<16>() {
        // The compiler turns these loops into vector instructions. For a match in the first 16
        // bytes, no branch depends on where the match is, so none is mispredicted.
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

/// Returns whether `text` contains any of `needles`.
#[inline(always)]
pub fn contains<const N: usize>(text: &str, needles: [u8; N]) -> bool {
    let bytes = text.as_bytes();
    // Overlapping words cover the text without a loop over the leftover bytes: for 11 bytes, check
    // bytes 0..8 and 3..11. The second branch does the same for 4 to 7 bytes, with half words.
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

/// Returns whether every byte of `text` is printable ASCII other than a space or one of `others`.
#[inline]
pub fn is_graphic<const N: usize>(text: &str, others: [u8; N]) -> bool {
    // Adding 0x5f sets the top bit of a byte that is `!` (0x21) or above, so the negation finds
    // spaces and control characters. Adding 1 finds DEL (0x7f), and `word` itself finds non-ASCII.
    let has_excluded_byte = |word: u64| {
        (!word.wrapping_add(0x5f * ONES) | word.wrapping_add(ONES) | word) & HIGHS
            | matches(word, others)
            != 0
    };
    let bytes = text.as_bytes();
    match bytes.last_chunk() {
        Some(last) => {
            !has_excluded_byte(u64::from_le_bytes(*last))
                && !bytes
                    .as_chunks()
                    .0
                    .iter()
                    .any(|word| has_excluded_byte(u64::from_le_bytes(*word)))
        }
        None => bytes.iter().all(|byte| byte.is_ascii_graphic() && !others.contains(byte)),
    }
}

/// Like [`find`], but searches for the members of a [`table`]. This is faster when the match is
/// only a few bytes away.
#[inline]
pub fn find_among(bytes: &[u8], mut from: usize, members: &[bool; 256]) -> usize {
    while bytes.get(from).is_some_and(|byte| !members[usize::from(*byte)]) {
        from += 1;
    }
    from
}

/// Builds a lookup table that is `true` at the index of each byte in `members`.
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
