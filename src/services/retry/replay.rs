//! Giving a type the values of a tape.

use std::borrow::Cow;
use std::cell::Cell;

use serde::de::{Error as _, Unexpected};

use super::tape::{Node, Parts, Shape, UNDECIDED, bytes_of_mark};
use crate::core::de::{Ambiguity, DynSeed, KeyRead, Name, Next, Text, Variant, WrittenName};
use crate::core::error::{Span, suppress_rejections};
use crate::core::number::Plain;
use crate::speed::{DynEntries, DynItems, DynSource, DynVisitor, Entry, Request, Visit};
use crate::{Error, Result};

/// The key of an entry that has none. It is a float, which no field has as its name.
pub const ODD_KEY: f64 = 0.015_625;

/// How many newtypes a stand-in is, so that one is left after a user's own have taken theirs off.
const NEWTYPES: u8 = 8;

/// The value that is read in the place of a tape's [`Shape::Hole`].
type Hole<'a, 'de> = Cell<Option<&'a mut dyn DynSource<'de>>>;

/// Lets `seed` read `tape`, with `hole` for its [`Shape::Hole`].
pub fn play<'de>(
    tape: &Node<'de>,
    hole: Option<&mut dyn DynSource<'de>>,
    seed: DynSeed<'_, 'de>,
) -> Result<()> {
    let hole = Cell::new(hole.map(|source| source as &mut dyn DynSource<'de>));
    give(tape, &hole, seed)
}

fn give<'de>(node: &Node<'de>, hole: &Hole<'_, 'de>, seed: DynSeed<'_, 'de>) -> Result<()> {
    match node.shape {
        Shape::Hole => seed(hole.take().ok_or_else(Error::read_twice)?),
        Shape::StandIn => seed(&mut StandIn(NEWTYPES)),
        _ if !node.is_solved => seed(&mut Played { node, hole }),
        // What a solved value's type swallows has been looked into.
        _ => suppress_rejections(&mut || seed(&mut Played { node, hole })),
    }
}

/// Answers `request` with a value that no file holds. Serde's buffer keeps it for the type to refuse.
fn offer_odd<'de>(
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

/// Answers `request` with the mark of this `number`.
pub fn offer_mark(request: Request, visitor: &mut dyn DynVisitor<'_>, number: usize) -> Result<()> {
    const OF_UNDECIDED: &[u8] = &bytes_of_mark(UNDECIDED);
    let bytes = if number == UNDECIDED {
        OF_UNDECIDED.into()
    } else {
        bytes_of_mark(number).to_vec().into()
    };
    offer_odd(request, visitor, Visit::Bytes(bytes))
}

/// A stand-in of so many newtypes.
struct StandIn(u8);

impl<'de> DynSource<'de> for StandIn {
    fn respond(&mut self, request: Request, visitor: &mut dyn DynVisitor<'de>) -> Result<()> {
        match self.0.checked_sub(1) {
            Some(left) => offer_odd(request, visitor, Visit::Newtype(&mut Self(left))),
            None => offer_odd(request, visitor, Visit::Unit),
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

/// A value of the tape. It is what it was recorded as, whatever is asked for.
struct Played<'a, 'h, 'de> {
    node: &'a Node<'de>,
    hole: &'a Hole<'h, 'de>,
}

impl<'de> DynSource<'de> for Played<'_, '_, 'de> {
    fn respond(&mut self, request: Request, visitor: &mut dyn DynVisitor<'de>) -> Result<()> {
        let walk = |parts| Walk { parts, hole: self.hole, taken: 0 };
        match &self.node.shape {
            _ if request == Request::Skip => Ok(()),
            Shape::None | Shape::Unit => visitor.visit(Visit::Unit),
            Shape::Primitive(value) => visitor.visit(Visit::Primitive(*value)),
            Shape::Text(text) => visitor.visit(Visit::Text(text.text())),
            Shape::Bytes(bytes) => visitor.visit(Visit::Bytes(Cow::clone(bytes))),
            Shape::List(parts) => visitor.visit(Visit::List(&mut walk(parts))),
            Shape::Entries(parts) => visitor.visit(Visit::Entries(&mut walk(parts))),
            Shape::Variant(parts) => {
                let data = parts.nodes.first().ok_or_else(Error::interrupted)?;
                let name = data.key.as_ref().map_or(Text::Borrowed(""), Name::text);
                let variants =
                    if let Request::Variant(variants) = request { variants } else { &[] };
                give(data, self.hole, &mut |payload| {
                    visitor.visit(Visit::Variant(Variant { name, span: None, variants, payload }))
                })
            }
            Shape::Undecided(_) => offer_mark(request, visitor, UNDECIDED),
            Shape::Mark(number) => offer_mark(request, visitor, *number),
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

/// The items or entries of a value of the tape.
struct Walk<'a, 'h, 'de> {
    parts: &'a Parts<'de>,
    hole: &'a Hole<'h, 'de>,
    taken: usize,
}

impl<'a, 'de> Walk<'a, '_, 'de> {
    /// Moves to the next part. Parts that are not whole fail at their end, so that no type takes them for all.
    fn move_on(&mut self) -> Result<bool> {
        while let Some(node) = self.parts.nodes.get(self.taken) {
            self.taken += 1;
            if !matches!(node.shape, Shape::Absent) {
                return Ok(true);
            }
        }
        if self.parts.is_whole { Ok(false) } else { Err(Error::interrupted()) }
    }

    fn node(&self) -> Option<&'a Node<'de>> {
        self.parts.nodes.get(self.taken.checked_sub(1)?)
    }
}

impl<'de> DynItems<'de> for Walk<'_, '_, 'de> {
    fn next(&mut self, seed: DynSeed<'_, 'de>, can_repeat: bool) -> Result<bool> {
        if self.move_on()? { self.value(seed, can_repeat).map(|()| true) } else { Ok(false) }
    }
}

impl<'de> DynEntries<'de> for Walk<'_, '_, 'de> {
    fn advance(&mut self, _: bool) -> Result<Next> {
        self.move_on().map(Next::key_if)
    }

    fn advance_to_blank(&mut self, _: &str) -> bool {
        false
    }

    fn value(&mut self, seed: DynSeed<'_, 'de>, _: bool) -> Result<()> {
        give(self.node().ok_or_else(Error::read_twice)?, self.hole, seed)
    }

    fn key(&self) -> Text<'de, '_> {
        self.node().and_then(|node| node.key.as_ref()).map_or(Text::Borrowed(""), Name::text)
    }

    fn current(&self) -> &dyn Entry {
        self
    }
}

impl Entry for Walk<'_, '_, '_> {
    fn key_span(&self) -> Span {
        0..0
    }

    fn plain_key(&self) -> Option<Plain> {
        self.node()?.key.is_none().then_some(Plain::Float(ODD_KEY))
    }

    fn written_name(&self) -> Option<WrittenName> {
        None
    }

    fn count(&self) -> Option<usize> {
        Some(self.parts.nodes.len())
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
