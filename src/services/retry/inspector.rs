//! Reading with retries, for services that want to know more about the input than its value.

use std::rc::Rc;

use super::plan::Plan;
use super::probe::{Prober, Probes};
use super::recording::{Children, Node, Shape};
use super::solve::Solver;
use super::{Session, final_pass, make_plan};
use crate::Result;
use crate::core::de::notes::NotesGuard;
use crate::core::de::{DynSeed, Input};
use crate::speed::DynSource;

/// Reads an input as `from_str` would, and then lets its caller probe the type.
pub struct Inspector<'a, 'de> {
    input: &'a mut dyn Input<'de>,
    plan: Plan,
    /// The recording of the whole input. It is made when the first probe needs it.
    recording: Option<Node<'de>>,
    /// How much of the budget the probes have used so far.
    spent: usize,
}

/// Lets a seed read a source, and can watch what it does.
pub type Observer<'a, 'de> =
    &'a mut dyn FnMut(DynSeed<'_, 'de>, &mut dyn DynSource<'de>) -> Result<()>;

impl<'a, 'de> Inspector<'a, 'de> {
    pub fn new(input: &'a mut dyn Input<'de>) -> Self {
        Self { input, plan: Plan::default(), recording: None, spent: 0 }
    }

    /// Lets `seed` read the input by way of `observer`. If there is a retry, `observer` is called a second
    /// time, and that call is the one that counts.
    pub fn read(&mut self, seed: DynSeed<'_, 'de>, observer: Observer<'_, 'de>) -> Result<()> {
        let notes = NotesGuard::open(true, 0);
        let first = self.input.read_root(&mut |root| observer(seed, root));
        if notes.is_final(first.as_ref().err()) {
            return first;
        }
        let session = Session::new(self.input);
        let _ = make_plan(&session, self.input, &mut self.plan, seed);
        final_pass(&session, self.input, &mut self.plan, &mut |root| observer(seed, root))
    }

    /// Calls `ask` with the probes for one value. Returns `None` if there is no such value.
    ///
    /// The `indices` lead to the value. They count the items and entries that the type has received.
    pub fn probe<T>(
        &mut self,
        seed: DynSeed<'_, 'de>,
        indices: &[usize],
        ask: impl FnOnce(&mut Probes<'_, '_, 'de>) -> T,
    ) -> Option<T> {
        let (recording, path) = open_path(self.recording(seed)?.clone(), indices)?;
        Some(self.probe_in(seed, &recording, &path, ask))
    }

    /// Solves as much of the input as the type gets through, and records that part, for a caller that wants to
    /// probe a value that may be the reason for an error.
    pub fn read_until_error(&mut self, seed: DynSeed<'_, 'de>) {
        let _notes = NotesGuard::open(false, 0);
        let session = Session::new(self.input);
        let _ = make_plan(&session, self.input, &mut self.plan, seed);
        self.plan.forget_errors();
        self.record(&session, seed);
    }

    /// Like [`probe`](Self::probe), for the value that these `keys` lead to.
    pub fn probe_by_keys<T>(
        &mut self,
        seed: DynSeed<'_, 'de>,
        keys: &[String],
        ask: impl FnOnce(&mut Probes<'_, '_, 'de>) -> T,
    ) -> Option<T> {
        let mut path = Vec::new();
        let recording = only_way_to(self.recording(seed)?, keys, &mut path)?;
        Some(self.probe_in(seed, &recording, &path, ask))
    }

    fn probe_in<T>(
        &mut self,
        seed: DynSeed<'_, 'de>,
        recording: &Node<'de>,
        path: &[usize],
        ask: impl FnOnce(&mut Probes<'_, '_, 'de>) -> T,
    ) -> T {
        let _notes = NotesGuard::open(false, 0);
        let mut prober = Prober::new(seed, &self.input.limits());
        prober.allow_for(self.recording.as_ref().map_or(0, Node::size));
        prober.replace_spent(self.spent);
        let answer = ask(&mut Probes::new(&mut prober, recording, path));
        self.spent = prober.replace_spent(0);
        answer
    }

    fn recording(&mut self, seed: DynSeed<'_, 'de>) -> Option<&Node<'de>> {
        if self.recording.is_none() {
            let _notes = NotesGuard::open(false, 0);
            self.record(&Session::new(self.input), seed);
        }
        self.recording.as_ref()
    }

    fn record(&mut self, session: &Session, seed: DynSeed<'_, 'de>) {
        let mut read_value = |read: DynSeed<'_, 'de>| self.input.read_root(read);
        // The plan is complete, so recording must not start the solver again.
        self.plan.is_solved = true;
        let mut solver = Solver::new(session, &mut read_value, seed, &mut self.plan);
        // If the input has an error, the values before it are recorded all the same.
        let _ = solver.record();
        self.recording = Some(Node { is_solved: false, ..solver.recording().clone() });
        self.spent += solver.prober().replace_spent(0);
    }
}

/// Turns `indices` into a path in `recording`, which also has nodes for values that were left out.
///
/// A replay suppresses the rejections inside solved values. So this clears `is_solved` along the path.
fn open_path<'de>(mut recording: Node<'de>, indices: &[usize]) -> Option<(Node<'de>, Vec<usize>)> {
    let mut path = Vec::new();
    for &index in indices {
        let children = recording.at(&path)?.children().iter().enumerate();
        let mut present = children.filter(|(_, child)| !matches!(child.shape, Shape::Absent));
        path.push(present.nth(index)?.0);
        recording = recording.with(&path, |node| node.is_solved = false);
    }
    Some((recording, path))
}

/// Returns a copy of `node` for probing the value that `keys` lead to, and adds the indices of that value to
/// `path`.
///
/// A real map on the way keeps only the entry that leads there, so that the probes do not cost the whole map.
/// It counts as incomplete, so the type never mistakes it for the real one.
fn only_way_to<'de>(node: &Node<'de>, keys: &[String], path: &mut Vec<usize>) -> Option<Node<'de>> {
    let mut copy = Node { is_solved: false, ..node.clone() };
    let Some((key, rest)) = keys.split_first() else { return Some(copy) };
    let index = node.children().iter().position(|child| child.key.as_deref() == Some(key))?;
    let is_map = node.is_typed() && node.container().is_some_and(|children| children.together);
    path.push(if is_map { 0 } else { index });
    let child = only_way_to(&node.children()[index], rest, path)?;
    let mut nodes = if is_map { vec![Node::default()] } else { node.children().to_vec() };
    nodes[if is_map { 0 } else { index }] = child;
    // Making new children also brings the size up to date, which the budget goes by.
    let mut children = Children::of(nodes);
    Rc::make_mut(&mut children).is_complete = !is_map && node.container()?.is_complete;
    copy.shape =
        if node.is_variant() { Shape::Variant(children) } else { Shape::Entries(children) };
    Some(copy)
}
