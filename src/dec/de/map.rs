//! A map as a struct or map: written keys, automatic keys, `entry` and `$items`.

use std::borrow::Cow;

use foldhash::HashSet;
use serde::de::{DeserializeSeed, Expected, IgnoredAny, MapAccess, SeqAccess, Visitor};

use super::field::{Field, Key};
use super::list::Items;
use super::reader::Reader;
use crate::de::{De, Name, Source, Target, Text, inline_entries, visit_list};
use crate::dec::parse::{Body, Head, Parser, Token};
use crate::dec::{ENTRY, ITEMS, Options};
use crate::{Error, ErrorKind, Result};

/// What the first entry of a body is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Empty,
    Keyed,
    Keyless,
}

impl Form {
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

/// At the top of a file, names are the keys.
#[inline(always)]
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
        let value = read(reader).map_err(|error| reader.place(error, start))?;
        reader.finish_value(start)?;
        match reader.head(body)? {
            None => Ok(value),
            Some(head) => Err(Error::mismatch("`]` after one value", "another")
                .at(head.start..reader.parser.span().end)),
        }
    })
}

#[inline]
pub fn visit_body<'de, V: Visitor<'de>>(
    reader: &mut Reader<'de>,
    body: Body,
    target: Target,
    visitor: V,
) -> Result<V::Value> {
    reader.nested(body, |reader| {
        let start = reader.parser;
        let is_plain = !target.is_map() && body != Body::File && !target.fields.contains(&ITEMS);
        let mut entries =
            Entries { reader, body, target, start, key: "", ended: false, is_plain, rare: None };
        let value =
            visitor.visit_map(&mut entries).map_err(|error| explain(error, start, body, target))?;
        if !entries.ended {
            entries.drain()?;
        }
        Ok(value)
    })
}

/// Adds what the map's keys say about a field that is missing or stands twice.
#[cold]
fn explain(error: Error, start: Parser<'_>, body: Body, target: Target) -> Error {
    if error.missing_field_name().is_none()
        && (error.kind() != ErrorKind::Duplicate || error.span().is_some())
    {
        return error;
    }
    let mut reader = Reader::new(start, &Options::new());
    let mut keys = Vec::new();
    while let Ok(Some(head)) = reader.parser.head(body)
        && reader.skip().is_ok()
    {
        keys.extend(written_key(head, body).map(|key| (key, head.start)));
    }
    let mut seen = HashSet::default();
    match keys
        .iter()
        .find(|(key, _)| !seen.insert(key) && error.message().contains(&format!("`{key}`")))
    {
        Some((key, at)) if error.kind() == ErrorKind::Duplicate => {
            repeated(key).at(*at..at + key.len()).in_field(key)
        }
        _ => error.suggest(target.fields, keys.iter().map(|(key, _)| key)),
    }
}

#[cold]
fn repeated(key: &str) -> Error {
    Error::duplicate("key", key).help("only a `Vec` takes a key that repeats")
}

struct Entries<'a, 'de> {
    reader: &'a mut Reader<'de>,
    body: Body,
    target: Target,
    start: Parser<'de>,
    /// The current key, if it is a written one.
    key: &'de str,
    ended: bool,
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
    items_given: bool,
    /// The current key, if it is not a written one.
    other: Option<(Cow<'de, str>, Other)>,
}

enum Other {
    Automatic,
    Entry(Body),
    Items,
}

impl<'de> Entries<'_, 'de> {
    /// Moves to the next value, and gives where its key stands. This is the way of all but a
    /// struct's written keys.
    fn advance(&mut self, mut head: Option<Head<'de>>) -> Result<Option<usize>> {
        let has_items = self.target.fields.contains(&ITEMS);
        self.is_plain = false;
        let rare = self.rare.get_or_insert_default();
        let start = loop {
            let Some(current) = head else {
                let items_due = has_items && !std::mem::replace(&mut rare.items_given, true);
                (self.ended, rare.other) =
                    (true, items_due.then_some((Cow::Borrowed(ITEMS), Other::Items)));
                return Ok(items_due.then_some(self.start.cursor.pos));
            };
            if let Some(key) = written_key(current, self.body) {
                self.key = key;
                if !rare.gathered.contains(key) {
                    break current
                        .name
                        .filter(|_| self.body == Body::File)
                        .map_or(current.start, |(_, at)| at + 1);
                }
            } else if let Some((key, body, value)) = entry(self.reader.parser) {
                rare.items_given |= key == ITEMS;
                (self.reader.parser, rare.other) = (value, Some((key, Other::Entry(body))));
                break current.start;
            } else if !has_items {
                rare.other = Some((rare.automatic.to_string().into(), Other::Automatic));
                rare.automatic += 1;
                break current.start;
            }
            self.reader.skip()?;
            head = self.reader.head(self.body)?;
        };
        let key = rare.other.as_ref().map_or(Cow::Borrowed(self.key), |(key, _)| key.clone());
        if self.target.is_map() && !rare.seen.insert(key.clone()) {
            return Err(repeated(&key).at(self.reader.parser.key_span(start)).in_field(&key));
        }
        Ok(Some(start))
    }

    fn current_key(&self) -> Text<'de, '_> {
        self.rare
            .as_ref()
            .and_then(|rare| rare.other.as_ref())
            .map_or(Text::Borrowed(self.key), |(key, _)| key.text())
    }

    #[inline(never)]
    fn any_key<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>> {
        let start = match if self.ended { None } else { self.reader.head(self.body)? } {
            Some(Head { key: Some(key), start, .. }) if self.is_plain => {
                self.key = key;
                start
            }
            None if self.is_plain => {
                (self.ended, self.is_plain) = (true, false);
                return Ok(None);
            }
            head => match self.advance(head)? {
                Some(start) => start,
                None => return Ok(None),
            },
        };
        self.current_key().key(seed).map_err(|error| self.place_key(error, start))
    }

    #[cold]
    fn place_key(&self, error: Error, start: usize) -> Error {
        error.at(self.reader.parser.key_span(start)).in_field(self.current_key().as_str())
    }

    #[inline(never)]
    fn rare_value<V: DeserializeSeed<'de>>(&mut self, other: Other, seed: V) -> Result<V::Value> {
        let read = |reader: &mut Reader<'de>, seed: V| seed.deserialize(De(Field::alone(reader)));
        let start = self.reader.pos();
        match other {
            Other::Entry(body) => read_last(self.reader, body, |reader| read(reader, seed)),
            Other::Automatic => {
                let value =
                    read(self.reader, seed).map_err(|error| self.reader.place(error, start))?;
                self.reader.finish_value(start).map(|()| value)
            }
            Other::Items => {
                self.reader.parser = self.start;
                let items = seed.deserialize(De(Keyless { reader: self.reader, body: self.body }));
                self.reader.parser.cursor.pos = start;
                items
            }
        }
    }

    #[cold]
    fn drain(mut self: &mut Self) -> Result<()> {
        while self.next_entry::<IgnoredAny, IgnoredAny>()?.is_some() {}
        Ok(())
    }
}

// For the reference, since serde's own impl for it would be one more call for each key and value.
impl<'de> MapAccess<'de> for &mut Entries<'_, 'de> {
    type Error = Error;

    inline_entries!();

    #[inline(always)]
    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>> {
        if self.is_plain {
            let start = self.reader.pos() + 1;
            if let Some(key) = self.reader.parser.plain_key() {
                self.key = key;
                return Text::Borrowed(key).key(seed).map_err(|error| self.place_key(error, start));
            } else if self.reader.parser.cursor.next() == Some(b" ]") {
                (self.reader.parser.cursor.pos, self.ended, self.is_plain) =
                    (start + 1, true, false);
                return Ok(None);
            }
        }
        self.any_key(seed)
    }

    #[inline(always)]
    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value> {
        if let Some(rare) = &mut self.rare
            && let Some((key, other)) = rare.other.take()
        {
            return self.rare_value(other, seed).map_err(|error| error.in_field(&key));
        }
        let (start, mut key) = (self.reader.pos(), Key { text: self.key, gathered: false });
        let value = seed.deserialize(De(Field {
            reader: self.reader,
            key: (self.body != Body::File).then_some(&mut key),
        }));
        let value = value.map_err(|error| self.reader.place(error, start).in_field(self.key))?;
        self.reader.finish_value(start).map_err(|error| error.in_field(self.key))?;
        if key.gathered {
            self.is_plain = false;
            self.rare.get_or_insert_default().gathered.insert(self.key);
        }
        Ok(value)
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

    fn any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.list(None, visitor)
    }

    fn skip(self) -> Result<()> {
        Ok(())
    }

    fn take_none(&mut self) -> Result<bool> {
        let start = self.reader.parser;
        let first = Items { reader: self.reader, body: self.body, keyless_only: true }
            .next_element::<IgnoredAny>();
        self.reader.parser = start;
        Ok(first?.is_none())
    }

    fn list<V: Visitor<'de>>(self, _: Option<usize>, visitor: V) -> Result<V::Value> {
        visit_list(Items { reader: self.reader, body: self.body, keyless_only: true }, visitor)
    }
}
