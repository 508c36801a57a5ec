//! Reads one file as a string, as bytes, as a single value, or as a [`File`](crate::epar::File).
//!
//! A file with the content `"80\n"` is `"80\n"` for a `String`, and `80` for a `u16`. Strings and
//! bytes get the exact content. Numbers, booleans and variants ignore the white space around it.

use std::borrow::Cow;

use serde::de::Expected;

use crate::core::de::{
    Entries, Items, Name, Names, Next, Source, SourceSeed, SourceVisitor, Text, notes,
};
use crate::core::error::{Alternatives, Span};
use crate::core::number::{Class, Plain, Primitive, Type};
use crate::epar::marks::{self, InferredAs};
use crate::epar::parse::Section;
use crate::epar::yaml::Metadata;
use crate::{Error, Result};

/// The source for the content of one section.
pub struct Content<'a, 'de>(pub &'a Section<'de>);

impl<'de> Content<'_, 'de> {
    fn text(&self) -> Result<Cow<'de, str>> {
        if !self.0.is_base64 {
            return Ok(self.0.text());
        }
        let text = String::from_utf8(self.0.bytes()?.into_owned());
        text.map(Cow::Owned)
            .map_err(|_| Error::mismatch("text", "a binary file").help("read it as bytes"))
    }

    /// Passes the file to `visitor` as the two fields of [`File`](crate::epar::File).
    pub fn with_metadata<V: SourceVisitor<'de>>(
        self,
        defaults: &Metadata,
        visitor: V,
    ) -> Result<V::Value> {
        visitor.visit_entries(Fields {
            metadata: Some(self.0.merged_metadata(defaults)),
            section: self.0,
            taken: 0,
        })
    }
}

impl<'de> Source<'de> for Content<'_, 'de> {
    fn mismatch(self, expected: &dyn Expected) -> Error {
        Error::mismatch(expected, "a file")
    }

    fn any<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let line = self.0.only_line().filter(|_| self.0.meaning == InferredAs::Inferred);
        match (line, line.and_then(marks::number)) {
            _ if self.0.is_base64 => self.bytes(visitor),
            (Some(word @ ("true" | "false")), _) => visitor.visit_primitive(word == "true"),
            (_, Some(number)) => number.visit(visitor),
            _ if self.0.meaning == InferredAs::Word => {
                let text = self.0.text();
                text.text().slice(0..marks::word(&text).len()).string(visitor)
            }
            _ => self.string(visitor),
        }
    }

    fn skip(self) -> Result<()> {
        if self.0.is_base64 { self.0.bytes().map(drop) } else { Ok(()) }
    }

    fn primitive(self, wanted: Type) -> Result<Plain> {
        let text = self.text()?;
        match wanted.class() {
            // The character may itself be white space, so trim only as a last resort.
            Class::Char => wanted
                .parse(&text)
                .or_else(|| wanted.parse(marks::word(&text)))
                .map_or_else(|| wanted.read(text.trim_ascii()), Ok),
            _ => wanted.read(text.trim_ascii()),
        }
    }

    fn string<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        // A `String` accepts the final line break, but an IP address or an ID rejects it. Record
        // that a retry could leave it out.
        notes::add_alternatives(Alternatives::LINE_BREAK);
        visitor.visit_string(self.text()?)
    }

    fn identifier<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_text(Text::Copied(marks::word(&self.text()?)))
    }

    fn bytes<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_bytes(self.0.bytes()?)
    }

    fn locate<T: SourceSeed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        let span = self.0.body_span();
        Ok((seed.read(self)?, span))
    }

    /// A `Vec<u8>` asks for a list.
    fn list<V: SourceVisitor<'de>>(self, _: Option<usize>, visitor: V) -> Result<V::Value> {
        visitor.visit_list(Bytes(self.0.bytes()?.iter()))
    }

    fn variant<V: SourceVisitor<'de>>(self, variants: Names, visitor: V) -> Result<V::Value> {
        let text = self.text()?;
        let word = marks::word(&text);
        Text::Copied(if variants.contains(&word) { word } else { word.trim_ascii() })
            .variant(variants, visitor)
    }
}

/// The two fields of a `File`: first `metadata`, then `content`.
struct Fields<'a, 'de> {
    metadata: Option<Metadata>,
    section: &'a Section<'de>,
    taken: usize,
}

impl<'de> Entries<'de> for Fields<'_, 'de> {
    fn advance(&mut self, _: bool) -> Result<Next> {
        self.taken += 1;
        Ok(Next::key_if(self.taken <= 2))
    }

    fn key(&self) -> Text<'de, '_> {
        Text::Borrowed(if self.taken == 1 { "metadata" } else { "content" })
    }

    fn key_span(&self) -> Span {
        self.section.name_span.clone()
    }

    fn value<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<T::Value> {
        let Some(metadata) = self.metadata.take() else { return seed.read(Content(self.section)) };
        seed.read(metadata).map_err(|error| error.at(self.key_span()))
    }

    fn is_in_path(&self) -> bool {
        self.taken == 1
    }
}

/// The bytes of a file, as a list. Each item can only be read as a `u8`, so that a `Vec<u16>` is an
/// error instead of silently getting character codes.
struct Bytes<'a>(std::slice::Iter<'a, u8>);

impl<'de> Items<'de> for Bytes<'_> {
    fn next<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        self.0.next().map(|byte| seed.read(Byte(*byte))).transpose()
    }
}

struct Byte(u8);

impl<'de> Source<'de> for Byte {
    fn mismatch(self, expected: &dyn Expected) -> Error {
        Error::mismatch(expected, "a byte of a file").help("EPAR has no lists but bytes")
    }

    fn any<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        Err(self.mismatch(&visitor))
    }

    fn skip(self) -> Result<()> {
        Ok(())
    }

    fn locate<T: SourceSeed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        Ok((seed.read(self)?, 0..0))
    }

    fn primitive(self, wanted: Type) -> Result<Plain> {
        if wanted == u8::TYPE {
            wanted.read(itoa::Buffer::new().format(self.0))
        } else {
            Err(self.mismatch(&wanted.expected().as_str()))
        }
    }
}
