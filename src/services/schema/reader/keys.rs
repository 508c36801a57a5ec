//! Looks ahead at the keys of a struct, which rule out most of its alternatives.

use std::fmt;

use serde::de::Expected;
use serde_json::Value as Json;

use crate::core::de::{Next, Target, notes};
use crate::core::type_names::TypeName;
use crate::services::schema::choice::{self, Choice, Keys};
use crate::speed::{DynSource, DynVisitor, Request, Visit, skip};
use crate::{Error, Result};

/// Reads `source` as a struct with the fields of all `choices`, and lists its keys. `keys` stays `None` if the
/// value is not a struct.
pub fn list_keys(
    source: &mut dyn DynSource<'_>,
    choices: &[Choice<'_>],
    keys: &mut Option<Keys>,
) -> Result<()> {
    let mut visit = |visit: Visit<'_, '_>| {
        let Visit::Entries(entries) = visit else { return Err(Error::interrupted()) };
        let mut all = Keys::default();
        while entries.advance(false)? != Next::End {
            let mut word = None;
            let mut note_word = |visit: Visit<'_, '_>| {
                word = if let Visit::Variant(it) = visit {
                    Some(it.name.as_str().to_owned())
                } else {
                    None
                };
                Err(Error::interrupted())
            };
            let mut look = |source: &mut dyn DynSource<'_>| {
                source.attempt(&mut |it| {
                    it.respond(Request::Variant(&[]), &mut OnVisit(&mut note_word))
                });
                skip(source)
            };
            entries.value(&mut look, false)?;
            all.insert(entries.key().as_str().to_owned(), word);
        }
        *keys = Some(all);
        Ok(())
    };
    let target = Target { name: Some(""), fields: choice::all_fields(choices) };
    notes::without_warnings(|| source.respond(Request::Record(target), &mut OnVisit(&mut visit)))
}

/// A visitor that calls a closure.
pub struct OnVisit<'a>(pub &'a mut dyn FnMut(Visit<'_, '_>) -> Result<()>);

impl Expected for OnVisit<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a struct")
    }
}

impl<'de> DynVisitor<'de> for OnVisit<'_> {
    fn type_name(&self) -> TypeName {
        TypeName::of::<Json>()
    }

    fn visit(&mut self, visit: Visit<'_, 'de>) -> Result<()> {
        (self.0)(visit)
    }
}
