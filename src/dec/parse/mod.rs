//! DEC's grammar. The [`Parser`] reads one piece at a time on demand, and builds no tree.
//!
//! A file is a sequence of declarations, and so is the inside of a map. Either sequence is called a
//! [`Body`]. A declaration is read in two steps:
//!
//! 1. [`Parser::head`] reads the optional key and the optional name.
//! 2. [`Parser::token`] reads the literal. For a map it reads only the type and the `[`, and the
//!    caller continues with the declarations of the new body.
//!
//! ```text
//! [ icon: @small size [ width: 16 ] ]
//!   ^^^^^^^^^^^^ ^^^^^^
//!   head         token
//! ```
//!
//! A parser is only a position in the input, so looking ahead is done by copying it. The `plain_`
//! methods are fast paths for input that is formatted as the writer formats it. If the input is
//! different, they consume nothing and the caller uses the general method.
//!
//! [`Walk`] runs these steps over nested maps. [`Declared`] and [`Index`] hold what can only be
//! found by looking through the whole file.

mod index;
mod names;
mod pieces;
mod walk;
pub mod word;

use std::borrow::Cow;

use memchr::memmem;

pub use index::Index;
pub use names::{Declared, cycle, declared_twice};
pub use pieces::{Piece, pieces};
pub use walk::{Event, Walk};

use self::word::Word;
use crate::core::error::Span;
use crate::core::error::hint::{Comma, quote};
use crate::core::text::sniff::{self, Format};
use crate::core::text::{Cursor, scan};
use crate::{Error, Result};

/// The part of a declaration that comes before its literal, as in `key: @name`.
#[derive(Clone, Copy, Debug)]
pub struct Head<'a> {
    pub start: usize,
    pub key: Option<&'a str>,
    /// The global name, and the offset of its `@`.
    pub name: Option<(&'a str, usize)>,
}

/// A literal. For a map, this is only the opening: its type, if it has one, and its `[`.
#[derive(Clone, Copy, Debug)]
pub enum Token<'a> {
    String(Quoted<'a>),
    /// A number or a real. A negative one may have been in single quotes, which are not included.
    Number(&'a str),
    Identifier(&'a str),
    Map(Option<&'a str>, Body),
}

impl Token<'_> {
    /// Returns the offset at which the token begins, including any opening quote. The token must
    /// have been read from `text`, because the offset is computed from the addresses of the slices.
    pub fn start(self, text: &str) -> usize {
        let offset = |piece: &str| piece.as_ptr().addr() - text.as_ptr().addr();
        match self {
            Self::String(quoted) => offset(quoted.raw) - 1,
            Self::Number(number) => {
                offset(number)
                    - usize::from(text[..offset(number)].ends_with('\'') && number.starts_with('-'))
            }
            Self::Identifier(name) | Self::Map(Some(name), _) => offset(name),
            Self::Map(None, Body::Map(open)) => open,
            Self::Map(None, Body::File) => 0,
        }
    }
}

/// Returns a name or an identifier without the white space and comments around its dots, so that
/// `a . b` becomes `a.b`.
#[inline]
pub fn without_spaces(written: &str) -> Cow<'_, str> {
    if !scan::contains(written, [b'.']) || word::identifier_end(written, 0) == written.len() {
        return Cow::Borrowed(written);
    }
    let mut parser = Parser { cursor: Cursor::new(written, 0) };
    let mut name = String::new();
    while parser.skip_space().is_ok() && !parser.cursor.at_end() {
        let start = parser.cursor.pos;
        parser.cursor.pos = word::identifier_end(written, start).max(start + 1);
        name.push_str(&written[start..parser.cursor.pos]);
    }
    Cow::Owned(name)
}

/// What contains a sequence of declarations: the file itself, or a map.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Body {
    File,
    /// The map whose `[` is at this offset.
    Map(usize),
}

/// The text between a string's quotes, with its escapes not yet resolved.
#[derive(Clone, Copy, Debug)]
pub struct Quoted<'a> {
    raw: &'a str,
    /// The quote character of the string, or `None` if the string has no escapes.
    escaped: Option<u8>,
}

impl<'a> Quoted<'a> {
    #[inline]
    pub fn text(self) -> Cow<'a, str> {
        self.escaped.map_or(Cow::Borrowed(self.raw), |quote| Cow::Owned(unescape(self.raw, quote)))
    }
}

/// Resolves escapes. A backslash escapes only the string's own quote and another backslash. Any
/// other backslash is kept, so `"a\nb"` has four characters.
fn unescape(mut raw: &str, quote: u8) -> String {
    let mut text = String::with_capacity(raw.len());
    while let Some((before, after)) = raw.split_once('\\') {
        let escapes = after.starts_with(['\\', char::from(quote)]);
        text.extend([before, if escapes { &after[..1] } else { "\\" }]);
        raw = &after[usize::from(escapes)..];
    }
    text + raw
}

/// A position in the input, with methods that read what comes next.
#[derive(Clone, Copy, Debug)]
pub struct Parser<'a> {
    pub cursor: Cursor<'a>,
}

impl<'a> Parser<'a> {
    /// Creates a parser at the start of a whole file.
    pub fn start(text: &'a str) -> Result<Self> {
        sniff::check(text, Format::Dec)?;
        Ok(Self { cursor: Cursor::start(text) })
    }

    /// Returns a parser at the offset `pos` of the same input.
    pub fn at(self, pos: usize) -> Self {
        Self { cursor: Cursor::new(self.cursor.text, pos) }
    }

    /// Skips white space and comments.
    #[inline]
    pub fn skip_space(&mut self) -> Result<()> {
        loop {
            match self.cursor.bytes().get(self.cursor.pos) {
                Some(b' ' | b'\t'..=b'\r') => self.cursor.pos += 1,
                // A byte from 0xc2 up starts a non-ASCII character, which may be white space.
                Some(b'#' | b'/' | 0xc2..) => match self.comment_or_space_end()? {
                    after if after > self.cursor.pos => self.cursor.pos = after,
                    _ => return Ok(()),
                },
                _ => return Ok(()),
            }
        }
    }

    /// Returns the offset after the comment or the white space character at the cursor. If there is
    /// neither, it returns the cursor's own offset.
    ///
    /// This takes the parser by value, so that the caller's parser can stay in registers.
    pub fn comment_or_space_end(mut self) -> Result<usize> {
        let start = self.cursor.pos;
        match self.cursor.rest_bytes() {
            [b'#', ..] => self.cursor.skip_line(),
            [b'/', b'*', rest @ ..] => {
                let end = memmem::find_iter(rest, b"*/").find(|at| !rest[..*at].ends_with(b"\\"));
                let end = end.ok_or_else(|| {
                    Error::syntax(start..start + 2, "this comment is not closed")
                        .help("end it with `*/`")
                })?;
                self.cursor.pos += end + 4;
            }
            _ => {
                self.cursor.pos += self
                    .cursor
                    .rest()
                    .chars()
                    .next()
                    .filter(|c| c.is_whitespace())
                    .map_or(0, char::len_utf8)
            }
        }
        Ok(self.cursor.pos)
    }

    /// Reads the key and the name of the next declaration in `body`, and stops at its literal. At
    /// the end of the body, it consumes the `]` if there is one, and returns `None`.
    #[inline(always)]
    pub fn head(&mut self, body: Body) -> Result<Option<Head<'a>>> {
        self.skip_space()?;
        let start = self.cursor.pos;
        match body {
            Body::Map(_) if self.cursor.eat(b']') => return Ok(None),
            Body::Map(open) if self.cursor.at_end() => return Err(unclosed_map(open)),
            Body::File if self.cursor.at_end() => return Ok(None),
            _ => {}
        }
        let mut head = Head { start, key: None, name: None };
        let end = word::symbol_end(self.cursor.text, start);
        // A symbol is a key only if a colon follows. In the common `Type [`, it clearly does not.
        if end > start && !self.cursor.bytes()[end..].starts_with(b" [") {
            let mut ahead = self.at(end);
            ahead.skip_space()?;
            if ahead.cursor.eat(b':') {
                ahead.skip_space()?;
                self.cursor.pos = ahead.cursor.pos;
                head.key = Some(&self.cursor.text[start..end]);
                if body == Body::File {
                    return Err(key_outside(&self.cursor.text[start..end], start));
                }
            }
        }
        if self.cursor.peek() == b'@' {
            head.name = Some(self.name()?);
        }
        Ok(Some(head))
    }

    /// A fast path for [`head`](Self::head), for a declaration with a [plain key](Self::plain_key).
    #[inline]
    pub fn plain_head(&mut self, body: Body) -> Option<Head<'a>> {
        let start = self.cursor.pos + 1;
        let key = if body == Body::File { None } else { self.plain_key() }?;
        Some(Head { start, key: Some(key), name: None })
    }

    /// Reads ` key: `, if it has exactly these two spaces and a literal follows immediately.
    #[inline]
    pub fn plain_key(&mut self) -> Option<&'a str> {
        let bytes = self.cursor.bytes();
        let start = self.cursor.pos + 1;
        bytes.get(start - 1).filter(|space| **space == b' ')?;
        let end = word::ascii_end(bytes, start);
        let (colon, [first, ..]) = bytes.get(end..)?.split_first_chunk()? else { return None };
        if colon != b": " || !word::starts_plain_literal(*first) || end == start {
            return None;
        }
        let key = self.cursor.text.get(start..end)?;
        self.cursor.pos = end + 2;
        Some(key)
    }

    /// A fast path for the next item of a list. If exactly one space or line feed and then `Type [`
    /// follow, it moves to the type and returns `true`.
    #[inline]
    pub fn plain_item(&mut self) -> bool {
        let mut ahead = self.at(self.cursor.pos + 1);
        let is_plain =
            matches!(self.cursor.peek(), b' ' | b'\n') && ahead.plain_opening().is_some();
        self.cursor.pos += usize::from(is_plain);
        is_plain
    }

    /// Reads `Type [`, if it is written with exactly one space.
    #[inline]
    pub fn plain_opening(&mut self) -> Option<Body> {
        let bytes = self.cursor.bytes();
        bytes.get(self.cursor.pos).filter(|first| first.is_ascii_alphabetic())?;
        let end = word::ascii_end(bytes, self.cursor.pos);
        let [b' ', b'[', ..] = bytes[end..] else { return None };
        self.cursor.pos = end + 2;
        Some(Body::Map(end + 1))
    }

    /// Reads `@name` and the space after it. Returns the name and the offset of the `@`.
    fn name(&mut self) -> Result<(&'a str, usize)> {
        let at = self.cursor.pos;
        self.cursor.pos += 1;
        self.skip_space()?;
        let start = self.cursor.pos;
        self.cursor.pos = word::identifier_end(self.cursor.text, start);
        if matches!(
            word::classify(&self.cursor.text[start..self.cursor.pos]),
            Word::Symbol | Word::Dotted
        ) {
            self.spaced_parts()?;
        }
        let name = &self.cursor.text[start..self.cursor.pos];
        self.skip_space()?;
        if name.is_empty() {
            Err(Error::syntax(at..at + 1, "expected a name after `@`"))
        } else {
            Ok((name, at))
        }
    }

    /// Reads the literal at the cursor.
    #[inline]
    pub fn token(&mut self) -> Result<Token<'a>> {
        let start = self.cursor.pos;
        match self.cursor.peek() {
            b'"' => self.string(b'"').map(Token::String),
            b'[' => {
                self.cursor.pos += 1;
                Ok(Token::Map(None, Body::Map(start)))
            }
            b'\'' | b'-' => self.single_quoted_or_negative(),
            _ => {
                let (end, word) = word::scan(self.cursor.text, start);
                let text = &self.cursor.text[start..end];
                self.cursor.pos = end;
                match word {
                    Word::None => Err(self.unexpected()),
                    Word::Number => Ok(Token::Number(text)),
                    _ if self.cursor.peek() == b'+' => {
                        self.cursor.pos = word::exponent_end(self.cursor.text, start, end);
                        Ok(Token::Identifier(&self.cursor.text[start..self.cursor.pos]))
                    }
                    Word::Dotted => self.identifier(start),
                    Word::Symbol => {
                        // What follows decides what a symbol is: `a . b` is one identifier, `a [`
                        // opens a map of the type `a`, and otherwise `a` is an identifier.
                        let mut ahead = *self;
                        ahead.skip_space()?;
                        if ahead.cursor.peek() == b'.' {
                            return self.identifier(start);
                        }
                        if !ahead.cursor.eat(b'[') {
                            return Ok(Token::Identifier(text));
                        }
                        self.cursor.pos = ahead.cursor.pos;
                        Ok(Token::Map(Some(text), Body::Map(self.cursor.pos - 1)))
                    }
                }
            }
        }
    }

    /// Reads the rest of the identifier that begins at `start`. The cursor is after its first
    /// parts.
    fn identifier(&mut self, start: usize) -> Result<Token<'a>> {
        self.spaced_parts()?;
        Ok(Token::Identifier(&self.cursor.text[start..self.cursor.pos]))
    }

    /// Consumes further parts of a name that have space around their dots, as in `a . b`.
    ///
    /// It stops before a part that starts with a digit. In `a .5`, the author more likely meant the
    /// real `0.5` than the name `a.5`, and should get an error.
    fn spaced_parts(&mut self) -> Result<()> {
        loop {
            let mut ahead = *self;
            ahead.skip_space()?;
            if !ahead.cursor.eat(b'.') {
                return Ok(());
            }
            ahead.skip_space()?;
            let end = word::identifier_end(self.cursor.text, ahead.cursor.pos);
            if end == ahead.cursor.pos || ahead.cursor.peek().is_ascii_digit() {
                return Ok(());
            }
            self.cursor.pos = end;
        }
    }

    /// Reads a literal that starts with `'` or `-`: a string in single quotes, or a negative
    /// number, which may be written as `'-5'` or as `-5`.
    fn single_quoted_or_negative(&mut self) -> Result<Token<'a>> {
        let start = self.cursor.pos;
        if self.cursor.peek() == b'\'' {
            let quoted = self.string(b'\'')?;
            return Ok(if word::is_negative(quoted.raw) {
                Token::Number(quoted.raw)
            } else {
                Token::String(quoted)
            });
        }
        let word_end = word::identifier_end(self.cursor.text, start + 1);
        let end = word::exponent_end(self.cursor.text, start + 1, word_end);
        let text = &self.cursor.text[start..end];
        if !(end > word_end || word::is_negative(text))
            || self.cursor.text[..start].ends_with(word::is_word_char)
        {
            return Err(self.unexpected());
        }
        self.cursor.pos += text.len();
        Ok(Token::Number(text))
    }

    /// Reads the string that opens with `quote` at the cursor.
    #[inline(always)]
    pub fn string(&mut self, quote: u8) -> Result<Quoted<'a>> {
        let bytes = self.cursor.bytes();
        let start = self.cursor.pos;
        let mut at = start + 1;
        let mut escaped = None;
        loop {
            at = scan::find(bytes, at, [quote, b'\\']);
            match bytes[at..] {
                [] => return Err(unclosed_string(start)),
                [b'\\', next, ..] if next == quote || next == b'\\' => {
                    at += 2;
                    escaped = Some(quote);
                }
                [b'\\', ..] => at += 1,
                _ => break,
            }
        }
        self.cursor.pos = at + 1;
        Ok(Quoted { raw: &self.cursor.text[start + 1..at], escaped })
    }

    /// Returns the span of the literal at the cursor. For a map, it is the span of the opening.
    #[cold]
    pub fn span(mut self) -> Span {
        let start = self.cursor.pos;
        start..if self.token().is_ok() { self.cursor.pos } else { start }
    }

    /// Returns the span of the key or name at `start`. It is empty if no word starts there, as for
    /// a string with an automatic key.
    #[cold]
    pub fn key_span(&self, start: usize) -> Span {
        start..word::identifier_end(self.cursor.text, start)
    }

    /// Returns the error for finding something other than a literal at the cursor. For common
    /// habits from other formats, such as commas, its help says what to write in DEC.
    #[cold]
    fn unexpected(&self) -> Error {
        let (before, rest) = self.cursor.text.split_at(self.cursor.pos);
        let Some(found) = rest.chars().next() else {
            let end = before.trim_end().len();
            let error = Error::syntax(end..end, "expected a value, found the end of the file");
            return error.maybe_help(comment_for_value(before));
        };
        let comment = comment_for_value(before.trim_end_matches(word::is_word_char));
        let help = match found {
            ']' | ':' if comment.is_some() => comment,
            ',' => {
                let number = before.trim_end_matches(|c: char| c.is_ascii_digit());
                Some(match Comma::of(&self.cursor.text[number.len()..]) {
                    None => "DEC has no commas, so write `[ 1 2 3 ]`",
                    Some(Comma::DecimalOrThousands) => {
                        "DEC has no commas: separate values with blanks, leave out a thousands separator, and write a decimal comma as a point"
                    }
                    Some(Comma::Decimal) => {
                        "DEC has no commas: separate values with blanks, and write a decimal comma as a point"
                    }
                })
            }
            ';' => Some("white space alone separates declarations"),
            '=' => Some("write `key: value` in a map, or `@name value`"),
            ':' if before.trim_end().ends_with(['"', '\'']) => Some(
                "a key has no quotes, and one that needs them is written `entry [ \"any key\" value ]`",
            ),
            ':' if before.trim_end().trim_end_matches(word::is_word_char).ends_with('.') => Some(
                "a key has no dot: write `a: [ b: 1 ]` for a map in a map, or `entry [ \"a.b\" 1 ]` for such a key",
            ),
            ':' => Some(
                "a key is one symbol, and the key before it needs its value; quote text that holds a colon",
            ),
            '{' | '}' | '(' | ')' => Some("maps and lists are both written `[ … ]`"),
            ']' if before.trim_end().ends_with(':') => Some("a key needs its value"),
            ']' => Some("this bracket closes no map, or follows a name without its value"),
            '/' if rest.starts_with("//") => {
                Some("a comment starts with `#`, or stands in `/* … */`")
            }
            '.' => {
                Some("a real has digits on both sides of its point, and other text needs quotes")
            }
            '@' => Some("a literal has one name, and text with `@` needs quotes"),
            c if c.is_ascii() => Some("put text in quotes"),
            _ => None,
        };
        let span = before.len()..before.len() + found.len_utf8();
        let other_format =
            (found == '<').then(|| sniff::diagnose(self.cursor.text, Format::Dec)).flatten();
        other_format.unwrap_or_else(|| {
            Error::syntax(
                span,
                format_args!("expected a value, found {}", quote(&found.to_string())),
            )
            .maybe_help(help)
        })
    }
}

/// Returns a help text if the last line of `before` has a `#` in place of a key's value, as in
/// `color: #ff0000`. The error itself only shows up later, at whatever follows the comment.
#[cold]
pub fn comment_for_value(before: &str) -> Option<&'static str> {
    let line = before.trim_end().rsplit(['\n', '\r']).next()?;
    let is_after_key = |(at, _)| line[..at].trim_end().ends_with(':');
    line.match_indices('#')
        .any(is_after_key)
        .then_some("`#` starts a comment, so a value that has one needs quotes")
}

#[cold]
fn unclosed_map(open: usize) -> Error {
    Error::syntax(open..open + 1, "this map is not closed").help("end it with `]`")
}

#[cold]
fn unclosed_string(start: usize) -> Error {
    Error::syntax(start..start + 1, "this string is not closed")
        .help("end it with the same quote, and write a last backslash as `\\\\`")
}

#[cold]
fn key_outside(key: &str, start: usize) -> Error {
    Error::syntax(
        start..start + key.len(),
        format_args!("the key {} is outside any map", quote(key)),
    )
    .help("put `[ … ]` around the file's keys, or declare a name as `@name value`")
}
