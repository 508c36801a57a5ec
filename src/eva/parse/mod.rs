//! The parser for EVA's lines, names and cells. It knows nothing about serde.
//!
//! An EVA file has four levels. "Unit" and "eva" are the specification's own terms: a *unit* is a
//! section of the file, and an *eva* is a named variable in a unit. An eva holds rows, and a row
//! holds cells, which are strings.
//!
//! ```text
//! #menu#
//! <motto> Fresh bread
//! <! Prices are in euros.
//! <loaves>
//! sourdough, 4.5
//! rye,       3.8
//! ```
//!
//! This is the unit `menu` with two evas. `motto` has one row, on the line of its name, and
//! `loaves` has two rows below its name. The third line is a *null line*, which is what the
//! specification calls an empty line or a comment. A line such as `#**END#` is a *logical end*:
//! nothing after it is read.
//!
//! [`Parser`] builds no tree. It is a cursor with a little state, and its caller moves it with
//! [`next_unit`](Parser::next_unit), [`next_eva`](Parser::next_eva), [`next_row`](Parser::next_row)
//! and [`cell`](Parser::cell). The deserializer works that way. Code that needs to see every line,
//! such as the lint, uses a [`Walk`] on top of the parser.

mod cells;
mod spans;
mod walk;

use std::borrow::{Borrow, Cow};
use std::hash::Hash;

pub use self::cells::Cell;
pub use self::walk::{Scope, Step, Walk, walk};
use super::marks::{self, Layout, Marks};
use crate::core::error::Span;
use crate::core::limits::Budget;
use crate::core::text::sniff::{self, Format};
use crate::core::text::{BLANKS, Cursor, scan};
use crate::{Error, Limits, Result};

/// The name of a unit or an eva. The span includes the `#…#` or `<…>` around the name.
#[derive(Clone, Debug)]
pub struct Name<'a> {
    pub text: &'a str,
    pub span: Span,
}

/// The line that starts a unit.
#[derive(Clone, Debug)]
pub struct UnitLine<'a> {
    pub name: Name<'a>,
    /// Whether the mark [`marks::UNIT`] follows the name.
    pub is_marked: bool,
    /// Whether the line was probably meant as a comment, such as `# see #12`, `## Debug` or
    /// `#----#`. Each of these has a second `#`, so in EVA it starts a unit.
    pub looks_like_comment: bool,
}

/// The kind of a line, which its first characters decide.
pub enum Line<'a> {
    /// An empty line or a comment.
    Null,
    Row,
    Eva(Name<'a>),
    Unit(Name<'a>),
    /// The end of the input, or a logical end such as `#**END#`.
    End,
}

/// The names seen so far in a file or in a unit. If a name is repeated, only its first use is read.
pub type Seen<'a> = crate::core::names::Seen<&'a str>;

/// Why a unit or an eva is skipped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SkipReason {
    /// Its name starts with a character that the specification reserves, such as `*`.
    Reserved,
    /// An earlier one has the same name.
    Repeated,
}

impl SkipReason {
    /// Returns why the unit called `name` is skipped. If it is not, adds its name to `seen`.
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

    /// Returns why the eva called `name` is skipped. If it is not, adds its name to `seen`.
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

/// Whether the name alone makes a unit's line look like a comment. That is so if the name starts or
/// ends with a blank, as in `# see #12`, or has only punctuation, as in `#----#`.
pub fn name_looks_like_comment(name: &str) -> bool {
    name.trim_matches(BLANKS) != name || !(name.is_empty() || name.contains(char::is_alphanumeric))
}

pub const HIDDEN_NAME: &str =
    "a no-break space hides this name, so the line is a row; type a plain space";

/// Whether `line` is the name of a unit or an eva, indented with no-break spaces.
///
/// A no-break space is not a blank in EVA, so such a line is a row, although it looks like a name.
pub fn hides_name(line: &str) -> bool {
    let Some(line) = line.strip_prefix('\u{a0}') else { return false };
    let line = line.trim_start_matches(['\u{a0}', ' ', '\t']);
    [('<', '>'), ('#', '#')]
        .iter()
        .any(|&(open, close)| line.strip_prefix(open).is_some_and(|rest| rest.contains(close)))
}

/// Whether the cursor is in a row, and if so, where that row is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Position {
    /// Not in a row: before an eva, or after its last row.
    Outside,
    /// In a row that is on the same line as its eva's name, as in `<port> 80`.
    NameLine,
    /// In a row that has a line of its own.
    Below,
}

/// A position in the input, with what is needed to continue from there. It is cheap to clone.
#[derive(Clone)]
pub struct Parser<'a> {
    pub cursor: Cursor<'a>,
    marks: Marks,
    position: Position,
    /// Whether a comma followed the last cell.
    comma: bool,
    /// How deeply variants may nest inside variants.
    depth_limit: usize,
    /// How much more the file may grow by through the cells that its short rows lack.
    pub expansion: Budget,
    /// If set, a name that is indented with a no-break space is a row, as the specification says.
    /// Otherwise it is an error.
    is_lenient: bool,
    /// The offset of the first line that was skipped although it is not a null line. The
    /// deserializer checks whether a setting was lost there.
    skipped: Option<usize>,
    has_had_eva: bool,
}

impl<'a> Parser<'a> {
    /// Creates a parser at the start of a whole file.
    pub fn start(text: &'a str, limits: &Limits) -> Result<Self> {
        sniff::check(text, Format::Eva)?;
        Ok(Self::new(Cursor::start(text), Marks::default(), limits))
    }

    pub fn new(cursor: Cursor<'a>, marks: Marks, limits: &Limits) -> Self {
        Self {
            expansion: Budget::new(limits, cursor.text.len()),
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

    /// Sets the position, for a caller that has found a row itself by going line by line.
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

    /// The marks that apply to the current row.
    #[inline]
    pub fn marks(&self) -> Marks {
        self.marks
    }

    /// Reads the cell that names a variant.
    ///
    /// A row has one `<! variant>` mark above it for each variant that the mark announces. If
    /// `is_marked`, this variant is such a one, and the count of marks goes down by one.
    pub fn variant_name(&mut self, is_marked: bool) -> Result<Cow<'a, str>> {
        // A row with a variant's mark was written by this crate, so its empty cells are `None`.
        // Setting a layout keeps `Marks::empty_is_none` true after the last mark is used up.
        if self.marks.variants > 0 {
            self.marks.layout.get_or_insert(Layout::Rows);
            self.marks.variants -= usize::from(is_marked);
        }
        Ok(self.cell()?.text)
    }

    /// Skips a line that is not a null line. Any row marks above it applied to it, and are dropped.
    fn skip_line(&mut self) {
        self.marks.end_row();
        self.cursor.skip_line();
    }

    /// Makes the parser read a name behind a no-break space as a row, instead of failing.
    pub fn lenient(self) -> Self {
        Self { is_lenient: true, ..self }
    }

    /// Returns a parser at the first line with content that was skipped since the last call.
    #[inline]
    pub fn take_skipped(&mut self) -> Option<Self> {
        let cursor = Cursor::new(self.cursor.text, self.skipped.take()?);
        Some(Self { cursor, ..self.fork() })
    }

    /// Whether an eva has been found in the current unit.
    pub fn has_had_eva(&self) -> bool {
        self.has_had_eva
    }

    pub fn limits(&self) -> Limits {
        Limits::new().with_depth(self.depth_limit)
    }

    /// Returns a copy of this parser, for looking ahead.
    pub fn fork(&self) -> Self {
        self.clone()
    }

    /// Calls `read`, and returns to the current position if it fails.
    pub fn attempt(&mut self, read: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let start = self.fork();
        read(self).inspect_err(|_| *self = start)
    }

    /// Classifies the line at the cursor. The cursor only moves past the indentation.
    #[inline]
    pub fn line(&mut self) -> Result<Line<'a>> {
        self.cursor.skip_blanks();
        match self.cursor.peek() {
            // 0xc2 is the first byte of a no-break space in UTF-8.
            b'#' | b'<' | b'\n' | b'\r' | 0xc2 => self.classify_line(),
            _ => Ok(Line::Row),
        }
    }

    /// Classifies a line whose first character does not show at once that it is a row.
    fn classify_line(&mut self) -> Result<Line<'a>> {
        if self.cursor.at_end() {
            return Ok(Line::End);
        }
        let bytes = self.cursor.bytes();
        let start = self.cursor.pos;
        // `<!` and `#!` always start a comment, and so does a name that is not closed on its line.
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

    /// Iterates over the remaining lines. Each comes with a parser that is past its indentation.
    ///
    /// A logical end is the last item. Unless the parser is lenient, the iteration also stops
    /// before a name that is indented with a no-break space.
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

    /// Examines the line at the cursor, which starts the unit `name`.
    pub fn unit_line(&self, name: Name<'a>) -> UnitLine<'a> {
        let after = Cursor::new(self.cursor.text, name.span.end).line();
        let rest = after.trim_start_matches(BLANKS);
        let is_marked = rest == marks::UNIT;
        let has_text = !(rest.is_empty() || rest.starts_with("<!") || rest.starts_with("#!"));
        // Text after the name suggests a comment if the name is empty, as in `## Debug`, or if no
        // blank separates the two, as in `#1#2`. A line like `#menu# for today` is a real unit.
        let has_attached_text = has_text && (name.text.is_empty() || rest.len() == after.len());
        UnitLine {
            looks_like_comment: !is_marked
                && (has_attached_text || name_looks_like_comment(name.text)),
            is_marked,
            name,
        }
    }

    /// Skips a null line, and records it if it is a mark.
    fn skip_null_line(&mut self) {
        if self.cursor.rest_bytes().starts_with(b"<!") {
            self.marks.note(self.cursor.line());
        }
        self.cursor.skip_line();
    }

    /// Moves from the end of a row to the next row of this eva, and returns whether there is one.
    #[inline]
    pub fn next_row(&mut self) -> Result<bool> {
        if self.in_row() {
            self.marks.end_row();
            self.position = Position::Below;
            // The fast path: a line that starts with a digit or a letter can only be a row.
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

    /// Moves past an eva's `name`, and returns whether a row follows on the same line.
    pub fn enter_eva(&mut self, name: &Name<'_>) -> bool {
        self.marks.end_eva();
        self.cursor.pos = name.span.end;
        self.cursor.skip_blanks();
        // Here only `<!` and `#!` start a comment, so that `<color> #ff0000` has a row.
        if let [b'<' | b'#', b'!', ..] = self.cursor.rest_bytes() {
            self.cursor.pos = self.cursor.line_end();
        }
        self.position =
            if self.cursor.at_line_end() { Position::Below } else { Position::NameLine };
        self.on_name_line()
    }

    /// Moves to the first row of this unit's next eva, and returns the eva's name. Evas with a
    /// reserved or repeated name are skipped. Returns `None` at the end of the unit.
    pub fn next_eva(&mut self, seen: &mut Seen<'a>) -> Result<Option<Name<'a>>> {
        loop {
            match self.line()? {
                Line::Unit(_) | Line::End => return Ok(None),
                Line::Eva(name) if SkipReason::of_eva(name.text, seen).is_none() => {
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

    /// Moves past the line that starts the next unit. Units with a reserved or repeated name are
    /// skipped. Returns `None` at the end of the file.
    pub fn next_unit(&mut self, seen: &mut Seen<'a>) -> Result<Option<UnitLine<'a>>> {
        loop {
            match self.line()? {
                // Any text is valid EVA, so a file in another format would read as an empty one. If
                // there was no unit at all, check for that mistake.
                Line::End if seen.is_empty() => {
                    return sniff::diagnose(self.cursor.text, Format::Eva).map_or(Ok(None), Err);
                }
                Line::End => return Ok(None),
                Line::Unit(name) if SkipReason::of_unit(name.text, seen).is_none() => {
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
