//! Solving those parts of a list or map that the type's refusals may be about.

use foldhash::HashSet;

use super::fit::{Blame, Fit};
use super::plan::Plan;
use super::solve::Zeal;
use super::tape::{Asked, Node, Shape, mark_of};
use super::unit::{Gauge, Trial, Unit, Work};
use super::words;
use crate::core::de::notes;
use crate::core::error::{Found, Reason, Rejection};

/// How far the work on the parts of one value has come.
#[derive(Default)]
struct Progress {
    /// How the type fares with the value by now.
    trial: Trial,
    /// The parts that have been solved in their place, and on the bench.
    solved: HashSet<usize>,
    benched: HashSet<usize>,
    /// The part to go on with. A type mostly takes them in the file's order.
    next: usize,
    /// How many refusals are about parts that the type gets past.
    excused: usize,
    blame: Option<Box<Blame>>,
    /// The parts that one variant of an untagged enum refuses, and another may take.
    contested: Vec<usize>,
}

/// A part that the type comes to.
struct Suspect {
    index: usize,
    gauge: Gauge,
}

impl Progress {
    fn into_fit(self, gauge: &Gauge) -> Fit {
        let blame = self.blame.filter(|_| self.trial.passed.is_none());
        Fit { blame, contested: self.contested, ..Fit::new(self.trial, gauge, self.excused) }
    }

    /// The indices of the parts of `node` that `is_suspect`, from the next one on and then from the start.
    fn open(&self, node: &Node<'_>, is_suspect: impl Fn(usize, &Node<'_>) -> bool) -> Vec<usize> {
        let parts = node.parts();
        let next = self.next.min(parts.len());
        let is_open =
            |&index: &usize| !self.solved.contains(&index) && is_suspect(index, &parts[index]);
        (next..parts.len()).chain(0..next).filter(is_open).collect()
    }

    /// The refusals that call for work. If the type gets past the value, that is only those which another
    /// reading could mend. Otherwise any may show which part to blame.
    fn open_refusals(&self) -> impl Iterator<Item = &Rejection> {
        let has_failed = self.trial.passed.is_none();
        self.trial.rejections.iter().filter(move |it| has_failed || notes::retry_could_help(it))
    }

    /// The parts that are in doubt, or hold what one of the refusals says that it was given.
    fn likely(&self, node: &Node<'_>) -> Vec<usize> {
        // An error that has come straight out of a part needs no search.
        if node.parts().last().is_some_and(|last| last.has_failed) {
            return self.open(node, |_, part| part.has_failed);
        }
        let found: HashSet<Found> = self.open_refusals().filter_map(Rejection::found).collect();
        let is_suspect = |value: &Node<'_>| {
            value.ambiguity.is_some()
                || matches!(value.shape, Shape::Undecided(_))
                || value.look().is_some_and(|look| found.contains(&look))
        };
        self.open(node, |index, part| !self.benched.contains(&index) && part.has(&is_suspect))
    }

    /// The other parts that have a choice, if a refusal may be about a value that it does not name.
    fn possible(&self, node: &Node<'_>, gauge: &Gauge) -> Vec<usize> {
        let trial = &self.trial;
        let mut looks = HashSet::default();
        gather_looks(node, &mut looks);
        let is_traced = |rejection: &Rejection| {
            mark_of(rejection.found()).is_some()
                || rejection.found().is_some_and(|it| looks.contains(&it))
        };
        let has_choice = |value: &Node<'_>| matches!(value.asked, Asked::Any | Asked::Line);
        let last =
            trial.rejections.last().and_then(Rejection::found).filter(|_| trial.passed.is_none());
        let is_unexplained = self.blame.is_none() && !gauge.takes(trial, self.excused);
        let is_untraced = is_unexplained || !self.open_refusals().all(is_traced);
        self.open(node, |index, part| match self.benched.contains(&index) {
            false => is_untraced && part.has(&has_choice),
            // A flattened struct may come to an entry after the flattened map that the bench has asked.
            true => last.is_some() && part.look() == last,
        })
    }
}

fn gather_looks(node: &Node<'_>, looks: &mut HashSet<Found>) {
    looks.extend(node.look());
    for part in node.parts() {
        gather_looks(part, looks);
    }
}

impl Unit<'_, '_> {
    /// Solves the parts of the value in hand, until the type is content or one has no reading.
    pub fn solve_parts(&mut self, gauge: &Gauge, zeal: Zeal) -> Work<Fit> {
        let mut progress = Progress { trial: self.trial(gauge)?, ..Progress::default() };
        while let Some(suspect) = self.next_suspect(&mut progress, gauge)? {
            let fit = self.in_part(suspect.index, |unit| unit.solve_part(&suspect.gauge, zeal))?;
            if !self.go_on(&mut progress, &suspect, fit, gauge)? {
                break;
            }
        }
        Ok(progress.into_fit(gauge))
    }

    /// Notes the `fit` of a part, and tells whether others may still matter.
    fn go_on(
        &mut self,
        progress: &mut Progress,
        part: &Suspect,
        fit: Fit,
        gauge: &Gauge,
    ) -> Work<bool> {
        progress.solved.insert(part.index);
        progress.next = part.index + 1;
        if part.gauge.expected.len() > 1 && !fit.trial.rejections.is_empty() {
            progress.contested.push(part.index);
        }
        if let Some(passed) = fit.trial.passed {
            progress.excused += passed.saturating_sub(part.gauge.reached);
        } else {
            // More refusals show that the type goes on, as with another variant.
            let is_fatal = fit.trial.rejections.len() <= 1;
            let blame = self.blame_part(part.index, &part.gauge, fit)?;
            progress.blame = Some(blame.or_deeper(progress.blame.take()));
            if is_fatal {
                // The last trial may have passed on a mark in the part's place, as bytes take one.
                if progress.trial.passed.is_some() {
                    progress.trial = self.trial(gauge)?;
                }
                return Ok(false);
            }
        }
        progress.trial = self.trial(gauge)?;
        if self.is_worth_a_bench(progress.solved.len()) && !progress.trial.rejections.is_empty() {
            let string = Some(part.index).filter(|_| words::is_string(&part.gauge));
            progress.benched.extend(self.solve_on_bench(string)?);
            progress.trial = self.trial(gauge)?;
        }
        Ok(true)
    }

    /// Solves the value in hand as a part of another. Of one that is solved on its own, this only tells
    /// how the type fares with it.
    pub fn solve_part(&mut self, gauge: &Gauge, zeal: Zeal) -> Work<Fit> {
        // A branch was solved for the variant that takes it first, which has turned out not to win.
        let is_reopened = zeal == Zeal::Eager && std::mem::take(&mut self.plan_in_hand().is_branch);
        self.plan_in_hand().is_solved &= !is_reopened;
        if is_reopened || (zeal == Zeal::Content && self.solve_branch(gauge)?) {
            self.record()?;
        }
        match self.node().is_solved {
            true => Ok(Fit::new(self.trial(gauge)?, gauge, 0)),
            false => self.solve_value(gauge, zeal),
        }
    }

    /// The next part to solve.
    fn next_suspect(
        &mut self,
        progress: &mut Progress,
        gauge: &Gauge,
    ) -> Work<Option<Box<Suspect>>> {
        if self.node().inside().is_none() {
            return Ok(None);
        }
        loop {
            if let Some(found) = self.first_gauged(&progress.likely(&self.node()))? {
                return Ok(Some(found));
            }
            if !self.restore_blank(progress)? {
                return self.first_gauged(&progress.possible(&self.node(), gauge));
            }
            progress.trial = self.trial(gauge)?;
        }
    }

    /// The first of `parts` that the type comes to.
    fn first_gauged(&mut self, parts: &[usize]) -> Work<Option<Box<Suspect>>> {
        let Some((&index, others)) = parts.split_first() else { return Ok(None) };
        if let Some(gauge) = self.in_part(index, Self::gauge)? {
            return Ok(Some(Box::new(Suspect { index, gauge })));
        }
        let Some(index) = self.first_reached(others)? else { return Ok(None) };
        Ok(self.in_part(index, Self::gauge)?.map(|gauge| Box::new(Suspect { index, gauge })))
    }

    /// Gives the struct in hand a blank entry that it misses, and tells whether there was one.
    fn restore_blank(&mut self, progress: &mut Progress) -> Work<bool> {
        let node = self.node();
        let Shape::Entries(parts) = &node.shape else { return Ok(false) };
        for rejection in &progress.trial.rejections {
            let Reason::Missing(name) = rejection.reason else { continue };
            let index = parts.nodes.iter().position(|part| part.key.as_deref() == Some(name));
            let index = match index {
                Some(index) if matches!(parts.nodes[index].shape, Shape::Absent) => index,
                // DDF leaves out a value that is missing, unless a struct names its field.
                None if !self.plan_in_hand().blanks.contains(&name) => {
                    self.plan_in_hand().blanks.push(name);
                    parts.nodes.len()
                }
                _ => continue,
            };
            progress.solved.remove(&index);
            let mut needed = Plan::default();
            needed.is_needed = true;
            self.in_part(index, |unit| unit.replan(needed))?;
            if index < self.node().parts().len() {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
