//! Reading until the type is content, or until no value has another reading.

use super::answers::Answer;
use super::ignored::Names;
use super::plan::Plan;
use super::site::Step;
use super::wants::Want;
use super::watch::{Act, Failure, Log, Mode, Pass, Probe, Sight, Watch};
use super::{Input, Notebook};
use crate::de::DynSeed;
use crate::{Error, Result};

/// The search has taken more work than its input is worth.
pub struct Exhausted;

pub struct Search<'a, 'de> {
    pub(super) input: &'a mut dyn Input<'de>,
    seed: DynSeed<'a, 'de>,
    pub(super) plan: &'a mut Plan,
    /// How many more values may be read.
    budget: usize,
    pub(super) samples: bool,

    /// The changes to the plan that a first pass could be told of.
    pub(super) answers: Vec<Answer>,
    /// How often the plan has changed.
    pub(super) round: usize,
    /// The format's errors for values that lack the reading which their type wants.
    verdicts: Vec<Verdict>,
    /// Which of its siblings the last value at fault was. The next mostly comes after it.
    pub(super) last_index: usize,
}

/// What ends a search, short of an error.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Goal {
    /// The seed has read all of the input.
    Value,
    /// That, and the names that it may have ignored are known.
    Names,
    /// The seed has read a sample.
    Sample,
    /// The seed has read all, or a sample for which answers are enough.
    Answers,
}

struct Verdict {
    path: Vec<Step>,
    error: Error,
}

/// What has become of a trouble: the plan has changed, or this is the error to give.
pub type Outcome = std::result::Result<Result<()>, Exhausted>;

impl<'a, 'de> Search<'a, 'de> {
    #[cold]
    pub fn new(input: &'a mut dyn Input<'de>, seed: DynSeed<'a, 'de>, plan: &'a mut Plan) -> Self {
        let budget = input.text().len().saturating_mul(16).saturating_add(1 << 20);
        Self {
            input,
            seed,
            plan,
            budget,
            samples: false,
            answers: Vec::new(),
            round: 0,
            verdicts: Vec::new(),
            last_index: 0,
        }
    }

    /// Leaves the seed with the input's value. Where trouble `is_known`, it starts on a sample.
    #[cold]
    pub fn run(mut self, is_known: bool) -> Result<()> {
        self.samples = is_known;
        self.solve(Goal::Value).map(drop)
    }

    /// Learns what a sample of each list shows.
    #[cold]
    pub fn run_on_sample(mut self) -> Result<()> {
        self.samples = true;
        self.solve(Goal::Sample).map(drop)
    }

    /// As [`run`](Self::run), and gives the names that the type may have ignored.
    #[cold]
    pub fn run_for_names(mut self) -> Result<Names> {
        Ok(self.solve(Goal::Names)?.names)
    }

    /// As [`run`](Self::run), unless it gives answers with which a first pass is likely to succeed.
    #[cold]
    pub fn run_for_answers(mut self) -> Result<Option<Vec<Answer>>> {
        self.samples = true;
        Ok(self.solve(Goal::Answers)?.is_cut.then_some(self.answers))
    }

    /// Gives the log of the pass that has reached the `goal`.
    #[cold]
    fn solve(&mut self, goal: Goal) -> Result<Log> {
        let gathers = goal == Goal::Names;
        let mut has_sampled = self.samples;
        loop {
            let mode =
                Mode { samples: self.samples, round: Some(self.round), gathers, ..Mode::default() };
            let Pass { result, mut log, steps } =
                Watch::new(mode, None).run(self.input, self.plan, self.seed);
            let is_affordable = self.spend(steps).is_ok();
            let outcome = match (log.doubt.take(), result, log.failure.take()) {
                (Some((path, doubt)), ..) => self
                    .settle(&path, &doubt)
                    .map_err(|Exhausted| self.out_of_work(super::doubts::error(doubt)))?,
                (None, Ok(()), _) if !log.is_cut || self.is_sample_enough(goal) => return Ok(log),
                (None, Ok(()), _) if !gathers && self.is_like_its_sample() => {
                    return Ok(Log::default());
                }
                (None, Err(error), Some(failure)) if is_affordable => self.mend(failure, error),
                (None, Err(error), Some(_)) => return Err(self.out_of_work(error)),
                (None, result, _) => result.and(Err(super::watch::stop())),
            };
            match outcome {
                // What a sample says is not final.
                Err(_) if log.is_cut => self.samples = false,
                Err(error) => return Err(error),
                Ok(()) => self.samples |= !std::mem::replace(&mut has_sampled, true),
            }
        }
    }

    fn is_sample_enough(&self, goal: Goal) -> bool {
        let has_only_answers = self.round > 0 && self.answers.len() == self.round;
        goal == Goal::Sample || (goal == Goal::Answers && has_only_answers)
    }

    /// Reads all of the input as its sample was, and tells whether that has met no trouble.
    fn is_like_its_sample(&mut self) -> bool {
        let notebook = Notebook::open(true, super::start_of_text());
        let mode = Mode { round: Some(self.round), trusts: true, ..Mode::default() };
        let pass = Watch::new(mode, None).run(self.input, self.plan, self.seed);
        pass.result.is_ok() && pass.log.doubt.is_none() && !notebook.needs_search(None)
    }

    #[cold]
    fn out_of_work(&self, error: Error) -> Error {
        error.help(format_args!(
            "too many values here do not show their type, so {}",
            self.input.advice()
        ))
    }

    #[cold]
    fn spend(&mut self, steps: usize) -> std::result::Result<(), Exhausted> {
        // A format passes over the whole text, whatever is read of it.
        let cost = steps + self.input.text().len() / 32 + 16;
        self.budget = self.budget.saturating_sub(cost);
        if self.budget == 0 { Err(Exhausted) } else { Ok(()) }
    }

    /// Reads with a change to the value at `path`.
    #[cold]
    pub(super) fn probe(
        &mut self,
        path: &[Step],
        act: Act,
    ) -> std::result::Result<Pass, Exhausted> {
        self.try_out(&Probe { path, is_for_all: false, act })
    }

    #[cold]
    pub(super) fn try_out(&mut self, probe: &Probe<'_>) -> std::result::Result<Pass, Exhausted> {
        self.spend(0)?;
        let mode = Mode { samples: self.samples, ..Mode::default() };
        let pass = Watch::new(mode, Some(probe)).run(self.input, self.plan, self.seed);
        self.budget = self.budget.saturating_sub(pass.steps);
        Ok(pass)
    }

    #[cold]
    pub(super) fn look(&mut self, path: &[Step]) -> std::result::Result<Sight, Exhausted> {
        Ok(self.probe(path, Act::Look)?.log.sight)
    }

    /// What the type expects at `path`.
    #[cold]
    pub(super) fn ask(&mut self, path: &[Step]) -> std::result::Result<Vec<String>, Exhausted> {
        Ok(self.probe(path, Act::StandIn)?.log.expected)
    }

    /// Changes the plan so that `error` may go, or else gives it with the place that it is about.
    #[cold]
    fn mend(&mut self, failure: Failure, error: Error) -> Result<()> {
        if !error.is_of_type() {
            return Err(error);
        }
        if failure.lacks_reading {
            return self.take_back(failure.path, error);
        }
        let blames = match self.blames(&failure) {
            Ok(blames) => blames,
            Err(Exhausted) => return Err(self.out_of_work(error)),
        };
        for blame in &blames {
            match self.reread(&blame.path, blame.refusal) {
                Ok(false) => {}
                Ok(true) => {
                    self.round += 1;
                    // Should a field that is now left out be missed, this was the better error.
                    if blame.path == failure.path && self.plan.at(&failure.path).reading.omits {
                        self.verdicts.push(Verdict { path: failure.path.clone(), error });
                    }
                    return Ok(());
                }
                Err(Exhausted) => return Err(self.out_of_work(error)),
            }
        }
        if let Some(path) = self.guess_around(&failure.path).filter(|_| failure.refusals.is_empty())
        {
            return self.take_back(path, error);
        }
        Err(self.place(&failure, &blames).unwrap_or(error))
    }

    /// The value around `path` that is read as a guess, for a type with words of its own.
    #[cold]
    fn guess_around(&mut self, path: &[Step]) -> Option<Vec<Step>> {
        let outer = path.split_last()?.1;
        let plan = self.plan.at(outer);
        let is_guess =
            plan.reading.ask.is_some() && Want::of(plan.expected.first()?) == Want::Unknown;
        is_guess.then(|| outer.to_vec())
    }

    /// Goes back on a reading that the value at `path` does not have.
    #[cold]
    fn take_back(&mut self, path: Vec<Step>, error: Error) -> Result<()> {
        let plan = self.plan.at(&path);
        // A reading that settled a doubt was no guess.
        if plan.tried.last() != Some(&plan.reading) || plan.before == plan.reading {
            return Err(error);
        }
        let wanted =
            plan.expected.first().and_then(|first| Want::of(first).asks().first().copied());
        let is_verdict = plan.reading.ask == wanted;
        plan.reading = plan.before;
        if is_verdict {
            self.verdicts.push(Verdict { path, error });
        }
        Ok(())
    }

    /// Takes out the format's own error for the value at `path`, or for another of its column.
    #[cold]
    pub(super) fn verdict(&mut self, path: &[Step], is_exact: bool) -> Option<Error> {
        let is_same = |(a, b): (&Step, &Step)| match a.field() {
            Some(key) => b.field() == Some(key),
            None => a.index == b.index || (!is_exact && a.is_shared() && a.index > b.index),
        };
        let fits = |verdict: &Verdict| {
            verdict.path.len() == path.len() && verdict.path.iter().zip(path).all(is_same)
        };
        let index = self.verdicts.iter().rposition(fits)?;
        Some(self.verdicts.swap_remove(index).error)
    }
}
