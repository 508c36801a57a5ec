//! Tables whose columns are known only from the file. They are read and written one row at a time,
//! and each cell keeps its original text.
//!
//! This is for tools that convert or copy tables. EVA and DDF each have a `TableReader` and a
//! `TableWriter`.
//!
//! ```
//! # #[cfg(all(feature = "eva", feature = "ddf"))] {
//! use plainform::table::Row;
//! use plainform::{ddf, eva};
//!
//! let log = "#VERSION 2.0\n#VERTICAL\nm<d> m<s>\nrun.volts run.probe\n1.10 \"#1\"\n#VERTICAL\n";
//! let mut reader = ddf::Options::new().table_reader(log.as_bytes())?;
//! let table = reader.next_table()?.unwrap();
//! let mut writer = eva::Options::new().table_writer(Vec::new(), &table)?;
//!
//! let mut row = Row::new();
//! while reader.next_row(&mut row)? {
//!     writer.write(&row)?;
//! }
//! assert_eq!(writer.finish()?, b"##\n<run>\n<! header>\nvolts, probe\n1.10, \"#1\"\n");
//! # }
//! # Ok::<(), plainform::Error>(())
//! ```

/// What a cell holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// The cell has no value.
    Missing,
    /// A number, exactly as it is written.
    Number,
    /// `true` or `false`.
    Bool,
    /// A string, without quotes or escapes.
    Text,
}

/// The cells of one row. Reuse one `Row` for a whole table, so that its memory is allocated only
/// once.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Row {
    text: String,
    /// Each cell's kind, and where its text ends.
    cells: Vec<(Kind, usize)>,
}

impl Row {
    /// Creates a row without cells.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Removes all cells.
    pub fn clear(&mut self) {
        self.text.clear();
        self.cells.clear();
    }

    /// Adds a cell at the end.
    #[inline]
    pub fn push(&mut self, kind: Kind, text: &str) {
        self.text.push_str(text);
        self.cells.push((kind, self.text.len()));
    }

    /// Returns the cells in order. A row may have fewer cells than the table has columns, in which
    /// case the last ones are missing.
    #[inline]
    #[must_use]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (Kind, &str)> {
        let mut start = 0;
        self.cells
            .iter()
            .map(move |&(kind, end)| (kind, &self.text[std::mem::replace(&mut start, end)..end]))
    }
}

/// The name of a table, and its columns.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Table {
    path: Vec<String>,
    columns: Vec<Column>,
    pub(crate) is_marked: bool,
}

impl Table {
    /// Creates a table. `path` has the names of the fields that lead to it, starting at the root.
    #[must_use]
    pub fn new(path: Vec<String>, columns: Vec<Column>) -> Self {
        Self { path, columns, is_marked: true }
    }

    /// Returns the names of the fields that lead to the table. In EVA, these are the name of the
    /// unit (unless it is `##`) and the name of the eva.
    #[must_use]
    pub fn path(&self) -> &[String] {
        &self.path
    }

    /// Returns the columns in order.
    #[must_use]
    pub fn columns(&self) -> &[Column] {
        &self.columns
    }

    /// Returns whether the file says that the first row is a header. EVA says so with the comment
    /// `<! header>`, but the first row may be a header even without it.
    #[must_use]
    pub fn is_marked(&self) -> bool {
        self.is_marked
    }
}

/// One column of a [`Table`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Column {
    name: String,
    kind: Option<Kind>,
    description: Option<String>,
}

impl Column {
    /// Creates a column. Pass a `kind` if every cell is known to be of that kind or missing.
    pub fn new(name: impl Into<String>, kind: Option<Kind>, description: Option<String>) -> Self {
        Self { name: name.into(), kind, description }
    }

    /// Returns the column's name, without the name of the table.
    #[must_use]
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Returns the kind of the column's cells. It is `None` in EVA, whose columns have no types.
    #[must_use]
    pub fn kind(&self) -> Option<Kind> {
        self.kind
    }

    /// Returns the column's description. Only DDF has descriptions.
    #[must_use]
    pub fn description(&self) -> Option<&str> {
        self.description.as_deref()
    }
}

#[cold]
pub(crate) fn too_long(columns: usize) -> crate::Error {
    let expected =
        format!("at most {}, as in the header", crate::core::error::hint::count(columns, "cell"));
    crate::Error::mismatch(expected, "more")
}

/// Checks the text of a number or a boolean that is to be written without quotes.
#[inline]
pub(crate) fn check_word(kind: Kind, text: &str) -> crate::Result<()> {
    use crate::core::number::{Primitive, Type};
    match kind {
        Kind::Bool => Type::Bool.read(text).map(drop),
        _ if f64::prefix(text.as_bytes()).is_some_and(|(_, length)| length == text.len()) => Ok(()),
        _ => Type::F64.read(text).map(drop),
    }
}
