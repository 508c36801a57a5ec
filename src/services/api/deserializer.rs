//! Implements `serde::Deserializer` for a format's public `Deserializer`.
//!
//! Every method does the same thing: it parses the text, and repeats the call on the source of the
//! root. A visitor can only be used once, so unlike `from_str`, this cannot retry.

/// Implements `serde::Deserializer` for `&mut $type`.
macro_rules! impl_deserializer {
    ($type:ident) => {
        impl<'de> serde::Deserializer<'de> for &mut $type<'de> {
            type Error = $crate::Error;

            $crate::services::api::impl_deserializer! { @
                deserialize_any() deserialize_ignored_any() deserialize_bool() deserialize_char()
                deserialize_i8() deserialize_i16() deserialize_i32() deserialize_i64()
                deserialize_u8() deserialize_u16() deserialize_u32() deserialize_u64()
                deserialize_i128() deserialize_u128() deserialize_f32() deserialize_f64()
                deserialize_str() deserialize_string() deserialize_identifier()
                deserialize_bytes() deserialize_byte_buf() deserialize_option() deserialize_unit()
                deserialize_seq() deserialize_tuple(len: usize) deserialize_map()
                deserialize_unit_struct(name: &'static str)
                deserialize_newtype_struct(name: &'static str)
                deserialize_tuple_struct(name: &'static str, len: usize)
                deserialize_struct(name: &'static str, fields: &'static [&'static str])
                deserialize_enum(name: &'static str, variants: &'static [&'static str])
            }
        }
    };
    (@ $($method:ident($($argument:ident: $type:ty),*))*) => {$(
        fn $method<V: serde::de::Visitor<'de>>(self, $($argument: $type,)* visitor: V) -> $crate::Result<V::Value> {
            /// The arguments of this call, as a seed that repeats it on the source of the root.
            struct Call<V> {
                $($argument: $type,)*
                visitor: V,
            }

            impl<'de, V: serde::de::Visitor<'de>> $crate::core::de::SourceSeed<'de> for Call<V> {
                type Value = V::Value;

                fn read(self, root: impl $crate::core::de::Source<'de>) -> $crate::Result<V::Value> {
                    serde::Deserializer::$method($crate::core::de::De(root), $(self.$argument,)* self.visitor)
                }
            }

            let (format, text) = (&self.options, self.text);
            let call = Call { $($argument,)* visitor };
            if format.common.strict {
                let input = &mut $crate::services::api::Whole { format, text };
                return $crate::services::unknown_names::read_strictly_once(input, self.findings().clone(), call);
            }
            let (value, ambiguities) =
                $crate::services::retry::once(text, || $crate::services::api::Format::read_seed(format, text, call));
            self.ambiguities = ambiguities;
            value
        }
    )*};
}
pub(crate) use impl_deserializer;
