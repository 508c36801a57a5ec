//! What the readers that stream typed rows have in common.

use std::io::BufRead;

use serde::Deserialize;

use super::{retry, unknown_names};
use crate::core::de::Input;
use crate::core::text::Stream;
use crate::{Error, Result};

/// What a streaming reader remembers from one row to the next.
#[derive(Default)]
pub struct Rows {
    /// How many rows have been read, including those that did not fit the type.
    pub count: usize,
    has_ended: bool,
}

impl Rows {
    /// Deserializes `input`, which is the current line of `stream`. `first` is the ordinary fast read, which
    /// is retried if its result is not final.
    #[inline]
    pub fn read<'de, T: Deserialize<'de>, I: Input<'de>>(
        &self,
        input: &mut I,
        stream: &Stream<impl BufRead>,
        is_strict: bool,
        first: impl FnOnce(&mut I) -> Result<T>,
    ) -> Result<T> {
        let start = stream.line_location().offset;
        if !is_strict {
            return retry::read_at(input, start, first);
        }
        let mut value = None;
        stream.fail_on_warning(unknown_names::read(
            input,
            start,
            &mut retry::seed_into(&mut value),
        )?)?;
        value.ok_or_else(Error::read_twice)
    }

    pub fn has_ended(&self) -> bool {
        self.has_ended
    }

    /// Turns the result of reading a row into an iterator's item. After a row that did not fit the type, the
    /// stream goes on. After any other error it ends.
    pub fn item<T>(&mut self, read: Result<Option<T>>) -> Option<Result<T>> {
        self.has_ended = match &read {
            Ok(row) => row.is_none(),
            Err(error) => !error.stream_can_continue(),
        };
        read.transpose()
    }
}
