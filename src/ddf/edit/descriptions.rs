//! Edits the `?description` of a variable, and keeps it if the variable is written again.
//!
//! A type sees a description only through `Described`. So if a save has to rewrite a list of rows
//! with a plain `volts: f64`, the writer knows nothing of the `?V` that the column had. The editor
//! therefore remembers such descriptions, and puts them back after all other edits.

use foldhash::HashSet;

use super::Editor;
use crate::core::error::hint::quote;
use crate::core::text::BLANKS;
use crate::ddf::parse::{Cells, Placement};
use crate::ddf::{Options, described, write};
use crate::services::update::Attempt;
use crate::services::value::Value;
use crate::{Error, Result};

impl<'t> Editor<'t> {
    /// Sets, changes or removes the `?description` of the variable at `index`.
    pub(super) fn describe(&mut self, index: usize, text: Option<String>) -> Result<bool> {
        let variable = &self.outline.variables[index];
        let Some(value) = self.value_span(variable)? else {
            return self.describe_column(index, text);
        };
        text.as_deref().map_or(Ok(()), |text| write::check_description(text, false))?;

        let mut tail = self.tokens(value.end);
        let old = tail.tail(value.start)?.map_or(0, str::len);
        let before = self.edits.text[..tail.cursor.pos].trim_end_matches(BLANKS);
        match (before.strip_suffix('?').filter(|before| before.len() >= value.end), text) {
            (Some(_), Some(text)) => {
                tail.cursor.skip_blanks();
                self.edits.replace_value(tail.cursor.pos..tail.cursor.pos + old, &text);
            }
            (Some(before), None) => {
                tail.cursor.skip_blanks();
                self.edits
                    .replace(before.trim_end_matches(BLANKS).len()..tail.cursor.pos + old, "");
            }
            (None, text) => self
                .edits
                .insert(before.len(), text.map(|text| format!(" ?{text}")).unwrap_or_default()),
        }
        Ok(true)
    }

    /// Records that the variables at and under `name` are written again from `value`.
    pub(super) fn keep_descriptions(&mut self, name: &str, value: Value<'_>) {
        let own = self.indices.get(name).copied().into_iter().chain(self.under(name));
        let variables = &self.outline.variables;
        let mut own: Vec<usize> = own.filter(|index| self.description(*index).is_some()).collect();
        if own.is_empty() {
            return;
        }
        let mut described = HashSet::default();
        add_described_names(name, value, &mut described);
        own.retain(|index| !described.contains(variables[*index].name));
        self.rewritten.append(&mut own);
    }

    /// Returns the description of the variable at `index`. That of an inline matrix is not in the
    /// outline, because it comes after the values.
    fn description(&self, index: usize) -> Option<&'t str> {
        let variable = &self.outline.variables[index];
        let Placement::Matrix { start } = variable.placement else { return variable.description };
        Cells::inline(self.tokens(start), variable.kind).and_then(Cells::finish).ok()?
    }

    /// Returns the name and the description of each variable that has to get its description back.
    pub(super) fn descriptions_to_keep(&self) -> Vec<(&'t str, &'t str)> {
        let named =
            |index: &usize| Some((self.outline.variables[*index].name, self.description(*index)?));
        self.rewritten.iter().filter_map(named).collect()
    }
}

/// Adds the dotted name of each `Described` in `value`, which is called `name`.
fn add_described_names(name: &str, value: Value<'_>, names: &mut HashSet<String>) {
    if value.is_struct(described::NAME) {
        names.insert(name.to_owned());
        return;
    }
    for part in value.parts().filter(|part| part.scalar().is_none()) {
        // The items of a list are all under the list's name.
        let dot = if name.is_empty() || value.is_list() { "" } else { "." };
        add_described_names(&[name, dot, part.name()].concat(), part, names);
    }
}

/// Gives each variable in `text` that lacks a description the one that it has in `descriptions`.
pub fn restore(text: String, options: &Options, descriptions: &[(&str, &str)]) -> Result<String> {
    if descriptions.is_empty() {
        return Ok(text);
    }
    let mut editor = Editor::new(&text, options, Attempt::MINIMAL)?;
    for (name, description) in descriptions {
        if let Some(&index) = editor.indices.get(name)
            && editor.description(index).is_none()
            && !editor.describe(index, Some((*description).to_owned()))?
        {
            let message = format!("this would lose the description of {}", quote(name));
            return Err(
                Error::unsupported(message).help("in a block, a description cannot have a `?`")
            );
        }
    }
    Ok(editor.into_text())
}
