//! Reads a stack of layers into a type, and adds file names and hints to the errors and warnings.

use std::path::Path;

use serde::de::DeserializeOwned;

use super::buffered;
use super::builder::{AnyFormat, Layer};
use super::keys::Decisions;
use super::overlay::Overlay;
use crate::core::de::DynSeed;
use crate::core::error::{Findings, Warnings, hint};
use crate::services::{retry, unknown_names};
use crate::speed::DynSource;
use crate::{Error, ErrorKind, Result, Warning};

/// What reading the layers has produced, apart from the value.
#[derive(Clone)]
pub struct Loaded {
    pub warnings: Vec<Warning>,
    pub decisions: Decisions,
}

/// Reads `layers` into a `T`.
pub fn load<T: DeserializeOwned>(format: &dyn AnyFormat, layers: &[Layer]) -> Result<(T, Loaded)> {
    let mut value = None;
    let mut decisions = Decisions::default();
    let seed = &mut |source: &mut dyn DynSource<'_>| retry::seed_into(&mut value)(source);
    let warnings = read(format, layers, &mut decisions, seed)?;
    Ok((value.ok_or_else(Error::read_twice)?, Loaded { warnings, decisions }))
}

/// A seed for an owned type, which can read from any input.
pub type OwnedSeed<'a> = &'a mut dyn for<'de> FnMut(&mut dyn DynSource<'de>) -> Result<()>;

/// Lets `seed` read `layers`, and returns the warnings.
///
/// A read can reveal that the layers have to be merged differently, for example because a key is
/// the tag of an enum. That is added to `decisions`, and the layers are read again. Decisions are
/// never undone, so the loop terminates. A plain struct is read once.
pub fn read(
    format: &dyn AnyFormat,
    layers: &[Layer],
    decisions: &mut Decisions,
    seed: OwnedSeed<'_>,
) -> Result<Vec<Warning>> {
    loop {
        let overlay = Overlay::new(format, layers, decisions);
        let mut result = read_once(&overlay, &mut |source| seed(source));
        let mut next = decisions.clone();
        let mut has_learned = next.add(overlay.learned.take());
        if !has_learned && buffered::inspect(&overlay, &mut |source| seed(source))? {
            has_learned = next.add(overlay.learned.take());
            // Probing has overwritten the value that `seed` stored, so read it again.
            if !has_learned && result.is_ok() {
                result = read_once(&overlay, &mut |source| seed(source));
            }
        }
        if !has_learned {
            let warnings = sort_warnings(&overlay, result.map_err(|error| explain(layers, error))?);
            warnings.check(format.common().strict)?;
            return Ok(warnings.into_vec());
        }
        *decisions = next;
    }
}

fn read_once<'de>(overlay: &Overlay<'de>, seed: DynSeed<'_, 'de>) -> Result<Findings> {
    unknown_names::read(&mut { overlay }, 0, seed)
}

/// Gives each of the `findings` its layer's name and line, and adds those of the format's lint.
fn sort_warnings(overlay: &Overlay<'_>, mut findings: Findings) -> Warnings {
    for (name, shadowed) in overlay.shadowed_names.take() {
        findings.repeat_at(&name, shadowed);
    }
    let mut all = Warnings::default();
    for (index, layer) in overlay.layers.iter().enumerate() {
        let own = findings.within(overlay.offset(index)..overlay.offset(index + 1));
        match layer {
            Layer::Text { name, text: Some(text) } => {
                let mut findings = overlay.format.lint(text);
                findings.append(own);
                let mut warnings = findings.locate(text);
                warnings.name_file(name);
                all.append(warnings);
            }
            // Without a prefix, most variables belong to other programs.
            Layer::Variables(variables) if variables.prefix.as_deref() != Some("") => {
                all.append(
                    own.without_positions(|span| Path::new(&variables.all[span.start].name)),
                );
            }
            Layer::Text { text: None, .. } | Layer::Variables(_) => {}
        }
    }
    all
}

/// For a missing field, adds where it was looked for and how to set it.
fn explain(layers: &[Layer], error: Error) -> Error {
    let error = without_secrets(layers, error);
    let field = error.message().strip_prefix("missing field `").and_then(|it| it.split_once('`'));
    let (Some((field, _)), ErrorKind::MissingField) = (field, error.kind()) else { return error };
    let path = error.path().map_or(field.to_owned(), |path| format!("{path}.{field}"));
    // An item of a list comes whole from one layer, which the error names.
    if path.contains('[') {
        return error;
    }
    let (mut files, mut variable) = (Vec::new(), None);
    for layer in layers {
        match layer {
            Layer::Text { name, text } => {
                let state = if text.is_some() { "" } else { " (missing or empty)" };
                files.push(format!("{}{state}", name.display()));
            }
            Layer::Variables(variables) => {
                let name = path.replace('.', "__").replace('-', "_").to_uppercase();
                variable = variables.prefix.as_ref().map(|it| format!("{it}{name}")).or(variable);
            }
        }
    }
    // A line helps only if it is that of the section in which the field belongs.
    let has_section = error.path().is_some() && error.line().is_some();
    let error = if has_section { error } else { error.without_position() };
    let files = (!files.is_empty()).then(|| format!("it is not in {}", files.join(", nor in ")));
    error
        .maybe_help(files.map(|files| hint::shorten(&files, usize::MAX)))
        .maybe_help(variable.map(|name| format!("the variable {name} would set it")))
}

/// Removes the values of variables from a type's own message about a struct that has fields from them.
fn without_secrets(layers: &[Layer], error: Error) -> Error {
    if error.kind() != ErrorKind::Custom {
        return error;
    }
    let mut message = error.message().to_owned();
    for layer in layers {
        let Layer::Variables(variables) = layer else { continue };
        // A very short value would also match parts of ordinary words.
        for variable in variables.all.iter().filter(|variable| variable.text.len() > 3) {
            message = message.replace(&variable.text, "…");
        }
    }
    error.reword(message)
}
