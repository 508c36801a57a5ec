//! Reads a path in the archive: a directory as a struct or map, or a file through [`Content`].
//!
//! What the entries of a directory are depends on the Rust type. With the files `a/x` and `a/y`:
//!
//! | type | result |
//! |---|---|
//! | `BTreeMap<String, u8>` | `{"a/x": 1, "a/y": 2}` |
//! | `BTreeMap<String, BTreeMap<String, u8>>` | `{"a": {"x": 1, "y": 2}}` |
//!
//! So a map's key depends on the type of its value, which serde only reveals when the value is
//! deserialized. If the map asks for a key and its value in one call, as the standard maps do, the
//! value is read first, from the source [`Undecided`], and the key afterwards. Otherwise the map
//! gets whole paths, unless a comment in the header marks the directory as a struct or map.

use serde::de::Expected;

use super::archive::Archive;
use super::file::Content;
use crate::core::de::{
    Ambiguity, DynSeed, Entries, Next, Source, SourceSeed, SourceVisitor, Target, Text, delegate,
};
use crate::core::error::{Reason, Span};
use crate::core::names::{Node, Walk};
use crate::core::number::write::is_not_finite;
use crate::epar::marks::InferredAs;
use crate::epar::{file, marks};
use crate::{Error, Result};

/// The source for one node of the archive's tree, which is a file or a directory.
#[derive(Clone, Copy)]
pub struct Path<'a, 'de> {
    pub archive: &'a Archive<'de>,
    pub node: Node,
}

impl<'de> Path<'_, 'de> {
    /// Returns the span of a file's content. For a directory, it runs from the first name to the
    /// end of the last file.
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

    /// Passes the file at this path to `read`, or returns an error if the path is a directory.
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

    /// Two things are ambiguous without a type. A file with `inf` or `NaN` may be text or a float.
    /// An unmarked subdirectory is one entry for a struct, but several whole paths for a map.
    fn ambiguity(&self) -> Option<Ambiguity> {
        let file = self.archive.section(self.node).filter(|it| it.meaning == InferredAs::Inferred);
        if file.and_then(|file| file.only_line()).is_some_and(is_not_finite) {
            return Some(Ambiguity::NotFinite);
        }
        let is_unmarked = |node: Node| node.leaf.is_none() && !self.archive.parser.nesting.all;
        self.archive.tree.walk(self.node).any(is_unmarked).then_some(Ambiguity::Nesting)
    }

    /// Returns the keys that a map would get.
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
    entry: EntryState,
}

/// How certain it is that the current node is the entry that the type wants.
#[derive(Clone, Copy, PartialEq, Eq)]
enum EntryState {
    Settled,
    /// The node is a directory, and the type of the value will decide whether it is one entry.
    Undecided,
    /// The map asked for the key alone, so the type of the value could not be considered. A file
    /// comes under its whole path, unless the header marks its directory.
    Guessed,
}

impl<'a, 'de> Directory<'a, 'de> {
    fn new(Path { archive, node }: Path<'a, 'de>, target: Target) -> Self {
        let walk = archive.tree.walk(node);
        Self { archive, walk, target, current: node, is_marked: false, entry: EntryState::Settled }
    }

    fn key_of(&self, node: Node) -> Text<'de, 'a> {
        self.archive.name(node).slice(self.walk.key(node))
    }

    /// Moves to the next entry, and returns whether there is one.
    ///
    /// For each directory, `is_one_entry` is told whether the header marks it, and returns whether
    /// it is
    /// one entry. If it is not, its contents become entries instead, under their longer paths.
    fn step(&mut self, is_one_entry: impl Fn(bool) -> bool) -> bool {
        while let Some(mut node) = self.walk.next() {
            // A directory that the header lists is a leaf of the tree, but has no section.
            let is_listed =
                node.leaf.take_if(|index| *index >= self.archive.sections.len()).is_some();
            self.is_marked = is_listed || self.archive.parser.nesting.all;
            if node.leaf.is_none() && !is_one_entry(self.is_marked) {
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

    /// Locates an error at the current entry, and adds help if a wrong guess caused it.
    #[cold]
    fn locate_error(&self, error: Error) -> Error {
        let section = self.archive.section(self.current);
        let wants_directory = self.entry == EntryState::Guessed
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
    /// If a map asks for the key and the value `together`, the value's type can decide what a
    /// directory is: one entry in a map of maps, and otherwise an entry for each file.
    fn advance(&mut self, together: bool) -> Result<Next> {
        let is_struct = !self.target.is_map();
        let has_entry = self.step(|is_marked| together || is_struct || is_marked);
        self.entry = if is_struct {
            EntryState::Settled
        } else if !together {
            EntryState::Guessed
        } else if has_entry && self.current.leaf.is_none() {
            EntryState::Undecided
        } else {
            EntryState::Settled
        };
        Ok(if self.entry == EntryState::Undecided { Next::Value } else { Next::key_if(has_entry) })
    }

    fn key(&self) -> Text<'de, '_> {
        self.key_of(self.current)
    }

    fn key_span(&self) -> Span {
        self.archive.name_span(self.current)
    }

    fn value<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<T::Value> {
        let value = match self.entry {
            EntryState::Undecided => seed.read(Undecided(self)),
            _ => seed.read(Path { archive: self.archive, node: self.current }),
        };
        value.map_err(|error| self.locate_error(error))
    }

    fn passes_values(&self) -> bool {
        true
    }
}

/// The source for a directory in a map, before it is known whether the directory is one entry.
struct Undecided<'e, 'a, 'de>(&'e mut Directory<'a, 'de>);

impl<'a, 'de> Undecided<'_, 'a, 'de> {
    /// Makes the decision, and returns the path that the value is read from. Unless `is_one_entry`
    /// accepts
    /// the directory, this moves on to the first entry inside it.
    fn path(self, is_one_entry: impl Fn(bool) -> bool) -> Path<'a, 'de> {
        if self.0.current.leaf.is_none() && !is_one_entry(self.0.is_marked) {
            self.0.walk.descend(self.0.current);
            self.0.step(is_one_entry);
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
