//! Warns when a conversion changes how a number is written, such as `1.10` to `1.1` or `0x1F` to
//! `31`.
//!
//! The value is the same, but the author may have meant the digits as text, for example as a
//! version or a hash. So any difference gets a warning.
//!
//! [`Data`] does not remember how its numbers were written. This module therefore reads the input a
//! second time to find the span of each number, and pairs the spans with the values in order.

use std::collections::HashSet;
use std::ops::Range;

use plainform::epar;
use serde::Deserialize;

use crate::data::Data;
use crate::format::{Format, in_format};
use crate::input::SourceFile;
use crate::leaves::Leaves;
use crate::report::{Problem, Reporter};
use crate::sheet::short;
use crate::{other_formats, serialize};

/// The numbers in an input file.
pub struct Numbers<'a> {
    source: &'a SourceFile<'a>,
    text: &'a str,
    /// Each number's span in `text`, and its value.
    all: Vec<(Range<usize>, Data)>,
}

impl<'a> Numbers<'a> {
    /// Collects all the numbers in `data`, which was deserialized from `text`.
    pub fn of(source: &'a SourceFile<'a>, text: &'a str, data: &Data) -> Self {
        Self::under(&[Vec::new()], source, text, data)
    }

    /// Like [`of`](Self::of), but collects only the numbers under one of `paths`. Each path is a
    /// list of keys.
    pub fn under(
        paths: &[Vec<String>],
        source: &'a SourceFile<'a>,
        text: &'a str,
        data: &Data,
    ) -> Self {
        Self { source, text, all: paired(data, paths, || spans(source, text)) }
    }

    /// Deserializes `text` and collects all its numbers. Returns `None` if it cannot be read as
    /// [`Data`].
    pub fn read(source: &'a SourceFile<'a>, text: &'a str) -> Option<Self> {
        let data = Data::read(source, text, &Reporter::silent()).ok()?;
        Some(Self::of(source, text, &data))
    }

    /// Collects the numbers in the metadata of `archive`, which was parsed from `text`.
    pub fn in_metadata(
        source: &'a SourceFile<'a>,
        text: &'a str,
        archive: &epar::Document,
    ) -> Self {
        let of_block = |data: plainform::Result<Data>, leaves: plainform::Result<Leaves>| {
            let spans = || leaves.unwrap_or_default().numbers;
            data.map(|data| paired(&data, &[Vec::new()], spans)).unwrap_or_default()
        };
        let mut all = of_block(archive.header(), archive.header());
        all.extend(archive.iter().flat_map(|file| of_block(file.metadata(), file.metadata())));
        Self { source, text, all }
    }

    /// Returns a warning if the serializer of the format `to` writes any of the numbers
    /// differently.
    pub fn change_warning(&self, to: Format) -> Option<Problem> {
        self.compare(
            |number| serialize::number(self.source, number, to),
            self.source.format.converts_exactly_to(to),
        )
    }

    /// Returns a warning if any of the numbers is written differently as a cell of a table.
    pub fn change_warning_for_cells(&self) -> Option<Problem> {
        self.compare(Data::to_text, false)
    }

    /// Returns the number at `span` as it is written. Returns `None` for a DEC reference, because
    /// its digits are at the declaration instead.
    fn digits(&self, span: &Range<usize>) -> Option<&'a str> {
        let digits = self.text.get(span.clone())?.trim_matches('\'');
        let is_number = || digits.parse().is_ok_and(f64::is_finite);
        (self.source.format != Format::Dec || is_number()).then_some(digits)
    }

    /// Compares each number as it is written with what `format_number` produces. The warning shows
    /// the first difference and counts the others.
    fn compare(
        &self,
        format_number: impl Fn(&Data) -> Option<String>,
        can_be_exact: bool,
    ) -> Option<Problem> {
        // A YAML alias repeats the span of its anchor. Count each span only once.
        let mut seen = HashSet::new();
        let mut changed = self.all.iter().filter_map(|(span, number)| {
            let (old, new) = (self.digits(span)?, format_number(number)?);
            (old != new && seen.insert(span.start)).then_some((span.start, old, new))
        });
        let (offset, old, new) = changed.next()?;
        let others = match changed.count() {
            0 => String::new(),
            count => format!(", and {count} more change likewise"),
        };
        let help = match self.source.format {
            Format::Eva | Format::Dec if can_be_exact => "; quotes or `--exact` keep the digits",
            Format::Ddf | Format::Epar => "",
            _ => "; quotes keep the digits",
        };
        let message =
            format!("the number `{}` becomes `{}`{others}{help}", short(old), short(&new));
        Some(Problem::new(self.source.name, message).at(self.text, offset))
    }
}

/// Pairs each finite number that is under one of `paths` in `data` with its span.
///
/// `spans` must return the spans of all the numbers in `data`, in order. It is only called if there
/// are any, since it has to parse the input again.
fn paired(
    data: &Data,
    paths: &[Vec<String>],
    spans: impl FnOnce() -> Vec<Range<usize>>,
) -> Vec<(Range<usize>, Data)> {
    let mut numbers = Vec::new();
    gather(data, &paths.iter().map(Vec::as_slice).collect::<Vec<_>>(), &mut numbers);
    let spans = if numbers.is_empty() { Vec::new() } else { spans() };
    debug_assert_eq!(spans.len(), numbers.len());
    spans.into_iter().zip(numbers).filter_map(|(span, it)| Some((span, it?.clone()))).collect()
}

/// Pushes one entry for every number in `data`, so that the entries line up with the spans. The
/// entry is `None` unless the number is finite and is under one of `paths`.
fn gather<'a>(data: &'a Data, paths: &[&[String]], numbers: &mut Vec<Option<&'a Data>>) {
    let is_under = paths.iter().any(|path| path.is_empty());
    match data {
        Data::List(items) => items.iter().for_each(|item| gather(item, paths, numbers)),
        Data::Map(entries) => {
            for (key, value) in entries {
                gather(key, paths, numbers);
                if is_under {
                    gather(value, paths, numbers);
                } else {
                    let key = [key.to_text().unwrap_or_default()];
                    let rests = paths.iter().filter_map(|path| path.strip_prefix(&key));
                    gather(value, &rests.collect::<Vec<_>>(), numbers);
                }
            }
        }
        Data::Float(float) if !float.is_finite() => numbers.push(None),
        Data::Signed(_) | Data::Unsigned(_) | Data::Float(_) => {
            numbers.push(is_under.then_some(data))
        }
        _ => {}
    }
}

/// Returns the spans of the numbers in `text`, in the order in which [`Data`] holds them. `text`
/// must be valid.
fn spans(source: &SourceFile<'_>, text: &str) -> Vec<Range<usize>> {
    let leaves = in_format!(
        source,
        |options| Leaves::deserialize(&mut options.deserializer(text)),
        match source.format {
            Format::Yaml => source.epar().from_yaml(text).map(|(leaves, _)| leaves),
            Format::Toml => return other_formats::toml_numbers(text),
            _ => return other_formats::json_numbers(text),
        }
    );
    leaves.unwrap_or_default().numbers
}
