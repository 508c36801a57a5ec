//! A table within a file that has been read whole.

use std::borrow::Cow;
use std::collections::HashMap;

use plainform::Extra;
use plainform::table::{Column, Kind, Row, Table};

use super::rows::{Rows, join, no_single_table, table_of};
use crate::data::Data;
use crate::format::Format;
use crate::input::Source;
use crate::path::Step;
use crate::report::{Problem, Reporter};
use crate::sheet::cut;

/// The rows of a table, and its name.
pub struct Found<'a> {
    path: Vec<String>,
    rows: Cow<'a, [Data]>,
    /// Whether they were the whole file, which is to get that name.
    is_named: bool,
    /// The paths of what they are made of.
    pub origins: Vec<Vec<String>>,
}

impl Found<'_> {
    pub fn into_data(self) -> Data {
        Data::List(self.rows.into_owned()).under(if self.is_named { &self.path } else { &[] })
    }
}

/// The table that is `wanted`, or else the only one.
pub fn find<'a>(
    source: &Source<'_>,
    data: &'a Data,
    wanted: Option<&[String]>,
    reporter: &Reporter,
) -> Result<Found<'a>, Problem> {
    if let Data::List(rows) = data {
        let path = wanted.unwrap_or_default().to_vec();
        return Ok(Found {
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
        // The file may be a sweep.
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
    Ok(Found { path: path.to_vec(), rows, is_named: false, origins: vec![path.to_vec()] })
}

/// The lists in the `value` at `path` as the columns of one table, as a sweep has them beside its settings.
fn sweep(
    source: &Source<'_>,
    path: &[String],
    value: &Data,
    reporter: &Reporter,
) -> Option<Found<'static>> {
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
    Some(Found { path: path.to_vec(), rows, is_named: false, origins })
}

/// How many values stand in `value` beside the way down this `path`.
fn count_others(value: &Data, path: &[String]) -> usize {
    let (Data::Map(entries), [key, rest @ ..]) = (value, path) else { return 0 };
    let inner = value.get(&Step::Key(key.clone()));
    entries.len() - 1 + inner.map_or(0, |inner| count_others(inner, rest))
}

fn is_column(value: &Data) -> bool {
    matches!(value, Data::List(items) if !items.iter().any(|item| matches!(item, Data::List(_) | Data::Map(_))))
}

/// A table is a list of maps or of lists, or else a map of nothing but lists of single values.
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

/// The cells of one row, by the indices of their columns.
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
    /// Adds the `cells` of `value`. A map within a row has a column for each key, with a dot in its name.
    /// The row itself has no `name`.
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
        self.all[index].1 = join(self.all[index].1, kind);
        cells.push((index, kind, value.to_text().unwrap_or_default()));
        Ok(())
    }
}

impl TreeRows {
    pub fn new(source: &Source<'_>, found: Found<'_>) -> Result<Self, Problem> {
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

    /// Gives the columns the descriptions that they have in `text`, if that is DDF.
    pub fn described(mut self, source: &Source<'_>, text: &str) -> Self {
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
