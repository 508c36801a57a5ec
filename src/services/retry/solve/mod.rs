//! Step 3: finding an interpretation of each value that the type accepts.
//!
//! The [`Solver`] holds the state, and the functions in the other files work on its *current value*.
//! They descend from the root of the standalone value to the values that the type rejects:
//!
//! - [`value`] solves one value. It keeps the inferred type if the type accepts that, and otherwise tries
//!   the other interpretations in a fixed order. Start reading there.
//! - [`verdict`] has the result of trying one interpretation.
//! - [`children`] finds the children of a list or map that the rejections are about, and solves
//!   each.
//! - [`ambiguity`] resolves the values that the format has reported as ambiguous.
//! - [`untagged`] decides between the variants of an untagged enum.
//! - [`failure`] plans the error for a value that has no acceptable interpretation.
//! - [`special_cases`] has the rules that only one kind of input needs.
//! - [`harness`] and [`branch`] keep the probes for one item of a long list, or for one branch of a
//!   large tree, from replaying everything around it. They use [`collections`], [`pruning`],
//!   [`shortening`] and [`walk`].

mod ambiguity;
pub mod branch;
mod children;
mod collections;
mod failure;
pub mod harness;
mod pruning;
mod shortening;
mod solver;
mod special_cases;
mod untagged;
mod value;
mod verdict;
mod walk;

pub use self::collections::is_collection;
pub use self::solver::Solver;
use self::value::Retry;
use super::plan::PlannedError;
use super::probe::{Stop, Stoppable};
use crate::ErrorKind;
use crate::core::error::Rejection;

/// What the seed of a supposedly standalone value has turned out to be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SeedKind {
    /// A type that looks at the value.
    Type,
    /// A buffer that accepts anything, for a type that sees it later. The value is not standalone then,
    /// and has to be solved as part of the value around it.
    Buffer,
}

/// Completes the plan of a standalone value, so that reading by the plan gives the type either its
/// value or the right error.
pub fn solve(mut solver: Solver<'_, '_>) -> SeedKind {
    match solve_root(&mut solver) {
        Ok(SeedKind::Buffer) => return SeedKind::Buffer,
        Ok(SeedKind::Type) | Err(Stop::Error) => {}
        Err(Stop::OutOfBudget) => {
            let advice = solver.session().advice;
            let message = format!(
                "too many values around this one do not show their type, so {advice}; `Limits::with_rereading` allows more"
            );
            let rejection = Rejection::new(ErrorKind::Limit, message);
            solver.plan().error = Some(Box::new(PlannedError::Limit(rejection)));
        }
    }
    solver.plan_at(&[]).is_solved = true;
    SeedKind::Type
}

fn solve_root(solver: &mut Solver<'_, '_>) -> Stoppable<SeedKind> {
    solver.record()?;
    let Some(baseline) = solver.baseline()? else { return Ok(SeedKind::Buffer) };
    let verdict = value::solve_value(solver, &baseline, Retry::IfRejected)?;
    if verdict.trial.passed.is_none() {
        *solver.plan() = failure::of_value(solver, &baseline, verdict)?.plan;
    } else if let Some(names) = solver.session().names() {
        names.value_was_solved(solver);
    }
    Ok(SeedKind::Type)
}
