//! The whole stack of layers as one input, and finding the layer that an error belongs to.

use std::cell::{Cell, RefCell};
use std::path::Path;
use std::rc::Rc;

use foldhash::HashMap;

use super::builder::{AnyFormat, Layer};
use super::keys::{Decisions, Keys};
use super::part::{self, Opener, Pending, Route};
use super::value::MergedValue;
use super::variables::{NO_VARIABLES, Variable};
use crate::core::de::{DynSeed, Input, notes};
use crate::core::error::Span;
use crate::{Error, ErrorKind, Limits, Result};

/// The keys that lead from the root to a struct or a map.
pub type KeyPath = Vec<String>;

/// One read of a stack of layers. A layer is identified by its index, and a higher index wins.
pub struct Overlay<'de> {
    pub format: &'de dyn AnyFormat,
    pub layers: &'de [Layer],
    /// What earlier reads have learned about the type. It does not change during a read.
    pub decisions: &'de Decisions,
    /// What this read has learned. If there is anything, the layers are read again with it.
    pub learned: RefCell<Decisions>,
    /// How the keys of each struct or map were merged.
    merged: RefCell<HashMap<KeyPath, Rc<Keys>>>,
    /// For a name that has a warning, the same name in the lower layers. See [`offset`](Self::offset).
    pub shadowed_names: RefCell<Vec<(Span, Span)>>,
}

impl<'de> Overlay<'de> {
    pub fn new(
        format: &'de dyn AnyFormat,
        layers: &'de [Layer],
        decisions: &'de Decisions,
    ) -> Self {
        Self {
            format,
            layers,
            decisions,
            learned: RefCell::default(),
            merged: RefCell::default(),
            shadowed_names: RefCell::default(),
        }
    }

    pub fn is_variables(&self, layer: usize) -> bool {
        !matches!(self.layers.get(layer), Some(Layer::Text { .. }))
    }

    /// How the struct or map at `path` was merged. `None` if it comes whole from one layer.
    pub fn keys_at(&self, path: &[String]) -> Option<Rc<Keys>> {
        self.merged.borrow().get(path).cloned()
    }

    pub fn set_keys_at(&self, path: &[String], keys: Option<Rc<Keys>>) {
        let mut merged = self.merged.borrow_mut();
        match keys {
            Some(keys) => merged.insert(path.to_vec(), keys),
            None => merged.remove(path),
        };
    }

    /// The offset at which a layer would begin if all layers were concatenated, with one byte
    /// between them.
    ///
    /// The warnings of all layers are collected in one list. This offset is added to their spans, so that
    /// they can be sorted into layers afterwards.
    pub fn offset(&self, layer: usize) -> usize {
        let length = |layer: &Layer| match layer {
            Layer::Text { text, .. } => text.as_ref().map_or(0, |text| text.len()),
            Layer::Variables(variables) => variables.all.len(),
        };
        self.layers[..layer].iter().map(|layer| length(layer) + 1).sum()
    }

    /// Lets `seed` read the root of one layer.
    pub fn read_layer(&self, layer: usize, seed: DynSeed<'_, 'de>) -> Result<()> {
        match self.layers.get(layer) {
            Some(Layer::Text { text, .. }) => self.format.read(text.as_deref().unwrap_or(""), seed),
            Some(Layer::Variables(variables)) => variables.read(seed),
            // Without any layer, the root is an empty struct.
            None => NO_VARIABLES.read(seed),
        }
    }

    /// Runs `call`, which calls into the format for one `layer`, and gives its error that layer's name and
    /// line.
    pub fn in_layer<T>(&self, layer: usize, call: impl FnOnce(&Shield) -> Result<T>) -> Result<T> {
        self.shielded(layer, call).map_err(|error| self.attribute(layer, error))
    }

    /// Like [`in_layer`](Self::in_layer), but leaves an error as it is, for a caller that still has to add a
    /// span to it.
    pub fn shielded<T>(&self, layer: usize, call: impl FnOnce(&Shield) -> Result<T>) -> Result<T> {
        let shield = Shield(Cell::new(None));
        let outer = notes::replace_warning_offset(self.offset(layer));
        let result = call(&shield);
        notes::replace_warning_offset(outer);
        result.map_err(|error| shield.0.take().unwrap_or(error))
    }

    /// Adds the name and the line of `layer` to `error`, unless it has those of another layer already.
    pub fn attribute(&self, layer: usize, error: Error) -> Error {
        if error.file().is_some() {
            return error;
        }
        match self.layers.get(layer) {
            Some(Layer::Text { name, text }) => {
                let text = text.as_deref().unwrap_or("");
                let is_in_text = error.span().is_none_or(|span| text.get(span).is_some());
                let error = if is_in_text { error } else { error.without_position() };
                error.locate(text).in_file(name)
            }
            Some(Layer::Variables(variables)) => {
                match error.span().and_then(|span| variables.all.get(span.start)) {
                    Some(variable) => hide_value(error, variable),
                    None => error,
                }
            }
            None => error,
        }
    }
}

/// Keeps an error away from the code of the layers that it does not belong to.
///
/// To read several layers at once, their calls are nested. So an error from one layer returns through the
/// others, which would add their own spans and hints to it.
pub struct Shield(Cell<Option<Error>>);

impl Shield {
    /// Stores the error of `result`, and returns a placeholder error instead. `may_be_own` means
    /// that the error could belong to this layer. It is then stored only if it already names a
    /// layer.
    pub fn cover(&self, result: Result<()>, may_be_own: bool) -> Result<()> {
        result.map_err(|error| {
            if may_be_own && error.file().is_none() {
                return error;
            }
            self.0.set(Some(error));
            Error::interrupted()
        })
    }
}

/// Makes `error` name the `variable`, and removes its value from the message, since it may be a secret.
fn hide_value(error: Error, variable: &Variable) -> Error {
    let message = error.message();
    let list_of_variants =
        ["; expected `", "; did you mean `"].iter().filter_map(|it| message.rfind(it));
    let message = match (error.kind(), message.split_once(", found ")) {
        (ErrorKind::UnknownField, _) if message.starts_with("unknown variant") => {
            format!("unknown variant{}", list_of_variants.max().map_or("", |at| &message[at..]))
        }
        (ErrorKind::Custom, _) if repeats(message, &variable.text) => {
            "this value is not valid; the reason is not shown, because it repeats the value"
                .to_owned()
        }
        (ErrorKind::InvalidType | ErrorKind::OutOfRange, Some((expected, _))) => {
            expected.to_owned()
        }
        _ => message.to_owned(),
    };
    error.reword(message).without_position().in_file(Path::new(&variable.name))
}

/// Whether `message` contains any three consecutive characters of `value`, or all of a shorter
/// value.
fn repeats(message: &str, value: &str) -> bool {
    let message = message.to_lowercase();
    let value: Vec<char> = value.to_lowercase().chars().collect();
    let mut pieces = value.windows(value.len().clamp(1, 3));
    pieces.any(|piece| message.contains(&String::from_iter(piece)))
}

impl<'de> Input<'de> for &Overlay<'de> {
    fn read_root(&mut self, seed: DynSeed<'_, 'de>) -> Result<()> {
        let is_present = |layer: &usize| self.layers[*layer].is_present();
        let root = |layer| Pending { layer, route: Route::root(), opener: Opener::Root };
        let mut roots: Vec<_> = (0..self.layers.len()).filter(is_present).map(root).collect();
        if roots.is_empty() {
            roots.push(root(self.layers.len()));
        }
        part::open_all(self, &mut roots, &mut |parts| seed(&mut MergedValue::new(self, &[], parts)))
    }

    /// There is no single text. Each error gets its line from [`Overlay::attribute`].
    fn text(&self) -> &'de str {
        ""
    }

    fn limits(&self) -> Limits {
        self.format.common().limits
    }

    fn advice(&self) -> &'static str {
        self.format.advice()
    }

    fn has_one_line_files(&self) -> bool {
        self.format.has_one_line_files()
    }
}
