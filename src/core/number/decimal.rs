//! The fast path for parsing plain decimal numbers such as `-12` and `3.25`.
//!
//! These functions parse the number at the start of the remaining input and return its length, so
//! the parser does not have to find the end of the number first. They return `None` for anything
//! unusual, such as a `+` or more than 19 digits, and they stop before an exponent. The caller then
//! falls back to a general parser.

const ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);

const POWERS_OF_TEN: [u64; 20] = {
    let mut powers = [1; 20];
    let mut exponent = 1;
    while exponent < powers.len() {
        powers[exponent] = 10 * powers[exponent - 1];
        exponent += 1;
    }
    powers
};

/// The reciprocal of each power of ten, as a pair `(r, s)` that means `r / 2^s`. `r` is rounded
/// down, and its top bit is set.
const RECIPROCALS: [(u64, u32); 20] = {
    let mut reciprocals = [(1 << 63, 63); 20];
    let mut exponent = 1;
    while exponent < reciprocals.len() {
        let shift = 64 + POWERS_OF_TEN[exponent].ilog2();
        reciprocals[exponent] = (((1 << shift) / POWERS_OF_TEN[exponent] as u128) as u64, shift);
        exponent += 1;
    }
    reciprocals
};

/// The bytes from which a number is parsed. Their count is a constant, which makes bounds checks
/// cheap or unnecessary.
type Window = [u8; 40];

/// Returns the first 40 of `bytes`. If there are fewer, they are copied into `spare` and padded
/// with spaces.
#[inline]
fn window<'a>(bytes: &'a [u8], spare: &'a mut Option<Window>) -> &'a Window {
    bytes.first_chunk().unwrap_or_else(|| {
        let window = spare.insert([b' '; 40]);
        window[..bytes.len()].copy_from_slice(bytes);
        window
    })
}

/// Converts eight digits to their value. Each byte of `word` is from 0 to 9, and the lowest byte is
/// the first digit.
#[inline]
fn eight_digits(word: u64) -> u64 {
    // Each multiplication combines neighbours: digits into pairs, pairs into groups of four, and
    // the two groups into the result.
    let pairs = (word.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    fours.wrapping_mul(10_000 << 32 | 1) >> 32
}

/// Appends the digits that start at `at` to `value`, eight at a time, and returns where they end.
/// `value` wraps around if there are more than 19 digits in all, so the caller checks the count.
#[inline]
fn append_digits(window: &Window, mut at: usize, value: &mut u64) -> Option<usize> {
    loop {
        let word = u64::from_le_bytes(*window.get(at..at + 8)?.first_chunk()?) ^ ZEROS;
        // The XOR has turned each digit into a byte from 0 to 9. Adding 0x76 sets the top bit of a
        // byte above 9, so this marks the bytes that are not digits.
        let others = (word.wrapping_add(0x7676_7676_7676_7676) | word) & 0x8080_8080_8080_8080;
        if others != 0 {
            // Shifting the digits to the high end of the word drops what follows them and adds
            // leading zeros. It takes two shifts because a shift by 64, for no digits, would
            // overflow.
            let count = others.trailing_zeros() as usize / 8;
            let digits = eight_digits(word << 8 << (56 - 8 * count));
            *value = value.wrapping_mul(POWERS_OF_TEN[count]).wrapping_add(digits);
            return Some(at + count);
        }
        *value = value.wrapping_mul(POWERS_OF_TEN[8]).wrapping_add(eight_digits(word));
        at += 8;
    }
}

/// Returns the offset of the first byte at or after `at` that is not a digit.
#[inline]
pub fn end_of_digits(bytes: &[u8], mut at: usize) -> usize {
    while bytes.get(at).is_some_and(u8::is_ascii_digit) {
        at += 1;
    }
    at
}

/// Returns the value of the digits before the decimal point, and where they end.
///
/// This is a plain loop on purpose. In a column of a table the number of these digits rarely
/// changes, so the processor predicts the end of the loop and can run ahead.
#[inline(always)]
fn integer_part(window: &Window, mut at: usize) -> (u64, usize) {
    let mut value = 0_u64;
    while let Some(digit @ 0..=9) = window.get(at).map(|byte| byte.wrapping_sub(b'0')) {
        value = value.wrapping_mul(10).wrapping_add(digit.into());
        at += 1;
    }
    (value, at)
}

/// Parses a number like `-12` at the start of `bytes`, and returns it with its length.
#[inline]
pub fn integer(bytes: &[u8]) -> Option<(i128, usize)> {
    let mut spare = None;
    let window = window(bytes, &mut spare);
    let sign = usize::from(window[0] == b'-');
    let (magnitude, end) =
        Some(integer_part(window, sign)).filter(|(_, end)| (1..=19).contains(&(end - sign)))?;
    Some((if sign == 1 { -i128::from(magnitude) } else { magnitude.into() }, end))
}

/// Parses a number like `-12.5` at the start of `bytes`, and returns it, correctly rounded, with
/// its length.
#[inline(always)]
pub fn float(bytes: &[u8]) -> Option<(f64, usize)> {
    let mut spare = None;
    let window = window(bytes, &mut spare);
    let sign = usize::from(window[0] == b'-');
    let (mut mantissa, point) = integer_part(window, sign);
    let (end, decimals) = match window.get(point)? {
        b'.' => append_digits(window, point + 1, &mut mantissa)
            .map(|end| (end, end - point - 1))
            .filter(|(_, decimals)| *decimals > 0)?,
        _ => (point, 0),
    };
    if point == sign || point - sign + decimals > 19 {
        return None;
    }
    let magnitude = match mantissa {
        // With at most ten digits, the mantissa and the power of ten are both exact as floats. The
        // division is then the only step that rounds, so the result is correct.
        _ if end <= 10 => {
            (mantissa as i64 as f64 / POWERS_OF_TEN[decimals] as i64 as f64).to_bits()
        }
        0 => 0,
        _ => nearest_float(mantissa, decimals)?,
    };
    Some((f64::from_bits(magnitude | (sign as u64) << 63), end))
}

/// Returns the bits of the float nearest to `mantissa / 10^decimals`, by the first step of the
/// Eisel-Lemire algorithm. Returns `None` if the quotient is so close to halfway between two floats
/// that the approximation cannot decide how to round.
#[inline]
fn nearest_float(mantissa: u64, decimals: usize) -> Option<u64> {
    let (reciprocal, shift) = RECIPROCALS[decimals];
    let zeros = mantissa.leading_zeros();
    let product = ((u128::from(mantissa << zeros) * u128::from(reciprocal)) >> 64) as u64;
    // The reciprocal and the product are both rounded down, so the product is too small by less
    // than 2. Shifting it left to set its top bit can double that to less than 4.
    let extra_shift = u32::from(product >> 63 == 0);
    let product = product << extra_shift;
    // A float keeps the top 53 bits. The other 11 decide the rounding, and 0x400 is exactly
    // halfway.
    if (0x3fc..=0x400).contains(&(product & 0x7ff)) {
        return None;
    }
    let rounded = ((product >> 10) + 1) >> 1;
    // `rounded` includes the implicit leading bit, which adds 1 to the exponent: that is why the
    // bias is 1022 and not 1023. If rounding carried into the next bit, that correctly adds 1 more.
    Some((u64::from(1022 + 127 - zeros - extra_shift - shift) << 52) + rounded)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn floats_agree_with_the_standard_library() {
        let mut state = 1_u64;
        let mut taken = 0;
        for round in 0..200_000 {
            state = state
                .wrapping_mul(6_364_136_223_846_793_005)
                .wrapping_add(1_442_695_040_888_963_407);
            // Odd numbers just above 2^53 lie in the middle between two floats.
            let mantissa =
                if round % 5 == 0 { (1 << 53) + state % 1000 } else { state >> (1 + round % 63) };
            let digits = format!("{mantissa:0width$}", width = 1 + round % 19);
            let (whole, fraction) = digits.split_at(1 + round % digits.len());
            let number = if fraction.is_empty() {
                format!("-{whole}")
            } else {
                format!("{whole}.{fraction}")
            };
            if let Some(read) = float(number.as_bytes()) {
                assert_eq!(
                    (read.0.to_bits(), read.1),
                    (number.parse::<f64>().unwrap().to_bits(), number.len()),
                    "{number}"
                );
                taken += 1;
            }
        }
        assert!(taken > 195_000, "only {taken} took the fast path");
    }
}
