//! Warnings for input that is valid EVA, but probably not what its author meant.
//!
//! Almost any text is valid EVA, so the habits of other formats do not cause syntax errors. They
//! silently change the data instead. Each line after the first here gets a warning:
//!
//! ```text
//! ##
//! <port> = 80
//! <hosts> [a, b]
//! <name> shop # the default
//! debug = true
//! ```
//!
//! The `=`, the brackets and `# the default` are parts of the values, and the last line is a second
//! row of `<name>`.
//!
//! The lint is fed one line at a time, so streams get the same warnings as input in memory. It
//! knows nothing about the target type. The checks that need a struct's fields are in `de/lost.rs`.

use super::marks::{Layout, Marks};
use super::parse::{Line, Name, Parser, Scope, SkipReason, Step, Walk, hides_name};
use crate::Limits;
use crate::core::error::hint::{lookalike, quote};
use crate::core::error::{Extra, Findings, Span, WarningKind};
use crate::core::text::scan;
use crate::core::text::{BLANKS, Cursor};

pub const NO_UNIT: &str = "the file has no unit, so all of its text is skipped; put a line `##` before it, and write a setting as `<name> value`";
pub const OPENS_A_UNIT: &str =
    "this line opens a unit, as any with two `#` does; a comment starts with `<!`";
pub const REPEATS_A_UNIT: &str =
    "this line opens a unit a second time, so what follows is skipped; a comment starts with `<!`";

const COMMENT_IS_DATA: &str = "the rest of this line is part of the value; a comment has a line of its own, and starts with `<!`";

/// Returns the warnings for all of `text`, or for just one unit if `only` names it.
pub fn check_text(text: &str, only: Option<&str>) -> Findings {
    let mut lint = Lint::default();
    let mut findings = Findings::default();
    let mut others = Findings::default();
    let mut walk = Walk::<&str>::new();
    let start = Parser::new(Cursor::start(text), Marks::default(), &Limits::new());
    for (line, parser) in start.lenient().lines() {
        let is_reported = only.is_none() || walk.unit == only;
        lint.check_line(
            &walk.step(line, parser),
            if is_reported { &mut findings } else { &mut others },
        );
    }
    if only.is_none() && walk.has_no_unit() {
        lint.no_unit(&mut findings);
    }
    findings
}

/// What the lint remembers about earlier lines, in addition to what the [`Walk`] tracks.
#[derive(Debug, Default)]
pub struct Lint {
    /// Whether the last row was a simple setting: on its name's line, and not starting as a last
    /// string. A further row after such a one is probably a mistake.
    is_after_value: bool,
    /// The first line of text that is in no unit.
    first_text: Option<Span>,
    /// Whether the last row had ordinary text after `//`. The next row is then probably text too,
    /// even if it looks like a network path.
    is_in_text: bool,
    /// The name of the current eva.
    eva: String,
    /// The name of an eva that was commented out since the last row or eva, as in `#! <deny>`.
    commented_eva: Option<String>,
    /// The name of a unit that was commented out since the last unit or eva, as in `#! #storage#`.
    ///
    /// If the line could also be an ordinary comment on the next eva, this includes its
    /// indentation. There is then a warning only if that eva is indented further.
    commented_unit: Option<(String, Option<usize>)>,
    /// Whether a layout mark such as `<! header>` has followed the eva that was commented out.
    has_own_mark: bool,
}

impl Lint {
    /// Checks one line, and adds its warnings to `findings`.
    pub fn check_line(&mut self, step: &Step<'_>, findings: &mut Findings) {
        let parser = &step.parser;
        let text = parser.cursor.line();
        let span = parser.cursor.pos..parser.cursor.pos + text.len();
        match (&step.line, step.scope) {
            (_, _) if text.is_empty() => {}
            (Line::End, _) => Self::end(parser, findings),
            (Line::Unit(name), _) => {
                self.commented_unit = None;
                Self::unit(name.clone(), step, findings);
            }
            (Line::Null, _) => {
                self.note_commented_name(parser);
                Self::check_null_line(step, findings);
            }
            (Line::Eva(name), Scope::BeforeUnits) => {
                let message = "this eva is in no unit, and is skipped; put a line `##` before it";
                findings.push(name.span.clone(), WarningKind::Skipped, message);
            }
            (_, Scope::SkippedUnit) | (Line::Row, Scope::SkippedEva) => {}
            (Line::Eva(name), _) => self.eva(name, step, findings),
            (Line::Row, Scope::BeforeUnits | Scope::BeforeEvas) => {
                findings.note(Extra::Comments, true);
                if hides_name(text) {
                    findings.push(
                        span.start..span.start + 2,
                        WarningKind::Skipped,
                        super::parse::HIDDEN_NAME,
                    );
                } else if step.scope == Scope::BeforeEvas && !is_foreign_comment(text) {
                    findings.push(span, WarningKind::Skipped, "this line is in no eva, so it is skipped; write a setting as `<name> value`");
                } else if !is_foreign_comment(text) {
                    self.first_text.get_or_insert(span);
                }
            }
            (Line::Row, Scope::Eva) => {
                self.check_row_after_commented_eva(parser, findings);
                self.check_network_path(parser, text, findings);
                if let Some(message) =
                    self.foreign_syntax_in_row(text).filter(|_| parser.marks().layout.is_none())
                {
                    findings.push(span, WarningKind::Suspicious, message);
                }
                check_trailing_comment(parser, text, findings);
                check_lookalikes(parser, text, findings);
                self.is_after_value = false;
            }
        }
    }

    /// Records a null line that is a commented-out name, such as `#! <deny>`.
    fn note_commented_name(&mut self, parser: &Parser<'_>) {
        let line = parser.cursor.line();
        let mut marks = Marks::default();
        if marks.note(line) {
            self.has_own_mark |= marks.layout.is_some();
        } else if let Some(name) = commented_unit(line) {
            // A doc comment that this crate writes could look like a unit's name. Such a comment
            // has a blank after its `#!` or `<!`, and the same indentation as its eva.
            let indent = (line.as_bytes().get(2) == Some(&b' ')).then(|| indentation(parser));
            self.commented_unit = Some((name.to_owned(), indent));
        } else if let Some(name) = commented_eva(line) {
            // Under `<ports>`, the comment `#! <ports> 80` is just an earlier value of that eva.
            self.commented_eva = (name != self.eva).then(|| name.to_owned());
            self.has_own_mark = false;
        }
    }

    /// Warns if an eva's name was commented out but its rows were not, so that they now belong to
    /// the eva above. Only the first such row gets the warning.
    fn check_row_after_commented_eva(&mut self, row: &Parser<'_>, findings: &mut Findings) {
        // This crate writes doc comments between key rows, and one of them may start like a name.
        let may_be_doc = row.marks().layout == Some(Layout::Keys) && !self.has_own_mark;
        if let Some(name) = self.commented_eva.take().filter(|_| !may_be_doc) {
            let message = format!(
                "{} is commented out, so this row belongs to {}; comment out its rows too, or move the comment below this eva's rows",
                quote(&format!("<{name}>")),
                quote(&format!("<{}>", self.eva)),
            );
            findings.push(row.cursor.line_span(), WarningKind::Suspicious, message);
        }
    }

    /// Warns about a cell such as `//nas/share`. Its `//` starts a last string, so the value is
    /// `nas/share`. Here and in the other checks of a row, `text` is the rest of the row's line.
    fn check_network_path(&mut self, row: &Parser<'_>, text: &str, findings: &mut Findings) {
        let was_in_text = std::mem::take(&mut self.is_in_text);
        if !scan::contains(text, [b'/']) {
            return;
        }
        let mut row = row.fork();
        while !row.at_row_end() && !row.cursor.rest_bytes().starts_with(b"//") {
            if row.cell().is_err() {
                return;
            }
        }
        let Some(text) = row.cursor.line().strip_prefix("//") else { return };
        self.is_in_text = was_in_text || !is_network_path(text);
        if !self.is_in_text {
            let message = "`//` only marks the rest of the line as text, so this path loses its first two slashes; put it in double quotes";
            findings.push(row.cursor.line_span(), WarningKind::Suspicious, message);
        }
    }

    /// Called at the end of a file that has no unit. Warns if that caused text to be skipped.
    pub fn no_unit(self, findings: &mut Findings) {
        if let Some(span) = self.first_text {
            findings.push(span, WarningKind::Skipped, NO_UNIT);
        }
    }

    /// Checks a logical end. It gets a warning only if it looks like a decorative heading, such as
    /// `#*** Network ***#`, and evas follow it.
    fn end(parser: &Parser<'_>, findings: &mut Findings) {
        let line = parser.cursor.line();
        let name = line[1..].split('#').next().unwrap_or_default();
        let word = name.trim_matches(['*', ' ', '\t']).to_ascii_lowercase();
        let says_end = word.split(' ').any(|word| ["end", "fin", "eof", "ende"].contains(&word));
        let after = &parser.cursor.text[parser.cursor.line_end()..];
        let is_eva =
            |line: &str| line.trim_start_matches(BLANKS).starts_with('<') && line.contains('>');
        if name.ends_with(['*', ' ']) && !says_end && after.split(['\n', '\r']).any(is_eva) {
            let message = "this line ends the file, as any that starts with `#**` does, so the evas after it are not read; a comment starts with `<!`";
            findings.push(parser.cursor.line_span(), WarningKind::Skipped, message);
        }
        let lines = after.split(['\n', '\r']).filter(|line| !line.trim().is_empty());
        findings.extras.add(Extra::Comments, lines.count());
    }

    /// Checks a line that starts a unit.
    fn unit(name: Name<'_>, step: &Step<'_>, findings: &mut Findings) {
        let parser = &step.parser;
        let line = parser.unit_line(name.clone());
        findings.note(Extra::Comments, parser.cursor.line_span() != name.span && !line.is_marked);
        let rest = parser.cursor.line()[name.span.len()..].trim_start_matches(BLANKS);
        match step.skip.map(explain) {
            Some((WarningKind::Duplicate, _)) if line.looks_like_comment => {
                findings.push(parser.cursor.line_span(), WarningKind::Duplicate, REPEATS_A_UNIT);
            }
            Some((kind, reason)) => {
                findings.push(
                    name.span,
                    kind,
                    format_args!("the unit {} is skipped: {reason}", quote(name.text)),
                );
            }
            None if line.looks_like_comment && !name.text.is_empty() => {
                findings.push(name.span, WarningKind::Suspicious, OPENS_A_UNIT)
            }
            None if rest.starts_with('<') && !rest.starts_with("<!") => {
                let message =
                    "the rest of a unit's line is skipped; an eva needs a line of its own";
                findings.push(name.span, WarningKind::Skipped, message);
            }
            None => {}
        }
    }

    /// Checks whether a null line was meant as a name or a row, such as `#storage` or `#ff0000`.
    fn check_null_line(step: &Step<'_>, findings: &mut Findings) {
        let parser = &step.parser;
        let text = parser.cursor.line();
        let span = parser.cursor.line_span();
        findings.note(Extra::Comments, !Marks::default().note(text));
        match (text.as_bytes(), step.scope) {
            // These are clearly comments: `#! …`, `<! …`, `# …`, `#<…`, and a lone `#` or `<`.
            ([_, b'!', ..] | [b'#', b' ' | b'\t' | b'<', ..] | [_], _) => {}
            ([b'#', ..], scope) if scope != Scope::BeforeUnits && is_unclosed_unit(text) => {
                let or_row = if scope == Scope::Eva { ", and if it is a row, quote its first cell" } else { "" };
                let message = format_args!("this line is a comment; if it is a unit, close its name with `#`{or_row}");
                findings.push(span, WarningKind::Skipped, message);
            }
            (_, Scope::BeforeUnits | Scope::SkippedUnit | Scope::SkippedEva) => {}
            ([b'<', first, ..], _) if first.is_ascii_alphabetic() => findings.push(
                span, WarningKind::Skipped,
                "this line is a comment; if it is an eva, close its name with `>`, and if it is a row, quote its first cell",
            ),
            (_, Scope::BeforeEvas) => {}
            ([b'<', b' ' | b'\t', ..], _) if !text.contains(',') => {}
            _ => findings.push(span, WarningKind::Skipped, "this line is a comment; if it is a row, quote its first cell"),
        }
    }

    /// Checks a line that starts an eva, and any row on that line.
    fn eva(&mut self, name: &Name<'_>, step: &Step<'_>, findings: &mut Findings) {
        (self.is_after_value, self.is_in_text, self.commented_eva) = (false, false, None);
        name.text.clone_into(&mut self.eva);
        if let Some((unit, indent)) = self.commented_unit.take()
            && indent.is_none_or(|indent| indent < indentation(&step.parser))
        {
            let message = format!(
                "{} is commented out, so this eva belongs to the unit above; comment out its evas too, or move the comment below this unit's evas",
                quote(&format!("#{unit}#")),
            );
            // Only one warning is kept for each span, and the warning for an unknown name uses the
            // whole name. So this one points at just the `<`.
            findings.push(name.span.start..name.span.start + 1, WarningKind::Suspicious, message);
        }
        if let Some((kind, reason)) = step.skip.map(explain) {
            let message = format!("the eva {} is skipped: {reason}", quote(name.text));
            findings.push(name.span.clone(), kind, message);
            return;
        }
        let line = step.parser.cursor.line_span();
        let Some(parser) = step.row() else {
            return findings.note(Extra::Comments, line != name.span);
        };
        let value = parser.cursor.line();
        if parser.cursor.pos == name.span.end && value.starts_with(',') {
            findings.push(
                line,
                WarningKind::Suspicious,
                "this line starts an eva; if it is a row, quote its first cell",
            );
        } else if let Some(message) = foreign_syntax_in_value(value, name.text) {
            findings.push(parser.cursor.line_span(), WarningKind::Suspicious, message);
        }
        let is_last_string = value.starts_with('\'') || value.starts_with("//");
        self.is_after_value = !is_last_string;
        self.check_network_path(&parser, value, findings);
        check_lookalikes(&parser, value, findings);
    }

    /// Returns the warning for a row on its own line that uses the syntax of another format.
    fn foreign_syntax_in_row(&self, text: &str) -> Option<&'static str> {
        let is_after_value = self.is_after_value;
        if is_after_value && is_foreign_comment(text) {
            Some("this line is a second row of the eva above; a comment starts with `<!`")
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

/// Returns the kind of warning for a skipped name, and the reason to put in its message.
fn explain(skip: SkipReason) -> (WarningKind, &'static str) {
    match skip {
        SkipReason::Reserved => {
            (WarningKind::Skipped, "the first character of its name is reserved")
        }
        SkipReason::Repeated => (WarningKind::Duplicate, "an earlier one has the same name"),
    }
}

/// Counts the blanks before the parser, which must be at the start of its line's text.
fn indentation(parser: &Parser<'_>) -> usize {
    let before = &parser.cursor.text[..parser.cursor.pos];
    before.len() - before.trim_end_matches(BLANKS).len()
}

/// Whether `text` is a single word that could be the name of a field.
pub fn is_name(text: &str) -> bool {
    text.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && text.chars().all(|c| c.is_alphanumeric() || "_-.".contains(c))
}

/// Whether a null `line` is a `#` and one word, such as `#storage`, but not a color like `#ff0000`.
fn is_unclosed_unit(line: &str) -> bool {
    let word = line[1..find_comment(line).unwrap_or(line.len())].trim_end_matches(BLANKS);
    let is_color = word.len() >= 6 && word.bytes().all(|byte| byte.is_ascii_hexdigit());
    is_name(word) && !is_color
}

/// Returns the text of a null `line`, without the `#`, `<`, `#!` or `<!` at its start.
fn comment_text(line: &str) -> &str {
    let text = line.get(1..).unwrap_or_default();
    text.strip_prefix('!').unwrap_or(text).trim_start_matches(BLANKS)
}

/// Returns the eva's name in a null `line` such as `#! <deny>`, `# <deny> 1`, `<!deny>` or
/// `<!-- <deny> -->`. The line `<! deny>` is an ordinary comment.
fn commented_eva(line: &str) -> Option<&str> {
    let text = line.strip_prefix("<!--").map_or(comment_text(line), str::trim_start);
    let inside = text.strip_prefix('<').or_else(|| line.strip_prefix("<!"))?;
    Some(inside.split_once('>')?.0).filter(|name| is_name(name))
}

/// Returns the unit's name in a null `line` such as `#! #storage#`, `<! #storage#>` or
/// `#!storage#`.
fn commented_unit(line: &str) -> Option<&str> {
    let inside = comment_text(line).strip_prefix('#').or_else(|| line.strip_prefix("#!"))?;
    inside.strip_suffix('>').unwrap_or(inside).strip_suffix('#').filter(|name| is_name(name))
}

/// Whether `text`, which follows a `//`, looks like a host and a path. `nas/share` does, but
/// `and/or more` does not.
pub fn is_network_path(text: &str) -> bool {
    let word = text.split(BLANKS).next().unwrap_or_default();
    let Some((host, path)) = word.split_once('/') else { return false };
    let is_port = |port: &str| port.parse::<u16>().is_ok();
    let host =
        host.split_once(':').filter(|(_, port)| is_port(port)).map_or(host, |(host, _)| host);
    host.starts_with(|c: char| c.is_ascii_alphanumeric())
        && host.chars().all(|c| c.is_ascii_alphanumeric() || "_-.".contains(c))
        && path.starts_with(|c: char| c.is_alphanumeric() || "_.~".contains(c))
        && (word.len() == text.len() || word.ends_with(',') || path.contains('/'))
}

/// Returns the warning for a `value` that uses the syntax of another format, such as `= 80` or
/// `[a, b]`. The value is the row on the same line as the eva's `name`.
fn foreign_syntax_in_value(value: &str, name: &str) -> Option<&'static str> {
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
    } else if is_bare && has_trailing_comment(value) {
        Some(COMMENT_IS_DATA)
    } else {
        None
    }
}

/// Whether `text` could cause a warning if it were written as a bare cell on a name's line. The
/// writer quotes such cells, so that its own output has no warnings.
pub fn would_warn_if_bare(text: &str) -> bool {
    matches!(text.as_bytes(), [b'[', ..] | [b'=' | b':', b' ', ..] | [.., b'>'])
        || has_trailing_comment(text)
}

/// Whether `text` continues with something that looks like a comment, as `80 # the default` does.
pub fn has_trailing_comment(text: &str) -> bool {
    let mut words = text.split(BLANKS).skip(1);
    scan::contains(text, *b" \t") && words.any(|word| ["#", "//", "#!", "<!"].contains(&word))
}

/// Finds a `#!` or `<!` after a blank in `text`. It would start a comment on a line of its own, but
/// in a cell it is data. The writer quotes such cells.
pub fn find_comment(text: &str) -> Option<usize> {
    memchr::memchr_iter(b'!', text.as_bytes())
        .find(|at| matches!(text.as_bytes()[..*at], [.., b' ' | b'\t', b'#' | b'<']))
        .map(|at| at - 1)
}

/// Warns about a comment after the cells of a row, as in `a, b  #! first`.
fn check_trailing_comment(row: &Parser<'_>, text: &str, findings: &mut Findings) {
    if !scan::contains(text, [b'!']) || find_comment(text).is_none() {
        return;
    }
    let (mut parser, end) = (row.fork(), row.cursor.pos + text.len());
    while !parser.at_row_end() {
        let start = parser.cursor.pos;
        let Ok(cell) = parser.cell() else { return };
        let is_comment = cell.text.starts_with("#!") || cell.text.starts_with("<!");
        let at = if is_comment { Some(0) } else { find_comment(&cell.text) };
        if let Some(at) = at.filter(|_| cell.bare) {
            return findings.push(start + at..end, WarningKind::Suspicious, COMMENT_IS_DATA);
        }
    }
}

/// Whether `line` would be a comment in another format.
pub fn is_foreign_comment(line: &str) -> bool {
    line.starts_with("// ") || line.starts_with("; ")
}

/// Returns the name, if `line` is an assignment from another format: `name = value` or
/// `name: value`.
pub fn assignment(line: &str) -> Option<&str> {
    let end = line.find(|c: char| !c.is_alphanumeric() && !"_-.".contains(c))?;
    let rest = line[end..].trim_start_matches(BLANKS);
    let is_sign = rest.starts_with('=') || rest.starts_with(": ") || rest == ":";
    (end > 0 && is_sign).then(|| &line[..end])
}

/// Warns about characters that look like EVA's syntax but are not. A typographic quote does not
/// protect a comma, so `“a, b”` is two cells. A no-break space before a cell is not trimmed.
fn check_lookalikes(row: &Parser<'_>, text: &str, findings: &mut Findings) {
    // In UTF-8, the no-break space starts with the first of these bytes, and the quotes with the second.
    if !scan::contains(text, [0xc2, 0xe2]) {
        return;
    }
    let mut parser = row.fork();
    if hides_name(text) && !parser.on_name_line() {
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
