//! Solves the children of a list or map, but only those that the type's rejections may be about.
//!
//! A rejection such as "expected a string, found 90210" does not say where the value is. So we first look
//! for children that contain a 90210. A rejection in a type's own words may name no value at all, and
//! then every child that could be interpreted differently is a suspect.

use foldhash::HashSet;

use super::value::{Retry, solve_value};
use super::verdict::{Failure, Verdict};
use super::{Solver, branch, failure, harness};
use crate::core::de::notes;
use crate::core::error::{Found, Reason, Rejection};
use crate::services::retry::plan::Plan;
use crate::services::retry::probe::{Baseline, Stoppable, Trial, expected};
use crate::services::retry::recording::{Node, Requested, Shape, number_of_probe};

/// How far the work on the children of one value has come.
#[derive(Default)]
struct Progress {
    /// How the type treats the value with the children solved so far.
    trial: Trial,
    /// The children that have been solved in place, by replaying the whole recording.
    solved: HashSet<usize>,
    /// The children that have been solved in a [`harness`], which is a cut-down recording.
    solved_in_harness: HashSet<usize>,
    /// Whether all children have to be solved in place.
    avoids_harness: bool,
    /// The index at which to continue the search. Most types read the children in the file's order.
    next: usize,
    /// How many rejections are about children that the type gets past all the same.
    excused: usize,
    failure: Option<Box<Failure>>,
    /// See [`Verdict::contested`].
    contested: Vec<usize>,
}

/// A child that the type looks at, and that is to be solved next.
struct Suspect {
    index: usize,
    baseline: Baseline,
}

impl Progress {
    fn into_verdict(self, baseline: &Baseline) -> Verdict {
        let failure = self.failure.filter(|_| self.trial.passed.is_none());
        let verdict = Verdict::new(self.trial, baseline, self.excused);
        Verdict { failure, contested: self.contested, ..verdict }
    }

    /// The indices of the unsolved children of `node` that pass the `filter`. They start at `self.next`,
    /// and wrap around.
    fn unsolved(&self, node: &Node<'_>, filter: impl Fn(usize, &Node<'_>) -> bool) -> Vec<usize> {
        let children = node.children();
        let next = self.next.min(children.len());
        let is_wanted =
            |&index: &usize| !self.solved.contains(&index) && filter(index, &children[index]);
        (next..children.len()).chain(0..next).filter(is_wanted).collect()
    }

    /// The rejections that are worth following up. If the type gets past the value, those are only the
    /// ones that another interpretation could fix. If it fails, any of them may lead to the wrong child,
    /// which the error has to point to.
    fn relevant_rejections(&self) -> impl Iterator<Item = &Rejection> {
        let has_failed = self.trial.passed.is_none();
        self.trial.rejections.iter().filter(move |it| has_failed || notes::retry_could_help(it))
    }

    /// The children that contain an ambiguous value, or a value that a rejection names.
    fn likely(&self, node: &Node<'_>) -> Vec<usize> {
        // If the error was returned while the format was at a child, there is no need to search.
        if node.children().last().is_some_and(|last| last.has_failed) {
            return self.unsolved(node, |_, child| child.has_failed);
        }
        let named: HashSet<Found> =
            self.relevant_rejections().filter_map(Rejection::found).collect();
        let is_likely = |value: &Node<'_>| {
            value.ambiguity.is_some()
                || matches!(value.shape, Shape::Withheld(_))
                || value.as_found().is_some_and(|found| named.contains(&found))
        };
        self.unsolved(node, |index, child| {
            !self.solved_in_harness.contains(&index) && child.contains(&is_likely)
        })
    }

    /// If some rejection has not been traced to a value, all remaining children that contain a value with
    /// more than one interpretation.
    fn possible(&self, node: &Node<'_>, baseline: &Baseline) -> Vec<usize> {
        let trial = &self.trial;
        let mut values = HashSet::default();
        collect_values(node, &mut values);
        let is_traced = |rejection: &Rejection| {
            number_of_probe(rejection.found()).is_some()
                || rejection.found().is_some_and(|it| values.contains(&it))
        };
        let has_choice =
            |value: &Node<'_>| matches!(value.requested, Requested::Any | Requested::Line);
        let fatal =
            trial.rejections.last().and_then(Rejection::found).filter(|_| trial.passed.is_none());
        let is_unexplained = self.failure.is_none() && !baseline.accepts(trial, self.excused);
        let is_untraced = is_unexplained || !self.relevant_rejections().all(is_traced);
        self.unsolved(node, |index, child| match self.solved_in_harness.contains(&index) {
            false => is_untraced && child.contains(&has_choice),
            // The harness has solved the entry for a flattened map. A flattened struct that comes after
            // that map reads the same entry, and may still reject it.
            true => fatal.is_some() && child.as_found() == fatal,
        })
    }
}

/// Adds `node` and each value inside it to `values`, as a rejection would name them.
fn collect_values(node: &Node<'_>, values: &mut HashSet<Found>) {
    values.extend(node.as_found());
    for child in node.children() {
        collect_values(child, values);
    }
}

/// Solves the children of the current value, until no rejection is left to explain, or until a child has
/// no acceptable interpretation.
pub fn solve_children(
    solver: &mut Solver<'_, '_>,
    baseline: &Baseline,
    retry: Retry,
) -> Stoppable<Verdict> {
    let is_list = matches!(solver.node().shape, Shape::List(_));
    let is_contested =
        harness::has_many_children(solver) && expected::count_containers(baseline, is_list) > 1;
    let before = is_contested.then(|| solver.snapshot());
    let mut progress = solve_suspects(solver, baseline, retry, false)?;
    // Several variants of an untagged enum can read the children, and a harness solves each child for the
    // first variant that accepts it. If no variant then accepts them all, start again. Choosing one
    // variant for all of them is only possible in place.
    if let Some(before) = before
        && !progress.solved_in_harness.is_empty()
        && !baseline.accepts(&progress.trial, progress.excused)
    {
        solver.restore(&before);
        progress = solve_suspects(solver, baseline, retry, true)?;
    }
    Ok(progress.into_verdict(baseline))
}

/// Solves each child that a rejection may be about. If it `avoids_harness`, it solves them all in place.
fn solve_suspects(
    solver: &mut Solver<'_, '_>,
    baseline: &Baseline,
    retry: Retry,
    avoids_harness: bool,
) -> Stoppable<Progress> {
    let trial = solver.trial(baseline)?;
    let mut progress = Progress { trial, avoids_harness, ..Progress::default() };
    while let Some(child) = next_suspect(solver, &mut progress, baseline)? {
        let verdict =
            solver.in_child(child.index, |solver| solve_child(solver, &child.baseline, retry))?;
        if !note_verdict(solver, &mut progress, &child, verdict, baseline)? {
            break;
        }
    }
    Ok(progress)
}

/// Adds the `verdict` on a `child` to `progress`. Returns whether it is worth solving more children.
fn note_verdict(
    solver: &mut Solver<'_, '_>,
    progress: &mut Progress,
    child: &Suspect,
    verdict: Verdict,
    baseline: &Baseline,
) -> Stoppable<bool> {
    progress.solved.insert(child.index);
    progress.next = child.index + 1;
    if child.baseline.expected.len() > 1 && !verdict.trial.rejections.is_empty() {
        progress.contested.push(child.index);
    }
    if let Some(passed) = verdict.trial.passed {
        progress.excused += passed.saturating_sub(child.baseline.reached);
    } else {
        // If more rejections follow the child's, the type has gone on to try something else, such as
        // another variant. If none do, the child has ended the call.
        let is_fatal = verdict.trial.rejections.len() <= 1;
        let failure = failure::of_child(solver, child.index, &child.baseline, verdict)?;
        progress.failure = Some(failure.or_deeper(progress.failure.take()));
        if is_fatal {
            // The last trial can have passed while the child was withheld, because a type that wants
            // bytes accepts the numbered probe that replaced it.
            if progress.trial.passed.is_some() {
                progress.trial = solver.trial(baseline)?;
            }
            return Ok(false);
        }
    }
    progress.trial = solver.trial(baseline)?;
    if harness::is_worth_trying(solver, progress.solved.len())
        && !progress.trial.rejections.is_empty()
        && !progress.avoids_harness
    {
        let string = Some(child.index).filter(|_| expected::is_string(&child.baseline));
        progress.solved_in_harness.extend(harness::solve_children(solver, string)?);
        progress.trial = solver.trial(baseline)?;
    }
    Ok(true)
}

/// Solves the current value as the child of another. If it has been solved on its own, this only returns
/// the verdict.
pub fn solve_child(
    solver: &mut Solver<'_, '_>,
    baseline: &Baseline,
    retry: Retry,
) -> Stoppable<Verdict> {
    // A branch was solved for the first variant that accepts it. If we are now solving for another
    // variant, that work has to be done again.
    let is_reopened =
        retry == Retry::ForEarlierVariant && std::mem::take(&mut solver.plan().is_branch);
    solver.plan().is_solved &= !is_reopened;
    if is_reopened || (retry == Retry::IfRejected && branch::solve(solver, baseline)?) {
        solver.record()?;
    }
    match solver.node().is_solved {
        true => Ok(Verdict::new(solver.trial(baseline)?, baseline, 0)),
        false => solve_value(solver, baseline, retry),
    }
}

/// The next child to solve. It is boxed to keep the stack frames of the recursion small.
fn next_suspect(
    solver: &mut Solver<'_, '_>,
    progress: &mut Progress,
    baseline: &Baseline,
) -> Stoppable<Option<Box<Suspect>>> {
    if solver.node().container().is_none() {
        return Ok(None);
    }
    loop {
        if let Some(found) = first_reached(solver, &progress.likely(&solver.node()))? {
            return Ok(Some(found));
        }
        if !restore_required_blank(solver, progress)? {
            return first_reached(solver, &progress.possible(&solver.node(), baseline));
        }
        progress.trial = solver.trial(baseline)?;
    }
}

/// The first of the children with these `indices` that the type looks at.
fn first_reached(
    solver: &mut Solver<'_, '_>,
    indices: &[usize],
) -> Stoppable<Option<Box<Suspect>>> {
    // It is usually the very first, so try that before a search.
    let Some((&index, others)) = indices.split_first() else { return Ok(None) };
    if let Some(baseline) = solver.in_child(index, Solver::baseline)? {
        return Ok(Some(Box::new(Suspect { index, baseline })));
    }
    let Some(index) = solver.probes().first_reached(others)? else { return Ok(None) };
    let baseline = solver.in_child(index, Solver::baseline)?;
    Ok(baseline.map(|baseline| Box::new(Suspect { index, baseline })))
}

/// If the struct reports a missing field whose entry was left out for being empty, puts that entry back.
/// Returns whether it has done so.
fn restore_required_blank(solver: &mut Solver<'_, '_>, progress: &mut Progress) -> Stoppable<bool> {
    let node = solver.node();
    let Shape::Entries(entries) = &node.shape else { return Ok(false) };
    for rejection in &progress.trial.rejections {
        let Reason::Missing(name) = rejection.reason else { continue };
        let index = entries.nodes.iter().position(|entry| entry.key.as_deref() == Some(name));
        let index = match index {
            // The solver has left it out.
            Some(index) if matches!(entries.nodes[index].shape, Shape::Absent) => index,
            // The format may have left it out. DDF does that with a missing value, unless it is asked for
            // it by name.
            None if !solver.plan().required_blanks.contains(&name) => {
                solver.plan().required_blanks.push(name);
                entries.nodes.len()
            }
            _ => continue,
        };
        progress.solved.remove(&index);
        let mut required = Plan::default();
        required.is_required = true;
        solver.in_child(index, |solver| solver.replan(required))?;
        if index < solver.node().children().len() {
            return Ok(true);
        }
    }
    Ok(false)
}
