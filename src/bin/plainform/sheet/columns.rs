//! What each column of a sheet is called, and what it holds.

use std::collections::HashSet;

use plainform::table::{Column, Kind};

use super::decimal::Decimal;
use super::header::Layout;
use super::look::{Spelling, is_like_a_gap, is_number};
use super::records::Record;
use super::survey::{Body, Survey, Tally};
use super::terms::{Delimiter, Flags, Note, once, short};

pub struct Columns {
    pub all: Vec<Column>,
    /// The index of each one's cell in a record, and its kind.
    pub cells: Vec<(usize, Kind)>,
    /// The numbers that stand beside the units and above nothing, each with its heading.
    pub settings: Vec<String>,
    pub has_decimal_commas: bool,
}

impl Columns {
    pub fn of(
        survey: &Survey,
        layout: &Layout,
        flags: &Flags,
        warnings: &mut Vec<Note>,
    ) -> Result<Self, Note> {
        let mut body = survey.from(layout.first_row);
        let header = layout.header.map(|index| &survey.head[index]);
        let line = header.unwrap_or(&survey.head[0]).line;
        let mut headings = vec![""; usize::from(layout.has_row_names)];
        headings.extend(
            header.iter().flat_map(|it| it.iter().take(it.width())).map(|cell| cell.trimmed()),
        );
        // A delimiter at the end of each line makes no column.
        let width = headings.len().max(body.columns.len()).max(1);
        headings.resize(width, "");
        body.columns.resize(width, Tally::default());

        if layout.has_row_names {
            warnings.push(Note::new(line, "the header is one cell short, so the first column is taken as the names of the rows, as R writes them"));
        } else if let Some(header) = header.filter(|_| flags.skip.is_none()) {
            warnings.extend(check_header(header, &body)?);
        }
        if let Some(line) = body.spanning.filter(|_| survey.delimiter == Delimiter::Char(b'\t')) {
            warnings.push(Note::new(
                line,
                "a cell of this line is in quotes, and takes in the next line",
            ));
        }
        if let Some((_, line)) =
            body.shortest.filter(|(len, _)| survey.delimiter == Delimiter::Blanks && *len < width)
        {
            warnings.push(Note::new(line, "this row has fewer cells than the header, and blanks do not show which it lacks, so the last are taken as gaps; write a gap as `\"\"`"));
        }
        let (decimal, doubt) = match flags.decimal {
            Some(sign) => (Decimal::stated(sign == b','), None),
            None => Decimal::of(survey.delimiter, &body, line)?,
        };
        warnings.extend(doubt);
        let (names, renamed) = unique_names(&headings, line);
        warnings.extend(renamed);

        let mut columns = Self {
            all: Vec::new(),
            cells: Vec::new(),
            settings: Vec::new(),
            has_decimal_commas: decimal.is_comma,
        };
        for (index, (name, tally)) in names.iter().zip(&body.columns).enumerate() {
            let units = layout.units(survey).iter().map(|row| row.get(index).text.trim());
            let unit = units.filter(|unit| !unit.is_empty()).collect::<Vec<_>>().join(", ");
            if tally.is_empty() && is_number(&unit) && body.rows > 0 {
                columns.settings.push(format!("{name}: {unit}"));
                continue;
            }
            let kind = decimal.kind(tally);
            columns.all.push(Column::new(
                name,
                Some(kind),
                Some(unit).filter(|unit| !unit.is_empty()),
            ));
            columns.cells.push((index, kind));
        }
        let texts = || {
            names.iter().zip(&body.columns).filter(|(_, tally)| decimal.kind(tally) == Kind::Text)
        };
        warnings.extend(once(texts().filter_map(|(name, tally)| spoiled(name, tally, line))));
        let other_sign = texts().filter(|(_, tally)| tally.is_numeric()).map(|(name, _)| {
            let message = "is text, as its numbers have another decimal sign than the file; `--decimal` names that";
            Note::new(line, format!("the column `{}` {message}", short(name)))
        });
        warnings.extend(once(other_sign));
        Ok(columns)
    }
}

/// Refuses a `header` of nothing but numbers, and warns of one that looks like a title or has a number
/// above numbers.
fn check_header(header: &Record, body: &Body) -> Result<Option<Note>, Note> {
    let line = header.line;
    if header.width() > 0
        && header
            .iter()
            .all(|it| !it.is_quoted && (it.trimmed().is_empty() || is_number(it.trimmed())))
    {
        let message = format!(
            "this line would be the header, but has only numbers; give `--no-header` if it is data, `--skip {}` if it is the header, or `--delimiter` if these are decimal commas",
            line - 1,
        );
        return Err(Note::new(line, message));
    }
    if header.width() == 1 && body.columns.len() > 1 {
        let message = format!(
            "this line is taken as the header, though it names only one column; give `--skip {line}` if it is a title, or `--skip {}` if it is the header",
            line - 1
        );
        return Ok(Some(Note::new(line, message)));
    }
    let number =
        body.numeric().map(|index| header.get(index).trimmed()).find(|text| is_number(text));
    Ok(number.map(|number| {
        let message = format!(
            "this line is taken as the header, though `{}` looks like a value; give `--no-header` if it is data, or `--skip {}` if it is the header",
            short(number),
            line - 1
        );
        Note::new(line, message)
    }))
}

/// The warning for a column that would be numbers, but for some of its cells.
fn spoiled(name: &str, tally: &Tally, header_line: usize) -> Option<Note> {
    let (text, line) = tally.first_text.as_ref()?;
    let spelling = Spelling::of(text);
    let is_nearly_numeric = tally.is_nearly_numeric && (tally.numbers > 0 || spelling.is_some());
    let is_code = matches!(text.as_bytes(), [b'0', b'0'..=b'9', ..]);
    if !is_nearly_numeric && (tally.numbers <= tally.texts || is_code) {
        return None;
    }
    let help = match spelling {
        Some(Spelling::Notation) => "a number is written as `5`, `-5.0` or `5e3`",
        Some(Spelling::Shown) => {
            "a number has `-` for a minus, no `$` or `%`, nothing between its thousands, and the sign that `--decimal` names"
        }
        None if !is_like_a_gap(text) && *line < header_line + 20 => {
            "`--na` names a text that is a gap, `--units` a row of units, and `--skip` the lines above the header"
        }
        None => "`--na` names a text that is a gap",
    };
    Some(Note::new(
        *line,
        format!(
            "`{}` is no number, so all of the column `{}` is text; {help}",
            short(text),
            short(name)
        ),
    ))
}

/// A name for each of the `headings` in `line`, of which none is empty and no two are the same.
pub fn unique_names(headings: &[&str], line: usize) -> (Vec<String>, Option<Note>) {
    let name = |(heading, place): (&&str, usize)| match *heading {
        "" => format!("column{place}"),
        heading => heading.to_owned(),
    };
    distinct(headings.iter().zip(1..).map(name), line)
}

/// The `names` in `line`, with its place after each that repeats another, and any warning about that.
pub fn distinct(names: impl Iterator<Item = String>, line: usize) -> (Vec<String>, Option<Note>) {
    let (mut taken, mut renamed) = (HashSet::new(), Vec::new());
    let name = |(own, place): (String, usize)| {
        let mut name = own.clone();
        while !taken.insert(name.clone()) {
            name = format!("{name}_{place}");
        }
        if name != own {
            let message = format!(
                "the heading `{}` stands twice, so this column is called `{}`",
                short(&own),
                short(&name)
            );
            renamed.push(Note::new(line, message));
        }
        name
    };
    let names = names.zip(1..).map(name).collect();
    (names, once(renamed.into_iter()))
}
