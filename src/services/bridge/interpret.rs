//! Chooses the interpretation of each value for figment and config.
//!
//! Those crates first load a file into their own tree of values, and deserialize the user's type from the
//! merged trees much later. So there is no type to probe, and whatever only a type could decide is an error.

use crate::core::de::{Ambiguity, Target};
use crate::core::number::Plain;
use crate::core::text::without_break;
use crate::core::type_names::TypeName;
use crate::services::retry::plan::Interpretation;
use crate::speed::{DynSource, DynVisitor, Request, Visit, skip};
use crate::{Error, ErrorKind, Result};

/// For figment, which passes a number only to a numeric type.
pub fn for_figment(source: &mut dyn DynSource<'_>, request: Request) -> Result<Interpretation> {
    interpret(source, request, false)
}

/// For config, which converts between numbers and strings for whichever type asks.
pub fn for_config(source: &mut dyn DynSource<'_>, request: Request) -> Result<Interpretation> {
    interpret(source, request, true)
}

fn interpret(
    source: &mut dyn DynSource<'_>,
    request: Request,
    converts_numbers: bool,
) -> Result<Interpretation> {
    const AS_STRUCT: Interpretation = Interpretation::As(Request::Record(Target::BUFFERED));
    let error = |message: &str| Error::new(ErrorKind::InvalidType, message);
    if request != Request::Any && request != Request::Record(Target::MAP) {
        return Ok(Interpretation::Inferred);
    }
    match source.ambiguity() {
        Some(Ambiguity::Rows { span, advice }) => {
            Err(error("these rows may be records or keys").help(advice).at(span))
        }
        Some(Ambiguity::Stray(stray)) => Err(error(&stray.message).at(stray.span)),
        // The names in a file of settings are those of a struct's fields, so `db.port` is nested.
        Some(Ambiguity::Nesting) => Ok(AS_STRUCT),
        // figment's `nested()` asks for a map of maps. EVA would read `<name> a` as a map with the key `a`.
        None | Some(Ambiguity::OneCell | Ambiguity::Blank | Ambiguity::NotFinite)
            if request != Request::Any && is_inferred_as_value(source) =>
        {
            Err(error("expected a group of settings, found a single setting")
                .help("with `nested()`, put it into a profile, such as `default`"))
        }
        None if request != Request::Any => Ok(AS_STRUCT),
        _ if converts_numbers && changes_as_number(source) => Ok(Interpretation::Trimmed),
        _ => Ok(Interpretation::Inferred),
    }
}

/// Whether the inferred type of the value is a single value, or a list that is not empty.
fn is_inferred_as_value(source: &mut dyn DynSource<'_>) -> bool {
    let mut visitor = IsValue(false);
    source.attempt(&mut |value| {
        value.respond(Request::Any, &mut visitor).and(Err(Error::interrupted()))
    });
    visitor.0
}

struct IsValue(bool);

impl serde::de::Expected for IsValue {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("any value")
    }
}

impl<'de> DynVisitor<'de> for IsValue {
    fn type_name(&self) -> TypeName {
        TypeName::default()
    }

    fn visit(&mut self, visit: Visit<'_, 'de>) -> Result<()> {
        self.0 = match visit {
            Visit::List(items) => items.next(&mut |item| skip(item), false)?,
            Visit::Entries(_) => false,
            _ => true,
        };
        Ok(())
    }
}

/// Whether the value is inferred as a number that would come back as different text. A version `1.10` would
/// become `"1.1"`. Such a value is kept as a string, which config can still convert to a number.
fn changes_as_number(source: &mut dyn DynSource<'_>) -> bool {
    let mut text_for = |request| {
        let mut visitor = AsText(None);
        // Returning an error rewinds the source.
        source.attempt(&mut |value| {
            value.respond(request, &mut visitor).and(Err(Error::interrupted()))
        });
        visitor.0
    };
    let Some(inferred) = text_for(Request::Any) else { return false };
    text_for(Request::String).is_some_and(|written| written != inferred)
}

/// Keeps a single value as text, and rejects any other value.
struct AsText(Option<String>);

impl serde::de::Expected for AsText {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("a single value")
    }
}

impl<'de> DynVisitor<'de> for AsText {
    fn type_name(&self) -> TypeName {
        TypeName::default()
    }

    fn visit(&mut self, visit: Visit<'_, 'de>) -> Result<()> {
        self.0 = Some(match visit {
            Visit::Primitive(Plain::Float(value)) => value.to_string(),
            Visit::Primitive(value) => value.to_string(),
            // The line break that ends an EPAR file is not part of a number.
            Visit::Text(text) => without_break(text.as_str()).to_owned(),
            _ => return Err(Error::interrupted()),
        });
        Ok(())
    }
}
