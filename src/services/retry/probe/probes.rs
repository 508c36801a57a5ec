//! Questions about one value of a recording: does the type look at it, and does it get past it?

use super::{Outcome, Prober, Stoppable, is_about_probe};
use crate::core::error::{Reason, Rejection};
use crate::services::retry::recording::{Node, Shape};

/// How the type treats a probe in the position of one value. Each interpretation of that value is
/// compared with this.
///
/// Getting past a value does not prove that the type has accepted it. `DefaultOnError<String>` gets
/// past `7` after one rejection, but it gets past a probe after one rejection too. The untagged enum
/// `{ Text(String), Number(u8) }` also gets past `7` after one rejection, and never gets past a
/// probe. So a value counts as accepted only if the type gets past it sooner than past a probe.
pub struct Baseline {
    /// After how many rejections the type reaches the value.
    pub reached: usize,
    /// After how many rejections it gets past the probe, if it ever does.
    passed_probe: Option<usize>,
    /// What the type says that it expects there: one text for each variant of an untagged enum.
    pub expected: Vec<String>,
    /// A second probe shows that the type has got past the value. It goes after the node at
    /// `path[..followed_depth]`, which is the value itself or one of its ancestors. With zero there
    /// is no second probe, and only the end of the call can show that.
    followed_depth: usize,
}

impl Baseline {
    /// Whether a `trial` shows that the type accepts the value. Of its rejections, `excused` are about
    /// children that have been dealt with, and do not count.
    pub fn accepts(&self, trial: &Trial, excused: usize) -> bool {
        let is_sooner = |passed: usize| self.passed_probe.is_none_or(|it| passed < it + excused);
        trial.passed.is_some_and(is_sooner)
    }
}

/// What one replay of a value has shown: whether and when the type got past it, and what it
/// rejected on the way. Only a comparison with the [`Baseline`] says whether the value was
/// accepted.
#[derive(Default)]
pub struct Trial {
    /// After how many rejections the type got past the value, if it did.
    pub passed: Option<usize>,
    /// The rejections that it made between reaching the value and getting past it.
    pub rejections: Vec<Rejection>,
}

/// Probes the value at one path of a recording. That value is called the *current value* here.
pub struct Probes<'s, 'a, 'de> {
    prober: &'s mut Prober<'a, 'de>,
    recording: &'s Node<'de>,
    path: &'s [usize],
}

impl<'s, 'a, 'de> Probes<'s, 'a, 'de> {
    pub fn new(
        prober: &'s mut Prober<'a, 'de>,
        recording: &'s Node<'de>,
        path: &'s [usize],
    ) -> Self {
        Self { prober, recording, path }
    }

    /// The current value.
    pub fn node(&self) -> Node<'de> {
        self.recording.at(self.path).cloned().unwrap_or_else(|| Node::item(Shape::Absent))
    }

    /// A copy of the recording in which `change` has been applied to the current value.
    pub fn changed(&self, change: impl FnOnce(&mut Node<'de>)) -> Node<'de> {
        self.recording.clone().with(self.path, change)
    }

    /// How the type treats the first child of the current value in `recording`, which may be a changed copy.
    /// It is `None` if the type does not reach that child.
    pub fn trial_of_first_child(&mut self, recording: &Node<'de>) -> Stoppable<Option<Trial>> {
        let path = [self.path, &[0]].concat();
        let mut probes = Probes::new(self.prober, recording, &path);
        probes.baseline()?.map(|baseline| probes.trial(recording, &baseline)).transpose()
    }

    /// Replays a changed copy of the recording.
    pub fn replay(&mut self, recording: &Node<'de>) -> Stoppable<Outcome> {
        self.prober.replay(recording)
    }

    /// Replays the recording after applying `change` to the current value.
    pub fn replay_changed(&mut self, change: impl FnOnce(&mut Node<'de>)) -> Stoppable<Outcome> {
        self.prober.replay(&self.changed(change))
    }

    /// Replays the recording with `shape` instead of the current value.
    pub fn replay_as(&mut self, shape: Shape<'de>) -> Stoppable<Outcome> {
        self.replay_changed(|node| node.shape = shape)
    }

    /// Replays the recording with a probe right after the current value.
    pub fn replay_with_probe_after(&mut self) -> Stoppable<Outcome> {
        self.prober.replay(&self.recording.clone().with_probe_after(self.path))
    }

    /// Whether the type looks at any of the current value's children with these `indices`.
    pub fn reaches_any(&mut self, indices: &[usize]) -> Stoppable<bool> {
        if indices.is_empty() {
            return Ok(false);
        }
        let outcome = self.replay_changed(|node| {
            let Some(nodes) = node.children_mut() else { return };
            for &index in indices {
                if !matches!(nodes[index].shape, Shape::Absent) {
                    nodes[index] = nodes[index].replaced_by(Shape::Probe);
                }
            }
        })?;
        Ok(outcome.reached_probe().is_some())
    }

    /// The first of these children that the type looks at, found by bisection.
    pub fn first_reached(&mut self, mut indices: &[usize]) -> Stoppable<Option<usize>> {
        if !self.reaches_any(indices)? {
            return Ok(None);
        }
        while indices.len() > 1 {
            let (first, second) = indices.split_at(indices.len() / 2);
            indices = if self.reaches_any(first)? { first } else { second };
        }
        Ok(Some(indices[0]))
    }

    /// Whether the struct that reads the current value has a field with one of these `names`.
    pub fn has_field(&mut self, names: &[String]) -> Stoppable<bool> {
        let entries = names.iter().map(|name| Node::entry(name.clone(), Shape::Probe));
        let outcome = self.replay_changed(|node| {
            if let Some(nodes) = node.children_mut() {
                nodes.splice(..0, entries);
            }
        })?;
        Ok(outcome.reached_probe().is_some()
            || outcome.rejections.iter().any(|it| matches!(it.reason, Reason::Twice(_))))
    }

    /// The first of these `names` that is a field of the struct that reads the current value.
    pub fn first_field<'n>(&mut self, mut names: &'n [String]) -> Stoppable<Option<&'n str>> {
        if names.is_empty() || !self.has_field(names)? {
            return Ok(None);
        }
        while names.len() > 1 {
            let (first, second) = names.split_at(names.len() / 2);
            names = if self.has_field(first)? { first } else { second };
        }
        Ok(Some(&names[0]))
    }

    /// The baseline of the current value. It is `None` if the type ignores the value, or fails before it
    /// gets there.
    pub fn baseline(&mut self) -> Stoppable<Option<Baseline>> {
        let with_probe = self.changed(|node| node.shape = Shape::Probe);
        let alone = self.prober.replay(&with_probe)?;
        let Some(reached) = alone.reached_probe() else { return Ok(None) };
        let expected = alone.expected_at_probe();
        // Add a second probe after the first. If that changes the outcome, the type has got past the
        // first one. Where the second probe cannot go right after the value, try after its parent.
        for followed_depth in (1..=self.path.len()).rev() {
            // Nothing can follow the data of a variant.
            if self.recording.at(&self.path[..followed_depth - 1]).is_some_and(Node::is_variant) {
                continue;
            }
            let with_second = with_probe.clone().with_probe_after(&self.path[..followed_depth]);
            let passed_probe = alone.first_difference(&self.prober.replay(&with_second)?);
            if passed_probe.is_none_or(|passed| passed > reached) {
                return Ok(Some(Baseline { reached, passed_probe, expected, followed_depth }));
            }
        }
        let passed_probe = alone.reached_end();
        Ok(Some(Baseline { reached, passed_probe, expected, followed_depth: 0 }))
    }

    /// How the type treats the current value as it is in `recording`, which may be a changed copy.
    pub fn trial(&mut self, recording: &Node<'de>, baseline: &Baseline) -> Stoppable<Trial> {
        let path = &self.path[..baseline.followed_depth];
        let mut outcome = self.prober.replay(&recording.clone().with_probe_after(path))?;
        let key = recording.at(path).and_then(|node| node.key.as_deref());
        let is_container = recording.at(path).is_some_and(|node| node.container().is_some());
        let is_about_added_probe = |rejection: &Rejection| {
            is_about_probe(rejection)
                || matches!(rejection.reason, Reason::Twice(name) if Some(name) == key)
        };
        // A tuple rejects the added probe as one item too many. A field that was written under its alias
        // reports a duplicate under its main name. But if the value is a container, such a rejection
        // could also be about its own children, and only a replay without the probe can tell.
        let may_be_about_added_probe = |rejection: &Rejection| {
            is_about_added_probe(rejection)
                || matches!(rejection.reason, Reason::Length(_) | Reason::Twice(_))
        };
        let passed = match outcome.rejections.iter().position(may_be_about_added_probe) {
            _ if path.is_empty() => outcome.reached_end(),
            Some(first) if is_container && !is_about_added_probe(&outcome.rejections[first]) => {
                outcome.first_difference(&self.prober.replay(recording)?)
            }
            first => first,
        };
        outcome.rejections.truncate(passed.unwrap_or(usize::MAX));
        outcome.rejections.drain(..baseline.reached.min(outcome.rejections.len()));
        Ok(Trial { passed, rejections: outcome.rejections })
    }

    /// Whether the type needs the value at `inner`, a path from the current value, to get past the
    /// current value as soon as it does in `trial`. For an untagged enum, that says whether the variant
    /// that wins uses that value.
    pub fn depends_on(
        &mut self,
        inner: &[usize],
        trial: &Trial,
        baseline: &Baseline,
    ) -> Stoppable<bool> {
        let path = [self.path, inner].concat();
        let spoiled = self.recording.clone().with_shape(&path, Shape::NumberedProbe(0));
        let spoiled = self.trial(&spoiled, baseline)?.passed;
        Ok(trial.passed.is_some_and(|passed| spoiled.is_none_or(|later| passed < later)))
    }
}
