//! What is written but does not read back equal. `docs/types.md` lists each of these.

use std::collections::BTreeMap;

use derive_tests::Format::{Ddf, Dec, Epar, Eva};
use derive_tests::{ALL, Field, Format, assert_refused};
use plainform::{Result, dec};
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
fn buffered_nan_is_text_in_eva_and_epar() {
    for format in ALL {
        assert_eq!(flattened(format, f64::INFINITY).is_ok(), matches!(format, Ddf | Dec));
    }
}

#[test]
fn a_buffer_has_no_descriptions_or_metadata() {
    let error = flattened(Ddf, plainform::ddf::Described::new(1, "V")).unwrap_err();
    assert!(error.message().contains("under `flatten`"), "{error}");
    let error = flattened(Epar, plainform::epar::File::new("x", ())).unwrap_err();
    assert!(error.message().contains("under `flatten`"), "{error}");
}

#[test]
fn a_dec_variant_inside_a_tagged_enum_needs_struct_names_off() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    enum Inner {
        Rect { width: u8 },
    }
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    #[serde(tag = "kind")]
    enum Outer {
        With { inner: Inner },
    }
    let value = Outer::With { inner: Inner::Rect { width: 1 } };
    assert!(again(Dec, &value).is_err());
    let options = dec::Options::new().struct_names(false);
    assert_eq!(options.from_str::<Outer>(&options.to_string(&value).unwrap()).unwrap(), value);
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
