//! Finding the reading of one value: as it looks if its type takes that, and else the first that it takes.

use super::fit::Fit;
use super::plan::{Plan, Reading};
use super::tape::{Asked, Node, Shape};
use super::unit::{Gauge, Halt, Kind, Trial, Unit, Work};
use super::words;
use crate::core::de::{Ambiguity, Target};
use crate::core::error::Reason;
use crate::core::number::{Plain, Type};
use crate::speed::Request;

/// When a value that the type takes is still worth another reading.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Zeal {
    /// Never.
    Content,
    /// If an earlier variant of an untagged enum would take that.
    Eager,
}

impl<'de> Unit<'_, 'de> {
    pub fn solve_root(&mut self) -> Work<Kind> {
        self.record()?;
        let Some(gauge) = self.gauge()? else { return Ok(Kind::Buffer) };
        let fit = self.solve_value(&gauge, Zeal::Content)?;
        if fit.trial.passed.is_none() {
            *self.plan = self.blame(&gauge, fit)?.plan;
        } else if self.session.names.is_some() {
            self.check_names();
        }
        Ok(Kind::Type)
    }

    /// Gives the value in hand the reading that its type takes, if there is one.
    pub fn solve_value(&mut self, gauge: &Gauge, zeal: Zeal) -> Work<Fit> {
        if let Some(fit) = self.decide(gauge)? {
            return Ok(fit);
        }
        if let Some(fit) = self.variant_by_its_type(gauge)? {
            return Ok(fit);
        }
        let fit = self.fit(gauge, zeal)?;
        self.improve(fit, gauge, zeal)
    }

    /// DEC's `square [ width: 1 ]` looks like a map of one entry. If an enum refuses that as it is,
    /// the type `square` is its variant, before `width` is made to be.
    fn variant_by_its_type(&mut self, gauge: &Gauge) -> Work<Option<Fit>> {
        let is_one_entry =
            matches!(self.node().shape, Shape::Entries(parts) if parts.nodes.len() == 1);
        if !is_one_entry || words::name_of_variant(gauge).is_none() {
            return Ok(None);
        }
        let mut fit = Fit::new(self.trial(gauge)?, gauge, 0);
        let readings = [Reading::As(Request::Variant(&[]))];
        if fit.is_taken { Ok(None) } else { self.first_better(&readings, gauge, &mut fit) }
    }

    /// Looks for a better reading of the value in hand than the one that has this `fit`.
    fn improve(&mut self, mut fit: Fit, gauge: &Gauge, zeal: Zeal) -> Work<Fit> {
        let node = self.node();
        if self.is_taken_by_chance(&fit, gauge)? {
            let readings = self.readings(&node, gauge, &fit.trial);
            let mut rejected = Fit::new(Trial::default(), gauge, 0);
            return Ok(self.first_better(&readings, gauge, &mut rejected)?.unwrap_or(fit));
        }
        let mut readings = match (fit.is_taken, zeal) {
            (true, _) if fit.trial.rejections.is_empty() => return Ok(fit),
            (true, _) if node.ambiguity.as_deref() == Some(&Ambiguity::NotFinite) => {
                [words::wrappers(gauge), vec![Reading::As(Request::Primitive(Type::F64))]].concat()
            }
            // `Spanned` is for its value's type to refuse, and not for a later variant to stand in for.
            (true, Zeal::Content) => words::wrappers(gauge),
            _ => self.readings(&node, gauge, &fit.trial),
        };
        // A struct or a tagged enum that has looked into a map has its mistake there. It would take a list
        // too, by position, and only fail in a more confusing way.
        if matches!(node.shape, Shape::Entries(_)) && fit.depth() > 0 && words::has_fields(gauge) {
            readings.retain(|reading| *reading != Reading::As(Request::List(None)));
        }
        if let Some(better) = self.first_better(&readings, gauge, &mut fit)? {
            return Ok(better);
        }
        if !fit.is_taken && self.is_lone_header(&node, gauge)? {
            return Ok(Fit::of_nothing(gauge));
        }
        // A field that refuses an empty cell may have a default. If not, its struct will miss it.
        if fit.trial.passed.is_none() && node.is_blank && !self.plan_in_hand().is_needed {
            self.replan(Plan::of(Reading::Omitted))?;
            return Ok(Fit::of_nothing(gauge));
        }
        Ok(fit)
    }

    /// Solves the parts of the value in hand, as it is read now.
    pub fn fit(&mut self, gauge: &Gauge, zeal: Zeal) -> Work<Fit> {
        let fit = self.solve_parts(gauge, zeal)?;
        self.review(fit, gauge, zeal)
    }

    /// Checks what only all the parts of the value in hand together can show.
    fn review(&mut self, mut fit: Fit, gauge: &Gauge, zeal: Zeal) -> Work<Fit> {
        if zeal == Zeal::Content && !fit.contested.is_empty() {
            fit = self.weigh_variants(gauge, fit)?;
        }
        if fit.trial.passed.is_some() {
            self.check_strays()?;
        }
        Ok(fit)
    }

    /// The readings that a refused value may have instead, in the order in which they are tried.
    ///
    /// A single value stays one if it can, and text comes before a list of one.
    fn readings(&self, node: &Node<'de>, gauge: &Gauge, trial: &Trial) -> Vec<Reading> {
        match node.asked {
            Asked::Any => {}
            Asked::Line => return vec![Reading::Trimmed],
            Asked::Skip | Asked::Other => return Vec::new(),
        }
        let mut readings = words::wrappers(gauge);
        readings.extend(words::bytes(gauge));
        if gauge.expected.len() == 1 && words::bytes(gauge).is_some() {
            return readings;
        }
        // EVA's row `80` looks like a list, and as a single value it is a number before it is text.
        let mut first = node;
        while let (Shape::List(_), [inner, ..]) = (&first.shape, first.parts()) {
            first = inner;
        }
        if let (Shape::Primitive(value), false) = (&first.shape, node.parts().is_empty()) {
            readings.push(Reading::As(Request::Primitive(widest(*value))));
        }
        let text = if let Shape::Text(text) = &node.shape { Some(text.trim_ascii()) } else { None };
        if self.session.has_one_line_files {
            readings.extend([Reading::As(Request::String), Reading::Trimmed]);
        } else if text.is_none() {
            readings.push(Reading::As(Request::String));
        }
        // A tag that is given a number takes it for the index of a variant.
        if !trial.rejections.iter().any(|rejection| rejection.reason == Reason::UnknownVariant) {
            let types = [Type::Bool, Type::Unsigned(64), Type::Signed(64), Type::F64, Type::Char];
            // Each reading costs a pass, so those that the text rules out are left out.
            let is_possible = |wanted: &Type| {
                text.is_none_or(|text| text.is_empty() || wanted.parse(text).is_some())
            };
            readings.extend(
                types.into_iter().filter(is_possible).map(|it| Reading::As(Request::Primitive(it))),
            );
        }
        readings.extend(words::name_of_variant(gauge));
        if text.is_none_or(str::is_empty) {
            readings.push(Reading::As(Request::Unit));
        }
        if text.is_none() || words::name_of_variant(gauge).is_some() {
            readings.push(Reading::As(Request::Variant(&[])));
        }
        // An enum would take a table of one column for a variant.
        if gauge.expected.len() == 1 && words::name_of_variant(gauge).is_some() {
            return readings;
        }
        let asks =
            [Request::List(None), Request::Record(Target::MAP), Request::Record(Target::BUFFERED)];
        readings.extend(asks.map(Reading::As));
        readings
    }

    /// Adopts the first of `readings` that the type takes better than the one that has this `fit`.
    /// If there is none, `fit` gets the blame of the one that it got furthest into.
    pub fn first_better(
        &mut self,
        readings: &[Reading],
        gauge: &Gauge,
        fit: &mut Fit,
    ) -> Work<Option<Fit>> {
        if readings.is_empty() {
            return Ok(None);
        }
        let before = self.snapshot();
        let mut tried = vec![self.node()];
        for &reading in readings {
            let other = match self.try_reading(reading, gauge, &mut tried) {
                Err(Halt::Error) => None,
                outcome => outcome?,
            };
            match other {
                Some(other) if other.is_better_than(fit) => return Ok(Some(other)),
                Some(other) if other.blame.is_some() && other.depth() > fit.depth() => {
                    fit.blame = other.blame
                }
                _ => {}
            }
            self.go_back(&before);
        }
        Ok(None)
    }

    /// How well the type takes `reading`. `None` if that has been `tried`, or would mislead the type.
    fn try_reading(
        &mut self,
        reading: Reading,
        gauge: &Gauge,
        tried: &mut Vec<Node<'de>>,
    ) -> Work<Option<Fit>> {
        let is_needed = self.plan_in_hand().is_needed;
        let mut plan = Plan::of(reading);
        plan.is_needed = is_needed;
        self.replan(plan)?;
        let node = self.node();
        let is_variant = matches!(reading, Reading::As(Request::Variant(_)));
        if matches!(node.shape, Shape::Failed | Shape::Absent)
            || (is_variant && !self.takes_a_variant(gauge)?)
        {
            return Ok(None);
        }
        // In DEC, `v: [ 1 2 ]` is a list's only item if that asks for a list, though it looks the same.
        let is_list = reading == Reading::As(Request::List(None));
        if tried.iter().any(|other| other.is_like(&node))
            && !(is_list && self.reread_first_item()?)
        {
            return Ok(None);
        }
        let mut fit = self.fit(gauge, Zeal::Content)?;
        self.blame_for_its_content(&mut fit, gauge);
        let is_misleading = match (reading, &node.shape) {
            _ if !fit.is_taken && fit.blame.is_none() => false,
            _ if words::is_wrapper(reading) => self.map_takes(&fit, gauge)?,
            (Reading::As(Request::List(_)), _) => self.struct_takes(&fit, gauge)?,
            (Reading::As(Request::Record(_)), Shape::Entries(_)) => !self.takes_a_part()?,
            _ => false,
        };
        if is_misleading {
            return Ok(None);
        }
        tried.push(node);
        Ok(Some(fit))
    }

    /// Whether the first item of the list in hand is refused, and takes a reading with parts instead.
    fn reread_first_item(&mut self) -> Work<bool> {
        self.in_part(0, |unit| {
            let Some(gauge) = unit.gauge()? else { return Ok(false) };
            let trial = unit.trial(&gauge)?;
            let mut fit = Fit::new(trial, &gauge, 0);
            let asks =
                [Request::Variant(&[]), Request::List(None), Request::Record(Target::BUFFERED)];
            Ok(!fit.is_taken
                && (unit.first_better(&asks.map(Reading::As), &gauge, &mut fit)?.is_some()
                    || unit.is_lone_header(&unit.node(), &gauge)?))
        })
    }
}

/// The type that holds any value of the same kind as `value`.
fn widest(value: Plain) -> Type {
    match value {
        Plain::Bool(_) => Type::Bool,
        Plain::Unsigned(_) => Type::Unsigned(64),
        Plain::Signed(_) => Type::Signed(64),
        _ => Type::F64,
    }
}
