//! Retries deserialization when serde's buffering hides a field's type.
//!
//! # The problem
//!
//! Our formats rely on the type to say what a value is: in EVA, `<host> 90210` is a number for a
//! `u32` field and a string for a `String` field. But for `#[serde(flatten)]`, and for tagged and
//! untagged enums, serde first copies the input into a buffer. It fills the buffer with
//! `deserialize_any`, so the format has to infer a type, and infers a number. Later, when the format
//! is done, serde hands the buffered number to the `String`, which rejects it.
//!
//! Serde has no hook into its buffer. What we can observe is the *rejections*: each error that a
//! `Deserialize` makes is built by our [`Error`] type, even if an untagged enum then drops it. So we
//! can deserialize the type from a changed copy of the input, and learn from the errors that it
//! makes. Such an experiment is a *replay*. It usually contains a *probe*: a made-up value that
//! types reject, so that its rejection shows that the type has looked at that position.
//!
//! This is a last resort. The first attempt is an ordinary read, and its result is final except in
//! these cases (see `core::de::notes`):
//!
//! - A type has rejected a value that could be read in another way. Each way to read a value is an
//!   *interpretation*, such as `90210` as a string.
//! - The format has met an *ambiguity*: a value that the type might accept wrongly, such as the
//!   header of a table taken for a row.
//! - An error has come out of the buffer, and so has no position yet.
//!
//! # The steps
//!
//! A retry starts with a *checking pass*. It reads the input again, and solves each
//! [standalone value](#standalone-values) inside the root on the way. To *solve* a value is to find
//! an interpretation of it that the type accepts. If the root itself then still needs solving,
//! these steps follow:
//!
//! 1. [`record`]: read the input with a `RecordingSource` between the format and the type. This
//!    gives a [`recording`] of the values that the type received.
//! 2. [`probe`]: replay changed copies of the recording to the type, to find the value that it
//!    rejects.
//! 3. [`solve`]: ask the format for that value in one interpretation after another, until the type
//!    accepts one. The [`plan`] keeps that choice, for this one value.
//! 4. Read the input a final time by the plan. If a value has no interpretation that the type
//!    accepts, the plan makes this pass fail at that value, so that the error has a line and a path.
//!
//! # An example, call by call
//!
//! ```text
//! struct Config { #[serde(flatten)] server: Server }        ##
//! struct Server { host: String }                            <host> 90210
//! ```
//!
//! `Config::deserialize` is called nine times. `PROBE` is a probe: a value that no file can hold,
//! and that every type rejects as soon as it looks at it.
//!
//! | call | purpose | the type receives | what the type does |
//! |---|---|---|---|
//! | 1 | the ordinary read | `{host: 90210}` | rejects 90210: "expected a string" |
//! | 2 | the checking pass, which finds no standalone value inside the root | `{host: 90210}` | the same |
//! | 3 | record | `{host: 90210}` | the same |
//! | 4 | does the type look at the root value at all? | `PROBE` | rejects it, so yes |
//! | 5 | does it look at `host`? That entry holds the 90210 that was rejected | `{host: PROBE}` | rejects it: "expected a string" |
//! | 6 | would it go on after rejecting `host`, as a lenient type does? | `{host: PROBE, host: PROBE}` | the same as in call 5, so no |
//! | 7 | does it get past `host` as a number? | `{host: 90210, host: PROBE}` | rejects 90210, so no |
//! | 8 | record again, with `host` interpreted as a string | `{host: "90210"}` | succeeds |
//! | 9 | the final pass | `{host: "90210"}` | succeeds, and this value is returned |
//!
//! In calls 6 and 7, the second `host` shows whether the type has got past the first one: a struct
//! that has would report a duplicate field.
//!
//! # Standalone values
//!
//! A replay does not have to cover the whole input. When serde asks for a list item or a field by
//! its type, with `next_element::<T>()` or `next_value::<T>()` as `Vec<T>` and derived structs do,
//! we can call `T::deserialize` as often as we like. We call such a value *standalone*, as we do
//! the root. A value is not standalone if it goes into serde's buffer, or if it is read with a
//! user's `DeserializeSeed`, which can be used only once.
//!
//! Each standalone value is recorded, probed and solved on its own. This makes the steps recursive:
//! recording a value can start the solver for a standalone value inside it.
//!
//! # Why each value is decided separately
//!
//! It would be faster to decide once for a whole column of a table. But in `80, 443, 80800`, read as
//! a list of `enum { Port(u16), Name(String) }`, the last value would then turn its neighbours into
//! strings. Instead, `solve::harness` keeps the time for long lists linear.
//!
//! # Other terms
//!
//! - A `seed` in this module is the closure that deserializes the type from a source. Every value
//!   has one, but only that of a standalone value can be called repeatedly.
//! - A *real map* is a type such as `HashMap`, which keeps every key. A struct with a flattened
//!   field also calls `deserialize_map`, but is not a real map.

mod inspector;
pub mod plan;
pub mod probe;
pub mod record;
pub mod recording;
mod session;
pub mod solve;

use serde::Deserialize;

pub use self::inspector::Inspector;
use self::plan::Plan;
use self::record::{Pass, Purpose};
#[cfg(any(feature = "figment", feature = "config"))]
pub use self::session::Interpret;
pub use self::session::{NameObserver, Session};
use self::solve::Solver;
use crate::core::de::notes::NotesGuard;
use crate::core::de::{De, DynSeed, Erased, Input};
use crate::core::error::{Findings, Span, capture_rejections};
use crate::speed::DynSource;
use crate::{Error, Result, WarningKind};

/// Reads a `T` with `first`, which is the ordinary fast read, and retries if its result is not final.
#[inline]
pub fn read<'de, T: Deserialize<'de>, I: Input<'de>>(
    input: &mut I,
    first: impl FnOnce(&mut I) -> Result<T>,
) -> Result<T> {
    read_at(input, 0, first).map_err(|error| error.locate(input.text()))
}

/// Like [`read`], for an input that begins at the byte offset `start` of a stream. An error has a
/// span, but no line number yet.
#[inline]
pub fn read_at<'de, T: Deserialize<'de>, I: Input<'de>>(
    input: &mut I,
    start: usize,
    first: impl FnOnce(&mut I) -> Result<T>,
) -> Result<T> {
    let notes = NotesGuard::open(true, start);
    let value = first(input);
    if notes.is_final(value.as_ref().err()) {
        return value;
    }
    drop(value);
    let mut value = None;
    retry(input, &mut seed_into(&mut value))?;
    value.ok_or_else(Error::read_twice)
}

#[cold]
fn retry<'de>(input: &mut dyn Input<'de>, seed: DynSeed<'_, 'de>) -> Result<()> {
    let session = Session::new(input);
    let mut plan = Plan::default();
    make_plan(&session, input, &mut plan, seed)
        .unwrap_or_else(|| final_pass(&session, input, &mut plan, seed))
}

/// Fills in the `plan` for `input` (steps 1 to 3).
///
/// Returns `Some` if `seed` has already received its final value or error on the way, and `None` if
/// [`final_pass`] has to follow.
pub fn make_plan<'de>(
    session: &Session,
    input: &mut dyn Input<'de>,
    plan: &mut Plan,
    seed: DynSeed<'_, 'de>,
) -> Option<Result<()>> {
    let pass = Pass::new(session, Purpose::Check);
    session.set_first_pass(true);
    let (result, rejections) =
        capture_rejections(|| input.read_root(&mut |root| pass.read(plan, root, seed)));
    if pass.needs_solving(&result, &rejections) {
        solve::solve(Solver::new(session, &mut |read| input.read_root(read), seed, plan));
        return None;
    }
    // This pass has solved the standalone values inside the root as it went. If that meant reading
    // some of them twice, their warnings may have been found twice or not at all. A final pass then
    // finds each warning exactly once. That pass is not needed if this one has succeeded, nobody
    // collects warnings about names, and no limit was hit.
    let is_complete = result.is_ok() && session.names().is_none() && !session.has_hit_limit();
    let has_read_once = session.is_first_pass();
    session.set_first_pass(false);
    (has_read_once || is_complete).then_some(result)
}

/// Passes the input to `seed` as the `plan` says (step 4).
pub fn final_pass<'de>(
    session: &Session,
    input: &mut dyn Input<'de>,
    plan: &mut Plan,
    seed: DynSeed<'_, 'de>,
) -> Result<()> {
    let pass = Pass::new(session, Purpose::Final);
    capture_rejections(|| input.read_root(&mut |root| pass.read(plan, root, seed))).0?;
    session.take_limit_error().map_or(Ok(()), Err)
}

/// Returns a seed that deserializes a `T` into `value`, replacing the last one each time it is called.
pub fn seed_into<'de, T: Deserialize<'de>>(
    value: &mut Option<T>,
) -> impl FnMut(&mut dyn DynSource<'de>) -> Result<()> {
    move |source| {
        *value = None;
        *value = Some(T::deserialize(De(Erased(source)))?);
        Ok(())
    }
}

/// Runs `read` for a caller that cannot retry, because it holds a seed or a visitor that can be used
/// only once. That is the case for a format's public `Deserializer`.
///
/// Also returns a warning if an ambiguous table had to be passed on without being checked.
pub fn once<T>(text: &str, read: impl FnOnce() -> Result<T>) -> (Result<T>, Findings) {
    let notes = NotesGuard::open(false, 0);
    let mut findings = Findings::default();
    let value = read();
    let rows = notes.ambiguous_rows();
    if let Some((span, advice)) = rows.clone() {
        warn_of_ambiguous_rows(&mut findings, span, advice);
    }
    let explain = |error: Error| {
        let advice = rows.map(|(_, advice)| advice).filter(|_| error.is_value_error());
        error.maybe_help(advice).locate(text)
    };
    (value.map_err(explain), findings)
}

/// Adds the warning for rows that may be a table with a header, and that went into serde's buffer as
/// plain lists.
pub fn warn_of_ambiguous_rows(findings: &mut Findings, span: Span, advice: &str) {
    let message = format!(
        "these rows go to a type that does not say what it takes, so a struct would get them by position; {advice}"
    );
    findings.push(span, WarningKind::Unchecked, message);
}
