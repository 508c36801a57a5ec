//! Detects the delimiter of a sheet.
//!
//! A delimiter can be stated: by `--delimiter`, by the file being TSV, or by a first line such as
//! `sep=;`, in that order of priority. Otherwise the sheet is surveyed once for each plausible
//! delimiter, and [`choose`] compares the results.
//!
//! For example, both a comma and a semicolon split the lines `a,b;c` and `1,2;3`. The semicolon
//! wins, with a warning, because it leaves the comma in the data inside a number.

use super::common::{Delimiter, Flags, Note, Opener, USUAL_DELIMITERS};
use super::header::Layout;
use super::infer::is_number;
use super::records::{Cell, Record, Records};
use super::survey::{OTHER_DELIMITERS, Survey};

/// The result of reading a sheet with one particular delimiter.
type Interpretation = (Survey, Layout);

/// Picks the delimiter. Returns the survey and the layout that it leads to, and a warning if
/// another delimiter is also plausible.
pub fn find(open: &Opener<'_>, flags: &Flags) -> Result<(Survey, Layout, Vec<Note>), Note> {
    let mut lines = Records::new(open()?, Delimiter::Blanks, flags.longest);
    let stated = lines.raw_line()?.as_deref().and_then(parse_sep_line);
    let skipped = flags.skip.unwrap_or(usize::from(stated.is_some()));
    let read = |delimiter: Delimiter| {
        let survey = Survey::of(open, delimiter, skipped, flags)?;
        Layout::of(&survey, flags).map(|layout| (survey, layout))
    };
    let of_tsv = flags.is_tsv.then_some(Delimiter::Char(b'\t'));
    let (survey, layout) = match flags.delimiter.or(of_tsv).or(stated) {
        // `--delimiter ' '` means single spaces. But if that fails, or leaves an empty cell in the
        // first row, the columns are probably aligned with runs of spaces.
        Some(space @ Delimiter::Char(b' ')) => {
            let has_headings =
                |(survey, _): &Interpretation| survey.head[0].iter().all(|it| !it.text.is_empty());
            read(space).ok().filter(has_headings).map_or_else(|| read(Delimiter::Blanks), Ok)?
        }
        Some(delimiter) => read(delimiter)?,
        None => {
            let splits_first_line = |delimiter: &u8| {
                let first = || {
                    let mut records =
                        Records::new(open()?, Delimiter::Char(*delimiter), flags.longest);
                    records
                        .skip_lines(skipped)
                        .and_then(|()| records.next())
                        .map(|_| records.record)
                };
                first().is_ok_and(|line| line.len() > 1 && !line.iter().any(is_cut_within_quotes))
            };
            // If nothing splits the first line, the sheet has one column or starts with a title.
            // Try the comma first, unless it is the decimal separator.
            let fallback = if flags.decimal == Some(b',') { b';' } else { b',' };
            let candidates: Vec<u8> =
                USUAL_DELIMITERS.into_iter().filter(splits_first_line).collect();
            choose(if candidates.is_empty() { vec![fallback] } else { candidates }, &|it| {
                read(Delimiter::Char(it))
            })?
        }
    };
    let warning = match flags.delimiter {
        Some(_) => None,
        None if flags.is_tsv => second_delimiter_warning(&survey, &layout),
        None => single_column_warning(&survey, &layout)
            .or_else(|| second_delimiter_warning(&survey, &layout)),
    };
    Ok((survey, layout, warning.into_iter().collect()))
}

/// Returns the delimiter that `line` declares, if it has the form `sep=;`.
pub fn parse_sep_line(line: &str) -> Option<Delimiter> {
    match line.as_bytes() {
        [b's', b'e', b'p', b'=', delimiter] => Some(Delimiter::Char(*delimiter)),
        _ => None,
    }
}

/// Returns whether `cell` contains the start of what another delimiter would read as a quoted cell.
/// That is a sign of the wrong delimiter: splitting `a,"b;c"` at semicolons produces the cell
/// `a,"b`.
fn is_cut_within_quotes(cell: Cell<'_>) -> bool {
    let mut pieces = cell.text.split(USUAL_DELIMITERS.map(char::from));
    !cell.is_quoted && pieces.any(|piece| piece.trim_start().starts_with('"'))
}

/// Chooses among the delimiters in `candidates`, which are those that split the first line.
///
/// If that line may be a title, the other usual delimiters are tried too, since one of them may
/// split a header further down. It is an error if more than one delimiter fits.
fn choose(
    candidates: Vec<u8>,
    read: &dyn Fn(u8) -> Result<Interpretation, Note>,
) -> Result<Interpretation, Note> {
    let splits_rows =
        |(survey, layout): &Interpretation| survey.body_from(layout.first_row).split > 0;
    let (mut fitting, mut unsplit, mut error) = (Vec::new(), None, None);
    for delimiter in &candidates {
        match read(*delimiter) {
            Ok(interpretation) if splits_rows(&interpretation) => fitting.push(interpretation),
            Ok(interpretation) => unsplit = unsplit.or(Some(interpretation)),
            Err(failure) => error = error.or(Some(failure)),
        }
    }
    if fitting.iter().all(|(_, layout)| layout.has_titles()) {
        // Another delimiter only counts if it finds a header below titles. If the sheet can also be
        // read without splitting its rows, more evidence is needed that the first lines are not
        // rows: an empty line must separate them from a table that has a column of numbers.
        let is_under_titles = |(survey, layout): &Interpretation| {
            let is_separated =
                layout.header.is_some_and(|header| survey.head[header].follows_empty_row());
            let has_numbers = || survey.body_from(layout.first_row).numeric().next().is_some();
            layout.has_titles() && (unsplit.is_none() || (is_separated && has_numbers()))
        };
        let others =
            USUAL_DELIMITERS.into_iter().filter(|delimiter| !candidates.contains(delimiter));
        fitting.extend(others.filter_map(|delimiter| read(delimiter).ok()).filter(is_under_titles));
    } else {
        fitting.retain(|(_, layout)| !layout.has_titles());
    }

    // Rule out the comma if, with another delimiter, every unquoted comma in the data is inside a
    // number. Those are decimal commas.
    let is_comma = |(survey, _): &Interpretation| survey.delimiter == Delimiter::Char(b',');
    let has_loose_commas = |(survey, layout): &Interpretation| {
        survey.body_from(layout.first_row).columns.iter().any(|column| column.has_loose_comma)
    };
    if fitting
        .iter()
        .any(|interpretation| !is_comma(interpretation) && !has_loose_commas(interpretation))
    {
        fitting.retain(|interpretation| !is_comma(interpretation));
    }
    if let [(one, _), (other, _), ..] = &fitting[..] {
        let [one_name, other_name] = [one, other].map(|survey| name(survey.delimiter));
        let message = format!(
            "both {one_name} and {other_name} could separate these cells; say which with `--delimiter`"
        );
        return Err(Note::new(one.head[0].line, message));
    }
    fitting.pop().or(unsplit).ok_or_else(|| error.unwrap_or(Note::new(1, "no delimiter fits")))
}

/// Returns the name of `delimiter` for a message.
fn name(delimiter: Delimiter) -> String {
    match delimiter {
        Delimiter::Char(b',') => "commas".to_owned(),
        Delimiter::Char(b';') => "semicolons".to_owned(),
        Delimiter::Char(b'\t') => "tabs".to_owned(),
        Delimiter::Char(other) => format!("`{}`", char::from(other)),
        Delimiter::Blanks => "blanks".to_owned(),
    }
}

/// Returns a warning if every row was read as a single cell, although another delimiter would split
/// the rows.
fn single_column_warning(survey: &Survey, layout: &Layout) -> Option<Note> {
    if survey.body_from(layout.first_row).split > 0 {
        return None;
    }
    // One splittable line, such as `green;teal` in a list of colours, is not enough evidence of a
    // table. The exception is a header and a single row that are separated by blanks: blanks only
    // count between numbers, so the header never adds to the count.
    let lines = survey.body_from(0);
    let is_likely = |(delimiter, count): &(Delimiter, u64)| {
        *count > 1 || (*count == 1 && *delimiter == Delimiter::Blanks && lines.rows <= 2)
    };
    let (other, _) = OTHER_DELIMITERS.into_iter().zip(lines.splittable).find(is_likely)?;
    let message = format!(
        "each row is read as one cell, though {} could split it; `--delimiter` names what separates cells, and `--skip` any lines above the header",
        name(other)
    );
    Some(Note::new(survey.head[0].line, message))
}

/// Returns a warning if a second delimiter would also split the sheet, from some header downwards.
///
/// That header can be the one that was detected, as in `a,b;c⏎1,2;3`. It can also be a row that was
/// read as a single cell, like the second line of `Shop, May⏎a;b⏎1,5;2`.
fn second_delimiter_warning(survey: &Survey, layout: &Layout) -> Option<Note> {
    let start = layout.header.unwrap_or(0);
    let is_one_text = |record: &Record| record.len() == 1 && !is_number(record.get(0).trimmed());
    let header_of = |other: u8| {
        // A comma that is followed by a space is punctuation, as in `Name;Price, net`.
        let contains_other = |record: &Record| {
            let is_delimiter = |text: &str| other != b',' || !text.starts_with(' ');
            let splits =
                |cell: Cell<'_>| cell.text.split(char::from(other)).skip(1).any(is_delimiter);
            record.iter().any(|cell| !cell.is_quoted && splits(cell))
        };
        let lines = &survey.head[start..];
        let first = lines.iter().rposition(|line| !contains_other(line)).map_or(0, |last| last + 1);
        match &lines[first..] {
            [header, _, ..] if first == 0 || is_one_text(header) => Some((other, header.line)),
            _ => None,
        }
    };
    let others = USUAL_DELIMITERS.into_iter().chain([b'|']);
    let others = others.filter(|other| Delimiter::Char(*other) != survey.delimiter);
    let (other, line) = others.filter_map(header_of).next()?;
    let message = format!(
        "the cells are split at {}, though from this line on {} could separate them; `--delimiter` says which, and `--skip` names any lines above the header",
        name(survey.delimiter),
        name(Delimiter::Char(other))
    );
    Some(Note::new(line, message))
}
