//! Choosing the next reading for a value that the type has refused.

use super::plan::{Plan, Reading};
use super::search::{Exhausted, Search};
use super::site::{Role, Step};
use super::wants::Want;
use super::watch::{Form, SAMPLE, Sight};
use crate::de::Target;
use crate::de::erased::Ask;
use crate::error::{Given, Refusal, Said};

/// The most items that a tuple of serde's has.
const LONGEST_TUPLE: usize = 16;

impl Search<'_, '_> {
    /// Gives the value at `path` its next reading, if it has one more.
    #[cold]
    pub(super) fn reread(
        &mut self,
        path: &[Step],
        refusal: Option<&Refusal>,
    ) -> Result<bool, Exhausted> {
        if let Some(Said::Missing(field)) = refusal.map(|refusal| &refusal.said)
            && self.finds_blank(path, field)?
        {
            return Ok(true);
        }
        if self.reread_variant_around(path)? {
            return Ok(true);
        }
        let sight = self.look(path)?;
        let expected = if sight.ask == Some(Ask::Any) { self.ask(path)? } else { Vec::new() };
        let outer = self.learn_lists(path)?;
        if let Some(Want::Wrapper(_)) = outer {
            return Ok(self.read_list_as_entries(path, outer));
        }
        self.part_from_other_rows(path, &expected);
        let is_nothing = matches!(
            refusal.map(|refusal| &refusal.said),
            Some(Said::Mismatch { given: Given::Nothing, .. })
        );
        let has_lines = self.input.has_one_line_files();
        let plan = self.plan.at(path);
        let readings = readings(plan.reading, &sight, &expected, is_nothing, has_lines);
        let is_new = |reading: &Reading| *reading != plan.reading && !plan.tried.contains(reading);
        let Some(reading) = readings.into_iter().find(is_new) else {
            return Ok(self.read_list_as_entries(path, outer));
        };
        plan.expected = expected;
        plan.attempt(reading);
        // In DEC, a key's one value may be the list or its only item, which only a list can tell.
        if let (Some(Want::List), Some(Ask::List(_) | Ask::Record(_) | Ask::Variant(_))) =
            (outer, reading.ask)
        {
            let outer = &mut self.plan.at(&path[..path.len() - 1]).reading;
            if outer.ask.is_none() {
                *outer = Reading { ask: Some(Ask::List(None)), is_optional: true, ..*outer };
            }
        }
        self.share_in_long_maps(path)?;
        Ok(true)
    }

    /// Gives the struct at `path` its `field` even where that is blank, and tells whether it is here.
    #[cold]
    fn finds_blank(&mut self, path: &[Step], field: &'static str) -> Result<bool, Exhausted> {
        if self.plan.at(path).needed.contains(&field) {
            return Ok(false);
        }
        self.learn_lists(path)?;
        self.plan.at(path).needed.push(field);
        Ok(self.look(path)?.entries.iter().any(|(step, _)| step.field() == Some(field)))
    }

    /// An enum takes a map's only key as its variant. In DEC's `Rect [ Rect: 1 ]`, that is a field.
    #[cold]
    fn reread_variant_around(&mut self, path: &[Step]) -> Result<bool, Exhausted> {
        for (depth, step) in path.iter().enumerate().skip(1) {
            let outer = &path[..depth];
            if step.role != Role::Field || step.index > 0 || !self.plan.at(outer).tried.is_empty() {
                continue;
            }
            // The items of a tuple must not share what is learned of one.
            self.learn_lists(outer)?;
            if self.expected(outer)? == Some(Want::Variant) {
                let plan = self.plan.at(outer);
                *plan = Plan::with(std::mem::take(&mut plan.expected));
                plan.attempt(Reading {
                    ask: Some(Ask::Variant(&[])),
                    is_optional: true,
                    ..Reading::default()
                });
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// What the type wants at `path`. It is asked only once.
    #[cold]
    fn expected(&mut self, path: &[Step]) -> Result<Option<Want>, Exhausted> {
        if self.plan.at(path).expected.is_empty() {
            self.plan.at(path).expected = self.ask(path)?;
        }
        Ok(self.plan.at(path).expected.first().map(|expected| Want::of(expected)))
    }

    /// Finds the tuples among the lists around `path`, and gives what the innermost is wanted as.
    #[cold]
    pub(super) fn learn_lists(&mut self, path: &[Step]) -> Result<Option<Want>, Exhausted> {
        let mut want = None;
        for (depth, step) in path.iter().enumerate() {
            want = None;
            if step.role != Role::Item {
                continue;
            }
            want = self.expected(&path[..depth])?;
            self.plan.at(&path[..depth]).is_tuple = match want {
                Some(Want::Tuple | Want::Struct | Want::Tagged | Want::Adjacent) => true,
                Some(Want::Unknown) => step.index < LONGEST_TUPLE,
                _ => false,
            };
        }
        Ok(want)
    }

    /// Gives a row a plan of its own, if its variant wants another type in a column than those before.
    #[cold]
    fn part_from_other_rows(&mut self, path: &[Step], expected: &[String]) {
        let known = &self.plan.at(path).expected;
        if known.is_empty() || expected.is_empty() || expected.iter().any(|new| known.contains(new))
        {
            return;
        }
        let Some(depth) = path.iter().rposition(Step::is_shared) else { return };
        let list = self.plan.at(&path[..depth]);
        if !list.has_own(&path[depth]) {
            list.own(&path[depth]);
            *self.plan.at(path) = Plan::default();
        }
    }

    /// A tagged enum and a wrapper take a list by position. One that they refuse has entries too.
    #[cold]
    fn read_list_as_entries(&mut self, path: &[Step], outer: Option<Want>) -> bool {
        let (list, target) = match (path.split_last(), outer) {
            (Some((Step { index: 0, .. }, list)), Some(Want::Tagged | Want::Adjacent)) => {
                (list, Target::BUFFERED)
            }
            (Some((_, list)), Some(Want::Wrapper(target))) => (list, target),
            _ => return false,
        };
        let plan = self.plan.at(list);
        let reading = Reading { ask: Some(Ask::Record(target)), ..plan.reading };
        let is_new = !plan.tried.contains(&reading);
        if is_new {
            *plan = Plan::with(std::mem::take(&mut plan.expected));
            plan.attempt(reading);
        }
        is_new
    }

    /// Serde does not say which entries go to a flattened map. Where there are more than a struct
    /// has, and several have needed a plan, the rest follow theirs.
    #[cold]
    pub(super) fn share_in_long_maps(&mut self, path: &[Step]) -> Result<(), Exhausted> {
        for (depth, step) in path.iter().enumerate().filter(|(_, step)| step.role == Role::Field) {
            let outer = &path[..depth];
            if self.plan.at(outer).field_count().is_multiple_of(4)
                && self.look(outer)?.entries.len() > SAMPLE
            {
                self.plan.at(outer).share(step);
            }
        }
        Ok(())
    }
}

/// The readings to try in turn for a value that was refused as it is read `now`.
///
/// `is_nothing` says that the type was given no value, and `has_lines` that strings may be lines.
fn readings(
    now: Reading,
    sight: &Sight,
    expected: &[String],
    is_nothing: bool,
    has_lines: bool,
) -> Vec<Reading> {
    let mut asks: Vec<Ask> =
        expected.iter().flat_map(|expected| Want::of(expected).asks()).collect();
    // Among an untagged enum's variants, a single value stays one if it can.
    if sight.form == Form::Single {
        let has_parts = |ask: &Ask| matches!(ask, Ask::List(_) | Ask::Record(_));
        let (later, first): (Vec<Ask>, Vec<Ask>) = asks.into_iter().partition(has_parts);
        asks = [first, later].concat();
    }
    let is_empty = sight.is_blank || is_nothing;
    let is_optional = !is_empty && (now.is_optional || now.ask.is_none());
    let mut readings = Vec::new();
    if sight.is_blank && now.ask.is_none() && !asks.is_empty() {
        readings.push(Reading { is_optional: true, ..now });
    }
    for ask in asks {
        let reading = Reading { ask: Some(ask), is_optional, trims: false, ..now };
        readings.push(reading);
        if has_lines && ask == Ask::String {
            readings.push(Reading { trims: true, ..reading });
        }
    }
    if has_lines && sight.ask == Some(Ask::String) {
        readings.push(Reading { trims: true, ..now });
    }
    if sight.is_blank {
        readings.push(Reading { omits: true, ..now });
    }
    readings
}
