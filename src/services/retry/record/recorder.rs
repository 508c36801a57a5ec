//! Keeps the plan of one standalone value together with a recording that matches it.

use std::rc::Rc;

use super::pass::{Pass, Purpose};
use crate::Result;
use crate::core::de::DynSeed;
use crate::core::error::capture_rejections;
use crate::services::retry::Session;
use crate::services::retry::plan::Plan;
use crate::services::retry::probe::{Outcome, Prober, Stop, Stoppable};
use crate::services::retry::recording::{Node, Shape};
use crate::speed::DynSource;

/// Lets a seed read the standalone value from the input, and rewinds the input for the next call.
pub type ReadValue<'a, 'de> = &'a mut dyn FnMut(DynSeed<'_, 'de>) -> Result<()>;

/// Reads one standalone value from the input, as often as its plan changes.
pub struct Recorder<'a, 'de> {
    session: &'a Session,
    read_value: ReadValue<'a, 'de>,
    plan: &'a mut Plan,
    recording: Node<'de>,
    /// What the type did while `recording` was made.
    outcome: Rc<Outcome>,
}

/// A saved state of a [`Recorder`], for undoing an interpretation that did not work.
pub struct Snapshot<'de>(Plan, Node<'de>, Rc<Outcome>);

impl<'a, 'de> Recorder<'a, 'de> {
    pub fn new(session: &'a Session, read_value: ReadValue<'a, 'de>, plan: &'a mut Plan) -> Self {
        Self { session, read_value, plan, recording: Node::default(), outcome: Rc::default() }
    }

    pub fn plan(&mut self) -> &mut Plan {
        self.plan
    }

    pub fn recording(&self) -> &Node<'de> {
        &self.recording
    }

    pub fn outcome(&self) -> &Outcome {
        &self.outcome
    }

    /// Lets the type read the value from the input by the plan, and replaces the recording.
    ///
    /// A rejection by the type is a normal outcome. An error of the format is [`Stop::Error`].
    pub fn record(&mut self, prober: &mut Prober<'_, 'de>) -> Stoppable<()> {
        loop {
            let pass = Pass::new(self.session, Purpose::Record);
            let Self { read_value, plan, recording, .. } = self;
            let (result, rejections) = capture_rejections(|| {
                read_value(&mut |root| pass.root().read(plan, root, prober.seed(), recording))
            });
            self.outcome = Rc::new(Outcome { rejections, is_ok: result.is_ok() });
            prober.spend(self.recording.size())?;
            match result {
                _ if pass.is_outdated.get() => {}
                _ if pass.has_format_error.get() => return Err(Stop::Error),
                Err(error) if !error.is_rejection() => return Err(Stop::Error),
                _ => return Ok(()),
            }
        }
    }

    /// Replaces the plan of the value at `path`. The recording is out of date until the next
    /// [`record`](Self::record).
    pub fn set_plan(&mut self, path: &[usize], plan: Plan) {
        // How one item is read can change what the next items are. If an EVA row turns out to be a
        // header, the rows after it are records.
        if let Some((index, list)) = path.split_last()
            && self.recording.at(list).is_some_and(|list| matches!(list.shape, Shape::List(_)))
            && self.plan.at(path).interpretation != plan.interpretation
        {
            self.plan.at(list).forget_from(index + 1);
        }
        *self.plan.at(path) = plan;
    }

    /// Makes a `pass` in which `walk` reads the value instead of the type. `walk` also gets the
    /// recording, which stays as it is. Errors are ignored, since a walk stops itself with one.
    pub fn walk(
        &mut self,
        pass: &Pass<'_>,
        walk: &mut dyn FnMut(&mut dyn DynSource<'de>, &Node<'de>) -> Result<()>,
    ) {
        let Self { read_value, plan, recording, .. } = self;
        let _ = capture_rejections(|| {
            read_value(&mut |root| pass.read(plan, root, &mut |root| walk(root, recording)))
        });
    }

    pub fn snapshot(&self) -> Box<Snapshot<'de>> {
        Box::new(Snapshot(self.plan.clone(), self.recording.clone(), Rc::clone(&self.outcome)))
    }

    pub fn restore(&mut self, Snapshot(plan, recording, outcome): &Snapshot<'de>) {
        self.plan.clone_from(plan);
        self.recording = recording.clone();
        self.outcome = Rc::clone(outcome);
    }
}
