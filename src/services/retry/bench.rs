//! Solving the items of a long list or map inside a buffer one by one, in linear time.
//!
//! Each question about an item would cost a reading of the whole buffer. So the item is put on a
//! *bench*: a small tape with what the type needs on its way to the list, then the item, and then a
//! mark. The type fails at that mark, so it never takes the bench for the list, unless it skips the items
//! that it refuses.

use std::fmt;

use serde::de::Expected;

use super::pass::{Goal, Pass, skip};
use super::plan::{Plan, Reading};
use super::pruning::Pruning;
use super::replay::play;
use super::takers::INVENTED;
use super::tape::{Node, Parts, Shape, mark_of};
use super::unit::{Heard, Unit, Work};
use crate::core::de::{DynSeed, KeyRead, Next};
use crate::core::error::{capture_rejections, report_rejections};
use crate::core::number::Plain;
use crate::core::type_names::TypeName;
use crate::speed::{DynSource, DynVisitor, Request, Visit};
use crate::{Error, Result};

/// How many values are few enough to be read again for each question, and how many on a bench, where each
/// question also costs the way to that bench.
const FEW: usize = 256;
const FEW_ON_A_BENCH: usize = 12;

/// How many values are too few to be worth cutting away, or solving on a bench of their own.
pub const SMALL: usize = 6;

/// The numbers of the marks by which the entries of a map are sorted out: that of an invented entry, and
/// that of the first real one.
const END: usize = 1;
const ENTRIES: usize = 2;

pub struct Bench<'de> {
    /// The unit, cut down to what the type needs on its way to the part, and a mark after that.
    pub tape: Node<'de>,
    /// The way to the list on that tape.
    pub path: Vec<usize>,
    /// The parts that the type needs before it comes to the others.
    pub kept: Vec<usize>,
    /// How many refusals it makes before that.
    pub lead: usize,
    /// The number of the mark that shows that the type has got past the part.
    pub end: usize,
    /// Whether the type may come to its end without meeting such a mark.
    pub may_complete: bool,
}

/// What a walk along the parts of a value does with one of them.
pub enum Step<'de> {
    Pass,
    /// Solves it on this tape, which has a hole for it.
    Solve(Node<'de>),
    Stop,
}

impl<'de> Unit<'_, 'de> {
    pub fn few(&self) -> usize {
        if self.session.benches.get() == 0 { FEW } else { FEW_ON_A_BENCH }
    }

    /// Whether to try a bench once so many parts of the value in hand are `solved` in their place.
    /// It needs the first to be right, and a failure is repeated ever more seldom.
    pub fn is_worth_a_bench(&self, solved: usize) -> bool {
        solved > 1 && solved.is_power_of_two() && self.is_long()
    }

    /// Whether the value in hand has many parts. A few large ones are solved as branches.
    pub fn is_long(&self) -> bool {
        let is_long = |parts: &Parts<'_>| parts.size > self.few() && parts.nodes.len() > SMALL;
        self.node().inside().is_some_and(|parts| parts.is_whole && is_long(parts))
    }

    /// Solves the parts of the value in hand up to the first that fails, and gives their indices. The part
    /// at the index `string`, if any, is known to be for a `String`.
    pub fn solve_on_bench(&mut self, string: Option<usize>) -> Work<Vec<usize>> {
        let Some(bench) = self.bench()? else { return Ok(Vec::new()) };
        let is_kept = |index: usize| bench.kept.binary_search(&index).is_ok();
        if string.is_some_and(|index| !is_kept(index)) && self.read_numbers_as_strings(&is_kept)? {
            return Ok(Vec::new());
        }
        let mut solved = self.solve_parts_on(&bench, &|index, part| match is_kept(index)
            || part.is_solved
            || part.is_typed()
        {
            true => Step::Pass,
            false => Step::Solve(bench.with_hole(part)),
        });
        let node = self.node();
        solved.extend(
            (0..node.parts().len()).filter(|it| !is_kept(*it) && node.parts()[*it].is_solved),
        );
        solved.sort_unstable();
        self.record().map(|()| solved)
    }

    /// Reads each number among the parts of the value in hand as a string, but those that are `kept`, and
    /// tells whether there was one. They all have one type, so asking about each would only repeat the answer.
    fn read_numbers_as_strings(&mut self, is_kept: &dyn Fn(usize) -> bool) -> Work<bool> {
        let node = self.node();
        let mut has_number = false;
        for (index, part) in node.parts().iter().enumerate() {
            let is_number = matches!(
                part.shape,
                Shape::Primitive(Plain::Unsigned(_) | Plain::Signed(_) | Plain::Float(_))
            );
            if is_number
                && !(is_kept(index)
                    || part.is_solved
                    || part.is_typed()
                    || part.ambiguity.is_some())
            {
                *self.plan_in_hand().at(&[index]) = Plan::of(Reading::As(Request::String));
                has_number = true;
            }
        }
        if has_number { self.record().map(|()| true) } else { Ok(false) }
    }

    /// Walks through the text to the value in hand, and takes a `step` for each of its parts. Gives the
    /// indices of those that it has solved on the `bench`, and stops at the first that fails there.
    pub fn solve_parts_on(
        &mut self,
        bench: &Bench<'de>,
        step: &dyn Fn(usize, &Node<'de>) -> Step<'de>,
    ) -> Vec<usize> {
        let pass = Pass::new(self.session, Goal::Try);
        let Self { session, give, seed, plan, tape, path, spent, limit, .. } = self;
        // A small bench costs no more than its part, whose own unit counts the work.
        let cost = bench.tape.size().saturating_sub(2 * FEW);
        let mut solved = Vec::new();
        let mut failed = None;
        let mut solve = |index: usize, part: &Node<'de>, give: GivePart<'_, 'de>| {
            let with_hole = match step(index, part) {
                Step::Pass => return give(&mut |value| drain(value, part), false),
                Step::Solve(tape) => tape,
                Step::Stop => return Err(Error::interrupted()),
            };
            let mut read = |item: &mut dyn DynSource<'de>| {
                *spent += cost;
                if spent > limit {
                    Err(Error::interrupted())
                } else {
                    bench.play(&with_hole, item, seed)
                }
            };
            pass.has_unsolved.set(false);
            give(&mut read, true).inspect_err(|_| failed = Some(index))?;
            solved.extend((!pass.has_unsolved.get()).then_some(index));
            Ok(())
        };
        let mut walk = |root: &mut dyn DynSource<'de>| {
            root.respond(ask_of(tape), &mut Walker { node: tape, path, solve: &mut solve })
        };
        session.benches.set(session.benches.get() + 1);
        // The walk ends in an error, once it is past the last part.
        let _ = capture_rejections(|| {
            give(&mut |root| pass.root().read(plan, root, &mut walk, &mut Node::default()))
        });
        session.benches.set(session.benches.get() - 1);
        if let Some(index) = failed {
            *self.plan_in_hand().at(&[index]) = Default::default();
        }
        solved
    }

    /// A bench for the value in hand, if the type shows that it is a collection, and comes to a mark in it.
    fn bench(&mut self) -> Work<Option<Bench<'de>>> {
        let node = self.node();
        let kept = match node.shape {
            // The first item stays, in case the type treats it in a way of its own.
            Shape::List(_) => self
                .is_collection(&self.path.clone())?
                .then(|| if node.parts()[0].size() <= self.few() { vec![0] } else { Vec::new() }),
            Shape::Entries(_) => self.entries_of_structs(node.parts())?,
            _ => None,
        };
        let Some(kept) = kept else { return Ok(None) };
        let mut parts: Vec<Node<'de>> =
            kept.iter().map(|index| node.parts()[*index].clone()).collect();
        let is_list = matches!(node.shape, Shape::List(_));
        let (end, beyond) = (self.session.new_mark(), self.session.new_mark());
        parts.push(if is_list {
            Node::item(Shape::Mark(end))
        } else {
            Node::entry(INVENTED, Shape::Mark(end))
        });
        let shape = if is_list { Shape::List } else { Shape::Entries }(Parts::of(parts));
        let whole = self.tape.clone().with_shape(&self.path, shape);
        for pruning in Pruning::ALL.map(Some).into_iter().chain([None]) {
            let (tape, path) = match pruning {
                Some(pruning) => self.pruned(whole.clone(), pruning, beyond)?,
                None => (whole.clone(), self.path.clone()),
            };
            let heard = self.play(&tape)?;
            if let Some(lead) =
                heard.mark(end).filter(|lead| heard.mark(beyond).is_none_or(|it| it > *lead))
            {
                return Ok(Some(Bench { tape, path, kept, lead, end, may_complete: false }));
            }
        }
        Ok(None)
    }

    /// If a map takes these `entries`, and stops at a mark, those that structs take before it does.
    fn entries_of_structs(&mut self, entries: &[Node<'de>]) -> Work<Option<Vec<usize>>> {
        let mut map = vec![Node::entry(INVENTED, Shape::Mark(END))];
        map.extend_from_slice(entries);
        if self.play_as(Shape::Entries(Parts::of(map.clone())))?.mark(END).is_none() {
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
                .rejections
                .iter()
                .filter_map(|it| mark_of(it.found()))
                .filter(|mark| (END..ENTRIES + entries.len()).contains(mark))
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
        let (result, rejections) = capture_rejections(|| play(tape, Some(item), seed));
        let heard = Heard { rejections, is_ok: result.is_ok() };
        let end = heard.mark(self.end);
        report_rejections(
            heard.rejections.into_iter().take(end.unwrap_or(usize::MAX)).skip(self.lead),
        );
        match (end, result) {
            (Some(_), _) => Ok(()),
            (None, Err(error)) => Err(error),
            (None, Ok(())) if self.may_complete => Ok(()),
            // The refusal has been swallowed further out.
            (None, Ok(())) => Err(Error::interrupted().into_rejection()),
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
fn ask_of(node: &Node<'_>) -> Request {
    node.inside().filter(|_| node.is_typed()).map_or(Request::Any, |parts| parts.request)
}

/// Reads past a value as it was read for `node`, since that may matter to the next, as a header does.
fn drain<'de>(value: &mut dyn DynSource<'de>, node: &Node<'de>) -> Result<()> {
    if node.is_typed() && node.inside().is_none() {
        return skip(value);
    }
    let mut solve =
        |_, part: &Node<'de>, give: GivePart<'_, 'de>| give(&mut |value| drain(value, part), false);
    value.respond(ask_of(node), &mut Walker { node, path: &[], solve: &mut solve })
}

impl<'de> Walker<'_, 'de> {
    fn part(&mut self, index: usize, give: GivePart<'_, 'de>) -> Result<()> {
        let node = &self.node.parts()[index];
        match self.path.split_first() {
            None => (self.solve)(index, node, give),
            Some((&first, path)) if first == index => {
                let mut walker = Walker { node, path, solve: self.solve };
                give(&mut |value| value.respond(ask_of(node), &mut walker), false)?;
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

impl<'de> DynVisitor<'de> for Walker<'_, 'de> {
    fn type_name(&self) -> TypeName {
        TypeName::default()
    }

    fn visit(&mut self, visit: Visit<'_, 'de>) -> Result<()> {
        let parts = self.node.parts();
        let mut found =
            (0..parts.len()).filter(|index| !matches!(parts[*index].shape, Shape::Absent));
        match visit {
            Visit::List(items) => {
                for index in found {
                    self.part(index, &mut |seed, can_repeat| {
                        items.next(seed, can_repeat).map(drop)
                    })?;
                }
                items.next(&mut |item| skip(item), false).map(drop)
            }
            Visit::Entries(entries) => {
                let together = self.node.inside().is_some_and(|parts| parts.together);
                while entries.advance(together)? != Next::End {
                    let index = found.next().ok_or_else(Error::interrupted)?;
                    if !together {
                        entries.current().note_key(KeyRead::Field);
                    }
                    self.part(index, &mut |seed, can_repeat| entries.value(seed, can_repeat))?;
                }
                Ok(())
            }
            Visit::Variant(variant) if !parts.is_empty() => {
                self.part(0, &mut |seed, _| seed(variant.payload))
            }
            _ => Ok(()),
        }
    }
}
