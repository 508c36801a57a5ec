//! Seeded property tests. The fuzz targets check the same properties for longer.

use derive_tests::identity::{self, Outcome};
use derive_tests::shape::{Generator, is_mapped};
use derive_tests::{
    ALL, Field, Format, checking, commenting, exactness, layering, properties, saving, updates,
    work,
};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

fn config(cases: u32) -> Config {
    let cases =
        std::env::var("PROPTEST_CASES").ok().and_then(|cases| cases.parse().ok()).unwrap_or(cases);
    Config { cases, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() }
}

fn bytes() -> impl Strategy<Value = Vec<u8>> {
    proptest::collection::vec(any::<u8>(), 0..400)
}

/// What some format writes for a generated value, with a few bytes changed.
fn damaged_text() -> impl Strategy<Value = (Format, Vec<u8>)> {
    let edits = proptest::collection::vec(
        (any::<prop::sample::Index>(), prop::sample::select(&b" \n\r\"'\\,;:[]<>#@?/.-1a\xff"[..])),
        0..4,
    );
    (prop::sample::select(&ALL[..]), bytes(), edits).prop_map(|(format, bytes, edits)| {
        let value = Generator::new(&bytes, false).root().ok().map(|(_, value)| value);
        let mut text = format.write(&value).unwrap_or_default().into_bytes();
        for (index, byte) in edits {
            text.insert(index.index(text.len() + 1), byte);
        }
        (format, text)
    })
}

fn float() -> impl Strategy<Value = f64> {
    let decimal = (any::<i64>(), 0..64_u32, 0..7_i32)
        .prop_map(|(digits, shift, decimals)| (digits >> shift) as f64 / 10_f64.powi(decimals));
    prop_oneof![any::<u64>().prop_map(f64::from_bits), decimal]
        .prop_filter("finite", |value| value.is_finite())
}

fn significant_digits(number: &str) -> usize {
    let digits: String =
        number.split('e').next().unwrap_or_default().chars().filter(char::is_ascii_digit).collect();
    digits.trim_matches('0').len()
}

proptest! {
    #![proptest_config(config(1500))]

    #[test]
    fn eva_refuses_or_reads_back_equal(bytes in bytes()) {
        properties::writing(Format::Eva, &bytes);
    }

    #[test]
    fn ddf_refuses_or_reads_back_equal(bytes in bytes()) {
        properties::writing(Format::Ddf, &bytes);
    }

    #[test]
    fn dec_refuses_or_reads_back_equal(bytes in bytes()) {
        properties::writing(Format::Dec, &bytes);
    }

    #[test]
    fn epar_refuses_or_reads_back_equal(bytes in bytes()) {
        properties::writing(Format::Epar, &bytes);
    }

    #[test]
    fn damaged_text_gets_a_value_or_a_placed_error((format, text) in damaged_text(), piece in 1..9_usize) {
        properties::reading(format, &text);
        properties::streaming(&text, piece);
        updates::untyped(format, &text);
    }

    #[test]
    fn floats_are_written_shortest(value in float()) {
        for format in ALL {
            let text = format.write(&Field { value }).unwrap();
            let written = text.split_whitespace().rfind(|word| *word != "]").unwrap().trim_matches('\'');
            prop_assert_eq!(written.parse::<f64>().unwrap().to_bits(), value.to_bits());
            prop_assert_eq!(significant_digits(written), significant_digits(&format!("{value:e}")));
        }
    }

    #[test]
    fn floats_are_read_correctly_rounded(number in "-?[0-9]{1,22}(\\.[0-9]{1,24})?(e-?[0-9]{1,2})?") {
        let texts = [
            (Format::Eva, format!("##\n<value> {number}, {number}\n")),
            (Format::Ddf, format!("#VERSION 2.0\nm<d> value [{number}, {number}]\n")),
            (Format::Dec, format!("[ value: [ {number} {number} ] ]\n")),
        ];
        for (format, text) in texts {
            let Field::<(f64, f64)> { value } = format.read(&text).unwrap();
            prop_assert_eq!([value.0.to_bits(), value.1.to_bits()], [number.parse::<f64>().unwrap().to_bits(); 2]);
            let narrow = format.read::<Field<(f32, f32)>>(&text).ok().map(|field| field.value.0.to_bits());
            prop_assert_eq!(narrow, number.parse::<f32>().ok().filter(|value| value.is_finite()).map(f32::to_bits));
        }
    }
}

#[test]
fn recursive_enums_read_back_equal_at_any_size() {
    for format in ALL {
        (0..120).for_each(|seed| properties::trees(format, seed, 1 + seed as usize / 6));
    }
    (0..6).for_each(|seed| properties::trees(Format::Dec, seed, 2000));
}

/// A writer that refused everything would fail the properties above only if many values are mapped.
#[test]
fn each_format_maps_many_generated_values() {
    let inputs = inputs(1000);
    for format in ALL {
        let values = inputs.iter().filter_map(|bytes| Generator::new(bytes, false).root().ok());
        let mapped = values.filter(|(_, value)| is_mapped(format, value)).count();
        assert!(mapped > 300, "{format:?} maps {mapped} of 1000");
    }
}

/// So many seeded inputs, or as many as `PROPTEST_CASES` says.
fn inputs(count: u32) -> Vec<Vec<u8>> {
    let mut runner = proptest::test_runner::TestRunner::new(config(count));
    (0..runner.config().cases)
        .map(|_| prop::strategy::ValueTree::current(&bytes().new_tree(&mut runner).unwrap()))
        .collect()
}

/// Checks a `property` on `count` inputs in each of `formats`. It must apply to a fifth of them.
fn check(formats: &[Format], count: u32, property: fn(Format, &[u8]) -> bool) {
    let inputs = inputs(count);
    for &format in formats {
        let applied = inputs.iter().filter(|bytes| property(format, bytes)).count();
        assert!(applied > inputs.len() / 5, "{format:?}: only {applied} of {}", inputs.len());
    }
}

#[test]
fn a_buffer_reads_what_a_plain_struct_reads_whatever_its_words_and_whatever_it_swallows() {
    check(&ALL, 1500, exactness::buffered);
}

#[test]
fn an_item_reads_as_it_would_alone_and_as_it_looks_and_no_list_is_cut() {
    check(&[Format::Eva, Format::Dec], 300, exactness::among_others);
}

#[test]
fn an_ignored_name_is_found_wherever_it_stands() {
    check(&ALL, 20, exactness::ignored_name);
}

#[test]
fn where_the_work_runs_out_the_error_is_at_a_value_and_names_its_cure() {
    check(&[Format::Eva, Format::Dec], 12, work::values);
}

#[test]
fn a_check_for_unknown_names_that_stops_says_so() {
    check(&[Format::Dec], 8, work::names);
}

#[test]
fn update_takes_what_to_string_takes_and_keeps_comments() {
    check(&ALL, 1500, updates::typed);
}

#[test]
fn a_comment_and_an_unknown_cell_stay_with_their_item() {
    check(&ALL, 500, saving::owners);
}

#[test]
fn patch_keeps_both_sides_changes_or_names_the_conflict() {
    check(&ALL, 500, saving::patching);
}

#[test]
fn a_comment_stays_a_comment_whatever_it_holds() {
    check(&ALL, 1000, commenting::stays_a_comment);
}

/// How the saves of so many seeded cases end in a `format`, with a key or without.
fn outcomes(format: Format, count: u32, use_key: bool) -> impl Fn(Outcome) -> usize {
    let inputs = inputs(count).into_iter().filter(|bytes| bytes.len() > 80);
    let all: Vec<Outcome> = inputs.map(|bytes| identity::check(format, &bytes, use_key)).collect();
    let percent = move |outcome| 100 * all.iter().filter(|it| **it == outcome).count() / all.len();
    let shares = [Outcome::Right, Outcome::Conflict, Outcome::Refused, Outcome::ImpossibleToTell];
    println!("{format:?}, key: {use_key}: {:?}", shares.map(|it| (it, percent(it))));
    percent
}

#[test]
fn with_a_key_each_item_keeps_its_comment_and_its_unknown_cell() {
    for format in ALL {
        assert!(outcomes(format, 1000, true)(Outcome::Right) > 80);
    }
}

#[test]
fn without_a_key_a_save_is_right_or_refused_unless_that_cannot_be_told() {
    for format in ALL {
        let percent = outcomes(format, 1000, false);
        assert!(percent(Outcome::Right) > 60 && percent(Outcome::ImpossibleToTell) < 10);
    }
}

#[test]
fn a_value_that_is_split_over_layers_comes_back_and_a_change_is_loaded() {
    check(&ALL, 600, layering::split_and_change);
}

#[test]
fn check_finds_an_error_exactly_where_the_type_does() {
    check(&ALL, 1000, checking::agrees_with_the_type);
}
