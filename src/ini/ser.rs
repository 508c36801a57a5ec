//! Serializes INI, with one [`Sink`] for each position where a value can appear.
//!
//! ```text
//! name = shop       `File` accepts the root struct, and each field goes to an `Entry`
//! [server]          an `Entry` that receives a struct starts a section
//! port = 80         an `Entry` that receives a scalar writes a setting
//! ```
//!
//! A sink implements only what INI can represent at its position. Neither of these implements
//! `list`, for example, so a `Vec` fails with the error from [`Sink::refuse`].

use serde::Serialize;

use crate::core::ser::{Key, Nested, Never, Record, RecordKind, Scalar, Shape, Sink};
use crate::core::text::BLANKS;
use crate::{Error, Result};

fn refuse(shape: Shape) -> Error {
    Error::unsupported(format_args!("{shape} cannot stand here"))
        .help("INI has single values, and sections of those")
}

/// Returns whether `text` would be read back unchanged. INI has no quoting, and the parser trims
/// blanks.
fn reads_back_unchanged(text: &str) -> bool {
    !text.contains(['\n', '\r']) && text.trim_matches(BLANKS) == text
}

/// The sink for the root value, which must be a struct or a map.
pub struct File<'a>(pub &'a mut String);

impl<'a> Sink for File<'a> {
    type List = Never;
    type Record = Table<'a>;
    type Payload = Never;

    fn refuse(&self, shape: Shape) -> Error {
        refuse(shape)
    }

    fn record(self, _: RecordKind) -> Result<Table<'a>> {
        Ok(Table { settings: self.0, sections: Some(String::new()) })
    }
}

/// The file or a section, while its entries are written.
pub struct Table<'a> {
    settings: &'a mut String,
    /// The text of the file's sections. It is appended last, because a setting written after a
    /// section would be read as part of that section. `None` in a section, since sections cannot
    /// nest.
    sections: Option<String>,
}

impl Record for Table<'_> {
    fn field<T: Serialize + ?Sized>(&mut self, key: Key<'_>, value: Nested<'_, T>) -> Result<()> {
        let name = key.as_str();
        if !reads_back_unchanged(name) || name.contains(['=', '[', ';', '\u{feff}']) {
            return Err(Error::unsupported("this name would not read back").help("rename it"));
        }
        value.write(Entry { key, settings: self.settings, sections: self.sections.as_mut() })
    }

    fn end(self) -> Result<()> {
        self.settings.push_str(&self.sections.unwrap_or_default());
        Ok(())
    }
}

/// The sink for the value of one key.
struct Entry<'a> {
    key: Key<'a>,
    settings: &'a mut String,
    sections: Option<&'a mut String>,
}

impl<'a> Sink for Entry<'a> {
    type List = Never;
    type Record = Table<'a>;
    type Payload = Never;

    fn refuse(&self, shape: Shape) -> Error {
        refuse(shape)
    }

    fn scalar(self, value: Scalar<'_>) -> Result<()> {
        if !value.text().is_none_or(reads_back_unchanged) {
            let error = Error::unsupported("this text has a line break, or a blank at one end");
            return Err(error.help("leave that out"));
        }
        self.settings.extend([self.key.as_str(), " = "]);
        value.write(self.settings);
        self.settings.push('\n');
        Ok(())
    }

    /// A struct's field that is `None` is left out, because a missing field is read back as `None`.
    fn null(self, shape: Shape) -> Result<()> {
        if self.key.omits(shape) { Ok(()) } else { Err(refuse(shape)) }
    }

    fn record(self, _: RecordKind) -> Result<Table<'a>> {
        let sections = self.sections.ok_or_else(|| refuse(Shape::Record))?;
        sections.extend(["[", self.key.as_str(), "]\n"]);
        Ok(Table { settings: sections, sections: None })
    }
}
