//! Reading EVA into serde: the file and its units here, then an eva, its items and a row.

mod eva;
mod items;
mod row;

use serde::Deserialize;
use serde::de::{DeserializeSeed, Expected, MapAccess, Visitor};

use self::eva::Eva;
pub use self::items::List;
use super::Deserializer;
use super::parse::{Line, Name, Parser, Seen};
use crate::de::{De, Source, Target, Text, delegate};
use crate::error::hint::{nearest, quote};
use crate::{Error, ErrorKind, Limits, Result};

impl<'de> Deserializer<'de> {
    pub(super) fn run<T>(&self, read: impl FnOnce(File<'_, 'de>) -> Result<T>) -> Result<T> {
        let limits = &self.options.common.limits;
        let result = Parser::start(self.text, limits)
            .and_then(|mut parser| read(File { parser: &mut parser }));
        result.map_err(|error| error.locate(self.text))
    }

    pub(super) fn read<T: Deserialize<'de>>(&self) -> Result<T> {
        self.run(|file| T::deserialize(De(file)))
    }
}

pub fn read_unit<'de, T: Deserialize<'de>>(
    text: &'de str,
    wanted: &str,
    limits: &Limits,
) -> Result<T> {
    let mut parser = Parser::start(text, limits)?;
    let mut seen = Seen::default();
    while let Some((name, _)) = parser.next_unit(&mut seen)? {
        if name.text == wanted {
            let unit = Unit { parser: &mut parser };
            return T::deserialize(De(unit)).map_err(|error| error.at(name.span));
        }
    }
    let error =
        Error::new(ErrorKind::MissingField, format_args!("the file has no unit {}", quote(wanted)));
    Err(error.maybe_help(nearest(wanted, seen).map(|near| format!("did you mean {near}?"))))
}

/// The whole file.
pub struct File<'a, 'de> {
    parser: &'a mut Parser<'de>,
}

impl<'de> File<'_, 'de> {
    fn visit<V: Visitor<'de>>(self, target: Target, typed: bool, visitor: V) -> Result<V::Value> {
        let mut start = self.parser.fork();
        let mut units = Units {
            evas: Evas::new(self.parser),
            seen: Seen::default(),
            flat: Seen::default(),
            in_flat: false,
            unit: None,
            target,
            typed,
        };
        visitor.visit_map(&mut units).map_err(|error| {
            let elsewhere = error.missing_field_name().and_then(|name| find_eva(&mut start, name));
            match elsewhere {
                Some(help) => error.help(help),
                None => error
                    .suggest(target.fields, units.seen.union(&units.flat).chain(&units.evas.seen)),
            }
        })
    }
}

/// Says how to reach an eva that a root struct misses, if the file has it somewhere else.
#[cold]
fn find_eva(parser: &mut Parser<'_>, wanted: &str) -> Option<String> {
    let mut unit = None;
    loop {
        match (parser.line().ok()?, unit) {
            (Line::End, _) => return None,
            (Line::Unit(name), _) => unit = Some(name.text),
            (Line::Eva(name), None) if name.text == wanted => {
                return Some("that eva is in no unit, so put a line `##` before it".to_owned());
            }
            (Line::Eva(name), Some(unit)) if name.text == wanted => {
                return Some(format!(
                    "the unit {} has that eva, and `eva::from_unit` reads one unit",
                    quote(unit)
                ));
            }
            _ => {}
        }
        parser.cursor.skip_line();
    }
}

impl<'de> Source<'de> for File<'_, 'de> {
    fn mismatch(self, expected: &dyn Expected) -> Error {
        Error::mismatch(expected, "a file of units").help("the root is a struct or a map")
    }

    fn any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.visit(Target::MAP, false, visitor)
    }

    fn skip(self) -> Result<()> {
        self.any(serde::de::IgnoredAny).map(drop)
    }

    fn record<V: Visitor<'de>>(self, target: Target, visitor: V) -> Result<V::Value> {
        self.visit(target, true, visitor)
    }
}

/// The entries of the root: its units, and the evas of `##` in that unit's stead.
struct Units<'a, 'de> {
    evas: Evas<'a, 'de>,
    seen: Seen<'de>,
    /// The evas of `##`, once it has ended.
    flat: Seen<'de>,
    in_flat: bool,
    /// The unit whose key was given last.
    unit: Option<Name<'de>>,
    target: Target,
    typed: bool,
}

impl<'de> Units<'_, 'de> {
    /// Moves to the next entry. With `splice` unset, it stops at `##` as at any unit.
    fn advance(&mut self, splice: bool) -> Result<Option<(Name<'de>, bool)>> {
        loop {
            if self.in_flat {
                if let Some(name) = self.evas.advance()? {
                    return Self::unique(name, &self.seen, false);
                }
                (self.in_flat, self.flat) = (false, std::mem::take(&mut self.evas.seen));
            }
            let Some((name, marked)) = self.evas.parser.next_unit(&mut self.seen)? else {
                return Ok(None);
            };
            let is_flat = name.text.is_empty() && !marked && !self.target.fields.contains(&"");
            self.in_flat = is_flat && splice;
            if !self.in_flat {
                self.unit = Some(name.clone());
                return Self::unique(name, &self.flat, is_flat);
            }
        }
    }

    fn unique(
        name: Name<'de>,
        others: &Seen<'de>,
        is_flat: bool,
    ) -> Result<Option<(Name<'de>, bool)>> {
        if !name.text.is_empty() && others.contains(name.text) {
            let error =
                Error::duplicate("name", name.text).help("it names both a unit and an eva of `##`");
            return Err(error.at(name.span).in_field(name.text));
        }
        Ok(Some((name, is_flat)))
    }
}

impl<'de> MapAccess<'de> for Units<'_, 'de> {
    type Error = Error;

    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>> {
        self.advance(true)?.map(|(name, _)| read_key(&name, seed)).transpose()
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value> {
        let Some(name) = self.unit.take() else { return self.evas.next_value_seed(seed) };
        let unit = Unit { parser: self.evas.parser };
        seed.deserialize(De(unit)).map_err(|error| error.at(name.span).in_field(name.text))
    }

    /// A map asks for key and value at once, so its value type can say what `##` is: one entry in
    /// a map of units, and an entry for each eva in any other.
    fn next_entry_seed<K, V>(&mut self, key: K, value: V) -> Result<Option<(K::Value, V::Value)>>
    where
        K: DeserializeSeed<'de>,
        V: DeserializeSeed<'de>,
    {
        let Some((name, is_flat)) = self.advance(!self.typed)? else { return Ok(None) };
        if !is_flat || self.evas.parser.fork().next_eva(&mut Seen::default())?.is_none() {
            return Ok(Some((read_key(&name, key)?, self.next_value_seed(value)?)));
        }
        self.unit = None;
        let value = value.deserialize(De(Flat(self)));
        let name = self.evas.current.clone().unwrap_or(name);
        let value = value.map_err(|error| error.at(name.span.clone()).in_field(name.text))?;
        Ok(Some((read_key(&name, key)?, value)))
    }
}

/// The unit `##`, before it is known whether it is one value or many.
struct Flat<'u, 'a, 'de>(&'u mut Units<'a, 'de>);

impl<'de> Flat<'_, '_, 'de> {
    fn first_eva<T>(self, read: impl FnOnce(Eva<'_, 'de>) -> Result<T>) -> Result<T> {
        self.0.in_flat = true;
        self.0.advance(true)?;
        read(Eva { parser: self.0.evas.parser })
    }
}

impl<'de> Source<'de> for Flat<'_, '_, 'de> {
    delegate!(first_eva: mismatch any skip primitive string bytes unit list variant);

    fn take_none(&mut self) -> Result<bool> {
        let mut ahead = self.0.evas.parser.fork();
        ahead.next_eva(&mut Seen::default())?;
        let is_none = Eva { parser: &mut ahead }.take_none()?;
        if is_none {
            Flat(self.0).skip()?;
        }
        Ok(is_none)
    }

    fn record<V: Visitor<'de>>(self, target: Target, visitor: V) -> Result<V::Value> {
        Unit { parser: self.0.evas.parser }.record(target, visitor)
    }
}

/// A unit, with the parser past its name.
struct Unit<'a, 'de> {
    parser: &'a mut Parser<'de>,
}

impl<'de> Source<'de> for Unit<'_, 'de> {
    fn mismatch(self, expected: &dyn Expected) -> Error {
        Error::mismatch(expected, "a unit").help("a unit reads as a struct or map of its evas")
    }

    fn any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.record(Target::MAP, visitor)
    }

    fn skip(self) -> Result<()> {
        let mut evas = Evas::new(self.parser);
        while evas.advance()?.is_some() {}
        Ok(())
    }

    fn record<V: Visitor<'de>>(self, target: Target, visitor: V) -> Result<V::Value> {
        let mut evas = Evas::new(self.parser);
        let value = visitor
            .visit_map(&mut evas)
            .map_err(|error| error.suggest(target.fields, &evas.seen))?;
        while evas.advance()?.is_some() {}
        Ok(value)
    }
}

/// The entries of a unit.
struct Evas<'a, 'de> {
    parser: &'a mut Parser<'de>,
    seen: Seen<'de>,
    current: Option<Name<'de>>,
}

impl<'a, 'de> Evas<'a, 'de> {
    fn new(parser: &'a mut Parser<'de>) -> Self {
        Self { parser, seen: Seen::default(), current: None }
    }

    fn advance(&mut self) -> Result<Option<Name<'de>>> {
        self.parser.skip_rows()?;
        self.current = self.parser.next_eva(&mut self.seen)?;
        Ok(self.current.clone())
    }
}

impl<'de> MapAccess<'de> for Evas<'_, 'de> {
    type Error = Error;

    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>> {
        self.advance()?.map(|name| read_key(&name, seed)).transpose()
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value> {
        let inline = self.parser.on_name_line.then_some(self.parser.cursor.pos);
        let value = seed.deserialize(De(Eva { parser: self.parser }));
        value.map_err(|error| match &self.current {
            Some(name) => error
                .at(inline.map_or(name.span.clone(), |start| self.parser.row_span(start)))
                .in_field(name.text),
            None => error,
        })
    }
}

fn read_key<'de, K: DeserializeSeed<'de>>(name: &Name<'de>, seed: K) -> Result<K::Value> {
    let key = seed.deserialize(De(Text::Borrowed(name.text)));
    key.map_err(|error| error.at(name.span.clone()).in_field(name.text))
}
