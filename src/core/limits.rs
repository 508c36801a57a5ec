//! How much a file may ask of its reader.

use crate::{Error, ErrorKind, Result};

/// Bounds on the time, memory and stack that an input can take.
///
/// Each can be raised, and an error of [`ErrorKind::Limit`] names the one to raise.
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
    /// The defaults, which each `with_` method states.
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

    /// Sets the levels of nesting, in reading and writing: DEC maps and reference chains, dotted
    /// DDF names, EPAR directories and YAML. The default, 128, fits a stack of 2 MB.
    #[must_use]
    pub const fn with_depth(self, levels: usize) -> Self {
        Self { depth: levels, ..self }
    }

    /// Sets the bytes that `from_reader` and `from_path` take. The default is 1 GiB.
    #[must_use]
    pub const fn with_input(self, bytes: usize) -> Self {
        Self { input: bytes, ..self }
    }

    /// Sets the bytes of one line in a streaming reader. The default is 64 MiB.
    #[must_use]
    pub const fn with_line(self, bytes: usize) -> Self {
        Self { line: bytes, ..self }
    }

    /// Sets the bytes that a file may grow by through DEC references, EPAR's `defaults` and
    /// `line-breaks-at-end`, and YAML aliases. The default is the larger of 16 MiB and 100 times
    /// the input.
    #[must_use]
    pub const fn with_expansion(self, bytes: usize) -> Self {
        Self { expansion: Some(bytes), ..self }
    }

    /// Sets the bytes of one block of YAML metadata. The default is 1 MiB.
    #[must_use]
    pub const fn with_metadata(self, bytes: usize) -> Self {
        Self { metadata: bytes, ..self }
    }

    /// Sets how many values one `flatten` or tagged enum may be given while it is
    /// [read again](crate::manual::limits), beside 500 for each that it has. The default is 20 million.
    #[must_use]
    pub const fn with_rereading(self, values: usize) -> Self {
        Self { rereading: values, ..self }
    }

    /// The levels of nesting.
    #[must_use]
    pub const fn depth(&self) -> usize {
        self.depth
    }

    /// The bytes that `from_reader` and `from_path` take.
    #[must_use]
    pub const fn input(&self) -> usize {
        self.input
    }

    /// The bytes of one line in a streaming reader.
    #[must_use]
    pub const fn line(&self) -> usize {
        self.line
    }

    /// The bytes that an input of `input_len` bytes may grow by.
    #[must_use]
    pub fn expansion(&self, input_len: usize) -> usize {
        self.expansion.unwrap_or(input_len.saturating_mul(100).max(16 << 20))
    }

    /// The bytes of one block of YAML metadata.
    #[must_use]
    pub const fn metadata(&self) -> usize {
        self.metadata
    }

    /// The values that one `flatten` or tagged enum may be given while it is read again.
    #[must_use]
    pub const fn rereading(&self) -> usize {
        self.rereading
    }

    /// Refuses `levels` of `what`, if that is too deep.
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

    /// `what` is larger than the limit called `name`.
    #[cold]
    pub(crate) fn too_large(what: &str, name: &str, bytes: usize) -> Error {
        let message = format!("{what} exceeds the {name} limit of {bytes} bytes");
        Error::new(ErrorKind::Limit, message).help(format_args!("`Limits::with_{name}` raises it"))
    }
}

/// What is left of the expansion limit.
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

    /// Spends `bytes` on `what`.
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
