//! Reads a [`Document`] from text.

use std::borrow::Cow;

use indexmap::IndexMap;

use super::{Document, Style, Variable};
use crate::Result;
use crate::core::number::Primitive;
use crate::ddf::parse::{Cells, Kind, Outline, Placement, RowValue, Tokens};
use crate::ddf::{Matrix, Number, Options, Value, lint};

impl Document {
    pub(in crate::ddf) fn parse(text: &str, options: &Options) -> Result<Self> {
        let (outline, _) = Outline::of(text, options)?;
        let tokens = Tokens::new(text, 0, options.raw_strings);
        let mut variables = IndexMap::with_capacity(outline.variables.len());
        for (index, variable) in outline.variables.iter().enumerate() {
            let read = match variable.placement {
                Placement::Scalar { start } => {
                    scalar(&mut tokens.at(start), variable.kind, variable.description)
                }
                Placement::Matrix { start } => inline(tokens.at(start), variable.kind),
                // All columns of a block are read together with its first.
                Placement::Column { block, index: 0 } => {
                    let names = outline.variables[index..].iter().map(|it| it.name.to_owned());
                    variables.extend(names.zip(columns(&outline, tokens, block)?));
                    continue;
                }
                Placement::Column { .. } => continue,
            };
            let read = read.map_err(|error| error.in_field(variable.name))?;
            variables.insert(variable.name.to_owned(), read);
        }
        let Outline { version, header, blocks, .. } = outline;
        let blocks = blocks.iter().map(|block| block.rows_of.map(str::to_owned)).collect();
        let warnings = lint::check_text(text, options).locate(text);
        Ok(Self { version, header, variables, blocks, warnings })
    }
}

fn scalar(tokens: &mut Tokens<'_>, kind: Kind, description: Option<&str>) -> Result<Variable> {
    let value = match kind {
        Kind::Number => number(tokens)?.into(),
        Kind::Bool => boolean(tokens)?.into(),
        Kind::String => string(tokens)?.into(),
    };
    let description = description.map(str::to_owned);
    Ok(Variable { value, description, style: Style::Inline, gaps: Vec::new(), is_changed: false })
}

/// Reads the matrix in brackets at `tokens`, and its description.
fn inline(tokens: Tokens<'_>, kind: Kind) -> Result<Variable> {
    let mut cells = Cells::inline(tokens, kind)?;
    let style = if cells.is_empty_map() { Style::EmptyMap } else { Style::Inline };
    let (mut values, mut layout) = (Values::new(kind), Layout::default());
    while cells.more {
        let start = cells.tokens.cursor.pos;
        values.read_next(&mut cells.tokens)?;
        layout.add(RowValue { start, ends_row: cells.advance(start)?, is_missing: false });
    }
    Ok(layout.finish(values, cells.finish()?, style))
}

/// Reads the columns of a `block`, in one pass over its rows.
fn columns(outline: &Outline<&str>, tokens: Tokens<'_>, block: usize) -> Result<Vec<Variable>> {
    let heads = &outline.variables[outline.blocks[block].columns.clone()];
    let mut values: Vec<Values> = heads.iter().map(|head| Values::new(head.kind)).collect();
    let mut layouts = vec![Layout::default(); heads.len()];
    outline.read_block(
        tokens,
        block,
        |tokens, column, _| values[column].read_next(tokens),
        |row| layouts.iter_mut().zip(row).for_each(|(layout, value)| layout.add(*value)),
    )?;
    let all = layouts.into_iter().zip(values).zip(heads);
    let style = Style::Column { block };
    Ok(all.map(|((layout, values), head)| layout.finish(values, head.description, style)).collect())
}

/// The values of a matrix that is being read.
enum Values {
    Numbers(Vec<Number>),
    Bools(Vec<bool>),
    Strings(Vec<String>),
}

impl Values {
    fn new(kind: Kind) -> Self {
        match kind {
            Kind::Number => Self::Numbers(Vec::new()),
            Kind::Bool => Self::Bools(Vec::new()),
            Kind::String => Self::Strings(Vec::new()),
        }
    }

    #[inline]
    fn read_next(&mut self, tokens: &mut Tokens<'_>) -> Result<()> {
        match self {
            Self::Numbers(values) => values.push(number(tokens)?),
            Self::Bools(values) => values.push(boolean(tokens)?),
            Self::Strings(values) => values.push(string(tokens)?),
        }
        Ok(())
    }
}

/// Where the rows of a matrix end, and which of its values are missing.
#[derive(Clone, Default)]
struct Layout {
    len: usize,
    row_ends: Vec<usize>,
    gaps: Vec<usize>,
}

impl Layout {
    #[inline]
    fn add(&mut self, value: RowValue) {
        if value.is_missing {
            self.gaps.push(self.len);
        }
        self.len += 1;
        if value.ends_row {
            self.row_ends.push(self.len);
        }
    }

    fn finish(self, values: Values, description: Option<&str>, style: Style) -> Variable {
        let Self { len, mut row_ends, gaps } = self;
        // The last row of a 2D matrix needs no `;`.
        if row_ends.last().is_some_and(|end| *end < len) {
            row_ends.push(len);
        }
        let value = match values {
            Values::Numbers(values) => Value::Numbers(Matrix { values, row_ends }),
            Values::Bools(values) => Value::Bools(Matrix { values, row_ends }),
            Values::Strings(values) => Value::Strings(Matrix { values, row_ends }),
        };
        Variable {
            value,
            description: description.map(str::to_owned),
            style,
            gaps,
            is_changed: false,
        }
    }
}

fn number(tokens: &mut Tokens<'_>) -> Result<Number> {
    tokens.number().map(Number)
}

fn boolean(tokens: &mut Tokens<'_>) -> Result<bool> {
    tokens.try_primitive().map_or_else(|| bool::of(tokens.primitive(bool::TYPE)), Ok)
}

fn string(tokens: &mut Tokens<'_>) -> Result<String> {
    match tokens.plain_string() {
        Some(text) => Ok(text.to_owned()),
        None => tokens.string().map(Cow::into_owned),
    }
}
