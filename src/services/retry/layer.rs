//! Reading for another crate's tree of values, which keeps them for a type that cannot be asked.

use super::plan::Reading;
use crate::core::de::{Ambiguity, Target};
use crate::core::number::Plain;
use crate::core::text::without_break;
use crate::core::type_names::TypeName;
use crate::speed::{DynSource, DynVisitor, Request, Visit};
use crate::{Error, ErrorKind, Result};

/// How a tree keeps numbers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layer {
    /// It gives a number only to a type of numbers, as `figment` does.
    Typed,
    /// It turns numbers into text and back for whichever type asks, as `config` does.
    Converting,
}

impl Layer {
    /// How to read the value in `source` for this `request`. What only a type could decide is an error.
    pub fn reading(self, source: &mut dyn DynSource<'_>, request: Request) -> Result<Reading> {
        const AS_STRUCT: Reading = Reading::As(Request::Record(Target::BUFFERED));
        let error = |message: &str| Error::new(ErrorKind::InvalidType, message);
        if request != Request::Any && request != Request::Record(Target::MAP) {
            return Ok(Reading::Look);
        }
        match source.ambiguity() {
            Some(Ambiguity::Rows { span, advice }) => {
                Err(error("these rows may be records or keys").help(advice).at(span))
            }
            Some(Ambiguity::Stray(stray)) => Err(error(&stray.message).at(stray.span)),
            // The names of a layer are those of a struct's fields.
            Some(Ambiguity::Nesting) => Ok(AS_STRUCT),
            None if request != Request::Any => Ok(AS_STRUCT),
            _ if self == Self::Converting && would_be_respelled(source) => Ok(Reading::Trimmed),
            _ => Ok(Reading::Look),
        }
    }
}

/// Whether the value looks like a number that the tree would turn into other text, as `1.10` into `1.1`.
fn would_be_respelled(source: &mut dyn DynSource<'_>) -> bool {
    let mut spell = |request| {
        let mut spelling = Spelling(None);
        source.attempt(&mut |value| {
            value.respond(request, &mut spelling).and(Err(Error::interrupted()))
        });
        spelling.0
    };
    let Some(as_it_looks) = spell(Request::Any) else { return false };
    spell(Request::String).is_some_and(|text| text != as_it_looks)
}

/// Takes a single value as text, and refuses any other.
struct Spelling(Option<String>);

impl serde::de::Expected for Spelling {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("a single value")
    }
}

impl<'de> DynVisitor<'de> for Spelling {
    fn type_name(&self) -> TypeName {
        TypeName::default()
    }

    fn visit(&mut self, visit: Visit<'_, 'de>) -> Result<()> {
        self.0 = Some(match visit {
            Visit::Primitive(Plain::Float(value)) => value.to_string(),
            Visit::Primitive(value) => value.to_string(),
            // The line break of an EPAR file is no part of a number.
            Visit::Text(text) => without_break(text.as_str()).to_owned(),
            _ => return Err(Error::interrupted()),
        });
        Ok(())
    }
}
