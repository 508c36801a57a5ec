//! [`Matrix`], which stores the values of a 1D or 2D matrix in a single allocation.
//!
//! `[1, 2, 3; 4]` is stored as the values `[1, 2, 3, 4]` and the row ends `[3, 4]`. To serde a
//! matrix is a sequence, or a sequence of sequences, so it works with other formats too.

use std::fmt;

use serde::de::{self, DeserializeSeed, IntoDeserializer, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::write;
use crate::core::error::hint::count;
use crate::{Error, Result};

/// A 1D matrix, or a 2D one whose rows may differ in length. All values are stored in one `Vec`.
///
/// You can use it as the type of a field, and a [`Document`](super::Document) holds its matrices in
/// it.
///
/// ```
/// #[derive(serde::Deserialize)]
/// struct Filter {
///     taps: plainform::ddf::Matrix<f64>,
/// }
///
/// let filter: Filter = plainform::ddf::from_str("#VERSION 2.0\nm<d> taps [1, 2, 3; 4, 5, 6]")?;
/// assert_eq!((filter.taps.shape(), filter.taps.values()[3]), (Some((2, 3)), 4.0));
/// # Ok::<(), plainform::Error>(())
/// ```
///
/// ```
/// use plainform::ddf::{Matrix, Number};
///
/// let list: Matrix<Number> = [1.5, 2.5].into_iter().map(Number::from).collect();
/// assert!(!list.is_2d());
///
/// let table = Matrix::from_rows([vec![true, false], vec![true]])?;
/// assert_eq!(table.rows().map(<[bool]>::len).collect::<Vec<_>>(), [2, 1]);
/// # Ok::<(), plainform::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Matrix<T> {
    pub(super) values: Vec<T>,
    /// Where each row ends in `values`. This is empty for a 1D matrix.
    pub(super) row_ends: Vec<usize>,
}

impl<T> Matrix<T> {
    /// Creates a 2D matrix from its rows.
    ///
    /// # Errors
    /// If a row is empty.
    pub fn from_rows(rows: impl IntoIterator<Item: IntoIterator<Item = T>>) -> Result<Self> {
        let mut matrix = Self::default();
        for (index, row) in rows.into_iter().enumerate() {
            let start = matrix.values.len();
            matrix.values.extend(row);
            if matrix.values.len() == start {
                return Err(write::empty_row().in_item(index));
            }
            matrix.row_ends.push(matrix.values.len());
        }
        Ok(matrix)
    }

    /// Creates a 2D matrix of `rows` by `columns` from its `values`, in row-major order.
    ///
    /// # Errors
    /// If the number of values is not `rows * columns`, or there are rows but no columns.
    pub fn from_shape((rows, columns): (usize, usize), values: Vec<T>) -> Result<Self> {
        if rows.checked_mul(columns) != Some(values.len()) {
            let expected = format!("{} of {}", count(rows, "row"), count(columns, "value"));
            return Err(Error::mismatch(expected, count(values.len(), "value")));
        }
        if rows > 0 && columns == 0 {
            return Err(write::empty_row());
        }
        Ok(Self { values, row_ends: (1..=rows).map(|row| row * columns).collect() })
    }

    /// The number of rows and of columns, or `None` if the rows differ in length. A 1D matrix
    /// counts as one row.
    #[must_use]
    pub fn shape(&self) -> Option<(usize, usize)> {
        let columns = self.rows().next().map_or(0, <[T]>::len);
        self.rows().all(|row| row.len() == columns).then(|| (self.rows().count(), columns))
    }

    /// All values, row after row, without a copy.
    #[must_use]
    pub fn into_values(self) -> Vec<T> {
        self.values
    }

    /// All values, row after row.
    #[must_use]
    pub fn values(&self) -> &[T] {
        &self.values
    }

    /// The rows. A 1D matrix is one row, unless it is empty.
    pub fn rows(&self) -> impl Iterator<Item = &[T]> {
        let whole = (!self.is_2d() && !self.values.is_empty()).then_some(self.values.len());
        self.row_ends
            .iter()
            .copied()
            .chain(whole)
            .scan(0, |start, end| Some(&self.values[std::mem::replace(start, end)..end]))
    }

    /// Whether the matrix is 2D, which means that it is written with semicolons.
    #[must_use]
    pub fn is_2d(&self) -> bool {
        !self.row_ends.is_empty()
    }
}

impl<T> Default for Matrix<T> {
    fn default() -> Self {
        Self::from_iter([])
    }
}

impl<T> FromIterator<T> for Matrix<T> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        Self { values: values.into_iter().collect(), row_ends: Vec::new() }
    }
}

impl<T: Serialize> Serialize for Matrix<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.is_2d() {
            let start = |row: usize| row.checked_sub(1).map_or(0, |before| self.row_ends[before]);
            serializer.collect_seq(
                self.row_ends.iter().enumerate().map(|(row, end)| &self.values[start(row)..*end]),
            )
        } else {
            serializer.collect_seq(&self.values)
        }
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Matrix<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(MatrixVisitor(Self::default()))
    }
}

struct MatrixVisitor<T>(Matrix<T>);

impl<'de, T: Deserialize<'de>> Visitor<'de> for MatrixVisitor<T> {
    type Value = Matrix<T>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a sequence of values, or of rows")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut items: A) -> Result<Matrix<T>, A::Error> {
        while items.next_element_seed(ValueOrRow(&mut self.0))?.is_some() {}
        Ok(self.0)
    }
}

/// A seed that appends one item to a matrix: a row if it is 2D, and a value if it is 1D.
struct ValueOrRow<'a, T>(&'a mut Matrix<T>);

impl<'de, T: Deserialize<'de>> ValueOrRow<'_, T> {
    fn push<E: de::Error>(self, value: impl IntoDeserializer<'de, E>) -> Result<(), E> {
        self.0.values.push(T::deserialize(value.into_deserializer())?);
        Ok(())
    }
}

impl<'de, T: Deserialize<'de>> DeserializeSeed<'de> for ValueOrRow<'_, T> {
    type Value = ();

    /// The first item is read with `deserialize_any`, and decides whether the matrix is 1D or 2D.
    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        if self.0.values.is_empty() {
            deserializer.deserialize_any(self)
        } else if self.0.is_2d() {
            deserializer.deserialize_seq(self)
        } else {
            T::deserialize(deserializer).map(|value| self.0.values.push(value))
        }
    }
}

impl<'de, T: Deserialize<'de>> Visitor<'de> for ValueOrRow<'_, T> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a sequence of values")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut row: A) -> Result<(), A::Error> {
        let start = self.0.values.len();
        while let Some(value) = row.next_element()? {
            self.0.values.push(value);
        }
        if self.0.values.len() == start {
            return Err(de::Error::custom(write::empty_row()));
        }
        self.0.row_ends.push(self.0.values.len());
        Ok(())
    }

    fn visit_bool<E: de::Error>(self, value: bool) -> Result<(), E> {
        self.push(value)
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<(), E> {
        self.push(value)
    }

    fn visit_i128<E: de::Error>(self, value: i128) -> Result<(), E> {
        self.push(value)
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<(), E> {
        self.push(value)
    }

    fn visit_u128<E: de::Error>(self, value: u128) -> Result<(), E> {
        self.push(value)
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<(), E> {
        self.push(value)
    }

    fn visit_str<E: de::Error>(self, value: &str) -> Result<(), E> {
        self.push(value)
    }
}
