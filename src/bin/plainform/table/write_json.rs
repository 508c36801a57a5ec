//! Writes a table as JSON Lines or as a JSON list, with one object for each row.
//!
//! The JSON is assembled by hand, so that the rows can be streamed and each number keeps its
//! digits.

use std::borrow::Cow;
use std::io::{self, Write};
use std::iter;

use plainform::table::{Kind, Table};

use super::write::Job;
use crate::format::Format;
use crate::report::Failure;
use crate::serialize::NON_FINITE;
use crate::sheet::ChangedNumbers;
use crate::sheet::infer::json_number;

/// The punctuation and white space around keys and values, which is all that differs between the
/// two formats.
struct Punctuation {
    before_first_row: &'static str,
    before_next_row: &'static str,
    before_key: &'static str,
    colon: &'static str,
    after_row: &'static str,
    after_last_row: &'static str,
    no_rows: &'static str,
}

const LIST: Punctuation = Punctuation {
    before_first_row: "[\n  ",
    before_next_row: ",\n  ",
    before_key: "\n    ",
    colon: ": ",
    after_row: "\n  }",
    after_last_row: "\n]\n",
    no_rows: "[]\n",
};

const LINES: Punctuation = Punctuation {
    before_first_row: "",
    before_next_row: "",
    before_key: "",
    colon: ":",
    after_row: "}\n",
    after_last_row: "",
    no_rows: "",
};

impl Job<'_, '_> {
    /// Writes every row with all the keys. A missing cell becomes `null`.
    pub fn json(&mut self, table: &Table, out: &mut dyn Write) -> Result<(), Failure> {
        let punctuation = if self.to == Format::Json { LIST } else { LINES };
        let key = |(index, name): (usize, String)| {
            let opening = if index == 0 { "{" } else { "," };
            let name = serde_json::Value::from(name);
            format!("{opening}{}{name}{}", punctuation.before_key, punctuation.colon)
        };
        let keys: Vec<String> = self.keys(table).into_iter().enumerate().map(key).collect();
        let mut line = Vec::new();
        let mut has_rows = false;
        let mut non_finite = 0;
        let mut changed_numbers = ChangedNumbers::default();
        self.each(|row| {
            let start =
                if has_rows { punctuation.before_next_row } else { punctuation.before_first_row };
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
                            changed_numbers.add(text, new);
                        }
                        line.extend_from_slice(number.as_deref().unwrap_or("null").as_bytes());
                    }
                    _ => line.extend_from_slice(b"null"),
                }
            }
            line.extend_from_slice(punctuation.after_row.as_bytes());
            Ok(out.write_all(&line)?)
        })?;
        changed_numbers.warning().into_iter().for_each(|warning| self.warn(warning));
        self.reporter.dropped(self.source.name, NON_FINITE, non_finite, "");
        let end = if has_rows { punctuation.after_last_row } else { punctuation.no_rows };
        out.write_all(end.as_bytes()).map_err(|error| self.output.failure(&error))
    }
}
