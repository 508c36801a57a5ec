//! What each column of a sheet is called, and what it holds.

use std::collections::HashSet;

use plainform::table::{Column, Kind};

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
        let decimal = Decimal::of(survey.delimiter, &body, flags, line, warnings)?;
        let names = unique_names(&headings, line, warnings);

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

/// Refuses a `header` of nothing but numbers, and warns of one that has a number above numbers.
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

/// How the numbers of a sheet have their fractions.
#[derive(Clone, Copy)]
struct Decimal {
    is_comma: bool,
    /// Whether `"1,2"` in quotes is a number too.
    takes_quoted: bool,
}

impl Decimal {
    fn of(
        delimiter: Delimiter,
        body: &Body,
        flags: &Flags,
        line: usize,
        warnings: &mut Vec<Note>,
    ) -> Result<Self, Note> {
        if let Some(sign) = flags.decimal {
            return Ok(Self { is_comma: sign == b',', takes_quoted: true });
        }
        let is_semicolon = delimiter == Delimiter::Char(b';');
        let takes_quoted = is_semicolon && !body.has_bare_cells;
        let any =
            |is: &dyn Fn(&Tally) -> bool| body.columns.iter().any(|it| it.is_numeric() && is(it));
        let has_commas = any(&|it| it.comma.is_bare || (it.comma.is_quoted && takes_quoted));
        let is_comma = has_commas && (is_semicolon || !any(&|it| it.point.is_there()));
        if is_semicolon && !is_comma && any(&|it| it.point.is_there() && !it.point.is_decimal) {
            warnings.push(Note::new(line, "the points in its numbers are taken as decimal signs, though they may separate thousands; `--decimal` says which"));
        }
        if is_comma && !is_semicolon {
            if !any(&|it| it.comma.is_decimal) {
                return Err(Note::new(
                    line,
                    "the commas in its numbers may be decimal signs, or separate thousands; give `--decimal comma`, or `--decimal point` to keep those as text",
                ));
            }
            warnings.push(Note::new(line, "the commas in its numbers are taken as decimal signs; `--decimal point` keeps those as text"));
        }
        Ok(Self { is_comma, takes_quoted })
    }

    fn kind(self, tally: &Tally) -> Kind {
        let has_other_sign = match self.is_comma {
            true => tally.point.is_there() || (tally.comma.is_quoted && !self.takes_quoted),
            false => tally.comma.is_there(),
        };
        match (tally.numbers, tally.bools, tally.not_finite, tally.texts) {
            (0, 0, 0, 0) => Kind::Missing,
            (1.., 0, _, 0) if !has_other_sign => Kind::Number,
            (0, _, 0, 0) => Kind::Bool,
            _ => Kind::Text,
        }
    }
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

/// A name for each of the `headings`, of which no two are the same.
fn unique_names(headings: &[&str], line: usize, warnings: &mut Vec<Note>) -> Vec<String> {
    let (mut taken, mut renamed) = (HashSet::new(), Vec::new());
    let name = |(index, heading): (usize, &&str)| {
        let mut name =
            if heading.is_empty() { format!("column{}", index + 1) } else { (*heading).to_owned() };
        while !taken.insert(name.clone()) {
            name = format!("{name}_{}", index + 1);
            let message = format!(
                "the heading `{}` stands twice, so this column is called `{}`",
                short(heading),
                short(&name)
            );
            renamed.push(Note::new(line, message));
        }
        name
    };
    let names = headings.iter().enumerate().map(name).collect();
    warnings.extend(once(renamed.into_iter()));
    names
}
