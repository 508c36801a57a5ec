//! The output buffer and the other state that all of EVA's sinks share.
//!
//! Sinks append text to the buffer, and may still change it afterwards, for example to insert a
//! table's header or to align columns. Text is passed on to the target only between rows and evas.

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
    /// The root's keys so far. A serializer can write several values into one file, so this and
    /// `has_nameless` are kept from one value to the next.
    pub(super) keys: Keys,
    /// Whether an earlier value has written the unit `##`.
    pub(super) has_nameless: bool,
    pub out: Output,
    pub target: W,
}

/// The writer as the sinks see it. The target is behind `dyn`, so they are compiled only once.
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
    /// Lets the buffer pass on the rows so far, unless their columns still have to be aligned.
    #[inline]
    pub(super) fn spill_rows(&mut self) -> Result<()> {
        if self.pretty { Ok(()) } else { self.out.spill(&mut self.target) }
    }

    /// Finishes the eva that begins at `start`. The value may have been left out, and written
    /// nothing.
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
