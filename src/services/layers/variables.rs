//! Environment variables and `set` as a layer.
//!
//! The names form a tree: `APP_DB__HOST` and `APP_DB__PORT` are two leaves under `db`. A variable has no
//! position in a text, so the span `i..i + 1` stands for the variable with the index `i`.

use std::path::Path;

use foldhash::HashMap;
use serde::de::Expected;

use crate::core::de::{
    Ambiguity, DynSeed, Entries, Items, Names, Next, OneEntry, Source, SourceSeed, SourceVisitor,
    Target, Text, Variant, delegate,
};
use crate::core::error::Span;
use crate::core::number::{Number, Plain, Type, is_json_number};
use crate::{Error, ErrorKind, Limits, Result};

/// The variables of one layer.
pub struct Variables {
    /// The prefix of the names. It is `None` for a layer that comes from `set`.
    pub prefix: Option<String>,
    pub all: Vec<Variable>,
    /// The tree of names. The first node is the root.
    nodes: Vec<Node>,
}

/// A layer with nothing in it.
pub static NO_VARIABLES: Variables = Variables { prefix: None, all: Vec::new(), nodes: Vec::new() };

pub struct Variable {
    /// The name for errors and warnings.
    pub name: String,
    pub text: String,
}

#[derive(Default)]
struct Node {
    key: String,
    /// The index of the last variable that sets this node, or a node under it.
    variable: usize,
    children: Vec<usize>,
}

impl Variables {
    /// The layer of those `vars` whose names start with `prefix`.
    pub fn of_names(prefix: &str, vars: &[(String, String)], limits: &Limits) -> Result<Self> {
        let with_path = vars.iter().filter_map(|(name, text)| {
            let path = name.strip_prefix(prefix)?.split("__").map(str::to_lowercase).collect();
            Some((path, Variable { name: name.clone(), text: text.clone() }))
        });
        Self::new(Some(prefix.to_owned()), with_path, limits)
    }

    /// The layer of `settings`, each of which is a dotted path and a text.
    pub fn of_paths(settings: &[(String, String)], limits: &Limits) -> Result<Self> {
        let with_path = settings.iter().map(|(path, text)| {
            let variable = Variable { name: format!("set {path}"), text: text.clone() };
            (path.split('.').map(str::to_owned).collect(), variable)
        });
        Self::new(None, with_path, limits)
    }

    /// Builds the tree. If two variables have the same path, the later one counts.
    pub fn new(
        prefix: Option<String>,
        with_path: impl Iterator<Item = (Vec<String>, Variable)>,
        limits: &Limits,
    ) -> Result<Self> {
        let (mut all, mut nodes) = (Vec::new(), vec![Node::default()]);
        let mut by_key: HashMap<(usize, String), usize> = HashMap::default();
        for (path, variable) in with_path {
            if path.len() > limits.depth() {
                let error = Error::new(ErrorKind::Limit, "this name has too many parts");
                return Err(error.in_file(Path::new(&variable.name)));
            }
            let mut at = 0;
            for key in path {
                at = *by_key.entry((at, key)).or_insert_with_key(|(parent, key)| {
                    let index = nodes.len();
                    nodes[*parent].children.push(index);
                    nodes.push(Node { key: key.clone(), ..Node::default() });
                    index
                });
                nodes[at].variable = all.len();
            }
            all.push(variable);
        }
        Ok(Self { prefix, all, nodes })
    }

    /// Lets `seed` read the root of the tree.
    pub fn read<'de>(&'de self, seed: DynSeed<'_, 'de>) -> Result<()> {
        static EMPTY: Node = Node { key: String::new(), variable: 0, children: Vec::new() };
        let node = self.nodes.first().unwrap_or(&EMPTY);
        seed.read(VariableSource { variables: self, node, text: None })
    }
}

/// The source for one node of the tree, or for one item of a variable that is read as a list.
#[derive(Clone, Copy)]
struct VariableSource<'de> {
    variables: &'de Variables,
    node: &'de Node,
    /// The value. It is `None` for a node with children. So if both `APP_DB` and `APP_DB__PORT` are
    /// set, only the second counts.
    text: Option<&'de str>,
}

impl<'de> VariableSource<'de> {
    fn child(self, index: usize) -> Self {
        let node = &self.variables.nodes[index];
        let text = node.children.is_empty().then(|| &*self.variables.all[node.variable].text);
        Self { node, text, ..self }
    }

    fn span(self) -> Span {
        self.node.variable..self.node.variable + 1
    }

    /// Calls `read` with the value, or returns an error if this node has children instead.
    fn as_text<T>(self, read: impl FnOnce(Text<'de, 'de>) -> Result<T>) -> Result<T> {
        match self.text {
            Some(text) => read(Text::Borrowed(text)),
            None => Err(self.mismatch(&"a single value")),
        }
    }
}

impl<'de> Source<'de> for VariableSource<'de> {
    delegate!(as_text: string bytes);

    fn mismatch(self, expected: &dyn Expected) -> Error {
        let found = if self.text.is_some() { "a single value" } else { "a name with more parts" };
        Error::mismatch(expected, found)
    }

    /// Infers a type as EVA does for a cell, so `007` is a string.
    fn any<V: SourceVisitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let Some(text) = self.text else { return self.record(Target::MAP, visitor) };
        match (text, is_json_number(text).then(|| Number::parse(text))) {
            ("true" | "false", _) => visitor.visit_primitive(text == "true"),
            (_, Some(Some(number))) => number.visit(visitor),
            _ => visitor.visit_text(Text::Borrowed(text)),
        }
    }

    fn skip(self) -> Result<()> {
        Ok(())
    }

    fn locate<T: SourceSeed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        Ok((seed.read(self)?, self.span()))
    }

    fn ambiguity(&self) -> Option<Ambiguity> {
        (self.text == Some("")).then_some(Ambiguity::Blank)
    }

    fn attempt(&mut self, seed: DynSeed<'_, 'de>) -> Option<Result<()>> {
        Some(seed.read(*self))
    }

    fn primitive(self, wanted: Type) -> Result<Plain> {
        // Spaces around a number are ignored, but a space is a valid `char`.
        self.as_text(|text| match wanted {
            Type::Char => wanted.read(text.as_str()),
            _ => wanted.read(text.as_str().trim()),
        })
    }

    fn take_none(&mut self) -> Result<bool> {
        Ok(self.text == Some(""))
    }

    fn list<V: SourceVisitor<'de>>(self, _: Option<usize>, visitor: V) -> Result<V::Value> {
        let Some(text) = self.text else {
            let message = "a list is set as a whole, with commas between its items";
            return Err(Error::new(ErrorKind::InvalidType, message));
        };
        let items = (!text.trim().is_empty()).then(|| text.split(','));
        visitor.visit_list(ListItems { list: self, items })
    }

    fn record<V: SourceVisitor<'de>>(self, target: Target, visitor: V) -> Result<V::Value> {
        if target == Target::DESCRIBED {
            return visitor.visit_entries(OneEntry::new(
                Text::Borrowed("value"),
                self.span(),
                self,
            ));
        }
        if self.text.is_some() {
            let message = "this is a struct or a map, so each of its entries is set on its own";
            return Err(Error::new(ErrorKind::InvalidType, message));
        }
        visitor.visit_entries(Children { rest: &self.node.children, current: self })
    }

    fn variant<V: SourceVisitor<'de>>(self, variants: Names, visitor: V) -> Result<V::Value> {
        match self.node.children[..] {
            [] => self.as_text(|text| text.variant(variants, visitor)),
            [only] => {
                let payload = self.child(only);
                let (name, span) = (Text::Borrowed(&payload.node.key), Some(payload.span()));
                visitor.visit_variant(Variant { name, span, variants, payload })
            }
            _ => {
                Err(Error::new(ErrorKind::InvalidType, "more than one variant of this enum is set"))
            }
        }
    }
}

/// The children of a node, as the entries of a struct or a map.
struct Children<'de> {
    rest: &'de [usize],
    current: VariableSource<'de>,
}

impl<'de> Entries<'de> for Children<'de> {
    fn advance(&mut self, _: bool) -> Result<Next> {
        let Some((&first, rest)) = self.rest.split_first() else { return Ok(Next::End) };
        (self.current, self.rest) = (self.current.child(first), rest);
        Ok(Next::Key)
    }

    fn key(&self) -> Text<'de, '_> {
        Text::Borrowed(&self.current.node.key)
    }

    fn key_span(&self) -> Span {
        self.current.span()
    }

    fn value<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<T::Value> {
        seed.read(self.current).map_err(|error| error.at(self.key_span()))
    }

    fn passes_values(&self) -> bool {
        true
    }
}

/// The items of `a, b`, without the spaces around them.
struct ListItems<'de> {
    list: VariableSource<'de>,
    items: Option<std::str::Split<'de, char>>,
}

impl<'de> Items<'de> for ListItems<'de> {
    fn next<T: SourceSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        let item = self.items.as_mut().and_then(Iterator::next);
        item.map(|text| {
            seed.read(ListItem(VariableSource { text: Some(text.trim()), ..self.list }))
        })
        .transpose()
    }
}

/// An item of a list. Unlike a whole variable, it cannot be read as a list itself, because a
/// recursive type would then recurse forever.
struct ListItem<'de>(VariableSource<'de>);

impl<'de> ListItem<'de> {
    fn value<T>(self, read: impl FnOnce(VariableSource<'de>) -> Result<T>) -> Result<T> {
        read(self.0)
    }
}

impl<'de> Source<'de> for ListItem<'de> {
    delegate!(value: mismatch any skip primitive string bytes variant);

    fn locate<T: SourceSeed<'de>>(self, seed: T) -> Result<(T::Value, Span)> {
        let span = self.0.span();
        Ok((seed.read(self)?, span))
    }

    fn take_none(&mut self) -> Result<bool> {
        self.0.take_none()
    }
}
