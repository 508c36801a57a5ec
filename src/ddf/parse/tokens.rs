//! Parses single values: numbers, booleans, strings and descriptions.
//!
//! DDF declares a value's type before the value, so the caller always knows what to expect, and
//! there is no separate tokenizing pass. For `d gain 2.5 ?dB`, it calls [`Tokens::field`] for the
//! type and for the name, then a method such as [`Tokens::number`], and [`Tokens::tail`] for the
//! description.

use std::borrow::Cow;

use crate::core::error::Span;
use crate::core::error::hint::{decimal_comma, quote};
use crate::core::number::{Class, Number, Plain, Primitive, Type, whole_digits};
use crate::core::text::{BLANKS, Cursor, scan};
use crate::{Error, ErrorKind, Result};

/// The type of a variable, or of a matrix's values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Number,
    Bool,
    String,
}

impl Kind {
    /// Parses a type such as `d` or `m<s>`, and also returns whether it is a matrix.
    pub fn parse(word: &str) -> Option<(Self, bool)> {
        let (letter, is_matrix) = match word.as_bytes() {
            [letter] => (letter, false),
            [b'm', b'<', letter, b'>'] => (letter, true),
            _ => return None,
        };
        match letter {
            b'd' => Some((Self::Number, is_matrix)),
            b'b' => Some((Self::Bool, is_matrix)),
            b's' => Some((Self::String, is_matrix)),
            _ => None,
        }
    }

    /// The type as it is written in a file, such as `d` or `m<d>`.
    pub fn name(self, is_matrix: bool) -> &'static str {
        let name = match self {
            Self::Number => "m<d>",
            Self::Bool => "m<b>",
            Self::String => "m<s>",
        };
        if is_matrix { name } else { &name[2..3] }
    }

    pub fn noun(self) -> &'static str {
        match self {
            Self::Number => "number",
            Self::Bool => "boolean",
            Self::String => "string",
        }
    }

    #[inline]
    pub fn of(wanted: Type) -> Self {
        match wanted.class() {
            Class::Integer | Class::Float => Self::Number,
            Class::Bool => Self::Bool,
            Class::Char => Self::String,
        }
    }
}

/// The bytes that end a number or a boolean. This is a lookup table because a `match` would be
/// compiled to a jump.
const WORD_ENDS: [bool; 256] = scan::table(b" \t\n\r,;]?/");

/// A cursor that reads values. It is `Copy`, so looking ahead only needs a copy.
#[derive(Clone, Copy, Debug)]
pub struct Tokens<'a> {
    pub cursor: Cursor<'a>,
    raw_strings: bool,
}

impl<'a> Tokens<'a> {
    #[inline]
    pub fn new(text: &'a str, pos: usize, raw_strings: bool) -> Self {
        Self { cursor: Cursor::new(text, pos), raw_strings }
    }

    /// Returns a cursor at the offset `pos` in the same text.
    #[inline]
    pub fn at(self, pos: usize) -> Self {
        Self::new(self.cursor.text, pos, self.raw_strings)
    }

    /// Whether the cursor is at the end of the line, or at a comment.
    #[inline]
    pub fn at_line_end(&self) -> bool {
        match self.cursor.peek() {
            b'\n' | b'\r' => true,
            b'/' => self.cursor.peek_at(1) == b'/',
            _ => false,
        }
    }

    #[inline]
    pub fn at_line_end_after_blanks(&mut self) -> bool {
        self.cursor.skip_blanks();
        self.at_line_end()
    }

    /// Reads a type or a name, and skips the blanks after it. It ends at a blank, a comment or the
    /// end of the line, so it may contain a single `/`.
    #[inline]
    pub fn field(&mut self) -> (&'a str, Span) {
        const ENDS: [bool; 256] = scan::table(b" \t\n\r/");
        let start = self.cursor.pos;
        loop {
            self.cursor.pos = scan::find_among(self.cursor.bytes(), self.cursor.pos, &ENDS);
            if self.cursor.peek() != b'/' || self.at_line_end() {
                break;
            }
            self.cursor.pos += 1;
        }
        let span = start..self.cursor.pos;
        self.cursor.skip_blanks();
        (&self.cursor.text[span.clone()], span)
    }

    /// Reads the text of a number or a boolean.
    pub fn word(&mut self) -> &'a str {
        let start = self.cursor.pos;
        self.cursor.pos = scan::find_among(self.cursor.bytes(), start, &WORD_ENDS);
        &self.cursor.text[start..self.cursor.pos]
    }

    /// The fast path for a number or a boolean: parses it straight from the input, without first
    /// searching for its end. Returns `None`, and does not move, unless it is in its common form.
    #[inline(always)]
    pub fn try_primitive<P: Primitive>(&mut self) -> Option<P> {
        let (value, length) = P::prefix(self.cursor.rest_bytes())?;
        WORD_ENDS[usize::from(self.cursor.peek_at(length))].then(|| {
            self.cursor.pos += length;
            value
        })
    }

    /// Reads a value of the `wanted` type, in any form that DDF allows.
    pub fn primitive(&mut self, wanted: Type) -> Result<Plain> {
        if wanted.class() == Class::Char {
            return wanted.read(&self.string()?);
        }
        let mut ahead = *self;
        if let Some(value) = wanted.parse(ahead.word()) {
            *self = ahead;
            return Ok(value);
        }
        // Every number is a double in DDF, so an integer may be written as `1e3` or `5.000000`.
        let word = self.checked_word(Kind::of(wanted))?;
        let whole = || whole_digits(word).filter(|_| wanted.class() == Class::Integer);
        whole().and_then(|whole| wanted.parse(&whole)).ok_or_else(|| wanted.reject(word))
    }

    /// Reads a number as its inferred type.
    ///
    /// A whole number is an integer, even if it is written as `1e3` or `5.000000`. It stays a float
    /// only in the form that this crate writes for floats, such as `5.0`.
    pub fn number(&mut self) -> Result<Number> {
        if self.cursor.peek() != b'-'
            && let Some(whole) = self.try_primitive::<u64>()
        {
            return Ok(Number::Unsigned(whole.into()));
        }
        let start = self.cursor.pos;
        let float: f64 =
            self.try_primitive().map_or_else(|| f64::of(self.primitive(Type::F64)), Ok)?;
        let word = &self.cursor.text[start..self.cursor.pos];
        // These are certainly floats: a number with a fraction, one that ends in `.0`, and negative
        // zero, which no integer can represent.
        if (float.abs() < 1e15 && float as i64 as f64 != float)
            || word.ends_with(".0")
            || (float == 0.0 && float.is_sign_negative())
        {
            return Ok(Number::Float(float));
        }
        let digits = if float.abs() < 1e15 && word.contains(['.', 'e', 'E']) {
            whole_digits(word)
        } else {
            None
        };
        Ok(Number::parse(digits.as_deref().unwrap_or(word)).unwrap_or(Number::Float(float)))
    }

    /// Reads the text of a valid number or boolean.
    pub fn checked_word(&mut self, kind: Kind) -> Result<&'a str> {
        let start = self.cursor.pos;
        let word = self.word();
        let is_valid = if kind == Kind::Bool {
            bool::parse(word).is_some()
        } else {
            f64::parse(word).is_some()
        };
        if is_valid { Ok(word) } else { Err(self.not_a(kind, start)) }
    }

    /// Skips a value, and checks that it is of this `kind`.
    #[inline]
    pub fn skip(&mut self, kind: Kind) -> Result<()> {
        match kind {
            Kind::String => self.quoted().map(drop),
            Kind::Number if self.try_primitive::<f64>().is_some() => Ok(()),
            Kind::Bool if self.try_primitive::<bool>().is_some() => Ok(()),
            _ => self.checked_word(kind).map(drop),
        }
    }

    /// Skips a value of any kind without checking it, and returns it as written.
    pub fn raw(&mut self) -> &'a str {
        let start = self.cursor.pos;
        if self.cursor.peek() != b'"' || self.quoted().is_err() {
            self.word();
        }
        &self.cursor.text[start..self.cursor.pos]
    }

    /// Skips a value and the separator after it, in a row that has already been checked.
    pub fn skip_checked(&mut self) {
        self.raw();
        self.skip_separator();
    }

    pub fn skip_separator(&mut self) {
        while matches!(self.cursor.peek(), b' ' | b'\t' | b';') {
            self.cursor.pos += 1;
        }
    }

    /// The fast path for a string without a backslash. Otherwise returns `None` and does not move.
    #[inline(always)]
    pub fn plain_string(&mut self) -> Option<&'a str> {
        let bytes = self.cursor.bytes();
        let start = self.cursor.pos + 1;
        bytes.get(start - 1).filter(|open| **open == b'"')?;
        let end = scan::find(bytes, start, [b'"', b'\\', b'\n', b'\r']);
        bytes.get(end).filter(|close| **close == b'"')?;
        self.cursor.pos = end + 1;
        Some(&self.cursor.text[start..end])
    }

    pub fn string(&mut self) -> Result<Cow<'a, str>> {
        let (text, has_backslash) = self.quoted()?;
        Ok(if has_backslash { unescape(text, self.raw_strings) } else { Cow::Borrowed(text) })
    }

    /// Reads the text between a string's quotes, and also returns whether it has a backslash.
    fn quoted(&mut self) -> Result<(&'a str, bool)> {
        let start = self.cursor.pos;
        if !self.cursor.eat(b'"') {
            return Err(self.not_a(Kind::String, start));
        }
        let mut has_backslash = false;
        loop {
            self.cursor.pos =
                scan::find(self.cursor.bytes(), self.cursor.pos, [b'"', b'\\', b'\n', b'\r']);
            if self.cursor.eat(b'"') {
                return Ok((&self.cursor.text[start + 1..self.cursor.pos - 1], has_backslash));
            }
            if !self.cursor.eat(b'\\') {
                return Err(self.unclosed(start));
            }
            has_backslash = true;
            // Step over an escaped quote or backslash, so that the next search does not stop at it.
            self.cursor.pos += usize::from(matches!(self.cursor.peek(), b'"' | b'\\'));
        }
    }

    #[cold]
    fn unclosed(&self, start: usize) -> Error {
        let escaped = self.cursor.text[start..self.cursor.pos].contains("\\\"");
        Error::syntax(start..self.cursor.pos, "this string is not closed on its line").maybe_help(
            escaped.then_some(
                "a backslash escapes the quote after it, so write a last backslash as `\\\\`",
            ),
        )
    }

    /// Creates the error for the text at `start`, which is not a value of this `kind`.
    #[cold]
    fn not_a(&self, kind: Kind, start: usize) -> Error {
        let span = self.span(start);
        let word = &self.cursor.text[span.clone()];
        if kind == Kind::Number && fast_float2::parse::<f64, _>(word).is_ok() {
            return Error::new(
                ErrorKind::OutOfRange,
                format_args!("{} is beyond the range of a double", quote(word)),
            )
            .at(span);
        }
        let (expected, help) = match kind {
            Kind::Number
                if word.starts_with(|c: char| c.is_ascii_digit())
                    && !word.starts_with("0x")
                    && word.ends_with(char::is_alphabetic) =>
            {
                ("a number", Some("a unit belongs in the description, after `?`"))
            }
            Kind::Number => ("a number", None),
            Kind::Bool => ("`true` or `false`", None),
            Kind::String => ("a string in double quotes", None),
        };
        let help = help.or(word
            .starts_with('[')
            .then_some("only an inline matrix, such as `m<d>`, has brackets"));
        Error::syntax(span, format_args!("expected {expected}, found {}", self.at(start).found()))
            .maybe_help(help)
    }

    /// Describes what is at the cursor, for an error message.
    #[cold]
    pub fn found(&self) -> String {
        if self.at_line_end() {
            "the end of the line".to_owned()
        } else {
            quote(&self.cursor.text[self.span(self.cursor.pos)])
        }
    }

    /// Creates the error for unexpected text after the value that began at `start`.
    #[cold]
    pub fn unexpected(&self, start: usize, help: &str) -> Error {
        let help = decimal_comma(self.at(start).field().0).unwrap_or(help);
        Error::syntax(
            self.span(self.cursor.pos),
            format_args!("unexpected {} after the value", self.found()),
        )
        .help(help)
    }

    /// The span of the value at `start`. If no value begins there, the span of one character.
    #[cold]
    pub fn span(&self, start: usize) -> Span {
        let mut tokens = self.at(start);
        let length = tokens.raw().len();
        start..start + if length == 0 && !tokens.at_line_end() { 1 } else { length }
    }

    /// Reads what may follow a statement's value, which began at `start`: an optional `;` and an
    /// optional description. Returns the description.
    pub fn tail(&mut self, start: usize) -> Result<Option<&'a str>> {
        self.cursor.skip_blanks();
        self.cursor.eat(b';');
        if self.at_line_end_after_blanks() {
            Ok(None)
        } else if self.cursor.eat(b'?') {
            Ok(description(self.cursor.line()).0)
        } else {
            Err(self.unexpected(start, "a description starts with `?`, and a comment with `//`"))
        }
    }
}

/// Returns the description at the start of `text`, and whether a comment ended it. A `//` inside
/// double quotes does not start a comment.
pub fn description(text: &str) -> (Option<&str>, bool) {
    let mut at = 0;
    let comment = loop {
        at = scan::find(text.as_bytes(), at, [b'"', b'/']);
        match &text.as_bytes()[at..] {
            [] => break None,
            [b'/', b'/', ..] => break Some(at),
            // A quote that is never closed, as in `5" disk`, is an ordinary character.
            [b'"', rest @ ..] => at += 1 + memchr::memchr(b'"', rest).map_or(0, |close| close + 1),
            _ => at += 1,
        }
    };
    let text = text[..comment.unwrap_or(text.len())].trim_matches(BLANKS);
    ((!text.is_empty()).then_some(text), comment.is_some())
}

/// Replaces the escapes in a string. In `raw` mode, only `\"` is an escape.
///
/// The writers by DDF's author do not escape backslashes. An unknown escape, such as the `\d` in
/// `"C:\data\new"`, shows that the string was written that way. The whole string is then read in
/// raw mode, so its `\n` does not become a line break.
fn unescape(text: &str, raw: bool) -> Cow<'_, str> {
    let mut out = String::new();
    let mut rest = text;
    while let Some((before, after)) = rest.split_once('\\') {
        let (meaning, length) = match after.as_bytes().first() {
            Some(b'"') => ("\"", 1),
            Some(b'\\') if raw => ("\\\\", 1),
            _ if raw => ("\\", 0),
            Some(b'\\') => ("\\", 1),
            Some(b'n') => ("\n", 1),
            Some(b'r') => ("\r", 1),
            Some(b't') => ("\t", 1),
            Some(b'\'') => ("'", 1),
            _ => return unescape(text, true),
        };
        out.extend([before, meaning]);
        rest = &after[length..];
    }
    // Every replacement shortens the text, so an equal length means that nothing has changed.
    if out.len() + rest.len() == text.len() { Cow::Borrowed(text) } else { Cow::Owned(out + rest) }
}
