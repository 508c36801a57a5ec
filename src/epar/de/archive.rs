//! All the sections of an archive, arranged in a tree by their paths.
//!
//! The names `a/x`, `b` and `a/y` make a root with the children `a` and `b`, where `a` has the
//! children `x` and `y`. A name that appears twice is an error.

use std::borrow::Cow;

use crate::core::de::{Name, Text};
use crate::core::error::{Location, Span};
use crate::core::names::{Node, Tree};
use crate::epar::parse::{Parser, Section, Walk};
use crate::{Error, Limits, Result};

pub struct Archive<'de> {
    pub parser: Parser,
    pub sections: Vec<Section<'de>>,
    /// Built from the names of the sections, followed by the directories that the header lists. So
    /// an index past the end of `sections` refers to one of those directories.
    pub tree: Tree,
}

impl<'de> Archive<'de> {
    pub fn of(text: &'de str, limits: &Limits) -> Result<Self> {
        let mut walk = Walk::new(text, limits)?;
        let sections = walk.sections()?;
        let parser = walk.parser;
        let names = sections
            .iter()
            .map(|section| &section.name)
            .map(Cow::as_ref)
            .chain(parser.nesting.directories.iter().map(String::as_str));
        let tree = Tree::new(names.clone(), '/').map_err(|(first, second)| {
            let span = |index| {
                sections.get(index).map_or(0..0, |section: &Section<'_>| section.name_span.clone())
            };
            let name = names.clone().nth(second).unwrap_or_default();
            Error::duplicate("name", name)
                .at(span(second))
                .in_field(name)
                .first_on(Location::of(text, span(first).start).line, span(first))
        })?;
        Ok(Self { parser, sections, tree })
    }

    /// Returns the section at `node`, or `None` if the node is only a directory.
    pub fn section(&self, node: Node) -> Option<&Section<'de>> {
        self.sections.get(node.leaf?)
    }

    /// Returns the first full name at or under `node`. The node's own path is a prefix of it.
    pub fn name(&self, node: Node) -> Text<'de, '_> {
        match self.sections.get(node.first) {
            Some(section) => section.name.text(),
            None => {
                Text::Copied(&self.parser.nesting.directories[node.first - self.sections.len()])
            }
        }
    }

    pub fn name_span(&self, node: Node) -> Span {
        self.section(node)
            .or(self.sections.get(node.first))
            .map_or(0..0, |section| section.name_span.clone())
    }
}
