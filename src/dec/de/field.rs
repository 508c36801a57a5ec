//! The value of a key, which a `Vec` takes together with the key's repeats.

use super::list::{Values, read_value};
use super::literal::{Lexed, Value};
use super::map::Form;
use super::reader::Reader;
use super::stray::STRAY;
use crate::Result;
use crate::de::{Doubt, Items, Names, Seed, Source, Target, Visitor, delegate};
use crate::dec::parse::{Body, Token};
use crate::dec::{ITEMS, UNTYPED};
use crate::error::Span;

/// The literal at the cursor, as the first value of its key.
pub struct Field<'a, 'de> {
    pub reader: &'a mut Reader<'de>,
    /// The key, if it can repeat.
    pub key: Option<&'a mut Key<'de>>,
    /// Whether it has no key, and no place beside those that do.
    pub is_stray: bool,
}

/// A written key.
pub struct Key<'de> {
    pub text: &'de str,
    /// Whether its repeats are read with its first value.
    pub gathered: bool,
}

impl<'a, 'de> Field<'a, 'de> {
    pub fn alone(reader: &'a mut Reader<'de>) -> Self {
        Self { reader, key: None, is_stray: false }
    }

    #[inline(always)]
    fn value<T>(self, read: impl FnOnce(Value<'_, 'de>) -> Result<T>) -> Result<T> {
        read(Value(self.reader))
    }

    fn take_repeats(&mut self) -> Result<bool> {
        let Some(key) = &mut self.key else { return Ok(false) };
        key.gathered = self.reader.key_repeats(key.text)?;
        Ok(key.gathered)
    }

    fn repeats<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_list(Repeats { first: self.reader.pos(), reader: self.reader, taken: 0 })
    }
}

impl<'de> Source<'de> for Field<'_, 'de> {
    delegate!(value: mismatch skip primitive string identifier bytes record variant);

    fn locate<T: Seed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        let Self { reader, key, is_stray } = self;
        reader.locate(|reader| seed.read(Field { reader, key, is_stray }))
    }

    #[inline]
    fn doubt(&self) -> Option<Doubt> {
        self.is_stray.then(|| Doubt::Stray { span: self.reader.parser.span(), message: STRAY })
    }

    fn any<V: Visitor<'de>>(mut self, visitor: V) -> Result<V::Value> {
        if self.take_repeats()? {
            self.repeats(visitor)
        } else {
            self.value(|value| value.any(visitor))
        }
    }

    fn take_none(&mut self) -> Result<bool> {
        Value(self.reader).take_none()
    }

    fn list<V: Visitor<'de>>(mut self, arity: Option<usize>, visitor: V) -> Result<V::Value> {
        if arity.is_some() {
            return self.value(|value| value.list(arity, visitor));
        } else if self.take_repeats()? {
            return self.repeats(visitor);
        }
        self.reader.literal(|reader, token| visit_once(reader, token, visitor))
    }
}

/// The values of a key that repeats.
struct Repeats<'a, 'de> {
    reader: &'a mut Reader<'de>,
    first: usize,
    taken: usize,
}

impl<'de> Items<'de> for Repeats<'_, 'de> {
    fn next<T: Seed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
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

/// Reads the one value of a key into a `Vec`.
///
/// It may be the list, as in `port: [ 80 443 ]`, or its only item, as in `point: [ 1 2 ]` for a
/// `Vec<(u8, u8)>`. What the first item asks for tells which.
pub fn visit_once<'de, V: Visitor<'de>>(
    reader: &mut Reader<'de>,
    token: Token<'de>,
    visitor: V,
) -> Result<V::Value> {
    let mut once = Once { token, state: State::Start, level: None, reader };
    if let Token::Map(None | Some(UNTYPED), body) = token
        && Form::at(once.reader.parser, body)? == Form::Empty
    {
        once.open(body)?;
    }
    let list = visitor.visit_list(&mut once);
    if let Some(level) = once.level {
        once.reader.leave(level);
    }
    list
}

struct Once<'a, 'de> {
    reader: &'a mut Reader<'de>,
    token: Token<'de>,
    state: State,
    level: Option<usize>,
}

#[derive(Clone, Copy)]
enum State {
    Start,
    /// The value was the only item.
    Whole,
    List(Body),
}

impl<'de> Once<'_, 'de> {
    fn open(&mut self, body: Body) -> Result<()> {
        self.level = Some(self.reader.enter(body)?);
        self.state = State::List(body);
        Ok(())
    }
}

impl<'de> Items<'de> for Once<'_, 'de> {
    #[inline]
    fn next<T: Seed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        match self.state {
            State::List(body) => {
                Values { reader: self.reader, body, keyless_only: false }.next(seed)
            }
            State::Whole => Ok(None),
            State::Start => read_first(self, seed).map(Some),
        }
    }
}

#[inline(never)]
fn read_first<'de, T: Seed<'de>>(once: &mut Once<'_, 'de>, seed: T) -> Result<T::Value> {
    let mut start = None;
    let item = seed.read(First { once, start: &mut start });
    match (start, once.state) {
        (Some(start), _) => {
            let item = item.map_err(|error| once.reader.place(error, start))?;
            once.reader.finish_value(start).map(|()| item)
        }
        (None, State::Start) => {
            once.state = State::Whole;
            Lexed { reader: once.reader, token: once.token }.skip().and(item)
        }
        (None, _) => item,
    }
}

/// The first item of a [`Once`].
struct First<'o, 'a, 'de> {
    once: &'o mut Once<'a, 'de>,
    /// Where the item begins, if it is one within the value.
    start: &'o mut Option<usize>,
}

/// What is known of a map from its opening and its first entry.
struct Opening<'de> {
    kind: Option<&'de str>,
    key: Option<&'de str>,
    is_keyed: bool,
    first: Token<'de>,
}

impl<'de> First<'_, '_, 'de> {
    /// Reads the item as the whole value, unless `is_list` says that it is within.
    fn choose<T>(
        mut self,
        is_list: impl FnOnce(&Opening<'de>) -> bool,
        read: impl FnOnce(Lexed<'_, 'de>) -> Result<T>,
    ) -> Result<T> {
        if self.enter_if(is_list)? {
            return self.once.reader.literal(|reader, token| read(Lexed { reader, token }));
        }
        self.once.state = State::Whole;
        read(Lexed { reader: self.once.reader, token: self.once.token })
    }

    fn enter_if(&mut self, is_list: impl FnOnce(&Opening<'de>) -> bool) -> Result<bool> {
        let Token::Map(kind, body) = self.once.token else { return Ok(false) };
        let reader = &mut *self.once.reader;
        let mut ahead = reader.parser;
        let Some(head) = ahead.head(body)? else { return Ok(false) };
        let is_keyed = Form::at(reader.parser, body)? == Form::Keyed;
        let kind = kind.filter(|kind| *kind != UNTYPED);
        if !is_list(&Opening { kind, key: head.key, is_keyed, first: reader.peek(ahead)?.0 }) {
            return Ok(false);
        }
        self.once.open(body)?;
        self.once.reader.head(body)?;
        *self.start = Some(self.once.reader.pos());
        Ok(true)
    }

    fn scalar<T>(self, read: impl FnOnce(Lexed<'_, 'de>) -> Result<T>) -> Result<T> {
        self.choose(|map| !map.is_keyed, read)
    }
}

impl Opening<'_> {
    fn starts_with_map(&self) -> bool {
        !self.is_keyed && matches!(self.first, Token::Map(..))
    }
}

impl<'de> Source<'de> for First<'_, '_, 'de> {
    delegate!(scalar: mismatch primitive string identifier bytes);

    fn locate<T: Seed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        let value = seed.read(First { once: self.once, start: self.start })?;
        let reader = &mut *self.once.reader;
        self.start.map_or(Ok(()), |start| reader.finish_value(start))?;
        let start = self.start.unwrap_or_else(|| self.once.token.start(reader.parser.cursor.text));
        Ok((value, start..reader.pos()))
    }

    fn any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.choose(|map| map.kind.is_none() && !map.is_keyed, |item| item.any(visitor))
    }

    fn skip(self) -> Result<()> {
        self.choose(|map| map.kind.is_none() && !map.is_keyed, |item| item.skip())
    }

    fn take_none(&mut self) -> Result<bool> {
        if let Token::Identifier("none") = self.once.token {
            return Ok(true);
        }
        self.enter_if(|map| {
            map.kind.is_none() && !map.is_keyed && matches!(map.first, Token::Identifier("none"))
        })
    }

    fn list<V: Visitor<'de>>(self, arity: Option<usize>, visitor: V) -> Result<V::Value> {
        self.choose(Opening::starts_with_map, |item| item.list(arity, visitor))
    }

    fn record<V: Visitor<'de>>(self, target: Target, visitor: V) -> Result<V::Value> {
        let is_list = |map: &Opening<'_>| match map.kind {
            None => !map.is_keyed && (map.starts_with_map() || !target.fields.contains(&ITEMS)),
            Some(_) => map.starts_with_map() && !target.fields.contains(&ITEMS),
        };
        self.choose(is_list, |item| item.record(target, visitor))
    }

    fn variant<V: Visitor<'de>>(self, variants: Names, visitor: V) -> Result<V::Value> {
        let is_list = |map: &Opening<'_>| match (map.kind, map.key) {
            // An unknown type is more likely a misspelled variant than the type of a list.
            (Some(kind), _) => !variants.contains(&kind) && map.starts_with_map(),
            (None, Some(key)) => {
                !variants.contains(&key) && matches!(map.first, Token::Map(Some(_), _))
            }
            (None, None) => !map.is_keyed,
        };
        self.choose(is_list, |item| item.variant(variants, visitor))
    }
}
