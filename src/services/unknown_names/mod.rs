//! Reading with warnings for what only the type can reveal, above all the names that no field has.
//!
//! A plain struct skips the value of such a name with `deserialize_ignored_any`, which the recorder of
//! [`retry`] sees. Inside serde's buffer nothing is skipped, so [`buffered`] has to probe the type.
//! [`undeclared`] does the same for DEC identifiers that refer to nothing.

mod buffered;
mod confirm;
mod undeclared;

use std::cell::RefCell;
use std::rc::Rc;

use foldhash::HashSet;

use super::retry::plan::{Plan, PlannedWarning};
use super::retry::record::ReadEntry;
use super::retry::solve::Solver;
use super::retry::{self, NameObserver, Session};
use crate::core::de::notes::{NotesGuard, collect_warnings, span_for_warning};
use crate::core::de::{DynSeed, Erased, Input, SourceSeed};
use crate::core::error::hint::{nearest, quote};
use crate::core::error::{Findings, Span};
use crate::speed::DynSource;
use crate::{Error, ErrorKind, Result, WarningKind};

/// Above the cap of 100 warnings, so that reaching the cap shows.
const MAX_UNKNOWN_NAMES: usize = 128;

/// Lets `seed` read `input`, with retries, and returns the warnings that depend on the type. The input
/// begins at the byte offset `start` of its stream.
pub fn read<'de>(
    input: &mut dyn Input<'de>,
    start: usize,
    seed: DynSeed<'_, 'de>,
) -> Result<Findings> {
    let _notes = NotesGuard::open(false, start);
    let names = Rc::new(UnknownNames::default());
    let session = Session::new(input).with_names(names.clone());
    let mut plan = Plan::default();
    let (result, mut findings) =
        match collect_warnings(|| retry::make_plan(&session, input, &mut plan, seed)) {
            (Some(result), findings) => (result, findings),
            (None, _) => {
                names.forget_warnings();
                collect_warnings(|| retry::final_pass(&session, input, &mut plan, seed))
            }
        };
    result?;
    findings.append(names.take_findings());
    Ok(findings)
}

/// Reads `input` under `strict` with a `seed` that can be used only once, so without retries. Any warning is
/// an error, and so is any of the `findings` that the format's lint has made.
pub fn read_strictly_once<'de, S: SourceSeed<'de>>(
    input: &mut dyn Input<'de>,
    mut findings: Findings,
    seed: S,
) -> Result<S::Value> {
    let _notes = NotesGuard::open(false, 0);
    let text = input.text();
    let mut unused_seed = Some(seed);
    let mut value = None;
    let names = Rc::new(UnknownNames::default());
    let session = Session::new(input).with_names(names.clone());
    let mut seed = |source: &mut dyn DynSource<'de>| {
        value = Some(unused_seed.take().ok_or_else(Error::read_twice)?.read(Erased(source))?);
        Ok(())
    };
    let (result, typed) =
        collect_warnings(|| retry::final_pass(&session, input, &mut Plan::default(), &mut seed));
    findings.append(typed);
    // If ambiguous rows went into a buffer, they are the likely cause of any error, so report them instead.
    match session.take_ambiguous_rows() {
        Some((span, advice)) => retry::warn_of_ambiguous_rows(&mut findings, span, advice),
        None => result.map_err(|error| error.locate(text))?,
    }
    findings.append(names.take_findings());
    findings.locate(text).check(true)?;
    value.ok_or_else(Error::read_twice)
}

/// Collects the warnings about the names in one input.
#[derive(Default)]
struct UnknownNames {
    /// Each warning is kept as an [`Error`], so that it gets its path in the same way.
    warnings: RefCell<Vec<(Span, WarningKind, Error)>>,
    /// The columns that have a warning already. See [`ReadEntry::column`].
    columns: RefCell<HashSet<u64>>,
    /// The names for which the nearest field has been searched by probing, which is expensive.
    searched: RefCell<HashSet<String>>,
    undeclared: RefCell<undeclared::Undeclared>,
}

impl UnknownNames {
    /// Forgets the warnings of a pass that has turned out not to be the last.
    fn forget_warnings(&self) {
        self.warnings.borrow_mut().clear();
        self.columns.borrow_mut().clear();
    }

    fn take_findings(&self) -> Findings {
        let mut findings = self.undeclared.take().findings;
        for (span, kind, warning) in self.warnings.take() {
            findings.push_at(span, warning.path().unwrap_or_default(), kind, warning.message());
        }
        findings
    }
}

impl NameObserver for UnknownNames {
    fn count(&self) -> usize {
        self.warnings.borrow().len()
    }

    fn extend_paths(&self, count: usize, add_step: &dyn Fn(Error) -> Error) {
        let mut warnings = self.warnings.borrow_mut();
        if warnings.len() > count {
            let inner = warnings.split_off(count).into_iter();
            warnings.extend(inner.map(|(span, kind, error)| (span, kind, add_step(error))));
        }
    }

    fn entry_was_read(&self, entry: &ReadEntry<'_, '_>) {
        let key = entry.entries.key().as_str();
        let is_unknown = entry.is_skipped && entry.fields.is_some_and(|it| !it.contains(&key));
        if (is_unknown || entry.warning.is_some())
            && self.count() < MAX_UNKNOWN_NAMES
            && self.columns.borrow_mut().insert(entry.column)
        {
            let warning = warning_for(entry);
            let warning = warning.map(|(span, kind, error)| (span_for_warning(span), kind, error));
            self.warnings.borrow_mut().extend(warning);
        }
    }

    fn value_was_solved(&self, solver: &mut Solver<'_, '_>) {
        buffered::check(solver, self);
    }
}

/// The warning for an `entry` that a struct has skipped, or for which the solver has planned one.
fn warning_for(entry: &ReadEntry<'_, '_>) -> Option<(Span, WarningKind, Error)> {
    let written = entry.entries.current().written_name()?;
    let name = written.text.trim();
    let near = match entry.warning {
        Some(PlannedWarning::Unchecked) => {
            let message = "the names from here on are too many to check for one that no field takes; a struct without `flatten` has no such limit";
            let key = entry.entries.key().as_str();
            let warning = Error::new(ErrorKind::Limit, message).in_field(key);
            return Some((written.span, WarningKind::Unchecked, warning));
        }
        Some(PlannedWarning::Keyless(span, message)) => {
            let warning = Error::new(ErrorKind::InvalidType, message);
            return Some((span.clone(), WarningKind::Suspicious, warning));
        }
        Some(PlannedWarning::Ignored { near }) => near.clone(),
        None => {
            // The name can differ from a field by nothing but the blanks around it.
            let fields = entry.fields.unwrap_or_default();
            nearest(name, fields).or_else(|| fields.contains(&name).then(|| quote(name)))
        }
    };
    let warning = Error::new(ErrorKind::UnknownField, "no field has this name, so it is ignored")
        .maybe_help(near.map(|near| format!("did you mean {near}?")))
        .in_field(&written.text);
    Some((written.span, WarningKind::UnknownName, warning))
}
