//! Writing a table as JSON Lines, or as a list in JSON.

use std::borrow::Cow;
use std::io::{self, Write};
use std::iter;

use plainform::table::{Kind, Table};

use super::write::Job;
use crate::format::Format;
use crate::report::Failure;
use crate::sheet::Respelled;
use crate::sheet::look::json_number;
use crate::spell::NON_FINITE;

/// What stands around the keys and values.
struct Signs {
    before_first_row: &'static str,
    before_next_row: &'static str,
    before_key: &'static str,
    colon: &'static str,
    after_row: &'static str,
    after_last_row: &'static str,
    no_rows: &'static str,
}

const LIST: Signs = Signs {
    before_first_row: "[\n  ",
    before_next_row: ",\n  ",
    before_key: "\n    ",
    colon: ": ",
    after_row: "\n  }",
    after_last_row: "\n]\n",
    no_rows: "[]\n",
};

const LINES: Signs = Signs {
    before_first_row: "",
    before_next_row: "",
    before_key: "",
    colon: ":",
    after_row: "}\n",
    after_last_row: "",
    no_rows: "",
};

impl Job<'_, '_> {
    /// A cell that is missing is null.
    pub fn json(&mut self, table: &Table, out: &mut dyn Write) -> Result<(), Failure> {
        let signs = if self.to == Format::Json { LIST } else { LINES };
        let key = |(index, name): (usize, String)| {
            let opening = if index == 0 { "{" } else { "," };
            let name = serde_json::Value::from(name);
            format!("{opening}{}{name}{}", signs.before_key, signs.colon)
        };
        let keys: Vec<String> = self.keys(table).into_iter().enumerate().map(key).collect();
        let mut line = Vec::new();
        let mut has_rows = false;
        let mut non_finite = 0;
        let mut respelled = Respelled::default();
        self.each(|row| {
            let start = if has_rows { signs.before_next_row } else { signs.before_first_row };
            has_rows = true;
            line.clear();
            line.extend_from_slice(start.as_bytes());
            let cells = row.iter().chain(iter::repeat((Kind::Missing, "")));
            for (key, (kind, text)) in keys.iter().zip(cells) {
                line.extend_from_slice(key.as_bytes());
                match kind {
                    Kind::Text => {
                        serde_json::to_writer(&mut line, text).map_err(io::Error::from)?
                    }
                    Kind::Bool => line.extend_from_slice(text.as_bytes()),
                    Kind::Number => {
                        let number = json_number(text);
                        non_finite += usize::from(number.is_none());
                        if let Some(Cow::Owned(new)) = &number {
                            respelled.add(text, new);
                        }
                        line.extend_from_slice(number.as_deref().unwrap_or("null").as_bytes());
                    }
                    _ => line.extend_from_slice(b"null"),
                }
            }
            line.extend_from_slice(signs.after_row.as_bytes());
            Ok(out.write_all(&line)?)
        })?;
        respelled.warning().into_iter().for_each(|warning| self.warn(warning));
        self.reporter.dropped(self.source.name, NON_FINITE, non_finite, "");
        let end = if has_rows { signs.after_last_row } else { signs.no_rows };
        out.write_all(end.as_bytes()).map_err(|error| self.output.failure(&error))
    }
}
