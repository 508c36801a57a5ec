//! Step 1: reading the input by the plan, and recording what the type receives.
//!
//! One such read is a [`Pass`]. It wraps each of the format's sources in a `RecordingSource`
//! ([`source`]), and each list and map in a wrapper that does the same for its children
//! ([`containers`]). [`standalone`] starts the solver for the values that can be solved on their own.
//! The solver makes its own passes through a [`Recorder`].

mod containers;
mod pass;
mod recorder;
mod source;
mod standalone;

pub use self::containers::ReadEntry;
pub use self::pass::{Pass, Purpose};
pub use self::recorder::{ReadValue, Recorder, Snapshot};
