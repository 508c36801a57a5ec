//! DEC's [`Editor`], which makes the changes that `services::update` asks for.
//!
//! A DEC file consists of *declarations*. Each has an optional key, an optional name, and a
//! literal. A literal in brackets contains more declarations, and serves as both list and map.
//!
//! ```text
//! [
//!   a: @port 80      the key `a`, the name `port`, and the literal `80`
//!   b: port          a reference to that name
//! ]
//! ```
//!
//! The editor looks a changed value up among the declarations (`spans`), and formats new text like
//! its neighbours (`literals`).
//!
//! References are the hard part: changing `a` must not change `b`. So before its edits are applied,
//! `finish` checks whether they reach a referenced literal. If so, it drops them, replaces the
//! references with copies (`references`), and has the save start again from that text.
//!
//! The other files are `comments` (finding and inserting comments), `document` (updating from a
//! `Document`) and `layout` (`plainform fmt`).

mod comments;
mod document;
mod layout;
mod literals;
mod references;
mod spans;

use std::borrow::Cow;
use std::cell::OnceCell;

use foldhash::{HashMap, HashSet};

pub use self::document::update_document;
pub use self::layout::lay_out;
use self::spans::{Declared, Spans};
use super::parse::{Parser, Piece, Token, pieces, word};
use super::{ENTRY, ITEMS, Options, write};
use crate::Result;
use crate::core::error::Span;
use crate::core::ser::{Key, Scalar};
use crate::core::text::{Cursor, bom_len};
use crate::services::update::{
    self, Added, Attempt, ChangeSite, Comment, Edits, Fate, Form, NewItem, Outcome, Place, Removed,
    Siblings, Style, write_new_items,
};
use crate::services::value::{Kind, Value};

/// DEC separates siblings by any white space. A comment line starts with `#`, or is a single
/// `/* comment */`.
const FREE: Style = Style::Free {
    is_comment: |line| {
        line.starts_with('#') || (line.starts_with("/*") && line.find("*/") == Some(line.len() - 2))
    },
    long_tokens: |text| {
        let spans = pieces(text, bom_len(text)..text.len()).map(|(_, span)| span);
        spans.filter(|span| text[span.clone()].contains(['\n', '\r'])).collect()
    },
};

pub struct Editor<'t> {
    edits: Edits<'t>,
    options: &'t Options,
    /// All declarations, parsed on first use. Changing one number in a file without names does not
    /// need them.
    spans: OnceCell<Spans<'t>>,
    names: OnceCell<HashSet<Cow<'t, str>>>,
    /// The references that must be replaced with copies before the edit can be made, by their
    /// indices in `spans`.
    references_to_copy: Vec<usize>,
    /// Whether references may change along with the declaration that they refer to.
    follows: bool,
    attempt: Attempt,
}

impl<'t> Editor<'t> {
    pub fn new(text: &'t str, options: &'t Options, attempt: Attempt) -> Self {
        Self {
            edits: Edits::new(text),
            options,
            spans: OnceCell::new(),
            names: OnceCell::new(),
            references_to_copy: Vec::new(),
            follows: options.follow_declarations,
            attempt,
        }
    }

    fn spans(&self) -> &Spans<'t> {
        // The text has been read, so it is valid.
        self.spans.get_or_init(|| {
            Spans::of(self.edits.text, self.options.common.limits).unwrap_or(Spans(Vec::new()))
        })
    }

    /// Returns the names that the file declares with `@`.
    fn names(&self) -> &HashSet<Cow<'t, str>> {
        self.names.get_or_init(|| match self.edits.text.contains('@') {
            true => self.spans().0.iter().filter_map(|it| Some(it.name.clone()?.0)).collect(),
            false => HashSet::default(),
        })
    }

    fn declared(&self, index: usize) -> &Declared<'t> {
        &self.spans().0[index]
    }

    /// Returns the span of a declaration, including a `/* comment */` that precedes it at the start
    /// of its line.
    fn with_leading_comment(&self, declared: &Declared<'t>) -> Span {
        let before = self.edits.text[..declared.span.start].trim_end_matches([' ', '\t']);
        if !before.ends_with("*/") {
            return declared.span.clone();
        }
        let start = self.edits.line_start(before.len()) + self.edits.indent(before.len()).len();
        let is_one_comment =
            before[start..].starts_with("/*") && before[start..].matches("*/").count() == 1;
        if is_one_comment { start..declared.span.end } else { declared.span.clone() }
    }

    fn token(&self, at: usize) -> Option<Token<'t>> {
        Parser { cursor: Cursor::new(self.edits.text, at) }.token().ok()
    }

    /// Returns the index of the declaration whose literal is the value at `at`.
    ///
    /// The data of a variant, as in `Variant [ 5 ]`, is the only declaration inside the brackets.
    fn declaration_at(&self, at: &ChangeSite<'_>) -> Option<usize> {
        let spans = self.spans();
        let span = &at.place.span;
        let index = spans.at(span.start).filter(|index| spans.0[*index].literal.end == span.end)?;
        if spans.0[index].literal.start == span.start {
            return Some(index);
        }
        let mut inside = spans.children(Some(index));
        inside.next().filter(|only| {
            inside.next().is_none()
                && spans.0[*only].key.is_none()
                && spans.0[*only].type_name() != Some(ENTRY)
        })
    }

    /// Returns the declarations that make up the entry at `place`. Usually there is one. There are
    /// several if its key is repeated, or if it is the `$items` field.
    fn declarations(&self, place: &Place) -> Vec<usize> {
        let spans = self.spans();
        if self.is_items(place) {
            let is_item = |index: &usize| {
                spans.0[*index].key.is_none() && spans.0[*index].type_name() != Some(ENTRY)
            };
            let map = place.span.start.checked_sub(1).and_then(|opening| spans.at(opening));
            return spans.children(map).filter(is_item).collect();
        }
        let Some(own) = spans.at(place.span.start) else { return Vec::new() };
        let is_entry = |parent: &usize| {
            spans.0[*parent].span.start == place.key_span.start && !place.key_span.is_empty()
        };
        match spans.0[own].parent.filter(is_entry) {
            Some(entry) => vec![entry],
            None if is_repeated(place) => {
                place.parts.iter().filter_map(|item| spans.at(item.span.start)).collect()
            }
            None => vec![own],
        }
    }

    /// Returns whether `place` is the `$items` field, which collects the declarations of a map that
    /// have no key.
    fn is_items(&self, place: &Place) -> bool {
        place.key == ITEMS && place.key_span.start == place.span.start
    }

    /// Replaces a scalar with another, keeping its kind of quotes where possible.
    fn replace_scalar(&mut self, at: &ChangeSite<'_>, span: Span) -> Result<bool> {
        let text = at
            .new
            .scalar()
            .and_then(Scalar::text)
            .filter(|text| !text.contains(['\'', '"', '\\']) && !word::is_negative(text));
        let literal = match (text, self.edits.text.as_bytes()[span.start]) {
            (Some(text), quote @ (b'"' | b'\'')) => format!("{0}{text}{0}", char::from(quote)),
            _ => self.literal(at, at.new, None)?,
        };
        self.replace_literal(span, literal);
        Ok(true)
    }

    fn replace_literal(&mut self, span: Span, literal: String) {
        // In `a"b"`, a bare word in the string's place would run into the `a`.
        let space = |neighbour: Option<char>| {
            if neighbour.is_some_and(word::is_word_char) { " " } else { "" }
        };
        let before = self.edits.text[..span.start].chars().next_back();
        let after = self.edits.text[span.end..].chars().next();
        self.edits.replace_value(span, &[space(before), &literal, space(after)].concat());
    }

    /// Copies the comments inside the literal at `span`, which is about to be rewritten, to lines
    /// of their own before `start`.
    fn keep_comments(&mut self, span: Span, start: usize) {
        let comments = pieces(self.edits.text, span).filter(|(piece, _)| *piece == Piece::Comment);
        for (_, comment) in comments {
            let line = [&self.edits.text[comment], self.edits.line_break, self.edits.indent(start)];
            self.edits.insert(start, line.concat());
        }
    }

    /// Copies the comments inside the field at `span`, which is about to be removed, to above the
    /// line on which it starts. A blank line keeps them from describing the next field.
    fn keep_comments_above(&mut self, span: Span) {
        let Edits { text, line_break, .. } = self.edits;
        let indent = self.edits.indent(span.start);
        let inside = pieces(text, span.clone()).filter(|(piece, _)| *piece == Piece::Comment);
        let lines: String = inside.flat_map(|(_, it)| [indent, &text[it], line_break]).collect();
        if lines.is_empty() {
            return;
        }
        if self.edits.starts_line(span.start) {
            self.edits.insert_first(self.edits.line_start(span.start), lines + line_break);
        } else {
            self.edits.insert_first(span.start, [line_break, &lines, line_break, indent].concat());
        }
    }

    /// Returns the spans between the entries of the map at `index`. The comments that belong to an
    /// entry count as part of that entry.
    fn between_entries(&self, index: usize) -> Vec<Span> {
        let mut edits = Edits::new(self.edits.text);
        let siblings = Siblings { edits: &mut edits, style: FREE };
        let Span { mut start, end } = self.declared(index).literal.clone();
        let mut between = Vec::new();
        for entry in
            self.spans().children(Some(index)).map(|child| self.declared(child).span.clone())
        {
            let own = siblings
                .own_comments(&entry)
                .fold(entry, |a, b| a.start.min(b.start)..a.end.max(b.end));
            between.push(start..own.start.max(start));
            start = own.end;
        }
        between.push(start..end.max(start));
        between
    }

    /// Adds `entries` to the map at `at`, or to the file, if there is no existing declaration to
    /// put them next to.
    fn fill(&mut self, at: &ChangeSite<'_>, entries: &[String]) -> bool {
        let own = self.declaration_at(at);
        let is_file = at.outer.is_none() && own.is_none();
        // In `Variant [ [] ]`, the entries go into the inner brackets.
        let end = own.map_or(at.place.span.end, |own| self.declared(own).literal.end);
        if !is_file && !self.edits.text[..end].ends_with(']') {
            return false;
        }
        fill(&mut self.edits, (!is_file).then(|| end - 1), entries);
        true
    }
}

/// Returns whether the list at `place` consists of the values of a repeated key, as in
/// `[ tag: 1 tag: 2 ]`.
fn is_repeated(place: &Place) -> bool {
    place.form == Form::List && place.parts.len() > 1 && place.parts[0].span == place.span
}

/// Adds `entries` before the `closing` bracket of a map, or at the end of the file if that is
/// `None`.
fn fill(edits: &mut Edits<'_>, closing: Option<usize>, entries: &[String]) {
    let lines = |indent: &str| {
        entries.iter().flat_map(|entry| [indent, entry, edits.line_break]).collect::<String>()
    };
    // A comment directly above a new entry would come to belong to it, and be removed along with it
    // later. A blank line prevents that.
    let detach_comment = |edits: &mut Edits<'_>, at: usize| {
        let start = edits.line_start(at);
        if start == at && (Siblings { edits, style: FREE }).start_of_comments(at) < start {
            edits.detach_comment(start);
        }
    };
    match closing {
        None => {
            let lines = lines("");
            detach_comment(edits, edits.text.len());
            edits.insert_lines(edits.text.len(), &lines)
        }
        Some(at) if edits.starts_line(at) => {
            let (start, lines) = (edits.line_start(at), lines(&format!("{}  ", edits.indent(at))));
            detach_comment(edits, start);
            edits.insert(start, lines)
        }
        Some(at) => edits.insert(
            at,
            [if edits.text[..at].ends_with(' ') { "" } else { " " }, &entries.join(" "), " "]
                .concat(),
        ),
    }
}

impl<'t> update::Editor<'t> for Editor<'t> {
    fn edits(&mut self) -> &mut Edits<'t> {
        &mut self.edits
    }

    fn comments(&self) -> Vec<Comment> {
        self.find_comments()
    }

    /// A reference is edited as a whole, because its parts are written elsewhere and other values
    /// may use them too.
    fn edits_as_whole(&self, at: &ChangeSite<'_>) -> bool {
        let span = &at.place.span;
        let parts = &at.place.parts;
        let may_refer = matches!(at.place.form, Form::List | Form::Entries | Form::Variant)
            && !is_repeated(at.place);
        let starts_elsewhere =
            || parts.first().is_none_or(|first| !span.contains(&first.span.start));
        may_refer
            && starts_elsewhere()
            && self.declaration_at(at).is_some_and(|own| self.declared(own).identifier().is_some())
    }

    fn replace(&mut self, at: &ChangeSite<'_>) -> Result<bool> {
        let span = at.place.span.clone();
        let is_scalar = at.new.parts().next().is_none();
        if self.is_items(at.place) || is_repeated(at.place) {
            return Ok(false);
        }
        if at.place.is_single()
            && is_scalar
            && !matches!(self.token(span.start), Some(Token::Map(..)))
        {
            return self.replace_scalar(at, span);
        }
        let is_data = at.outer.is_some_and(|outer| {
            outer.place.span.end == span.end && outer.place.span.start < span.start
        });
        let Some(own) = self.declaration_at(at) else {
            if at.outer.is_none() {
                self.keep_comments(span.clone(), span.start);
                self.replace_literal(span, self.literal(at, at.new, None)? + self.edits.line_break);
            }
            return Ok(at.outer.is_none());
        };
        if self.edits_as_whole(at) && !is_scalar {
            // Only part of the referenced value changes, so it needs a copy to edit. `complete`
            // does not give up a reference just to write its defaults.
            self.references_to_copy.extend((!at.new.is_completion()).then_some(own));
        } else if is_data && at.new.scalar().is_none() {
            return Ok(false);
        } else {
            let literal = references::separated(
                self.spans(),
                own,
                self.literal(at, at.new, Some(self.declared(own)).filter(|_| !is_scalar))?,
            );
            let Declared { span, literal: old, .. } = self.declared(own);
            let (start, old) = (span.start, old.clone());
            if at.outer.is_none() || at.fate() == Fate::Rewritten {
                self.keep_comments(old.clone(), start);
            } else if at.new.is_record() && at.old.is_record() {
                // A map that loses all its entries keeps the comments that belong to none of them.
                for between in self.between_entries(own) {
                    self.keep_comments(between, start);
                }
            }
            self.replace_literal(old, literal);
        }
        Ok(true)
    }

    fn change_entries(
        &mut self,
        at: &ChangeSite<'_>,
        added: &[Added<'_>],
        removed: &[Removed<'_>],
    ) -> Result<bool> {
        self.follows |= at.new.is_completion();
        // Two cases need the map to be rewritten. Without a type, `[]` is read as a list, so an
        // emptied map must become `map []`. And if `S3 [ … ]` was read as a map, its key is the
        // type name `S3`, which cannot be removed like an entry.
        let is_emptied =
            added.is_empty() && removed.len() == at.place.parts.len() && at.place.is_untyped;
        let is_variant =
            at.place.parts.first().is_some_and(|first| {
                first.key_span.start == at.place.span.start && at.outer.is_some()
            });
        if is_emptied || is_variant {
            return Ok(false);
        }
        let fates = |it: &Removed<'_>| {
            let fate = it.fate;
            self.declarations(it.place).into_iter().map(move |index| (index, fate))
        };
        let gone: HashMap<usize, Fate> = removed.iter().flat_map(fates).collect();
        let mut siblings = at.place.parts.iter().flat_map(|place| self.declarations(place));
        let first = siblings.clone().find(|index| !gone.contains_key(index)).or(siblings.next());
        let is_file = first
            .map_or(at.outer.is_none() && self.declaration_at(at).is_none(), |first| {
                self.declared(first).parent.is_none()
            });

        // The new entries that have no existing declaration to go next to.
        let mut without_neighbour = Vec::new();
        for added in added {
            let neighbour =
                added.replaces.or(added.after).and_then(|place| self.declarations(place).pop());
            let model = neighbour.or(first).map(|index| self.declared(index));
            let key = added.replaces.map_or(added.value.name(), Place::written_key);
            let entry = match (added.value.key(), added.value.kind()) {
                (Key::Field(ITEMS), Kind::List)
                    if added.value.parts().next().is_some()
                        && !self.attempt.dec_writes_items_key =>
                {
                    added
                        .value
                        .parts()
                        .map(|item| self.literal(at, item, None))
                        .collect::<Result<Vec<_>>>()?
                        .join(" ")
                }
                _ => self.entry(at, key, &added.content(), model)?,
            };
            // At the top level of a file, a field is written `@key value` and not `key: value`.
            let named =
                entry.strip_prefix(key).and_then(|rest| rest.strip_prefix(':')).filter(|_| is_file);
            let entry = named.map_or(entry.clone(), |literal| format!("@{key}{literal}"));
            let entry = model.map_or(entry.clone(), |model| self.lined_up(entry, model));
            match model.map(|model| model.span.clone()) {
                Some(span) => Siblings { edits: &mut self.edits, style: FREE }.add(
                    &span,
                    neighbour.is_some(),
                    &entry,
                ),
                None => without_neighbour.push(entry),
            }
        }
        for (index, fate) in gone {
            let own = self.declared(index);
            let span =
                if fate == Fate::Go { self.with_leading_comment(own) } else { own.span.clone() };
            if fate == Fate::Stay {
                self.keep_comments_above(span.clone());
            }
            Siblings { edits: &mut self.edits, style: FREE }.remove(&span, false, fate);
        }
        Ok(without_neighbour.is_empty() || self.fill(at, &without_neighbour))
    }

    fn rename(&mut self, _: &ChangeSite<'_>, entry: &Place, new: Value<'_>) -> Result<bool> {
        let (key, is_symbol) = (new.name(), word::is_symbol(new.name()));
        // Start with a space, because at the very start of its output the writer would itself put
        // one before some strings.
        let mut quoted = " ".to_owned();
        write::string(&mut quoted, key);
        let mut changes = Vec::new();
        for index in self.declarations(entry) {
            let own = self.declared(index);
            let first_inside = self.spans().children(Some(index)).next();
            match (own.key, &own.name, first_inside) {
                // `old: 1` becomes `new: 1`, or (in the next arm) `entry [ "new key" 1 ]`.
                (Some(old), ..) if is_symbol => {
                    changes.push((own.span.start..own.span.start + old.len(), key.to_owned()))
                }
                (Some(old), ..)
                    if self.edits.text[own.span.start + old.len()..].starts_with(':') =>
                {
                    changes.push((
                        own.span.start..own.span.start + old.len() + 1,
                        format!("{ENTRY} [{quoted}"),
                    ));
                    changes.push((own.span.end..own.span.end, " ]".to_owned()));
                }
                (None, _, Some(old)) if own.type_name() == Some(ENTRY) => {
                    changes.push((self.declared(old).literal.clone(), quoted[1..].to_owned()))
                }
                // `@old 1` becomes `@new 1`, and the references to it are renamed too.
                (None, Some((old, at)), _)
                    if is_symbol && self.edits.text[at + 1..].starts_with(&**old) =>
                {
                    changes.push((at + 1..at + 1 + old.len(), key.to_owned()));
                    let uses =
                        self.spans().0.iter().filter(|it| it.identifier().as_ref() == Some(old));
                    changes.extend(uses.map(|used| (used.literal.clone(), key.to_owned())));
                }
                _ => return Ok(false),
            }
        }
        changes.iter().for_each(|(span, new)| self.edits.replace_value(span.clone(), new));
        Ok(!changes.is_empty())
    }

    fn reorder_entries(
        &mut self,
        at: &ChangeSite<'_>,
        entries: &[&Place],
        order: &[usize],
    ) -> Result<bool> {
        let span = |entry: &&Place| match self.declarations(entry)[..] {
            [only] => Some(self.with_leading_comment(self.declared(only))),
            _ => None,
        };
        let spans: Option<Vec<Span>> = entries.iter().map(span).collect();
        let Some(spans) = spans.filter(|_| !self.edits_as_whole(at)) else { return Ok(false) };
        Siblings { edits: &mut self.edits, style: FREE }.reorder(&spans, order);
        Ok(true)
    }

    fn change_items(
        &mut self,
        at: &ChangeSite<'_>,
        items: &[NewItem],
        values: &[Option<Value<'_>>],
    ) -> Result<bool> {
        let old: Option<Vec<&Declared<'t>>> = at
            .place
            .parts
            .iter()
            .map(|item| Some(self.declared(self.spans().at(item.span.start)?)))
            .collect();
        let Some(old) = old else { return Ok(false) };
        // In `[ tag: 1 tag: 2 ]` the list has no brackets, and each new item needs the key.
        let key = old
            .first()
            .filter(|first| first.literal == at.place.span)
            .map(|first| first.key.filter(|_| !items.is_empty()));
        let key = match key {
            Some(Some(key)) => format!("{key}: "),
            Some(None) => return Ok(false),
            None => String::new(),
        };
        let literal =
            |value| Ok(Some(key.clone() + &self.literal(at, value, old.last().copied())?));
        let Some(mut new) = write_new_items(items, values, literal)? else { return Ok(false) };
        let spans: Vec<Span> =
            old.iter().map(|declared| self.with_leading_comment(declared)).collect();
        if spans.is_empty() {
            return Ok(self.fill(at.outer.filter(|_| self.is_items(at.place)).unwrap_or(at), &new));
        }
        Siblings { edits: &mut self.edits, style: FREE }
            .splice(&spans, items, |index| std::mem::take(&mut new[index]));
        Ok(true)
    }

    fn finish(mut self: Box<Self>) -> Result<Outcome> {
        let text = self.edits.text;
        if self.references_to_copy.is_empty() && text.contains('@') {
            let follow = self.follows && !self.attempt.dec_detaches_references;
            self.references_to_copy = references::affected_uses(self.spans(), &self.edits, follow);
        }
        if self.references_to_copy.is_empty() {
            return Ok(Outcome::Done(self.edits.apply()));
        }
        let room = self.options.common.limits.expansion(text.len());
        let prepared =
            references::replace_with_copies(text, self.spans(), &self.references_to_copy, room);
        prepared.map(Outcome::Prepared).ok_or_else(update::too_many_references)
    }
}
