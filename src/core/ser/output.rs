//! The buffer between a serializer and its `io::Write`.
//!
//! Serializers append to a `String`, which cannot fail and lets them revise what they wrote, for
//! example to insert a table's header. The text is passed to the writer in large pieces.

use std::io::Write;
use std::panic::{RefUnwindSafe, UnwindSafe};

use crate::{Error, Result};

/// How many bytes are collected before they are passed to the writer.
const SPILL_THRESHOLD: usize = 32 << 10;

/// Text that has not been passed to the writer yet. A format may change anything in `text` until it
/// calls [`spill`](Self::spill).
///
/// The writer is deliberately not a field of this struct. Sinks use the writer as `dyn Write`,
/// whose alignment is not known at compile time, so the offset of `text` would have to be computed
/// on every access.
pub struct Output {
    pub text: String,
    /// While this is set, nothing is passed to the writer. `to_string` sets it, and takes `text` at
    /// the end.
    pub held: bool,
    stage: Stage,
    review: Option<Box<Review>>,
}

/// A function that rewrites the text of a complete root value. `Options::comments` uses one to
/// insert its comments. The second argument lists the names of the fields that were left out.
pub type Reviewer =
    dyn Fn(&str, &[String]) -> Result<String> + Send + Sync + UnwindSafe + RefUnwindSafe;

struct Review {
    reviewer: Box<Reviewer>,
    left_out: Vec<String>,
}

/// The progress of the root value. It stays `Open` if serializing the value fails.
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

    /// Keeps all the text of each root value in the buffer, and lets `reviewer` rewrite it at the
    /// end.
    pub fn post_process(&mut self, reviewer: Box<Reviewer>) {
        self.review = Some(Box::new(Review { reviewer, left_out: Vec::new() }));
    }

    pub fn has_reviewer(&self) -> bool {
        self.review.is_some()
    }

    /// Records that a field called `name` is `None` or skipped, if there is a reviewer to tell.
    #[inline(never)]
    pub fn leave_out(&mut self, name: &str) {
        if let Some(review) = &mut self.review
            && !review.left_out.iter().any(|other| other == name)
        {
            review.left_out.push(name.to_owned());
        }
    }

    /// Starts a root value, and returns whether it is the first. Fails if an earlier value did not
    /// end.
    pub fn begin(&mut self) -> Result<bool> {
        match std::mem::replace(&mut self.stage, Stage::Open) {
            Stage::Open => {
                Err(Error::unsupported("an earlier value was refused, and may be half written")
                    .help("start with a new serializer"))
            }
            stage => Ok(stage == Stage::Fresh),
        }
    }

    /// Starts the root value, for a format that allows only one in a file.
    pub fn begin_only(&mut self) -> Result<()> {
        let second = || {
            Error::unsupported("this serializer has written its one value")
                .help("start with a new serializer")
        };
        if self.begin()? { Ok(()) } else { Err(second()) }
    }

    /// Ends the root value.
    pub fn end(&mut self, target: &mut (impl Write + ?Sized)) -> Result<()> {
        self.end_with(target, &mut |_| {})
    }

    /// Ends the root value. If there is a reviewer, `reviewed` can change its text once more.
    pub fn end_with(
        &mut self,
        target: &mut (impl Write + ?Sized),
        reviewed: &mut dyn FnMut(&mut String),
    ) -> Result<()> {
        if let Some(review) = &mut self.review {
            self.text = (review.reviewer)(&self.text, &std::mem::take(&mut review.left_out))?;
            reviewed(&mut self.text);
        }
        self.finish(target)?;
        self.stage = Stage::Done;
        Ok(())
    }

    /// Passes the text to `target` if enough has been collected and nothing is holding it back.
    #[inline]
    pub fn spill(&mut self, target: &mut (impl Write + ?Sized)) -> Result<()> {
        if self.text.len() >= SPILL_THRESHOLD && !self.held && self.review.is_none() {
            self.finish(target)
        } else {
            Ok(())
        }
    }

    /// Passes all the text to `target`, unless `held` is set.
    #[inline(never)]
    pub fn finish(&mut self, target: &mut (impl Write + ?Sized)) -> Result<()> {
        if !self.held {
            target.write_all(self.text.as_bytes())?;
            self.text.clear();
        }
        Ok(())
    }
}
