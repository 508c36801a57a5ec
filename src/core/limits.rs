//! Limits that protect a program from input that would use too much time, memory or stack.
//!
//! [`Limits`] holds the numbers and builds the errors. The parsers and writers do the checking.

use crate::{Error, ErrorKind, Result};

/// Limits on the time, memory and stack that reading an input can use.
///
/// Each limit can be raised. An error of kind [`ErrorKind::Limit`] names the one that was exceeded.
///
/// ```
/// # #[cfg(feature = "dec")] {
/// use plainform::{ErrorKind, Limits, dec};
///
/// let options = dec::Options::new().limits(Limits::new().with_depth(1));
/// let error = options.from_str::<Vec<Vec<u8>>>("[ [ 1 ] ]").unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Limit);
/// # }
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Limits {
    depth: usize,
    input: usize,
    line: usize,
    expansion: Option<usize>,
    metadata: usize,
    rereading: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self::new()
    }
}

impl Limits {
    /// Returns the default limits. Each `with_` method documents its default.
    #[must_use]
    pub const fn new() -> Self {
        Self {
            depth: 128,
            input: 1 << 30,
            line: 64 << 20,
            expansion: None,
            metadata: 1 << 20,
            rereading: 20_000_000,
        }
    }

    /// Sets the maximum depth of nesting, for both reading and writing. It applies to DEC maps and
    /// chains of references, dotted DDF names, EPAR directories and YAML. The default is 128, which
    /// fits a stack of 2 MB.
    #[must_use]
    pub const fn with_depth(self, levels: usize) -> Self {
        Self { depth: levels, ..self }
    }

    /// Sets the maximum number of bytes that `from_reader` and `from_path` read. The default is 1
    /// GiB.
    #[must_use]
    pub const fn with_input(self, bytes: usize) -> Self {
        Self { input: bytes, ..self }
    }

    /// Sets the maximum length in bytes of one line in a streaming reader. The default is 64 MiB.
    #[must_use]
    pub const fn with_line(self, bytes: usize) -> Self {
        Self { line: bytes, ..self }
    }

    /// Sets how many bytes a file may grow by when DEC references, EPAR's `defaults` and
    /// `line-breaks-at-end`, and YAML aliases are expanded. The default is 100 times the size of
    /// the input, and at least 16 MiB.
    #[must_use]
    pub const fn with_expansion(self, bytes: usize) -> Self {
        Self { expansion: Some(bytes), ..self }
    }

    /// Sets the maximum size in bytes of one block of YAML metadata. The default is 1 MiB.
    #[must_use]
    pub const fn with_metadata(self, bytes: usize) -> Self {
        Self { metadata: bytes, ..self }
    }

    /// Limits the work spent on [retries](crate::manual::limits) for one struct with `flatten` or
    /// one tagged enum.
    ///
    /// The limit counts the values that are passed to the type over all the retries. The type is
    /// allowed this many, plus 500 for each value that it contains. The default is 20 million.
    #[must_use]
    pub const fn with_rereading(self, values: usize) -> Self {
        Self { rereading: values, ..self }
    }

    /// The maximum depth of nesting.
    #[must_use]
    pub const fn depth(&self) -> usize {
        self.depth
    }

    /// The maximum number of bytes that `from_reader` and `from_path` read.
    #[must_use]
    pub const fn input(&self) -> usize {
        self.input
    }

    /// The maximum length in bytes of one line in a streaming reader.
    #[must_use]
    pub const fn line(&self) -> usize {
        self.line
    }

    /// How many bytes an input of `input_len` bytes may grow by.
    #[must_use]
    pub fn expansion(&self, input_len: usize) -> usize {
        self.expansion.unwrap_or(input_len.saturating_mul(100).max(16 << 20))
    }

    /// The maximum size in bytes of one block of YAML metadata.
    #[must_use]
    pub const fn metadata(&self) -> usize {
        self.metadata
    }

    /// How many values may be passed to one struct with `flatten` or one tagged enum during
    /// retries.
    #[must_use]
    pub const fn rereading(&self) -> usize {
        self.rereading
    }

    /// Returns an error if `levels` exceeds the depth limit. `what` is a plural noun for the things
    /// that are nested.
    #[inline]
    pub(crate) fn check_depth(&self, levels: usize, what: &str) -> Result<()> {
        if levels > self.depth { Err(self.too_deep(what)) } else { Ok(()) }
    }

    #[cold]
    pub(crate) fn too_deep(&self, what: &str) -> Error {
        let depth = self.depth;
        let message = format!("{what} nest deeper than the depth limit of {depth}");
        Error::new(ErrorKind::Limit, message).help("`Limits::with_depth` raises it")
    }

    /// The error for `what` exceeding the limit that `Limits::with_{name}` sets.
    #[cold]
    pub(crate) fn too_large(what: &str, name: &str, bytes: usize) -> Error {
        let message = format!("{what} exceeds the {name} limit of {bytes} bytes");
        Error::new(ErrorKind::Limit, message).help(format_args!("`Limits::with_{name}` raises it"))
    }
}

/// Tracks how much of the expansion limit is left while one input is read.
#[derive(Clone, Debug)]
pub(crate) struct Budget {
    total: usize,
    left: usize,
}

impl Budget {
    pub fn new(limits: &Limits, input_len: usize) -> Self {
        let total = limits.expansion(input_len);
        Self { total, left: total }
    }

    pub fn left(&self) -> usize {
        self.left
    }

    /// Subtracts `bytes`, or returns an error that blames `what` if fewer are left.
    pub fn spend(&mut self, bytes: usize, what: &str) -> Result<()> {
        self.left = self.left.checked_sub(bytes).ok_or_else(|| self.exceeded(what))?;
        Ok(())
    }

    #[cold]
    pub fn exceeded(&self, what: &str) -> Error {
        Limits::too_large(
            &format!("what the file grows to through {what}"),
            "expansion",
            self.total,
        )
    }
}
