//! Saving a text into a file, for any format.

use std::fs::{self, File};
use std::io;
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

    /// As [`update_file`](Self::update_file), for a program's first run: it also creates the
    /// directories that are missing.
    pub fn complete_file(
        &self,
        path: &Path,
        complete: &dyn Fn(&str) -> Result<String>,
    ) -> Result<()> {
        let is_missing = |directory: &&Path| *directory != Path::new("") && !directory.exists();
        if let Some(directory) = path.parent().filter(is_missing) {
            // A value that cannot be written should leave no directories behind.
            complete("").map_err(|error| error.in_file(path))?;
            fs::create_dir_all(directory).map_err(|error| Error::from(error).in_file(directory))?;
        }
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
        let edit = |bytes: Option<&[u8]>| {
            let old = bytes.map(|bytes| self.read(bytes, bytes.len())).transpose()?;
            let new = change(old.as_deref())?;
            if old.as_ref() == Some(&new) {
                return Ok(None);
            }
            let like = (bytes.unwrap_or_default(), old.as_deref().unwrap_or_default());
            Ok(Some(text::encode_like(&new, like, self.encoding.as_deref())?.into()))
        };
        // One byte more than is allowed shows that the file is too long.
        let limit = (self.limits.input() as u64).saturating_add(1);
        file::change(path, limit, self.file_mode, edit).map_err(|error| error.in_file(path))
    }

    /// Replaces the file at `path` with `text`, if there is one.
    pub fn write_file(&self, path: &Path, text: Result<String>) -> Result<()> {
        text.and_then(|text| Ok(file::write(path, text.as_bytes(), self.file_mode)?))
            .map_err(|error| error.in_file(path))
    }
}
