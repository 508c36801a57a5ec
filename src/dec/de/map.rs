//! A map as a struct or map: written keys, automatic keys, `entry` and `$items`.

use std::borrow::Cow;
use std::cell::Cell;

use foldhash::HashSet;
use serde::de::{Expected, IgnoredAny};

use super::field::{Field, Key};
use super::list::Values;
use super::reader::Reader;
use super::stray;
use crate::core::de::{
    DynSeed, Entries, Items, KeyRead, Name, Next, Source, SourceSeed, SourceVisitor, Stray, Target,
    Text, Typed, WrittenName, notes,
};
use crate::core::error::Span;
use crate::core::error::hint::quote;
use crate::dec::parse::{Body, Head, Parser, Token, joined};
use crate::dec::{ENTRY, ITEMS};
use crate::speed;
use crate::{Error, Result};

/// What a map is read for where no type is asked for. It takes automatic keys without a warning.
pub const UNTYPED_MAP: Target = Target { name: None, fields: &["$any"] };

/// What the first entry of a body is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MapForm {
    Empty,
    Keyed,
    Keyless,
}

impl MapForm {
    pub fn at(mut parser: Parser<'_>, body: Body) -> Result<Self> {
        Ok(match parser.head(body)? {
            None => Self::Empty,
            Some(head) if has_key(parser, head, body) => Self::Keyed,
            Some(_) => Self::Keyless,
        })
    }
}

/// Whether the declaration whose literal is at `parser` has a key that is not automatic.
pub fn has_key(parser: Parser<'_>, head: Head<'_>, body: Body) -> bool {
    written_key(head, body).is_some() || entry(parser).is_some()
}

/// The key of the first entry in `body`, whether it is written as `key: value` or as `entry [ key value ]`.
pub fn first_key<'de>(mut parser: Parser<'de>, body: Body) -> Result<Option<Cow<'de, str>>> {
    let Some(head) = parser.head(body)? else { return Ok(None) };
    Ok(head.key.map(Cow::Borrowed).or_else(|| entry(parser).map(|(key, ..)| key)))
}

/// At the top of a file, names are the keys.
#[inline]
fn written_key<'de>(head: Head<'de>, body: Body) -> Option<&'de str> {
    if body == Body::File { head.name.map(|(name, _)| name) } else { head.key }
}

/// The key of `entry [ key value ]`, its body, and a parser at its value.
pub fn entry(mut parser: Parser<'_>) -> Option<(Cow<'_, str>, Body, Parser<'_>)> {
    if !parser.cursor.rest().starts_with(ENTRY) {
        return None;
    }
    let Token::Map(Some(ENTRY), body) = parser.token().ok()? else { return None };
    let keyless = |parser: &mut Parser<'_>| {
        parser.head(body).ok()?.filter(|head| head.key.is_none()).map(drop)
    };
    keyless(&mut parser)?;
    let key = match parser.token().ok()? {
        Token::String(quoted) => quoted.text(),
        Token::Number(text) => Cow::Borrowed(text),
        Token::Identifier(_) | Token::Map(..) => return None,
    };
    keyless(&mut parser)?;
    Some((key, body, parser))
}

/// Reads the one value of a body, which the cursor is at, and the body's end.
pub fn read_last<'de, T>(
    reader: &mut Reader<'de>,
    body: Body,
    read: impl FnOnce(&mut Reader<'de>) -> Result<T>,
) -> Result<T> {
    reader.nested(body, |reader| {
        let start = reader.pos();
        let value = read(reader).map_err(|error| reader.pin(error, start))?;
        reader.finish_value(start)?;
        match reader.head(body)? {
            None => Ok(value),
            Some(head) => Err(Error::mismatch("`]` after one value", "another")
                .at(head.start..reader.parser.span().end)),
        }
    })
}

#[inline(never)]
pub fn visit_body<'de, V: SourceVisitor<'de>>(
    reader: &mut Reader<'de>,
    body: Body,
    target: Target,
    visitor: V,
) -> Result<V::Value> {
    reader.nested(body, |reader| {
        let start = reader.parser;
        let is_plain = !target.is_map() && body != Body::File && !target.fields.contains(&ITEMS);
        let mut entries =
            Pairs { reader, body, target, start, key: "", key_start: 0, is_plain, rare: None };
        visitor.visit_entries(&mut entries).map_err(|error| entries.explain(error))
    })
}

#[cold]
fn repeated(key: &str) -> Error {
    Error::duplicate("key", key).help("only a `Vec` takes a key that repeats")
}

/// The entries of a map.
struct Pairs<'a, 'de> {
    reader: &'a mut Reader<'de>,
    body: Body,
    target: Target,
    start: Parser<'de>,
    /// The current key, if it is a written one, and where the entry begins.
    key: &'de str,
    key_start: usize,
    /// Whether this is a struct whose keys so far were all written, and stood once.
    is_plain: bool,
    rare: Option<Box<Rare<'de>>>,
}

/// What a struct with plain keys never needs.
#[derive(Default)]
struct Rare<'de> {
    /// A map's keys so far. A struct notices a second one itself.
    seen: HashSet<Cow<'de, str>>,
    /// The keys whose repeats went into a `Vec` with their first value.
    gathered: HashSet<&'de str>,
    automatic: usize,
    /// Whether the body has ended, which `$items` comes after.
    has_ended: bool,
    items_given: bool,
    /// The current key, if it is not a written one.
    other: Option<(Cow<'de, str>, Other)>,
    /// What is wrong with the current value, if it has no key and no field takes it.
    stray: Option<Stray>,
    /// Whether the type takes automatic keys as what they are: as numbers, or as no field's name.
    knows_keys: Cell<bool>,
}

#[derive(Clone, Copy)]
enum Other {
    /// The name of a declaration at the top of the file.
    Name,
    Automatic,
    Entry(Body),
    Items,
}

impl<'de> Pairs<'_, 'de> {
    /// Moves to the next entry. This is the way of all but a struct's keys in the writer's spelling.
    #[inline(never)]
    fn advance_slowly(&mut self) -> Result<Next> {
        let has_ended = self.rare.as_ref().is_some_and(|rare| rare.has_ended);
        let mut head = if has_ended { None } else { self.reader.head(self.body)? };
        if self.is_plain && head.is_none() {
            return Ok(Next::End);
        }
        if let Some(Head { key: Some(key), start, .. }) = head.filter(|_| self.is_plain) {
            self.key = key;
            self.key_start = start;
            return Ok(Next::Key);
        }
        self.is_plain = false;
        self.rare.get_or_insert_default().other = None;
        while let Some(current) = head {
            if self.take(current)? {
                return self.claim_key();
            }
            self.reader.skip()?;
            head = self.reader.head(self.body)?;
        }
        let rare = self.rare.get_or_insert_default();
        rare.has_ended = true;
        if !self.target.fields.contains(&ITEMS) || std::mem::replace(&mut rare.items_given, true) {
            return Ok(Next::End);
        }
        rare.other = Some((Cow::Borrowed(ITEMS), Other::Items));
        self.key_start = self.start.cursor.pos;
        Ok(Next::Key)
    }

    /// Makes the declaration at `head` the current entry, unless another entry has it.
    fn take(&mut self, head: Head<'de>) -> Result<bool> {
        let rare = self.rare.get_or_insert_default();
        self.key_start = head.start;
        if let (Body::File, Some((name, at))) = (self.body, head.name) {
            self.key_start = at + 1;
            rare.other = Some((joined(name), Other::Name));
        } else if let Some(key) = head.key {
            self.key = key;
            return Ok(!rare.gathered.contains(key));
        } else if let Some((key, body, value)) = entry(self.reader.parser) {
            rare.items_given |= key == ITEMS;
            rare.other = Some((key, Other::Entry(body)));
            self.reader.parser = value;
        } else if self.target.fields.contains(&ITEMS) {
            return Ok(false);
        } else {
            let key = rare.automatic.to_string();
            rare.automatic += 1;
            if !self.target.is_map() && !self.target.fields.contains(&&*key) {
                stray::check(self.reader, head, self.body, self.target)?;
            }
            if self.reader.is_layer {
                stray::check_in_layer(self.reader, head, self.body)?;
            }
            rare.stray = stray::of(self.reader, head, self.body)?;
            rare.other = Some((key.into(), Other::Automatic));
        }
        Ok(true)
    }

    fn claim_key(&mut self) -> Result<Next> {
        let key = self.key().to_cow();
        if self.target.is_map() && !self.rare.get_or_insert_default().seen.insert(key.clone()) {
            return Err(repeated(&key).at(self.key_span()).in_field(&key));
        }
        Ok(Next::Key)
    }

    #[inline]
    fn other(&self) -> Option<&(Cow<'de, str>, Other)> {
        self.rare.as_ref()?.other.as_ref()
    }

    /// Notes that a `Vec` has taken the repeats of the current key.
    #[cold]
    fn pass_over_repeats(&mut self) {
        self.is_plain = false;
        self.rare.get_or_insert_default().gathered.insert(self.key);
    }

    /// The warning for the current value, if a map gets its automatic key as text.
    fn automatic_key(&self) -> Option<(Span, String)> {
        let knows_keys = self.rare.as_ref().is_some_and(|rare| rare.knows_keys.get());
        let key = quote(self.key().as_str());
        let right = match self.body {
            Body::File => "`@key value`",
            Body::Map(_) => "`key: value`, with the colon",
        };
        let message = format!("this value has no key, so the map gets it as {key}; write {right}");
        (self.target == Target::MAP && !knows_keys).then(|| (self.reader.parser.span(), message))
    }

    fn rare_value(&mut self, other: Other, seed: DynSeed<'_, 'de>) -> Result<()> {
        let stray = self.rare.as_mut().and_then(|rare| rare.stray.take());
        if let Other::Automatic = other {
            notes::warn(|| self.automatic_key());
        }
        let start = self.reader.pos();
        if let Other::Items = other {
            self.reader.parser = self.start;
            let items = seed.read(Keyless { reader: self.reader, body: self.body });
            self.reader.parser.cursor.pos = start;
            return items;
        }
        let read = move |reader: &mut Reader<'de>| {
            SourceSeed::read(seed, Field { reader, key: None, stray: stray.as_ref() })
        };
        if let Other::Entry(body) = other {
            return read_last(self.reader, body, read);
        }
        read(self.reader).map_err(|error| self.reader.pin(error, start))?;
        self.reader.finish_value(start)
    }

    /// Adds what the map's keys say about a field that is missing or stands twice.
    #[cold]
    fn explain(&mut self, error: Error) -> Error {
        let key = self.key().as_str();
        if error.repeated_field() == Some(key) && error.span() == Some(self.key_span()) {
            return error.reword(repeated(key).message());
        }
        let mut keys = Vec::new();
        let body = self.body;
        if error.missing_field_name().is_some() {
            // The keys before an error are enough for a hint.
            let _ = self
                .reader
                .each_head(self.start, body, |head| keys.extend(written_key(head, body)));
        }
        error.suggest(self.target.fields, keys.into_iter())
    }
}

impl<'de> Entries<'de> for Pairs<'_, 'de> {
    const IS_INLINED: bool = true;

    #[inline(always)]
    fn advance(&mut self, _: bool) -> Result<Next> {
        if self.is_plain {
            let start = self.reader.pos() + 1;
            if let Some(key) = self.reader.parser.plain_key() {
                self.key = key;
                self.key_start = start;
                return Ok(Next::Key);
            }
            if self.reader.parser.cursor.next() == Some(b" ]") {
                self.reader.parser.cursor.pos = start + 1;
                return Ok(Next::End);
            }
        }
        self.advance_slowly()
    }

    #[inline]
    fn key(&self) -> Text<'de, '_> {
        self.other().map_or(Text::Borrowed(self.key), |(key, _)| key.text())
    }

    fn key_span(&self) -> Span {
        self.reader.parser.key_span(self.key_start)
    }

    #[inline]
    fn value<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<T::Value> {
        let start = self.reader.pos();
        let mut key = Key { text: self.key, gathered: false };
        let can_repeat = match self.other() {
            None => true,
            Some((_, Other::Name)) => false,
            Some(&(_, other)) => {
                return speed::with_seed(seed, |seed| self.rare_value(other, seed));
            }
        };
        let value = seed.read(Field {
            reader: self.reader,
            key: can_repeat.then_some(&mut key),
            stray: None,
        });
        let value = value.map_err(|error| self.reader.pin(error, start))?;
        self.reader.finish_value(start)?;
        if key.gathered {
            self.pass_over_repeats();
        }
        Ok(value)
    }

    fn note_key(&self, _: KeyRead) {
        if let Some(rare) = &self.rare {
            rare.knows_keys.set(true);
        }
    }

    fn written_name(&self) -> Option<WrittenName> {
        let mut text = self.key().to_cow();
        let mut span = self.key_span();
        let mut is_declared = matches!(self.other(), Some((_, Other::Name)));
        if let Some((_, Other::Automatic)) = self.other() {
            // It goes by its name, its type or its identifier.
            let mut parser = self.reader.parser.at(self.key_start);
            is_declared = parser.cursor.eat(b'@');
            span = parser.key_span(parser.cursor.pos);
            if !span.is_empty() {
                text = parser.cursor.text[span.clone()].into();
            }
        }
        (!is_declared || !self.reader.is_used(&text))
            .then(|| WrittenName { text: text.into_owned(), span })
    }
}

/// The entries without a key, with the cursor at the start of their body.
struct Keyless<'a, 'de> {
    reader: &'a mut Reader<'de>,
    body: Body,
}

impl<'de> Source<'de> for Keyless<'_, 'de> {
    fn mismatch(self, expected: &dyn Expected) -> Error {
        Error::mismatch(expected, "the list of the entries without a key")
    }

    fn any<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.list(None, visitor)
    }

    fn skip(self) -> Result<()> {
        Ok(())
    }

    fn locate<T: SourceSeed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        let start = self.reader.pos();
        let value = seed.read(Keyless { reader: self.reader, body: self.body })?;
        Ok((value, start..self.reader.pos()))
    }

    fn take_none(&mut self) -> Result<bool> {
        let start = self.reader.parser;
        let first = Values { reader: self.reader, body: self.body, keyless_only: true }
            .next(Typed(std::marker::PhantomData::<IgnoredAny>));
        self.reader.parser = start;
        Ok(first?.is_none())
    }

    fn list<V: SourceVisitor<'de>>(self, _: Option<usize>, visitor: V) -> Result<V::Value> {
        visitor.visit_list(Values { reader: self.reader, body: self.body, keyless_only: true })
    }
}
