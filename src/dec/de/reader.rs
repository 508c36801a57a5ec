//! The state that all the sources of one deserialization share, and the code that follows
//! references.
//!
//! References are resolved by moving the cursor. To read `accent` in
//! `[ color: accent ] @accent "teal"`, the [`Reader`] jumps to `"teal"`, lets the type read it, and
//! jumps back. On the way it checks for cycles, and counts the bytes against the expansion limit,
//! because a small file can otherwise expand to a huge value.
//!
//! The reader also builds the table of names and the [`Index`], each only when it is first needed.

use std::borrow::Cow;
use std::cell::OnceCell;

use foldhash::{HashMap, HashSet};
use memchr::{memchr, memchr_iter, memmem};
use serde::de::Expected;

use crate::core::de::notes;
use crate::core::error::hint::{nearest, quote, shorten};
use crate::core::error::{Location, Span};
use crate::core::limits::Budget;
use crate::dec::Options;
use crate::dec::parse::{
    Body, Declared, Event, Head, Index, Parser, Token, Walk, comment_for_value, cycle,
    without_spaces, word,
};
use crate::{Error, ErrorKind, Limits, Result};

/// The minimum number of bytes that following a reference counts against the expansion limit. A
/// value costs memory and time, however short its text is.
const MIN_EXPANSION: usize = 64;

/// A parser, with the options and the state that deserialization needs.
pub struct Reader<'de> {
    pub parser: Parser<'de>,
    pub struct_names: bool,
    pub undefined_as_text: bool,
    /// Whether the values go into the tree of `figment` or `config`. The user's type is then not
    /// available to resolve an ambiguity.
    pub is_layer: bool,
    /// Whether a map may get the same key twice. See the field of `Options` with this name.
    pub allows_repeated_keys: bool,
    pub gathers_warnings: bool,
    /// A cache for the warnings: the keys of declared maps, by the offset just after each map's
    /// `[`.
    pub declared_keys: HashMap<usize, Vec<Option<&'de str>>>,
    pub limits: Limits,
    /// How many maps are open, including those reached through references.
    depth: usize,
    // Each of the next three is computed when it is first needed.
    declared: Option<Declared<'de>>,
    index: Option<Index<'de>>,
    declaration_kinds: Option<MayDeclare>,
    /// Every identifier in the file. It is computed when a check first needs it.
    used: OnceCell<HashSet<Cow<'de, str>>>,
    /// How many more bytes may be scanned by looking ahead. After that the index is built, which
    /// keeps the total time linear.
    search_budget: usize,
    /// The names of the references that are being followed, outermost first.
    following: Vec<&'de str>,
    /// What is left of the expansion limit.
    budget: Budget,
}

/// What a file may declare, judging only by a search for `@`. This lets most files read `true` or
/// `none` without building the table of names.
#[derive(Clone, Copy, PartialEq, Eq)]
enum MayDeclare {
    /// The file has no `@`.
    Nothing,
    /// It may declare names, but none of them is a keyword.
    Names,
    /// It may even declare a keyword, as in `@true 1`.
    Keywords,
}

/// What is needed to return from a literal that may have been reached through references.
struct ReturnPoint {
    /// The span of the token that was at the cursor.
    used: Span,
    /// The length of `Reader::following` before that token was read.
    following: usize,
    /// The offset of the literal that the last reference led to, if there was a reference.
    target: Option<usize>,
}

impl<'de> Reader<'de> {
    pub fn new(parser: Parser<'de>, options: &Options) -> Self {
        let limits = options.common.limits;
        let len = parser.cursor.text.len();
        Self {
            parser,
            struct_names: options.struct_names,
            undefined_as_text: options.undefined_as_text,
            is_layer: options.is_layer,
            allows_repeated_keys: options.allows_repeated_keys,
            gathers_warnings: notes::gathers_warnings(),
            declared_keys: HashMap::default(),
            limits,
            depth: 0,
            declared: None,
            index: None,
            declaration_kinds: None,
            used: OnceCell::new(),
            search_budget: len.saturating_mul(8),
            following: Vec::new(),
            budget: Budget::new(&limits, len),
        }
    }

    #[inline]
    pub fn pos(&self) -> usize {
        self.parser.cursor.pos
    }

    /// Returns the file's names, and searches for them on the first call.
    #[inline]
    pub fn declared(&mut self) -> Result<&Declared<'de>> {
        match &mut self.declared {
            Some(declared) => Ok(declared),
            none => Ok(none.insert(
                Declared::of(self.parser.cursor.text, self.limits).map_err(Error::freeze_path)?,
            )),
        }
    }

    /// Returns the file's index, and builds it on the first call.
    pub fn index(&mut self) -> Result<&Index<'de>> {
        match &mut self.index {
            Some(index) => Ok(index),
            none => Ok(none.insert(
                Index::of(self.parser.cursor.text, self.limits).map_err(Error::freeze_path)?,
            )),
        }
    }

    /// Returns the names that the file declares, or nothing if [`declared`](Self::declared) has not
    /// been called.
    pub fn names(&self) -> Vec<String> {
        let names = self.declared.iter().flat_map(|declared| declared.names.keys());
        names.map(|name| name.to_string()).collect()
    }

    /// Returns a parser at the literal that is declared as `name`. It finds nothing unless
    /// [`declared`](Self::declared) has been called.
    pub fn declaration(&self, name: &str) -> Option<Parser<'de>> {
        let &(literal, _) = self.declared.as_ref()?.names.get(&*without_spaces(name))?;
        Some(self.parser.at(literal))
    }

    /// Returns whether `name` appears as an identifier anywhere in the file.
    pub fn is_used(&self, name: &str) -> bool {
        let gather = || {
            let mut used = HashSet::default();
            let start = self.parser.at(crate::core::text::bom_len(self.parser.cursor.text));
            let mut walk = Walk::new(start, Body::File, 0, self.limits);
            while let Ok(Some(event)) = walk.next() {
                if let Event::Declaration(_, _, Token::Identifier(name)) = event {
                    used.insert(without_spaces(name));
                }
            }
            used
        };
        self.used.get_or_init(gather).contains(name)
    }

    /// Calls `each` for every declaration of `body`, starting at `parser`. The reader's own
    /// position does not change.
    pub fn each_head(
        &mut self,
        parser: Parser<'de>,
        body: Body,
        mut each: impl FnMut(Head<'de>),
    ) -> Result<()> {
        let here = std::mem::replace(&mut self.parser, parser);
        let mut walk = || {
            while let Some(head) = self.parser.head(body)? {
                each(head);
                self.skip()?;
            }
            Ok(())
        };
        let walked = walk();
        self.parser = here;
        walked
    }

    /// Calls `read` on the literal at the cursor, and also returns the literal's span.
    pub fn locate<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<(T, Span)> {
        let start = self.pos();
        let value = read(self)?;
        self.finish_value(start)?;
        Ok((value, start..self.pos()))
    }

    /// Calls `read` on the literal at the cursor. If that fails, restores the position and the
    /// expansion budget, so that the literal can be read again.
    pub fn attempt(&mut self, read: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let start = (self.parser, self.budget.clone());
        read(self).inspect_err(|_| (self.parser, self.budget) = start)
    }

    /// Calls [`Parser::head`]. If the declaration has a name, this also builds the table of names,
    /// because a duplicate name is an error even if nothing refers to it.
    #[inline]
    pub fn head(&mut self, body: Body) -> Result<Option<Head<'de>>> {
        let head = self.parser.head(body)?;
        if let Some(Head { name: Some(_), .. }) = head {
            self.declared()?;
        }
        Ok(head)
    }

    /// Reads the inside of a map, one level deeper.
    #[inline]
    pub fn nested<T>(
        &mut self,
        body: Body,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let level = self.enter(body)?;
        let value = read(self);
        self.depth = level;
        value
    }

    /// Goes one level deeper. Returns the previous level, to pass to [`leave`](Self::leave).
    #[inline]
    pub fn enter(&mut self, body: Body) -> Result<usize> {
        let level = self.depth;
        if let Body::Map(open) = body {
            self.limits
                .check_depth(level + 1, "the maps")
                .map_err(|error| error.at(open..open + 1))?;
            self.depth += 1;
        }
        Ok(level)
    }

    pub fn leave(&mut self, level: usize) {
        self.depth = level;
    }

    /// Skips the literal at the cursor, without following references.
    pub fn skip(&mut self) -> Result<()> {
        match self.parser.token()? {
            Token::Map(_, body) => self.skip_body(body),
            _ => Ok(()),
        }
    }

    /// Skips the rest of `body`, including its `]`.
    pub fn skip_body(&mut self, body: Body) -> Result<()> {
        self.nested(body, |reader| {
            let mut walk = Walk::new(reader.parser, body, reader.depth, reader.limits);
            while let Some(event) = walk.next()? {
                if let Event::Declaration(Head { name: Some(_), .. }, ..) = event {
                    reader.declared()?;
                }
            }
            reader.parser = walk.parser;
            Ok(())
        })
    }

    /// Skips the value at `start` if the cursor is still there. That happens if the type did not
    /// read the value, or failed to read it and ignored the error.
    #[inline]
    pub fn finish_value(&mut self, start: usize) -> Result<()> {
        if self.pos() == start { self.skip() } else { Ok(()) }
    }

    /// Passes the literal at the cursor to `read`, after following any references. On success, the
    /// cursor ends after the literal or the reference. On failure, it goes back to where it was.
    #[inline]
    pub fn literal<T>(
        &mut self,
        read: impl FnOnce(&mut Self, Token<'de>) -> Result<T>,
    ) -> Result<T> {
        let (token, origin) = self.go_to_literal()?;
        match read(self, token) {
            Ok(value) => self.return_from_literal(origin).map(|()| value),
            Err(error) => Err(self.rewind_with_error(origin, error)),
        }
    }

    /// Reads the token at the cursor, and follows it if it is a reference.
    fn go_to_literal(&mut self) -> Result<(Token<'de>, ReturnPoint)> {
        let mut origin = ReturnPoint {
            used: self.pos()..self.pos(),
            following: self.following.len(),
            target: None,
        };
        match self.parser.token().and_then(|token| self.follow(&mut origin, token)) {
            Ok(token) => Ok((token, origin)),
            Err(error) => {
                Err(self.rewind_with_error(ReturnPoint { target: None, ..origin }, error))
            }
        }
    }

    /// Returns the token at `parser`, after following any references, and a parser just past that
    /// token. The reader's own position does not change.
    pub fn peek(&mut self, parser: Parser<'de>) -> Result<(Token<'de>, Parser<'de>)> {
        let here = std::mem::replace(&mut self.parser, parser);
        let found = self.go_to_literal();
        let after = std::mem::replace(&mut self.parser, here);
        let (token, origin) = found?;
        self.following.truncate(origin.following);
        Ok((token, after))
    }

    /// Returns `false` if it is certain, without the table of names, that `name` is not declared.
    #[inline]
    pub fn may_declare(&mut self, name: &str) -> bool {
        match *self.declaration_kinds.get_or_insert_with(|| scan_at_signs(self.parser.cursor.text))
        {
            MayDeclare::Nothing => false,
            MayDeclare::Names => !word::KEYWORDS.contains(&name),
            MayDeclare::Keywords => true,
        }
    }

    /// Follows the chain of references that starts with `token`, which has just been read, and
    /// returns the token at its end.
    #[inline]
    fn follow(&mut self, origin: &mut ReturnPoint, mut token: Token<'de>) -> Result<Token<'de>> {
        origin.used.end = self.pos();
        while let Token::Identifier(name) = token
            && self.may_declare(name)
        {
            let Some(&(literal, _)) = self.declared()?.names.get(&*without_spaces(name)) else {
                break;
            };
            if let Some(first) = self.following.iter().position(|outer| *outer == name) {
                return Err(cycle(&self.following[first..]).at(origin.used.clone()));
            }
            self.following.push(name);
            let depth = self.limits.check_depth(self.following.len(), "the references");
            depth.map_err(|error| error.at(origin.used.clone()))?;
            self.parser.cursor.pos = literal;
            origin.target = Some(literal);
            token = self.parser.token()?;
        }
        Ok(token)
    }

    /// If the literal that was just read was reached through a reference, moves back to just after
    /// that reference, and counts the literal against the expansion limit.
    fn return_from_literal(&mut self, origin: ReturnPoint) -> Result<()> {
        let Some(target) = origin.target else { return Ok(()) };
        let spent =
            (self.pos() - target).max(MIN_EXPANSION * (self.following.len() - origin.following));
        self.following.truncate(origin.following);
        self.parser.cursor.pos = origin.used.end;
        self.budget.spend(spent, "references").map_err(|error| {
            self.parser.cursor.pos = origin.used.start;
            error.at(origin.used)
        })
    }

    /// Moves back to the start of a value that failed with `error`, and adds any reference that was
    /// followed to the error.
    #[cold]
    fn rewind_with_error(&mut self, origin: ReturnPoint, error: Error) -> Error {
        self.following.truncate(origin.following);
        self.parser.cursor.pos = origin.used.start;
        match origin.target {
            Some(target) => self.locate_behind_reference(error, target, origin.used),
            None => error,
        }
    }

    /// Locates an error at the declaration at `target`, and adds the reference at `used` that led
    /// there.
    #[cold]
    pub fn locate_behind_reference(&self, error: Error, target: usize, used: Span) -> Error {
        if error.related_span().is_some() || error.kind() == ErrorKind::Limit {
            return error;
        }
        let text = self.parser.cursor.text;
        let name = shorten(&text[used.clone()], 40);
        let location = Location::of(text, used.start);
        let error = error.at(self.parser.at(target).span()).related(used);
        error.help(format_args!(
            "reached through `{name}`, used on line {}, column {}",
            location.line, location.column
        ))
    }

    /// Locates an error at the value at `start`, unless it already has a location. If that value is
    /// a reference, the error shows both the declaration and the reference.
    #[cold]
    pub fn locate_error(&mut self, error: Error, start: usize) -> Error {
        let mut parser = self.parser.at(start);
        let declared = match (error.span(), parser.token()) {
            (None, Ok(Token::Identifier(name))) => self
                .declared
                .as_ref()
                .and_then(|declared| declared.names.get(&*without_spaces(name))),
            _ => None,
        };
        match declared {
            Some(&(target, _)) => {
                self.locate_behind_reference(error, target, start..parser.cursor.pos)
            }
            None => error.at(self.parser.at(start).span()),
        }
    }

    /// Returns whether `key`, whose value is at the cursor, appears again later in its map.
    pub fn key_repeats(&mut self, key: &str) -> Result<bool> {
        let rest = self.parser.cursor.rest_bytes();
        // A substring search is much cheaper than the index. If the key's text appears nowhere in
        // the rest of the file, the key cannot repeat.
        if self.index.is_none()
            && let Some(left) = self.search_budget.checked_sub(rest.len())
        {
            self.search_budget = left;
            if memmem::find(rest, key.as_bytes()).is_none() {
                return Ok(false);
            }
        }
        let pos = self.pos();
        Ok(self.index()?.repeats.contains_key(&pos))
    }

    /// Returns whether the first literal of `body`, which is at `first`, is its only one.
    pub fn is_only_entry(&mut self, mut first: Parser<'de>, body: Body) -> Result<bool> {
        let start = first.cursor.pos;
        if let (Token::Map(_, inner), Body::Map(open)) = (first.token()?, body) {
            // Finding out means skipping the inner map. In `A [ B [ C [ … ] ] ]` that would happen
            // once for each level, so the index takes over when the search budget runs out.
            if self.index.is_some() || self.search_budget == 0 {
                return Ok(self.index()?.wrappers.contains(&open));
            }
            let mut walk = Walk::new(first, inner, self.depth + 2, self.limits);
            while walk.next()?.is_some() {}
            first = walk.parser;
            self.search_budget = self.search_budget.saturating_sub(first.cursor.pos - start);
        }
        Ok(first.head(body)?.is_none())
    }

    /// Returns the error for an identifier that is not declared, with a guess at what was meant.
    /// `accepts_text` says whether the type would have accepted the identifier in quotes.
    #[cold]
    pub fn undefined(
        &mut self,
        name: &'de str,
        expected: &dyn Expected,
        accepts_text: bool,
    ) -> Error {
        let text = self.parser.cursor.text;
        let start = Token::Identifier(name).start(text);
        let comment = comment_for_value(&text[..start]);
        let after = text[start + name.len()..].trim_start_matches([' ', '\t']);
        let may_be_key = !text[..start].trim_end().ends_with(':')
            && after.starts_with(|c: char| c.is_ascii_digit() || "\"'".contains(c));
        let name = without_spaces(name);
        let near = match self.index() {
            Ok(index) => nearest(&name, index.declared.names.keys()),
            Err(error) => return error,
        };
        let declare = accepts_text.then_some("declare it with `@`, or quote it if it is text");
        let declare = match &*name {
            "null" | "nil" | "None" => Some("write `none` for no value, or leave it out"),
            _ if may_be_key => {
                Some("if it is a key, put a colon after it; if it is text, quote it")
            }
            _ => declare,
        };
        Error::new(
            ErrorKind::Reference,
            format_args!("expected {expected}, found the undeclared identifier {}", quote(&name)),
        )
        .maybe_help(comment.or(declare))
        .maybe_help(near.map(|near| format!("did you mean {near}?")))
    }
}

/// Looks at each `@` in `text`, even in strings and comments, to find what it may declare.
fn scan_at_signs(text: &str) -> MayDeclare {
    // White space or a comment may come between `@` and its name. In that case, assume that the
    // name could be a keyword.
    let may_be_keyword = |at: usize| {
        let end = word::symbol_end(text, at + 1);
        end == at + 1 || word::KEYWORDS.contains(&&text[at + 1..end])
    };
    match memchr(b'@', text.as_bytes()) {
        None => MayDeclare::Nothing,
        Some(_) if memchr_iter(b'@', text.as_bytes()).any(may_be_keyword) => MayDeclare::Keywords,
        Some(_) => MayDeclare::Names,
    }
}
