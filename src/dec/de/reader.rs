//! The state of one reading: its place, its depth, and the references that it follows.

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
    Body, Declared, Event, Head, Index, Parser, Token, Walk, comment_for_value, cycle, joined, word,
};
use crate::{Error, ErrorKind, Limits, Result};

/// The least that following a reference counts against the expansion limit: a value takes room
/// and time however short its text is.
const MIN_EXPANSION: usize = 64;

pub struct Reader<'de> {
    pub parser: Parser<'de>,
    pub struct_names: bool,
    pub undefined_as_text: bool,
    /// Whether the values go to another crate's tree, so that no type has a say.
    pub is_layer: bool,
    pub gathers_warnings: bool,
    /// The keys of the declared maps that a warning has needed, by the offsets of those maps.
    pub declared_keys: HashMap<usize, Vec<Option<&'de str>>>,
    pub limits: Limits,
    /// How many maps are open, those behind references included.
    depth: usize,
    /// Each is built when first needed.
    declared: Option<Declared<'de>>,
    index: Option<Index<'de>>,
    declares: Option<Declares>,
    /// Every identifier of the file, once a warning needs them.
    used: OnceCell<HashSet<Cow<'de, str>>>,
    /// How many more bytes may be searched ahead before the index is cheaper.
    search_budget: usize,
    /// The names whose literals are being read, outermost first.
    following: Vec<&'de str>,
    budget: Budget,
}

/// What a quick look at the `@`s of a file says that it may declare.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Declares {
    Nothing,
    Names,
    Words,
}

/// The way back from a literal, which may lie behind references.
struct Trail {
    used: Span,
    following: usize,
    /// Where the last reference has led.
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
            gathers_warnings: notes::gathers_warnings(),
            declared_keys: HashMap::default(),
            limits,
            depth: 0,
            declared: None,
            index: None,
            declares: None,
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

    #[inline]
    pub fn declared(&mut self) -> Result<&Declared<'de>> {
        match &mut self.declared {
            Some(declared) => Ok(declared),
            none => Ok(none.insert(
                Declared::of(self.parser.cursor.text, self.limits).map_err(Error::fix_path)?,
            )),
        }
    }

    pub fn index(&mut self) -> Result<&Index<'de>> {
        match &mut self.index {
            Some(index) => Ok(index),
            none => Ok(none
                .insert(Index::of(self.parser.cursor.text, self.limits).map_err(Error::fix_path)?)),
        }
    }

    /// The names that the file declares, once they have been looked for.
    pub fn names(&self) -> Vec<String> {
        let names = self.declared.iter().flat_map(|declared| declared.names.keys());
        names.map(|name| name.to_string()).collect()
    }

    /// A parser at the literal that is declared as `name`, once the names have been looked for.
    pub fn declaration(&self, name: &str) -> Option<Parser<'de>> {
        let &(literal, _) = self.declared.as_ref()?.names.get(&*joined(name))?;
        Some(self.parser.at(literal))
    }

    /// Whether an identifier anywhere in the file is `name`.
    pub fn is_used(&self, name: &str) -> bool {
        let gather = || {
            let mut used = HashSet::default();
            let start = self.parser.at(crate::core::text::bom_len(self.parser.cursor.text));
            let mut walk = Walk::new(start, Body::File, 0, self.limits);
            while let Ok(Some(event)) = walk.next() {
                if let Event::Declaration(_, _, Token::Identifier(name)) = event {
                    used.insert(joined(name));
                }
            }
            used
        };
        self.used.get_or_init(gather).contains(name)
    }

    /// Calls `each` for the declarations of `body`, which `parser` is at the start of.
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

    /// Lets `read` take the literal at the cursor, and gives its span.
    pub fn locate<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<(T, Span)> {
        let start = self.pos();
        let value = read(self)?;
        self.finish_value(start)?;
        Ok((value, start..self.pos()))
    }

    /// Lets `read` take the literal at the cursor, and comes back before it if that fails.
    pub fn attempt(&mut self, read: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let start = (self.parser, self.budget.clone());
        read(self).inspect_err(|_| (self.parser, self.budget) = start)
    }

    /// As [`Parser::head`]. A name must be unique even if nothing refers to it.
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

    /// Goes one level deeper, and gives the level before, for [`leave`](Self::leave).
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

    /// Passes over the literal at the cursor, without following references.
    pub fn skip(&mut self) -> Result<()> {
        match self.parser.token()? {
            Token::Map(_, body) => self.skip_body(body),
            _ => Ok(()),
        }
    }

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

    /// Passes over the value at `start` if its target left it unread, or gave up on it.
    #[inline]
    pub fn finish_value(&mut self, start: usize) -> Result<()> {
        if self.pos() == start { self.skip() } else { Ok(()) }
    }

    /// Gives `read` the literal at the cursor, or the one that it names.
    #[inline]
    pub fn literal<T>(
        &mut self,
        read: impl FnOnce(&mut Self, Token<'de>) -> Result<T>,
    ) -> Result<T> {
        let (token, trail) = self.go_to_literal()?;
        match read(self, token) {
            Ok(value) => self.come_back(trail).map(|()| value),
            Err(error) => Err(self.give_up(trail, error)),
        }
    }

    /// Reads the token at the cursor, or the one that it names.
    fn go_to_literal(&mut self) -> Result<(Token<'de>, Trail)> {
        let mut trail =
            Trail { used: self.pos()..self.pos(), following: self.following.len(), target: None };
        match self.parser.token().and_then(|token| self.follow(&mut trail, token)) {
            Ok(token) => Ok((token, trail)),
            Err(error) => Err(self.give_up(Trail { target: None, ..trail }, error)),
        }
    }

    /// The literal at `parser` or the one that it names, and a parser just past that token.
    pub fn peek(&mut self, parser: Parser<'de>) -> Result<(Token<'de>, Parser<'de>)> {
        let here = std::mem::replace(&mut self.parser, parser);
        let found = self.go_to_literal();
        let after = std::mem::replace(&mut self.parser, here);
        let (token, trail) = found?;
        self.following.truncate(trail.following);
        Ok((token, after))
    }

    #[inline]
    pub fn may_declare(&mut self, name: &str) -> bool {
        match *self.declares.get_or_insert_with(|| survey(self.parser.cursor.text)) {
            Declares::Nothing => false,
            Declares::Names => !word::KEYWORDS.contains(&name),
            Declares::Words => true,
        }
    }

    /// Moves along the chain of references from `token`, which has just been read, to its end.
    #[inline]
    fn follow(&mut self, trail: &mut Trail, mut token: Token<'de>) -> Result<Token<'de>> {
        trail.used.end = self.pos();
        while let Token::Identifier(name) = token
            && self.may_declare(name)
        {
            let Some(&(literal, _)) = self.declared()?.names.get(&*joined(name)) else { break };
            if let Some(first) = self.following.iter().position(|outer| *outer == name) {
                return Err(cycle(&self.following[first..]).at(trail.used.clone()));
            }
            self.following.push(name);
            let depth = self.limits.check_depth(self.following.len(), "the references");
            depth.map_err(|error| error.at(trail.used.clone()))?;
            self.parser.cursor.pos = literal;
            trail.target = Some(literal);
            token = self.parser.token()?;
        }
        Ok(token)
    }

    /// Goes on after the reference, if the literal that has been read was behind one.
    fn come_back(&mut self, trail: Trail) -> Result<()> {
        let Some(target) = trail.target else { return Ok(()) };
        let spent =
            (self.pos() - target).max(MIN_EXPANSION * (self.following.len() - trail.following));
        self.following.truncate(trail.following);
        self.parser.cursor.pos = trail.used.end;
        self.budget.spend(spent, "references").map_err(|error| {
            self.parser.cursor.pos = trail.used.start;
            error.at(trail.used)
        })
    }

    /// Goes back before a literal that has given an `error`.
    #[cold]
    fn give_up(&mut self, trail: Trail, error: Error) -> Error {
        self.following.truncate(trail.following);
        self.parser.cursor.pos = trail.used.start;
        match trail.target {
            Some(target) => self.behind_reference(error, target, trail.used),
            None => error,
        }
    }

    /// Places an error at the declaration, and adds the use that led there.
    #[cold]
    pub fn behind_reference(&self, error: Error, target: usize, used: Span) -> Error {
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

    /// Places an error that the target of the value at `start` gave, if nothing has yet.
    #[cold]
    pub fn pin(&mut self, error: Error, start: usize) -> Error {
        let mut parser = self.parser.at(start);
        let declared = match (error.span(), parser.token()) {
            (None, Ok(Token::Identifier(name))) => {
                self.declared.as_ref().and_then(|declared| declared.names.get(&*joined(name)))
            }
            _ => None,
        };
        match declared {
            Some(&(target, _)) => self.behind_reference(error, target, start..parser.cursor.pos),
            None => error.at(self.parser.at(start).span()),
        }
    }

    /// Whether `key`, whose value is at the cursor, stands again later in its map.
    pub fn key_repeats(&mut self, key: &str) -> Result<bool> {
        let rest = self.parser.cursor.rest_bytes();
        // A key that the rest of the file does not even spell needs no index.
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

    /// Whether the first literal of `body`, at `first`, is its last too.
    pub fn is_only_entry(&mut self, mut first: Parser<'de>, body: Body) -> Result<bool> {
        let start = first.cursor.pos;
        if let (Token::Map(_, inner), Body::Map(open)) = (first.token()?, body) {
            // Maps in maps would else be passed over once for each level.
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

    #[cold]
    pub fn undefined(
        &mut self,
        name: &'de str,
        expected: &dyn Expected,
        takes_text: bool,
    ) -> Error {
        let text = self.parser.cursor.text;
        let start = Token::Identifier(name).start(text);
        let comment = comment_for_value(&text[..start]);
        let after = text[start + name.len()..].trim_start_matches([' ', '\t']);
        let may_be_key = !text[..start].trim_end().ends_with(':')
            && after.starts_with(|c: char| c.is_ascii_digit() || "\"'".contains(c));
        let name = joined(name);
        let near = match self.index() {
            Ok(index) => nearest(&name, index.declared.names.keys()),
            Err(error) => return error,
        };
        let declare = takes_text.then_some("declare it with `@`, or quote it if it is text");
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

fn survey(text: &str) -> Declares {
    // Space or a comment may stand between `@` and its name; then anything may follow.
    let may_be_word = |at: usize| {
        let end = word::symbol_end(text, at + 1);
        end == at + 1 || word::KEYWORDS.contains(&&text[at + 1..end])
    };
    match memchr(b'@', text.as_bytes()) {
        None => Declares::Nothing,
        Some(_) if memchr_iter(b'@', text.as_bytes()).any(may_be_word) => Declares::Words,
        Some(_) => Declares::Names,
    }
}
