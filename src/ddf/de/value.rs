//! Deserializes a single number, boolean or string.
//!
//! The declared type decides what a value can be read as. `d port 80` is never a string, and
//! `s port "80"` is never a number.
//!
//! This file also builds [`Described`](crate::ddf::Described), by presenting `2.5 ?dB` to serde as
//! a struct with the fields `description` and `value`.

use serde::de::Expected;

use crate::core::de::{
    Direct, DynSeed, Entries, Name, Names, Next, Source, SourceSeed, SourceVisitor, Target, Text,
    delegate,
};
use crate::core::error::Span;
use crate::core::error::hint::quote;
use crate::core::number::{Plain, Primitive, Type};
use crate::ddf::described;
use crate::ddf::parse::{Kind, Tokens, Variable};
use crate::{Error, ErrorKind, Result};

/// Creates the error for a `;` in a column, when the block is read as a list of rows.
#[cold]
pub fn row_break() -> Error {
    Error::new(
        ErrorKind::InvalidType,
        "a `;` makes this column a 2D matrix, which rows cannot hold",
    )
    .help("read the block as a struct of `Vec`s")
}

/// Creates the error for a missing value whose type is not an `Option`.
#[cold]
pub fn missing() -> Error {
    Error::new(ErrorKind::InvalidType, "this value is missing, as its row's comment says")
        .help("read it as an `Option`")
}

/// The source for a missing value in a tuple.
pub struct Missing;

impl<'de> Source<'de> for Missing {
    fn mismatch(self, _: &dyn Expected) -> Error {
        missing()
    }

    fn any<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_unit()
    }

    fn skip(self) -> Result<()> {
        Ok(())
    }

    fn locate<T: SourceSeed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        Ok((seed.read(self)?, 0..0))
    }

    fn take_none(&mut self) -> Result<bool> {
        Ok(true)
    }
}

/// The source for the value at `tokens`. It is only two words large, so it is passed in registers,
/// which is much faster.
pub struct VariableSource<'a, 'de> {
    pub tokens: &'a mut Tokens<'de>,
    pub kind: Kind,
}

impl<'de> Source<'de> for VariableSource<'_, 'de> {
    const DIRECT: Direct = Direct::ALL;

    fn mismatch(self, expected: &dyn Expected) -> Error {
        let start = self.tokens.cursor.pos;
        self.tokens.skip(self.kind).err().unwrap_or_else(|| {
            let text = &self.tokens.cursor.text[start..self.tokens.cursor.pos];
            Error::mismatch(expected, format_args!("the {} {}", self.kind.noun(), quote(text)))
        })
    }

    fn any<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.kind {
            Kind::Number => self.tokens.number()?.visit(visitor),
            Kind::Bool => visitor.visit_primitive(self.direct_primitive::<bool>()?),
            Kind::String => self.string(visitor),
        }
    }

    /// The caller notices that the cursor has not moved, and checks the value then.
    fn skip(self) -> Result<()> {
        Ok(())
    }

    fn attempt(&mut self, seed: DynSeed<'_, 'de>) -> Option<Result<()>> {
        let start = *self.tokens;
        let read = seed.read(VariableSource { tokens: self.tokens, kind: self.kind });
        Some(read.inspect_err(|_| *self.tokens = start))
    }

    fn locate<T: SourceSeed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        let span = self.tokens.span(self.tokens.cursor.pos);
        Ok((seed.read(self)?, span))
    }

    fn primitive(self, wanted: Type) -> Result<Plain> {
        if self.kind != Kind::of(wanted) {
            return Err(self.mismatch(&wanted.expected().as_str()));
        }
        self.tokens.primitive(wanted)
    }

    #[inline]
    fn direct_primitive<P: Primitive>(self) -> Result<P> {
        if self.kind == Kind::of(P::TYPE)
            && let Some(value) = self.tokens.try_primitive()
        {
            return Ok(value);
        }
        P::of(self.primitive(P::TYPE))
    }

    #[inline]
    fn string<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if self.kind != Kind::String {
            return Err(self.mismatch(&visitor));
        }
        match self.tokens.plain_string() {
            Some(text) => visitor.visit_text(Text::Borrowed(text)),
            None => visitor.visit_string(self.tokens.string()?),
        }
    }

    fn bytes<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if self.kind == Kind::String {
            self.tokens.string()?.text().bytes(visitor)
        } else {
            Err(self.mismatch(&visitor))
        }
    }

    fn variant<V: SourceVisitor<'de>>(self, variants: Names, visitor: V) -> Result<V::Value> {
        if self.kind == Kind::String {
            self.tokens.string()?.text().variant(variants, visitor)
        } else {
            Err(self.mismatch(&visitor))
        }
    }
}

/// The source for a value in a row. It also knows its column, which has the description.
pub struct Field<'a, 'de, N> {
    pub tokens: &'a mut Tokens<'de>,
    pub column: &'a Variable<N>,
}

impl<'de, N> Field<'_, 'de, N> {
    #[inline]
    fn value<T>(self, read: impl FnOnce(VariableSource<'_, 'de>) -> Result<T>) -> Result<T> {
        read(VariableSource { tokens: self.tokens, kind: self.column.kind })
    }
}

impl<'de, N: AsRef<str>> Source<'de> for Field<'_, 'de, N> {
    const DIRECT: Direct = Direct { list: true, variant: true, ..Direct::NONE };

    delegate!(value: mismatch any skip primitive string bytes variant);

    #[inline]
    fn direct_primitive<P: Primitive>(self) -> Result<P> {
        self.value(|value| value.direct_primitive())
    }

    fn locate<T: SourceSeed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        let span = self.tokens.span(self.tokens.cursor.pos);
        Ok((seed.read(self)?, span))
    }

    fn record<V: SourceVisitor<'de>>(self, target: Target, visitor: V) -> Result<V::Value> {
        if target.name == Some(described::NAME) {
            return visit_described(self.column.description.as_ref().map(N::as_ref), self, visitor);
        }
        let help = "a column holds one value, so give a row one struct, with `#[serde(flatten)]` on its parts";
        Err(self.mismatch(&visitor).help(help))
    }
}

/// Passes a value and its description to `visitor` as the fields of
/// [`Described`](crate::ddf::Described).
pub fn visit_described<'de, V: SourceVisitor<'de>>(
    description: Option<&str>,
    value: impl Source<'de>,
    visitor: V,
) -> Result<V::Value> {
    visitor.visit_entries(DescribedFields { key: "", description, value: Some(value) })
}

struct DescribedFields<'a, S> {
    /// The name of the current field. It is stored because it is still needed after the field's
    /// value has been taken.
    key: &'static str,
    description: Option<&'a str>,
    value: Option<S>,
}

impl<'de, S: Source<'de>> Entries<'de> for DescribedFields<'_, S> {
    fn advance(&mut self, _: bool) -> Result<Next> {
        self.key = if self.description.is_some() { "description" } else { "value" };
        Ok(Next::key_if(self.value.is_some()))
    }

    fn key(&self) -> Text<'de, '_> {
        Text::Borrowed(self.key)
    }

    fn key_span(&self) -> Span {
        0..0
    }

    fn value<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<T::Value> {
        match self.description.take() {
            Some(text) => seed.read(Text::Copied(text)),
            None => seed.read(self.value.take().ok_or_else(Error::read_twice)?),
        }
    }

    fn is_in_path(&self) -> bool {
        false
    }
}
