//! Changing texts, for any format.

use serde::Serialize;
use serde::de::{DeserializeOwned, DeserializeSeed};

use super::read::read_checked;
use super::{Format, Whole};
use crate::core::de::{De, Erased, Typed};
use crate::services::again;
use crate::services::comments::Job;
use crate::services::update::{self, Editor, Place, Reading, Thoroughness};
use crate::services::value::{Tree, Value};
use crate::speed::DynSource;
use crate::{Error, ErrorKind, Result};

/// `text`, changed to hold `value`. `write` is the `format`'s `to_string`.
pub fn update<T: Serialize + DeserializeOwned>(
    format: &impl Format,
    text: &str,
    value: &T,
    write: impl FnOnce(&Value<'_>) -> Result<String>,
) -> Result<String> {
    let limits = &format.common().limits;
    let new = Tree::of(value, limits)?;
    AsType::of::<T>(format)
        .change(text, (&new, write), &|it| update::update(it, text, &new, limits))
}

/// As [`update`], for a value that a `seed` reads.
pub fn update_seed<S, T: Serialize>(
    format: &impl Format,
    text: &str,
    (seed, value): (S, &T),
    write: impl FnOnce(&Value<'_>) -> Result<String>,
) -> Result<String>
where
    S: for<'de> DeserializeSeed<'de, Value = T> + Clone,
{
    let limits = &format.common().limits;
    let new = Tree::of(value, limits)?;
    let read = |text: &str| again::once(text, || format.read_seed(text, Typed(seed.clone()))).0;
    let reading = AsType {
        format,
        value: &|_, text| Tree::of(&read(text)?, limits),
        seed: &|source| seed.clone().deserialize(De(Erased(source))).map(drop),
    };
    reading.change(text, (&new, write), &|it| update::update(it, text, &new, limits))
}

/// `text`, with the changes that lead from `before` to `after`.
pub fn patch<T: Serialize + DeserializeOwned>(
    format: &impl Format,
    text: &str,
    (before, after): (&T, &T),
    write: impl FnOnce(&Value<'_>) -> Result<String>,
) -> Result<String> {
    let limits = &format.common().limits;
    let (before, after) = (Tree::of(before, limits)?, Tree::of(after, limits)?);
    let patch = |it: &dyn Reading| update::patch(it, text, (&before, &after), limits);
    AsType::of::<T>(format).change(text, (&after, write), &patch)
}

/// As [`update`], and with each field spelled out.
pub fn complete<T: Serialize + DeserializeOwned>(
    format: &impl Format,
    text: &str,
    value: &T,
    write: impl FnOnce(&Value<'_>) -> Result<String>,
) -> Result<String> {
    let limits = &format.common().limits;
    let new = Tree::of(value, limits)?;
    let complete =
        |it: &dyn Reading| update::complete(it, &update::update(it, text, &new, limits)?, limits);
    AsType::of::<T>(format).change(text, (&new, write), &complete)
}

/// Reading as a type of the user's. Only `value` and `seed` are compiled for each.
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

    /// The text that `step` makes of the `old` one, with the format's comments on what that lacks.
    fn change(
        &self,
        old: &str,
        (value, write): (&Tree, impl FnOnce(&Value<'_>) -> Result<String>),
        step: &dyn Fn(&dyn Reading) -> Result<String>,
    ) -> Result<String> {
        let new = step(self).map_err(|error| match error.line() {
            // The writer has the best words for a value that the format cannot hold.
            None if error.kind() != ErrorKind::Io => write(&value.root()).err().unwrap_or(error),
            _ => error,
        })?;
        match self.format.commenter().filter(|_| old != new) {
            Some(commenter) => {
                commenter.annotate(self.format, Job::Changed { reading: self, old, new: &new })
            }
            None => Ok(new),
        }
    }
}

impl<F: Format> Reading for AsType<'_, F> {
    fn value(&self, text: &str) -> Result<Tree> {
        (self.value)(self.format, text)
    }

    fn places(&self, text: &str, old: Value<'_>, new: Option<Value<'_>>) -> Result<Place> {
        update::places(
            &mut Whole { format: self.format, text },
            &mut |source| (self.seed)(source),
            old,
            new,
        )
    }

    fn editor<'t>(
        &'t self,
        text: &'t str,
        thoroughness: Thoroughness,
    ) -> Result<Box<dyn Editor<'t> + 't>> {
        self.format.editor(text, thoroughness)
    }
}

/// `text` as its `format` lays it out, if that is the same document.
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
