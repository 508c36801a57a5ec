//! Decides between the variants of an untagged enum that look at the same children of a list or map.
//!
//! The rule is that a value keeps its inferred type if some variant accepts the whole container that
//! way. For `enum { A { zip: String }, B { zip: u32 } }`, `<zip> 90210` is therefore `B`.
//!
//! It gets harder when the variant that wins does not use the value. For
//! `enum { A { zip: String }, B {} }`, `B` accepts the container only because it ignores `zip`. Then `zip`
//! is read as a string, so that `A` wins.

use super::value::Retry;
use super::verdict::Verdict;
use super::{Solver, children, special_cases};
use crate::services::retry::plan::{Interpretation, Plan};
use crate::services::retry::probe::{Baseline, Stop, Stoppable, expected};
use crate::services::retry::recording::Shape;

/// Settles which variant the current value is, given a `verdict` with contested children.
///
/// So far, each child has been solved without regard to its siblings, for the first variant that
/// accepts it. But that variant may fail at another child. The variant that really wins may then
/// ignore the child, or want it with its inferred type.
pub fn choose_variant(
    solver: &mut Solver<'_, '_>,
    baseline: &Baseline,
    mut verdict: Verdict,
) -> Stoppable<Verdict> {
    let before = solver.snapshot();
    match solve_for_earlier_variants(solver, baseline, &verdict)? {
        Some(earlier) if earlier.is_better_than(&verdict) => verdict = earlier,
        _ => solver.restore(&before),
    }
    // Undo the interpretations that turn out not to be needed.
    for (path, interpretation) in solver.plan().interpretations() {
        // A later variant would accept `inf` as a string, but the float has priority.
        let is_needed_float = solver.node().at(&path).is_some_and(special_cases::is_not_finite)
            && winner_uses(solver, &path, baseline)?.1;
        let is_needed_wrapper = verdict.is_accepted && expected::is_wrapper(interpretation);
        if !(is_needed_float || is_needed_wrapper) && interpretation != Interpretation::Omitted {
            verdict = restore_inferred_type(solver, &path, baseline)?.unwrap_or(verdict);
        }
    }
    Ok(verdict)
}

/// Reinterprets, for an earlier variant, each contested child that the winning variant does not use.
/// Returns the new verdict if that has changed anything.
fn solve_for_earlier_variants(
    solver: &mut Solver<'_, '_>,
    baseline: &Baseline,
    verdict: &Verdict,
) -> Stoppable<Option<Verdict>> {
    let mut has_changed = false;
    for &index in &verdict.contested {
        if !(verdict.is_accepted && winner_uses(solver, &[index], baseline)?.1) {
            let before = solver.plan().interpretations();
            solver.in_child(index, |solver| match solver.baseline()? {
                Some(own) => {
                    children::solve_child(solver, &own, Retry::ForEarlierVariant).map(drop)
                }
                None => Ok(()),
            })?;
            has_changed |= solver.plan().interpretations() != before;
        }
    }
    // The earlier variant now gets further, and may reject children that it had not reached before.
    let retry = if verdict.is_accepted { Retry::IfRejected } else { Retry::ForEarlierVariant };
    has_changed.then(|| children::solve_children(solver, baseline, retry)).transpose()
}

/// Returns the verdict on the current value, and whether the winning variant uses the value at the path
/// `inner` inside it.
fn winner_uses(
    solver: &mut Solver<'_, '_>,
    inner: &[usize],
    baseline: &Baseline,
) -> Stoppable<(Verdict, bool)> {
    let verdict = Verdict::new(solver.trial(baseline)?, baseline, 0);
    let is_used = solver.probes().depends_on(inner, &verdict.trial, baseline)?;
    Ok((verdict, is_used))
}

/// Gives the value at `inner` its inferred type again, if a variant then accepts the current value and
/// uses that one. Returns the new verdict if so, and otherwise changes nothing.
fn restore_inferred_type(
    solver: &mut Solver<'_, '_>,
    inner: &[usize],
    baseline: &Baseline,
) -> Stoppable<Option<Verdict>> {
    let before = solver.snapshot();
    *solver.plan().at(inner) = Plan::default();
    let verdict = match solver.record() {
        Ok(()) if !solver.node().contains(&|it| matches!(it.shape, Shape::Withheld(_))) => {
            let (verdict, is_used) = winner_uses(solver, inner, baseline)?;
            Some(verdict).filter(|verdict| verdict.is_accepted && is_used)
        }
        Err(Stop::OutOfBudget) => return Err(Stop::OutOfBudget),
        _ => None,
    };
    if verdict.is_none() {
        solver.restore(&before);
    }
    Ok(verdict)
}
