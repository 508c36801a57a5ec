//! Reading EPAR into serde: the archive here, then a directory and a file.

mod directory;
mod file;

use std::borrow::Cow;

use serde::Deserialize;

use self::directory::Path;
use super::parse::{Parser, Section};
use super::{Deserializer, lint};
use crate::again::{Input, Linted};
use crate::de::{De, DynSeed, Name, Seed, Text};
use crate::error::{Findings, Place, Span};
use crate::names::{Node, Tree};
use crate::{Error, Limits, Result};

impl<'de> Deserializer<'de> {
    pub(super) fn run<T>(&self, read: impl FnOnce(Path<'_, 'de>) -> Result<T>) -> Result<T> {
        let archive = Archive::of(self.text, &self.options.common.limits)?;
        read(Path { archive: &archive, node: archive.tree.root() })
    }

    pub(super) fn read<T: Deserialize<'de>>(&self) -> Result<T> {
        self.run(|root| T::deserialize(De(root)))
    }
}

impl<'de> Input<'de> for Deserializer<'de> {
    fn give(&mut self, seed: DynSeed<'_, 'de>) -> Result<()> {
        self.run(|root| seed.read(root))
    }

    fn text(&self) -> &'de str {
        self.text
    }

    fn advice(&self) -> &'static str {
        "give a text file `line-breaks-at-end: 1`, and a word `line-breaks-at-end: 0`"
    }

    fn has_one_line_files(&self) -> bool {
        true
    }
}

impl<'de> Linted<'de> for Deserializer<'de> {
    fn lint(&self) -> Findings {
        lint::whole(self.text, &self.options.common.limits)
    }
}

/// An archive's sections, by their paths.
pub struct Archive<'de> {
    parser: Parser,
    sections: Vec<Section<'de>>,
    /// Of the sections' names, and after them those of the directories that the header lists.
    tree: Tree,
}

impl<'de> Archive<'de> {
    fn of(text: &'de str, limits: &Limits) -> Result<Self> {
        let (mut parser, mut pos) = Parser::start(text, text.len(), limits)?;
        let mut sections = Vec::with_capacity(32);
        while let Some(section) = parser.next(text, &mut pos)? {
            sections.push(section);
        }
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
                .first_on(Place::of(text, span(first).start).line, span(first))
        })?;
        Ok(Self { parser, sections, tree })
    }

    /// The section that is at `node`.
    fn section(&self, node: Node) -> Option<&Section<'de>> {
        self.sections.get(node.leaf?)
    }

    /// A name that starts with that of `node`.
    fn name(&self, node: Node) -> Text<'de, '_> {
        match self.sections.get(node.first) {
            Some(section) => section.name.text(),
            None => {
                Text::Copied(&self.parser.nesting.directories[node.first - self.sections.len()])
            }
        }
    }

    fn name_span(&self, node: Node) -> Span {
        self.section(node)
            .or(self.sections.get(node.first))
            .map_or(0..0, |section| section.name_span.clone())
    }
}
