//! Solving a branch of a large tree on its own, so that a question about it does not cost the whole tree.
//!
//! A recursive enum reads a whole tree into one buffer. The branch is put on a [`Bench`] that has only the way
//! down to it, and is solved there as a unit. Its own branches then get benches in turn.

use super::bench::{Bench, SMALL, Step};
use super::pruning::Pruning;
use super::tape::Shape;
use super::unit::{Gauge, Unit, Work};
use crate::core::de::Ambiguity;

impl<'de> Unit<'_, 'de> {
    /// Whether the value in hand is a list or a map in a buffer, and is a small enough part of a large unit.
    pub fn is_worth_a_branch(&self) -> bool {
        let Some(node) = self.tape.at(&self.path).filter(|_| self.tape.size() > self.few()) else {
            return false;
        };
        // A branch that is most of the unit would save nothing. Its own branches may.
        let pays = node.size() > SMALL && 4 * node.size() <= 3 * self.tape.size();
        let is_plain =
            !node.is_typed() && !matches!(node.ambiguity.as_deref(), Some(Ambiguity::Stray(_)));
        pays && is_plain && !node.is_solved && node.inside().is_some_and(|parts| parts.is_whole)
    }

    /// Solves the value in hand on a bench, if that pays, and tells whether it has.
    ///
    /// If the value fails there, it is left to be solved in its place, where its error is found.
    pub fn solve_branch(&mut self, gauge: &Gauge) -> Work<bool> {
        if !self.is_worth_a_branch() {
            return Ok(false);
        }
        let Some(bench) = self.bench_of_branch(gauge)? else { return Ok(false) };
        let Some(index) = self.path.pop() else { return Ok(false) };
        let solved = self.solve_parts_on(&bench, &|part, _| match part == index {
            true => Step::Solve(bench.tape.clone()),
            false if part < index => Step::Pass,
            false => Step::Stop,
        });
        self.path.push(index);
        self.plan_in_hand().is_solved = !solved.is_empty();
        self.plan_in_hand().is_branch = !solved.is_empty();
        Ok(!solved.is_empty())
    }

    /// The smallest bench on which the type asks for the value in hand just as it does in the whole unit,
    /// where it has this `gauge`.
    fn bench_of_branch(&mut self, gauge: &Gauge) -> Work<Option<Bench<'de>>> {
        let end = self.session.new_mark();
        for pruning in Pruning::ALL {
            let without_branch = self.tape.clone().with_shape(&self.path, Shape::StandIn);
            let (tape, path) = self.pruned(without_branch, pruning, end)?;
            let heard = self.play(&tape)?;
            let is_reached = |lead: &usize| heard.mark(end).is_none_or(|end| end > *lead);
            if let Some(lead) = heard.stand_in().filter(is_reached)
                && heard.expected_of_stand_in() == gauge.expected
            {
                let tape = tape.with(&path, |node| *node = node.hidden(Shape::Hole));
                return Ok(Some(Bench {
                    tape,
                    path,
                    kept: Vec::new(),
                    lead,
                    end,
                    may_complete: true,
                }));
            }
        }
        Ok(None)
    }
}
