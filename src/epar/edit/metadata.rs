//! Edits a YAML list or map inside a file's metadata, part by part.
//!
//! ```text
//! tags:
//!   - web    # public
//!   - db
//! ```
//!
//! Removing `db` should delete one line and keep the comment. So this is a second, small
//! `update::Editor`, for YAML. The archive's editor runs the shared walk over it for each key that
//! holds a list or a map. If it cannot make a change, `block` rewrites the key.

use std::ptr;

use foldhash::HashMap;
use serde::Serialize;

use super::yaml_layout::{Parts, column_of, item_value, key_and_value, parts};
use crate::core::error::Span;
use crate::epar::yaml::{Entry, Metadata, Node, Yaml, comment_spans};
use crate::services::update::{
    self, Added, ChangeSite, Comment, Edits, Form, NewItem, Outcome, Place, Removed, Siblings,
    Style, write_new_items,
};
use crate::services::value::{NestedUnder, Value};
use crate::{Error, Limits, Result};

const BLOCK: Style = Style::Lines { is_comment: |line| line.starts_with('#') };
const FLOW: Style = Style::Inline(", ");

/// Edits the value of one key of a block.
pub struct Editor<'e, 't> {
    edits: &'e mut Edits<'t>,
    limits: &'e Limits,
    /// The full span of each value that has been visited. The span in its `Place` covers only its
    /// first word.
    values: HashMap<*const Place, Span>,
    /// The cached results of [`parts`](Self::parts).
    parts: HashMap<*const Place, Option<Parts>>,
}

impl<'e, 't> Editor<'e, 't> {
    /// Creates an editor for the value at `place`, whose entry is on these `lines`.
    pub fn new(
        edits: &'e mut Edits<'t>,
        limits: &'e Limits,
        place: &Place,
        lines: Span,
    ) -> Option<Self> {
        let entry = parts(edits.text, lines).spans.into_iter().next()?;
        let values =
            [(ptr::from_ref(place), key_and_value(edits.text, entry)?.1)].into_iter().collect();
        Some(Self { edits, limits, values, parts: HashMap::default() })
    }

    /// Returns the full span of the value at `at`.
    fn span(&mut self, at: &ChangeSite<'_>) -> Option<Span> {
        if !self.values.contains_key(&ptr::from_ref(at.place)) {
            self.parts(at.outer?)?;
        }
        self.values.get(&ptr::from_ref(at.place)).cloned()
    }

    /// Returns the spans of the parts of the list or map at `at`. Returns `None` if their number
    /// differs from what the type read, which means that the layout was not understood.
    fn parts(&mut self, at: &ChangeSite<'_>) -> Option<&Parts> {
        let key = ptr::from_ref(at.place);
        if !self.parts.contains_key(&key) {
            let text = self.edits.text;
            let found = self.span(at).map(|span| parts(text, span));
            let found = found.filter(|found| found.spans.len() == at.place.parts.len());
            for (place, span) in
                at.place.parts.iter().zip(found.iter().flat_map(|it| it.spans.clone()))
            {
                let value = match at.place.form {
                    Form::List => Some(item_value(text, span, found.as_ref()?.is_flow)),
                    _ => key_and_value(text, span).map(|(_, value)| value),
                };
                self.values.extend(value.map(|value| (ptr::from_ref(place), value)));
            }
            self.parts.insert(key, found);
        }
        self.parts.get(&key)?.as_ref()
    }

    /// Returns the YAML entry that the writer produces for `value` under `key`.
    fn entry(&self, key: &str, value: &impl Serialize) -> Result<Entry> {
        let entry = Metadata::of(&NestedUnder(&[key], value), self.limits)?.entries.pop();
        entry.ok_or_else(|| Error::unsupported("this metadata cannot be written"))
    }

    /// Returns `lines` with all but the first indented like the part at `beside`.
    fn indented_like(&self, lines: &str, beside: &Span) -> String {
        let indent = " ".repeat(column_of(self.edits.text, beside.start));
        self.edits.indented(lines, &indent).trim_matches([' ', '\r', '\n']).to_owned()
    }

    /// Formats the `key` of a new entry next to the one at `model`.
    ///
    /// A serialized key is always a string. So `80` is written without quotes only if the
    /// neighbouring key is a bare number or boolean too.
    fn key(&self, key: &str, model: &Span) -> Result<String> {
        let is_plain = |key: &str| key.parse::<i128>().is_ok() || key.parse::<bool>().is_ok();
        let model =
            key_and_value(self.edits.text, model.clone()).map(|(key, _)| &self.edits.text[key]);
        match is_plain(key) && model.is_some_and(is_plain) {
            true => Ok(key.to_owned()),
            false => Ok(on_one_line(&self.entry(key, &())?.key)),
        }
    }
}

fn on_one_line(node: &Node) -> String {
    let join = |parts: Vec<String>| parts.join(", ");
    match &node.yaml {
        Yaml::Text(text) if node.is_plain_word() => text.clone(),
        Yaml::List(items) => format!("[{}]", join(items.iter().map(on_one_line).collect())),
        Yaml::Map(pairs) => {
            let pair = |(key, value): &(Node, Node)| {
                format!("{}: {}", on_one_line(key), on_one_line(value))
            };
            format!("{{{}}}", join(pairs.iter().map(pair).collect()))
        }
        _ => node.flow(),
    }
}

impl<'t> update::Editor<'t> for Editor<'_, 't> {
    fn edits(&mut self) -> &mut Edits<'t> {
        self.edits
    }

    /// Reports no comments, because the archive's editor reports them all.
    fn comments(&self) -> Vec<Comment> {
        Vec::new()
    }

    /// Replaces a scalar that is on one line, or a value in brackets.
    fn replace(&mut self, at: &ChangeSite<'_>) -> Result<bool> {
        let text = self.edits.text;
        let is_scalar =
            at.place.is_single() && !at.place.span.is_empty() && at.old.scalar().is_some();
        let in_brackets = self.span(at).filter(|span| text[span.clone()].starts_with(['[', '{']));
        let Some(span) = in_brackets.or(is_scalar.then(|| at.place.span.clone())) else {
            return Ok(false);
        };
        let new = self.entry("v", &at.new)?.value;
        let is_quoted = is_scalar && text[span.clone()].starts_with(['"', '\'']);
        self.edits.replace_value(span, &if is_quoted { new.flow() } else { on_one_line(&new) });
        Ok(true)
    }

    fn change_entries(
        &mut self,
        at: &ChangeSite<'_>,
        added: &[Added<'_>],
        removed: &[Removed<'_>],
    ) -> Result<bool> {
        let Some(Parts { is_flow, spans }) = self.parts(at).cloned() else { return Ok(false) };
        let span_of: HashMap<*const Place, &Span> =
            at.place.parts.iter().map(ptr::from_ref).zip(&spans).collect();
        let span_of = |place: &Place| span_of[&ptr::from_ref(place)];
        // In `- a: 1`, the first entry shares its line with the list's dash, so that line cannot be
        // removed.
        let can_remove =
            |it: &Removed<'_>| is_flow || self.edits.starts_line(span_of(it.place).start);
        let (Some(last), true) = (spans.last(), removed.iter().all(can_remove)) else {
            return Ok(false);
        };
        if removed.len() == spans.len() && (is_flow || added.is_empty()) {
            return Ok(false);
        }
        let style = if is_flow { FLOW } else { BLOCK };
        for added in added {
            let beside = added.replaces.or(added.after).map_or(last, span_of);
            let key =
                self.key(added.replaces.map_or(added.value.name(), Place::written_key), beside)?;
            let entry = self.entry("v", &added.content())?;
            if is_flow {
                self.edits.insert(beside.end, format!(", {key}: {}", on_one_line(&entry.value)));
            } else {
                let indent = " ".repeat(column_of(self.edits.text, beside.start));
                // If an entry is rewritten, the comment on its first line goes above the new lines.
                let line = &self.edits.text[beside.start..self.edits.line_end(beside.start)];
                let comment = comment_spans(line).pop().filter(|_| added.replaces.is_some());
                let comment = comment.map(|span| format!("{}\n", &line[span])).unwrap_or_default();
                let lines =
                    self.edits.indented(&(comment + &key + &entry.write()["v".len()..]), &indent);
                self.edits.insert_lines(self.edits.next_line(beside.end), &lines);
            }
        }
        let gone: Vec<&Span> = removed.iter().map(|it| span_of(it.place)).collect();
        let last_kept =
            spans.iter().rfind(|span| !gone.contains(span)).map_or(0, |span| span.start);
        for (span, Removed { fate, .. }) in gone.iter().zip(removed) {
            Siblings { edits: self.edits, style }.remove(span, span.start < last_kept, *fate);
        }
        Ok(true)
    }

    fn rename(&mut self, at: &ChangeSite<'_>, entry: &Place, new: Value<'_>) -> Result<bool> {
        if self.parts(at).is_none() || entry.key_span.is_empty() {
            return Ok(false);
        }
        let key =
            self.key(new.name(), &(entry.key_span.start..self.edits.line_end(entry.key_span.end)))?;
        self.edits.replace(entry.key_span.clone(), key);
        Ok(true)
    }

    fn change_items(
        &mut self,
        at: &ChangeSite<'_>,
        items: &[NewItem],
        values: &[Option<Value<'_>>],
    ) -> Result<bool> {
        let Some(Parts { is_flow, spans }) = self.parts(at).cloned() else { return Ok(false) };
        let first = spans.first().filter(|first| is_flow || self.edits.starts_line(first.start));
        let Some(first) = first.filter(|_| !items.is_empty()) else { return Ok(false) };
        // Items in brackets may still have one line each. They are then moved as lines, so each
        // needs its own comma.
        let last = &spans[spans.len() - 1];
        let after_last = self.edits.text[last.end..self.edits.line_end(last.end)].trim_start();
        let has_lines = is_flow
            && spans.iter().all(|it| self.edits.starts_line(it.start))
            && !after_last.starts_with(']');
        let format_item = |value: Value<'_>| {
            Ok(match is_flow {
                true => Some(on_one_line(&self.entry("v", &value)?.value)),
                false => {
                    let lines = self.entry("v", &[value])?.write();
                    lines.strip_prefix("v:\n").map(|item| self.indented_like(item, first))
                }
            })
        };
        let Some(mut new) = write_new_items(items, values, format_item)? else { return Ok(false) };
        let mut items = items.to_vec();
        let count = items.len();
        for (index, item) in items.iter_mut().enumerate().filter(|_| has_lines) {
            let lacks_comma = item.from == Some(spans.len() - 1)
                && !after_last.starts_with(',')
                && index + 1 < count;
            if lacks_comma && !item.is_rewritten {
                (new[index], item.is_rewritten) =
                    (self.edits.take(item.changes.clone(), last.clone()), true);
            }
            new[index].extend((lacks_comma || item.from.is_none()).then_some(','));
        }
        Siblings { edits: self.edits, style: if is_flow && !has_lines { FLOW } else { BLOCK } }
            .splice(&spans, &items, |index| std::mem::take(&mut new[index]));
        Ok(true)
    }

    fn finish(self: Box<Self>) -> Result<Outcome> {
        Ok(Outcome::Done(self.edits.take(0..self.edits.checkpoint(), 0..self.edits.text.len())))
    }
}
