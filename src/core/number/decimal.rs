//! Plain decimals, read where they stand. What these functions decline goes to general parsers.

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

/// For each power of ten, its reciprocal as `r / 2^s`, with `r` rounded down and its top bit set.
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

/// The bytes in which a number is read. With their count fixed, no read needs a check of its own.
type Window = [u8; 40];

/// The start of `bytes`. Near their end it is a copy in `spare`, with blanks after it.
#[inline(always)]
fn window<'a>(bytes: &'a [u8], spare: &'a mut Option<Window>) -> &'a Window {
    bytes.first_chunk().unwrap_or_else(|| {
        let window = spare.insert([b' '; 40]);
        window[..bytes.len()].copy_from_slice(bytes);
        window
    })
}

/// The value of eight digits, each a byte from 0 to 9, the first the lowest.
#[inline]
fn eight_digits(word: u64) -> u64 {
    let pairs = (word.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    fours.wrapping_mul(10_000 << 32 | 1) >> 32
}

/// Adds the digits at `at` to `value`, eight at a time, and gives their end. It wraps past 19.
#[inline(always)]
fn run(window: &Window, mut at: usize, value: &mut u64) -> Option<usize> {
    loop {
        let word = u64::from_le_bytes(*window.get(at..at + 8)?.first_chunk()?) ^ ZEROS;
        // Adding 0x76 sets the top bit of a byte above 9.
        let others = (word.wrapping_add(0x7676_7676_7676_7676) | word) & 0x8080_8080_8080_8080;
        if others != 0 {
            // Shifting the digits to the far end puts zeros before them.
            let count = others.trailing_zeros() as usize / 8;
            let digits = eight_digits(word << 8 << (56 - 8 * count));
            *value = value.wrapping_mul(POWERS_OF_TEN[count]).wrapping_add(digits);
            return Some(at + count);
        }
        *value = value.wrapping_mul(POWERS_OF_TEN[8]).wrapping_add(eight_digits(word));
        at += 8;
    }
}

/// The end of the digits of `bytes` from `at` on.
#[inline]
pub fn end_of_digits(bytes: &[u8], mut at: usize) -> usize {
    while bytes.get(at).is_some_and(u8::is_ascii_digit) {
        at += 1;
    }
    at
}

/// The digits before the point, and their end. Down a column their count seldom changes, so a
/// plain loop is predicted, and lets the processor run ahead.
#[inline(always)]
fn whole(window: &Window, mut at: usize) -> (u64, usize) {
    let mut value = 0_u64;
    while let Some(digit @ 0..=9) = window.get(at).map(|byte| byte.wrapping_sub(b'0')) {
        value = value.wrapping_mul(10).wrapping_add(digit.into());
        at += 1;
    }
    (value, at)
}

/// The number of the form `-12` at the start of `bytes`, and its length.
#[inline(always)]
pub fn integer(bytes: &[u8]) -> Option<(i128, usize)> {
    let mut spare = None;
    let window = window(bytes, &mut spare);
    let sign = usize::from(window[0] == b'-');
    let (magnitude, end) =
        Some(whole(window, sign)).filter(|(_, end)| (1..=19).contains(&(end - sign)))?;
    Some((if sign == 1 { -i128::from(magnitude) } else { magnitude.into() }, end))
}

/// The number of the form `-12.5` at the start of `bytes`, correctly rounded, and its length.
#[inline(always)]
pub fn float(bytes: &[u8]) -> Option<(f64, usize)> {
    let mut spare = None;
    let window = window(bytes, &mut spare);
    let sign = usize::from(window[0] == b'-');
    let (mut mantissa, point) = whole(window, sign);
    let (end, decimals) = match window.get(point)? {
        b'.' => run(window, point + 1, &mut mantissa)
            .map(|end| (end, end - point - 1))
            .filter(|(_, decimals)| *decimals > 0)?,
        _ => (point, 0),
    };
    if point == sign || point - sign + decimals > 19 {
        return None;
    }
    let magnitude = match mantissa {
        // Both are exact as floats, so the one division rounds correctly.
        _ if end <= 10 => {
            (mantissa as i64 as f64 / POWERS_OF_TEN[decimals] as i64 as f64).to_bits()
        }
        0 => 0,
        _ => scaled(mantissa, decimals)?,
    };
    Some((f64::from_bits(magnitude | (sign as u64) << 63), end))
}

/// The bits of the float nearest to `mantissa / 10^decimals`: the first step of the Eisel-Lemire
/// algorithm. `None` if the quotient is too near the middle between two floats to tell.
#[inline(always)]
fn scaled(mantissa: u64, decimals: usize) -> Option<u64> {
    let (reciprocal, shift) = RECIPROCALS[decimals];
    let zeros = mantissa.leading_zeros();
    let product = ((u128::from(mantissa << zeros) * u128::from(reciprocal)) >> 64) as u64;
    // The product is short by less than 2, and so by less than 4 once its top bit is set.
    let spare = u32::from(product >> 63 == 0);
    let product = product << spare;
    if (0x3fc..=0x400).contains(&(product & 0x7ff)) {
        return None;
    }
    let rounded = ((product >> 10) + 1) >> 1;
    // `rounded` has the hidden bit, and perhaps a carry; both add to the exponent, as they should.
    Some((u64::from(1022 + 127 - zeros - spare - shift) << 52) + rounded)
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
