//! The state of the solver for one standalone value.

use crate::ErrorKind;
use crate::core::de::DynSeed;
use crate::core::error::{Rejection, Span};
use crate::services::retry::Session;
use crate::services::retry::plan::{Plan, PlannedError};
use crate::services::retry::probe::{Baseline, Prober, Probes, Stop, Stoppable, Trial};
use crate::services::retry::record::{ReadValue, Recorder, Snapshot};
use crate::services::retry::recording::{Node, Shape};

/// Joins a [`Recorder`], which reads from the input, and a [`Prober`], which replays recordings, and
/// keeps track of the *current value*: the one that is being solved.
pub struct Solver<'a, 'de> {
    session: &'a Session,
    recorder: Recorder<'a, 'de>,
    prober: Prober<'a, 'de>,
    /// The path of the current value.
    path: Vec<usize>,
}

impl<'a, 'de> Solver<'a, 'de> {
    pub fn new(
        session: &'a Session,
        read_value: ReadValue<'a, 'de>,
        seed: DynSeed<'a, 'de>,
        plan: &'a mut Plan,
    ) -> Self {
        session.set_first_pass(false);
        let recorder = Recorder::new(session, read_value, plan);
        Self { session, recorder, prober: Prober::new(seed, &session.limits), path: Vec::new() }
    }

    pub fn session(&self) -> &'a Session {
        self.session
    }

    /// The path of the current value.
    pub fn path(&self) -> &[usize] {
        &self.path
    }

    /// The recording of the whole standalone value.
    pub fn recording(&self) -> &Node<'de> {
        self.recorder.recording()
    }

    /// The recording of the current value.
    pub fn node(&self) -> Node<'de> {
        self.recording().at(&self.path).cloned().unwrap_or_else(|| Node::item(Shape::Absent))
    }

    /// The plan of the current value.
    pub fn plan(&mut self) -> &mut Plan {
        self.recorder.plan().at(&self.path)
    }

    /// The plan of the value at `path`, which starts at the root.
    pub fn plan_at(&mut self, path: &[usize]) -> &mut Plan {
        self.recorder.plan().at(path)
    }

    /// Runs `work` with the child at `index` as the current value.
    ///
    /// If the budget runs out, the child stays the current value, so that the error can point to it.
    pub fn in_child<T>(
        &mut self,
        index: usize,
        work: impl FnOnce(&mut Self) -> Stoppable<T>,
    ) -> Stoppable<T> {
        self.path.push(index);
        let result = work(self);
        if !matches!(result, Err(Stop::OutOfBudget)) {
            self.path.pop();
        }
        result
    }

    /// Reads the input by the current plan, and replaces the recording.
    pub fn record(&mut self) -> Stoppable<()> {
        self.recorder.record(&mut self.prober)
    }

    /// Gives the current value another `plan`, and records again.
    pub fn replan(&mut self, plan: Plan) -> Stoppable<()> {
        self.recorder.set_plan(&self.path, plan);
        self.record()
    }

    /// Plans an error at `span` for the current value, and returns the reason to stop solving.
    pub fn fail_at(&mut self, kind: ErrorKind, message: &str, span: Span) -> Stop {
        let rejection = Rejection::new(kind, message.to_owned());
        self.plan().error = Some(Box::new(PlannedError::At(rejection, span)));
        Stop::Error
    }

    /// Saves the plan and the recording, for [`restore`](Self::restore).
    pub fn snapshot(&self) -> Box<Snapshot<'de>> {
        self.recorder.snapshot()
    }

    pub fn restore(&mut self, snapshot: &Snapshot<'de>) {
        self.recorder.restore(snapshot);
    }

    pub fn prober(&mut self) -> &mut Prober<'a, 'de> {
        &mut self.prober
    }

    /// Both halves at once, for a walk through the input that calls the type on its way.
    pub(super) fn recorder_and_prober(&mut self) -> (&mut Recorder<'a, 'de>, &mut Prober<'a, 'de>) {
        (&mut self.recorder, &mut self.prober)
    }

    /// The probes for the current value.
    pub fn probes(&mut self) -> Probes<'_, 'a, 'de> {
        Probes::new(&mut self.prober, self.recorder.recording(), &self.path)
    }

    /// The probes for the value at `path`, which starts at the root.
    pub fn probes_at<'s>(&'s mut self, path: &'s [usize]) -> Probes<'s, 'a, 'de> {
        Probes::new(&mut self.prober, self.recorder.recording(), path)
    }

    /// The baseline of the current value. It is `None` if the type does not reach that value.
    pub fn baseline(&mut self) -> Stoppable<Option<Baseline>> {
        self.probes().baseline()
    }

    /// How the type treats the current value as it is recorded.
    pub fn trial(&mut self, baseline: &Baseline) -> Stoppable<Trial> {
        // No replay is needed if the type rejected nothing while the recording was made, or if the
        // current value is the root.
        let outcome = self.recorder.outcome();
        if outcome.reached_end() == Some(0) || self.path.is_empty() {
            let rejections = outcome.rejections.clone();
            return Ok(Trial { passed: outcome.reached_end(), rejections });
        }
        let recording = self.recorder.recording();
        Probes::new(&mut self.prober, recording, &self.path).trial(recording, baseline)
    }
}
