//! The state that the sinks share.

use std::io::Write;

use crate::core::ser::{Keys, Output};
use crate::eva::Options;
use crate::eva::write::{self, OpenRow};
use crate::{Limits, Result};

/// The state that all sinks of one serializer share.
pub struct Writer<W: ?Sized> {
    pub(super) limits: Limits,
    pub(super) pretty: bool,
    pub(super) row: OpenRow,
    /// The names of the root, and its `##`. They outlast a value, since a second adds its units.
    pub(super) keys: Keys,
    pub(super) has_nameless: bool,
    pub out: Output,
    pub target: W,
}

/// The writer as its sinks have it. With `dyn` in it, they are compiled once.
pub type Shared<'a> = &'a mut Writer<dyn Write + 'a>;

impl<W: Write> Writer<W> {
    pub fn new(target: W, options: &Options, pretty: bool) -> Self {
        Self {
            out: Output::new(),
            target,
            limits: options.common.limits,
            pretty,
            row: OpenRow::default(),
            keys: Keys::default(),
            has_nameless: false,
        }
    }
}

impl Writer<dyn Write + '_> {
    /// Passes on the rows so far, unless they are still to be lined up.
    #[inline]
    pub(super) fn spill_rows(&mut self) -> Result<()> {
        if self.pretty { Ok(()) } else { self.out.spill(&mut self.target) }
    }

    /// Finishes the eva that begins at `start`, if a value wrote one.
    pub(super) fn end_eva(&mut self, start: usize) -> Result<()> {
        if !self.out.text.is_empty() && !self.out.text.ends_with('\n') {
            self.row.close(&mut self.out.text);
        }
        if self.pretty {
            write::lay_out(&mut self.out.text, start)?;
        }
        self.out.spill(&mut self.target)
    }
}
