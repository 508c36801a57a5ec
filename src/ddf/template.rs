//! Where the settings of a template go in a DDF file, and how they are written.
//!
//! Each variable has its whole dotted name, so it works anywhere. Suggestions go at the end of the file.

use super::Options;
use crate::Result;
use crate::services::comments::Slot;
use crate::services::schema::Sample;
use crate::services::schema::suggest::{Section, Suggest, Suggestion};

impl Suggest for Options {
    const SECTION_DEPTH: usize = 0;

    const HOW_TO: &'static str =
        "The settings are commented out. To use one, remove the first `//` from each of its lines.";

    fn skeleton(&self, sections: &Sample) -> Result<String> {
        Self { comments: None, ..self.clone() }.to_string_pretty(sections)
    }

    fn suggestion(
        &self,
        text: &str,
        section: &Section<'_, '_>,
        entries: &Sample,
        _: bool,
    ) -> Option<Result<Suggestion>> {
        let options = Self::new().limits(self.common.limits);
        let lines =
            options.to_string_pretty(&entries.clone().under(&section.path)).map(|written| {
                // The first line is `#VERSION`.
                written
                    .lines()
                    .skip(1)
                    .filter(|line| !line.is_empty())
                    .flat_map(|line| [line, "\n"])
                    .collect()
            });
        let (slot, scope) = (Slot::new(text.len(), ""), std::iter::once(0..text.len()).collect());
        Some(lines.map(|lines| Suggestion { slot, lines, scope, goes_last: false }))
    }

    fn name_in(line: &str) -> Option<&str> {
        if let Some(table) = line.strip_prefix("// rows of ") {
            return Some(table.trim_end());
        }
        let is_type = |word: &str| matches!(word, "d" | "s" | "b" | "m<d>" | "m<s>" | "m<b>");
        let mut words = line.split_whitespace();
        words.next().filter(|word| is_type(word))?;
        // A line of nothing but types is a part of a table's header.
        words.clone().next().filter(|_| !words.all(is_type))
    }
}
