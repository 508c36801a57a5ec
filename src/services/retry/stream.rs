//! What the readers that stream typed rows share.

use std::io::BufRead;

use serde::Deserialize;

use super::{Input, find_ignored, keeping, read_at};
use crate::core::text::Stream;
use crate::{Error, Result};

/// What a stream's reader remembers from one row to the next.
#[derive(Default)]
pub struct Rows {
    /// How many rows have been read, those that did not fit included.
    pub count: usize,
    has_ended: bool,
}

impl Rows {
    /// Reads `input`, which stands in the current line of `stream`. `first` is the fast way.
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
            return read_at(input, start, first);
        }
        let mut value = None;
        stream.refuse(find_ignored(input, start, &mut keeping(&mut value))?)?;
        value.ok_or_else(Error::read_twice)
    }

    pub fn has_ended(&self) -> bool {
        self.has_ended
    }

    /// Gives what has been `read` as an iterator's item. Only a row that did not fit lets others follow.
    pub fn item<T>(&mut self, read: Result<Option<T>>) -> Option<Result<T>> {
        self.has_ended = match &read {
            Ok(row) => row.is_none(),
            Err(error) => !error.lets_stream_go_on(),
        };
        read.transpose()
    }
}
