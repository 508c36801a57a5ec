//! A path as a value: a file, or a directory as a struct or map.

use serde::de::{DeserializeSeed, Expected, MapAccess, Visitor};

use super::Archive;
use super::file::Content;
use crate::de::{De, Source, Target, Text, delegate, value_before_key};
use crate::epar::file;
use crate::names::{Node, Walk};
use crate::{Error, Result};

/// A node of the archive's tree.
#[derive(Clone, Copy)]
pub struct Path<'a, 'de> {
    pub archive: &'a Archive<'de>,
    pub node: Node,
}

impl<'de> Path<'_, 'de> {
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
    delegate!(file: mismatch primitive string bytes variant);

    fn any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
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

    fn list<V: Visitor<'de>>(self, arity: Option<usize>, visitor: V) -> Result<V::Value> {
        match self.archive.section(self.node) {
            Some(_) => self.file(|file| file.list(arity, visitor)),
            None => Err(Error::mismatch(&visitor as &dyn Expected, "a directory")
                .help("read it as a map from paths to contents")),
        }
    }

    fn record<V: Visitor<'de>>(self, target: Target, visitor: V) -> Result<V::Value> {
        let Self { archive, node } = self;
        match archive.section(node) {
            Some(section) if target.name == Some(file::NAME) => {
                return Content(section).with_metadata(&archive.parser.defaults, visitor);
            }
            None if target.name != Some(file::NAME) => {}
            _ => return Err(self.mismatch(&visitor)),
        }
        let mut entries = Entries {
            archive,
            walk: archive.tree.walk(node),
            target,
            current: None,
            is_marked: false,
        };
        visitor.visit_map(&mut entries).map_err(|error| {
            let mut walk = archive.tree.walk(node);
            let nodes = std::iter::from_fn(|| walk.next().inspect(|node| walk.descend(*node)));
            error.suggest(target.fields, nodes.map(|node| entries.key(node).as_str()))
        })
    }
}

struct Entries<'a, 'de> {
    archive: &'a Archive<'de>,
    walk: Walk<'a>,
    target: Target,
    current: Option<Node>,
    /// Whether the header marks the current node as a struct or map.
    is_marked: bool,
}

impl<'a, 'de> Entries<'a, 'de> {
    fn key(&self, node: Node) -> Text<'de, 'a> {
        self.archive.name(node).slice(self.walk.key(node))
    }

    /// The next entry. `keeps` says whether a directory is one, or gives way to its contents.
    fn advance(&mut self, keeps: impl Fn(bool) -> bool) -> Option<Node> {
        self.current = loop {
            let mut node = self.walk.next()?;
            let is_listed =
                node.leaf.take_if(|index| *index >= self.archive.sections.len()).is_some();
            self.is_marked = is_listed || self.archive.parser.nesting.all;
            if node.leaf.is_none() && !keeps(self.is_marked) {
                self.walk.descend(node);
            } else if let Some(node) =
                self.walk.open(node, self.key(node).as_str(), self.target.fields)
            {
                break Some(node);
            }
        };
        self.current
    }

    fn read_key<K: DeserializeSeed<'de>>(&self, node: Node, seed: K) -> Result<K::Value> {
        seed.deserialize(De(self.key(node))).map_err(|error| {
            error.at(self.archive.name_span(node)).in_field(self.key(node).as_str())
        })
    }

    #[cold]
    fn place(&self, error: Error, node: Node) -> Error {
        let span = self
            .archive
            .section(node)
            .map_or_else(|| self.archive.name_span(node), |section| section.content_span());
        error.at(span).in_field(self.key(node).as_str())
    }
}

impl<'de> MapAccess<'de> for Entries<'_, 'de> {
    type Error = Error;

    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>> {
        let is_struct = !self.target.is_map();
        self.advance(|is_marked| is_struct || is_marked)
            .map(|node| self.read_key(node, seed))
            .transpose()
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value> {
        let node = self.current.take().ok_or_else(value_before_key)?;
        seed.deserialize(De(Path { archive: self.archive, node }))
            .map_err(|error| self.place(error, node))
    }

    /// A map asks for key and value at once, so its value type can say what a directory is: one
    /// entry in a map of maps, and an entry for each file, under its whole path, in any other.
    fn next_entry_seed<K, V>(&mut self, key: K, value: V) -> Result<Option<(K::Value, V::Value)>>
    where
        K: DeserializeSeed<'de>,
        V: DeserializeSeed<'de>,
    {
        let Some(first) = self.advance(|_| true) else { return Ok(None) };
        let value = value.deserialize(De(Undecided { entries: self, first }));
        let node = self.current.take().unwrap_or(first);
        let value = value.map_err(|error| self.place(error, node))?;
        Ok(Some((self.read_key(node, key)?, value)))
    }
}

/// The next entry of a map, before it is known whether a directory is one.
struct Undecided<'e, 'a, 'de> {
    entries: &'e mut Entries<'a, 'de>,
    /// The entry, if a directory is one.
    first: Node,
}

impl<'a, 'de> Undecided<'_, 'a, 'de> {
    fn path(self, keeps: impl Fn(bool) -> bool) -> Path<'a, 'de> {
        let mut node = self.first;
        if node.leaf.is_none() && !keeps(self.entries.is_marked) {
            self.entries.walk.descend(node);
            node = self.entries.advance(keeps).unwrap_or(node);
        }
        Path { archive: self.entries.archive, node }
    }

    fn file<T>(self, read: impl FnOnce(Path<'_, 'de>) -> Result<T>) -> Result<T> {
        read(self.path(|_| false))
    }
}

impl<'de> Source<'de> for Undecided<'_, '_, 'de> {
    delegate!(file: mismatch skip primitive string bytes list variant);

    fn any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.path(|is_marked| is_marked).any(visitor)
    }

    fn record<V: Visitor<'de>>(self, target: Target, visitor: V) -> Result<V::Value> {
        self.path(|_| target.name != Some(file::NAME)).record(target, visitor)
    }
}
