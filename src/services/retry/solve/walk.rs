//! Walks through the input to one container without calling the type.
//!
//! What a format produces depends on what it is asked for. So the walk repeats the requests that the type
//! made when the recording was taken.

use std::fmt;

use serde::de::Expected;

use crate::core::de::{DynSeed, KeyRead, Next};
use crate::core::type_names::TypeName;
use crate::services::retry::recording::{Node, Shape};
use crate::speed::{DynSource, DynVisitor, Request, Visit, skip};
use crate::{Error, Result};

/// Lets a seed read one child from the input. The `bool` says whether the seed can be repeated.
pub type ReadChild<'a, 'de> = &'a mut dyn FnMut(DynSeed<'_, 'de>, bool) -> Result<()>;

/// Is called with the index and the recording of each child, and has to read that child.
type OnChild<'a, 'de> = &'a mut dyn FnMut(usize, &Node<'de>, ReadChild<'_, 'de>) -> Result<()>;

/// Reads `source`, which was recorded as `node`, up to the container at `path`, and calls `on_child` for
/// each of its children. Unless the path is empty, it then stops with an error, to save reading the rest.
pub fn to<'de>(
    source: &mut dyn DynSource<'de>,
    node: &Node<'de>,
    path: &[usize],
    on_child: OnChild<'_, 'de>,
) -> Result<()> {
    let typed = node.container().filter(|_| node.is_typed());
    let request = typed.map_or(Request::Any, |children| children.request);
    source.respond(request, &mut Walker { node, path, on_child })
}

/// Reads past a value in the same way as when it was recorded as `node`. Simply skipping it could change
/// what the next value is: an EVA header that is skipped does not name the columns.
pub fn consume<'de>(source: &mut dyn DynSource<'de>, node: &Node<'de>) -> Result<()> {
    if node.is_typed() && node.container().is_none() {
        return skip(source);
    }
    to(source, node, &[], &mut |_, child, read| read(&mut |value| consume(value, child), false))
}

struct Walker<'a, 'de> {
    node: &'a Node<'de>,
    path: &'a [usize],
    on_child: OnChild<'a, 'de>,
}

impl<'de> Walker<'_, 'de> {
    fn child(&mut self, index: usize, read: ReadChild<'_, 'de>) -> Result<()> {
        let node = &self.node.children()[index];
        match self.path.split_first() {
            None => (self.on_child)(index, node, read),
            Some((&first, path)) if first == index => {
                read(&mut |value| to(value, node, path, self.on_child), false)?;
                Err(Error::interrupted())
            }
            Some(_) => read(&mut |value| consume(value, node), false),
        }
    }
}

impl Expected for Walker<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let expected = self.node.container().and_then(|children| children.expected.as_deref());
        f.write_str(expected.unwrap_or_default())
    }
}

impl<'de> DynVisitor<'de> for Walker<'_, 'de> {
    fn type_name(&self) -> TypeName {
        TypeName::default()
    }

    fn visit(&mut self, visit: Visit<'_, 'de>) -> Result<()> {
        let children = self.node.children();
        let mut present =
            (0..children.len()).filter(|index| !matches!(children[*index].shape, Shape::Absent));
        match visit {
            Visit::List(items) => {
                for index in present {
                    self.child(index, &mut |seed, can_repeat| {
                        items.next(seed, can_repeat).map(drop)
                    })?;
                }
                items.next(&mut |item| skip(item), false).map(drop)
            }
            Visit::Entries(entries) => {
                let together = self.node.container().is_some_and(|children| children.together);
                while entries.advance(together)? != Next::End {
                    let index = present.next().ok_or_else(Error::interrupted)?;
                    if !together {
                        entries.current().note_key(KeyRead::Field);
                    }
                    self.child(index, &mut |seed, can_repeat| entries.value(seed, can_repeat))?;
                }
                Ok(())
            }
            Visit::Variant(variant) if !children.is_empty() => {
                self.child(0, &mut |seed, _| seed(variant.payload))
            }
            _ => Ok(()),
        }
    }
}
