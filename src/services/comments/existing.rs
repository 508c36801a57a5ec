//! Finds the comments that a file already has, so that none is inserted twice.
//!
//! A field that was `None` may have its comment in the file already. When the field gets a value,
//! [`annotate`](mod@super::annotate) searches for that comment here.

use foldhash::HashMap;

use crate::core::error::Span;
use crate::core::text::{BLANKS, Cursor};

/// One line that is a comment.
pub struct Line<'t> {
    /// The text of the line, without its indentation.
    text: &'t str,
    /// The whole line, with its indentation and its line break.
    pub span: Span,
    /// The start of the first line after it that is neither blank nor a comment.
    pub next: usize,
    /// Whether a blank line follows it, or the end of its map or of the text.
    pub is_loose: bool,
}

/// The comment lines of a file, indexed by their text.
pub struct ExistingComments<'t> {
    lines: Vec<Line<'t>>,
    indices: HashMap<&'t str, Vec<usize>>,
}

impl<'t> ExistingComments<'t> {
    pub fn of(text: &'t str, is_comment: impl Fn(&str) -> bool) -> Self {
        let mut existing = Self { lines: Vec::new(), indices: HashMap::default() };
        // The first of the comments since the last line with a value.
        let mut first = 0;
        let mut cursor = Cursor::start(text);
        while !cursor.at_end() {
            let (start, line) = (cursor.pos, cursor.line().trim_start_matches(BLANKS));
            cursor.skip_line();
            if is_comment(line) {
                let below = cursor.line().trim_start_matches(BLANKS);
                let is_loose = below.is_empty() || below.starts_with(']');
                existing.indices.entry(line).or_default().push(existing.lines.len());
                existing.lines.push(Line {
                    text: line,
                    span: start..cursor.pos,
                    next: text.len(),
                    is_loose,
                });
            } else if !line.is_empty() {
                existing.lines[first..].iter_mut().for_each(|comment| comment.next = start);
                first = existing.lines.len();
            }
        }
        existing
    }

    /// Finds each occurrence of these consecutive comment `lines` in `scope`, and returns the last
    /// line of each.
    pub fn find<'a>(
        &'a self,
        lines: &'a str,
        scope: &'a Span,
    ) -> impl Iterator<Item = &'a Line<'t>> {
        let last = lines.lines().next_back().and_then(|last| self.indices.get(last));
        let all = last.map_or(&[][..], Vec::as_slice);
        let start = |index: &usize| self.lines[*index].span.start;
        let is_whole = |index: &&usize| {
            let above = self.lines[..=**index].iter().rev().map(|line| line.text);
            lines.lines().rev().eq(above.take(lines.lines().count()))
        };
        let later = all[all.partition_point(|index| start(index) < scope.start)..].iter();
        later
            .take_while(move |index| start(index) <= scope.end)
            .filter(is_whole)
            .map(|index| &self.lines[*index])
    }
}
