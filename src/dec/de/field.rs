//! The value of a key, which a `Vec` takes together with the key's repeats.

use super::list::read_value;
use super::literal::LiteralSource;
use super::once::visit_once;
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

/// The literal at the cursor, as the first value of its key.
pub struct Field<'a, 'de> {
    pub reader: &'a mut Reader<'de>,
    /// The key, if it can repeat.
    pub key: Option<&'a mut Key<'de>>,
    /// What is wrong with it, if it has no key and no field takes it.
    pub stray: Option<&'a Stray>,
}

/// A written key.
pub struct Key<'de> {
    pub text: &'de str,
    /// Whether its repeats are read with its first value.
    pub gathered: bool,
}

impl<'a, 'de> Field<'a, 'de> {
    pub fn alone(reader: &'a mut Reader<'de>) -> Self {
        Self { reader, key: None, stray: None }
    }

    #[inline]
    fn value<T>(self, read: impl FnOnce(LiteralSource<'_, 'de>) -> Result<T>) -> Result<T> {
        read(LiteralSource(self.reader))
    }

    fn take_repeats(&mut self) -> Result<bool> {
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
        if self.take_repeats()? {
            self.repeats(visitor)
        } else {
            self.value(|value| value.any(visitor))
        }
    }

    fn take_none(&mut self) -> Result<bool> {
        LiteralSource(self.reader).take_none()
    }

    fn list<V: SourceVisitor<'de>>(mut self, arity: Option<usize>, visitor: V) -> Result<V::Value> {
        if arity.is_some() {
            return self.value(|value| value.list(arity, visitor));
        }
        if self.take_repeats()? {
            return self.repeats(visitor);
        }
        self.reader.literal(|reader, token| visit_once(reader, token, visitor))
    }

    fn direct_list<V: SourceVisitor<'de>>(
        mut self,
        arity: Option<usize>,
        visitor: V,
    ) -> Result<V::Value> {
        if arity.is_some() || self.take_repeats()? {
            return speed::erased_list(self, arity, visitor);
        }
        self.reader.literal(|reader, token| visit_once(reader, token, visitor))
    }

    #[inline]
    fn direct_primitive<P: Primitive>(self) -> Result<P> {
        LiteralSource(self.reader).direct_primitive()
    }
}

/// The values of a key that repeats.
struct Repeats<'a, 'de> {
    reader: &'a mut Reader<'de>,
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
        let back = std::mem::replace(&mut self.reader.parser.cursor.pos, next);
        let value = read_value(self.reader, seed);
        self.reader.parser.cursor.pos = back;
        value.map(Some)
    }
}
