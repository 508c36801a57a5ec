//! Finds the layer and the position that a value comes from.

use std::fmt;
use std::path::{Path, PathBuf};

use super::builder::Layer;
use super::overlay::Overlay;
use crate::core::de::DynSeed;
use crate::core::error::{Location, hint};
use crate::services::field_names::{EntryUse, use_of_entry};
use crate::services::retry::Inspector;
use crate::services::update::{self, Form, Place, after_step};

/// Where a setting comes from. [`Settings::origin`](crate::Settings::origin) returns it.
///
/// It displays as `app.eva:3:8`, or as the name of a variable. A value from `Layers::set` displays as `set`
/// and its path.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Origin {
    /// The index of the layer.
    pub(super) layer: usize,
    position: Position,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Position {
    File(PathBuf, Location),
    Variable(String),
}

impl Origin {
    /// The file, or the name that was given to `Layers::text`.
    #[must_use]
    pub fn file(&self) -> Option<&Path> {
        if let Position::File(file, _) = &self.position { Some(file) } else { None }
    }

    /// The line in that file, starting at 1.
    #[must_use]
    pub fn line(&self) -> Option<usize> {
        if let Position::File(_, location) = self.position { Some(location.line) } else { None }
    }

    /// The column in that line, counted in characters and starting at 1.
    #[must_use]
    pub fn column(&self) -> Option<usize> {
        if let Position::File(_, location) = self.position { Some(location.column) } else { None }
    }

    /// The name of the variable, if the value does not come from a file.
    #[must_use]
    pub fn variable(&self) -> Option<&str> {
        if let Position::Variable(name) = &self.position { Some(name) } else { None }
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let printable = |text: &str| hint::shorten(text, usize::MAX);
        match &self.position {
            Position::File(file, at) => write!(f, "{}:{at}", printable(&file.to_string_lossy())),
            Position::Variable(name) => f.write_str(&printable(name)),
        }
    }
}

/// Finds the origin of the value at the dotted `path`, by reading the layers again with `seed`.
pub fn find<'de>(overlay: &Overlay<'de>, seed: DynSeed<'_, 'de>, path: &str) -> Option<Origin> {
    let mut input = overlay;
    let mut inspector = Inspector::new(&mut input);
    let root = update::places_as_written(&mut inspector, seed).ok()?;
    let path = path.replace('[', ".").replace(']', "");
    let (mut place, mut rest) = (&root, path.as_str());
    let (mut indices, mut keys, mut layer) = (Vec::new(), Vec::new(), None);
    // Below the last merged container, everything comes from the same layer.
    let mut is_merged = true;
    while !rest.is_empty() {
        let (index, after) = step(place, rest).or_else(|| {
            // The file may have the field under an alias.
            (0..place.parts.len()).find_map(|index| {
                match use_of_entry(&mut inspector, seed, &[&indices[..], &[index]].concat()) {
                    EntryUse::Field(name) => Some((index, after_step(rest, name)?)),
                    EntryUse::Ignored | EntryUse::Other => None,
                }
            })
        })?;
        (place, rest) = (&place.parts[index], after);
        let merged = overlay.keys_at(&keys).filter(|_| is_merged);
        let key = merged.as_ref().and_then(|merged| merged.get(&place.key));
        layer = key.and_then(|key| key.top_layer()).or(layer);
        is_merged = key.is_some();
        indices.push(index);
        keys.push(place.key.clone());
    }
    if place.form == Form::Ignored || indices.is_empty() {
        return None;
    }
    let layer = layer.or_else(|| overlay.layers.iter().rposition(Layer::is_present))?;
    let position = match &overlay.layers[layer] {
        Layer::Text { name, text } => {
            let before = text.as_ref()?.get(..place.span.start)?;
            Position::File(name.clone(), Location::START.after(before))
        }
        Layer::Variables(it) => Position::Variable(it.all.get(place.span.start)?.name.clone()),
    };
    Some(Origin { layer, position })
}

/// The index of the part of `place` that `path` starts with, and the rest of the path.
fn step<'p>(place: &Place, path: &'p str) -> Option<(usize, &'p str)> {
    if place.form == Form::List {
        let (index, rest) = path.split_once('.').unwrap_or((path, ""));
        return Some((index.parse().ok().filter(|index| *index < place.parts.len())?, rest));
    }
    let steps = place.parts.iter().enumerate();
    // A key can contain a dot, so prefer the longest that fits.
    let fitting = steps.filter_map(|(index, part)| Some((index, after_step(path, &part.key)?)));
    fitting.min_by_key(|(_, rest)| rest.len())
}
