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
    /// Whether it is spelled anew, though it is an old item and keeps its comments.
    pub is_respelled: bool,
}

impl NewItem {
    pub fn new(from: Option<usize>, changes: Span) -> Self {
        Self { from, changes, is_respelled: false }
    }
}

/// The text that `spell` gives each of the `items` that needs one, and an empty one for the others.
/// `None` if one has no such text.
pub fn spell_new<V: Copy>(
    items: &[NewItem],
    values: &[Option<V>],
    mut spell: impl FnMut(V) -> Result<Option<String>>,
) -> Result<Option<Vec<String>>> {
    let text = |(item, value): (&NewItem, &Option<V>)| match value {
        Some(value) if item.from.is_none() || item.is_respelled => spell(*value),
        _ => Ok(Some(String::new())),
    };
    items.iter().zip(values).map(text).collect()
}

/// What becomes of the comments above and inside a value that is taken out of the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    /// They are its own, as an item's are, and go with it.
    Go,
    /// They describe a setting, as a field's do. They stay, set off from whatever follows.
    Stay,
    /// The same value is written anew in its place, so they all stay.
    Respelled,
    /// Another kind of value takes its place. Those above stay, and those about its parts go.
    Replaced,
}

impl Fate {
    /// Whether something is written in the value's place.
    pub fn has_successor(self) -> bool {
        matches!(self, Self::Respelled | Self::Replaced)
    }

    pub fn keeps_inner_comments(self) -> bool {
        matches!(self, Self::Stay | Self::Respelled)
    }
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

    /// The comment after the sibling at `span`, with the blanks before it, if only that follows on its line.
    fn comment_after(&self, span: &Span) -> Option<Span> {
        if !matches!(self.style, Style::Free { .. }) || !self.ends_line(span) {
            return None;
        }
        Some(Cursor::new(self.edits.text, span.end).line_span()).filter(|rest| !rest.is_empty())
    }

    /// That comment, unless it may as well be about another sibling on the line.
    fn own_comment_after(&self, span: &Span) -> Option<Span> {
        let is_first = self.edits.text[..span.start].trim_end_matches(BLANKS).ends_with('[');
        self.comment_after(span).filter(|_| is_first || self.edits.starts_line(span.start))
    }

    /// The lines of comments right above the sibling at `span`, if it starts its line.
    fn comments_above(&self, span: &Span) -> Span {
        match self.edits.starts_line(span.start) {
            true => self.with_comments(span.start)..self.edits.line_start(span.start),
            false => span.start..span.start,
        }
    }

    /// Where the comments above and after the sibling at `span` stand.
    pub fn own_comments(&self, span: &Span) -> impl Iterator<Item = Span> + use<> {
        let comments = [self.comments_above(span)].into_iter().chain(self.own_comment_after(span));
        comments.filter(|comment| !comment.is_empty())
    }

    fn remove_own_comments(&mut self, span: &Span) {
        for comment in self.own_comments(span) {
            self.edits.replace(comment, "");
        }
    }

    /// Removes the lines that `span` lies on, and deals with the comments right above them.
    pub fn remove_lines(&mut self, span: &Span, fate: Fate) {
        let (above, start) = (self.with_comments(span.start), self.edits.line_start(span.start));
        if fate == Fate::Stay && above < start {
            self.edits.set_off(start);
        }
        self.edits.remove_lines(if fate == Fate::Go { above } else { start }..span.end);
    }

    /// Removes the sibling at `span` with its line, or with the separator after or else before it.
    pub fn remove(&mut self, span: &Span, is_followed: bool, fate: Fate) {
        let text = self.edits.text;
        if self.is_alone(span) {
            if fate.keeps_inner_comments() {
                self.keep_comments(span);
            }
            return self.remove_lines(span, fate);
        }
        let above = self.comments_above(span);
        match fate {
            Fate::Go => self.remove_own_comments(span),
            Fate::Stay if !above.is_empty() => self.edits.set_off(above.end),
            _ => {}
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
        // A comment after the sibling is not about the new one, which so needs another line.
        if self.takes_lines(span) || (is_after && self.comment_after(span).is_some()) {
            let lines = [&self.indent_beside(span), new, self.edits.line_break].concat();
            return self.add_lines(span, is_after, &lines);
        }
        let separator = self.separator();
        match is_after {
            true => self.edits.insert(span.end, format!("{separator}{new}")),
            false => self.edits.insert_first(span.start, format!("{new}{separator}")),
        }
    }

    /// The indentation of a line beside the sibling at `span`.
    fn indent_beside(&self, span: &Span) -> String {
        let is_inside = matches!(self.style, Style::Free { .. })
            && self.edits.text[self.edits.line_start(span.start)..span.start].contains('[');
        [self.edits.indent(span.start), if is_inside { "  " } else { "" }].concat()
    }

    /// Adds whole `lines` before or after the sibling at `span`, which may share its own.
    fn add_lines(&mut self, span: &Span, is_after: bool, lines: &str) {
        let line_break = self.edits.line_break;
        match (is_after, self.style) {
            (true, _) if self.ends_line(span) => {
                self.edits.insert_lines(self.edits.next_line(span.end), lines)
            }
            (true, _) => self.edits.insert(span.end, [line_break, lines].concat()),
            _ if self.edits.starts_line(span.start) => {
                self.edits.insert(self.with_comments(span.start), lines)
            }
            (_, Style::Free { is_comment }) => {
                let first = lines.trim_start_matches(BLANKS);
                let indent = &lines[..lines.len() - first.len()];
                let is_above = is_comment(Cursor::new(first, 0).line());
                let lead = if is_above { [line_break, indent].concat() } else { String::new() };
                self.edits.insert_first(span.start, [&lead, first, indent].concat());
            }
            _ => self.edits.insert(span.start, [line_break, lines].concat()),
        }
    }

    /// Moves the sibling at `span`, with the `changes` within it and its comments, `beside` another.
    fn move_beside(&mut self, span: &Span, changes: Span, (beside, is_after): (&Span, bool)) {
        let (above, after) = (self.comments_above(span), self.own_comment_after(span));
        if self.is_alone(span) && (self.takes_lines(beside) || !above.is_empty() || after.is_some())
        {
            let own = above.start..self.edits.line_end(span.end);
            let lines = self.edits.take(changes, own) + self.edits.line_break;
            return self.add_lines(beside, is_after, &lines);
        }
        let own =
            self.edits.take(changes, span.start..after.as_ref().map_or(span.end, |it| it.end));
        if above.is_empty() && after.is_none() {
            return self.add(beside, is_after, own.trim_end_matches(BLANKS));
        }
        let lines =
            [&self.edits.text[above], &self.indent_beside(span), &own, self.edits.line_break];
        self.add_lines(beside, is_after, &lines.concat());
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

    /// Moves the siblings at `spans` with their comments. The one at each index of `order` comes next.
    pub fn reorder(&mut self, spans: &[Span], order: &[usize]) {
        let items: Vec<NewItem> =
            order.iter().map(|from| NewItem::new(Some(*from), 0..0)).collect();
        self.splice(spans, &items, |_| String::new());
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

        for (index, NewItem { from, changes, is_respelled }) in items.iter().enumerate() {
            let mut changes = changes.clone();
            if let Some(from) = from.filter(|_| *is_respelled) {
                changes.start = self.edits.mark();
                self.keep_comments(&spans[from]);
                self.edits.replace(spans[from].clone(), spell(index));
                changes.end = self.edits.mark();
            }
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
                Some(from) => self.move_beside(&spans[from], changes, (beside, is_after)),
                // A new one takes the place of the next old one, unless that is still needed.
                None if is_needed.get(next) == Some(&false) => {
                    self.remove_own_comments(&spans[next]);
                    self.edits.replace(spans[next].clone(), spell(index));
                    is_dealt_with[next] = true;
                    anchor = (next, true);
                }
                None => self.add(beside, is_after, &spell(index)),
            }
        }
        for (index, span) in spans.iter().enumerate().filter(|(index, _)| !is_dealt_with[*index]) {
            self.remove(span, index < anchor.0, Fate::Go);
        }
    }
}
