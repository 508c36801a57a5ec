//! Solving the items of a long list or map inside a buffer one by one, in linear time.
//!
//! Each question about an item would cost a reading of the whole buffer. So the item is put on a
//! *bench*: a small tape with what the type needs on its way to the list, then the item, and then a
//! mark. The type has shown that it fails at that mark, so it never takes the bench for the list.

use std::fmt;

use serde::de::Expected;

use super::pass::{Goal, Pass, skip};
use super::replay::play;
use super::takers::INVENTED;
use super::tape::{Node, Parts, Shape, mark_of};
use super::unit::{Heard, Unit, Work};
use crate::core::de::{DynSeed, KeyRead, Next};
use crate::core::error::{listen, pass_on};
use crate::core::type_names::TypeName;
use crate::speed::{Ask, DynSource, Offer, Taker};
use crate::{Error, Result};

/// How many values are few enough to be read again for each question.
const FEW: usize = 256;

/// More items than any tuple or array of serde's has.
const LONGER_THAN_A_TUPLE: usize = 65;

/// The numbers of marks: the one that ends a bench, any that is not to be reached, and the first entry's.
const END: usize = 1;
const BEYOND: usize = 2;
const ENTRIES: usize = 3;

struct Bench<'de> {
    /// The unit, in which the list has only what it needs, and its end.
    tape: Node<'de>,
    /// The way to the list on that tape.
    path: Vec<usize>,
    /// The parts that the type needs before it comes to the others.
    kept: Vec<usize>,
    /// How many refusals it makes before that.
    lead: usize,
}

fn position_of(heard: &Heard, mark: usize) -> Option<usize> {
    heard.refusals.iter().position(|refusal| mark_of(refusal.given()) == Some(mark))
}

impl<'de> Unit<'_, 'de> {
    /// Whether to try a bench once so many parts of the value in hand are `solved` in their place.
    /// It needs the first to be right, and a failure is repeated ever more seldom.
    pub fn is_worth_a_bench(&self, solved: usize) -> bool {
        solved > 1 && solved.is_power_of_two() && self.is_long()
    }

    pub fn is_long(&self) -> bool {
        self.node()
            .inside()
            .is_some_and(|parts| parts.is_whole && parts.size > FEW && parts.nodes.len() > 2)
    }

    /// Solves the parts of the value in hand up to the first that fails, and gives their indices.
    pub fn solve_on_bench(&mut self) -> Work<Vec<usize>> {
        let Some(bench) = self.bench()? else { return Ok(Vec::new()) };
        let pass = Pass::new(self.session, Goal::Try);
        let Self { give, seed, plan, tape, path, spent, limit, .. } = self;
        let mut solved = Vec::new();
        let mut failed = None;
        let mut solve = |index: usize, part: &Node<'de>, give: GivePart<'_, 'de>| {
            let is_kept = bench.kept.binary_search(&index).is_ok();
            if is_kept || part.is_solved || part.is_typed() {
                solved.extend(Some(index).filter(|_| !is_kept && part.is_solved));
                return give(&mut |value| drain(value, part), false);
            }
            let with_hole = bench.with_hole(part);
            let mut read = |item: &mut dyn DynSource<'de>| {
                *spent += bench.tape.size();
                if spent > limit {
                    Err(Error::interrupted())
                } else {
                    bench.play(&with_hole, item, seed)
                }
            };
            give(&mut read, true)
                .inspect(|()| solved.push(index))
                .inspect_err(|_| failed = Some(index))
        };
        let mut walk = |root: &mut dyn DynSource<'de>| {
            root.answer(ask_of(tape), &mut Walker { node: tape, path, solve: &mut solve })
        };
        // The walk ends in an error, once it is past the last part.
        let _ = listen(|| {
            give(&mut |root| pass.root().read(plan, root, &mut walk, &mut Node::default()))
        });
        if let Some(index) = failed {
            *self.plan_in_hand().at(&[index]) = Default::default();
        }
        self.record().map(|()| solved)
    }

    /// A bench for the value in hand, if the type shows that it is a collection, and stops at a mark in it.
    fn bench(&mut self) -> Work<Option<Bench<'de>>> {
        let node = self.node();
        let kept = match node.shape {
            Shape::List(_) => self.is_collection(node.parts())?.then(|| vec![0]),
            Shape::Entries(_) => self.entries_of_structs(node.parts())?,
            _ => None,
        };
        let Some(kept) = kept else { return Ok(None) };
        let mut parts: Vec<Node<'de>> =
            kept.iter().map(|index| node.parts()[*index].clone()).collect();
        let is_list = matches!(node.shape, Shape::List(_));
        parts.push(if is_list {
            Node::item(Shape::Mark(END))
        } else {
            Node::entry(INVENTED, Shape::Mark(END))
        });
        let shape = if is_list { Shape::List } else { Shape::Entries }(Parts::of(parts));
        let whole = self.tape.clone().with_shape(&self.path, shape);
        for is_pruned in [true, false] {
            let (tape, path) = surroundings(whole.clone(), &self.path, is_pruned);
            if let Some(lead) = position_of(&self.play(&tape)?, END) {
                return Ok(Some(Bench { tape, path, kept, lead }));
            }
        }
        Ok(None)
    }

    /// Whether the type stops at a mark among these `items`, and takes any number of the first.
    fn is_collection(&mut self, items: &[Node<'de>]) -> Work<bool> {
        let mut list = vec![Node::item(Shape::Mark(BEYOND)); items.len()];
        list[..2].clone_from_slice(&[items[0].clone(), Node::item(Shape::Mark(END))]);
        let heard = self.play_as(Shape::List(Parts::of(list)))?;
        if position_of(&heard, END).is_none() || position_of(&heard, BEYOND).is_some() {
            return Ok(false);
        }
        let mut list = vec![items[0].clone(); LONGER_THAN_A_TUPLE];
        list.push(Node::item(Shape::Mark(END)));
        Ok(position_of(&self.play_as(Shape::List(Parts::of(list)))?, END).is_some())
    }

    /// If a map takes these `entries`, and stops at a mark, those that structs take before it does.
    fn entries_of_structs(&mut self, entries: &[Node<'de>]) -> Work<Option<Vec<usize>>> {
        let mut map = vec![Node::entry(INVENTED, Shape::Mark(END))];
        map.extend_from_slice(entries);
        if position_of(&self.play_as(Shape::Entries(Parts::of(map.clone())))?, END).is_none() {
            return Ok(None);
        }
        let is_own = |entry: &Node<'_>| entry.is_typed() || !entry.is_in_buffer;
        let mut kept: Vec<usize> =
            (0..entries.len()).filter(|index| is_own(&entries[*index])).collect();
        for (index, entry) in entries.iter().enumerate().filter(|(_, entry)| !is_own(entry)) {
            map[index + 1] = entry.hidden(Shape::Mark(ENTRIES + index));
        }
        // Whatever the type refuses before the invented key is a field's.
        loop {
            let heard = self.play_as(Shape::Entries(Parts::of(map.clone())))?;
            let marks: Vec<usize> = heard
                .refusals
                .iter()
                .filter_map(|it| mark_of(it.given()))
                .filter(|mark| *mark >= END)
                .collect();
            let fields: Vec<usize> =
                marks.iter().map_while(|mark| mark.checked_sub(ENTRIES)).collect();
            if fields.is_empty() {
                kept.sort_unstable();
                kept.dedup();
                return Ok(
                    (!marks.is_empty() && marks.iter().all(|mark| *mark == END)).then_some(kept)
                );
            }
            for index in fields {
                map[index + 1] = entries[index].clone();
                kept.push(index);
            }
        }
    }
}

/// `tape`, and the new way to what is at `path`. If it `is_pruned`, each entry on the way comes first
/// in its map, and its large neighbours are marks.
fn surroundings<'de>(
    mut tape: Node<'de>,
    path: &[usize],
    is_pruned: bool,
) -> (Node<'de>, Vec<usize>) {
    let Some((&index, rest)) = path.split_first() else { return (tape, Vec::new()) };
    let mut parts = tape.parts().to_vec();
    let (inner, mut path) = surroundings(parts.remove(index), rest, is_pruned);
    let place = if is_pruned && inner.key.is_some() { 0 } else { index };
    for part in &mut parts[place..] {
        if is_pruned && part.size() > FEW && !part.is_typed() {
            part.shape = Shape::Mark(BEYOND);
        }
    }
    parts.insert(place, inner);
    path.insert(0, place);
    if let Shape::List(old) | Shape::Entries(old) | Shape::Variant(old) = &mut tape.shape {
        *old = Parts::of(parts);
    }
    (tape, path)
}

impl<'de> Bench<'de> {
    /// The tape, with a place for `part` before the end.
    fn with_hole(&self, part: &Node<'de>) -> Node<'de> {
        self.tape.clone().with(&self.path, |list| {
            if let Some(parts) = list.parts_mut() {
                parts.insert(parts.len() - 1, part.hidden(Shape::Hole));
            }
        })
    }

    /// Lets `seed` read `item` on the bench, as if the item were all that it reads.
    fn play(
        &self,
        tape: &Node<'de>,
        item: &mut dyn DynSource<'de>,
        seed: DynSeed<'_, 'de>,
    ) -> Result<()> {
        let (result, refusals) = listen(|| play(tape, Some(item), seed));
        let heard = Heard { refusals, is_ok: result.is_ok() };
        let end = position_of(&heard, END);
        pass_on(heard.refusals.into_iter().take(end.unwrap_or(usize::MAX)).skip(self.lead));
        match (end, result) {
            (Some(_), _) => Ok(()),
            (None, Err(error)) => Err(error),
            // The refusal has been swallowed further out.
            (None, Ok(())) => Err(Error::interrupted().into_refusal()),
        }
    }
}

/// Gives a seed one part, and says whether it can repeat.
type GivePart<'a, 'de> = &'a mut dyn FnMut(DynSeed<'_, 'de>, bool) -> Result<()>;

/// Reads the part that has this index and this node.
type SolvePart<'a, 'de> = &'a mut dyn FnMut(usize, &Node<'de>, GivePart<'_, 'de>) -> Result<()>;

/// Goes through the text as the tape at `node` did, to the value at `path`, whose parts it has solved.
struct Walker<'a, 'de> {
    node: &'a Node<'de>,
    path: &'a [usize],
    solve: SolvePart<'a, 'de>,
}

/// What to ask for, to read a value as it was on the tape.
fn ask_of(node: &Node<'_>) -> Ask {
    node.inside().filter(|_| node.is_typed()).map_or(Ask::Any, |parts| parts.ask)
}

/// Reads past a value as it was read for `node`, since that may matter to the next, as a header does.
fn drain<'de>(value: &mut dyn DynSource<'de>, node: &Node<'de>) -> Result<()> {
    if node.is_typed() && node.inside().is_none() {
        return skip(value);
    }
    let mut solve =
        |_, part: &Node<'de>, give: GivePart<'_, 'de>| give(&mut |value| drain(value, part), false);
    value.answer(ask_of(node), &mut Walker { node, path: &[], solve: &mut solve })
}

impl<'de> Walker<'_, 'de> {
    fn part(&mut self, index: usize, give: GivePart<'_, 'de>) -> Result<()> {
        let node = &self.node.parts()[index];
        match self.path.split_first() {
            None => (self.solve)(index, node, give),
            Some((&first, path)) if first == index => {
                let mut walker = Walker { node, path, solve: self.solve };
                give(&mut |value| value.answer(ask_of(node), &mut walker), false)?;
                Err(Error::interrupted())
            }
            Some(_) => give(&mut |value| drain(value, node), false),
        }
    }
}

impl Expected for Walker<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(
            self.node.inside().and_then(|parts| parts.expected.as_deref()).unwrap_or_default(),
        )
    }
}

impl<'de> Taker<'de> for Walker<'_, 'de> {
    fn type_name(&self) -> TypeName {
        TypeName::default()
    }

    fn take(&mut self, offer: Offer<'_, 'de>) -> Result<()> {
        let parts = self.node.parts();
        let mut given =
            (0..parts.len()).filter(|index| !matches!(parts[*index].shape, Shape::Absent));
        match offer {
            Offer::List(items) => {
                for index in given {
                    self.part(index, &mut |seed, can_repeat| {
                        items.next(seed, can_repeat).map(drop)
                    })?;
                }
                items.next(&mut |item| skip(item), false).map(drop)
            }
            Offer::Entries(entries) => {
                let together = self.node.inside().is_some_and(|parts| parts.together);
                while entries.advance(together)? != Next::End {
                    let index = given.next().ok_or_else(Error::interrupted)?;
                    if !together {
                        entries.current().note_key(KeyRead::Field);
                    }
                    self.part(index, &mut |seed, can_repeat| entries.value(seed, can_repeat))?;
                }
                Ok(())
            }
            Offer::Variant(variant) if !parts.is_empty() => {
                self.part(0, &mut |seed, _| seed(variant.payload))
            }
            _ => Ok(()),
        }
    }
}
