//! Finding out what kind of type wants the value in hand, by what it does with made-up values.
//!
//! Where the type is an untagged enum, the answer says after how many refusals a variant takes them.

use serde::de::Unexpected;

use super::fit::Fit;
use super::replay::ODD_KEY;
use super::tape::{Node, Parts, Shape, UNDECIDED, mark_of};
use super::unit::{Gauge, Unit, Work, is_of_stand_in};
use super::words;
use crate::ErrorKind;
use crate::core::error::{Found, Reason, Rejection};

/// A key that no field has.
pub const INVENTED: &str = "\u{0}";

/// The first taker of a map, and after how many refusals it comes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum MapTaker {
    /// A map, or a type that takes any value.
    AnyKey(usize),
    /// A struct, which would also take a list by position.
    Struct(usize),
    Other,
}

impl<'de> Unit<'_, 'de> {
    /// Whether the type takes an entry of the value in hand whose key `is_wanted`, and does so by its name.
    ///
    /// A map would take an invented key in front of them first.
    pub fn names_a_part(&mut self, is_wanted: &dyn Fn(&str) -> bool) -> Work<bool> {
        let Some(parts) = self.node().inside().map(|parts| parts.nodes.clone()) else {
            return Ok(false);
        };
        let with = |shape: Shape<'de>| {
            let hide = move |part: Node<'de>| match part.key.as_deref().is_some_and(is_wanted) {
                true => part.hidden(shape.clone()),
                false => part,
            };
            parts.iter().cloned().map(hide)
        };
        if self
            .play_as(Shape::Entries(Parts::of(with(Shape::StandIn).collect())))?
            .stand_in()
            .is_none()
        {
            return Ok(false);
        }
        let entries =
            [Node::entry(INVENTED, Shape::StandIn)].into_iter().chain(with(Shape::Mark(1)));
        let heard = self.play_as(Shape::Entries(Parts::of(entries.collect())))?;
        let before_invented =
            &heard.rejections[..heard.stand_in().unwrap_or(heard.rejections.len())];
        Ok(heard.stand_in().is_none()
            || before_invented.iter().any(|it| mark_of(it.found()) == Some(1)))
    }

    /// Whether the entries in hand, which have this `fit`, go to a map, which takes any key.
    pub fn map_takes(&mut self, fit: &Fit, gauge: &Gauge) -> Work<bool> {
        Ok(self.map_taker(gauge)? == MapTaker::AnyKey(fit.trial.passed.unwrap_or(gauge.reached)))
    }

    /// After how many refusals the type takes an entry with one of these `keys` for the value in hand.
    pub fn name_taker(&mut self, keys: &[String]) -> Work<Option<usize>> {
        // With one more key, an enum does not take a row of one cell for its variant.
        let keys = keys.iter().map(String::as_str).chain([INVENTED]);
        let entries = keys.map(|key| Node::entry(key.to_owned(), Shape::StandIn)).collect();
        Ok(self.play_as(Shape::Entries(Parts::of(entries)))?.stand_in())
    }

    /// After how many refusals the type takes the value in hand as a list, if it does.
    pub fn list_taker(&mut self) -> Work<Option<usize>> {
        // A list that swallows what its items refuse comes to its end, so it gets as many as there are.
        let node = self.node();
        let length =
            if let Shape::Undecided(keys) = &node.shape { keys.len() } else { node.parts().len() };
        let mut items = vec![Node::item(Shape::StandIn)];
        items.resize(length.max(1), Node::item(Shape::Mark(UNDECIDED)));
        Ok(self.play_as(Shape::List(Parts::of(items)))?.stand_in())
    }

    /// Offers a map with an invented key, which only a map takes, and then one that a struct refuses.
    pub fn map_taker(&mut self, gauge: &Gauge) -> Work<MapTaker> {
        let entries = vec![Node::entry(INVENTED, Shape::StandIn), Node::item(Shape::Unit)];
        let heard = self.play_as(Shape::Entries(Parts::of(entries)))?;
        let odd_key = Some(Found::from(Unexpected::Float(ODD_KEY)));
        for (rank, rejection) in heard.rejections.iter().enumerate().skip(gauge.reached) {
            if is_of_stand_in(rejection) {
                return Ok(MapTaker::AnyKey(rank));
            }
            if rejection.found() == odd_key
                || rejection.reason == Reason::UnknownField(INVENTED.to_owned())
            {
                return Ok(MapTaker::Struct(rank));
            }
        }
        Ok(MapTaker::Other)
    }

    /// Whether the list in hand, which has this `fit`, goes to a struct by position.
    pub fn struct_takes(&mut self, fit: &Fit, gauge: &Gauge) -> Work<bool> {
        let Some(first) = self.list_taker()? else { return Ok(false) };
        Ok(match (self.map_taker(gauge)?, fit.trial.passed) {
            (MapTaker::Struct(rank), Some(passed)) => rank == passed,
            (MapTaker::Struct(rank), None) => rank == first,
            _ => false,
        })
    }

    /// Whether the type takes the value in hand as an enum does, which lets no entry follow its first.
    pub fn takes_a_variant(&mut self, gauge: &Gauge) -> Work<bool> {
        if self.node().parts().is_empty() {
            return Ok(words::name_of_variant(gauge).is_some());
        }
        let twice = self.in_part(0, |unit| {
            let tape = unit.tape.clone().with_shape(&unit.path, Shape::StandIn);
            unit.play(&tape.with_follower(&unit.path))
        })?;
        let is_enum = |rejection: &Rejection| {
            rejection.kind == ErrorKind::OutOfRange && rejection.found() == Some(Found::Map)
        };
        Ok(twice.rejections.iter().any(is_enum))
    }

    /// Whether the type takes any entry of the value in hand. A struct that takes none is all defaults.
    pub fn takes_a_part(&mut self) -> Work<bool> {
        let all: Vec<usize> = (0..self.node().parts().len()).collect();
        Ok(all.is_empty() || self.reaches(&all)?)
    }
}
