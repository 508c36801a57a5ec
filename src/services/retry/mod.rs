//! Reading again, to hear what serde does not say.
//!
//! For `flatten` and for tagged and untagged enums, serde reads values into a buffer without saying
//! their types. So `<zip> 90210` goes in as a number, and a `String` refuses it later, when the format
//! has moved on. Where a first reading is not the last word, this module takes over:
//!
//! 1. A [`pass`] reads the text with a [`watch`] between the format and the type. An item or a value
//!    whose type is known is a [`unit`], and is solved on its own.
//! 2. The unit is recorded on a [`tape`]. Changed copies of that are [replayed](replay) to the type,
//!    whose refusals show which value it does not take ([`suspects`]).
//! 3. That value is recorded in one reading after another, until the type takes one ([`solve`]). The
//!    [`plan`] notes it, for this value alone.
//! 4. A last pass reads by the plan. If a value has no reading, that fails at it ([`blame`]).
//!
//! The design that this gives up is to decide once for a column. It is faster, but then the `80800`
//! in `80, 443, 80800` makes strings of its neighbours. The [`bench`] keeps long lists linear instead.

mod alone;
mod bench;
mod blame;
mod branch;
mod doubts;
mod fit;
mod ignored;
#[cfg_attr(not(all(feature = "figment", feature = "config")), allow(dead_code))]
mod layer;
mod names;
mod parts;
mod pass;
mod plan;
mod pruning;
mod reader;
mod replay;
mod solve;
mod strays;
mod stream;
mod suspects;
mod takers;
mod tape;
mod undeclared;
mod unit;
mod untagged;
mod watch;
mod words;

use serde::Deserialize;

#[cfg(any(feature = "figment", feature = "config"))]
pub use self::layer::Layer;
use self::pass::{Goal, Pass, Session};
use self::plan::Plan;
pub use self::reader::{Answer, Reader};
pub use self::stream::Rows;
use self::tape::Node;
use self::unit::Unit;
use crate::core::de::Input;
use crate::core::de::notes::{NotesGuard, gather};
use crate::core::de::{De, DynSeed, Erased, SourceSeed};
use crate::core::error::{Findings, capture_rejections};
use crate::speed::DynSource;
use crate::{Error, Result, WarningKind};

/// Reads a `T` with `first`, which is the fast way, and again if that is not the last word.
#[inline]
pub fn read<'de, T: Deserialize<'de>, I: Input<'de>>(
    input: &mut I,
    first: impl FnOnce(&mut I) -> Result<T>,
) -> Result<T> {
    read_at(input, 0, first).map_err(|error| error.locate(input.text()))
}

/// As [`read`], for a text that begins at `start` in its stream. An error has no line yet.
#[inline]
fn read_at<'de, T: Deserialize<'de>, I: Input<'de>>(
    input: &mut I,
    start: usize,
    first: impl FnOnce(&mut I) -> Result<T>,
) -> Result<T> {
    let notes_guard = NotesGuard::open(true, start);
    let value = first(input);
    if notes_guard.is_final(value.as_ref().err()) {
        return value;
    }
    drop(value);
    let mut value = None;
    read_again(input, &mut keeping(&mut value))?;
    value.ok_or_else(Error::read_twice)
}

#[cold]
fn read_again<'de>(input: &mut dyn Input<'de>, seed: DynSeed<'_, 'de>) -> Result<()> {
    let session = Session::new(input);
    let mut plan = Plan::default();
    solve(&session, input, &mut plan, seed)
        .unwrap_or_else(|| finish(&session, input, &mut plan, seed))
}

/// Makes the `plan` for `input`. If `seed` has had its value or its error on the way, this returns that.
fn solve<'de>(
    session: &Session,
    input: &mut dyn Input<'de>,
    plan: &mut Plan,
    seed: DynSeed<'_, 'de>,
) -> Option<Result<()>> {
    let pass = Pass::new(session, Goal::Try);
    session.is_first_pass.set(true);
    let (result, rejections) = capture_rejections(|| {
        input.read_root(&mut |root| pass.root().read(plan, root, seed, &mut Node::default()))
    });
    if pass.needs_solving(&result, &rejections) {
        Unit::new(session, &mut |read| input.read_root(read), seed, plan).solve();
        return None;
    }
    // Where some values have been read twice, only a last pass finds each name and each warning once.
    let is_enough = result.is_ok() && session.names.is_none() && !session.has_fault.get();
    (session.is_first_pass.replace(false) || is_enough).then_some(result)
}

/// Gives `seed` its value by the `plan`.
fn finish<'de>(
    session: &Session,
    input: &mut dyn Input<'de>,
    plan: &mut Plan,
    seed: DynSeed<'_, 'de>,
) -> Result<()> {
    let pass = Pass::new(session, Goal::Finish);
    capture_rejections(|| {
        input.read_root(&mut |root| pass.root().read(plan, root, seed, &mut Node::default()))
    })
    .0?;
    session.raised.take().map_or(Ok(()), Err)
}

/// Lets `seed` read a text that begins at `start` in its stream, and finds what only the type shows
/// to be odd, such as the names that it ignores.
pub fn find_ignored<'de>(
    input: &mut dyn Input<'de>,
    start: usize,
    seed: DynSeed<'_, 'de>,
) -> Result<Findings> {
    let _notes_guard = NotesGuard::open(false, start);
    let session = Session::new(input).with_names();
    let mut plan = Plan::default();
    let (result, mut findings) = match gather(|| solve(&session, input, &mut plan, seed)) {
        (Some(result), findings) => (result, findings),
        (None, _) => {
            session.names.iter().for_each(|names| names.borrow_mut().forget_found());
            gather(|| finish(&session, input, &mut plan, seed))
        }
    };
    result?;
    findings.append(session.into_findings());
    Ok(findings)
}

/// Reads a `T` that is another crate's tree of values.
#[cfg(any(feature = "figment", feature = "config"))]
pub fn read_layer<'de, T: Deserialize<'de>>(input: &mut dyn Input<'de>, layer: Layer) -> Result<T> {
    let _notes_guard = NotesGuard::open(false, 0);
    let mut value = None;
    let session = Session { layer: Some(layer), ..Session::new(input) };
    finish(&session, input, &mut Plan::default(), &mut keeping(&mut value))
        .map_err(|error| error.locate(input.text()))?;
    value.ok_or_else(Error::read_twice)
}

/// A seed that reads a `T` into `value` each time it is called.
pub fn keeping<'de, T: Deserialize<'de>>(
    value: &mut Option<T>,
) -> impl FnMut(&mut dyn DynSource<'de>) -> Result<()> {
    move |source| {
        *value = None;
        *value = Some(T::deserialize(De(Erased(source)))?);
        Ok(())
    }
}

/// Runs a bare `Deserializer`, which cannot read again, and gives what it had to leave in doubt.
pub fn once<T>(text: &str, read: impl FnOnce() -> Result<T>) -> (Result<T>, Findings) {
    let notes_guard = NotesGuard::open(false, 0);
    let mut doubts = Findings::default();
    let value = read();
    let rows = notes_guard.rows();
    if let Some((span, advice)) = rows.clone() {
        doubts.push(span, WarningKind::Unchecked, unmarked(advice));
    }
    let explain = |error: Error| {
        let advice = rows.map(|(_, advice)| advice).filter(|_| error.is_of_one_value());
        error.maybe_help(advice).locate(text)
    };
    (value.map_err(explain), doubts)
}

/// As [`once`], where a warning is an error, as is any of the `findings` of the text.
pub fn strictly_once<'de, S: SourceSeed<'de>>(
    input: &mut dyn Input<'de>,
    mut findings: Findings,
    seed: S,
) -> Result<S::Value> {
    let _notes_guard = NotesGuard::open(false, 0);
    let text = input.text();
    let mut waiting = Some(seed);
    let mut value = None;
    let session = Session::new(input).with_names();
    let mut seed = |source: &mut dyn DynSource<'de>| {
        value = Some(waiting.take().ok_or_else(Error::read_twice)?.read(Erased(source))?);
        Ok(())
    };
    let (result, typed) = gather(|| finish(&session, input, &mut Plan::default(), &mut seed));
    findings.append(typed);
    match session.rows.take() {
        Some((span, advice)) => findings.push(span, WarningKind::Unchecked, unmarked(advice)),
        None => result.map_err(|error| error.locate(text))?,
    }
    findings.append(session.into_findings());
    findings.locate(text).check(true)?;
    value.ok_or_else(Error::read_twice)
}

fn unmarked(advice: &str) -> String {
    format!(
        "these rows go to a type that does not say what it takes, so a struct would get them by position; {advice}"
    )
}
