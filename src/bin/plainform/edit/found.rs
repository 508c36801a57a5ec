//! Looks up the value at a path in a file, and writes a changed value back.
//!
//! The command has no Rust type to tell it whether a level of the file is a struct or a map. So
//! [`Found::new`] tries each [`ReadAs`] in turn, and remembers the query that worked. Later reads
//! and the final update use that same query.

use serde::de::DeserializeSeed;

use super::select::{Extract, Query, ReadAs, Selection};
use crate::data::Data;
use crate::format::{Format, in_format};
use crate::input::SourceFile;
use crate::leaves::Leaves;
use crate::path::Step;
use crate::report::Problem;

/// The result of running a query on a file. The value at the end of the path may be missing.
#[derive(Clone)]
pub struct Found<'a> {
    pub source: SourceFile<'a>,
    pub text: &'a str,
    pub query: Query,
    pub selection: Selection,
}

impl<'a> Found<'a> {
    /// Looks up `steps` in `text`. Returns the first interpretation that has a value there or, if
    /// none does, the one that follows the path furthest.
    pub fn new(
        source: SourceFile<'a>,
        text: &'a str,
        steps: &[Step],
        ends_in_record: bool,
    ) -> Result<Self, Problem> {
        let format = source.format;
        let mut best: Option<(usize, Self)> = None;
        let mut first_error = None;
        for read_as in [ReadAs::Struct, ReadAs::Map, ReadAs::Inferred] {
            let query = Query {
                steps: steps.to_vec(),
                format,
                read_as,
                extract: Extract::Inferred,
                ends_in_record,
            };
            // Only DEC has keys that are invisible to a struct. In the other formats, trying again
            // after a successful read would find nothing new.
            if best.is_some() && format != Format::Dec {
                break;
            }
            match Self::run(source, text, query) {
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

    /// Returns the offset of each item of the list at `steps`, or `None` if there is no list.
    pub fn item_starts(
        source: SourceFile<'a>,
        text: &'a str,
        steps: &[Step],
    ) -> Option<Vec<usize>> {
        let query = Query {
            steps: steps.to_vec(),
            format: source.format,
            read_as: ReadAs::Struct,
            extract: Extract::ItemStarts,
            ends_in_record: false,
        };
        match Self::run(source, text, query).ok()?.at_end()? {
            Selection::ItemStarts(starts) => Some(std::mem::take(starts)),
            _ => None,
        }
    }

    /// Deserializes `text` with `query` as the seed.
    fn run(source: SourceFile<'a>, text: &'a str, query: Query) -> Result<Self, Problem> {
        let read = in_format!(
            source,
            |options| query.deserialize(&mut options.deserializer(text)),
            Ok(Selection::Entry(None))
        );
        Ok(Self { source, text, selection: read.map_err(|error| source.problem(&error))?, query })
    }

    /// Runs the same query on `text`, which may be an edited version of the file, with a different
    /// `extract`. Returns `None` if that fails.
    pub fn reread<'t>(&self, text: &'t str, extract: Extract) -> Option<Found<'t>>
    where
        'a: 't,
    {
        Found::run(self.source, text, Query { extract, ..self.query.clone() }).ok()
    }

    /// Returns the selection at the end of the path, or `None` if the file has nothing there.
    fn at_end(&mut self) -> Option<&mut Selection> {
        let (last, rest) = self.selection.follow(&self.query.steps);
        rest.is_empty().then_some(last)
    }

    pub fn value(&mut self) -> Option<Data> {
        if let Selection::Value(value) = self.at_end()? { Some(value.clone()) } else { None }
    }

    /// Returns the spans of the numbers and strings inside the value in `text`, which may be an
    /// edited version of the file.
    pub fn leaves(&self, text: &str) -> Leaves {
        match self.reread(text, Extract::Spans).as_mut().and_then(Found::at_end) {
            Some(Selection::Spans(leaves)) => std::mem::take(&mut **leaves),
            _ => Leaves::default(),
        }
    }

    /// Reads a scalar again as a string, so that it is exactly what the file says: `1.10` rather
    /// than `1.1`. Returns whether that worked. This is not tried for DDF, where each value has a
    /// declared type.
    pub fn reread_as_text(&mut self) -> bool {
        fn is_scalar(value: &Data, in_eva: bool) -> bool {
            matches!(value, Data::List(items) if in_eva && items.len() == 1 && is_scalar(&items[0], true))
                || value.to_text().is_some()
        }
        let format = self.source.format;
        let is_text = format != Format::Ddf
            && self.value().is_some_and(|it| is_scalar(&it, format == Format::Eva));
        is_text && self.reread(self.text, Extract::Text).map(|found| *self = found).is_some()
    }

    /// Returns the file's contents, updated to match the current selection.
    ///
    /// In the lists at the first `fixed` levels of the path, old and new items are matched by
    /// position. The path's index has already said which item is meant, however much that item
    /// changes.
    pub fn update(&self, fixed: usize) -> Result<String, Problem> {
        let Self { source, text, query, selection } = self;
        // The selection has only one entry at each level, so the wildcard `*` is enough to name
        // each step. The patterns are the empty path, `*`, `*.*` and so on.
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
