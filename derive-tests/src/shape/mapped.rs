//! Describes the values that each format's manual says it can represent, which its writer therefore
//! has to accept.

use std::mem::discriminant;

use super::Value;
use crate::Format;

/// Whether `format` must accept `value` as a whole file.
pub fn is_mapped(format: Format, value: &Value) -> bool {
    match format {
        Format::Eva => is_record(value, |field| {
            is_record(field, is_eva) || (!is_record(field, |_| true) && is_eva(field))
        }),
        Format::Ddf => {
            (is_record(value, is_variable) && has_words_as_keys(value)) || is_block(value)
        }
        Format::Dec => true,
        Format::Epar => is_record(value, is_path),
    }
}

fn bare(value: &Value) -> &Value {
    match value {
        Value::Some(inner) | Value::Newtype(inner) => bare(inner),
        other => other,
    }
}

fn is_word(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

fn has_words_as_keys(value: &Value) -> bool {
    !matches!(bare(value), Value::Map(entries) if entries.iter().any(|(key, _)| matches!(key, Value::I64(_))))
}

/// Returns whether `value` is a struct or map with plain keys, in which every value satisfies `ok`.
/// A struct's fields that are `None` are exempt.
fn is_record(value: &Value, ok: impl Fn(&Value) -> bool) -> bool {
    match bare(value) {
        Value::Struct(_, fields) => {
            fields.iter().all(|(name, value)| is_word(name) && (*value == Value::None || ok(value)))
        }
        Value::Map(entries) => entries
            .iter()
            .all(|(key, value)| !matches!(key, Value::String(key) if !is_word(key)) && ok(value)),
        _ => false,
    }
}

fn items(value: &Value) -> Option<&[Value]> {
    if let Value::List(items) | Value::Tuple(items) = bare(value) { Some(items) } else { None }
}

fn is_list(value: &Value, ok: impl Fn(&Value) -> bool) -> bool {
    items(value).is_some_and(|items| items.iter().all(ok))
}

fn is_filled(value: &Value, ok: impl Fn(&Value) -> bool) -> bool {
    items(value).is_some_and(|items| !items.is_empty()) && is_list(value, ok)
}

/// Returns the text of a scalar, or `None` if `value` is not one. The text is empty for a number or
/// a boolean.
fn scalar(value: &Value) -> Option<String> {
    use Value::{Bool, F32, F64, I64, I128, U8, U128};
    match bare(value) {
        Bool(_) | U8(_) | I64(_) | I128(_) | U128(_) | F32(_) | F64(_) => Some(String::new()),
        Value::Char(c) => Some(c.to_string()),
        Value::String(text) => Some(text.clone()),
        Value::Variant(name, None) if !name.contains('\n') => Some((*name).to_owned()),
        _ => None,
    }
}

fn variant_data(value: &Value) -> Option<&Value> {
    if let Value::Variant(name, Some(data)) = bare(value) {
        is_word(name).then_some(data)
    } else {
        None
    }
}

fn is_cell(value: &Value) -> bool {
    *bare(value) == Value::None || scalar(value).is_some_and(|text| !text.contains(['\n', '\r']))
}

fn is_variant_row(value: &Value) -> bool {
    variant_data(value)
        .is_some_and(|data| is_cell(data) || is_list(data, is_cell) || is_record(data, is_cell))
}

fn is_eva(value: &Value) -> bool {
    let is_rest = |value: &Value| {
        is_cell(value)
            || is_list(value, is_cell)
            || is_variant_row(value)
            || matches!(bare(value), Value::Bytes(_))
    };
    let is_table_row = |row: &Value| {
        matches!(bare(row), Value::Struct(_, fields) if !fields.is_empty())
            && is_record(row, |cell| scalar(cell).is_some() && is_cell(cell))
    };
    is_rest(value)
        || scalar(value).is_some_and(|text| !text.contains('\r'))
        || is_list(value, |row| is_filled(row, is_cell))
        || is_list(value, is_table_row)
        || is_list(value, |item| {
            is_variant_row(item) || (matches!(bare(item), Value::Variant(..)) && is_cell(item))
        })
        || is_record(value, is_rest)
}

fn is_variable(value: &Value) -> bool {
    let first = items(value)
        .and_then(<[Value]>::first)
        .map(|first| items(first).and_then(<[Value]>::first).unwrap_or(first));
    let is_alike = |item: &Value| {
        scalar(item).is_some()
            && first.is_some_and(|first| discriminant(bare(first)) == discriminant(bare(item)))
    };
    scalar(value).is_some()
        || matches!(bare(value), Value::Bytes(_))
        || is_list(value, is_alike)
        || is_list(value, |row| is_filled(row, is_alike))
        || is_record(value, is_variable)
        || variant_data(value).is_some_and(is_variable)
        || is_block(value)
}

/// Returns whether `value` fits a DDF block. It must be a list of structs of scalars, every row
/// must have a value, and once a column is `None` it must stay `None`.
fn is_block(value: &Value) -> bool {
    let Value::List(rows) = bare(value) else { return false };
    let present = |row: &Value| match bare(row) {
        Value::Struct(_, fields) => fields.iter().map(|(_, value)| *value != Value::None).collect(),
        _ => Vec::new(),
    };
    let present: Vec<Vec<bool>> = rows.iter().map(present).collect();
    rows.iter().all(|row| is_record(row, |field| scalar(field).is_some()))
        && present.iter().all(|row| row.contains(&true))
        && present
            .windows(2)
            .all(|pair| pair[0].iter().zip(&pair[1]).all(|(above, below)| above >= below))
}

fn is_path(value: &Value) -> bool {
    scalar(value).is_some()
        || matches!(bare(value), Value::Bytes(bytes) if str::from_utf8(bytes).is_ok())
        || is_record(value, is_path)
}
