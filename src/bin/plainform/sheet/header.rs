//! Detects which row of a sheet is the header, and which rows are titles and units.
//!
//! ```text
//! Run 7        a title
//! Freq,Gain    the header
//! MHz,dB       units
//! 1.5,3        the first row of data
//! ```
//!
//! The header is normally the first row. A later row is only considered if the first is too short
//! for the data. The rules are cautious, because mistaking a row of data for a title would lose it:
//! if a line above the header could be data, the user has to pass `--skip`.

use super::common::{Delimiter, Flags, Note};
use super::infer::{is_missing_placeholder, is_number, is_value};
use super::records::{Above, Record};
use super::survey::{Body, Survey};

/// Where the parts of a sheet are, as indices into [`Survey::head`].
pub struct Layout {
    /// The header, or `None` with `--no-header`. Any rows before it are titles.
    pub header: Option<usize>,
    /// The first row of data. Any rows between the header and this one are units.
    pub first_row: usize,
    /// Whether the header lacks a heading for the first column. R writes tables that way, with the
    /// names of the rows in that column.
    pub has_row_names: bool,
}

impl Layout {
    pub fn of(survey: &Survey, flags: &Flags) -> Result<Self, Note> {
        let Some(first) = survey.head.first() else {
            return Err(Note::new(survey.skipped + 1, "the file has no header, and no row"));
        };
        if flags.no_header {
            return Ok(Self { header: None, first_row: 0, has_row_names: false });
        }
        let with_header = |index: usize, has_row_names: bool| {
            let first_row = index + 1 + units(survey, index, flags.units);
            Self { header: Some(index), first_row, has_row_names }
        };
        let body = survey.body_from(1);
        // Spreadsheets pad a title with empty cells, as in `Run 7,,`, and instruments do the same
        // to a setting, as in `Rate,100,`. If the first row could be either, its trailing empty
        // cells do not count.
        let may_be_padded = first.width() == 1 || has_number(first);
        let is_too_short =
            body.columns.len() > if may_be_padded { first.width() } else { first.len() };
        let lower = (is_too_short && flags.skip.is_none()).then(|| under_titles(survey)).flatten();
        // R quotes every heading and every row name.
        let has_row_names = body.columns.len() == first.len() + 1
            && body.quoted_first_cells == body.rows
            && first.iter().all(|heading| heading.is_quoted);
        match (lower, body.wider_than(first.len())) {
            (Some(index), _) => Ok(with_header(index, false)),
            (None, None) => Ok(with_header(0, false)),
            _ if has_row_names => Ok(with_header(0, true)),
            (None, Some(line)) => {
                let (width, has_commas) = (first.len(), survey.delimiter == Delimiter::Char(b','));
                let decimal =
                    if width == 1 && has_commas { ", `--decimal` a comma in numbers" } else { "" };
                let message = format!(
                    "this row has more cells than the header's {width}; `--delimiter` names what separates them{decimal}, and `--skip` the lines above the header"
                );
                Err(Note::new(line, message))
            }
        }
    }

    /// Returns the rows of units.
    pub fn units<'s>(&self, survey: &'s Survey) -> &'s [Record] {
        self.header.map_or(&[], |header| &survey.head[header + 1..self.first_row])
    }

    pub fn has_titles(&self) -> bool {
        self.header.is_some_and(|header| header > 0)
    }
}

fn has_number(record: &Record) -> bool {
    record.iter().any(|cell| is_number(cell.trimmed()))
}

/// Finds the header of a sheet whose first row is too short to be the header. Returns `None` unless
/// all the rows above the header can only be titles.
fn under_titles(survey: &Survey) -> Option<usize> {
    let head = &survey.head;
    let is_wide_enough = |index: &usize| {
        let (width, body) = (head[*index].width(), survey.body_from(index + 1));
        width > 1 && body.columns.len() > 1 && body.columns.len() <= width
    };
    let table = |index: usize| survey.body_from(index + 1 + units(survey, index, None));
    let is_under_titles = |index: &usize| {
        let body = table(*index);
        (0..*index).all(|above| !could_be_a_row(&head[..=*index], above, &body))
    };
    let first = (1..head.len()).find(is_wide_enough).filter(is_under_titles);
    let of_words = first.filter(|first| !has_number(&head[*first]));
    let above_numbers = of_words.filter(|first| table(*first).numeric().next().is_some());
    // An instrument's settings can be as wide as its table, so the first wide row may be a setting.
    // In that case the header is the last row without numbers, provided that every column below it
    // is numeric.
    let last_of_words = || {
        let last =
            (1..head.len()).rfind(|index| !has_number(&head[*index])).filter(is_wide_enough)?;
        let body = table(last);
        (body.numeric().count() == body.columns.len() && is_under_titles(&last)).then_some(last)
    };
    // A first row such as `a,,` has enough cells to be the header of the rows below. It is only a
    // title if those rows have numbers, or if an empty line follows it, so this rule excludes it.
    let is_lone_title = head[0].width() == 1 && survey.body_from(1).columns.len() > head[0].len();
    // A second row such as `Smith, John` could just as well be one cell of a single column.
    let under_one_title =
        of_words.filter(|first| *first == 1 && is_lone_title && !head[1].is_padded());
    // The candidates, in order: the first wide row if it has no numbers and is above a numeric
    // column, the last row without numbers, the first wide row if an empty row precedes it, and the
    // second row if it is under a title of one cell.
    above_numbers
        .or_else(last_of_words)
        .or(first.filter(|first| head[*first].follows_empty_row()))
        .or(under_one_title)
}

/// Returns whether the row at `index` could be data, judging by the columns of `body`.
/// `down_to_header` holds the rows up to and including the proposed header.
fn could_be_a_row(down_to_header: &[Record], index: usize, body: &Body) -> bool {
    let line = &down_to_header[index];
    let is_number_or_gap = |index: usize| matches!(line.get(index).trimmed(), text if text.is_empty() || is_number(text));
    let is_separated = down_to_header[index + 1..].iter().any(|later| later.follows_empty_row());
    let is_short = line.width() < body.columns.len();
    let is_title =
        line.width() == 1 || (index == 0 && !has_number(line)) || (is_separated && is_short);
    let is_all_numbers = (0..line.len()).all(is_number_or_gap);
    (index > 0 && is_all_numbers) || (!is_title && body.numeric().all(is_number_or_gap))
}

/// Returns the number of rows of units under the header at index `header`, which is at most two.
/// `wanted` is `Some(true)` for `--units` and `Some(false)` for `--no-units`.
fn units(survey: &Survey, header: usize, wanted: Option<bool>) -> usize {
    let under = &survey.head[header + 1..];
    let are_all_units = |count: &usize| {
        let numeric: Vec<usize> = survey.body_from(header + 1 + count).numeric().collect();
        under[..*count].iter().all(|row| {
            let cells: Vec<&str> = numeric.iter().map(|index| row.get(*index).trimmed()).collect();
            row.above == Above::Row && are_units(&cells, &survey.gaps)
        })
    };
    let found = || (1..=under.len().min(2)).rfind(are_all_units).unwrap_or(0);
    match (wanted, under.first()) {
        (Some(false), _) | (_, None) => 0,
        // The row of units is there, but all its cells are empty, so it has already been skipped.
        (Some(true), Some(first)) if first.above == Above::EmptyCells => 0,
        (Some(true), _) => found().max(1),
        (None, _) => found(),
    }
}

/// Returns whether a row holds units, given its `cells` in the numeric columns.
///
/// There must be at least two such columns. None of the cells may look like a value, and at least
/// one must be something other than a placeholder for a missing value. So `MHz,dB` is units, but
/// `MHz,5` and `NA,NA` are not. `gaps` holds the values of `--na`.
pub fn are_units(cells: &[&str], gaps: &[String]) -> bool {
    let is_gap = |text: &&str| is_missing_placeholder(text) || gaps.iter().any(|gap| gap == text);
    cells.len() >= 2 && !cells.iter().any(|text| is_value(text)) && !cells.iter().all(is_gap)
}
