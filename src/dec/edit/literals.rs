//! Formats a new DEC entry or literal so that it looks like its neighbours.
//!
//! The ordinary writer does the work. The value is written as a map of one entry, `[ key: value ]`,
//! and the brackets are cut off. An existing declaration, the *model*, decides whether the result
//! has a type name, whether it takes one line or several, and how it is padded.

use serde::{Serialize, Serializer};

use super::Editor;
use super::spans::Declared;
use crate::Result;
use crate::core::ser::{RecordKind, Scalar};
use crate::dec::Options;
use crate::dec::parse::word;
use crate::services::update::ChangeSite;
use crate::services::value::{Kind, Value};

/// A map of one entry.
struct Keyed<'a, T> {
    key: &'a str,
    value: &'a T,
    /// Whether to write it like a struct with a flattened field, whose values will be read as their
    /// inferred types.
    is_flattened: bool,
}

impl<T: Serialize> Serialize for Keyed<'_, T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map((!self.is_flattened).then_some(1))?;
        serde::ser::SerializeMap::serialize_entry(&mut map, &self.key, self.value)?;
        serde::ser::SerializeMap::end(map)
    }
}

impl<'t> Editor<'t> {
    /// Formats the entry `key: value`, to go next to the declaration `model`.
    pub(super) fn entry(
        &self,
        at: &ChangeSite<'_>,
        key: &str,
        value: &impl Serialize,
        model: Option<&Declared<'t>>,
    ) -> Result<String> {
        let is_flattened = std::iter::successors(Some(at), |at| at.outer)
            .any(|at| matches!(at.new.kind(), Kind::Record(RecordKind::Flattened)));
        let names =
            self.options.struct_names && model.is_some_and(|model| model.type_name().is_some());
        let options = Options { struct_names: names, comments: None, ..self.options.clone() };
        let value = Keyed { key, value, is_flattened };
        let compact = options.to_string(&value)?;
        let compact = compact["[ ".len()..compact.len() - " ]\n".len()].to_owned();
        let is_alone = |model: &&Declared<'_>| self.edits.starts_line(model.span.start);
        let needs_lines = |model: &Declared<'_>| {
            compact.len() > 80 || self.edits.text[model.span.clone()].contains(['\n', '\r'])
        };
        let wants_lines =
            self.options.comments.is_some() || model.filter(is_alone).is_some_and(needs_lines);
        if !wants_lines || compact.contains(['\n', '\r']) {
            return Ok(compact);
        }

        let is_file = at.outer.is_none() && self.declaration_at(at).is_none();
        let indent = match model.filter(is_alone) {
            Some(model) => self.edits.indent(model.span.start).to_owned(),
            None if is_file => String::new(),
            None => [self.edits.indent(at.place.span.start), "  "].concat(),
        };
        let pretty = options.to_string_pretty(&value)?;
        let lines: Vec<&str> = pretty.lines().filter_map(|line| line.strip_prefix("  ")).collect();
        Ok(lines.join(&[self.edits.line_break, &indent].concat()))
    }

    /// Pads `entry` so that its literal is aligned with that of `model`, if `model` is padded too.
    pub(super) fn lined_up(&self, entry: String, model: &Declared<'t>) -> String {
        let head = &self.edits.text[model.span.start..model.literal.start];
        let is_padded = head.ends_with("  ") || self.edits.is_lined_up(model.literal.start);
        match entry.split_once(' ') {
            Some((key, literal))
                if is_padded
                    && self.edits.starts_line(model.span.start)
                    && key.ends_with(':')
                    && head.trim_end().ends_with(':') =>
            {
                format!("{key:0$} {literal}", head.chars().count() - 1)
            }
            _ => entry,
        }
    }

    /// Formats `value` as a literal in the style of `model`.
    pub(super) fn literal(
        &self,
        at: &ChangeSite<'_>,
        value: Value<'_>,
        model: Option<&Declared<'t>>,
    ) -> Result<String> {
        let literal = self.entry(at, "v", &value, model)?.split_off("v: ".len());
        let own_type = literal
            .split_once(" [")
            .filter(|_| matches!(value.kind(), Kind::Record(RecordKind::Struct(_))));
        Ok(match (own_type, model.and_then(Declared::type_name)) {
            (Some((own, rest)), Some(name))
                if word::is_symbol(own)
                    && at
                        .old
                        .parts()
                        .next()
                        .is_none_or(|old| matches!(old.kind(), Kind::Record(_))) =>
            {
                format!("{name} [{rest}")
            }
            _ => self.quoted_if_declared(value, literal),
        })
    }

    /// Puts `literal` in quotes if it is a unit variant whose name the file declares with `@`.
    /// Without quotes, it would be read as a reference.
    fn quoted_if_declared(&self, value: Value<'_>, literal: String) -> String {
        let is_variant = matches!(value.scalar(), Some(Scalar::Variant(_)));
        if is_variant && self.names().contains(&*literal) {
            format!("\"{literal}\"")
        } else {
            literal
        }
    }
}
