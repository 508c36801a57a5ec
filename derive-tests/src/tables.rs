//! Builds a hand-written table in each format, and loads and saves it through the same functions.
//!
//! The table is the field `value`. EPAR only has lists in a file's metadata, so there it is the key
//! `value` in the metadata of a file called `value`.

use plainform::Result;
use plainform::epar::File;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Field, Format, in_format};

/// Which options the program sets to say how the list's items are recognized.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Told {
    Nothing,
    /// Like `Nothing`, but the save uses `strict`.
    Strict,
    Key(&'static str),
    Position,
}

/// Writes a table with the column `names`.
///
/// Each of `rows` lists its cells, separated by commas. It may start with a comment and a `|`, as
/// in `first|rye, 3`. A cell that is not a number or a boolean is a string.
pub fn table(format: Format, names: &str, rows: &[impl AsRef<str>]) -> String {
    let names: Vec<&str> = names.split(", ").collect();
    let is_bare = |cell: &str| cell.parse::<f64>().is_ok() || cell.parse::<bool>().is_ok();
    let quoted = |cell: &str| if is_bare(cell) { cell.to_owned() } else { format!("\"{cell}\"") };
    let split =
        |row| str::split_once(row, '|').map_or((None, row), |(it, cells)| (Some(it), cells));
    let line = |row| {
        let (comment, row) = split(row);
        let cells = row.split(", ").map(quoted);
        let named = || names.iter().zip(cells.clone()).map(|(name, it)| format!("{name}: {it}"));
        let (sign, line) = match format {
            Format::Eva => ("#!", row.to_owned()),
            Format::Ddf => ("//", cells.clone().collect::<Vec<_>>().join(" ")),
            Format::Dec => ("#", format!("[ {} ]", named().collect::<Vec<_>>().join(" "))),
            Format::Epar => ("#", format!("- {}", named().collect::<Vec<_>>().join("\n  "))),
        };
        comment.map(|comment| format!("{sign} {comment}\n")).unwrap_or_default() + &line + "\n"
    };
    let body: String = rows.iter().map(|row| line(row.as_ref())).collect();
    format.file(&match format {
        Format::Eva => format!("##\n<value>\n{}\n{body}", names.join(", ")),
        Format::Ddf => {
            let kind = |cell: &str| match (cell.parse::<bool>(), is_bare(cell)) {
                (Ok(_), _) => "m<b>",
                (_, true) => "m<d>",
                _ => "m<s>",
            };
            let first = rows.first().map_or("", |row| split(row.as_ref()).1);
            let kinds: Vec<&str> = first.split(", ").map(kind).collect();
            let names: Vec<String> = names.iter().map(|name| format!("value.{name}")).collect();
            let head = format!("{}\n{}", kinds.join(" "), names.join(" "));
            format!("// rows of value\n#VERTICAL\n{head}\n{body}#VERTICAL\n")
        }
        Format::Dec => format!("[ value: [\n{body}] ]\n"),
        Format::Epar => format!("--- value\nvalue:\n{body}...\n\ncontent\n"),
    })
}

type InArchive<T> = Field<File<Field<T>>>;

/// Deserializes a [`table`].
pub fn load<T: DeserializeOwned>(format: Format, text: &str) -> Result<T> {
    Ok(match format {
        Format::Epar => format.read::<InArchive<T>>(text)?.value.into_parts().1.value,
        _ => format.read::<Field<T>>(text)?.value,
    })
}

/// Saves `after` into a [`table`]. This uses `patch` if there is a `before` value, and `update`
/// otherwise.
pub fn save<T: Serialize + DeserializeOwned>(
    format: Format,
    told: Told,
    text: &str,
    (before, after): (Option<T>, T),
) -> Result<String> {
    let field = |value: T| Field { value };
    let in_archive = |value: T| Field { value: File::new("content\n", field(value)) };
    match format {
        Format::Epar => save_as(
            format,
            (told, "value.value"),
            text,
            (before.map(in_archive), in_archive(after)),
        ),
        _ => save_as(format, (told, "value"), text, (before.map(field), field(after))),
    }
}

fn save_as<T: Serialize + DeserializeOwned>(
    format: Format,
    (told, path): (Told, &str),
    text: &str,
    (before, after): (Option<T>, T),
) -> Result<String> {
    in_format!(format, module => {
        let options = match told {
            Told::Nothing => module::Options::new(),
            Told::Strict => module::Options::new().strict(true),
            Told::Key(field) => module::Options::new().key(path, field),
            Told::Position => module::Options::new().by_position(path),
        };
        match before {
            Some(before) => options.patch(text, &before, &after),
            None => options.update(text, &after),
        }
    })
}

/// Loads a [`table`], makes a `change`, and saves it with `update`.
pub fn edit<T: Serialize + DeserializeOwned>(
    format: Format,
    told: Told,
    text: &str,
    change: impl FnOnce(&mut T),
) -> Result<String> {
    let mut value = load(format, text)?;
    change(&mut value);
    save(format, told, text, (None, value))
}

/// Returns the comments in a [`table`], each with the index of the row that follows it.
pub fn comments(format: Format, text: &str) -> Vec<(String, usize)> {
    let (sign, is_row): (_, fn(&str) -> bool) = match format {
        Format::Eva => ("#! ", |line| !line.starts_with('<')),
        Format::Ddf => ("// ", |_| true),
        Format::Dec => ("# ", |line| line.starts_with('[')),
        Format::Epar => ("# ", |line| line.starts_with('-')),
    };
    let head = table(format, "a", &[] as &[&str]).lines().count()
        - match format {
            Format::Eva => 0,
            Format::Ddf | Format::Dec => 1,
            Format::Epar => 3,
        };
    let (mut comments, mut rows) = (Vec::new(), 0);
    for line in text.lines().skip(head).map(str::trim).filter(|line| !line.is_empty()) {
        match line.strip_prefix(sign) {
            Some(comment) => comments.push((comment.to_owned(), rows)),
            None => rows += usize::from(is_row(line)),
        }
    }
    comments
}
