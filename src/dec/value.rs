//! The parts of a [`Document`](super::Document): declarations, literals and maps.
//!
//! In `[ width: @w 256 ]`, the [`Map`] holds one [`Declaration`], with the key `width`, the name
//! `w` and the [`Literal`] `256`.

use std::sync::Arc;

use crate::services::api::iterable;

/// A literal, with its key and its global name if it has them.
///
/// A declaration is not validated when it is built, but when it is passed to
/// [`Document::push`](super::Document::push).
///
/// ```
/// use plainform::dec::{Declaration, Document, Literal, Map};
///
/// let mut size = Map::typed("size");
/// size.push(Declaration::new(Literal::Number("256".into())).with_key("width"));
///
/// let mut document = Document::new();
/// document.push(Declaration::new(Literal::Map(size)).with_name("icon"))?;
/// assert_eq!(document.to_string(), "@icon size [\n  width: 256\n]\n");
/// # Ok::<(), plainform::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Declaration {
    /// Keys and types repeat a lot, so equal ones from the same file share an allocation.
    pub(super) key: Option<Arc<str>>,
    pub(super) name: Option<String>,
    pub(super) literal: Literal,
}

/// A value as it is written. A number keeps its text, so it can be of any size.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Literal {
    /// A string, without its quotes and escapes.
    String(String),
    /// A whole number, such as `256` or `-5`.
    Number(String),
    /// Any other number, such as `42.22`.
    Real(String),
    /// An identifier, which [`Document::resolve`](super::Document::resolve) looks up.
    Reference(String),
    /// A map.
    Map(Map),
}

/// A list of declarations, with an optional type identifier. A key may repeat.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Map {
    pub(super) type_name: Option<Arc<str>>,
    pub(super) entries: Vec<Declaration>,
}

impl Declaration {
    /// A declaration with neither key nor name.
    #[must_use]
    pub fn new(literal: Literal) -> Self {
        Self { key: None, name: None, literal }
    }

    /// Sets the key. A declaration can have one only inside a map.
    #[must_use]
    pub fn with_key(self, key: impl Into<String>) -> Self {
        Self { key: Some(key.into().into()), ..self }
    }

    /// Sets the global name.
    #[must_use]
    pub fn with_name(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..self }
    }

    /// The key, if one is written.
    #[must_use]
    pub fn key(&self) -> Option<&str> {
        self.key.as_deref()
    }

    /// The global name, without its `@`.
    #[must_use]
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// The literal.
    #[must_use]
    pub fn literal(&self) -> &Literal {
        &self.literal
    }

    /// A mutable reference to the literal.
    pub fn literal_mut(&mut self) -> &mut Literal {
        &mut self.literal
    }

    /// The declarations inside this one.
    pub(super) fn entries(&self) -> &[Self] {
        if let Literal::Map(map) = &self.literal { &map.entries } else { &[] }
    }
}

impl Map {
    /// An empty map without a type.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// An empty map with this type identifier.
    pub fn typed(type_name: impl Into<String>) -> Self {
        Self { type_name: Some(type_name.into().into()), entries: Vec::new() }
    }

    /// The type identifier, if one is written.
    #[must_use]
    pub fn type_name(&self) -> Option<&str> {
        self.type_name.as_deref()
    }

    /// Returns the first literal under `key`. Entries without a key have the automatic keys `0`,
    /// `1` and so on.
    #[must_use]
    pub fn get(&self, key: &str) -> Option<&Literal> {
        self.position(key).map(|index| &self.entries[index].literal)
    }

    /// Returns a mutable reference to the first literal under `key`.
    pub fn get_mut(&mut self, key: &str) -> Option<&mut Literal> {
        self.position(key).map(|index| &mut self.entries[index].literal)
    }

    /// Adds an entry at the end.
    pub fn push(&mut self, entry: Declaration) {
        self.entries.push(entry);
    }

    /// Removes the first entry under `key`, and returns it.
    pub fn remove(&mut self, key: &str) -> Option<Declaration> {
        self.position(key).map(|index| self.entries.remove(index))
    }

    /// The entries, in order.
    #[must_use]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &Declaration> + DoubleEndedIterator {
        self.entries.iter()
    }

    /// The number of entries.
    #[must_use]
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Whether there is no entry.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    fn position(&self, key: &str) -> Option<usize> {
        let mut automatic = 0_usize..;
        self.entries.iter().position(|entry| match entry.key() {
            Some(written) => written == key,
            None => {
                automatic.next().is_some_and(|number| itoa::Buffer::new().format(number) == key)
            }
        })
    }
}

iterable!(Map, &'a Declaration);

impl FromIterator<Declaration> for Map {
    fn from_iter<I: IntoIterator<Item = Declaration>>(entries: I) -> Self {
        Self { type_name: None, entries: entries.into_iter().collect() }
    }
}

impl Extend<Declaration> for Map {
    fn extend<I: IntoIterator<Item = Declaration>>(&mut self, entries: I) {
        self.entries.extend(entries);
    }
}
