//! What is valid EVA, but likely not what a person meant. It goes line by line, so that streams
//! get the same warnings as whole texts.

use foldhash::HashSet;

use super::marks::Marks;
use super::parse::{Line, Name, Parser, hides_name, is_reserved_eva, is_reserved_unit};
use crate::Limits;
use crate::error::hint::{lookalike, quote};
use crate::error::{Extra, Findings, WarningKind};
use crate::text::scan;
use crate::text::{BLANKS, Cursor};

pub const NO_UNIT: &str = "the file has no unit, so all of its text is skipped; put a line `##` before it, and write a setting as `<name> value`";
pub const OPENS_A_UNIT: &str =
    "this line opens a unit, as any with two `#` does; a comment starts with `#!`";
pub const REPEATS_A_UNIT: &str =
    "this line opens a unit a second time, so what follows is skipped; a comment starts with `#!`";

const REMARK_IS_DATA: &str = "the rest of this line is part of the value; a comment has a line of its own, and starts with `#!`";

/// The warnings of a whole text, or of the unit in it that is `only` read.
pub fn whole(text: &str, only: Option<&str>) -> Findings {
    let mut lint = Lint::default();
    let mut findings = Findings::default();
    let mut others = Findings::default();
    let mut cursor = Cursor::start(text);
    let mut was_inside = false;
    while !cursor.at_end() && !lint.has_ended {
        let is_heard = only.is_none() || was_inside;
        lint.line(cursor, if is_heard { &mut findings } else { &mut others });
        was_inside = only.is_some() && lint.unit.as_deref() == only;
        cursor.skip_line();
    }
    if let Some(span) = lint.first_text.filter(|_| lint.units.is_empty() && only.is_none()) {
        findings.push(span, WarningKind::Skipped, NO_UNIT);
    }
    findings
}

/// What the lines so far have been.
#[derive(Debug, Default)]
pub struct Lint {
    units: HashSet<Box<str>>,
    evas: HashSet<Box<str>>,
    /// The unit that the lines are in, unless that is skipped.
    unit: Option<Box<str>>,
    place: Place,
    marks: Marks,
    /// The first line of text that is in no unit.
    first_text: Option<std::ops::Range<usize>>,
    has_ended: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Place {
    #[default]
    BeforeUnits,
    /// In a unit or an eva that is skipped.
    Skipped,
    BeforeEvas,
    /// In an eva that has no row yet.
    BeforeRows,
    /// After a row on the name's line which does not run to the line's end, as a setting is written.
    AfterValue,
    AmongRows,
}

impl Lint {
    /// Takes in the line at `cursor`.
    pub fn line(&mut self, cursor: Cursor<'_>, findings: &mut Findings) {
        let mut parser = Parser::new(cursor, Marks::default(), &Limits::new()).lenient();
        let Ok(line) = parser.line() else { return };
        let text = parser.cursor.line();
        let span = parser.cursor.line_span();
        match (line, self.place) {
            (_, _) if text.is_empty() => {}
            (Line::End, _) => self.end(&parser, findings),
            (Line::Unit(name), _) => self.unit(name, &parser, findings),
            (Line::Null, _) => self.null_line(&parser, findings),
            (Line::Eva(name), Place::BeforeUnits) => {
                findings.push(
                    name.span,
                    WarningKind::Skipped,
                    "this eva is in no unit, and is skipped; put a line `##` before it",
                );
            }
            (Line::Eva(name), _) if self.unit.is_some() => self.eva(&name, parser, findings),
            (Line::Row, Place::BeforeUnits | Place::BeforeEvas) => {
                findings.note(Extra::Comments, true);
                if hides_name(text) {
                    findings.push(
                        span.start..span.start + 2,
                        WarningKind::Skipped,
                        super::parse::HIDDEN_NAME,
                    );
                } else if self.place == Place::BeforeEvas && !is_foreign_comment(text) {
                    findings.push(span, WarningKind::Skipped, "this line is in no eva, so it is skipped; write a setting as `<name> value`");
                } else if !is_foreign_comment(text) {
                    self.first_text.get_or_insert(span);
                }
            }
            (Line::Row, Place::BeforeRows | Place::AfterValue | Place::AmongRows) => {
                if let Some(message) = self.odd_row(text).filter(|_| self.marks.layout.is_none()) {
                    findings.push(span, WarningKind::Suspicious, message);
                }
                remark_in_row(parser.fork(), findings);
                cells(parser, findings);
                self.place = Place::AmongRows;
            }
            _ => {}
        }
    }

    /// A logical end is no mistake, unless it looks like a banner and settings follow it.
    fn end(&mut self, parser: &Parser<'_>, findings: &mut Findings) {
        let line = parser.cursor.line();
        let name = line[1..].split('#').next().unwrap_or_default();
        let word = name.trim_matches(['*', ' ', '\t']).to_ascii_lowercase();
        let says_end = word.split(' ').any(|word| ["end", "fin", "eof", "ende"].contains(&word));
        let after = &parser.cursor.text[parser.cursor.line_end()..];
        let is_name =
            |line: &str| line.trim_start_matches(BLANKS).starts_with('<') && line.contains('>');
        if name.ends_with(['*', ' ']) && !says_end && after.split(['\n', '\r']).any(is_name) {
            let message = "this line ends the file, as any that starts with `#**` does, so the evas after it are not read; a comment starts with `#!`";
            findings.push(parser.cursor.line_span(), WarningKind::Skipped, message);
        }
        findings.note(Extra::Comments, !after.trim().is_empty());
        self.has_ended = true;
    }

    fn unit(&mut self, name: Name<'_>, parser: &Parser<'_>, findings: &mut Findings) {
        let line = parser.unit_line(name.clone());
        let reason = skipped(name.text, is_reserved_unit, &mut self.units);
        findings.note(Extra::Comments, parser.cursor.line_span() != name.span && !line.is_marked);
        let rest = parser.cursor.line()[name.span.len()..].trim_start_matches(BLANKS);
        match reason {
            Some(_) if line.is_remark && !is_reserved_unit(name.text) => {
                findings.push(parser.cursor.line_span(), WarningKind::Duplicate, REPEATS_A_UNIT);
            }
            Some((kind, reason)) => {
                findings.push(
                    name.span,
                    kind,
                    format_args!("the unit {} is skipped: {reason}", quote(name.text)),
                );
            }
            None if line.is_remark && !name.text.is_empty() => {
                findings.push(name.span, WarningKind::Suspicious, OPENS_A_UNIT)
            }
            None if rest.starts_with('<') && !rest.starts_with("<!") => {
                let message =
                    "the rest of a unit's line is skipped; an eva needs a line of its own";
                findings.push(name.span, WarningKind::Skipped, message);
            }
            None => {}
        }
        self.evas.clear();
        self.unit = reason.is_none().then(|| name.text.into());
        self.place = if reason.is_none() { Place::BeforeEvas } else { Place::Skipped };
    }

    fn null_line(&mut self, parser: &Parser<'_>, findings: &mut Findings) {
        let text = parser.cursor.line();
        let span = parser.cursor.line_span();
        findings.note(Extra::Comments, !self.marks.note(text));
        match (text.as_bytes(), self.place) {
            ([_, b'!', ..] | [b'#', b' ' | b'\t' | b'<', ..] | [_], _) => {}
            (_, Place::BeforeUnits | Place::Skipped) => {}
            ([b'<', first, ..], _) if first.is_ascii_alphabetic() => findings.push(
                span, WarningKind::Skipped,
                "this line is a comment; if it is an eva, close its name with `>`, and if it is a row, quote its first cell",
            ),
            (_, Place::BeforeEvas) => {}
            ([b'<', b' ' | b'\t', ..], _) if !text.contains(',') => {}
            _ => findings.push(span, WarningKind::Skipped, "this line is a comment; if it is a row, quote its first cell"),
        }
    }

    fn eva(&mut self, name: &Name<'_>, mut parser: Parser<'_>, findings: &mut Findings) {
        self.marks = Marks::default();
        if let Some((kind, reason)) = skipped(name.text, is_reserved_eva, &mut self.evas) {
            let message = format!("the eva {} is skipped: {reason}", quote(name.text));
            findings.push(name.span.clone(), kind, message);
            self.place = Place::Skipped;
            return;
        }
        let line = parser.cursor.line_span();
        if !parser.enter_eva(name) {
            findings.note(Extra::Comments, line != name.span);
            self.place = Place::BeforeRows;
            return;
        }
        let value = parser.cursor.line();
        if parser.cursor.pos == name.span.end && value.starts_with(',') {
            findings.push(
                line,
                WarningKind::Suspicious,
                "this line starts an eva; if it is a row, quote its first cell",
            );
        } else if let Some(message) = odd_value(value, name.text) {
            findings.push(parser.cursor.line_span(), WarningKind::Suspicious, message);
        }
        let is_last_string = value.starts_with('\'') || value.starts_with("//");
        self.place = if is_last_string { Place::AmongRows } else { Place::AfterValue };
        cells(parser, findings);
    }

    /// What a row below the name is in another format.
    fn odd_row(&self, text: &str) -> Option<&'static str> {
        let is_after_value = self.place == Place::AfterValue;
        if is_after_value && is_foreign_comment(text) {
            Some("this line is a second row of the eva above; a comment starts with `#!`")
        } else if is_after_value && assignment(text).is_some() {
            Some("this line is a second row of the eva above; write a setting as `<name> value`")
        } else if is_after_value && text.starts_with('[') && text.ends_with(']') {
            Some("this line is a second row of the eva above; a unit starts with `#name#`")
        } else if text.starts_with("- ") {
            Some("the dash is part of this cell; a list needs none")
        } else {
            None
        }
    }
}

/// Why a unit or eva of this name is skipped, if it is.
fn skipped(
    name: &str,
    is_reserved: fn(&str) -> bool,
    seen: &mut HashSet<Box<str>>,
) -> Option<(WarningKind, &'static str)> {
    if is_reserved(name) {
        Some((WarningKind::Skipped, "the first character of its name is reserved"))
    } else {
        (!seen.insert(name.into()))
            .then_some((WarningKind::Duplicate, "an earlier one has the same name"))
    }
}

/// What the row on the line of the eva `name` has from another format. The writer quotes such cells.
fn odd_value(value: &str, name: &str) -> Option<&'static str> {
    let in_single_quotes = |text: &str| {
        let after = text.strip_prefix('\'').and_then(|text| text.split_once('\''));
        after.is_some_and(|(_, after)| after.is_empty() || after.starts_with(','))
    };
    let is_bare = !value.contains(['"', '\'']) && !value.starts_with("//");
    let closing_tag = value.strip_suffix('>').and_then(|value| value.strip_suffix(name));
    if in_single_quotes(value) {
        Some(
            "a single quote takes the rest of the line, so the second is part of the text; use double quotes",
        )
    } else if value.starts_with("= ") || value.starts_with(": ") {
        Some("this sign is part of the value, which follows its name after only a blank")
    } else if value.starts_with('[') && value.ends_with(']') {
        Some(
            "these brackets are part of the cells; a list needs only commas, and text in brackets needs double quotes",
        )
    } else if is_bare && closing_tag.is_some_and(|value| value.ends_with("</")) {
        Some("this closing tag is part of the value; an eva ends where the next begins")
    } else if is_bare && has_remark(value) {
        Some(REMARK_IS_DATA)
    } else {
        None
    }
}

/// Whether the text of a cell on a name's line could be taken for a mistake, were it bare.
pub fn looks_odd(text: &str) -> bool {
    matches!(text.as_bytes(), [b'[', ..] | [b'=' | b':', b' ', ..] | [.., b'>']) || has_remark(text)
}

/// Whether `text` goes on with what starts a comment in other formats.
pub fn has_remark(text: &str) -> bool {
    let mut words = text.split(BLANKS).skip(1);
    scan::contains(text, *b" \t") && words.any(|word| ["#", "//", "#!", "<!"].contains(&word))
}

/// Where a bare cell goes on with what would be a comment on a line of its own. The writer quotes such cells.
pub fn find_comment(text: &str) -> Option<usize> {
    memchr::memchr_iter(b'!', text.as_bytes())
        .find(|at| matches!(text.as_bytes()[..*at], [.., b' ' | b'\t', b'#' | b'<']))
        .map(|at| at - 1)
}

/// Warns of a comment after the cells of a row, as in `a, b  #! first`.
fn remark_in_row(mut parser: Parser<'_>, findings: &mut Findings) {
    let end = parser.cursor.line_span().end;
    if find_comment(parser.cursor.line()).is_none() {
        return;
    }
    while !parser.at_row_end() {
        let start = parser.cursor.pos;
        let Ok(cell) = parser.cell() else { return };
        let is_comment = cell.text.starts_with("#!") || cell.text.starts_with("<!");
        let at = if is_comment { Some(0) } else { find_comment(&cell.text) };
        if let Some(at) = at.filter(|_| cell.bare) {
            return findings.push(start + at..end, WarningKind::Suspicious, REMARK_IS_DATA);
        }
    }
}

/// Whether `line` is a comment in other formats.
pub fn is_foreign_comment(line: &str) -> bool {
    line.starts_with("// ") || line.starts_with("; ")
}

/// The name that `line` gives a value in other formats: `name = value` or `name: value`.
pub fn assignment(line: &str) -> Option<&str> {
    let end = line.find(|c: char| !c.is_alphanumeric() && !"_-.".contains(c))?;
    let rest = line[end..].trim_start_matches(BLANKS);
    let is_sign = rest.starts_with('=') || rest.starts_with(": ") || rest == ":";
    (end > 0 && is_sign).then(|| &line[..end])
}

/// Warns of a bare cell that opens a typographic quote which its comma cuts in two, or that a
/// no-break space pads.
fn cells(mut parser: Parser<'_>, findings: &mut Findings) {
    let line = parser.cursor.line();
    if line.is_ascii() {
        return;
    }
    if hides_name(line) && !parser.on_name_line() {
        return findings.push(
            parser.cursor.pos..parser.cursor.pos + 2,
            WarningKind::Suspicious,
            super::parse::HIDDEN_NAME,
        );
    }
    while !parser.at_row_end() {
        let start = parser.cursor.pos;
        let Ok(cell) = parser.cell() else { return };
        let text = &*cell.text;
        let is_cut = || parser.had_comma() && text.chars().skip(1).all(|c| !"“”‘’".contains(c));
        if cell.bare
            && ((text.starts_with(['“', '„', '‘']) && is_cut()) || text.starts_with('\u{a0}'))
        {
            findings.push(
                start..start + text.len(),
                WarningKind::Suspicious,
                lookalike(text).unwrap_or_default(),
            );
        }
    }
}
