//! The tree that a list of names makes, and walking it as a struct or map.

use super::same;
use std::ops::Range;

use foldhash::HashMap;

/// Names, nested by their parts. Children keep the order in which they first appear.
#[derive(Debug)]
pub struct Tree {
    nodes: Vec<Node>,
    separator: char,
}

/// A name, or the first parts of some.
#[derive(Clone, Copy, Debug, Default)]
pub struct Node {
    /// The index of the first name at or under this node.
    pub first: usize,
    /// The length of this node's own name, which is a prefix of that one.
    pub end: usize,
    /// The index of the name that ends here.
    pub leaf: Option<usize>,
    /// Where the names of the children begin.
    pub inner: usize,
    // No node links to the root, so 0 stands for none.
    child: usize,
    last_child: usize,
    sibling: usize,
}

impl Node {
    pub fn has_children(&self) -> bool {
        self.child != 0
    }

    /// This node as a value of its own, without what is under it.
    pub fn alone(self) -> Self {
        Self { child: 0, ..self }
    }
}

impl Tree {
    /// Fails with the indices of two names that are equal.
    pub fn new<'a>(
        names: impl Iterator<Item = &'a str>,
        separator: char,
    ) -> Result<Self, (usize, usize)> {
        let mut builder = Builder::with_capacity(2 * names.size_hint().0 + 1);
        // Neighbours mostly share their parent, which then need not be looked up.
        let (mut shared, mut shared_node): (&[u8], usize) = (b"", 0);
        for (index, name) in names.enumerate() {
            let name = name.as_bytes();
            let (rest, mut at) =
                name.strip_prefix(shared).map_or((name, 0), |rest| (rest, shared_node));
            for part in rest.split(|byte| char::from(*byte) == separator) {
                shared = &name[..builder.nodes[at].inner];
                shared_node = at;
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

    /// The children of `node`.
    pub fn walk(&self, node: Node) -> Walk<'_> {
        Walk { tree: self, start: node.inner, next: node.child, later: Vec::new() }
    }

    /// The indices of the names at or under `node`.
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

/// A tree while it grows.
struct Builder<'a> {
    nodes: Vec<Node>,
    /// The last part of each node's name.
    parts: Vec<&'a [u8]>,
    /// By parent and part, the children that come after the first [`FEW`].
    later: HashMap<(usize, &'a [u8]), usize>,
}

/// So many children are found faster in their list than by their hashes.
const FEW: usize = 8;

impl<'a> Builder<'a> {
    fn with_capacity(capacity: usize) -> Self {
        let mut builder = Self {
            nodes: Vec::with_capacity(capacity),
            parts: Vec::with_capacity(capacity),
            later: HashMap::default(),
        };
        builder.nodes.push(Node::default());
        builder.parts.push(b"");
        builder
    }

    /// The child of `parent` that is called `part`. If it is new, the name at `index` is its first.
    #[inline]
    fn child(&mut self, parent: usize, part: &'a [u8], index: usize) -> usize {
        let new = self.nodes.len();
        if let Some(child) = self.find_or_note(parent, part, new) {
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

    /// Finds a child, or else notes that it is to be the node `new`.
    #[inline]
    fn find_or_note(&mut self, parent: usize, part: &'a [u8], new: usize) -> Option<usize> {
        let mut child = self.nodes[parent].child;
        for _ in 0..FEW {
            if child == 0 {
                return None;
            }
            if same(self.parts[child], part) {
                return Some(child);
            }
            child = self.nodes[child].sibling;
        }
        let child = *self.later.entry((parent, part)).or_insert(new);
        (child != new).then_some(child)
    }
}

/// The children of a node, and of those among them that the caller descends into.
#[derive(Clone, Debug)]
pub struct Walk<'a> {
    tree: &'a Tree,
    start: usize,
    next: usize,
    later: Vec<usize>,
}

impl Walk<'_> {
    /// Lets the children of `node` come next.
    pub fn descend(&mut self, node: Node) {
        if node.has_children() {
            self.later.push(std::mem::replace(&mut self.next, node.child));
        }
    }

    /// Passes over the remaining siblings of the last node.
    pub fn skip_siblings(&mut self) {
        self.next = 0;
    }

    /// The part of a node's name that is its key in this walk.
    pub fn key(&self, node: Node) -> Range<usize> {
        self.start..node.end
    }

    /// What `node`, whose key is `key`, gives to a struct with these `fields`.
    ///
    /// A node gives its children in its stead, under their longer keys, if a field is named so or
    /// if the node is a value of its own too.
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
            self.next = self.later.pop()?;
        }
        let node = self.tree.nodes[self.next];
        self.next = node.sibling;
        Some(node)
    }
}

#[cfg(test)]
mod tests {
    use super::{FEW, Tree};

    #[test]
    fn a_child_is_found_again_however_many_precede_it() {
        let count = 2 * FEW;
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
