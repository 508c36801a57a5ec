//! What is valid DDF, but likely not what a person meant. It goes line by line, so that streams
//! get the same warnings as whole texts.

use unicode_width::UnicodeWidthStr;

use super::Options;
use super::parse::{self, Step, Tokens, is_own_comment};
use crate::core::error::{Extra, Findings, Span, WarningKind};
use crate::core::text::{BLANKS, Cursor, scan};

/// The warnings of a whole text, up to any error in it.
pub fn whole(text: &str, options: &Options) -> Findings {
    let mut lint = Lint::new(options.raw_strings);
    let mut findings = Findings::default();
    for (step, Tokens { cursor, .. }) in parse::walk(text, options) {
        lint.see(step, Cursor::new(&text[..cursor.line_end()], cursor.pos), &mut findings);
    }
    findings
}

#[derive(Debug)]
pub struct Lint {
    raw_strings: bool,
    grid: Grid,
}

impl Lint {
    pub fn new(raw_strings: bool) -> Self {
        Self { raw_strings, grid: Grid::default() }
    }

    /// Takes in the line from `cursor` to the end of its text, which is this `step`.
    pub fn see(&mut self, step: Step, cursor: Cursor<'_>, findings: &mut Findings) {
        let is_header = matches!(step, Step::HeaderText | Step::CloseHeader);
        findings.note(Extra::Header, step == Step::CloseHeader);
        if !is_header && scan::contains(cursor.rest(), [b'/', b'\\', b'?']) {
            let mut tokens = Tokens::new(cursor.text, cursor.pos, self.raw_strings);
            tokens.cursor.skip_blanks();
            self.strings_and_comment(step, tokens, findings);
        }
        if let Some(start) = self.grid.late_value(step, cursor) {
            let message = "a gap before this value moves it into an earlier column than it stands under; fill the gap, as with `NaN`";
            let span = Tokens::new(cursor.text, 0, false).span(start);
            findings.push(span, WarningKind::Suspicious, message);
        }
    }

    fn strings_and_comment(&self, step: Step, mut tokens: Tokens<'_>, findings: &mut Findings) {
        let (text, line_start) = (tokens.cursor.text, tokens.cursor.pos);
        let mut in_description = false;
        while !tokens.at_line_end() {
            let start = tokens.cursor.pos;
            in_description |= tokens.cursor.peek() == b'?';
            if tokens.cursor.peek() != b'"' || tokens.string().is_err() {
                tokens.cursor.pos = scan::find(text.as_bytes(), start + 1, [b'"', b'/', b'?']);
            } else if !in_description && !self.raw_strings {
                unescaped(tokens.at(start), start..tokens.cursor.pos, findings);
            }
        }
        let (before, comment) = text.split_at(tokens.cursor.pos);
        findings.note(Extra::Comments, !comment.is_empty() && !is_own_comment(comment));
        if in_description {
            // Only in a block does each `?` start a description of its own.
            let most = if step == Step::Descriptions { usize::MAX } else { 1 };
            let pieces = before[line_start..].split('?').skip(1);
            let descriptions = pieces.filter(|it| !it.trim_matches(BLANKS).is_empty()).take(most);
            findings.extras.add(Extra::Descriptions, descriptions.count());
        }
        if in_description
            && before.ends_with(':')
            && comment.get(2..).is_some_and(|rest| rest.starts_with(char::is_alphanumeric))
        {
            let message = "`//` starts a comment, so the description ends here; put the address in double quotes";
            findings.push(before.len()..text.len(), WarningKind::Suspicious, message);
        }
    }
}

/// The column of the screen in which each name of the current block starts.
#[derive(Debug, Default)]
pub struct Grid {
    names: Vec<usize>,
}

impl Grid {
    /// Takes in a line. In a row, it finds a value that stands under the name of a later column than
    /// it is read into.
    pub fn late_value(&mut self, step: Step, row: Cursor<'_>) -> Option<usize> {
        if step == Step::Names {
            self.names =
                columns(row, |tokens| _ = tokens.field()).map(|(column, _)| column).collect();
        }
        let line = row.line();
        let has_room = line.starts_with(' ') || line.contains("  ");
        if step != Step::Row || !has_room || line.contains('\t') {
            return None;
        }
        let values: Vec<(usize, usize)> =
            columns(row, Tokens::skip_checked).take(self.names.len()).collect();
        let is_lined_up = values.iter().all(|(column, _)| self.names.binary_search(column).is_ok());
        let is_late = |((column, start), name): &(&(usize, usize), &usize)| {
            column > *name && row.text[..*start].ends_with("  ")
        };
        let ((_, start), _) = values.iter().zip(&self.names).find(is_late)?;
        (values.len() < self.names.len() && is_lined_up).then_some(*start)
    }
}

/// The column of the screen and the offset of each word in `line`, which `skip` passes over.
fn columns<'a>(
    line: Cursor<'a>,
    skip: fn(&mut Tokens<'a>),
) -> impl Iterator<Item = (usize, usize)> {
    let mut tokens = Tokens::new(line.text, line.pos, false);
    let mut column = 0;
    let mut counted = line.pos;
    let mut is_stuck = false;
    std::iter::from_fn(move || {
        if is_stuck || tokens.at_line_end_after_blanks() {
            return None;
        }
        let start = tokens.cursor.pos;
        column += line.text[counted..start].width();
        counted = start;
        skip(&mut tokens);
        is_stuck = tokens.cursor.pos == start;
        Some((column, start))
    })
}

/// Warns of the string at `tokens` if it reads as escapes what is a Windows path or TeX.
fn unescaped(mut tokens: Tokens<'_>, span: Span, findings: &mut Findings) {
    const TEX: [&str; 6] = ["\\theta", "\\tau", "\\times", "\\text", "\\rho", "\\nabla"];
    let written = &tokens.cursor.text[span.start + 1..span.end - 1];
    let is_path = match written.as_bytes() {
        [b'C'..=b'Z' | b'c' | b'd', b':', b'\\', b'n' | b'r' | b't', next, ..] => {
            next.is_ascii_lowercase()
        }
        // The writer leaves a tab as it is.
        _ => {
            written.matches('\\').count() > 1 && !written.contains(' ') && written.contains("\\te")
        }
    };
    let is_changed = |text: &str| text.contains(['\t', '\n', '\r']);
    if (is_path || TEX.iter().any(|word| written.contains(word)))
        && !written.contains('\t')
        && tokens.string().is_ok_and(|text| is_changed(&text) && !text.contains("\\t"))
    {
        let message = "`\\t`, `\\n` and `\\r` are a tab and line breaks here; write each backslash as `\\\\`, or read with `Options::raw_strings`";
        findings.push(span, WarningKind::Suspicious, message);
    }
}
