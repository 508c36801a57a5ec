//! Deciding a [`Doubt`]: the type would take the value as it looks, but perhaps wrongly.
//!
//! The type is asked with made-up values, and gets none of the file's until the doubt is decided.

use serde::de::Unexpected;

use super::plan::{Fault, Plan, Reading};
use super::replay::ODD_KEY;
use super::solve::{Fit, Zeal};
use super::tape::{Node, Parts, Shape, mark_of};
use super::unit::{Gauge, Halt, Unit, Work, is_of_stand_in};
use crate::ErrorKind;
use crate::de::erased::Ask;
use crate::de::{Doubt, Target};
use crate::error::{Given, Refusal, Said, Span};
use crate::number::Type;

/// A key that no field has.
pub const INVENTED: &str = "\u{0}";

const AS_STRUCT: Reading = Reading::As(Ask::Record(Target::BUFFERED));

/// The first taker of a map, and after how many refusals it comes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum MapTaker {
    /// A map, or a type that takes any value.
    AnyKey(usize),
    /// A struct, which would also take a list by position.
    Struct(usize),
    Other,
}

impl<'de> Unit<'_, 'de> {
    /// Decides the doubt about the value in hand, if there is one. Gives its fit, if that is final.
    pub fn decide(&mut self, gauge: &Gauge) -> Work<Option<Fit>> {
        let node = self.node();
        let Shape::Undecided(keys) = node.shape else { return Ok(None) };
        match node.doubt.map(|doubt| *doubt) {
            Some(Doubt::Rows { span, .. }) => self.decide_rows(&keys, Some(span), gauge),
            Some(Doubt::MayBeEntries) => self.decide_rows(&keys, None, gauge),
            Some(Doubt::Nesting) => self.decide_nesting(&keys, gauge),
            Some(Doubt::Blank) => self.decide_blank(gauge),
            Some(Doubt::Stray(_)) | None => self.decide_wide_number().map(|()| None),
        }
    }

    /// A number beyond 64 bits gets through a buffer as its text, or in DDF as a float.
    fn decide_wide_number(&mut self) -> Work<()> {
        match self.read_as(Reading::As(Ask::String)) {
            Err(Halt::Error) => self.read_as(Reading::As(Ask::Primitive(Type::F64))),
            outcome => outcome,
        }
    }

    fn read_as(&mut self, reading: Reading) -> Work<()> {
        let mut plan = Plan::of(reading);
        plan.is_needed = self.plan_in_hand().is_needed;
        self.replan(plan)
    }

    /// An empty cell is `None` for an `Option`, and `""` for a type that takes any value.
    fn decide_blank(&mut self, gauge: &Gauge) -> Work<Option<Fit>> {
        let tape = self.tape.clone().with_shape(&self.path, Shape::Unit);
        let is_option = self.trial_of(tape, gauge)?.passed == Some(gauge.reached)
            && !(self.list_taker()? == Some(gauge.reached)
                && self.map_taker(gauge)? == MapTaker::AnyKey(gauge.reached));
        self.read_as(if is_option { Reading::Nothing } else { Reading::Look })?;
        Ok(is_option.then(|| Fit::of_nothing(gauge)))
    }

    /// Rows are entries if the type takes one of their `keys` by its name. If they stand at a `span`
    /// that has only names, a struct must not get them by position.
    fn decide_rows(
        &mut self,
        keys: &[String],
        span: Option<Span>,
        gauge: &Gauge,
    ) -> Work<Option<Fit>> {
        // With one more key, an enum does not take a row of one cell for its variant.
        let keys = keys.iter().map(String::as_str).chain([INVENTED]);
        let entries = keys.map(|key| Node::entry(key.to_owned(), Shape::StandIn)).collect();
        let by_name = self.play_as(Shape::Entries(Parts::of(entries)))?.stand_in();
        let by_position = self.list_taker()?;
        let taker = if by_position.is_some() { self.map_taker(gauge)? } else { MapTaker::Other };
        let rank = match (taker, by_name) {
            (MapTaker::AnyKey(_), _) => None,
            (MapTaker::Struct(rank), None) if span.is_some() => Some(rank),
            _ => by_name,
        };
        let Some(rank) = rank else { return self.read_as(Reading::Look).map(|()| None) };

        // An earlier variant of an untagged enum may take the rows as a list.
        if by_position.is_some_and(|first| first < rank) {
            self.read_as(Reading::Look)?;
            let fit = self.fit(gauge, Zeal::Content)?;
            if fit.is_taken && fit.trial.passed < Some(rank) {
                return Ok(Some(fit));
            }
        }
        match (by_name, span, by_position) {
            (None, Some(span), _) => self.read_without_names(span, gauge).map(Some),
            (.., None) => self.read_as_entries(Target::MAP, gauge),
            _ => self.read_as_entries(Target::BUFFERED, gauge),
        }
    }

    fn read_as_entries(&mut self, target: Target, gauge: &Gauge) -> Work<Option<Fit>> {
        let outcome = self.read_as(Reading::As(Ask::Record(target)));
        // A header without a row under it is no item.
        if matches!(self.node().shape, Shape::Absent) {
            return Ok(Some(Fit::of_nothing(gauge)));
        }
        outcome.map(|()| None)
    }

    /// Finds a reading for rows at `span` that name no field of their struct, or else halts there.
    fn read_without_names(&mut self, span: Span, gauge: &Gauge) -> Work<Fit> {
        let mut refused = Fit::new(self.trial(gauge)?, gauge, 0);
        refused.is_taken = false;
        let asks = [Ask::String, Ask::Variant(&[]), Ask::List(None)];
        if let Some(fit) = self.first_better(&asks.map(Reading::As), gauge, &mut refused)? {
            return Ok(fit);
        }
        let message = "none of the names here is a field; a table's first row names its columns, and a key row starts with its key";
        Err(self.halt_at(ErrorKind::UnknownField, message, span))
    }

    /// Entries nest if a struct takes one that only nesting gives, or if the type takes them only so.
    fn decide_nesting(&mut self, flat_keys: &[String], gauge: &Gauge) -> Work<Option<Fit>> {
        let undecided = self.snapshot();
        let flat_keys: foldhash::HashSet<_> = flat_keys.iter().map(String::as_str).collect();
        let nested = match self.read_as(AS_STRUCT).and_then(|()| self.fit(gauge, Zeal::Content)) {
            Err(Halt::OutOfWork) => return Err(Halt::OutOfWork),
            outcome => outcome,
        };
        if self.names_a_part(&|key| !flat_keys.contains(key))? {
            return nested.map(Some);
        }
        let as_nested = self.snapshot();
        self.go_back(&undecided);
        let flat = self.read_as(Reading::Look).and_then(|()| self.fit(gauge, Zeal::Content));
        match (flat, nested) {
            (Ok(fit), _) if fit.is_taken => Ok(Some(fit)),
            (Ok(_) | Err(Halt::Error), Ok(fit)) if fit.is_taken => {
                self.go_back(&as_nested);
                Ok(Some(fit))
            }
            (flat, _) => flat.map(|_| None),
        }
    }

    /// Whether the type takes an entry of the value in hand whose key `is_wanted`, and does so by its name.
    ///
    /// A map would take an invented key in front of them first.
    fn names_a_part(&mut self, is_wanted: &dyn Fn(&str) -> bool) -> Work<bool> {
        let mut node = self.node();
        let Some(parts) = node.parts_mut() else { return Ok(false) };
        for part in parts.iter_mut().filter(|part| part.key.as_deref().is_some_and(is_wanted)) {
            *part = Node { key: part.key.take(), ..Node::item(Shape::StandIn) };
        }
        parts.insert(0, Node::entry(INVENTED, Shape::Mark(1)));
        let heard = self.play_as(node.shape.clone())?;
        let invented = heard.refusals.iter().position(|it| mark_of(it.given()) == Some(1));
        if invented.is_some() {
            return Ok(heard.stand_in().is_some_and(|named| Some(named) < invented));
        }
        // A struct may deny the invented key.
        node.parts_mut().map(|parts| parts.remove(0));
        Ok(self.play_as(node.shape)?.stand_in().is_some())
    }

    /// After how many refusals the type takes the value in hand as a list, if it does.
    fn list_taker(&mut self) -> Work<Option<usize>> {
        let list = Parts::of(vec![Node::item(Shape::StandIn)]);
        Ok(self.play_as(Shape::List(list))?.stand_in())
    }

    /// Offers a map with an invented key, which only a map takes, and then one that a struct refuses.
    fn map_taker(&mut self, gauge: &Gauge) -> Work<MapTaker> {
        let entries = vec![Node::entry(INVENTED, Shape::StandIn), Node::item(Shape::Unit)];
        let heard = self.play_as(Shape::Entries(Parts::of(entries)))?;
        let odd_key = Some(Given::from(Unexpected::Float(ODD_KEY)));
        for (rank, refusal) in heard.refusals.iter().enumerate().skip(gauge.reached) {
            if is_of_stand_in(refusal) {
                return Ok(MapTaker::AnyKey(rank));
            }
            if refusal.given() == odd_key || refusal.said == Said::UnknownField(INVENTED.to_owned())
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

    /// Halts at an entry of the value in hand that the type ignores, where that is a mistake.
    pub fn check_strays(&mut self) -> Work<()> {
        for (index, part) in self.node().parts().iter().enumerate() {
            let Some(Doubt::Stray(stray)) = part.doubt.as_deref() else { continue };
            if self.reaches(&[index])? {
                continue;
            }
            let is_mistake = match &stray.key {
                Some(key) => {
                    self.in_part(index, |unit| unit.has_field(std::slice::from_ref(key)))?
                }
                None => true,
            };
            if is_mistake {
                return Err(self.halt_at(
                    ErrorKind::InvalidType,
                    &stray.message,
                    stray.span.clone(),
                ));
            }
        }
        Ok(())
    }

    /// Plans an error at the value in hand.
    fn halt_at(&mut self, kind: ErrorKind, message: &str, span: Span) -> Halt {
        let refusal = Refusal { kind, message: message.to_owned(), said: Said::Nothing };
        self.plan_in_hand().fault = Some(Box::new(Fault::Certain(refusal, Some(span))));
        Halt::Error
    }
}
