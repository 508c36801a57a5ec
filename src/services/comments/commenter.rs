//! [`Commenter`], the form in which a format's `Options` stores its [`Comments`].
//!
//! The writer and the update code call it with a [`Job`] once their text is finished.

use std::fmt;
use std::sync::Arc;

use super::Comments;
use crate::Result;
use crate::services::update::Loader;

/// A request to add comments to a text.
pub enum Job<'a> {
    /// The writer has just produced `text`, and omitted the fields named in `left_out`.
    ///
    /// The comments describe the root, unless `is_under` is set. They then describe the value under
    /// the root's only key, as when a single EVA unit is written.
    Written { text: &'a str, left_out: &'a [String], is_under: bool },
    /// An update has turned the `old` text into the `new` one.
    Changed { loader: &'a dyn Loader, old: &'a str, new: &'a str },
    /// Like `Changed`, and the fields that `new` leaves out are to be suggested too.
    Completed { loader: &'a dyn Loader, old: &'a str, new: &'a str },
    /// Do not change `text`, but return the comment lines that its values would get.
    List { loader: &'a dyn Loader, text: &'a str },
}

/// The comments in the options type `F`.
///
/// The code that writes comments is reached only through the function pointer in here. So a program
/// that never calls `Options::comments` does not link that code.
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

    /// Carries out the `job`, and returns the resulting text.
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
