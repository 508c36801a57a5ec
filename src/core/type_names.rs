//! Facts about a type that serde does not pass on, and that only the type's name reveals.
//!
//! For example, serde serializes a `HashSet` and a `Vec` with the same calls. An update needs to
//! know that the order of the first means nothing, so it looks at [`std::any::type_name`]. A few
//! checks also look at the text of a visitor's `expecting`.
//!
//! Rust does not promise that these names stay the same, and no crate promises that of its
//! `expecting`. All code that relies on them is therefore in this file. If a compiler or a
//! dependency changes one, a test fails: either one below, or one of the tests of `flatten`.

use std::any::type_name;

use serde::de::Expected;

use crate::core::number::Type;

/// The name of a Rust type, for code that is not generic over that type.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct TypeName(&'static str);

/// The kind of value that an `Option` can hold. Serializing a `None` does not reveal this.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OptionContent {
    Bool,
    Number,
    Text,
}

impl TypeName {
    #[inline]
    pub fn of<T: ?Sized>() -> Self {
        Self(type_name::<T>())
    }

    /// Returns whether this is the private type in which serde buffers values for `flatten` and for
    /// tagged and untagged enums.
    ///
    /// Like `serde_json::Value`, the buffer accepts any value. The difference is that serde later
    /// passes the buffered value to another type, which may reject it.
    #[inline]
    pub fn is_serde_buffer(self) -> bool {
        self.0.starts_with("serde")
            && (self.0.ends_with("::Content") || self.0.ends_with("::Content<'_>"))
    }

    /// Returns whether this type is known to accept a value as its inferred type, so that a retry
    /// could not change the result. This only saves time: any other type is probed.
    #[inline]
    pub fn accepts_inferred_types(self) -> bool {
        const KNOWN: [&str; 7] = [
            "toml::value::Value",
            "serde_yaml::value::Value",
            "serde_json::value::Value",
            "serde_json::map::Map<",
            "alloc::collections::btree::map::BTreeMap<",
            "std::collections::hash::map::HashMap<",
            "indexmap::map::IndexMap<",
        ];
        KNOWN.iter().any(|known| self.0.starts_with(known))
    }

    /// Returns whether this type accepts any value except an integer beyond 64 bits, as serde's
    /// buffer and the `Value` types of `serde_json`, `toml` and `serde_yaml` do.
    ///
    /// The `Value` types are recognized by what their `visitor` says that it expects, such as "any
    /// valid JSON value".
    pub fn rejects_128_bit_integers(self, visitor: &dyn Expected) -> bool {
        let expected = visitor.to_string();
        self.is_serde_buffer() || expected.starts_with("any valid") || expected == "any YAML value"
    }

    /// Returns whether `visitor` builds a type that holds any YAML, such as `serde_yaml::Value`.
    /// Such a type expects a tag to arrive as an enum variant. It is recognized only by what the
    /// visitor says that it expects.
    pub fn accepts_yaml_tags(visitor: &dyn Expected) -> bool {
        visitor.to_string().starts_with("any YAML")
    }

    /// Returns whether this is a bare `str`. Under `flatten`, serde writes a field's name as a map
    /// key of this type, whereas no collection has it as its key type. The tag of an internally
    /// tagged enum is a value of this type.
    #[inline]
    pub fn is_str(self) -> bool {
        self.0 == type_name::<str>()
    }

    /// Returns whether this is the private type in which serde writes the tag of an adjacently
    /// tagged enum.
    #[inline]
    pub fn is_adjacent_tag(self) -> bool {
        self.0.ends_with("::AdjacentlyTaggedEnumVariant")
    }

    /// Returns whether this is a collection that serializes as a list although its order means
    /// nothing.
    pub fn is_unordered(self) -> bool {
        const KNOWN: [&str; 4] = [
            "std::collections::hash::set::HashSet<",
            "alloc::collections::binary_heap::BinaryHeap<",
            "hashbrown::set::HashSet<",
            "ahash::hash_set::AHashSet<",
        ];
        KNOWN.iter().any(|known| self.0.trim_start_matches('&').starts_with(known))
    }

    /// Returns whether this is a hash map or an iterator over one, whose order is arbitrary.
    pub fn is_hash_map(self) -> bool {
        const KNOWN: [&str; 3] =
            ["std::collections::hash::map::", "hashbrown::map::", "ahash::hash_map::"];
        let name = self.0.trim_start_matches('&');
        // `serde_with` maps over the entries of the collection that it writes.
        let name = name.strip_prefix("core::iter::adapters::map::Map<").unwrap_or(name);
        KNOWN.iter().any(|known| name.starts_with(known))
    }

    /// Returns whether this is a set that serializes its items in sorted order.
    pub fn is_sorted_set(self) -> bool {
        self.0.trim_start_matches('&').starts_with("alloc::collections::btree::set::BTreeSet<")
    }

    /// Returns whether this is a collection of strings or paths, such as `Vec<String>`, as opposed
    /// to a collection of lists or structs.
    pub fn is_list_of_text(self) -> bool {
        let item = self.0.split_once('<').and_then(|(_, rest)| rest.strip_suffix('>'));
        matches!(item, Some("alloc::string::String" | "&str" | "std::path::PathBuf"))
    }

    /// If this is an `Option` of a number, a `bool` or a string, returns which of those it holds.
    pub fn held_by_option(self) -> Option<OptionContent> {
        match self.0.split_once("Option<")?.1.trim_end_matches('>').trim_start_matches('&') {
            "bool" => Some(OptionContent::Bool),
            "char" | "str" | "alloc::string::String" => Some(OptionContent::Text),
            inner => Type::of_number(inner).map(|_| OptionContent::Number),
        }
    }

    /// Whether it is the enum that serde's derive generates for the fields of a struct, or for the variants of
    /// an enum. A value is deserialized as such a type only if it is the tag of a tagged enum.
    pub fn is_derived_identifier(self) -> bool {
        self.0.strip_suffix("<'_>").unwrap_or(self.0).ends_with("::__Field")
    }

    /// Whether a visitor describes itself as serde's derive does for a struct: `struct Config`.
    ///
    /// A struct with a flattened field calls `deserialize_map`, just as a real map does. The Rust
    /// name of a type does not show whether it is a struct, so this uses the name in the visitor's
    /// `expecting` text. It returns `false` for a struct with `#[serde(expecting = "…")]`.
    pub fn is_derived_struct(visitor: &dyn Expected) -> bool {
        visitor.to_string().starts_with("struct ")
    }
}

#[cfg(test)]
mod tests {
    use std::collections::{BTreeMap, BTreeSet, BinaryHeap, HashMap, HashSet};

    use serde::de::DeserializeOwned;
    use serde::de::value::{BytesDeserializer, Error};

    use super::{OptionContent, TypeName};

    /// Returns what the visitor of `T` says that it expects. `T` must reject bytes.
    fn expected_by<T: DeserializeOwned>() -> String {
        let error = T::deserialize(BytesDeserializer::<Error>::new(b"")).err().unwrap();
        error.to_string().split_once(", expected ").unwrap().1.to_owned()
    }

    fn rejects_128_bit_integers<T: DeserializeOwned>() -> bool {
        TypeName::of::<T>().rejects_128_bit_integers(&expected_by::<T>().as_str())
    }

    #[test]
    fn the_common_value_types_reject_128_bit_integers() {
        assert!(rejects_128_bit_integers::<serde_json::Value>());
        #[cfg(feature = "epar")]
        assert!(rejects_128_bit_integers::<serde_yaml::Value>());
        #[cfg(feature = "cli")]
        assert!(rejects_128_bit_integers::<toml::Value>());
        assert!(!rejects_128_bit_integers::<u128>());
    }

    #[test]
    fn only_a_yaml_value_accepts_tags() {
        #[cfg(feature = "epar")]
        assert!(TypeName::accepts_yaml_tags(&expected_by::<serde_yaml::Value>().as_str()));
        assert!(!TypeName::accepts_yaml_tags(&expected_by::<serde_json::Value>().as_str()));
    }

    #[test]
    fn only_unordered_collections_are_recognized_as_unordered() {
        assert!(TypeName::of::<&HashSet<u8>>().is_unordered());
        assert!(TypeName::of::<&BinaryHeap<u8>>().is_unordered());
        assert!(!TypeName::of::<&BTreeSet<u8>>().is_unordered());
        assert!(TypeName::of::<&BTreeSet<u8>>().is_sorted_set());
        assert!(!TypeName::of::<&Vec<HashSet<u8>>>().is_unordered());
        assert!(TypeName::of::<&HashMap<u8, u8>>().is_hash_map());
        assert!(!TypeName::of::<&BTreeMap<u8, HashMap<u8, u8>>>().is_hash_map());
    }

    #[test]
    fn the_name_of_an_option_reveals_what_it_holds() {
        assert_eq!(TypeName::of::<Option<bool>>().held_by_option(), Some(OptionContent::Bool));
        assert_eq!(TypeName::of::<Option<usize>>().held_by_option(), Some(OptionContent::Number));
        assert_eq!(TypeName::of::<Option<f32>>().held_by_option(), Some(OptionContent::Number));
        assert_eq!(TypeName::of::<Option<String>>().held_by_option(), Some(OptionContent::Text));
        assert_eq!(TypeName::of::<Option<&str>>().held_by_option(), Some(OptionContent::Text));
        assert_eq!(TypeName::of::<Option<Vec<u8>>>().held_by_option(), None);
        assert_eq!(TypeName::of::<u8>().held_by_option(), None);
    }

    #[test]
    fn a_list_of_text_is_distinguished_from_a_list_of_lists() {
        assert!(TypeName::of::<Vec<String>>().is_list_of_text());
        assert!(TypeName::of::<HashSet<&str>>().is_list_of_text());
        assert!(TypeName::of::<Vec<std::path::PathBuf>>().is_list_of_text());
        assert!(!TypeName::of::<Vec<Vec<String>>>().is_list_of_text());
    }

    #[test]
    fn the_common_maps_accept_inferred_types() {
        assert!(TypeName::of::<serde_json::Value>().accepts_inferred_types());
        assert!(TypeName::of::<BTreeMap<u8, u8>>().accepts_inferred_types());
        assert!(TypeName::of::<HashMap<u8, u8>>().accepts_inferred_types());
        assert!(!TypeName::of::<Vec<HashMap<u8, u8>>>().accepts_inferred_types());
    }

    #[test]
    fn a_type_that_accepts_anything_is_not_the_buffer() {
        assert!(!TypeName::of::<serde_json::Value>().is_serde_buffer());
        assert!(!TypeName::of::<serde::de::IgnoredAny>().is_serde_buffer());
    }

    #[test]
    fn a_struct_with_a_flattened_field_is_distinguished_from_a_map() {
        use serde::de::value::{Error, UnitDeserializer};
        use serde::de::{Deserialize, DeserializeOwned};

        #[derive(serde::Deserialize)]
        struct Config {
            #[serde(flatten)]
            _rest: BTreeMap<String, u8>,
        }

        // Both types reject `()`, and the error ends with the visitor's `expecting` text.
        fn is_derived_struct<T: DeserializeOwned>() -> bool {
            let result: Result<T, Error> = Deserialize::deserialize(UnitDeserializer::new());
            let message = result.err().unwrap().to_string();
            TypeName::is_derived_struct(&message.split_once("expected ").unwrap().1)
        }

        assert!(is_derived_struct::<Config>());
        assert!(!is_derived_struct::<BTreeMap<String, u8>>());
    }
}
