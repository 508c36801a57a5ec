//! Runs the steps of a save: trace, plan, edit and check.
//!
//! The [parent module](super) follows an example through these steps. [`change`] is their outline,
//! and [`Original`] has a method for each.

use std::borrow::Cow;
use std::cell::OnceCell;

use foldhash::{HashMap, HashSet};

use super::attempt::Attempt;
use super::columns::find_columns;
use super::comments::{Comment, Owners};
use super::diff::{Diff, misread, not_equal};
use super::editor::{ChangeSite, Editor, Outcome};
use super::hidden::hidden_in;
use super::identities::{Identities, may_lead_to_list};
use super::pairing::Pairing;
use super::place::{Detail, Place};
use super::plan::Plan;
use super::planner::Planner;
use super::verify::{Version, verify};
use super::{Loader, order, too_many_references};
use crate::services::value::{Edit, Id, Tree, Value};
use crate::{Error, Result};

/// Returns `text`, which reads as `old`, edited so that it reads as `new`.
///
/// `known` has the list pairings that the caller has already decided, by the ID of the old list.
/// Only `patch` passes any.
pub fn change(
    loader: &dyn Loader,
    text: &str,
    (old, new): (&Tree, &Tree),
    known: HashMap<Id, Pairing>,
) -> Result<String> {
    // Equal values can still differ in the order of a map's entries.
    if new.root().matches(old.root()) {
        return order::match_order(loader, text.to_owned(), old, new);
    }
    let original = Original::new(loader, text, old.root(), new.root())?;
    let planned = original.plan(&original.places, known.clone());
    // The first trace skips unchanged values to save time. Planning may have failed only because it
    // needed one of them, so plan again from a full trace before reporting an error.
    let planned = planned.or_else(|_| original.plan(original.all_places()?, known));
    let planned = planned.map_err(|error| error.locate(text))?;

    let (mut first_loss, mut error) = (None, not_equal());
    for attempt in Attempt::ALL {
        match original.try_attempt(&planned, attempt) {
            Ok((changed, read)) => return order::match_order(loader, changed, &read, new),
            Err(Failure::LosesData(loss)) => first_loss = first_loss.or(Some(loss)),
            // This attempt has the most useful error: the one before it skips what has not
            // changed, and those after it rewrite more than the user asked for.
            Err(Failure::WrongValue(failed)) if attempt == Attempt::EXPLICIT => error = failed,
            Err(Failure::WrongValue(_)) => {}
        }
    }
    // If some attempt produced the right value, then the data that it lost is the real obstacle.
    Err(first_loss.unwrap_or(error))
}

/// Why an attempt failed.
enum Failure {
    /// The edit could not be made, or its result does not read back as the new value.
    WrongValue(Error),
    /// The result reads back correctly, but a comment or hidden data is lost or misplaced.
    LosesData(Error),
}

/// The text before the save, with its old and new value and what has been found out about it.
pub struct Original<'a> {
    loader: &'a dyn Loader,
    text: &'a str,
    old: Value<'a>,
    new: Value<'a>,
    /// Used only to look at the text. Each attempt edits with a new editor.
    editor: Box<dyn Editor<'a> + 'a>,
    /// The comments in the text, except those that `Options::comments` generates.
    comments: Vec<Comment>,
    /// The places of the values that differ between `old` and `new`.
    places: Place,
    /// The places of all values. They are traced on first use.
    all_places: OnceCell<Place>,
}

/// The result of planning, which all attempts share.
struct Planned<'p> {
    plan: Plan,
    /// The places that the plan was made for.
    places: &'p Place,
    /// The value to write instead of the new value, if hidden data has to be written along with it.
    /// See [`carry`](super::carry).
    written: Option<Tree>,
}

impl<'a> Original<'a> {
    /// Traces `text`, which reads as `old`, and finds its comments.
    pub fn new(
        loader: &'a dyn Loader,
        text: &'a str,
        old: Value<'a>,
        new: Value<'a>,
    ) -> Result<Self> {
        let places = loader.places(text, old, Detail::DiffersFrom(new))?;
        let editor = loader.editor(text, Attempt::MINIMAL)?;
        let mut comments = editor.comments();
        if !comments.is_empty() {
            let of_type = loader.comments_of_type(text)?;
            let of_type: HashSet<&str> = of_type.lines().collect();
            comments.retain(|comment| !of_type.contains(comment.text(text)));
        }
        Ok(Self { loader, text, old, new, editor, comments, places, all_places: OnceCell::new() })
    }

    fn all_places(&self) -> Result<&Place> {
        if let Some(places) = self.all_places.get() {
            return Ok(places);
        }
        let places = all_places(self.loader, self.text, self.old)?;
        Ok(self.all_places.get_or_init(|| places))
    }

    /// Decides which new item or entry is which old one, in every list and map that has changed.
    fn plan<'p>(&'p self, places: &'p Place, known: HashMap<Id, Pairing>) -> Result<Planned<'p>> {
        let Self { text, old, new, .. } = *self;
        // A DDF table can be read as one list for each column. Such tables are planned first, row
        // by row, and the comments on their rows are handled there. See `columns`.
        let blocks = self.editor.blocks();
        let columns =
            if blocks.is_empty() { HashMap::default() } else { find_columns(places, old, new) };
        let blocks: Vec<_> =
            blocks.iter().enumerate().filter(|(_, it)| it.is_read_as(&columns)).collect();
        let is_on_row =
            |comment: &&Comment| blocks.iter().any(|(_, it)| it.row_of(comment).is_some());
        let options = self.loader.options();
        let mut planner = Planner {
            text,
            owners: Owners::new(
                self.text,
                places,
                self.comments.iter().filter(|it| !is_on_row(it)),
            ),
            identities: Identities::new(&options.lists),
            is_strict: options.strict,
            stray_path: options
                .lists
                .iter()
                .map(|(path, _)| &**path)
                .find(|it| !may_lead_to_list(new, it)),
            known,
            plan: Plan::default(),
            carried: HashMap::default(),
        };
        for block in &blocks {
            planner.block(*block, &columns, &self.comments, &*self.editor)?;
        }
        planner.value(places, old, new)?;

        let Planner { plan, carried, .. } = planner;
        let edit = |part: Value<'_>| {
            carried.get(&part.id()).map_or(Edit::Keep, |it| Edit::Replace(it.root()))
        };
        let written = (!carried.is_empty()).then(|| new.edited(&edit)).transpose()?;
        Ok(Planned { plan, places, written })
    }

    /// Edits the text and checks the result. Returns the new text and the value that it reads as.
    fn try_attempt(
        &self,
        planned: &Planned<'_>,
        attempt: Attempt,
    ) -> Result<(String, Tree), Failure> {
        let changed = self.edit(planned, attempt).map_err(Failure::WrongValue)?;
        let read = self.read_back(&changed).map_err(Failure::WrongValue)?;
        self.verify(&planned.plan, &changed).map_err(Failure::LosesData)?;
        Ok((changed, read))
    }

    /// Returns the text with the `planned` changes.
    ///
    /// This takes one pass, unless the editor has to prepare the text first (see
    /// [`Outcome::Prepared`]). DEC does that by replacing references with copies, which can contain
    /// further references. So the limits bound both the number of passes and the growth of the
    /// text.
    fn edit(&self, planned: &Planned<'_>, attempt: Attempt) -> Result<String> {
        let limits = &self.loader.options().limits;
        let max_len = self.text.len().saturating_add(limits.expansion(self.text.len()));
        let mut text = Cow::Borrowed(self.text);
        for pass in 0..=limits.depth().saturating_mul(2) {
            // The positions from planning are only valid for the original text.
            let places = (pass == 0 && !attempt.traces_unchanged_values).then_some(planned.places);
            let locate =
                |error: Error| if error.span().is_some() { error.locate(&text) } else { error };
            match self.edit_once(&text, places, planned, attempt).map_err(locate)? {
                Outcome::Done(changed) => return Ok(changed),
                Outcome::Prepared(prepared) if prepared.len() > max_len => break,
                Outcome::Prepared(prepared) => text = prepared.into(),
            }
        }
        Err(too_many_references())
    }

    /// Runs the format's editor over `text`, which is traced first unless its `places` are known.
    fn edit_once(
        &self,
        text: &str,
        places: Option<&Place>,
        planned: &Planned<'_>,
        attempt: Attempt,
    ) -> Result<Outcome> {
        let Self { loader, old, .. } = *self;
        let new = planned.written.as_ref().map_or(self.new, Tree::root);
        let place = match places {
            Some(places) => Cow::Borrowed(places),
            None => Cow::Owned(loader.places(text, old, Detail::Known)?),
        };
        let mut editor = loader.editor(text, attempt)?;
        let at = ChangeSite { place: &place, old, new, outer: None, plan: &planned.plan };
        match (Diff { editor: &mut *editor, attempt }).value(&at)? {
            true => editor.finish(),
            false => Err(not_equal()),
        }
    }

    /// Reads the `changed` text, and returns its value. It is an error if that is not the new
    /// value.
    pub fn read_back(&self, changed: &str) -> Result<Tree> {
        match self.loader.value(changed) {
            Ok(read) if self.new.matches(read.root()) => Ok(read),
            Ok(read) => Err(self.new.at_difference(read.root(), &misread)),
            Err(error) => {
                let message = format!("the text would not read back: {}", error.message());
                Err(Error::unsupported(message).with_path_of(&error))
            }
        }
    }

    /// Checks that the `changed` text, which reads as the new value, has kept all comments and
    /// hidden data.
    pub fn verify(&self, plan: &Plan, changed: &str) -> Result<()> {
        let Self { loader, text, old, new, .. } = *self;
        let has_hidden_columns = plan.blocks.iter().any(|block| !block.hidden.is_empty());
        if self.comments.is_empty()
            && !has_hidden_columns
            && hidden_in(&self.places, old, text).is_empty()
        {
            return Ok(());
        }
        let editor = loader.editor(changed, Attempt::MINIMAL)?;
        let comments = editor.comments();
        let compare = |before: &Place, after: &Place| {
            let before = Version {
                text,
                root: before,
                value: old,
                editor: &*self.editor,
                comments: &self.comments,
            };
            verify(
                plan,
                &before,
                &Version {
                    text: changed,
                    root: after,
                    value: new,
                    editor: &*editor,
                    comments: &comments,
                },
            )
        };
        // First compare without tracing unchanged values, which pass if their text is identical.
        // Only if that fails, trace everything, which takes much more time and memory for a long
        // table.
        compare(&self.places, &loader.places(changed, new, Detail::DiffersFrom(old))?)
            .or_else(|_| compare(self.all_places()?, &all_places(loader, changed, new)?))
            .map_err(|error| error.locate(text))
    }
}

/// Traces all of `text`, including the entries that the type ignores.
///
/// An ignored entry may be unreadable, as a DEC reference to itself is. In that case the ignored
/// entries are left untraced.
fn all_places(loader: &dyn Loader, text: &str, value: Value<'_>) -> Result<Place> {
    loader.places(text, value, Detail::All).or_else(|_| loader.places(text, value, Detail::Known))
}
