//! Reading one value during a pass. A standalone value is first tried in a pass of its own, and is
//! solved on the spot if that is not enough.
//!
//! This is what keeps a long list cheap when only one of its items needs a retry: the other items
//! are read once, and the probes for that item replay nothing but the item.

use super::pass::{Context, Pass, Purpose};
use super::source::RecordingSource;
use crate::core::de::{DynSeed, notes};
use crate::core::error::{Rejection, capture_rejections, report_rejections, suppress_rejections};
use crate::services::retry::plan::{Plan, PlannedError};
use crate::services::retry::recording::Node;
use crate::services::retry::solve::{self, SeedKind, Solver};
use crate::speed::{DynSource, skip};
use crate::{Error, Result};

/// The result of reading a standalone value in a pass of its own.
enum FirstTry {
    /// The type has its value, and the source has moved on.
    Succeeded,
    /// Nothing was read, because the source could not have rewound afterwards.
    CannotRewind,
    /// The value has an error that no other interpretation can fix. The source has been rewound.
    Failed,
    /// Like `Failed`, but while the checking pass has not read any value twice (see
    /// `Session::is_first_pass`). The error is then returned at once. Reading the value a second
    /// time, only to fail again, would take exponential time in nested structs.
    FailedFinally(Error),
    /// The value needs the solver. The source has been rewound.
    NeedsSolving,
}

impl Context<'_> {
    /// Lets `seed` read a list item or an entry's value. If the seed `can_repeat`, the value is
    /// standalone.
    pub fn read_child<'de>(
        mut self,
        plan: &mut Plan,
        source: &mut dyn DynSource<'de>,
        seed: DynSeed<'_, 'de>,
        can_repeat: bool,
        node: &mut Node<'de>,
    ) -> Result<()> {
        if can_repeat && !(self.is_solved || self.is_buffered || plan.is_solved) {
            match notes::with_own_alternatives(|| self.try_alone(plan, source, seed, node)) {
                FirstTry::Succeeded => return Ok(()),
                FirstTry::CannotRewind => self.pass.has_unsolved.set(true),
                FirstTry::FailedFinally(error) => {
                    (plan.is_solved, node.is_solved) = (true, true);
                    return Err(error);
                }
                // Counting it as solved makes later passes fail at it without another try.
                FirstTry::Failed => {
                    self.pass.session.set_first_pass(false);
                    plan.is_solved = true;
                }
                FirstTry::NeedsSolving => {
                    let kind = notes::with_own_alternatives(|| self.solve(plan, source, seed));
                    self.is_buffered = kind == SeedKind::Buffer;
                }
            }
        }
        // The rejections inside a solved value have been dealt with, and must not make the value
        // around it look as if it needed solving.
        match plan.is_solved {
            true => suppress_rejections(&mut || self.read(plan, source, seed, node)),
            false => self.read(plan, source, seed, node),
        }
    }

    /// Reads the value in a pass of its own, and rewinds the source unless the result is final.
    fn try_alone<'de>(
        self,
        plan: &mut Plan,
        source: &mut dyn DynSource<'de>,
        seed: DynSeed<'_, 'de>,
        node: &mut Node<'de>,
    ) -> FirstTry {
        let pass = Pass::new(self.pass.session, self.pass.purpose);
        let (mut needs_solving, mut final_error) = (false, None);
        // `attempt` rewinds the source if the closure returns an error.
        let attempt = source.attempt(&mut |source| {
            let (result, rejections) = capture_rejections(|| {
                Context { pass: &pass, ..self }.read(plan, source, seed, node)
            });
            needs_solving = pass.needs_solving(&result, &rejections);
            match result {
                _ if needs_solving => Err(Error::interrupted()),
                Err(error) if pass.session.is_first_pass() => {
                    report_rejections(rejections);
                    final_error = Some(error);
                    Ok(())
                }
                result => result,
            }
        });
        match attempt {
            None => FirstTry::CannotRewind,
            Some(Ok(())) => final_error.map_or(FirstTry::Succeeded, FirstTry::FailedFinally),
            Some(Err(_)) if needs_solving => FirstTry::NeedsSolving,
            Some(Err(_)) => FirstTry::Failed,
        }
    }

    /// Runs the solver on the value in `source`, and leaves that value unread.
    #[cold]
    #[inline(never)]
    fn solve<'de>(
        self,
        plan: &mut Plan,
        source: &mut dyn DynSource<'de>,
        seed: DynSeed<'_, 'de>,
    ) -> SeedKind {
        let mut read_and_rewind = |read: DynSeed<'_, 'de>| {
            let mut result = Ok(());
            source.attempt(&mut |source| {
                result = read(source);
                Err(Error::interrupted())
            });
            result
        };
        solve::solve(Solver::new(self.pass.session, &mut read_and_rewind, seed, plan))
    }

    /// Lets `seed` read `source` by its `plan`, and records in `node` what the seed receives.
    pub fn read<'de>(
        mut self,
        plan: &mut Plan,
        source: &mut dyn DynSource<'de>,
        seed: DynSeed<'_, 'de>,
        node: &mut Node<'de>,
    ) -> Result<()> {
        self.is_solved |= plan.is_solved;
        node.reset(plan.is_solved);
        let result = match plan.error.as_deref() {
            Some(PlannedError::Limit(rejection)) => self.fail_at_limit(source, rejection),
            _ => seed(&mut RecordingSource { source, context: self, plan, node }),
        };
        node.has_failed = result.is_err();
        result
    }

    /// Returns the error for the value in `source`, at which the solver ran out of its budget.
    #[cold]
    fn fail_at_limit(self, source: &mut dyn DynSource<'_>, rejection: &Rejection) -> Result<()> {
        let span = source.locate(&mut |value| skip(value))?;
        let error = || Error::from(rejection).at(span.clone());
        self.pass.session.note_limit((self.pass.purpose == Purpose::Final).then(error));
        Err(error())
    }
}
