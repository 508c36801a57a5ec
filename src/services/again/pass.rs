//! One reading of a value from its text, by its plan.

use std::cell::{Cell, RefCell};

use super::Input;
use super::ignored::Names;
use super::plan::{Fault, Plan};
use super::tape::Node;
use super::unit::{Kind, Unit};
use super::watch::Watched;
use crate::core::de::DynSeed;
use crate::core::error::{Findings, Refusal, Span, hush, listen};
use crate::speed::{Ask, DynSource, Expecting};
use crate::{Error, Limits, Result};

/// What all passes over one input share.
#[derive(Default)]
pub struct Session {
    pub advice: &'static str,
    pub has_one_line_files: bool,
    pub limits: Limits,
    /// Whether the values go to another crate's tree, which cannot be asked for their types.
    pub layer: Option<super::layer::Layer>,
    /// The names that are ignored, if they are wanted.
    pub names: Option<RefCell<Names>>,
    /// The first rows that went to serde's buffer by position, and the advice for them.
    pub rows: RefCell<Option<(Span, &'static str)>>,
    /// Whether the plan has a [`Fault::Limit`].
    pub has_fault: Cell<bool>,
    /// One that the last pass has raised, in case a type swallows it.
    pub raised: RefCell<Option<Error>>,
}

impl Session {
    pub fn new(input: &dyn Input<'_>) -> Self {
        let (advice, has_one_line_files) = (input.advice(), input.has_one_line_files());
        Self { advice, has_one_line_files, limits: input.limits(), ..Self::default() }
    }

    /// The warnings for the names that the last pass has found.
    pub fn into_findings(self) -> Findings {
        self.names.map(|names| names.into_inner().into_findings()).unwrap_or_default()
    }

    pub fn with_names(self) -> Self {
        Self { names: Some(RefCell::default()), ..self }
    }
}

/// What a pass is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    /// To see whether the value needs any work.
    Try,
    /// To make a tape.
    Record,
    /// To give the type its value. All that is still in doubt is read as it looks.
    Finish,
}

/// A pass that is under way.
pub struct Pass<'a> {
    pub session: &'a Session,
    pub goal: Goal,
    /// Whether it has met something that only the type can decide.
    pub has_question: Cell<bool>,
    /// Whether it has changed the plan of a value that it had given already.
    pub is_stale: Cell<bool>,
    /// Whether the format has failed to fill a buffer, whose type may have swallowed that.
    pub is_broken: Cell<bool>,
}

/// Where a value stands in a pass.
#[derive(Clone, Copy)]
pub struct Site<'a> {
    pub pass: &'a Pass<'a>,
    /// Whether it is, or is inside, a value that is solved.
    pub is_solved: bool,
    /// Whether it is inside a buffer, so that its type comes to it only later.
    pub is_buffered: bool,
    /// A hash of its path without the indices of items, which is the same down a column.
    pub column: u64,
}

impl<'a> Pass<'a> {
    pub fn new(session: &'a Session, goal: Goal) -> Self {
        Self {
            session,
            goal,
            has_question: Cell::default(),
            is_stale: Cell::default(),
            is_broken: Cell::default(),
        }
    }

    /// Notes that the plan of a value has changed, which the type has had in this pass.
    pub fn outdate(&self) {
        self.has_question.set(true);
        self.is_stale.set(true);
    }

    pub fn root(&self) -> Site<'_> {
        Site { pass: self, is_solved: self.goal == Goal::Finish, is_buffered: false, column: 0 }
    }
}

impl Site<'_> {
    /// Lets `seed` read an item or an entry's value. If it `can_repeat`, the value is a unit.
    pub fn read_part<'de>(
        mut self,
        plan: &mut Plan,
        source: &mut dyn DynSource<'de>,
        seed: DynSeed<'_, 'de>,
        can_repeat: bool,
        node: &mut Node<'de>,
    ) -> Result<()> {
        if can_repeat && !(self.is_solved || self.is_buffered || plan.is_solved) {
            match self.try_alone(plan, source, seed, node) {
                Alone::Read => return Ok(()),
                Alone::Impossible => {}
                // The value is solved, so that it fails at once from now on.
                Alone::Failed => plan.is_solved = true,
                Alone::InQuestion => {
                    self.is_buffered = self.solve(plan, source, seed) == Kind::Buffer;
                }
            }
        }
        match plan.is_solved {
            true => hush(&mut || self.read(plan, source, seed, node)),
            false => self.read(plan, source, seed, node),
        }
    }

    /// Reads the value in a pass of its own, and leaves it unread unless that is the last word.
    fn try_alone<'de>(
        self,
        plan: &mut Plan,
        source: &mut dyn DynSource<'de>,
        seed: DynSeed<'_, 'de>,
        node: &mut Node<'de>,
    ) -> Alone {
        let pass = Pass::new(self.pass.session, self.pass.goal);
        let mut is_in_question = false;
        let attempt = source.attempt(&mut |source| {
            let (result, refusals) =
                listen(|| Site { pass: &pass, ..self }.read(plan, source, seed, node));
            is_in_question = pass.has_question.get() || !refusals.is_empty();
            if is_in_question { Err(Error::interrupted()) } else { result }
        });
        match attempt {
            None => Alone::Impossible,
            Some(Ok(())) => Alone::Read,
            Some(Err(_)) if is_in_question => Alone::InQuestion,
            Some(Err(_)) => Alone::Failed,
        }
    }

    #[cold]
    #[inline(never)]
    fn solve<'de>(
        self,
        plan: &mut Plan,
        source: &mut dyn DynSource<'de>,
        seed: DynSeed<'_, 'de>,
    ) -> Kind {
        let mut give = |read: DynSeed<'_, 'de>| {
            let mut result = Ok(());
            source.attempt(&mut |source| {
                result = read(source);
                Err(Error::interrupted())
            });
            result
        };
        Unit::new(self.pass.session, &mut give, seed, plan).solve()
    }

    /// Lets `seed` read `source` by its `plan`, and notes in `node` what it is given.
    pub fn read<'de>(
        mut self,
        plan: &mut Plan,
        source: &mut dyn DynSource<'de>,
        seed: DynSeed<'_, 'de>,
        node: &mut Node<'de>,
    ) -> Result<()> {
        self.is_solved |= plan.is_solved;
        node.reset(plan.is_solved);
        let result = match plan.fault.as_deref() {
            Some(Fault::Limit(refusal)) => self.raise(source, refusal),
            _ => seed(&mut Watched { source, site: self, plan, node }),
        };
        node.has_failed = result.is_err();
        result
    }

    /// Fails with a `refusal` at the value in `source`, and notes that in the session.
    #[cold]
    fn raise(self, source: &mut dyn DynSource<'_>, refusal: &Refusal) -> Result<()> {
        let span = source.locate(&mut |value| skip(value))?;
        self.pass.session.has_fault.set(true);
        if self.pass.goal == Goal::Finish {
            self.pass
                .session
                .raised
                .borrow_mut()
                .get_or_insert(Error::from(refusal).at(span.clone()));
        }
        Err(Error::from(refusal).at(span))
    }
}

/// What has come of reading a value on its own.
enum Alone {
    Read,
    /// The source cannot go back.
    Impossible,
    /// The format has an error, which no other reading mends.
    Failed,
    InQuestion,
}

/// Passes over the value in `source`.
pub fn skip(source: &mut dyn DynSource<'_>) -> Result<()> {
    source.answer(Ask::Skip, &mut Expecting(&"", None))
}
