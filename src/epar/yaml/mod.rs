//! YAML metadata. `serde_yaml` is no longer maintained, so the library uses it in this file alone.

mod guard;
mod source;

use serde::de::DeserializeSeed;
use serde::{Deserialize, Serialize};
use serde_yaml::{Mapping, Value};

use self::guard::{Excess, Scale};
use crate::error::hint::shorten;
use crate::limits::Budget;
use crate::ser::{Fuel, check_nesting};
use crate::{Error, ErrorKind, Limits, Result};

/// The deepest that `serde_yaml` goes, whatever the limits.
const MAX_DEPTH: usize = 128;

/// A YAML object.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Metadata(Mapping);

impl Metadata {
    /// Reads one block. An error's span counts in `text`.
    pub fn parse(text: &str, limits: &Limits, budget: &mut Budget) -> Result<Self> {
        let limits = limits.with_depth(limits.depth().min(MAX_DEPTH));
        if let Some(at) = guard::too_many_brackets(text, limits.depth()) {
            return Err(limits.too_deep("the brackets of this YAML").at(at..at + 1));
        }
        let own = Scale::without_aliases(text);
        let allowed = budget.left().saturating_add(own);
        let scale = Scale::new(limits.depth(), allowed);
        if let Err(error) = scale.deserialize(serde_yaml::Deserializer::from_str(text)) {
            let message = error.to_string();
            return Err(match scale.excess.get() {
                Some(Excess::Depth) => limits.too_deep("the values of this YAML"),
                None if message.starts_with("recursion limit") => {
                    limits.too_deep("the values of this YAML")
                }
                Some(Excess::Size) => budget.exceeded("YAML aliases"),
                None if message.starts_with("repetition limit") => budget.exceeded("YAML aliases"),
                None => not_yaml(&error, text),
            });
        }
        budget.spend((allowed - scale.left()).saturating_sub(own), "YAML aliases")?;
        match serde_yaml::from_str(text).map_err(|error| not_yaml(&error, text))? {
            Value::Mapping(mapping) => Ok(Self(mapping)),
            Value::Null => Ok(Self::default()),
            _ => Err(Error::new(ErrorKind::Syntax, "metadata is a YAML object")
                .help("write lines of `key: value`")),
        }
    }

    /// The metadata that `value` serializes to.
    pub fn of<T: Serialize + ?Sized>(value: &T, limits: &Limits) -> Result<Self> {
        check_nesting(value, Fuel::new(limits))?;
        match serde_yaml::to_value(value).map_err(Error::unsupported)? {
            Value::Mapping(mapping) => Ok(Self(mapping)),
            Value::Null => Ok(Self::default()),
            _ => Err(Error::unsupported("metadata is a YAML object").help("use a struct or a map")),
        }
    }

    /// The lines of this metadata.
    pub fn write(&self) -> Result<String> {
        if self.0.is_empty() {
            return Ok(String::new());
        }
        let mut text = serde_yaml::to_string(&self.0).map_err(Error::unsupported)?;
        // The emitter ends a document itself after a string with trailing blank lines.
        if text.ends_with("\n...\n") {
            text.truncate(text.len() - 4);
        }
        Ok(text)
    }

    /// The lines of this metadata, if they read back equal within `limits`.
    pub fn write_checked(&self, limits: &Limits) -> Result<String> {
        let text = self.write()?;
        // The writer's own keys share the block.
        if text.len().saturating_add(128) > limits.metadata() && !text.is_empty() {
            return Err(too_large(limits));
        }
        match Self::parse(&text, limits, &mut Budget::new(limits, text.len())) {
            Ok(read) if read == *self && (text.is_empty() || text.ends_with('\n')) => Ok(text),
            Err(error) if error.kind() == ErrorKind::Limit => {
                Err(Error::new(ErrorKind::Limit, error.message()))
            }
            _ => Err(Error::unsupported("this metadata would not read back from YAML as it is")
                .help("use plain keys and values")),
        }
    }

    /// Whether this holds only what YAML writes and reads back without fail.
    pub fn is_simple(&self) -> bool {
        fn is_simple_mapping(mapping: &Mapping) -> bool {
            mapping.iter().all(|(key, value)| key.is_string() && is_simple(key) && is_simple(value))
        }
        fn is_simple(value: &Value) -> bool {
            match value {
                Value::String(text) => text
                    .bytes()
                    .all(|byte| matches!(byte, b' '..=b'~' | b'\n') && !b"[{".contains(&byte)),
                Value::Sequence(items) => items.iter().all(is_simple),
                Value::Mapping(mapping) => is_simple_mapping(mapping),
                Value::Tagged(_) => false,
                Value::Null | Value::Bool(_) | Value::Number(_) => true,
            }
        }
        is_simple_mapping(&self.0)
    }

    /// What a copy of this counts against the expansion limit.
    pub fn weight(&self) -> usize {
        let scale = Scale::new(usize::MAX, usize::MAX);
        let weighed = self
            .0
            .iter()
            .flat_map(|(key, value)| [key, value])
            .try_for_each(|value| scale.deserialize(value));
        weighed.map_or(usize::MAX, |()| usize::MAX - scale.left())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn contains(&self, key: &str) -> bool {
        self.0.contains_key(key)
    }

    /// The value of `key` as a `T`. A missing key reads as null.
    pub fn get<'a, T: Deserialize<'a>>(&'a self, key: &str) -> Result<T> {
        T::deserialize(self.0.get(key).unwrap_or(&Value::Null)).map_err(from_yaml)
    }

    /// Takes `key` out, and gives its value as a `T`.
    pub fn take<T: for<'a> Deserialize<'a>>(&mut self, key: &str) -> Option<Result<T>> {
        self.0.shift_remove(key).map(|value| T::deserialize(value).map_err(from_yaml))
    }

    pub fn set<T: Serialize + ?Sized>(&mut self, key: &str, value: &T) -> Result<()> {
        self.0.insert(key.into(), serde_yaml::to_value(value).map_err(Error::unsupported)?);
        Ok(())
    }

    /// These keys over those of `defaults`.
    pub fn over(&self, defaults: &Self) -> Self {
        Self(
            defaults
                .0
                .iter()
                .chain(&self.0)
                .map(|(key, value)| (key.clone(), value.clone()))
                .collect(),
        )
    }
}

/// Reads a string in double quotes, with all of YAML's escapes.
pub fn unquote(quoted: &str) -> Result<String> {
    serde_yaml::from_str(quoted).map_err(|error| {
        Error::new(ErrorKind::Syntax, without_place(&error))
            .help("write a backslash in quotes as `\\\\`")
    })
}

pub fn too_large(limits: &Limits) -> Error {
    Limits::too_large("this metadata", "metadata", limits.metadata())
}

fn from_yaml(error: serde_yaml::Error) -> Error {
    let message = shorten(&error.to_string(), 160);
    let kinds = [
        ("invalid value", ErrorKind::OutOfRange),
        ("invalid", ErrorKind::InvalidType),
        ("missing field", ErrorKind::MissingField),
        ("unknown", ErrorKind::UnknownField),
    ];
    Error::new(
        kinds
            .iter()
            .find(|(start, _)| message.starts_with(start))
            .map_or(ErrorKind::Custom, |(_, kind)| *kind),
        message,
    )
}

/// The message, less its lines and columns, which count in the block and not in the file.
fn without_place(error: &serde_yaml::Error) -> String {
    let message = error.to_string();
    let end = [" at line ", " at position "].iter().filter_map(|place| message.find(place)).min();
    shorten(&message[..end.unwrap_or(message.len())], 120)
}

fn not_yaml(error: &serde_yaml::Error, text: &str) -> Error {
    let start = error.location().map_or(0, |location| location.index()).min(text.trim_end().len());
    let start = (0..=start).rfind(|at| text.is_char_boundary(*at)).unwrap_or(0);
    let end =
        start + text[start..].chars().next().filter(|c| !c.is_control()).map_or(0, char::len_utf8);
    let tab = text[start..].starts_with('\t').then_some("YAML is indented with spaces, not tabs");
    Error::syntax(
        start..end,
        format_args!("the metadata is not valid YAML: {}", without_place(error)),
    )
    .help(tab.unwrap_or("`...` ends metadata, and a blank line comes before content"))
}
