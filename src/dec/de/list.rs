//! A map's values as a list.

use serde::de::{DeserializeSeed, SeqAccess, Visitor};

use super::literal::Value;
use super::map;
use super::reader::Reader;
use crate::de::{De, visit_list};
use crate::dec::parse::Body;
use crate::{Error, Result};

pub fn visit_body<'de, V: Visitor<'de>>(
    reader: &mut Reader<'de>,
    body: Body,
    visitor: V,
) -> Result<V::Value> {
    reader.nested(body, |reader| visit_list(Items { reader, body, keyless_only: false }, visitor))
}

/// Reads the literal at the cursor.
#[inline(always)]
pub fn read_value<'de, T: DeserializeSeed<'de>>(
    reader: &mut Reader<'de>,
    seed: T,
) -> Result<T::Value> {
    let start = reader.pos();
    let value = seed.deserialize(De(Value(reader))).map_err(|error| reader.place(error, start))?;
    reader.finish_value(start)?;
    Ok(value)
}

/// The values that are left of a body.
pub struct Items<'a, 'de> {
    pub reader: &'a mut Reader<'de>,
    pub body: Body,
    /// For `$items`, which leaves the keyed entries to the other fields.
    pub keyless_only: bool,
}

impl<'de> SeqAccess<'de> for Items<'_, 'de> {
    type Error = Error;

    #[inline]
    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        while let Some(head) = self.reader.head(self.body)? {
            if !self.keyless_only || !map::has_key(self.reader.parser, head, self.body) {
                return read_value(self.reader, seed).map(Some);
            }
            self.reader.skip()?;
        }
        Ok(None)
    }
}
