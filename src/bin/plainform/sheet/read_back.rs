//! Predicts how a sheet that is being written will be read back, in order to warn about
//! differences.
//!
//! A sheet has no types, so a column that contains only the string `42` comes back as numbers. To
//! detect that, every cell that is written is added to the same [`ColumnStats`] that the reader
//! collects. At the end, the reader's own rules are applied to them, and the result is compared
//! with the types that were written.

use plainform::table::{Kind, Row};

use super::common::{Style, and_more, short};
use super::decimal::Decimal;
use super::header::are_units;
use super::records::Cell;
use super::survey::{Body, ColumnStats};

pub struct ReadBack {
    headings: Row,
    /// The row of units, unless it was omitted or written as delimiters only.
    units: Option<Row>,
    /// The statistics that a reader will collect.
    body: Body,
    written: Vec<Written>,
}

/// How many values of each kind were written to a column.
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
        body.columns.resize(width, ColumnStats::default());
        Self { headings, units, body, written: vec![Written::default(); width] }
    }

    /// Records that a value of this `kind` was written as `cell`, in the column at `index`.
    #[inline]
    pub fn add(&mut self, index: usize, kind: Kind, cell: Cell<'_>) {
        let (written, stats) = (&mut self.written[index], &mut self.body.columns[index]);
        match kind {
            Kind::Missing => return,
            Kind::Number => written.numbers += 1,
            Kind::Bool => written.bools += 1,
            _ if cell.text.is_empty() => return written.empty_texts += 1,
            _ => written.texts += 1,
        }
        self.body.has_bare_cells |= !cell.is_quoted;
        // One text cell makes the whole column text, so the later cells need not be examined.
        if stats.texts == 0 {
            stats.add(cell, 0);
        }
    }

    /// Records a number that is certain to be read as a number. Its decimal point is not recorded,
    /// because that only matters in a sheet with decimal commas, where this method is not used.
    #[inline]
    pub fn add_ordinary_number(&mut self, index: usize) {
        self.written[index].numbers += 1;
        self.body.columns[index].numbers += 1;
        self.body.has_bare_cells = true;
    }

    /// Returns one message for the flags that a reader will need, if any, and one for each kind of
    /// type change.
    pub fn warnings(&self, style: Style) -> Vec<String> {
        let decimal = Decimal::of(style.delimiter, &self.body, 0).ok().map(|(decimal, _)| decimal);
        let has_commas = style.has_decimal_commas
            && self.columns().any(|(_, written, it)| written.numbers > 0 && it.comma.is_present());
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

        // Judge the types as a reader would who passes the flags that were just listed.
        let decimal = decimal.filter(|_| !needs_decimal).unwrap_or(Decimal::from_flag(has_commas));
        let changes = [
            self.change("text", "a number", |written, stats| {
                if decimal.kind(stats) == Kind::Number { written.texts } else { 0 }
            }),
            self.change("text", "a boolean", |written, stats| {
                if decimal.kind(stats) == Kind::Bool { written.texts } else { 0 }
            }),
            self.change("a number or a boolean", "text", |written, stats| {
                if decimal.kind(stats) == Kind::Text { written.numbers + written.bools } else { 0 }
            }),
            self.change("an empty text", "a gap", |written, _| written.empty_texts),
        ];
        needed.into_iter().chain(changes.into_iter().flatten()).collect()
    }

    fn columns(&self) -> impl Iterator<Item = (&str, Written, &ColumnStats)> {
        let all = self.headings.iter().zip(&self.written).zip(&self.body.columns);
        all.map(|(((_, heading), written), stats)| (heading, *written, stats))
    }

    /// Returns the warning about cells that are written as `from` but read back as `to`. `count`
    /// returns the number of such cells in one column.
    fn change(
        &self,
        from: &str,
        to: &str,
        count: impl Fn(Written, &ColumnStats) -> usize,
    ) -> Option<String> {
        let counts = || self.columns().map(|(name, written, stats)| (name, count(written, stats)));
        let (first, _) = counts().find(|(_, count)| *count > 0)?;
        Some(format!(
            "a sheet has no types, so {from} in the column `{}` reads back as {to}{}",
            short(first),
            and_more(counts().map(|(_, count)| count).sum())
        ))
    }
}
