//! Reading EPAR into serde: the archive here, then a directory and a file.

mod directory;
mod file;

use std::borrow::Cow;

use self::directory::Path;
use super::Options;
use super::parse::{Parser, Section};
use crate::de::{Name, Seed, Text};
use crate::error::{Place, Span};
use crate::names::{Node, Tree};
use crate::{Error, Limits, Result};

/// Gives `seed` the root directory of the archive in `text`.
#[inline]
pub fn read<'de, S: Seed<'de>>(text: &'de str, options: &Options, seed: S) -> Result<S::Value> {
    let archive = Archive::of(text, &options.common.limits)?;
    seed.read(Path { archive: &archive, node: archive.tree.root() })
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
