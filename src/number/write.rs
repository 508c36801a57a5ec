//! Writing numbers in their shortest form.

#[inline]
pub fn integer(out: &mut String, value: impl itoa::Integer) {
    out.push_str(itoa::Buffer::new().format(value));
}

/// Writes what `ryu` would, `NaN`, `inf` and `-inf` included.
#[inline]
pub fn float(out: &mut String, value: f64) {
    if !short_decimal(out, value) {
        out.push_str(ryu::Buffer::new().format(value));
    }
}

pub fn float32(out: &mut String, value: f32) {
    out.push_str(ryu::Buffer::new().format(value));
}

/// Writes a number of up to four decimals, as most measured and typed ones are, without `ryu`.
///
/// Division rounds correctly, so if it gives `value` back, the decimal reads as `value`. With at
/// most 15 digits no other decimal as short does.
#[inline]
fn short_decimal(out: &mut String, value: f64) -> bool {
    let magnitude = value.abs();
    let scaled = (magnitude * 1e4 + 0.5) as i64;
    if !(magnitude < 1e11 && scaled as f64 / 1e4 == magnitude) {
        return false;
    }
    if value.is_sign_negative() {
        out.push('-');
    }
    integer(out, scaled as u64 / 10_000);
    out.push('.');
    let mut fraction = (scaled as u64 % 10_000) as u32;
    loop {
        out.push(char::from(b'0' | (fraction / 1000) as u8 & 0x0f));
        fraction = fraction % 1000 * 10;
        if fraction == 0 {
            return true;
        }
    }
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
