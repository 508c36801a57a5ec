//! The output buffer and the layout state that all the sinks of one serializer share, and the
//! methods that write keys and scalars to it.

use std::io::Write;

use crate::core::number::write::expand_exponent;
use crate::core::ser::{CommonScalar, Key, Output, Scalar, Shape};
use crate::dec::parse::word;
use crate::dec::write::{self, Layout};
use crate::dec::{ENTRY, MAP, Options, UNTYPED};
use crate::{Limits, Result};

/// The state that all sinks of one serializer share.
pub struct Writer<W: ?Sized> {
    pub(super) layout: Layout,
    /// The length of the output and the layout before the last key, so that the key can be removed
    /// again.
    before_key: (usize, Layout),
    pub(super) limits: Limits,
    pub(super) struct_names: bool,
    pub out: Output,
    pub target: W,
}

/// The writer as the sinks see it. The `dyn` lets them be compiled once, instead of once for each
/// `W`.
pub type DynWriter<'a> = &'a mut Writer<dyn Write + 'a>;

impl<W: Write> Writer<W> {
    pub fn new(target: W, options: &Options, pretty: bool) -> Self {
        Self {
            out: Output::new(),
            target,
            layout: Layout::new(pretty),
            before_key: (0, Layout::default()),
            limits: options.common.limits,
            struct_names: options.struct_names && options.comments.is_none(),
        }
    }
}

impl Writer<dyn Write + '_> {
    #[inline]
    pub(super) fn open(&mut self, kind: Option<&str>) -> Result<()> {
        self.layout.open(&mut self.out.text, kind);
        self.limits.check_depth(self.layout.depth, "the maps")
    }

    /// Ends a value by closing maps until only `depth` are open. A depth of 0 ends the file.
    #[inline(never)]
    pub(super) fn end_value(&mut self, depth: usize) -> Result<()> {
        while self.layout.depth > depth {
            self.layout.close(&mut self.out.text);
        }
        if depth == 0 { self.finish() } else { self.out.spill(&mut self.target) }
    }

    /// If the untyped map at `start` has no entries, rewrites its opening as `map [`, because `[]`
    /// would be read back as a list.
    pub(super) fn type_if_empty(&mut self, start: usize) {
        if !self.layout.has_entries() {
            self.out.text.truncate(start);
            self.out.text.extend([MAP, " ["]);
        }
    }

    pub(super) fn finish(&mut self) -> Result<()> {
        self.out.text.push('\n');
        self.out.end(&mut self.target)
    }

    /// Writes `key: ` if the key is a symbol. Any other key is left for the value's sink to write.
    ///
    /// The key is written before the value is known, even though a `None` then has to remove it. At
    /// this point the compiler still knows a field's name, and can copy it as a constant.
    #[inline(always)]
    pub(super) fn key<'k>(&mut self, key: Key<'k>) -> Prefix<'k> {
        if !word::is_symbol(key.as_str()) {
            return Prefix::Entry(key);
        }
        self.start_entry();
        self.layout.key(&mut self.out.text, key.as_str());
        Prefix::Written { is_field: key.omits(Shape::None) }
    }

    /// Removes the key that was just written, because its field is `None`.
    pub(super) fn remove_last_key(&mut self) {
        let (start, layout) = self.before_key;
        if self.out.has_reviewer() {
            let key = self.out.text[start..].trim().trim_end_matches(':').to_owned();
            self.out.leave_out(&key);
        }
        self.out.text.truncate(start);
        self.layout = layout;
    }

    #[inline]
    pub(super) fn identifier(&mut self, name: &str) {
        self.out.text.push_str(name);
        self.layout.after_identifier = true;
    }

    #[inline(never)]
    pub(super) fn usual_literal<'v>(
        &mut self,
        value: impl CommonScalar<'v>,
        depth: usize,
    ) -> Result<()> {
        self.literal(value.scalar(), depth)
    }

    /// Writes a literal that is not a map, and then closes maps until only `depth` are open.
    #[inline(always)]
    pub(super) fn literal(&mut self, value: Scalar<'_>, depth: usize) -> Result<()> {
        let out = &mut self.out.text;
        self.layout.after_identifier = false;
        match (value, value.text(), value.float()) {
            (Scalar::Bool(value), ..) => self.identifier(["false", "true"][usize::from(value)]),
            (Scalar::Variant(name), ..) if is_type(name) && !word::KEYWORDS.contains(&name) => {
                self.identifier(name)
            }
            (_, Some(text), _) => write::string(out, text),
            (.., Some(float)) if float.is_nan() => self.identifier("nan"),
            (.., Some(f64::INFINITY)) => self.identifier("inf"),
            (.., float) => {
                let start = out.len();
                value.write(out);
                // The grammar has no exponents. Only very small and very large floats can have been
                // formatted with one.
                if float.is_some_and(|float| !(1e-4..1e12).contains(&float.abs())) {
                    expand_exponent(out, start + usize::from(out[start..].starts_with('-')));
                }
                write::quote_negative(out, start);
            }
        }
        if self.layout.depth == depth && depth > 0 {
            self.out.spill(&mut self.target)
        } else {
            self.end_value(depth)
        }
    }

    #[inline]
    pub(super) fn start_entry(&mut self) {
        self.before_key = (self.out.text.len(), self.layout);
        self.layout.next(&mut self.out.text, false);
    }

    /// Writes `entry [ "key" value ]` up to, but not including, the value.
    pub(super) fn entry(&mut self, key: &str, is_plain: bool) -> Result<()> {
        self.layout.next(&mut self.out.text, false);
        self.open(Some(ENTRY))?;
        self.layout.next(&mut self.out.text, true);
        write::string(&mut self.out.text, key);
        self.layout.next(&mut self.out.text, is_plain);
        Ok(())
    }
}

/// What comes before a literal.
#[derive(Clone, Copy)]
pub enum Prefix<'a> {
    /// No key, as for an item of a list or for the root.
    Item,
    /// A key that has already been written. A field's key is removed again if the value is `None`.
    Written { is_field: bool },
    /// A key that is not a symbol, and has not been written yet. It needs an `entry [ … ]`.
    Entry(Key<'a>),
}

/// Returns whether `name` can be written as a map's type, and has no special meaning there.
#[inline]
pub fn is_type(name: &str) -> bool {
    word::is_symbol(name)
        && !word::is_digits(name.as_bytes())
        && !matches!(name, ENTRY | MAP | UNTYPED)
}
