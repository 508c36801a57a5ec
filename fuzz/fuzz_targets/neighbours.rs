//! Reads lists and maps of values that look alike. Each value must read as it would on its own, and
//! the type must never see a partial list or map.

#![no_main]

use derive_tests::{ALL, exactness, is_one_in, work};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((format, bytes)) = bytes.split_first() else { return };
    let format = ALL[usize::from(*format) % ALL.len()];
    // The first two bytes choose the number of values. Most inputs get few, so that they run quickly.
    let (mut small, is_large) = (bytes.to_vec(), is_one_in(1000, bytes));
    if let [first, second, ..] = &mut small[..]
        && !is_large
    {
        (*first, *second) = (*first % 10, 4 + *second % 28);
    }
    exactness::among_others(format, &small);
    exactness::ignored_name(format, &small);
    work::values(format, &small);
    // This check always needs hundreds of values.
    if is_large {
        work::names(format, bytes);
    }
});
