//! Reads a file with the types that its schema describes, and continues after each mistake.
//!
//! The reader makes the same requests of the format that the program's type would make. So `90210` is read as a
//! string where the schema wants one, and the errors are the format's own.
//!
//! # Going on after an error
//!
//! A source that has returned an error may be anywhere in its value. So each value is read in an `attempt`,
//! which rewinds the source on an error. The value can then be read in another way, or be skipped. What to do
//! next with a value is its [`Step`].
//!
//! A few sources cannot rewind, such as the root. For those, the error is returned to the nearest
//! enclosing value whose source can rewind. That value is read again, and the reader remembers
//! which step to take when it reaches the inner value again.

mod containers;
mod keys;

use std::hash::BuildHasher;
use std::rc::Rc;

use foldhash::HashMap;
use foldhash::quality::FixedState;
use serde::de::Error as _;
use serde_json::Value as Json;

use crate::core::de::{Input, Target};
use crate::core::error::{Reason, Span};
use crate::core::text::without_break;
use crate::services::schema::choice::{self, Choice, Keys};
use crate::services::schema::graph::Graph;
use crate::services::schema::shape::{Alternatives, EntrySchema, Shape, Shapes, Types};
use crate::speed::{DynSource, Request, Visit, skip};
use crate::{Error, ErrorKind, Result};

use self::containers::Visitor;
use self::keys::{OnVisit, list_keys};

/// The reader stops after this many errors. Warnings have the same limit.
pub const MAX_ERRORS: usize = 100;

/// How many values may be read for each byte of the input, counting those that are read more than once.
const READS_PER_BYTE: usize = 32;

/// A value of the file, as far as it could be read.
#[derive(Default)]
pub struct ReadValue<'g> {
    pub span: Span,
    /// The entries of a struct or a map, or the data of a variant. Those inside lists are not kept.
    pub entries: Vec<Entry<'g>>,
    /// Whether it has been read as a variant.
    pub is_variant: bool,
    /// The alternative that it has been read as. It is `None` if none matches.
    pub(in crate::services::schema) shape: Option<Rc<Shape<'g>>>,
    pub(in crate::services::schema) json: Json,
}

pub struct Entry<'g> {
    pub key: String,
    pub key_span: Span,
    pub value: ReadValue<'g>,
}

/// What to do with a value. If `Try` or `Commit` fails, `Reader::advance` picks the next step.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Step {
    /// Read it with the choice at this index, and give up at the first error inside it.
    Try(usize),
    /// Read it with the choice at this index, and report all errors inside it.
    Commit(usize),
    /// Report the error that was recorded for the value, and skip the value.
    Skip,
}

/// The state of reading one value.
struct Progress {
    step: Step,
    /// The error to report in the step `Skip`.
    error: Option<Error>,
    /// The errors that were found inside the value before that one, which are reported with it.
    earlier_errors: Vec<Error>,
    /// The first choice that failed inside the value's list, struct or variant, rather than on the
    /// value's own type.
    entered: Option<usize>,
}

pub struct Reader<'g> {
    graph: &'g Graph,
    shapes: &'g Shapes<'g>,
    /// A cache of the choices for each list of alternatives. The key is the list's address.
    choices: HashMap<usize, Rc<[Choice<'g>]>>,
    /// The errors so far. The path of each is built up as the calls for its containers return.
    pub errors: Vec<Error>,
    /// The warnings for names that match no field. Their paths are built up in the same way.
    pub unknown_names: Vec<Error>,
    /// The progress of the values whose sources cannot rewind. The key is a hash of the value's
    /// path.
    pending: HashMap<u64, Progress>,
    /// Whether an error is being returned to an enclosing value whose source can rewind.
    must_repeat: bool,
    /// Whether the current value is inside a value that is at the step `Try`.
    is_trying: bool,
    is_in_list: bool,
    /// See [`Input::has_one_line_files`].
    has_one_line_files: bool,
    /// Whether the last request has led into a list, a struct or a variant.
    has_entered: bool,
    budget: usize,
}

impl<'g> Reader<'g> {
    pub fn new(shapes: &'g Shapes<'g>) -> Self {
        Self {
            graph: shapes.graph,
            shapes,
            choices: HashMap::default(),
            errors: Vec::new(),
            unknown_names: Vec::new(),
            pending: HashMap::default(),
            must_repeat: false,
            is_trying: false,
            is_in_list: false,
            has_one_line_files: false,
            has_entered: false,
            budget: 0,
        }
    }

    /// Reads the whole input. An error is one that the reader cannot get past, such as a syntax error.
    pub fn read<'de>(&mut self, input: &mut dyn Input<'de>) -> Result<ReadValue<'g>> {
        self.has_one_line_files = input.has_one_line_files();
        let bytes = input.text().len();
        self.budget = bytes.saturating_add(input.limits().expansion(bytes));
        self.budget =
            self.budget.min(bytes.saturating_mul(READS_PER_BYTE)) + input.limits().rereading();
        let alternatives = self.shapes.of(&[0])?;
        // The root cannot rewind, so its keys are listed in a pass of their own.
        let choices = self.choices_for(&alternatives);
        let mut keys = None;
        if choices.len() > 1 {
            let _ = input.read_root(&mut |root| list_keys(root, &choices, &mut keys));
        }
        loop {
            let mut value = ReadValue::default();
            let result = input.read_root(&mut |root| {
                self.value(root, &alternatives, 0, keys.clone()).map(|read| value = read)
            });
            if !std::mem::take(&mut self.must_repeat) {
                return result.map(|()| value);
            }
            self.errors.clear();
            self.unknown_names.clear();
        }
    }

    fn choices_for(&mut self, alternatives: &Alternatives<'g>) -> Rc<[Choice<'g>]> {
        let known = self.choices.entry(Rc::as_ptr(alternatives).addr());
        Rc::clone(known.or_insert_with(|| choice::all(self.graph, alternatives).into()))
    }

    /// Reads one value. `way` is a hash of its path, and `keys` are its keys if they have been
    /// listed already.
    fn value<'de>(
        &mut self,
        source: &mut dyn DynSource<'de>,
        alternatives: &Alternatives<'g>,
        way: u64,
        mut keys: Option<Keys>,
    ) -> Result<ReadValue<'g>> {
        if alternatives
            .iter()
            .any(|shape| shape.types.has(Types::NULL) && shape.types != Types::ALL)
            && source.take_none()?
        {
            return Ok(ReadValue::default());
        }
        let choices = self.choices_for(alternatives);
        if keys.is_none() && choices.len() > 1 && choices.iter().any(Choice::is_struct) {
            source.attempt(&mut |source| {
                list_keys(source, &choices, &mut keys).and(Err(Error::interrupted()))
            });
        }
        let (order, tag_error) = self.worth_trying(&choices, keys.as_ref());
        let first = match order[..] {
            [] => Step::Skip,
            [only] => Step::Commit(only),
            [first, ..] => Step::Try(first),
        };
        let error = tag_error.or_else(|| order.is_empty().then(|| choice::none_matches(&choices)));
        let mut progress = self.pending.remove(&way).unwrap_or(Progress {
            step: first,
            error,
            earlier_errors: Vec::new(),
            entered: None,
        });
        loop {
            let (mut value, counts) =
                (ReadValue::default(), (self.errors.len(), self.unknown_names.len()));
            let mut read = |source: &mut dyn DynSource<'de>| {
                self.errors.truncate(counts.0);
                self.step(source, &choices, &progress, way, &mut value)
            };
            let (result, can_rewind) = match source.attempt(&mut read) {
                // The list has to find the source at the end of the table's header, so do not rewind it.
                Some(Err(error)) if *error.reason() == Reason::NoItem => (read(source), false),
                Some(result) => (result, true),
                None => (read(source), false),
            };
            let error = match result {
                Ok(()) => {
                    // A value around this one may be read again, and should not start over here.
                    if !can_rewind && progress.step != first {
                        self.pending.insert(way, progress);
                    }
                    return Ok(value);
                }
                Err(error) => error,
            };
            if !self.must_repeat {
                self.advance(&mut progress, error, (&choices, &order))?;
                // With several choices, `skip_value` finds the errors in their common fields again.
                if choices.len() == 1 {
                    progress.earlier_errors =
                        self.errors.split_off(counts.0.min(self.errors.len()));
                }
            }
            self.errors.truncate(counts.0);
            self.unknown_names.truncate(counts.1);
            self.must_repeat = !can_rewind;
            if !can_rewind {
                self.pending.insert(way, progress);
                return Err(Error::interrupted());
            }
        }
    }

    /// Returns the indices of the `choices` that could match a value with these `keys`. If a
    /// missing or unknown tag rules out every struct, this also returns the error for the tag.
    fn worth_trying(
        &self,
        choices: &[Choice<'g>],
        keys: Option<&Keys>,
    ) -> (Vec<usize>, Option<Error>) {
        let all = 0..choices.len();
        let Some(keys) = keys else { return (all.collect(), None) };
        let passes = |test: &dyn Fn(&Choice<'g>) -> bool| -> Vec<usize> {
            all.clone()
                .filter(|index| !choices[*index].is_struct() || test(&choices[*index]))
                .collect()
        };
        let tagged = passes(&|choice| choice.matches_tags(self.graph, keys));
        let matching =
            passes(&|it| it.matches_tags(self.graph, keys) && it.matches_keys(self.graph, keys));
        let has_struct =
            |indices: &[usize]| indices.iter().any(|index| choices[*index].is_struct());
        if has_struct(&matching) {
            return (matching, None);
        }
        if has_struct(&tagged) {
            // No struct can match. Start with the struct that has the most of these keys, since the
            // errors of the first one are reported.
            let mut order = tagged;
            let known = |index: &usize| {
                choices[*index].shapes[0].fields.iter().filter(|it| keys.contains_key(**it)).count()
            };
            order.sort_by_key(|index| std::cmp::Reverse(known(index)));
            return (order, None);
        }
        let structs: Vec<&Choice<'_>> =
            choices.iter().filter(|choice| choice.is_struct()).collect();
        let error =
            choice::wrong_tag(self.graph, &structs, keys).map(|(key, error)| match error.kind() {
                ErrorKind::MissingField => error,
                _ => error.in_field(key),
            });
        (tagged, error)
    }

    /// Sets the next step in `progress` after the current step has failed with `error`. Returns
    /// that error if there is no step left to take.
    fn advance(
        &mut self,
        progress: &mut Progress,
        error: Error,
        (choices, order): (&[Choice<'g>], &[usize]),
    ) -> Result<()> {
        // A table's header with no row under it is not an item. That error has to reach the code
        // that reads the list.
        let is_final = !error.may_depend_on_interpretation() || *error.reason() == Reason::NoItem;
        let has_other_choices = matches!(progress.step, Step::Try(_));
        let is_limit = error.kind() == ErrorKind::Limit;
        progress.step = match progress.step {
            _ if is_limit
                || (is_final && (!has_other_choices || *error.reason() == Reason::NoItem)) =>
            {
                return Err(error);
            }
            Step::Try(index) => {
                // If no choice matches, a reference to an undeclared name is the likely cause.
                if error.kind() == ErrorKind::Reference && !self.has_entered {
                    progress.error.get_or_insert_with(|| Error::duplicate_of(&error));
                }
                if self.has_entered {
                    progress.entered.get_or_insert(index);
                }
                match order.iter().skip_while(|other| **other != index).nth(1) {
                    Some(next) => Step::Try(*next),
                    None if self.is_trying => return Err(error),
                    None => match progress.entered.filter(|_| progress.error.is_none()) {
                        Some(entered) => Step::Commit(entered),
                        None => {
                            progress.error.get_or_insert_with(|| choice::none_matches(choices));
                            Step::Skip
                        }
                    },
                }
            }
            Step::Commit(index) if !self.is_trying => {
                progress.error = Some(choices[index].with_own_range(error));
                Step::Skip
            }
            Step::Commit(_) | Step::Skip => return Err(error),
        };
        Ok(())
    }

    /// Carries out one step, and fills in `value`.
    fn step<'de>(
        &mut self,
        source: &mut dyn DynSource<'de>,
        choices: &[Choice<'g>],
        progress: &Progress,
        way: u64,
        value: &mut ReadValue<'g>,
    ) -> Result<()> {
        self.budget = self.budget.checked_sub(1).ok_or_else(|| {
            let message = "the schema's alternatives are nested too deeply to check this value";
            Error::new(ErrorKind::Limit, message).help("`Limits::with_rereading` allows more")
        })?;
        self.has_entered = false;
        let (Step::Try(index) | Step::Commit(index)) = progress.step else {
            let way = FixedState::default().hash_one((way, progress.step));
            let skipped = source.locate(&mut |source| self.skip_value(source, choices, way, value));
            let error =
                progress.error.as_ref().map_or_else(Error::interrupted, Error::duplicate_of);
            // The error is about a table's header, and there is no row under it.
            if skipped.as_ref().is_err_and(|it| *it.reason() == Reason::NoItem) {
                return self.report(error).and(skipped.map(drop));
            }
            value.span = skipped?;
            for earlier in &progress.earlier_errors {
                self.report(Error::duplicate_of(earlier))?;
            }
            let at_tag = value.entries.iter().find(|entry| Some(&*entry.key) == error.path());
            let span = at_tag.map_or(&value.span, |entry| &entry.value.span).clone();
            return self.report(error.at(span));
        };
        let choice = &choices[index];
        let was_trying = self.is_trying;
        self.is_trying |= matches!(progress.step, Step::Try(_));
        let way = FixedState::default().hash_one((way, progress.step));
        let count = self.errors.len();
        let span = source.locate(&mut |source| {
            source.respond(choice.request, &mut Visitor { reader: self, choice, way, value })
        });
        let result = span.and_then(|span| {
            value.span = span;
            self.check_value(value, self.errors.len() > count)
        });
        self.is_trying = was_trying;
        result
    }

    /// Skips a value that has an error. If it is a struct whose variant is not known, the fields that all
    /// variants have are still checked.
    fn skip_value(
        &mut self,
        source: &mut dyn DynSource<'_>,
        choices: &[Choice<'g>],
        way: u64,
        value: &mut ReadValue<'g>,
    ) -> Result<()> {
        let are_variants = choices.len() > 1 && choices.iter().all(Choice::is_struct);
        let mut keys = None;
        source.attempt(&mut |source| {
            list_keys(source, choices, &mut keys).and(Err(Error::interrupted()))
        });
        if !are_variants
            || (keys.is_none() && way != FixedState::default().hash_one((0_u64, Step::Skip)))
        {
            return skip(source);
        }
        let common = |key: &str| {
            let ids = choices[0].shapes[0].property(key);
            let is_common =
                !ids.is_empty() && choices.iter().all(|it| it.shapes[0].property(key) == ids);
            is_common.then_some(ids)
        };
        let fields = choice::all_fields(choices);
        let mut visit = |visit: Visit<'_, '_>| {
            let Visit::Entries(entries) = visit else { return Ok(()) };
            self.entries(entries, fields, way, value, &|key| match fields.contains(&key) {
                true => common(key).map(EntrySchema::Known),
                false => Some(EntrySchema::Unknown),
            })
        };
        source.respond(Request::Record(Target { name: Some(""), fields }), &mut OnVisit(&mut visit))
    }

    /// Checks that a `value` that has been read has its required fields, and meets its constraints.
    fn check_value(&mut self, value: &ReadValue<'g>, has_errors: bool) -> Result<()> {
        let Some(shape) = &value.shape else { return Ok(()) };
        if let (Json::Object(entries), false) = (&value.json, value.is_variant) {
            for field in shape.required().filter(|field| !entries.contains_key(*field)) {
                let error = Error::missing_field(field)
                    .suggest(shape.fields, entries.keys().map(String::as_str));
                self.report(error.at(value.span.start..value.span.start))?;
            }
        }
        // A type such as `IpAddr` is parsed from a file's line, without its line break.
        let line = value
            .json
            .as_str()
            .filter(|_| self.has_one_line_files && shape.get("format").is_some());
        let line = line.map(|text| Json::from(without_break(text)));
        let json = line.as_ref().unwrap_or(&value.json);
        // A child that has an error is null in `json`, which could violate a constraint by itself.
        for constraint in
            shape.nodes.iter().filter_map(|node| node.constraint).filter(|_| !has_errors)
        {
            for error in self.graph.validator.check(constraint, json) {
                self.report(error.at(value.span.clone()))?;
            }
        }
        Ok(())
    }

    /// Records an error and continues, or returns the error if the current choice is only being
    /// tried.
    fn report(&mut self, error: Error) -> Result<()> {
        if self.is_trying {
            return Err(error);
        }
        if self.errors.len() <= MAX_ERRORS {
            self.errors.push(error);
        }
        Ok(())
    }
}
