//! Changing texts and files, for any format.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::read::read_checked;
use super::{Common, Format, Whole};
use crate::core::text;
use crate::services::file;
use crate::services::update::{self, Editor, Place, Reading, Thoroughness};
use crate::services::value::{Tree, Value};
use crate::speed::DynSource;
use crate::{Error, ErrorKind, Result};

/// `text`, changed to hold `value`. `write` is the `format`'s `to_string`.
pub fn update<T: Serialize + DeserializeOwned>(
    format: &impl Format,
    text: &str,
    value: &T,
    write: impl FnOnce(&Value<'_>) -> Result<String>,
) -> Result<String> {
    let limits = &format.common().limits;
    let new = Tree::of(value, limits)?;
    let value = |text: &str| Tree::of(&read_checked::<T>(format, text)?, limits);
    let reading = AsType { format, value: &value, seed: update::seed::<T> };
    // The writer has the best words for a value that the format cannot hold.
    update::update(&reading, text, &new, limits).map_err(|error| match error.line() {
        None if error.kind() != ErrorKind::Io => write(&new.root()).err().unwrap_or(error),
        _ => error,
    })
}

/// Reading as a type of the user's. Only `value` and `seed` are compiled for each.
struct AsType<'a, F> {
    format: &'a F,
    value: &'a dyn Fn(&str) -> Result<Tree>,
    seed: for<'de> fn(&mut dyn DynSource<'de>) -> Result<()>,
}

impl<F: Format> Reading for AsType<'_, F> {
    fn value(&self, text: &str) -> Result<Tree> {
        (self.value)(text)
    }

    fn places(&self, text: &str, old: Value<'_>, new: Option<Value<'_>>) -> Result<Place> {
        update::places(&mut Whole { format: self.format, text }, &mut { self.seed }, old, new)
    }

    fn editor<'t>(
        &'t self,
        text: &'t str,
        thoroughness: Thoroughness,
    ) -> Result<Box<dyn Editor<'t> + 't>> {
        self.format.editor(text, thoroughness)
    }
}

impl Common {
    /// Gives the file at `path` its `update`. One that is missing, or is empty and so no valid text,
    /// gets what `write` gives.
    pub fn update_file(
        &self,
        path: &Path,
        update: &dyn Fn(&str) -> Result<String>,
        write: &dyn Fn() -> Result<String>,
    ) -> Result<()> {
        let change = |text: Option<&str>| match text {
            None => write(),
            Some("") => update("").or_else(|_| write()),
            Some(text) => update(text),
        };
        self.change_file(path, &change).map(drop)
    }

    pub fn change_existing_file(
        &self,
        path: &Path,
        change: &dyn Fn(&str) -> Result<String>,
    ) -> Result<bool> {
        self.change_file(path, &|text| {
            change(text.ok_or(io::Error::from(io::ErrorKind::NotFound))?)
        })
    }

    /// Gives the file at `path` the text that `change` makes of its own, in its own encoding, and
    /// tells whether that is another. For a file that is missing, `change` gets `None`.
    fn change_file(
        &self,
        path: &Path,
        change: &dyn Fn(Option<&str>) -> Result<String>,
    ) -> Result<bool> {
        let run = || {
            let file = match File::open(path) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => None,
                opened => Some(opened?),
            };
            let mut bytes = Vec::new();
            let most = (self.limits.input() as u64).saturating_add(1);
            let exists =
                file.map(|file| file.take(most).read_to_end(&mut bytes)).transpose()?.is_some();
            let old = exists.then(|| self.read(bytes.as_slice(), bytes.len())).transpose()?;
            let new = change(old.as_deref())?;
            if old.as_ref() == Some(&new) {
                return Ok(false);
            }
            let encoded = text::encode_like(
                &new,
                (&bytes, old.as_deref().unwrap_or_default()),
                self.encoding.as_deref(),
            )?;
            file::replace(path, &encoded)?;
            Ok(true)
        };
        run().map_err(|error: Error| error.in_file(path))
    }
}

/// Replaces the file at `path` with `text`, if there is one.
pub fn write_file(path: &Path, text: Result<String>) -> Result<()> {
    text.and_then(|text| Ok(file::replace(path, text.as_bytes())?))
        .map_err(|error| error.in_file(path))
}

/// `text` as its `format` lays it out, if that is the same document.
pub fn lay_out(format: &impl Format, text: &str) -> Result<String> {
    format.check(text).map_err(|error| error.locate(text))?;
    if format.common().strict {
        format.lint(text).locate(text).check(true)?;
    }
    let laid_out = format.indent(text)?;
    match format.is_same(text, &laid_out) {
        true => Ok(laid_out),
        false => Err(Error::unsupported("this text cannot be laid out without changing its data")),
    }
}
