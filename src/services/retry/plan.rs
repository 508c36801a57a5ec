//! How each value is to be read, as far as that is not how it looks.

use crate::core::error::{Rejection, Span};
use crate::speed::Request;

/// One way to read a value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Reading {
    /// As the type asks for it. Where it asks for any value, that is as the value looks.
    #[default]
    Look,
    /// As a plain field that asks for this would get it.
    As(Request),
    /// As a string without its last line break.
    Trimmed,
    /// As `None`.
    Nothing,
    /// Not at all: an empty cell is a field that is left out.
    Omitted,
}

impl Reading {
    /// What to ask the format for, in the place of what the type asks for.
    pub fn request(self) -> Option<Request> {
        match self {
            Self::As(request) => Some(request),
            Self::Trimmed => Some(Request::String),
            Self::Look | Self::Nothing | Self::Omitted => None,
        }
    }
}

/// An error to raise at a value, which so gets that value's place and path.
#[derive(Clone, Debug)]
pub enum Fault {
    /// The type's refusal, which has come out of serde's buffer without a place.
    Value(Rejection),
    /// Likewise, for the key of an entry.
    Key(Rejection),
    /// A mistake in the text, which only the type has shown to be one.
    At(Rejection, Span),
    /// The work has run out. No type may swallow this, since the value need not be wrong.
    Limit(Rejection),
}

/// What is known of an entry's name inside serde's buffer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum NameCheck {
    /// No field takes it. `near` is the one that was likely meant, quoted.
    Ignored { near: Option<String> },
    /// A map takes it, though it has no key of its own. This is the warning.
    Odd(Span, &'static str),
    /// The work ran out before it was asked about.
    Stopped,
}

/// The plan of one value and of those inside it. No two values share one.
#[derive(Clone, Debug, Default)]
pub struct Plan {
    pub reading: Reading,
    /// Whether the format's doubt about the value has been put to the type.
    pub is_decided: bool,
    /// Whether the value has been solved on its own, so that nothing in it will change.
    pub is_solved: bool,
    /// Whether it has been solved as a branch of a tree, without what stands around it.
    pub is_branch: bool,
    /// Whether it is a list that is known to have one type for all its items.
    pub is_collection: bool,
    /// Whether the struct needs this entry even where it is blank.
    pub is_needed: bool,
    pub fault: Option<Box<Fault>>,
    /// What the type expects here, for the format's error if the value lacks the `reading`.
    pub expected: Option<Box<str>>,
    /// The blank entries that the format leaves out and the struct here needs.
    pub blanks: Vec<&'static str>,
    pub name: Option<Box<NameCheck>>,
    /// The plans of the items or entries that have one, in the order of their indices.
    parts: Vec<(usize, Plan)>,
}

impl Plan {
    /// The plan of a value that is to be read like this, with nothing known of its parts.
    pub fn of(reading: Reading) -> Self {
        Self { reading, is_decided: true, ..Self::default() }
    }

    fn is_empty(&self) -> bool {
        self.reading == Reading::Look
            && !(self.is_decided || self.is_solved || self.is_needed || self.is_collection)
            && self.fault.is_none()
            && self.name.is_none()
            && self.blanks.is_empty()
            && self.parts.is_empty()
    }

    fn find(&self, index: usize) -> Result<usize, usize> {
        self.parts.binary_search_by_key(&index, |(index, _)| *index)
    }

    pub fn part(&self, index: usize) -> Option<&Self> {
        self.find(index).ok().map(|at| &self.parts[at].1)
    }

    /// Lets `change` have the plan of the part at `index`, which is kept only if it says something.
    pub fn with_part<T>(&mut self, index: usize, change: impl FnOnce(&mut Self) -> T) -> T {
        if let Ok(at) = self.find(index) {
            return change(&mut self.parts[at].1);
        }
        let mut part = Self::default();
        let value = change(&mut part);
        if !part.is_empty() {
            std::mem::swap(self.at(&[index]), &mut part);
        }
        value
    }

    /// The plan of the value at `path`, which is made if there is none.
    pub fn at(&mut self, path: &[usize]) -> &mut Self {
        path.iter().fold(self, |plan, &index| {
            let at = plan.find(index).unwrap_or_else(|at| {
                // Each row of a long table may have a plan for one cell.
                plan.parts.reserve_exact(usize::from(plan.parts.is_empty()));
                plan.parts.insert(at, (index, Self::default()));
                at
            });
            &mut plan.parts[at].1
        })
    }

    /// Forgets the plans of the parts from `index` on.
    pub fn forget_from(&mut self, index: usize) {
        let (Ok(at) | Err(at)) = self.find(index);
        self.parts.truncate(at);
    }

    /// The paths of the values inside this one that are not read as they look, with their readings.
    /// Those that are solved on their own are left out.
    pub fn readings(&self) -> Vec<(Vec<usize>, Reading)> {
        let mut all = Vec::new();
        for (index, part) in self.parts.iter().filter(|(_, part)| !part.is_solved) {
            if part.reading != Reading::Look {
                all.push((vec![*index], part.reading));
            }
            for (mut path, reading) in part.readings() {
                path.insert(0, *index);
                all.push((path, reading));
            }
        }
        all
    }
}
