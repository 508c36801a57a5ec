//! Reads the values of a DEC map as a list.
//!
//! DEC has no separate syntax for lists: `[ 1 2 3 ]` is a map whose entries have no keys. If an
//! entry does have a key, the key is ignored.

use super::literal::LiteralSource;
use super::map;
use super::reader::Reader;
use crate::Result;
use crate::core::de::{Items, SourceSeed, SourceVisitor};
use crate::dec::parse::Body;

/// Passes the values of `body`, whose opening has been read, to `visitor`.
pub fn visit_body<'de, V: SourceVisitor<'de>>(
    reader: &mut Reader<'de>,
    body: Body,
    visitor: V,
) -> Result<V::Value> {
    reader.nested(body, |reader| visitor.visit_list(Values { reader, body, keyless_only: false }))
}

/// Reads the literal at the cursor.
#[inline]
pub fn read_value<'de, T: SourceSeed<'de>>(reader: &mut Reader<'de>, seed: T) -> Result<T::Value> {
    let start = reader.pos();
    let value =
        seed.read(LiteralSource(reader)).map_err(|error| reader.locate_error(error, start))?;
    reader.finish_value(start)?;
    Ok(value)
}

/// The remaining values of a body.
pub struct Values<'a, 'de> {
    pub reader: &'a mut Reader<'de>,
    pub body: Body,
    /// Whether to skip the entries that have keys. `$items` leaves those to the other fields.
    pub keyless_only: bool,
}

impl Values<'_, '_> {
    /// Moves to the next value, and returns whether there is one.
    fn advance(&mut self) -> Result<bool> {
        if !self.keyless_only && self.reader.parser.plain_item() {
            return Ok(true);
        }
        while let Some(head) = self.reader.head(self.body)? {
            if !self.keyless_only || !map::has_key(self.reader.parser, head, self.body) {
                return Ok(true);
            }
            self.reader.skip()?;
        }
        Ok(false)
    }
}

impl<'de> Items<'de> for Values<'_, 'de> {
    const IS_INLINED: bool = true;

    #[inline]
    fn next<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        if self.advance()? { read_value(self.reader, seed).map(Some) } else { Ok(None) }
    }
}
