//! Reading again, to hear what serde does not say.
//!
//! For `flatten` and for tagged and untagged enums, serde reads values into a buffer without
//! saying their types, and reports an error only after the format has moved on. So where the first
//! pass fails or meets a [`Doubt`], the text is read again under a [`watch`]. That can put a stand-in
//! in the place of one value, which the type refuses by saying what it expects. [`search`] learns
//! from such passes how each field wants to be read, and notes that in a [`Plan`]; [`blame`] finds
//! the value that an error is about; [`ignored`] finds the names that nothing takes; [`answers`]
//! spare a long table the watch.

mod answers;
mod blame;
mod doubts;
mod ignored;
mod parts;
mod plan;
mod reader;
mod reread;
mod search;
mod site;
mod stand_in;
mod wants;
mod watch;

use std::cell::Cell;
use std::io::BufRead;

use serde::Deserialize;

use self::answers::Informed;
pub use self::plan::Plan;
pub use self::reader::{Heard, Reader};
use self::search::Search;
pub use self::site::{Role, Step};
pub use self::watch::SAMPLE;
use self::watch::{Mode, Watch};
use super::erased::DynSource;
use super::{De, Doubt, DynSeed, Erased, Target, Visitor};
use crate::error::{Findings, Warnings};
use crate::text::Stream;
use crate::{Error, Result};

/// A value that can be read any number of times.
pub trait Input<'de> {
    /// Gives `seed` the value, from its start.
    fn give(&mut self, seed: DynSeed<'_, 'de>) -> Result<()>;

    /// The text that spans count in.
    fn text(&self) -> &'de str;

    /// How a person can write a value so that it needs no second reading.
    fn advice(&self) -> &'static str;

    /// Whether a string's last line break may be the file's, and no part of the value.
    fn has_one_line_files(&self) -> bool {
        false
    }
}

/// An input that can tell what is odd about its text, whatever its type.
pub trait Linted<'de>: Input<'de> {
    fn lint(&self) -> Findings;
}

/// What the sources have said during the first pass on this thread.
#[derive(Clone, Copy, Default)]
struct Notes {
    /// Whether a doubt ends the pass, as another can follow.
    can_repeat: bool,
    has_doubt: bool,
    /// Whether the pass is [`Informed`].
    has_answers: bool,
    /// Whether a value has had another reading than the one it got.
    has_choice: bool,
    /// The first rows that were given by position, for want of a second pass.
    rows: Option<(usize, usize, &'static str)>,
    /// Where the text begins in its stream.
    start: usize,
}

thread_local! {
    static NOTES: Cell<Notes> = const {
        Cell::new(Notes { can_repeat: false, has_doubt: false, has_answers: false, has_choice: false, rows: None, start: 0 })
    };
    static HAS_CHOICE: Cell<bool> = const { Cell::new(false) };
}

/// Keeps the notes of one reading. A `Deserialize` may start another, which then has its own.
struct Notebook {
    outer: Notes,
}

impl Notebook {
    fn open(can_repeat: bool, start: usize) -> Self {
        let outer = NOTES.replace(Notes { can_repeat, start, ..Notes::default() });
        Self { outer: Notes { has_choice: HAS_CHOICE.replace(false), ..outer } }
    }

    fn open_with_answers() -> Self {
        let notebook = Self::open(true, 0);
        NOTES.set(Notes { has_answers: true, ..NOTES.get() });
        notebook
    }

    fn notes(&self) -> Notes {
        Notes { has_choice: HAS_CHOICE.get(), ..NOTES.get() }
    }

    /// Lets `seed` read `input`, unless the `outcome` of the first pass is the last word, or that
    /// pass is to be made again with answers.
    fn settle<'de>(
        &self,
        outcome: Result<()>,
        input: &mut dyn Input<'de>,
        seed: DynSeed<'_, 'de>,
    ) -> Result<Option<Informed>> {
        let mut plan = Plan::default();
        let answers = match self.needs_search(outcome.as_ref().err()) {
            true => Search::new(input, seed, &mut plan).run_for_answers(),
            false => outcome.map(|()| None),
        };
        let answers = answers.map_err(|error| error.locate(input.text()))?;
        Ok(answers.map(|answers| Informed::start(answers, plan)))
    }

    /// Whether a pass that ended in this `error`, or in none, is not the last word.
    fn needs_search(&self, error: Option<&Error>) -> bool {
        let notes = self.notes();
        notes.has_doubt || (notes.has_choice && error.is_some_and(Error::is_of_type))
    }
}

impl Drop for Notebook {
    fn drop(&mut self) {
        NOTES.set(self.outer);
        HAS_CHOICE.set(self.outer.has_choice);
    }
}

/// Says that the value at hand has another reading, so that an error is worth a second pass.
#[inline]
pub fn allow() {
    HAS_CHOICE.set(true);
}

/// Ends the first pass, if `visitor` could be misled and a second can follow. Gives what to read
/// the value as, where an answer says that it is a record.
pub fn raise<'de>(doubt: Doubt, visitor: &impl Visitor<'de>) -> Result<Option<Target>> {
    if wants::may_be_misled(&doubt, visitor.is_buffer(), visitor) { note(doubt) } else { Ok(None) }
}

#[cold]
fn note(doubt: Doubt) -> Result<Option<Target>> {
    let mut notes = NOTES.get();
    if notes.has_answers
        && let Some(answer) = answers::find(&doubt)
    {
        return Ok(answer.target);
    }
    notes.has_doubt = true;
    if let Doubt::Rows { span, advice, .. } = doubt {
        notes.rows.get_or_insert((span.start, span.end, advice));
    }
    NOTES.set(notes);
    if notes.can_repeat { Err(watch::stop()) } else { Ok(None) }
}

/// Where the text at hand begins in the input, which for a stream is one line.
pub fn start_of_text() -> usize {
    NOTES.get().start
}

/// Reads a `T` with `first`, which is the fast way, and again if that is not the last word.
#[inline]
pub fn read<'de, T: Deserialize<'de>, I: Input<'de>>(
    input: &mut I,
    first: impl Fn(&mut I) -> Result<T>,
) -> Result<T> {
    let notebook = Notebook::open(true, 0);
    let mut value = None;
    let outcome = first(input).map(|first| value = Some(first));
    let informed = notebook.settle(outcome, input, &mut keeping(&mut value))?;
    if let Some(informed) = informed {
        value = first(input).ok();
        informed.settle(value.is_some(), input, &mut keeping(&mut value))?;
    }
    value.ok_or_else(Error::read_twice)
}

/// Reads one of a stream's values, whose text begins at `start`, with `first`, which is the fast
/// way, and again if that is not the last word. All its values share a `plan`.
#[inline]
pub fn read_part<'de, T: Deserialize<'de>, I: Input<'de>>(
    input: &mut I,
    start: usize,
    plan: &mut Plan,
    first: impl FnOnce(&mut I) -> Result<T>,
) -> Result<T> {
    let notebook = Notebook::open(true, start);
    let is_first = plan.is_empty();
    if is_first {
        let value = first(input);
        if !notebook.needs_search(value.as_ref().err()) {
            return value;
        }
    }
    let mut value = None;
    Search::new(input, &mut keeping(&mut value), plan).run(is_first)?;
    value.ok_or_else(Error::read_twice)
}

/// Lets `seed` read `input`, and finds what is odd about the text and the names that are ignored.
/// `probe` reads the same type, and is for asking only.
pub fn read_with_warnings<'de>(
    input: &mut dyn Linted<'de>,
    seed: DynSeed<'_, 'de>,
    probe: DynSeed<'_, 'de>,
) -> Result<Warnings> {
    let ignored = find_ignored(input, 0, &mut Plan::default(), seed, probe)?;
    let mut findings = input.lint();
    findings.append(ignored);
    Ok(findings.locate(input.text()))
}

/// As [`read_part`], where a name that `T` ignores in the current line of `stream` is an error.
pub fn read_part_strictly<'de, T: Deserialize<'de>>(
    input: &mut dyn Input<'de>,
    start: usize,
    plan: &mut Plan,
    stream: &Stream<impl BufRead>,
) -> Result<T> {
    let mut value = None;
    stream.refuse(find_ignored(
        input,
        start,
        plan,
        &mut keeping(&mut value),
        &mut keeping(&mut None::<T>),
    )?)?;
    // A probe may have left the input somewhere else than after the value.
    let _notebook = Notebook::open(false, start);
    Search::new(input, &mut keeping(&mut value), plan).run(false)?;
    value.ok_or_else(Error::read_twice)
}

/// Lets `seed` read as [`read_part`] does, and finds the names that it ignores.
fn find_ignored<'de>(
    input: &mut dyn Input<'de>,
    start: usize,
    plan: &mut Plan,
    seed: DynSeed<'_, 'de>,
    probe: DynSeed<'_, 'de>,
) -> Result<Findings> {
    let _notebook = Notebook::open(false, start);
    let names = Search::new(input, seed, plan).run_for_names()?;
    Ok(Search::new(input, probe, plan).ignored(names))
}

/// Reads a `T` that is another crate's buffer. What only a type could decide is an error.
#[cfg(any(feature = "figment", feature = "config"))]
pub fn read_layer<'de, T: Deserialize<'de>>(input: &mut dyn Input<'de>) -> Result<T> {
    let _notebook = Notebook::open(false, 0);
    let mut value = None;
    let watch = Watch::new(Mode { is_layer: true, ..Mode::default() }, None);
    let pass = watch.run(input, &Plan::default(), &mut keeping(&mut value));
    pass.result.map_err(|error| error.locate(input.text()))?;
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
    let notebook = Notebook::open(false, 0);
    let mut doubts = Findings::default();
    let value = read();
    let rows = notebook.notes().rows;
    if let Some((start, end, advice)) = rows {
        doubts.push(start..end, unmarked(advice));
    }
    let advice = rows.map(|(.., advice)| advice);
    let explain = |error: Error| {
        let advice = advice.filter(|_| error.is_of_one_value());
        error.maybe_help(advice).locate(text)
    };
    (value.map_err(explain), doubts)
}

/// As [`once`], where a warning is an error.
pub fn strictly_once<'de, T>(
    input: &mut dyn Linted<'de>,
    read: impl FnOnce(De<Erased<'_, dyn DynSource<'de> + '_>>) -> Result<T>,
) -> Result<T> {
    let _notebook = Notebook::open(false, 0);
    let text = input.text();
    let mut read = Some(read);
    let mut value = None;
    let mode = Mode { gathers: true, ..Mode::default() };
    let pass = Watch::new(mode, None).run(input, &Plan::default(), &mut |source| {
        value = Some(read.take().ok_or_else(Error::read_twice)?(De(Erased(source)))?);
        Ok(())
    });
    let mut findings = input.lint();
    if let Some((_, Doubt::Rows { span, advice, .. })) = pass.log.doubt {
        findings.push(span, unmarked(advice));
    } else {
        pass.result.map_err(|error| error.locate(text))?;
    }
    findings.append(ignored::describe(&pass.log.names.all));
    findings.locate(text).check(true)?;
    value.ok_or_else(Error::read_twice)
}

fn unmarked(advice: &str) -> String {
    format!(
        "these rows go to a type that does not say what it takes, so a struct would get them by position; {advice}"
    )
}
