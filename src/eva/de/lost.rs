//! Settings that the grammar passes over.
//!
//! Any text is valid EVA, so a forgotten `##` or a comment that opens a unit is no syntax error.
//! It only takes evas away, and a struct with defaults would never miss them.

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

/// The lines from the parser on that are not null, each with a parser at its start.
fn lines(parser: Parser<'_>) -> impl Iterator<Item = (Line<'_>, Parser<'_>)> {
    parser.lines().filter(|(line, _)| !matches!(line, Line::Null | Line::End))
}

/// The first eva or row of the unit that the parser is in.
pub fn first_data(parser: Parser<'_>) -> Option<Line<'_>> {
    lines(parser).next().map(|(line, _)| line).filter(|line| !matches!(line, Line::Unit(_)))
}

fn next_line(mut parser: Parser<'_>) -> Parser<'_> {
    parser.cursor.skip_line();
    parser
}

/// Whether `name` is among `fields`, and the file gives it nowhere after the line at `parser`.
fn is_lost(name: &str, fields: Names, parser: &Parser<'_>) -> bool {
    let later = &parser.cursor.bytes()[parser.cursor.line_end()..];
    let is_given = |written: String| memmem::find(later, written.as_bytes()).is_some();
    fields.contains(&name) && !is_given(format!("<{name}>")) && !is_given(format!("#{name}#"))
}

fn in_no_eva(row: &Parser<'_>, name: &str) -> Error {
    Error::syntax(row.cursor.line_span(), "this line is in no eva, so it is skipped")
        .help(format_args!("write it as {}", quote(&format!("<{name}> value"))))
}

fn in_no_unit(name: Span) -> Error {
    Error::syntax(name, "this eva is in no unit, so it is skipped")
        .help("put a line `##` before it")
}

/// Checks a layer of settings. No struct names its fields there, so any name may be one.
#[cfg_attr(not(any(feature = "figment", feature = "config")), allow(dead_code))]
pub fn check_layer(parser: Parser<'_>) -> Result<()> {
    let (mut is_in_unit, mut is_in_eva) = (false, false);
    for (line, mut start) in lines(parser) {
        let span = start.cursor.line_span();
        match line {
            Line::Unit(name) => {
                if start.unit_line(name).is_remark && first_data(next_line(start)).is_some() {
                    return Err(Error::syntax(span, OPENS_A_UNIT));
                }
                (is_in_unit, is_in_eva) = (true, false);
            }
            Line::Eva(name) if is_reserved_eva(name.text) => is_in_eva = true,
            Line::Eva(name) if !is_in_unit => return Err(in_no_unit(name.span)),
            Line::Eva(name) => {
                is_in_eva = true;
                if !(start.enter_eva(&name) || start.next_row()? || start.marks().layout.is_some())
                {
                    return Err(Error::new(ErrorKind::InvalidType, NO_ROWS).at(name.span));
                }
            }
            Line::Row if !is_in_eva => {
                // Free text may stand before the first unit, and may start like `Note: this`.
                let text = start.cursor.line();
                let is_setting = |name: &&str| {
                    is_in_unit
                        || !name.starts_with(char::is_uppercase)
                        || text[name.len()..].trim_start().starts_with('=')
                };
                if let Some(name) = assignment(text).filter(is_setting) {
                    return Err(in_no_eva(&start, name));
                }
            }
            _ => {}
        }
    }
    Ok(())
}

/// Finds a setting among rows that are in no eva, as `port = 80` is. `checked` are the fields that
/// have been found elsewhere.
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

/// Checks what the parser has skipped in a unit that is read into `fields`.
#[inline]
pub fn check_between_evas(parser: &mut Parser<'_>, fields: Names) -> Result<()> {
    let Some(skipped) = parser.take_skipped() else { return Ok(()) };
    let mut checked = Vec::new();
    lines(skipped)
        .take_while(|(line, _)| matches!(line, Line::Row))
        .try_for_each(|(_, row)| check_row(&row, fields, &mut checked))
}

/// Checks what the parser has skipped on its way to a unit, which it has found or not. Before the
/// first unit, it has the root's `fields`.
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
                // The line of the unit that was found comes last, with nothing skipped after it.
                let inside = next_line(start.fork());
                if start.unit_line(name).is_remark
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

/// Checks the line at which a unit that was read into `fields` has ended.
pub fn check_next_unit(parser: &Parser<'_>, fields: Names) -> Result<()> {
    check_next_unit_of(parser, &[], fields)
}

/// Refuses a remark that opens the next unit, if no field of the `root` takes that, and it has
/// rows of the eva before it, or an eva for the root or for the `last` unit.
pub fn check_next_unit_of(parser: &Parser<'_>, root: Names, last: Names) -> Result<()> {
    let Some((Line::Unit(name), start)) = lines(parser.fork()).next() else { return Ok(()) };
    let is_after_unit = start.cursor.pos == parser.cursor.pos && parser.has_had_eva();
    if root.contains(&name.text) || !start.unit_line(name).is_remark {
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

/// The warning for a row such as `port 80`, which is a setting without its brackets, in an eva that
/// is read as a string, a list of strings or a map. `port` must be among the unit's `fields`, and have no eva of its own.
///
/// The parser is at the eva's first row.
#[cold]
pub fn setting_in_text(parser: &Parser<'_>, fields: Names) -> Option<(Span, String)> {
    if fields.is_empty() || !parser.in_row() || parser.marks().layout == Some(Layout::Text) {
        return None;
    }
    let below = if parser.on_name_line() { next_line(parser.fork()) } else { parser.fork() };
    let mut given = None;
    lines(below).take_while(|(line, _)| matches!(line, Line::Row)).find_map(|(_, row)| {
        let text = row.cursor.line();
        let name = &text[..text.find([' ', '\t', '=', ':', '>'])?];
        // `host:80` and `https://a.org` are values, and `host name, a` is a key with its value.
        let is_setting = text[name.len()..].strip_prefix(':').is_none_or(|it| it.starts_with(BLANKS));
        let is_lost = is_setting
            && !text.contains(',')
            && fields.contains(&name)
            && !given.get_or_insert_with(|| given_fields(parser, fields)).contains(&name);
        is_lost.then(|| {
            let right = quote(&format!("<{name}> value"));
            let message = format!(
                "this line is a row of the eva above, though it starts with a field's name; write a setting as {right}, or put text in double quotes"
            );
            (row.cursor.line_span(), message)
        })
    })
}

/// Those of `fields` that have an eva in the unit that the parser is in.
fn given_fields<'a>(parser: &Parser<'a>, fields: Names) -> Vec<&'a str> {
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
