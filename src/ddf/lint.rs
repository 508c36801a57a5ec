//! Warnings for input that is valid DDF, but probably not what its author meant.
//!
//! There are four of them:
//!
//! - In `s dir "C:\temp"`, the `\t` is read as a tab.
//! - In `d gain 2 ?see http://example.org`, the `//` starts a comment and cuts the description
//!   short.
//! - In a block, a value is written below one column but read into an earlier one. See [`Grid`].
//! - In `1 false // Missing: door`, the mark for a gap is mistyped, so `false` is read as a value.
//!   See [`GapMarks`].
//!
//! The lint is fed one line at a time, so streams get the same warnings as input in memory. It also
//! counts the comments, descriptions and header, which a conversion to another format would lose.

use foldhash::HashSet;
use unicode_width::UnicodeWidthStr;

use super::Options;
use super::parse::{self, Kind, MISSING, Step, Tokens, is_generated_comment, split_comment};
use crate::core::error::hint::quote;
use crate::core::error::{Extra, Findings, Span, WarningKind};
use crate::core::text::{BLANKS, Cursor, scan};

/// Returns the warnings for all of `text`. A syntax error in its outline ends the search.
pub fn check_text(text: &str, options: &Options) -> Findings {
    let mut lint = Lint::new(options.raw_strings);
    let mut findings = Findings::default();
    for (step, Tokens { cursor, .. }) in parse::walk(text, options) {
        lint.check_line(step, Cursor::new(&text[..cursor.line_end()], cursor.pos), &mut findings);
    }
    findings
}

#[derive(Debug)]
pub struct Lint {
    raw_strings: bool,
    grid: Grid,
    gap_marks: GapMarks,
}

impl Lint {
    pub fn new(raw_strings: bool) -> Self {
        Self { raw_strings, grid: Grid::default(), gap_marks: GapMarks::default() }
    }

    /// Checks one line, whose kind is `step`. It runs from `cursor` to the end of the cursor's
    /// text.
    pub fn check_line(&mut self, step: Step, cursor: Cursor<'_>, findings: &mut Findings) {
        let is_header = matches!(step, Step::HeaderText | Step::CloseHeader);
        findings.note(Extra::Header, step == Step::CloseHeader);
        if step == Step::Names {
            self.gap_marks = GapMarks::new(cursor);
        }
        if !is_header && scan::contains(cursor.rest(), [b'/', b'\\', b'?']) {
            let mut tokens = Tokens::new(cursor.text, cursor.pos, self.raw_strings);
            tokens.cursor.skip_blanks();
            self.strings_and_comment(step, tokens, findings);
        }
        if let Some(start) = self.grid.misaligned_value(step, cursor) {
            let message = "a gap before this value moves it into an earlier column than it stands under; fill the gap, as with `NaN`";
            let span = Tokens::new(cursor.text, 0, false).span(start);
            findings.push(span, WarningKind::Suspicious, message);
        }
    }

    /// Checks the strings in a line, and then its description and comment.
    fn strings_and_comment(&self, step: Step, mut tokens: Tokens<'_>, findings: &mut Findings) {
        let (text, line_start) = (tokens.cursor.text, tokens.cursor.pos);
        let mut in_description = false;
        while !tokens.at_line_end() {
            let start = tokens.cursor.pos;
            in_description |= tokens.cursor.peek() == b'?';
            if tokens.cursor.peek() != b'"' || tokens.string().is_err() {
                tokens.cursor.pos = scan::find(text.as_bytes(), start + 1, [b'"', b'/', b'?']);
            } else if !in_description && !self.raw_strings {
                check_unintended_escapes(tokens.at(start), start..tokens.cursor.pos, findings);
            }
        }
        let (before, comment) = text.split_at(tokens.cursor.pos);
        findings.note(Extra::Comments, !comment.is_empty() && !is_generated_comment(comment));
        if step == Step::Row
            && let Some(message) = self.gap_marks.check(tokens.at(line_start), comment)
        {
            findings.push(before.len()..text.len(), WarningKind::Suspicious, message);
        }
        if in_description {
            // In a block's head, each `?` starts a description. A statement has only one.
            let max_count = if step == Step::Descriptions { usize::MAX } else { 1 };
            let pieces = before[line_start..].split('?').skip(1);
            let descriptions =
                pieces.filter(|it| !it.trim_matches(BLANKS).is_empty()).take(max_count);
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

/// Detects a `// missing:` mark that has stopped working, so that a placeholder is read as a value.
///
/// Anyone may use the word "missing" in a comment. So a row gets a warning only if it has a
/// placeholder, such as `false`, that its mark does not cover.
#[derive(Debug, Default)]
struct GapMarks {
    /// The names of the current block's columns, in order and as a set.
    names: Vec<String>,
    known: HashSet<String>,
}

impl GapMarks {
    /// Starts a block, whose line of names is at `line`.
    fn new(line: Cursor<'_>) -> Self {
        let words = parse::words(Step::Names, Tokens::new(line.text, line.pos, false)).0;
        let names: Vec<String> = words.into_iter().map(|it| line.text[it].to_owned()).collect();
        Self { known: names.iter().cloned().collect(), names }
    }

    /// Returns the warning for the row at `row`, which ends in `comment`.
    fn check(&self, row: Tokens<'_>, comment: &str) -> Option<String> {
        let (marked, remark) = split_comment(comment);
        let unknown = marked.split_whitespace().find(|name| !self.known.contains(*name));
        let is_empty_mark = comment.starts_with(MISSING) && marked.trim().is_empty();
        if unknown.is_none() && !is_empty_mark && remark.is_empty() {
            return None;
        }

        let marked: HashSet<&str> = marked.split_whitespace().collect();
        let is_placeholder = |value: &str| {
            let kinds = [Kind::Number, Kind::Bool, Kind::String];
            kinds.iter().any(|kind| value.eq_ignore_ascii_case(kind.placeholder()))
        };
        let values = parse::words(Step::Row, row).0.into_iter().map(|it| &row.cursor.text[it]);
        let uncovered: Vec<&str> = (self.names.iter().map(String::as_str).zip(values))
            .filter(|(name, value)| is_placeholder(value) && !marked.contains(name))
            .map(|(name, _)| name)
            .collect();
        let first = *uncovered.first()?;

        let (cause, column) = match unknown {
            Some(name) => {
                let cause = format!("this mark names {}, which is no column", quote(name));
                (cause, nearly_marked(comment, &uncovered).unwrap_or(first))
            }
            None if is_empty_mark => ("this mark names no column".to_owned(), first),
            None => {
                let column = nearly_marked(remark, &uncovered)?;
                ("this comment is nearly the mark for a gap".to_owned(), column)
            }
        };
        Some(format!(
            "{cause}, so {} is read as a value; for a gap, start the comment with {}, and put any remark after another `//`",
            quote(column),
            quote(&format!("{MISSING} {column}"))
        ))
    }
}

/// Returns the one of these `columns` that `comment` seems to call missing: its name follows that
/// word, which may be misspelled, or the comment starts like the mark but for its case and blanks.
fn nearly_marked<'a>(comment: &str, columns: &[&'a str]) -> Option<&'a str> {
    let words = comment.split(|c: char| c.is_whitespace() || "/:,;".contains(c));
    let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
    let is_keyword = |word: &str| strsim::osa_distance(&word.to_lowercase(), "missing") <= 1;
    let columns_set: HashSet<&str> = columns.iter().copied().collect();
    let named = words.windows(2).filter(|pair| is_keyword(pair[0]));
    let named = named.filter_map(|pair| columns_set.get(pair[1]).copied()).next();
    let label = comment.trim_start_matches('/').split_once(':').map(|(label, _)| label.trim());
    let is_like_mark = label.is_some_and(|label| label.eq_ignore_ascii_case("missing"));
    named.or(columns.first().copied().filter(|_| is_like_mark))
}

/// Detects a value that is aligned with one column, but read into another.
///
/// ```text
/// time low  high
/// 0    1.5  9.5
/// 1         9.7
/// ```
///
/// Blanks cannot leave a cell empty, so `9.7` is read as `low`.
#[derive(Debug, Default)]
pub struct Grid {
    /// The screen column in which each name of the current block starts.
    names: Vec<usize>,
}

impl Grid {
    /// Processes one line. If it is a row with a value below the name of a later column than the
    /// one that the value is read into, returns that value's offset.
    pub fn misaligned_value(&mut self, step: Step, row: Cursor<'_>) -> Option<usize> {
        if step == Step::Names {
            self.names =
                columns(row, |tokens| _ = tokens.field()).map(|(column, _)| column).collect();
        }
        if step != Step::Row {
            return None;
        }
        let line = row.line();
        let has_room = line.starts_with(' ') || line.contains("  ");
        if !has_room || line.contains('\t') {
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

/// Iterates over the screen column and the offset of each word in `line`. `skip` moves past a word.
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

/// Warns if the string at `tokens` looks like a Windows path or TeX, and its backslashes were read
/// as escapes.
fn check_unintended_escapes(mut tokens: Tokens<'_>, span: Span, findings: &mut Findings) {
    const TEX: [&str; 6] = ["\\theta", "\\tau", "\\times", "\\text", "\\rho", "\\nabla"];
    let written = &tokens.cursor.text[span.start + 1..span.end - 1];
    let is_path = match written.as_bytes() {
        [b'C'..=b'Z' | b'c' | b'd', b':', b'\\', b'n' | b'r' | b't', next, ..] => {
            next.is_ascii_lowercase()
        }
        // This crate writes a tab as it is, so a `\t` never comes from its own output.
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
