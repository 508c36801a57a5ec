//! What the readers that stream typed rows share.

use std::io::BufRead;

use serde::Deserialize;

use super::again::{self, Input, Plan};
use crate::Result;
use crate::text::Stream;

/// What a stream's reader remembers from one row to the next.
#[derive(Default)]
pub struct Rows {
    /// How the type wants each column read, where it had to be asked.
    plan: Plan,
    /// How many rows have been read, those that did not fit included.
    pub count: usize,
    has_ended: bool,
}

impl Rows {
    /// Reads `input`, which stands in the current line of `stream`. `first` is the fast way.
    #[inline]
    pub fn read<'de, T: Deserialize<'de>, I: Input<'de>>(
        &mut self,
        input: &mut I,
        stream: &Stream<impl BufRead>,
        is_strict: bool,
        first: impl FnOnce(&mut I) -> Result<T>,
    ) -> Result<T> {
        let start = stream.line_place().offset;
        match is_strict {
            false => again::read_part(input, start, &mut self.plan, first),
            true => again::read_part_strictly(input, start, &mut self.plan, stream),
        }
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
