//! Saving a text into a file, for any format.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::Common;
use crate::core::text;
use crate::services::file;
use crate::{Error, Result};

impl Common {
    /// Gives the file at `path` its `update`. One that is missing, or is empty and so no valid text,
    /// gets what `write` gives.
    pub fn update_file(
        &self,
        path: &Path,
        update: &dyn Fn(&str) -> Result<String>,
        write: &dyn Fn() -> Result<String>,
    ) -> Result<()> {
        let mut change = |text: Option<&str>| match text {
            None => write(),
            Some("") => update("").or_else(|_| write()),
            Some(text) => update(text),
        };
        self.change_file(path, &mut change).map(drop)
    }

    /// As [`update_file`](Self::update_file), for a program's first run.
    pub fn complete_file(
        &self,
        path: &Path,
        complete: &dyn Fn(&str) -> Result<String>,
    ) -> Result<()> {
        self.update_file(path, complete, &|| complete(""))
    }

    pub fn change_existing_file(
        &self,
        path: &Path,
        change: &mut dyn FnMut(&str) -> Result<String>,
    ) -> Result<bool> {
        let missing = || File::open(path).err().unwrap_or(io::ErrorKind::NotFound.into());
        self.change_file(path, &mut |text| change(text.ok_or_else(missing)?))
    }

    /// Gives the file at `path` the text that `change` makes of its own, in its own encoding, and
    /// tells whether that is another. For a file that is missing, `change` gets `None`. The file is
    /// locked meanwhile.
    fn change_file(
        &self,
        path: &Path,
        change: &mut dyn FnMut(Option<&str>) -> Result<String>,
    ) -> Result<bool> {
        let mut run = || {
            let lock = file::Lock::on(path)?;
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
            file::replace(path, &encoded, Some(lock))?;
            Ok(true)
        };
        run().map_err(|error: Error| error.in_file(path))
    }

    /// Replaces the file at `path` with `text`, if there is one.
    pub fn write_file(&self, path: &Path, text: Result<String>) -> Result<()> {
        text.and_then(|text| Ok(file::replace(path, text.as_bytes(), None)?))
            .map_err(|error| error.in_file(path))
    }
}
