//! What `src/services/retry/probe/expected.rs` and `src/core/error/alternatives.rs` rely on: the words in
//! which serde's types say what they expect, and the name of its buffer. If an upgrade fails this, change
//! them too.

use std::collections::{BTreeMap, BTreeSet};
use std::num::NonZeroU8;
use std::path::PathBuf;

use serde::de::value::Error;
use serde::de::{DeserializeOwned, Error as _, Expected, Visitor};
use serde::{Deserialize, Deserializer, forward_to_deserialize_any};

/// Fails with what the visitor expects, and the type that it makes.
struct Asker;

impl<'de> Deserializer<'de> for Asker {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        let name = std::any::type_name::<V::Value>();
        Err(Error::custom(format_args!("{}|{name}", &visitor as &dyn Expected)))
    }

    forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf option
        unit unit_struct newtype_struct seq tuple tuple_struct map struct enum identifier ignored_any
    }
}

fn says<T: DeserializeOwned>() -> String {
    T::deserialize(Asker).err().unwrap().to_string()
}

#[derive(Deserialize)]
struct Plain {}

#[derive(Deserialize)]
struct Flat {
    #[serde(flatten)]
    _plain: Plain,
}

#[derive(Deserialize)]
#[allow(dead_code, reason = "only asked")]
struct Pair(u8, u8);

#[serde_with::serde_as]
#[derive(Deserialize)]
#[serde(transparent)]
#[allow(dead_code, reason = "only asked")]
struct Wide(#[serde_as(as = "[_; 40]")] [u8; 40]);

#[derive(Deserialize)]
#[serde(tag = "t")]
enum Internal {
    A,
}

#[derive(Deserialize)]
#[serde(tag = "t", content = "c")]
enum Adjacent {
    A,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Untagged {
    A,
}

#[test]
fn what_types_expect() {
    let words = [
        (says::<u8>(), "u8|"),
        (says::<usize>(), "usize|"),
        (says::<f32>(), "f32|"),
        (says::<NonZeroU8>(), "a nonzero u8|"),
        (says::<bool>(), "a boolean|"),
        (says::<char>(), "a character|"),
        (says::<String>(), "a string|"),
        (says::<PathBuf>(), "path string|"),
        (says::<serde_bytes::ByteBuf>(), "byte array|"),
        (says::<()>(), "unit"),
        (says::<Vec<u8>>(), "a sequence"),
        (says::<BTreeSet<u8>>(), "a sequence"),
        (says::<[u8; 2]>(), "an array of length 2|"),
        (says::<Wide>(), "an array of size 40|"),
        (says::<[u8; 0]>(), "an empty array"),
        (says::<(u8, u8)>(), "a tuple"),
        (says::<Pair>(), "tuple "),
        (says::<BTreeMap<u8, u8>>(), "a map|"),
        (says::<Plain>(), "struct "),
        (says::<Flat>(), "struct "),
        (says::<Internal>(), "internally tagged"),
        (says::<Adjacent>(), "adjacently tagged"),
        (says::<serde_json::Value>(), "any "),
        (says::<serde_spanned::Spanned<u8>>(), "a spanned value|"),
    ];
    for (said, start) in words {
        assert!(said.starts_with(start), "{said}");
    }
}

#[test]
fn the_name_of_the_buffer() {
    let said = says::<Untagged>();
    let name = said.strip_prefix("any value|serde").unwrap();
    assert!(name.ends_with("::Content") || name.ends_with("::Content<'_>"), "{name}");
}

#[test]
fn what_an_enum_and_a_tag_expect_of_the_buffer() {
    #[derive(Debug, Deserialize)]
    enum Shape {
        Dot,
    }
    #[derive(Debug, Deserialize)]
    #[serde(tag = "t")]
    #[allow(dead_code, reason = "only asked")]
    enum Outer {
        A { shape: Shape },
    }
    let refusal = |text| serde_json::from_str::<Outer>(text).unwrap_err().to_string();
    assert!(refusal(r#"{"t": "A", "shape": 1}"#).contains("expected string or map"));
    assert!(refusal(r#"{"t": []}"#).contains("expected variant identifier"));
}

#[test]
fn what_an_untagged_enum_says() {
    let refusal = serde_json::from_str::<Untagged>("1").err().unwrap().to_string();
    assert!(refusal.starts_with("data did not match any variant of untagged enum "), "{refusal}");
}
