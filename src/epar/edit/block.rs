//! Adds, changes and removes the top-level keys in one block of YAML metadata.
//!
//! ```text
//! --- run.sh
//! mode: "755"    # for the installer
//! owner: ann
//! ...
//! ```
//!
//! If `owner` changes, only `ann` is replaced, and the comment stays. That needs each key to have
//! its own lines and its own value. A block in braces or with YAML aliases is rewritten as a whole
//! instead.

use foldhash::HashMap;

use crate::core::error::Span;
use crate::core::limits::Budget;
use crate::epar::parse::Lines;
use crate::epar::yaml::{Entry, Metadata, Node, Yaml, comment_spans, has_alias};
use crate::services::update::Edits;
use crate::{Limits, Result};

/// An empty YAML map. The specification requires a block to be a map, so a block that has only
/// comments gets this.
pub const NO_KEYS: &str = "{}\n";

/// A change to one key of a block.
pub enum KeyChange {
    /// The key is set to this line, or removed if there is none. An empty `key` adds a comment.
    Line { key: String, line: Option<String> },
    /// The key's value was read as `old`, and is to become `new`. `None` means that the key is
    /// absent.
    Value { old: Option<Box<Entry>>, new: Option<Box<Entry>> },
}

impl KeyChange {
    pub fn line(key: &str, value: Option<String>) -> Self {
        Self::Line {
            key: Node::from(Yaml::Text(key.to_owned())).meaning(),
            line: value.map(|value| format!("{key}: {value}\n")),
        }
    }

    pub fn comment(comment: &str) -> Self {
        Self::Line { key: String::new(), line: Some(format!("{comment}\n")) }
    }

    fn is_comment(&self) -> bool {
        matches!(self, Self::Line { key, .. } if key.is_empty())
    }

    /// Returns the changes that turn the `old` metadata into the `new`.
    pub fn between(old: &Metadata, new: &Metadata) -> Vec<Self> {
        let mut olds: HashMap<String, &Entry> =
            old.entries.iter().map(|entry| (entry.key.meaning(), entry)).collect();
        let pairs = new.entries.iter().map(|new| (olds.remove(&new.key.meaning()), new));
        let differing = pairs
            .filter(|(old, new)| old.is_none_or(|old| old.value.meaning() != new.value.meaning()));
        let mut changes: Vec<Self> = differing
            .map(|(old, new)| Self::Value {
                old: old.cloned().map(Box::new),
                new: Some(new.clone().into()),
            })
            .collect();
        changes.extend(
            olds.into_values().map(|old| Self::Value { old: Some(old.clone().into()), new: None }),
        );
        changes
    }

    fn key(&self) -> String {
        match self {
            Self::Line { key, .. } => key.clone(),
            Self::Value { old, new } => {
                old.as_ref().or(new.as_ref()).map(|entry| entry.key.meaning()).unwrap_or_default()
            }
        }
    }

    /// Returns the lines to write for this key, or `None` if it is removed.
    pub fn lines(&self) -> Option<String> {
        match self {
            Self::Line { line, .. } => line.clone(),
            Self::Value { new, .. } => new.as_deref().map(Entry::write),
        }
    }
}

/// An existing block of metadata, or the position where one can be added.
pub struct BlockEdit<'t> {
    text: &'t str,
    /// The span of the YAML, without the closing `...`.
    pub span: Span,
    line_end: usize,
    exists: bool,
    pub metadata: Metadata,
}

impl<'t> BlockEdit<'t> {
    /// Finds the block below the line whose last word ends at `line_end`.
    pub fn new(edits: &Edits<'t>, line_end: usize, limits: &Limits) -> Result<Self> {
        let text = edits.text;
        let start = edits.next_line(line_end);
        let block = Lines { text, pos: start, line_break: edits.line_break }.block(limits)?;
        let yaml = block.map_or("", |block| block.text);
        let metadata = Metadata::parse(yaml, start, limits, &mut Budget::new(limits, text.len()))?;
        Ok(Self {
            text,
            span: start..start + yaml.len(),
            line_end,
            exists: block.is_some(),
            metadata,
        })
    }

    /// Records the edits for these `changes`. The block is created if it is needed, and removed if
    /// nothing is left in it.
    pub fn change(&self, edits: &mut Edits<'t>, changes: &[KeyChange]) {
        if changes.is_empty() {
            return;
        }
        let yaml = &self.text[self.span.clone()];
        let mut entries: HashMap<String, &Entry> =
            self.metadata.entries.iter().map(|entry| (entry.key.meaning(), entry)).collect();
        // With braces or aliases, no entry can be changed on its own. A comment can be added to any
        // block.
        let has_braces = self.metadata.entries.iter().any(|entry| entry.lines.is_none())
            || (entries.is_empty() && yaml.lines().any(|line| line.starts_with('{')));
        let is_rewritten =
            (has_braces || has_alias(yaml)) && !changes.iter().all(KeyChange::is_comment);
        let mut added = String::new();
        let checkpoint = edits.checkpoint();
        for change in changes {
            let entry = entries.remove(&change.key());
            match entry.zip(entry.and_then(|entry| entry.lines.as_ref())) {
                Some((entry, (span, _))) if !is_rewritten => {
                    self.change_entry(edits, entry, span.clone(), change)
                }
                _ => added.extend(change.lines()),
            }
        }

        let has_nothing_left = entries.is_empty()
            && !yaml.contains('#')
            && changes.iter().all(|change| change.lines().is_none());
        let is_emptied = entries.is_empty() && changes.iter().all(|it| it.lines().is_none());
        if is_emptied && yaml.lines().any(|line| line.starts_with('#')) {
            added.push_str(NO_KEYS);
        }
        if self.exists && has_nothing_left {
            edits.undo(checkpoint);
            edits.replace(self.line_end..self.span.end + "...".len(), "");
        } else if is_rewritten {
            let kept = self.rewritten(|entry| entries.contains_key(&entry.key.meaning()));
            edits.replace(self.span.clone(), edits.indented(&(kept + &added), ""));
        } else if self.exists {
            edits.insert(self.span.end, edits.indented(&added, ""));
        } else if !added.is_empty() {
            edits.insert(self.line_end, edits.indented(&format!("\n{added}"), "") + "...");
        }
    }

    /// Inserts these comment `lines` at the start of the block.
    pub fn comment(&self, edits: &mut Edits<'t>, lines: &str) {
        match self.exists {
            true => edits.insert(self.span.start, edits.indented(lines, "")),
            false => edits
                .insert(self.line_end, edits.indented(&format!("\n{lines}{NO_KEYS}"), "") + "..."),
        }
    }

    /// Returns the block rewritten: its comments, and then each entry that `is_kept`, as the writer
    /// formats it.
    fn rewritten(&self, is_kept: impl Fn(&Entry) -> bool) -> String {
        let yaml = &self.text[self.span.clone()];
        let comments = comment_spans(yaml).into_iter().map(|span| format!("{}\n", &yaml[span]));
        let comments = comments.filter(|line| line.trim_end() != crate::epar::marks::WORD.trim());
        let kept = self.metadata.entries.iter().filter(|entry| is_kept(entry));
        comments.chain(kept.map(|entry| Entry { lines: None, ..entry.clone() }.write())).collect()
    }

    /// Applies `change` to the existing `entry`, whose lines are at `span`.
    fn change_entry(
        &self,
        edits: &mut Edits<'t>,
        entry: &Entry,
        mut span: Span,
        change: &KeyChange,
    ) {
        let checkpoint = edits.checkpoint();
        let lines = match change {
            KeyChange::Value { old: Some(old), new: Some(new) } => {
                if patch(edits, &entry.value, &old.value, &new.value) {
                    return;
                }
                edits.undo(checkpoint);
                Some(
                    Entry {
                        value: merged(&entry.value, &old.value, &new.value),
                        lines: None,
                        key: entry.key.clone(),
                    }
                    .write(),
                )
            }
            _ => change.lines(),
        };
        // The comments after the entry are about the next entry, so leave them out of the span.
        while let Some(last) = edits.line_before(span.end).filter(|last| last.start > span.start)
            && self.text[last.clone()].starts_with('#')
        {
            span.end = last.start;
        }
        // The comment on its first line is about the setting, and goes above the new lines.
        let own = &self.text[span.clone()];
        let comment = comment_spans(own)
            .into_iter()
            .next()
            .filter(|it| !own[..it.start].contains(['\n', '\r']));
        let comment = comment
            .map(|it| own[it].trim_end())
            .filter(|it| *it != crate::epar::marks::WORD.trim());
        let lines = lines
            .map(|lines| comment.map_or(lines.clone(), |comment| format!("{comment}\n{lines}")));
        edits.replace(span, edits.indented(&lines.unwrap_or_default(), ""));
    }
}

fn get<'a>(map: &'a Node, key: &Node) -> Option<&'a Node> {
    let Yaml::Map(pairs) = &map.yaml else { return None };
    pairs
        .iter()
        .find(|(own, _)| own.text().is_some() && own.text() == key.text())
        .map(|(_, value)| value)
}

/// Tries to turn `written` into `new` by replacing only scalars, and returns whether that was
/// enough. `old` is what the type read from `written`, so it lacks any unknown keys.
fn patch(edits: &mut Edits<'_>, written: &Node, old: &Node, new: &Node) -> bool {
    match (&written.yaml, &old.yaml, &new.yaml) {
        _ if old.meaning() == new.meaning() => true,
        (Yaml::Map(_), Yaml::Map(olds), Yaml::Map(news))
            if olds.len() == news.len() && olds.len() < 256 =>
        {
            news.iter().all(|(key, new)| match (get(written, key), get(old, key)) {
                (Some(written), Some(old)) => patch(edits, written, old, new),
                (_, old) => old.is_some_and(|old| old.meaning() == new.meaning()),
            })
        }
        (Yaml::List(own), Yaml::List(olds), Yaml::List(news))
            if own.len() == olds.len() && olds.len() == news.len() =>
        {
            own.iter()
                .zip(olds)
                .zip(news)
                .all(|((written, old), new)| patch(edits, written, old, new))
        }
        (.., Yaml::Null | Yaml::Plain(..) | Yaml::Text(_)) => {
            let Some(span) = written.span.clone() else { return false };
            let is_bare = !edits.text[span.clone()].starts_with(['"', '\'']) && new.is_plain_word();
            edits.replace_value(
                span,
                &new.text().filter(|_| is_bare).map_or_else(|| new.flow(), str::to_owned),
            );
            true
        }
        _ => false,
    }
}

/// Returns `new`, plus the entries of `written` that the type did not read into `old`.
fn merged(written: &Node, old: &Node, new: &Node) -> Node {
    let (Yaml::Map(own), Yaml::Map(news)) = (&written.yaml, &new.yaml) else { return new.clone() };
    let known = news.iter().map(|(key, value)| match get(written, key).zip(get(old, key)) {
        Some((written, old)) if old.meaning() == value.meaning() => (key.clone(), written.clone()),
        Some((written, old)) => (key.clone(), merged(written, old, value)),
        None => (key.clone(), value.clone()),
    });
    let unknown = own.iter().filter(|(key, _)| {
        key.text().is_some() && get(old, key).is_none() && get(new, key).is_none()
    });
    Yaml::Map(known.chain(unknown.cloned()).collect()).into()
}
