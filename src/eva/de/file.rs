//! The file as a struct or map: its units, and the evas of `##` in that unit's stead.

use std::cell::Cell;

use serde::de::{Expected, IgnoredAny};

use super::eva::Eva;
use super::lost;
use super::unit::{Evas, Unit};
use crate::core::de::{
    Direct, Entries, KeyRead, Next, Source, SourceSeed, SourceVisitor, Target, Text, Typed,
    delegate, notes,
};
use crate::core::error::hint::quote;
use crate::core::error::{Alternatives, Span};
use crate::core::text::Cursor;
use crate::eva::parse::{Line, Name, Parser, Seen, UnitLine};
use crate::speed;
use crate::{Error, Result};

/// The whole file.
pub struct File<'a, 'de> {
    pub parser: &'a mut Parser<'de>,
}

fn visit<'de, V: SourceVisitor<'de>>(mut units: Units<'_, 'de>, visitor: V) -> Result<V::Value> {
    visitor.visit_entries(&mut units).map_err(|error| units.explain(error))
}

impl<'de> Source<'de> for File<'_, 'de> {
    const DIRECT: Direct = Direct { record: true, ..Direct::NONE };

    fn mismatch(self, expected: &dyn Expected) -> Error {
        Error::mismatch(expected, "a file of units").help("the root is a struct or a map")
    }

    fn any<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        // A struct would get the evas of `##` as its own entries.
        notes::add_alternatives(Alternatives::ENTRIES);
        visit(Units::new(self.parser, Target::MAP, None), visitor)
    }

    fn skip(self) -> Result<()> {
        self.any(Typed(IgnoredAny)).map(drop)
    }

    fn locate<T: SourceSeed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        let span = self.parser.cursor.pos..self.parser.cursor.text.len();
        Ok((seed.read(self)?, span))
    }

    fn record<V: SourceVisitor<'de>>(self, target: Target, visitor: V) -> Result<V::Value> {
        visit(Units::new(self.parser, target, Some(&visitor)), visitor)
    }
}

/// The entries of the root.
struct Units<'a, 'de> {
    evas: Evas<'a, 'de>,
    seen: Seen<'de>,
    /// The evas of `##`, once it has ended.
    flat: Seen<'de>,
    at: At<'de>,
    /// Whether all entries have one type.
    is_map: Cell<bool>,
    /// What the last unit was read as, if that was said.
    wanted: Option<Target>,
    detour: Detour<'de>,
}

/// Where the entries have come to.
enum At<'de> {
    /// Before the next unit.
    Between,
    /// Among the evas of `##`, each of which is an entry.
    Evas,
    /// At a unit that is one entry.
    Unit(UnitLine<'de>),
    /// At `##`, of which its value's type is to say whether it is one entry or many.
    Undecided(UnitLine<'de>),
}

impl<'de> At<'de> {
    fn unit(&self) -> Option<&UnitLine<'de>> {
        match self {
            Self::Unit(line) | Self::Undecided(line) => Some(line),
            Self::Between | Self::Evas => None,
        }
    }
}

/// A map that asks for a key before its value cannot say what `##` is. Another unit can, so that
/// comes first.
enum Detour<'de> {
    None,
    /// `##` waits, with its evas at this offset.
    Waiting(UnitLine<'de>, usize),
    Done,
}

impl<'a, 'de> Units<'a, 'de> {
    /// The entries for `target`, with what its visitor `expects` unless that is any value.
    fn new(parser: &'a mut Parser<'de>, target: Target, expects: Option<&dyn Expected>) -> Self {
        // A struct with a flattened field asks as a map does. Its words keep its entries in the
        // file's order, and if it has other words, its first key shows what it is.
        let is_map = target.is_map()
            && expects.is_some_and(|words| !words.to_string().starts_with("struct "));
        Self {
            evas: Evas::new(parser, target),
            seen: Seen::default(),
            flat: Seen::default(),
            at: At::Between,
            is_map: Cell::new(is_map),
            wanted: None,
            detour: Detour::None,
        }
    }

    /// Moves into the next unit.
    fn next_unit(&mut self) -> Result<Option<UnitLine<'de>>> {
        if matches!(self.detour, Detour::Done) {
            return Ok(None);
        }
        let parser = &mut *self.evas.parser;
        let fields = self.evas.target.fields;
        if !fields.is_empty() {
            lost::check_next_unit_of(parser, fields, self.wanted.map_or(&[], |last| last.fields))?;
        }
        let is_first = self.seen.is_empty();
        let line = parser.next_unit(&mut self.seen)?;
        lost::check_between_units(parser, is_first.then_some(fields), line.is_some())?;
        if line.is_some() {
            return Ok(line);
        }
        let Detour::Waiting(line, start) = std::mem::replace(&mut self.detour, Detour::Done) else {
            return Ok(None);
        };
        parser.cursor.pos = start;
        Ok(Some(line))
    }

    /// Decides what the unit at `line` gives. With `together`, a key and its value are asked for at once.
    fn enter(&mut self, line: UnitLine<'de>, together: bool) -> Result<At<'de>> {
        let may_splice =
            line.name.text.is_empty() && !line.is_marked && !self.evas.target.fields.contains(&"");
        if !may_splice {
            return Ok(At::Unit(line));
        }
        if !self.is_map.get() {
            return Ok(At::Evas);
        }
        if together {
            let has_eva = self.evas.parser.fork().next_eva(&mut Seen::default())?.is_some();
            return Ok(if has_eva { At::Undecided(line) } else { At::Unit(line) });
        }
        if self.take_detour(&line)? {
            return Ok(At::Between);
        }
        Ok(if self.wanted.is_some() { At::Unit(line) } else { At::Evas })
    }

    /// Lets `##` wait, if another unit follows it.
    fn take_detour(&mut self, line: &UnitLine<'de>) -> Result<bool> {
        let parser = &mut *self.evas.parser;
        let has_other = || parser.fork().next_unit(&mut self.seen.clone());
        if self.seen.len() > 1 || !matches!(self.detour, Detour::None) || has_other()?.is_none() {
            return Ok(false);
        }
        self.detour = Detour::Waiting(line.clone(), parser.cursor.pos);
        Unit { parser, line, wanted: &mut None }.skip().map(|()| true)
    }

    fn name(&self) -> Option<&Name<'de>> {
        self.at.unit().map(|line| &line.name).or(self.evas.current.as_ref())
    }

    fn check_unique(&self, others: &Seen<'de>) -> Result<Next> {
        match self.name().filter(|name| !name.text.is_empty() && others.contains(name.text)) {
            Some(name) => Err(Error::duplicate("name", name.text)
                .help("it names both a unit and an eva of `##`")
                .at(name.span.clone())
                .in_field(name.text)),
            None => Ok(Next::Key),
        }
    }

    #[cold]
    fn explain(&self, error: Error) -> Error {
        let mut start = self.evas.parser.fork();
        start.cursor = Cursor::start(start.cursor.text);
        match error.missing_field_name().and_then(|name| find_eva(start, name)) {
            Some(help) => error.help(help),
            None => {
                let names = self.seen.iter().chain(self.flat.iter()).chain(self.evas.seen.iter());
                error.suggest(self.evas.target.fields, names)
            }
        }
    }
}

impl<'de> Entries<'de> for Units<'_, 'de> {
    fn advance(&mut self, together: bool) -> Result<Next> {
        if let Some(line) = self.at.unit() {
            // Its value may not have been read.
            Unit { parser: self.evas.parser, line, wanted: &mut None }.skip()?;
            self.at = At::Between;
        }
        loop {
            if let At::Evas = self.at {
                if self.evas.advance(together)? == Next::Key {
                    return self.check_unique(&self.seen);
                }
                self.at = At::Between;
                self.flat = std::mem::take(&mut self.evas.seen);
            }
            let Some(line) = self.next_unit()? else { return Ok(Next::End) };
            self.at = self.enter(line, together)?;
            match self.at {
                At::Unit(_) => return self.check_unique(&self.flat),
                At::Undecided(_) => return Ok(Next::Value),
                At::Between | At::Evas => {}
            }
        }
    }

    fn key(&self) -> Text<'de, '_> {
        Text::Borrowed(self.name().map_or("", |name| name.text))
    }

    fn key_span(&self) -> Span {
        self.name().map_or(0..0, |name| name.span.clone())
    }

    fn value<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<T::Value> {
        let value = match &self.at {
            At::Undecided(_) => speed::read(seed, Flat(self)),
            At::Unit(line) => {
                self.wanted = None;
                seed.read(Unit { parser: self.evas.parser, line, wanted: &mut self.wanted })
            }
            At::Between | At::Evas => return self.evas.value(seed),
        };
        value.map_err(|error| error.at(self.key_span()))
    }

    fn note_key(&self, read: KeyRead) {
        if read == KeyRead::Field {
            self.is_map.set(false);
        }
    }

    fn passes_values(&self) -> bool {
        true
    }
}

/// Says how to reach an eva that a root struct misses, if the file has it in a unit.
#[cold]
fn find_eva(parser: Parser<'_>, wanted: &str) -> Option<String> {
    let mut unit = None;
    for (line, _) in parser.lines() {
        match (line, unit) {
            (Line::Unit(name), _) => unit = Some(name.text),
            (Line::Eva(name), Some(unit)) if name.text == wanted => {
                let unit = quote(unit);
                return Some(format!(
                    "the unit {unit} has that eva, and `eva::from_unit` reads one unit"
                ));
            }
            _ => {}
        }
    }
    None
}

/// The unit `##` in a map: one entry if the map's values are structs or maps, and else an entry
/// for each eva.
struct Flat<'u, 'a, 'de>(&'u mut Units<'a, 'de>);

impl<'de> Flat<'_, '_, 'de> {
    fn first_eva<T>(self, read: impl FnOnce(Eva<'_, 'de>) -> Result<T>) -> Result<T> {
        self.0.at = At::Evas;
        self.0.advance(true)?;
        read(self.0.evas.eva())
    }
}

impl<'de> Source<'de> for Flat<'_, '_, 'de> {
    delegate!(first_eva: mismatch any skip primitive string bytes unit list variant);

    fn locate<T: SourceSeed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        let value = seed.read(Flat(self.0))?;
        let Units { at, evas, .. } = self.0;
        let span = match at.unit() {
            Some(line) => evas.parser.span_to_here(line.name.span.start),
            None => evas.eva().span()?,
        };
        Ok((value, span))
    }

    fn ambiguity(&self) -> Option<crate::core::de::Ambiguity> {
        let mut ahead = self.0.evas.parser.fork();
        let name = ahead.next_eva(&mut Seen::default()).ok()??;
        Eva { start: ahead.cursor.pos, parser: &mut ahead, name: name.span, fields: &[] }
            .ambiguity()
    }

    fn take_none(&mut self) -> Result<bool> {
        let mut ahead = self.0.evas.parser.fork();
        ahead.next_eva(&mut Seen::default())?;
        let is_none = Eva { start: ahead.cursor.pos, parser: &mut ahead, name: 0..0, fields: &[] }
            .take_none()?;
        if is_none {
            Flat(self.0).skip()?;
        }
        Ok(is_none)
    }

    fn record<V: SourceVisitor<'de>>(self, target: Target, visitor: V) -> Result<V::Value> {
        let Units { at, evas, wanted, .. } = self.0;
        let line = at.unit().ok_or_else(Error::read_twice)?;
        Unit { parser: evas.parser, line, wanted }.record(target, visitor)
    }
}
