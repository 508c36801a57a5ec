//! Deserializes a whole file as a struct or a map.
//!
//! Each unit (a `#name#` section) is one entry of the root. The unit with the empty name, `##`, is
//! special: its evas become entries of the root themselves, so that the root can have plain fields.
//!
//! ```text
//! ##
//! <debug> true
//! #server#
//! <port> 80
//! ```
//!
//! For a struct, this file has the entries `debug` and `server`.
//!
//! A map is harder, because all its values have one type. If they are structs or maps, then `##`
//! has to be a single entry with the key `""`. Otherwise each of its evas is an entry. The value
//! type only reveals itself when a value is deserialized, and there are two ways to get there in
//! time:
//!
//! - If the map asks for a key and its value together (`next_entry`), the value is read first,
//!   through [`NamelessUnit`].
//! - If it asks for the key first, another unit is read before `##`. See [`Postponed`].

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
use crate::core::type_names::TypeName;
use crate::eva::parse::{Line, Name, Parser, Seen, UnitLine};
use crate::speed;
use crate::{Error, Result};

/// The source for the whole file.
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
        // A struct would get the evas of `##` as its own entries, but a map might get one entry.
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
    /// The names of the evas in `##`, once that unit has ended. A later unit must not repeat one.
    nameless_evas: Seen<'de>,
    state: State<'de>,
    /// Whether the root is a real map, whose values all have one type. It is cleared if a key is
    /// read as a field's name, which reveals a struct with a flattened field.
    is_map: Cell<bool>,
    /// The struct or map that the last unit was read as. It is `None` if the type asked for
    /// neither.
    requested: Option<Target>,
    postponed: Postponed<'de>,
}

/// Where the iteration over the root's entries currently is.
enum State<'de> {
    /// Before the next unit.
    Between,
    /// Among the evas of `##`, each of which is an entry.
    Evas,
    /// At a unit that is one entry.
    Unit(UnitLine<'de>),
    /// At `##`, before the value's type has shown whether it is one entry or one for each eva.
    Undecided(UnitLine<'de>),
}

impl<'de> State<'de> {
    fn unit(&self) -> Option<&UnitLine<'de>> {
        match self {
            Self::Unit(line) | Self::Undecided(line) => Some(line),
            Self::Between | Self::Evas => None,
        }
    }
}

/// Tracks whether `##` has been moved to the end of the file's entries.
///
/// A map that asks for a key before its value has not yet shown its value type, so the key for `##`
/// is not known. If the file has another unit, that one is read first and reveals the type.
enum Postponed<'de> {
    None,
    /// `##` is still to be read. Its evas start at this offset.
    Waiting(UnitLine<'de>, usize),
    /// The end of the file was reached, so no more units follow.
    Done,
}

impl<'a, 'de> Units<'a, 'de> {
    /// Creates the entries for `target`. `expects` is its visitor, or `None` for `deserialize_any`.
    fn new(parser: &'a mut Parser<'de>, target: Target, expects: Option<&dyn Expected>) -> Self {
        // A struct with a flattened field calls `deserialize_map`, like a real map. Recognizing it
        // here keeps its entries in file order, because `##` is never postponed for a struct. One
        // with a custom `expecting` text is recognized later, by `note_key`.
        let is_map =
            target.is_map() && expects.is_some_and(|visitor| !TypeName::is_derived_struct(visitor));
        Self {
            evas: Evas::new(parser, target),
            seen: Seen::default(),
            nameless_evas: Seen::default(),
            state: State::Between,
            is_map: Cell::new(is_map),
            requested: None,
            postponed: Postponed::None,
        }
    }

    /// Moves into the next unit. At the end of the file, goes back to `##` if that was postponed.
    fn next_unit(&mut self) -> Result<Option<UnitLine<'de>>> {
        if matches!(self.postponed, Postponed::Done) {
            return Ok(None);
        }
        let parser = &mut *self.evas.parser;
        let fields = self.evas.target.fields;
        if !fields.is_empty() {
            lost::check_next_unit_of(
                parser,
                fields,
                self.requested.map_or(&[], |last| last.fields),
            )?;
        }
        let is_first = self.seen.is_empty();
        let line = parser.next_unit(&mut self.seen)?;
        lost::check_between_units(parser, is_first.then_some(fields), line.is_some())?;
        if line.is_some() {
            return Ok(line);
        }
        let Postponed::Waiting(line, start) =
            std::mem::replace(&mut self.postponed, Postponed::Done)
        else {
            return Ok(None);
        };
        parser.cursor.pos = start;
        Ok(Some(line))
    }

    /// Decides whether the unit at `line` is one entry, or one for each of its evas. `together`
    /// says that the type asks for a key and its value in one call.
    fn enter(&mut self, line: UnitLine<'de>, together: bool) -> Result<State<'de>> {
        let may_hold_root_fields =
            line.name.text.is_empty() && !line.is_marked && !self.evas.target.fields.contains(&"");
        if !may_hold_root_fields {
            return Ok(State::Unit(line));
        }
        if !self.is_map.get() {
            return Ok(State::Evas);
        }
        if together {
            let has_eva = self.evas.parser.fork().next_eva(&mut Seen::default())?.is_some();
            return Ok(if has_eva { State::Undecided(line) } else { State::Unit(line) });
        }
        if self.postpone(&line)? {
            return Ok(State::Between);
        }
        Ok(if self.requested.is_some() { State::Unit(line) } else { State::Evas })
    }

    /// Skips `##` for now if it is the first unit and another follows. Returns whether it did so.
    fn postpone(&mut self, line: &UnitLine<'de>) -> Result<bool> {
        let parser = &mut *self.evas.parser;
        let has_other = || parser.fork().next_unit(&mut self.seen.clone());
        if self.seen.len() > 1
            || !matches!(self.postponed, Postponed::None)
            || has_other()?.is_none()
        {
            return Ok(false);
        }
        self.postponed = Postponed::Waiting(line.clone(), parser.cursor.pos);
        Unit { parser, line, requested: &mut None }.skip().map(|()| true)
    }

    fn name(&self) -> Option<&Name<'de>> {
        self.state.unit().map(|line| &line.name).or(self.evas.current.as_ref())
    }

    /// Returns an error if the current name is among `others`. A unit and an eva of `##` are both
    /// entries of the root, so they cannot share a name.
    fn check_unique(&self, others: &Seen<'de>) -> Result<Next> {
        match self.name().filter(|name| !name.text.is_empty() && others.contains(name.text)) {
            Some(name) => Err(Error::duplicate("name", name.text)
                .help("it names both a unit and an eva of `##`")
                .at(name.span.clone())
                .in_field(name.text)),
            None => Ok(Next::Key),
        }
    }

    /// Adds a hint to an error about a missing field: the unit that has such an eva, or a similar
    /// name.
    #[cold]
    fn explain(&self, error: Error) -> Error {
        let mut start = self.evas.parser.fork();
        start.cursor = Cursor::start(start.cursor.text);
        match error.missing_field_name().and_then(|name| find_eva(start, name)) {
            Some(help) => error.help(help),
            None => {
                let names =
                    self.seen.iter().chain(self.nameless_evas.iter()).chain(self.evas.seen.iter());
                error.suggest(self.evas.target.fields, names)
            }
        }
    }
}

impl<'de> Entries<'de> for Units<'_, 'de> {
    fn advance(&mut self, together: bool) -> Result<Next> {
        if let Some(line) = self.state.unit() {
            // The type may not have read this unit's value, so skip whatever is left of it.
            Unit { parser: self.evas.parser, line, requested: &mut None }.skip()?;
            self.state = State::Between;
        }
        loop {
            if let State::Evas = self.state {
                if self.evas.advance(together)? == Next::Key {
                    return self.check_unique(&self.seen);
                }
                self.state = State::Between;
                self.nameless_evas = std::mem::take(&mut self.evas.seen);
            }
            let Some(line) = self.next_unit()? else { return Ok(Next::End) };
            self.state = self.enter(line, together)?;
            match self.state {
                State::Unit(_) => return self.check_unique(&self.nameless_evas),
                State::Undecided(_) => return Ok(Next::Value),
                State::Between | State::Evas => {}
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
        let value = match &self.state {
            State::Undecided(_) => speed::read(seed, NamelessUnit(self)),
            State::Unit(line) => {
                self.requested = None;
                seed.read(Unit { parser: self.evas.parser, line, requested: &mut self.requested })
            }
            State::Between | State::Evas => return self.evas.value(seed),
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

/// Returns a hint for a field that the root struct is missing, if some unit has an eva of that
/// name.
#[cold]
fn find_eva(parser: Parser<'_>, field: &str) -> Option<String> {
    let mut unit = None;
    for (line, _) in parser.lines() {
        match (line, unit) {
            (Line::Unit(name), _) => unit = Some(name.text),
            (Line::Eva(name), Some(unit)) if name.text == field => {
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

/// The source for the first value that `##` contributes to a map.
///
/// If the type asks for a struct or a map, it gets the whole unit. If it asks for anything else, it
/// gets the first eva, and the other evas become further entries.
struct NamelessUnit<'u, 'a, 'de>(&'u mut Units<'a, 'de>);

impl<'de> NamelessUnit<'_, '_, 'de> {
    /// Decides that each eva of `##` is an entry, and calls `read` on the first one.
    fn first_eva<T>(self, read: impl FnOnce(Eva<'_, 'de>) -> Result<T>) -> Result<T> {
        self.0.state = State::Evas;
        self.0.advance(true)?;
        read(self.0.evas.eva())
    }
}

impl<'de> Source<'de> for NamelessUnit<'_, '_, 'de> {
    delegate!(first_eva: mismatch any skip primitive string bytes unit list variant);

    fn locate<T: SourceSeed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        let value = seed.read(NamelessUnit(self.0))?;
        let Units { state, evas, .. } = self.0;
        let span = match state.unit() {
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
            NamelessUnit(self.0).skip()?;
        }
        Ok(is_none)
    }

    fn record<V: SourceVisitor<'de>>(self, target: Target, visitor: V) -> Result<V::Value> {
        let Units { state, evas, requested, .. } = self.0;
        let line = state.unit().ok_or_else(Error::read_twice)?;
        Unit { parser: evas.parser, line, requested }.record(target, visitor)
    }
}
