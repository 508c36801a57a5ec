//! Implements `serde::Serializer` for a format's public `Serializer`.
//!
//! Every method forwards to the format's sink for a whole file.

/// Implements `serde::Serializer` for `&mut $type<W>`.
///
/// The type must have a method `root`, which returns the sink `$root` wrapped in a `Ser`.
macro_rules! impl_serializer {
    ($type:ident, $root:ident) => {
        impl<'a, W: std::io::Write> serde::Serializer for &'a mut $type<W> {
            type Ok = ();
            type Error = $crate::Error;

            $crate::services::api::impl_serializer! { @types $root
                SerializeSeq SerializeTuple SerializeTupleStruct SerializeTupleVariant
                SerializeMap SerializeStruct SerializeStructVariant
            }

            $crate::services::api::impl_serializer! { @methods
                serialize_bool(v: bool) Ok serialize_char(v: char) Ok
                serialize_i8(v: i8) Ok serialize_i16(v: i16) Ok serialize_i32(v: i32) Ok
                serialize_u8(v: u8) Ok serialize_u16(v: u16) Ok serialize_u32(v: u32) Ok
                serialize_i64(v: i64) Ok serialize_i128(v: i128) Ok serialize_f32(v: f32) Ok
                serialize_u64(v: u64) Ok serialize_u128(v: u128) Ok serialize_f64(v: f64) Ok
                serialize_str(v: &str) Ok serialize_bytes(v: &[u8]) Ok
                serialize_none() Ok serialize_some<T>(v: &T) Ok serialize_unit() Ok
                serialize_unit_struct(name: &'static str) Ok
                serialize_unit_variant(name: &'static str, index: u32, variant: &'static str) Ok
                serialize_newtype_struct<T>(name: &'static str, v: &T) Ok
                serialize_newtype_variant<T>(name: &'static str, index: u32, variant: &'static str, v: &T) Ok
                serialize_seq(len: Option<usize>) SerializeSeq
                serialize_tuple(len: usize) SerializeTuple
                serialize_tuple_struct(name: &'static str, len: usize) SerializeTupleStruct
                serialize_tuple_variant(name: &'static str, index: u32, variant: &'static str, len: usize) SerializeTupleVariant
                serialize_map(len: Option<usize>) SerializeMap
                serialize_struct(name: &'static str, len: usize) SerializeStruct
                serialize_struct_variant(name: &'static str, index: u32, variant: &'static str, len: usize) SerializeStructVariant
            }
        }
    };
    (@types $root:ident $($name:ident)*) => {
        $(type $name = <$crate::core::ser::Ser<$root<'a>> as serde::Serializer>::$name;)*
    };
    (@methods $($method:ident $(<$T:ident>)? ($($argument:ident: $type:ty),*) $output:ident)*) => {$(
        fn $method $(<$T: serde::Serialize + ?Sized>)? (self, $($argument: $type),*) -> $crate::Result<Self::$output> {
            self.root()?.$method($($argument),*)
        }
    )*};
}
pub(crate) use impl_serializer;
