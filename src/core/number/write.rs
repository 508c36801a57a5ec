//! Writing numbers in their shortest form.

#[inline]
pub fn integer(out: &mut String, value: impl itoa::Integer) {
    out.push_str(itoa::Buffer::new().format(value));
}

/// Writes what `ryu` would, `NaN`, `inf` and `-inf` included.
#[inline(always)]
pub fn float(out: &mut String, value: f64) {
    if value.is_finite() {
        finite(out, value)
    } else {
        out.push_str(ryu::Buffer::new().format(value))
    }
}

/// Whether `text` is what [`float`] writes for a number that is not finite.
#[inline]
pub fn is_not_finite(text: &str) -> bool {
    matches!(text, "inf" | "-inf" | "NaN")
}

#[inline(always)]
pub fn finite(out: &mut String, value: f64) {
    match ten_thousandths(value) {
        Some(count) => short_decimal(out, value.is_sign_negative(), count),
        // The two spell only an exponent differently.
        #[cfg(feature = "zmij")]
        None if (1e-4..1e15).contains(&value.abs()) => {
            out.push_str(zmij::Buffer::new().format_finite(value))
        }
        None => out.push_str(ryu::Buffer::new().format_finite(value)),
    }
}

/// The magnitude of a number of up to four decimals, as most measured and typed ones are.
///
/// Division rounds correctly, so if it gives the value back, the decimal reads as that value; and
/// with so few digits, no other decimal as short does.
#[inline]
fn ten_thousandths(value: f64) -> Option<u64> {
    let magnitude = value.abs();
    // Adding 2^36 leaves sixteen bits of fraction. If they are not all zero, as with nearly every
    // long number, that shows at once, and saves the division.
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
    // Whether the last digit is a zero cannot be predicted, so this does not branch on it.
    out.truncate(out.len() - usize::from(out.ends_with('0')));
}

/// Spells out the exponent of the float that `out` holds from `start` on, if it has one.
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
    /// This holds the short decimals to `ryu`'s bytes, and under its feature `zmij`.
    #[test]
    fn floats_are_spelled_as_ryu_spells_them() {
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
