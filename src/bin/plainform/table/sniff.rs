//! Finding the delimiter and the header of a sheet from its first lines.

use std::collections::BTreeMap;

use super::cells::{Look, look};
use crate::args::Sheet;

/// How a sheet is laid out.
#[derive(Clone, Copy, Debug)]
pub struct Dialect {
    pub delimiter: u8,
    /// How many lines stand above the first row, and how many of those have a title.
    pub skip: u64,
    pub titles: usize,
}

/// A row of the sample: its line, and its cells up to the last that is not empty.
struct Line {
    number: u64,
    cells: Vec<String>,
}

/// The lines of `text`, which may end in LF, CRLF or CR, after the first `skip`.
pub fn after_lines(mut text: &[u8], skip: u64) -> &[u8] {
    for _ in 0..skip.min(text.len() as u64) {
        let end = text.iter().position(|byte| b"\n\r".contains(byte)).unwrap_or(text.len());
        text = &text[text.len().min(end + 1 + usize::from(text[end..].starts_with(b"\r\n")))..];
    }
    text
}

fn rows(sample: &str, delimiter: u8, skip: u64) -> Vec<Line> {
    let sample = sample.replace("\r\n", "\n").replace('\r', "\n");
    let rest = after_lines(sample.as_bytes(), skip);
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(rest);
    let line = |record: csv::StringRecord| {
        // The position is that of the empty lines before it.
        let position = record.position()?;
        let empty =
            rest[position.byte() as usize..].iter().take_while(|byte| **byte == b'\n').count()
                as u64;
        let mut cells: Vec<String> = record.iter().map(|cell| cell.trim().to_owned()).collect();
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty())? + 1);
        Some(Line { number: skip + position.line() + empty, cells })
    };
    reader.records().map_while(Result::ok).filter_map(line).take(200).collect()
}

/// The width that most `rows` have, and how many have it.
fn usual_width(rows: &[Line]) -> (usize, usize) {
    let mut counts = BTreeMap::new();
    for row in rows.iter().filter(|row| row.cells.len() > 1) {
        *counts.entry(row.cells.len()).or_insert(0) += 1;
    }
    counts.into_iter().max_by_key(|(_, count)| *count).unwrap_or((1, 0))
}

fn is_number(cell: &str) -> bool {
    matches!(look(cell), Look::Whole | Look::Fraction { .. })
}

/// The dialect of the sheet that starts with `sample`, or why it cannot be told.
pub fn dialect(sample: &str, sheet: &Sheet, is_tsv: bool) -> Result<Dialect, String> {
    let stated = sample.strip_prefix("sep=").and_then(|rest| match rest.as_bytes() {
        [delimiter, b'\n' | b'\r', ..] => Some(*delimiter),
        _ => None,
    });
    let skip = sheet.skip.unwrap_or(stated.map_or(0, |_| 1));
    let delimiter = sheet
        .delimiter
        .or(stated)
        .or(is_tsv.then_some(b'\t'))
        .map_or_else(|| delimiter(sample, skip), Ok)?;

    let rows = rows(sample, delimiter, skip);
    let first = if sheet.skip.is_some() { 0 } else { header(&rows) };
    let header = rows.get(first).ok_or("the file has no header, and no row")?;
    if !sheet.no_header
        && header.cells.iter().all(|cell| cell.is_empty() || is_number(cell))
        && sheet.skip.is_none()
    {
        return Err(format!(
            "line {} would be the header, but has only numbers; give `--no-header` if it is data, `--skip {}` if it is the header, or `--delimiter` if these are decimal commas",
            header.number,
            header.number - 1,
        ));
    }
    Ok(Dialect { delimiter, skip: header.number - 1, titles: first })
}

/// The index of the header among `rows`: the first that is as wide as most are.
fn header(rows: &[Line]) -> usize {
    let width = usual_width(rows).0;
    let is_words =
        |row: &Line| row.cells.len() >= width && !row.cells.iter().any(|cell| is_number(cell));
    // An instrument's settings may be as wide as its table, but an empty line sets them off.
    let is_set_off = |rows: &[Line]| {
        rows[1].number > rows[0].number + 1
            && is_words(&rows[1])
            && rows[2..].iter().all(|row| row.cells.iter().all(|cell| is_number(cell)))
    };
    let set_off = rows.windows(3).take(50).position(is_set_off).map(|before| before + 1);
    set_off.or_else(|| rows.iter().position(|row| row.cells.len() >= width)).unwrap_or(0)
}

fn delimiter(sample: &str, skip: u64) -> Result<u8, String> {
    let [comma, semicolon, tab] =
        [b',', b';', b'\t'].map(|delimiter| rows(sample, delimiter, skip));
    let split = |rows: &[Line]| rows.iter().filter(|row| row.cells.len() > 1).count();
    let (other, rows) =
        if split(&tab) > split(&semicolon) { (b'\t', tab) } else { (b';', semicolon) };
    // A comma within a number, or within a heading above such, is no delimiter.
    let has_loose_commas = rows
        .iter()
        .skip(header(&rows) + 1)
        .flat_map(|row| &row.cells)
        .any(|cell| cell.contains(',') && !is_number(cell));
    let by_comma = usual_width(&comma).1;
    let by_other = usual_width(&rows).1;
    if by_other == 0
        || (has_loose_commas && by_comma > by_other)
        || 2 * split(&rows) < split(&comma)
    {
        return Ok(b',');
    }
    if has_loose_commas && by_comma == by_other && by_comma == comma.len() {
        let other = if other == b';' { "semicolons" } else { "tabs" };
        return Err(format!(
            "both commas and {other} could separate these cells; say which with `--delimiter`"
        ));
    }
    Ok(other)
}
