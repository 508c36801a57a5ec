//! The error for a value that the type takes in no reading.
//!
//! A refusal comes out of serde's buffer when the format has long moved on. So the plan gets a
//! [`Fault`], and the last pass fails at the value, where the error gets its line and its path.

use super::fit::{Blame, Fit, is_about_content};
use super::plan::{Fault, Plan, Reading};
use super::tape::Shape;
use super::unit::{Gauge, Halt, Unit, Work};
use super::words;
use crate::ErrorKind;
use crate::core::error::{Reason, Rejection};
use crate::speed::Request;

impl Unit<'_, '_> {
    /// The blame for the value in hand, by way of its part at `index`, which has this `gauge` and `fit`.
    pub fn blame_part(&mut self, index: usize, gauge: &Gauge, fit: Fit) -> Work<Blame> {
        let inner = self.in_part(index, |unit| unit.blame(gauge, fit))?;
        let mut plan = self.plan_in_hand().clone();
        *plan.at(&[index]) = inner.plan;
        Ok(Blame { plan, depth: inner.depth + 2 })
    }

    /// Gives `fit` a blame, if the type takes the kind of the value in hand, and refuses what it holds.
    pub fn blame_for_its_content(&mut self, fit: &mut Fit, gauge: &Gauge) {
        let rejection = cause(&fit.trial.rejections, gauge).filter(|it| is_about_content(it));
        let is_open =
            fit.blame.is_none() && fit.trial.passed.is_none() && gauge.expected.len() == 1;
        if let (true, Some(rejection)) = (is_open, rejection) {
            let mut plan = self.plan_in_hand().clone();
            plan.fault = Some(Box::new(Fault::Value(rejection.clone())));
            fit.blame = Some(Box::new(Blame { plan, depth: 1 }));
        }
    }

    /// The blame for the value in hand, which the type does not get past.
    pub fn blame(&mut self, gauge: &Gauge, mut fit: Fit) -> Work<Blame> {
        let node = self.node();
        // A tagged enum takes a list by position, where a plain struct would have wanted a header.
        let is_taken_as_list = matches!(node.shape, Shape::List(_))
            && fit.trial.rejections.first().is_none_or(|first| first.found() != node.look())
            && !self.struct_takes(&fit, gauge)?;
        if !(node.is_typed() || node.is_solved || is_taken_as_list)
            && let Some(plan) = self.plan_of_a_plain_field(gauge)?
        {
            return Ok(Blame { plan, depth: 0 });
        }
        if let Some(blame) = fit.blame.take() {
            return Ok(*blame);
        }
        let mut plan = self.plan_in_hand().clone();
        let Some(rejection) = cause(&fit.trial.rejections, gauge).filter(|_| !node.is_solved)
        else {
            return Ok(Blame { plan, depth: 0 });
        };
        if let Reason::UnknownField(name) = &rejection.reason
            && let Some(index) = node.parts().iter().position(|it| it.key.as_deref() == Some(name))
        {
            plan.at(&[index]).fault = Some(Box::new(Fault::Key(rejection.clone())));
            return Ok(Blame { plan, depth: 2 });
        }
        // An error that comes straight out of the value has its place already.
        if !node.has_failed {
            plan.fault = Some(Box::new(Fault::Value(rejection.clone())));
        }
        Ok(Blame { plan, depth: 0 })
    }

    /// The plan that asks the format as a plain field would, if the format then has an error of its own.
    fn plan_of_a_plain_field(&mut self, gauge: &Gauge) -> Work<Option<Plan>> {
        let Some((first, others)) = gauge.expected.split_first() else { return Ok(None) };
        let (request, expected) = words::plain_ask(first);
        if request == Request::Any || others.iter().any(|other| other != first) {
            return Ok(None);
        }
        let mut plan = Plan::of(Reading::As(request));
        plan.expected = Some(expected.into());
        plan.is_needed = true;
        let before = self.snapshot();
        let outcome = self.replan(plan.clone());
        self.go_back(&before);
        match outcome {
            Err(Halt::Error) => Ok(Some(plan)),
            Err(Halt::OutOfWork) => Err(Halt::OutOfWork),
            Ok(()) => Ok(None),
        }
    }
}

/// The one of a value's `rejections` to report. Variants that disagree leave it to their enum.
fn cause<'a>(rejections: &'a [Rejection], gauge: &Gauge) -> Option<&'a Rejection> {
    let first = rejections.first()?;
    let agree = rejections.iter().take(gauge.expected.len()).all(|rejection| rejection == first);
    match gauge.expected.len() {
        // The refusals that parts have swallowed come first, and a struct's own complaint after them.
        1 if first.found().is_some() => rejections
            .iter()
            .find(|it| it.found().is_none())
            .filter(|it| it.kind != ErrorKind::Custom)
            .or(Some(first)),
        _ if agree => Some(first),
        _ => {
            rejections.iter().rfind(|rejection| rejection.kind == ErrorKind::Custom).or(Some(first))
        }
    }
}
