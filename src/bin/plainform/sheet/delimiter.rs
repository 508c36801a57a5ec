//! What stands between the cells of a sheet.

use super::header::Layout;
use super::look::is_number;
use super::records::{Cell, Record, Records};
use super::survey::{OTHERS, Survey};
use super::terms::{Delimiter, Flags, Note, Opener, USUAL};

/// One way to read a sheet.
type Reading = (Survey, Layout);

/// The one way to read the sheet, and any warning that there may be another.
pub fn find(open: &Opener<'_>, flags: &Flags) -> Result<(Survey, Layout, Vec<Note>), Note> {
    let mut lines = Records::new(open()?, Delimiter::Blanks, flags.longest);
    let stated = lines.raw_line()?.as_deref().and_then(stated);
    let skipped = flags.skip.unwrap_or(usize::from(stated.is_some()));
    let read = |delimiter: Delimiter| {
        let survey = Survey::of(open, delimiter, skipped, flags)?;
        Layout::of(&survey, flags).map(|layout| (survey, layout))
    };
    let of_tsv = flags.is_tsv.then_some(Delimiter::Char(b'\t'));
    let (survey, layout) = match flags.delimiter.or(of_tsv).or(stated) {
        Some(space @ Delimiter::Char(b' ')) => {
            let has_headings =
                |(survey, _): &Reading| survey.head[0].iter().all(|it| !it.text.is_empty());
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
            let alone = if flags.decimal == Some(b',') { b';' } else { b',' };
            let own: Vec<u8> = USUAL.into_iter().filter(splits_first_line).collect();
            choose(if own.is_empty() { vec![alone] } else { own }, &|it| read(Delimiter::Char(it)))?
        }
    };
    let warning = match flags.delimiter {
        Some(_) => None,
        None if flags.is_tsv => second_delimiter(&survey, &layout),
        None => other_delimiter(&survey, &layout).or_else(|| second_delimiter(&survey, &layout)),
    };
    Ok((survey, layout, warning.into_iter().collect()))
}

/// The delimiter that `line` names, if it is like `sep=;`.
pub fn stated(line: &str) -> Option<Delimiter> {
    match line.as_bytes() {
        [b's', b'e', b'p', b'=', delimiter] => Some(Delimiter::Char(*delimiter)),
        _ => None,
    }
}

/// Whether `cell` ends within what are quotes to another delimiter, as `a,"b` of `a,"b;c"` does.
fn is_cut_within_quotes(cell: Cell<'_>) -> bool {
    let mut pieces = cell.text.split(USUAL.map(char::from));
    !cell.is_quoted && pieces.any(|piece| piece.trim_start().starts_with('"'))
}

/// The reading by one of the delimiters that are the first line's `own`, or else by one that splits a
/// header under titles.
fn choose(own: Vec<u8>, read: &dyn Fn(u8) -> Result<Reading, Note>) -> Result<Reading, Note> {
    let splits_rows = |(survey, layout): &Reading| survey.from(layout.first_row).split > 0;
    let (mut fitting, mut unsplit, mut error) = (Vec::new(), None, None);
    for delimiter in &own {
        match read(*delimiter) {
            Ok(reading) if splits_rows(&reading) => fitting.push(reading),
            Ok(reading) => unsplit = unsplit.or(Some(reading)),
            Err(own) => error = error.or(Some(own)),
        }
    }
    if fitting.iter().all(|(_, layout)| layout.has_titles()) {
        // Where the sheet reads as it stands, its first lines are titles only if they cannot be rows:
        // an empty line sets them off from a table with a column of numbers.
        let is_under_titles = |(survey, layout): &Reading| {
            let is_set_off = layout.header.is_some_and(|header| survey.head[header].is_set_off());
            let has_numbers = || survey.from(layout.first_row).numeric().next().is_some();
            layout.has_titles() && (unsplit.is_none() || (is_set_off && has_numbers()))
        };
        let others = USUAL.into_iter().filter(|delimiter| !own.contains(delimiter));
        fitting.extend(others.filter_map(|delimiter| read(delimiter).ok()).filter(is_under_titles));
    } else {
        fitting.retain(|(_, layout)| !layout.has_titles());
    }

    // A comma is no delimiter if another leaves it only within numbers.
    let is_comma = |(survey, _): &Reading| survey.delimiter == Delimiter::Char(b',');
    let has_loose_commas = |(survey, layout): &Reading| {
        survey.from(layout.first_row).columns.iter().any(|column| column.has_loose_comma)
    };
    if fitting.iter().any(|reading| !is_comma(reading) && !has_loose_commas(reading)) {
        fitting.retain(|reading| !is_comma(reading));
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

fn name(delimiter: Delimiter) -> String {
    match delimiter {
        Delimiter::Char(b',') => "commas".to_owned(),
        Delimiter::Char(b';') => "semicolons".to_owned(),
        Delimiter::Char(b'\t') => "tabs".to_owned(),
        Delimiter::Char(other) => format!("`{}`", char::from(other)),
        Delimiter::Blanks => "blanks".to_owned(),
    }
}

/// The warning for a sheet whose rows are one cell each, though another delimiter would split them.
fn other_delimiter(survey: &Survey, layout: &Layout) -> Option<Note> {
    if survey.from(layout.first_row).split > 0 {
        return None;
    }
    // One line alone, as `green;teal` among colours, is no sign of a table. A header of words has no
    // numbers to show blanks by.
    let lines = survey.from(0);
    let is_likely = |(delimiter, count): &(Delimiter, u64)| {
        *count > 1 || (*count == 1 && *delimiter == Delimiter::Blanks && lines.rows <= 2)
    };
    let (other, _) = OTHERS.into_iter().zip(lines.splittable).find(is_likely)?;
    let message = format!(
        "each row is read as one cell, though {} could split it; `--delimiter` names what separates cells, and `--skip` any lines above the header",
        name(other)
    );
    Some(Note::new(survey.head[0].line, message))
}

/// The warning for a sheet that another delimiter would split as well, from some header on.
///
/// That header is the sheet's own, as in `a,b;c⏎1,2;3`, or a row of one cell, as in `Shop, May⏎a;b⏎1,5;2`.
fn second_delimiter(survey: &Survey, layout: &Layout) -> Option<Note> {
    let start = layout.header.unwrap_or(0);
    let is_one_text = |record: &Record| record.len() == 1 && !is_number(record.get(0).trimmed());
    let header_of = |other: u8| {
        // A comma with a blank after it is one of prose, as in `Name;Price, net`.
        let has_it = |record: &Record| {
            let is_delimiter = |text: &str| other != b',' || !text.starts_with(' ');
            let splits =
                |cell: Cell<'_>| cell.text.split(char::from(other)).skip(1).any(is_delimiter);
            record.iter().any(|cell| !cell.is_quoted && splits(cell))
        };
        let lines = &survey.head[start..];
        let first = lines.iter().rposition(|line| !has_it(line)).map_or(0, |last| last + 1);
        match &lines[first..] {
            [header, _, ..] if first == 0 || is_one_text(header) => Some((other, header.line)),
            _ => None,
        }
    };
    let others = USUAL.into_iter().chain([b'|']);
    let others = others.filter(|other| Delimiter::Char(*other) != survey.delimiter);
    let (other, line) = others.filter_map(header_of).next()?;
    let message = format!(
        "the cells are split at {}, though from this line on {} could separate them; `--delimiter` says which, and `--skip` names any lines above the header",
        name(survey.delimiter),
        name(Delimiter::Char(other))
    );
    Some(Note::new(line, message))
}
