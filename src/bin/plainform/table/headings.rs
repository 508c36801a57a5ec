//! Converts between a sheet's headings and units, and DDF's names and descriptions.
//!
//! A heading can be any text, but a DDF name cannot. So `Freq (MHz)` becomes the name `Freq_MHz`,
//! with the original heading as its description. In the other direction, a description that would
//! produce the column's name is restored as the heading. Any other description is a unit.

use std::collections::HashSet;

use plainform::table::Column;

/// Turns `heading` into a name that every DDF reader accepts. A heading such as `temp.max`, whose
/// parts are all valid names, keeps its dots.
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

/// Returns the heading for `column` in a sheet: the text that its name was derived from, or the
/// name itself.
pub fn heading(column: &Column) -> &str {
    column
        .description()
        .filter(|heading| {
            [ddf_name(heading), heading.replace('.', "_")].iter().any(|it| it == column.name())
        })
        .unwrap_or(column.name())
}

/// Returns the description of `column`, unless that is used as its heading.
pub fn unit(column: &Column) -> Option<&str> {
    column.description().filter(|_| heading(column) == column.name())
}

/// Returns `columns` with unique names that are valid in DDF. A column that is renamed gets its old
/// name as its description, unless it already has a unit there.
pub fn for_ddf(columns: &[Column]) -> Vec<Column> {
    let names: Vec<String> = columns.iter().map(|column| ddf_name(column.name())).collect();
    let plain: HashSet<&str> = names.iter().map(|name| &**name).collect();
    let mut taken = HashSet::new();
    let column = |(index, (column, name)): (usize, (&Column, &String))| {
        // `temp` cannot be both a value and the struct that contains `temp.max`, so the second
        // becomes `temp_max`.
        let is_under_a_value = name.match_indices('.').any(|(dot, _)| plain.contains(&name[..dot]));
        let mut name = if is_under_a_value { name.replace('.', "_") } else { name.clone() };
        while !taken.insert(name.clone()) {
            name = format!("{name}_{}", index + 1);
        }
        let text = column.description().or((name != column.name()).then_some(column.name()));
        // In DDF, `?` starts a description and `//` starts a comment. The second `replace` is for
        // `///`, where the first one leaves `/ //`.
        let words =
            text.unwrap_or_default().replace('?', "").replace("//", "/ /").replace("//", "/ /");
        let description = words.split_whitespace().collect::<Vec<_>>().join(" ");
        Column::new(name, column.kind(), Some(description).filter(|text| !text.is_empty()))
    };
    columns.iter().zip(&names).enumerate().map(column).collect()
}
