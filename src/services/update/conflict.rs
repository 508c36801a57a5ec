//! The error of `patch` for a value that both sides have changed.

use super::place::Place;
use super::planner::HOW_TO_TELL;
use crate::{Error, ErrorKind};

/// Why three values cannot be merged, and where.
#[derive(Default)]
pub struct Conflict {
    cause: Cause,
    /// The way to the value in the file's value, from the inside out.
    steps: Vec<Step>,
}

#[derive(Default)]
pub enum Cause {
    /// Both sides have changed the value, each in its own way.
    #[default]
    BothChanged,
    /// One side has changed an item, and it cannot be told what the other side has made of that item.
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
    pub fn under(mut self, step: Step) -> Self {
        self.steps.push(step);
        self
    }

    /// The error, at the value's place under the `root`, or else at the nearest that the file has.
    pub fn into_error(self, root: &Place) -> Error {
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
                    .help("load the file again, or let `update` overwrite it")
            }
            Cause::Ambiguous => {
                conflict("this list has been changed in the file too, and which item is which cannot be told")
                    .help(format_args!("load the file again; or {HOW_TO_TELL}"))
            }
            Cause::Unpaired(error) => error,
        };
        self.steps.iter().fold(error.at(place.span.clone()), |error, step| match step {
            Step::Key(key) => error.in_field(key),
            Step::Index(index) | Step::Gone(index) => error.in_item(*index),
        })
    }
}
