//! Deciding a [`Ambiguity`]: the type would take the value as it looks, but perhaps wrongly.
//!
//! The type is asked with made-up values, and gets none of the file's until the doubt is decided.

use super::fit::Fit;
use super::plan::{Fault, Plan, Reading};
use super::solve::Zeal;
use super::takers::MapTaker;
use super::tape::{Node, Shape};
use super::unit::{Gauge, Halt, Unit, Work};
use crate::ErrorKind;
use crate::core::de::{Ambiguity, Target};
use crate::core::error::{Rejection, Span};
use crate::core::number::Type;
use crate::speed::Request;

const AS_STRUCT: Reading = Reading::As(Request::Record(Target::BUFFERED));

impl<'de> Unit<'_, 'de> {
    /// Decides the doubt about the value in hand, if there is one. Gives its fit, if that is final.
    pub fn decide(&mut self, gauge: &Gauge) -> Work<Option<Fit>> {
        let node = self.node();
        let Shape::Undecided(keys) = node.shape else { return Ok(None) };
        match node.ambiguity.map(|ambiguity| *ambiguity) {
            Some(Ambiguity::Rows { span, .. }) => self.decide_rows(&keys, Some(span), gauge),
            Some(Ambiguity::MayBeEntries) => self.decide_rows(&keys, None, gauge),
            Some(Ambiguity::Nesting) => self.decide_nesting(&keys, gauge),
            Some(Ambiguity::Blank) => self.decide_blank(gauge),
            Some(
                Ambiguity::Stray(_)
                | Ambiguity::OneCell
                | Ambiguity::NotFinite
                | Ambiguity::Undeclared(_),
            )
            | None => self.decide_wide_number().map(|()| None),
        }
    }

    /// A number beyond 64 bits gets through a buffer as its text, or in DDF as a float.
    fn decide_wide_number(&mut self) -> Work<()> {
        match self.read_as(Reading::As(Request::String)) {
            Err(Halt::Error) => self.read_as(Reading::As(Request::Primitive(Type::F64))),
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
        let by_name = self.name_taker(keys)?;
        let by_position = self.list_taker()?;
        let visitor = if by_position.is_some() { self.map_taker(gauge)? } else { MapTaker::Other };
        let rank = match (visitor, by_name) {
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

    /// Whether the value in hand, which has this `fit`, is more likely meant in another way than
    /// the one in which a variant of an untagged enum has taken it.
    ///
    /// That is a row of one cell that a struct takes by position, or key rows of which it ignores some.
    pub fn is_taken_by_chance(&mut self, fit: &Fit, gauge: &Gauge) -> Work<bool> {
        let node = self.node();
        let was_in_doubt = node.ambiguity.is_some() || self.plan_in_hand().is_decided;
        if !(fit.is_taken && was_in_doubt && gauge.expected.len() > 1) {
            return Ok(false);
        }
        match (&node.shape, self.plan_in_hand().reading) {
            (Shape::List(_), Reading::Look) if node.parts().len() == 1 => {
                self.struct_takes(fit, gauge)
            }
            (Shape::Entries(_), AS_STRUCT) => {
                for index in 0..node.parts().len() {
                    if !self.reaches(&[index])? {
                        return Ok(true);
                    }
                }
                Ok(false)
            }
            _ => Ok(false),
        }
    }

    /// Whether `node`, which is in hand, starts a header that has no row, as in `<users> name, role`.
    /// It is then read as that.
    pub fn is_lone_header(&mut self, node: &Node<'de>, gauge: &Gauge) -> Work<bool> {
        let (Shape::Text(name), None) = (&node.shape, &node.key) else { return Ok(false) };
        if self.name_taker(&[name.to_string()])?.is_none() {
            return Ok(false);
        }
        let before = self.snapshot();
        match self.read_as_entries(Target::BUFFERED, gauge) {
            Ok(Some(_)) => return Ok(true),
            Err(Halt::OutOfWork) => return Err(Halt::OutOfWork),
            _ => self.go_back(&before),
        }
        Ok(false)
    }

    fn read_as_entries(&mut self, target: Target, gauge: &Gauge) -> Work<Option<Fit>> {
        self.read_as(Reading::As(Request::Record(target)))?;
        // A header without a row under it is no item.
        Ok(matches!(self.node().shape, Shape::Absent).then(|| Fit::of_nothing(gauge)))
    }

    /// Finds a reading for rows at `span` that name no field of their struct, or else halts there.
    fn read_without_names(&mut self, span: Span, gauge: &Gauge) -> Work<Fit> {
        let mut rejected = Fit::new(self.trial(gauge)?, gauge, 0);
        rejected.is_taken = false;
        let asks = [Request::String, Request::Variant(&[]), Request::List(None)];
        if let Some(fit) = self.first_better(&asks.map(Reading::As), gauge, &mut rejected)? {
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

    /// Plans an error at the value in hand.
    pub fn halt_at(&mut self, kind: ErrorKind, message: &str, span: Span) -> Halt {
        let rejection = Rejection::new(kind, message.to_owned());
        self.plan_in_hand().fault = Some(Box::new(Fault::At(rejection, span)));
        Halt::Error
    }
}
