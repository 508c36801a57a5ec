//! [`Document`], which holds a whole DEC file for programs that have no Rust type for it.
//!
//! A document is built from the parser's [`Walk`], and displayed with the writer's [`Layout`].
//! `Display` cannot return a useful error, so each change is checked when it is made: a document
//! only ever holds what DEC can write.

use std::fmt::{self, Display};
use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::lint::Lint;
use super::parse::word::{self, Word};
use super::parse::{Body, Event, Parser, Token, Walk, cycle, declared_twice, without_spaces};
use super::write::{self, Layout};
use super::{Declaration, Literal, Map, Options};
use crate::core::error::Warnings;
use crate::core::error::hint::quote;
use crate::services::api::iterable;
use crate::{Error, ErrorKind, Limits, Result};

/// A DEC file, as its declarations in order. References are not resolved, so a document can hold
/// cycles.
///
/// Its `Serialize` and `Deserialize` use the exact JSON that the module's documentation describes.
///
/// ```
/// use plainform::dec::{self, Document, Literal};
///
/// let mut document: Document = "@width base".parse()?;
/// document.join("@base 256".parse()?)?;
/// assert_eq!(document.resolve("width")?, &Literal::Number("256".into()));
///
/// let sizes: std::collections::BTreeMap<String, u16> = dec::from_str(&document.to_string())?;
/// assert_eq!(sizes["width"], 256);
/// # Ok::<(), plainform::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Document {
    declarations: Vec<Declaration>,
    /// For each name, the indices that lead from the top of the file to its declaration. In
    /// `1 [ 2 3 @a 4 ]`, the path of `a` is `[1, 2]`.
    names: HashMap<String, Vec<usize>>,
    pub(super) warnings: Warnings,
    limits: StoredLimits,
}

/// The limits that a document was read with, which also apply to changes to it. They are ignored
/// when documents are compared.
#[derive(Clone, Copy, Debug, Default, Eq)]
struct StoredLimits(Limits);

impl PartialEq for StoredLimits {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Document {
    /// Creates an empty document.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Returns the literal that is declared as `@name`, at any depth.
    #[must_use]
    pub fn get(&self, name: &str) -> Option<&Literal> {
        let (top, below) = self.names.get(name)?.split_first()?;
        Some(
            below
                .iter()
                .fold(&self.declarations[*top], |outer, index| &outer.entries()[*index])
                .literal(),
        )
    }

    /// Returns the literal that `name` refers to, following any chain of references to its end.
    ///
    /// # Errors
    /// If a name on the way is not declared, or the chain is a cycle or longer than 128.
    pub fn resolve<'a>(&'a self, mut name: &'a str) -> Result<&'a Literal> {
        let mut chain = Vec::new();
        loop {
            if let Some(first) = chain.iter().position(|earlier| *earlier == name) {
                return Err(cycle(&chain[first..]));
            }
            chain.push(name);
            self.limits.0.check_depth(chain.len(), "the references")?;
            match self.get(name) {
                Some(Literal::Reference(next)) => name = next,
                Some(literal) => return Ok(literal),
                None => {
                    return Err(Error::new(
                        ErrorKind::Reference,
                        format_args!("the identifier {} is not declared", quote(name)),
                    ));
                }
            }
        }
    }

    /// Adds a declaration at the end.
    ///
    /// # Errors
    /// If DEC cannot write the declaration, if it has a key, or if it declares a name that the
    /// document already has.
    pub fn push(&mut self, declaration: Declaration) -> Result<()> {
        self.splice(self.len(), 0, vec![declaration]).map(drop)
    }

    /// Replaces the declaration at `index`, and returns the old one.
    ///
    /// # Errors
    /// In the same cases as [`push`](Self::push), and if there is no declaration at `index`.
    pub fn replace(&mut self, index: usize, declaration: Declaration) -> Result<Declaration> {
        Ok(self.splice(index, 1, vec![declaration])?.remove(0))
    }

    /// Removes the declaration at `index`, and returns it.
    ///
    /// # Errors
    /// If there is no declaration at `index`, or if removing it would put an identifier right
    /// before a map without a type. The identifier would then be read as that map's type.
    pub fn remove(&mut self, index: usize) -> Result<Declaration> {
        Ok(self.splice(index, 1, Vec::new())?.remove(0))
    }

    /// Adds the declarations and warnings of `other`, so that names resolve across both.
    ///
    /// # Errors
    /// If both documents declare the same name.
    pub fn join(&mut self, other: Self) -> Result<()> {
        if other.limits.0.depth() > self.limits.0.depth() {
            self.limits = other.limits;
        }
        self.splice(self.len(), 0, other.declarations)?;
        self.warnings.append(other.warnings);
        Ok(())
    }

    /// The declarations at the top of the file, in order.
    #[must_use]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &Declaration> + DoubleEndedIterator {
        self.declarations.iter()
    }

    /// The number of declarations at the top of the file.
    #[must_use]
    pub fn len(&self) -> usize {
        self.declarations.len()
    }

    /// Whether there is no declaration.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.declarations.is_empty()
    }

    /// Replaces `removed` declarations from `start` on with `added`, and returns the old ones.
    ///
    /// Every change goes through this method. It makes all its checks first, so the document is
    /// unchanged after an error.
    pub(super) fn splice(
        &mut self,
        start: usize,
        removed: usize,
        added: Vec<Declaration>,
    ) -> Result<Vec<Declaration>> {
        let end = start
            .checked_add(removed)
            .filter(|end| *end <= self.len())
            .ok_or_else(|| Error::no_index("declaration", start))?;
        let mut names = Vec::new();
        for (index, declaration) in (start..).zip(&added) {
            if declaration.key.is_some() {
                return Err(Error::unsupported("a key can only stand inside a map").in_item(index));
            }
            check(declaration, &mut vec![index], &mut names, &self.limits.0)
                .map_err(|error| error.in_item(index))?;
        }
        check_order(
            self.declarations[..start]
                .last()
                .into_iter()
                .chain(&added)
                .chain(self.declarations.get(end)),
        )?;
        let mut seen = HashSet::default();
        let is_taken = |name: &String| {
            self.names.get(name).is_some_and(|path| !(start..end).contains(&path[0]))
        };
        if let Some((name, _)) = names.iter().find(|(name, _)| is_taken(name) || !seen.insert(name))
        {
            return Err(Error::duplicate("name", name));
        }
        // Forget the names that are removed, and shift the paths of those that come after them.
        if start < self.len() {
            self.names.retain(|_, path| !(start..end).contains(&path[0]));
            for path in self.names.values_mut().filter(|path| path[0] >= end) {
                path[0] = path[0] - removed + added.len();
            }
        }
        self.names.extend(names);
        Ok(self.declarations.splice(start..end, added).collect())
    }

    pub(super) fn parse(text: &str, options: &Options) -> Result<Self> {
        let mut document = Self { limits: StoredLimits(options.common.limits), ..Self::new() };
        let mut walk = Walk::new(Parser::start(text)?, Body::File, 0, options.common.limits);
        // While a map is open, its entries are pushed onto the document's own list, right after the
        // map itself. When it closes, they are split off and moved into it. For each open map, this
        // holds the index of its first entry in that list.
        let mut open: Vec<usize> = Vec::new();
        let mut first_at = HashMap::default();
        let mut lint = Lint::new(text);
        let mut interner = Interner::default();
        while let Some(event) = walk.next()? {
            lint.check_event(&event, walk.parser.cursor.pos);
            let Event::Declaration(head, _, token) = event else {
                let entries = document.declarations.split_off(open.pop().unwrap_or_default());
                if let Some(Literal::Map(map)) =
                    document.declarations.last_mut().map(Declaration::literal_mut)
                {
                    map.entries = entries;
                }
                continue;
            };
            if let Some((name, at)) = head.name {
                if let Some(first) = first_at.insert(without_spaces(name), at) {
                    return Err(declared_twice(text, name, first, at));
                }
                // Each step of the path is an index in the flat list, minus the index at which the
                // entries of that level start.
                let starts = [0].iter().chain(&open);
                let ends = open.iter().map(|inner| inner - 1);
                let path = starts.zip(ends.chain([document.len()])).map(|(start, end)| end - start);
                document.names.insert(without_spaces(name).into_owned(), path.collect());
            }
            let declaration = Declaration {
                key: head.key.map(|key| interner.intern(key)),
                name: head.name.map(|(name, _)| without_spaces(name).into_owned()),
                literal: literal(token, &mut interner),
            };
            document.declarations.push(declaration);
            if let Token::Map(..) = token {
                open.push(document.len());
            }
        }
        document.declarations.shrink_to_fit();
        Ok(Self { warnings: lint.finish().locate(text), ..document })
    }
}

/// Interns the keys and type identifiers of a file, so that each is allocated only once.
#[derive(Default)]
struct Interner<'a> {
    all: Vec<Arc<str>>,
    indices: HashMap<&'a str, usize>,
    /// The index after that of the last word. A list of records repeats its keys in the same order,
    /// so trying this word first usually saves a hash lookup.
    next: usize,
}

impl<'a> Interner<'a> {
    #[inline]
    fn intern(&mut self, word: &'a str) -> Arc<str> {
        let index = if self.all.get(self.next).is_some_and(|likely| **likely == *word) {
            self.next
        } else {
            self.find_or_add(word)
        };
        self.next = index + 1;
        Arc::clone(&self.all[index])
    }

    fn find_or_add(&mut self, word: &'a str) -> usize {
        *self.indices.entry(word).or_insert_with(|| {
            self.all.push(word.into());
            self.all.len() - 1
        })
    }
}

fn literal<'a>(token: Token<'a>, interner: &mut Interner<'a>) -> Literal {
    match token {
        Token::String(quoted) => Literal::String(quoted.text().into_owned()),
        Token::Number(text) if is_whole(text) => Literal::Number(text.to_owned()),
        // The grammar has no plus sign, so `1.5e+3` is kept as `1.5e3`, which can be written back.
        Token::Number(text) => Literal::Real(text.replace('+', "")),
        Token::Identifier(name) if name.contains('+') => {
            Literal::Reference(without_spaces(name).replace('+', ""))
        }
        Token::Identifier(name) => Literal::Reference(without_spaces(name).into_owned()),
        Token::Map(kind, _) => Literal::Map(Map {
            type_name: kind.map(|kind| interner.intern(kind)),
            entries: Vec::new(),
        }),
    }
}

fn is_whole(number: &str) -> bool {
    word::is_digits(number.strip_prefix('-').unwrap_or(number).as_bytes())
}

/// Checks that `declaration`, which is at `path`, can be written. Adds the names that it declares
/// to `names`.
fn check(
    declaration: &Declaration,
    path: &mut Vec<usize>,
    names: &mut Vec<(String, Vec<usize>)>,
    limits: &Limits,
) -> Result<()> {
    let require = |text: Option<&str>, what: &str, is_valid: &dyn Fn(&str) -> bool| match text {
        Some(text) if !is_valid(text) => {
            Err(Error::unsupported(format_args!("{} cannot be {what}", quote(text))))
        }
        _ => Ok(()),
    };
    let is_number = |text: &str| word::classify(text) == Word::Number || word::is_negative(text);
    require(declaration.key(), "a key, which is one symbol", &word::is_symbol)?;
    require(declaration.name(), "a name", &|name| word::classify(name) != Word::None)?;
    names.extend(declaration.name.clone().map(|name| (name, path.clone())));
    match &declaration.literal {
        Literal::String(_) => Ok(()),
        Literal::Number(text) => {
            require(Some(text), "a whole number", &|text| is_number(text) && is_whole(text))
        }
        Literal::Real(text) => {
            require(Some(text), "a real", &|text| is_number(text) && !is_whole(text))
        }
        Literal::Reference(name) => require(Some(name), "an identifier", &|name| {
            matches!(word::classify(name), Word::Symbol | Word::Dotted)
        }),
        Literal::Map(map) => {
            limits.check_depth(path.len(), "the maps")?;
            require(map.type_name(), "a type, which is one symbol", &|kind| {
                word::classify(kind) == Word::Symbol
            })?;
            for (index, entry) in map.iter().enumerate() {
                path.push(index);
                check(entry, path, names, limits).map_err(|error| error.in_item(index))?;
                path.pop();
            }
            check_order(map.iter())
        }
    }
}

/// Returns an error if a bare identifier comes right before a map without a type. Written out as
/// `accent [ 1 ]`, the two would be read back as one map of the type `accent`.
fn check_order<'a>(declarations: impl Iterator<Item = &'a Declaration>) -> Result<()> {
    let mut identifier = None;
    for Declaration { key, name, literal } in declarations {
        identifier = match (identifier, literal) {
            (Some(before), Literal::Map(Map { type_name: None, .. }))
                if key.is_none() && name.is_none() =>
            {
                let error = Error::unsupported(format_args!(
                    "the identifier {} would become the type of the map after it",
                    quote(before)
                ));
                return Err(error.help("give that map a key, a name or a type"));
            }
            (_, Literal::Reference(name)) if !name.contains('.') => Some(name.as_str()),
            _ => None,
        };
    }
    Ok(())
}

fn write(declaration: &Declaration, out: &mut String, layout: &mut Layout) {
    let Declaration { key, name, literal } = declaration;
    layout.next(out, key.is_none() && name.is_none() && !matches!(literal, Literal::Map(_)));
    if let Some(key) = &key {
        layout.key(out, key);
    }
    out.extend(name.iter().flat_map(|name| ["@", name, " "]));
    let Literal::Map(map) = literal else { return write_literal(literal, out) };
    layout.open(out, map.type_name());
    for entry in map.iter() {
        write(entry, out, layout);
    }
    layout.close(out);
}

/// Writes a literal that is not a map. For a map, it writes nothing.
pub(super) fn write_literal(literal: &Literal, out: &mut String) {
    let start = out.len();
    match literal {
        Literal::String(text) => write::string(out, text),
        Literal::Number(text) | Literal::Real(text) | Literal::Reference(text) => {
            out.push_str(text);
            write::quote_negative(out, start);
        }
        Literal::Map(_) => {}
    }
}

iterable!(Document, &'a Declaration);

impl Display for Document {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut out = String::new();
        for declaration in self.iter() {
            write(declaration, &mut out, &mut Layout::new(true));
            out.push('\n');
        }
        f.write_str(&out)
    }
}
