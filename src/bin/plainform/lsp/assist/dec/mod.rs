//! Finds what the cursor is on in a DEC file.
//!
//! Each bracket around the cursor is one step into the schema. In
//! `[ shapes: [ Rect [ wi| ] ] ]`, the steps are the root, its field `shapes`, the first item of
//! that list, and the data of the variant `Rect`.

mod scan;

use std::collections::HashSet;

use self::scan::{Address, Declaration, Outline};
use super::target::{NameSlot, Target, ValueSlot, Word};
use crate::schema::shape::{Choice, ChoiceKind, Entry, Shape};

/// The identifiers that DEC reads as special values, and not as strings.
const KEYWORDS: [&str; 5] = ["true", "false", "none", "nan", "inf"];
/// The name of the field that collects a struct's entries without a key.
const ITEMS: &str = "$items";

pub fn target<'s>(text: &str, cursor: usize, root: Shape<'s>) -> Option<Target<'s>> {
    let outline = scan::outline(text, cursor)?;
    // If the file has no unnamed map, its declarations are the root's entries, as in
    // `@port 80 @host "a"`.
    let has_root_map = outline.maps[0].iter().any(|it| it.name.is_none() && it.map.is_some());
    let file = File { text, outline: &outline, names_are_keys: !has_root_map };

    let (&innermost, outer) = outline.path.split_last()?;
    let mut setting = Setting::new("", root);
    for &address in outer {
        setting = file.value_of(address, &setting)?;
        if !setting.is_in_entry {
            setting = file.content_of(address, setting);
        }
    }

    let declaration = file.declaration(innermost);
    let is_current = |word: &Option<Word>| word.as_ref().is_some_and(|it| file.is_current(it));
    let mut target = Target { word: outline.word.clone(), name: None, value: None };
    if is_current(&declaration.value) {
        let value = file.value_of(innermost, &setting);
        target.value = value.map(|value| file.value_slot(value, declaration));
        // A word without a key may be a key whose colon is not typed yet.
        let can_have_keys = !outer.is_empty() && !setting.is_in_entry;
        if can_have_keys && file.key(innermost).is_none() && !file.is_quoted() {
            target.name = Some(file.name_slot(innermost, &setting.shape, ": "));
        }
    } else if file.key(innermost).is_some_and(|key| file.is_current(key)) {
        target.name = Some(file.name_slot(innermost, &setting.shape, ""));
    }
    Some(target)
}

/// A value's shape, and the name that hover shows for it.
#[derive(Clone)]
struct Setting<'a, 's> {
    name: &'a str,
    shape: Shape<'s>,
    /// Whether the value is written as `entry [ "any key" value ]`.
    is_in_entry: bool,
}

impl<'a, 's> Setting<'a, 's> {
    fn new(name: &'a str, shape: Shape<'s>) -> Self {
        Self { name, shape, is_in_entry: false }
    }
}

struct File<'a> {
    text: &'a str,
    outline: &'a Outline,
    /// Whether the names of the top-level declarations are the keys of the root.
    names_are_keys: bool,
}

impl<'a> File<'a> {
    fn declaration(&self, (map, index): Address) -> &'a Declaration {
        &self.outline.maps[map][index]
    }

    fn is_current(&self, word: &Word) -> bool {
        word.span == self.outline.word.span
    }

    fn is_quoted(&self) -> bool {
        self.text[self.outline.word.span.clone()].starts_with(['"', '\''])
    }

    fn key(&self, address: Address) -> Option<&'a Word> {
        let declaration = self.declaration(address);
        let name = declaration.name.as_ref().filter(|_| address.0 == 0 && self.names_are_keys);
        declaration.key.as_ref().or(name)
    }

    /// Returns the keys and the values of the other declarations in the same map.
    fn siblings(&self, (map, index): Address) -> Vec<Entry<'a>> {
        let others = (0..self.outline.maps[map].len()).filter(|other| *other != index);
        others
            .filter_map(|other| {
                let value = self.declaration((map, other)).value.as_ref();
                Some((&*self.key((map, other))?.text, value.map_or("", |word| &*word.text)))
            })
            .collect()
    }

    /// Returns what the declaration at `address` holds, in a map that is the value of `parent`.
    fn value_of<'s>(&self, address: Address, parent: &Setting<'a, 's>) -> Option<Setting<'a, 's>> {
        let (map, index) = address;
        let declaration = self.declaration(address);
        if parent.is_in_entry {
            return (index == 1).then(|| Setting::new(parent.name, parent.shape.clone()));
        }
        if let Some(key) = self.key(address).or_else(|| self.entry_key(declaration, &parent.shape))
        {
            let shape = parent.shape.narrowed(&self.siblings(address)).field(&key.text);
            return Some(Setting {
                name: &key.text,
                shape,
                is_in_entry: self.key(address).is_none(),
            });
        }
        if map == 0 {
            // If the file has a root map, a named declaration could be referenced from anywhere, so
            // its type is unknown.
            return declaration.name.is_none().then(|| parent.clone());
        }
        let position = self.outline.maps[map][..index].iter().filter(|it| it.key.is_none()).count();
        let shape = if parent.shape.is_list() {
            parent.shape.item(position)
        } else if parent.shape.has_keys() {
            parent.shape.field(ITEMS).item(position)
        } else {
            // The data of a newtype variant, as in `Circle [ 0.5 ]`.
            parent.shape.clone()
        };
        Some(Setting::new(parent.name, shape))
    }

    /// Returns the key of `entry [ "any key" value ]`, if `declaration` has that form.
    fn entry_key(&self, declaration: &'a Declaration, parent: &Shape<'_>) -> Option<&'a Word> {
        if declaration.value.as_ref()?.text != "entry" || !parent.has_keys() {
            return None;
        }
        self.outline.maps[declaration.map?].first()?.value.as_ref()
    }

    /// Steps from a declaration's `value` into its brackets.
    fn content_of<'s>(&self, address: Address, mut value: Setting<'a, 's>) -> Setting<'a, 's> {
        let declaration = self.declaration(address);
        let map_type = declaration.value.as_ref().map_or("", |word| &*word.text);
        let entries = declaration.map.map_or(&[][..], |map| &self.outline.maps[map]);
        // A list can be written by repeating its key, and then each map is one item.
        if value.shape.is_list() && !value.shape.has_keys() {
            let item = value.shape.item(0);
            if item.has_variant(map_type) || entries.iter().any(|it| it.key.is_some()) {
                value.shape = item;
            }
        }
        if value.shape.has_variant(map_type) {
            return Setting::new(map_type, value.shape.field(map_type));
        }
        value
    }

    fn name_slot<'s>(
        &self,
        address: Address,
        parent: &Shape<'s>,
        colon: &'static str,
    ) -> NameSlot<'s> {
        let siblings = self.siblings(address);
        NameSlot {
            parent: parent.narrowed(&siblings),
            taken: siblings.iter().map(|(key, _)| (*key).to_owned()).collect(),
            write: Box::new(move |name, _| is_symbol(name).then(|| format!("{name}{colon}"))),
        }
    }

    fn value_slot<'s>(&self, value: Setting<'a, 's>, declaration: &Declaration) -> ValueSlot<'s> {
        // A list of one item needs no brackets, so its key can be followed by a choice of the item.
        let is_item = value.shape.choices().is_empty()
            && !value.shape.is_tuple()
            && !value.shape.item(0).choices().is_empty();
        let shape = if is_item { value.shape.item(0) } else { value.shape };

        // An identifier that the file declares would be a reference.
        let names = self.outline.maps.iter().flatten().filter_map(|it| it.name.as_ref());
        let declared: HashSet<String> = names.map(|name| name.text.clone()).collect();
        let (is_quoted, has_map) = (self.is_quoted(), declaration.map.is_some());
        let quote =
            if self.text[self.outline.word.span.clone()].starts_with('\'') { '\'' } else { '"' };
        let write = Box::new(move |Choice { text, kind, .. }: &Choice<'_>| {
            let can_be_bare = is_symbol(text)
                && !text.starts_with(|c: char| c.is_ascii_digit())
                && !KEYWORDS.contains(&&**text)
                && !declared.contains(text);
            match kind {
                ChoiceKind::VariantWithData if is_quoted || !is_symbol(text) => None,
                ChoiceKind::VariantWithData if has_map => Some(text.clone()),
                ChoiceKind::VariantWithData => Some(format!("{text} [ ]")),
                // DEC has no minus sign, so a negative number is written in quotes.
                ChoiceKind::Literal if !text.starts_with('-') => Some(text.clone()),
                ChoiceKind::UnitVariant if can_be_bare && !is_quoted => Some(text.clone()),
                _ => Some(quoted(text, quote)),
            }
        });
        ValueSlot { name: value.name.to_owned(), shape, write }
    }
}

/// Returns whether `text` can be written as a key or as a map's type.
fn is_symbol(text: &str) -> bool {
    let is_word_char = |c: char| c.is_alphanumeric() || c == '_';
    text.split('-').all(|part| !part.is_empty() && part.chars().all(is_word_char))
}

fn quoted(text: &str, quote: char) -> String {
    let escaped = text.replace('\\', "\\\\").replace(quote, &format!("\\{quote}"));
    format!("{quote}{escaped}{quote}")
}
