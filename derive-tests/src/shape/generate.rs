//! Generates a [`Type`] and a [`Value`] from arbitrary bytes, favouring names and strings that are
//! likely to confuse a format.

use arbitrary::{Result, Unstructured};

use super::{Names, Type, Value};

const PLAIN_NAMES: Names = &["alpha", "beta", "gamma", "delta", "port_2", "Window", "zeta"];

/// Names that have a special meaning in one of the formats.
const AWKWARD_NAMES: Names = &[
    "entry",
    "map",
    "_",
    "$items",
    "0",
    "1",
    "true",
    "none",
    "",
    "a",
    "a.b",
    "a/b",
    "b",
    "two words",
    "größe",
    "*x",
    "!y",
    "a>b",
    "#",
    "a,b",
    "\"",
    "//",
    "?",
    "-1",
    "..",
    ":",
    "nan",
    "l\nf",
];

/// Pieces of strings that have a special meaning in one of the formats.
const PIECES: Names = &[
    "a",
    "word",
    " ",
    "\t",
    "\n",
    "\n\n",
    "\r",
    "\r\n",
    ",",
    "\"",
    "'",
    "\\",
    "//",
    "/",
    "#",
    "<",
    ">",
    "<!",
    "?",
    ";",
    "[",
    "]",
    ":",
    ".",
    "@",
    "-",
    "--- ",
    "-- ",
    "----",
    "...",
    "42",
    "0042",
    "-5",
    "1e3",
    "0.5",
    "true",
    "none",
    "NaN",
    "inf",
    "\\n",
    "\u{a0}",
    "\u{feff}",
    "\0",
    "é",
    "東京",
    "#HEADER",
    "#VERTICAL",
    "/*",
    "*",
    "<! list>",
    "_",
    "entry",
];

/// Makes types and values from arbitrary bytes.
pub struct Generator<'a> {
    pub(super) bytes: Unstructured<'a>,
    /// Whether to generate only what survives serde's buffer, which `flatten` uses.
    buffered: bool,
}

impl<'a> Generator<'a> {
    /// Creates a generator for all of serde's data model or, if `buffered` is true, for the part of
    /// it that works under `flatten`.
    pub fn new(bytes: &'a [u8], buffered: bool) -> Self {
        Self { bytes: Unstructured::new(bytes), buffered }
    }

    /// Generates a type, which is usually a struct or a map, and a value of that type.
    pub fn root(&mut self) -> Result<(Type, Value)> {
        let root =
            if self.buffered || self.bytes.ratio(7, 8)? { self.record(4)? } else { self.any(4)? };
        let value = self.value(&root)?;
        Ok((root, value))
    }

    fn scalar(&mut self) -> Result<Type> {
        let narrow =
            [Type::String, Type::String, Type::Bool, Type::U8, Type::I64, Type::F64, Type::Char];
        let wide = [Type::I128, Type::U128, Type::F32];
        Ok(match self.bytes.int_in_range(0..=9)? {
            0 => Type::Enum(self.names(1)?, Vec::new()).with_unit_variants(),
            1 if !self.buffered => self.bytes.choose(&wide)?.clone(),
            _ => self.bytes.choose(&narrow)?.clone(),
        })
    }

    fn any(&mut self, depth: usize) -> Result<Type> {
        let Some(depth) = depth.checked_sub(1) else { return self.scalar() };
        Ok(match self.bytes.int_in_range(0..=23)? {
            0..=9 => return self.scalar(),
            10..=12 => match self.any(depth)? {
                // Serde itself cannot tell `Some(None)` from `None`.
                inner if inner.has_null() => inner,
                inner => Type::Option(Box::new(inner)),
            },
            13..=15 => Type::List(Box::new(self.any(depth)?)),
            16 => Type::List(Box::new(self.record(1)?)),
            17 => Type::Tuple(self.several(1, depth)?),
            18 | 19 => return self.record(depth),
            20 | 21 => {
                let names = self.names(1)?;
                Type::Enum(names, names.iter().map(|_| self.variant(depth)).collect::<Result<_>>()?)
            }
            22 => Type::Newtype(Box::new(self.any(depth)?)),
            _ => self.bytes.choose(&[Type::Bytes, Type::Unit])?.clone(),
        })
    }

    fn several(&mut self, least: usize, depth: usize) -> Result<Vec<Type>> {
        (0..self.bytes.int_in_range(least..=3)?).map(|_| self.any(depth)).collect()
    }

    fn variant(&mut self, depth: usize) -> Result<Option<Type>> {
        Ok(match self.bytes.int_in_range(0..=3)? {
            0 => None,
            1 => Some(Type::Newtype(Box::new(self.any(depth)?))),
            2 => Some(Type::Tuple(self.several(0, depth)?)),
            _ => Some(self.fields(depth)?),
        })
    }

    fn record(&mut self, depth: usize) -> Result<Type> {
        if self.bytes.ratio(2, 3)? {
            return self.fields(depth);
        }
        let keys = [
            Type::String,
            Type::String,
            Type::String,
            Type::I64,
            Type::Bool,
            Type::Enum(PLAIN_NAMES, Vec::new()).with_unit_variants(),
        ];
        let key = if self.buffered { Type::String } else { self.bytes.choose(&keys)?.clone() };
        Ok(Type::Map(Box::new(key), Box::new(self.any(depth)?)))
    }

    fn fields(&mut self, depth: usize) -> Result<Type> {
        let (name, names) = (self.names(1)?[0], self.names(0)?);
        Ok(Type::Struct(name, names, names.iter().map(|_| self.any(depth)).collect::<Result<_>>()?))
    }

    fn names(&mut self, least: usize) -> Result<Names> {
        let pool = if self.bytes.ratio(5, 6)? { PLAIN_NAMES } else { AWKWARD_NAMES };
        let len = self.bytes.int_in_range(least..=3)?;
        let start = self.bytes.int_in_range(0..=pool.len() - len)?;
        Ok(&pool[start..start + len])
    }

    fn string(&mut self) -> Result<String> {
        match self.bytes.int_in_range(0..=7)? {
            0..=2 => Ok((*self.bytes.choose(PLAIN_NAMES)?).to_owned()),
            3 => Ok((*self.bytes.choose(AWKWARD_NAMES)?).to_owned()),
            _ => (0..self.bytes.int_in_range(0..=4)?)
                .map(|_| self.bytes.choose(PIECES).copied())
                .collect(),
        }
    }

    fn float(&mut self) -> Result<f64> {
        let special = [
            0.0,
            -0.0,
            1.0,
            1e15,
            1e16,
            1e-7,
            5e-324,
            f64::MAX,
            f64::NAN,
            f64::INFINITY,
            f64::NEG_INFINITY,
        ];
        let value = match self.bytes.int_in_range(0..=2)? {
            0 => *self.bytes.choose(&special)?,
            1 => f64::from(self.bytes.arbitrary::<i16>()?) / 100.0,
            _ => self.bytes.arbitrary()?,
        };
        Ok(if self.buffered && !value.is_finite() { 0.5 } else { value })
    }

    pub(super) fn value(&mut self, of: &Type) -> Result<Value> {
        Ok(match of {
            Type::Bool => Value::Bool(self.bytes.arbitrary()?),
            Type::U8 => Value::U8(self.bytes.arbitrary()?),
            Type::I64 => {
                Value::I64(self.bytes.arbitrary::<i64>()? >> self.bytes.int_in_range(0..=63)?)
            }
            Type::I128 => Value::I128(self.bytes.arbitrary()?),
            Type::U128 => Value::U128(self.bytes.arbitrary()?),
            Type::F32 => Value::f32(self.float()? as f32),
            Type::F64 => Value::f64(self.float()?),
            Type::Char => Value::Char(
                self.string()?.chars().next().map_or_else(|| self.bytes.arbitrary(), Ok)?,
            ),
            Type::String => Value::String(self.string()?),
            Type::Bytes if self.bytes.ratio(1, 4)? => {
                Value::Bytes(self.bytes.arbitrary::<[u8; 2]>()?.into())
            }
            Type::Bytes => Value::Bytes(self.string()?.into()),
            Type::Unit => Value::Unit,
            Type::Option(_) if self.bytes.ratio(1, 3)? => Value::None,
            Type::Option(inner) => Value::Some(Box::new(self.value(inner)?)),
            Type::Newtype(inner) => Value::Newtype(Box::new(self.value(inner)?)),
            Type::List(item) => Value::List(
                (0..self.bytes.int_in_range(0..=3)?)
                    .map(|_| self.value(item))
                    .collect::<Result<_>>()?,
            ),
            Type::Tuple(items) => {
                Value::Tuple(items.iter().map(|item| self.value(item)).collect::<Result<_>>()?)
            }
            Type::Map(key, value) => Value::map(
                (0..self.bytes.int_in_range(0..=3)?)
                    .map(|_| Ok((self.value(key)?, self.value(value)?)))
                    .collect::<Result<_>>()?,
            ),
            Type::Struct(name, names, types) => Value::Struct(
                name,
                names
                    .iter()
                    .zip(types)
                    .map(|(name, field)| Ok((*name, self.value(field)?)))
                    .collect::<Result<_>>()?,
            ),
            Type::Enum(names, types) => {
                let index = self.bytes.choose_index(names.len())?;
                Value::Variant(
                    names[index],
                    types[index].as_ref().map(|data| self.value(data)).transpose()?.map(Box::new),
                )
            }
        })
    }
}

impl Type {
    fn with_unit_variants(self) -> Self {
        if let Self::Enum(names, _) = self {
            Self::Enum(names, vec![None; names.len()])
        } else {
            self
        }
    }

    fn has_null(&self) -> bool {
        match self {
            Self::Newtype(inner) => inner.has_null(),
            other => matches!(other, Self::Unit | Self::Option(_)),
        }
    }
}
