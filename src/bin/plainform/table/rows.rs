//! What the sources of a table's rows share.

use plainform::Extra;
use plainform::table::{Column, Kind, Row, Table};

use crate::input::Source;
use crate::path;
use crate::report::{Problem, Reporter};
use crate::sheet::look::{Look, look};

/// The rows of one table.
pub trait Rows {
    fn table(&self) -> &Table;

    /// The lines of text that stand beside it.
    fn titles(&self) -> &[String] {
        &[]
    }

    fn next(&mut self, row: &mut Row) -> Result<bool, Problem>;

    /// The line of the last row, if it has one.
    fn line(&self) -> Option<usize>;

    /// Checks the rest of the file, and reports what the conversion drops of it. It `keeps` descriptions or not.
    fn finish(&mut self, _keeps_descriptions: bool, _reporter: &Reporter) -> Result<(), Problem> {
        Ok(())
    }
}

/// What is known of a column from its cells so far.
pub fn join(known: Kind, cell: Kind) -> Kind {
    match (known, cell) {
        (kind, Kind::Missing) | (Kind::Missing, kind) => kind,
        _ if known == cell => known,
        _ => Kind::Text,
    }
}

/// The kind of a cell in a format whose numbers are doubles.
pub fn fitting(kind: Kind, text: &str) -> Kind {
    if kind == Kind::Number && look(text) == Look::Text { Kind::Text } else { kind }
}

pub fn table_of(
    path: Option<&[String]>,
    columns: impl IntoIterator<Item = (String, Kind)>,
) -> Table {
    let columns = columns.into_iter().map(|(name, kind)| Column::new(name, Some(kind), None));
    Table::new(path.unwrap_or_default().to_vec(), columns.collect())
}

/// The error for a file whose tables, which `--table` takes by these `names`, are not just one.
pub fn no_single_table(
    source: &Source<'_>,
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

/// How a table can keep an `extra`, if it can.
pub fn help(extra: Extra) -> &'static str {
    if extra == Extra::Descriptions {
        "; in a sheet, `--units` writes them under the header"
    } else {
        ""
    }
}
