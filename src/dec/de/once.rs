//! Reads a `Vec` from a key that appears only once.
//!
//! A `Vec` can be written as a list, `v: [ 1 2 ]`, or by repeating its key, `v: 1 v: 2`. A key that
//! appears once is therefore ambiguous: its value may be the whole list, or the list's only item.
//! The type of the items decides:
//!
//! | input | type | result |
//! |---|---|---|
//! | `v: 1` | `Vec<u8>` | `[1]` |
//! | `v: [ 1 2 ]` | `Vec<u8>` | `[1, 2]` |
//! | `v: [ 1 2 ]` | `Vec<Vec<u8>>` | `[[1, 2]]` |
//! | `v: [ [ 1 2 ] ]` | `Vec<Vec<u8>>` | `[[1, 2]]` |
//!
//! Serde does not reveal the item type until the first item is deserialized. So [`ListOrItem`]
//! starts the
//! list undecided, and passes the first item a special source, [`FirstItem`], which decides when it
//! sees what the item asks for.

use super::list::Values;
use super::literal::Lexed;
use super::map::MapForm;
use super::reader::Reader;
use super::warnings;
use crate::Result;
use crate::core::de::{
    Ambiguity, Direct, Items, Names, Source, SourceSeed, SourceVisitor, Target, delegate,
};
use crate::core::error::Span;
use crate::dec::parse::{Body, Token};
use crate::dec::{ITEMS, UNTYPED};
use crate::speed::Request;

/// What is known about a map from its type and its first entry.
struct Opening<'de> {
    kind: Option<&'de str>,
    key: Option<&'de str>,
    is_keyed: bool,
    first: Token<'de>,
}

impl Opening<'_> {
    /// Returns whether this map is the whole list, as opposed to its only item, given what the
    /// first `item` asks for.
    ///
    /// `port: [ 80 443 ]` is the whole list for a `Vec<u16>`, and the only item for a
    /// `Vec<(u16, u16)>`.
    fn is_list(&self, item: Request) -> bool {
        let is_plain = self.kind.is_none() && !self.is_keyed;
        let starts_with_map = !self.is_keyed && matches!(self.first, Token::Map(..));
        match item {
            Request::Any | Request::Skip => is_plain,
            Request::Unit => is_plain && matches!(self.first, Token::Identifier("none")),
            Request::List(_) => starts_with_map,
            Request::Record(target) if target.fields.contains(&ITEMS) => {
                is_plain && starts_with_map
            }
            Request::Record(_) => is_plain || starts_with_map,
            Request::Variant(variants) => match (self.kind, self.key) {
                // An unknown type is more likely a misspelled variant than the type of a list.
                (Some(kind), _) => !variants.contains(&kind) && starts_with_map,
                (None, Some(key)) => {
                    !variants.contains(&key) && matches!(self.first, Token::Map(Some(_), _))
                }
                (None, None) => is_plain,
            },
            _ => !self.is_keyed,
        }
    }
}

/// Reads the only value of a key into a `Vec`. The value's `token` has been read.
pub fn visit_list_or_item<'de, V: SourceVisitor<'de>>(
    reader: &mut Reader<'de>,
    token: Token<'de>,
    visitor: V,
) -> Result<V::Value> {
    let mut once = ListOrItem { token, state: State::Start, level: None, reader };
    // `[]` is always the empty list. That must be settled before a first item is produced.
    if let Token::Map(None | Some(UNTYPED), body) = token
        && MapForm::at(once.reader.parser, body)? == MapForm::Empty
    {
        once.open(body)?;
    }
    let list = visitor.visit_list(&mut once);
    if let Some(level) = once.level {
        once.reader.leave(level);
    }
    list
}

/// The items of the `Vec`.
struct ListOrItem<'a, 'de> {
    reader: &'a mut Reader<'de>,
    token: Token<'de>,
    state: State,
    /// The reader's depth before it entered the value, if it has entered it.
    level: Option<usize>,
}

#[derive(Clone, Copy)]
enum State {
    /// No item has been read, so nothing is decided yet.
    Start,
    /// The value was the only item.
    OnlyItem,
    /// The value is the list, and the remaining items come from this body.
    List(Body),
}

impl<'de> ListOrItem<'_, 'de> {
    fn open(&mut self, body: Body) -> Result<()> {
        warnings::check_type(self.reader, self.token, Target::MAP);
        self.level = Some(self.reader.enter(body)?);
        self.state = State::List(body);
        Ok(())
    }
}

impl<'de> Items<'de> for ListOrItem<'_, 'de> {
    const IS_INLINED: bool = true;

    #[inline]
    fn next<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        match self.state {
            State::List(body) => {
                Values { reader: self.reader, body, keyless_only: false }.next(seed)
            }
            State::OnlyItem => Ok(None),
            State::Start => read_first(self, seed).map(Some),
        }
    }
}

/// Reads the first item, and makes sure that it is consumed even if its type did not read it.
#[inline(never)]
fn read_first<'de, T: SourceSeed<'de>>(
    once: &mut ListOrItem<'_, 'de>,
    seed: T,
) -> Result<T::Value> {
    let mut start = None;
    let item = seed.read(FirstItem { once, start: &mut start });
    match (start, once.state) {
        (Some(start), _) => {
            let item = item.map_err(|error| once.reader.locate_error(error, start))?;
            once.reader.finish_value(start).map(|()| item)
        }
        (None, State::Start) => {
            once.state = State::OnlyItem;
            Lexed { reader: once.reader, token: once.token }.skip().and(item)
        }
        (None, _) => item,
    }
}

/// The source for the first item of a [`ListOrItem`].
struct FirstItem<'o, 'a, 'de> {
    once: &'o mut ListOrItem<'a, 'de>,
    /// Set to the item's offset if the item turns out to be inside the value.
    start: &'o mut Option<usize>,
}

impl<'de> FirstItem<'_, '_, 'de> {
    /// Decides what the first item is for this `request`, and passes it to `read`. It is either the
    /// first entry of the value, or the whole value.
    fn choose<T>(
        mut self,
        request: Request,
        read: impl FnOnce(Lexed<'_, 'de>) -> Result<T>,
    ) -> Result<T> {
        if self.enter_if_list(request)? {
            return self.once.reader.literal(|reader, token| read(Lexed { reader, token }));
        }
        self.once.state = State::OnlyItem;
        read(Lexed { reader: self.once.reader, token: self.once.token })
    }

    /// If the value is the whole list for this `request`, moves to its first entry and returns
    /// `true`.
    fn enter_if_list(&mut self, request: Request) -> Result<bool> {
        let Token::Map(kind, body) = self.once.token else { return Ok(false) };
        let reader = &mut *self.once.reader;
        let mut ahead = reader.parser;
        let Some(head) = ahead.head(body)? else { return Ok(false) };
        let is_keyed = MapForm::at(reader.parser, body)? == MapForm::Keyed;
        let kind = kind.filter(|kind| *kind != UNTYPED);
        let opening = Opening { kind, key: head.key, is_keyed, first: reader.peek(ahead)?.0 };
        if !opening.is_list(request) {
            return Ok(false);
        }
        self.once.open(body)?;
        self.once.reader.head(body)?;
        *self.start = Some(self.once.reader.pos());
        Ok(true)
    }

    fn scalar<T>(self, read: impl FnOnce(Lexed<'_, 'de>) -> Result<T>) -> Result<T> {
        self.choose(Request::String, read)
    }
}

impl<'de> Source<'de> for FirstItem<'_, '_, 'de> {
    delegate!(scalar: mismatch primitive string identifier bytes);
    const DIRECT: Direct = Direct { list: true, record: true, ..Direct::NONE };

    fn locate<T: SourceSeed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        let value = seed.read(FirstItem { once: self.once, start: self.start })?;
        let reader = &mut *self.once.reader;
        self.start.map_or(Ok(()), |start| reader.finish_value(start))?;
        let start = self.start.unwrap_or_else(|| self.once.token.start(reader.parser.cursor.text));
        Ok((value, start..reader.pos()))
    }

    fn ambiguity(&self) -> Option<Ambiguity> {
        let reader = &*self.once.reader;
        match self.once.token {
            Token::Map(None | Some(UNTYPED), body) => warnings::undeclared_first(reader, body),
            token @ Token::Identifier(_) => warnings::undeclared(
                reader,
                reader.parser.at(token.start(reader.parser.cursor.text)),
            ),
            _ => None,
        }
    }

    fn any<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.choose(Request::Any, |item| item.any(visitor))
    }

    fn skip(self) -> Result<()> {
        self.choose(Request::Skip, |item| item.skip())
    }

    fn take_none(&mut self) -> Result<bool> {
        if let Token::Identifier("none") = self.once.token {
            return Ok(true);
        }
        self.enter_if_list(Request::Unit)
    }

    fn list<V: SourceVisitor<'de>>(self, arity: Option<usize>, visitor: V) -> Result<V::Value> {
        self.choose(Request::List(arity), |item| item.list(arity, visitor))
    }

    fn record<V: SourceVisitor<'de>>(self, target: Target, visitor: V) -> Result<V::Value> {
        self.choose(Request::Record(target), |item| item.record(target, visitor))
    }

    fn variant<V: SourceVisitor<'de>>(self, variants: Names, visitor: V) -> Result<V::Value> {
        self.choose(Request::Variant(variants), |item| item.variant(variants, visitor))
    }
}
