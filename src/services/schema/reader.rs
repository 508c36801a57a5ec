//! Reads a file as its schema says, and goes on after each mistake.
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
//! A few sources cannot rewind, such as the root. For those, the error is returned to the nearest value around
//! them that can. That value is read again, and the reader remembers which step is due when it comes back.

use std::fmt;
use std::hash::BuildHasher;
use std::rc::Rc;

use foldhash::HashMap;
use foldhash::quality::FixedState;
use serde::de::{Error as _, Expected};
use serde_json::Value as Json;

use super::choice::{self, Choice, Keys};
use super::graph::{Graph, Id};
use super::shape::{Alternatives, EntrySchema, Shape, Shapes, Types};
use crate::core::de::{Input, Names, Next, Target, Variant, notes};
use crate::core::error::hint::{nearest, quote};
use crate::core::error::{Reason, Span};
use crate::core::number::{Plain, Type};
use crate::core::type_names::TypeName;
use crate::speed::{DynEntries, DynItems, DynSource, DynVisitor, Request, Visit, skip};
use crate::{Error, ErrorKind, Result};

/// The reader stops after this many errors, as the warnings do.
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
    pub(super) shape: Option<Rc<Shape<'g>>>,
    pub(super) json: Json,
}

pub struct Entry<'g> {
    pub key: String,
    pub key_span: Span,
    pub value: ReadValue<'g>,
}

/// What to do with a value. Each of the first three leads to a later one if it fails.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Step {
    /// Read it with the choice at this index, and give up at the first error inside it.
    Try(usize),
    /// Read it with the choice at this index, and report all errors inside it.
    Commit(usize),
    /// Report the error that was noted for it, and skip it.
    Skip,
}

/// How far the work on one value has come.
struct Progress {
    step: Step,
    /// The error to report in the step `Skip`, and the key of the entry that it is about, if any.
    error: Option<Error>,
    /// The first choice that got into the value before it failed.
    entered: Option<usize>,
}

pub struct Reader<'g> {
    graph: &'g Graph,
    shapes: &'g Shapes<'g>,
    /// The choices for each list of alternatives, by its address.
    choices: HashMap<usize, Rc<[Choice<'g>]>>,
    /// The errors so far. Each gets its path as the containers around it return.
    pub errors: Vec<Error>,
    /// The names that no field has, likewise.
    pub unknown_names: Vec<Error>,
    /// The progress of the values whose sources cannot rewind, by a hash of the way to them.
    pending: HashMap<u64, Progress>,
    /// Is set while an error is on its way to a source that can rewind.
    must_repeat: bool,
    /// Whether the current value is inside one that is only being tried.
    is_trying: bool,
    is_in_list: bool,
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
            has_entered: false,
            budget: 0,
        }
    }

    /// Reads the whole input. An error is one that the reader cannot get past, such as a syntax error.
    pub fn read<'de>(&mut self, input: &mut dyn Input<'de>) -> Result<ReadValue<'g>> {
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

    /// Reads one value. `way` identifies it, and `keys` are its keys if they have been listed already.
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
        let mut progress =
            self.pending.remove(&way).unwrap_or(Progress { step: first, error, entered: None });
        loop {
            let (mut value, counts) =
                (ReadValue::default(), (self.errors.len(), self.unknown_names.len()));
            let mut read = |source: &mut dyn DynSource<'de>| {
                self.step(source, &choices, &progress, way, &mut value)
            };
            let (result, can_rewind) = match source.attempt(&mut read) {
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

    /// The indices of the `choices` that could match a value with these `keys`. If that is none because of a tag,
    /// this also returns the error for the tag.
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
            // No struct can match. Put the one first that has most of the keys, since its errors are reported.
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

    /// Moves `progress` on after its step has failed with `error`. Returns that error if there is no way on.
    fn advance(
        &mut self,
        progress: &mut Progress,
        error: Error,
        (choices, order): (&[Choice<'g>], &[usize]),
    ) -> Result<()> {
        // A table's header with no row under it is not an item, and the list has to hear of that.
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
            Step::Commit(_) if !self.is_trying => {
                progress.error = Some(error);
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
            value.span =
                source.locate(&mut |source| self.skip_value(source, choices, way, value))?;
            let error =
                progress.error.as_ref().map_or_else(Error::interrupted, Error::duplicate_of);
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
        // A child that has an error is null in `json`, which could violate a constraint by itself.
        for constraint in
            shape.nodes.iter().filter_map(|node| node.constraint).filter(|_| !has_errors)
        {
            for error in self.graph.validator.check(constraint, &value.json) {
                self.report(error.at(value.span.clone()))?;
            }
        }
        Ok(())
    }

    /// Notes an error and goes on, or returns it if the current choice is only being tried.
    fn report(&mut self, error: Error) -> Result<()> {
        if self.is_trying {
            return Err(error);
        }
        if self.errors.len() <= MAX_ERRORS {
            self.errors.push(error);
        }
        Ok(())
    }

    /// Calls `read`, and then adds a step to the paths of the errors and unknown names that it has noted.
    fn under<T>(
        &mut self,
        read: impl FnOnce(&mut Self) -> T,
        step: impl Fn(&T, Error) -> Error,
    ) -> T {
        let counts = [self.errors.len(), self.unknown_names.len()];
        let result = read(self);
        for (all, count) in [&mut self.errors, &mut self.unknown_names].into_iter().zip(counts) {
            let new = all.split_off(count.min(all.len()));
            all.extend(new.into_iter().map(|error| step(&result, error)));
        }
        result
    }

    fn items(&mut self, items: &mut dyn DynItems<'_>, shape: &Shape<'g>, way: u64) -> Result<Json> {
        let was_in_list = std::mem::replace(&mut self.is_in_list, true);
        let mut all = Vec::new();
        let result = loop {
            let (index, mut item) = (all.len(), Json::Null);
            let read = |reader: &mut Self| {
                let alternatives = reader.shapes.of(&shape.item(index))?;
                let way = FixedState::default().hash_one((way, index));
                let mut read = |source: &mut dyn DynSource<'_>| {
                    reader.value(source, &alternatives, way, None).map(|read| item = read.json)
                };
                items.next(&mut read, false)
            };
            match self.under(read, |_, error| error.in_item(index)) {
                Ok(true) => all.push(item),
                Ok(false) => break Ok(all.into()),
                Err(error) => break Err(error.in_item(index)),
            }
        };
        self.is_in_list = was_in_list;
        result
    }

    /// Reads `entries` into `value`. `schema_of` says how to read the entry with a key, or `None` to skip it.
    fn entries(
        &mut self,
        entries: &mut dyn DynEntries<'_>,
        fields: Names,
        way: u64,
        value: &mut ReadValue<'g>,
        schema_of: &dyn Fn(&str) -> Option<EntrySchema>,
    ) -> Result<()> {
        let mut object = serde_json::Map::new();
        for index in 0_usize.. {
            let next = entries.advance(fields.is_empty())?;
            if next == Next::End {
                break;
            }
            let (schema, is_blank) =
                (schema_of(entries.key().as_str()), entries.current().is_blank());
            let count = self.errors.len();
            let read = |reader: &mut Self| {
                let read = reader.entry(
                    entries,
                    schema,
                    fields,
                    FixedState::default().hash_one((way, index)),
                );
                // In some maps, the key is known only once the value has been read.
                (read, entries.key().as_str().to_owned())
            };
            let (read, key) = self.under(read, |(_, key), error| error.in_field(key));
            let (mut read, key_span) =
                (read.map_err(|error| error.in_field(&key))?, entries.current().key_span());
            // An empty cell that its field cannot take means that the field is left out.
            if is_blank && self.errors.len() > count {
                self.errors.truncate(count);
                continue;
            }
            if object.insert(key.clone(), std::mem::take(&mut read.json)).is_some()
                && fields.contains(&&*key)
            {
                self.report(
                    Error::duplicate("field", &key)
                        .help("leave one out")
                        .at(key_span.clone())
                        .in_field(&key),
                )?;
            }
            if !self.is_in_list {
                value.entries.push(Entry { key, key_span, value: read });
            }
        }
        value.json = object.into();
        Ok(())
    }

    /// Reads the value of the current one of `entries`, which belong to a struct with these `fields`.
    fn entry(
        &mut self,
        entries: &mut dyn DynEntries<'_>,
        schema: Option<EntrySchema>,
        fields: Names,
        way: u64,
    ) -> Result<ReadValue<'g>> {
        let mut value = ReadValue::default();
        if let Some(EntrySchema::Known(ids)) = &schema {
            let alternatives = self.shapes.of(ids)?;
            // While a choice is being tried, an error ends it. An empty cell must not, so it gets to be skipped.
            let is_trying = self.is_trying && !entries.current().is_blank();
            let was_trying = std::mem::replace(&mut self.is_trying, is_trying);
            let mut read = |source: &mut dyn DynSource<'_>| {
                self.value(source, &alternatives, way, None).map(|read| value = read)
            };
            let result = entries.value(&mut read, false);
            self.is_trying = was_trying;
            return result.map(|()| value);
        }
        entries.value(
            &mut |source| source.locate(&mut |it| skip(it)).map(|span| value.span = span),
            false,
        )?;
        let (key, key_span) = (entries.key().as_str(), entries.current().key_span());
        match (schema, entries.current().written_name()) {
            (Some(EntrySchema::Forbidden), _) if fields.is_empty() => {
                let message = format!("the key {} is not allowed here", quote(key));
                self.report(Error::new(ErrorKind::UnknownField, message).at(key_span))?;
            }
            (Some(EntrySchema::Forbidden), _) => {
                self.report(Error::unknown_field(key, fields).at(key_span))?
            }
            (Some(EntrySchema::Unknown), Some(name)) if self.is_new_name(&name.span) => {
                let near =
                    nearest(name.text.trim(), fields).map(|near| format!("did you mean {near}?"));
                let warning =
                    Error::new(ErrorKind::UnknownField, "no field has this name, so it is ignored");
                self.unknown_names.push(warning.maybe_help(near).at(name.span));
            }
            _ => {}
        }
        Ok(value)
    }

    /// Whether there is room for a warning at `span`, and none yet. All rows of a table share their header's names.
    fn is_new_name(&self, span: &Span) -> bool {
        self.unknown_names.len() <= MAX_ERRORS
            && !self.unknown_names.iter().any(|other| other.span().as_ref() == Some(span))
    }

    fn variant(
        &mut self,
        variant: Variant<'_, '_, &mut dyn DynSource<'_>>,
        choice: &Choice<'g>,
        way: u64,
        value: &mut ReadValue<'g>,
    ) -> Result<()> {
        let Variant { name, span, variants, payload } = variant;
        let name = name.as_str();
        let has_word = |shape: &&Rc<Shape<'g>>| shape.choices().iter().any(|word| *word == name);
        if let Some(shape) = choice.shapes.iter().find(has_word) {
            (value.json, value.shape) = (name.into(), Some(Rc::clone(shape)));
            return payload.respond(Request::Unit, &mut OnVisit(&mut |_| Ok(())));
        }
        let has_data = |shape: &&Rc<Shape<'g>>| shape.variant_name(self.graph) == Some(name);
        let Some(shape) = choice.shapes.iter().find(has_data) else {
            let error = Error::unknown_variant(name, variants);
            return Err(if let Some(span) = span { error.at(span) } else { error });
        };
        let ids: Vec<Id> = shape.property(name);
        let read = |reader: &mut Self| {
            let alternatives = reader.shapes.of(&ids)?;
            reader.value(payload, &alternatives, FixedState::default().hash_one((way, name)), None)
        };
        let data = self.under(read, |_, error| error.in_field(name));
        self.has_entered = true;
        let mut data = data.map_err(|error| error.in_field(name))?;
        value.json =
            Json::Object([(name.to_owned(), std::mem::take(&mut data.json))].into_iter().collect());
        (value.shape, value.is_variant) = (Some(Rc::clone(shape)), true);
        value.entries.push(Entry {
            key: name.to_owned(),
            key_span: span.unwrap_or_default(),
            value: data,
        });
        Ok(())
    }
}

/// Receives the value that the format has read for one `choice`.
struct Visitor<'a, 'g> {
    reader: &'a mut Reader<'g>,
    choice: &'a Choice<'g>,
    way: u64,
    value: &'a mut ReadValue<'g>,
}

impl Expected for Visitor<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.choice.expected())
    }
}

impl<'de> DynVisitor<'de> for Visitor<'_, '_> {
    fn type_name(&self) -> TypeName {
        TypeName::of::<Json>()
    }

    fn visit(&mut self, visit: Visit<'_, 'de>) -> Result<()> {
        let Self { reader, choice, way, value } = self;
        let (shape, graph) = (&choice.shapes[0], reader.graph);
        value.shape = Some(Rc::clone(shape));
        let result = match visit {
            Visit::Variant(variant) => return reader.variant(variant, choice, *way, value),
            // A format can pass a list to a struct, which takes its fields by position. The schema does not have
            // their order, so they cannot be checked.
            Visit::List(items) if choice.is_struct() => {
                value.shape = None;
                while items.next(&mut |item| skip(item), false)? {}
                return Ok(());
            }
            Visit::List(items) => reader.items(items, shape, *way).map(|json| value.json = json),
            Visit::Entries(entries) => reader
                .entries(entries, shape.fields, *way, value, &|key| Some(shape.entry(graph, key))),
            single => {
                value.json = json_of(&single);
                // JSON has no infinity, so a range cannot say anything about it.
                if let (Json::Null, Visit::Primitive(_)) = (&value.json, single) {
                    value.shape = None;
                }
                return Ok(());
            }
        };
        reader.has_entered = true;
        result
    }
}

fn json_of(visit: &Visit<'_, '_>) -> Json {
    let wide = |value: i128| {
        serde_json::Number::from_i128(value).map_or((value as f64).into(), Json::Number)
    };
    match *visit {
        Visit::Text(text) => text.as_str().into(),
        Visit::Primitive(Plain::Bool(value)) => value.into(),
        Visit::Primitive(Plain::Char(value)) => value.to_string().into(),
        Visit::Primitive(Plain::Signed(value)) => value.into(),
        Visit::Primitive(Plain::Unsigned(value)) => value.into(),
        Visit::Primitive(Plain::Signed128(value)) => wide(value),
        Visit::Primitive(Plain::Unsigned128(value)) => {
            i128::try_from(value).map_or((value as f64).into(), wide)
        }
        // The limit in the schema is a decimal, so compare it with the decimal that the file has.
        Visit::Primitive(Plain::Float32(value)) => match Type::F64.parse(&value.to_string()) {
            Some(Plain::Float(value)) => value.into(),
            _ => Json::Null,
        },
        Visit::Primitive(Plain::Float(value)) => value.into(),
        _ => Json::Null,
    }
}

/// Reads `source` as a struct with the fields of all `choices`, and lists its keys. `keys` stays `None` if the
/// value is not a struct.
fn list_keys(
    source: &mut dyn DynSource<'_>,
    choices: &[Choice<'_>],
    keys: &mut Option<Keys>,
) -> Result<()> {
    let mut visit = |visit: Visit<'_, '_>| {
        let Visit::Entries(entries) = visit else { return Err(Error::interrupted()) };
        let mut all = Keys::default();
        while entries.advance(false)? != Next::End {
            let mut word = None;
            let mut note_word = |visit: Visit<'_, '_>| {
                word = if let Visit::Variant(it) = visit {
                    Some(it.name.as_str().to_owned())
                } else {
                    None
                };
                Err(Error::interrupted())
            };
            let mut look = |source: &mut dyn DynSource<'_>| {
                source.attempt(&mut |it| {
                    it.respond(Request::Variant(&[]), &mut OnVisit(&mut note_word))
                });
                skip(source)
            };
            entries.value(&mut look, false)?;
            all.insert(entries.key().as_str().to_owned(), word);
        }
        *keys = Some(all);
        Ok(())
    };
    let target = Target { name: Some(""), fields: choice::all_fields(choices) };
    notes::without_warnings(|| source.respond(Request::Record(target), &mut OnVisit(&mut visit)))
}

/// A visitor that calls a closure.
struct OnVisit<'a>(&'a mut dyn FnMut(Visit<'_, '_>) -> Result<()>);

impl Expected for OnVisit<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a struct")
    }
}

impl<'de> DynVisitor<'de> for OnVisit<'_> {
    fn type_name(&self) -> TypeName {
        TypeName::of::<Json>()
    }

    fn visit(&mut self, visit: Visit<'_, 'de>) -> Result<()> {
        (self.0)(visit)
    }
}
