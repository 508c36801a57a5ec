//! Finds a table in a file that has been loaded whole as [`Data`], and flattens it into cells.
//!
//! A table can have any of these shapes, shown here in JSON:
//!
//! - A list of rows, each a map or a list: `[{"f": 1, "v": 5}, {"f": 2, "v": 6}]`.
//! - A map of columns: `{"f": [1, 2], "v": [5, 6]}`.
//! - Columns next to other values, as a measurement sweep stores them next to its settings:
//!   `{"gain": 3, "f": [1, 2], "v": [5, 6]}`. The other values are dropped, with a warning.

use std::borrow::Cow;
use std::collections::HashMap;

use plainform::Extra;
use plainform::table::{Column, Kind, Row, Table};

use super::rows::{Rows, merge_kinds, no_single_table, table_of};
use crate::data::Data;
use crate::format::Format;
use crate::input::SourceFile;
use crate::path::Step;
use crate::report::{Problem, Reporter};
use crate::sheet::cut;

/// The rows of a table, and its path.
pub struct FoundTable<'a> {
    path: Vec<String>,
    rows: Cow<'a, [Data]>,
    /// Whether the rows were the whole input, so that `path` is a new name for them in the output.
    is_named: bool,
    /// The paths of the values in the input that the rows were built from.
    pub origins: Vec<Vec<String>>,
}

impl FoundTable<'_> {
    pub fn into_data(self) -> Data {
        Data::List(self.rows.into_owned()).under(if self.is_named { &self.path } else { &[] })
    }
}

/// Finds the `wanted` table in `data`, or the only table if none is named.
pub fn find<'a>(
    source: &SourceFile<'_>,
    data: &'a Data,
    wanted: Option<&[String]>,
    reporter: &Reporter,
) -> Result<FoundTable<'a>, Problem> {
    if let Data::List(rows) = data {
        let path = wanted.unwrap_or_default().to_vec();
        return Ok(FoundTable {
            path,
            rows: rows.into(),
            is_named: wanted.is_some(),
            origins: vec![Vec::new()],
        });
    }
    let mut names = Vec::new();
    find_tables(data, &mut Vec::new(), &mut names);
    let none = || no_single_table(source, wanted, &names);
    let path = match (wanted, &names[..]) {
        (Some(wanted), _) => wanted,
        (None, [only]) => only,
        // The root may still have columns next to other values, which is tried below.
        (None, []) => &[],
        (None, _) => return Err(none()),
    };
    let value = path.iter().try_fold(data, |outer, key| outer.get(&Step::Key(key.clone())));
    let value = value.ok_or_else(none)?;
    let Some(rows) = rows(path, value) else {
        let has_tables = names.iter().any(|name| name.starts_with(path));
        return (!has_tables)
            .then(|| sweep(source, path, value, reporter))
            .flatten()
            .ok_or_else(none);
    };
    if wanted.is_none() {
        reporter.dropped(source.name, Extra::OtherValues, count_others(data, path), "");
    }
    Ok(FoundTable { path: path.to_vec(), rows, is_named: false, origins: vec![path.to_vec()] })
}

/// Builds a table from the lists of scalars in the map `value`, which is at `path`. Warns that its
/// other entries are dropped.
fn sweep(
    source: &SourceFile<'_>,
    path: &[String],
    value: &Data,
    reporter: &Reporter,
) -> Option<FoundTable<'static>> {
    let Data::Map(entries) = value else { return None };
    let (columns, others): (Vec<_>, Vec<_>) =
        entries.iter().cloned().partition(|(_, value)| is_column(value));
    let names = |entries: &[(Data, Data)]| -> Vec<String> {
        entries.iter().filter_map(|(key, _)| key.to_text()).collect()
    };
    let origins = names(&columns).into_iter().map(|name| [path, &[name]].concat()).collect();
    let rows = rows(path, &Data::Map(columns))?.into_owned().into();
    let listed = format!(": {}", cut(&format!("`{}`", names(&others).join("`, `")), 200));
    reporter.dropped(source.name, Extra::OtherValues, others.len(), &listed);
    Some(FoundTable { path: path.to_vec(), rows, is_named: false, origins })
}

/// Counts the entries of the maps along `path` that the path does not lead through.
fn count_others(value: &Data, path: &[String]) -> usize {
    let (Data::Map(entries), [key, rest @ ..]) = (value, path) else { return 0 };
    let inner = value.get(&Step::Key(key.clone()));
    entries.len() - 1 + inner.map_or(0, |inner| count_others(inner, rest))
}

/// Returns whether `value` is a list of scalars.
fn is_column(value: &Data) -> bool {
    matches!(value, Data::List(items) if !items.iter().any(|item| matches!(item, Data::List(_) | Data::Map(_))))
}

/// Adds the path of every table in `value` to `names`. A table is a list that contains maps or
/// lists, or a map whose values are all lists of scalars.
fn find_tables(value: &Data, path: &mut Vec<String>, names: &mut Vec<Vec<String>>) {
    match value {
        Data::List(_) if !is_column(value) => names.push(path.clone()),
        Data::Map(entries)
            if !entries.is_empty() && entries.iter().all(|(_, value)| is_column(value)) =>
        {
            names.push(path.clone())
        }
        Data::Map(entries) => {
            for (key, value) in entries {
                path.push(key.to_text().unwrap_or_default());
                find_tables(value, path, names);
                path.pop();
            }
        }
        _ => {}
    }
}

/// Returns `value` as a list of rows. A map of columns is transposed, and a list of scalars becomes
/// one column that is named after the last key of `path`.
fn rows<'a>(path: &[String], value: &'a Data) -> Option<Cow<'a, [Data]>> {
    let columns: Vec<(Data, &[Data])> = match value {
        Data::List(rows) if !is_column(value) => return Some(rows.into()),
        Data::List(cells) => vec![(Data::String(path.last()?.clone()), cells)],
        Data::Map(entries) => {
            let columns = entries.iter().map(|(key, value)| {
                if let Data::List(cells) = value { Some((key.clone(), &cells[..])) } else { None }
            });
            columns.collect::<Option<_>>()?
        }
        _ => return None,
    };
    let row = |index: usize| {
        Data::Map(
            columns
                .iter()
                .filter_map(|(key, cells)| Some((key.clone(), cells.get(index)?.clone())))
                .collect(),
        )
    };
    Some((0..columns.iter().map(|(_, cells)| cells.len()).max()?).map(row).collect())
}

/// The cells of one row, each with the index of its column.
type Cells = Vec<(usize, Kind, String)>;

pub struct TreeRows {
    table: Table,
    rows: std::vec::IntoIter<Cells>,
}

#[derive(Default)]
struct Columns {
    all: Vec<(String, Kind)>,
    indices: HashMap<String, usize>,
}

impl Columns {
    /// Appends the cells of `value` to `cells`, adding columns as needed. `name` is `None` for the
    /// row itself.
    ///
    /// A nested map gets a column for each key, such as `size.width`. A nested list cannot be a
    /// cell, so the error holds the name of its column.
    fn flatten(
        &mut self,
        name: Option<String>,
        value: &Data,
        cells: &mut Cells,
    ) -> Result<(), String> {
        let kind = match value {
            Data::Map(entries) => {
                let start = name.map_or_else(String::new, |name| name + ".");
                return entries.iter().try_for_each(|(key, value)| {
                    self.flatten(
                        Some(start.clone() + &key.to_text().unwrap_or_default()),
                        value,
                        cells,
                    )
                });
            }
            Data::List(items) if name.is_none() => {
                return items.iter().zip(1..).try_for_each(|(item, number)| {
                    self.flatten(Some(format!("column{number}")), item, cells)
                });
            }
            Data::List(_) | Data::Bytes(_) => return Err(name.unwrap_or_default()),
            Data::Null => Kind::Missing,
            Data::Bool(_) => Kind::Bool,
            Data::String(_) => Kind::Text,
            Data::Signed(_) | Data::Unsigned(_) | Data::Float(_) | Data::Digits(_) => Kind::Number,
        };
        let name = name.unwrap_or_else(|| "value".to_owned());
        let index = *self.indices.entry(name.clone()).or_insert(self.all.len());
        if index == self.all.len() {
            self.all.push((name, Kind::Missing));
        }
        self.all[index].1 = merge_kinds(self.all[index].1, kind);
        cells.push((index, kind, value.to_text().unwrap_or_default()));
        Ok(())
    }
}

impl TreeRows {
    pub fn new(source: &SourceFile<'_>, found: FoundTable<'_>) -> Result<Self, Problem> {
        let mut columns = Columns::default();
        let mut rows = Vec::new();
        for (index, row) in found.rows.iter().enumerate() {
            let path = |name| format!("{}[{index}].{name}", crate::path::show(&found.path));
            let mut cells = Cells::new();
            columns.flatten(None, row, &mut cells).map_err(|name| {
                Problem::new(source.name, format!("{}: a cell cannot hold a list", path(name)))
            })?;
            cells.sort_by_key(|(index, ..)| *index);
            if let Some(pair) = cells.windows(2).find(|pair| pair[0].0 == pair[1].0) {
                return Err(Problem::new(
                    source.name,
                    format!(
                        "{}: two values would share this column",
                        path(columns.all[pair[0].0].0.clone())
                    ),
                ));
            }
            rows.push(cells);
        }
        Ok(Self { table: table_of(Some(&found.path), columns.all), rows: rows.into_iter() })
    }

    /// If the input is DDF, copies each column's description from `text`, since [`Data`] does not
    /// keep descriptions.
    pub fn described(mut self, source: &SourceFile<'_>, text: &str) -> Self {
        let document = (source.format == Format::Ddf).then(|| source.ddf().document_from_str(text));
        let Some(Ok(document)) = document else { return self };
        let path = self.table.path().to_vec();
        let column = |column: &Column| {
            let name = [&path[..], &[column.name().to_owned()]].concat().join(".");
            let variable = document.get(&name).or(document.get(&path.join(".")));
            let description =
                variable.and_then(|it| it.description()).map(|it| it.replace('?', ""));
            Column::new(column.name(), column.kind(), description)
        };
        self.table = Table::new(path.clone(), self.table.columns().iter().map(column).collect());
        self
    }
}

impl Rows for TreeRows {
    fn table(&self) -> &Table {
        &self.table
    }

    fn next(&mut self, row: &mut Row) -> Result<bool, Problem> {
        let Some(cells) = self.rows.next() else { return Ok(false) };
        row.clear();
        for (index, kind, text) in cells {
            while row.iter().len() < index {
                row.push(Kind::Missing, "");
            }
            row.push(kind, &text);
        }
        Ok(true)
    }

    fn line(&self) -> Option<usize> {
        None
    }
}
