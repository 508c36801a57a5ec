//! A path as a value: a file, or a directory as a struct or map.

use serde::de::Expected;

use super::archive::Archive;
use super::file::Content;
use crate::core::de::{
    Ambiguity, DynSeed, Entries, Next, Source, SourceSeed, SourceVisitor, Target, Text, delegate,
};
use crate::core::error::{Reason, Span};
use crate::core::names::{Node, Walk};
use crate::core::number::write::is_not_finite;
use crate::epar::marks::Meaning;
use crate::epar::{file, marks};
use crate::{Error, Result};

/// A node of the archive's tree.
#[derive(Clone, Copy)]
pub struct Path<'a, 'de> {
    pub archive: &'a Archive<'de>,
    pub node: Node,
}

impl<'de> Path<'_, 'de> {
    /// A file's content, or from the first name in a directory to the end of its last file.
    fn span(self) -> Span {
        if let Some(section) = self.archive.section(self.node) {
            return section.body_span();
        }
        let sections = self
            .archive
            .tree
            .leaves(self.node)
            .filter_map(|index| self.archive.sections.get(index));
        let spans = sections.map(|section| section.name_span.start..section.body_span().end);
        spans.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or(0..0)
    }

    fn file<T>(self, read: impl FnOnce(Content<'_, 'de>) -> Result<T>) -> Result<T> {
        match self.archive.section(self.node) {
            Some(section) => {
                read(Content(section)).map_err(|error| error.at(section.content_span()))
            }
            None if self.node.end == 0 => Err(Error::mismatch("a single value", "an archive")
                .help("the root is a struct or a map")),
            None => Err(Error::mismatch("a file", "a directory")
                .help("a directory reads as a struct or a map")),
        }
    }
}

impl<'de> Source<'de> for Path<'_, 'de> {
    delegate!(file: mismatch primitive string identifier bytes variant);

    fn attempt(&mut self, seed: DynSeed<'_, 'de>) -> Option<Result<()>> {
        Some(seed.read(*self))
    }

    fn locate<T: SourceSeed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        Ok((seed.read(self)?, self.span()))
    }

    /// A map gets whole paths where a struct gets directories.
    fn ambiguity(&self) -> Option<Ambiguity> {
        let file = self.archive.section(self.node).filter(|it| it.meaning == Meaning::Inferred);
        if file.and_then(|file| file.only_line()).is_some_and(is_not_finite) {
            return Some(Ambiguity::NotFinite);
        }
        let is_unmarked = |node: Node| node.leaf.is_none() && !self.archive.parser.nesting.all;
        self.archive.tree.walk(self.node).any(is_unmarked).then_some(Ambiguity::Nesting)
    }

    /// The keys that a map gets.
    fn keys(&self) -> Vec<String> {
        let mut entries = Directory::new(*self, Target::MAP);
        let mut keys = Vec::new();
        while entries.step(|is_marked| is_marked) {
            keys.push(entries.key().as_str().to_owned());
        }
        keys
    }

    fn any<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if self.archive.section(self.node).is_some() {
            self.file(|file| file.any(visitor))
        } else {
            self.record(Target::MAP, visitor)
        }
    }

    fn skip(self) -> Result<()> {
        let mut sections = self
            .archive
            .tree
            .leaves(self.node)
            .filter_map(|index| self.archive.sections.get(index));
        sections.try_for_each(|section| Content(section).skip())
    }

    fn list<V: SourceVisitor<'de>>(self, arity: Option<usize>, visitor: V) -> Result<V::Value> {
        match self.archive.section(self.node) {
            Some(_) => self.file(|file| file.list(arity, visitor)),
            None => Err(Error::mismatch(&visitor as &dyn Expected, "a directory")
                .help("read it as a map from paths to contents")),
        }
    }

    fn record<V: SourceVisitor<'de>>(self, target: Target, visitor: V) -> Result<V::Value> {
        let Self { archive, node } = self;
        match archive.section(node) {
            Some(section) if target.name == Some(file::NAME) => {
                return Content(section).with_metadata(&archive.parser.defaults, visitor);
            }
            None if target.name != Some(file::NAME) => {}
            _ => return Err(self.mismatch(&visitor).with_reason(Reason::NoEntries)),
        }
        let mut entries = Directory::new(self, target);
        visitor.visit_entries(&mut entries).map_err(|error| {
            let mut walk = archive.tree.walk(node);
            let names = std::iter::from_fn(|| {
                let node = walk.next()?;
                walk.descend(node);
                Some(entries.key_of(node).as_str())
            });
            error.suggest(target.fields, names)
        })
    }
}

/// The entries of a directory.
struct Directory<'a, 'de> {
    archive: &'a Archive<'de>,
    walk: Walk<'a>,
    target: Target,
    current: Node,
    /// Whether the header marks the current node as a struct or map.
    is_marked: bool,
    entry: Entry,
}

/// How far it is known that the current node is an entry.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Entry {
    Settled,
    /// It is a directory, of which its value's type is to say whether it is one entry.
    Undecided,
    /// It is a file under its whole path, for a map that has not said what it takes.
    Guessed,
}

impl<'a, 'de> Directory<'a, 'de> {
    fn new(Path { archive, node }: Path<'a, 'de>, target: Target) -> Self {
        let walk = archive.tree.walk(node);
        Self { archive, walk, target, current: node, is_marked: false, entry: Entry::Settled }
    }

    fn key_of(&self, node: Node) -> Text<'de, 'a> {
        self.archive.name(node).slice(self.walk.key(node))
    }

    /// Moves to the next entry. `keeps` says whether a directory is one, or gives way to its contents.
    fn step(&mut self, keeps: impl Fn(bool) -> bool) -> bool {
        while let Some(mut node) = self.walk.next() {
            let is_listed =
                node.leaf.take_if(|index| *index >= self.archive.sections.len()).is_some();
            self.is_marked = is_listed || self.archive.parser.nesting.all;
            if node.leaf.is_none() && !keeps(self.is_marked) {
                self.walk.descend(node);
            } else if let Some(node) =
                self.walk.open(node, self.key_of(node).as_str(), self.target.fields)
            {
                self.current = node;
                return true;
            }
        }
        false
    }

    #[cold]
    fn pin(&self, error: Error) -> Error {
        let section = self.archive.section(self.current);
        let wants_directory = self.entry == Entry::Guessed
            && *error.reason() == Reason::NoEntries
            && self.key().as_str().contains('/');
        let help = format!(
            "this map asks for a key before it says what its values are, so put the line `{}` in the header's metadata",
            marks::ALL_NESTED
        );
        error
            .at(section.map_or_else(|| self.key_span(), |section| section.content_span()))
            .maybe_help(wants_directory.then_some(help))
    }
}

impl<'de> Entries<'de> for Directory<'_, 'de> {
    /// A map asks for key and value at once, so its value type can say what a directory is: one
    /// entry in a map of maps, and an entry for each file, under its whole path, in any other.
    fn advance(&mut self, together: bool) -> Result<Next> {
        let is_struct = !self.target.is_map();
        let has_entry = self.step(|is_marked| together || is_struct || is_marked);
        self.entry = if is_struct {
            Entry::Settled
        } else if !together {
            Entry::Guessed
        } else if has_entry && self.current.leaf.is_none() {
            Entry::Undecided
        } else {
            Entry::Settled
        };
        Ok(if self.entry == Entry::Undecided { Next::Value } else { Next::key_if(has_entry) })
    }

    fn key(&self) -> Text<'de, '_> {
        self.key_of(self.current)
    }

    fn key_span(&self) -> Span {
        self.archive.name_span(self.current)
    }

    fn value<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<T::Value> {
        let value = match self.entry {
            Entry::Undecided => seed.read(Undecided(self)),
            _ => seed.read(Path { archive: self.archive, node: self.current }),
        };
        value.map_err(|error| self.pin(error))
    }

    fn passes_values(&self) -> bool {
        true
    }
}

/// A directory in a map, before it is known whether it is one entry.
struct Undecided<'e, 'a, 'de>(&'e mut Directory<'a, 'de>);

impl<'a, 'de> Undecided<'_, 'a, 'de> {
    fn path(self, keeps: impl Fn(bool) -> bool) -> Path<'a, 'de> {
        if self.0.current.leaf.is_none() && !keeps(self.0.is_marked) {
            self.0.walk.descend(self.0.current);
            self.0.step(keeps);
        }
        Path { archive: self.0.archive, node: self.0.current }
    }

    fn file<T>(self, read: impl FnOnce(Path<'_, 'de>) -> Result<T>) -> Result<T> {
        read(self.path(|_| false))
    }
}

impl<'de> Source<'de> for Undecided<'_, '_, 'de> {
    delegate!(file: mismatch skip primitive string identifier bytes list variant);

    fn attempt(&mut self, seed: DynSeed<'_, 'de>) -> Option<Result<()>> {
        let start = (self.0.walk.clone(), self.0.current, self.0.is_marked);
        Some(seed.read(Undecided(self.0)).inspect_err(|_| {
            (self.0.walk, self.0.current, self.0.is_marked) = start;
        }))
    }

    fn locate<T: SourceSeed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        let value = seed.read(Undecided(self.0))?;
        Ok((value, Path { archive: self.0.archive, node: self.0.current }.span()))
    }

    fn any<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.path(|is_marked| is_marked).any(visitor)
    }

    fn record<V: SourceVisitor<'de>>(self, target: Target, visitor: V) -> Result<V::Value> {
        self.path(|_| target.name != Some(file::NAME)).record(target, visitor)
    }
}
