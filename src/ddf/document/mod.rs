//! [`Document`], an owned model of a whole DDF file, for callers that have no types of their own.
//!
//! A document is a flat list of variables. Names are not split at their dots, and each column of a
//! vertical block is a matrix like any other. Each variable remembers whether it was written inline
//! or in a block, so that displaying the document keeps the blocks together.

mod read;

use std::collections::BTreeSet;
use std::fmt::{self, Display};

use indexmap::IndexMap;

use super::parse::{self, EMPTY_MAP};
use super::write::{self, Column, Head, Separators};
use super::{Matrix, Value};
use crate::core::error::Warnings;
use crate::core::ser::Scalar;
use crate::services::api::iterable;
use crate::{Error, Limits, Result};

/// A DDF file: its version, its header, and its variables in file order.
///
/// Its `Serialize` and `Deserialize` use the exact JSON.
///
/// ```
/// use plainform::ddf::{Document, Value, Variable};
///
/// let mut document: Document = "#VERSION 2.0\nd gain 2.5 ?dB\n".parse()?;
/// let gain = document.get("gain").unwrap();
/// assert_eq!((gain.value(), gain.description()), (&Value::from(2.5), Some("dB")));
///
/// document.insert("probe", Variable::new("x10"))?;
/// assert!(document.to_string().ends_with("s probe \"x10\"\n"));
/// # Ok::<(), plainform::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Document {
    version: String,
    header: Option<String>,
    variables: IndexMap<String, Variable>,
    /// For each block that was parsed, the name in its `// rows of NAME` comment, if it had one.
    pub(super) blocks: Vec<Option<String>>,
    pub(super) warnings: Warnings,
}

/// A value, and its description.
#[derive(Clone, Debug)]
pub struct Variable {
    value: Value,
    description: Option<String>,
    style: Style,
    /// The indices of a column's values that are only placeholders for missing ones.
    gaps: Vec<usize>,
    /// Whether `set_value` has been called without `set_missing` after it. The values may then have
    /// moved away from their `gaps`.
    is_changed: bool,
}

/// How a variable was written. It is ignored when variables are compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Style {
    Inline,
    EmptyMap,
    Column { block: usize },
}

impl Variable {
    /// A variable without a description.
    pub fn new(value: impl Into<Value>) -> Self {
        Self {
            value: value.into(),
            description: None,
            style: Style::Inline,
            gaps: Vec::new(),
            is_changed: false,
        }
    }

    /// The value.
    #[must_use]
    pub fn value(&self) -> &Value {
        &self.value
    }

    /// Changes the value. A column stays in its vertical block, as long as it is a matrix.
    ///
    /// A [missing](Self::missing) value keeps its index, if the new value there is still the
    /// placeholder. If you move a column's values, call [`set_missing`](Self::set_missing) afterwards.
    pub fn set_value(&mut self, value: impl Into<Value>) {
        self.value = value.into();
        self.is_changed = true;
        self.gaps.retain(|index| self.value.is_placeholder(*index));
        if !matches!((self.style, self.value.kind()), (Style::Column { .. }, (_, true))) {
            self.style = Style::Inline;
        }
    }

    /// The indices of the column's values that are missing, in ascending order.
    ///
    /// In the file, such a value has a `// missing:` comment. In [`value`](Self::value), it is a
    /// placeholder: NaN, `false` or the empty string. Only a column of a vertical block can have any.
    #[must_use]
    pub fn missing(&self) -> &[usize] {
        self.column().map_or(&[], |(_, gaps)| gaps)
    }

    /// Sets which of the column's values are [missing](Self::missing).
    ///
    /// ```
    /// use plainform::ddf::{Document, Matrix};
    ///
    /// let text = "#VERSION 2.0\n#VERTICAL\nm<b>\ndoor\ntrue\nfalse // missing: door\nfalse\n#VERTICAL\n";
    /// let mut document: Document = text.parse()?;
    /// let door = document.get_mut("door").unwrap();
    /// assert_eq!(door.missing(), [1]);
    ///
    /// // Remove the first row.
    /// door.set_value(Matrix::from_iter([false, false]));
    /// door.set_missing([0])?;
    /// assert!(document.to_string().contains("door\nfalse // missing: door\nfalse\n"));
    /// # Ok::<(), plainform::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the value at one of the `indices` is not the placeholder, or is not in a vertical block.
    pub fn set_missing(&mut self, indices: impl IntoIterator<Item = usize>) -> Result<()> {
        let gaps = BTreeSet::from_iter(indices);
        if self.column().is_none() && !gaps.is_empty() {
            return Err(Error::unsupported(
                "only a column of a vertical block can have missing values",
            ));
        }
        if let Some(index) = gaps.iter().find(|index| !self.value.is_placeholder(**index)) {
            return Err(Error::unsupported(format_args!(
                "the column has no placeholder at index {index}"
            ))
            .help("the value must exist, and be NaN, `false` or the empty string"));
        }
        self.gaps = gaps.into_iter().collect();
        self.is_changed = false;
        Ok(())
    }

    /// The text after `?`.
    #[must_use]
    pub fn description(&self) -> Option<&str> {
        self.description.as_deref()
    }

    /// Changes the description.
    ///
    /// # Errors
    /// If it is empty, has blanks around it, or has a line break or `//` outside quotes. A column with
    /// [missing](Self::missing) values cannot have a `?` in its description either.
    pub fn set_description(&mut self, description: Option<&str>) -> Result<()> {
        if let Some(text) = description {
            write::check_description(text, !self.missing().is_empty())?;
            // In a block's head, a `?` would start the next column's description.
            if text.contains('?') {
                self.style = Style::Inline;
            }
        }
        self.description = description.map(str::to_owned);
        Ok(())
    }

    /// If this is a column, returns the index of its block and those of its missing values.
    pub(super) fn column(&self) -> Option<(usize, &[usize])> {
        if let Style::Column { block } = self.style { Some((block, &self.gaps)) } else { None }
    }

    /// Returns whether this is a column for which it is certain which of its values are missing.
    pub(super) fn knows_its_gaps(&self) -> bool {
        self.column().is_some() && !self.is_changed
    }

    /// Writes the value. For an inline matrix that includes the closing `]`.
    fn write_value(&self, out: &mut String, vertical: bool) -> Result<()> {
        fn matrix<'a, T>(
            out: &mut String,
            vertical: bool,
            matrix: &'a Matrix<T>,
            scalar: fn(&'a T) -> Scalar<'a>,
        ) -> Result<()> {
            let mut separators = Separators::new(vertical);
            for row in matrix.rows() {
                for value in row {
                    separators.next_value(out);
                    write::value(out, scalar(value), false)?;
                }
                if matrix.is_2d() {
                    separators.end_row();
                }
            }
            separators.end(out);
            Ok(())
        }
        match &self.value {
            Value::Number(number) => write::value(out, number.scalar(), false),
            Value::Bool(value) => write::value(out, Scalar::Bool(*value), false),
            Value::String(text) => write::value(out, Scalar::Str(text), false),
            Value::Numbers(values) => matrix(out, vertical, values, |number| number.scalar()),
            Value::Bools(values) => matrix(out, vertical, values, |value| Scalar::Bool(*value)),
            Value::Strings(values) => matrix(out, vertical, values, |text| Scalar::Str(text)),
        }
    }
}

impl PartialEq for Variable {
    fn eq(&self, other: &Self) -> bool {
        (&self.value, &self.description) == (&other.value, &other.description)
    }
}

impl Document {
    /// A file of version 2.0 with nothing in it.
    #[must_use]
    pub fn new() -> Self {
        Self {
            version: "2.0".to_owned(),
            header: None,
            variables: IndexMap::new(),
            blocks: Vec::new(),
            warnings: Warnings::default(),
        }
    }

    /// The version, such as `2.0`.
    #[must_use]
    pub fn version(&self) -> &str {
        &self.version
    }

    pub(super) fn set_version(&mut self, version: &str) -> Result<()> {
        self.version = parse::version(version)?;
        Ok(())
    }

    /// The lines between the two `#HEADER` lines, joined by `\n`.
    #[must_use]
    pub fn header(&self) -> Option<&str> {
        self.header.as_deref()
    }

    /// Changes the header.
    ///
    /// # Errors
    /// If it has a CR or a `#HEADER` line.
    pub fn set_header(&mut self, header: Option<&str>) -> Result<()> {
        header.map_or(Ok(()), write::check_header)?;
        self.header = header.map(str::to_owned);
        Ok(())
    }

    /// Returns the variable called `name`, which is the full name including any dots.
    #[must_use]
    pub fn get(&self, name: &str) -> Option<&Variable> {
        self.variables.get(name)
    }

    /// Returns a mutable reference to the variable called `name`.
    pub fn get_mut(&mut self, name: &str) -> Option<&mut Variable> {
        self.variables.get_mut(name)
    }

    /// Adds the variable at the end. If one has this name already, replaces it in place and returns
    /// the old one.
    ///
    /// The variable is written on a line of its own. But a column that has
    /// [missing](Variable::missing) values stays in a vertical block, since only a block can mark them.
    ///
    /// # Errors
    /// If DDF cannot write the name.
    pub fn insert(
        &mut self,
        name: impl Into<String>,
        variable: Variable,
    ) -> Result<Option<Variable>> {
        let name = name.into();
        write::check_name(&name, &Limits::new())?;
        let style = match variable.column() {
            Some((block, [_, ..])) => {
                // The column may come from another document, which has more blocks.
                self.blocks.resize(self.blocks.len().max(block + 1), None);
                variable.style
            }
            _ => Style::Inline,
        };
        Ok(self.variables.insert(name, Variable { style, ..variable }))
    }

    /// Removes the variable called `name`, and returns it.
    pub fn remove(&mut self, name: &str) -> Option<Variable> {
        self.variables.shift_remove(name)
    }

    /// Iterates over the variables and their names, in order.
    #[must_use]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, &Variable)> + DoubleEndedIterator {
        self.variables.iter().map(|(name, variable)| (name.as_str(), variable))
    }

    /// The number of variables.
    #[must_use]
    pub fn len(&self) -> usize {
        self.variables.len()
    }

    /// Whether there is no variable.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.variables.is_empty()
    }

    /// Whether a row lacks a value: it has a placeholder for one, or a column ends early in a block
    /// that is marked as rows. Without that mark, the columns are just matrices of any length.
    pub(super) fn has_gaps(&self) -> bool {
        let mut lengths = vec![None; self.blocks.len()];
        self.variables.values().any(|variable| {
            let Some((block, gaps)) = variable.column() else { return false };
            let len = variable.value.count();
            let is_rows = matches!(self.blocks.get(block), Some(Some(_)));
            !gaps.is_empty() || (is_rows && *lengths[block].get_or_insert(len) != len)
        })
    }

    /// Makes the variable called `name` a column of `block`, with missing values at `gaps`.
    pub(super) fn put_in_block(
        &mut self,
        name: &str,
        block: usize,
        mut gaps: Vec<usize>,
    ) -> Result<()> {
        let variable = &mut self.variables[name];
        let problem = if block >= self.blocks.len() {
            format!("`blocks` has no item {block}")
        } else if !variable.value.kind().1 {
            "only a matrix can be in a block".to_owned()
        } else if let Some(index) = gaps.iter().find(|index| **index >= variable.value.count()) {
            format!("`missing` names the value {index}, which the column does not have")
        } else {
            variable.description().map_or(Ok(()), |text| write::check_description(text, true))?;
            // As in a file, a value that was typed over a placeholder counts.
            gaps.retain(|index| variable.value.is_placeholder(*index));
            gaps.sort_unstable();
            gaps.dedup();
            (variable.style, variable.gaps) = (Style::Column { block }, gaps);
            return Ok(());
        };
        Err(Error::unsupported(problem))
    }

    fn write(&self) -> Result<String> {
        let mut out = String::new();
        write::preamble(&mut out, &self.version, self.header());
        let variables: Vec<_> = self.iter().collect();
        let is_column = |variable: &Variable| matches!(variable.style, Style::Column { .. });
        // Each run is either the columns of one block, or consecutive statements.
        for run in variables
            .chunk_by(|(_, a), (_, b)| a.style == b.style || !(is_column(a) || is_column(b)))
        {
            out.push('\n');
            match run[0].1.style {
                Style::Column { block } => {
                    write_block(&mut out, run, self.blocks.get(block).and_then(Option::as_deref))?
                }
                _ => run
                    .iter()
                    .try_for_each(|(name, variable)| write_inline(&mut out, name, variable))?,
            }
        }
        // An empty list of rows is a block without columns. No variable refers to that block, so it
        // has to be written here.
        if let ([], [Some(rows_of)]) = (&variables[..], &self.blocks[..]) {
            write::open_block(&mut out, Some(rows_of));
            write::close_block(&mut out);
        }
        Ok(out)
    }
}

fn write_inline(out: &mut String, name: &str, variable: &Variable) -> Result<()> {
    let (kind, is_matrix) = variable.value.kind();
    write::open_inline(out, kind, is_matrix, name);
    variable.write_value(out, false)?;
    if variable.style == Style::EmptyMap && variable.description.is_none() {
        out.extend([" ", EMPTY_MAP]);
    }
    write::close_inline(out, variable.description());
    Ok(())
}

fn write_block(
    out: &mut String,
    variables: &[(&str, &Variable)],
    rows_of: Option<&str>,
) -> Result<()> {
    let mut columns = Vec::new();
    for (name, variable) in variables {
        let head = Head {
            name: (*name).to_owned(),
            kind: variable.value.kind().0,
            description: variable.description.clone(),
        };
        let mut values = String::new();
        variable.write_value(&mut values, true)?;
        columns.push(Column { head, values, gaps: variable.gaps.clone() });
    }
    write::open_block(out, rows_of);
    write::columns(out, columns, true);
    write::close_block(out);
    Ok(())
}

impl Default for Document {
    fn default() -> Self {
        Self::new()
    }
}

impl PartialEq for Document {
    fn eq(&self, other: &Self) -> bool {
        (&self.version, &self.header) == (&other.version, &other.header)
            && self.iter().eq(other.iter())
    }
}

iterable!(Document, (&'a str, &'a Variable));

impl Display for Document {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.write().map_err(|_| fmt::Error)?)
    }
}
