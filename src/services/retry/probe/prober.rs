//! Calls the type's `Deserialize` on recordings, and keeps that work within `Limits::rereading`.

use super::{Outcome, replay};
use crate::Limits;
use crate::core::de::DynSeed;
use crate::core::error::capture_rejections;
use crate::services::retry::recording::Node;

/// How many times the whole standalone value may be replayed, on top of what `Limits::rereading`
/// allows. This lets the budget grow with the input.
const FREE_REPLAYS: usize = 500;

/// Why the solver stops before the type has accepted the value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// The input is wrong, and reading it by the current plan produces the right error.
    Error,
    /// The solver has done as much work as the limits allow.
    OutOfBudget,
}

/// The result of a step of the solver.
pub type Stoppable<T> = Result<T, Stop>;

/// The type's seed, and the budget for calling it. The budget counts the values passed to the type.
pub struct Prober<'a, 'de> {
    seed: DynSeed<'a, 'de>,
    /// `Limits::rereading`.
    allowance: usize,
    spent: usize,
    limit: usize,
}

impl<'a, 'de> Prober<'a, 'de> {
    pub fn new(seed: DynSeed<'a, 'de>, limits: &Limits) -> Self {
        Self { seed, allowance: limits.rereading(), spent: 0, limit: limits.rereading() }
    }

    /// The type's seed, for a caller that reads from the input and accounts for the work itself.
    pub fn seed(&mut self) -> DynSeed<'_, 'de> {
        self.seed
    }

    /// Lets the type read `recording`.
    pub fn replay(&mut self, recording: &Node<'de>) -> Stoppable<Outcome> {
        self.spend(recording.size())?;
        let (result, rejections) = capture_rejections(|| replay(recording, None, self.seed));
        Ok(Outcome { rejections, is_ok: result.is_ok() })
    }

    /// Accounts for one call of the seed with a recording of this many `values`.
    pub fn spend(&mut self, values: usize) -> Stoppable<()> {
        self.allow_for(values);
        self.charge(values)
    }

    /// Raises the budget to what an input of this many `values` is allowed.
    pub fn allow_for(&mut self, values: usize) {
        let free = values.saturating_mul(FREE_REPLAYS);
        self.limit = self.limit.max(free.saturating_add(self.allowance));
    }

    /// Accounts for this many `values`, without letting the budget grow.
    pub fn charge(&mut self, values: usize) -> Stoppable<()> {
        self.spent += values;
        if self.spent > self.limit { Err(Stop::OutOfBudget) } else { Ok(()) }
    }

    /// Sets how much of the budget has been used, and returns the previous amount.
    pub fn replace_spent(&mut self, spent: usize) -> usize {
        std::mem::replace(&mut self.spent, spent)
    }
}
