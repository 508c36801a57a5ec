//! What serde lets a hand-written `Serialize` or `Deserialize` do.

use std::collections::BTreeMap;
use std::fmt;

use derive_tests::Format::{Ddf, Dec, Epar, Eva};
use derive_tests::{ALL, Field, in_format};
use plainform::{epar, eva};
use serde::de::{IgnoredAny, MapAccess, Visitor};
use serde::ser::SerializeMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::Value as Json;

#[derive(Debug, PartialEq, Deserialize)]
struct Point {
    x: i32,
    y: i32,
}

#[test]
fn none_in_a_map_of_known_length_is_kept_or_refused() {
    struct ByHand(String);
    impl Serialize for ByHand {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            let mut map = serializer.serialize_map(Some(1))?;
            map.serialize_entry(self.0.as_str(), &None::<u8>)?;
            map.end()
        }
    }
    for format in ALL {
        let written = format.write(&ByHand("a".into()));
        assert_eq!(written.is_ok(), matches!(format, Eva | Dec), "{format:?}");
        match written {
            Ok(text) => {
                let read: BTreeMap<String, Option<u8>> = format.read(&text).unwrap();
                assert_eq!(read, BTreeMap::from([("a".into(), None)]), "{format:?}");
            }
            Err(error) => assert_eq!(error.path(), Some("a")),
        }
    }
}

#[test]
fn a_second_value_follows_the_first_only_where_the_format_has_room_for_it() {
    let refused = BTreeMap::from([((1, 2), 3)]);
    for format in ALL {
        for starts_well in [true, false] {
            let (second, bytes) = in_format!(format, module => {
                let mut serializer = module::Serializer::new(Vec::new());
                match starts_well {
                    true => Field { value: 1 }.serialize(&mut serializer).unwrap(),
                    false => drop(refused.serialize(&mut serializer).unwrap_err()),
                }
                (Field { value: 77 }.serialize(&mut serializer), serializer.into_inner())
            });
            let text = String::from_utf8(bytes).unwrap();
            assert_eq!(second.is_ok(), starts_well && format == Dec, "{format:?}: {second:?}");
            if second.is_ok() {
                let (read, warnings) = format.read_with_warnings::<Json>(&text).unwrap();
                assert!(read.to_string().contains("77") && warnings.is_empty(), "{text}");
            }
        }
    }
}

#[test]
fn serde_ignored_over_maps_of_structs() {
    type Points = BTreeMap<String, Point>;
    let text = "##\n<x> 1\n<y> 2\n#b#\n<x> 3\n<y> 4\n";
    let wrapped: Points =
        serde_ignored::deserialize(&mut eva::Deserializer::from_str(text), |_| ()).unwrap();
    assert_eq!(wrapped, Eva.read::<Points>(text).unwrap());

    // It asks for a key before it says what the value is, and a path's key depends on that.
    let read = |text: &str| -> plainform::Result<Points> {
        serde_ignored::deserialize(&mut epar::Deserializer::from_str(text), |_| ())
    };
    let files = "--- a/x\n\n1\n\n--- a/y\n\n2\n";
    let mark = "# Each directory is a struct or map.";
    assert!(read(&Epar.file(files)).unwrap_err().message().contains(mark));
    let marked = format!("#EPAR: 0.1\n{mark}\n...\n\n{files}");
    assert_eq!(read(&marked).unwrap(), Epar.read::<Points>(&Epar.file(files)).unwrap());
}

/// Takes only keys, or with `STOPS` only the first entry.
#[derive(Debug)]
struct Careless<const STOPS: bool>;

impl<'de, const STOPS: bool> Deserialize<'de> for Careless<STOPS> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self)
    }
}

impl<'de, const STOPS: bool> Visitor<'de> for Careless<STOPS> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a map")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self, A::Error> {
        if STOPS {
            map.next_entry::<IgnoredAny, IgnoredAny>()?;
        } else {
            while map.next_key::<IgnoredAny>()?.is_some() {}
        }
        Ok(self)
    }
}

#[test]
fn two_keys_in_a_row_are_an_error() {
    let rows = Ddf.file("#VERTICAL\nm<d> m<d>\nx y\n1 2\n#VERTICAL\n");
    let errors = [
        Dec.read::<Careless<false>>("[ x: 1 y: 2 ]").unwrap_err(),
        Ddf.read::<Vec<Careless<false>>>(&rows).unwrap_err(),
    ];
    for error in errors {
        assert!(error.message().contains("before the last value"), "{error}");
    }
}

#[test]
fn a_map_visitor_that_stops_early_is_an_error() {
    for format in ALL {
        let text = format.write(&BTreeMap::from([("x", 1), ("y", 2)])).unwrap();
        assert_eq!(format.read::<Careless<true>>(&text).unwrap_err().path(), Some("y"));
    }
}

#[test]
fn an_eva_cell_with_a_control_character_at_an_end_is_quoted() {
    for value in ["\u{1}a", "a\u{1f}"] {
        assert_eq!(Eva.write(&Field { value }).unwrap(), format!("##\n<value> \"{value}\"\n"));
    }
}
