//! Finds the comments that a file already has, so that none is inserted twice.
//!
//! Comments are compared without their signs and their indentation, so EVA's `#! Port.` is found
//! when `<! Port.` is sought. Two fields can have the same comment. So a comment that has been
//! matched with one field is *taken*, and is not found again.

use std::collections::BTreeSet;
use std::ops::Range;

use foldhash::HashMap;

use super::annotator::{Annotator, Slot};
use crate::core::error::Span;
use crate::core::text::{BLANKS, Cursor};

/// The indices of some consecutive comment lines.
pub type Run = Range<usize>;

/// One line that is a comment.
struct Line<'t> {
    /// The text after the comment sign, trimmed.
    text: &'t str,
    /// The whole line, with its indentation and its line break.
    span: Span,
    /// The start of the first line after it that is neither blank nor a comment.
    next: usize,
    /// Whether a blank line follows it, or the end of its map or of the text.
    is_loose: bool,
    is_taken: bool,
}

/// The comment lines of a file.
pub struct ExistingComments<'a, 't> {
    pub annotator: &'a dyn Annotator<'t>,
    lines: Vec<Line<'t>>,
    /// The lines that are not taken, by their text.
    by_text: HashMap<&'t str, BTreeSet<usize>>,
    /// All lines, by each of their first two words.
    by_word: HashMap<&'t str, Vec<usize>>,
}

impl<'a, 't> ExistingComments<'a, 't> {
    pub fn of(annotator: &'a dyn Annotator<'t>) -> Self {
        let (by_text, by_word) = Default::default();
        let mut all = Self { annotator, lines: Vec::new(), by_text, by_word };
        let end = annotator.text().len();
        // The first of the comments since the last line with a value.
        let mut first = 0;
        let mut cursor = Cursor::start(annotator.text());
        while !cursor.at_end() {
            let (start, line) = (cursor.pos, cursor.line().trim_start_matches(BLANKS));
            cursor.skip_line();
            if let Some(text) = annotator.comment_text(line) {
                let below = cursor.line().trim_start_matches(BLANKS);
                let is_loose = below.is_empty() || below.starts_with(']');
                let index = all.lines.len();
                all.by_text.entry(text).or_default().insert(index);
                for word in text.split_whitespace().take(2) {
                    all.by_word.entry(word).or_default().push(index);
                }
                let span = start..cursor.pos;
                all.lines.push(Line { text, span, next: end, is_loose, is_taken: false });
            } else if !line.is_empty() {
                all.lines[first..].iter_mut().for_each(|comment| comment.next = start);
                first = all.lines.len();
            }
        }
        all
    }

    pub fn all(&self) -> Run {
        0..self.lines.len()
    }

    /// Returns the lines that start in `span`.
    pub fn within(&self, span: &Span) -> Run {
        self.lines.partition_point(|line| line.span.start < span.start)
            ..self.lines.partition_point(|line| line.span.start <= span.end)
    }

    /// Returns the lines that are where a comment for `slot` would be written.
    pub fn at(&self, slot: &Slot) -> Run {
        match self.annotator.room(slot) {
            Some(span) => self.within(&span),
            None => {
                self.lines.partition_point(|line| line.next < slot.at)
                    ..self.lines.partition_point(|line| line.next <= slot.at)
            }
        }
    }

    /// Returns the whole lines of `run`, which must not be empty.
    pub fn span(&self, run: &Run) -> Span {
        self.lines[run.start].span.start..self.lines[run.end - 1].span.end
    }

    /// Returns whether `run` is about no value, because none follows it directly.
    pub fn is_loose(&self, run: &Run) -> bool {
        self.lines[run.end - 1].is_loose
    }

    /// Returns the text of the comment directly above `run`, unless that comment is taken.
    pub fn above(&self, run: &Run) -> Option<&'t str> {
        let line = &self.lines[run.start.checked_sub(1)?];
        (line.span.end == self.span(run).start && !line.is_taken).then_some(line.text)
    }

    /// Returns the text of the comment directly below `run`, unless that comment is taken.
    pub fn below(&self, run: &Run) -> Option<&'t str> {
        let line = self.lines.get(run.end)?;
        (line.span.start == self.span(run).end && !line.is_taken).then_some(line.text)
    }

    /// Finds each occurrence of the `comment` lines in `scope` that is not taken.
    pub fn find<'s>(
        &'s self,
        comment: &'s str,
        scope: Run,
    ) -> impl DoubleEndedIterator<Item = Run> {
        let text = |line: &'s str| self.annotator.comment_text(line).unwrap_or(line);
        let wanted: Vec<&str> = comment.lines().map(text).collect();
        let starts: Option<&'s BTreeSet<usize>> =
            wanted.first().and_then(|first| self.by_text.get(*first));
        let end = scope.end.max(scope.start);
        let starts = starts.into_iter().flat_map(move |starts| starts.range(scope.start..end));
        starts.filter_map(move |&start| {
            let run = start..start + wanted.len();
            let lines = self.lines.get(run.clone())?;
            let is_same =
                lines.iter().zip(&wanted).all(|(it, text)| it.text == *text && !it.is_taken);
            let is_unbroken = lines.windows(2).all(|two| two[0].span.end == two[1].span.start);
            (is_same && is_unbroken).then_some(run)
        })
    }

    /// Finds a line in `scope` that is not taken, and whose first or second word is `word`.
    pub fn find_word(&self, word: &str, scope: Run) -> Option<Run> {
        let all = self.by_word.get(word)?;
        let later = all[all.partition_point(|index| *index < scope.start)..].iter();
        let mut inside = later.take_while(|index| **index < scope.end);
        inside.find(|index| !self.lines[**index].is_taken).map(|index| *index..index + 1)
    }

    /// Takes the lines that were `found`, if any, and returns them.
    pub fn take(&mut self, found: Option<Run>) -> Option<Run> {
        for index in found.clone()? {
            let line = &mut self.lines[index];
            line.is_taken = true;
            self.by_text.get_mut(line.text)?.remove(&index);
        }
        found
    }

    /// Takes the first occurrence in `scope` of the first of these `comments` that has one.
    pub fn take_any(&mut self, comments: &[String], scope: Run) -> Option<Run> {
        let found = comments.iter().find_map(|comment| self.find(comment, scope.clone()).next());
        self.take(found)
    }
}
