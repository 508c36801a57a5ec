//! What a type did with a recording.

use std::iter::zip;

use crate::core::error::{Found, Rejection};
use crate::services::retry::recording::number_of_probe;

/// The result of one call of a type's `Deserialize`.
#[derive(Clone, Default)]
pub struct Outcome {
    /// The rejections in the order in which the type made them, including those that it swallowed.
    pub rejections: Vec<Rejection>,
    /// Whether the call returned `Ok`.
    pub is_ok: bool,
}

impl Outcome {
    /// How many rejections came before the type reached a probe, if it did.
    pub fn reached_probe(&self) -> Option<usize> {
        self.rejections.iter().position(is_about_probe)
    }

    /// How many rejections came before the type reached the probe with this `number`, if it did.
    pub fn reached_number(&self, number: usize) -> Option<usize> {
        self.rejections.iter().position(|it| number_of_probe(it.found()) == Some(number))
    }

    /// The `expecting` text of each rejection of a probe. An untagged enum has one for each variant
    /// that reaches the probe.
    pub fn expected_at_probe(&self) -> Vec<String> {
        let about_probe = self.rejections.iter().filter(|rejection| is_about_probe(rejection));
        about_probe.filter_map(Rejection::expected).map(str::to_owned).collect()
    }

    /// The same for the probe with this `number`.
    pub fn expected_at_number(&self, number: usize) -> Vec<&str> {
        let is_about_it = |it: &&Rejection| number_of_probe(it.found()) == Some(number);
        self.rejections.iter().filter(is_about_it).filter_map(Rejection::expected).collect()
    }

    /// How many rejections came before the type returned `Ok`, if it did.
    pub fn reached_end(&self) -> Option<usize> {
        self.is_ok.then_some(self.rejections.len())
    }

    /// How many rejections this outcome and the `other` have in common before they differ, if they do.
    pub fn first_difference(&self, other: &Self) -> Option<usize> {
        let same = zip(&self.rejections, &other.rejections).take_while(|(a, b)| a == b).count();
        (same < self.rejections.len().max(other.rejections.len())).then_some(same)
    }
}

/// Whether the value that was rejected is a probe without a number.
pub fn is_about_probe(rejection: &Rejection) -> bool {
    rejection.found() == Some(Found::Newtype)
}
