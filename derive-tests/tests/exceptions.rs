//! What is written but does not read back equal. `docs/types.md` lists each of these.

use std::collections::BTreeMap;

use derive_tests::Format::{Ddf, Dec, Epar, Eva};
use derive_tests::{ALL, Field, Format, assert_refused};
use plainform::Result;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

fn again<T: Serialize + DeserializeOwned>(format: Format, value: &T) -> Result<T> {
    format.read(&format.write(value).unwrap())
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Flat<T> {
    #[serde(flatten)]
    field: Field<T>,
}

fn flattened<T: Serialize + DeserializeOwned>(format: Format, value: T) -> Result<T> {
    again(format, &Flat { field: Field { value } }).map(|flat| flat.field.value)
}

#[test]
fn some_of_nothing_reads_as_none() {
    for format in [Eva, Dec] {
        assert_eq!(again(format, &Field { value: Some(None::<u8>) }).unwrap().value, None);
        assert_eq!(again(format, &Field { value: Some(()) }).unwrap().value, None);
    }
    assert_refused(&[Ddf, Epar], &Field { value: Some(None::<u8>) }, "value");
}

#[test]
fn a_none_that_is_left_out_takes_the_fields_default() {
    #[derive(Debug, Serialize, Deserialize)]
    struct Defaulted {
        #[serde(default = "one")]
        value: Option<u8>,
    }
    #[derive(Debug, Serialize, Deserialize)]
    struct With {
        #[serde(deserialize_with = "Option::deserialize")]
        value: Option<u8>,
    }
    fn one() -> Option<u8> {
        Some(1)
    }
    for format in ALL {
        assert_eq!(again(format, &Defaulted { value: None }).unwrap().value, Some(1));
        assert_eq!(
            again(format, &With { value: None }).unwrap_err().message(),
            "missing field `value`"
        );
    }
}

#[test]
fn a_none_that_is_left_out_takes_the_structs_default() {
    #[derive(Debug, Serialize, Deserialize)]
    #[serde(default)]
    struct Defaulted {
        value: Option<u8>,
    }
    impl Default for Defaulted {
        fn default() -> Self {
            Self { value: Some(1) }
        }
    }
    for format in ALL {
        assert_eq!(again(format, &Defaulted { value: None }).unwrap().value, Some(1));
    }
}

#[test]
fn nan_loses_its_sign_and_payload() {
    for format in ALL {
        assert_eq!(
            again(format, &Field { value: -f64::NAN }).unwrap().value.to_bits(),
            f64::NAN.to_bits()
        );
    }
}

#[test]
fn a_buffer_has_no_wide_integers_and_only_string_keys() {
    for format in ALL {
        assert!(flattened(format, 1_u128).is_err());
        assert!(flattened(format, BTreeMap::from([(1, 2)])).is_err());
    }
}

#[test]
fn a_dotted_ddf_field_inside_a_tagged_enum_reads_as_nested() {
    #[derive(Debug, Serialize, Deserialize)]
    #[serde(tag = "kind")]
    enum Tagged {
        With {
            #[serde(rename = "a.b")]
            dotted: u8,
        },
    }
    assert_eq!(
        again(Ddf, &Tagged::With { dotted: 1 }).unwrap_err().message(),
        "missing field `a.b`"
    );
}

#[test]
fn a_flattened_option_is_none_where_its_struct_has_an_error() {
    #[derive(Debug, Deserialize)]
    struct Optional {
        #[serde(flatten)]
        field: Option<Field<u8>>,
    }
    assert_eq!(Eva.read::<Optional>("##\n<value> 300").unwrap().field, None);
}

#[test]
fn an_untagged_enum_takes_the_first_variant_that_fits_the_look_of_a_value() {
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(untagged)]
    enum Either {
        Text(String),
        Number(u8),
    }
    assert_eq!(Eva.read::<Field<Either>>("##\n<value> 7").unwrap().value, Either::Number(7));
}

#[test]
fn under_flatten_a_dec_variants_only_key_may_be_taken_for_the_variant() {
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(rename_all = "lowercase")]
    enum Size {
        Square { width: u8 },
        Width(u8),
    }
    let read: Flat<Size> = Dec.read("[ value: square [ width: 1 ] ]").unwrap();
    assert_eq!(read.field.value, Size::Width(1));
}

#[test]
fn under_flatten_dec_has_no_items() {
    #[derive(Debug, PartialEq, Deserialize)]
    struct Menu {
        title: u8,
        #[serde(rename = "$items")]
        items: Vec<u8>,
    }
    assert!(Dec.read::<Flat<Menu>>("[ value: [ title: 1 2 3 ] ]").is_err());
}

#[test]
fn under_flatten_a_bare_number_is_the_index_of_a_tags_variant() {
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(tag = "version")]
    enum Version {
        #[serde(rename = "1")]
        First,
        #[serde(rename = "2")]
        Second,
    }
    let read = |tag| Eva.read::<Flat<Version>>(&format!("#value#\n<version> {tag}")).unwrap();
    assert_eq!(
        [read("1").field.value, read("\"1\"").field.value],
        [Version::Second, Version::First]
    );
}

#[test]
fn under_flatten_a_struct_takes_a_list_without_names_by_position() {
    assert_eq!(Dec.read::<Flat<Field<u8>>>("[ value: [ 1 ] ]").unwrap().field.value.value, 1);
}

#[test]
fn under_flatten_three_texts_read_that_a_plain_struct_refuses() {
    #[derive(Debug, PartialEq, Deserialize)]
    enum Limit {
        At(u8),
    }
    #[track_caller]
    fn read_only_flat<T: DeserializeOwned>(format: Format, text: &str) -> T {
        assert!(format.read::<Field<T>>(text).is_err());
        format.read::<Flat<T>>(text).unwrap().field.value
    }
    assert_eq!(read_only_flat::<String>(Dec, "[ value: word ]"), "word");
    assert_eq!(read_only_flat::<Limit>(Epar, "#EPAR: 0.1\n\n--- value/At\n\n3\n"), Limit::At(3));
    assert_eq!(read_only_flat::<Vec<Field<u8>>>(Eva, "##\n<value>\n<! header>\nother\n"), []);
}
