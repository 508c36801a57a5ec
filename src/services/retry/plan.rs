//! The solver's result: how to interpret each value whose inferred type is not the right one.

use crate::core::error::{Rejection, Span};
use crate::speed::Request;

/// One way to read a value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Interpretation {
    /// Pass on the type's own request. For `deserialize_any`, that gives the inferred type: `80` is
    /// a number.
    #[default]
    Inferred,
    /// Make this request instead, as a field outside serde's buffer would.
    As(Request),
    /// A string without its last line break. An EPAR file that holds `info⏎` can mean `"info"`.
    Trimmed,
    /// `None`.
    None,
    /// Leave the entry out. An empty cell in a table can mean that the field has its default.
    Omitted,
}

impl Interpretation {
    /// The request to make of the format, if it differs from the type's own.
    pub fn request(self) -> Option<Request> {
        match self {
            Self::As(request) => Some(request),
            Self::Trimmed => Some(Request::String),
            Self::Inferred | Self::None | Self::Omitted => None,
        }
    }
}

/// An error to return while the format is at a certain value, so that it gets that value's span and path.
#[derive(Clone, Debug)]
pub enum PlannedError {
    /// The type rejects the value. It did so from serde's buffer, where the error had no position.
    Value(Rejection),
    /// The type rejects the entry's key, as `deny_unknown_fields` does.
    Key(Rejection),
    /// The input has a mistake at this span, which only probing the type has revealed.
    At(Rejection, Span),
    /// The solver ran out of its budget here. The value may be right, so no type may swallow this error.
    Limit(Rejection),
}

/// A warning for an entry that went into serde's buffer. The final pass reports it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum PlannedWarning {
    /// No field has the entry's name. `near` is the field that was probably meant, in quotes.
    Ignored { near: Option<String> },
    /// A map has accepted a value that was written without a key. This holds the warning's message.
    Keyless(Span, &'static str),
    /// The budget ran out before this name and the following ones could be checked.
    Unchecked,
}

/// The plan for one value and for the values inside it. No two values share a plan.
#[derive(Clone, Debug, Default)]
pub struct Plan {
    pub interpretation: Interpretation,
    /// Whether the solver has resolved the ambiguity that the format reports for this value.
    pub is_resolved: bool,
    /// Whether the value has been solved on its own, so that nothing in it will change any more.
    pub is_solved: bool,
    /// Whether it was solved as a branch of a tree, without the values around it (see `solve::branch`).
    pub is_branch: bool,
    /// Whether it is a list whose items are known to have one type: a `Vec`, and not a tuple.
    pub is_collection: bool,
    /// Whether the struct requires this entry, so that it must be passed even if it is an empty cell.
    pub is_required: bool,
    pub error: Option<Box<PlannedError>>,
    /// What the type expects here, for the message if the format cannot provide the `interpretation`.
    pub expected: Option<Box<str>>,
    /// The keys of empty entries that the format would leave out, but that this struct requires.
    pub required_blanks: Vec<&'static str>,
    pub warning: Option<Box<PlannedWarning>>,
    /// The plans of those items or entries that have one, sorted by index.
    children: Vec<(usize, Plan)>,
}

impl Plan {
    /// The plan for a value with this `interpretation`, with nothing planned for its children.
    pub fn of(interpretation: Interpretation) -> Self {
        Self { interpretation, is_resolved: true, ..Self::default() }
    }

    fn is_empty(&self) -> bool {
        self.interpretation == Interpretation::Inferred
            && !(self.is_resolved || self.is_solved || self.is_required || self.is_collection)
            && self.error.is_none()
            && self.warning.is_none()
            && self.required_blanks.is_empty()
            && self.children.is_empty()
    }

    fn find(&self, index: usize) -> Result<usize, usize> {
        self.children.binary_search_by_key(&index, |(index, _)| *index)
    }

    /// The plan of the child at `index`, if it has one.
    pub fn child(&self, index: usize) -> Option<&Self> {
        self.find(index).ok().map(|at| &self.children[at].1)
    }

    /// Calls `change` with the plan of the child at `index`. A new plan is stored only if `change` has
    /// put something into it, so that a list of a million ordinary items has an empty plan.
    pub fn with_child<T>(&mut self, index: usize, change: impl FnOnce(&mut Self) -> T) -> T {
        if let Ok(at) = self.find(index) {
            return change(&mut self.children[at].1);
        }
        let mut child = Self::default();
        let value = change(&mut child);
        if !child.is_empty() {
            std::mem::swap(self.at(&[index]), &mut child);
        }
        value
    }

    /// The plan of the value at `path`. It is created if it does not exist.
    pub fn at(&mut self, path: &[usize]) -> &mut Self {
        path.iter().fold(self, |plan, &index| {
            let at = plan.find(index).unwrap_or_else(|at| {
                // Each row of a long table may have a plan for just one cell, and a `Vec` would
                // start with room for four.
                plan.children.reserve_exact(usize::from(plan.children.is_empty()));
                plan.children.insert(at, (index, Self::default()));
                at
            });
            &mut plan.children[at].1
        })
    }

    /// Removes what was planned only to produce an error, here and in all values inside this one.
    pub fn forget_errors(&mut self) {
        if self.error.take().is_some() | self.expected.take().is_some() {
            self.interpretation = Interpretation::Inferred;
        }
        self.children.iter_mut().for_each(|(_, child)| child.forget_errors());
    }

    /// Forgets the plans of the children from `index` on.
    pub fn forget_from(&mut self, index: usize) {
        let (Ok(at) | Err(at)) = self.find(index);
        self.children.truncate(at);
    }

    /// The path of each entry inside this value that has a [`PlannedWarning::Ignored`].
    pub fn ignored_entries(&self) -> Vec<Vec<usize>> {
        let mut all = Vec::new();
        for (index, child) in &self.children {
            if matches!(child.warning.as_deref(), Some(PlannedWarning::Ignored { .. })) {
                all.push(vec![*index]);
            }
            all.extend(child.ignored_entries().iter().map(|path| [&[*index], &path[..]].concat()));
        }
        all
    }

    /// The path and the interpretation of each value inside this one that does not have its inferred
    /// type. Values that were solved on their own are left out.
    pub fn interpretations(&self) -> Vec<(Vec<usize>, Interpretation)> {
        let mut all = Vec::new();
        for (index, child) in self.children.iter().filter(|(_, child)| !child.is_solved) {
            if child.interpretation != Interpretation::Inferred {
                all.push((vec![*index], child.interpretation));
            }
            for (mut path, interpretation) in child.interpretations() {
                path.insert(0, *index);
                all.push((path, interpretation));
            }
        }
        all
    }
}
