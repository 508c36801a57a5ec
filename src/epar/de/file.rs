//! A file as a value: its content, one value on one line, or content with metadata.

use std::any::type_name;
use std::borrow::Cow;

use serde::de::{DeserializeSeed, Expected, MapAccess, SeqAccess, Visitor};

use crate::de::{De, Name, Names, Source, Text, value_before_key, visit_list};
use crate::epar::marks::{self, Meaning};
use crate::epar::parse::Section;
use crate::epar::yaml::Metadata;
use crate::number::{Class, Primitive};
use crate::{Error, Result};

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

    /// Gives the file as the fields of [`File`](crate::epar::File).
    pub fn with_metadata<V: Visitor<'de>>(
        self,
        defaults: &Metadata,
        visitor: V,
    ) -> Result<V::Value> {
        visitor.visit_map(Fields {
            metadata: Some(self.0.merged_metadata(defaults)),
            content: Some(self),
        })
    }
}

impl<'de> Source<'de> for Content<'_, 'de> {
    fn mismatch(self, expected: &dyn Expected) -> Error {
        Error::mismatch(expected, "a file")
    }

    fn any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let line = self.0.only_line().filter(|_| self.0.meaning == Meaning::Inferred);
        match (line, line.and_then(marks::number)) {
            _ if self.0.is_base64 => self.bytes(visitor),
            (Some(word @ ("true" | "false")), _) => visitor.visit_bool(word == "true"),
            (_, Some(number)) => number.visit(visitor),
            _ if self.0.meaning == Meaning::Word => {
                let text = self.0.text();
                text.text().slice(0..marks::word(&text).len()).string(visitor)
            }
            _ => self.string(visitor),
        }
    }

    fn skip(self) -> Result<()> {
        if self.0.is_base64 { self.0.bytes().map(drop) } else { Ok(()) }
    }

    fn primitive<P: Primitive>(self) -> Result<P> {
        let text = self.text()?;
        match P::CLASS {
            Class::Char => P::parse(&text)
                .or_else(|| P::parse(marks::word(&text)))
                .map_or_else(|| P::read(text.trim_ascii()), Ok),
            _ => P::read(text.trim_ascii()),
        }
    }

    fn string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.text()? {
            Cow::Borrowed(text) => visitor.visit_borrowed_str(text),
            Cow::Owned(text) => visitor.visit_string(text),
        }
    }

    fn bytes<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.0.bytes()? {
            Cow::Borrowed(bytes) => visitor.visit_borrowed_bytes(bytes),
            Cow::Owned(bytes) => visitor.visit_byte_buf(bytes),
        }
    }

    /// A `Vec<u8>` asks for a list.
    fn list<V: Visitor<'de>>(self, _: Option<usize>, visitor: V) -> Result<V::Value> {
        visit_list(Bytes(self.0.bytes()?.iter()), visitor)
    }

    fn variant<V: Visitor<'de>>(self, variants: Names, visitor: V) -> Result<V::Value> {
        let text = self.text()?;
        let word = marks::word(&text);
        Text::Copied(if variants.contains(&word) { word } else { word.trim_ascii() })
            .variant(variants, visitor)
    }
}

struct Fields<'a, 'de> {
    metadata: Option<Metadata>,
    content: Option<Content<'a, 'de>>,
}

impl<'de> MapAccess<'de> for Fields<'_, 'de> {
    type Error = Error;

    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>> {
        let key =
            self.metadata.as_ref().map(|_| "metadata").or(self.content.as_ref().map(|_| "content"));
        key.map_or(Ok(None), |key| Text::Borrowed(key).key(seed))
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value> {
        match (self.metadata.take(), &self.content) {
            (Some(metadata), Some(Content(section))) => {
                seed.deserialize(De(metadata)).map_err(|error| match section.block {
                    Some(block) => block.place(error).in_field("metadata"),
                    None => error.at(section.name_span.clone()).in_field("metadata"),
                })
            }
            _ => seed.deserialize(De(self.content.take().ok_or_else(value_before_key)?)),
        }
    }
}

/// The bytes of a file. Any other list would misread them, so each reads only as a `u8`.
struct Bytes<'a>(std::slice::Iter<'a, u8>);

impl<'de> SeqAccess<'de> for Bytes<'_> {
    type Error = Error;

    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        self.0.next().map(|byte| seed.deserialize(De(Byte(*byte)))).transpose()
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.0.len())
    }
}

struct Byte(u8);

impl<'de> Source<'de> for Byte {
    fn mismatch(self, expected: &dyn Expected) -> Error {
        Error::mismatch(expected, "a byte of a file").help("EPAR has no lists but bytes")
    }

    fn any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        Err(self.mismatch(&visitor))
    }

    fn skip(self) -> Result<()> {
        Ok(())
    }

    fn primitive<P: Primitive>(self) -> Result<P> {
        if type_name::<P>() == type_name::<u8>() {
            P::read(itoa::Buffer::new().format(self.0))
        } else {
            Err(self.mismatch(&P::expected().as_str()))
        }
    }
}
