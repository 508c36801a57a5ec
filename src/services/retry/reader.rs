//! Passes for a caller who stands between the format and the type.

use super::pass::Session;
use super::plan::Plan;
use super::tape::{Node, Shape};
use super::unit::Unit;
use super::{Input, finish, solve};
use crate::Result;
use crate::core::de::DynSeed;
use crate::core::de::notes::NotesGuard;
use crate::core::error::Reason;
use crate::speed::DynSource;

/// What a type makes of an entry.
#[derive(Clone, Copy, Debug)]
pub enum Answer {
    /// It is the field of this name.
    Field(&'static str),
    Nothing,
    Other,
}

/// Reads an input as `from_str` would.
pub struct Reader<'a, 'de> {
    input: &'a mut dyn Input<'de>,
    plan: Plan,
    /// What the type is given, once an entry has been asked about.
    tape: Option<Node<'de>>,
    /// The work that the questions so far have taken.
    spent: usize,
}

/// Lets a seed read a source, and may note what it does.
pub type Between<'a, 'de> =
    &'a mut dyn FnMut(DynSeed<'_, 'de>, &mut dyn DynSource<'de>) -> Result<()>;

impl<'a, 'de> Reader<'a, 'de> {
    pub fn new(input: &'a mut dyn Input<'de>) -> Self {
        Self { input, plan: Plan::default(), tape: None, spent: 0 }
    }

    /// Reads with `seed` by way of `between`, whose last call is the one that counts.
    pub fn read(&mut self, seed: DynSeed<'_, 'de>, between: Between<'_, 'de>) -> Result<()> {
        let notes_guard = NotesGuard::open(true, 0);
        let first = self.input.read_root(&mut |root| between(seed, root));
        if notes_guard.is_final(first.as_ref().err()) {
            return first;
        }
        let session = Session::new(self.input);
        let _ = solve(&session, self.input, &mut self.plan, seed);
        finish(&session, self.input, &mut self.plan, &mut |root| between(seed, root))
    }

    /// Gives the entry at `path` a second time, for which a struct names the field that stands twice.
    ///
    /// The indices of `path` count the items and entries that the type is given.
    pub fn field(&mut self, seed: DynSeed<'_, 'de>, path: &[usize]) -> Answer {
        let _notes_guard = NotesGuard::open(false, 0);
        let session = Session::new(self.input);
        let mut give = |read: DynSeed<'_, 'de>| self.input.read_root(read);
        self.plan.is_solved = true;
        let mut unit = Unit::new(&session, &mut give, seed, &mut self.plan);
        unit.spent = self.spent;
        if self.tape.is_none() && unit.record().is_ok() {
            self.tape = Some(Node { is_solved: false, ..std::mem::take(&mut unit.tape) });
        }
        let Some((tape, path)) = self.tape.clone().and_then(|tape| open_way(tape, path)) else {
            return Answer::Other;
        };
        let heard = unit.play(&tape.with_follower(&path));
        self.spent = unit.spent;
        let Ok(heard) = heard else { return Answer::Other };
        let twice = heard.rejections.iter().find_map(|rejection| {
            if let Reason::Twice(name) = rejection.reason { Some(name) } else { None }
        });
        match twice {
            Some(name) => Answer::Field(name),
            None if heard.is_ok && heard.stand_in().is_none() => Answer::Nothing,
            None => Answer::Other,
        }
    }
}

/// The way on `tape` to the value at `path`, along which the type's refusals are all heard.
fn open_way<'de>(mut tape: Node<'de>, path: &[usize]) -> Option<(Node<'de>, Vec<usize>)> {
    let mut way = Vec::new();
    for &found in path {
        let parts = tape.at(&way)?.parts().iter().enumerate();
        way.push(parts.filter(|(_, part)| !matches!(part.shape, Shape::Absent)).nth(found)?.0);
        tape = tape.with(&way, |node| node.is_solved = false);
    }
    Some((tape, way))
}
