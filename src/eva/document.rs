//! A whole EVA file, without types of your own.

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
/// Its `Serialize` and `Deserialize` give the exact JSON, `{"unit": {"eva": [["cell"]]}}`.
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

/// A unit: evas by name, in file order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Unit {
    entries: IndexMap<String, Eva>,
    marked: Unseen<bool>,
}

/// An eva: rows of one or more cells.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Eva {
    rows: Vec<StoredRow>,
    layout: Unseen<Option<Layout>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct StoredRow {
    cells: Vec<String>,
    style: Unseen<Style>,
}

/// How a row was written, as far as that tells a reader its type.
#[derive(Clone, Debug, Default)]
struct Style {
    marks: Marks,
    below: bool,
    comma: bool,
    /// The cells that would not read as strings without their quotes, in order.
    quoted: Vec<usize>,
}

/// What is kept for writing, and takes no part in comparing.
#[derive(Clone, Debug, Default)]
struct Unseen<T>(T);

impl<T> PartialEq for Unseen<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl<T> Eq for Unseen<T> {}

macro_rules! container {
    ($container:ident, $entry:ident, $what:literal, $check:path) => {
        impl $container {
            #[doc = concat!("One without any ", $what, ".")]
            #[must_use]
            pub fn new() -> Self {
                Self::default()
            }

            #[doc = concat!("The ", $what, " called `name`.")]
            #[must_use]
            pub fn get(&self, name: &str) -> Option<&$entry> {
                self.entries.get(name)
            }

            #[doc = concat!("The ", $what, " called `name`, to change.")]
            pub fn get_mut(&mut self, name: &str) -> Option<&mut $entry> {
                self.entries.get_mut(name)
            }

            #[doc = concat!("Adds the ", $what, " at the end, or puts it in the place of the one so named, which it returns.")]
            ///
            /// # Errors
            /// If EVA cannot write the name.
            pub fn insert(&mut self, name: impl Into<String>, value: $entry) -> Result<Option<$entry>> {
                let name = name.into();
                $check(&name)?;
                Ok(self.entries.insert(name, value))
            }

            #[doc = concat!("Takes out the ", $what, " called `name`.")]
            pub fn remove(&mut self, name: &str) -> Option<$entry> {
                self.entries.shift_remove(name)
            }

            #[doc = concat!("Each ", $what, " with its name, in order.")]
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

/// Gathers a map's entries in their order, with any repeats.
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
    /// One without rows.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// One with these rows.
    ///
    /// # Errors
    /// As [`push`](Self::push).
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

    /// Puts these cells in the place of the row at `index`, which it returns.
    ///
    /// # Errors
    /// As [`push`](Self::push), and if there is no such row.
    pub fn replace(
        &mut self,
        index: usize,
        cells: impl IntoIterator<Item: Into<String>>,
    ) -> Result<Vec<String>> {
        let row = self.rows.get_mut(index).ok_or_else(|| Error::no_index("row", index))?;
        Ok(std::mem::replace(row, StoredRow::new(cells)?).cells)
    }

    /// Takes out the row at `index`.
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

    /// Adds the row at `parser`.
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
        // Most evas have one row.
        self.rows.reserve_exact(usize::from(self.rows.is_empty()));
        self.rows.push(StoredRow { cells, style: Unseen(style) });
        Ok(())
    }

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
        for StoredRow { cells, style: Unseen(style) } in &self.rows {
            if !inline {
                if style.marks.sparse && !std::mem::replace(&mut sparse, true) {
                    out.extend([marks::SPARSE, "\n"]);
                }
                line.open(out);
            }
            for (column, text) in cells.iter().enumerate() {
                line.next_cell(out);
                let is_odd = inline && lint::looks_odd(text);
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
        let quoted = if last.is_empty() { vec![cells.len() - 1] } else { Vec::new() };
        Ok(Self { cells, style: Unseen(Style { quoted, ..Style::default() }) })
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
            lint.see(step, &mut findings);
            if let (Line::Unit(name), None) = (&step.line, step.skip) {
                let marked = Unseen(step.parser.unit_line(name.clone()).is_marked);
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
                eva.layout = Unseen(walk.marks.layout);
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
