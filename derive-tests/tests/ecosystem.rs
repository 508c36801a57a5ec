//! Borrowing, and the libraries that take a `Deserializer` or a `Serializer`.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt;

use derive_tests::Format::{Ddf, Dec, Epar, Eva};
use derive_tests::{ALL, Field, assert_round_trip, in_format};
use serde::de::{DeserializeSeed, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::{Value, json};

#[track_caller]
fn assert_within(text: &str, piece: &str) {
    assert!(text.as_bytes().as_ptr_range().contains(&piece.as_ptr()), "{piece:?} is a copy");
}

#[derive(Debug, Serialize, Deserialize)]
struct Borrowed<'a> {
    plain: &'a str,
    #[serde(borrow)]
    cow: Cow<'a, str>,
    #[serde(borrow)]
    map: BTreeMap<&'a str, &'a str>,
}

#[test]
fn strings_are_borrowed_from_the_input() {
    for format in ALL {
        for plain in ["word", "a, b ", "42"] {
            let text = format
                .write(&Borrowed { plain, cow: plain.into(), map: [("key", plain)].into() })
                .unwrap();
            let read: Borrowed<'_> = format.read(&text).unwrap();
            let (key, value) = read.map.first_key_value().unwrap();
            [read.plain, &read.cow, key, value]
                .into_iter()
                .for_each(|piece| assert_within(&text, piece));
        }
    }
}

#[test]
fn rows_lists_and_whole_files_are_borrowed() {
    for format in [Eva, Ddf, Dec] {
        let text = format.write(&json!({"value": [{"key": "cell"}]})).unwrap();
        let rows: Field<Vec<BTreeMap<&str, &str>>> = format.read(&text).unwrap();
        rows.value[0]
            .iter()
            .flat_map(|(key, value)| [key, value])
            .for_each(|piece| assert_within(&text, piece));
        let text = format.write(&Field { value: [["a"]] }).unwrap();
        assert_within(&text, format.read::<Field<[[&str; 1]; 1]>>(&text).unwrap().value[0][0]);
    }
    for value in ["one\ntwo\n", "end\n\n\n\n"] {
        let text = Epar.write(&Field { value }).unwrap();
        assert_within(&text, Epar.read::<Field<&str>>(&text).unwrap().value);
    }
    for (format, text) in [
        (Ddf, "#VERSION 2.0\ns value \"C:\\data\"\n"),
        (Dec, "@value path @path 'C:\\data'"),
        (Eva, "##\n<value> //a \"b\""),
    ] {
        assert_within(text, format.read::<Field<&str>>(text).unwrap().value);
    }
}

#[test]
fn a_cow_owns_what_needs_unescaping() {
    for format in ALL {
        let value = if format == Epar { "a\r\n" } else { "say \"a\"" };
        let text =
            format.write(&Borrowed { plain: "", cow: value.into(), map: [].into() }).unwrap();
        assert!(
            matches!(format.read::<Borrowed<'_>>(&text).unwrap().cow, Cow::Owned(owned) if owned == value)
        );
    }
}

fn sample() -> Value {
    json!({"name": "42", "on": true, "server": {"load": 2.0, "offset": -3}})
}

#[test]
fn json_values() {
    assert_round_trip(&ALL, &sample());
    assert_round_trip(
        &[Eva, Ddf, Dec],
        &json!({"rows": [{"a": 1}], "grid": [[1], [2]], "one": ["x"], "no": []}),
    );
    assert_round_trip(&[Eva, Dec, Epar], &json!({"a/b.c": "x", "d": {"e/f": "y"}}));
}

#[test]
fn transcoding_in_both_directions() {
    let json = sample().to_string();
    for format in ALL {
        let (mut text, mut again) = (Vec::new(), Vec::new());
        in_format!(format, module => {
            serde_transcode::transcode(&mut serde_json::Deserializer::from_str(&json), &mut module::Serializer::new(&mut text)).unwrap();
            let mut deserializer = module::Deserializer::from_str(str::from_utf8(&text).unwrap());
            serde_transcode::transcode(&mut deserializer, &mut serde_json::Serializer::new(&mut again)).unwrap();
        });
        assert_eq!(String::from_utf8(again).unwrap(), json, "{format:?}");
    }
}

#[test]
fn ignored_fields_are_reported() {
    #[derive(Deserialize)]
    struct Config {
        server: Server,
    }
    #[derive(Deserialize)]
    struct Server {
        offset: i8,
    }
    for format in ALL {
        let (text, mut ignored) = (format.write(&sample()).unwrap(), Vec::new());
        let config: Config = in_format!(format, module => {
            serde_ignored::deserialize(&mut module::Deserializer::from_str(&text), |path| ignored.push(path.to_string())).unwrap()
        });
        assert_eq!(config.server.offset, -3);
        assert_eq!(ignored, ["name", "on", "server.load"], "{format:?}");
    }
}

#[test]
fn a_seed_carries_state() {
    struct Sum<'a>(&'a mut u32);

    impl<'de> DeserializeSeed<'de> for Sum<'_> {
        type Value = ();

        fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
            deserializer.deserialize_map(self)
        }
    }

    impl<'de> Visitor<'de> for Sum<'_> {
        type Value = ();

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("numbers")
        }

        fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
            while let Some((_, number)) = map.next_entry::<&str, u32>()? {
                *self.0 += number;
            }
            Ok(())
        }
    }

    let mut total = 0;
    for format in ALL {
        format
            .read_seed(&format.write(&json!({"a": 1, "b": 2})).unwrap(), Sum(&mut total))
            .unwrap();
    }
    assert_eq!(total, 12);
}
