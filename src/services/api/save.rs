//! The generic code behind `to_path`, `update_path` and the other functions that write a file.
//!
//! It sits between the functions that edit a string and `services::file`, which replaces bytes. It
//! decodes the file, runs the edit, and encodes the result in the file's own encoding.

use std::fs::{self, File};
use std::io;
use std::path::Path;

use super::Common;
use crate::core::text;
use crate::services::file;
use crate::{Error, Result};

impl Common {
    /// Replaces the text of the file at `path` with the result of `update`. A file that is missing,
    /// or is empty and cannot be updated, gets the result of `write` instead.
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

    /// Like [`update_file`](Self::update_file), but also creates any missing directories, because
    /// `complete_path` is meant for a program's first run.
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

    /// Like [`change_file`](Self::change_file), but it is an error if the file is missing.
    pub fn change_existing_file(
        &self,
        path: &Path,
        change: &mut dyn FnMut(&str) -> Result<String>,
    ) -> Result<bool> {
        // Open the file only to get the system's own wording of the error.
        let missing = || File::open(path).err().unwrap_or(io::ErrorKind::NotFound.into());
        self.change_file(path, &mut |text| change(text.ok_or_else(missing)?))
    }

    /// Replaces the text of the file at `path` with the result of `change`, and returns whether
    /// that is different. `change` gets `None` if the file is missing.
    ///
    /// The file is locked throughout, and keeps its encoding.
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
        // Read one byte more than the limit allows, to detect a file that is too long.
        let limit = (self.limits.input() as u64).saturating_add(1);
        file::change(path, limit, self.file_mode, edit).map_err(|error| error.in_file(path))
    }

    /// Replaces the file at `path` with `text`, unless `text` is an error. Any error gets the file
    /// name.
    pub fn write_file(&self, path: &Path, text: Result<String>) -> Result<()> {
        text.and_then(|text| Ok(file::write(path, text.as_bytes(), self.file_mode)?))
            .map_err(|error| error.in_file(path))
    }
}
