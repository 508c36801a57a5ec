//! Formats numbers. A float is written with the fewest digits that parse back to the same value.
//!
//! The output is always that of `itoa` or `ryu`, but floats with few decimals take a faster path.

#[inline]
pub fn integer(out: &mut String, value: impl itoa::Integer) {
    out.push_str(itoa::Buffer::new().format(value));
}

/// Appends the same text as `ryu` would, including `NaN`, `inf` and `-inf`.
#[inline(always)]
pub fn float(out: &mut String, value: f64) {
    if value.is_finite() {
        finite(out, value)
    } else {
        out.push_str(ryu::Buffer::new().format(value))
    }
}

/// Returns whether `text` is what [`float`] writes for infinity or NaN.
#[inline]
pub fn is_not_finite(text: &str) -> bool {
    matches!(text, "inf" | "-inf" | "NaN")
}

/// Like [`float`], for a value that is known to be finite.
#[inline]
pub fn finite(out: &mut String, value: f64) {
    match ten_thousandths(value) {
        Some(count) => short_decimal(out, value.is_sign_negative(), count),
        // `zmij` and `ryu` differ only in how they write an exponent, and in this range neither
        // writes one.
        #[cfg(feature = "zmij")]
        None if (1e-4..1e15).contains(&value.abs()) => {
            out.push_str(zmij::Buffer::new().format_finite(value))
        }
        None => out.push_str(ryu::Buffer::new().format_finite(value)),
    }
}

/// If `value` is below a million and has at most four decimals, returns its magnitude in
/// ten-thousandths: 2.5 returns 25,000. Most numbers that were measured or typed are like that.
///
/// The final division proves that the decimal is right. Division rounds correctly, so if it
/// produces `value` again, then parsing the decimal does too. And with so few digits, no other
/// decimal of that length parses to the same float.
#[inline]
fn ten_thousandths(value: f64) -> Option<u64> {
    let magnitude = value.abs();
    // Adding 2^36 turns the float's low bits into a fixed-point number with 16 bits of fraction.
    // For nearly every number with more decimals these bits are not all zero, so it skips the
    // division.
    let fixed = (magnitude * 1e4 + (1_u64 << 36) as f64).to_bits();
    if fixed & 0xffff != 0 {
        return None;
    }
    let count = (fixed >> 16) & ((1 << 36) - 1);
    (magnitude < 1e6 && count as f64 / 1e4 == magnitude).then_some(count)
}

pub fn float32(out: &mut String, value: f32) {
    out.push_str(ryu::Buffer::new().format(value));
}

/// Appends a number of ten-thousandths with one to four decimals: 25,000 becomes `2.5`.
fn short_decimal(out: &mut String, is_negative: bool, ten_thousandths: u64) {
    let digit = |number: u32| char::from(b'0' | (number % 10) as u8 & 0x0f);
    let whole = (ten_thousandths / 10_000) as u32;
    let fraction = (ten_thousandths % 10_000) as u32;
    if is_negative {
        out.push('-');
    }
    integer(out, whole);
    out.push('.');
    out.push(digit(fraction / 1000));
    out.push(digit(fraction / 100));
    if !fraction.is_multiple_of(100) {
        out.push(digit(fraction / 10));
        out.push(digit(fraction));
    }
    // Two or four decimals have been written, and the last is dropped if it is a zero. The
    // processor cannot predict that, so this avoids branching on it.
    out.truncate(out.len() - usize::from(out.ends_with('0')));
}

/// Rewrites the float in `out[start..]` without its exponent: `1.5e-7` becomes `0.00000015`.
/// `start` must be after any minus sign. A float without an exponent is left as it is.
pub fn expand_exponent(out: &mut String, start: usize) {
    let Some((mantissa, exponent)) = out[start..].split_once('e') else { return };
    let digits = mantissa.replace('.', "");
    let exponent: isize = exponent.parse().unwrap_or_default();
    // With an exponent, `ryu` writes one digit before the point.
    let plain = match usize::try_from(exponent) {
        Ok(exponent) if digits.len() > exponent + 1 => {
            format!("{}.{}", &digits[..=exponent], &digits[exponent + 1..])
        }
        Ok(exponent) => format!("{digits:0<width$}.0", width = exponent + 1),
        Err(_) => format!("0.{}{digits}", "0".repeat(exponent.unsigned_abs() - 1)),
    };
    out.replace_range(start.., &plain);
}

#[cfg(test)]
mod tests {
    /// Checks that the fast path, and `zmij` if that feature is on, write the same bytes as `ryu`.
    #[test]
    fn floats_are_written_as_ryu_writes_them() {
        let mut state = 1_u64;
        let mut text = String::new();
        for round in 0..300_000 {
            state = state
                .wrapping_mul(6_364_136_223_846_793_005)
                .wrapping_add(1_442_695_040_888_963_407);
            let value = match round % 3 {
                0 => f64::from_bits(state),
                1 => (state >> (round % 64)) as f64 / 10_f64.powi(round % 25),
                _ => -((state >> (round % 64)) as f64) / 2_f64.powi(round % 80),
            };
            text.clear();
            super::float(&mut text, value);
            assert_eq!(text, ryu::Buffer::new().format(value));
        }
    }
}
