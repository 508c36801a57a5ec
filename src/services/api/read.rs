//! The generic code behind `from_str`, `from_path` and the other functions that read.
//!
//! A format only has to deserialize a text once. This file adds what all formats share: retries,
//! warnings, `strict`, decoding, and the file name in errors.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use serde::Deserialize;

use super::{Common, Format, Whole};
use crate::core::de::DynSeed;
use crate::core::de::Input;
use crate::core::error::{Findings, Warnings};
use crate::core::text;
use crate::services::retry::{self, seed_into};
use crate::services::unknown_names;
use crate::{Error, Result, Warning};

/// Deserializes `text`, and retries if the first result is not final. `services::retry` explains
/// when that happens.
#[inline]
pub fn read<'de, T: Deserialize<'de>>(format: &impl Format, text: &'de str) -> Result<T> {
    retry::read(&mut Whole { format, text }, |_| format.read(text))
}

/// Like [`read`], but returns an error if `format` is strict and there is a warning.
#[inline]
pub fn read_checked<'de, T: Deserialize<'de>>(format: &impl Format, text: &'de str) -> Result<T> {
    format
        .common()
        .read_value(&mut Whole { format, text }, &|| format.lint(text), |_| format.read(text))
}

pub fn read_with_warnings<'de, T: Deserialize<'de>>(
    format: &impl Format,
    text: &'de str,
) -> Result<(T, Warnings)> {
    format.common().read_with_warnings(&mut Whole { format, text }, &|| format.lint(text))
}

impl Common {
    /// Reads all of `reader`, and decodes it to a string.
    pub fn read(&self, reader: impl Read, size_hint: usize) -> Result<String> {
        text::read_to_string(reader, size_hint, self.encoding.as_deref(), &self.limits)
    }

    /// Deserializes a `T` from `input`. `first` makes the first attempt and collects no warnings,
    /// so it is not used under `strict`.
    #[inline]
    pub fn read_value<'de, T: Deserialize<'de>, I: Input<'de>>(
        &self,
        input: &mut I,
        lint: &dyn Fn() -> Findings,
        first: impl FnOnce(&mut I) -> Result<T>,
    ) -> Result<T> {
        match self.strict {
            true => self.read_with_warnings(input, lint).map(|(value, _)| value),
            false => retry::read(input, first),
        }
    }

    fn read_with_warnings<'de, T: Deserialize<'de>>(
        &self,
        input: &mut dyn Input<'de>,
        lint: &dyn Fn() -> Findings,
    ) -> Result<(T, Warnings)> {
        let mut value = None;
        let warnings = self.gather(input, lint, &mut seed_into(&mut value))?;
        Ok((value.ok_or_else(Error::read_twice)?, warnings))
    }

    /// Runs `seed`, and returns the warnings about the input together with those about names that
    /// the type ignores. It is not generic, so it is compiled only once.
    fn gather<'de>(
        &self,
        input: &mut dyn Input<'de>,
        lint: &dyn Fn() -> Findings,
        seed: DynSeed<'_, 'de>,
    ) -> Result<Warnings> {
        let typed =
            unknown_names::read(input, 0, seed).map_err(|error| error.locate(input.text()))?;
        let mut findings = lint();
        findings.append(typed);
        let warnings = findings.locate(input.text());
        warnings.check(self.strict).map(|()| warnings)
    }

    /// Like [`with_file`](Self::with_file), and also adds the file name to the warnings.
    pub fn with_file_and_warnings<T>(
        &self,
        path: &Path,
        read: impl FnOnce(&str) -> Result<(T, Warnings)>,
    ) -> Result<(T, Vec<Warning>)> {
        let (value, mut warnings) = self.with_file(path, read)?;
        warnings.name_file(path);
        Ok((value, warnings.into_vec()))
    }

    /// Passes the text of a file to `parse`, and adds the file name to any error.
    pub fn with_file<T>(&self, path: &Path, parse: impl FnOnce(&str) -> Result<T>) -> Result<T> {
        let read = || {
            let file = File::open(path)?;
            let size = usize::try_from(file.metadata()?.len()).unwrap_or(usize::MAX);
            parse(&self.read(file, size)?)
        };
        read().map_err(|error| error.in_file(path))
    }
}
