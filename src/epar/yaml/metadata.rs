//! [`Metadata`], which holds one block of YAML as a list of its top-level entries.
//!
//! Each entry remembers the lines that it was read from. So when this block is written back after
//! `mode` has changed, the first line keeps its comment and its zero:
//!
//! ```yaml
//! version: 1.10 # not 1.1
//! mode: fast
//! ```
//!
//! YAML that is generated from a user's value is parsed again before it is used, to make sure that
//! a reader will accept it.

use foldhash::HashMap;
use serde::de::{DeserializeOwned, DeserializeSeed, Error as _};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::errors::in_block;
use super::guard::{self, MAX_DEPTH};
use super::load::{self, TreeBuilder, load};
use super::node::{self, Node, Yaml};
use super::portable;
use crate::core::de::{Source, SourceSeed, delegate};
use crate::core::error::Span;
use crate::core::limits::Budget;
use crate::core::number::is_json_number;
use crate::core::ser::{RecursionBudget, check_nesting};
use crate::epar::marks;
use crate::services::value::Tree;
use crate::{Error, ErrorKind, Limits, Result};

/// A YAML mapping, with its entries in order.
#[derive(Clone, Debug, Default)]
pub struct Metadata {
    pub entries: Vec<Entry>,
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub key: Node,
    pub value: Node,
    /// The span of the entry's lines, including the comments after them, and their text with LF
    /// line breaks. It is `None` if the entry has no lines of its own, as in `{a: 1, b: 2}`.
    pub lines: Option<(Span, String)>,
}

impl Metadata {
    /// Parses the block `text`, which is at the offset `start` in its file. The spans of the nodes
    /// are offsets in the file, but the span of an error is an offset in `text`.
    pub fn parse(text: &str, start: usize, limits: &Limits, budget: &mut Budget) -> Result<Self> {
        let mut metadata = Self::from_node(load(text, start, limits, budget).map_err(in_block)?)
            .ok_or_else(|| {
                Error::new(ErrorKind::Syntax, "metadata is a YAML object")
                    .help("write lines of `key: value`")
            })?;
        metadata.keep_lines(text, start);
        Ok(metadata)
    }

    /// Converts a mapping, or null for an empty block. Returns `None` for any other node.
    pub fn from_node(node: Node) -> Option<Self> {
        let pairs = match node.yaml {
            Yaml::Map(pairs) => pairs,
            Yaml::Null => Vec::new(),
            _ => return None,
        };
        let entries = pairs.into_iter().map(|(key, value)| Entry { key, value, lines: None });
        Some(Self { entries: entries.collect() })
    }

    /// Stores in each entry the lines that it was read from, provided that every key starts a line.
    fn keep_lines(&mut self, text: &str, start: usize) {
        let starts_line = |at: &usize| *at == 0 || text[..*at].ends_with(['\n', '\r']);
        let key_start =
            |entry: &Entry| Some(entry.key.span.as_ref()?.start - start).filter(starts_line);
        let Some(starts) = self.entries.iter().map(key_start).collect::<Option<Vec<_>>>() else {
            return;
        };
        let preface = &text[..starts.first().copied().unwrap_or(0)];
        let is_blank_or_comment =
            |line: &str| line.trim_start().is_empty() || line.trim_start().starts_with('#');
        // A `...` after another kind of line break did not end the block. Once the lines are
        // written with LF it would, so they cannot be kept.
        let has_end = text.split(guard::BREAKS).any(|line| line.starts_with("..."));
        if has_end || !starts.is_sorted() || !preface.split(guard::BREAKS).all(is_blank_or_comment)
        {
            return;
        }
        for (index, entry) in self.entries.iter_mut().enumerate() {
            let end = starts.get(index + 1).copied().unwrap_or(text.len());
            let written = text[if index == 0 { 0 } else { starts[index] }..end]
                .replace("\r\n", "\n")
                .replace('\r', "\n");
            // The writer adds its own comments to the header again, so keeping them would repeat
            // them.
            let lines = written
                .split_inclusive('\n')
                .filter(|line| !marks::is_header_mark(line.trim_end()));
            let lines: String = lines.skip_while(|line| line.trim().is_empty()).collect();
            entry.lines = Some((start + starts[index]..start + end, lines));
        }
    }

    /// Serializes `value` as metadata.
    pub fn of<T: Serialize + ?Sized>(value: &T, limits: &Limits) -> Result<Self> {
        let directly = || {
            check_nesting(value, RecursionBudget::new(limits))
                .map(|()| serde_yaml::to_string(value))
        };
        Self::of_tree(Tree::of(value, limits), &directly, limits)
    }

    /// The part of [`of`](Self::of) that is not generic.
    ///
    /// Building a [`Tree`] checks the depth and serializes the value in a single pass, but turns
    /// all keys into strings. If a key may have been a number, a boolean or a tag, or if there is
    /// no tree, the value is written `directly` instead.
    fn of_tree(
        tree: Result<Tree>,
        directly: &dyn Fn() -> Result<serde_yaml::Result<String>>,
        limits: &Limits,
    ) -> Result<Self> {
        let may_not_be_string = |key: &str| {
            is_json_number(key) || key.starts_with('!') || ["true", "false"].contains(&key)
        };
        let text = finish_yaml(match tree {
            Ok(tree) if !tree.has_key(may_not_be_string) => serde_yaml::to_string(&tree.root()),
            _ => directly()?,
        })?;
        let text = portable::portable(text);
        let mut metadata = Self::read_back(&text, limits)?;
        metadata.keep_lines(&text, 0);
        Ok(metadata)
    }

    /// Parses `text` that is about to be written, to check that a reader with these `limits`
    /// accepts it.
    fn read_back(text: &str, limits: &Limits) -> Result<Self> {
        // Leave room for the keys that the writer adds to the same block.
        if text.len().saturating_add(128) > limits.metadata() && !["{}\n", "null\n"].contains(&text)
        {
            return Err(too_large(limits));
        }
        let node = load(text, 0, limits, &mut Budget::new(limits, text.len())).map_err(
            |error| match error.kind() {
                ErrorKind::Limit => Error::new(ErrorKind::Limit, error.message()),
                _ => Error::unsupported("this metadata would not read back from YAML as it is")
                    .help("use plain keys and values"),
            },
        )?;
        Self::from_node(node).ok_or_else(|| {
            Error::unsupported("metadata is a YAML object").help("use a struct or a map")
        })
    }

    /// Checks that this metadata can be written and read back within `limits`.
    pub fn check(&self, limits: &Limits) -> Result<()> {
        if self.is_empty() { Ok(()) } else { Self::read_back(&self.write(), limits).map(drop) }
    }

    /// Returns the YAML for this metadata. It reuses the lines that the entries were read from, as
    /// long as those still have the same meaning.
    pub fn write(&self) -> String {
        let text: String = self.entries.iter().map(Entry::write).collect();
        // The entry with an alias's anchor may have been changed or removed. In that case, write
        // all the entries from their values.
        let is_same = || Self::read_back(&text, &Limits::new()).is_ok_and(|read| read == *self);
        if text.contains(['*', '&']) && !is_same() {
            self.entries.iter().map(Entry::flow).collect()
        } else {
            text
        }
    }

    /// Returns how much a copy of this metadata counts against the expansion limit.
    pub fn weight(&self) -> usize {
        let lines = |entry: &Entry| entry.lines.as_ref().map_or(0, |(_, lines)| lines.len());
        self.entries
            .iter()
            .map(|entry| lines(entry).max(entry.key.weight() + entry.value.weight()))
            .sum()
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub fn entry(&self, key: &str) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.key.text() == Some(key))
    }

    pub fn contains(&self, key: &str) -> bool {
        self.entry(key).is_some()
    }

    /// The value of `key` as a `T`. A missing key reads as null.
    pub fn get<T: DeserializeOwned>(&self, key: &str) -> Result<T> {
        self.entry(key).map_or(&Node::from(Yaml::Null), |entry| &entry.value).read()
    }

    /// Removes `key`, and returns its value.
    pub fn take(&mut self, key: &str) -> Option<Node> {
        let index = self.entries.iter().position(|entry| entry.key.text() == Some(key))?;
        Some(self.entries.remove(index).value)
    }

    /// Returns `defaults` with these entries added. Where both have a key, this one's entry wins.
    pub fn over(&self, defaults: &Self) -> Self {
        let mut merged = defaults.clone();
        let indices: HashMap<String, usize> =
            defaults.entries.iter().map(|entry| entry.key.meaning()).zip(0..).collect();
        for entry in &self.entries {
            match indices.get(&entry.key.meaning()) {
                Some(index) => merged.entries[*index] = entry.clone(),
                None => merged.entries.push(entry.clone()),
            }
        }
        merged
    }

    pub fn to_node(&self) -> Node {
        Yaml::Map(
            self.entries.iter().map(|entry| (entry.key.clone(), entry.value.clone())).collect(),
        )
        .into()
    }
}

impl Entry {
    /// Returns the entry's original lines if it has them. Otherwise it writes the entry in block
    /// style, or in flow style if block style would not read back as the same value.
    pub fn write(&self) -> String {
        if let Some((_, lines)) = &self.lines {
            return lines.clone();
        }
        let is_same = |text: &String| {
            let read = Metadata::read_back(text, &Limits::new());
            read.is_ok_and(|read| read.entries.iter().map(Self::flow).eq([self.flow()]))
        };
        let own = Node::from(Yaml::Map(vec![(self.key.clone(), self.value.clone())]));
        block_of(&own).ok().filter(is_same).unwrap_or_else(|| self.flow())
    }

    /// Writes the entry in YAML's flow style, as in `"a": [1, 2]`.
    fn flow(&self) -> String {
        node::pair(&self.key.flow(), &self.value.flow(), "\n") + "\n"
    }
}

impl Metadata {
    fn node<T>(self, read: impl FnOnce(&Node) -> Result<T>) -> Result<T> {
        read(&self.to_node())
    }
}

impl<'de> Source<'de> for Metadata {
    delegate!(node: mismatch any skip record variant);

    fn locate<T: SourceSeed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        let span = self.entries.first().and_then(|first| first.key.start());
        Ok((seed.read(self)?, span.unwrap_or(0..0)))
    }

    fn take_none(&mut self) -> Result<bool> {
        Ok(self.is_empty())
    }

    fn unit(self) -> Result<()> {
        Ok(())
    }
}

impl PartialEq for Metadata {
    fn eq(&self, other: &Self) -> bool {
        self.to_node().meaning() == other.to_node().meaning()
    }
}

impl Serialize for Metadata {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.entries.iter().map(|entry| (&entry.key, &entry.value)))
    }
}

impl<'de> Deserialize<'de> for Metadata {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut node = (&TreeBuilder::new(MAX_DEPTH, usize::MAX)).deserialize(deserializer)?;
        load::check_keys(&mut node, 0).map_err(|error| D::Error::custom(error.message()))?;
        Self::from_node(node).ok_or_else(|| D::Error::custom("metadata is an object"))
    }
}

fn block_of<T: Serialize + ?Sized>(value: &T) -> Result<String> {
    finish_yaml(serde_yaml::to_string(value)).map(portable::portable)
}

/// Makes the output of `serde_yaml` fit inside a block, which the writer ends with its own `...`.
fn finish_yaml(written: serde_yaml::Result<String>) -> Result<String> {
    let unsupported = |error| Error::unsupported(error).help("use plain keys and values");
    let mut text = written.map_err(unsupported)?;
    // After a string with trailing blank lines, `serde_yaml` writes a `...` itself.
    if text.ends_with("\n...\n") {
        text.truncate(text.len() - 4);
    }
    if !text.ends_with('\n') {
        return Err(
            Error::unsupported("metadata cannot end in a line separator").help("leave it out")
        );
    }
    Ok(text)
}

pub fn too_large(limits: &Limits) -> Error {
    Limits::too_large("this metadata", "metadata", limits.metadata())
}
