//! Deserializes a dotted name, or the first parts of one, as a value.
//!
//! DDF's variables are a flat list, and this crate nests them by the dots in their names:
//!
//! ```text
//! d debug 1
//! s server.host "example.org"
//! d server.port 80
//! ```
//!
//! The names form a tree, and a [`Group`] is the source for one of its nodes. The root and `server`
//! are structs or maps, and `server.port` is a number. An enum variant with data is a node that has
//! exactly one child, whose name is the variant's.

use std::borrow::Cow;

use serde::de::Expected;

use super::empty::check_empty_parent;
use super::scope::Scope;
use super::value::{VariableSource, visit_described};
use crate::core::de::{
    De, Direct, DynSeed, Empty, Entries, Name, Names, Next, Source, SourceSeed, SourceVisitor,
    Target, Text, Variant, WrittenName, notes,
};
use crate::core::error::hint::quote;
use crate::core::error::{Alternatives, Span};
use crate::core::names::{Node, Walk};
use crate::core::number::{Plain, Type};
use crate::ddf::described;
use crate::ddf::parse::{Cells, Tokens};
use crate::speed;
use crate::{Error, Result};

/// The source for one node in the tree of a scope's names.
pub struct Group<'a, S> {
    pub scope: &'a S,
    pub node: Node,
}

impl<'a, 'de, S: Scope<'de>> Group<'a, S> {
    /// Returns a cursor at the node's value, if the node is a variable with a single value.
    fn scalar_tokens(&self) -> Result<Option<Tokens<'de>>> {
        self.node.leaf.and_then(|index| self.scope.scalar_tokens(index)).transpose()
    }

    fn value<'t>(&self, tokens: &'t mut Tokens<'de>) -> VariableSource<'t, 'de> {
        VariableSource {
            tokens,
            kind: self.scope.variables()[self.node.leaf.unwrap_or_default()].kind,
        }
    }

    /// Passes the node's children to `visitor` as the entries of a struct or a map.
    fn members<V: SourceVisitor<'de>>(self, target: Target, visitor: V) -> Result<V::Value> {
        let walk = self.scope.tree().walk(self.node);
        let members = Members {
            scope: self.scope,
            parent: self.node,
            walk,
            fields: target.fields,
            current: self.node,
        };
        visitor.visit_entries(members).map_err(|error| self.explain(error, target))
    }

    #[cold]
    #[inline(never)]
    fn explain(&self, error: Error, target: Target) -> Error {
        let walk = self.scope.tree().walk(self.node);
        error.suggest(target.fields, walk.clone().map(|node| self.scope.key(&walk, node).as_str()))
    }
}

impl<'de, S: Scope<'de>> Source<'de> for Group<'_, S> {
    const DIRECT: Direct = Direct { list: true, record: true, ..Direct::NONE };

    #[inline(never)]
    fn mismatch(self, expected: &dyn Expected) -> Error {
        match (self.scalar_tokens(), self.node.leaf) {
            (Err(error), _) => error,
            (Ok(Some(mut tokens)), _) => self.value(&mut tokens).mismatch(expected),
            (_, Some(index)) => {
                let noun = self.scope.variables()[index].kind.noun();
                Error::mismatch(expected, format_args!("a matrix of {noun}s"))
            }
            _ if self.node.end == 0 => Error::mismatch(expected, "a file of variables")
                .help("the root is a struct, a map or a list of structs"),
            _ => {
                let start = quote(&format!("{}.", self.scope.name(self.node)));
                Error::mismatch(expected, format_args!("variables whose names start with {start}"))
            }
        }
    }

    fn take_none(&mut self) -> Result<bool> {
        Ok(self.scope.is_missing(self.node))
    }

    fn any<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if self.node.leaf.is_some() && self.scope.is_missing(self.node) {
            return visitor.visit_unit();
        }
        if let Some(mut tokens) = self.scalar_tokens()? {
            return self.value(&mut tokens).any(visitor);
        }
        let is_list = match self.scope.cells(self.node)? {
            Some(cells) => !cells.is_empty_map(),
            None => self.scope.has_rows(self.node),
        };
        if is_list { self.list(None, visitor) } else { self.record(Target::MAP, visitor) }
    }

    fn skip(self) -> Result<()> {
        // There is no cursor to move. Whatever is not read is checked at the end.
        Ok(())
    }

    fn attempt(&mut self, seed: DynSeed<'_, 'de>) -> Option<Result<()>> {
        Some(seed.read(Group { ..*self }))
    }

    /// The span runs from the first to the last of the values.
    fn locate<T: SourceSeed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        let leaves = self.scope.tree().leaves(self.node);
        let spans: Vec<Span> = leaves
            .filter_map(|index| self.scope.value_span(index).transpose())
            .collect::<Result<_>>()?;
        let span = spans.into_iter().reduce(|a, b| a.start.min(b.start)..a.end.max(b.end));
        Ok((seed.read(self)?, span.unwrap_or(0..0)))
    }

    #[inline(never)]
    fn primitive(self, wanted: Type) -> Result<Plain> {
        match self.scalar_tokens()? {
            Some(mut tokens) => self.value(&mut tokens).primitive(wanted),
            None => Err(self.mismatch(&wanted.expected().as_str())),
        }
    }

    fn string<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.scalar_tokens()? {
            Some(mut tokens) => self.value(&mut tokens).string(visitor),
            None => Err(self.mismatch(&visitor)),
        }
    }

    fn bytes<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.scalar_tokens()? {
            Some(mut tokens) => self.value(&mut tokens).bytes(visitor),
            None => visitor.visit_bytes(Cow::Owned(serde::Deserialize::deserialize(De(self))?)),
        }
    }

    fn list<V: SourceVisitor<'de>>(self, _: Option<usize>, visitor: V) -> Result<V::Value> {
        match self.scalar_tokens()? {
            Some(_) => Err(self.mismatch(&visitor)),
            None => self.scope.list(self.node, visitor),
        }
    }

    fn record<V: SourceVisitor<'de>>(self, target: Target, visitor: V) -> Result<V::Value> {
        let cells = self.scope.cells(self.node)?;
        if target.name == Some(described::NAME) {
            let own =
                self.node.leaf.and_then(|index| self.scope.variables()[index].description.as_ref());
            let inline = cells.map(Cells::finish).transpose()?.flatten();
            return visit_described(own.map(AsRef::as_ref).or(inline), self, visitor);
        }
        match self.node.leaf {
            None => self.members(target, visitor),
            // An empty struct or map has no variables, so it is written as an empty matrix.
            Some(_) if cells.is_some_and(|cells| !cells.more) => visitor.visit_entries(Empty),
            Some(_) => Err(self.mismatch(&visitor)),
        }
    }

    #[inline]
    fn direct_record<V: SourceVisitor<'de>>(self, target: Target, visitor: V) -> Result<V::Value> {
        if self.node.leaf.is_some() || target.name == Some(described::NAME) {
            return speed::erased_record(self, target, visitor);
        }
        self.members(target, visitor)
    }

    fn variant<V: SourceVisitor<'de>>(self, variants: Names, visitor: V) -> Result<V::Value> {
        if let Some(mut tokens) = self.scalar_tokens()? {
            return self.value(&mut tokens).variant(variants, visitor);
        }
        // In a block, every variant has its own columns. The row's variant is the one whose values
        // are not missing.
        let mut walk = self.scope.tree().walk(self.node);
        let mut present = std::iter::from_fn(|| self.scope.next(&mut walk))
            .filter(|node| !self.scope.is_missing(*node));
        match (present.next(), present.next()) {
            (Some(node), None) if node.leaf.is_none() || !node.has_children() => {
                let name = self.scope.key(&walk, node);
                let span = Some(self.scope.span(node, true));
                let payload = Group { node, ..self };
                let value = visitor.visit_variant(Variant { name, span, variants, payload });
                value.map_err(|error| error.at(self.scope.span(node, false)))
            }
            _ => Err(self.mismatch(&"one variant")),
        }
    }
}

/// The children of a node, as the entries of a struct or a map.
struct Members<'a, S> {
    scope: &'a S,
    parent: Node,
    walk: Walk<'a>,
    fields: Names,
    current: Node,
}

impl<'de, S: Scope<'de>> Members<'_, S> {
    /// Adds the current value's span to `error`.
    #[cold]
    #[inline(never)]
    fn add_span(&self, error: Error) -> Error {
        // If the field has a default, a retry that leaves out this missing value could succeed.
        if self.is_blank() {
            notes::add_alternatives(Alternatives::EMPTY_CELL);
        }
        error.at(self.scope.span(self.current, false))
    }
}

impl<'de, S: Scope<'de>> Entries<'de> for Members<'_, S> {
    #[inline(never)]
    fn advance(&mut self, _: bool) -> Result<Next> {
        while let Some(node) = self.scope.next(&mut self.walk) {
            let key = self.scope.key(&self.walk, node).as_str();
            if node.leaf.is_some() && node.has_children() {
                check_empty_parent(self.scope, node, key, self.fields)?;
            }
            // A column may have ended while columns with longer names under it continue.
            let has_ended = node.leaf.is_some_and(|index| self.scope.has_ended(index));
            // A missing value is passed on only to a known field of a struct. For a map, the entry
            // is left out.
            let is_entry = |node: &Node| {
                !has_ended && (!self.scope.is_missing(*node) || self.fields.contains(&key))
            };
            if let Some(node) = self.walk.open(node, key, self.fields).filter(is_entry) {
                self.current = node;
                return Ok(Next::Key);
            }
            // A struct under `flatten` does not reveal its fields, and may need this entry. A retry
            // can then supply it through `advance_to_blank`.
            if self.fields.is_empty() {
                notes::add_alternatives(Alternatives::EMPTY_CELL);
            }
        }
        Ok(Next::End)
    }

    #[cold]
    fn advance_to_blank(&mut self, key: &str) -> bool {
        let scope = self.scope;
        let mut walk = scope.tree().walk(self.parent);
        let mut nodes = std::iter::from_fn(|| scope.next(&mut walk));
        let node = nodes.find(|node| scope.key(&self.walk, *node).as_str() == key);
        let blank = node.filter(|node| scope.is_missing(*node) && !self.fields.contains(&key));
        self.current = blank.unwrap_or(self.current);
        blank.is_some()
    }

    #[inline(never)]
    fn key(&self) -> Text<'de, '_> {
        self.scope.key(&self.walk, self.current)
    }

    fn key_span(&self) -> Span {
        self.scope.span(self.current, true)
    }

    fn value<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<T::Value> {
        seed.read(Group { scope: self.scope, node: self.current })
            .map_err(|error| self.add_span(error))
    }

    fn is_blank(&self) -> bool {
        self.scope.is_missing(self.current)
    }

    fn written_name(&self) -> Option<WrittenName> {
        let start =
            self.scope.variables()[self.current.leaf.unwrap_or(self.current.first)].name_start;
        let key = self.walk.key(self.current);
        let span =
            if S::Name::IS_STREAMED { self.key_span() } else { start + key.start..start + key.end };
        Some(WrittenName { text: self.key().as_str().to_owned(), span })
    }

    fn passes_values(&self) -> bool {
        true
    }
}
