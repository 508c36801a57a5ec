//! The state that the sinks share.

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
    /// The names in the rows of blocks.
    pub claims: Claims,
    /// Whether the current value is under `flatten`, where a reader knows no field's name.
    pub(super) is_flattened: bool,
    /// How many variables are written.
    pub(super) written: usize,
    /// The matrices that wait for the last block, under [`Options::vertical`].
    pub(super) vertical: Vec<Column>,
    pub out: Output,
    pub target: W,
}

/// The writer as its sinks have it. With `dyn` in it, they are compiled once.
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

    /// Sets a statement off from those before it, in pretty text.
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

    /// Ends a value. The last one ends the file.
    pub(super) fn done(&mut self, is_last: bool) -> Result<()> {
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

/// Refuses a dot in a key, unless a reader will know the key as the name of a field.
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

/// The place of the value that has the writer's current name.
pub struct Variable<'a> {
    pub(super) writer: Shared<'a>,
    /// `None` at the root, and where a value cannot be left out.
    pub(super) key: Option<Key<'a>>,
    pub(super) description: Option<String>,
    pub(super) is_last: bool,
}
