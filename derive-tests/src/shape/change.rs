//! Makes random changes to a value, like those that a program makes between loading and saving.

use arbitrary::Result;
use serde_json::Value as Json;

use super::{Generator, Type, Value};

impl Generator<'_> {
    /// Returns `value` with some of its parts changed, removed, added or moved. `of` is its type.
    pub fn change(&mut self, of: &Type, value: &Value) -> Result<Value> {
        if self.bytes.ratio(1, 4)? {
            return Ok(value.clone());
        }
        let mut each = |types: &[Type], values: &mut dyn Iterator<Item = &Value>| {
            types
                .iter()
                .zip(values)
                .map(|(of, value)| self.change(of, value))
                .collect::<Result<Vec<_>>>()
        };
        Ok(match (of, value) {
            (Type::Tuple(types), Value::Tuple(items)) => {
                Value::Tuple(each(types, &mut items.iter())?)
            }
            (Type::Struct(_, names, types), Value::Struct(name, fields)) => {
                let values = each(types, &mut fields.iter().map(|(_, value)| value))?;
                Value::Struct(name, names.iter().copied().zip(values).collect())
            }
            (Type::Newtype(of), Value::Newtype(inner)) => {
                Value::Newtype(Box::new(self.change(of, inner)?))
            }
            (Type::Option(of), Value::Some(inner)) if self.bytes.ratio(2, 3)? => {
                Value::Some(Box::new(self.change(of, inner)?))
            }
            (Type::List(of), Value::List(items)) => {
                let mut items =
                    items.iter().map(|item| self.change(of, item)).collect::<Result<_>>()?;
                let new = self.value(of)?;
                self.shuffle(&mut items, new)?;
                Value::List(items)
            }
            (Type::Map(keys, of), Value::Map(entries)) => {
                let change =
                    |(key, value): &(Value, Value)| Ok((key.clone(), self.change(of, value)?));
                let mut entries = entries.iter().map(change).collect::<Result<_>>()?;
                let new = (self.value(keys)?, self.value(of)?);
                self.shuffle(&mut entries, new)?;
                Value::map(entries)
            }
            (Type::Enum(names, types), Value::Variant(name, Some(data)))
                if self.bytes.ratio(2, 3)? =>
            {
                let of = names
                    .iter()
                    .zip(types)
                    .find_map(|(own, of)| of.as_ref().filter(|_| own == name));
                Value::Variant(name, of.map(|of| self.change(of, data)).transpose()?.map(Box::new))
            }
            _ => self.value(of)?,
        })
    }

    /// Like [`change`](Self::change), for a value that has no [`Type`].
    pub fn change_json(&mut self, value: &mut Json) -> Result<()> {
        let other = |generator: &mut Self, of| {
            Ok(serde_json::to_value(generator.value(&of)?).unwrap_or_default())
        };
        match value {
            _ if self.bytes.ratio(1, 2)? => {}
            Json::Array(items) => {
                items.iter_mut().try_for_each(|item| self.change_json(item))?;
                let mut new = items.first().cloned().unwrap_or(Json::Bool(true));
                self.change_json(&mut new)?;
                self.shuffle(items, new)?;
            }
            Json::Object(map) => {
                let mut entries: Vec<_> = std::mem::take(map).into_iter().collect();
                entries.iter_mut().try_for_each(|(_, value)| self.change_json(value))?;
                let new = ("added".to_owned(), other(self, Type::U8)?);
                self.shuffle(&mut entries, new)?;
                map.extend(entries);
            }
            Json::String(_) => *value = other(self, Type::String)?,
            Json::Number(_) => *value = other(self, Type::I64)?,
            Json::Bool(_) | Json::Null => *value = other(self, Type::Bool)?,
        }
        Ok(())
    }

    /// Makes each of three changes with some probability: removes one of `items`, inserts `new`,
    /// and reverses the order.
    fn shuffle<T>(&mut self, items: &mut Vec<T>, new: T) -> Result<()> {
        if !items.is_empty() && self.bytes.ratio(1, 3)? {
            items.remove(self.bytes.choose_index(items.len())?);
        }
        if self.bytes.ratio(1, 3)? {
            items.insert(self.bytes.int_in_range(0..=items.len())?, new);
        }
        if self.bytes.ratio(1, 5)? {
            items.reverse();
        }
        Ok(())
    }
}
