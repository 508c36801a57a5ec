//! Detects settings that the parser skips, where skipping them would silently lose data.
//!
//! Any text is valid EVA, so a forgotten `##`, or a comment that happens to start a unit, is not a
//! syntax error. It only removes evas from where they were meant to be:
//!
//! ```text
//! #server#
//! <host> example.org
//! # see issue #12
//! <port> 8080
//! ```
//!
//! The third line has two `#`, so it starts a unit, and `<port>` is no longer in `server`. A struct
//! with a default port would never notice. The checks here compare such lines with the fields of
//! the target struct, and return an error if a field would lose its value.

use memchr::memmem;

use crate::core::de::Names;
use crate::core::error::Span;
use crate::core::error::hint::quote;
use crate::core::text::BLANKS;
use crate::eva::lint::{NO_UNIT, OPENS_A_UNIT, REPEATS_A_UNIT, assignment, is_foreign_comment};
use crate::eva::marks::Layout;
use crate::eva::parse::{Line, Parser, is_reserved_eva};
use crate::{Error, ErrorKind, Result};

const NO_ROWS: &str = "an eva without rows may be a list, a map, a text or nothing; put `<! rows>` under it for an empty list or `<! keys>` for a map, write `\"\"` for a text, or leave it out";

/// Iterates over the remaining lines other than null lines, each with a parser at its start.
fn lines(parser: Parser<'_>) -> impl Iterator<Item = (Line<'_>, Parser<'_>)> {
    parser.lines().filter(|(line, _)| !matches!(line, Line::Null | Line::End))
}

/// Returns the next eva or row, unless the current unit ends first.
pub fn first_data(parser: Parser<'_>) -> Option<Line<'_>> {
    lines(parser).next().map(|(line, _)| line).filter(|line| !matches!(line, Line::Unit(_)))
}

fn next_line(mut parser: Parser<'_>) -> Parser<'_> {
    parser.cursor.skip_line();
    parser
}

/// Whether `name` is one of `fields`, and no eva or unit of that name follows the current line.
fn is_lost(name: &str, fields: Names, parser: &Parser<'_>) -> bool {
    let later = &parser.cursor.bytes()[parser.cursor.line_end()..];
    let appears_later = |written: String| memmem::find(later, written.as_bytes()).is_some();
    fields.contains(&name)
        && !appears_later(format!("<{name}>"))
        && !appears_later(format!("#{name}#"))
}

fn in_no_eva(row: &Parser<'_>, name: &str) -> Error {
    Error::syntax(row.cursor.line_span(), "this line is in no eva, so it is skipped")
        .help(format_args!("write it as {}", quote(&format!("<{name}> value"))))
}

fn in_no_unit(name: Span) -> Error {
    Error::syntax(name, "this eva is in no unit, so it is skipped")
        .help("put a line `##` before it")
}

/// Checks a file that is used as a configuration layer for `figment` or `config`. The target struct
/// is not known there, so every name is treated as a possible field.
#[cfg_attr(not(any(feature = "figment", feature = "config")), allow(dead_code))]
pub fn check_layer(parser: Parser<'_>) -> Result<()> {
    let (mut is_in_unit, mut is_in_eva) = (false, false);
    for (line, mut start) in lines(parser) {
        let span = start.cursor.line_span();
        match line {
            Line::Unit(name) => {
                if start.unit_line(name).looks_like_comment
                    && first_data(next_line(start)).is_some()
                {
                    return Err(Error::syntax(span, OPENS_A_UNIT));
                }
                (is_in_unit, is_in_eva) = (true, false);
            }
            Line::Eva(name) if is_reserved_eva(name.text) => is_in_eva = true,
            Line::Eva(name) if !is_in_unit => return Err(in_no_unit(name.span)),
            Line::Eva(name) => {
                is_in_eva = true;
                let has_rows = start.enter_eva(&name) || start.next_row()?;
                match start.marks().layout {
                    None if !has_rows => {
                        return Err(Error::new(ErrorKind::InvalidType, NO_ROWS).at(name.span));
                    }
                    Some(Layout::Rows) if has_rows => check_plain_rows(start, name.text)?,
                    _ => {}
                }
            }
            Line::Row if !is_in_eva => {
                // Free text is allowed before the first unit. There `Note: this` is taken as prose
                // because of its capital letter, but `port: 80` and `Port = 80` are not.
                let text = start.cursor.line();
                let is_setting = |name: &&str| {
                    is_in_unit
                        || !name.starts_with(char::is_uppercase)
                        || text[name.len()..].trim_start().starts_with('=')
                };
                if let Some(name) = assignment(text).filter(is_setting) {
                    return Err(in_no_eva(&start, name));
                }
                // `X-Env, prod` directly under `#headers#` is meant as a key and its value.
                let key = text.split_once(',').map(|(key, _)| key.trim());
                if let Some(key) = key.filter(|key| is_in_unit && !key.contains(BLANKS)) {
                    return Err(in_no_eva(&start, key));
                }
            }
            _ => {}
        }
    }
    Ok(())
}

/// Checks the rows under `<! rows>` in the eva `name` of a configuration layer. The parser is at the first.
///
/// The writer puts that mark on an empty list, and a person then types the items below it. Without a type,
/// each row becomes a list. That is not what is meant for single values or for a table.
fn check_plain_rows(mut parser: Parser<'_>, name: &str) -> Result<()> {
    use super::row::cells;
    use crate::eva::parse::Cell;

    let is_value = |cell: &Cell<'_>| {
        let is_number = crate::core::number::is_json_number(&cell.text);
        cell.bare && (is_number || matches!(&*cell.text, "true" | "false"))
    };
    let first_row = parser.cursor.line_span();
    let starts_with_names = cells(&parser).all(|cell| cell.bare && !is_value(&cell));
    let (mut has_comma, mut has_value) = (false, false);
    while parser.in_row() {
        has_value |= cells(&parser).any(|cell| is_value(&cell));
        let mut ahead = parser.fork();
        ahead.cell()?;
        has_comma |= ahead.had_comma();
        parser.skip_cells()?;
        parser.next_row()?;
    }
    let (message, help) = match (has_comma, starts_with_names && has_value) {
        (false, _) => (
            "these rows may be single values or lists",
            format!(
                "write single values on one line, as in {}, or end each list with a comma",
                quote(&format!("<{name}> a, b"))
            ),
        ),
        (true, true) => (
            "this row may be a table's header",
            "write `<! header>` instead of `<! rows>` for a table, or quote this row's cells"
                .to_owned(),
        ),
        (true, false) => return Ok(()),
    };
    Err(Error::new(ErrorKind::InvalidType, message).help(help).at(first_row))
}

/// Returns an error if a row outside any eva sets one of `fields`, as `port = 80` does.
///
/// `checked` lists the fields that are known to be set later in the file, so that the rest of the
/// file is searched only once for each.
fn check_row<'a>(row: &Parser<'a>, fields: Names, checked: &mut Vec<&'a str>) -> Result<()> {
    let Some(name) = assignment(row.cursor.line()).filter(|name| fields.contains(name)) else {
        return Ok(());
    };
    if !checked.contains(&name) && is_lost(name, fields, row) {
        return Err(in_no_eva(row, name));
    }
    checked.push(name);
    Ok(())
}

/// Checks the rows that the parser skipped on its way to an eva, in a unit with these `fields`.
#[inline]
pub fn check_between_evas(parser: &mut Parser<'_>, fields: Names) -> Result<()> {
    let Some(skipped) = parser.take_skipped() else { return Ok(()) };
    let mut checked = Vec::new();
    lines(skipped)
        .take_while(|(line, _)| matches!(line, Line::Row))
        .try_for_each(|(_, row)| check_row(&row, fields, &mut checked))
}

/// Checks the lines that the parser skipped while it searched for the next unit.
///
/// `has_unit` says whether it found one. `fields` are the root's fields if this was the search for
/// the first unit, and `None` otherwise.
#[inline]
pub fn check_between_units(
    parser: &mut Parser<'_>,
    fields: Option<Names>,
    has_unit: bool,
) -> Result<()> {
    match parser.take_skipped() {
        Some(skipped) => check_skipped(skipped, parser.cursor.pos, fields, has_unit),
        None => Ok(()),
    }
}

/// Checks the lines from `skipped` up to the offset `end`. See [`check_between_units`].
fn check_skipped(
    skipped: Parser<'_>,
    end: usize,
    mut fields: Option<Names>,
    has_unit: bool,
) -> Result<()> {
    let mut checked = Vec::new();
    let is_skipped =
        |(_, start): &(Line<'_>, Parser<'_>)| start.cursor.line_end() < end || !has_unit;
    for (line, start) in lines(skipped).take_while(is_skipped) {
        let span = start.cursor.line_span();
        match (line, fields) {
            (Line::Unit(name), _) => {
                // The last of these lines is the unit that was found. It is not a repeated unit,
                // and `inside.cursor.pos < end` excludes it.
                let inside = next_line(start.fork());
                if start.unit_line(name).looks_like_comment
                    && inside.cursor.pos < end
                    && first_data(inside).is_some()
                {
                    return Err(Error::syntax(span, REPEATS_A_UNIT));
                }
                fields = None;
            }
            (Line::Row, _) if is_foreign_comment(start.cursor.line()) => {}
            (_, Some(_)) if !has_unit => return Err(Error::syntax(span, NO_UNIT)),
            (Line::Eva(name), Some(fields)) if !checked.contains(&name.text) => {
                if is_lost(name.text, fields, &start) {
                    return Err(in_no_unit(name.span));
                }
                if fields.contains(&name.text) {
                    checked.push(name.text);
                }
            }
            (Line::Row, Some(fields)) => check_row(&start, fields, &mut checked)?,
            _ => {}
        }
    }
    Ok(())
}

/// Checks the line that ended a unit, after that unit was read into a struct with these `fields`.
pub fn check_next_unit(parser: &Parser<'_>, fields: Names) -> Result<()> {
    check_next_unit_of(parser, &[], fields)
}

/// Returns an error if the next unit's line looks like a comment, and data is lost because of it.
///
/// That is so if rows follow it that continue the eva above, or if it has an eva that is a field of
/// the `root` or of the `last` unit. A unit whose name is a field of the root is always accepted.
pub fn check_next_unit_of(parser: &Parser<'_>, root: Names, last: Names) -> Result<()> {
    let Some((Line::Unit(name), start)) = lines(parser.fork()).next() else { return Ok(()) };
    let is_after_unit = start.cursor.pos == parser.cursor.pos && parser.has_had_eva();
    if root.contains(&name.text) || !start.unit_line(name).looks_like_comment {
        return Ok(());
    }
    let span = start.cursor.line_span();
    let mut inside = lines(next_line(start)).map(|(line, _)| line).peekable();
    if is_after_unit && matches!(inside.peek(), Some(Line::Row)) {
        return Err(Error::syntax(
            span,
            format_args!("the rows after this are lost: {OPENS_A_UNIT}"),
        ));
    }
    for line in inside.take_while(|line| !matches!(line, Line::Unit(_))) {
        if let Line::Eva(eva) = line
            && (root.contains(&eva.text) || last.contains(&eva.text))
        {
            let eva = quote(&format!("<{}>", eva.text));
            return Err(Error::syntax(span, format_args!("{eva} is taken away: {OPENS_A_UNIT}")));
        }
    }
    Ok(())
}

/// Returns a warning for a row such as `port 80`, which is a setting that lacks its `<` and `>`.
///
/// A string, a list of strings or a map would accept such a row as more data, so this is called for
/// evas that are read as one of those. It warns only if `port` is one of the unit's `fields`, and
/// has no eva of its own.
///
/// The parser must be at the eva's first row.
#[cold]
pub fn setting_in_text(parser: &Parser<'_>, fields: Names) -> Option<(Span, String)> {
    if fields.is_empty() || !parser.in_row() || parser.marks().layout == Some(Layout::Text) {
        return None;
    }
    let below = if parser.on_name_line() { next_line(parser.fork()) } else { parser.fork() };
    let mut with_eva = None;
    lines(below).take_while(|(line, _)| matches!(line, Line::Row)).find_map(|(_, row)| {
        let text = row.cursor.line();
        let name = &text[..text.find([' ', '\t', '=', ':', '>'])?];
        // `host:80` and `https://a.org` are values, and `host name, a` is a key with its value.
        let is_setting = text[name.len()..].strip_prefix(':').is_none_or(|it| it.starts_with(BLANKS));
        let is_lost = is_setting
            && !text.contains(',')
            && fields.contains(&name)
            && !with_eva.get_or_insert_with(|| fields_with_eva(parser, fields)).contains(&name);
        is_lost.then(|| {
            let correct = quote(&format!("<{name}> value"));
            let message = format!(
                "this line is a row of the eva above, though it starts with a field's name; write a setting as {correct}, or put text in double quotes"
            );
            (row.cursor.line_span(), message)
        })
    })
}

/// Returns those `fields` that have an eva in the current unit, before or after the parser.
fn fields_with_eva<'a>(parser: &Parser<'a>, fields: Names) -> Vec<&'a str> {
    let text = parser.cursor.text;
    let at = |pos: usize| {
        let mut line = parser.fork();
        line.cursor.pos = pos;
        line
    };
    let breaks_before = text[..parser.cursor.pos].rmatch_indices(['\n', '\r']);
    let before = breaks_before.map_while(|(end, _)| at(end + 1).line().ok());
    let after = lines(next_line(parser.fork())).map(|(line, _)| line);
    let is_in_unit = |line: &Line<'_>| !matches!(line, Line::Unit(_));
    let unit = before.take_while(is_in_unit).chain(after.take_while(is_in_unit));
    unit.filter_map(|line| if let Line::Eva(name) = line { Some(name.text) } else { None })
        .filter(|name| fields.contains(name))
        .collect()
}
