//! Answers to doubts, with which a long table is read the fast way after all.
//!
//! Where a sample has shown nothing but what some unmarked rows are, the rest needs no watch.

use std::cell::RefCell;

use super::search::Search;
use super::{Input, Notebook, Plan};
use crate::Result;
use crate::de::{Doubt, DynSeed, Target};

/// What the type has said of the rows in `doubt`.
#[derive(Clone, Debug)]
pub struct Answer {
    pub doubt: Doubt,
    /// What takes them as a record. `None` if they are what they look like.
    pub target: Option<Target>,
}

thread_local! {
    static ANSWERS: RefCell<Vec<Answer>> = const { RefCell::new(Vec::new()) };
}

/// A first pass that is made again, with answers.
pub struct Informed {
    notebook: Notebook,
    /// What the search has learned, should it have to go on.
    plan: Plan,
    /// The answers of another reading, whose `Deserialize` has started this one.
    outer: Vec<Answer>,
}

impl Informed {
    #[cold]
    pub fn start(answers: Vec<Answer>, plan: Plan) -> Self {
        Self { notebook: Notebook::open_with_answers(), plan, outer: ANSWERS.replace(answers) }
    }

    /// Lets `seed` read `input`, unless the pass `has_value` and has met no other doubt.
    #[cold]
    pub fn settle<'de>(
        mut self,
        has_value: bool,
        input: &mut dyn Input<'de>,
        seed: DynSeed<'_, 'de>,
    ) -> Result<()> {
        if has_value && !self.notebook.needs_search(None) {
            return Ok(());
        }
        let outcome = Search::new(input, seed, &mut self.plan).run(true);
        outcome.map_err(|error| error.locate(input.text()))
    }
}

impl Drop for Informed {
    fn drop(&mut self) {
        ANSWERS.set(std::mem::take(&mut self.outer));
    }
}

pub fn find(doubt: &Doubt) -> Option<Answer> {
    ANSWERS.with_borrow(|answers| answers.iter().find(|answer| answer.doubt == *doubt).cloned())
}
