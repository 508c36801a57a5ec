//! Comments as a format's options hold them.

use std::fmt;
use std::sync::Arc;

use super::Comments;
use crate::Result;
use crate::services::update::Loader;

/// A text that is to get comments.
pub enum Job<'a> {
    /// The writer has made it, and has left out the fields with these names. The value that the comments
    /// are about `is_under` the only key of the root, as an EVA unit is, or else is the root.
    Written { text: &'a str, left_out: &'a [String], is_under: bool },
    /// An update has made the `new` text of the `old`.
    Changed { loader: &'a dyn Loader, old: &'a str, new: &'a str },
    /// The `text` stays as it is. The result is only the lines of the comments that its values would get.
    List { loader: &'a dyn Loader, text: &'a str },
}

/// The comments in the options `F`.
///
/// All that writes them is reached through a pointer, so a program that sets none does not link it.
#[derive(Clone)]
pub struct Commenter<F> {
    comments: Arc<Comments>,
    annotate: Annotate<F>,
}

type Annotate<F> = fn(&F, &Comments, Job<'_>) -> Result<String>;

impl<F> Commenter<F> {
    pub fn new(comments: Comments, annotate: Annotate<F>) -> Self {
        Self { comments: Arc::new(comments), annotate }
    }

    /// The text of the `job`, with its comments.
    pub fn annotate(&self, format: &F, job: Job<'_>) -> Result<String> {
        (self.annotate)(format, &self.comments, job)
    }
}

impl<F> fmt::Debug for Commenter<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.comments.fmt(f)
    }
}

impl<F> PartialEq for Commenter<F> {
    fn eq(&self, other: &Self) -> bool {
        self.comments == other.comments
    }
}

impl<F> Eq for Commenter<F> {}
