//! The [`Format`] trait: what a format implements to get all the functions that the other formats
//! have.

use std::marker::PhantomData;

use serde::Deserialize;

use super::Common;
use crate::core::de::Input;
use crate::core::de::{DynSeed, SourceSeed, Typed};
use crate::core::error::Findings;
use crate::services::comments::{Annotator, Commenter};
use crate::services::update::{Attempt, Editor};
use crate::{Limits, Result};

/// A format, implemented for its `Options` type in the format's `format.rs`.
pub trait Format: Clone {
    /// The format's owned model of a whole file.
    type Document: PartialEq;

    /// Advice for error messages, on how to write a value so that its inferred type is the right
    /// one and no retry is needed.
    const ADVICE: &'static str;

    /// Whether the last line break of a string may only be the end of a file, and not part of the
    /// value. That is so for a one-line file in an archive.
    const HAS_ONE_LINE_FILES: bool = false;

    /// Whether the span of a value covers all of its text. If so, a save need not trace an
    /// unchanged value: identical text proves that nothing in it was lost.
    const HAS_WHOLE_SPANS: bool = true;

    fn common(&self) -> &Common;

    /// Parses `text`, and passes the source of its root to `seed`.
    fn read_seed<'de, S: SourceSeed<'de>>(&self, text: &'de str, seed: S) -> Result<S::Value>;

    /// Deserializes a `T`, without retries. A format can override this with a faster way than
    /// [`read_seed`](Self::read_seed), because a `T` can be started again, while a seed is used up.
    #[inline]
    fn read<'de, T: Deserialize<'de>>(&self, text: &'de str) -> Result<T> {
        self.read_seed(text, Typed(PhantomData))
    }

    /// Returns the warnings about `text` that do not depend on the type that reads it.
    fn lint(&self, text: &str) -> Findings;

    /// Returns the options for reading `text` as a layer of settings, or an error if a setting
    /// would be lost whatever type reads it.
    #[cfg(any(feature = "figment", feature = "config"))]
    fn for_layer(self, _text: &str) -> Result<Self> {
        Ok(self)
    }

    /// Parses `text` into a document, with its warnings. An error has a span, but no line number
    /// yet.
    fn parse(&self, text: &str) -> Result<Self::Document>;

    /// Creates the editor that makes the changes of an `update` to `text`.
    fn editor<'t>(&'t self, text: &'t str, attempt: Attempt) -> Result<Box<dyn Editor<'t> + 't>>;

    /// Returns the comments from `Options::comments`, if any were set.
    fn commenter(&self) -> Option<&Commenter<Self>>;

    /// Creates the annotator that finds room for comments in `text`.
    fn annotator<'t>(&'t self, text: &'t str) -> Result<Box<dyn Annotator<'t> + 't>>;

    /// Returns the options for reading the writer's output without a type, to find the values that
    /// get comments.
    fn as_written(&self) -> Self {
        self.clone()
    }

    /// Returns `text`, changed as little as possible so that it holds `document`.
    fn edit_document(&self, text: &str, document: &Self::Document) -> Result<String>;

    /// Returns `text` laid out. Only white space may change, which the caller checks with
    /// [`is_same`](Self::is_same).
    fn indent(&self, text: &str) -> Result<String>;

    /// Checks the syntax of `text`. A format can override this to use less memory than a document
    /// does.
    fn check(&self, text: &str) -> Result<()> {
        self.parse(text).map(drop)
    }

    /// Returns whether both texts are valid and parse to the same document.
    fn is_same(&self, text: &str, other: &str) -> bool {
        matches!((self.parse(text), self.parse(other)), (Ok(own), Ok(other)) if own == other)
    }
}

/// A complete input and its format, which can be deserialized any number of times.
pub struct Whole<'a, 'de, F> {
    pub format: &'a F,
    pub text: &'de str,
}

impl<'de, F: Format> Input<'de> for Whole<'_, 'de, F> {
    fn read_root(&mut self, seed: DynSeed<'_, 'de>) -> Result<()> {
        self.format.read_seed(self.text, seed)
    }

    fn text(&self) -> &'de str {
        self.text
    }

    fn limits(&self) -> Limits {
        self.format.common().limits
    }

    fn advice(&self) -> &'static str {
        F::ADVICE
    }

    fn has_one_line_files(&self) -> bool {
        F::HAS_ONE_LINE_FILES
    }
}
