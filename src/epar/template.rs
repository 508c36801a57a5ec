//! How the settings of a template are described in an archive.
//!
//! Only YAML metadata can have comments, and a file cannot be commented out. So the header's comments name each file
//! with its content, and a person adds the files that they need.

use super::Options;
use crate::Result;
use crate::services::comments::Slot;
use crate::services::schema::Sample;
use crate::services::schema::suggest::{Section, Suggest, Suggestion};

impl Suggest for Options {
    const SECTION_DEPTH: usize = 0;

    const HOW_TO: &'static str = "Each setting is a file in this archive. To use one, add an empty line at the end, then `--- ` and the file's name, another empty line, and the content.";

    fn skeleton(&self, sections: &Sample) -> Result<String> {
        Self::new().to_string(sections)
    }

    fn suggestion(
        &self,
        text: &str,
        section: &Section<'_, '_>,
        entries: &Sample,
        _: bool,
    ) -> Option<Result<Suggestion>> {
        let options = Self::new().limits(self.common.limits);
        let describe = || {
            let written = options.to_string(&entries.clone().under(&section.path))?;
            let files: std::collections::BTreeMap<String, String> = options.from_str(&written)?;
            let line = |(name, content): (String, String)| {
                format!("File `{name}`: {}\n", content.trim_end())
            };
            Ok(files.into_iter().map(line).collect::<String>())
        };
        // An empty map has no file to name.
        let lines: Result<String> = describe();
        let lines = lines.map(|lines| Some(lines).filter(|lines| !lines.is_empty())).transpose()?;
        // The offset 0 stands for the header's metadata.
        let (slot, scope) = (Slot::new(0, ""), std::iter::once(0..text.len()).collect());
        Some(lines.map(|lines| Suggestion { slot, lines, scope, goes_last: false }))
    }

    fn name_in(line: &str) -> Option<&str> {
        Some(line.strip_prefix("File `")?.split_once("`:")?.0)
    }
}
