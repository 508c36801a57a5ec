//! Reads a DEC map, or the declarations of a file, as a Rust struct or map.
//!
//! An entry can get its key in five ways:
//!
//! | input | key |
//! |---|---|
//! | `port: 80` | `port`, a written key |
//! | `@port 80`, at the top level of the file | `port` |
//! | `entry [ "a b" 80 ]` | `a b` |
//! | `80` | an automatic key: `0`, `1` and so on |
//! | `80`, for a struct with an `$items` field | `$items`, as one list of all keyless values |
//!
//! Most maps are structs that have only written keys. [`MapEntries`] has a fast path for those, and
//! allocates the state for the other cases only when it meets one.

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
use crate::dec::parse::{Body, Head, Parser, Token, without_spaces};
use crate::dec::{ENTRY, ITEMS};
use crate::speed;
use crate::{Error, Result};

/// The target for a map that is read through `deserialize_any`. Its dummy field makes it differ
/// from [`Target::MAP`], so that automatic keys cause no warning.
pub const UNTYPED_MAP: Target = Target { name: None, fields: &["$any"] };

/// Whether a body has a first entry, and whether that entry has a key.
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

/// Returns whether the declaration whose literal is at `parser` has a key that is not automatic.
pub fn has_key(parser: Parser<'_>, head: Head<'_>, body: Body) -> bool {
    written_key(head, body).is_some() || entry(parser).is_some()
}

/// Returns the key of the first entry in `body`, whether it is written as `key: value` or as
/// `entry [ key value ]`.
pub fn first_key<'de>(mut parser: Parser<'de>, body: Body) -> Result<Option<Cow<'de, str>>> {
    let Some(head) = parser.head(body)? else { return Ok(None) };
    Ok(head.key.map(Cow::Borrowed).or_else(|| entry(parser).map(|(key, ..)| key)))
}

/// Returns the key of a declaration. At the top level of a file, names serve as keys.
#[inline]
fn written_key<'de>(head: Head<'de>, body: Body) -> Option<&'de str> {
    if body == Body::File { head.name.map(|(name, _)| name) } else { head.key }
}

/// If `entry [ key value ]` is at `parser`, returns its key, its body, and a parser at its value.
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

/// Reads the value at the cursor, and then the `]` of `body`. Another value before the `]` is an
/// error.
pub fn read_last<'de, T>(
    reader: &mut Reader<'de>,
    body: Body,
    read: impl FnOnce(&mut Reader<'de>) -> Result<T>,
) -> Result<T> {
    reader.nested(body, |reader| {
        let start = reader.pos();
        let value = read(reader).map_err(|error| reader.locate_error(error, start))?;
        reader.finish_value(start)?;
        match reader.head(body)? {
            None => Ok(value),
            Some(head) => Err(Error::mismatch("`]` after one value", "another")
                .at(head.start..reader.parser.span().end)),
        }
    })
}

/// Passes the entries of `body`, whose opening has been read, to `visitor`.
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
            MapEntries { reader, body, target, start, key: "", key_start: 0, is_plain, slow: None };
        visitor.visit_entries(&mut entries).map_err(|error| entries.explain(error))
    })
}

#[cold]
fn repeated(key: &str) -> Error {
    Error::duplicate("key", key).help("only a `Vec` takes a key that repeats")
}

/// The entries of a map.
struct MapEntries<'a, 'de> {
    reader: &'a mut Reader<'de>,
    body: Body,
    target: Target,
    /// A parser at the start of the body.
    start: Parser<'de>,
    /// The current key, if it is a written one.
    key: &'de str,
    /// The offset at which the current entry begins.
    key_start: usize,
    /// Whether the fast path applies: the target is a struct without `$items`, and each key so far
    /// was written and did not repeat.
    is_plain: bool,
    slow: Option<Box<SlowState<'de>>>,
}

/// The state that is needed only outside the fast path.
#[derive(Default)]
struct SlowState<'de> {
    /// The keys so far, if the target is a map. A struct detects a duplicate field by itself.
    seen: HashSet<Cow<'de, str>>,
    /// The keys whose later values have already been read into a `Vec`, and must be skipped.
    gathered: HashSet<&'de str>,
    /// The next automatic key.
    automatic: usize,
    /// Whether the end of the body has been read. The `$items` entry is produced after that.
    has_ended: bool,
    /// Whether the `$items` entry has been produced.
    items_produced: bool,
    /// The current key and its origin, if it is not written as `key:`.
    special_key: Option<(Cow<'de, str>, KeyOrigin)>,
    /// If the current value has no key, the error to report if no field accepts it.
    stray: Option<Stray>,
    /// Whether the type reads its keys as numbers or as field names, and not as strings. An
    /// automatic key then needs no warning.
    has_typed_keys: Cell<bool>,
}

/// The origin of a key that is not written as `key:`.
#[derive(Clone, Copy)]
enum KeyOrigin {
    /// The name of a declaration at the top of the file.
    Name,
    Automatic,
    /// The first value of `entry [ key value ]`, which has this body.
    Entry(Body),
    Items,
}

impl<'de> MapEntries<'_, 'de> {
    /// Moves to the next entry. This handles everything except a struct's keys in the exact format
    /// that the writer uses.
    #[inline(never)]
    fn advance_slowly(&mut self) -> Result<Next> {
        let has_ended = self.slow.as_ref().is_some_and(|slow| slow.has_ended);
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
        self.slow.get_or_insert_default().special_key = None;
        while let Some(current) = head {
            if self.select_entry(current)? {
                return self.claim_key();
            }
            self.reader.skip()?;
            head = self.reader.head(self.body)?;
        }
        let slow = self.slow.get_or_insert_default();
        slow.has_ended = true;
        if !self.target.fields.contains(&ITEMS) || std::mem::replace(&mut slow.items_produced, true)
        {
            return Ok(Next::End);
        }
        slow.special_key = Some((Cow::Borrowed(ITEMS), KeyOrigin::Items));
        self.key_start = self.start.cursor.pos;
        Ok(Next::Key)
    }

    /// Makes the declaration at `head` the current entry. Returns `false` if it must be skipped
    /// instead, because it belongs to `$items` or to the list of an earlier key.
    fn select_entry(&mut self, head: Head<'de>) -> Result<bool> {
        let slow = self.slow.get_or_insert_default();
        self.key_start = head.start;
        if let (Body::File, Some((name, at))) = (self.body, head.name) {
            self.key_start = at + 1;
            slow.special_key = Some((without_spaces(name), KeyOrigin::Name));
        } else if let Some(key) = head.key {
            self.key = key;
            return Ok(!slow.gathered.contains(key));
        } else if let Some((key, body, value)) = entry(self.reader.parser) {
            slow.items_produced |= key == ITEMS;
            slow.special_key = Some((key, KeyOrigin::Entry(body)));
            self.reader.parser = value;
        } else if self.target.fields.contains(&ITEMS) {
            return Ok(false);
        } else {
            let key = slow.automatic.to_string();
            slow.automatic += 1;
            if !self.target.is_map() && !self.target.fields.contains(&&*key) {
                stray::check(self.reader, head, self.body, self.target)?;
            }
            if self.reader.is_layer {
                stray::check_in_layer(self.reader, head, self.body)?;
            }
            slow.stray = stray::of(self.reader, head, self.body)?;
            slow.special_key = Some((key.into(), KeyOrigin::Automatic));
        }
        Ok(true)
    }

    /// Returns an error if the target is a map and has already received the current key.
    fn claim_key(&mut self) -> Result<Next> {
        let key = self.key().to_cow();
        if self.target.is_map()
            && !self.reader.allows_repeated_keys
            && !self.slow.get_or_insert_default().seen.insert(key.clone())
        {
            return Err(repeated(&key).at(self.key_span()).in_field(&key));
        }
        Ok(Next::Key)
    }

    #[inline]
    fn special_key(&self) -> Option<&(Cow<'de, str>, KeyOrigin)> {
        self.slow.as_ref()?.special_key.as_ref()
    }

    /// Records that a `Vec` has read all the values of the current key.
    #[cold]
    fn record_gathered_key(&mut self) {
        self.is_plain = false;
        self.slow.get_or_insert_default().gathered.insert(self.key);
    }

    /// Returns the warning for the current value, if a map receives its automatic key as a string.
    fn automatic_key_warning(&self) -> Option<(Span, String)> {
        let has_typed_keys = self.slow.as_ref().is_some_and(|slow| slow.has_typed_keys.get());
        let key = quote(self.key().as_str());
        let right = match self.body {
            Body::File => "`@key value`",
            Body::Map(_) => "`key: value`, with the colon",
        };
        let message = format!("this value has no key, so the map gets it as {key}; write {right}");
        (self.target == Target::MAP && !has_typed_keys)
            .then(|| (self.reader.parser.span(), message))
    }

    /// Reads the value of an automatic key, of an `entry [ … ]`, or of `$items`.
    fn special_value(&mut self, origin: KeyOrigin, seed: DynSeed<'_, 'de>) -> Result<()> {
        let stray = self.slow.as_mut().and_then(|slow| slow.stray.take());
        if let KeyOrigin::Automatic = origin {
            notes::warn(|| self.automatic_key_warning());
        }
        let start = self.reader.pos();
        if let KeyOrigin::Items = origin {
            // The keyless values may be anywhere in the body, so go through it a second time.
            self.reader.parser = self.start;
            let items = seed.read(Keyless { reader: self.reader, body: self.body });
            self.reader.parser.cursor.pos = start;
            return items;
        }
        let read = move |reader: &mut Reader<'de>| {
            SourceSeed::read(seed, Field { reader, key: None, stray: stray.as_ref() })
        };
        if let KeyOrigin::Entry(body) = origin {
            return read_last(self.reader, body, read);
        }
        read(self.reader).map_err(|error| self.reader.locate_error(error, start))?;
        self.reader.finish_value(start)
    }

    /// Improves serde's error for a missing or duplicate field, using the keys that the map has.
    #[cold]
    fn explain(&mut self, error: Error) -> Error {
        let key = self.key().as_str();
        if error.repeated_field() == Some(key) && error.span() == Some(self.key_span()) {
            return error.reword(repeated(key).message());
        }
        let mut keys = Vec::new();
        let body = self.body;
        if error.missing_field_name().is_some() {
            // If there is a syntax error further on, the keys before it are enough for a hint.
            let _ = self
                .reader
                .each_head(self.start, body, |head| keys.extend(written_key(head, body)));
        }
        error.suggest(self.target.fields, keys.into_iter())
    }
}

impl<'de> Entries<'de> for MapEntries<'_, 'de> {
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
        self.special_key().map_or(Text::Borrowed(self.key), |(key, _)| key.text())
    }

    fn key_span(&self) -> Span {
        self.reader.parser.key_span(self.key_start)
    }

    #[inline(always)]
    fn value<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<T::Value> {
        let start = self.reader.pos();
        let mut key = Key { text: self.key, gathered: false };
        let can_repeat = match self.special_key() {
            None => true,
            Some((_, KeyOrigin::Name)) => false,
            Some(&(_, origin)) => {
                return speed::with_seed(seed, |seed| self.special_value(origin, seed));
            }
        };
        let value = seed.read(Field {
            reader: self.reader,
            key: can_repeat.then_some(&mut key),
            stray: None,
        });
        let value = value.map_err(|error| self.reader.locate_error(error, start))?;
        self.reader.finish_value(start)?;
        if key.gathered {
            self.record_gathered_key();
        }
        Ok(value)
    }

    fn note_key(&self, _: KeyRead) {
        if let Some(slow) = &self.slow {
            slow.has_typed_keys.set(true);
        }
    }

    fn written_name(&self) -> Option<WrittenName> {
        let mut text = self.key().to_cow();
        let mut span = self.key_span();
        let mut is_declared = matches!(self.special_key(), Some((_, KeyOrigin::Name)));
        if let Some((_, KeyOrigin::Automatic)) = self.special_key() {
            // An automatic key is not in the input, so report the value's name, type or identifier
            // instead.
            let mut parser = self.reader.parser.at(self.key_start);
            is_declared = parser.cursor.eat(b'@');
            span = parser.key_span(parser.cursor.pos);
            if !span.is_empty() {
                text = parser.cursor.text[span.clone()].into();
            }
        }
        // A name that something refers to has a purpose even if no field matches it.
        (!is_declared || !self.reader.is_used(&text))
            .then(|| WrittenName { text: text.into_owned(), span })
    }
}

/// The source for `$items`: the entries of a body that have no key. The cursor is at the start of
/// the body.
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
