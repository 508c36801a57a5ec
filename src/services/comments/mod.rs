//! Comments for a config, and how they get into its text.
//!
//! [`Comments`] says what each path is about. A text is first written or updated without them. Then
//! [`notes`] walks the places of its values, a format's [`Annotator`] says where a comment on each can
//! stand, and [`annotate()`] puts in those that are new.

mod annotate;
mod annotator;
mod commenter;
mod notes;
mod outline;
#[cfg(feature = "schemars")]
mod schema;
mod standing;
mod topic;

pub use self::annotate::annotate;
pub use self::annotator::{Annotator, Paragraphs, Path, Slot};
pub use self::commenter::{Commenter, Job};
use self::outline::Outline;

/// What to write above each value of a config. Each format's `Options::comments` takes one.
///
/// The [manual](crate::manual::comments) says where they go.
///
/// ```
/// # #[cfg(feature = "eva")] {
/// use plainform::{Comments, eva};
///
/// let comments = Comments::new().with("", "Settings of the shop.").with("port", "Where to listen.");
/// let config = std::collections::BTreeMap::from([("port", 80)]);
/// assert_eq!(
///     eva::Options::new().comments(comments).to_string(&config)?,
///     "#! Settings of the shop.\n\n##\n  #! Where to listen.\n  <port> 80\n",
/// );
/// # }
/// # Ok::<(), plainform::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Comments {
    /// Each path with its text. Of those that match a value, the first counts.
    rules: Vec<(String, String)>,
    outline: Outline,
}

impl Comments {
    /// No comments yet.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives the value at `path` this comment, in the place of any that it had. An empty `text` is none.
    ///
    /// A path has the names as they are written, with dots between them. `""` is the file, and `*`
    /// is any item or key, as in `servers.*.port`. Of two paths that fit, that with fewer `*` counts.
    #[must_use]
    pub fn with(mut self, path: &str, text: &str) -> Self {
        let stars = |path: &str| path.split('.').filter(|part| *part == "*").count();
        let index = self.rules.partition_point(|(other, _)| stars(other) < stars(path));
        self.rules.insert(index, (path.to_owned(), text.to_owned()));
        self
    }

    /// The doc comments of `T`, of its fields and of their types, and the choices of its enums.
    ///
    /// ```
    /// # #[cfg(feature = "dec")] {
    /// use plainform::{Comments, dec};
    ///
    /// #[derive(serde::Serialize, schemars::JsonSchema)]
    /// struct Config {
    ///     /// Where to listen.
    ///     port: u16,
    /// }
    ///
    /// let options = dec::Options::new().comments(Comments::of::<Config>());
    /// assert_eq!(options.to_string(&Config { port: 80 })?, "[\n  # Where to listen.\n  port: 80\n]\n");
    /// # }
    /// # Ok::<(), plainform::Error>(())
    /// ```
    #[cfg(feature = "schemars")]
    #[must_use]
    pub fn of<T: schemars::JsonSchema>() -> Self {
        let generator =
            schemars::generate::SchemaSettings::default().for_serialize().into_generator();
        let schema = generator.into_root_schema_for::<T>();
        Self { rules: Vec::new(), outline: schema::outline(schema.as_value(), &T::schema_name()) }
    }
}
