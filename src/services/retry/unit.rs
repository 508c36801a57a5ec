//! A value that is solved on its own, and the questions that can be put to its type.
//!
//! A unit is the root, or an item or a value that serde asks for without a seed. Its type is known
//! there, so it can be read any number of times, and what its neighbours are has no say.

use std::iter::zip;
use std::rc::Rc;

use super::pass::{Goal, Pass, Session};
use super::plan::{Fault, Plan};
use super::replay::play;
use super::tape::{Node, Shape, mark_of};
use crate::core::de::DynSeed;
use crate::core::error::{Found, Reason, Rejection, capture_rejections};
use crate::{ErrorKind, Result};

/// How often the type may be given the whole unit, beside what `Limits::rereading` allows.
const READINGS: usize = 500;

/// Gives a seed the unit's value from the text, and leaves it there for the next time.
pub type Give<'a, 'de> = &'a mut dyn FnMut(DynSeed<'_, 'de>) -> Result<()>;

/// What a seed has turned out to be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Type,
    /// It takes anything, for a type that comes to it later. So its value is no unit.
    Buffer,
}

/// Why the work on a unit ends before its type is content.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    /// Reading by the plan as it is gives the right error.
    Error,
    OutOfWork,
}

pub type Work<T> = std::result::Result<T, Halt>;

/// What a type has made of a tape.
#[derive(Clone, Default)]
pub struct Heard {
    /// In the order in which they were made, those that it has swallowed included.
    pub rejections: Vec<Rejection>,
    pub is_ok: bool,
}

impl Heard {
    /// How many refusals came before the type got to a stand-in, if it did.
    pub fn stand_in(&self) -> Option<usize> {
        self.rejections.iter().position(is_of_stand_in)
    }

    /// How many refusals came before the type got to the mark of this `number`, if it did.
    pub fn mark(&self, number: usize) -> Option<usize> {
        self.rejections.iter().position(|rejection| mark_of(rejection.found()) == Some(number))
    }

    /// What the type has said it expects, each time that it got to a stand-in.
    pub fn expected_of_stand_in(&self) -> Vec<String> {
        let of_stand_in = self.rejections.iter().filter(|rejection| is_of_stand_in(rejection));
        of_stand_in.filter_map(Rejection::expected).map(str::to_owned).collect()
    }

    /// How many refusals came before the type accepted the whole unit, if it did.
    fn end(&self) -> Option<usize> {
        self.is_ok.then_some(self.rejections.len())
    }

    /// How many refusals came before this reading and the `other` went apart, if they did.
    fn parting(&self, other: &Self) -> Option<usize> {
        let same = zip(&self.rejections, &other.rejections).take_while(|(a, b)| a == b).count();
        (same < self.rejections.len().max(other.rejections.len())).then_some(same)
    }
}

pub fn is_of_stand_in(rejection: &Rejection) -> bool {
    rejection.found() == Some(Found::Newtype)
}

/// How the type treats a stand-in for one value, which each reading of that value is held against.
///
/// Time is told by counting refusals. For `{ Text(String), Number(u8) }`, `"a"` is passed after none,
/// `7` after one, and a stand-in never. `DefaultOnError<String>` passes `7` after one too, but so it
/// does a stand-in. So a reading is taken only if it is passed sooner than a stand-in is.
pub struct Gauge {
    /// When the type comes to the value.
    pub reached: usize,
    /// When it gets past a stand-in, if ever.
    pub bar: Option<usize>,
    /// What it expects there. Each variant of an untagged enum has its say.
    pub expected: Vec<String>,
    /// The length of the path of the value after which a follower shows that it is passed.
    followed: usize,
}

impl Gauge {
    /// Whether a `trial` shows its reading to be taken, once so many refusals are `excused`.
    pub fn takes(&self, trial: &Trial, excused: usize) -> bool {
        trial.passed.is_some_and(|passed| self.bar.is_none_or(|bar| passed < bar + excused))
    }
}

/// How the type has fared with one reading of a value.
#[derive(Default)]
pub struct Trial {
    /// When it got past the value, if it did.
    pub passed: Option<usize>,
    /// Its refusals from the value on, until then.
    pub rejections: Vec<Rejection>,
}

/// The state of a [`Unit`], to go back to.
pub struct Snapshot<'de>(Plan, Node<'de>, Rc<Heard>);

pub struct Unit<'a, 'de> {
    pub session: &'a Session,
    pub give: Give<'a, 'de>,
    pub seed: DynSeed<'a, 'de>,
    pub plan: &'a mut Plan,
    /// What the value reads as by the plan.
    pub tape: Node<'de>,
    /// What the type has made of that.
    heard: Rc<Heard>,
    /// The way to the value in hand.
    pub path: Vec<usize>,
    /// How many values the type has been given, and how many it may be.
    pub spent: usize,
    pub limit: usize,
}

impl<'a, 'de> Unit<'a, 'de> {
    pub fn new(
        session: &'a Session,
        give: Give<'a, 'de>,
        seed: DynSeed<'a, 'de>,
        plan: &'a mut Plan,
    ) -> Self {
        session.is_first_pass.set(false);
        let (tape, path) = (Node::default(), Vec::new());
        Self {
            session,
            give,
            seed,
            plan,
            tape,
            heard: Rc::default(),
            path,
            spent: 0,
            limit: session.limits.rereading(),
        }
    }

    /// Completes the plan, so that reading by it gives the type its value, or else the right error.
    pub fn solve(mut self) -> Kind {
        match self.solve_root() {
            Ok(Kind::Buffer) => return Kind::Buffer,
            Ok(Kind::Type) | Err(Halt::Error) => {}
            Err(Halt::OutOfWork) => {
                let advice = self.session.advice;
                let message = format!(
                    "too many values around this one do not show their type, so {advice}; `Limits::with_rereading` allows more"
                );
                let rejection = Rejection::new(ErrorKind::Limit, message);
                self.plan_in_hand().fault = Some(Box::new(Fault::Limit(rejection)));
            }
        }
        self.plan.is_solved = true;
        Kind::Type
    }

    /// The value in hand.
    pub fn node(&self) -> Node<'de> {
        self.tape.at(&self.path).cloned().unwrap_or_else(|| Node::item(Shape::Absent))
    }

    pub fn plan_in_hand(&mut self) -> &mut Plan {
        self.plan.at(&self.path)
    }

    /// Does `work` with the part at `index` in hand. If the work runs out, that stays in hand.
    pub fn in_part<T>(&mut self, index: usize, work: impl FnOnce(&mut Self) -> Work<T>) -> Work<T> {
        self.path.push(index);
        let outcome = work(self);
        if !matches!(outcome, Err(Halt::OutOfWork)) {
            self.path.pop();
        }
        outcome
    }

    fn spend(&mut self, values: usize) -> Work<()> {
        self.spent += values;
        let own = values.saturating_mul(READINGS);
        self.limit = self.limit.max(own.saturating_add(self.session.limits.rereading()));
        if self.spent > self.limit { Err(Halt::OutOfWork) } else { Ok(()) }
    }

    /// Reads the unit from the text by the plan, for a new tape. It halts if the format has an error.
    pub fn record(&mut self) -> Work<()> {
        loop {
            let pass = Pass::new(self.session, Goal::Record);
            let Self { give, seed, plan, tape, .. } = self;
            let (result, rejections) =
                capture_rejections(|| give(&mut |root| pass.root().read(plan, root, seed, tape)));
            self.heard = Rc::new(Heard { rejections, is_ok: result.is_ok() });
            self.spend(self.tape.size())?;
            match result {
                _ if pass.is_stale.get() => {}
                _ if pass.is_broken.get() => return Err(Halt::Error),
                Err(error) if !error.is_rejection() => return Err(Halt::Error),
                _ => return Ok(()),
            }
        }
    }

    /// Gives the value in hand another `plan`, and records the unit anew.
    pub fn replan(&mut self, plan: Plan) -> Work<()> {
        // How an item is read can change what the next one is, as a table's header does.
        if let Some((index, list)) = self.path.split_last()
            && self.tape.at(list).is_some_and(|list| matches!(list.shape, Shape::List(_)))
            && self.plan.at(&self.path).reading != plan.reading
        {
            self.plan.at(list).forget_from(index + 1);
        }
        *self.plan_in_hand() = plan;
        self.record()
    }

    pub fn snapshot(&self) -> Box<Snapshot<'de>> {
        Box::new(Snapshot(self.plan.clone(), self.tape.clone(), Rc::clone(&self.heard)))
    }

    pub fn go_back(&mut self, Snapshot(plan, tape, heard): &Snapshot<'de>) {
        self.plan.clone_from(plan);
        self.tape = tape.clone();
        self.heard = Rc::clone(heard);
    }

    /// Gives the type a `tape`.
    pub fn play(&mut self, tape: &Node<'de>) -> Work<Heard> {
        self.spend(tape.size())?;
        let (result, rejections) = capture_rejections(|| play(tape, None, self.seed));
        Ok(Heard { rejections, is_ok: result.is_ok() })
    }

    /// Gives the type the tape, with this `shape` for the value in hand.
    pub fn play_as(&mut self, shape: Shape<'de>) -> Work<Heard> {
        self.play(&self.tape.clone().with_shape(&self.path, shape))
    }

    /// Puts stand-ins for these `parts` of the value in hand, and tells whether the type comes to one.
    pub fn reaches(&mut self, parts: &[usize]) -> Work<bool> {
        let tape = self.tape.clone().with(&self.path, |node| {
            let Some(nodes) = node.parts_mut() else { return };
            for &index in parts {
                if !matches!(nodes[index].shape, Shape::Absent) {
                    nodes[index] = nodes[index].hidden(Shape::StandIn);
                }
            }
        });
        Ok(!parts.is_empty() && self.play(&tape)?.stand_in().is_some())
    }

    /// The first of these `parts` of the value in hand that the type comes to.
    pub fn first_reached(&mut self, mut parts: &[usize]) -> Work<Option<usize>> {
        if !self.reaches(parts)? {
            return Ok(None);
        }
        while parts.len() > 1 {
            let (first, second) = parts.split_at(parts.len() / 2);
            parts = if self.reaches(first)? { first } else { second };
        }
        Ok(Some(parts[0]))
    }

    /// The gauge of the value in hand. `None` if the type ignores it, or fails before it gets there.
    pub fn gauge(&mut self) -> Work<Option<Gauge>> {
        let tape = self.tape.clone().with_shape(&self.path, Shape::StandIn);
        let alone = self.play(&tape)?;
        let Some(reached) = alone.stand_in() else { return Ok(None) };
        let expected = alone.expected_of_stand_in();
        // Nothing may follow a variant's data, so then the follower comes after the variant.
        for followed in (1..=self.path.len()).rev() {
            if self.tape.at(&self.path[..followed - 1]).is_some_and(Node::is_variant) {
                continue;
            }
            let bar =
                alone.parting(&self.play(&tape.clone().with_follower(&self.path[..followed]))?);
            if bar.is_none_or(|bar| bar > reached) {
                return Ok(Some(Gauge { reached, bar, expected, followed }));
            }
        }
        Ok(Some(Gauge { reached, bar: alone.end(), expected, followed: 0 }))
    }

    /// How the type fares with the value in hand as it is on the tape.
    pub fn trial(&mut self, gauge: &Gauge) -> Work<Trial> {
        // The recording has shown it, if that went well, or if the value is the whole unit.
        if self.heard.end() == Some(0) || self.path.is_empty() {
            return Ok(Trial {
                passed: self.heard.end(),
                rejections: self.heard.rejections.clone(),
            });
        }
        self.trial_of(self.tape.clone(), gauge)
    }

    /// How the type fares with the value in hand as it is on this `tape`.
    pub fn trial_of(&mut self, tape: Node<'de>, gauge: &Gauge) -> Work<Trial> {
        let path = self.path[..gauge.followed].to_vec();
        let mut heard = self.play(&tape.clone().with_follower(&path))?;
        let key = tape.at(&path).and_then(|node| node.key.as_deref());
        let has_parts = tape.at(&path).is_some_and(|node| node.inside().is_some());
        let is_follower = |rejection: &Rejection| {
            is_of_stand_in(rejection)
                || matches!(rejection.reason, Reason::Twice(name) if Some(name) == key)
        };
        // A tuple and an alias refuse the follower in words that could also be about a list or a map.
        let may_be_follower = |rejection: &Rejection| {
            matches!(rejection.reason, Reason::Length(_) | Reason::Twice(_))
        };
        let passed =
            match heard.rejections.iter().position(|it| is_follower(it) || may_be_follower(it)) {
                _ if path.is_empty() => heard.end(),
                Some(first) if has_parts && !is_follower(&heard.rejections[first]) => {
                    heard.parting(&self.play(&tape)?)
                }
                first => first,
            };
        heard.rejections.truncate(passed.unwrap_or(usize::MAX));
        heard.rejections.drain(..gauge.reached.min(heard.rejections.len()));
        Ok(Trial { passed, rejections: heard.rejections })
    }
}
