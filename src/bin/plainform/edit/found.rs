//! The value that a path names in a text.

use serde::de::DeserializeSeed;

use super::select::{Query, Selection, Take, Way};
use crate::data::Data;
use crate::format::{Format, in_format};
use crate::input::Source;
use crate::leaves::Leaves;
use crate::path::Step;
use crate::report::Problem;

pub struct Found<'a> {
    pub source: Source<'a>,
    pub text: &'a str,
    pub query: Query,
    pub selection: Selection,
}

impl<'a> Found<'a> {
    /// Reads `text` in the first way that has a value at `steps`, or else in the one that gets furthest.
    pub fn new(
        source: Source<'a>,
        text: &'a str,
        steps: &[Step],
        ends_in_record: bool,
    ) -> Result<Self, Problem> {
        let format = source.format;
        let mut best: Option<(usize, Self)> = None;
        let mut first_error = None;
        for way in [Way::Struct, Way::Map, Way::AsItLooks] {
            let query =
                Query { steps: steps.to_vec(), format, way, take: Take::AsItLooks, ends_in_record };
            // Only DEC has keys that a struct does not see.
            if best.is_some() && format != Format::Dec {
                break;
            }
            match Self::by(source, text, query) {
                Ok(mut found) => {
                    let left = found.selection.follow(steps).1.len();
                    if left == 0 {
                        return Ok(found);
                    }
                    best = best.filter(|(least, _)| *least <= left).or(Some((left, found)));
                }
                Err(error) => first_error = first_error.or(Some(error)),
            }
        }
        best.map(|(_, found)| found)
            .ok_or_else(|| first_error.unwrap_or_else(|| source.missing("")))
    }

    fn by(source: Source<'a>, text: &'a str, query: Query) -> Result<Self, Problem> {
        let read = in_format!(
            source,
            |options| query.deserialize(&mut options.deserializer(text)),
            Ok(Selection::Entry(None))
        );
        Ok(Self { source, text, selection: read.map_err(|error| source.problem(&error))?, query })
    }

    /// The same path in another `text`, or taken in another way.
    pub fn again<'t>(&self, text: &'t str, take: Take) -> Option<Found<'t>>
    where
        'a: 't,
    {
        Found::by(self.source, text, Query { take, ..self.query.clone() }).ok()
    }

    fn at_end(&mut self) -> Option<&mut Selection> {
        let (last, rest) = self.selection.follow(&self.query.steps);
        rest.is_empty().then_some(last)
    }

    pub fn value(&mut self) -> Option<Data> {
        if let Selection::Value(value) = self.at_end()? { Some(value.clone()) } else { None }
    }

    /// Where the parts of the value stand in `text`, which may be a changed one.
    pub fn leaves(&self, text: &str) -> Leaves {
        match self.again(text, Take::Spans).as_mut().and_then(Found::at_end) {
            Some(Selection::Spans(leaves)) => std::mem::take(&mut **leaves),
            _ => Leaves::default(),
        }
    }

    /// Takes a single value as its text, where the format has no types. It tells whether it could.
    pub fn take_as_text(&mut self) -> bool {
        fn is_single(value: &Data, in_eva: bool) -> bool {
            matches!(value, Data::List(items) if in_eva && items.len() == 1 && is_single(&items[0], true))
                || value.to_text().is_some()
        }
        let format = self.source.format;
        let is_text = format != Format::Ddf
            && self.value().is_some_and(|it| is_single(&it, format == Format::Eva));
        is_text && self.again(self.text, Take::Text).map(|found| *self = found).is_some()
    }

    /// The text, changed to hold the selection as it is now. In the lists along its first `fixed` steps,
    /// the path's index says which item is which.
    pub fn update(&self, fixed: usize) -> Result<String, Problem> {
        let Self { source, text, query, selection } = self;
        // The selection has only one entry at each level, so `*` can stand for any step.
        let lists: Vec<String> = (0..fixed).map(|depth| vec!["*"; depth].join(".")).collect();
        let updated = in_format!(
            source,
            |options| lists
                .iter()
                .fold(options, |options, list| options.by_position(list))
                .update_seed(text, query, selection),
            Ok(String::new())
        );
        updated.map_err(|error| source.problem(&error))
    }
}
