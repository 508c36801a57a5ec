//! Writes a table as a `#VERTICAL` block of DDF.
//!
//! Titles go into the file's `#HEADER`, and units become the descriptions of the columns. Headings
//! that are not valid names in DDF are renamed by [`headings::for_ddf`].

use std::io::Write;

use plainform::ddf;
use plainform::table::{Column, Kind, Table};

use super::headings;
use super::write::Job;
use crate::format::Format;
use crate::report::Failure;
use crate::sheet::{and_more, cut, short};

impl Job<'_, '_> {
    pub fn ddf(&mut self, table: &Table, out: &mut dyn Write) -> Result<(), Failure> {
        let columns = match self.source.format {
            Format::Ddf => table.columns().to_vec(),
            _ => headings::for_ddf(table.columns()),
        };
        let pairs: Vec<(&Column, &Column)> = table.columns().iter().zip(&columns).collect();
        self.warn_of_changed_columns(&pairs);
        // A renamed column normally keeps its heading as its description. If a unit already
        // occupies the description, the heading goes into the file's header instead.
        let displaced = pairs
            .iter()
            .filter(|(old, new)| old.name() != new.name() && old.description().is_some())
            .map(|(old, new)| format!("{}: {}", new.name(), old.name()));
        let titles = self.rows.titles().iter().cloned().chain(displaced);
        let titles: Vec<String> = titles.map(|title| header_line(&title)).collect();
        let mut options = ddf::Options::new().limits(self.source.limits);
        if !titles.is_empty() {
            options = options.header(titles.join("\n"));
        }
        let table = Table::new(table.path().to_vec(), columns);
        let mut writer =
            options.table_writer(out, &table).map_err(|error| self.source.problem(&error))?;

        // A DDF column has one type, so numbers and booleans in a text column become strings.
        // Remember the first such column, and count the cells, for a warning.
        let (mut mixed, mut count) = (None, 0);
        self.each(|row| {
            for ((kind, _), column) in row.iter().zip(table.columns()) {
                if column.kind() == Some(Kind::Text) && matches!(kind, Kind::Number | Kind::Bool) {
                    mixed.get_or_insert(column);
                    count += 1;
                }
            }
            writer.write(row)
        })?;
        if let Some(column) = mixed {
            self.warn(format!(
                "a column of DDF has one type, so a number or a boolean in `{}` becomes a string{}",
                short(column.name()),
                and_more(count)
            ));
        }
        writer.finish().map(drop).map_err(|error| self.failure(&error))
    }

    /// Warns about the names and units that had to change. Each of `pairs` is an original column
    /// and its DDF version.
    fn warn_of_changed_columns(&self, pairs: &[(&Column, &Column)]) {
        let mut renamed = pairs.iter().filter(|(old, new)| old.name() != new.name());
        if let Some((old, new)) = renamed.next() {
            self.warn(format!(
                "the heading `{}` is no name in DDF, so its column is called `{}`{}",
                short(old.name()),
                cut(new.name(), 50),
                and_more(1 + renamed.count())
            ));
        }
        let mut changed_units = pairs
            .iter()
            .filter_map(|(old, new)| Some((old.description()?, new.description().unwrap_or(""))))
            .filter(|(old, new)| old.split_whitespace().ne(new.split_whitespace()));
        if let Some((old, new)) = changed_units.next() {
            self.warn(format!(
                "a column's description in DDF has no `?` and no `//`, so the unit `{}` becomes `{}`{}",
                short(old),
                short(new),
                and_more(1 + changed_units.count())
            ));
        }
    }
}

/// Returns `title` as one line of a DDF header. A title that starts with `#HEADER` is quoted,
/// because it would otherwise end the header.
fn header_line(title: &str) -> String {
    let line = title.replace(['\n', '\r'], " ");
    if line.trim_start().to_ascii_uppercase().starts_with("#HEADER") {
        format!("\"{line}\"")
    } else {
        line
    }
}
