//! The generic code behind `update`, `patch`, `complete` and `lay_out`.
//!
//! This is the bridge from a user's type to `services::update`, which is not generic. Each function
//! serializes its values into [`Tree`]s, and wraps the type and the format in an [`AsType`].
//! Afterwards, it adds the comments from `Options::comments` to the new values.

use serde::Serialize;
use serde::de::{DeserializeOwned, DeserializeSeed};

use super::read::read_checked;
use super::{Common, Format, Whole};
use crate::core::de::{De, Erased, Typed};
use crate::services::comments::{Commenter, Job};
use crate::services::retry;
use crate::services::update::{self, Attempt, Detail, Editor, Loader, Place, Write};
use crate::services::value::{Tree, Value};
use crate::speed::DynSource;
use crate::{Error, ErrorKind, Result};

/// Returns `text`, edited so that it holds `value`. `write` is the format's `to_string`.
pub fn update<T: Serialize + DeserializeOwned>(
    format: &impl Format,
    text: &str,
    value: &T,
    write: Write<'_>,
) -> Result<String> {
    let new = Tree::of(value, &format.common().limits)?;
    AsType::of::<T>(format).change(text, (&new, write), &|it| update::update(it, text, &new))
}

/// Like [`update`], for a file that does not exist yet. `written` is the writer's output for
/// `value`.
pub fn update_new<T: Serialize + DeserializeOwned>(
    format: &impl Format,
    written: String,
    value: &T,
) -> Result<String> {
    let new = Tree::of(value, &format.common().limits)?;
    update::update_new(&AsType::of::<T>(format), written, &new)
}

/// Like [`update`], for a value that is deserialized by a `seed`.
pub fn update_seed<S, T: Serialize>(
    format: &impl Format,
    text: &str,
    (seed, value): (S, &T),
    write: Write<'_>,
) -> Result<String>
where
    S: for<'de> DeserializeSeed<'de, Value = T> + Clone,
{
    let limits = &format.common().limits;
    let new = Tree::of(value, limits)?;
    let read = |text: &str| retry::once(text, || format.read_seed(text, Typed(seed.clone()))).0;
    let loader = AsType {
        format,
        value: &|_, text| Tree::of(&read(text)?, limits),
        seed: &|source| seed.clone().deserialize(De(Erased(source))).map(drop),
    };
    loader.change(text, (&new, write), &|it| update::update(it, text, &new))
}

/// Returns `text` with the changes from `before` to `after` applied. `text` is `None` if the file
/// does not exist.
pub fn patch<T: Serialize + DeserializeOwned>(
    format: &impl Format,
    text: Option<&str>,
    (before, after): (&T, &T),
    write: Write<'_>,
) -> Result<String> {
    let limits = &format.common().limits;
    let values = (&Tree::of(before, limits)?, &Tree::of(after, limits)?);
    let loader = AsType::of::<T>(format);
    match text {
        Some(text) => {
            loader.change(text, (values.1, write), &|it| update::patch(it, write, text, values))
        }
        None => loader.patch_new(values, write),
    }
}

/// Like [`update`], and also writes the fields that the file leaves to their defaults.
pub fn complete<T: Serialize + DeserializeOwned>(
    format: &impl Format,
    text: &str,
    value: &T,
    write: Write<'_>,
) -> Result<String> {
    let new = Tree::of(value, &format.common().limits)?;
    let complete = |it: &dyn Loader| update::complete(it, write, &update::update(it, text, &new)?);
    let loader = AsType::of::<T>(format);
    let completed = loader.edit((&new, write), &complete)?;
    let Some(commenter) = format.commenter() else { return Ok(completed) };
    commenter.annotate(format, Job::Completed { loader: &loader, old: text, new: &completed })
}

/// Like [`complete`], for a file that does not exist yet. `written` is the output of `write` for
/// `value`.
pub fn complete_new<T: Serialize + DeserializeOwned>(
    format: &impl Format,
    written: String,
    value: &T,
    write: Write<'_>,
) -> Result<String> {
    let new = Tree::of(value, &format.common().limits)?;
    update::complete_new(&AsType::of::<T>(format), write, written, &new)
}

/// The [`Loader`] for a user's type. The type is hidden behind the two closures, so that only they
/// are compiled for each type.
struct AsType<'a, F> {
    format: &'a F,
    value: &'a dyn Fn(&F, &str) -> Result<Tree>,
    seed: &'a dyn for<'de> Fn(&mut dyn DynSource<'de>) -> Result<()>,
}

impl<'a, F: Format> AsType<'a, F> {
    fn of<T: Serialize + DeserializeOwned + 'a>(format: &'a F) -> Self {
        Self {
            format,
            value: &|format, text| {
                Tree::of(&read_checked::<T>(format, text)?, &format.common().limits)
            },
            seed: &|source| update::seed::<T>(source),
        }
    }

    /// Runs `step`, which edits the `old` text, and then adds comments to the new values.
    fn change(
        &self,
        old: &str,
        (value, write): (&Tree, Write<'_>),
        step: &dyn Fn(&dyn Loader) -> Result<String>,
    ) -> Result<String> {
        self.with_comments(old, self.edit((value, write), step)?)
    }

    /// Runs `step`, which saves `value`.
    fn edit(
        &self,
        (value, write): (&Tree, Write<'_>),
        step: &dyn Fn(&dyn Loader) -> Result<String>,
    ) -> Result<String> {
        step(self).map_err(|error| match error.line() {
            // If the format cannot hold the value at all, the ordinary writer has the clearest
            // error for that.
            None if error.kind() != ErrorKind::Io => write(value.root()).err().unwrap_or(error),
            _ => error,
        })
    }

    fn patch_new(&self, values: (&Tree, &Tree), write: Write<'_>) -> Result<String> {
        let required = update::required_text(self, write, values.1)?;
        self.with_comments(&required, update::patch_new(self, write, &required, values)?)
    }

    /// Returns the `new` text with comments added to the values that the `old` text did not have.
    fn with_comments(&self, old: &str, new: String) -> Result<String> {
        match self.format.commenter().filter(|_| old != new) {
            Some(commenter) => {
                commenter.annotate(self.format, Job::Changed { loader: self, old, new: &new })
            }
            None => Ok(new),
        }
    }
}

impl<F: Format> Loader for AsType<'_, F> {
    fn options(&self) -> &Common {
        self.format.common()
    }

    fn value(&self, text: &str) -> Result<Tree> {
        (self.value)(self.format, text)
    }

    fn places(&self, text: &str, value: Value<'_>, detail: Detail<'_>) -> Result<Place> {
        let detail = match detail {
            Detail::DiffersFrom(_) if !F::HAS_WHOLE_SPANS => Detail::Known,
            detail => detail,
        };
        let input = &mut Whole { format: self.format, text };
        update::places(input, &mut |source| (self.seed)(source), value, detail)
    }

    fn comments_of_type(&self, text: &str) -> Result<String> {
        let list = |commenter: &Commenter<F>| {
            commenter.annotate(self.format, Job::List { loader: self, text })
        };
        self.format.commenter().map_or(Ok(String::new()), list)
    }

    fn editor<'t>(&'t self, text: &'t str, attempt: Attempt) -> Result<Box<dyn Editor<'t> + 't>> {
        self.format.editor(text, attempt)
    }
}

/// Returns `text` laid out by its `format`, after checking that it is still the same document.
pub fn lay_out(format: &impl Format, text: &str) -> Result<String> {
    format.check(text).map_err(|error| error.locate(text))?;
    if format.common().strict {
        format.lint(text).locate(text).check(true)?;
    }
    let laid_out = format.indent(text)?;
    match format.is_same(text, &laid_out) {
        true => Ok(laid_out),
        false => Err(Error::unsupported("this text cannot be laid out without changing its data")),
    }
}
