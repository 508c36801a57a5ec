//! Reads a JSON Lines file as a table.
//!
//! Each line is an object, and each key is a column. Nested objects are flattened, so these lines
//! have the columns `a.b` and `c`:
//!
//! ```text
//! {"a":{"b":1},"c":"x"}
//! {"c":"y"}
//! ```
//!
//! Any line can introduce a key, so a first pass finds the columns and their types. A second pass
//! produces the rows.

use std::borrow::Cow;
use std::collections::HashMap;
use std::fmt;
use std::fs::File;
use std::io::{BufRead, Read};

use plainform::table::{Kind, Row, Table};
use serde::de::{DeserializeSeed, Error as _, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;

use super::rows::{Rows, kind_for_f64, merge_kinds, table_of};
use crate::input::{self, SourceFile};
use crate::other_formats;
use crate::report::Problem;
use crate::sheet::cut;
use crate::sheet::infer::{Inferred, has_padding, infer};

pub struct JsonLines<'a> {
    source: SourceFile<'a>,
    reader: input::Text,
    text: String,
    line: usize,
    columns: Columns,
    table: Table,
}

/// The columns that have been seen so far, and their values in the current line.
#[derive(Default)]
struct Columns {
    names: Vec<String>,
    /// Each name as a JSON string followed by a colon, for [`read_fast`](Self::read_fast) to match.
    keys: Vec<String>,
    indices: HashMap<String, usize>,
    /// The kind and the text of each value. The kind is `None` if the line does not have that key.
    cells: Vec<(Option<Kind>, String)>,
    /// The index of the column that the next key probably belongs to.
    next: usize,
}

impl<'a> JsonLines<'a> {
    pub fn open(
        source: &SourceFile<'a>,
        file: &File,
        name: Option<&[String]>,
    ) -> Result<Self, Problem> {
        let mut lines = Self {
            source: *source,
            reader: source.stream(file)?,
            text: String::new(),
            line: 0,
            columns: Columns::default(),
            table: Table::default(),
        };
        let mut kinds = Vec::new();
        while lines.read()? {
            kinds.resize(lines.columns.cells.len(), Kind::Missing);
            for (known, (kind, text)) in kinds.iter_mut().zip(&lines.columns.cells) {
                *known = merge_kinds(
                    *known,
                    kind.map_or(Kind::Missing, |kind| kind_for_f64(kind, text)),
                );
            }
        }
        Ok(Self {
            reader: source.stream(file)?,
            line: 0,
            table: table_of(name, lines.columns.names.iter().cloned().zip(kinds)),
            ..lines
        })
    }

    /// Reads the next non-empty line into `columns`, and returns whether there was one.
    fn read(&mut self) -> Result<bool, Problem> {
        let problem = |message: &str, line| {
            Problem::new(
                self.source.name,
                cut(message.split(" at line ").next().unwrap_or_default(), 200),
            )
            .on_line(line)
        };
        self.text.clear();
        while self.text.trim_ascii().is_empty() {
            self.line += 1;
            let mut line = (&mut self.reader).take(self.source.limits.line() as u64);
            if line
                .read_line(&mut self.text)
                .map_err(|error| problem(&error.to_string(), self.line))?
                == 0
            {
                return Ok(false);
            }
        }
        let limit = self.source.limits.line();
        if self.text.len() >= limit && !self.text.ends_with('\n') {
            return Err(problem(
                &format!("this line exceeds the line limit of {limit} bytes"),
                self.line,
            ));
        }
        if self.columns.read_fast(&self.text).is_some() {
            return Ok(true);
        }
        for (kind, _) in &mut self.columns.cells {
            *kind = None;
        }
        self.columns.next = 0;
        let mut json = serde_json::Deserializer::from_str(&self.text);
        let read = Object { columns: &mut self.columns, prefix: "" }
            .deserialize(&mut json)
            .and_then(|()| json.end());
        read.map(|()| true)
            .map_err(|error| problem(&other_formats::json_message(&error, &self.text), self.line))
    }
}

impl Rows for JsonLines<'_> {
    fn table(&self) -> &Table {
        &self.table
    }

    fn next(&mut self, row: &mut Row) -> Result<bool, Problem> {
        let has_row = self.read()?;
        row.clear();
        for (kind, text) in &self.columns.cells {
            let kind = kind.unwrap_or(Kind::Missing);
            row.push(kind, if kind == Kind::Missing { "" } else { text });
        }
        Ok(has_row)
    }

    fn line(&self) -> Option<usize> {
        Some(self.line)
    }
}

impl Columns {
    /// The fast path for a typical line: it has all the known keys in order, and no escapes or
    /// nested objects. This is three times as fast as `serde_json`.
    ///
    /// Returns `None` for any other line, which the caller then passes to `serde_json`.
    fn read_fast(&mut self, line: &str) -> Option<()> {
        let mut rest = line;
        let mut sign = '{';
        for (key, (kind, text)) in self.keys.iter().zip(&mut self.cells) {
            rest = rest.strip_prefix(sign)?.trim_ascii_start().strip_prefix(key.as_str())?;
            let (own_kind, own_text, after) = simple_value(rest.trim_ascii_start())?;
            *kind = Some(own_kind);
            own_text.clone_into(text);
            rest = after;
            sign = ',';
        }
        (sign == ',' && rest.trim_ascii_end() == "}").then_some(())
    }

    /// Sets the value of the column called `name`, adding the column if it is new. Returns `false`
    /// if the current line has already set it.
    fn set(&mut self, name: &str, kind: Kind, text: &str) -> bool {
        // Most lines have their keys in the same order, so try the next column before the hash map.
        let known =
            Some(self.next).filter(|next| self.names.get(*next).is_some_and(|own| own == name));
        let index = known.or_else(|| self.indices.get(name).copied()).unwrap_or_else(|| {
            self.indices.insert(name.to_owned(), self.names.len());
            self.names.push(name.to_owned());
            self.keys.push(format!("{}:", serde_json::Value::from(name)));
            self.cells.push((None, String::new()));
            self.names.len() - 1
        });
        self.next = index + 1;
        let (own_kind, own_text) = &mut self.cells[index];
        text.clone_into(own_text);
        own_kind.replace(kind).is_none()
    }
}

/// Parses the scalar at the start of `json`, and returns its kind, its text and the remaining
/// input. Returns `None` for anything that needs a full parser, such as a string with an escape.
fn simple_value(json: &str) -> Option<(Kind, &str, &str)> {
    if let Some(string) = json.strip_prefix('"') {
        let end = string.bytes().position(|byte| matches!(byte, b'"' | b'\\' | ..b' '))?;
        return Some((Kind::Text, &string[..end], string[end..].strip_prefix('"')?));
    }
    let (word, rest) = json.split_at(memchr::memchr2(b',', b'}', json.as_bytes())?);
    let kind = match word.as_bytes() {
        b"null" => Kind::Missing,
        b"true" | b"false" => Kind::Bool,
        [b'0'..=b'9', ..] | [b'-', b'0'..=b'9', ..]
            if infer(word) != Inferred::Text && !has_padding(word) =>
        {
            Kind::Number
        }
        _ => return None,
    };
    Some((kind, word, rest))
}

/// The seed that stores the entries of one JSON object in `columns`.
struct Object<'a> {
    columns: &'a mut Columns,
    /// The prefix of the column names: empty for a whole line, and `a.` for the object under the
    /// key `a`.
    prefix: &'a str,
}

/// A key that borrows from the input where it can. A bare `Cow<str>` would always allocate.
#[derive(Deserialize)]
struct Text<'a>(#[serde(borrow)] Cow<'a, str>);

impl<'de> DeserializeSeed<'de> for Object<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_map(self)
    }
}

impl<'de> Visitor<'de> for Object<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object for each row")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        // Values are read as raw JSON, so that numbers keep their digits.
        while let Some((Text(key), value)) = map.next_entry::<Text<'_>, &RawValue>()? {
            let name =
                if self.prefix.is_empty() { key } else { [self.prefix, &key].concat().into() };
            let json = value.get();
            let (kind, text): (_, Cow<'_, str>) = match json.as_bytes()[0] {
                b'{' if self.prefix.matches('.').count() < 16 => {
                    let inner = Object { columns: self.columns, prefix: &format!("{name}.") };
                    inner
                        .deserialize(&mut serde_json::Deserializer::from_str(json))
                        .map_err(A::Error::custom)?;
                    continue;
                }
                b'{' | b'[' => {
                    return Err(A::Error::custom(format_args!(
                        "{name}: a cell cannot hold a list, or so many levels"
                    )));
                }
                b'"' if !json.contains('\\') => (Kind::Text, json[1..json.len() - 1].into()),
                b'"' => (
                    Kind::Text,
                    serde_json::from_str::<String>(json).map_err(A::Error::custom)?.into(),
                ),
                b'n' => (Kind::Missing, "".into()),
                b't' | b'f' => (Kind::Bool, json.into()),
                _ => (Kind::Number, json.into()),
            };
            if !self.columns.set(&name, kind, &text) {
                return Err(A::Error::custom(format_args!("the key `{name}` stands twice")));
            }
        }
        Ok(())
    }
}
