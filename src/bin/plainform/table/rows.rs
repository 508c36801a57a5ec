//! The [`Rows`] trait, through which the writers read a table in any format, and helpers that its
//! implementations share.

use plainform::Extra;
use plainform::table::{Column, Kind, Row, Table};

use crate::input::SourceFile;
use crate::path;
use crate::report::{Problem, Reporter};
use crate::sheet::infer::{Inferred, infer};

/// A stream of the rows of one table.
pub trait Rows {
    /// Returns the table's name and columns.
    fn table(&self) -> &Table;

    /// Returns the lines of text that accompany the table, such as those above a sheet's header.
    fn titles(&self) -> &[String] {
        &[]
    }

    /// Reads the next row into `row`, and returns whether there was one.
    fn next(&mut self, row: &mut Row) -> Result<bool, Problem>;

    /// Returns the line of the most recently read row, if it is known.
    fn line(&self) -> Option<usize>;

    /// Checks the rest of the file after the last row, and warns about what the conversion drops.
    /// The first argument says whether the output keeps the descriptions of the columns.
    fn finish(&mut self, _keeps_descriptions: bool, _reporter: &Reporter) -> Result<(), Problem> {
        Ok(())
    }
}

/// Returns the kind of a column that was `known` so far, after one more `cell`. Missing cells make
/// no difference, and a column of mixed kinds is text.
pub fn merge_kinds(known: Kind, cell: Kind) -> Kind {
    match (known, cell) {
        (kind, Kind::Missing) | (Kind::Missing, kind) => kind,
        _ if known == cell => known,
        _ => Kind::Text,
    }
}

/// Returns the kind that a cell has in a format whose numbers are `f64`, such as DDF. A number that
/// would not survive as one, such as `1e999`, is text.
pub fn kind_for_f64(kind: Kind, text: &str) -> Kind {
    if kind == Kind::Number && infer(text) == Inferred::Text { Kind::Text } else { kind }
}

pub fn table_of(
    path: Option<&[String]>,
    columns: impl IntoIterator<Item = (String, Kind)>,
) -> Table {
    let columns = columns.into_iter().map(|(name, kind)| Column::new(name, Some(kind), None));
    Table::new(path.unwrap_or_default().to_vec(), columns.collect())
}

/// Returns the error for a file that does not have the `wanted` table or, if none was named, does
/// not have exactly one. `names` lists its tables, as `--table` accepts them.
pub fn no_single_table(
    source: &SourceFile<'_>,
    wanted: Option<&[String]>,
    names: &[Vec<String>],
) -> Problem {
    let listed: Vec<String> =
        names.iter().take(20).map(|name| format!("`{}`", path::show(name))).collect();
    let listed = listed.join(", ") + if names.len() > listed.len() { ", …" } else { "" };
    Problem::new(
        source.name,
        match (wanted.map(path::show), names.is_empty()) {
            (None, true) => "the file has no table; name a list with `--table`".to_owned(),
            (None, false) => {
                format!("the file has several tables, so pick one with `--table`: {listed}")
            }
            (Some(wanted), true) => format!("the file has no table `{wanted}`"),
            (Some(wanted), false) => format!("the file has no table `{wanted}`, but {listed}"),
        },
    )
}

/// Returns a hint on how a table conversion can keep `extra`, or an empty string if it cannot.
pub fn help(extra: Extra) -> &'static str {
    if extra == Extra::Descriptions {
        "; in a sheet, `--units` writes them under the header"
    } else {
        ""
    }
}
