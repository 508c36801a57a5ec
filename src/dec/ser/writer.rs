//! The state that the sinks share.

use std::io::Write;

use crate::core::number::write::expand_exponent;
use crate::core::ser::{Key, Output, Scalar, Shape, Usual};
use crate::dec::parse::word;
use crate::dec::write::{self, Layout};
use crate::dec::{ENTRY, MAP, Options, UNTYPED};
use crate::{Limits, Result};

/// The state that all sinks of one serializer share.
pub struct Writer<W: ?Sized> {
    pub(super) layout: Layout,
    /// The length of the text and its layout before the last key, to take that back.
    before_key: (usize, Layout),
    pub(super) limits: Limits,
    pub(super) struct_names: bool,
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

    /// Ends a value, by closing the maps down to `depth`. At depth 0 the file ends.
    #[inline(never)]
    pub(super) fn done(&mut self, depth: usize) -> Result<()> {
        while self.layout.depth > depth {
            self.layout.close(&mut self.out.text);
        }
        if depth == 0 { self.finish() } else { self.out.spill(&mut self.target) }
    }

    /// Tells the untyped map at `start` from a list, if it has no key to show that.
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

    /// Writes a key that is a symbol, before its value is known: here the compiler still knows a
    /// field's name, and copies it as a constant.
    #[inline(always)]
    pub(super) fn key<'k>(&mut self, key: Key<'k>) -> Lead<'k> {
        if !word::is_symbol(key.as_str()) {
            return Lead::Entry(key);
        }
        self.start_entry();
        self.layout.key(&mut self.out.text, key.as_str());
        Lead::Written { is_field: key.omits(Shape::None) }
    }

    /// Leaves out the field whose key is the last that was written.
    pub(super) fn take_back_key(&mut self) {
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
    pub(super) fn usual_literal<'v>(&mut self, value: impl Usual<'v>, depth: usize) -> Result<()> {
        self.literal(value.scalar(), depth)
    }

    /// Writes a literal that is no map, and ends the value at `depth`.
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
                if float.is_some_and(|float| !(1e-4..1e12).contains(&float.abs())) {
                    expand_exponent(out, start + usize::from(out[start..].starts_with('-')));
                }
                write::quote_negative(out, start);
            }
        }
        if self.layout.depth == depth && depth > 0 {
            self.out.spill(&mut self.target)
        } else {
            self.done(depth)
        }
    }

    #[inline]
    pub(super) fn start_entry(&mut self) {
        self.before_key = (self.out.text.len(), self.layout);
        self.layout.next(&mut self.out.text, false);
    }

    /// Starts `entry [ "key" value ]`, up to the value.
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
pub enum Lead<'a> {
    Item,
    /// Its key, which is written. A field's is taken back if the value is `None`.
    Written {
        is_field: bool,
    },
    /// A key that is no symbol, and not yet written.
    Entry(Key<'a>),
}

/// Whether `name` can be a map's type, and has no meaning of its own as one.
#[inline(always)]
pub fn is_type(name: &str) -> bool {
    word::is_symbol(name)
        && !word::is_digits(name.as_bytes())
        && !matches!(name, ENTRY | MAP | UNTYPED)
}
