//! Solves the children of a long list or map inside serde's buffer, in linear time.
//!
//! A value inside a buffer is not standalone: we can only call the `Deserialize` of the type around the
//! buffer. So each probe for one of 10,000 rows would replay all of them.
//!
//! A [`Harness`] avoids that. It is a small recording with just enough in it for the type to arrive at
//! the list. For `{name: "a", rows: [r0, r1, …, r9999]}` it may be `{rows: [r0, PLACEHOLDER, END]}`. Each
//! row in turn is put into the placeholder, and "replay the harness around this row" serves as the row's
//! seed. The row is then standalone, and is solved as usual.
//!
//! `END` is a numbered probe. When the type rejects it, we know that it has got past the row. That
//! rejection also ends the call, so the type never mistakes the harness for the real list, unless it is
//! a type that skips the items that it rejects.

use super::pruning::{self, Pruning};
use super::shortening::shorten;
use super::walk::{self, ReadChild};
use super::{Solver, collections};
use crate::core::de::DynSeed;
use crate::core::error::{capture_rejections, report_rejections};
use crate::core::number::Plain;
use crate::services::retry::plan::{Interpretation, Plan};
use crate::services::retry::probe::{INVENTED_KEY, Outcome, Stoppable, replay};
use crate::services::retry::record::{Pass, Purpose};
use crate::services::retry::recording::{Children, Node, Shape};
use crate::speed::{DynSource, Request};
use crate::{Error, Result};

/// A recording of up to this many values is cheap enough to replay for each probe.
const CHEAP_SIZE: usize = 256;

/// The same inside a harness, where each probe also pays for replaying the harness.
const CHEAP_SIZE_IN_HARNESS: usize = 12;

/// A value of up to this size is not worth cutting out of a harness, nor worth a harness of its own.
pub(super) const TINY_SIZE: usize = 6;

/// A small recording that leads the type to one child of a container.
pub(super) struct Harness<'de> {
    pub recording: Node<'de>,
    /// The path in `recording` of the container whose children are solved. In the harness for a
    /// branch, it is the path of the placeholder for that branch.
    pub path: Vec<usize>,
    /// The indices of the children that stay in the harness, because the type needs them on its way.
    pub kept: Vec<usize>,
    /// How many rejections the type makes before it arrives at the child.
    pub leading_rejections: usize,
    /// The number of the probe that shows that the type has got past the child.
    pub end: usize,
    /// Whether the type can finish without meeting that probe, because nothing follows the child.
    pub may_complete: bool,
    /// Whether the children all have one type. In a map that accepts only certain keys, the key can
    /// decide the type of its value.
    pub has_one_type: bool,
}

/// What [`solve_in_harness`] is to do with one child.
pub(super) enum Step<'de> {
    Skip,
    /// Solve it in this recording, which has a placeholder for it.
    Solve(Node<'de>),
    Stop,
}

/// The size up to which a recording is cheap enough to replay for each probe.
pub fn cheap_size(solver: &Solver<'_, '_>) -> usize {
    if solver.session().is_in_harness() { CHEAP_SIZE_IN_HARNESS } else { CHEAP_SIZE }
}

/// Whether to try a harness, now that this many children of the current value are `solved` in place.
///
/// The first item stays in the harness, so it has to be solved before. And building a harness can fail, so
/// it is tried only after 2, 4, 8, … children.
pub(super) fn is_worth_trying(solver: &Solver<'_, '_>, solved: usize) -> bool {
    solved > 1 && solved.is_power_of_two() && has_many_children(solver)
}

/// Whether the current value is large and has many children. If it has a few large ones, `branch` deals
/// with each of those.
pub fn has_many_children(solver: &Solver<'_, '_>) -> bool {
    solver.node().container().is_some_and(|children| {
        children.is_complete
            && children.size > cheap_size(solver)
            && children.nodes.len() > TINY_SIZE
    })
}

/// Solves the children of the current value in a harness, up to the first that fails. Returns the indices
/// of the solved ones in ascending order.
///
/// `string` is the index of a child that is known to go to a `String`, if there is one.
pub fn solve_children(solver: &mut Solver<'_, '_>, string: Option<usize>) -> Stoppable<Vec<usize>> {
    let Some(harness) = build(solver)? else { return Ok(Vec::new()) };
    let is_kept = |index: usize| harness.kept.binary_search(&index).is_ok();
    let are_strings = harness.has_one_type && string.is_some_and(|index| !is_kept(index));
    if are_strings && read_numbers_as_strings(solver, &is_kept)? {
        return Ok(Vec::new());
    }
    let path = solver.path().to_vec();
    let mut solved =
        solve_in_harness(solver, &path, &harness, &|index, child| match is_kept(index)
            || child.is_solved
            || child.is_typed()
        {
            true => Step::Skip,
            false => Step::Solve(harness.with_placeholder(child)),
        });
    let node = solver.node();
    let children = node.children();
    solved.extend((0..children.len()).filter(|it| !is_kept(*it) && children[*it].is_solved));
    solved.sort_unstable();
    solver.record().map(|()| solved)
}

/// Interprets each number among the current value's children as a string, except those for which `is_kept`
/// is true. Returns whether there was any.
///
/// The children of a collection all have one type. Once that is known to be `String`, probing each of them
/// would only repeat the answer.
fn read_numbers_as_strings(
    solver: &mut Solver<'_, '_>,
    is_kept: &dyn Fn(usize) -> bool,
) -> Stoppable<bool> {
    let mut has_number = false;
    for (index, child) in solver.node().children().iter().enumerate() {
        let is_number = matches!(
            child.shape,
            Shape::Primitive(Plain::Unsigned(_) | Plain::Signed(_) | Plain::Float(_))
        );
        if is_number
            && !(is_kept(index) || child.is_solved || child.is_typed() || child.ambiguity.is_some())
        {
            *solver.plan().at(&[index]) = Plan::of(Interpretation::As(Request::String));
            has_number = true;
        }
    }
    if has_number { solver.record().map(|()| true) } else { Ok(false) }
}

/// Walks through the input to the container at `path`, and does what `step` says for each of its children.
/// Returns the indices of the children that were solved, and stops at the first that fails.
pub(super) fn solve_in_harness<'de>(
    solver: &mut Solver<'_, 'de>,
    path: &[usize],
    harness: &Harness<'de>,
    step: &dyn Fn(usize, &Node<'de>) -> Step<'de>,
) -> Vec<usize> {
    let session = solver.session();
    let pass = Pass::new(session, Purpose::Check);
    let (recorder, prober) = solver.recorder_and_prober();
    // Each child's own solver counts the work for that child. Only a large harness is charged here.
    let cost = harness.recording.size().saturating_sub(2 * CHEAP_SIZE);
    let mut solved = Vec::new();
    let mut failed = None;
    let mut on_child = |index: usize, child: &Node<'de>, read_child: ReadChild<'_, 'de>| {
        let recording = match step(index, child) {
            Step::Skip => return read_child(&mut |value| walk::consume(value, child), false),
            Step::Solve(recording) => recording,
            Step::Stop => return Err(Error::interrupted()),
        };
        let mut seed = |child: &mut dyn DynSource<'de>| {
            prober.charge(cost).map_err(|_| Error::interrupted())?;
            harness.replay(&recording, child, prober.seed())
        };
        pass.take_has_unsolved();
        // Saying that this seed can be repeated makes the pass solve the child as a standalone value.
        read_child(&mut seed, true).inspect_err(|_| failed = Some(index))?;
        solved.extend((!pass.take_has_unsolved()).then_some(index));
        Ok(())
    };
    session.in_harness(|| {
        recorder.walk(&pass, &mut |root, recording| walk::to(root, recording, path, &mut on_child));
    });
    // The failed child is solved again in place, where its error can be planned.
    if let Some(index) = failed {
        *solver.plan_at(path).at(&[index]) = Plan::default();
    }
    solved
}

/// Builds a harness for the children of the current value. That fails unless probes show that the value
/// goes to a collection, whose children all have one type.
fn build<'de>(solver: &mut Solver<'_, 'de>) -> Stoppable<Option<Harness<'de>>> {
    let (node, own_path) = (solver.node(), solver.path().to_vec());
    let children = node.children();
    let (mut kept, key) = match node.shape {
        Shape::List(_) if collections::is_collection(solver, &own_path)? => (Vec::new(), None),
        Shape::Entries(_) => match collections::find_map(solver, children)? {
            Some(map) => (map.of_structs, Some(map.key)),
            None => return Ok(None),
        },
        _ => return Ok(None),
    };
    // The collection's first child stays if it is small. The type may treat it differently from the
    // others, and it often rules out some variants of an untagged enum.
    let first = kept.iter().zip(0..).take_while(|(kept, index)| **kept == *index).count();
    if children.get(first).is_some_and(|child| child.size() <= cheap_size(solver)) {
        kept.insert(first, first);
    }
    let has_one_type = key.as_deref().is_none_or(|key| key == INVENTED_KEY);
    let mut nodes: Vec<Node<'de>> = kept.iter().map(|index| children[*index].clone()).collect();
    // `end` is the container's last child, and `beyond` replaces what follows the container.
    let (end, beyond) = (solver.session().new_probe_number(), solver.session().new_probe_number());
    let shape = if key.is_some() { Shape::Entries } else { Shape::List };
    nodes.push(Node { key, ..Node::item(Shape::NumberedProbe(end)) });
    let unpruned = solver.recording().clone().with_shape(&own_path, shape(Children::of(nodes)));
    let whole = solver.prober().replay(&unpruned)?;
    // Pruning can remove the reason why an earlier variant of an untagged enum fails. That variant would
    // then get the children, which shows in what the type expects at `end`.
    let arrival = |solver: &mut Solver<'_, 'de>, recording: &Node<'de>| {
        let outcome = solver.prober().replay(recording)?;
        let comes_first = |end: &usize| outcome.reached_number(beyond).is_none_or(|it| it > *end);
        let is_same = outcome.expected_at_number(end) == whole.expected_at_number(end);
        Ok(outcome.reached_number(end).filter(|end| is_same && comes_first(end)))
    };
    for pruning in Pruning::ALL.map(Some).into_iter().chain([None]) {
        let (recording, path) = match pruning {
            Some(pruning) => pruning::prune(solver, unpruned.clone(), pruning, beyond)?,
            None => (unpruned.clone(), own_path.clone()),
        };
        if let Some((recording, leading_rejections)) = shorten(solver, recording, &path, &arrival)?
        {
            let may_complete = false;
            return Ok(Some(Harness {
                recording,
                path,
                kept,
                leading_rejections,
                end,
                may_complete,
                has_one_type,
            }));
        }
    }
    Ok(None)
}

impl<'de> Harness<'de> {
    /// The harness's recording, with a placeholder for `child` just before the final probe.
    fn with_placeholder(&self, child: &Node<'de>) -> Node<'de> {
        self.recording.clone().with(&self.path, |container| {
            if let Some(nodes) = container.children_mut() {
                nodes.insert(nodes.len() - 1, child.replaced_by(Shape::Placeholder));
            }
        })
    }

    /// Replays `recording` to `seed`, with `child` in its placeholder. To the caller, the result and the
    /// rejections look as if the seed had read nothing but the child.
    fn replay(
        &self,
        recording: &Node<'de>,
        child: &mut dyn DynSource<'de>,
        seed: DynSeed<'_, 'de>,
    ) -> Result<()> {
        let (result, rejections) = capture_rejections(|| replay(recording, Some(child), seed));
        let outcome = Outcome { rejections, is_ok: result.is_ok() };
        let end = outcome.reached_number(self.end);
        let until_end = outcome.rejections.into_iter().take(end.unwrap_or(usize::MAX));
        report_rejections(until_end.skip(self.leading_rejections));
        match (end, result) {
            (Some(_), _) => Ok(()),
            (None, Err(error)) => Err(error),
            (None, Ok(())) if self.may_complete => Ok(()),
            // The child was rejected, and a type around the container has swallowed that.
            (None, Ok(())) => Err(Error::interrupted().into_rejection()),
        }
    }
}
