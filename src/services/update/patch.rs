//! Merging three values: what a program loaded, what it has made of that, and what the file has now.

use foldhash::{HashMap, HashSet};

use super::merge::renamed_entries;
use super::pairing::pair;
use super::place::Place;
use crate::services::value::{Kind, Pieces, Value};
use crate::{Error, ErrorKind};

/// A value that both sides have changed, each in its own way.
#[derive(Default)]
pub struct Conflict {
    /// The way to it in the file's value, from the inside out.
    steps: Vec<Step>,
}

enum Step {
    Key(String),
    Index(usize),
    /// An item that the file no longer has, by its index in what was loaded.
    Gone(usize),
}

type Merged<'a> = Result<Pieces<'a>, Conflict>;

impl Conflict {
    fn under(mut self, step: Step) -> Self {
        self.steps.push(step);
        self
    }

    /// The error, at the value's place under the `root`, or else at the nearest that the file has.
    pub fn into_error(self, root: &Place) -> Error {
        let mut place = root;
        for step in self.steps.iter().rev() {
            let part = match step {
                Step::Key(key) => place.parts.iter().find(|part| part.key == *key),
                Step::Index(index) => place.parts.get(*index),
                Step::Gone(_) => None,
            };
            let Some(part) = part else { break };
            place = part;
        }
        let message = "this value has been changed in the file too, and in another way";
        let error = Error::new(ErrorKind::Conflict, message)
            .help("load the file again, or let `update` overwrite it")
            .at(place.span.clone());
        self.steps.iter().fold(error, |error, step| match step {
            Step::Key(key) => error.in_field(key),
            Step::Index(index) | Step::Gone(index) => error.in_item(*index),
        })
    }
}

/// The `file`'s value, with the changes that lead from `before` to `after`.
pub fn merge<'a>(before: Value<'a>, after: Value<'a>, file: Value<'a>) -> Merged<'a> {
    if before == after || after == file {
        return Ok(Pieces::Whole(file));
    }
    if before == file {
        return Ok(Pieces::Whole(after));
    }
    let all = [before, after, file];
    let has_length_of_file = |value: &Value<'_>| value.parts().count() == file.parts().count();
    let parts = match all.map(Value::kind) {
        [Kind::Record(_), Kind::Record(_), Kind::Record(_)] => entries(before, after, file)?,
        [Kind::Variant(a, _), Kind::Variant(b, _), Kind::Variant(c, _)] if a == b && b == c => {
            entries(before, after, file)?
        }
        [Kind::List, Kind::List, Kind::List]
            if file.is_tuple() && all.iter().all(has_length_of_file) =>
        {
            let triples = before.parts().zip(after.parts()).zip(file.parts()).enumerate();
            let item = |(index, ((before, after), file))| {
                merge(before, after, file).map_err(|conflict| conflict.under(Step::Index(index)))
            };
            triples.map(item).collect::<Result<_, _>>()?
        }
        [Kind::List, Kind::List, Kind::List] => items(before, after, file)?,
        _ => return Err(Conflict::default()),
    };
    Ok(Pieces::Parts(file, parts))
}

/// As [`merge`], for a part that any side may lack. A field that is `None` is as good as lacking.
fn part<'a>(sides: [Option<Value<'a>>; 3]) -> Result<Option<Pieces<'a>>, Conflict> {
    let [_, after, file] = sides;
    match sides.map(|side| side.filter(|value| !value.is_left_out())) {
        [Some(before), Some(after), Some(file)] => merge(before, after, file).map(Some),
        [before, new, now] if before == new || new == now => Ok(file.map(Pieces::Whole)),
        [before, _, now] if before == now => Ok(after.map(Pieces::Whole)),
        _ => Err(Conflict::default()),
    }
}

fn entries<'a>(
    before: Value<'a>,
    after: Value<'a>,
    file: Value<'a>,
) -> Result<Vec<Pieces<'a>>, Conflict> {
    let sides = [before, after, file]
        .map(|side| side.parts().map(|entry| (entry.name(), entry)).collect::<HashMap<_, _>>());
    // Each side would take the old key out and add its own, which leaves the entry there twice.
    let renamed: HashMap<&str, &str> =
        renamed_entries(before, after).iter().map(|(old, new)| (old.name(), new.name())).collect();
    for (old, new) in renamed_entries(before, file) {
        if renamed.get(old.name()).is_some_and(|name| *name != new.name()) {
            return Err(Conflict::default().under(Step::Key(new.name().to_owned())));
        }
    }
    let mut seen = HashSet::default();
    let names =
        after.parts().chain(file.parts()).map(Value::name).filter(|name| seen.insert(*name));
    let entry = |name: &str| {
        let merged = part(sides.each_ref().map(|side| side.get(name).copied()));
        merged.map_err(|conflict| conflict.under(Step::Key(name.to_owned()))).transpose()
    };
    names.filter_map(entry).collect()
}

/// One side's list, as it has come from the one that was loaded.
struct Side<'a> {
    items: Vec<Value<'a>>,
    /// For each item, which loaded one it is; and for each loaded one, where it is now.
    from: Vec<Option<usize>>,
    to: Vec<Option<usize>>,
    doubts: Vec<Vec<Option<usize>>>,
}

impl<'a> Side<'a> {
    fn new(loaded: &[Value<'a>], list: Value<'a>) -> Self {
        let items: Vec<Value<'a>> = list.parts().collect();
        let mut pairing = pair(loaded, &items);
        let mut to = vec![None; loaded.len()];
        for (index, from) in pairing.from.iter_mut().enumerate() {
            // A set has no places, so there an item is only ever the one that it equals.
            *from = from.filter(|from| !list.has_no_order() || loaded[*from] == items[index]);
            from.iter().for_each(|from| to[*from] = Some(index));
        }
        Self { items, from: pairing.from, to, doubts: pairing.doubts }
    }

    fn get(&self, loaded: usize) -> Option<Value<'a>> {
        self.to[loaded].map(|index| self.items[index])
    }

    /// The loaded items that the `other` side has too, in this side's order.
    fn order(&self, other: &Self) -> Vec<usize> {
        self.from.iter().flatten().copied().filter(|from| other.to[*from].is_some()).collect()
    }

    /// The new items, each with the loaded one that follows it and that the `other` side has too.
    fn additions(&self, other: &Self) -> Vec<(Option<usize>, Value<'a>)> {
        let mut next = None;
        let mut additions = Vec::new();
        for (item, from) in self.items.iter().zip(&self.from).rev() {
            match from {
                Some(from) if other.to[*from].is_some() => next = Some(*from),
                Some(_) => {}
                None => additions.push((next, *item)),
            }
        }
        additions.reverse();
        additions
    }

    /// A loaded item that the `other` side has changed, if this side cannot tell it from a different one.
    fn doubtful(&self, other: &Self, loaded: &[Value<'a>]) -> Option<usize> {
        let value = |index: &Option<usize>| index.map(|index| loaded[index]);
        let differ =
            |olds: &&Vec<Option<usize>>| olds.iter().any(|old| value(old) != value(&olds[0]));
        let olds = self.doubts.iter().filter(differ).flatten().flatten().copied();
        olds.filter(|old| other.get(*old) != Some(loaded[*old])).min()
    }
}

fn items<'a>(
    before: Value<'a>,
    after: Value<'a>,
    file: Value<'a>,
) -> Result<Vec<Pieces<'a>>, Conflict> {
    let loaded: Vec<Value<'a>> = before.parts().collect();
    let [own, theirs] = [after, file].map(|list| Side::new(&loaded, list));
    let step = |index: usize| theirs.to[index].map_or(Step::Gone(index), Step::Index);
    if let Some(index) = own.doubtful(&theirs, &loaded).or(theirs.doubtful(&own, &loaded)) {
        return Err(Conflict::default().under(step(index)));
    }
    let item = |index: usize| {
        part([Some(loaded[index]), own.get(index), theirs.get(index)])
            .map_err(|conflict| conflict.under(step(index)))
    };
    let mut kept = (0..loaded.len()).map(item).collect::<Result<Vec<_>, _>>()?;

    let order = match (own.order(&theirs), theirs.order(&own)) {
        (own, theirs) if own.is_sorted() || own == theirs || file.has_no_order() => theirs,
        (own, theirs) if theirs.is_sorted() => own,
        _ => return Err(Conflict::default()),
    };
    // What both sides have added stands once.
    let (own_new, their_new) = (own.additions(&theirs), theirs.additions(&own));
    let values = |new: &[(Option<usize>, Value<'a>)]| new.iter().map(|it| it.1).collect::<Vec<_>>();
    let twins = pair(&values(&their_new), &values(&own_new)).from;
    let is_own = |(new, twin): &(&(_, Value<'_>), Option<usize>)| {
        twin.is_none_or(|twin| their_new[twin].1 != new.1)
    };
    let mut additions = HashMap::<Option<usize>, Vec<Pieces<'a>>>::default();
    for (next, item) in
        their_new.iter().chain(own_new.iter().zip(twins).filter(is_own).map(|it| it.0))
    {
        additions.entry(*next).or_default().push(Pieces::Whole(*item));
    }

    let mut merged = Vec::new();
    for next in order.into_iter().map(Some).chain([None]) {
        merged.extend(additions.remove(&next).unwrap_or_default());
        merged.extend(next.and_then(|next| kept[next].take()));
    }
    Ok(merged)
}
