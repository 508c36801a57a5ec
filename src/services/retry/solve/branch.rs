//! Solves one branch of a large tree on its own, so that its probes do not replay the whole tree.
//!
//! A recursive untagged or tagged enum reads a whole tree into one buffer. The branch is put into a
//! [`Harness`] that holds only the path down to it, and is solved there as a standalone value. Its own
//! large branches then get harnesses in turn.

use super::Solver;
use super::harness::{self, Harness, Step, TINY_SIZE};
use super::pruning::{self, Pruning};
use super::shortening::shorten;
use crate::core::de::Ambiguity;
use crate::services::retry::probe::{Baseline, Stoppable};
use crate::services::retry::recording::{Node, Shape};

/// Whether the current value is a list or a map in a buffer, and is a small enough part of a large
/// recording for a harness to pay off.
pub fn is_worth_solving_alone(solver: &Solver<'_, '_>) -> bool {
    let recording = solver.recording();
    let is_large = recording.size() > harness::cheap_size(solver);
    let Some(node) = recording.at(solver.path()).filter(|_| is_large) else { return false };
    // Nothing is saved if the branch is most of the recording. Its own branches may be worth it.
    let pays = node.size() > TINY_SIZE && 4 * node.size() <= 3 * recording.size();
    let is_stray = matches!(node.ambiguity.as_deref(), Some(Ambiguity::Stray(_)));
    pays && !(node.is_typed() || is_stray || node.is_solved)
        && node.container().is_some_and(|children| children.is_complete)
}

/// Solves the current value in a harness if that pays off, and returns whether it is solved.
///
/// If the value fails in the harness, the caller solves it in place, where its error can be planned.
pub fn solve(solver: &mut Solver<'_, '_>, baseline: &Baseline) -> Stoppable<bool> {
    if !is_worth_solving_alone(solver) {
        return Ok(false);
    }
    let Some(harness) = build(solver, baseline)? else { return Ok(false) };
    let path = solver.path().to_vec();
    let Some((&own, parent)) = path.split_last() else { return Ok(false) };
    let step = |index: usize, _: &_| match index == own {
        true => Step::Solve(harness.recording.clone()),
        false if index < own => Step::Skip,
        false => Step::Stop,
    };
    let is_solved = !harness::solve_in_harness(solver, parent, &harness, &step).is_empty();
    solver.plan().is_solved = is_solved;
    solver.plan().is_branch = is_solved;
    Ok(is_solved)
}

/// Builds the smallest harness in which the type expects the same of the current value as it does in the
/// whole recording, where the value has this `baseline`.
fn build<'de>(
    solver: &mut Solver<'_, 'de>,
    baseline: &Baseline,
) -> Stoppable<Option<Harness<'de>>> {
    let end = solver.session().new_probe_number();
    let arrival = |solver: &mut Solver<'_, 'de>, recording: &Node<'de>| {
        let outcome = solver.prober().replay(recording)?;
        let comes_first = |probe: &usize| outcome.reached_number(end).is_none_or(|it| it > *probe);
        let is_same = outcome.expected_at_probe() == baseline.expected;
        Ok(outcome.reached_probe().filter(|probe| is_same && comes_first(probe)))
    };
    for pruning in Pruning::ALL {
        let with_probe = solver.probes().changed(|node| node.shape = Shape::Probe);
        let (recording, path) = pruning::prune(solver, with_probe, pruning, end)?;
        if let Some((recording, leading_rejections)) = shorten(solver, recording, &path, &arrival)?
        {
            let recording =
                recording.with(&path, |node| *node = node.replaced_by(Shape::Placeholder));
            let (kept, may_complete) = (Vec::new(), true);
            return Ok(Some(Harness {
                recording,
                path,
                kept,
                leading_rejections,
                end,
                may_complete,
                has_one_type: false,
            }));
        }
    }
    Ok(None)
}
