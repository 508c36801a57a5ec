//! Which row of a sheet is its header, and which are titles and units.

use super::look::{is_like_a_gap, is_number, is_value};
use super::records::{Above, Record};
use super::survey::{Body, Survey};
use super::terms::{Delimiter, Flags, Note};

/// The parts of a sheet, as indices into the head of its survey.
pub struct Layout {
    /// Any rows before it are titles.
    pub header: Option<usize>,
    /// Any rows between the header and this are units.
    pub first_row: usize,
    /// Whether the header has no heading for the first column, as R leaves out that of its rows' names.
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
        let body = survey.from(1);
        // A spreadsheet fills a title up with empty cells, and an instrument a setting.
        let may_be_filled_up = first.width() == 1 || has_number(first);
        let is_too_short =
            body.columns.len() > if may_be_filled_up { first.width() } else { first.len() };
        let lower = (is_too_short && flags.skip.is_none()).then(|| under_titles(survey)).flatten();
        let has_row_names = body.columns.len() == first.len() + 1
            && body.named == body.rows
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

/// The header of a sheet whose first line is too short to be it, if all above that can only be titles.
fn under_titles(survey: &Survey) -> Option<usize> {
    let head = &survey.head;
    let is_wide_enough = |index: &usize| {
        let (width, body) = (head[*index].width(), survey.from(index + 1));
        width > 1 && body.columns.len() > 1 && body.columns.len() <= width
    };
    let table = |index: usize| survey.from(index + 1 + units(survey, index, None));
    let is_under_titles = |index: &usize| {
        let body = table(*index);
        (0..*index).all(|above| !could_be_a_row(&head[..=*index], above, &body))
    };
    let first = (1..head.len()).find(is_wide_enough).filter(is_under_titles);
    let of_words = first.filter(|first| !has_number(&head[*first]));
    let above_numbers = of_words.filter(|first| table(*first).numeric().next().is_some());
    // An instrument's settings may be as wide as its table, which then is nothing but numbers.
    let last_of_words = || {
        let last =
            (1..head.len()).rfind(|index| !has_number(&head[*index])).filter(is_wide_enough)?;
        let body = table(last);
        (body.numeric().count() == body.columns.len() && is_under_titles(&last)).then_some(last)
    };
    // `a,,` has room for the rows below, so only their numbers or an empty line make it a title.
    let is_lone_title = head[0].width() == 1 && survey.from(1).columns.len() > head[0].len();
    // `Smith, John` may as well be a row of one cell.
    let under_one_title =
        of_words.filter(|first| *first == 1 && is_lone_title && !head[1].is_padded());
    above_numbers
        .or_else(last_of_words)
        .or(first.filter(|first| head[*first].is_set_off()))
        .or(under_one_title)
}

/// Whether the line at `index` of those `down_to_header` would fit among the rows of the `body`.
fn could_be_a_row(down_to_header: &[Record], index: usize, body: &Body) -> bool {
    let line = &down_to_header[index];
    let is_number_or_gap = |index: usize| matches!(line.get(index).trimmed(), text if text.is_empty() || is_number(text));
    let is_set_off = down_to_header[index + 1..].iter().any(|later| later.is_set_off());
    let is_short = line.width() < body.columns.len();
    let is_title =
        line.width() == 1 || (index == 0 && !has_number(line)) || (is_set_off && is_short);
    let is_all_numbers = (0..line.len()).all(is_number_or_gap);
    (index > 0 && is_all_numbers) || (!is_title && body.numeric().all(is_number_or_gap))
}

/// How many rows of units stand under the header at this index. `wanted` says that there are some, or none.
fn units(survey: &Survey, header: usize, wanted: Option<bool>) -> usize {
    let under = &survey.head[header + 1..];
    let are_all_units = |count: &usize| {
        let numeric: Vec<usize> = survey.from(header + 1 + count).numeric().collect();
        under[..*count].iter().all(|row| {
            let cells: Vec<&str> = numeric.iter().map(|index| row.get(*index).trimmed()).collect();
            row.above == Above::Row && are_units(&cells, &survey.gaps)
        })
    };
    let found = || (1..=under.len().min(2)).rfind(are_all_units).unwrap_or(0);
    match (wanted, under.first()) {
        (Some(false), _) | (_, None) => 0,
        // The row of units is there, but no column has one.
        (Some(true), Some(first)) if first.above == Above::EmptyCells => 0,
        (Some(true), _) => found().max(1),
        (None, _) => found(),
    }
}

/// Whether the `cells` that a row has above the columns of numbers show it to be units.
pub fn are_units(cells: &[&str], gaps: &[String]) -> bool {
    let is_gap = |text: &&str| is_like_a_gap(text) || gaps.iter().any(|gap| gap == text);
    cells.len() >= 2 && !cells.iter().any(|text| is_value(text)) && !cells.iter().all(is_gap)
}
