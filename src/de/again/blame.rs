//! Finding the value that an error is about, when it comes out of serde's buffer.
//!
//! The type reads values in an order of its own and stops at the first that it refuses. So that is
//! the one whose stand-in takes the error's place, while a stand-in right after it does not.

use super::search::{Exhausted, Search};
use super::site::{Role, Step};
use super::wants::Want;
use super::watch::{Act, Failure, Form, Sight};
use crate::de::erased::Ask;
use crate::error::{Refusal, Said};
use crate::{Error, ErrorKind};

/// An error of the type's, and the value that it is about. The format's own have no `refusal`.
pub struct Blame<'a> {
    pub path: Vec<Step>,
    pub refusal: Option<&'a Refusal>,
}

/// One refusal of one failure, to look for in other passes.
#[derive(Clone, Copy)]
struct Trail<'a> {
    failure: &'a Failure,
    refusal: &'a Refusal,
}

/// What has become of a refusal in a pass with a stand-in.
struct Echo {
    is_gone: bool,
    /// Whether the type has come to the stand-in.
    is_heard: bool,
}

impl Search<'_, '_> {
    /// The values that a failure is about: one, or for an untagged enum one for each variant.
    #[cold]
    pub(super) fn blames<'a>(&mut self, failure: &'a Failure) -> Result<Vec<Blame<'a>>, Exhausted> {
        let Some((last, earlier)) = failure.refusals.split_last() else {
            return Ok(vec![Blame { path: failure.path.clone(), refusal: None }]);
        };
        let (path, is_untagged) =
            self.descend(failure.path.clone(), Trail { failure, refusal: last })?;
        let mut blames = Vec::new();
        for refusal in earlier.iter().filter(|_| is_untagged) {
            let trail = Trail { failure, refusal };
            if self.echo(&path, Act::StandIn, trail)?.is_gone {
                let (path, _) = self.descend(path.clone(), trail)?;
                blames.push(Blame { path, refusal: Some(refusal) });
            }
        }
        blames.push(Blame { path, refusal: Some(last) });
        Ok(blames)
    }

    #[cold]
    fn echo(&mut self, path: &[Step], act: Act, trail: Trail<'_>) -> Result<Echo, Exhausted> {
        let log = self.probe(path, act)?.log;
        let is_same = |failure: Failure| {
            failure.path == trail.failure.path && failure.refusals.contains(trail.refusal)
        };
        Ok(Echo { is_gone: !log.failure.is_some_and(is_same), is_heard: !log.expected.is_empty() })
    }

    /// The innermost value at or under `path` that the refusal is about, and whether that is an
    /// untagged enum, which refuses a stand-in in the same words.
    #[cold]
    fn descend(
        &mut self,
        mut path: Vec<Step>,
        trail: Trail<'_>,
    ) -> Result<(Vec<Step>, bool), Exhausted> {
        loop {
            if trail.refusal.kind == ErrorKind::Custom {
                let echo = self.echo(&path, Act::StandIn, trail)?;
                if echo.is_heard && !echo.is_gone {
                    return Ok((path, true));
                }
            }
            let sight = self.look(&path)?;
            let inner = match sight.form {
                _ if sight.untyped.is_empty() => None,
                Form::List => self.item_at_fault(&path, &sight, trail)?,
                _ => self.entry_at_fault(&path, &sight, trail)?,
            };
            let Some(step) = inner else { return Ok((path, false)) };
            path.push(step);
        }
    }

    /// Whether the type comes to the value at `path` before the refusal, or with it.
    #[cold]
    fn is_reached(&mut self, path: &[Step], trail: Trail<'_>) -> Result<bool, Exhausted> {
        let echo = self.echo(path, Act::StandIn, trail)?;
        let is_last = trail.failure.refusals.last() == Some(trail.refusal);
        Ok(echo.is_gone || (echo.is_heard && is_last && trail.refusal.kind == ErrorKind::Custom))
    }

    #[cold]
    fn item_at_fault(
        &mut self,
        list: &[Step],
        sight: &Sight,
        trail: Trail<'_>,
    ) -> Result<Option<Step>, Exhausted> {
        let count = sight.untyped.last().map_or(0, |last| last.index + 1);
        // The item is at `start` or after it. The window doubles until it holds it, and then halves.
        let mut start = 0;
        let mut width = 1;
        let mut is_found = false;
        while start < count {
            let end = count.min(start + width);
            let is_within = !self.echo(list, Act::Window(start..end), trail)?.is_gone;
            if is_within && end == start + 1 {
                let Some(step) = sight.untyped.iter().find(|step| step.index == start) else {
                    break;
                };
                let is_reached = self.is_reached(&within(list, step), trail)?;
                return Ok(is_reached.then(|| step.clone()));
            }
            is_found |= is_within;
            width = if is_found { (end - start).div_ceil(2) } else { 2 * width };
            if !is_within {
                start = end;
            }
        }
        Ok(None)
    }

    #[cold]
    fn entry_at_fault(
        &mut self,
        map: &[Step],
        sight: &Sight,
        trail: Trail<'_>,
    ) -> Result<Option<Step>, Exhausted> {
        if let Some(step) = self.variant_data(map, sight)?
            && self.is_reached(&within(map, step), trail)?
        {
            return Ok(Some(step.clone()));
        }
        let first = sight.untyped.iter().position(|step| step.index > self.last_index).unwrap_or(0);
        let (before, after) = sight.untyped.split_at(first);
        for step in after.iter().chain(before) {
            let path = within(map, step);
            let again = Act::Follow(step.key.iter().cloned().collect());
            if !self.echo(&path, again, trail)?.is_gone && self.is_reached(&path, trail)? {
                self.last_index = step.index;
                return Ok(Some(step.clone()));
            }
        }
        Ok(None)
    }

    /// A variant's data, which no stand-in can follow, if the value at `map` is an enum.
    #[cold]
    fn variant_data<'s>(
        &mut self,
        map: &[Step],
        sight: &'s Sight,
    ) -> Result<Option<&'s Step>, Exhausted> {
        // An adjacently tagged enum asks as a struct does, and buffers data that precedes its tag.
        if let Some(Ask::Record(target)) = sight.ask {
            let is_field =
                |step: &&Step| step.field().is_some_and(|key| target.fields.contains(&key));
            return Ok(sight.untyped.iter().find(is_field));
        }
        let want = match sight.form {
            Form::Variant => Some(Want::Variant),
            _ if sight.untyped.len() > 2 => None,
            _ => self.ask(map)?.first().map(|expected| Want::of(expected)),
        };
        Ok(match (want, &sight.untyped[..]) {
            (Some(Want::Variant), [data]) => Some(data),
            (Some(Want::Adjacent), [first, _]) => {
                let is_tag = |expected: &String| Want::of(expected) == Want::Variant;
                (!self.ask(&within(map, first))?.iter().any(is_tag)).then_some(first)
            }
            _ => None,
        })
    }

    /// The error of a failure that no reading mends, at the value that it is about. `None` if it
    /// has its place already.
    #[cold]
    pub(super) fn place(&mut self, failure: &Failure, blames: &[Blame<'_>]) -> Option<Error> {
        // Of an untagged enum's variants, the one that got furthest is likely the one that was meant.
        let deepest = blames.iter().rev().max_by_key(|blame| blame.path.len())?;
        let rivals = blames.iter().filter(|blame| blame.path == deepest.path);
        let has_one_cause = rivals.clone().all(|blame| blame.refusal == deepest.refusal);
        let refusal = if has_one_cause { deepest.refusal } else { blames.last()?.refusal }?;
        let field = |key: &str| Step { index: 0, key: Some(key.to_owned()), role: Role::Field };
        let verdict = match &refusal.said {
            Said::Missing(name) => self.verdict(&within(&deepest.path, &field(name)), true),
            _ if has_one_cause => self.verdict(&deepest.path, false),
            _ => None,
        };
        if verdict.is_some() {
            return verdict;
        }
        let (path, act) = match &refusal.said {
            Said::Unknown(name) => {
                (within(&deepest.path, &field(name)), Act::FailKey(refusal.clone()))
            }
            _ if deepest.path == failure.path => return None,
            _ => (deepest.path.clone(), Act::Fail(refusal.clone())),
        };
        let placed = self.probe(&path, act).ok()?.result.err();
        placed.filter(|error| error.message().starts_with(&refusal.message))
    }
}

/// The path of `step` inside the value at `outer`.
pub fn within(outer: &[Step], step: &Step) -> Vec<Step> {
    outer.iter().chain([step]).cloned().collect()
}
