//! Finding the value that each comment of a text is about.

use std::ptr;

use foldhash::HashMap;

use super::place::{Form, Place};
use crate::core::error::Span;
use crate::core::text::BLANKS;

/// A comment that a person may have written. The writer's own marks are none.
#[derive(Clone, Debug)]
pub struct Comment {
    pub span: Span,
    /// An offset in the value that it is about, or in which it stands.
    pub at: usize,
    /// Whether it must stay with that value. Otherwise it only has to stay in the text, for as long as
    /// that value does.
    pub is_attached: bool,
}

impl Comment {
    /// A comment about the value at the offset `at`.
    pub fn about(span: Span, at: usize) -> Self {
        Self { span, at, is_attached: true }
    }

    /// A comment that is about no one value, such as one with a blank line below it.
    pub fn loose(span: Span) -> Self {
        Self { at: span.start, span, is_attached: false }
    }

    /// Its words, by which it is found again in another text.
    pub fn text<'t>(&self, text: &'t str) -> &'t str {
        text[self.span.clone()].trim_matches(BLANKS)
    }
}

/// Gathers the comments of a format that is read line by line.
#[derive(Default)]
pub struct CommentLines {
    comments: Vec<Comment>,
    /// The first of the comments since the last line of another kind.
    first_waiting: usize,
}

impl CommentLines {
    /// A line that is nothing but a comment.
    pub fn comment(&mut self, span: Span) {
        self.comments.push(Comment::loose(span));
    }

    /// A blank line, or another that the comments above it are not about.
    pub fn gap(&mut self) {
        self.first_waiting = self.comments.len();
    }

    /// A line with the value at the offset `at`, and with any comment at its end.
    pub fn value(&mut self, at: usize, comment: Option<Span>) {
        self.line(at, comment, true);
    }

    /// A line that is about several values, of which the first is at the offset `at`.
    pub fn shared(&mut self, at: usize, comment: Option<Span>) {
        self.line(at, comment, false);
    }

    fn line(&mut self, at: usize, comment: Option<Span>, is_attached: bool) {
        self.comments.extend(comment.map(Comment::loose));
        for comment in &mut self.comments[self.first_waiting..] {
            (comment.at, comment.is_attached) = (at, is_attached);
        }
        self.gap();
    }

    pub fn finish(self) -> Vec<Comment> {
        self.comments
    }
}

/// The comments of a text, by the place that each is about.
#[derive(Default)]
pub struct Owners<'c> {
    by_place: HashMap<*const Place, Vec<&'c Comment>>,
}

impl<'c> Owners<'c> {
    /// Gives each of the `comments` to the smallest value under `root` that has its offset.
    pub fn new(root: &Place, comments: impl IntoIterator<Item = &'c Comment>) -> Self {
        let mut claims: Vec<Claim<'_, 'c>> = comments
            .into_iter()
            .map(|comment| Claim { comment, owner: root, size: usize::MAX })
            .collect();
        claims.sort_by_key(|claim| claim.comment.at);
        claim_for_parts(root, &(0..usize::MAX), false, &mut claims);
        let mut by_place = HashMap::<_, Vec<_>>::default();
        for Claim { comment, owner, .. } in claims {
            by_place.entry(ptr::from_ref(owner)).or_default().push(comment);
        }
        Self { by_place }
    }

    /// The comments about the value at `place` itself.
    pub fn of(&self, place: &Place) -> &[&'c Comment] {
        self.by_place.get(&ptr::from_ref(place)).map_or(&[], Vec::as_slice)
    }

    /// Adds to `found` the comments about the value at `place`, and about all that is inside it.
    pub fn gather(&self, place: &Place, found: &mut Vec<&'c Comment>) {
        if !self.by_place.is_empty() {
            found.extend(self.of(place));
            place.parts.iter().for_each(|part| self.gather(part, found));
        }
    }
}

/// A comment, and the smallest value so far that has its offset.
struct Claim<'p, 'c> {
    comment: &'c Comment,
    owner: &'p Place,
    size: usize,
}

/// Lets the parts of `place`, which stands at `range`, claim those of `claims` that lie in them.
fn claim_for_parts<'p>(
    place: &'p Place,
    range: &Span,
    is_item: bool,
    claims: &mut [Claim<'p, '_>],
) {
    for part in if claims.is_empty() { &[] } else { &place.parts[..] } {
        // The parts of a DEC reference stand somewhere else, and their comments are not the reference's.
        let own = extent(part);
        let own = own.start.max(range.start)..own.end.min(range.end);
        // A comment above a row is about the row, and not about its first cell.
        let first = if is_item && own.start == range.start { own.start + 1 } else { own.start };
        let [start, end] =
            [first, own.end].map(|at| claims.partition_point(|it| it.comment.at < at));
        let Some(inside) = claims.get_mut(start..end).filter(|inside| !inside.is_empty()) else {
            continue;
        };
        for claim in inside.iter_mut().filter(|claim| own.len() <= claim.size) {
            (claim.owner, claim.size) = (part, own.len());
        }
        claim_for_parts(part, &own, place.form == Form::List, inside);
    }
}

/// The text of a value, from its key to its end.
fn extent(place: &Place) -> Span {
    let spans = [&place.key_span, &place.span].into_iter().filter(|span| span.end > 0).cloned();
    let mut own = spans.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or(0..0);
    // The span of a YAML list or map is only its first word, and that of a repeated DEC key its first value.
    if let Some(first) = place.parts.first()
        && (own.contains(&first.span.start) || own.contains(&first.key_span.start))
    {
        own.end = place.parts.iter().map(|part| extent(part).end).fold(own.end, usize::max);
    }
    own
}
