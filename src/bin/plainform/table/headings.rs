//! Headings and units in a sheet, and names and descriptions in DDF.

use std::collections::HashSet;

use plainform::table::Column;

/// `heading` as a name that every reader of DDF takes. A dot between two such parts stays.
fn ddf_name(heading: &str) -> String {
    let is_in_name = |c: char| c.is_alphanumeric() || c == '_';
    let is_name = |part: &str| {
        part.starts_with(|c: char| c.is_alphabetic() || c == '_')
            && part.chars().all(|c| is_in_name(c) || c == '-')
    };
    if heading.split('.').all(is_name) {
        return heading.to_owned();
    }
    let name = heading
        .split(|c| !is_in_name(c))
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join("_");
    if is_name(&name) { name } else { format!("column_{name}").trim_end_matches('_').to_owned() }
}

/// What stands above `column` in a sheet: the heading that its name was made from, or else that name.
pub fn heading(column: &Column) -> &str {
    column
        .description()
        .filter(|heading| {
            [ddf_name(heading), heading.replace('.', "_")].iter().any(|it| it == column.name())
        })
        .unwrap_or(column.name())
}

/// The description of `column`, unless that is its heading.
pub fn unit(column: &Column) -> Option<&str> {
    column.description().filter(|_| heading(column) == column.name())
}

/// The `columns` under names that DDF takes. One that gets another name is described by its old one,
/// unless it has a unit.
pub fn for_ddf(columns: &[Column]) -> Vec<Column> {
    let names: Vec<String> = columns.iter().map(|column| ddf_name(column.name())).collect();
    let plain: HashSet<&str> = names.iter().map(|name| &**name).collect();
    let mut taken = HashSet::new();
    let column = |(index, (column, name)): (usize, (&Column, &String))| {
        // `temp` cannot be both a value and the group of `temp.max`.
        let is_under_a_value = name.match_indices('.').any(|(dot, _)| plain.contains(&name[..dot]));
        let mut name = if is_under_a_value { name.replace('.', "_") } else { name.clone() };
        while !taken.insert(name.clone()) {
            name = format!("{name}_{}", index + 1);
        }
        let text = column.description().or((name != column.name()).then_some(column.name()));
        let words =
            text.unwrap_or_default().replace('?', "").replace("//", "/ /").replace("//", "/ /");
        let description = words.split_whitespace().collect::<Vec<_>>().join(" ");
        Column::new(name, column.kind(), Some(description).filter(|text| !text.is_empty()))
    };
    columns.iter().zip(&names).enumerate().map(column).collect()
}
