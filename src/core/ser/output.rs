//! Text on its way to a writer.

use std::io::Write;
use std::panic::{RefUnwindSafe, UnwindSafe};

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
    review: Option<Box<Review>>,
}

/// What makes the final text of a whole value's, given the names of the fields that were left out.
pub type Reviewer =
    dyn Fn(&str, &[String]) -> Result<String> + Send + Sync + UnwindSafe + RefUnwindSafe;

struct Review {
    reviewer: Box<Reviewer>,
    left_out: Vec<String>,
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
        Self { text: String::with_capacity(1024), held: false, stage: Stage::Fresh, review: None }
    }

    /// Holds the text of each root value until its end, and then lets `reviewer` change it.
    pub fn review_by(&mut self, reviewer: Box<Reviewer>) {
        self.review = Some(Box::new(Review { reviewer, left_out: Vec::new() }));
    }

    pub fn has_reviewer(&self) -> bool {
        self.review.is_some()
    }

    /// Hears that a field called `name` is not written.
    #[inline(never)]
    pub fn leave_out(&mut self, name: &str) {
        if let Some(review) = &mut self.review
            && !review.left_out.iter().any(|other| other == name)
        {
            review.left_out.push(name.to_owned());
        }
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
        if let Some(review) = &mut self.review {
            self.text = (review.reviewer)(&self.text, &std::mem::take(&mut review.left_out))?;
        }
        self.finish(target)?;
        self.stage = Stage::Done;
        Ok(())
    }

    /// Passes the text on, if there is enough of it.
    #[inline]
    pub fn spill(&mut self, target: &mut (impl Write + ?Sized)) -> Result<()> {
        if self.text.len() >= PIECE && !self.held && self.review.is_none() {
            self.finish(target)
        } else {
            Ok(())
        }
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
