//! `Serialize` and `Deserialize` for [`Document`], in the shape that the docs call the exact JSON.
//!
//! It keeps each variable's full name, declared type and description. `d gain 2.5 ?dB` becomes this
//! item of the list `variables`:
//!
//! ```json
//! {"name": "gain", "type": "d", "value": 2.5, "description": "dB"}
//! ```
//!
//! Where a matrix is written is only layout, which the exact JSON leaves out. But a gap can exist
//! only in a vertical block. So a file with gaps also gets the list `blocks`, and each of its
//! columns gets the index of its `block` and the indices of the values that are `missing`.

use std::borrow::Cow;
use std::fmt;

use serde::de::{DeserializeSeed, Error as _, SeqAccess, Unexpected, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::parse::Kind;
use super::{Document, Matrix, Number, Value, Variable};
use crate::core::error::hint::quote;
use crate::core::number::Primitive;
use crate::{Error, Result};

#[derive(Serialize, Deserialize)]
#[serde(rename = "Document", deny_unknown_fields)]
struct File<'a, V> {
    version: Cow<'a, str>,
    header: Option<Cow<'a, str>>,
    variables: Vec<Entry<'a, V>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    blocks: Vec<Block<'a>>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Block<'a> {
    /// The name in the block's mark `// rows of NAME`, which is empty for `// rows`.
    rows_of: Option<Cow<'a, str>>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Variable", deny_unknown_fields)]
struct Entry<'a, V> {
    name: Cow<'a, str>,
    r#type: Cow<'a, str>,
    value: V,
    description: Option<Cow<'a, str>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    block: Option<usize>,
    #[serde(default, skip_serializing_if = "<[_]>::is_empty")]
    missing: Cow<'a, [usize]>,
}

impl Serialize for Document {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let has_gaps = self.has_gaps();
        let blocks = self.blocks.iter().filter(|_| has_gaps);
        let variables = self.iter().map(|(name, variable)| {
            let column = variable.column().filter(|_| has_gaps);
            let (kind, is_matrix) = variable.value().kind();
            let description = variable.description().map(Cow::from);
            Entry {
                name: name.into(),
                r#type: kind.name(is_matrix).into(),
                value: variable.value(),
                description,
                block: column.map(|(block, _)| block),
                missing: column.map_or(&[][..], |(_, gaps)| gaps).into(),
            }
        });
        File {
            version: self.version().into(),
            header: self.header().map(Cow::from),
            variables: variables.collect(),
            blocks: blocks.map(|name| Block { rows_of: name.as_deref().map(Cow::from) }).collect(),
        }
        .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Document {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        build(File::deserialize(deserializer)?).map_err(D::Error::custom)
    }
}

/// Builds a document from its deserialized parts, and checks that DDF can represent each of them.
fn build(file: File<'_, UntypedValue>) -> Result<Document> {
    let mut document = Document::new();
    document.set_version(&file.version)?;
    document.set_header(file.header.as_deref())?;
    for Block { rows_of } in file.blocks {
        if rows_of.as_ref().is_some_and(|name| name.contains(['\n', '\r'])) {
            return Err(Error::unsupported("`rows_of` cannot hold a line break"));
        }
        document.blocks.push(rows_of.map(Cow::into_owned));
    }
    for Entry { name, r#type, value, description, block, missing } in file.variables {
        let add = || {
            let value = Kind::parse(&r#type)
                .and_then(|(kind, is_matrix)| value.into_value(kind, is_matrix));
            let mut variable = Variable::new(value.ok_or_else(|| {
                Error::mismatch(format_args!("a value of the type {}", quote(&r#type)), "another")
            })?);
            variable.set_description(description.as_deref())?;
            if document.insert(&*name, variable)?.is_some() {
                return Err(Error::duplicate("variable", &name));
            }
            match block {
                Some(block) => document.put_in_block(&name, block, missing.into_owned()),
                None if missing.is_empty() => Ok(()),
                None => Err(Error::unsupported("only a column can have missing values")
                    .help("give it a `block`")),
            }
        };
        add().map_err(|error| error.in_field(&name))?;
    }
    Ok(document)
}

/// A value that has been deserialized, but not yet checked against its variable's type.
///
/// The type is needed to interpret it: `"NaN"` is a number in a `d`, and a string in an `s`.
#[derive(Debug)]
enum UntypedValue {
    Number(Number),
    Bool(bool),
    String(String),
    List(Vec<UntypedValue>),
}

impl UntypedValue {
    fn into_value(self, kind: Kind, is_matrix: bool) -> Option<Value> {
        Some(match (kind, is_matrix) {
            (Kind::Number, false) => Value::Number(self.number()?),
            (Kind::Bool, false) => Value::Bool(self.bool()?),
            (Kind::String, false) => Value::String(self.string()?),
            (Kind::Number, true) => Value::Numbers(self.matrix(Self::number)?),
            (Kind::Bool, true) => Value::Bools(self.matrix(Self::bool)?),
            (Kind::String, true) => Value::Strings(self.matrix(Self::string)?),
        })
    }

    fn number(self) -> Option<Number> {
        match self {
            Self::Number(number) => Some(number),
            Self::String(text) => {
                f64::parse(&text).filter(|value| !value.is_finite()).map(Number::from)
            }
            _ => None,
        }
    }

    fn bool(self) -> Option<bool> {
        if let Self::Bool(value) = self { Some(value) } else { None }
    }

    fn string(self) -> Option<String> {
        if let Self::String(text) = self { Some(text) } else { None }
    }

    fn list<T, C: FromIterator<T>>(self, item: impl Fn(Self) -> Option<T>) -> Option<C> {
        if let Self::List(items) = self { items.into_iter().map(item).collect() } else { None }
    }

    fn matrix<T>(self, value: fn(Self) -> Option<T>) -> Option<Matrix<T>> {
        if matches!(&self, Self::List(items) if matches!(items[..], [Self::List(_), ..])) {
            return Matrix::from_rows(self.list::<Vec<T>, Vec<_>>(|row| row.list(value))?).ok();
        }
        self.list(value)
    }
}

impl<'de> Deserialize<'de> for UntypedValue {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        UntypedVisitor { dimensions: 2 }.deserialize(deserializer)
    }
}

struct UntypedVisitor {
    /// How many more levels of lists are allowed.
    dimensions: u8,
}

impl<'de> DeserializeSeed<'de> for UntypedVisitor {
    type Value = UntypedValue;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<UntypedValue, D::Error> {
        deserializer.deserialize_any(self)
    }
}

macro_rules! visit {
    ($($method:ident($type:ty) $variant:ident)*) => {$(
        fn $method<E>(self, value: $type) -> Result<UntypedValue, E> {
            Ok(UntypedValue::$variant(value.into()))
        }
    )*};
}

impl<'de> Visitor<'de> for UntypedVisitor {
    type Value = UntypedValue;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number, a boolean, a string, or a 1D or 2D list of them")
    }

    visit! {
        visit_bool(bool) Bool visit_str(&str) String visit_f64(f64) Number
        visit_i64(i64) Number visit_u64(u64) Number visit_i128(i128) Number visit_u128(u128) Number
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut seq: A) -> Result<UntypedValue, A::Error> {
        let dimensions = self
            .dimensions
            .checked_sub(1)
            .ok_or_else(|| A::Error::invalid_type(Unexpected::Seq, &self))?;
        std::iter::from_fn(|| seq.next_element_seed(Self { dimensions }).transpose())
            .collect::<Result<_, _>>()
            .map(UntypedValue::List)
    }
}
