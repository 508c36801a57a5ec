//! A source that passes the values of a recording to a type, as a format would.

use std::borrow::Cow;
use std::cell::Cell;

use serde::de::{Error as _, Unexpected};

use crate::core::de::{
    Ambiguity, DynSeed, FIRST_FIELD_KEY, KeyRead, Name, Next, Text, Variant, WrittenName,
};
use crate::core::error::{Span, suppress_rejections};
use crate::core::number::Plain;
use crate::services::retry::recording::{Children, Node, Shape, WITHHELD, bytes_of_probe};
use crate::speed::{DynEntries, DynItems, DynSource, DynVisitor, Entry, Request, Visit};
use crate::{Error, Result};

/// The key that is passed for an entry that has none. A struct rejects a float as a field's name.
pub const FLOAT_KEY: f64 = 0.015_625;

/// How many newtype structs a probe is wrapped in. A user's own newtype accepts and removes one, so
/// there have to be enough for one to be left when the inner type sees it.
const NEWTYPES: u8 = 8;

/// The source that is read in the position of a recording's [`Shape::Placeholder`].
type Placeholder<'a, 'de> = Cell<Option<&'a mut dyn DynSource<'de>>>;

/// Lets `seed` read `recording`, with `placeholder` for its [`Shape::Placeholder`].
pub fn replay<'de>(
    recording: &Node<'de>,
    placeholder: Option<&mut dyn DynSource<'de>>,
    seed: DynSeed<'_, 'de>,
) -> Result<()> {
    let placeholder = Cell::new(placeholder.map(|source| source as &mut dyn DynSource<'de>));
    replay_node(recording, &placeholder, seed)
}

fn replay_node<'de>(
    node: &Node<'de>,
    placeholder: &Placeholder<'_, 'de>,
    seed: DynSeed<'_, 'de>,
) -> Result<()> {
    match node.shape {
        Shape::Placeholder => seed(placeholder.take().ok_or_else(Error::read_twice)?),
        Shape::Probe => seed(&mut Probe(NEWTYPES)),
        _ if !node.is_solved => seed(&mut Replayed { node, placeholder }),
        // The rejections inside a solved value have been dealt with already.
        _ => suppress_rejections(&mut || seed(&mut Replayed { node, placeholder })),
    }
}

/// Answers `request` with a probe. Serde's buffer stores it, for the real type to reject
/// later. A typed request is rejected at once, in the same words.
fn visit_probe<'de>(
    request: Request,
    visitor: &mut dyn DynVisitor<'de>,
    visit: Visit<'_, 'de>,
) -> Result<()> {
    match (request, visit) {
        (Request::Skip, _) => Ok(()),
        (Request::Any, visit) => visitor.visit(visit),
        (_, Visit::Bytes(bytes)) => Err(Error::invalid_type(Unexpected::Bytes(&bytes), visitor)),
        _ => Err(Error::invalid_type(Unexpected::NewtypeStruct, visitor)),
    }
}

/// Answers `request` with the probe that has this `number`.
pub fn visit_numbered_probe(
    request: Request,
    visitor: &mut dyn DynVisitor<'_>,
    number: usize,
) -> Result<()> {
    const OF_WITHHELD: &[u8] = &bytes_of_probe(WITHHELD);
    let bytes = if number == WITHHELD {
        OF_WITHHELD.into()
    } else {
        bytes_of_probe(number).to_vec().into()
    };
    visit_probe(request, visitor, Visit::Bytes(bytes))
}

/// A probe without a number: `()`, wrapped in this many newtype structs.
struct Probe(u8);

impl<'de> DynSource<'de> for Probe {
    fn respond(&mut self, request: Request, visitor: &mut dyn DynVisitor<'de>) -> Result<()> {
        match self.0.checked_sub(1) {
            Some(left) => visit_probe(request, visitor, Visit::Newtype(&mut Self(left))),
            None => visit_probe(request, visitor, Visit::Unit),
        }
    }

    fn take_none(&mut self) -> Result<bool> {
        Ok(false)
    }

    fn locate(&mut self, seed: DynSeed<'_, 'de>) -> Result<Span> {
        seed(self).map(|()| 0..0)
    }

    fn ambiguity(&self) -> Option<Ambiguity> {
        None
    }
}

/// A recorded value. It is passed as it was recorded, whatever the type requests.
struct Replayed<'a, 'h, 'de> {
    node: &'a Node<'de>,
    placeholder: &'a Placeholder<'h, 'de>,
}

impl<'de> DynSource<'de> for Replayed<'_, '_, 'de> {
    fn respond(&mut self, request: Request, visitor: &mut dyn DynVisitor<'de>) -> Result<()> {
        let replayed =
            |children| ReplayedChildren { children, placeholder: self.placeholder, passed: 0 };
        match &self.node.shape {
            _ if request == Request::Skip => Ok(()),
            Shape::None | Shape::Unit => visitor.visit(Visit::Unit),
            Shape::Primitive(value) => visitor.visit(Visit::Primitive(*value)),
            Shape::Text(text) => visitor.visit(Visit::Text(text.text())),
            Shape::Bytes(bytes) => visitor.visit(Visit::Bytes(Cow::clone(bytes))),
            Shape::List(children) => visitor.visit(Visit::List(&mut replayed(children))),
            Shape::Entries(children) => visitor.visit(Visit::Entries(&mut replayed(children))),
            Shape::Variant(children) => {
                let data = children.nodes.first().ok_or_else(Error::interrupted)?;
                let name = data.key.as_ref().map_or(Text::Borrowed(""), Name::text);
                let variants =
                    if let Request::Variant(variants) = request { variants } else { &[] };
                replay_node(data, self.placeholder, &mut |payload| {
                    visitor.visit(Visit::Variant(Variant { name, span: None, variants, payload }))
                })
            }
            Shape::Withheld(_) => visit_numbered_probe(request, visitor, WITHHELD),
            Shape::NumberedProbe(number) => visit_numbered_probe(request, visitor, *number),
            _ => Err(Error::interrupted()),
        }
    }

    fn take_none(&mut self) -> Result<bool> {
        Ok(matches!(self.node.shape, Shape::None))
    }

    fn locate(&mut self, seed: DynSeed<'_, 'de>) -> Result<Span> {
        seed(self).map(|()| 0..0)
    }

    fn ambiguity(&self) -> Option<Ambiguity> {
        None
    }
}

/// The items or entries of a recorded container.
struct ReplayedChildren<'a, 'h, 'de> {
    children: &'a Children<'de>,
    placeholder: &'a Placeholder<'h, 'de>,
    passed: usize,
}

impl<'a, 'de> ReplayedChildren<'a, '_, 'de> {
    /// Moves to the next child. If the container was not recorded to its end, this fails after the last
    /// recorded child, so that no type ever sees a shortened list.
    fn next_child(&mut self) -> Result<bool> {
        while let Some(node) = self.children.nodes.get(self.passed) {
            self.passed += 1;
            if !matches!(node.shape, Shape::Absent) {
                return Ok(true);
            }
        }
        if self.children.is_complete { Ok(false) } else { Err(Error::interrupted()) }
    }

    fn node(&self) -> Option<&'a Node<'de>> {
        self.children.nodes.get(self.passed.checked_sub(1)?)
    }
}

impl<'de> DynItems<'de> for ReplayedChildren<'_, '_, 'de> {
    fn next(&mut self, seed: DynSeed<'_, 'de>, can_repeat: bool) -> Result<bool> {
        if self.next_child()? { self.value(seed, can_repeat).map(|()| true) } else { Ok(false) }
    }
}

impl<'de> DynEntries<'de> for ReplayedChildren<'_, '_, 'de> {
    fn advance(&mut self, _: bool) -> Result<Next> {
        self.next_child().map(Next::key_if)
    }

    fn advance_to_blank(&mut self, _: &str) -> bool {
        false
    }

    fn value(&mut self, seed: DynSeed<'_, 'de>, _: bool) -> Result<()> {
        replay_node(self.node().ok_or_else(Error::read_twice)?, self.placeholder, seed)
    }

    fn key(&self) -> Text<'de, '_> {
        self.node().and_then(|node| node.key.as_ref()).map_or(Text::Borrowed(""), Name::text)
    }

    fn current(&self) -> &dyn Entry {
        self
    }
}

impl Entry for ReplayedChildren<'_, '_, '_> {
    fn key_span(&self) -> Span {
        0..0
    }

    fn plain_key(&self) -> Option<Plain> {
        match self.node()?.key.as_deref() {
            None => Some(Plain::Float(FLOAT_KEY)),
            Some(key) => std::ptr::eq(key, FIRST_FIELD_KEY).then_some(Plain::Unsigned(0)),
        }
    }

    fn written_name(&self) -> Option<WrittenName> {
        None
    }

    fn count(&self) -> Option<usize> {
        Some(self.children.nodes.len())
    }

    fn is_blank(&self) -> bool {
        false
    }

    fn note_key(&self, _: KeyRead) {}

    fn passes_values(&self) -> bool {
        true
    }

    fn is_in_path(&self) -> bool {
        true
    }
}
