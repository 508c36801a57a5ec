//! What a format supplies, so that it has all the functions of the others.

use std::marker::PhantomData;

use serde::Deserialize;

use super::Common;
use crate::core::de::Input;
use crate::core::de::{DynSeed, SourceSeed, Typed};
use crate::core::error::Findings;
use crate::services::comments::{Annotator, Commenter};
use crate::services::update::{Attempt, Editor};
use crate::{Limits, Result};

/// A format, as its `Options`. Each implements this in its `format.rs`.
pub trait Format: Clone {
    /// The owned model of a text.
    type Document: PartialEq;

    /// How a person can write a value so that it needs no second reading.
    const ADVICE: &'static str;

    /// Whether a string's last line break may be the file's, and no part of the value.
    const HAS_ONE_LINE_FILES: bool = false;

    /// Whether the span of a value has all of its text, so that a value whose text is the same need not be
    /// looked into to see that it has lost nothing.
    const HAS_WHOLE_SPANS: bool = true;

    fn common(&self) -> &Common;

    /// Parses `text`, and gives `seed` the source of its root.
    fn read_seed<'de, S: SourceSeed<'de>>(&self, text: &'de str, seed: S) -> Result<S::Value>;

    /// Reads a `T` once. A format may have a faster way than for a seed, since a `T` can start over.
    #[inline]
    fn read<'de, T: Deserialize<'de>>(&self, text: &'de str) -> Result<T> {
        self.read_seed(text, Typed(PhantomData))
    }

    /// What is odd about `text`, whatever its type.
    fn lint(&self, text: &str) -> Findings;

    /// The options for `text` as a layer of settings, or an error if it would lose one in any type.
    #[cfg(any(feature = "figment", feature = "config"))]
    fn for_layer(self, _text: &str) -> Result<Self> {
        Ok(self)
    }

    /// The document of `text`, with its warnings. An error has its span, and no line yet.
    fn parse(&self, text: &str) -> Result<Self::Document>;

    /// What spells the changes that `update` makes to `text`.
    fn editor<'t>(&'t self, text: &'t str, attempt: Attempt) -> Result<Box<dyn Editor<'t> + 't>>;

    /// The comments that are to be written, if any are.
    fn commenter(&self) -> Option<&Commenter<Self>>;

    /// What finds room for comments in `text`.
    fn annotator<'t>(&'t self, text: &'t str) -> Result<Box<dyn Annotator<'t> + 't>>;

    /// The options under which a text that is written with comments shows its values without a type.
    fn as_written(&self) -> Self {
        self.clone()
    }

    /// `text`, changed as little as it takes to hold `document`.
    fn edit_document(&self, text: &str, document: &Self::Document) -> Result<String>;

    /// `text` with other white space, which [`is_same`](Self::is_same) then checks.
    fn indent(&self, text: &str) -> Result<String>;

    /// Checks the grammar of `text`. A format may have a way that takes less memory than a document.
    fn check(&self, text: &str) -> Result<()> {
        self.parse(text).map(drop)
    }

    /// Whether both texts are valid, and are the same document.
    fn is_same(&self, text: &str, other: &str) -> bool {
        matches!((self.parse(text), self.parse(other)), (Ok(own), Ok(other)) if own == other)
    }
}

/// A whole text in a format, which can be read any number of times.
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
