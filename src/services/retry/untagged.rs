//! A list or map that several variants of an untagged enum look into.

use super::fit::Fit;
use super::plan::{Plan, Reading};
use super::solve::Zeal;
use super::tape::Shape;
use super::unit::{Gauge, Halt, Unit, Work};
use super::words;
use crate::core::de::Ambiguity;

impl Unit<'_, '_> {
    /// Settles which variant of an untagged enum the value in hand is, where several look into it.
    ///
    /// Each part has so far been read for the first variant that takes it. But that variant may fail
    /// elsewhere, and the one that wins may ignore the part, or take it as it looks.
    pub fn weigh_variants(&mut self, gauge: &Gauge, mut fit: Fit) -> Work<Fit> {
        let before = self.snapshot();
        match self.solve_for_earlier_variants(gauge, &fit)? {
            Some(eager) if eager.is_better_than(&fit) => fit = eager,
            _ => self.go_back(&before),
        }
        for (path, reading) in self.plan_in_hand().readings() {
            // The text of `inf` would do for a later variant, but the float comes first.
            let ambiguity = self.node().at(&path).and_then(|part| part.ambiguity.clone());
            let is_float = ambiguity.as_deref() == Some(&Ambiguity::NotFinite)
                && self.winner_needs(&path, gauge)?.1;
            if !(is_float || (fit.is_taken && words::is_wrapper(reading)))
                && reading != Reading::Omitted
            {
                fit = self.restore_look(&path, gauge)?.unwrap_or(fit);
            }
        }
        Ok(fit)
    }

    /// Reads for an earlier variant each contested part that the winning one does not take.
    fn solve_for_earlier_variants(&mut self, gauge: &Gauge, fit: &Fit) -> Work<Option<Fit>> {
        let mut has_changed = false;
        for &index in &fit.contested {
            if !(fit.is_taken && self.winner_needs(&[index], gauge)?.1) {
                let before = self.plan_in_hand().readings();
                self.in_part(index, |unit| match unit.gauge()? {
                    Some(inner) => unit.solve_part(&inner, Zeal::Eager).map(drop),
                    None => Ok(()),
                })?;
                has_changed |= self.plan_in_hand().readings() != before;
            }
        }
        // The earlier variant now gets further, and may refuse other parts.
        let zeal = if fit.is_taken { Zeal::Content } else { Zeal::Eager };
        has_changed.then(|| self.solve_parts(gauge, zeal)).transpose()
    }

    /// The fit of the value in hand, and whether the variant that wins needs the value at `inner` inside it.
    /// It does if the type gets past the whole later, or never, once that value is spoiled.
    fn winner_needs(&mut self, inner: &[usize], gauge: &Gauge) -> Work<(Fit, bool)> {
        let fit = Fit::new(self.trial(gauge)?, gauge, 0);
        let spoiled = self.tape.clone().with_shape(&[&self.path, inner].concat(), Shape::Mark(0));
        let spoiled = self.trial_of(spoiled, gauge)?.passed;
        let is_needed = fit.trial.passed.is_some_and(|passed| spoiled.is_none_or(|it| passed < it));
        Ok((fit, is_needed))
    }

    /// Reads the value at `inner` as it looks, if the variant that then wins takes it so.
    fn restore_look(&mut self, inner: &[usize], gauge: &Gauge) -> Work<Option<Fit>> {
        let before = self.snapshot();
        *self.plan_in_hand().at(inner) = Plan::default();
        let is_in_doubt =
            |unit: &Self| unit.node().has(&|it| matches!(it.shape, Shape::Undecided(_)));
        let fit = match self.record() {
            Ok(()) if !is_in_doubt(self) => {
                let (fit, is_needed) = self.winner_needs(inner, gauge)?;
                Some(fit).filter(|fit| fit.is_taken && is_needed)
            }
            Err(Halt::OutOfWork) => return Err(Halt::OutOfWork),
            _ => None,
        };
        if fit.is_none() {
            self.go_back(&before);
        }
        Ok(fit)
    }
}
