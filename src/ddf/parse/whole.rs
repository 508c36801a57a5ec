//! Builds the [`Outline`] of a file that is all in memory.
//!
//! When it reaches the first row of a block, it jumps straight to the closing `#VERTICAL`. The rows
//! are parsed only once, when they are deserialized, which halves the time for reading a block.
//!
//! [`walk`] is for callers such as the lint, which need to see every line including the rows.

use memchr::{memchr_iter, memrchr2};

use super::outline::Block;
use super::{
    Kind, Outline, RowValue, Step, Tokens, VERTICAL, check_inline, is_keyword_line, is_torn,
    next_row, read_row, torn,
};
use crate::core::error::Location;
use crate::core::names::Tree;
use crate::core::text::sniff::{self, Format};
use crate::core::text::{BLANKS, Cursor};
use crate::ddf::Options;
use crate::{Error, Result};

impl<'a> Outline<&'a str> {
    /// Returns the outline of `text`, and the tree of its dotted names.
    pub fn of(text: &'a str, options: &Options) -> Result<(Self, Tree)> {
        sniff::check(text, Format::Ddf)?;
        // The first scan does not look inside matrices and blocks, so it may miss an error there
        // that comes before the one it finds. If it fails, scan again with all values checked, so
        // that the first error in the file is reported.
        let outline =
            Self::scan(text, options, false).or_else(|_| Self::scan(text, options, true))?;
        let tree = Tree::new(outline.variables.iter().map(|variable| variable.name), '.').map_err(
            |(first, second)| {
                let first = &outline.variables[first];
                let second = &outline.variables[second];
                let error = Error::duplicate("variable", second.name)
                    .at(second.span())
                    .in_field(second.name);
                error.first_on(Location::of(text, first.name_start).line, first.span())
            },
        )?;
        Ok((outline, tree))
    }

    fn scan(text: &'a str, options: &Options, check_values: bool) -> Result<Self> {
        let mut outline = Self::new(options.common.limits);
        let mut tokens = Tokens::new(text, Cursor::start(text).pos, options.raw_strings);
        let last_line = memrchr2(b'\n', b'\r', text.as_bytes()).map_or(0, |at| at + 1);
        while !tokens.cursor.at_end() {
            if tokens.cursor.pos == last_line && outline.in_block() && is_torn(&text[last_line..]) {
                return outline.end(options.open_block).and(Err(torn(last_line..text.len())));
            }
            let variables = outline.variables.len();
            let is_first = outline.is_at_start();
            let step = outline.line(&mut tokens);
            let step = step.map_err(|error| {
                // An error on the first line may mean that the file is in another format.
                is_first.then(|| sniff::diagnose(text, Format::Ddf)).flatten().unwrap_or(error)
            })?;
            if let (Step::Row, Some(block)) = (step, outline.blocks.last_mut()) {
                let start = tokens.cursor.pos;
                tokens.cursor.pos = closing_line(text, start).unwrap_or(last_line);
                block.rows = start..tokens.cursor.pos;
                if check_values {
                    outline.check_block(tokens, outline.blocks.len() - 1, |_| ())?;
                }
                continue;
            }
            if check_values && let Some(variable) = outline.variables.get(variables) {
                check_inline(tokens, variable)?;
            }
            tokens.cursor.skip_line();
        }
        outline.end(options.open_block).map(|()| outline)
    }

    /// Checks a block's rows, and calls `each` with the values of every row.
    pub fn check_block(
        &self,
        tokens: Tokens<'_>,
        block: usize,
        each: impl FnMut(&[RowValue]),
    ) -> Result<()> {
        self.read_block(tokens, block, |tokens, _, kind| tokens.skip(kind), each)
    }

    /// Like [`check_block`](Self::check_block), but lets `read` move over each value, as
    /// [`read_row`] does.
    pub fn read_block<'t>(
        &self,
        tokens: Tokens<'t>,
        block: usize,
        mut read: impl FnMut(&mut Tokens<'t>, usize, Kind) -> Result<()>,
        mut each: impl FnMut(&[RowValue]),
    ) -> Result<()> {
        let Block { columns, rows, .. } = &self.blocks[block];
        let mut tokens = tokens.at(rows.start);
        let mut live_columns = columns.len();
        let mut values = Vec::new();
        while next_row(&mut tokens, rows.end) {
            read_row(
                &mut tokens,
                &self.variables[columns.clone()],
                &mut live_columns,
                &mut values,
                &mut read,
            )?;
            each(&values);
            if !tokens.cursor.at_line_end() {
                tokens.cursor.pos = tokens.cursor.line_end();
            }
        }
        Ok(())
    }
}

/// Iterates over the lines of `text`, each with its kind and a cursor at its start. It stops
/// without an error at the first line that the outline does not accept.
pub fn walk<'a>(
    text: &'a str,
    options: &Options,
) -> impl Iterator<Item = (Step, Tokens<'a>)> + use<'a> {
    let mut outline = Outline::<&str>::new(options.common.limits);
    let mut next = Tokens::new(text, Cursor::start(text).pos, options.raw_strings);
    std::iter::from_fn(move || {
        let tokens = Some(next).filter(|next| !next.cursor.at_end())?;
        let step = outline.line(&mut { tokens }).ok()?;
        next.cursor.skip_line();
        Some((step, tokens))
    })
}

/// Finds the start of the line that closes the block whose rows begin at `from`.
fn closing_line(text: &str, from: usize) -> Option<usize> {
    memchr_iter(b'#', &text.as_bytes()[from..]).find_map(|at| {
        let before = text[..from + at].trim_end_matches(BLANKS);
        (before.ends_with(['\n', '\r']) && is_keyword_line(&text[from + at..], VERTICAL))
            .then_some(before.len())
    })
}
