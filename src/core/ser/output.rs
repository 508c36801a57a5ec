//! Text on its way to a writer.

use std::io::Write;

use crate::{Error, Result};

/// How much text gathers before it goes to the writer.
const PIECE: usize = 32 << 10;

/// A buffer before a writer. A format may change what is in `text` until it calls
/// [`spill`](Self::spill).
///
/// The writer is not in here: behind `dyn` its alignment is unknown, and each use of `text` would
/// have to work out where that is.
pub struct Output {
    pub text: String,
    /// While set, all text stays in the buffer. `to_string` takes it from there.
    pub held: bool,
    stage: Stage,
}

/// How far the root value has come.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Fresh,
    Open,
    Done,
}

impl Output {
    pub fn new() -> Self {
        Self { text: String::with_capacity(1024), held: false, stage: Stage::Fresh }
    }

    /// Starts a root value, and tells whether it is the first.
    pub fn begin(&mut self) -> Result<bool> {
        match std::mem::replace(&mut self.stage, Stage::Open) {
            Stage::Open => {
                Err(Error::unsupported("an earlier value was refused, and may be half written")
                    .help("start with a new serializer"))
            }
            stage => Ok(stage == Stage::Fresh),
        }
    }

    /// Starts the root value of a format whose file has just one.
    pub fn begin_only(&mut self) -> Result<()> {
        let second = || {
            Error::unsupported("this serializer has written its one value")
                .help("start with a new serializer")
        };
        if self.begin()? { Ok(()) } else { Err(second()) }
    }

    /// Ends the root value.
    pub fn end(&mut self, target: &mut (impl Write + ?Sized)) -> Result<()> {
        self.finish(target)?;
        self.stage = Stage::Done;
        Ok(())
    }

    /// Passes the text on, if there is enough of it.
    #[inline]
    pub fn spill(&mut self, target: &mut (impl Write + ?Sized)) -> Result<()> {
        if self.text.len() >= PIECE && !self.held { self.finish(target) } else { Ok(()) }
    }

    /// Passes all text on.
    #[inline(never)]
    pub fn finish(&mut self, target: &mut (impl Write + ?Sized)) -> Result<()> {
        if !self.held {
            target.write_all(self.text.as_bytes())?;
            self.text.clear();
        }
        Ok(())
    }
}
