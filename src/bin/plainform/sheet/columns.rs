//! Determines the name, the type and the unit of each column, once a sheet's layout is known.
//!
//! Most warnings about a sheet come from here, such as the one for a column that would be numeric
//! if it did not contain an `n/a`.

use std::collections::HashSet;

use plainform::table::{Column, Kind};

use super::common::{Delimiter, Flags, Note, short, summarize};
use super::decimal::Decimal;
use super::header::Layout;
use super::infer::{NumberLike, is_missing_placeholder, is_number};
use super::records::Record;
use super::survey::{Body, ColumnStats, Survey};

pub struct Columns {
    pub all: Vec<Column>,
    /// For each column, the index of its cell in a record, and its kind.
    pub cells: Vec<(usize, Kind)>,
    /// Instrument settings, such as `rate: 100`. A setting is a number in the row of units that has
    /// no data below it. It does not become a column.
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
        let mut body = survey.body_from(layout.first_row);
        let header = layout.header.map(|index| &survey.head[index]);
        let line = header.unwrap_or(&survey.head[0]).line;
        let mut headings = vec![""; usize::from(layout.has_row_names)];
        headings.extend(
            header.iter().flat_map(|it| it.iter().take(it.width())).map(|cell| cell.trimmed()),
        );
        // Trailing empty cells were not counted, so a delimiter at the end of every line does not
        // add a column.
        let width = headings.len().max(body.columns.len()).max(1);
        headings.resize(width, "");
        body.columns.resize(width, ColumnStats::default());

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
        let (decimal, ambiguity) = match flags.decimal {
            Some(sign) => (Decimal::from_flag(sign == b','), None),
            None => Decimal::of(survey.delimiter, &body, line)?,
        };
        warnings.extend(ambiguity);
        let (names, renamed) = unique_names(&headings, line);
        warnings.extend(renamed);

        let mut columns = Self {
            all: Vec::new(),
            cells: Vec::new(),
            settings: Vec::new(),
            has_decimal_commas: decimal.is_comma,
        };
        for (index, (name, stats)) in names.iter().zip(&body.columns).enumerate() {
            let units = layout.units(survey).iter().map(|row| row.get(index).text.trim());
            let unit = units.filter(|unit| !unit.is_empty()).collect::<Vec<_>>().join(", ");
            if stats.is_empty() && is_number(&unit) && body.rows > 0 {
                columns.settings.push(format!("{name}: {unit}"));
                continue;
            }
            let kind = decimal.kind(stats);
            columns.all.push(Column::new(
                name,
                Some(kind),
                Some(unit).filter(|unit| !unit.is_empty()),
            ));
            columns.cells.push((index, kind));
        }
        let texts = || {
            names.iter().zip(&body.columns).filter(|(_, stats)| decimal.kind(stats) == Kind::Text)
        };
        warnings.extend(summarize(
            texts().filter_map(|(name, stats)| nearly_numeric_warning(name, stats, line)),
        ));
        let other_sign = texts().filter(|(_, stats)| stats.is_numeric()).map(|(name, _)| {
            let message = "is text, as its numbers have another decimal sign than the file; `--decimal` names that";
            Note::new(line, format!("the column `{}` {message}", short(name)))
        });
        warnings.extend(summarize(other_sign));
        Ok(columns)
    }
}

/// Checks that `header` is plausible.
///
/// A header that has only numbers is an error. A header gets a warning if it looks like a title, or
/// if it has a number above a numeric column.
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

/// Returns a warning if a text column was probably meant to be numeric: most of its cells are
/// numbers, or all its text cells are placeholders or formatted numbers.
fn nearly_numeric_warning(name: &str, stats: &ColumnStats, header_line: usize) -> Option<Note> {
    let (text, line) = stats.first_text.as_ref()?;
    let number_like = NumberLike::of(text);
    let is_nearly_numeric = stats.is_nearly_numeric && (stats.numbers > 0 || number_like.is_some());
    // A cell such as `007` suggests a column of codes, which are meant to be text.
    let is_code = matches!(text.as_bytes(), [b'0', b'0'..=b'9', ..]);
    if !is_nearly_numeric && (stats.numbers <= stats.texts || is_code) {
        return None;
    }
    let help = match number_like {
        Some(NumberLike::Notation) => "a number is written as `5`, `-5.0` or `5e3`",
        Some(NumberLike::Formatted) => {
            "a number has `-` for a minus, no `$` or `%`, nothing between its thousands, and the sign that `--decimal` names"
        }
        // Text close to the header may be a row of units, or the real header.
        None if !is_missing_placeholder(text) && *line < header_line + 20 => {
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

/// Turns `headings` into names that are unique and not empty. An empty second heading becomes
/// `column2`, and duplicates are renamed by [`distinct`].
pub fn unique_names(headings: &[&str], line: usize) -> (Vec<String>, Option<Note>) {
    let name = |(heading, position): (&&str, usize)| match *heading {
        "" => format!("column{position}"),
        heading => heading.to_owned(),
    };
    distinct(headings.iter().zip(1..).map(name), line)
}

/// Makes `names` unique by appending the column's number to each duplicate, so `a,b,a` becomes
/// `a,b,a_3`. If any name changes, this also returns a warning about `line`.
pub fn distinct(names: impl Iterator<Item = String>, line: usize) -> (Vec<String>, Option<Note>) {
    let (mut taken, mut renamed) = (HashSet::new(), Vec::new());
    let name = |(own, position): (String, usize)| {
        let mut name = own.clone();
        while !taken.insert(name.clone()) {
            name = format!("{name}_{position}");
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
    (names, summarize(renamed.into_iter()))
}
