//! The numbers of a whole text that a conversion spells in another way.
//!
//! Digits may be text, as a version or a hash is, so any other spelling counts.

use std::collections::HashSet;
use std::ops::Range;

use plainform::epar;
use serde::Deserialize;

use crate::data::Data;
use crate::format::{Format, in_format};
use crate::input::Source;
use crate::leaves::Leaves;
use crate::report::{Problem, Reporter};
use crate::sheet::short;
use crate::{peers, spell};

/// The numbers of a text.
pub struct Numbers<'a> {
    source: &'a Source<'a>,
    text: &'a str,
    /// Each with the span of its digits.
    all: Vec<(Range<usize>, Data)>,
}

impl<'a> Numbers<'a> {
    /// All in the `data` that `text` has been read as.
    pub fn of(source: &'a Source<'a>, text: &'a str, data: &Data) -> Self {
        Self::under(&[Vec::new()], source, text, data)
    }

    /// Only those under these `paths` of keys.
    pub fn under(
        paths: &[Vec<String>],
        source: &'a Source<'a>,
        text: &'a str,
        data: &Data,
    ) -> Self {
        Self { source, text, all: paired(data, paths, || spans(source, text)) }
    }

    /// All in `text`, if it reads as plain data.
    pub fn read(source: &'a Source<'a>, text: &'a str) -> Option<Self> {
        let data = Data::read(source, text, &Reporter::mute()).ok()?;
        Some(Self::of(source, text, &data))
    }

    /// Those in the metadata of the `archive` that `text` has been read as.
    pub fn in_metadata(source: &'a Source<'a>, text: &'a str, archive: &epar::Document) -> Self {
        let of_block = |data: plainform::Result<Data>, leaves: plainform::Result<Leaves>| {
            let spans = || leaves.unwrap_or_default().numbers;
            data.map(|data| paired(&data, &[Vec::new()], spans)).unwrap_or_default()
        };
        let mut all = of_block(archive.header(), archive.header());
        all.extend(archive.iter().flat_map(|file| of_block(file.metadata(), file.metadata())));
        Self { source, text, all }
    }

    /// The warning for those that change in a whole text of the format `to`.
    pub fn respelled_in(&self, to: Format) -> Option<Problem> {
        self.respelled(
            |number| spell::number(self.source, number, to),
            self.source.format.is_exact_in(to),
        )
    }

    /// The warning for those that change in the cells of a table.
    pub fn respelled_in_cells(&self) -> Option<Problem> {
        self.respelled(Data::to_text, false)
    }

    /// The digits at `span`. A reference of DEC has none, as they stand where the name is declared.
    fn digits(&self, span: &Range<usize>) -> Option<&'a str> {
        let digits = self.text.get(span.clone())?.trim_matches('\'');
        let is_number = || digits.parse().is_ok_and(f64::is_finite);
        (self.source.format != Format::Dec || is_number()).then_some(digits)
    }

    fn respelled(
        &self,
        spell: impl Fn(&Data) -> Option<String>,
        can_be_exact: bool,
    ) -> Option<Problem> {
        // An alias of YAML gives the same digits again.
        let mut seen = HashSet::new();
        let mut changed = self.all.iter().filter_map(|(span, number)| {
            let (old, new) = (self.digits(span)?, spell(number)?);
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

/// The finite numbers under these `paths` in `data`, each with its own of the `spans` of all numbers.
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

/// Adds an entry for each number in `data`: itself if it is finite and under one of the `paths`.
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

/// Where the numbers of a valid `text` stand, in the order of its data.
fn spans(source: &Source<'_>, text: &str) -> Vec<Range<usize>> {
    let leaves = in_format!(
        source,
        |options| Leaves::deserialize(&mut options.deserializer(text)),
        match source.format {
            Format::Yaml => source.epar().from_yaml(text).map(|(leaves, _)| leaves),
            Format::Toml => return peers::toml_numbers(text),
            _ => return peers::json_numbers(text),
        }
    );
    leaves.unwrap_or_default().numbers
}
