//! [`Settings`], the result of loading layers.

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::builder::{AnyFormat, Builder, Layer};
use super::load::{Loaded, load};
use super::origin::{self, Origin};
use super::overlay::Overlay;
use super::save::Save;
use crate::services::update;
use crate::services::value::Tree;
use crate::speed::DynSource;
use crate::{Error, Result, Warning};

/// A value that was loaded from several layers. It dereferences to that value.
///
/// Each format's `Layers::load` returns it. See [Layers](crate::manual::layers).
///
/// # Examples
/// ```
/// # #[cfg(feature = "eva")] {
/// #[derive(serde::Serialize, serde::Deserialize)]
/// struct Config {
///     host: String,
///     workers: u8,
/// }
///
/// let folder = tempfile::tempdir().unwrap();
/// let user_file = folder.path().join("shop/settings.eva");
/// let mut settings = plainform::eva::Layers::new()
///     .text("defaults", "##\n<host> localhost\n<workers> 1\n")
///     .file(&user_file)
///     .load::<Config>()
///     .unwrap();
/// assert_eq!(settings.origin("workers").unwrap().to_string(), "defaults:3:11");
///
/// settings.change(|config| config.workers = 4).unwrap();
/// assert_eq!(settings.workers, 4);
/// assert_eq!(std::fs::read_to_string(&user_file).unwrap(), "##\n<workers> 4\n");
/// # }
/// ```
#[derive(Clone)]
pub struct Settings<T> {
    value: T,
    loaded: Loaded,
    format: Arc<dyn AnyFormat>,
    builder: Builder,
    /// The layers as they were when `value` was read from them.
    layers: Vec<Layer>,
    /// `T::deserialize`, kept so that the methods need no bound on `T`.
    seed: Seed,
    load: Load<T>,
}

/// Deserializes a value and drops it.
pub(super) type Seed = for<'de> fn(&mut dyn DynSource<'de>) -> Result<()>;

type Load<T> = fn(&dyn AnyFormat, &[Layer]) -> Result<(T, Loaded)>;

impl<T> Settings<T> {
    pub(crate) fn load(format: Arc<dyn AnyFormat>, builder: Builder) -> Result<Self>
    where
        T: DeserializeOwned,
    {
        let layers = builder.read(format.common(), None)?;
        let (value, loaded) = load(&*format, &layers)?;
        Ok(Self { value, loaded, format, builder, layers, seed: update::seed::<T>, load })
    }

    /// Returns the value.
    pub fn into_inner(self) -> T {
        self.value
    }

    /// The warnings of all layers, from the lowest layer to the highest.
    ///
    /// For a warning about a variable, [`Warning::file`] is the variable's name, and the line is 0.
    pub fn warnings(&self) -> &[Warning] {
        &self.loaded.warnings
    }

    /// Returns where the value at a dotted `path` comes from, such as `db.port` or `servers[0].name`.
    ///
    /// Returns `None` if no layer has that value, which means that it comes from a default. For a
    /// struct or a map that several layers have, the origin is in the highest of those layers.
    pub fn origin(&self, path: &str) -> Option<Origin> {
        let overlay = Overlay::new(&*self.format, &self.layers, &self.loaded.decisions);
        origin::find(&overlay, &mut |source| (self.seed)(source), path)
    }

    /// Reads all files and the environment again.
    ///
    /// # Errors
    /// As for `Layers::load`. The settings then keep their old value.
    pub fn reload(&mut self) -> Result<()> {
        let layers = self.builder.read(self.format.common(), None)?;
        (self.value, self.loaded) = (self.load)(&*self.format, &layers)?;
        self.layers = layers;
        Ok(())
    }

    /// Calls `change` on the value, and saves what it has changed into the last file.
    ///
    /// Only the changed values are written. The file and its folders are created if they do not exist.
    /// Comments stay, and so does whatever a person has changed in the file since it was loaded. Afterwards
    /// the settings have the value that loading them again would give.
    ///
    /// # Errors
    /// If there is no file, if it cannot be saved, or if a person has changed the same value in another way.
    /// Also if the change would not take effect: a higher layer overrides the value, or an entry that was
    /// removed comes from a lower layer. Neither the file nor the settings are changed then.
    pub fn change(&mut self, change: impl FnOnce(&mut T)) -> Result<()>
    where
        T: Serialize,
    {
        let (format, load) = (&*self.format, self.load);
        let limits = &format.common().limits;
        // The closure gets a copy, so that the value is untouched if saving fails.
        let (mut copy, _) = load(format, &self.layers)?;
        let before = Tree::of(&copy, limits)?;
        change(&mut copy);
        let after = Tree::of(&copy, limits)?;
        let save = Save {
            format,
            builder: &self.builder,
            old_layers: &self.layers,
            old_decisions: &self.loaded.decisions,
            seed: self.seed,
            load: &|layers| {
                let (value, loaded) = load(format, layers)?;
                Ok::<_, Error>((Tree::of(&value, limits)?, loaded.decisions))
            },
        };
        if let Some(layers) = save.run(&before, &after)? {
            (self.value, self.loaded) = load(format, &layers)?;
            self.layers = layers;
        }
        Ok(())
    }
}

impl<T> Deref for Settings<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

impl<T: fmt::Debug> fmt::Debug for Settings<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Settings").field("value", &self.value).finish_non_exhaustive()
    }
}
