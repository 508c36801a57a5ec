//! Settling a [`Doubt`] by asking the type.

use std::mem::discriminant;

use super::answers::Answer;
use super::blame::within;
use super::ignored::in_path;
use super::search::{Exhausted, Outcome, Search};
use super::site::{Role, Step};
use super::wants::Want;
use super::watch::{Act, Asked, Form, Probe};
use crate::de::erased::Ask;
use crate::de::{Doubt, Target};
use crate::{Error, ErrorKind};

/// The error for a doubt that stays.
pub fn error(doubt: Doubt) -> Error {
    let error = |message: &str| Error::new(ErrorKind::InvalidType, message);
    match doubt {
        Doubt::Rows { span, .. } | Doubt::MixedRow { span } => {
            error("these rows may be records or keys").at(span)
        }
        Doubt::Blank => error("an empty cell may be text or `None`"),
        Doubt::Nesting => error("these names may nest"),
        Doubt::Stray { span, message } => error(message).at(span),
    }
}

/// What to ask for in the place of `ask`, where no type can settle a `doubt`.
pub fn in_layer(doubt: Option<Doubt>, ask: Ask) -> crate::Result<Ask> {
    match doubt {
        // The names of a layer are those of a struct's fields.
        None if ask == Ask::Record(Target::MAP) => Ok(Ask::Record(Target::BUFFERED)),
        None | Some(Doubt::Blank | Doubt::MixedRow { .. }) => Ok(ask),
        Some(Doubt::Nesting) => Ok(Ask::Record(Target::BUFFERED)),
        Some(doubt @ Doubt::Rows { advice, .. }) => Err(error(doubt).help(advice)),
        Some(doubt @ Doubt::Stray { .. }) => Err(error(doubt)),
    }
}

impl Search<'_, '_> {
    /// Decides how to read the value at `path`, unless an error comes before the type gets to it.
    #[cold]
    pub(super) fn settle(&mut self, path: &[Step], doubt: &Doubt) -> Outcome {
        let asked = self.with_slots(path);
        let pass = self.try_out(&Probe { path: &asked, is_for_all: true, act: Act::StandIn })?;
        let expected = pass.log.expected;
        let is_typed = pass.log.sight.ask != Some(Ask::Any);
        if expected.is_empty() && !is_typed && pass.result.is_err() {
            self.plan.at(path).quiet_until = self.round + 1;
            return Ok(Ok(()));
        }
        if !expected.is_empty() {
            self.learn_lists(path)?;
        }
        // Another item of a tuple may have answered. The doubt comes again, and then only its own does.
        if self.with_slots(path) != asked {
            return Ok(Ok(()));
        }
        self.round += 1;
        let want = expected.first().map(|expected| Want::of(expected));
        let plan = self.plan.at(path);
        plan.settled.push(discriminant(doubt));
        plan.expected = expected;
        match (doubt, want) {
            (Doubt::Stray { .. }, None)
                if path.last().is_some_and(|last| last.role == Role::Field) =>
            {
                return Ok(Err(error(doubt.clone())));
            }
            (_, Some(Want::Wrapper(target))) => plan.reading.ask = Some(Ask::Record(target)),
            (_, Some(Want::Anything)) | (Doubt::Stray { .. }, _) => {}
            (Doubt::Blank, _) => plan.reading.is_optional = true,
            (Doubt::Rows { span, .. }, Some(want @ (Want::Struct | Want::Map))) => {
                plan.reading.ask = want.asks().pop();
                if want == Want::Struct && self.takes_no_entry(path)? {
                    let message = "none of the names here is a field";
                    let error = Error::new(ErrorKind::UnknownField, message).at(span.clone());
                    let help =
                        "a table's first row names its columns, and a key row starts with its key";
                    return Ok(Err(in_path(error.help(help), path)));
                }
            }
            (Doubt::MixedRow { .. }, Some(Want::Struct)) => self.settle_mixed_row(path)?,
            (Doubt::Rows { .. } | Doubt::MixedRow { .. }, _) => {}
            (Doubt::Nesting, _) => self.settle_nesting(path)?,
        }
        self.keep_answer(path, doubt);
        self.share_in_long_maps(path)?;
        Ok(Ok(()))
    }

    /// `path`, where an item of what is known to be a tuple no longer stands for those beside it.
    fn with_slots(&mut self, path: &[Step]) -> Vec<Step> {
        let mut steps = path.to_vec();
        for (depth, step) in steps.iter_mut().enumerate() {
            if step.role == Role::Item && self.plan.at(&path[..depth]).is_tuple {
                step.role = Role::Slot;
            }
        }
        steps
    }

    /// Notes how a `doubt` about rows has been settled, if a first pass can read them so.
    fn keep_answer(&mut self, path: &[Step], doubt: &Doubt) {
        let target = match self.plan.at(path).reading.ask {
            None => None,
            Some(Ask::Record(target @ (Target::BUFFERED | Target::MAP))) => Some(target),
            Some(_) => return,
        };
        if matches!(doubt, Doubt::Rows { .. } | Doubt::MixedRow { .. }) {
            self.answers.push(Answer { doubt: doubt.clone(), target });
        }
    }

    /// Whether the struct at `path` would be all defaults, since it ignores each of its entries.
    #[cold]
    fn takes_no_entry(&mut self, path: &[Step]) -> Result<bool, Exhausted> {
        let entries = self.look(path)?.untyped;
        for step in &entries {
            let pass = self.probe(&within(path, step), Act::StandIn)?;
            if pass.result.is_err() || !pass.log.expected.is_empty() {
                return Ok(false);
            }
        }
        Ok(!entries.is_empty())
    }

    /// Reads the row at `path` as a header, if the struct has a field that it names.
    #[cold]
    fn settle_mixed_row(&mut self, path: &[Step]) -> Result<(), Exhausted> {
        let before = self.plan.at(path).reading.ask.replace(Ask::Record(Target::BUFFERED));
        for step in &self.look(path)?.untyped {
            if !self.ask(&within(path, step))?.is_empty() {
                return Ok(());
            }
        }
        self.plan.at(path).reading.ask = before;
        Ok(())
    }

    /// Reads the entries at `path` as a struct's, if the type takes one that only that gives.
    #[cold]
    fn settle_nesting(&mut self, path: &[Step]) -> Result<(), Exhausted> {
        let as_struct = Some(Ask::Record(Target::BUFFERED));
        let before = self.plan.at(path).reading.ask;
        let flat = self.look(path)?.entries;
        self.plan.at(path).reading.ask = as_struct;
        let nested = self.look(path)?.entries;

        let mut heard = 0;
        for (step, ask) in only_in(&nested, &flat) {
            let inner = within(path, step);
            let expected = match ask {
                Some(Ask::Any) => self.ask(&inner)?,
                Some(Ask::Skip) | None => continue,
                Some(_) => return Ok(()),
            };
            let has_entries = self.look(&inner)?.form == Form::Entries;
            let fits = |want: Want| want.has_entries() || !(has_entries || want == Want::Anything);
            if expected.iter().any(|expected| fits(Want::of(expected))) {
                return Ok(());
            }
            heard += usize::from(!expected.is_empty());
            if heard == 4 {
                break;
            }
        }

        // A type that has a say on any name is a map. One that ignores the flat names is none.
        self.plan.at(path).reading.ask = before;
        if let Some((step, Some(Ask::Any))) = only_in(&flat, &nested).next().filter(|_| heard > 0) {
            let pass = self.probe(&within(path, step), Act::StandIn)?;
            let misses_field =
                pass.result.is_err_and(|error| error.kind() == ErrorKind::MissingField);
            if misses_field || self.is_ignored(&within(path, step))? {
                self.plan.at(path).reading.ask = as_struct;
            }
        }
        Ok(())
    }
}

/// Those of `entries` whose keys none of the `others` has.
fn only_in<'a>(entries: &'a [Asked], others: &'a [Asked]) -> impl Iterator<Item = &'a Asked> {
    let keys: foldhash::HashSet<_> = others.iter().map(|(step, _)| &step.key).collect();
    entries.iter().filter(move |(step, _)| !keys.contains(&step.key))
}
