//! Removing, adding and moving among siblings, which stand on lines of their own or share one.

use super::edits::Edits;
use super::pairing::staying;
use crate::Result;
use crate::core::error::Span;
use crate::core::text::{BLANKS, Cursor};

/// One item of a list as it is to be.
#[derive(Clone, Debug)]
pub struct NewItem {
    /// The index of the old item that it is, if it is any.
    pub from: Option<usize>,
    /// The [marks](Edits::mark) around the changes within that.
    pub changes: Span,
}

/// The text that `spell` gives each of the `items` that is new, and an empty one for the others.
/// `None` if one has no such text.
pub fn spell_new<V: Copy>(
    items: &[NewItem],
    values: &[V],
    mut spell: impl FnMut(V) -> Result<Option<String>>,
) -> Result<Option<Vec<String>>> {
    let text = |(item, value): (&NewItem, &V)| match item.from {
        Some(_) => Ok(Some(String::new())),
        None => spell(*value),
    };
    items.iter().zip(values).map(text).collect()
}

/// How a format sets siblings apart.
#[derive(Clone, Copy)]
pub enum Style {
    /// Each has the rest of its line. A line above it that `is_comment` moves with it.
    Lines { is_comment: fn(&str) -> bool },
    /// All share a line, with this between them.
    Inline(&'static str),
    /// Any white space does. After one that has its line to itself, a comment may follow.
    Free { is_comment: fn(&str) -> bool },
}

/// Siblings, in the order in which they stand.
pub struct Run<'e, 't> {
    pub edits: &'e mut Edits<'t>,
    pub style: Style,
}

impl Run<'_, '_> {
    /// Whether the sibling at `span` has its lines to itself.
    pub fn is_alone(&self, span: &Span) -> bool {
        self.edits.starts_line(span.start) && self.ends_line(span)
    }

    fn ends_line(&self, span: &Span) -> bool {
        let mut rest = Cursor::new(self.edits.text, span.end);
        rest.skip_blanks();
        match self.style {
            Style::Lines { .. } => true,
            Style::Inline(_) => false,
            Style::Free { is_comment } => {
                rest.at_line_end() || (b"#/".contains(&rest.peek()) && is_comment(rest.line()))
            }
        }
    }

    fn takes_lines(&self, span: &Span) -> bool {
        matches!(self.style, Style::Lines { .. }) || self.is_alone(span)
    }

    fn separator(&self) -> &'static str {
        if let Style::Inline(separator) = self.style { separator } else { " " }
    }

    /// Removes the sibling at `span` with its line, or with the separator after or else before it.
    pub fn remove(&mut self, span: &Span, is_followed: bool) {
        let text = self.edits.text;
        if self.is_alone(span) {
            self.keep_comments(span);
            return self.edits.remove_lines(span.clone());
        }
        let sign = self.separator().trim();
        let after = text[span.end..].trim_start_matches(BLANKS);
        let before = text[..span.start].trim_end_matches(BLANKS);
        let cut = match after.strip_prefix(sign) {
            Some(after)
                if (is_followed && !self.ends_line(span)) || self.edits.starts_line(span.start) =>
            {
                span.start..text.len() - after.trim_start_matches(BLANKS).len()
            }
            _ => {
                before.strip_suffix(sign).unwrap_or(before).trim_end_matches(BLANKS).len()..span.end
            }
        };
        self.edits.replace(cut, "");
    }

    /// Puts above the sibling at `span`, which is to go, the comments that stand between its lines.
    fn keep_comments(&mut self, span: &Span) {
        let Style::Lines { is_comment } = self.style else { return };
        let above = self.edits.line_start(span.start);
        for line in self.edits.text[span.clone()].split(['\n', '\r']).skip(1) {
            if is_comment(line.trim_matches(BLANKS)) {
                self.edits.insert(above, [line, self.edits.line_break].concat());
            }
        }
    }

    /// Adds `new` before or after the sibling at `span`.
    pub fn add(&mut self, span: &Span, is_after: bool, new: &str) {
        if self.takes_lines(span) {
            let lines = [self.edits.indent(span.start), new, self.edits.line_break].concat();
            return self.add_lines(span, is_after, &lines);
        }
        let separator = self.separator();
        match is_after {
            true => self.edits.insert(span.end, format!("{separator}{new}")),
            false => self.edits.insert_first(span.start, format!("{new}{separator}")),
        }
    }

    fn add_lines(&mut self, span: &Span, is_after: bool, lines: &str) {
        if is_after {
            self.edits.insert_lines(self.edits.next_line(span.end), lines);
        } else if self.edits.starts_line(span.start) {
            self.edits.insert(self.with_comments(span.start), lines);
        } else {
            self.edits.insert(span.start, format!("{}{lines}", self.edits.line_break));
        }
    }

    /// The start of the comments right above the line that has `at`.
    pub fn with_comments(&self, at: usize) -> usize {
        let mut start = self.edits.line_start(at);
        let (Style::Lines { is_comment } | Style::Free { is_comment }) = self.style else {
            return start;
        };
        while let Some(line) = self.edits.line_before(start)
            && is_comment(self.edits.text[line.clone()].trim_matches(BLANKS))
        {
            start = line.start;
        }
        start
    }

    /// Makes the siblings at `spans`, of which there is at least one, the `items`. `spell` gives the
    /// text of the new one at an index.
    pub fn splice(
        &mut self,
        spans: &[Span],
        items: &[NewItem],
        mut spell: impl FnMut(usize) -> String,
    ) {
        let stays = staying(&items.iter().map(|item| item.from).collect::<Vec<_>>());
        let first_kept =
            items.iter().zip(&stays).find_map(|(item, stays)| item.from.filter(|_| *stays));
        // The sibling that the next item is to stand beside, and whether after it.
        let mut anchor = (first_kept.unwrap_or(0), false);
        let mut is_needed = vec![false; spans.len()];
        let mut is_dealt_with = vec![false; spans.len()];
        for from in items.iter().filter_map(|item| item.from) {
            is_needed[from] = true;
        }

        for (index, NewItem { from, changes }) in items.iter().enumerate() {
            let beside = &spans[anchor.0];
            let is_after = anchor.1;
            let next = if is_after {
                anchor.0 + 1
            } else if index == 0 {
                0
            } else {
                spans.len()
            };
            match *from {
                Some(from) if stays[index] => {
                    is_dealt_with[from] = true;
                    anchor = (from, true);
                }
                Some(from) if self.is_alone(&spans[from]) && self.takes_lines(beside) => {
                    let own =
                        self.with_comments(spans[from].start)..self.edits.line_end(spans[from].end);
                    let lines =
                        self.edits.take(changes.clone(), own.clone()) + self.edits.line_break;
                    self.edits.remove_lines(own);
                    self.add_lines(beside, is_after, &lines);
                    is_dealt_with[from] = true;
                }
                Some(from) => {
                    let text = self.edits.take(changes.clone(), spans[from].clone());
                    self.add(beside, is_after, text.trim_end_matches(BLANKS));
                }
                // A new one takes the place of the next old one, unless that is still needed.
                None if is_needed.get(next) == Some(&false) => {
                    self.keep_comments(&spans[next]);
                    self.edits.replace(spans[next].clone(), spell(index));
                    is_dealt_with[next] = true;
                    anchor = (next, true);
                }
                None => self.add(beside, is_after, &spell(index)),
            }
        }
        for (index, span) in spans.iter().enumerate().filter(|(index, _)| !is_dealt_with[*index]) {
            self.remove(span, index < anchor.0);
        }
    }
}
