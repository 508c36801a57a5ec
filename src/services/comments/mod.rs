//! Writes comments above the values of a config, for `Options::comments`.
//!
//! The formats' writers know nothing about comments. A file is first written or updated without
//! them, and they are inserted into the finished text. So the same code serves `to_string` and
//! `update`. For the rule `with("port", "Where to listen.")` and the DEC file `[ port: 80 ]`, laid
//! out on three lines:
//!
//! 1. The file is traced, which finds where `port` is written (see `services::update`).
//! 2. [`notes`] walks those places. A [`topic`] looks up the comment for each path in [`Comments`].
//! 3. The format's [`Annotator`] says where the comment can go: here, on a line above `port`.
//! 4. [`annotate()`] inserts `# Where to listen.` there. After an update, it inserts only the
//!    comments of values that the old file did not have.
//!
//! With the `schemars` feature, the comments can also come from a type's doc comments, through
//! `schema` and [`outline`].
//!
//! (Preserving the comments that a file already has is the job of `services::update`.)

mod annotate;
mod annotator;
mod commenter;
#[cfg(feature = "schemars")]
mod doc_text;
mod existing;
mod notes;
mod outline;
#[cfg(feature = "schemars")]
mod schema;
mod topic;

pub use self::annotate::annotate;
#[cfg(feature = "schema")]
pub use self::annotate::comment;
pub use self::annotator::{Annotator, Paragraphs, Path, Slot};
pub use self::commenter::{Commenter, Job};
#[cfg(feature = "schemars")]
pub use self::doc_text::as_rendered;
use self::outline::Outline;

/// The comments to write above the values of a config. Pass this to a format's `Options::comments`.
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
    /// Each path with its comment, sorted so that the first rule that matches a value is the one to
    /// use.
    rules: Vec<(String, String)>,
    outline: Outline,
}

impl Comments {
    /// Creates an empty set of comments.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the comment for the value at `path`, replacing any earlier one. An empty `text` means
    /// no comment.
    ///
    /// A path consists of the names as they are written, separated by dots. `""` is the whole file,
    /// and `*` matches any item or key, as in `servers.*.port`. If two paths match, the one with
    /// fewer `*` wins.
    #[must_use]
    pub fn with(mut self, path: &str, text: &str) -> Self {
        let stars = |path: &str| path.split('.').filter(|part| *part == "*").count();
        let index = self.rules.partition_point(|(other, _)| stars(other) < stars(path));
        self.rules.insert(index, (path.to_owned(), text.to_owned()));
        self
    }

    /// Creates comments from the doc comments of `T`, of its fields and of their types. The comment
    /// on an enum also lists its variants.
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
