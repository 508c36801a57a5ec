//! The output buffer and the other state that all of DDF's sinks share.
//!
//! The most important part is the dotted name of the current value. While the field `port` of the
//! field `server` is being serialized, it is `server.port`.

use std::io::Write;

use crate::core::names::Claims;
use crate::core::ser::{Key, Output};
use crate::ddf::Options;
use crate::ddf::parse::Kind;
use crate::ddf::write::{self, Column};
use crate::{Error, Result};

/// The state that all sinks of one serializer share.
pub struct Writer<W: ?Sized> {
    pub(super) options: Options,
    pub(super) pretty: bool,
    /// The dotted name of the current value.
    pub(super) name: String,
    /// The names that are in use in the rows of blocks.
    pub claims: Claims,
    /// Whether the current value is under `flatten`, where the deserializer is not told field
    /// names.
    pub(super) is_flattened: bool,
    /// How many variables and blocks have been written.
    pub(super) written: usize,
    /// With [`Options::vertical`], the matrices that are kept for one block at the end of the file.
    pub(super) vertical: Vec<Column>,
    pub out: Output,
    pub target: W,
}

/// The writer as the sinks see it. The target is behind `dyn`, so they are compiled only once.
pub type Shared<'a> = &'a mut Writer<dyn Write + 'a>;

impl<W: Write> Writer<W> {
    pub fn new(target: W, options: &Options, pretty: bool) -> Self {
        Self {
            out: Output::new(),
            target,
            options: options.clone(),
            pretty,
            name: String::with_capacity(64),
            claims: Claims::default(),
            is_flattened: false,
            written: 0,
            vertical: Vec::new(),
        }
    }

    pub fn preamble(&mut self) -> Result<()> {
        self.options.header.as_deref().map_or(Ok(()), write::check_header)?;
        write::preamble(&mut self.out.text, "2.0", self.options.header.as_deref());
        Ok(())
    }
}

impl Writer<dyn Write + '_> {
    /// Adds `key` to the current name.
    pub(super) fn enter(&mut self, key: Key<'_>) -> Result<()> {
        check_key(key, self.is_flattened)?;
        let is_inner = !self.name.is_empty();
        push_key(&mut self.name, key, is_inner);
        write::check_name(&self.name, &self.options.common.limits)
    }

    /// In pretty output, writes a blank line unless there already is one.
    pub(super) fn blank_line(&mut self) {
        if self.pretty && !self.out.text.ends_with("\n\n") {
            self.out.text.push('\n');
        }
    }

    pub(super) fn open_inline(&mut self, kind: Kind, is_matrix: bool) {
        if self.pretty && (self.written == 0 || self.out.text.ends_with("\n#VERTICAL\n")) {
            self.blank_line();
        }
        self.written += 1;
        write::open_inline(&mut self.out.text, kind, is_matrix, &self.name);
    }

    /// Finishes a value. If `is_last` is set, it was the root, and the file is finished too.
    pub(super) fn end_value(&mut self, is_last: bool) -> Result<()> {
        if !is_last {
            return if self.pretty { Ok(()) } else { self.out.spill(&mut self.target) };
        }
        if !self.vertical.is_empty() {
            self.blank_line();
            write::open_block(&mut self.out.text, None);
            write::columns(&mut self.out.text, std::mem::take(&mut self.vertical), self.pretty);
            write::close_block(&mut self.out.text);
        }
        self.out.end(&mut self.target)
    }
}

/// Returns an error for a key with a dot, which would be read back as two nested keys.
///
/// A struct's field may have a dot, because the deserializer is told that field's name and can
/// match it. That does not hold under `flatten`.
pub(super) fn check_key(key: Key<'_>, is_flattened: bool) -> Result<()> {
    if (is_flattened || !matches!(key, Key::Field(_))) && key.as_str().contains('.') {
        return Err(Error::unsupported("a key with a dot would read back as a nested map")
            .help("rename it, or nest the map"));
    }
    Ok(())
}

/// Appends `key` to a dotted `name`.
pub(super) fn push_key(name: &mut String, key: Key<'_>, is_inner: bool) {
    if is_inner {
        name.push('.');
    }
    name.push_str(key.as_str());
}

/// The sink for the value that has the writer's current name.
pub struct Variable<'a> {
    pub(super) writer: Shared<'a>,
    /// The value's key. It is `None` at the root, and wherever the value cannot be left out.
    pub(super) key: Option<Key<'a>>,
    pub(super) description: Option<String>,
    /// Whether the value is inside a `Described`, which need not have a description.
    pub(super) is_described: bool,
    /// Whether this is the root value, after which the file ends.
    pub(super) is_last: bool,
}
