//! Plans the error for a value that the type does not accept in any interpretation.
//!
//! A type rejects a buffered value long after the format has moved on, so that error has no position.
//! We therefore put a [`PlannedError`] into the value's plan. The final pass then fails while the format
//! is at that value, and the error gets its line and its path in the usual way.

use super::Solver;
use super::verdict::{Failure, Verdict, is_about_content};
use crate::ErrorKind;
use crate::core::error::{Reason, Rejection};
use crate::services::retry::plan::{Interpretation, Plan, PlannedError};
use crate::services::retry::probe::{Baseline, Stop, Stoppable, expected, kinds};
use crate::services::retry::recording::Shape;
use crate::speed::Request;

/// The failure of the current value, when the cause is its child at `index`. The `baseline` and the
/// `verdict` are those of the child.
pub fn of_child(
    solver: &mut Solver<'_, '_>,
    index: usize,
    baseline: &Baseline,
    verdict: Verdict,
) -> Stoppable<Failure> {
    let inner = solver.in_child(index, |solver| of_value(solver, baseline, verdict))?;
    let mut plan = solver.plan().clone();
    *plan.at(&[index]) = inner.plan;
    Ok(Failure { plan, depth: inner.depth + 2 })
}

/// Adds a failure to `verdict` if the current value is of the right kind, and only its content is
/// rejected. For `12345` and a type that checks the length of a string, "too long" is a better error than
/// "expected a string, found a number".
pub fn add_for_content(solver: &mut Solver<'_, '_>, verdict: &mut Verdict, baseline: &Baseline) {
    let rejection = cause(&verdict.trial.rejections, baseline).filter(|it| is_about_content(it));
    let is_unexplained =
        verdict.failure.is_none() && verdict.trial.passed.is_none() && baseline.expected.len() == 1;
    if let (true, Some(rejection)) = (is_unexplained, rejection) {
        let mut plan = solver.plan().clone();
        plan.error = Some(Box::new(PlannedError::Value(rejection.clone())));
        verdict.failure = Some(Box::new(Failure { plan, depth: 1 }));
    }
}

/// The failure of the current value, which the type does not get past.
pub fn of_value(
    solver: &mut Solver<'_, '_>,
    baseline: &Baseline,
    mut verdict: Verdict,
) -> Stoppable<Failure> {
    let node = solver.node();
    // The format's own errors are the best, because they use the format's terms and give advice. But
    // a tagged enum can read a list by position, and the format would wrongly complain that a struct
    // needs a header there.
    let is_read_as_list = matches!(node.shape, Shape::List(_))
        && verdict.trial.rejections.first().is_none_or(|first| first.found() != node.as_found())
        && !kinds::goes_to_struct(&mut solver.probes(), &verdict.trial, baseline)?;
    if !(node.is_typed() || node.is_solved || is_read_as_list)
        && let Some(plan) = plan_for_format_error(solver, baseline)?
    {
        return Ok(Failure { plan, depth: 0 });
    }
    if let Some(failure) = verdict.failure.take() {
        return Ok(*failure);
    }
    let mut plan = solver.plan().clone();
    let Some(rejection) = cause(&verdict.trial.rejections, baseline).filter(|_| !node.is_solved)
    else {
        return Ok(Failure { plan, depth: 0 });
    };
    if let Reason::UnknownField(name) = &rejection.reason
        && let Some(index) = node.children().iter().position(|it| it.key.as_deref() == Some(name))
    {
        plan.at(&[index]).error = Some(Box::new(PlannedError::Key(rejection.clone())));
        return Ok(Failure { plan, depth: 2 });
    }
    // An error that was returned while the format was at the value has its position already.
    if !node.has_failed {
        plan.error = Some(Box::new(PlannedError::Value(rejection.clone())));
    }
    Ok(Failure { plan, depth: 0 })
}

/// Makes the request that the type would make outside serde's buffer. If the format then returns an error
/// of its own, this returns the plan that leads to it.
fn plan_for_format_error(
    solver: &mut Solver<'_, '_>,
    baseline: &Baseline,
) -> Stoppable<Option<Plan>> {
    let Some((first, others)) = baseline.expected.split_first() else { return Ok(None) };
    let (request, expected) = expected::request_for(first);
    if request == Request::Any || others.iter().any(|other| other != first) {
        return Ok(None);
    }
    let mut plan = Plan::of(Interpretation::As(request));
    plan.expected = Some(expected.into());
    plan.is_required = true;
    let before = solver.snapshot();
    let result = solver.replan(plan.clone());
    solver.restore(&before);
    match result {
        Err(Stop::Error) => Ok(Some(plan)),
        Err(Stop::OutOfBudget) => Err(Stop::OutOfBudget),
        Ok(()) => Ok(None),
    }
}

/// Chooses which of a value's `rejections` to report.
fn cause<'a>(rejections: &'a [Rejection], baseline: &Baseline) -> Option<&'a Rejection> {
    let first = rejections.first()?;
    let variants_agree = rejections.iter().take(baseline.expected.len()).all(|it| it == first);
    match baseline.expected.len() {
        // The first rejection may be one that a lenient field has swallowed. The struct's own complaint,
        // such as a missing field, then comes after it.
        1 if first.found().is_some() => rejections
            .iter()
            .find(|it| it.found().is_none())
            .filter(|it| it.kind != ErrorKind::Custom)
            .or(Some(first)),
        _ if variants_agree => Some(first),
        // The variants of an untagged enum disagree, so report the enum's own "did not match any variant".
        _ => rejections.iter().rfind(|it| it.kind == ErrorKind::Custom).or(Some(first)),
    }
}
