//! Step 2: learning about a type by replaying changed copies of a recording to it.
//!
//! Nothing here reads the input or changes the plan. A [`Prober`] replays a recording ([`mod@replay`])
//! and returns the [`Outcome`], which is the list of rejections that the type has made. [`Probes`]
//! builds on that to answer questions about one value: whether the type looks at it, and whether it
//! gets past it. [`kinds`] finds out whether the type is a struct, a map, a list or an enum, and
//! [`expected`] reads the `expecting` texts in its rejections.
//!
//! # Reaching a value and getting past it
//!
//! The type *reaches* a value, or looks at it, if a probe in the position of that value is
//! rejected. It *gets past* the value if it then reaches a probe that is placed after the value, or
//! returns `Ok`. The names `passed` and `passed_probe` refer to this, and not to a pass over the
//! input.
//!
//! # Counting rejections
//!
//! The only clock we have is the number of rejections made so far. "The type reaches the value after 2"
//! means that it made two rejections before it looked at the value. For an untagged enum, this number
//! also tells the variants apart: each variant that fails adds at least one rejection, so a smaller
//! number means an earlier variant.

pub mod expected;
pub mod kinds;
mod outcome;
mod prober;
mod probes;
mod replay;

pub use self::outcome::{Outcome, is_about_probe};
pub use self::prober::{Prober, Stop, Stoppable};
pub use self::probes::{Baseline, Probes, Trial};
pub use self::replay::{replay, visit_numbered_probe};

/// A key that no field has. A real map looks at the value of this key, while a struct skips or
/// rejects the entry, which tells the two apart.
pub const INVENTED_KEY: &str = "\u{0}";
