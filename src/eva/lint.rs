//! What is valid EVA, but likely not what a person meant. It goes line by line, so that streams
//! get the same warnings as whole texts.

use super::marks::{Layout, Marks};
use super::parse::{Line, Name, Parser, Scope, Skip, Step, Walk, hides_name};
use crate::Limits;
use crate::core::error::hint::{lookalike, quote};
use crate::core::error::{Extra, Findings, Span, WarningKind};
use crate::core::text::scan;
use crate::core::text::{BLANKS, Cursor};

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
    let mut walk = Walk::<&str>::new();
    let start = Parser::new(Cursor::start(text), Marks::default(), &Limits::new());
    for (line, parser) in start.lenient().lines() {
        let is_heard = only.is_none() || walk.unit == only;
        lint.see(&walk.step(line, parser), if is_heard { &mut findings } else { &mut others });
    }
    if only.is_none() && walk.has_no_unit() {
        lint.no_unit(&mut findings);
    }
    findings
}

/// What the lint must know of the lines so far, beyond what the walk does.
#[derive(Debug, Default)]
pub struct Lint {
    /// Whether the last row stood on its name's line and ended before that did, as a setting does.
    is_after_value: bool,
    /// The first line of text that is in no unit.
    first_text: Option<Span>,
    /// Whether the last row was a line of text behind `//`, so that the next is likely one too.
    is_in_text: bool,
    /// The name of the current eva.
    eva: String,
    /// The eva whose name has been commented out since the last row or name.
    commented_eva: Option<String>,
    /// Likewise a unit, with the indentation of an eva that the line could be an ordinary comment on.
    commented_unit: Option<(String, Option<usize>)>,
    /// Whether a mark such as `<! header>` has followed the commented eva.
    has_own_mark: bool,
}

impl Lint {
    /// Takes in one line.
    pub fn see(&mut self, step: &Step<'_>, findings: &mut Findings) {
        let parser = &step.parser;
        let text = parser.cursor.line();
        let span = parser.cursor.line_span();
        match (&step.line, step.scope) {
            (_, _) if text.is_empty() => {}
            (Line::End, _) => Self::end(parser, findings),
            (Line::Unit(name), _) => {
                self.commented_unit = None;
                Self::unit(name.clone(), step, findings);
            }
            (Line::Null, _) => {
                self.note_commented_name(parser);
                Self::null_line(step, findings);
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
                self.row_after_commented_eva(parser, findings);
                self.network_path(parser.fork(), findings);
                if let Some(message) =
                    self.odd_row(text).filter(|_| parser.marks().layout.is_none())
                {
                    findings.push(span, WarningKind::Suspicious, message);
                }
                remark_in_row(parser.fork(), findings);
                cells(parser.fork(), findings);
                self.is_after_value = false;
            }
        }
    }

    /// Notes a null line that is a name behind the sign of a comment, as `#! <deny>` is.
    fn note_commented_name(&mut self, parser: &Parser<'_>) {
        let line = parser.cursor.line();
        let mut marks = Marks::default();
        if marks.note(line) {
            self.has_own_mark |= marks.layout.is_some();
        } else if let Some(name) = commented_unit(line) {
            // The writer's comments have a blank after their sign, and are indented as their evas are.
            let indent = (line.as_bytes().get(2) == Some(&b' ')).then(|| indentation(parser));
            self.commented_unit = Some((name.to_owned(), indent));
        } else if let Some(name) = commented_eva(line) {
            // Under `<ports>`, the comment `#! <ports> 80` is only an earlier value.
            self.commented_eva = (name != self.eva).then(|| name.to_owned());
            self.has_own_mark = false;
        }
    }

    /// Warns of the first row that an eva has left behind when only its name was commented out.
    fn row_after_commented_eva(&mut self, row: &Parser<'_>, findings: &mut Findings) {
        // The writer puts doc comments among its key rows, and these may start like a name.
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

    /// Warns of a cell such as `//nas/share`, whose slashes only mark the last string of its row.
    fn network_path(&mut self, mut row: Parser<'_>, findings: &mut Findings) {
        let was_in_text = std::mem::take(&mut self.is_in_text);
        if !scan::contains(row.cursor.line(), [b'/']) {
            return;
        }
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

    /// Hears that the text has ended without a unit.
    pub fn no_unit(self, findings: &mut Findings) {
        if let Some(span) = self.first_text {
            findings.push(span, WarningKind::Skipped, NO_UNIT);
        }
    }

    /// A logical end is no mistake, unless it looks like a banner and settings follow it.
    fn end(parser: &Parser<'_>, findings: &mut Findings) {
        let line = parser.cursor.line();
        let name = line[1..].split('#').next().unwrap_or_default();
        let word = name.trim_matches(['*', ' ', '\t']).to_ascii_lowercase();
        let says_end = word.split(' ').any(|word| ["end", "fin", "eof", "ende"].contains(&word));
        let after = &parser.cursor.text[parser.cursor.line_end()..];
        let is_eva =
            |line: &str| line.trim_start_matches(BLANKS).starts_with('<') && line.contains('>');
        if name.ends_with(['*', ' ']) && !says_end && after.split(['\n', '\r']).any(is_eva) {
            let message = "this line ends the file, as any that starts with `#**` does, so the evas after it are not read; a comment starts with `#!`";
            findings.push(parser.cursor.line_span(), WarningKind::Skipped, message);
        }
        let lines = after.split(['\n', '\r']).filter(|line| !line.trim().is_empty());
        findings.extras.add(Extra::Comments, lines.count());
    }

    fn unit(name: Name<'_>, step: &Step<'_>, findings: &mut Findings) {
        let parser = &step.parser;
        let line = parser.unit_line(name.clone());
        findings.note(Extra::Comments, parser.cursor.line_span() != name.span && !line.is_marked);
        let rest = parser.cursor.line()[name.span.len()..].trim_start_matches(BLANKS);
        match step.skip.map(explain) {
            Some((WarningKind::Duplicate, _)) if line.is_remark => {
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
    }

    fn null_line(step: &Step<'_>, findings: &mut Findings) {
        let parser = &step.parser;
        let text = parser.cursor.line();
        let span = parser.cursor.line_span();
        findings.note(Extra::Comments, !Marks::default().note(text));
        match (text.as_bytes(), step.scope) {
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
            // The warning for an unknown name has the name's span, and a span has only one.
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
        } else if let Some(message) = odd_value(value, name.text) {
            findings.push(parser.cursor.line_span(), WarningKind::Suspicious, message);
        }
        let is_last_string = value.starts_with('\'') || value.starts_with("//");
        self.is_after_value = !is_last_string;
        self.network_path(parser.fork(), findings);
        cells(parser, findings);
    }

    /// What a row below the name is in another format.
    fn odd_row(&self, text: &str) -> Option<&'static str> {
        let is_after_value = self.is_after_value;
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

/// The kind of warning for a name that is skipped, and the reason in words.
fn explain(skip: Skip) -> (WarningKind, &'static str) {
    match skip {
        Skip::Reserved => (WarningKind::Skipped, "the first character of its name is reserved"),
        Skip::Repeated => (WarningKind::Duplicate, "an earlier one has the same name"),
    }
}

/// How many blanks stand before the parser, which is at the start of its line's text.
fn indentation(parser: &Parser<'_>) -> usize {
    let before = &parser.cursor.text[..parser.cursor.pos];
    before.len() - before.trim_end_matches(BLANKS).len()
}

/// Whether `text` is one word, as the name of a field is.
pub fn is_name(text: &str) -> bool {
    text.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && text.chars().all(|c| c.is_alphanumeric() || "_-.".contains(c))
}

/// Whether a null `line` is one word behind a `#`, as `#storage` is. A color such as `#ff0000` is none.
fn is_unclosed_unit(line: &str) -> bool {
    let word = line[1..find_comment(line).unwrap_or(line.len())].trim_end_matches(BLANKS);
    let is_color = word.len() >= 6 && word.bytes().all(|byte| byte.is_ascii_hexdigit());
    is_name(word) && !is_color
}

/// What a null `line` has after the sign that makes it a comment.
fn comment_text(line: &str) -> &str {
    let text = line.get(1..).unwrap_or_default();
    text.strip_prefix('!').unwrap_or(text).trim_start_matches(BLANKS)
}

/// The name in a null `line` such as `#! <deny>`, `# <deny> 1` or `<!deny>`. `<! deny>` is an ordinary comment.
fn commented_eva(line: &str) -> Option<&str> {
    let inside = comment_text(line).strip_prefix('<').or_else(|| line.strip_prefix("<!"))?;
    Some(inside.split_once('>')?.0).filter(|name| is_name(name))
}

/// The name in a null `line` such as `#! #storage#`, `<! #storage#>` or `#!storage#`.
fn commented_unit(line: &str) -> Option<&str> {
    let inside = comment_text(line).strip_prefix('#').or_else(|| line.strip_prefix("#!"))?;
    inside.strip_suffix('>').unwrap_or(inside).strip_suffix('#').filter(|name| is_name(name))
}

/// Whether `text` is a host and a path, were `//` before it: `nas/share`, but not `and/or more`.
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
