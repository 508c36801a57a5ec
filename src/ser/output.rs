//! Text on its way to a writer.

use std::io::Write;

use crate::Result;

/// How much text gathers before it goes to the writer.
const PIECE: usize = 32 << 10;

/// A buffer before a writer. A format may change what is in `text` until it calls
/// [`spill`](Self::spill).
pub struct Output<W> {
    pub text: String,
    /// While set, all text stays in the buffer. `to_string` takes it from there.
    pub held: bool,
    pub writer: W,
}

impl<W: Write> Output<W> {
    pub fn new(writer: W) -> Self {
        Self { text: String::new(), held: false, writer }
    }

    /// Passes the text on, if there is enough of it.
    #[inline]
    pub fn spill(&mut self) -> Result<()> {
        if self.text.len() >= PIECE { self.finish() } else { Ok(()) }
    }

    /// Passes all text on.
    pub fn finish(&mut self) -> Result<()> {
        if !self.held {
            self.writer.write_all(self.text.as_bytes())?;
            self.text.clear();
        }
        Ok(())
    }
}
