//! [`Described`], which gives a typed value access to DDF's descriptions.
//!
//! Serde has no notion of a description, so `Described` is an ordinary struct with a reserved name.
//! DDF's serializer and deserializer recognize that name, and map its two fields to the two parts
//! of `d gain 2.5 ?dB`.

use std::ops::{Deref, DerefMut};

use serde::{Deserialize, Serialize};

/// The struct name by which the serializer and the deserializer recognize [`Described`].
pub(super) const NAME: &str = "$plainform::Described";

/// A variable's value with its description, which is the text after `?`. That is often a unit of
/// measurement.
///
/// To other formats it is a struct with the fields `description` and `value`.
///
/// ```
/// use plainform::ddf::{self, Described};
///
/// #[derive(serde::Serialize, serde::Deserialize)]
/// struct Probe {
///     gain: Described<f64>,
/// }
///
/// let text = ddf::to_string(&Probe { gain: Described::new(2.5, "dB") })?;
/// assert_eq!(text, "#VERSION 2.0\nd gain 2.5 ?dB\n");
///
/// let probe: Probe = ddf::from_str(&text)?;
/// assert_eq!((*probe.gain, probe.gain.description()), (2.5, Some("dB")));
/// # Ok::<(), plainform::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename = "$plainform::Described", expecting = "a `Described` value")]
pub struct Described<T> {
    // The serializer needs the description before the value.
    description: Option<String>,
    value: T,
}

impl<T> Described<T> {
    /// Creates a value with a description. An empty description is the same as no description.
    pub fn new(value: T, description: impl Into<String>) -> Self {
        Self { description: Some(description.into()).filter(|text| !text.is_empty()), value }
    }

    /// The description, if there is one.
    pub fn description(&self) -> Option<&str> {
        self.description.as_deref()
    }

    /// Returns the value without its description.
    pub fn into_inner(self) -> T {
        self.value
    }
}

impl<T> From<T> for Described<T> {
    fn from(value: T) -> Self {
        Self { description: None, value }
    }
}

impl<T> Deref for Described<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

impl<T> DerefMut for Described<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.value
    }
}
