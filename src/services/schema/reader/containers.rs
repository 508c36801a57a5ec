//! Reads a value once its alternative has been chosen: the items of a list, the entries of a struct, or a variant.

use std::fmt;
use std::hash::BuildHasher;
use std::rc::Rc;

use foldhash::quality::FixedState;
use serde::de::{Error as _, Expected};
use serde_json::Value as Json;

use crate::core::de::{Names, Next, Variant};
use crate::core::error::Span;
use crate::core::error::hint::{nearest, quote};
use crate::core::number::{Plain, Type};
use crate::core::type_names::TypeName;
use crate::services::schema::choice::Choice;
use crate::services::schema::graph::Id;
use crate::services::schema::shape::{EntrySchema, Shape};
use crate::speed::{DynEntries, DynItems, DynSource, DynVisitor, Request, Visit, skip};
use crate::{Error, ErrorKind, Result};

use super::keys::OnVisit;
use super::{Entry, MAX_ERRORS, ReadValue, Reader};

impl<'g> Reader<'g> {
    /// Calls `read`, and then adds a step to the paths of the errors and unknown names that it has
    /// recorded.
    fn under<T>(
        &mut self,
        read: impl FnOnce(&mut Self) -> T,
        step: impl Fn(&T, Error) -> Error,
    ) -> T {
        let counts = [self.errors.len(), self.unknown_names.len()];
        let result = read(self);
        for (all, count) in [&mut self.errors, &mut self.unknown_names].into_iter().zip(counts) {
            let new = all.split_off(count.min(all.len()));
            all.extend(new.into_iter().map(|error| step(&result, error)));
        }
        result
    }

    fn items(&mut self, items: &mut dyn DynItems<'_>, shape: &Shape<'g>, way: u64) -> Result<Json> {
        let was_in_list = std::mem::replace(&mut self.is_in_list, true);
        let mut all = Vec::new();
        let result = loop {
            let (index, mut item) = (all.len(), Json::Null);
            let read = |reader: &mut Self| {
                let alternatives = reader.shapes.of(&shape.item(index))?;
                let way = FixedState::default().hash_one((way, index));
                let mut read = |source: &mut dyn DynSource<'_>| {
                    reader.value(source, &alternatives, way, None).map(|read| item = read.json)
                };
                items.next(&mut read, false)
            };
            match self.under(read, |_, error| error.in_item(index)) {
                Ok(true) => all.push(item),
                Ok(false) => break Ok(all.into()),
                Err(error) => break Err(error.in_item(index)),
            }
        };
        self.is_in_list = was_in_list;
        result
    }

    /// Reads `entries` into `value`. `schema_of` says how to read the entry with a key, or `None` to skip it.
    pub(super) fn entries(
        &mut self,
        entries: &mut dyn DynEntries<'_>,
        fields: Names,
        way: u64,
        value: &mut ReadValue<'g>,
        schema_of: &dyn Fn(&str) -> Option<EntrySchema>,
    ) -> Result<()> {
        let mut object = serde_json::Map::new();
        for index in 0_usize.. {
            let next = entries.advance(fields.is_empty())?;
            if next == Next::End {
                break;
            }
            let (schema, is_blank) =
                (schema_of(entries.key().as_str()), entries.current().is_blank());
            let count = self.errors.len();
            let read = |reader: &mut Self| {
                let read = reader.entry(
                    entries,
                    schema,
                    fields,
                    FixedState::default().hash_one((way, index)),
                );
                // In some maps, the key is known only once the value has been read.
                (read, entries.key().as_str().to_owned())
            };
            let (read, key) = self.under(read, |(_, key), error| error.in_field(key));
            let (mut read, key_span) =
                (read.map_err(|error| error.in_field(&key))?, entries.current().key_span());
            // An empty cell that the field's type rejects means that the field is left out.
            if is_blank && self.errors.len() > count {
                self.errors.truncate(count);
                continue;
            }
            if object.insert(key.clone(), std::mem::take(&mut read.json)).is_some()
                && fields.contains(&&*key)
            {
                self.report(
                    Error::duplicate("field", &key)
                        .help("leave one out")
                        .at(key_span.clone())
                        .in_field(&key),
                )?;
            }
            if !self.is_in_list {
                value.entries.push(Entry { key, key_span, value: read });
            }
        }
        value.json = object.into();
        Ok(())
    }

    /// Reads the value of the current one of `entries`, which belong to a struct with these `fields`.
    fn entry(
        &mut self,
        entries: &mut dyn DynEntries<'_>,
        schema: Option<EntrySchema>,
        fields: Names,
        way: u64,
    ) -> Result<ReadValue<'g>> {
        let mut value = ReadValue::default();
        if let Some(EntrySchema::Known(ids)) = &schema {
            let alternatives = self.shapes.of(ids)?;
            // While a choice is being tried, any error ends the attempt. An error in an empty cell
            // must not end it, because that cell is then skipped.
            let is_trying = self.is_trying && !entries.current().is_blank();
            let was_trying = std::mem::replace(&mut self.is_trying, is_trying);
            let mut read = |source: &mut dyn DynSource<'_>| {
                self.value(source, &alternatives, way, None).map(|read| value = read)
            };
            let result = entries.value(&mut read, false);
            self.is_trying = was_trying;
            return result.map(|()| value);
        }
        entries.value(
            &mut |source| source.locate(&mut |it| skip(it)).map(|span| value.span = span),
            false,
        )?;
        let (key, key_span) = (entries.key().as_str(), entries.current().key_span());
        match (schema, entries.current().written_name()) {
            (Some(EntrySchema::Forbidden), _) if fields.is_empty() => {
                let message = format!("the key {} is not allowed here", quote(key));
                self.report(Error::new(ErrorKind::UnknownField, message).at(key_span))?;
            }
            (Some(EntrySchema::Forbidden), _) => {
                self.report(Error::unknown_field(key, fields).at(key_span))?
            }
            (Some(EntrySchema::Unknown), Some(name)) if self.is_new_name(&name.span) => {
                let near =
                    nearest(name.text.trim(), fields).map(|near| format!("did you mean {near}?"));
                let warning =
                    Error::new(ErrorKind::UnknownField, "no field has this name, so it is ignored");
                self.unknown_names.push(warning.maybe_help(near).at(name.span));
            }
            _ => {}
        }
        Ok(value)
    }

    /// Whether the limit on warnings allows another one, and there is no warning at `span` yet. All
    /// rows of a table share their header's names, which should get only one warning each.
    fn is_new_name(&self, span: &Span) -> bool {
        self.unknown_names.len() <= MAX_ERRORS
            && !self.unknown_names.iter().any(|other| other.span().as_ref() == Some(span))
    }

    fn variant(
        &mut self,
        variant: Variant<'_, '_, &mut dyn DynSource<'_>>,
        choice: &Choice<'g>,
        way: u64,
        value: &mut ReadValue<'g>,
    ) -> Result<()> {
        let Variant { name, span, variants, payload } = variant;
        let name = name.as_str();
        let has_word = |shape: &&Rc<Shape<'g>>| shape.choices().iter().any(|word| *word == name);
        if let Some(shape) = choice.shapes.iter().find(has_word) {
            (value.json, value.shape) = (name.into(), Some(Rc::clone(shape)));
            return payload.respond(Request::Unit, &mut OnVisit(&mut |_| Ok(())));
        }
        let has_data = |shape: &&Rc<Shape<'g>>| shape.variant_name(self.graph) == Some(name);
        let Some(shape) = choice.shapes.iter().find(has_data) else {
            let error = Error::unknown_variant(name, variants);
            return Err(if let Some(span) = span { error.at(span) } else { error });
        };
        let ids: Vec<Id> = shape.property(name);
        let read = |reader: &mut Self| {
            let alternatives = reader.shapes.of(&ids)?;
            reader.value(payload, &alternatives, FixedState::default().hash_one((way, name)), None)
        };
        let data = self.under(read, |_, error| error.in_field(name));
        self.has_entered = true;
        let mut data = data.map_err(|error| error.in_field(name))?;
        value.json =
            Json::Object([(name.to_owned(), std::mem::take(&mut data.json))].into_iter().collect());
        (value.shape, value.is_variant) = (Some(Rc::clone(shape)), true);
        value.entries.push(Entry {
            key: name.to_owned(),
            key_span: span.unwrap_or_default(),
            value: data,
        });
        Ok(())
    }
}

/// Receives the value that the format has read for one `choice`.
pub struct Visitor<'a, 'g> {
    pub reader: &'a mut Reader<'g>,
    pub choice: &'a Choice<'g>,
    pub way: u64,
    pub value: &'a mut ReadValue<'g>,
}

impl Expected for Visitor<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.choice.expected())
    }
}

impl<'de> DynVisitor<'de> for Visitor<'_, '_> {
    fn type_name(&self) -> TypeName {
        TypeName::of::<Json>()
    }

    fn visit(&mut self, visit: Visit<'_, 'de>) -> Result<()> {
        let Self { reader, choice, way, value } = self;
        let (shape, graph) = (&choice.shapes[0], reader.graph);
        value.shape = Some(Rc::clone(shape));
        let result = match visit {
            Visit::Variant(variant) => return reader.variant(variant, choice, *way, value),
            // A format can pass a list to a struct, which then reads its fields by position. The
            // schema does not record the order of the fields, so they cannot be checked.
            Visit::List(items) if choice.is_struct() => {
                value.shape = None;
                while items.next(&mut |item| skip(item), false)? {}
                return Ok(());
            }
            Visit::List(items) => reader.items(items, shape, *way).map(|json| value.json = json),
            Visit::Entries(entries) => reader
                .entries(entries, shape.fields, *way, value, &|key| Some(shape.entry(graph, key))),
            single => {
                value.json = json_of(&single);
                // JSON has no infinity, so a range cannot say anything about it.
                if let (Json::Null, Visit::Primitive(_)) = (&value.json, single) {
                    value.shape = None;
                }
                return Ok(());
            }
        };
        reader.has_entered = true;
        result
    }
}

fn json_of(visit: &Visit<'_, '_>) -> Json {
    let wide = |value: i128| {
        serde_json::Number::from_i128(value).map_or((value as f64).into(), Json::Number)
    };
    match *visit {
        Visit::Text(text) => text.as_str().into(),
        Visit::Primitive(Plain::Bool(value)) => value.into(),
        Visit::Primitive(Plain::Char(value)) => value.to_string().into(),
        Visit::Primitive(Plain::Signed(value)) => value.into(),
        Visit::Primitive(Plain::Unsigned(value)) => value.into(),
        Visit::Primitive(Plain::Signed128(value)) => wide(value),
        Visit::Primitive(Plain::Unsigned128(value)) => {
            i128::try_from(value).map_or((value as f64).into(), wide)
        }
        // The limit in the schema is a decimal, so compare it with the decimal that the file has.
        Visit::Primitive(Plain::Float32(value)) => match Type::F64.parse(&value.to_string()) {
            Some(Plain::Float(value)) => value.into(),
            _ => Json::Null,
        },
        Visit::Primitive(Plain::Float(value)) => value.into(),
        _ => Json::Null,
    }
}
