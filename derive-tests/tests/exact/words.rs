//! No wrong value follows from what a type calls itself, or says that it expects.

use super::*;

#[test]
fn a_struct_may_say_that_it_expects_anything() {
    #[derive(Debug, Serialize, Deserialize)]
    #[serde(expecting = "a user")]
    struct User {
        name: String,
        role: String,
    }
    #[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
    #[serde(default, expecting = "a map")]
    struct Root {
        name: u8,
        #[serde(flatten)]
        more: Field<Option<u8>>,
        server: Field<u16>,
    }

    let expected = json!({"value": [{"name": "ann", "role": "admin"}]});
    assert_reads::<Field<Vec<User>>>(Eva, "##\n<value>\nrole, name\nadmin, ann", &expected);

    let root = Root { name: 1, more: Field { value: Some(2) }, server: Field { value: 80 } };
    for format in ALL {
        assert_eq!(format.read::<Root>(&format.write(&root).unwrap()).unwrap(), root);
    }
    let root: Root = Epar.read(&Epar.file("--- server/value\n\n80\n")).unwrap();
    assert_eq!(root.server.value, 80);
}

#[test]
fn a_string_may_say_that_it_expects_anything() {
    #[derive(Debug)]
    struct Code<const N: usize>(String);

    impl<const N: usize> Visitor<'_> for Code<N> {
        type Value = Self;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str(["a sequence of digits", "any valid code", "u8"][N])
        }

        fn visit_str<E>(self, text: &str) -> Result<Self, E> {
            Ok(Self(text.to_owned()))
        }
    }

    impl<'de, const N: usize> Deserialize<'de> for Code<N> {
        fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
            deserializer.deserialize_str(Self(String::new()))
        }
    }

    let read: Flat<Field<(Code<0>, Code<1>, Code<2>)>> =
        Eva.read("##\n<value> 12, 34, 56").unwrap();
    let (a, b, c) = read.rest.value;
    assert_eq!([a.0, b.0, c.0], ["12", "34", "56"]);
}

#[test]
fn a_buffer_of_another_name_gets_no_header_as_a_record() {
    /// Reads as `flatten` does, through a buffer that keeps any value and is not serde's.
    struct Renamed<T>(T);

    impl<'de, T: DeserializeOwned> Deserialize<'de> for Renamed<T> {
        fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
            let buffer = serde_value::Value::deserialize(deserializer)?;
            T::deserialize(serde_value::ValueDeserializer::new(buffer)).map(Self)
        }
    }

    let text = "##\n<value>\nvalue\nann\n";
    let read: Field<Renamed<Vec<Field<String>>>> = Eva.read(text).unwrap();
    assert_eq!(read.value.0, [Field { value: "ann".to_owned() }]);
}

#[test]
fn a_type_that_is_called_a_hash_set_may_have_an_order() {
    #[derive(Deserialize)]
    struct LinkedHashSet(Vec<u8>);

    impl IntoIterator for &LinkedHashSet {
        type Item = u8;
        type IntoIter = std::vec::IntoIter<u8>;

        fn into_iter(self) -> Self::IntoIter {
            self.0.clone().into_iter()
        }
    }

    impl Serialize for LinkedHashSet {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            serializer.collect_seq(self)
        }
    }

    let reversed = Field { value: LinkedHashSet(vec![2, 1]) };
    assert_eq!(Dec.update("[ value: [ 1 2 ] ]", &reversed).unwrap(), "[ value: [ 2 1 ] ]");
}
