//! [`Document`], an owned model of a whole EVA file, for callers that have no types of their own.
//!
//! It mirrors the levels of the format: a [`Document`] holds [`Unit`]s (the `#name#` sections), a
//! unit holds [`Eva`]s (the `<name>` variables), and an eva holds rows of strings.
//!
//! A document also remembers the details that decide which type is inferred for a value, such as
//! the quotes in `<zip> "90210"` and marks like `<! header>`. It writes them out again, so that
//! parsing and displaying a document does not change what `serde_json::Value` reads from it.

use std::fmt::{self, Display};
use std::marker::PhantomData;

use indexmap::IndexMap;
use serde::de::{Error as _, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::lint::{self, Lint};
use super::marks::{self, Layout, Marks};
use super::parse::{self, Line, Parser};
use super::write;
use crate::core::error::{Findings, Warnings};
use crate::services::api::iterable;
use crate::{Error, Result};

/// An EVA file: units by name, in file order.
///
/// Its `Serialize` and `Deserialize` use the exact JSON, `{"unit": {"eva": [["cell"]]}}`.
///
/// ```
/// use plainform::eva::{Document, Eva};
///
/// let mut document: Document = "#menu#\n<soups>\nleek, 4.50\n".parse()?;
/// let menu = document.get_mut("menu").unwrap();
/// assert_eq!(menu.get("soups").unwrap().cell(0, 1), Some("4.50"));
///
/// menu.insert("bread", Eva::from_rows([["rye", "spelt"]])?)?;
/// assert!(document.to_string().ends_with("<bread> rye, spelt\n"));
/// # Ok::<(), plainform::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Document {
    entries: IndexMap<String, Unit>,
    pub(super) warnings: Warnings,
}

/// A unit, which is a `#name#` section of a file. It holds evas by name, in file order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Unit {
    entries: IndexMap<String, Eva>,
    marked: IgnoredInEq<bool>,
}

/// An eva, which is a `<name>` variable in a unit. It holds rows of one or more cells.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Eva {
    rows: Vec<StoredRow>,
    layout: IgnoredInEq<Option<Layout>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct StoredRow {
    cells: Vec<String>,
    style: IgnoredInEq<Style>,
}

/// The details of how a row was written that affect its inferred type.
#[derive(Clone, Debug, Default)]
struct Style {
    marks: Marks,
    /// Whether the row has its own line. `<a> 1` is a number, but `1` below `<a>` is a list of
    /// rows.
    below: bool,
    /// Whether the row ends with a comma. `<a> 1,` is a list of one number.
    comma: bool,
    /// The indices of the cells that need their quotes to be inferred as strings, in ascending
    /// order.
    quoted: Vec<usize>,
}

/// Wraps a detail that is kept only for writing. All values of this type compare as equal.
#[derive(Clone, Debug, Default)]
struct IgnoredInEq<T>(T);

impl<T> PartialEq for IgnoredInEq<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl<T> Eq for IgnoredInEq<T> {}

/// Implements the methods that `Document` and `Unit` share, since both are ordered maps by name.
macro_rules! container {
    ($container:ident, $entry:ident, $what:literal, $check:path) => {
        impl $container {
            #[doc = concat!("Creates an empty one, with no ", $what, "s.")]
            #[must_use]
            pub fn new() -> Self {
                Self::default()
            }

            #[doc = concat!("Returns the ", $what, " called `name`.")]
            #[must_use]
            pub fn get(&self, name: &str) -> Option<&$entry> {
                self.entries.get(name)
            }

            #[doc = concat!("Returns a mutable reference to the ", $what, " called `name`.")]
            pub fn get_mut(&mut self, name: &str) -> Option<&mut $entry> {
                self.entries.get_mut(name)
            }

            #[doc = concat!("Adds the ", $what, " at the end. If one has this name already, replaces it in place and returns the old one.")]
            ///
            /// # Errors
            /// If EVA cannot write the name.
            pub fn insert(&mut self, name: impl Into<String>, value: $entry) -> Result<Option<$entry>> {
                let name = name.into();
                $check(&name)?;
                Ok(self.entries.insert(name, value))
            }

            #[doc = concat!("Removes the ", $what, " called `name`, and returns it.")]
            pub fn remove(&mut self, name: &str) -> Option<$entry> {
                self.entries.shift_remove(name)
            }

            #[doc = concat!("Iterates over the ", $what, "s and their names, in order.")]
            #[must_use]
            pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, &$entry)> + DoubleEndedIterator {
                self.entries.iter().map(|(name, value)| (name.as_str(), value))
            }

            #[doc = concat!("The number of ", $what, "s.")]
            #[must_use]
            pub fn len(&self) -> usize {
                self.entries.len()
            }

            #[doc = concat!("Whether there is no ", $what, ".")]
            #[must_use]
            pub fn is_empty(&self) -> bool {
                self.entries.is_empty()
            }
        }

        impl Serialize for $container {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_map(self.iter())
            }
        }

        impl<'de> Deserialize<'de> for $container {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let mut container = Self::new();
                for (name, value) in deserializer.deserialize_map(Entries(PhantomData))? {
                    if container.insert(&name, value).map_err(D::Error::custom)?.is_some() {
                        return Err(D::Error::custom(Error::duplicate($what, &name)));
                    }
                }
                Ok(container)
            }
        }
    };
}

container!(Document, Unit, "unit", write::check_unit_name);
container!(Unit, Eva, "eva", write::check_eva_name);

/// A visitor that collects a map's entries in order. It keeps repeated keys, so that the caller can
/// report them.
struct Entries<T>(PhantomData<T>);

impl<'de, T: Deserialize<'de>> Visitor<'de> for Entries<T> {
    type Value = Vec<(String, T)>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a map")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        std::iter::from_fn(|| map.next_entry().transpose()).collect()
    }
}

impl Eva {
    /// Creates an eva without rows.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Creates an eva with these rows.
    ///
    /// # Errors
    /// The same as for [`push`](Self::push).
    pub fn from_rows<R: IntoIterator<Item: Into<String>>>(
        rows: impl IntoIterator<Item = R>,
    ) -> Result<Self> {
        let mut eva = Self::new();
        rows.into_iter().try_for_each(|row| eva.push(row))?;
        Ok(eva)
    }

    /// The cells of the row at `index`.
    #[must_use]
    pub fn get(&self, index: usize) -> Option<&[String]> {
        self.rows.get(index).map(|row| row.cells.as_slice())
    }

    /// One cell.
    #[must_use]
    pub fn cell(&self, row: usize, column: usize) -> Option<&str> {
        self.get(row)?.get(column).map(String::as_str)
    }

    /// Adds a row at the end.
    ///
    /// # Errors
    /// If the row has no cell, or a cell has a line break.
    pub fn push(&mut self, cells: impl IntoIterator<Item: Into<String>>) -> Result<()> {
        self.rows.push(StoredRow::new(cells)?);
        Ok(())
    }

    /// Replaces the row at `index` with these cells, and returns the old row.
    ///
    /// # Errors
    /// The same as for [`push`](Self::push), and if there is no such row.
    pub fn replace(
        &mut self,
        index: usize,
        cells: impl IntoIterator<Item: Into<String>>,
    ) -> Result<Vec<String>> {
        let row = self.rows.get_mut(index).ok_or_else(|| Error::no_index("row", index))?;
        Ok(std::mem::replace(row, StoredRow::new(cells)?).cells)
    }

    /// Removes the row at `index`, and returns it.
    pub fn remove(&mut self, index: usize) -> Option<Vec<String>> {
        (index < self.len()).then(|| self.rows.remove(index).cells)
    }

    /// The cells of each row, in order.
    #[must_use]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[String]> + DoubleEndedIterator {
        self.rows.iter().map(|row| row.cells.as_slice())
    }

    /// The number of rows.
    #[must_use]
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Whether there is no row.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// Parses the row that `parser` is at, and appends it.
    fn parse_row(&mut self, mut parser: Parser<'_>) -> Result<()> {
        let mut cells =
            Vec::with_capacity(self.rows.last().map_or(1, |row| row.cells.len().min(16)));
        let mut style =
            Style { marks: parser.marks(), below: !parser.on_name_line(), ..Style::default() };
        while !parser.at_row_end() {
            let cell = parser.cell()?;
            if !cell.bare && write::looks_typed(&cell.text) {
                style.quoted.push(cells.len());
            }
            cells.push(cell.text.into_owned());
        }
        style.comma = parser.had_comma();
        // Most evas have only one row, and a plain `push` would allocate room for four.
        self.rows.reserve_exact(usize::from(self.rows.is_empty()));
        self.rows.push(StoredRow { cells, style: IgnoredInEq(style) });
        Ok(())
    }

    /// Appends this eva to `out` under `name`, with its marks, and with its columns aligned.
    pub(super) fn write(&self, out: &mut String, name: &str) -> Result<()> {
        let start = out.len();
        let mut line = write::OpenRow::default();
        line.open_eva(out, name);
        let inline =
            self.layout.0.is_none() && matches!(&self.rows[..], [only] if !only.style.0.below);
        if !inline {
            out.push('\n');
            out.extend(self.layout.0.into_iter().flat_map(|layout| [layout.mark(), "\n"]));
        }
        let mut sparse = false;
        for StoredRow { cells, style: IgnoredInEq(style) } in &self.rows {
            if !inline {
                if style.marks.sparse && !std::mem::replace(&mut sparse, true) {
                    out.extend([marks::SPARSE, "\n"]);
                }
                line.open(out);
            }
            for (column, text) in cells.iter().enumerate() {
                line.next_cell(out);
                let is_odd = inline && lint::would_warn_if_bare(text);
                write::cell(out, text, is_odd || style.quoted.binary_search(&column).is_ok())?;
            }
            line.comma = style.comma;
            line.list = style.marks.list;
            line.variants = style.marks.variants;
            line.close(out);
        }
        write::lay_out(out, start)
    }
}

impl StoredRow {
    fn new(cells: impl IntoIterator<Item: Into<String>>) -> Result<Self> {
        let cells: Vec<String> = cells.into_iter().map(Into::into).collect();
        cells.iter().try_for_each(|cell| write::check_cell(cell))?;
        let Some(last) = cells.last() else { return Err(write::empty_row()) };
        // A comma at the end of a row adds no cell, so an empty last cell must be written as `""`.
        let quoted = if last.is_empty() { vec![cells.len() - 1] } else { Vec::new() };
        Ok(Self { cells, style: IgnoredInEq(Style { quoted, ..Style::default() }) })
    }
}

impl Serialize for Eva {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.iter())
    }
}

impl<'de> Deserialize<'de> for Eva {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::from_rows(Vec::<Vec<String>>::deserialize(deserializer)?).map_err(D::Error::custom)
    }
}

impl Document {
    pub(super) fn parse(text: &str) -> Result<Self> {
        let mut entries = IndexMap::<String, Unit>::new();
        let (mut lint, mut findings) = (Lint::default(), Findings::default());
        parse::walk(text, |step, walk| {
            lint.check_line(step, &mut findings);
            if let (Line::Unit(name), None) = (&step.line, step.skip) {
                let marked = IgnoredInEq(step.parser.unit_line(name.clone()).is_marked);
                entries.insert(name.text.to_owned(), Unit { entries: IndexMap::new(), marked });
            }
            let (Some((_, unit)), Some(name)) = (entries.last_mut(), walk.eva) else {
                return Ok(());
            };
            if step.starts_eva() {
                unit.entries.insert(name.to_owned(), Eva::new());
            }
            let Some((_, eva)) = unit.entries.last_mut() else { return Ok(()) };
            if eva.is_empty() {
                eva.layout = IgnoredInEq(walk.marks.layout);
            }
            step.row().map_or(Ok(()), |row| eva.parse_row(row))
        })?;
        if entries.is_empty() {
            lint.no_unit(&mut findings);
        }
        Ok(Self { entries, warnings: findings.locate(text) })
    }
}

iterable!(Document, (&'a str, &'a Unit));
iterable!(Unit, (&'a str, &'a Eva));
iterable!(Eva, &'a [String]);

impl Display for Document {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut out = String::new();
        for (name, unit) in self.iter() {
            if !out.is_empty() {
                out.push('\n');
            }
            write::unit_line(&mut out, name, unit.marked.0);
            unit.iter()
                .try_for_each(|(name, eva)| eva.write(&mut out, name))
                .map_err(|_| fmt::Error)?;
        }
        f.write_str(&out)
    }
}
