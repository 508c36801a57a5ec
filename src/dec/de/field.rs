//! Reads the value of a key, which may appear more than once in its map.
//!
//! In `[ port: 80 host: "a" port: 443 ]`, a field `port: Vec<u16>` receives both numbers. Serde
//! asks for each field only once, so the first `port` produces the whole list, by jumping to the
//! later values. The map then skips those when it reaches them.

use super::list::read_value;
use super::literal::LiteralSource;
use super::once::visit_list_or_item;
use super::reader::Reader;
use super::stray::first_name;
use super::warnings::undeclared;
use crate::Result;
use crate::core::de::{
    Ambiguity, Direct, DynSeed, Items, Source, SourceSeed, SourceVisitor, Stray, delegate,
};
use crate::core::error::Span;
use crate::core::number::Primitive;
use crate::speed;

/// The source for the literal at the cursor, which is the first value of its key.
pub struct Field<'a, 'de> {
    pub reader: &'a mut Reader<'de>,
    /// The key, if it is of a kind that can repeat.
    pub key: Option<&'a mut Key<'de>>,
    /// For a value without a key, the error to report if no field accepts it.
    pub stray: Option<&'a Stray>,
}

/// A key that is written in the input, as opposed to an automatic one.
pub struct Key<'de> {
    pub text: &'de str,
    /// Set when the key's later values have been read along with its first, so that the map must
    /// skip them.
    pub gathered: bool,
}

impl<'a, 'de> Field<'a, 'de> {
    /// Creates the source for a value that has no key, such as the root.
    pub fn alone(reader: &'a mut Reader<'de>) -> Self {
        Self { reader, key: None, stray: None }
    }

    #[inline]
    fn value<T>(self, read: impl FnOnce(LiteralSource<'_, 'de>) -> Result<T>) -> Result<T> {
        read(LiteralSource(self.reader))
    }

    /// Returns whether the key repeats, and if so, records that its later values are being read.
    fn gather_repeats(&mut self) -> Result<bool> {
        let Some(key) = &mut self.key else { return Ok(false) };
        key.gathered = self.reader.key_repeats(key.text)?;
        Ok(key.gathered)
    }

    fn repeats<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_list(Repeats { first: self.reader.pos(), reader: self.reader, taken: 0 })
    }
}

impl<'de> Source<'de> for Field<'_, 'de> {
    const DIRECT: Direct = Direct { list: true, record: true, ..Direct::NONE };

    delegate!(value: mismatch skip primitive string identifier bytes record variant);

    fn attempt(&mut self, seed: DynSeed<'_, 'de>) -> Option<Result<()>> {
        let (key, stray) = (self.key.as_deref_mut(), self.stray);
        let read = self.reader.attempt(|reader| seed.read(Field { reader, key, stray }));
        if let (Err(_), Some(key)) = (&read, &mut self.key) {
            key.gathered = false;
        }
        Some(read)
    }

    fn locate<T: SourceSeed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        let Self { reader, key, stray } = self;
        reader.locate(|reader| seed.read(Field { reader, key, stray }))
    }

    #[inline]
    fn ambiguity(&self) -> Option<Ambiguity> {
        match self.stray {
            Some(stray) => Some(Ambiguity::Stray(Box::new(stray.clone()))),
            None => first_name(self.reader.parser)
                .map(|_| Ambiguity::MayBeEntries)
                .or_else(|| undeclared(self.reader, self.reader.parser)),
        }
    }

    fn keys(&self) -> Vec<String> {
        first_name(self.reader.parser).map(str::to_owned).into_iter().collect()
    }

    fn any<V: SourceVisitor<'de>>(mut self, visitor: V) -> Result<V::Value> {
        if self.gather_repeats()? {
            self.repeats(visitor)
        } else {
            self.value(|value| value.any(visitor))
        }
    }

    fn take_none(&mut self) -> Result<bool> {
        LiteralSource(self.reader).take_none()
    }

    fn list<V: SourceVisitor<'de>>(mut self, arity: Option<usize>, visitor: V) -> Result<V::Value> {
        // A tuple is always read from one value. Only a list of unknown length collects repeats.
        if arity.is_some() {
            return self.value(|value| value.list(arity, visitor));
        }
        if self.gather_repeats()? {
            return self.repeats(visitor);
        }
        self.reader.literal(|reader, token| visit_list_or_item(reader, token, visitor))
    }

    fn direct_list<V: SourceVisitor<'de>>(
        mut self,
        arity: Option<usize>,
        visitor: V,
    ) -> Result<V::Value> {
        if arity.is_some() || self.gather_repeats()? {
            return speed::erased_list(self, arity, visitor);
        }
        self.reader.literal(|reader, token| visit_list_or_item(reader, token, visitor))
    }

    #[inline]
    fn direct_primitive<P: Primitive>(self) -> Result<P> {
        LiteralSource(self.reader).direct_primitive()
    }
}

/// The values of a key that repeats.
struct Repeats<'a, 'de> {
    reader: &'a mut Reader<'de>,
    /// The offset of the first value, under which the index lists the others.
    first: usize,
    taken: usize,
}

impl<'de> Items<'de> for Repeats<'_, 'de> {
    fn next<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        self.taken += 1;
        let Some(later) = self.taken.checked_sub(2) else {
            return read_value(self.reader, seed).map(Some);
        };
        let next = self
            .reader
            .index()?
            .repeats
            .get(&self.first)
            .and_then(|repeats| repeats.get(later))
            .copied();
        let Some(next) = next else { return Ok(None) };
        // The map continues after the first value, so the cursor must return there.
        let back = std::mem::replace(&mut self.reader.parser.cursor.pos, next);
        let value = read_value(self.reader, seed);
        self.reader.parser.cursor.pos = back;
        value.map(Some)
    }
}
