//! Reading a value in a pass. One that is a unit is first tried alone, and solved if need be.

use super::pass::{Goal, Pass, Site, skip};
use super::plan::{Fault, Plan};
use super::tape::Node;
use super::unit::{Kind, Unit};
use super::watch::Watched;
use crate::core::de::{DynSeed, notes};
use crate::core::error::{Rejection, capture_rejections, report_rejections, suppress_rejections};
use crate::speed::DynSource;
use crate::{Error, Result};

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
            match notes::with_own_alternatives(|| self.try_alone(plan, source, seed, node)) {
                Alone::Read => return Ok(()),
                Alone::Impossible => self.pass.has_unsolved.set(true),
                Alone::Ended(error) => {
                    (plan.is_solved, node.is_solved) = (true, true);
                    return Err(error);
                }
                // The value is solved, so that it fails at once from now on.
                Alone::Failed => {
                    self.pass.session.is_first_pass.set(false);
                    plan.is_solved = true;
                }
                Alone::InQuestion => {
                    let kind = notes::with_own_alternatives(|| self.solve(plan, source, seed));
                    self.is_buffered = kind == Kind::Buffer;
                }
            }
        }
        match plan.is_solved {
            true => suppress_rejections(&mut || self.read(plan, source, seed, node)),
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
        let (mut is_in_question, mut ended) = (false, None);
        let attempt = source.attempt(&mut |source| {
            let (result, rejections) =
                capture_rejections(|| Site { pass: &pass, ..self }.read(plan, source, seed, node));
            is_in_question = pass.needs_solving(&result, &rejections);
            match result {
                _ if is_in_question => Err(Error::interrupted()),
                // No other reading mends this, so the source need not go back for one.
                Err(error) if pass.session.is_first_pass.get() => {
                    report_rejections(rejections);
                    ended = Some(error);
                    Ok(())
                }
                result => result,
            }
        });
        match attempt {
            None => Alone::Impossible,
            Some(Ok(())) => ended.map_or(Alone::Read, Alone::Ended),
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
            Some(Fault::Limit(rejection)) => self.raise(source, rejection),
            _ => seed(&mut Watched { source, site: self, plan, node }),
        };
        node.has_failed = result.is_err();
        result
    }

    /// Fails with a `rejection` at the value in `source`, and notes that in the session.
    #[cold]
    fn raise(self, source: &mut dyn DynSource<'_>, rejection: &Rejection) -> Result<()> {
        let span = source.locate(&mut |value| skip(value))?;
        self.pass.session.has_fault.set(true);
        if self.pass.goal == Goal::Finish {
            self.pass
                .session
                .raised
                .borrow_mut()
                .get_or_insert(Error::from(rejection).at(span.clone()));
        }
        Err(Error::from(rejection).at(span))
    }
}

/// What has come of reading a value on its own.
enum Alone {
    Read,
    /// The source cannot go back.
    Impossible,
    /// It has an error that no other reading mends, and is left unread.
    Failed,
    /// Likewise in the first pass, where it is not read a second time just to fail again.
    Ended(Error),
    InQuestion,
}
