//! The error that `patch` returns if both the program and the file have changed a value.
//!
//! The merge works on values and knows no positions. So a [`Conflict`] only collects the path as
//! the merge unwinds, and the path is looked up in the file afterwards to get a line number.

use super::place::Place;
use super::planner::AMBIGUITY_HELP;
use crate::{Error, ErrorKind};

/// Why three values cannot be merged, and where.
#[derive(Default)]
pub struct Conflict {
    cause: Cause,
    /// The path to the value within the file's value, innermost step first.
    steps: Vec<Step>,
}

#[derive(Default)]
pub enum Cause {
    /// Both sides have changed the value, each in its own way.
    #[default]
    BothChanged,
    /// One side has changed an item, and it is unclear which of the other side's items that is.
    Ambiguous,
    /// The items could not be paired at all.
    Unpaired(Error),
}

pub enum Step {
    Key(String),
    Index(usize),
    /// An item that the file no longer has, by its index in what was loaded.
    Gone(usize),
}

impl From<Cause> for Conflict {
    fn from(cause: Cause) -> Self {
        Self { cause, steps: Vec::new() }
    }
}

impl Conflict {
    /// Adds the step that leads to the conflict from the value around it.
    pub fn under(mut self, step: Step) -> Self {
        self.steps.push(step);
        self
    }

    /// Converts this to an error at the value's place below `root`. If the file does not have the
    /// value, the error points to the nearest value around it. `help` is the advice for a value that
    /// both sides have changed.
    pub fn into_error(self, root: &Place, help: &str) -> Error {
        let mut place = root;
        for step in self.steps.iter().rev() {
            let part = match step {
                Step::Key(key) => place.parts.iter().find(|part| part.key == *key),
                Step::Index(index) => place.parts.get(*index),
                Step::Gone(_) => None,
            };
            let Some(part) = part else { break };
            place = part;
        }
        let conflict = |message| Error::new(ErrorKind::Conflict, message);
        let error = match self.cause {
            Cause::BothChanged => {
                conflict("this value has been changed in the file too, and in another way, or removed from it")
                    .help(help)
            }
            Cause::Ambiguous => {
                conflict("this list has been changed in the file too, and which item is which cannot be told")
                    .help(format_args!("load the file again; or {AMBIGUITY_HELP}"))
            }
            Cause::Unpaired(error) => error,
        };
        self.steps.iter().fold(error.at(place.span.clone()), |error, step| match step {
            Step::Key(key) => error.in_field(key),
            Step::Index(index) | Step::Gone(index) => error.in_item(*index),
        })
    }
}
