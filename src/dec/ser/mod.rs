//! Writing serde values as DEC: one literal here, and the entries of a map beside it.

mod map;

use std::io::Write;

use self::map::{Entries, Items};
use super::parse::word;
use super::write::{self, Layout};
use super::{ENTRY, ITEMS, MAP, Options, UNTYPED};
use crate::number::write::expand_exponent;
use crate::ser::{Key, Output, RecordKind, Scalar, Shape, Sink, Usual, VariantKind};
use crate::{Error, Limits, Result};

/// The state that all sinks of one serializer share.
pub struct Writer<W: ?Sized> {
    layout: Layout,
    /// The length of the text and its layout before the last key, to take that back.
    before_key: (usize, Layout),
    limits: Limits,
    struct_names: bool,
    pub(super) out: Output,
    pub(super) target: W,
}

/// The writer as its sinks have it. With `dyn` in it, they are compiled once.
pub type Shared<'a> = &'a mut Writer<dyn Write + 'a>;

impl<W: Write> Writer<W> {
    pub(super) fn new(target: W, options: &Options, pretty: bool) -> Self {
        Self {
            out: Output::new(),
            target,
            layout: Layout::new(pretty),
            before_key: (0, Layout::default()),
            limits: options.common.limits,
            struct_names: options.struct_names,
        }
    }

    pub(super) fn root(&mut self) -> Result<Root<'_>> {
        self.out.begin()?;
        Ok(Value::new(self, Lead::Item, Context::default()))
    }
}

impl Writer<dyn Write + '_> {
    #[inline]
    fn open(&mut self, kind: Option<&str>) -> Result<()> {
        self.layout.open(&mut self.out.text, kind);
        self.limits.check_depth(self.layout.depth, "the maps")
    }

    /// Ends a value, by closing the maps down to `depth`. At depth 0 the file ends.
    #[inline(never)]
    fn done(&mut self, depth: usize) -> Result<()> {
        while self.layout.depth > depth {
            self.layout.close(&mut self.out.text);
        }
        if depth == 0 { self.finish() } else { self.out.spill(&mut self.target) }
    }

    /// Tells the untyped map at `start` from a list, if it has no key to show that.
    fn type_if_empty(&mut self, start: usize) {
        if !self.layout.has_entries() {
            self.out.text.truncate(start);
            self.out.text.extend([MAP, " ["]);
        }
    }

    fn finish(&mut self) -> Result<()> {
        self.out.text.push('\n');
        self.out.end(&mut self.target)
    }

    /// Writes a key that is a symbol, before its value is known: here the compiler still knows a
    /// field's name, and copies it as a constant.
    #[inline(always)]
    fn key<'k>(&mut self, key: Key<'k>) -> Lead<'k> {
        if !word::is_symbol(key.as_str()) {
            return Lead::Entry(key);
        }
        self.start_entry();
        self.layout.key(&mut self.out.text, key.as_str());
        Lead::Written { is_field: key.omits(Shape::None) }
    }

    #[inline]
    fn identifier(&mut self, name: &str) {
        self.out.text.push_str(name);
        self.layout.after_identifier = true;
    }

    #[inline(never)]
    fn usual_literal<'v>(&mut self, value: impl Usual<'v>, depth: usize) -> Result<()> {
        self.literal(value.scalar(), depth)
    }

    /// Writes a literal that is no map, and ends the value at `depth`.
    #[inline(always)]
    fn literal(&mut self, value: Scalar<'_>, depth: usize) -> Result<()> {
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
    fn start_entry(&mut self) {
        self.before_key = (self.out.text.len(), self.layout);
        self.layout.next(&mut self.out.text, false);
    }

    /// Starts `entry [ "key" value ]`, up to the value.
    fn entry(&mut self, key: &str, is_plain: bool) -> Result<()> {
        self.layout.next(&mut self.out.text, false);
        self.open(Some(ENTRY))?;
        self.layout.next(&mut self.out.text, true);
        write::string(&mut self.out.text, key);
        self.layout.next(&mut self.out.text, is_plain);
        Ok(())
    }
}

/// What a value must know of those around it.
#[derive(Clone, Copy, Default)]
struct Context {
    /// Under `flatten` the reader asks for no types, so type identifiers would be lost.
    is_flattened: bool,
    /// Whether the value is directly inside `Some`.
    is_optional: bool,
}

/// What comes before a literal.
#[derive(Clone, Copy)]
enum Lead<'a> {
    Item,
    /// Its key, which is written. A field's is taken back if the value is `None`.
    Written {
        is_field: bool,
    },
    /// A key that is no symbol, and not yet written.
    Entry(Key<'a>),
}

/// The place of the whole file.
pub type Root<'a> = Value<'a>;

/// The place of one literal.
pub struct Value<'a> {
    writer: Shared<'a>,
    lead: Lead<'a>,
    /// The depth at which the value ends.
    depth: usize,
    /// The shape that needs no brackets of its own, since a variant's are open.
    merges: Option<Shape>,
    context: Context,
}

impl<'a> Value<'a> {
    #[inline]
    fn new(writer: Shared<'a>, lead: Lead<'a>, context: Context) -> Self {
        Self {
            depth: writer.layout.depth,
            writer,
            lead,
            merges: None,
            context: Context { is_optional: false, ..context },
        }
    }

    /// Writes what comes before the literal.
    #[inline(always)]
    fn begin(&mut self, is_plain: bool) -> Result<()> {
        match self.lead {
            Lead::Written { .. } => {}
            Lead::Item => self.writer.layout.next(&mut self.writer.out.text, is_plain),
            Lead::Entry(key) => self.writer.entry(key.as_str(), is_plain)?,
        }
        Ok(())
    }
}

/// Whether `name` can be a map's type, and has no meaning of its own as one.
#[inline(always)]
fn is_type(name: &str) -> bool {
    word::is_symbol(name)
        && !word::is_digits(name.as_bytes())
        && !matches!(name, ENTRY | MAP | UNTYPED)
}

impl<'a> Sink for Value<'a> {
    type List = Items<'a>;
    type Record = Entries<'a>;
    type Payload = Self;

    fn refuse(&self, shape: Shape) -> Error {
        Error::unsupported(format_args!("DEC cannot hold {shape} here"))
    }

    fn scalar(mut self, value: Scalar<'_>) -> Result<()> {
        self.begin(true)?;
        self.writer.literal(value, self.depth)
    }

    #[inline]
    fn usual<'v>(mut self, value: impl Usual<'v>) -> Result<()> {
        self.begin(true)?;
        self.writer.usual_literal(value, self.depth)
    }

    fn null(mut self, shape: Shape) -> Result<()> {
        match self.lead {
            Lead::Written { is_field: true } if shape == Shape::None => {
                self.writer.out.text.truncate(self.writer.before_key.0);
                self.writer.layout = self.writer.before_key.1;
                Ok(())
            }
            Lead::Entry(key) if key.omits(shape) => Ok(()),
            _ => {
                self.begin(true)?;
                self.writer.identifier("none");
                self.writer.done(self.depth)
            }
        }
    }

    #[inline]
    fn some(&mut self) {
        self.context.is_optional = true;
    }

    #[inline]
    fn list(mut self) -> Result<Items<'a>> {
        // `$items` leaves no trace when empty, so where that could mean `None` it is a plain key.
        let is_items = matches!(self.lead, Lead::Entry(Key::Field(ITEMS)))
            && !self.context.is_flattened
            && !self.context.is_optional;
        if !is_items && self.merges != Some(Shape::List) {
            self.begin(false)?;
            self.writer.open(None)?;
        }
        Ok(Items {
            writer: self.writer,
            depth: (!is_items).then_some(self.depth),
            context: self.context,
        })
    }

    #[inline(always)]
    fn record(mut self, kind: RecordKind) -> Result<Entries<'a>> {
        let mut untyped_start = None;
        let is_struct = matches!(kind, RecordKind::Struct(_));
        if is_struct && self.merges == Some(Shape::Record) {
            // `Variant [ none ]` would be `None`, and not a struct whose one item is.
            self.context.is_flattened |= self.context.is_optional;
        } else {
            self.begin(false)?;
            let name = match kind {
                RecordKind::Struct(name) if self.writer.struct_names && is_type(name) => Some(name),
                _ => None,
            };
            untyped_start = name.is_none().then_some(self.writer.out.text.len());
            self.writer.open(name)?;
        }
        self.context.is_flattened |= kind == RecordKind::Flattened;
        Ok(Entries {
            writer: self.writer,
            depth: self.depth,
            context: self.context,
            untyped_start,
            keys: (!is_struct).then(Box::default),
        })
    }

    fn variant(mut self, name: &'static str, kind: VariantKind) -> Result<Self> {
        self.begin(false)?;
        // With fewer than two values, `Variant [ … ]` would read as a newtype variant.
        let by_type =
            is_type(name) && !self.context.is_flattened && !matches!(kind, VariantKind::Tuple(..2));
        self.writer.open(by_type.then_some(name))?;
        let merges = by_type.then_some(if matches!(kind, VariantKind::Tuple(_)) {
            Shape::List
        } else {
            Shape::Record
        });
        let lead = if by_type { Lead::Item } else { self.writer.key(Key::Entry(name)) };
        Ok(Self { lead, merges, context: Context { is_optional: false, ..self.context }, ..self })
    }
}
