//! Warnings for DEC that can be read, but is probably not what its author meant.
//!
//! DEC has no commas, and keys are optional, so many typing mistakes are still valid. For example,
//! the line `size: 1 000` is the entry `size: 1` followed by the keyless value `000`.
//!
//! [`Lint`] is fed the events of a [`Walk`], so a `Document` can be parsed and checked in one pass.
//! The checks here need only the input. Those that also need the Rust type are in `de/warnings.rs`.

use std::borrow::Cow;

use foldhash::{HashMap, HashSet};
use memchr::{memchr, memchr2};

use super::parse::word::KEYWORDS;
use super::parse::{Body, Event, Head, Parser, Piece, Token, Walk, pieces, without_spaces};
use crate::Limits;
use crate::core::error::hint::{nearest, quote};
use crate::core::error::{Extra, Findings, Span, WarningKind};
use crate::core::text::BLANKS;

/// How many pairs of names are compared at most, in the search for misspelled identifiers.
const MAX_COMPARISONS: usize = 1 << 18;

/// Returns the warnings for a whole file. If it has a syntax error, only the part before that is
/// checked.
pub fn check_text(text: &str, limits: Limits) -> Findings {
    let mut lint = Lint::new(text);
    if let Ok(parser) = Parser::start(text) {
        let mut walk = Walk::new(parser, Body::File, 0, limits);
        while let Ok(Some(event)) = walk.next() {
            lint.check_event(&event, walk.parser.cursor.pos);
        }
    }
    lint.finish()
}

/// The warnings so far, and what the checks need to remember about earlier declarations.
pub struct Lint<'a> {
    text: &'a str,
    findings: Findings,
    /// Whether the input contains an `@`. If not, no identifier can be a misspelled name.
    has_names: bool,
    /// Whether the input contains a `#` or a `/`. If not, there is no need to look for comments.
    may_have_comments: bool,
    names: HashSet<Cow<'a, str>>,
    /// The first use of each identifier.
    identifiers: HashMap<Cow<'a, str>, Span>,
    /// Identifiers that start a line and are followed by a value, as in `port 80`. Unless such an
    /// identifier turns out to be declared, it is probably a key without its colon.
    key_like: Vec<(Span, &'a str)>,
    /// The named maps at the top level whose type is on an earlier line than their `[`.
    split_maps: Vec<SplitMap<'a>>,
    /// The previous declaration, unless a bracket has come since.
    last: Option<(Head<'a>, Token<'a>)>,
    /// Where the last token ends.
    end: usize,
    depth: usize,
}

/// A named map whose type and `[` are on different lines:
///
/// ```text
/// @base nope
/// [ dir: base ]
/// ```
///
/// The author probably meant two declarations. But a symbol before `[` is always a type, so this is
/// one map with the name `base` and the type `nope`.
struct SplitMap<'a> {
    name: &'a str,
    kind: &'a str,
    span: Span,
    is_open: bool,
    /// Whether the map refers to its own name, which suggests that it was meant to be a separate
    /// declaration.
    uses_name: bool,
}

impl<'a> Lint<'a> {
    pub fn new(text: &'a str) -> Self {
        Self {
            text,
            findings: Findings::default(),
            has_names: memchr(b'@', text.as_bytes()).is_some(),
            may_have_comments: memchr2(b'#', b'/', text.as_bytes()).is_some(),
            names: HashSet::default(),
            identifiers: HashMap::default(),
            key_like: Vec::new(),
            split_maps: Vec::new(),
            last: None,
            end: 0,
            depth: 0,
        }
    }

    /// Checks an event whose token ends at `end`.
    #[inline(always)]
    pub fn check_event(&mut self, event: &Event<'a>, end: usize) {
        let &Event::Declaration(head, start, token) = event else {
            self.scan_comments(end);
            self.depth -= 1;
            if let (0, Some(map)) = (self.depth, self.split_maps.last_mut()) {
                map.is_open = false;
            }
            self.last = None;
            self.end = end;
            return;
        };
        if self.text.as_bytes()[start] == b'-' {
            let message = "DEC has no minus sign, so other readers refuse this; put the number in single quotes";
            self.findings.push(start..end, WarningKind::BeyondSpec, message);
        }
        if let Token::Identifier(word) = token
            && word.starts_with(|c: char| c.is_ascii_digit())
            && word.contains('+')
        {
            let message = "DEC has no plus sign, so other readers refuse this; write the number without an exponent";
            self.findings.push(start..end, WarningKind::BeyondSpec, message);
        }
        if let Token::String(_) = token
            && has_foreign_escapes(&self.text[start + 1..end - 1])
        {
            let message = "DEC has no such escape, so the backslash stays; type the character itself, or write `\\\\` for a backslash";
            self.findings.push(start..end, WarningKind::Suspicious, message);
        }
        if self.scan_comments(start) {
            self.check_comment_after_key(head, start);
        }
        if let Some((name, _)) = head.name {
            self.names.insert(without_spaces(name));
            self.findings.note(Extra::InnerNames, self.depth > 0);
            if let (Token::Map(Some(kind), _), 0) = (token, self.depth)
                && has_type_on_earlier_line(self.text, token)
            {
                let span = name_span(self.text, name);
                self.split_maps.push(SplitMap {
                    name,
                    kind,
                    span,
                    is_open: true,
                    uses_name: false,
                });
            }
        }
        if let (Token::Identifier(name), true) = (token, self.has_names) {
            self.identifiers.entry(without_spaces(name)).or_insert(start..end);
            if let Some(map) = self.split_maps.last_mut().filter(|map| map.is_open) {
                map.uses_name |= map.name == name;
            }
        }
        let is_map = matches!(token, Token::Map(..));

        self.depth += usize::from(is_map);
        if head.key.is_none() && head.name.is_none() && !is_map {
            self.check_second_on_line(token, start..end);
        }
        self.last = (!is_map).then_some((head, token));
        self.end = end;
    }

    /// Counts the comments between the last token and the offset `next`, and returns whether there
    /// are any.
    #[inline]
    fn scan_comments(&mut self, next: usize) -> bool {
        let has_comment = self.may_have_comments
            && self.text.as_bytes()[self.end..next].iter().any(|byte| b"#/".contains(byte));
        if has_comment {
            self.count_comments(self.end..next);
        }
        has_comment
    }

    fn count_comments(&mut self, space: Span) {
        // After a syntax error, `space` is the whole rest of the input, which may be invalid. A
        // stray `/` then produces an empty piece again and again, so stop at the first.
        let pieces = pieces(self.text, space).take_while(|(_, span)| !span.is_empty());
        let comments = pieces.filter(|(piece, _)| *piece == Piece::Comment);
        let lines = comments.map(|(_, span)| self.text[span].lines().count());
        self.findings.extras.add(Extra::Comments, lines.sum());
    }

    /// Warns about a line such as `color: #ff0000`, where the intended value is a comment and the
    /// key gets whatever comes next.
    fn check_comment_after_key(&mut self, head: Head<'a>, start: usize) {
        let Some((_, after)) =
            self.text[head.start..start].split_once(':').filter(|_| head.key.is_some())
        else {
            return;
        };
        let comment = after.trim_start_matches(BLANKS);
        if comment.strip_prefix('#').is_some_and(|rest| rest.starts_with(char::is_alphanumeric)) {
            let at = start - comment.len();
            self.findings.push(
                at..at + 1,
                WarningKind::Suspicious,
                "`#` starts a comment, so the value is what follows this line; put text in quotes",
            );
        }
    }

    /// Checks a keyless `token` that is on the same line as the previous declaration. This finds
    /// `size: 1 000`, `title: my file` and `port 80`.
    fn check_second_on_line(&mut self, token: Token<'a>, span: Span) {
        let Some((head, before)) =
            self.last.filter(|_| !self.text[self.end..span.start].contains(['\n', '\r']))
        else {
            return;
        };
        let starts_line = || {
            self.text[..head.start]
                .trim_end_matches(BLANKS)
                .bytes()
                .last()
                .is_none_or(|byte| b"\n\r".contains(&byte))
        };
        let is_group_of_digits = matches!((before, token), (Token::Number(_), Token::Number(digits)) if digits.len() == 3 && digits.starts_with('0') && !digits.contains('.'));
        let is_value = !matches!(token, Token::Identifier(name) if !KEYWORDS.contains(&name));
        match (head.key, before) {
            (Some(_), _) if is_group_of_digits || starts_line() => self.findings.push(
                span, WarningKind::Suspicious,
                "this is a second value, with no key of its own; a number has no blanks, and text with blanks needs quotes",
            ),
            (None, Token::Identifier(name)) if is_value && head.name.is_none() && !KEYWORDS.contains(&name) && starts_line() => {
                self.key_like.push((head.start..self.end, name));
            }
            _ => {}
        }
    }

    /// Runs the checks that need all the names of the file, and returns the warnings.
    pub fn finish(mut self) -> Findings {
        self.scan_comments(self.text.len());
        for map in self.split_maps {
            if map.uses_name || KEYWORDS.contains(&map.kind) {
                let message = value_is_type(map.kind, map.name);
                self.findings.push(map.span, WarningKind::Suspicious, message);
            }
        }
        for (span, name) in
            self.key_like.into_iter().filter(|(_, name)| !self.names.contains(*name))
        {
            let message = format!(
                "{} is a value of its own; a key has a colon after it, and a name an `@` before it",
                quote(name)
            );
            self.findings.push(span, WarningKind::Suspicious, message);
        }
        let is_undeclared = |name: &str| !self.names.contains(name) && !KEYWORDS.contains(&name);
        let mut undeclared: Vec<_> =
            self.identifiers.iter().filter(|(name, _)| is_undeclared(name)).collect();
        undeclared.sort_unstable_by_key(|(_, span)| span.start);
        undeclared.truncate(MAX_COMPARISONS / self.names.len().max(1));
        for (name, span) in undeclared {
            if let Some(near) = nearest(name, &self.names) {
                let message =
                    format!("the identifier {} is not declared; did you mean {near}?", quote(name));
                self.findings.push(span.clone(), WarningKind::UnknownName, message);
            }
        }
        self.findings
    }
}

/// Returns whether `token` opens a map with a line break between its type and its `[`.
pub fn has_type_on_earlier_line(text: &str, token: Token<'_>) -> bool {
    let Token::Map(Some(_), Body::Map(open)) = token else { return false };
    text[token.start(text)..open].contains(['\n', '\r'])
}

/// Returns the span of a declared `name`, which must be a slice of `text`. A warning at this span
/// replaces the warning that no field has this name.
pub fn name_span(text: &str, name: &str) -> Span {
    let start = Token::Identifier(name).start(text);
    start..start + name.len()
}

/// Returns the warning for a [`SplitMap`]: the word `kind` was meant as the value of `name`, but is
/// the type of the map after it.
pub fn value_is_type(kind: &str, name: &str) -> String {
    format!(
        "a word before `[` is a type, so {} is the type of the map below, and that map is the value of {}; quote the word if it is text, or else write the map as `_ [ … ]`",
        quote(kind),
        quote(&format!("@{name}")),
    )
}

/// Returns whether a string, as `written` between its quotes, seems to use the escapes of other
/// formats, such as `\n`. DEC keeps such a backslash as it is.
///
/// Windows paths should not get this warning. So the result is `false` if the string starts like
/// one (`C:\new`, `..\tmp`, `%HOME%\tmp`), or has any backslash that is not a known escape.
fn has_foreign_escapes(written: &str) -> bool {
    let bytes = written.as_bytes();
    let Some(first) = memchr(b'\\', bytes) else { return false };
    if matches!(bytes[..first], [_, b':'] | [b'.'] | [b'.', b'.'] | [b'%', .., b'%']) {
        return false;
    }
    let is_hex = |digits: &[u8], count| {
        digits.iter().take_while(|it| it.is_ascii_hexdigit()).count() >= count
    };
    let mut rest = &bytes[first..];
    let mut has_escape = false;
    while let Some(at) = memchr(b'\\', rest) {
        match &rest[at + 1..] {
            [b'\\' | b'"' | b'\'', ..] => {}
            [b'n' | b'r' | b't', ..] | [b'u', b'{', ..] => has_escape = true,
            [b'u', digits @ ..] if is_hex(digits, 4) => has_escape = true,
            [b'x', digits @ ..] if is_hex(digits, 2) => has_escape = true,
            _ => return false,
        }
        rest = &rest[at + 2..];
    }
    has_escape
}
