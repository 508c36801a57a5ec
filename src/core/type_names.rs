//! What only the name of a type can tell, since serde does not pass it on.
//!
//! Rust does not promise how it spells these names. So all that relies on them stands here, and
//! tests fail if a compiler or serde changes one: those below, and those of `flatten`.

use std::any::type_name;

use serde::de::Expected;

use crate::core::number::Type;

/// The name of a Rust type, for code that is not generic in it.
#[derive(Clone, Copy, Debug, Default)]
pub struct TypeName(&'static str);

/// What an `Option` holds, of which `None` alone says nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Held {
    Bool,
    Number,
    Text,
}

impl TypeName {
    #[inline]
    pub fn of<T: ?Sized>() -> Self {
        Self(type_name::<T>())
    }

    /// Whether it is the buffer behind `flatten` and tagged enums, and not a type that takes any value.
    #[inline]
    pub fn is_serde_buffer(self) -> bool {
        self.0.starts_with("serde")
            && (self.0.ends_with("::Content") || self.0.ends_with("::Content<'_>"))
    }

    /// Whether it is known to take a value as it looks, so that no question could change the reading.
    /// This only saves time: any other type is asked.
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

    /// Whether it is a bare `str`. Under `flatten` a field's name is one, and no collection's key is.
    #[inline]
    pub fn is_str(self) -> bool {
        self.0 == type_name::<str>()
    }

    /// Whether it is a collection that serde gives as a list, though its order means nothing.
    pub fn is_unordered(self) -> bool {
        const KNOWN: [&str; 4] = [
            "std::collections::hash::set::HashSet<",
            "alloc::collections::binary_heap::BinaryHeap<",
            "hashbrown::set::HashSet<",
            "ahash::hash_set::AHashSet<",
        ];
        KNOWN.iter().any(|known| self.0.trim_start_matches('&').starts_with(known))
    }

    /// Whether it is a hash map or an iterator over one, whose order is chance.
    pub fn is_hash_map(self) -> bool {
        const KNOWN: [&str; 3] =
            ["std::collections::hash::map::", "hashbrown::map::", "ahash::hash_map::"];
        let name = self.0.trim_start_matches('&');
        // `serde_with` maps over the entries of the collection that it writes.
        let name = name.strip_prefix("core::iter::adapters::map::Map<").unwrap_or(name);
        KNOWN.iter().any(|known| name.starts_with(known))
    }

    /// Whether it is a set that gives its items in their sorted order.
    pub fn is_sorted_set(self) -> bool {
        self.0.trim_start_matches('&').starts_with("alloc::collections::btree::set::BTreeSet<")
    }

    /// Whether it is a collection of strings or paths, and not of lists or structs.
    pub fn is_list_of_text(self) -> bool {
        let item = self.0.split_once('<').and_then(|(_, rest)| rest.strip_suffix('>'));
        matches!(item, Some("alloc::string::String" | "&str" | "std::path::PathBuf"))
    }

    /// What it holds, if it is an `Option` of a number, a `bool` or a string.
    pub fn held_by_option(self) -> Option<Held> {
        match self.0.split_once("Option<")?.1.trim_end_matches('>').trim_start_matches('&') {
            "bool" => Some(Held::Bool),
            "char" | "str" | "alloc::string::String" => Some(Held::Text),
            inner => Type::of_number(inner).map(|_| Held::Number),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::{BTreeMap, BTreeSet, BinaryHeap, HashMap, HashSet};

    use serde::de::DeserializeOwned;
    use serde::de::value::{BytesDeserializer, Error};

    use super::{Held, TypeName};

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
    fn only_unordered_collections_are_told_as_such() {
        assert!(TypeName::of::<&HashSet<u8>>().is_unordered());
        assert!(TypeName::of::<&BinaryHeap<u8>>().is_unordered());
        assert!(!TypeName::of::<&BTreeSet<u8>>().is_unordered());
        assert!(TypeName::of::<&BTreeSet<u8>>().is_sorted_set());
        assert!(!TypeName::of::<&Vec<HashSet<u8>>>().is_unordered());
        assert!(TypeName::of::<&HashMap<u8, u8>>().is_hash_map());
        assert!(!TypeName::of::<&BTreeMap<u8, HashMap<u8, u8>>>().is_hash_map());
    }

    #[test]
    fn an_option_tells_what_it_holds() {
        assert_eq!(TypeName::of::<Option<bool>>().held_by_option(), Some(Held::Bool));
        assert_eq!(TypeName::of::<Option<usize>>().held_by_option(), Some(Held::Number));
        assert_eq!(TypeName::of::<Option<f32>>().held_by_option(), Some(Held::Number));
        assert_eq!(TypeName::of::<Option<String>>().held_by_option(), Some(Held::Text));
        assert_eq!(TypeName::of::<Option<&str>>().held_by_option(), Some(Held::Text));
        assert_eq!(TypeName::of::<Option<Vec<u8>>>().held_by_option(), None);
        assert_eq!(TypeName::of::<u8>().held_by_option(), None);
    }

    #[test]
    fn a_list_of_text_is_told_from_a_list_of_lists() {
        assert!(TypeName::of::<Vec<String>>().is_list_of_text());
        assert!(TypeName::of::<HashSet<&str>>().is_list_of_text());
        assert!(TypeName::of::<Vec<std::path::PathBuf>>().is_list_of_text());
        assert!(!TypeName::of::<Vec<Vec<String>>>().is_list_of_text());
    }

    #[test]
    fn the_common_maps_keep_the_look() {
        assert!(TypeName::of::<serde_json::Value>().accepts_inferred_types());
        assert!(TypeName::of::<BTreeMap<u8, u8>>().accepts_inferred_types());
        assert!(TypeName::of::<HashMap<u8, u8>>().accepts_inferred_types());
        assert!(!TypeName::of::<Vec<HashMap<u8, u8>>>().accepts_inferred_types());
    }

    #[test]
    fn a_value_that_takes_anything_is_no_buffer() {
        assert!(!TypeName::of::<serde_json::Value>().is_serde_buffer());
        assert!(!TypeName::of::<serde::de::IgnoredAny>().is_serde_buffer());
    }
}
