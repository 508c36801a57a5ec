//! Holds the gaps that a conversion writes against the expansion limit.
//!
//! A table has a cell for each column in each row. So 4,000 JSON objects that each have a key of
//! their own, which take 50 KB, become 16 million cells.

use std::collections::HashSet;
use std::path::Path;

use crate::data::Data;
use crate::input::SourceFile;
use crate::report::Problem;

/// About what a gap takes in the output, apart from its column's name: `"":null,`.
const GAP_BYTES: usize = 8;

/// Counts the gaps of one conversion.
pub struct Gaps<'a> {
    file: &'a Path,
    /// How many more gaps are not counted. The input may write one with each of its bytes, as
    /// `,,,` does, and those are no expansion.
    free: usize,
    bytes: usize,
    limit: usize,
}

impl<'a> Gaps<'a> {
    pub fn new(source: &SourceFile<'a>, input_len: usize) -> Self {
        let limit = source.limits.expansion(input_len);
        Self { file: source.name, free: input_len, bytes: 0, limit }
    }

    /// Counts `count` gaps in a column whose name has `name_len` bytes.
    pub fn add(&mut self, count: usize, name_len: usize) -> Result<(), Problem> {
        let counted = count.saturating_sub(self.free);
        self.free -= count - counted;
        self.bytes = self.bytes.saturating_add(counted.saturating_mul(GAP_BYTES + name_len));
        if self.bytes <= self.limit {
            return Ok(());
        }
        let message = format!(
            "what the table grows to through its gaps exceeds the expansion limit of {} bytes; `--max-expansion` raises it",
            self.limit
        );
        Err(Problem::new(self.file, message))
    }

    /// Counts the gaps that each list in `data` has if its maps become the rows of a table.
    pub fn add_tables(&mut self, data: &Data) -> Result<(), Problem> {
        match data {
            Data::Map(entries) => entries.iter().try_for_each(|(_, value)| self.add_tables(value)),
            Data::List(rows) => {
                let mut names = HashSet::new();
                let cells: usize = rows.iter().map(|row| add_columns(row, "", &mut names)).sum();
                let name_len = names.iter().map(String::len).sum::<usize>() / names.len().max(1);
                self.add(rows.len().saturating_mul(names.len()).saturating_sub(cells), name_len)?;
                rows.iter().try_for_each(|row| self.add_tables(row))
            }
            _ => Ok(()),
        }
    }
}

/// Adds the dotted name of each cell in `row` to `names`, and returns the number of cells.
fn add_columns(row: &Data, prefix: &str, names: &mut HashSet<String>) -> usize {
    let Data::Map(entries) = row else { return 0 };
    let mut cells = 0;
    for (key, value) in entries {
        let name = prefix.to_owned() + &key.to_text().unwrap_or_default();
        if let Data::Map(_) = value {
            cells += add_columns(value, &(name + "."), names);
        } else {
            names.insert(name);
            cells += 1;
        }
    }
    cells
}
