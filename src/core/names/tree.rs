//! Arranges a flat list of names as a tree, so that they can be read as nested structs or maps.
//!
//! ```text
//! 0: server.port          root
//! 1: name           =>    +- server
//! 2: server.host          |  +- port   (name 0)
//!                         |  +- host   (name 2)
//!                         +- name      (name 1)
//! ```
//!
//! The tree does not store the names. A [`Node`] refers to them by their index in the caller's
//! list.

use super::same;
use std::ops::Range;

use foldhash::HashMap;

/// A tree with a node for each name and each prefix. Children are in order of first appearance.
#[derive(Debug)]
pub struct Tree {
    nodes: Vec<Node>,
    separator: char,
}

/// A whole name such as `server.port`, or a prefix such as `server`. It can be both at once.
#[derive(Clone, Copy, Debug, Default)]
pub struct Node {
    /// The index of the first name at or under this node.
    pub first: usize,
    /// The length of this node's own name, which is a prefix of the name at the index `first`.
    pub end: usize,
    /// The index of the name that ends at this node. `None` if the node is only a prefix.
    pub leaf: Option<usize>,
    /// The offset in a child's name at which the child's own part begins: 7 for `server`.
    pub inner: usize,
    // These are indices into `Tree::nodes`. No node links to the root, so 0 means that there is no
    // link.
    child: usize,
    last_child: usize,
    sibling: usize,
}

impl Node {
    pub fn has_children(&self) -> bool {
        self.child != 0
    }

    /// Returns a copy of this node without its children.
    pub fn alone(self) -> Self {
        Self { child: 0, ..self }
    }
}

impl Tree {
    /// Builds the tree. If two names are equal, the error holds their indices.
    pub fn new<'a>(
        names: impl Iterator<Item = &'a str>,
        separator: char,
    ) -> Result<Self, (usize, usize)> {
        let mut builder = Builder::with_capacity(2 * names.size_hint().0 + 1);
        // Consecutive names usually have the same parent. Remember the previous name's prefix and
        // its node, so that the next name does not have to be looked up from the root.
        let (mut prefix, mut prefix_node): (&[u8], usize) = (b"", 0);
        for (index, name) in names.enumerate() {
            let name = name.as_bytes();
            let (rest, mut at) =
                name.strip_prefix(prefix).map_or((name, 0), |rest| (rest, prefix_node));
            for part in rest.split(|byte| char::from(*byte) == separator) {
                prefix = &name[..builder.nodes[at].inner];
                prefix_node = at;
                at = builder.child(at, part, index);
            }
            if let Some(first) = builder.nodes[at].leaf.replace(index) {
                return Err((first, index));
            }
        }
        Ok(Self { nodes: builder.nodes, separator })
    }

    pub fn root(&self) -> Node {
        self.nodes[0]
    }

    /// Returns an iterator over the children of `node`.
    pub fn walk(&self, node: Node) -> Walk<'_> {
        Walk { tree: self, start: node.inner, next: node.child, stack: Vec::new() }
    }

    /// Returns the indices of the names at or under `node`.
    pub fn leaves(&self, node: Node) -> impl Iterator<Item = usize> {
        let mut walk = self.walk(node);
        let below = std::iter::from_fn(move || {
            let node = walk.next()?;
            walk.descend(node);
            Some(node.leaf)
        });
        node.leaf.into_iter().chain(below.flatten())
    }
}

/// A tree under construction, with the lookup tables that are only needed to build it.
struct Builder<'a> {
    nodes: Vec<Node>,
    /// The last part of each node's name.
    parts: Vec<&'a [u8]>,
    /// Maps a parent and a part to the child, for each child after the parent's first
    /// [`MAX_SCANNED`].
    hashed_children: HashMap<(usize, &'a [u8]), usize>,
}

/// Up to this many children, following the sibling links is faster than hashing.
const MAX_SCANNED: usize = 8;

impl<'a> Builder<'a> {
    fn with_capacity(capacity: usize) -> Self {
        let mut builder = Self {
            nodes: Vec::with_capacity(capacity),
            parts: Vec::with_capacity(capacity),
            hashed_children: HashMap::default(),
        };
        builder.nodes.push(Node::default());
        builder.parts.push(b"");
        builder
    }

    /// Returns the child of `parent` that is called `part`, and creates it if necessary. `index` is
    /// the index of the name that is being added.
    #[inline]
    fn child(&mut self, parent: usize, part: &'a [u8], index: usize) -> usize {
        let new = self.nodes.len();
        if let Some(child) = self.find_or_reserve(parent, part, new) {
            return child;
        }
        let end = self.nodes[parent].inner + part.len();
        self.nodes.push(Node { first: index, end, inner: end + 1, ..Node::default() });
        self.parts.push(part);
        match std::mem::replace(&mut self.nodes[parent].last_child, new) {
            0 => self.nodes[parent].child = new,
            last => self.nodes[last].sibling = new,
        }
        new
    }

    /// Looks up a child. If there is no such child, the caller must create it at the index `new`,
    /// which this may already have recorded in the hash map.
    #[inline]
    fn find_or_reserve(&mut self, parent: usize, part: &'a [u8], new: usize) -> Option<usize> {
        let mut child = self.nodes[parent].child;
        for _ in 0..MAX_SCANNED {
            if child == 0 {
                return None;
            }
            if same(self.parts[child], part) {
                return Some(child);
            }
            child = self.nodes[child].sibling;
        }
        let child = *self.hashed_children.entry((parent, part)).or_insert(new);
        (child != new).then_some(child)
    }
}

/// An iterator over the children of a node. It also visits the descendants of any child for which
/// the caller calls [`descend`](Self::descend).
#[derive(Clone, Debug)]
pub struct Walk<'a> {
    tree: &'a Tree,
    /// The offset in each name at which the keys of this walk begin.
    start: usize,
    next: usize,
    /// A stack of the nodes to continue with when the current siblings run out.
    stack: Vec<usize>,
}

impl Walk<'_> {
    /// Makes the children of `node` come next, before its remaining siblings.
    pub fn descend(&mut self, node: Node) {
        if node.has_children() {
            self.stack.push(std::mem::replace(&mut self.next, node.child));
        }
    }

    /// Skips the remaining siblings of the node that was returned last.
    pub fn skip_siblings(&mut self) {
        self.next = 0;
    }

    /// Returns the range of `node`'s name that is its key in this walk. After descending, a key has
    /// several parts, such as `server.port`.
    pub fn key(&self, node: Node) -> Range<usize> {
        self.start..node.end
    }

    /// Decides how `node`, whose key is `key`, is presented to a struct with these `fields`.
    /// Returns the node to pass as the value for `key`, or `None` if there is to be no such entry.
    ///
    /// Normally a node with children is one nested value. In two cases the walk descends instead,
    /// so that the children follow as entries of the same struct, with keys such as `a.b`:
    ///
    /// - The struct has a field with such a name, as with `#[serde(rename = "a.b")]`. If it also
    ///   has a field `a`, that field still gets the nested value.
    /// - The input has both `a` and `a.b`. The entry `a` is then only the value of `a` itself.
    #[inline]
    pub fn open(&mut self, node: Node, key: &str, fields: &[&str]) -> Option<Node> {
        if node.has_children() { self.open_parent(node, key, fields) } else { Some(node) }
    }

    fn open_parent(&mut self, node: Node, key: &str, fields: &[&str]) -> Option<Node> {
        let is_deeper = |field: &&str| {
            field
                .as_bytes()
                .get(key.len())
                .is_some_and(|byte| char::from(*byte) == self.tree.separator)
                && field.starts_with(key)
        };
        if node.leaf.is_none() && !fields.iter().any(is_deeper) {
            return Some(node);
        }
        self.descend(node);
        if node.leaf.is_some() { Some(node.alone()) } else { fields.contains(&key).then_some(node) }
    }
}

impl Iterator for Walk<'_> {
    type Item = Node;

    fn next(&mut self) -> Option<Node> {
        while self.next == 0 {
            self.next = self.stack.pop()?;
        }
        let node = self.tree.nodes[self.next];
        self.next = node.sibling;
        Some(node)
    }
}

#[cfg(test)]
mod tests {
    use super::{MAX_SCANNED, Tree};

    #[test]
    fn a_child_is_found_again_however_many_precede_it() {
        let count = 2 * MAX_SCANNED;
        let names: Vec<String> = ["x", "y"]
            .iter()
            .flat_map(|leaf| (0..count).map(move |parent| format!("p{parent}.{leaf}")))
            .collect();
        let tree = Tree::new(names.iter().map(String::as_str), '.').unwrap();
        let leaves = tree.walk(tree.root()).map(|parent| tree.leaves(parent).collect::<Vec<_>>());
        assert!(leaves.eq((0..count).map(|parent| vec![parent, count + parent])));

        for (index, name) in names.iter().enumerate() {
            let twice = Tree::new(names.iter().chain([name]).map(String::as_str), '.');
            assert_eq!(twice.unwrap_err(), (index, names.len()));
        }
    }
}
