//! What a reader without flags will make of a sheet that is being written.
//!
//! A sheet has no types, so the text `42` comes back as a number. To tell of that, each cell that is
//! written goes into the tally that a reader would keep, and the reader's own rules judge the end of it.

use plainform::table::{Kind, Row};

use super::decimal::Decimal;
use super::header::are_units;
use super::records::Cell;
use super::survey::{Body, Tally};
use super::terms::{Style, likewise, short};

pub struct ReadBack {
    headings: Row,
    /// The row under them, if it has any unit.
    units: Option<Row>,
    body: Body,
    written: Vec<Written>,
}

/// How many cells of each kind a column has been given.
#[derive(Clone, Copy, Default)]
struct Written {
    numbers: usize,
    bools: usize,
    texts: usize,
    empty_texts: usize,
}

impl ReadBack {
    pub fn new(headings: Row, units: Option<Row>) -> Self {
        let width = headings.iter().len();
        let mut body = Body::default();
        body.columns.resize(width, Tally::default());
        Self { headings, units, body, written: vec![Written::default(); width] }
    }

    /// Takes in a value of this `kind`, which stands as `cell` in the column at `index`.
    #[inline]
    pub fn add(&mut self, index: usize, kind: Kind, cell: Cell<'_>) {
        let (written, tally) = (&mut self.written[index], &mut self.body.columns[index]);
        match kind {
            Kind::Missing => return,
            Kind::Number => written.numbers += 1,
            Kind::Bool => written.bools += 1,
            _ if cell.text.is_empty() => return written.empty_texts += 1,
            _ => written.texts += 1,
        }
        self.body.has_bare_cells |= !cell.is_quoted;
        // One text settles a column.
        if tally.texts == 0 {
            tally.add(cell, 0);
        }
    }

    /// Takes in a number that is sure to read as one. Its point matters only beside decimal commas.
    #[inline]
    pub fn add_ordinary_number(&mut self, index: usize) {
        self.written[index].numbers += 1;
        self.body.columns[index].numbers += 1;
        self.body.has_bare_cells = true;
    }

    /// What will not read back as it was given, with one message for each kind of change.
    pub fn warnings(&self, style: Style) -> Vec<String> {
        let decimal = Decimal::of(style.delimiter, &self.body, 0).ok().map(|(decimal, _)| decimal);
        let has_commas = style.has_decimal_commas
            && self.columns().any(|(_, written, it)| written.numbers > 0 && it.comma.is_there());
        let needs_decimal = has_commas && !decimal.is_some_and(|decimal| decimal.is_comma);
        let shows_units = |units: &Row| {
            let above_numbers =
                units.iter().zip(&self.body.columns).filter(|(_, it)| it.is_numeric());
            are_units(&above_numbers.map(|((_, unit), _)| unit).collect::<Vec<_>>(), &[])
        };
        let flags = [
            ("`--delimiter`", !style.is_usual()),
            ("`--decimal comma`", needs_decimal),
            ("`--units`", self.units.as_ref().is_some_and(|it| !shows_units(it))),
        ];
        let flags: Vec<&str> =
            flags.into_iter().filter(|(_, is_needed)| *is_needed).map(|(flag, _)| flag).collect();
        let needed = (!flags.is_empty())
            .then(|| format!("this sheet reads back only with {}", flags.join(" and ")));

        let decimal = decimal.filter(|_| !needs_decimal).unwrap_or(Decimal::stated(has_commas));
        let changes = [
            self.change("text", "a number", |written, tally| {
                if decimal.kind(tally) == Kind::Number { written.texts } else { 0 }
            }),
            self.change("text", "a boolean", |written, tally| {
                if decimal.kind(tally) == Kind::Bool { written.texts } else { 0 }
            }),
            self.change("a number or a boolean", "text", |written, tally| {
                if decimal.kind(tally) == Kind::Text { written.numbers + written.bools } else { 0 }
            }),
            self.change("an empty text", "a gap", |written, _| written.empty_texts),
        ];
        needed.into_iter().chain(changes.into_iter().flatten()).collect()
    }

    fn columns(&self) -> impl Iterator<Item = (&str, Written, &Tally)> {
        let all = self.headings.iter().zip(&self.written).zip(&self.body.columns);
        all.map(|(((_, heading), written), tally)| (heading, *written, tally))
    }

    /// The warning for the cells that go `from` one kind `to` another, of which a column has `count`.
    fn change(
        &self,
        from: &str,
        to: &str,
        count: impl Fn(Written, &Tally) -> usize,
    ) -> Option<String> {
        let counts = || self.columns().map(|(name, written, tally)| (name, count(written, tally)));
        let (first, _) = counts().find(|(_, count)| *count > 0)?;
        Some(format!(
            "a sheet has no types, so {from} in the column `{}` reads back as {to}{}",
            short(first),
            likewise(counts().map(|(_, count)| count).sum())
        ))
    }
}
