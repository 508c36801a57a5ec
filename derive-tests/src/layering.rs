//! Checks `Layers` with generated types. The property tests and a fuzz target both run this.

use std::collections::BTreeMap;
use std::path::Path;

use arbitrary::Unstructured;
use plainform::{ErrorKind, Result, Settings};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::seeded::{Flattened, SEED, Seeded};
use crate::shape::{Generator, Type, Value};
use crate::{Field, Format, in_format};

const LAYERS: usize = 3;

/// A value's part in each layer, from the lowest layer to the top.
type Parts = [Option<Value>; LAYERS];

/// Splits a generated value over three layers, and checks that they load as that value. Then changes it, and
/// checks that a fresh load gives the changed value. Returns whether the change could be saved.
pub fn split_and_change(format: Format, bytes: &[u8]) -> bool {
    let is_flattened = bytes.len().is_multiple_of(3);
    let mut generator = Generator::new(bytes, is_flattened);
    let Ok((root, old)) = generator.root() else { return false };
    let Ok(new) = generator.change(&root, &old) else { return false };
    // A dot or a slash in a name means nesting in some formats, and DEC's `$items` has no key. Whether that
    // is so for a name depends on the names beside it, which differ between the layers.
    if root.has_field(&|name| name.contains(['.', '/', '$']) || root.has_variant(name)) {
        return false;
    }
    let reversed: Vec<u8> = bytes.iter().rev().copied().collect();
    let parts = split(&mut Unstructured::new(&reversed), &old);
    SEED.set(root);
    if is_flattened {
        check(format, parts, [old, new], |value| Flattened {
            field: Field { value: Seeded(value) },
        })
    } else {
        check(format, parts, [old, new], |value| Field { value: Seeded(value) })
    }
}

/// Gives each single value and each list in `value` to one layer. Lower layers may get a wrong value for it.
fn split(choices: &mut Unstructured<'_>, value: &Value) -> Parts {
    let wrap = |parts: Parts, wrap: &dyn Fn(Box<Value>) -> Value| {
        parts.map(|part| part.map(|part| wrap(Box::new(part))))
    };
    match value {
        Value::Some(inner) => wrap(split(choices, inner), &Value::Some),
        Value::Newtype(inner) => wrap(split(choices, inner), &Value::Newtype),
        Value::Variant(name, Some(data)) if matches!(**data, Value::Struct(..)) => {
            wrap(split(choices, data), &|data| Value::Variant(name, Some(data)))
        }
        Value::Struct(name, fields) if !fields.is_empty() => {
            split_entries(choices, fields).map(|fields| Some(Value::Struct(name, fields?)))
        }
        Value::Map(entries) if !entries.is_empty() => {
            split_entries(choices, entries).map(|entries| entries.map(Value::Map))
        }
        _ => {
            let own = choices.choose_index(LAYERS).unwrap_or(0);
            let overridden = match value {
                Value::Bool(value) => Some(Value::Bool(!value)),
                Value::U8(value) => Some(Value::U8(value.wrapping_add(1))),
                Value::String(value) => Some(Value::String(format!("not {value}"))),
                Value::List(items) => Some(Value::List([&items[..], items].concat())),
                _ => None,
            };
            std::array::from_fn(|layer| match layer == own {
                true => Some(value.clone()),
                false => overridden.clone().filter(|_| layer < own),
            })
        }
    }
}

/// The entries that each layer has, in either order, or `None` for a layer that has none.
fn split_entries<K: Clone>(
    choices: &mut Unstructured<'_>,
    entries: &[(K, Value)],
) -> [Option<Vec<(K, Value)>>; LAYERS] {
    let mut layers: [Vec<(K, Value)>; LAYERS] = Default::default();
    for (key, value) in entries {
        for (layer, part) in layers.iter_mut().zip(split(choices, value)) {
            layer.extend(part.map(|part| (key.clone(), part)));
        }
    }
    layers.map(|mut entries| {
        if choices.ratio(3, 4).is_ok_and(|keeps_order| !keeps_order) {
            entries.reverse();
        }
        Some(entries).filter(|entries| !entries.is_empty())
    })
}

fn load<T: DeserializeOwned>(format: Format, texts: &[String], file: &Path) -> Result<Settings<T>> {
    in_format!(format, module => {
        module::Layers::new().text("low", &texts[0]).text("middle", &texts[1]).file(file).load()
    })
}

fn check<T: Serialize + DeserializeOwned + PartialEq + std::fmt::Debug>(
    format: Format,
    parts: Parts,
    [old, new]: [Value; 2],
    wrap: fn(Value) -> T,
) -> bool {
    let (old, expected) = (wrap(old), wrap(new.clone()));
    let reads_alone = |value: &T| {
        format.write(value).and_then(|text| format.read::<T>(&text)).is_ok_and(|it| it == *value)
    };
    let write = |part: Option<Value>| part.map_or(Ok(String::new()), |it| format.write(&wrap(it)));
    let Ok(texts) = parts.into_iter().map(write).collect::<Result<Vec<_>>>() else { return false };
    if !reads_alone(&old) || !reads_alone(&expected) {
        return false;
    }
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("settings");
    std::fs::write(&file, &texts[2]).unwrap();
    let shown = format!("{format:?}:\n{}", texts.join("\n~~~~\n"));
    let mut settings =
        load::<T>(format, &texts, &file).unwrap_or_else(|it| panic!("{it}\n{shown}"));
    assert_eq!(*settings, old, "{shown}");

    let result = settings.change(|value| *value = wrap(new));
    let saved = std::fs::read_to_string(&file).unwrap();
    let fresh =
        load::<T>(format, &texts, &file).unwrap_or_else(|it| panic!("{it}\n{shown}\n{saved}"));
    match &result {
        Ok(()) => {
            assert_eq!((&*settings, &*fresh), (&expected, &expected), "{shown}\nsaved:\n{saved}")
        }
        Err(error) => {
            assert_eq!((&*settings, &saved), (&old, &texts[2]), "{error}\n{shown}");
            // The only thing that a file cannot always do is to remove what a lower layer has.
            let can_remove = SEED.with_borrow(|root| {
                root.has(&|part| matches!(part, Type::Option(_) | Type::Map(..)))
            });
            let is_expected = error.kind() == ErrorKind::Unsupported && can_remove;
            assert!(is_expected, "{error}\n{shown}\nto {expected:?}");
        }
    }
    result.is_ok()
}

/// Loads the text before and after the first `~` in `bytes` as two layers, into types that need probes. That
/// must not panic, and an error must name a layer unless it is about a missing field.
pub fn any_texts(format: Format, bytes: &[u8]) {
    #[derive(serde::Deserialize)]
    #[allow(dead_code, reason = "only read")]
    struct Open {
        #[serde(default, alias = "b")]
        a: BTreeMap<String, Option<Store>>,
        #[serde(flatten)]
        store: Option<Store>,
        #[serde(flatten)]
        rest: BTreeMap<String, serde_json::Value>,
    }
    #[derive(serde::Deserialize)]
    #[serde(tag = "k")]
    #[allow(dead_code, reason = "only read")]
    enum Store {
        A { x: Option<String> },
        B { x: Option<u8>, y: Option<Box<Open>> },
    }

    let text = String::from_utf8_lossy(bytes);
    let Some((lower, upper)) = text.split_once('~') else { return };
    let result = in_format!(format, module => {
        let layers = module::Layers::new().text("lower", &format.file(lower));
        layers.text("upper", &format.file(upper)).load::<Open>()
    });
    match result {
        Ok(settings) => drop(settings.origin("a.x")),
        Err(error) => {
            let needs_no_file = matches!(error.kind(), ErrorKind::MissingField | ErrorKind::Limit);
            assert!(error.file().is_some() || needs_no_file, "{error}");
            assert!(!error.message().contains("asked for twice"), "{error}");
            assert!(!error.message().contains("to be read again"), "{error}");
        }
    }
}
