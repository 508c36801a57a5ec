//! EVA's grammar: lines, names and cells. It reads on demand and keeps nothing.

mod cells;
mod spans;
mod walk;

use std::borrow::{Borrow, Cow};
use std::hash::Hash;

pub use self::cells::Cell;
pub use self::walk::{Scope, Step, Walk, walk};
use super::marks::{self, Layout, Marks};
use crate::core::error::Span;
use crate::core::text::sniff::{self, Format};
use crate::core::text::{BLANKS, Cursor, scan};
use crate::{Error, Limits, Result};

/// The name of a unit or an eva, with the span of it and its brackets.
#[derive(Clone, Debug)]
pub struct Name<'a> {
    pub text: &'a str,
    pub span: Span,
}

/// The line that starts a unit.
#[derive(Clone, Debug)]
pub struct UnitLine<'a> {
    pub name: Name<'a>,
    /// Whether it has the mark [`marks::UNIT`].
    pub is_marked: bool,
    /// Whether it looks like a comment of other formats: `# see #12`, `## Debug` or `#----#`.
    pub is_remark: bool,
}

/// What a line is, by its first characters.
pub enum Line<'a> {
    Null,
    Row,
    Eva(Name<'a>),
    Unit(Name<'a>),
    /// The logical or the physical end of the file.
    End,
}

/// The names that a file or a unit has had, of which the first wins.
pub type Seen<'a> = crate::core::names::Seen<&'a str>;

/// Why a unit or an eva does not count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Skip {
    Reserved,
    Repeated,
}

impl Skip {
    /// Adds the unit called `name` to those `seen`, unless it does not count.
    #[inline]
    fn of_unit<'a, N>(name: &'a str, seen: &mut crate::core::names::Seen<N>) -> Option<Self>
    where
        N: Borrow<str> + Eq + Hash + From<&'a str>,
    {
        if is_reserved_unit(name) {
            return Some(Self::Reserved);
        }
        (!seen.insert(name.into())).then_some(Self::Repeated)
    }

    /// Likewise, for an eva.
    #[inline]
    fn of_eva<'a, N>(name: &'a str, seen: &mut crate::core::names::Seen<N>) -> Option<Self>
    where
        N: Borrow<str> + Eq + Hash + From<&'a str>,
    {
        if is_reserved_eva(name) {
            return Some(Self::Reserved);
        }
        (!seen.insert(name.into())).then_some(Self::Repeated)
    }
}

pub fn is_reserved_unit(name: &str) -> bool {
    name.starts_with(['*', '\'', '!'])
}

pub fn is_reserved_eva(name: &str) -> bool {
    matches!(name.as_bytes(), [b'*' | b'!', ..])
}

/// Whether a unit of this name looks like a remark, whatever else its line has.
pub fn is_remark_name(name: &str) -> bool {
    name.trim_matches(BLANKS) != name || !(name.is_empty() || name.contains(char::is_alphanumeric))
}

pub const HIDDEN_NAME: &str =
    "a no-break space hides this name, so the line is a row; type a plain space";

/// Whether `line` would start a unit or an eva, were it not indented with no-break spaces.
pub fn hides_name(line: &str) -> bool {
    let Some(line) = line.strip_prefix('\u{a0}') else { return false };
    let line = line.trim_start_matches(['\u{a0}', ' ', '\t']);
    [('<', '>'), ('#', '#')]
        .iter()
        .any(|&(open, close)| line.strip_prefix(open).is_some_and(|rest| rest.contains(close)))
}

/// Where the cursor is, as far as rows go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Position {
    /// At what follows an eva, or precedes it.
    Outside,
    /// In the row that stands on the line of its eva's name.
    NameLine,
    Below,
}

#[derive(Clone)]
pub struct Parser<'a> {
    pub cursor: Cursor<'a>,
    marks: Marks,
    position: Position,
    /// Whether a comma followed the last cell.
    comma: bool,
    /// The one limit that a whole text can exceed, through variants within variants.
    depth_limit: usize,
    /// Whether a name behind a no-break space is a row, as the specification says, or an error.
    is_lenient: bool,
    /// The first line that was passed over, though it is no null line.
    skipped: Option<usize>,
    has_had_eva: bool,
}

impl<'a> Parser<'a> {
    /// A parser at the start of a whole file.
    pub fn start(text: &'a str, limits: &Limits) -> Result<Self> {
        sniff::check(text, Format::Eva)?;
        Ok(Self::new(Cursor::start(text), Marks::default(), limits))
    }

    pub fn new(cursor: Cursor<'a>, marks: Marks, limits: &Limits) -> Self {
        Self {
            cursor,
            marks,
            depth_limit: limits.depth(),
            position: Position::Outside,
            comma: false,
            is_lenient: false,
            skipped: None,
            has_had_eva: false,
        }
    }

    /// This parser in a row, for a stream that has found one.
    pub fn in_position(self, position: Position) -> Self {
        Self { position, ..self }
    }

    #[inline]
    pub fn in_row(&self) -> bool {
        self.position != Position::Outside
    }

    #[inline]
    pub fn on_name_line(&self) -> bool {
        self.position == Position::NameLine
    }

    /// Whether a comma followed the last cell.
    pub fn had_comma(&self) -> bool {
        self.comma
    }

    /// The marks that hold for the current row.
    #[inline]
    pub fn marks(&self) -> Marks {
        self.marks
    }

    /// Reads the cell that names a variant. One that `is_marked` uses up one of the row's marks.
    pub fn variant_name(&mut self, is_marked: bool) -> Result<Cow<'a, str>> {
        // A row with a variant's mark is this crate's own, whatever its eva's marks.
        if self.marks.variants > 0 {
            self.marks.layout.get_or_insert(Layout::Rows);
            self.marks.variants -= usize::from(is_marked);
        }
        Ok(self.cell()?.text)
    }

    /// Passes over a line that is no null line, and so uses up the marks above it.
    fn skip_line(&mut self) {
        self.marks.end_row();
        self.cursor.skip_line();
    }

    pub fn lenient(self) -> Self {
        Self { is_lenient: true, ..self }
    }

    /// A parser at the first line that was passed over since the last call, if one was.
    #[inline]
    pub fn take_skipped(&mut self) -> Option<Self> {
        let cursor = Cursor::new(self.cursor.text, self.skipped.take()?);
        Some(Self { cursor, ..self.fork() })
    }

    /// Whether the current unit has had an eva.
    pub fn has_had_eva(&self) -> bool {
        self.has_had_eva
    }

    pub fn limits(&self) -> Limits {
        Limits::new().with_depth(self.depth_limit)
    }

    /// A parser at the same place, for looking ahead.
    pub fn fork(&self) -> Self {
        self.clone()
    }

    /// Lets `read` go on from here, and comes back if that fails.
    pub fn attempt(&mut self, read: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let start = self.fork();
        read(self).inspect_err(|_| *self = start)
    }

    /// Tells what the line at the cursor is. It passes over the indentation only.
    #[inline]
    pub fn line(&mut self) -> Result<Line<'a>> {
        self.cursor.skip_blanks();
        match self.cursor.peek() {
            b'#' | b'<' | b'\n' | b'\r' | 0xc2 => self.marked_line(),
            _ => Ok(Line::Row),
        }
    }

    fn marked_line(&mut self) -> Result<Line<'a>> {
        if self.cursor.at_end() {
            return Ok(Line::End);
        }
        let bytes = self.cursor.bytes();
        let start = self.cursor.pos;
        let name = |end: usize, close: u8| {
            (bytes.get(end) == Some(&close) && bytes[start + 1] != b'!')
                .then(|| Name { text: &self.cursor.text[start + 1..end], span: start..end + 1 })
        };
        Ok(match bytes[start] {
            b'\n' | b'\r' => Line::Null,
            b'<' => {
                name(scan::find(bytes, start + 1, *b">\n\r"), b'>').map_or(Line::Null, Line::Eva)
            }
            b'#' => match name(scan::find(bytes, start + 1, *b"#\n\r"), b'#') {
                Some(name) if name.text.starts_with("**") => Line::End,
                name => name.map_or(Line::Null, Line::Unit),
            },
            _ if hides_name(self.cursor.line()) && !self.is_lenient => {
                return Err(Error::syntax(start..start, HIDDEN_NAME));
            }
            _ => Line::Row,
        })
    }

    /// The lines from here on, each with a parser past its indentation. A logical end is the last.
    /// Unless the parser is lenient, they stop before a name that a no-break space hides.
    pub fn lines(self) -> impl Iterator<Item = (Line<'a>, Self)> {
        let mut next = Some(self);
        std::iter::from_fn(move || {
            let mut parser = next.take()?;
            let line = parser.line().ok().filter(|_| !parser.cursor.at_end())?;
            if !matches!(line, Line::End) {
                next.insert(parser.fork()).cursor.skip_line();
            }
            Some((line, parser))
        })
    }

    /// What the line at the cursor, which starts the unit `name`, says beside that.
    pub fn unit_line(&self, name: Name<'a>) -> UnitLine<'a> {
        let after = Cursor::new(self.cursor.text, name.span.end).line();
        let rest = after.trim_start_matches(BLANKS);
        let is_marked = rest == marks::UNIT;
        let has_text = !(rest.is_empty() || rest.starts_with("<!") || rest.starts_with("#!"));
        let runs_on = has_text && (name.text.is_empty() || rest.len() == after.len());
        UnitLine {
            is_remark: !is_marked && (runs_on || is_remark_name(name.text)),
            is_marked,
            name,
        }
    }

    /// Passes over a null line.
    fn skip_null_line(&mut self) {
        if self.cursor.rest_bytes().starts_with(b"<!") {
            self.marks.note(self.cursor.line());
        }
        self.cursor.skip_line();
    }

    /// Moves from the end of a row to the next row of this eva, if there is one.
    #[inline]
    pub fn next_row(&mut self) -> Result<bool> {
        if self.in_row() {
            self.marks.end_row();
            self.position = Position::Below;
            match self.cursor.next() {
                Some([b'\n', b'0'..=b'9' | b'A'..=b'z']) => self.cursor.pos += 1,
                _ => self.next_row_slowly()?,
            }
        }
        Ok(self.in_row())
    }

    fn next_row_slowly(&mut self) -> Result<()> {
        self.cursor.skip_break();
        self.position = loop {
            match self.line()? {
                Line::Null => self.skip_null_line(),
                Line::Row => break Position::Below,
                _ => break Position::Outside,
            }
        };
        Ok(())
    }

    /// Moves past an eva's `name`, and tells whether a row follows on its line.
    pub fn enter_eva(&mut self, name: &Name<'_>) -> bool {
        self.marks.end_eva();
        self.cursor.pos = name.span.end;
        self.cursor.skip_blanks();
        if let [b'<' | b'#', b'!', ..] = self.cursor.rest_bytes() {
            self.cursor.pos = self.cursor.line_end();
        }
        self.position =
            if self.cursor.at_line_end() { Position::Below } else { Position::NameLine };
        self.on_name_line()
    }

    /// Moves to the first row of the next eva of this unit.
    pub fn next_eva(&mut self, seen: &mut Seen<'a>) -> Result<Option<Name<'a>>> {
        loop {
            match self.line()? {
                Line::Unit(_) | Line::End => return Ok(None),
                Line::Eva(name) if Skip::of_eva(name.text, seen).is_none() => {
                    self.has_had_eva = true;
                    if !self.enter_eva(&name) {
                        self.next_row()?;
                    }
                    return Ok(Some(name));
                }
                Line::Null => self.skip_null_line(),
                Line::Row | Line::Eva(_) => {
                    self.skipped.get_or_insert(self.cursor.pos);
                    self.skip_line();
                }
            }
        }
    }

    /// Moves into the next unit.
    pub fn next_unit(&mut self, seen: &mut Seen<'a>) -> Result<Option<UnitLine<'a>>> {
        loop {
            match self.line()? {
                // Any text is valid EVA, so a file of another format would read as an empty one.
                Line::End if seen.is_empty() => {
                    return sniff::diagnose(self.cursor.text, Format::Eva).map_or(Ok(None), Err);
                }
                Line::End => return Ok(None),
                Line::Unit(name) if Skip::of_unit(name.text, seen).is_none() => {
                    let line = self.unit_line(name);
                    self.skip_line();
                    self.has_had_eva = false;
                    return Ok(Some(line));
                }
                Line::Null => {}
                Line::Row | Line::Eva(_) | Line::Unit(_) => {
                    self.skipped.get_or_insert(self.cursor.pos);
                }
            }
            self.cursor.skip_line();
        }
    }
}
